//! Sets of the errors that a failure can throw, and which of them a handler catches.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// A set of kinds of error.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ErrorSet(u16);

impl ErrorSet {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u16::MAX);

    const NO_METHOD: Self = Self(1 << 0);
    const NO_FIELD: Self = Self(1 << 1);
    const ABSTRACT_METHOD: Self = Self(1 << 2);
    const ILLEGAL_ACCESS: Self = Self(1 << 3);
    const INSTANTIATION: Self = Self(1 << 4);
    const INCOMPATIBLE_CHANGE: Self = Self(1 << 5);
    /// `IncompatibleClassChangeError` and its subclasses, which are those above.
    const INCOMPATIBLE_CHANGES: Self = Self((1 << 6) - 1);
    pub const NO_CLASS: Self = Self(1 << 6);
    const VERIFY: Self = Self(1 << 7);
    const CLASS_FORMAT: Self = Self(1 << 8);
    const CLASS_VERSION: Self = Self(1 << 9);
    const OTHER_LINKAGE: Self = Self(1 << 10);
    /// `LinkageError` and its subclasses, which are all above.
    pub const LINKAGE: Self = Self((1 << 11) - 1);
    pub const SERVICE: Self = Self(1 << 11);
    pub const CLASS_NOT_FOUND: Self = Self(1 << 12);
    pub const SECURITY: Self = Self(1 << 13);
    /// Any exception that a handler or reflection throws in place of one of the others.
    pub const WRAPPER: Self = Self(1 << 14);
    /// This is no error, so no handler catches it. It stands for getting to a place at all.
    pub const ARRIVAL: Self = Self(1 << 15);
    const THROWN: Self = Self(!Self::ARRIVAL.0);

    /// The kind of the error with this simple name.
    pub fn of_error(name: &str) -> Self {
        match name {
            "IncompatibleClassChangeError" => Self::INCOMPATIBLE_CHANGE,
            "ClassFormatError" => Self::CLASS_FORMAT,
            "ClassNotFoundException" => Self::CLASS_NOT_FOUND,
            "ServiceConfigurationError" => Self::SERVICE,
            "SecurityException" => Self::SECURITY,
            _ => Self::of_final_error(name.as_bytes()).unwrap_or(Self::OTHER_LINKAGE),
        }
    }

    /// The kind of a `LinkageError` that has no subclasses.
    fn of_final_error(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"NoSuchMethodError" => Self::NO_METHOD,
            b"NoSuchFieldError" => Self::NO_FIELD,
            b"AbstractMethodError" => Self::ABSTRACT_METHOD,
            b"IllegalAccessError" => Self::ILLEGAL_ACCESS,
            b"InstantiationError" => Self::INSTANTIATION,
            b"NoClassDefFoundError" => Self::NO_CLASS,
            b"VerifyError" => Self::VERIFY,
            b"UnsupportedClassVersionError" => Self::CLASS_VERSION,
            b"BootstrapMethodError" | b"ClassCircularityError" => Self::OTHER_LINKAGE,
            _ => return None,
        })
    }

    /// What a handler for this class catches. `None` stands for a handler of everything.
    pub fn caught_by(class: Option<&[u8]>) -> Self {
        let Some(class) = class else { return Self::THROWN };
        let Some(name) = class.strip_prefix(b"java/lang/") else {
            return match class {
                b"java/util/ServiceConfigurationError" => Self::SERVICE,
                _ if class.starts_with(b"java/") => Self::NONE,
                _ => Self::WRAPPER,
            };
        };
        match name {
            b"Throwable" => Self::THROWN,
            b"Error" => Self::LINKAGE | Self::SERVICE | Self::WRAPPER,
            b"LinkageError" => Self::LINKAGE,
            b"IncompatibleClassChangeError" => Self::INCOMPATIBLE_CHANGES,
            b"ClassFormatError" => Self::CLASS_FORMAT | Self::CLASS_VERSION,
            b"Exception" => Self::CLASS_NOT_FOUND | Self::SECURITY | Self::WRAPPER,
            b"RuntimeException" => Self::SECURITY | Self::WRAPPER,
            b"SecurityException" => Self::SECURITY,
            b"ClassNotFoundException" | b"ReflectiveOperationException" => {
                Self::CLASS_NOT_FOUND | Self::WRAPPER
            }
            // No failure throws these, but a probe does, and probes have this one kind.
            b"NoSuchMethodException" | b"NoSuchFieldException" => Self::CLASS_NOT_FOUND,
            b"IllegalStateException"
            | b"IllegalArgumentException"
            | b"UnsupportedOperationException"
            | b"ExceptionInInitializerError"
            | b"reflect/InvocationTargetException" => Self::WRAPPER,
            _ => Self::of_final_error(name).unwrap_or(Self::NONE),
        }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    #[inline]
    pub fn contains(self, other: Self) -> bool {
        self & other == other
    }

    /// Whether the two sets have a kind in common.
    #[inline]
    pub fn meets(self, other: Self) -> bool {
        !(self & other).is_empty()
    }
}

impl BitOr for ErrorSet {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for ErrorSet {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for ErrorSet {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for ErrorSet {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// What the handlers around an instruction do with the errors that it throws.
#[derive(Clone, Copy, Default)]
pub struct Handling {
    /// The program goes on after these.
    pub caught: ErrorSet,
    /// Another exception leaves the method in place of these.
    pub wrapped: ErrorSet,
}

impl Handling {
    /// The errors that end the program if the instruction throws them. `fatal` are those that do so
    /// if they leave its method.
    #[inline]
    pub fn fatal_within(self, fatal: ErrorSet) -> ErrorSet {
        let unhandled = fatal - self.caught - self.wrapped;
        if fatal.meets(ErrorSet::WRAPPER) { unhandled | self.wrapped } else { unhandled }
    }

    /// The handling for an instruction of a method that this one calls, which has `inner` there.
    pub fn around(self, inner: Self) -> Self {
        let of_wrapped = self.through_wrapper();
        let caught = inner.caught | (self.caught - inner.wrapped);
        let caught = caught | (inner.wrapped & of_wrapped.caught);
        Self { caught, wrapped: (self.wrapped | inner.wrapped) - caught }
    }

    /// The handling for code that the instruction runs by reflection, which throws a wrapper in
    /// place of any error.
    pub fn through_wrapper(self) -> Self {
        if self.caught.meets(ErrorSet::WRAPPER) {
            Self { caught: ErrorSet::THROWN, wrapped: ErrorSet::NONE }
        } else {
            Self { caught: ErrorSet::NONE, wrapped: ErrorSet::THROWN }
        }
    }
}
