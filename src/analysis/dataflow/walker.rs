//! The step of an analysis: from a kept state, through straight-line code, to the next joins.

use super::domain::{CodeView, Continuation, Domain, InstructionStep, Meeting, Throwing};
use super::fact_table::{FactNumber, FactTable};
use super::loop_heads::DiscoveryTree;
use super::merge::FactMerge;
use super::state::{FactState, SlotFact};
use crate::analysis::method::AnalyzedMethod;
use crate::classfile::opcode::IINC;
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::budget::Budget;
use crate::flow::instruction::Flow;
use crate::flow::program::{DecodedHandler, falls_off_end};
use crate::flow::solver::{
    self, AddressSlot, COST_OF_AN_INSTRUCTION, Dataflow, FaultPolicy, Solver, StateSlots, Variants,
};
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::frame::Frame;

/// The work of copying one fact for an edge.
const COST_OF_A_SENT_FACT: usize = 4;

/// What one analysis reuses from method to method.
#[derive(Default)]
pub struct DomainMemory<F> {
    /// A kept state has its extras after its locals.
    solver: Solver<FactNumber, ()>,
    facts: FactTable<F>,
    /// The state that the solver was last given or asked for, as it keeps it.
    numbered_locals: Vec<FactNumber>,
    numbered_stack: Vec<FactNumber>,
    working: FactState<F>,
    /// A copy of the working state, on its way along an edge.
    outgoing: FactState<F>,
    tree: DiscoveryTree,
    /// The handlers that may catch what the current instruction throws.
    handlers: Vec<DecodedHandler>,
    /// The declared types of the arguments.
    entry_frame: Frame,
}

/// Finds the fixpoint of a domain on a method.
pub fn solve<D: Domain>(
    context: &mut Context,
    method: &AnalyzedMethod,
    memory: &mut DomainMemory<D::Fact>,
    domain: &mut D,
) -> Checked {
    let variants = match D::VIEW {
        CodeView::Exact => Variants::of(&method.code, context)?,
        CodeView::HotSpot => None,
    };
    memory.facts.reset();
    memory.numbered_locals.clear();
    memory.numbered_stack.clear();
    memory.tree.reset();
    memory.handlers.clear();

    let mut walker = Walker {
        domain,
        context,
        method,
        memory,
        variants,
        node: 0,
        after_load: Continuation::GoesOn,
        catches_everything: false,
    };
    walker.make_entry_state()?;
    solver::solve(&mut walker, &method.code)
}

/// A domain on one method, as the solver sees it.
struct Walker<'w, D: Domain> {
    domain: &'w mut D,
    context: &'w mut Context,
    method: &'w AnalyzedMethod<'w>,
    memory: &'w mut DomainMemory<D::Fact>,
    /// `None` where nodes are instructions.
    variants: Option<Box<Variants>>,
    /// The node that is running.
    node: usize,
    /// What the domain said when it was given that node's state.
    after_load: Continuation,
    /// Whether no exception gets past the handlers of the current instruction.
    catches_everything: bool,
}

