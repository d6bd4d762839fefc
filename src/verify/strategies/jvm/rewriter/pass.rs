//! One walk of the rewriter over a method.
//!
//! It has its own work list, and does not run on the solver. Its merges are not monotone, so its
//! result depends on where HotSpot's blocks begin, and on its order: it sweeps from the first block
//! to the last, until none has changed.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;

use super::cells::{CellFrame, FrameCell, linking_fault};
use super::machine::CellMachine;
use crate::classfile::Body;
use crate::classfile::opcode::*;
use crate::fault::Checked;
use crate::flow::graph::{self, Exceptions, HandlerEdges, JsrEdges};
use crate::flow::instruction::Flow;
use crate::flow::program::MethodCode;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::effect;

/// The work of one instruction, apart from one unit for each of the method's handlers.
const COST_OF_A_STEP: usize = 16;
/// The work of one merge, apart from one unit for each cell.
const COST_OF_A_MERGE: usize = 64;
/// The work of looking at one `jsr` of a subroutine that returns.
const COST_OF_A_CALLER: usize = 4;
/// The memory of one kept frame, apart from its cells.
const BYTES_OF_A_FRAME: usize = 256;

/// The control flow of a method, as the rewriter sees it.
pub struct RewriterGraph<'g> {
    pub code: MethodCode<'g>,
    /// By handler, whether it names no class. One that names `Throwable` does not end the search.
    catches_any: Vec<bool>,
    block_starts: FixedBitSet,
    /// To HotSpot every handler is alive, and so is whatever follows a `jsr` that is.
    alive: FixedBitSet,
}

impl<'g> RewriterGraph<'g> {
    pub fn new(code: MethodCode<'g>, body: &Body) -> Self {
        let mut roots = vec![0];
        roots.extend(code.handlers.iter().map(|handler| handler.target as usize));

        // One more place than instructions stands for the end of the code.
        let mut block_starts = FixedBitSet::with_capacity(code.instructions.len() + 1);
        block_starts.extend(roots.iter().copied());
        block_starts.insert(code.instructions.len());
        for (index, instruction) in code.instructions.iter().enumerate() {
            if instruction.flow() != Flow::Next {
                block_starts.insert(index + 1);
                block_starts.extend(code.successors(index, JsrEdges::Into));
            }
        }

        Self {
            code,
            catches_any: body.handlers().map(|handler| handler.catch_type == 0).collect(),
            block_starts,
            alive: code.reachable_from(&roots, JsrEdges::IntoAndOver, HandlerEdges::Ignored),
        }
    }
}

/// What a walk has found that calls for another.
#[derive(Default)]
pub struct LocalConflicts {
    /// The locals that `aload` may find unset.
    pub unset: BTreeSet<usize>,
    /// The locals in which `aload` may find a number or a return address.
    pub mixed: BTreeSet<usize>,
    /// The indices of the `astore` instructions that store a return address.
    pub address_stores: BTreeSet<usize>,
}

/// One walk over a method.
pub struct RewriterPass<'p> {
    graph: &'p RewriterGraph<'p>,
    /// By instruction, the local that it uses in this round.
    local_of: &'p [usize],
    context: &'p mut Context,
    /// The frames at the starts of blocks, by instruction.
    kept: BTreeMap<usize, CellFrame>,
    kept_bytes: usize,
    /// The blocks whose frames have changed since they last ran.
    pending: BTreeSet<usize>,
    conflicts: LocalConflicts,
}

impl<'p> RewriterPass<'p> {
    pub fn new(graph: &'p RewriterGraph, local_of: &'p [usize], context: &'p mut Context) -> Self {
        Self {
            graph,
            local_of,
            context,
            kept: BTreeMap::new(),
            kept_bytes: 0,
            pending: BTreeSet::new(),
            conflicts: LocalConflicts::default(),
        }
    }

    pub fn run(mut self, entry: &CellFrame) -> Checked<LocalConflicts> {
        self.send(0, entry)?;
        let mut sweep_from = 0;
        while let Some(&start) = self.pending.range(sweep_from..).next().or(self.pending.first()) {
            self.pending.remove(&start);
            self.run_block(start)?;
            sweep_from = start + 1;
        }
        Ok(self.conflicts)
    }

    fn run_block(&mut self, start: usize) -> Checked {
        let instructions = self.graph.code.instructions;
        let mut end = start + 1;
        while !self.graph.block_starts.contains(end) {
            end += 1;
        }

        let mut frame = self.kept[&start].clone();
        for (index, instruction) in (start..end).zip(&instructions[start..end]) {
            let paired_before = frame.monitors.is_some();
            self.step(index, &mut frame).map_err(|fault| fault.at(instruction.offset))?;

            // Such a `monitorexit` may throw after all, so its block runs again without monitors.
            if instruction.opcode == MONITOREXIT && paired_before && frame.monitors.is_none() {
                self.kept.entry(start).and_modify(|kept| kept.monitors = None);
                self.pending.insert(start);
            }
        }
        self.leave_block(end - 1, &frame).map_err(|fault| fault.at(instructions[end - 1].offset))
    }

