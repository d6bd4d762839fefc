//! The dataflow iteration that every inferring strategy runs (Klein and Nipkow 3.2; Qian 2000, figure 11).
//!
//! It follows straight-line code in one working frame, and keeps frames only at joins.

use std::collections::BTreeMap;
use std::ops::Range;

use super::states::States;
use crate::classfile::opcode;
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::{Flow, Instruction, MethodCode};
use crate::flow::types::{Kind, Type};
use crate::verify::semantics::context::{Context, Visit};
use crate::verify::semantics::effect;
use crate::verify::semantics::frame::{Frame, this};
use crate::verify::semantics::interpreter::{Interpreter, Rules};

/// What a stack slot does when two paths bring types that have nothing in common.
#[derive(Clone, Copy, PartialEq)]
pub enum StackConflict {
    Refused,
    /// It becomes top, which only `pop`, `dup` and `swap` can use.
    Unusable,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Normal,
    Exception,
}

/// A strategy's lattice and its subroutine rules.
///
/// For the iteration to end, `join` must only move up a lattice of finite height. For its result not to depend on
/// the order, `join` must be commutative, associative and idempotent, and instructions monotone (or for `ret`,
/// monotone with respect to the fixpoint: Qian 2000, theorem 2.2).
pub trait Inference: Rules + Sized {
    const STACK_CONFLICT: StackConflict;
    /// Whether paths that have and have not called `super()` may meet.
    const MERGES_INITIALIZATION: bool = true;
    /// Imitate HotSpot's order of work and stop at the first fault. Otherwise a fault counts only if it is still
    /// there at the fixpoint, since a few rules refuse a type and accept a more general one.
    const IMITATES_HOTSPOT: bool = false;

    /// Of two unequal types.
    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type;

    /// As [`Interpreter::run`].
    #[inline(never)]
    fn execute(&mut self, machine: &mut Interpreter<Self>, range: Range<usize>) -> Checked<usize> {
        let program = machine.code.program;
        machine.run(range, |machine, index, instruction| {
            effect::apply(machine, program, index, instruction)
        })
    }

    /// Runs a node from its frame, leaving `index` at the last instruction. An analysis that prunes or refines the
    /// edges brings its own.
    #[inline(always)]
    fn follow(&mut self, solver: &mut Solver<Self>, node: usize, index: &mut usize) -> Checked {
        solver.follow(self, node, index)
    }

    /// `jsr`, from the working frame.
    fn call(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked;

    /// `ret`, from the working frame.
    fn ret(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked;

    /// In a method with subroutines, sees each frame on its way to `target`, and names the node that receives it.
    fn route(
        &mut self,
        _context: &mut Context,
        _frame: &mut Frame,
        _from: usize,
        target: usize,
        _edge: Edge,
    ) -> Checked<usize> {
        Ok(target)
    }

    fn instruction_of(&self, node: usize) -> usize {
        node
    }

    /// Adds what the strategy knows of subroutines to a traced frame.
    fn annotate(&self, _code: &MethodCode, _visit: &mut Visit) {}
}

#[derive(Default)]
pub struct Scratch {
    pub states: States,
    edge_frame: Frame,
    covering: Vec<(u32, Type)>,
}

pub struct Solver<'s, S> {
    pub machine: Interpreter<'s, S>,
    pub scratch: &'s mut Scratch,
}

#[cold]
pub fn falls_off_end() -> Fault {
    Fault::verify(Code::FallsOffEnd, "control runs past the end of the code")
}

/// Whether the entry frame is merged and kept like any other, and not run at once.
#[inline(always)]
pub fn starts_at_join(code: &MethodCode) -> bool {
    code.instructions[0].marks & Instruction::JOIN != 0 || code.method.has_subroutines
}

impl<S: Inference> Solver<'_, S> {
    #[inline(always)]
    pub fn solve(&mut self, strategy: &mut S) -> Checked {
        self.scratch.states.clear();
        if starts_at_join(&self.machine.code) {
            self.flow(strategy, 0, 0)?;
            return self.iterate(strategy, BTreeMap::new());
        }
        // Most methods have no join, and end here.
        match self.run(strategy, 0) {
            Ok(()) if self.scratch.states.is_empty() => Ok(()),
            Ok(()) => self.iterate(strategy, BTreeMap::new()),
            Err(fault) if S::IMITATES_HOTSPOT || fault.gave_up() => Err(fault),
            Err(fault) => self.iterate(strategy, BTreeMap::from([(0, fault)])),
        }
    }

