//! A method's graph with its subroutines inlined, for users that follow values and not only types.
//!
//! An instruction gets one node for each chain of calls that reaches it. In a given chain a `ret`
//! has one successor, so `jsr` and `ret` become plain jumps. Only reachable code has nodes, and
//! only [`Exceptions::RunTime`] lead to handlers.

use std::collections::HashMap;
use std::fmt;

use super::exceptions::{Exceptions, may_throw};
use super::loops::{self, Loop, LoopError};
use crate::classfile::instruction::{Operand, RawInstruction};
use crate::classfile::{Body, RawHandler};
use crate::flow::instruction::Flow;
use crate::limits::inference::MAX_INLINING_WORK;

/// Testing this many handlers for a node is about as much work as one byte of its instruction.
const HANDLERS_PER_WORK_UNIT: usize = 16;

/// The reachable instructions of one method, and its loops.
pub struct InlinedGraph<'a> {
    /// The method's entry is the first.
    pub nodes: Vec<InlinedNode<'a>>,
    /// The reverse postorder: each node comes after all that lead to it, other than by a back edge.
    pub order: Vec<usize>,
    /// A loop comes before those inside it.
    pub loops: Vec<Loop>,
}

/// One instruction, in one chain of subroutine calls.
pub struct InlinedNode<'a> {
    pub offset: u16,
    pub instruction: RawInstruction<'a>,
    /// A branch has its target first. A switch has one for each case, in order, then the default.
    pub successors: Vec<usize>,
    /// In the order in which the JVM tries them. Empty if the instruction cannot throw.
    pub handlers: Vec<InlinedHandler>,
}

/// Where an exception may go from a node.
#[derive(Clone, Copy)]
pub struct InlinedHandler {
    /// The constant of the class that is caught, or zero for any.
    pub catch_type: u16,
    pub node: usize,
}

/// Why a method has no [`InlinedGraph`]. It is shown as a clause about the method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InliningError {
    MalformedCode,
    RetOutsideSubroutine,
    IrreducibleLoop,
    TooLarge,
}

impl fmt::Display for InliningError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::MalformedCode => "its code is malformed",
            Self::RetOutsideSubroutine => "it has a ret outside any subroutine",
            Self::IrreducibleLoop => "it has an irreducible loop, with more than one entry",
            Self::TooLarge => "its control flow is too large",
        })
    }
}

impl From<LoopError> for InliningError {
    fn from(error: LoopError) -> Self {
        match error {
            LoopError::Irreducible => Self::IrreducibleLoop,
            LoopError::TooLarge => Self::TooLarge,
        }
    }
}

impl InlinedNode<'_> {
    /// The opcode, looking through `wide`.
    pub fn opcode(&self) -> u8 {
        self.instruction.opcode
    }

    /// The local of a load, a store, `iinc` or `ret`.
    pub fn local(&self) -> u16 {
        local_of(&self.instruction)
    }

    /// Its successors, then its handlers.
    pub fn targets(&self) -> impl Iterator<Item = usize> {
        let handlers = self.handlers.iter().map(|handler| handler.node);
        self.successors.iter().copied().chain(handlers)
    }
}

impl<'a> InlinedGraph<'a> {
    /// The graph of a `Code` attribute.
    pub fn of(body: &Body<'a>) -> Result<Self, InliningError> {
        let handlers: Vec<_> = body.handlers().collect();
        Self::of_code(body.code, &handlers)
    }

    /// The graph of these instructions, with this exception table.
    pub fn of_code(code: &'a [u8], handlers: &[RawHandler]) -> Result<Self, InliningError> {
        let mut inliner = Inliner {
            code,
            handlers,
            places: Vec::new(),
            numbers: HashMap::new(),
            work_left: MAX_INLINING_WORK,
        };
        inliner.number_of(0, &[]);

        // Making a node numbers its targets, so the list of places grows until all have nodes.
        let mut nodes = Vec::new();
        while let Some(place) = inliner.places.get(nodes.len()).cloned() {
            nodes.push(inliner.make_node(&place)?);
        }

        let targets: Vec<Vec<usize>> = nodes.iter().map(|node| node.targets().collect()).collect();
        let order = loops::reverse_postorder(&targets);
        let loops = loops::natural_loops(&targets, &order, inliner.work_left)?;
        Ok(Self { nodes, order, loops })
    }
}

/// A call of a subroutine that has not returned. Both fields are offsets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct OpenCall {
    subroutine: usize,
    returns_to: usize,
}

/// What a node stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
struct InlinedPlace {
    offset: usize,
    /// Outermost first.
    calls: Vec<OpenCall>,
}

