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
    Security,
}

impl JvmError {
    /// The simple name of the Java class.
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
            Self::Security => "SecurityException",
        }
    }
}

/// What a fault means for its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Consequence {
    /// The JVM refuses the class with this error, so the verdict is `invalid`.
    Throws(JvmError),
    /// jarvet gave up, so the verdict is `unchecked`.
    GaveUp,
}

/// The fields of a [`Fault`].
#[derive(Clone, Debug)]
pub struct FaultDetails {
    pub code: Code,
    pub consequence: Consequence,
    pub message: String,
    /// The bytecode offset of the failing instruction.
    pub offset: Option<u32>,
    /// The type that was needed, in words.
    pub expected: Option<String>,
    /// The type that was found, in words.
    pub actual: Option<String>,
    /// The classes whose place in the hierarchy decided the matter.
    pub involved: Vec<Vec<u8>>,
    /// Whether this fault keeps HotSpot from retrying a version 50 class with its old verifier.
    pub bars_failover: bool,
}

/// The reason why a check did not pass. It is boxed, so that [`Checked`] is one machine word.
#[derive(Clone, Debug)]
pub struct Fault(Box<FaultDetails>);

/// The result of a check.
pub type Checked<T = ()> = Result<T, Fault>;

// The constructors are cold because nearly all classes are valid.
impl Fault {
    #[cold]
    fn with_consequence(code: Code, consequence: Consequence, message: String) -> Self {
        Self(Box::new(FaultDetails {
            code,
            consequence,
            message,
            offset: None,
            expected: None,
            actual: None,
            involved: Vec::new(),
            bars_failover: false,
        }))
    }

    /// Makes a fault for which the JVM throws `error`.
    #[cold]
    pub fn new(code: Code, error: JvmError, message: impl Into<String>) -> Self {
        Self::with_consequence(code, Consequence::Throws(error), message.into())
    }

    /// Makes a fault for which the JVM throws `ClassFormatError`.
    #[cold]
    pub fn format(code: Code, message: impl Into<String>) -> Self {
        Self::new(code, JvmError::ClassFormat, message)
    }

    /// Makes a fault for which the JVM throws `VerifyError`.
    #[cold]
    pub fn verify(code: Code, message: impl Into<String>) -> Self {
        Self::new(code, JvmError::Verify, message)
    }

    /// Makes a fault that says why jarvet gave up.
    #[cold]
    pub fn unchecked(code: Code, message: impl Into<String>) -> Self {
        Self::with_consequence(code, Consequence::GaveUp, message.into())
    }

    /// Whether jarvet gave up, so that the verdict is `unchecked` and not `invalid`.
    #[inline]
    pub fn gave_up(&self) -> bool {
        self.consequence == Consequence::GaveUp
    }

    /// What the JVM throws, unless jarvet gave up.
    pub fn jvm_error(&self) -> Option<JvmError> {
        match self.consequence {
            Consequence::Throws(error) => Some(error),
            Consequence::GaveUp => None,
        }
    }

    /// Sets the offset, unless a more exact one is known.
    pub fn at(mut self, offset: impl Into<u32>) -> Self {
        if self.offset.is_none() {
            self.offset = Some(offset.into());
        }
        self
    }

    /// Says in which part of the class the fault lies.
    #[cold]
    pub fn within(mut self, place: impl std::fmt::Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }

    /// Names a class whose place in the hierarchy decided the matter.
    pub fn involving(mut self, class: &[u8]) -> Self {
        self.involved.push(class.to_vec());
        self
    }
}

impl Deref for Fault {
    type Target = FaultDetails;

    #[inline]
    fn deref(&self) -> &FaultDetails {
        &self.0
    }
}

impl DerefMut for Fault {
    #[inline]
    fn deref_mut(&mut self) -> &mut FaultDetails {
        &mut self.0
    }
}

/// Returns a `ClassFormatError` unless the condition holds.
macro_rules! require_format {
    ($condition:expr, $code:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            let message = format!($($message)+);
            return Err($crate::fault::Fault::format($crate::code::Code::$code, message));
        }
    };
}

/// Returns a `VerifyError` unless the condition holds.
macro_rules! require {
    ($condition:expr, $code:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            let message = format!($($message)+);
            return Err($crate::fault::Fault::verify($crate::code::Code::$code, message));
        }
    };
}

pub(crate) use {require, require_format};
