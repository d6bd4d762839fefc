//! The step of type inference: from a kept frame, through straight-line code, to the next joins.

use std::ops::Range;

use super::lattice::{FrameMerge, TypeLattice};
use super::memory::{FrameExtra, InferenceMemory, KeptFrames};
use crate::classfile::opcode;
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::budget::Budget;
use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::{MethodCode, falls_off_end};
use crate::flow::solver::{
    self, COST_OF_AN_INSTRUCTION, Dataflow, FaultPolicy, Solver, StateSlots,
};
use crate::flow::types::Type;
use crate::verify::semantics::context::{Context, FrameRole, TracedFrame};
use crate::verify::semantics::effect;
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{Interpreter, Rules};

/// The work of looking at one `jsr` or `ret` that belongs to a subroutine.
const COST_OF_A_CALLER: usize = 4;

/// A transfer of control between two instructions, by their indices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ControlEdge {
    pub from: usize,
    pub to: usize,
    /// Whether it leads to a handler.
    pub is_exception: bool,
}

/// A strategy's rules for subroutines, and the other points at which it can steer inference.
///
/// Only [`Self::call`] and [`Self::ret`] have no default. The laws of [`Dataflow`] apply.
pub trait Inference: Rules + TypeLattice + Sized {
    /// By default faults wait for the fixpoint, because a few rules refuse a type and accept a more
    /// general one.
    const FAULTS: FaultPolicy = FaultPolicy::JudgeAtFixpoint;
    /// Whether a method with subroutines has a frame at every instruction, and not only at joins.
    /// That matters only to rules that are not monotone.
    const KEEPS_EVERY_FRAME_WITH_SUBROUTINES: bool = false;

    /// Performs a run of instructions, as [`Interpreter::run`] does.
    #[inline(never)]
    fn execute(&mut self, machine: &mut Interpreter<Self>, range: Range<usize>) -> Checked<usize> {
        let program = machine.code.program;
        machine.run(range, |machine, index, instruction| {
            effect::apply(machine, program, index, instruction)
        })
    }

    /// Performs the `jsr` at `index`, and sends the working frame on.
    fn call(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked;

    /// Performs the `ret` at `index`, and sends the working frame on.
    fn ret(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked;

    /// Sees each frame that crosses an edge in a method with subroutines, and may change it.
    /// Returns the node that receives it.
    fn route(
        &mut self,
        _context: &mut Context,
        _frame: &mut Frame,
        edge: ControlEdge,
    ) -> Checked<usize> {
        Ok(edge.to)
    }

    /// The instruction of a node that [`Self::route`] has named.
    #[inline]
    fn instruction_of(&self, node: usize) -> usize {
        node
    }

    /// May change the working frame before the handlers of an instruction see it.
    #[inline]
    fn before_handlers(_frame: &mut Frame, _instruction: Instruction) {}

    /// The flags of `this` that a handler sees if `super()` or `this()` throws, given those before
    /// the call and those after it.
    #[inline]
    fn this_after_throw(before: u8, _after: u8) -> u8 {
        before
    }

    /// Adds what the strategy knows of subroutines to a frame of the trace.
    fn annotate(&self, _code: &MethodCode, _traced: &mut TracedFrame) {}
}

/// Infers the frames of one method for the strategy `S`.
pub struct Inferrer<'i, S> {
    /// It holds the working frame.
    pub machine: Interpreter<'i, S>,
    memory: &'i mut InferenceMemory,
}

impl<'i, S: Inference> Inferrer<'i, S> {
    /// The machine must still have its entry frame.
    #[inline]
    pub fn new(machine: Interpreter<'i, S>, memory: &'i mut InferenceMemory) -> Self {
        Self { machine, memory }
    }

    /// Checks the method's handlers, and then finds its frames or the fault that it has none.
    #[inline(always)]
    pub fn infer(&mut self, strategy: &mut S) -> Checked {
        let code = self.machine.code;
        if !code.handlers.is_empty() {
            check_room_for_exception(&code)?;
            self.machine.check_catch_types()?;
        }

        self.memory.kept.records.clear();
        solver::solve(&mut InferenceProblem { inferrer: self, strategy }, &code)
    }