/// Numbers the places that control can reach, in the order in which they are found.
struct Inliner<'a, 'h> {
    code: &'a [u8],
    handlers: &'h [RawHandler],
    /// By node.
    places: Vec<InlinedPlace>,
    numbers: HashMap<InlinedPlace, usize>,
    work_left: usize,
}

impl<'a> Inliner<'a, '_> {
    /// The node of an instruction in a chain of calls. A new one is queued.
    fn number_of(&mut self, offset: usize, calls: &[OpenCall]) -> usize {
        let place = InlinedPlace { offset, calls: calls.to_vec() };
        if let Some(&number) = self.numbers.get(&place) {
            return number;
        }
        let number = self.places.len();
        self.places.push(place.clone());
        self.numbers.insert(place, number);
        number
    }

    fn make_node(&mut self, place: &InlinedPlace) -> Result<InlinedNode<'a>, InliningError> {
        // Code has at most 65,535 bytes (JVMS 4.7.3).
        if place.offset >= u16::MAX.into() {
            return Err(InliningError::MalformedCode);
        }
        let offset = place.offset as u16;
        let instruction =
            RawInstruction::decode(self.code, place.offset).ok_or(InliningError::MalformedCode)?;
        let table =
            if may_throw(instruction.opcode, Exceptions::RunTime) { self.handlers } else { &[] };

        // Each edge copies the chain of calls.
        let edges = instruction.bytes.len() + table.len() / HANDLERS_PER_WORK_UNIT;
        let work = edges * (1 + place.calls.len());
        self.work_left = self.work_left.checked_sub(work).ok_or(InliningError::TooLarge)?;

        let mut handlers = Vec::new();
        // A handler runs in the chain of calls of the instruction that throws.
        for handler in table {
            if (handler.start..handler.end).contains(&offset) {
                let node = self.number_of(handler.target.into(), &place.calls);
                handlers.push(InlinedHandler { catch_type: handler.catch_type, node });
            }
        }
        let successors = self.successors(&instruction, &place.calls)?;
        Ok(InlinedNode { offset, instruction, successors, handlers })
    }

    fn successors(
        &mut self,
        instruction: &RawInstruction,
        calls: &[OpenCall],
    ) -> Result<Vec<usize>, InliningError> {
        // A target before the code wraps to one far past it, which has no instruction either.
        let mut offsets = match instruction.operand {
            Operand::Jump(target) => vec![target as usize],
            Operand::Switch(switch) => {
                let targets = switch.arms().map(|arm| arm.target).chain([switch.default_target()]);
                targets.map(|target| target as usize).collect()
            }
            _ => Vec::new(),
        };

        let next = instruction.next_offset();
        match Flow::of(instruction.opcode) {
            Flow::Next | Flow::Branch => offsets.push(next),
            Flow::Jump | Flow::Switch | Flow::Exit => {}
            Flow::Call => {
                let call = OpenCall { subroutine: offsets[0], returns_to: next };
                return Ok(vec![self.enter(call, calls)]);
            }
            Flow::Ret => return Ok(vec![self.leave(local_of(instruction), calls)?]),
        }

        let mut successors = Vec::with_capacity(offsets.len());
        for offset in offsets {
            successors.push(self.number_of(offset, calls));
        }
        Ok(successors)
    }

    /// The node that a `jsr` leads to.
    fn enter(&mut self, call: OpenCall, open: &[OpenCall]) -> usize {
        // Subroutines do not recurse, so a call that is still listed was left by a jump.
        let still_open = open.iter().take_while(|outer| outer.subroutine != call.subroutine);
        let calls: Vec<_> = still_open.copied().chain([call]).collect();
        self.number_of(call.subroutine, &calls)
    }

    /// The node that a `ret` of this local leads to.
    ///
    /// This is a guess, which users must check against the local's value: it ends the innermost
    /// subroutine whose first instruction names that local, or else the innermost of all.
    fn leave(&mut self, local: u16, open: &[OpenCall]) -> Result<usize, InliningError> {
        let innermost = open.len().checked_sub(1).ok_or(InliningError::RetOutsideSubroutine)?;
        let stores_there = |call: &OpenCall| {
            let first = RawInstruction::decode(self.code, call.subroutine);
            first.is_some_and(|first| local_of(&first) == local)
        };
        let depth = open.iter().rposition(stores_there).unwrap_or(innermost);
        Ok(self.number_of(open[depth].returns_to, &open[..depth]))
    }
}

/// The local of an instruction that has one. Any other gives its first operand byte or zero, so a
/// subroutine that starts with no store is matched with a `ret` only by chance.
fn local_of(instruction: &RawInstruction) -> u16 {
    let first_operand = instruction.bytes.get(1).copied().unwrap_or(0);
    instruction.local().unwrap_or(first_operand.into())
}
