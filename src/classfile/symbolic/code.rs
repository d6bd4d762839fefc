//! The code of a symbolic method: instructions, labels, frames and handlers.

use crate::classfile::stack_map::type_tag;
use crate::classfile::write::Constant;

/// Names a place in one method's code. The numbers need not be in any order.
pub type Label = u32;

/// One element of a method's code. Only instructions take up bytes.
#[derive(Clone)]
pub enum CodeElement {
    /// Names the place of the next instruction.
    Label(Label),
    /// Declares the frame of the next instruction.
    Frame(SymbolicFrame),
    /// An opcode and its operand. Loads and stores have their general opcodes, and the writer picks
    /// the short or the wide form.
    Instruction(u8, SymbolicOperand),
}

impl CodeElement {
    /// An instruction without operands.
    pub fn plain(opcode: u8) -> Self {
        Self::Instruction(opcode, SymbolicOperand::None)
    }

    /// A load, a store, `iinc` or `ret`.
    pub fn local(opcode: u8, local: u16) -> Self {
        Self::Instruction(opcode, SymbolicOperand::Local(local))
    }

    /// A branch, `goto` or `jsr`.
    pub fn jump(opcode: u8, target: Label) -> Self {
        Self::Instruction(opcode, SymbolicOperand::Jump(target))
    }

    /// An instruction that refers to the pool.
    pub fn with_constant(opcode: u8, constant: Constant) -> Self {
        Self::Instruction(opcode, SymbolicOperand::Constant(constant))
    }

    pub fn is_instruction(&self) -> bool {
        matches!(self, Self::Instruction(..))
    }

    pub fn opcode(&self) -> Option<u8> {
        match self {
            Self::Instruction(opcode, _) => Some(*opcode),
            _ => None,
        }
    }

    pub fn operand(&self) -> Option<&SymbolicOperand> {
        match self {
            Self::Instruction(_, operand) => Some(operand),
            _ => None,
        }
    }

    /// The constant of an instruction that has one.
    pub fn constant(&self) -> Option<&Constant> {
        match self.operand()? {
            SymbolicOperand::Constant(constant)
            | SymbolicOperand::Dimensions { class: constant, .. } => Some(constant),
            _ => None,
        }
    }

    /// The constant of an instruction that has one.
    pub fn constant_mut(&mut self) -> Option<&mut Constant> {
        let Self::Instruction(_, operand) = self else { return None };
        match operand {
            SymbolicOperand::Constant(constant)
            | SymbolicOperand::Dimensions { class: constant, .. } => Some(constant),
            _ => None,
        }
    }
}

/// What a symbolic instruction works on, besides the stack.
#[derive(Clone)]
pub enum SymbolicOperand {
    None,
    /// The operand of `bipush`, `sipush` or `newarray`.
    Number(i16),
    /// A local variable. An `iinc` adds 1 to it.
    Local(u16),
    Jump(Label),
    /// The default target, and then those of the keys from 0 up.
    Switch(Vec<Label>),
    Constant(Constant),
    /// The operands of `multianewarray`.
    Dimensions {
        class: Constant,
        dimensions: u8,
    },
}

/// A row of the exception table.
#[derive(Clone)]
pub struct SymbolicHandler {
    pub start: Label,
    pub end: Label,
    pub target: Label,
    /// The class that it catches, unless it catches everything.
    pub caught: Option<Constant>,
}

/// A whole frame of a `StackMapTable`. As there, a long or double is one element.
#[derive(Clone)]
pub struct SymbolicFrame {
    pub locals: Vec<SymbolicType>,
    pub stack: Vec<SymbolicType>,
}

/// A verification type (JVMS 4.7.4).
#[derive(Clone, PartialEq)]
pub enum SymbolicType {
    /// A type that is nothing but its [`type_tag`].
    Plain(u8),
    /// An instance of this class.
    Object(Constant),
    /// What the `new` at this label made, before its constructor ran.
    Uninitialized(Label),
}

impl SymbolicType {
    pub const TOP: Self = Self::Plain(type_tag::TOP);
    pub const NULL: Self = Self::Plain(type_tag::NULL);
    pub const UNINITIALIZED_THIS: Self = Self::Plain(type_tag::UNINITIALIZED_THIS);

    /// An instance of the class of this name.
    pub fn object(class: &[u8]) -> Self {
        Self::Object(Constant::class(class))
    }

    /// The type that a value with this field descriptor has in a frame.
    pub fn of_descriptor(descriptor: &[u8]) -> Self {
        match descriptor {
            [b'L', name @ .., b';'] => Self::object(name),
            [b'[', ..] => Self::object(descriptor),
            b"F" => Self::Plain(type_tag::FLOAT),
            b"D" => Self::Plain(type_tag::DOUBLE),
            b"J" => Self::Plain(type_tag::LONG),
            _ => Self::Plain(type_tag::INTEGER),
        }
    }
}