    /// The frames that are kept so far.
    pub fn kept(&self) -> &KeptFrames {
        &self.memory.kept
    }

    /// Runs from `index` to the next join or to the end of the path. It leaves `index` at the last
    /// instruction reached, also on a fault.
    #[inline(always)]
    fn follow(&mut self, strategy: &mut S, node: usize, index: &mut usize) -> Checked {
        let code = self.machine.code;
        let keeps_every_frame =
            S::KEEPS_EVERY_FRAME_WITH_SUBROUTINES && code.method.has_subroutines;
        let is_traced = self.machine.context.trace.is_some();
        // Unless handlers or a trace look on, nothing has to be done between two runs.
        let is_watched = !code.handlers.is_empty() || is_traced;
        let is_single_stepped = is_traced || keeps_every_frame;

        // The list of handlers is still that of the node that ran before.
        let mut handlers_change = true;
        loop {
            let this_before = self.machine.frame.this;
            if is_watched {
                self.before_run(strategy, node, *index, handlers_change)?;
            }

            let end = if is_single_stepped { *index + 1 } else { code.instructions.len() };
            let last = strategy.execute(&mut self.machine, *index..end)?;
            *index = last;

            let instruction = code.instructions[last];
            // An `invokespecial` that changes the locals has initialised an object.
            let is_special_call = instruction.opcode == opcode::INVOKESPECIAL;
            if is_watched && is_special_call && self.machine.locals_changed {
                self.after_constructor(strategy, last, this_before)?;
            }

            match instruction.flow() {
                Flow::Next => {}
                Flow::Branch => self.send(strategy, last, instruction.target())?,
                Flow::Jump => return self.send(strategy, last, instruction.target()),
                Flow::Switch => return self.send_to_cases(strategy, last),
                Flow::Call => return strategy.call(self, last),
                Flow::Ret => return strategy.ret(self, last),
                Flow::Exit => return Ok(()),
            }

            let next = code.instruction_after(last)?;
            // Other paths lead there too, so the frame must be merged before it goes on.
            if next.is_join() || keeps_every_frame {
                return self.send(strategy, last, last + 1);
            }
            handlers_change = next.is_range_edge();
            *index += 1;
        }
    }

    /// Any instruction may throw, so its handlers see the locals before it (Freund and Mitchell
    /// 4.2.2). A run ends wherever locals or handlers can change, so its start stands for all
    /// of it.
    #[inline(never)]
    fn before_run(
        &mut self,
        strategy: &mut S,
        node: usize,
        index: usize,
        handlers_change: bool,
    ) -> Checked {
        let code = self.machine.code;
        if self.machine.context.trace.is_some() {
            self.trace(strategy, node, index)?;
        }
        S::before_handlers(self.machine.frame, code.instructions[index]);

        if handlers_change {
            self.memory.handlers.clear();
            for &handler in code.handlers_at(index) {
                self.memory.handlers.push(handler);
            }
            self.machine.context.spend(code.handlers.len())?;
        }
        if handlers_change || self.machine.locals_changed {
            self.machine.locals_changed = false;
            self.send_to_handlers(strategy, index)?;
        }
        Ok(())
    }

    #[cold]
    fn trace(&mut self, strategy: &S, node: usize, index: usize) -> Checked {
        let code = self.machine.code;
        let mut traced = TracedFrame {
            role: FrameRole::Working,
            method: code.number,
            index,
            node,
            frame: self.machine.frame.clone(),
            dense: true,
            subroutines: String::new(),
        };
        if code.method.has_subroutines {
            strategy.annotate(&code, &mut traced);
        }
        self.machine.context.record(traced)
    }

