//! What an analysis knows at one point of a method, and the effect of the instructions that it has no rule for.

use std::hash::Hash;

use crate::classfile::opcode::PUTFIELD;
use crate::fault::Checked;
use crate::flow::program::MethodCode;
use crate::flow::types::Type;
use crate::verify::semantics::effect::{self, Access, Elements, Inspection, Machine};

/// What is known of one slot. The default is to know nothing.
pub trait Fact: Copy + Default + Eq + Hash {
    /// What the `jsr` at this index pushes.
    fn address(jsr: u32) -> Self;
    fn as_address(self) -> Option<u32>;
}

#[derive(Default)]
pub struct State<F> {
    /// By dense number.
    pub locals: Vec<F>,
    pub stack: Vec<F>,
    /// What the analysis keeps besides, such as the monitors held. Their number is fixed for a method.
    pub extras: Vec<F>,
}

impl<F: Fact> State<F> {
    pub fn copy_from(&mut self, other: &Self) {
        self.locals.clone_from(&other.locals);
        self.stack.clone_from(&other.stack);
        self.extras.clone_from(&other.extras);
    }

    pub fn size(&self) -> usize {
        self.extras.len() + self.locals.len() + self.stack.len()
    }

    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut F> {
        self.extras.iter_mut().chain(&mut self.locals).chain(&mut self.stack)
    }

    #[inline]
    pub fn pop(&mut self) -> F {
        self.stack.pop().unwrap_or_default()
    }

    /// The slot that has `depth` others above it.
    #[inline]
    pub fn peek(&self, depth: usize) -> F {
        self.stack[self.stack.len() - 1 - depth]
    }

    /// Moves facts as the instruction moves values. `fresh` gives the fact of a new value, by its declared type.
    #[inline]
    pub fn apply(
        &mut self,
        code: &MethodCode,
        index: usize,
        fresh: impl FnMut(Type) -> F,
    ) -> Checked {
        effect::apply(
            &mut Mover { state: self, fresh },
            code.program,
            index,
            &code.instructions[index],
        )
    }
}

/// The slots of a value of this type.
#[inline]
pub fn width(of: Type) -> usize {
    1 + usize::from(of.is_wide())
}

/// The slots above the object whose member the instruction uses.
#[inline]
pub fn slots_above_receiver(code: &MethodCode, index: usize) -> usize {
    let instruction = code.instructions[index];
    let signature = code.member(instruction.operand).signature;
    let stored = if instruction.opcode == PUTFIELD { width(signature.result) } else { 0 };
    stored + code.program.arguments(signature).iter().copied().map(width).sum::<usize>()
}

/// The code is verified, so nothing here can fail. Nothing is known of longs and doubles.
struct Mover<'m, F, Fresh> {
    state: &'m mut State<F>,
    fresh: Fresh,
}

impl<F: Fact, Fresh: FnMut(Type) -> F> Machine for Mover<'_, F, Fresh> {
    const DENSE_LOCALS: bool = true;

    #[inline]
    fn pop(&mut self, expected: Type) -> Checked {
        self.discard(width(expected) as u8)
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
        for slot in 0..width(kind) {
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
        self.state.stack.truncate(self.state.stack.len().saturating_sub(slots.into()));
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

    fn pop_receiver(&mut self, _: u32, _: Access) -> Checked {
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
