//! The frames that inference keeps, and its other memory.

use crate::flow::program::DecodedHandler;
use crate::flow::solver::Solver;
use crate::flow::types::Type;
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::subroutine_record::SubroutineRecord;

/// What inference reuses from method to method, so that an ordinary one allocates nothing.
#[derive(Default)]
pub struct InferenceMemory {
    pub(super) kept: KeptFrames,
    /// A copy of the working frame, for an edge that changes it.
    pub(super) edge_frame: Frame,
    /// The handlers of the current instruction.
    pub(super) handlers: Vec<DecodedHandler>,
}

/// The frames at the joins of one method.
#[derive(Default)]
pub struct KeptFrames {
    pub(super) solver: Solver<Type, FrameExtra>,
    pub(super) records: KeptRecords,
}

/// What a kept frame has besides its slots.
#[derive(Clone, Copy)]
pub struct FrameExtra {
    /// As in [`Frame`].
    pub this: u8,
    /// Its place among the [`KeptRecords`], unless no subroutine was active when it was first kept.
    /// A strategy with records has one frame for an instruction, so 16 bits are enough.
    pub record: Option<u16>,
}

/// The subroutine records of kept frames. They lie apart because few frames have one.
#[derive(Default)]
pub struct KeptRecords {
    records: Vec<SubroutineRecord>,
    bytes: usize,
}

impl KeptRecords {
    #[inline]
    pub fn clear(&mut self) {
        self.records.clear();
        self.bytes = 0;
    }

    /// Keeps a copy of a record, and returns its place.
    pub fn add(&mut self, record: &SubroutineRecord) -> u16 {
        let place = self.records.len();
        self.records.push(record.clone());
        self.bytes += size_of::<SubroutineRecord>() + size_of::<u32>() * record.size();
        place as u16
    }

    #[inline]
    pub fn get_mut(&mut self, place: u16) -> &mut SubroutineRecord {
        &mut self.records[usize::from(place)]
    }

    /// About the memory that they take.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

impl KeptFrames {
    /// The locals at a node, unless no path has reached it.
    pub fn locals(&self, node: usize) -> Option<&[Type]> {
        Some(self.solver.slots(node)?.locals)
    }

    /// The subroutine record at a node, if it has one.
    #[inline]
    pub fn record(&self, node: usize) -> Option<&SubroutineRecord> {
        let place = self.solver.extra(node)?.record?;
        Some(&self.records.records[usize::from(place)])
    }

    /// Copies the frame of a node that has been reached.
    #[inline(always)]
    pub(super) fn copy_to(&self, node: usize, frame: &mut Frame) {
        let Some(slots) = self.solver.slots(node) else { return };
        let Some(extra) = self.solver.extra(node) else { return };
        frame.stack.clear();
        // At most joins the stack is empty, and even an empty copy is a call.
        if !slots.stack.is_empty() {
            frame.stack.extend_from_slice(slots.stack);
        }
        frame.locals.clear();
        frame.locals.extend_from_slice(slots.locals);
        frame.this = extra.this;
        match extra.record {
            Some(place) => frame.subroutines.copy_from(&self.records.records[usize::from(place)]),
            None => frame.subroutines.clear(),
        }
    }
}
