//! What one instruction does to the rewriter's frame.

use super::cells::{CellFrame, FrameCell, ObjectIdentity, linking_fault};
use crate::fault::{Checked, Fault};
use crate::flow::types::Type;
use crate::verify::semantics::effect::{Elements, Inspection, Machine, MemberAccess};

/// Performs the instruction at `index` on a frame.
///
/// As a [`Machine`] it does all but the instructions that move a reference or a return address,
/// which have methods of their own.
pub struct CellMachine<'m> {
    pub frame: &'m mut CellFrame,
    pub index: u16,
}

impl CellMachine<'_> {
    /// `aload`. A local that holds no reference gives one all the same.
    pub fn load_reference(&mut self, local: usize) {
        let cell = self.frame.locals[local];
        let unknown = FrameCell::Reference(ObjectIdentity::Unknown);
        self.frame.stack.push(if cell.is_reference() { cell } else { unknown });
    }

    /// `astore`.
    pub fn store_reference(&mut self, local: usize) -> Checked {
        let cell = self.pop_cell()?;
        if !matches!(cell, FrameCell::Reference(_) | FrameCell::Address(_)) {
            return Err(wrong_value());
        }
        self.frame.locals[local] = cell;
        Ok(())
    }

    /// `checkcast`, after which the object is still the same.
    pub fn cast(&mut self) -> Checked {
        let object = self.pop_object()?;
        self.frame.stack.push(FrameCell::Reference(object));
        Ok(())
    }

    /// `monitorenter`.
    pub fn enter_monitor(&mut self) -> Checked {
        let cell = self.pop_cell()?;
        // Without monitors to follow, HotSpot does not even look at the operand.
        let Some(monitors) = &mut self.frame.monitors else { return Ok(()) };
        match cell {
            // It gives up on an object that is locked twice.
            FrameCell::Reference(ObjectIdentity::LockedAt(_)) => self.frame.monitors = None,
            FrameCell::Reference(ObjectIdentity::Unknown) => {}
            FrameCell::Reference(object) => {
                monitors.push(Some(self.index));
                self.frame.rename(object, ObjectIdentity::LockedAt(self.index));
            }
            _ => return Err(wrong_value()),
        }
        Ok(())
    }

    /// `monitorexit`. The monitors pair up only if it releases the innermost.
    pub fn exit_monitor(&mut self) -> Checked {
        if self.frame.monitors.is_none() {
            return self.discard(1);
        }

        let object = self.pop_object()?;
        let innermost = self.frame.monitors.as_mut().and_then(Vec::pop).flatten();
        if innermost.map(ObjectIdentity::LockedAt) == Some(object) {
            self.frame.rename(object, ObjectIdentity::MadeAt(self.index));
        } else {
            self.frame.monitors = None;
        }
        Ok(())
    }

    fn pop_cell(&mut self) -> Checked<FrameCell> {
        self.frame.stack.pop().ok_or_else(wrong_value)
    }

    fn pop_object(&mut self) -> Checked<ObjectIdentity> {
        match self.pop_cell()? {
            FrameCell::Reference(object) => Ok(object),
            _ => Err(wrong_value()),
        }
    }

    fn pop_reference(&mut self) -> Checked {
        self.pop_object()?;
        Ok(())
    }

    /// Where the top `slots` of the stack start.
    fn start_of_top(&self, slots: u8) -> Checked<usize> {
        let start = self.frame.stack.len().checked_sub(slots.into());
        start.ok_or_else(|| linking_fault("too few values on the stack"))
    }
}

fn wrong_value() -> Fault {
    linking_fault("a missing or wrong value on the stack")
}

impl Machine for CellMachine<'_> {
    const DENSE_LOCALS: bool = true;

    fn pop(&mut self, expected: Type) -> Checked {
        if expected.is_reference() {
            return self.pop_reference();
        }
        for _ in 0..expected.slots() {
            if self.pop_cell()? != FrameCell::Number {
                return Err(wrong_value());
            }
        }
        Ok(())
    }

    fn push(&mut self, value: Type) -> Checked {
        let stack = &mut self.frame.stack;
        if value.is_reference() {
            stack.push(FrameCell::Reference(ObjectIdentity::MadeAt(self.index)));
        } else {
            stack.resize(stack.len() + value.slots(), FrameCell::Number);
        }
        Ok(())
    }

    fn load(&mut self, kind: Type, _: u16) -> Checked {
        self.push(kind)
    }

    fn store(&mut self, kind: Type, local: u16) -> Checked {
        self.frame.locals[local.into()..][..kind.slots()].fill(FrameCell::Number);
        self.pop(kind)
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
        self.frame.stack.truncate(start);
        Ok(())
    }

    fn duplicate(&mut self, slots: u8, under: u8) -> Checked {
        let start = self.start_of_top(slots)?;
        let below = self.start_of_top(slots + under)?;
        self.frame.stack.extend_from_within(start..);
        self.frame.stack[below..].rotate_right(slots.into());
        Ok(())
    }

    fn swap(&mut self) -> Checked {
        let below = self.start_of_top(2)?;
        self.frame.stack.swap(below, below + 1);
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
