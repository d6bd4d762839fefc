//! Why a class or method was refused, or left unchecked.

use std::ops::{Deref, DerefMut};

use crate::code::Code;

/// What the JVM throws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JvmError {
    Verify,
    ClassFormat,
    UnsupportedClassVersion,
    NoClassDefFound,
    IncompatibleClassChange,
    IllegalAccess,
    ClassCircularity,
    Linkage,
    InvalidModuleDescriptor,
}

impl JvmError {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Verify => "VerifyError",
            Self::ClassFormat => "ClassFormatError",
            Self::UnsupportedClassVersion => "UnsupportedClassVersionError",
            Self::NoClassDefFound => "NoClassDefFoundError",
            Self::IncompatibleClassChange => "IncompatibleClassChangeError",
            Self::IllegalAccess => "IllegalAccessError",
            Self::ClassCircularity => "ClassCircularityError",
            Self::Linkage => "LinkageError",
            Self::InvalidModuleDescriptor => "InvalidModuleDescriptorException",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Facts {
    pub code: Code,
    /// `None` when jarvet gave up, so that the verdict is `unchecked`.
    pub error: Option<JvmError>,
    pub message: String,
    /// Bytecode offset of the failing instruction.
    pub offset: Option<u32>,
    pub expected: Option<String>,
    pub actual: Option<String>,
    /// The classes whose place in the hierarchy decided the matter.
    pub involved: Vec<Vec<u8>>,
    /// HotSpot does not retry such a version 50 class with the old verifier.
    pub bars_failover: bool,
}

/// Boxed, so that success stays one machine word.
#[derive(Clone, Debug)]
pub struct Fault(Box<Facts>);

pub type Checked<T = ()> = Result<T, Fault>;

impl Fault {
    #[cold]
    fn with_error(code: Code, error: Option<JvmError>, message: String) -> Self {
        Self(Box::new(Facts {
            code,
            error,
            message,
            offset: None,
            expected: None,
            actual: None,
            involved: Vec::new(),
            bars_failover: false,
        }))
    }

    #[cold]
    pub fn new(code: Code, error: JvmError, message: impl Into<String>) -> Self {
        Self::with_error(code, Some(error), message.into())
    }

    #[cold]
    pub fn format(code: Code, message: impl Into<String>) -> Self {
        Self::new(code, JvmError::ClassFormat, message)
    }

    #[cold]
    pub fn verify(code: Code, message: impl Into<String>) -> Self {
        Self::new(code, JvmError::Verify, message)
    }

    #[cold]
    pub fn unchecked(code: Code, message: impl Into<String>) -> Self {
        Self::with_error(code, None, message.into())
    }

    /// Whether jarvet gave up, so that the verdict is `unchecked` and not `invalid`.
    pub fn gave_up(&self) -> bool {
        self.error.is_none()
    }

    /// Sets the offset, unless a more exact one is known.
    pub fn at(mut self, offset: impl Into<u32>) -> Self {
        self.offset.get_or_insert(offset.into());
        self
    }

    /// Says in which part of the class the fault lies.
    #[cold]
    pub fn within(mut self, place: impl std::fmt::Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }

    pub fn involving(mut self, class: &[u8]) -> Self {
        self.involved.push(class.to_vec());
        self
    }
}

impl Deref for Fault {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        &self.0
    }
}

impl DerefMut for Fault {
    fn deref_mut(&mut self) -> &mut Facts {
        &mut self.0
    }
}

/// Returns a `ClassFormatError` unless the condition holds.
macro_rules! require_format {
    ($condition:expr, $code:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::fault::Fault::format($crate::code::Code::$code, format!($($message)+)));
        }
    };
}

/// Returns a `VerifyError` unless the condition holds.
macro_rules! require {
    ($condition:expr, $code:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::fault::Fault::verify($crate::code::Code::$code, format!($($message)+)));
        }
    };
}

pub(crate) use {require, require_format};
