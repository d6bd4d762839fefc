//! Taking the defensive machine down every path of a method, breadth first.
//!
//! The search works in segments of straight-line code. Each state at the start of a segment is
//! queued once. States are compared but never merged, and `ret` goes where its address says.
//! Numbers have no values, so a branch on one goes both ways.
//!
//! Verifiers also follow edges that no run takes: past the use of a null, or into a handler that an
//! earlier one hides. Those states are put aside until the method's safety is settled. They then
//! show which code a verifier reaches, and which it takes to be shared among callers.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use super::activation::{Activation, RuntimeTag};
use super::budget::{
    COST_OF_A_STATE, COST_OF_A_STEP, COST_OF_COMPARING_HANDLERS, COST_OF_HASHING_A_SLOT,
    WitnessBudget,
};
use super::machine::DefensiveMachine;
use super::safety::{Safety, Witness};
use super::segment::{CodeSegment, ExitRoute, SegmentExit, path_to};
use crate::classfile::ClassFile;
use crate::classfile::opcode::{IFNONNULL, IFNULL, INVOKESPECIAL};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::graph::{Liveness, Reads};
use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::MethodCode;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;

/// A return address, with the position of the slot that holds it.
#[derive(Clone, PartialEq, Eq)]
struct HeldAddress {
    slot: usize,
    address: RuntimeTag,
}

/// The search of one method.
pub struct Explorer<'e> {
    machine: DefensiveMachine<'e>,
    code: MethodCode<'e>,
    liveness: Liveness,
    /// All segments found so far, in the order in which they run.
    segments: Vec<CodeSegment>,
    /// How many of them have been started. The last of those is the current one.
    started: usize,
    seen: HashSet<Rc<Activation>>,
    /// The states that verifiers reach and no run does.
    infeasible: Vec<Activation>,
    /// The return addresses with which each instruction was first reached.
    first_addresses: HashMap<usize, Vec<HeldAddress>>,
    /// The instructions that have run.
    reached: FixedBitSet,
    witness: Witness,
}

impl<'e> Explorer<'e> {
    /// Prepares the search, which fails if that alone spends the budget.
    pub fn new(
        context: &'e mut Context,
        class: &'e ClassFile<'e>,
        code: MethodCode<'e>,
    ) -> Checked<Self> {
        let liveness = Liveness::of(&code, Reads::All, &mut WitnessBudget(context))?;
        let mut machine = DefensiveMachine::new(context, class, code);
        // Handlers with broken bounds are left out of the program, so their paths go unseen.
        machine.in_doubt =
            code.method.faults.as_ref().is_some_and(|faults| faults.handler.is_some());

        let entry = CodeSegment { start: Rc::new(machine.state.clone()), origin: None };
        Ok(Self {
            machine,
            code,
            liveness,
            segments: vec![entry],
            started: 0,
            seen: HashSet::default(),
            infeasible: Vec::new(),
            // The method is entered with no return address.
            first_addresses: HashMap::from_iter([(0, Vec::new())]),
            reached: FixedBitSet::with_capacity(code.instructions.len()),
            witness: Witness::default(),
        })
    }

    /// Searches until a path goes wrong, no state is left, or the budget is spent.
    pub fn explore(mut self) -> Witness {
        while self.has_pending_segment() {
            if let Err(fault) = self.run_next_segment() {
                if !fault.gave_up() {
                    self.record_error(fault);
                }
                return self.witness;
            }
        }
        if !self.machine.in_doubt {
            self.witness.safety = Safety::Safe { states: self.segments.len() };
        }

        let method = self.code.method;
        if method.has_subroutines && method.faults.is_none() && self.explore_infeasible().is_ok() {
            self.reached.toggle_range(..);
            self.witness.unreached = self.reached;
        }
        self.witness
    }

    fn has_pending_segment(&self) -> bool {
        self.started < self.segments.len()
    }

    /// Goes on from the states that no run reaches. It fails only if the budget is spent.
    fn explore_infeasible(&mut self) -> Checked {
        while let Some(state) = self.infeasible.pop() {
            self.enqueue(state, ExitRoute::ControlFlow)?;
            while self.has_pending_segment() {
                // An error here only ends its path, since no run gets to it.
                if let Err(fault) = self.run_next_segment()
                    && fault.gave_up()
                {
                    return Err(fault);
                }
            }
        }
        Ok(())
    }