    fn step(&mut self, index: usize, frame: &mut CellFrame) -> Checked {
        let code = self.graph.code;
        self.context.spend(COST_OF_A_STEP + code.handlers.len())?;
        if may_throw(code.instructions[index].opcode, frame.monitor_count()) {
            self.send_to_handlers(index, frame)?;
        }
        self.note_conflicts(index, frame);
        self.execute(index, frame)?;

        // HotSpot gives every method one slot more than it asks for.
        if frame.stack.len() > usize::from(code.method.max_stack) + 1 {
            return Err(linking_fault("a stack past max_stack"));
        }
        Ok(())
    }

    fn note_conflicts(&mut self, index: usize, frame: &CellFrame) {
        let local = self.local_of[index];
        match self.graph.code.instructions[index].opcode {
            ALOAD if frame.locals[local] == FrameCell::MaybeUnset => {
                self.conflicts.unset.insert(local);
            }
            ALOAD if !frame.locals[local].is_reference() => {
                self.conflicts.mixed.insert(local);
            }
            ASTORE if matches!(frame.stack.last(), Some(FrameCell::Address(_))) => {
                self.conflicts.address_stores.insert(index);
            }
            _ => {}
        }
    }

    fn execute(&mut self, index: usize, frame: &mut CellFrame) -> Checked {
        let code = self.graph.code;
        let instruction = code.instructions[index];
        // Locking and unlocking look through the whole frame for aliases.
        if matches!(instruction.opcode, MONITORENTER | MONITOREXIT) {
            self.context.spend(frame.cell_count())?;
        }

        let mut machine = CellMachine { frame, index: index as u16 };
        match instruction.opcode {
            // HotSpot does not look at what is thrown.
            ATHROW => {}
            JSR => machine.frame.stack.push(FrameCell::Address(Some(instruction.operand as u16))),
            ALOAD => machine.load_reference(self.local_of[index]),
            ASTORE => machine.store_reference(self.local_of[index])?,
            CHECKCAST => machine.cast()?,
            MONITORENTER => machine.enter_monitor()?,
            MONITOREXIT => machine.exit_monitor()?,
            _ => effect::apply(&mut machine, code.program, index, &instruction)?,
        }
        Ok(())
    }

    /// Sends the frame after a block's last instruction wherever control goes from there.
    fn leave_block(&mut self, last: usize, frame: &CellFrame) -> Checked {
        let code = self.graph.code;
        match code.instructions[last].flow() {
            Flow::Next => self.send(last + 1, frame),
            Flow::Ret => self.send_to_callers(last, frame),
            // This leaves out the end of the code after a conditional jump, as HotSpot does.
            _ => {
                for target in code.successors(last, JsrEdges::Into) {
                    self.send(target, frame)?;
                }
                Ok(())
            }
        }
    }

    fn send_to_handlers(&mut self, index: usize, frame: &CellFrame) -> Checked {
        let graph = self.graph;
        for (handler, &catches_any) in graph.code.handlers.iter().zip(&graph.catches_any) {
            if handler.covers(index) {
                self.send(handler.target as usize, &frame.at_handler())?;
                if catches_any {
                    break;
                }
            }
        }
        Ok(())
    }

    fn send_to_callers(&mut self, ret: usize, frame: &CellFrame) -> Checked {
        let FrameCell::Address(Some(subroutine)) = frame.locals[self.local_of[ret]] else {
            let problem = "a ret whose return address another caller's frame has overwritten";
            return Err(linking_fault(problem));
        };
        for jsr in self.graph.code.callers(subroutine.into()) {
            self.context.spend(COST_OF_A_CALLER)?;
            if self.graph.alive.contains(jsr) {
                self.send(jsr + 1, frame)?;
            }
        }
        Ok(())
    }

    /// Merges a frame into the one at `target`, which has to run again if that changes it.
    fn send(&mut self, target: usize, frame: &CellFrame) -> Checked {
        if target >= self.graph.code.instructions.len() {
            return Err(linking_fault("a path past the end of the code"));
        }
        self.context.spend(COST_OF_A_MERGE + frame.cell_count())?;

        if let Some(kept) = self.kept.get_mut(&target) {
            let changed = kept.join(frame)?;
            if changed {
                self.pending.insert(target);
            }
            return Ok(());
        }
        self.kept.insert(target, frame.at_new_block());
        self.pending.insert(target);
        self.kept_bytes += BYTES_OF_A_FRAME + frame.cell_count() * size_of::<FrameCell>();
        self.context.check_memory(self.kept_bytes)
    }
}

/// Returns and `monitorexit` throw only where the monitors do not pair up.
fn may_throw(opcode: u8, monitors: Option<usize>) -> bool {
    match opcode {
        IRETURN..=RETURN => monitors != Some(0),
        MONITOREXIT => matches!(monitors, None | Some(0)),
        _ => graph::may_throw(opcode, Exceptions::RunTimeAndLinking),
    }
}
