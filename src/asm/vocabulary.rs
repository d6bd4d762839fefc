//! The words that the assembler and the disassembler must agree on.

use super::contract;
use super::number::{self, Unsuffixed};
use crate::classfile::access::*;
use crate::classfile::opcode::{self, Operands};
use crate::classfile::pool::tag;

pub type FlagNames = [(&'static str, u16)];

pub const COMMON_FLAGS: &FlagNames = &[
    ("public", PUBLIC),
    ("private", PRIVATE),
    ("protected", PROTECTED),
    ("static", STATIC),
    ("final", FINAL),
];
pub const CLASS_FLAGS: &FlagNames = &[
    ("super", SUPER),
    ("interface", INTERFACE),
    ("abstract", ABSTRACT),
    ("synthetic", SYNTHETIC),
    ("annotation", ANNOTATION),
    ("enum", ENUM),
    ("module", MODULE),
];
pub const FIELD_FLAGS: &FlagNames =
    &[("volatile", VOLATILE), ("transient", TRANSIENT), ("synthetic", SYNTHETIC), ("enum", ENUM)];
pub const METHOD_FLAGS: &FlagNames = &[
    ("synchronized", SYNCHRONIZED),
    ("bridge", BRIDGE),
    ("varargs", VARARGS),
    ("native", NATIVE),
    ("abstract", ABSTRACT),
    ("strict", STRICT),
    ("synthetic", SYNTHETIC),
];
const FLAG_ALIASES: &FlagNames = &[("strictfp", STRICT), ("fpstrict", STRICT)];

/// Any flag goes on any owner.
pub fn flag_value(word: &str) -> Option<u16> {
    if word.starts_with("0x") {
        return u16::try_from(number::integer(word)?).ok();
    }
    let mut flags =
        [COMMON_FLAGS, CLASS_FLAGS, FIELD_FLAGS, METHOD_FLAGS, FLAG_ALIASES].into_iter().flatten();
    flags.find(|(name, _)| *name == word).map(|&(_, value)| value)
}

/// Reference kinds 1 to 9 (JVMS table 5.4.3.5-A).
pub const HANDLE_KINDS: [&str; 9] = [
    "getField",
    "getStatic",
    "putField",
    "putStatic",
    "invokeVirtual",
    "invokeStatic",
    "invokeSpecial",
    "newInvokeSpecial",
    "invokeInterface",
];

/// The catch type of a handler for every exception.
pub const CATCH_ALL: &str = "all";

/// A place that holds a pool index, which decides how its constant is written. `#n` fits all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    /// A bare name.
    Utf8,
    /// A bare name.
    Class,
    /// A name and a descriptor.
    NameAndType,
    /// A kind and its parts, or Jasmin's `a/B/m()V`, which gets this tag.
    Member(u8),
    /// A kind and its parts, a number or a string.
    Value(Unsuffixed),
}

impl Slot {
    pub const ANY: Self = Self::Value(Unsuffixed::JAVA);

    /// For an instruction that refers to the pool.
    pub fn of_instruction(opcode: u8, operands: Operands) -> Self {
        match operands {
            Operands::Field => Self::Member(tag::FIELD),
            Operands::Method => Self::Member(tag::METHOD),
            Operands::InterfaceMethod => Self::Member(tag::INTERFACE_METHOD),
            Operands::Class | Operands::Dimensions => Self::Class,
            Operands::CallSite => Self::ANY,
            _ if opcode == opcode::LDC2_W => Self::Value(Unsuffixed::TWO_SLOTS),
            _ => Self::Value(Unsuffixed::ONE_SLOT),
        }
    }

    /// The indices that end an entry of this kind.
    pub fn parts_of(kind: u8) -> &'static [Self] {
        match kind {
            tag::CLASS | tag::STRING | tag::METHOD_TYPE | tag::MODULE | tag::PACKAGE => {
                &[Self::Utf8]
            }
            tag::FIELD | tag::METHOD | tag::INTERFACE_METHOD => &[Self::Class, Self::NameAndType],
            tag::NAME_AND_TYPE => &[Self::Utf8, Self::Utf8],
            tag::METHOD_HANDLE => &[Self::Member(tag::METHOD)],
            tag::DYNAMIC | tag::INVOKE_DYNAMIC => &[Self::NameAndType],
            _ => &[],
        }
    }
}

#[derive(Clone, Copy)]
pub enum Column {
    Constant(Slot),
    ClassFlags,
    /// Counted constants, to the end of the line.
    Arguments,
}

/// An attribute outside code that has a directive of its own.
pub struct Form {
    pub directive: &'static str,
    pub attribute: &'static str,
    /// The attribute is a counted table, which gathers the rows of all such directives.
    pub is_table: bool,
    pub columns: &'static [Column],
}

const fn single(
    directive: &'static str,
    attribute: &'static str,
    columns: &'static [Column],
) -> Form {
    Form { directive, attribute, is_table: false, columns }
}

const fn table(
    directive: &'static str,
    attribute: &'static str,
    columns: &'static [Column],
) -> Form {
    Form { directive, attribute, is_table: true, columns }
}

const UTF8: Column = Column::Constant(Slot::Utf8);
const CLASS: Column = Column::Constant(Slot::Class);

pub const CONSTANT_VALUE: &str = "ConstantValue";

pub const FORMS: [Form; 12] = [
    single(".source", "SourceFile", &[UTF8]),
    single(".signature", "Signature", &[UTF8]),
    single(".constantvalue", CONSTANT_VALUE, &[Column::Constant(Slot::ANY)]),
    single(".deprecated", "Deprecated", &[]),
    single(".synthetic", "Synthetic", &[]),
    single(".nesthost", "NestHost", &[CLASS]),
    single(".enclosing", "EnclosingMethod", &[CLASS, Column::Constant(Slot::NameAndType)]),
    table(".throws", "Exceptions", &[CLASS]),
    table(".permits", "PermittedSubclasses", &[CLASS]),
    table(".nestmembers", "NestMembers", &[CLASS]),
    table(".inner", "InnerClasses", &[CLASS, CLASS, UTF8, Column::ClassFlags]),
    table(".bootstrap", "BootstrapMethods", &[Column::Constant(Slot::ANY), Column::Arguments]),
];

/// An attribute of code that has a directive of its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum CodeTable {
    Lines,
    Variables,
    VariableTypes,
    Frames,
    Contracts,
}

impl CodeTable {
    /// In the default order, which is javac's.
    pub const ALL: [Self; 5] =
        [Self::Lines, Self::Variables, Self::VariableTypes, Self::Frames, Self::Contracts];

    pub fn directive(self) -> &'static str {
        [".line", ".var", ".vartype", ".stack", contract::CODE_DIRECTIVE][self as usize]
    }

    pub fn attribute(self) -> &'static str {
        [
            "LineNumberTable",
            "LocalVariableTable",
            "LocalVariableTypeTable",
            "StackMapTable",
            contract::ATTRIBUTE,
        ][self as usize]
    }
}
