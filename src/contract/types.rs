//! The types of Java values and of specification expressions.

use std::fmt;
use std::sync::Arc;

use crate::classfile::descriptor::Arguments;

pub type Name = Arc<str>;

pub const OBJECT: &str = "java/lang/Object";
pub const STRING: &str = "java/lang/String";
pub const THROWABLE: &str = "java/lang/Throwable";

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    Boolean,
    Byte,
    Char,
    Short,
    Int,
    Long,
    Float,
    Double,
    Void,
    Null,
    /// Of `\typeof(x)`.
    Meta,
    Class(Name),
    Array(Arc<Type>),
}

const PRIMITIVES: [(Type, &str, char); 9] = [
    (Type::Boolean, "boolean", 'Z'),
    (Type::Byte, "byte", 'B'),
    (Type::Char, "char", 'C'),
    (Type::Short, "short", 'S'),
    (Type::Int, "int", 'I'),
    (Type::Long, "long", 'J'),
    (Type::Float, "float", 'F'),
    (Type::Double, "double", 'D'),
    (Type::Void, "void", 'V'),
];

/// JVMS 4.3.2.
pub const MAX_DIMENSIONS: usize = 255;

impl Type {
    pub fn class(name: &str) -> Self {
        Self::Class(name.into())
    }

    pub fn array(self) -> Self {
        Self::Array(Arc::new(self))
    }

    pub fn primitive(keyword: &str) -> Option<Self> {
        PRIMITIVES.into_iter().find(|each| each.1 == keyword).map(|each| each.0)
    }

    /// A malformed descriptor, which no verified class has, gives `void`.
    pub fn of_descriptor(descriptor: &str) -> Self {
        let element = descriptor.trim_start_matches('[');
        let base = match element.strip_prefix('L').and_then(|name| name.strip_suffix(';')) {
            Some(name) => Self::class(name),
            None => PRIMITIVES
                .into_iter()
                .find(|each| element.starts_with(each.2))
                .map_or(Self::Void, |each| each.0),
        };
        (0..MAX_DIMENSIONS.min(descriptor.len() - element.len()))
            .fold(base, |element, _| element.array())
    }

    /// What a Class constant names.
    pub fn of_class_name(name: &str) -> Self {
        if name.starts_with('[') { Self::of_descriptor(name) } else { Self::class(name) }
    }

    /// A method's parameters and result.
    pub fn of_method(descriptor: &str) -> (Vec<Self>, Self) {
        let parse = |part: &[u8]| Self::of_descriptor(&String::from_utf8_lossy(part));
        let arguments = || Arguments::of(descriptor.as_bytes());
        (arguments().take(MAX_DIMENSIONS).map(parse).collect(), parse(arguments().result()))
    }

    pub fn is_reference(&self) -> bool {
        matches!(self, Self::Null | Self::Class(_) | Self::Array(_))
    }

    pub fn is_integral(&self) -> bool {
        matches!(self, Self::Byte | Self::Char | Self::Short | Self::Int | Self::Long)
    }

    pub fn is_floating(&self) -> bool {
        matches!(self, Self::Float | Self::Double)
    }

    pub fn is_numeric(&self) -> bool {
        self.is_integral() || self.is_floating()
    }

    pub fn slots(&self) -> u32 {
        if matches!(self, Self::Long | Self::Double) { 2 } else { 1 }
    }

    pub fn element(&self) -> Option<&Self> {
        if let Self::Array(element) = self { Some(element) } else { None }
    }

    pub fn class_name(&self) -> Option<&Name> {
        if let Self::Class(name) = self { Some(name) } else { None }
    }

    /// As BCSL writes it.
    pub fn quoted(&self) -> String {
        match self {
            Self::Class(name) => format!("`{name}`"),
            Self::Array(element) => format!("{}[]", element.quoted()),
            _ => self.to_string(),
        }
    }
}

/// As Java writes it, without the package.
impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Class(name) => formatter.write_str(name.rsplit('/').next().unwrap_or(name)),
            Self::Array(element) => write!(formatter, "{element}[]"),
            Self::Null => formatter.write_str("null"),
            _ => formatter.write_str(
                PRIMITIVES.iter().find(|each| each.0 == *self).map_or("\\TYPE", |each| each.1),
            ),
        }
    }
}
