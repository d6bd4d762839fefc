//! The rewriter's coarse view of a frame, and what instructions do to it.

use std::collections::BTreeMap;

use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::flow::types::Type;
use crate::verify::semantics::effect::{Elements, Inspection, Machine, MemberAccess};

/// The memory of one local that holds a return address.
const BYTES_OF_AN_ADDRESS: usize = 16;

/// What one slot of the stack holds.
#[derive(Clone, Copy, PartialEq)]
pub enum StackCell {
    Number,
    Reference,
    /// A return address of the subroutine that starts at this index, or `None` if of several.
    Address(Option<u32>),
    /// Different things on different paths.
    Mixed,
}

/// What the rewriter knows before an instruction.
#[derive(Clone)]
pub struct CellFrame {
    /// The locals that hold an address of one subroutine, with that subroutine. Whatever the other
    /// locals hold, HotSpot can make do.
    pub addresses: BTreeMap<u16, u32>,
    pub stack: Vec<StackCell>,
    /// How many monitors are held; `None` once they do not pair up.
    pub monitors: Option<usize>,
}

/// The `LinkageError` of a method in which the rewriter finds a `problem`.
#[cold]
pub fn linking_fault(problem: &str) -> Fault {
    let message = format!(
        "the method verifies, but linking analyses its subroutines again and finds {problem}"
    );
    Fault::new(Code::SubroutineStructure, JvmError::Linkage, message)
}

impl StackCell {
    /// The cell in each slot of a value.
    fn of(value: Type) -> Self {
        if value.is_reference() { Self::Reference } else { Self::Number }
    }

    fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Address(_), Self::Address(_)) => Self::Address(None),
            _ => Self::Mixed,
        }
    }
}

impl CellFrame {
    /// The frame on entry to a method.
    pub fn at_entry() -> Self {
        Self { addresses: BTreeMap::new(), stack: Vec::new(), monitors: Some(0) }
    }

    /// The frame that a handler gets from this one.
    pub fn at_handler(&self) -> Self {
        let stack = vec![StackCell::Reference];
        Self { addresses: self.addresses.clone(), stack, monitors: self.monitors }
    }

    /// About the memory of its addresses and its stack.
    pub fn bytes(&self) -> usize {
        BYTES_OF_AN_ADDRESS * self.addresses.len() + size_of_val(&self.stack[..])
    }

    /// Joins another frame into this one, and returns whether that changed it.
    pub fn join(&mut self, incoming: &Self) -> Checked<bool> {
        if self.stack.len() != incoming.stack.len() {
            return Err(linking_fault("paths that meet with stacks of different heights"));
        }

        let addresses_before = self.addresses.len();
        self.addresses.retain(|local, address| incoming.addresses.get(local) == Some(address));
        let mut changed = self.addresses.len() != addresses_before;

        if self.monitors.is_some() && self.monitors != incoming.monitors {
            self.monitors = None;
            changed = true;
        }
        for (cell, &other) in self.stack.iter_mut().zip(&incoming.stack) {
            let join = cell.join(other);
            changed |= join != *cell;
            *cell = join;
        }
        Ok(changed)
    }

    /// Where the top `slots` of the stack start.
    fn start_of_top(&self, slots: u8) -> Checked<usize> {
        let start = self.stack.len().checked_sub(slots.into());
        start.ok_or_else(|| linking_fault("too few values on the stack"))
    }

    fn pop_reference(&mut self) -> Checked {
        self.pop(Type::OBJECT)
    }
}

impl Machine for CellFrame {
    const DENSE_LOCALS: bool = true;

    fn pop(&mut self, expected: Type) -> Checked {
        for _ in 0..expected.slots() {
            let top = self.stack.pop();
            if top != Some(StackCell::of(expected)) {
                return Err(linking_fault("a missing or wrong value on the stack"));
            }
        }
        Ok(())
    }

    fn push(&mut self, value: Type) -> Checked {
        self.stack.extend(std::iter::repeat_n(StackCell::of(value), value.slots()));
        Ok(())
    }

    fn load(&mut self, kind: Type, _: u16) -> Checked {
        self.push(kind)
    }

    fn store(&mut self, kind: Type, local: u16) -> Checked {
        self.addresses.remove(&local);
        if kind.is_wide() {
            self.addresses.remove(&(local + 1));
        }

        match self.stack.last() {
            Some(&StackCell::Address(subroutine)) if kind == Type::OBJECT => {
                if let Some(subroutine) = subroutine {
                    self.addresses.insert(local, subroutine);
                }
                self.discard(1)
            }
            _ => self.pop(kind),
        }
    }

    fn increment(&mut self, _: u16) -> Checked {
        Ok(())
    }

    fn inspect(&mut self, _: Inspection) -> Checked {
        self.pop_reference()
    }

    fn compare(&mut self) -> Checked {
        self.pop_reference()?;
        self.pop_reference()
    }

    fn pop_array(&mut self, _: Elements) -> Checked {
        self.pop_reference()
    }

    fn load_element(&mut self) -> Checked {
        self.pop_reference()?;
        self.push(Type::OBJECT)
    }

    fn discard(&mut self, slots: u8) -> Checked {
        let start = self.start_of_top(slots)?;
        self.stack.truncate(start);
        Ok(())
    }

    fn duplicate(&mut self, slots: u8, under: u8) -> Checked {
        let start = self.start_of_top(slots)?;
        let below = self.start_of_top(slots + under)?;
        self.stack.extend_from_within(start..);
        self.stack[below..].rotate_right(slots.into());
        Ok(())
    }

    fn swap(&mut self) -> Checked {
        let below = self.start_of_top(2)?;
        self.stack.swap(below, below + 1);
        Ok(())
    }

    fn create(&mut self, _: u32) -> Checked {
        self.push(Type::OBJECT)
    }

    fn construct(&mut self, _: u32) -> Checked {
        self.pop_reference()
    }

    fn pop_receiver(&mut self, _: u32, _: MemberAccess) -> Checked {
        self.pop_reference()
    }

    fn pop_this(&mut self) -> Checked {
        self.pop_reference()
    }

    fn assert_special(&mut self, _: u32, _: u16) -> Checked {
        Ok(())
    }

    fn leave(&mut self, kind: Type) -> Checked {
        if kind == Type::TOP { Ok(()) } else { self.pop(kind) }
    }
}