impl<D: Domain> Walker<'_, D> {
    fn make_entry_state(&mut self) -> Checked {
        let DomainMemory { working, entry_frame, .. } = &mut *self.memory;
        entry_frame.start(&self.method.code, self.context.this);
        working.clear();
        for &declared in &entry_frame.locals {
            // Nothing is known of longs and doubles.
            if declared.is_wide() || declared.is_second_slot() {
                working.locals.push(D::Fact::default());
            } else {
                working.locals.push(self.domain.fresh(declared));
            }
        }
        // All states of a method have the same locals, so that they can be joined slot by slot.
        let local_count = self.method.local_count().max(working.locals.len());
        working.locals.resize(local_count, D::Fact::default());

        self.domain.start(working);
        self.context.spend(working.size())
    }

    /// Runs from `index` to the next join or to the end of the path. It leaves `index` at the last
    /// instruction reached.
    fn follow(&mut self, index: &mut usize) -> Checked {
        let code = self.method.code;
        let first = *index;
        // Whether the handlers have yet to see the working state's locals.
        let mut handlers_are_behind = false;
        loop {
            let at = *index;
            let instruction = code.instructions[at];
            if !code.handlers.is_empty() && (at == first || instruction.starts_block()) {
                self.find_handlers(at)?;
                handlers_are_behind = true;
            }
            // An instruction that throws has had no effect, so handlers get the state before it.
            match self.domain.throwing(&self.memory.working, at) {
                Throwing::Possible => self.throw(at)?,
                Throwing::NotAnalyzed if handlers_are_behind => self.throw(at)?,
                Throwing::NotAnalyzed | Throwing::Impossible => {}
            }
            let writes_local = instruction.is_store() || instruction.opcode == IINC;
            handlers_are_behind = writes_local && !self.memory.handlers.is_empty();

            if self.execute(at)? == Continuation::Ends {
                return Ok(());
            }
            if code.instruction_after(at)?.is_join() {
                return self.send(at + 1);
            }
            *index += 1;
        }
    }

    /// Performs an instruction, and sends the state wherever it jumps. Says whether the working
    /// state goes on to the next instruction.
    #[inline]
    fn execute(&mut self, index: usize) -> Checked<Continuation> {
        let code = self.method.code;
        let instruction = code.instructions[index];
        let step = InstructionStep { index, jumps: false, node: self.node };
        if instruction.flow() == Flow::Branch {
            self.take_branch(InstructionStep { jumps: true, ..step })?;
        }

        let continuation = self.domain.step(self.context, &mut self.memory.working, step)?;
        if continuation == Continuation::Ends {
            return Ok(Continuation::Ends);
        }
        match instruction.flow() {
            Flow::Next | Flow::Branch => return Ok(Continuation::GoesOn),
            Flow::Jump | Flow::Switch => {
                for target in code.jump_targets(instruction) {
                    self.send(target)?;
                }
            }
            Flow::Call => self.call(index)?,
            Flow::Ret => self.ret(index)?,
            Flow::Exit => {}
        }
        Ok(Continuation::Ends)
    }

    /// The two ways of a branch teach different things, so the jump gets a state of its own.
    fn take_branch(&mut self, step: InstructionStep) -> Checked {
        let DomainMemory { working, outgoing, .. } = &mut *self.memory;
        outgoing.copy_from(working);
        match self.domain.step(self.context, outgoing, step)? {
            Continuation::GoesOn => {
                self.send_outgoing(self.method.code.instructions[step.index].target())
            }
            Continuation::Ends => Ok(()),
        }
    }

    fn call(&mut self, jsr: usize) -> Checked {
        let subroutine = self.method.code.instructions[jsr].target();
        let address = match D::VIEW {
            CodeView::Exact => jsr,
            CodeView::HotSpot => subroutine,
        };
        self.memory.working.stack.push(D::Fact::address(address as u32));
        self.send(subroutine)
    }

    fn ret(&mut self, index: usize) -> Checked {
        let code = self.method.code;
        let local = usize::from(code.instructions[index].dense_local());
        let Some(address) = self.memory.working.locals[local].as_address() else {
            return Err(Fault::verify(Code::SubroutineReturn, "ret has no one return address"));
        };
        if D::VIEW == CodeView::Exact {
            return self.send(address as usize + 1);
        }

        // A dead `jsr` has no state, and returning to it would make code reachable that is not.
        self.context.spend(code.instructions.len() * (1 + code.handlers.len()))?;
        let reachable = code.reachable();
        for jsr in code.callers(address) {
            if reachable.contains(jsr) {
                self.send(jsr + 1)?;
            }
        }
        Ok(())
    }

    /// As in the JVM, the search ends at a handler that catches everything.
    fn find_handlers(&mut self, index: usize) -> Checked {
        let all = self.method.code.handlers;
        self.context.spend(all.len())?;
        self.memory.handlers.clear();
        self.catches_everything = false;

        for (handler, raw) in all.iter().zip(self.method.body.handlers()) {
            if !handler.covers(index) {
                continue;
            }
            self.memory.handlers.push(*handler);
            self.catches_everything = match D::VIEW {
                CodeView::Exact => handler.caught == Type::THROWABLE,
                CodeView::HotSpot => raw.catch_type == 0,
            };
            if self.catches_everything {
                break;
            }
        }
        Ok(())
    }

    /// Sends the state before the instruction at `index` to its handlers.
    fn throw(&mut self, index: usize) -> Checked {
        for position in 0..self.memory.handlers.len() {
            let DomainMemory { working, outgoing, handlers, .. } = &mut *self.memory;
            let handler = handlers[position];
            outgoing.copy_from(working);
            outgoing.stack.clear();
            outgoing.stack.push(self.domain.caught(handler.caught));
            self.send_outgoing(handler.target as usize)?;
        }
        if !self.catches_everything {
            self.domain.exception_escapes(&self.memory.working, index);
        }
        Ok(())
    }

    /// Sends the working state to the instruction at `target`.
    fn send(&mut self, target: usize) -> Checked {
        self.memory.outgoing.copy_from(&self.memory.working);
        self.send_outgoing(target)
    }

    /// Sends the outgoing state to the instruction at `target`, which leaves that state unusable.
    fn send_outgoing(&mut self, target: usize) -> Checked {
        let code = self.method.code;
        let outgoing = &mut self.memory.outgoing;
        self.domain.make_kept_form(self.context, outgoing);
        self.context.count_work(COST_OF_A_SENT_FACT * outgoing.size());
        // The solver knows only locals and a stack.
        outgoing.locals.append(&mut outgoing.extras);

        let node = if code.method.has_subroutines { self.route(target)? } else { target };
        let DomainMemory { solver, facts, numbered_locals, numbered_stack, outgoing, tree, .. } =
            &mut *self.memory;
        facts.renumber(numbered_locals, &outgoing.locals);
        facts.renumber(numbered_stack, &outgoing.stack);
        self.context.check_memory(facts.bytes())?;

        let closes_loop = tree.add_edge(self.context, self.node, node);
        let mut lattice = FactMerge {
            domain: self.domain,
            facts,
            context: self.context,
            meeting: Meeting { index: target, closes_loop },
            offset: code.instructions[target].offset,
        };
        let slots = StateSlots { stack: numbered_stack, locals: numbered_locals };
        solver.propagate(&mut lattice, node, slots)
    }

    /// The node that receives the outgoing state, in a method with subroutines.
    fn route(&mut self, target: usize) -> Checked<usize> {
        if target >= self.method.code.instructions.len() {
            return Err(falls_off_end());
        }
        let outgoing = &mut self.memory.outgoing;
        self.context.spend(solver::cost_of_routing(outgoing.size()))?;

        // Of a return address only its value is kept, and not, say, which local is its alias.
        for fact in outgoing.slots_mut() {
            if let Some(address) = fact.as_address() {
                *fact = D::Fact::address(address);
            }
        }
        match &mut self.variants {
            Some(variants) => {
                variants.node_for(target, &mut outgoing.locals, &outgoing.stack, self.context)
            }
            None => Ok(target),
        }
    }
}

