//! A symbolic class and its members.

use super::code::{CodeElement, Label, SymbolicHandler, SymbolicType};
use crate::classfile::access;
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::names::CONSTRUCTOR;
use crate::classfile::version::ClassVersion;
use crate::classfile::write::Constant;

/// A class without pool indices or offsets.
#[derive(Clone)]
pub struct SymbolicClass {
    pub version: ClassVersion,
    pub flags: u16,
    pub name: Constant,
    pub superclass: Constant,
    pub interfaces: Vec<Constant>,
    pub fields: Vec<MemberHeader>,
    pub methods: Vec<SymbolicMethod>,
}

/// The declaration of a field or a method.
#[derive(Clone, PartialEq)]
pub struct MemberHeader {
    pub flags: u16,
    pub name: Constant,
    pub descriptor: Constant,
}

/// A method with its code.
#[derive(Clone)]
pub struct SymbolicMethod {
    pub header: MemberHeader,
    pub max_stack: u16,
    pub max_locals: u16,
    /// An edit should leave labels in place, since jumps, handlers and frames may name them.
    pub code: Vec<CodeElement>,
    pub handlers: Vec<SymbolicHandler>,
}

impl SymbolicClass {
    /// The number of instructions in all methods.
    pub fn instruction_count(&self) -> usize {
        self.methods.iter().map(SymbolicMethod::instruction_count).sum()
    }

    /// Calls `visit` with each constant that may name a class: all but the names of members.
    pub fn for_each_constant(&mut self, visit: &mut dyn FnMut(&mut Constant)) {
        visit(&mut self.name);
        visit(&mut self.superclass);
        for interface in &mut self.interfaces {
            visit(interface);
        }
        for field in &mut self.fields {
            visit(&mut field.descriptor);
        }
        for method in &mut self.methods {
            method.for_each_constant(visit);
        }
    }
}

impl SymbolicMethod {
    pub fn is_constructor(&self) -> bool {
        self.header.name.text() == CONSTRUCTOR
    }

    pub fn instruction_count(&self) -> usize {
        self.code.iter().filter(|element| element.is_instruction()).count()
    }

    /// The position in `code` of each element that passes the test.
    pub fn positions_where(&self, test: fn(&CodeElement) -> bool) -> Vec<usize> {
        (0..self.code.len()).filter(|&position| test(&self.code[position])).collect()
    }

    /// The labels that stand in the code, in its order.
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.code.iter().filter_map(|element| match element {
            CodeElement::Label(label) => Some(*label),
            _ => None,
        })
    }

    /// A label above all those in the code, so that the next ones are unused as well.
    pub fn unused_label(&self) -> Label {
        self.labels().max().map_or(0, |highest| highest + 1)
    }

    /// The locals on entry to a method of `class`, on which the first declared frame builds.
    pub fn entry_locals(&self, class: &Constant) -> Vec<SymbolicType> {
        let mut locals = Vec::new();
        if self.header.flags & access::STATIC == 0 {
            locals.push(if self.is_constructor() {
                SymbolicType::UNINITIALIZED_THIS
            } else {
                SymbolicType::Object(class.clone())
            });
        }
        let arguments = ArgumentTypes::of(self.header.descriptor.text());
        locals.extend(arguments.map(SymbolicType::of_descriptor));
        locals
    }

    fn for_each_constant(&mut self, visit: &mut dyn FnMut(&mut Constant)) {
        visit(&mut self.header.descriptor);
        for handler in &mut self.handlers {
            if let Some(caught) = &mut handler.caught {
                visit(caught);
            }
        }
        for element in &mut self.code {
            if let Some(constant) = element.constant_mut() {
                visit(constant);
            }
            let CodeElement::Frame(frame) = element else { continue };
            for declared in frame.locals.iter_mut().chain(&mut frame.stack) {
                if let SymbolicType::Object(class) = declared {
                    visit(class);
                }
            }
        }
    }
}
