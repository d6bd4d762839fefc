//! Whether one application, as it is launched, will start and link.

pub mod launch;