    fn run_next_segment(&mut self) -> Checked {
        self.machine.state = Activation::clone(&self.segments[self.started].start);
        self.started += 1;

        // A handler sees only the locals, so it is entered again only after they have changed,
        // or where its range begins.
        let mut has_new_locals = true;
        loop {
            let Some(instruction) = self.machine.fetch()? else { return Ok(()) };
            self.reached.insert(self.machine.state.index);

            if has_new_locals || instruction.is_range_edge() {
                self.throw()?;
            }
            if !self.code.handlers.is_empty() && self.calls_constructor(instruction) {
                self.execute_constructor_call(instruction)?;
                has_new_locals = true;
            } else {
                self.machine.execute(instruction)?;
                has_new_locals = instruction.is_store();
            }

            if self.ends_segment(instruction) {
                return self.leave_segment(instruction);
            }
            self.machine.state.index += 1;
        }
    }

    fn calls_constructor(&self, instruction: Instruction) -> bool {
        instruction.opcode == INVOKESPECIAL && self.code.member(instruction.operand).is_constructor
    }

    /// Runs a constructor call, and also follows the case that the constructor throws.
    fn execute_constructor_call(&mut self, call: Instruction) -> Checked {
        let mut thrown = self.machine.state.clone();
        self.machine.execute(call)?;

        // Its object, which is in the locals that the call changed, is then neither new nor
        // initialised.
        for (local, tag) in thrown.locals.iter_mut().enumerate() {
            if *tag != self.machine.state.local(local) {
                *tag = RuntimeTag::Abandoned;
            }
        }
        let returned = std::mem::replace(&mut self.machine.state, thrown);
        let result = self.throw();
        self.machine.state = returned;
        result
    }

    fn ends_segment(&self, instruction: Instruction) -> bool {
        let next = self.code.instructions.get(self.machine.state.index + 1);
        instruction.flow() != Flow::Next
            || self.machine.has_used_null(instruction)
            || next.is_none_or(|next| next.is_join())
    }

    /// Follows every way out of the instruction that has just run, exceptions aside.
    fn leave_segment(&mut self, instruction: Instruction) -> Checked {
        let index = self.machine.state.index;
        if matches!(instruction.flow(), Flow::Call | Flow::Ret)
            && self.machine.state.slots().any(RuntimeTag::is_uninitialized)
        {
            self.witness.uninitialized_meets_subroutine = true;
        }

        match instruction.flow() {
            Flow::Exit => Ok(()),
            Flow::Next if self.machine.has_used_null(instruction) => {
                self.follow_infeasible(index + 1)
            }
            Flow::Next => self.follow(index + 1),
            Flow::Branch => self.follow_branch(instruction),
            Flow::Jump | Flow::Switch => {
                for target in self.code.jump_targets(instruction) {
                    self.follow(target)?;
                }
                Ok(())
            }
            Flow::Call => {
                self.machine.push_tag(RuntimeTag::Address(index as u16))?;
                self.follow(instruction.target())
            }
            Flow::Ret => {
                let local = instruction.dense_local();
                match self.machine.state.local(local.into()) {
                    RuntimeTag::Address(jsr) => self.follow(usize::from(jsr) + 1),
                    _ => Err(self.machine.local_mismatch(local, "a return address")),
                }
            }
        }
    }

    /// Follows both ways out of a branch. Only a test of what is surely null has a known result.
    fn follow_branch(&mut self, branch: Instruction) -> Checked {
        let next = self.machine.state.index + 1;
        let tests_null = self.machine.last_popped == RuntimeTag::NULL;
        if tests_null && branch.opcode == IFNONNULL {
            self.follow_infeasible(branch.target())?;
        } else {
            self.follow(branch.target())?;
        }
        if tests_null && branch.opcode == IFNULL {
            self.follow_infeasible(next)
        } else {
            self.follow(next)
        }
    }

    /// Follows an edge that a run can take.
    fn follow(&mut self, target: usize) -> Checked {
        if target == self.code.instructions.len() {
            // If bytes could not be decoded, the instructions end where those begin.
            let faults = self.code.method.faults.as_ref();
            if let Some(undecodable) = faults.and_then(|faults| faults.undecodable.clone()) {
                return Err(undecodable);
            }
            return Err(Fault::verify(Code::FallsOffEnd, "control runs past the end of the code"));
        }
        let state = Activation { index: target, ..self.machine.state.clone() };
        self.enqueue(state, ExitRoute::ControlFlow)
    }

    /// Notes an edge that no run takes.
    fn follow_infeasible(&mut self, target: usize) -> Checked {
        if target == self.code.instructions.len() {
            return Ok(());
        }
        self.put_aside(Activation { index: target, ..self.machine.state.clone() })
    }

