//! The memory that the built-in strategies reuse from method to method.
//!
//! The session holds it, so nothing that this file imports may import the session.

use std::collections::BTreeMap;

use super::freund_mitchell::lattice::SubtypeLattice;
use super::freund_mitchell::micro::Translation;
use super::freund_mitchell::structure::SubroutineStructure;
use super::jvm::declared_frames::{DeclaredFrames, HandlerFrame};

/// What strategies keep besides the memory of inference, which they share.
#[derive(Default)]
pub struct StrategyMemory {
    pub(super) frame_checker: FrameCheckerMemory,
    pub(super) freund_mitchell: FreundMitchellMemory,
}

/// What the frame checker of `jvm` needs for one method.
#[derive(Default)]
pub(super) struct FrameCheckerMemory {
    pub frames: DeclaredFrames,
    /// The handlers of the current instruction.
    pub handlers: Vec<HandlerFrame>,
    /// For each offset, whether an instruction starts there. It is no bit set, because bytes are
    /// faster to fill.
    pub starts: Vec<bool>,
}

/// What `freund-mitchell` passes from phase to phase, for one class.
#[derive(Default)]
pub(super) struct FreundMitchellMemory {
    pub translation: Translation,
    pub lattice: SubtypeLattice,
    /// The structure of each method that has subroutines, by the method's number.
    pub structures: BTreeMap<usize, SubroutineStructure>,
}