    /// `faults` are by node.
    #[inline(never)]
    fn iterate(&mut self, strategy: &mut S, mut faults: BTreeMap<usize, Fault>) -> Checked {
        while let Some(node) = self.take_pending()? {
            match self.run(strategy, node) {
                Ok(()) if faults.is_empty() => {}
                Ok(()) => drop(faults.remove(&node)),
                Err(fault) if S::IMITATES_HOTSPOT || fault.gave_up() => return Err(fault),
                Err(fault) => drop(faults.insert(node, fault)),
            }
        }
        if faults.is_empty() {
            Ok(())
        } else {
            faults.into_values().min_by_key(|fault| fault.offset).map_or(Ok(()), Err)
        }
    }

    /// Makes the next pending node's frame the working one.
    #[inline]
    fn take_pending(&mut self) -> Checked<Option<usize>> {
        const COST_OF_A_VISIT: usize = 16;
        #[cfg(test)]
        if let Some(random) = &mut self.machine.context.shuffle {
            self.scratch.states.jump_anywhere(random);
        }
        let Some((node, searched)) = self.scratch.states.next_pending() else { return Ok(None) };
        let frame = &mut *self.machine.frame;
        self.scratch.states.load(node, frame);
        self.machine.context.spend(
            COST_OF_A_VISIT
                + searched
                + (frame.locals.len() + frame.stack.len() + frame.calls.size()) / 4,
        )?;
        Ok(Some(node))
    }

    #[inline(always)]
    fn run(&mut self, strategy: &mut S, node: usize) -> Checked {
        const COST_OF_A_STEP: u64 = 8;
        let start = strategy.instruction_of(node);
        let mut index = start;
        let result = strategy.follow(self, node, &mut index);
        let steps = (index - start + 1) as u64;
        self.machine.context.steps += steps;
        self.machine.context.work += COST_OF_A_STEP * steps;
        result.map_err(|fault| fault.at(self.machine.code.instructions[index].offset))
    }

    /// Runs from `index` to the next join or the end of the path, leaving `index` at the last instruction.
    #[inline(always)]
    fn follow(&mut self, strategy: &mut S, node: usize, index: &mut usize) -> Checked {
        let code = self.machine.code;
        // With subroutines HotSpot's rules are not monotone, so it matters that it keeps a frame everywhere.
        let joins_everywhere = S::IMITATES_HOTSPOT && code.method.has_subroutines;
        let is_traced = self.machine.context.trace.is_some();
        let watched = !code.handlers.is_empty() || is_traced;
        let mut new_handlers = true;
        loop {
            let this_before = self.machine.frame.this;
            if watched {
                self.before(strategy, node, *index, new_handlers)?;
            }
            let end =
                if is_traced || joins_everywhere { *index + 1 } else { code.instructions.len() };
            let at = strategy.execute(&mut self.machine, *index..end)?;
            let instruction = code.instructions[at];
            *index = at;
            if watched && instruction.opcode == opcode::INVOKESPECIAL && self.machine.locals_changed
            {
                self.after_constructor(strategy, at, this_before)?;
            }
            match instruction.flow() {
                Flow::Next => {}
                Flow::Exit => return Ok(()),
                Flow::Branch => self.flow(strategy, at, instruction.target())?,
                Flow::Jump => return self.flow(strategy, at, instruction.target()),
                Flow::Switch => {
                    return code
                        .switch_targets(instruction)
                        .try_for_each(|target| self.flow(strategy, at, target));
                }
                Flow::Call => return strategy.call(self, at),
                Flow::Ret => return strategy.ret(self, at),
            }
            let marks = code.instructions.get(at + 1).ok_or_else(falls_off_end)?.marks;
            new_handlers = marks & Instruction::RANGE_EDGE != 0;
            if marks & Instruction::JOIN != 0 || joins_everywhere {
                return self.flow(strategy, at, at + 1);
            }
            *index += 1;
        }
    }

