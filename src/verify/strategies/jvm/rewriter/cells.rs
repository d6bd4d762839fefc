//! The rewriter's coarse view of a frame, and how two frames merge.

use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};

/// What one local, or one slot of the stack, holds.
#[derive(Clone, Copy, PartialEq)]
pub enum FrameCell {
    Number,
    Reference(ObjectIdentity),
    /// A return address of the subroutine that starts at this index, or `None` if of several.
    Address(Option<u16>),
    /// Nothing, at least on some path.
    MaybeUnset,
    /// Different kinds of things on different paths.
    Mixed,
}

/// Cells with the same identity are known to hold the same object.
#[derive(Clone, Copy, PartialEq)]
pub enum ObjectIdentity {
    /// What this slot held where the block began. The stack's slots are numbered after the locals.
    InSlot(u32),
    /// What the instruction at this index left behind.
    MadeAt(u16),
    /// What the `monitorenter` at this index has locked.
    LockedAt(u16),
    /// What `aload` gave for a local that holds no reference. It is the same as nothing else.
    Unknown,
}

/// The monitors that are held, the innermost last. Each is the index of its `monitorenter`, or
/// `None` if that differs between paths.
pub type HeldMonitors = Vec<Option<u16>>;

/// What the rewriter knows before an instruction.
#[derive(Clone)]
pub struct CellFrame {
    pub locals: Vec<FrameCell>,
    pub stack: Vec<FrameCell>,
    /// This is `None` once the monitors do not pair up.
    pub monitors: Option<HeldMonitors>,
}

/// The `LinkageError` of a method in which the rewriter finds a `problem`.
#[cold]
pub fn linking_fault(problem: &str) -> Fault {
    let message = format!(
        "the method verifies, but linking analyses its subroutines again and finds {problem}"
    );
    Fault::new(Code::SubroutineStructure, JvmError::Linkage, message)
}

impl FrameCell {
    /// A reference of which only its place is known.
    pub fn reference_in(slot: usize) -> Self {
        Self::Reference(ObjectIdentity::InSlot(slot as u32))
    }

    pub fn is_reference(self) -> bool {
        matches!(self, Self::Reference(_))
    }

    fn join(self, other: Self, slot: usize) -> Self {
        const UNKNOWN: FrameCell = FrameCell::Reference(ObjectIdentity::Unknown);
        match (self, other) {
            _ if self == other => self,
            (Self::MaybeUnset, _) | (_, Self::MaybeUnset) => Self::MaybeUnset,
            (UNKNOWN, Self::Reference(_)) | (Self::Reference(_), UNKNOWN) => UNKNOWN,
            (Self::Reference(_), Self::Reference(_)) => Self::reference_in(slot),
            (Self::Address(_), Self::Address(_)) => Self::Address(None),
            _ => Self::Mixed,
        }
    }
}

impl CellFrame {
    /// The frame that a handler gets from this one.
    pub fn at_handler(&self) -> Self {
        let stack = vec![FrameCell::reference_in(self.locals.len())];
        Self { locals: self.locals.clone(), stack, monitors: self.monitors.clone() }
    }

    /// The frame of a block that only this one has reached. Aliases are forgotten there, unless
    /// their object is locked.
    pub fn at_new_block(&self) -> Self {
        let mut frame = self.clone();
        for (slot, cell) in frame.cells_mut().enumerate() {
            if let FrameCell::Reference(ObjectIdentity::InSlot(_) | ObjectIdentity::MadeAt(_)) =
                cell
            {
                *cell = FrameCell::reference_in(slot);
            }
        }
        frame
    }

    pub fn cell_count(&self) -> usize {
        self.locals.len() + self.stack.len() + self.monitor_count().unwrap_or(0)
    }

    /// How many monitors are held, if they pair up.
    pub fn monitor_count(&self) -> Option<usize> {
        self.monitors.as_ref().map(Vec::len)
    }

    /// Gives every alias of an object another identity.
    pub fn rename(&mut self, old: ObjectIdentity, new: ObjectIdentity) {
        for cell in self.cells_mut() {
            if *cell == FrameCell::Reference(old) {
                *cell = FrameCell::Reference(new);
            }
        }
    }

    /// Joins another frame into this one, and returns whether that changed it.
    pub fn join(&mut self, incoming: &Self) -> Checked<bool> {
        if self.stack.len() != incoming.stack.len() {
            return Err(linking_fault("paths that meet with stacks of different heights"));
        }

        let mut changed = self.join_monitors(incoming);
        let incoming_cells = incoming.locals.iter().chain(&incoming.stack);
        for (slot, (cell, &other)) in self.cells_mut().zip(incoming_cells).enumerate() {
            let join = cell.join(other, slot);
            changed |= join != *cell;
            *cell = join;
        }
        Ok(changed)
    }

    fn join_monitors(&mut self, incoming: &Self) -> bool {
        let Some(kept) = &mut self.monitors else { return false };
        let Some(others) = incoming.monitors.as_ref().filter(|held| held.len() == kept.len())
        else {
            self.monitors = None;
            return true;
        };

        let mut changed = false;
        for (monitor, other) in kept.iter_mut().zip(others) {
            if monitor.is_some() && monitor != other {
                *monitor = None;
                changed = true;
            }
        }
        changed
    }

    fn cells_mut(&mut self) -> impl Iterator<Item = &mut FrameCell> {
        self.locals.iter_mut().chain(&mut self.stack)
    }
}
