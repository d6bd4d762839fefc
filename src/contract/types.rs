//! The types of Java values and of specification expressions.

use std::fmt;
use std::sync::Arc;

use crate::classfile::descriptor::{ArgumentTypes, MAX_DIMENSIONS};

/// A name or a descriptor from a class file, decoded and cheap to clone.
pub type SharedName = Arc<str>;

pub const OBJECT: &str = "java/lang/Object";
pub const STRING: &str = "java/lang/String";
pub const THROWABLE: &str = "java/lang/Throwable";

/// The most parameters that a method may have (JVMS 4.3.3).
const MAX_PARAMETERS: usize = 255;

/// A type as Java source sees it, where `boolean`, `byte`, `char` and `short` differ from `int`.
///
/// The numeric types are ordered by width, which promotion and widening rely on.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum JavaType {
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
    /// JML's `\TYPE`, whose values are types, as in `\typeof(x)`.
    Meta,
    /// A class or an interface, by its binary name.
    Class(SharedName),
    Array(Arc<JavaType>),
}

/// How Java and descriptors spell a primitive type.
struct PrimitiveSpelling {
    ty: JavaType,
    keyword: &'static str,
    descriptor: char,
}

static PRIMITIVES: [PrimitiveSpelling; 9] = [
    PrimitiveSpelling { ty: JavaType::Boolean, keyword: "boolean", descriptor: 'Z' },
    PrimitiveSpelling { ty: JavaType::Byte, keyword: "byte", descriptor: 'B' },
    PrimitiveSpelling { ty: JavaType::Char, keyword: "char", descriptor: 'C' },
    PrimitiveSpelling { ty: JavaType::Short, keyword: "short", descriptor: 'S' },
    PrimitiveSpelling { ty: JavaType::Int, keyword: "int", descriptor: 'I' },
    PrimitiveSpelling { ty: JavaType::Long, keyword: "long", descriptor: 'J' },
    PrimitiveSpelling { ty: JavaType::Float, keyword: "float", descriptor: 'F' },
    PrimitiveSpelling { ty: JavaType::Double, keyword: "double", descriptor: 'D' },
    PrimitiveSpelling { ty: JavaType::Void, keyword: "void", descriptor: 'V' },
];

impl JavaType {
    pub fn class(name: &str) -> Self {
        Self::Class(name.into())
    }

    /// Returns the type of arrays of this type.
    pub fn array(self) -> Self {
        Self::Array(Arc::new(self))
    }

    /// Returns the type that a keyword such as `int` or `void` names.
    pub fn primitive(keyword: &str) -> Option<Self> {
        let primitive = PRIMITIVES.iter().find(|primitive| primitive.keyword == keyword)?;
        Some(primitive.ty.clone())
    }

    /// Reads a field descriptor. A malformed one, which no verified class has, gives `void`.
    pub fn of_descriptor(descriptor: &str) -> Self {
        let base = descriptor.trim_start_matches('[');
        let mut ty = match base.strip_prefix('L').and_then(|name| name.strip_suffix(';')) {
            Some(name) => Self::class(name),
            None => PRIMITIVES
                .iter()
                .find(|primitive| base.starts_with(primitive.descriptor))
                .map_or(Self::Void, |primitive| primitive.ty.clone()),
        };

        let dimensions = descriptor.len() - base.len();
        for _ in 0..dimensions.min(MAX_DIMENSIONS) {
            ty = ty.array();
        }
        ty
    }

    /// Reads the name in a Class constant, which is a descriptor for an array (JVMS 4.4.1).
    pub fn of_class_name(name: &str) -> Self {
        if name.starts_with('[') { Self::of_descriptor(name) } else { Self::class(name) }
    }

    /// Reads the parameters of a method descriptor.
    pub fn parameters_of(descriptor: &str) -> Vec<Self> {
        let parameters = ArgumentTypes::of(descriptor.as_bytes());
        parameters.take(MAX_PARAMETERS).map(Self::of_descriptor_bytes).collect()
    }

    /// Reads the result of a method descriptor.
    pub fn result_of(descriptor: &str) -> Self {
        Self::of_descriptor_bytes(ArgumentTypes::of(descriptor.as_bytes()).result())
    }

    fn of_descriptor_bytes(descriptor: &[u8]) -> Self {
        Self::of_descriptor(&String::from_utf8_lossy(descriptor))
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

    pub fn is_array(&self) -> bool {
        matches!(self, Self::Array(_))
    }

    /// Returns how many registers a value of this type takes.
    pub fn slots(&self) -> u32 {
        if matches!(self, Self::Long | Self::Double) { 2 } else { 1 }
    }

    /// Returns the type of the elements, if this is an array type.
    pub fn element(&self) -> Option<&Self> {
        if let Self::Array(element) = self { Some(element) } else { None }
    }

    pub fn class_name(&self) -> Option<&SharedName> {
        if let Self::Class(name) = self { Some(name) } else { None }
    }

    /// Lists the primitive types, and `void`.
    pub fn primitives() -> impl Iterator<Item = Self> {
        PRIMITIVES.iter().map(|primitive| primitive.ty.clone())
    }

    /// Writes the type as a descriptor. One that no field can have counts as `Object`.
    pub fn to_descriptor(&self) -> String {
        match self {
            Self::Class(name) => format!("L{name};"),
            Self::Array(element) => format!("[{}", element.to_descriptor()),
            _ => match PRIMITIVES.iter().find(|primitive| primitive.ty == *self) {
                Some(primitive) => primitive.descriptor.to_string(),
                None => format!("L{OBJECT};"),
            },
        }
    }

    /// Writes the type as BCSL does, with a class's binary name in backquotes.
    pub fn to_bcsl(&self) -> String {
        match self {
            Self::Class(name) => format!("`{name}`"),
            Self::Array(element) => format!("{}[]", element.to_bcsl()),
            _ => self.to_string(),
        }
    }
}

/// Writes the type as Java does, without the package.
impl fmt::Display for JavaType {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Class(name) => formatter.write_str(name.rsplit('/').next().unwrap_or(name)),
            Self::Array(element) => write!(formatter, "{element}[]"),
            Self::Null => formatter.write_str("null"),
            _ => match PRIMITIVES.iter().find(|primitive| primitive.ty == *self) {
                Some(primitive) => formatter.write_str(primitive.keyword),
                None => formatter.write_str("\\TYPE"),
            },
        }
    }
}
