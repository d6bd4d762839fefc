//! The checks that HotSpot makes while it parses a class (JVMS 4.8), each with its version gate.
//!
//! They follow HotSpot where it departs from the JVMS, and they take the parts of a class in the
//! order of the file, as it does. The first fault ends the check. Instructions and the frames of a
//! `StackMapTable` are left to the verifier.

mod attributes;
mod checker;
mod class_attributes;
mod code;
mod constants;
mod flags;
mod inner_classes;
mod members;
mod supertypes;
mod texts;
mod versions;

use super::version::Release;
use super::view::ClassFile;
use crate::fault::{Checked, require_format};
use checker::FormatChecker;
pub use checker::{CheckedMethod, FormatMemory};
pub use versions::{check_version, uses_preview};

/// Checks everything but the version. Returns the methods, in the order of [`ClassFile::methods`].
pub fn check<'a>(
    class: &ClassFile<'a>,
    release: Release,
    memory: &mut FormatMemory,
) -> Checked<Vec<CheckedMethod<'a>>> {
    let mut checker = FormatChecker::new(class, release, memory);
    // A module is no class at all, whatever else is wrong with it.
    flags::refuse_module(class.flags, class.major)?;
    checker.check_constants()?;
    flags::check_class(class.flags, class.major)?;
    checker.check_supertypes()?;
    checker.check_fields()?;
    let methods = checker.check_methods()?;
    checker.check_class_attributes()?;
    require_format!(
        class.trailing.is_empty(),
        TrailingBytes,
        "{} bytes follow the end of the class",
        class.trailing.len()
    );
    Ok(methods)
}