impl<D: Domain> Dataflow for Walker<'_, D> {
    type Slot = FactNumber;
    type Extra = ();

    const FAULTS: FaultPolicy = FaultPolicy::JudgeAtFixpoint;

    fn solver(&mut self) -> &mut Solver<FactNumber, ()> {
        &mut self.memory.solver
    }

    fn budget(&mut self) -> &mut impl Budget {
        self.context
    }

    fn propagate_entry(&mut self) -> Checked {
        self.send(0)
    }

    fn load(&mut self, node: usize) -> usize {
        let DomainMemory { solver, facts, numbered_locals, working, .. } = &mut *self.memory;
        let kept = solver.slots(node).expect("only a node that has a state is on the work list");
        numbered_locals.copy_from_slice(kept.locals);

        let (locals, extras) = kept.locals.split_at(working.locals.len());
        for (fact, &number) in working.locals.iter_mut().zip(locals) {
            *fact = facts.fact(number);
        }
        for (fact, &number) in working.extras.iter_mut().zip(extras) {
            *fact = facts.fact(number);
        }
        working.stack.clear();
        for &number in kept.stack {
            working.stack.push(facts.fact(number));
        }

        self.after_load = self.domain.make_working_form(working);
        working.size()
    }

    fn step(&mut self, node: usize) -> Checked {
        self.node = node;
        self.memory.tree.count_run(node);

        let first = self.variants.as_ref().map_or(node, |variants| variants.instruction_of(node));
        let mut last = first;
        let result = match self.after_load {
            Continuation::GoesOn => self.follow(&mut last),
            Continuation::Ends => Ok(()),
        };
        self.context.count_work(COST_OF_AN_INSTRUCTION * (last - first + 1));
        result.map_err(|fault| fault.at(self.method.offset(last)))
    }
}