    fn put_aside(&mut self, state: Activation) -> Checked {
        self.machine
            .context
            .spend(COST_OF_A_STATE + size_of::<RuntimeTag>() * state.slot_count())?;
        self.infeasible.push(state);
        Ok(())
    }

    /// Enters the handlers of the current instruction. Any instruction may throw anything (Freund
    /// and Mitchell 4.2.2), and the first handler that matches gets it.
    fn throw(&mut self) -> Checked {
        let code = self.code;
        let index = self.machine.state.index;
        self.machine.context.spend(code.handlers.len())?;

        let mut caught_earlier: Vec<Type> = Vec::new();
        for handler in code.handlers_at(index) {
            let machine = &mut self.machine;
            // Whatever wider type a handler names, only a `Throwable` can arrive.
            let catches_all = machine.surely_conforms(Type::THROWABLE, handler.caught);
            let caught = if catches_all { Type::THROWABLE } else { handler.caught };
            let is_hidden =
                caught_earlier.iter().any(|&earlier| machine.surely_conforms(caught, earlier));
            let is_throwable = machine.conforms(caught, Type::THROWABLE);
            machine.context.spend(COST_OF_COMPARING_HANDLERS * caught_earlier.len())?;

            let state = Activation {
                index: handler.target as usize,
                owes_constructor_call: machine.state.owes_constructor_call,
                locals: machine.state.locals.clone(),
                stack: vec![RuntimeTag::Value(caught)],
            };
            if is_hidden || !machine.may_hold(is_throwable) {
                self.put_aside(state)?;
                continue;
            }
            let has_room = code.method.max_stack > 0;
            require!(has_room, StackOverflow, "the stack has no room for a caught exception");
            caught_earlier.push(caught);
            self.enqueue(state, ExitRoute::Exception)?;
        }
        Ok(())
    }

    /// The current instruction, as the end of its segment.
    fn exit_here(&self, by: ExitRoute) -> SegmentExit {
        SegmentExit { segment: self.started - 1, index: self.machine.state.index, by }
    }

    /// Queues the segment that starts in `state`, unless an equal one was queued before.
    fn enqueue(&mut self, mut state: Activation, by: ExitRoute) -> Checked {
        self.forget_dead_locals(&mut state);
        let hashed_slots = self.machine.state.slot_count();
        self.machine.context.spend(COST_OF_A_STEP + COST_OF_HASHING_A_SLOT * hashed_slots)?;
        if self.seen.contains(&state) {
            return Ok(());
        }

        // Forgetting locals does not give their memory back.
        let kept_slots = state.locals.capacity().max(state.slot_count());
        self.machine.context.spend(COST_OF_A_STATE + size_of::<RuntimeTag>() * kept_slots)?;
        if self.code.method.has_subroutines && !self.witness.shares_code {
            self.compare_return_addresses(&state);
        }

        let start = Rc::new(state);
        self.seen.insert(start.clone());
        self.segments.push(CodeSegment { start, origin: Some(self.exit_here(by)) });
        Ok(())
    }

    /// Makes states equal that differ only in locals which no later instruction reads.
    fn forget_dead_locals(&self, state: &mut Activation) {
        for (local, tag) in state.locals.iter_mut().enumerate() {
            if !self.liveness.is_live(state.index, local) {
                *tag = RuntimeTag::Undefined;
            }
        }
        while state.locals.last() == Some(&RuntimeTag::Undefined) {
            state.locals.pop();
        }
    }

    /// Notes if the state's instruction was reached before with other return addresses.
    fn compare_return_addresses(&mut self, state: &Activation) {
        let mut addresses = Vec::new();
        for (slot, tag) in state.slots().enumerate() {
            if tag.is_address() {
                addresses.push(HeldAddress { slot, address: tag });
            }
        }
        let first = self.first_addresses.entry(state.index).or_insert_with(|| addresses.clone());
        if *first != addresses {
            self.witness.shares_code = true;
        }
    }

    /// Records that the current instruction goes wrong.
    fn record_error(&mut self, error: Fault) {
        let failing = self.code.instructions.get(self.machine.state.index);
        let error = error.at(failing.map_or(0, |instruction| instruction.offset));
        let here = self.exit_here(ExitRoute::ControlFlow);
        let path = path_to(here, &self.segments, &mut self.machine);
        self.witness.safety = Safety::Unsafe { error, path };
    }
}