    /// A constructor that throws may have done part of its work, so handlers also see the locals
    /// after it.
    fn after_constructor(&mut self, strategy: &mut S, index: usize, this_before: u8) -> Checked {
        let this_after = self.machine.frame.this;
        if this_after != this_before {
            self.machine.frame.this = S::this_after_throw(this_before, this_after);
        }
        let result = self.send_to_handlers(strategy, index);
        self.machine.frame.this = this_after;
        result
    }

    #[inline(never)]
    fn send_to_handlers(&mut self, strategy: &mut S, from: usize) -> Checked {
        for position in 0..self.memory.handlers.len() {
            let handler = self.memory.handlers[position];
            let to = handler.target as usize;
            // Routing may change the frame, so it needs a copy. Otherwise only the stack differs.
            if self.machine.code.method.has_subroutines {
                let edge = ControlEdge { from, to, is_exception: true };
                self.send_changed(strategy, edge, &|frame, _| {
                    frame.stack.clear();
                    frame.stack.push(handler.caught);
                })?;
            } else {
                let Interpreter { context, code, frame, .. } = &mut self.machine;
                merge(
                    strategy,
                    context,
                    code,
                    &mut self.memory.kept,
                    to,
                    frame,
                    &[handler.caught],
                )?;
            }
        }
        Ok(())
    }

    #[inline]
    fn send_to_cases(&mut self, strategy: &mut S, switch: usize) -> Checked {
        let code = self.machine.code;
        for target in code.switch_targets(code.instructions[switch]) {
            self.send(strategy, switch, target)?;
        }
        Ok(())
    }

    /// Sends the working frame from one instruction to another.
    #[inline]
    pub fn send(&mut self, strategy: &mut S, from: usize, to: usize) -> Checked {
        if self.machine.code.method.has_subroutines {
            return self.send_changed(
                strategy,
                ControlEdge { from, to, is_exception: false },
                &|_, _| {},
            );
        }
        let Interpreter { context, code, frame, .. } = &mut self.machine;
        merge(strategy, context, code, &mut self.memory.kept, to, frame, &frame.stack)
    }

    /// Sends a copy of the working frame along an edge, after `change` and the strategy's routing.
    #[inline(never)]
    fn send_changed(
        &mut self,
        strategy: &mut S,
        edge: ControlEdge,
        change: &dyn Fn(&mut Frame, &KeptFrames),
    ) -> Checked {
        let Interpreter { context, code, frame, .. } = &mut self.machine;
        let InferenceMemory { kept, edge_frame, .. } = &mut *self.memory;
        // Only a return to after a final `jsr` can lead there. Jumps have been checked.
        if edge.to >= code.instructions.len() {
            return Err(falls_off_end());
        }

        edge_frame.copy_from(frame);
        change(edge_frame, kept);
        context.spend(solver::cost_of_routing(frame.size()))?;
        let node = strategy.route(context, edge_frame, edge)?;
        merge(strategy, context, code, kept, node, edge_frame, &edge_frame.stack)
    }

    /// The payload of the return address that the `ret` at `index` uses.
    pub fn return_address(&self, index: usize) -> Checked<u32> {
        let local = self.machine.code.instructions[index].dense_local();
        let address = self.machine.frame.local(local.into());
        if !address.is_address() || address == Type::SPENT_ADDRESS {
            return Err(self.machine.wrong_local(
                Code::SubroutineReturn,
                local,
                "a return address",
            ));
        }
        Ok(address.payload())
    }

    /// The depth of the subroutine that a `ret` returns from, in the working frame's record.
    pub fn depth_to_leave(&self, subroutine: u32) -> Checked<usize> {
        self.machine.frame.subroutines.depth_of(subroutine).ok_or_else(|| {
            let message = "ret returns from a subroutine that is not active on every path";
            Fault::verify(Code::SubroutineReturn, message)
        })
    }

    /// Pays for a look at a `jsr`, and says whether any path has reached it yet.
    pub fn has_reached_caller(&mut self, jsr: usize) -> Checked<bool> {
        self.machine.context.spend(COST_OF_A_CALLER)?;
        Ok(self.memory.kept.locals(jsr).is_some())
    }

