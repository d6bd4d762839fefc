//! The errors that a JVM throws for a broken link, by their simple names. All are in `java.lang`.

use crate::code::Code;

pub const ABSTRACT_METHOD: &str = "AbstractMethodError";
pub const BOOTSTRAP_METHOD: &str = "BootstrapMethodError";
pub const ILLEGAL_ACCESS: &str = "IllegalAccessError";
pub const INCOMPATIBLE_CHANGE: &str = "IncompatibleClassChangeError";
pub const INSTANTIATION: &str = "InstantiationError";
pub const NO_SUCH_FIELD: &str = "NoSuchFieldError";
pub const NO_SUCH_METHOD: &str = "NoSuchMethodError";

/// A rule of linking that a reference breaks.
#[derive(Clone, Copy)]
pub struct Violation {
    pub code: Code,
    /// The simple name of the error that the JVM throws.
    pub error: &'static str,
    /// The words that follow the name of the class or member in the message.
    pub reason: &'static str,
}