    /// Any instruction may throw, so its handlers see the locals before it (Freund and Mitchell 4.2.2).
    #[inline(never)]
    fn before(
        &mut self,
        strategy: &mut S,
        node: usize,
        index: usize,
        new_handlers: bool,
    ) -> Checked {
        let code = self.machine.code;
        if self.machine.context.trace.is_some() {
            self.trace(strategy, node, index)?;
        }
        if S::IMITATES_HOTSPOT && matches!(code.instructions[index].flow(), Flow::Call | Flow::Ret)
        {
            erase_new_objects(self.machine.frame);
        }
        if new_handlers {
            let covering = code.handlers.iter().filter(|handler| handler.covers(index));
            self.scratch.covering.clear();
            self.scratch.covering.extend(covering.map(|handler| (handler.target, handler.caught)));
            self.machine.context.spend(code.handlers.len())?;
            self.machine.locals_changed = true;
        }
        if std::mem::take(&mut self.machine.locals_changed) {
            self.throw(strategy, index)
        } else {
            Ok(())
        }
    }

    #[cold]
    fn trace(&mut self, strategy: &S, node: usize, index: usize) -> Checked {
        let (code, frame) = (self.machine.code, self.machine.frame.clone());
        let mut visit = Visit {
            method: code.number,
            index,
            node,
            frame,
            dense: true,
            subroutines: String::new(),
        };
        if code.method.has_subroutines {
            strategy.annotate(&code, &mut visit);
        }
        self.machine.context.record(visit)
    }

    /// A constructor that throws may have done part of its work, so handlers also see the locals after it.
    fn after_constructor(&mut self, strategy: &mut S, index: usize, this_before: u8) -> Checked {
        let this_after = self.machine.frame.this;
        if this_after != this_before {
            self.machine.frame.this =
                if S::IMITATES_HOTSPOT { this_after | this::BROKEN } else { this_before };
        }
        let result = self.throw(strategy, index);
        self.machine.frame.this = this_after;
        result
    }

    #[inline(never)]
    fn throw(&mut self, strategy: &mut S, from: usize) -> Checked {
        for handler in 0..self.scratch.covering.len() {
            let (target, caught) = self.scratch.covering[handler];
            if self.machine.code.method.has_subroutines {
                self.flow_changed(strategy, from, target as usize, Edge::Exception, |frame, _| {
                    frame.stack = vec![caught]
                })?;
            } else {
                let Interpreter { context, code, frame, .. } = &mut self.machine;
                merge(
                    strategy,
                    context,
                    code,
                    &mut self.scratch.states,
                    target as usize,
                    frame,
                    &[caught],
                )?;
            }
        }
        Ok(())
    }

    /// Sends the working frame to `target`.
    #[inline]
    pub fn flow(&mut self, strategy: &mut S, from: usize, target: usize) -> Checked {
        if self.machine.code.method.has_subroutines {
            return self.flow_changed(strategy, from, target, Edge::Normal, |_, _| {});
        }
        let Interpreter { context, code, frame, .. } = &mut self.machine;
        merge(strategy, context, code, &mut self.scratch.states, target, frame, &frame.stack)
    }

    /// Sends a changed copy of the working frame to `target`.
    #[inline(never)]
    pub fn flow_changed(
        &mut self,
        strategy: &mut S,
        from: usize,
        target: usize,
        edge: Edge,
        change: impl FnOnce(&mut Frame, &States),
    ) -> Checked {
        let (Interpreter { context, code, frame, .. }, Scratch { states, edge_frame, .. }) =
            (&mut self.machine, &mut *self.scratch);
        if target >= code.instructions.len() {
            return Err(falls_off_end());
        }
        edge_frame.copy_from(frame);
        change(edge_frame, states);
        context.spend(32 + 2 * (frame.locals.len() + frame.stack.len() + frame.calls.size()))?;
        let node = strategy.route(context, edge_frame, from, target, edge)?;
        merge(strategy, context, code, states, node, edge_frame, &edge_frame.stack)
    }

