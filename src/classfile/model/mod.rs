//! A class that can be edited: jumps name labels, and constants are values, so the pool holds only what is used.
//!
//! It has what verification looks at, and nothing else: no attributes but frames, and only methods with code.

mod constant;
mod read;
mod write;

use super::descriptor::Arguments;
use super::{CONSTRUCTOR, access};
pub use constant::Constant;

pub type Label = u32;

#[derive(Clone)]
pub struct Class {
    pub version: (u16, u16),
    pub flags: u16,
    pub name: Constant,
    pub superclass: Constant,
    pub interfaces: Vec<Constant>,
    pub fields: Vec<Header>,
    pub methods: Vec<Method>,
}

#[derive(Clone, PartialEq)]
pub struct Header {
    pub flags: u16,
    pub name: Constant,
    pub descriptor: Constant,
}

#[derive(Clone)]
pub struct Method {
    pub header: Header,
    pub max_stack: u16,
    pub max_locals: u16,
    /// Edits never remove a label.
    pub code: Vec<Node>,
    pub handlers: Vec<Handler>,
}

#[derive(Clone)]
pub struct Handler {
    pub start: Label,
    pub end: Label,
    pub target: Label,
    pub caught: Option<Constant>,
}

#[derive(Clone)]
pub enum Node {
    Label(Label),
    /// Of the next instruction.
    Frame(Frame),
    /// Loads and stores have their general opcodes; the writer picks the short or wide form.
    Op(u8, Operand),
}

#[derive(Clone)]
pub enum Operand {
    None,
    Number(i16),
    Local(u16),
    Jump(Label),
    /// The default, then the cases from 0 up.
    Switch(Vec<Label>),
    Constant(Constant),
    Dimensions(Constant, u8),
}

#[derive(Clone, Default)]
pub struct Frame {
    pub locals: Vec<Slot>,
    pub stack: Vec<Slot>,
}

#[derive(Clone, PartialEq)]
pub enum Slot {
    /// By its tag (JVMS 4.7.4).
    Plain(u8),
    Object(Constant),
    Uninitialized(Label),
}

impl Slot {
    pub const TOP: Self = Self::Plain(0);
    pub const NULL: Self = Self::Plain(5);
    pub const UNINITIALIZED_THIS: Self = Self::Plain(6);

    pub fn of_descriptor(descriptor: &[u8]) -> Self {
        match descriptor {
            [b'L', name @ .., b';'] => Self::Object(Constant::class(name)),
            [b'[', ..] => Self::Object(Constant::class(descriptor)),
            b"F" => Self::Plain(2),
            b"D" => Self::Plain(3),
            b"J" => Self::Plain(4),
            _ => Self::Plain(1),
        }
    }
}

impl Node {
    pub fn op(opcode: u8) -> Self {
        Self::Op(opcode, Operand::None)
    }

    pub fn opcode(&self) -> Option<u8> {
        if let Self::Op(opcode, _) = self { Some(*opcode) } else { None }
    }
}

impl Method {
    pub fn is_constructor(&self) -> bool {
        self.header.name.text() == CONSTRUCTOR
    }

    /// Where the instructions are in `code`.
    pub fn instructions(&self) -> Vec<usize> {
        (0..self.code.len()).filter(|&place| self.code[place].opcode().is_some()).collect()
    }

    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.code
            .iter()
            .filter_map(|node| if let Node::Label(label) = node { Some(*label) } else { None })
    }

    pub fn unused_label(&self) -> Label {
        self.labels().max().map_or(0, |last| last + 1)
    }

    /// The locals of the frame that the first declared one builds on.
    pub fn entry_locals(&self, class: &Constant) -> Vec<Slot> {
        let this = if self.is_constructor() {
            Slot::UNINITIALIZED_THIS
        } else {
            Slot::Object(class.clone())
        };
        let this = (self.header.flags & access::STATIC == 0).then_some(this);
        this.into_iter()
            .chain(Arguments::of(self.header.descriptor.text()).map(Slot::of_descriptor))
            .collect()
    }
}

impl Class {
    pub fn instruction_count(&self) -> usize {
        self.methods.iter().flat_map(|method| &method.code).filter_map(Node::opcode).count()
    }

    pub fn for_each_constant(&mut self, mut visit: impl FnMut(&mut Constant)) {
        [&mut self.name, &mut self.superclass]
            .into_iter()
            .chain(&mut self.interfaces)
            .for_each(&mut visit);
        self.fields.iter_mut().for_each(|field| visit(&mut field.descriptor));
        for method in &mut self.methods {
            visit(&mut method.header.descriptor);
            method.handlers.iter_mut().flat_map(|handler| &mut handler.caught).for_each(&mut visit);
            for node in &mut method.code {
                match node {
                    Node::Op(_, Operand::Constant(constant) | Operand::Dimensions(constant, _)) => {
                        visit(constant)
                    }
                    Node::Frame(frame) => {
                        for slot in frame.locals.iter_mut().chain(&mut frame.stack) {
                            if let Slot::Object(class) = slot {
                                visit(class);
                            }
                        }
                    }
                    _ => {}
                }
            }
        }
    }
}
