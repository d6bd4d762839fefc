//! The words that the assembler and the disassembler must agree on.

use super::number::{self, DefaultTags};
use crate::classfile::access::*;
use crate::classfile::bcsl;
use crate::classfile::opcode::{self, OperandFormat};
use crate::classfile::pool::tag;

/// The directive for a clause of a class's or a method's contract.
pub const CONTRACT: &str = ".contract";
/// The directive for a clause that stands before an instruction.
pub const CODE_CONTRACT: &str = ".codecontract";

/// The catch type of a handler for every exception.
pub const CATCH_ALL: &str = "all";

/// The attribute that `= 5` after a field stands for.
pub const CONSTANT_VALUE: &str = "ConstantValue";

/// The reference kinds of method handles, from 1 up (JVMS table 5.4.3.5-A).
pub const REFERENCE_KINDS: [&str; 9] = [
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

/// The verification types that are nothing but a tag, by that tag (JVMS 4.7.4).
pub const PLAIN_TYPES: [&str; 7] =
    ["Top", "Integer", "Float", "Double", "Long", "Null", "UninitializedThis"];

/// An access flag and its name.
pub struct Flag {
    pub name: &'static str,
    pub bit: u16,
}

const fn flag(name: &'static str, bit: u16) -> Flag {
    Flag { name, bit }
}

/// The flags that have the same name on classes, fields and methods.
pub const COMMON_FLAGS: &[Flag] = &[
    flag("public", PUBLIC),
    flag("private", PRIVATE),
    flag("protected", PROTECTED),
    flag("static", STATIC),
    flag("final", FINAL),
];

pub const CLASS_FLAGS: &[Flag] = &[
    flag("super", SUPER),
    flag("interface", INTERFACE),
    flag("abstract", ABSTRACT),
    flag("synthetic", SYNTHETIC),
    flag("annotation", ANNOTATION),
    flag("enum", ENUM),
    flag("module", MODULE),
];

pub const FIELD_FLAGS: &[Flag] = &[
    flag("volatile", VOLATILE),
    flag("transient", TRANSIENT),
    flag("synthetic", SYNTHETIC),
    flag("enum", ENUM),
];

pub const METHOD_FLAGS: &[Flag] = &[
    flag("synchronized", SYNCHRONIZED),
    flag("bridge", BRIDGE),
    flag("varargs", VARARGS),
    flag("native", NATIVE),
    flag("abstract", ABSTRACT),
    flag("strict", STRICT),
    flag("synthetic", SYNTHETIC),
];

/// Names that are read but never printed.
const FLAG_ALIASES: &[Flag] = &[flag("strictfp", STRICT), flag("fpstrict", STRICT)];

/// The bits that a flag's name or a hex number stands for. Any flag may go on any owner.
pub fn flag_bits(word: &str) -> Option<u16> {
    if word.starts_with("0x") {
        return u16::try_from(number::integer(word)?).ok();
    }
    let all = [COMMON_FLAGS, CLASS_FLAGS, FIELD_FLAGS, METHOD_FLAGS, FLAG_ALIASES];
    all.into_iter().flatten().find(|flag| flag.name == word).map(|flag| flag.bit)
}

/// How a constant is written in a place that holds a pool index. `#n` will do in any place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ConstantSyntax {
    /// A Utf8, as its bare text.
    Utf8,
    /// A Class, as its bare name.
    Class,
    /// A NameAndType, as a name and a descriptor.
    NameAndType,
    /// Any constant, as its kind and its parts, or Jasmin's `a/B/m()V`, which gets this tag.
    Member(u8),
    /// Any constant, as its kind and its parts, or a number or a string.
    Value(DefaultTags),
}

impl ConstantSyntax {
    /// For a place that suggests no kind of constant.
    pub const ANY: Self = Self::Value(DefaultTags::JAVA);