    /// Sends the working frame from a `ret` to the instruction after a `jsr`. `restore` first makes
    /// it the caller's frame, given the locals at the `jsr`.
    pub fn return_to(
        &mut self,
        strategy: &mut S,
        ret: usize,
        jsr: usize,
        restore: &dyn Fn(&mut Frame, &[Type], &KeptFrames),
    ) -> Checked {
        let edge = ControlEdge { from: ret, to: jsr + 1, is_exception: false };
        self.send_changed(strategy, edge, &|frame, kept| {
            restore(frame, kept.locals(jsr).unwrap_or_default(), kept);
        })
    }

    /// Makes a `ret` run again. It reads the frames of its callers, so a change at a `jsr` needs
    /// that.
    pub fn revisit(&mut self, ret: usize) {
        self.memory.kept.solver.revisit(ret);
    }

    /// Does [`Self::revisit`] for each of a subroutine's `ret`s, and pays for their number.
    pub fn revisit_all(&mut self, rets: impl Iterator<Item = usize>) {
        for ret in rets {
            self.machine.context.count_work(COST_OF_A_CALLER);
            self.revisit(ret);
        }
    }
}

/// Merges `frame`, with `stack` in place of its own, into the frame at `node`.
#[inline(never)]
fn merge<S: Inference>(
    strategy: &mut S,
    context: &mut Context,
    code: &MethodCode,
    kept: &mut KeptFrames,
    node: usize,
    frame: &Frame,
    stack: &[Type],
) -> Checked {
    let mut lattice = FrameMerge {
        target: strategy.instruction_of(node),
        types: strategy,
        context,
        records: &mut kept.records,
        frame,
        instructions: code.instructions,
    };
    kept.solver.propagate(&mut lattice, node, StateSlots { stack, locals: &frame.locals })
}

/// An inferrer and its strategy, as the solver sees them.
struct InferenceProblem<'p, 'i, S> {
    inferrer: &'p mut Inferrer<'i, S>,
    strategy: &'p mut S,
}

impl<S: Inference> Dataflow for InferenceProblem<'_, '_, S> {
    type Slot = Type;
    type Extra = FrameExtra;

    const FAULTS: FaultPolicy = S::FAULTS;

    #[inline(always)]
    fn solver(&mut self) -> &mut Solver<Type, FrameExtra> {
        &mut self.inferrer.memory.kept.solver
    }

    #[inline(always)]
    fn budget(&mut self) -> &mut impl Budget {
        self.inferrer.machine.context
    }

    #[inline]
    fn propagate_entry(&mut self) -> Checked {
        self.inferrer.send(self.strategy, 0, 0)
    }

    #[inline]
    fn load(&mut self, node: usize) -> usize {
        let frame = &mut *self.inferrer.machine.frame;
        self.inferrer.memory.kept.copy_to(node, frame);
        frame.size()
    }

    #[inline(always)]
    fn step(&mut self, node: usize) -> Checked {
        let first = self.strategy.instruction_of(node);
        let mut last = first;
        let result = self.inferrer.follow(self.strategy, node, &mut last);

        let machine = &mut self.inferrer.machine;
        let steps = last - first + 1;
        // Counting once for the whole stretch keeps the counters out of the inner loop.
        machine.context.steps += steps as u64;
        machine.context.count_work(COST_OF_AN_INSTRUCTION * steps);
        result.map_err(|fault| fault.at(machine.code.instructions[last].offset))
    }

    #[cfg(test)]
    fn shuffle(&mut self) -> Option<&mut fastrand::Rng> {
        self.inferrer.machine.context.shuffle.as_mut()
    }
}

/// Fails if the stack of a method that has handlers cannot hold what they catch.
#[inline]
pub fn check_room_for_exception(code: &MethodCode) -> Checked {
    require!(
        code.method.max_stack > 0,
        StackOverflow,
        "max_stack is 0, which leaves no room for a caught exception"
    );
    Ok(())
}