    /// The payload of the address that the `ret` at `index` uses.
    pub fn return_address(&self, index: usize) -> Checked<u32> {
        let local = self.machine.code.instructions[index].local(true);
        let address = self.machine.frame.local(local.into());
        if address.kind() != Kind::Address || address == Type::SPENT_ADDRESS {
            return Err(self.machine.wrong_local(
                Code::SubroutineReturn,
                local,
                "a return address",
            ));
        }
        Ok(address.payload())
    }

    /// The checks of handlers that come before the iteration.
    #[inline(always)]
    pub fn check_handlers(&mut self) -> Checked {
        let code = self.machine.code;
        if code.handlers.is_empty() {
            return Ok(());
        }
        require!(
            code.method.max_stack > 0,
            StackOverflow,
            "max_stack is 0, which leaves no room for a caught exception"
        );
        self.machine.check_catch_types()
    }
}

/// In HotSpot's old verifier no object from `new` passes `jsr` or `ret` uninitialised. `this` does.
pub fn erase_new_objects(frame: &mut Frame) {
    frame
        .slots_mut()
        .filter(|slot| slot.is_uninitialized() && **slot != Type::UNINITIALIZED_THIS)
        .for_each(|slot| *slot = Type::TOP);
}

#[inline(never)]
fn merge<S: Inference>(
    strategy: &mut S,
    context: &mut Context,
    code: &MethodCode,
    states: &mut States,
    node: usize,
    frame: &Frame,
    stack: &[Type],
) -> Checked {
    const COST_OF_A_MERGE: usize = 16;
    context.spend(COST_OF_A_MERGE + frame.locals.len() + stack.len())?;
    let Some(kept) = states.get_mut(node) else {
        states.insert(node, frame, stack);
        states.schedule(node);
        return context.check_memory(states.bytes());
    };
    context.merges += 1;
    let place = code.instructions[strategy.instruction_of(node)].offset;
    let (mut changed, mut joined) = (false, false);

    if kept.stack != stack {
        require!(
            kept.stack.len() == stack.len(),
            StackMerge,
            "paths meet at {place} with stacks of {} and {} slots",
            kept.stack.len(),
            stack.len()
        );
        joined = true;
        let mut conflict = None;
        for (slot, &incoming) in kept.stack.iter_mut().zip(stack) {
            let join =
                if *slot == incoming { incoming } else { strategy.join(context, *slot, incoming) };
            let splits = *slot != incoming && (slot.is_wide() || incoming.is_wide());
            if splits || join == Type::TOP && S::STACK_CONFLICT == StackConflict::Refused {
                conflict.get_or_insert((*slot, incoming));
                changed |= join != *slot || !S::IMITATES_HOTSPOT;
            } else {
                changed |= std::mem::replace(slot, join) != join;
            }
        }
        // HotSpot overlooks a slot that was unusable already, unless another one changes.
        if let Some((one, other)) = conflict.filter(|_| changed) {
            let [one, other] = [one, other].map(|side| context.describe(side, code.instructions));
            let mut fault = Fault::verify(
                Code::StackMerge,
                format!("paths meet at {place} with {one} and {other} in one stack slot"),
            );
            (fault.expected, fault.actual) = (Some(one), Some(other));
            return Err(fault);
        }
    }

    let shared = kept.locals.len().min(frame.locals.len());
    changed |= kept.locals[shared..].iter().any(|&local| local != Type::TOP);
    kept.header.locals = shared as u32;
    for (local, &incoming) in kept.locals.iter_mut().zip(&frame.locals) {
        if *local != incoming && *local != Type::TOP {
            joined = true;
            let join = strategy.join(context, *local, incoming);
            changed |= std::mem::replace(local, join) != join;
        }
    }

    if kept.header.this != frame.this {
        require!(
            S::MERGES_INITIALIZATION,
            InitializationMerge,
            "paths meet at {place}, and only one has called super() or this()"
        );
        changed |= frame.this & !kept.header.this != 0;
        kept.header.this |= frame.this;
    }
    if let Some(calls) = kept.calls.filter(|calls| **calls != frame.calls) {
        let (calls_changed, work) = calls.merge(&frame.calls);
        changed |= calls_changed;
        context.spend(4 * work)?;
    }
    if changed {
        states.schedule(node);
    }
    if joined {
        context.check_memory(context.sets.bytes())?;
        context.spend_on_walks()?;
    }
    Ok(())
}
