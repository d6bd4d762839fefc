//! The errors that a JVM throws for a broken link. All are in `java.lang`, and are subclasses of
//! `IncompatibleClassChangeError` or that class itself.

pub const ABSTRACT_METHOD: &str = "AbstractMethodError";
pub const ILLEGAL_ACCESS: &str = "IllegalAccessError";
pub const INCOMPATIBLE_CHANGE: &str = "IncompatibleClassChangeError";
pub const INSTANTIATION: &str = "InstantiationError";
pub const NO_SUCH_FIELD: &str = "NoSuchFieldError";
pub const NO_SUCH_METHOD: &str = "NoSuchMethodError";
