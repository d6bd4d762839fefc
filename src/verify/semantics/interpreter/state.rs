//! What the interpreter works on, and its loop over straight-line code.

use std::marker::PhantomData;
use std::ops::Range;

use super::dialect::Rules;
use crate::classfile::ClassFile;
use crate::fault::Checked;
use crate::flow::instruction::Instruction;
use crate::flow::program::MethodCode;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::frame::Frame;

/// Runs the instructions of one method on a working frame, by the rules `R`.
pub struct Interpreter<'i, R> {
    pub context: &'i mut Context,
    pub class: &'i ClassFile<'i>,
    pub code: MethodCode<'i>,
    pub frame: &'i mut Frame,
    /// Set when anything changes that a handler sees: a local, the state of `this`, or the
    /// subroutine record. Whoever shows the frame to the handlers resets it.
    pub locals_changed: bool,
    /// A copy of the method's, which spares the hottest path a pointer.
    pub(super) max_stack: usize,
    /// A copy of the context's, for the same reason.
    pub(super) this: Type,
    rules: PhantomData<R>,
}

impl<'i, R: Rules> Interpreter<'i, R> {
    /// Makes `frame` the method's entry frame.
    #[inline]
    pub fn new(
        context: &'i mut Context,
        class: &'i ClassFile<'i>,
        code: MethodCode<'i>,
        frame: &'i mut Frame,
    ) -> Self {
        frame.start(&code, context.this);
        Self {
            max_stack: code.method.max_stack.into(),
            this: context.this,
            context,
            class,
            code,
            frame,
            locals_changed: true,
            rules: PhantomData,
        }
    }

    /// Has `execute` perform the instructions of `range`, up to the first that ends a run. Returns
    /// the index of the last one performed.
    #[inline(always)]
    pub fn run(
        &mut self,
        range: Range<usize>,
        mut execute: impl FnMut(&mut Self, usize, &Instruction) -> Checked,
    ) -> Checked<usize> {
        let last = range.end - 1;
        let instructions = &self.code.instructions[..range.end];
        let mut index = range.start;
        // Most runs are a few instructions long, so setting up a zipped iterator would show.
        while let Some(instruction) = instructions.get(index) {
            if let Err(fault) = execute(self, index, instruction) {
                return Err(fault.at(instruction.offset));
            }
            if instruction.ends_run() {
                return Ok(index);
            }
            index += 1;
        }
        Ok(last)
    }

    /// Whether a `value` may stand where `declared` is wanted. What depends on a missing class is
    /// assumed.
    #[inline(always)]
    pub fn accepts(&mut self, value: Type, declared: Type) -> Checked<bool> {
        if fits_plainly(value, declared) {
            return Ok(true);
        }
        self.context.accepts(value, declared, R::DIALECT.interfaces)
    }
}

/// Whether a value fits without any look at the hierarchy, as nearly all do.
#[inline(always)]
pub fn fits_plainly(value: Type, declared: Type) -> bool {
    value == declared || (declared == Type::OBJECT && value.is_reference())
}
