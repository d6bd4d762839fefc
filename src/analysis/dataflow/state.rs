//! What an analysis knows at one point of a method, and the effect of the instructions that it has
//! no rule for.

use std::hash::Hash;

use crate::classfile::opcode::PUTFIELD;
use crate::fault::Checked;
use crate::flow::program::MethodCode;
use crate::flow::solver::AddressSlot;
use crate::flow::types::Type;
use crate::verify::semantics::effect::{self, Elements, Inspection, Machine, MemberAccess};

/// What an analysis knows of one slot. The default is to know nothing.
pub trait SlotFact: AddressSlot + Eq + Hash {
    /// The fact that a slot holds the return address that stands for this instruction index.
    fn address(index: u32) -> Self;
}

/// The facts before one instruction. Nothing is known of longs and doubles.
#[derive(Default)]
pub struct FactState<F> {
    /// By dense number. Their count is fixed for a method.
    pub locals: Vec<F>,
    /// The top is last.
    pub stack: Vec<F>,
    /// What the analysis keeps besides, such as the monitors held. Their count is fixed too.
    pub extras: Vec<F>,
}

impl<F: SlotFact> FactState<F> {
    pub fn clear(&mut self) {
        self.locals.clear();
        self.stack.clear();
        self.extras.clear();
    }

    /// Becomes equal to `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.locals.clone_from(&other.locals);
        self.stack.clone_from(&other.stack);
        self.extras.clone_from(&other.extras);
    }

    /// How many facts it holds.
    pub fn size(&self) -> usize {
        self.extras.len() + self.locals.len() + self.stack.len()
    }

    /// The extras, then the locals, then the stack.
    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut F> {
        self.extras.iter_mut().chain(&mut self.locals).chain(&mut self.stack)
    }

    #[inline]
    pub fn pop(&mut self) -> F {
        self.stack.pop().unwrap_or_default()
    }

    /// Removes the top `count` slots of the stack.
    #[inline]
    pub fn drop_slots(&mut self, count: usize) {
        self.stack.truncate(self.stack.len().saturating_sub(count));
    }

    /// The slot of the stack that has `depth` others above it.
    #[inline]
    pub fn peek(&self, depth: usize) -> F {
        self.stack[self.stack.len() - 1 - depth]
    }

    /// Moves facts as the instruction at `index` moves values. `fresh` gives the fact of a new
    /// value, by its declared type.
    #[inline]
    pub fn apply(
        &mut self,
        code: &MethodCode,
        index: usize,
        fresh: impl FnMut(Type) -> F,
    ) -> Checked {
        let mut mover = FactMover { state: self, fresh };
        effect::apply(&mut mover, code.program, index, &code.instructions[index])
    }
}

/// How many slots lie above the object whose member the instruction at `index` uses.
#[inline]
pub fn slots_above_receiver(code: &MethodCode, index: usize) -> usize {
    let instruction = code.instructions[index];
    let signature = code.member(instruction.operand).signature;
    if instruction.opcode == PUTFIELD {
        signature.result.slots()
    } else {
        code.program.argument_slots(signature)
    }
}

/// The machine that moves facts. The code is verified, so it checks nothing and never fails.
struct FactMover<'m, F, Fresh> {
    state: &'m mut FactState<F>,
    fresh: Fresh,
}

impl<F: SlotFact, Fresh: FnMut(Type) -> F> Machine for FactMover<'_, F, Fresh> {
    const DENSE_LOCALS: bool = true;

    #[inline]
    fn pop(&mut self, expected: Type) -> Checked {
        self.discard(expected.slots() as u8)
    }

    #[inline]
    fn push(&mut self, value: Type) -> Checked {
        if value.is_wide() {
            self.state.stack.extend([F::default(); 2]);
        } else {
            self.state.stack.push((self.fresh)(value));
        }
        Ok(())
    }

    #[inline]
    fn load(&mut self, kind: Type, local: u16) -> Checked {
        if kind.is_wide() {
            return self.push(kind);
        }
        self.state.stack.push(self.state.locals[usize::from(local)]);
        Ok(())
    }

    #[inline]
    fn store(&mut self, kind: Type, local: u16) -> Checked {
        // Both slots of a long or double hold the default, so their order does not matter.
        for slot in 0..kind.slots() {
            self.state.locals[usize::from(local) + slot] = self.state.pop();
        }
        Ok(())
    }

    fn increment(&mut self, local: u16) -> Checked {
        self.state.locals[usize::from(local)] = (self.fresh)(Type::INT);
        Ok(())
    }

    fn inspect(&mut self, _: Inspection) -> Checked {
        self.discard(1)
    }

    fn compare(&mut self) -> Checked {
        self.discard(2)
    }

    fn pop_array(&mut self, _: Elements) -> Checked {
        self.discard(1)
    }

    fn load_element(&mut self) -> Checked {
        self.discard(1)?;
        self.push(Type::OBJECT)
    }

    #[inline]
    fn discard(&mut self, slots: u8) -> Checked {
        self.state.drop_slots(slots.into());
        Ok(())
    }

    #[inline]
    fn duplicate(&mut self, slots: u8, under: u8) -> Checked {
        let stack = &mut self.state.stack;
        let start = stack.len() - usize::from(slots);
        stack.extend_from_within(start..);
        if under > 0 {
            stack[start - usize::from(under)..].rotate_right(slots.into());
        }
        Ok(())
    }

    fn swap(&mut self) -> Checked {
        let top = self.state.stack.len() - 1;
        self.state.stack.swap(top, top - 1);
        Ok(())
    }

    fn create(&mut self, _: u32) -> Checked {
        self.push(Type::OBJECT)
    }

    fn construct(&mut self, _: u32) -> Checked {
        self.discard(1)
    }

    fn pop_receiver(&mut self, _: u32, _: MemberAccess) -> Checked {
        self.discard(1)
    }

    fn pop_this(&mut self) -> Checked {
        self.discard(1)
    }

    fn assert_special(&mut self, _: u32, _: u16) -> Checked {
        Ok(())
    }

    fn leave(&mut self, _: Type) -> Checked {
        Ok(())
    }
}
