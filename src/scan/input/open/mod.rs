//! An input file with the archives inside it, and what each of its classes sees.
//!
//! The archives of one file form *applications*. A war or a Spring Boot jar is one together with
//! its libraries, and a war in an ear has the ear as its parent. An application goes by the
//! position of its first archive, so that of the file itself is [`OUTERMOST`].

mod archive;
mod input;
mod views;

pub use archive::{OpenArchive, read_class};
pub use input::{OUTERMOST, OpenInput};