    /// For the operand of an instruction that refers to the pool.
    pub fn of_instruction(opcode: u8) -> Self {
        match opcode::operand_format(opcode) {
            OperandFormat::Field => Self::Member(tag::FIELD),
            OperandFormat::Method => Self::Member(tag::METHOD),
            OperandFormat::InterfaceMethod => Self::Member(tag::INTERFACE_METHOD),
            OperandFormat::Class | OperandFormat::Dimensions => Self::Class,
            OperandFormat::CallSite => Self::ANY,
            _ if opcode == opcode::LDC2_W => Self::Value(DefaultTags::TWO_SLOTS),
            _ => Self::Value(DefaultTags::ONE_SLOT),
        }
    }

    /// For each of the indices that end an entry with this tag.
    pub fn of_parts(tag: u8) -> &'static [Self] {
        match tag {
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

/// An attribute outside code that has a directive of its own.
pub struct AttributeSyntax {
    pub directive: &'static str,
    /// The attribute's name.
    pub attribute: &'static str,
    /// Whether the attribute is a counted table, which gathers the rows of all such directives.
    pub is_table: bool,
    /// What the attribute holds, or each row if it is a table.
    pub columns: &'static [ColumnSyntax],
}

/// How one field of an attribute is written.
#[derive(Clone, Copy)]
pub enum ColumnSyntax {
    Constant(ConstantSyntax),
    /// Flags of a class, to the end of the line.
    ClassFlags,
    /// Constants to the end of the line, which are stored after their count.
    CountedConstants,
}

const fn single(
    directive: &'static str,
    attribute: &'static str,
    columns: &'static [ColumnSyntax],
) -> AttributeSyntax {
    AttributeSyntax { directive, attribute, is_table: false, columns }
}

const fn table(
    directive: &'static str,
    attribute: &'static str,
    columns: &'static [ColumnSyntax],
) -> AttributeSyntax {
    AttributeSyntax { directive, attribute, is_table: true, columns }
}

const UTF8: ColumnSyntax = ColumnSyntax::Constant(ConstantSyntax::Utf8);
const CLASS: ColumnSyntax = ColumnSyntax::Constant(ConstantSyntax::Class);
const NAME_AND_TYPE: ColumnSyntax = ColumnSyntax::Constant(ConstantSyntax::NameAndType);
const ANY: ColumnSyntax = ColumnSyntax::Constant(ConstantSyntax::ANY);

/// A row here gives an attribute its directive, in both the assembler and the disassembler.
pub const ATTRIBUTES: [AttributeSyntax; 12] = [
    single(".source", "SourceFile", &[UTF8]),
    single(".signature", "Signature", &[UTF8]),
    single(".constantvalue", CONSTANT_VALUE, &[ANY]),
    single(".deprecated", "Deprecated", &[]),
    single(".synthetic", "Synthetic", &[]),
    single(".nesthost", "NestHost", &[CLASS]),
    single(".enclosing", "EnclosingMethod", &[CLASS, NAME_AND_TYPE]),
    table(".throws", "Exceptions", &[CLASS]),
    table(".permits", "PermittedSubclasses", &[CLASS]),
    table(".nestmembers", "NestMembers", &[CLASS]),
    table(".inner", "InnerClasses", &[CLASS, CLASS, UTF8, ColumnSyntax::ClassFlags]),
    table(".bootstrap", "BootstrapMethods", &[ANY, ColumnSyntax::CountedConstants]),
];

/// An attribute of code that has a directive of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CodeTable {
    Lines,
    Variables,
    VariableTypes,
    Frames,
    Contracts,
}

impl CodeTable {
    /// All of them in the default order, which is javac's. A table's discriminant is its position
    /// here.
    pub const ALL: [Self; 5] =
        [Self::Lines, Self::Variables, Self::VariableTypes, Self::Frames, Self::Contracts];

    /// The directive for one row.
    pub fn directive(self) -> &'static str {
        match self {
            Self::Lines => ".line",
            Self::Variables => ".var",
            Self::VariableTypes => ".vartype",
            Self::Frames => ".stack",
            Self::Contracts => CODE_CONTRACT,
        }
    }

    /// The attribute's name.
    pub fn attribute(self) -> &'static str {
        match self {
            Self::Lines => "LineNumberTable",
            Self::Variables => "LocalVariableTable",
            Self::VariableTypes => "LocalVariableTypeTable",
            Self::Frames => "StackMapTable",
            Self::Contracts => bcsl::ATTRIBUTE,
        }
    }
}
