//! Which class and which member a name means, and three-valued answers about supertypes.
//!
//! These parts are shared between workers, and each is built from the one before:
//!
//! - A [`ClassSummary`] is what one class needs to know of another.
//! - A [`Library`] is an archive with the summaries of its classes. The [`Platform`] is the JDK's.
//! - A [`ClassPath`] is libraries in order, under one index.
//! - A [`View`] is all that a class can see: the platform and some class paths.
//!
//! A [`Hierarchy`] is one worker's cache in front of a view. It turns class names into small
//! numbers, and answers questions about supertypes with yes, no, or "it depends on this missing
//! class". [`members`] resolves and selects fields and methods.

mod cache;
mod class_path;
mod library;
pub mod members;
mod names;
pub mod platform;
mod subtyping;
mod summary;
mod view;
mod walks;

pub use cache::{Hierarchy, OwnClass};
pub use class_path::{ClassPath, ClassPathPart};
pub use library::{Library, LibraryEntry};
pub use names::Name;
pub use platform::Platform;
pub use summary::{ClassSummary, MemberSummary};
pub use view::{Supplier, View};
pub use walks::Answer;
