//! What all edits share: random places in a method, and random things to put there.

use fastrand::Rng;

use crate::classfile::symbolic::{CodeElement, Label, SymbolicClass, SymbolicMethod};
use crate::classfile::write::Constant;
use crate::hunt::random::Draw;

/// Classes, interfaces and arrays that are related in every way that assignability tells apart.
const TYPES: &[&str] = &[
    "java/lang/Object",
    "java/lang/String",
    "java/lang/Integer",
    "java/lang/Number",
    "java/lang/Throwable",
    "java/lang/RuntimeException",
    "java/lang/ClassLoader",
    "java/util/AbstractList",
    "java/util/ArrayList",
    "java/util/List",
    "java/lang/Runnable",
    "java/lang/Comparable",
    "java/lang/Cloneable",
    "java/io/Serializable",
    "[I",
    "[B",
    "[Z",
    "[[I",
    "[Ljava/lang/Object;",
    "[Ljava/lang/String;",
    "[Ljava/lang/Runnable;",
    "[Ljava/lang/Cloneable;",
];

/// A class that is being edited, and the method that the edit is aimed at.
pub struct Editor<'e> {
    pub class: &'e mut SymbolicClass,
    /// The number of the method.
    pub method: usize,
    /// The newest major version that the class's platform loads.
    pub newest_major: u16,
    pub random: &'e mut Rng,
}

impl Editor<'_> {
    pub fn method(&mut self) -> &mut SymbolicMethod {
        &mut self.class.methods[self.method]
    }

    pub fn code(&mut self) -> &mut Vec<CodeElement> {
        &mut self.method().code
    }

    /// The position in the code of a random element that passes the test.
    pub fn random_position(&mut self, test: fn(&CodeElement) -> bool) -> Option<usize> {
        let positions = self.method().positions_where(test);
        self.random.choice(positions)
    }

    /// The position in the code of a random instruction.
    pub fn random_instruction_position(&mut self) -> Option<usize> {
        self.random_position(CodeElement::is_instruction)
    }

    /// Inserts the elements before a random instruction.
    pub fn insert_anywhere(&mut self, elements: Vec<CodeElement>) -> Option<()> {
        let position = self.random_instruction_position()?;
        self.code().splice(position..position, elements);
        Some(())
    }

    /// An existing label, or a new one before some instruction. That makes earlier positions stale.
    pub fn random_label(&mut self) -> Option<Label> {
        let labels: Vec<_> = self.method().labels().collect();
        if let Some(existing) = self.random.choice(labels)
            && self.random.bool()
        {
            return Some(existing);
        }
        let new = self.method().unused_label();
        self.insert_anywhere(vec![CodeElement::Label(new)])?;
        Some(new)
    }

    /// A local variable, which is now and then the one just past `max_locals`.
    pub fn random_local(&mut self) -> u16 {
        let mut count = self.method().max_locals;
        if self.random.one_in(8) {
            count = count.saturating_add(1);
        }
        self.random.u16(..count.max(1))
    }

    /// The class itself, one of its direct supertypes, or one of the [`TYPES`].
    pub fn random_class(&mut self) -> Constant {
        let class = &*self.class;
        match self.random.u8(..8) {
            0 => class.name.clone(),
            1 => self.random.choice(&class.interfaces).unwrap_or(&class.superclass).clone(),
            2 => class.superclass.clone(),
            _ => Constant::class(self.random.pick(TYPES).as_bytes()),
        }
    }

    /// Makes room for one more value on the stack, so that an edit's fault is not mere overflow.
    pub fn grow_stack(&mut self) {
        let method = self.method();
        method.max_stack = method.max_stack.saturating_add(1);
    }
}
