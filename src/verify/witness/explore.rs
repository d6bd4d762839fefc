//! Every path of a method, breadth first. States are compared, never merged, and `ret` goes where its address says.

use std::rc::Rc;

use super::machine::{Machine, State, Tag};
use super::reads::Reads;
use super::{Safety, Step, Witness};
use crate::classfile::opcode::*;
use crate::classfile::{ClassFile, instruction};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::{Flow, Instruction, MethodCode};
use crate::flow::types::Type;
use crate::hierarchy::Answer;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::effect;

/// The units are about a byte kept, or a nanosecond spent.
const COST_OF_A_STEP: usize = 16;
const COST_OF_A_STATE: usize = 128;

/// Where straight-line code starts.
struct Node {
    state: Rc<State>,
    /// The node before, the instruction at which control left that, and whether by an exception.
    origin: Option<(usize, usize, bool)>,
}

pub struct Explorer<'e> {
    machine: Machine<'e>,
    bytecode: &'e [u8],
    reads: Reads,
    nodes: Vec<Node>,
    seen: foldhash::HashSet<Rc<State>>,
    current: usize,
    /// Where verifiers go on but no run does: past the use of a null, or into a handler that another hides.
    beyond: Vec<State>,
    /// The return addresses with which each instruction was first reached.
    addresses: foldhash::HashMap<usize, Vec<(usize, Tag)>>,
    reached: Vec<bool>,
    witness: Witness,
}

impl<'e> Explorer<'e> {
    pub fn new(
        context: &'e mut Context,
        class: &'e ClassFile<'e>,
        code: MethodCode<'e>,
    ) -> Checked<Self> {
        let reads = Reads::of(context, &code)?;
        let state = State::at_entry(&code, context.this);
        Ok(Self {
            nodes: vec![Node { state: Rc::new(state.clone()), origin: None }],
            machine: Machine {
                context,
                class,
                code,
                state,
                last_popped: Tag::Undefined,
                in_doubt: false,
            },
            bytecode: class.body(&class.methods[code.method.member]).map_or(&[], |body| body.code),
            reads,
            seen: Default::default(),
            current: 0,
            beyond: Vec::new(),
            addresses: [(0, Vec::new())].into_iter().collect(),
            reached: vec![false; code.instructions.len()],
            witness: Witness::default(),
        })
    }

    pub fn explore(mut self) -> Witness {
        let code = self.machine.code;
        // Handlers with broken bounds are left out of the program.
        self.machine.in_doubt =
            code.method.faults.as_ref().is_some_and(|faults| faults.handler.is_some());
        while self.current < self.nodes.len() {
            match self.run_next() {
                Ok(()) => {}
                Err(fault) if fault.gave_up() => return self.witness,
                Err(fault) => {
                    let last = self.machine.state.index;
                    let offset =
                        code.instructions.get(last).map_or(0, |instruction| instruction.offset);
                    self.witness.safety =
                        Safety::Unsafe { error: fault.at(offset), path: self.path_to(last) };
                    return self.witness;
                }
            }
        }
        if !self.machine.in_doubt {
            self.witness.safety = Safety::Safe { states: self.nodes.len() };
        }
        if code.method.has_subroutines && code.method.faults.is_none() && self.look_beyond().is_ok()
        {
            self.witness.unreached =
                (0..self.reached.len()).filter(|&index| !self.reached[index]).collect();
        }
        self.witness
    }

    /// This changes no verdict. It shows which code a verifier takes to be shared.
    fn look_beyond(&mut self) -> Checked {
        while let Some(state) = self.beyond.pop() {
            self.reach(state, 0, false)?;
            while self.current < self.nodes.len() {
                self.run_next()
                    .or_else(|fault| if !fault.gave_up() { Ok(()) } else { Err(fault) })?;
            }
        }
        Ok(())
    }

    fn run_next(&mut self) -> Checked {
        self.machine.state = State::clone(&self.nodes[self.current].state);
        self.current += 1;
        let mut handlers_are_behind = true;
        loop {
            let index = self.machine.state.index;
            let Some(instruction) = self.fetch(index)? else { return Ok(()) };
            self.reached[index] = true;
            if handlers_are_behind || instruction.marks & Instruction::RANGE_EDGE != 0 {
                self.throw(|_, tag| tag)?;
            }
            let before = self.calls_constructor(instruction).then(|| self.machine.state.clone());
            handlers_are_behind =
                before.is_some() || (ISTORE..=ASTORE).contains(&instruction.opcode);
            self.execute(instruction)?;
            if let Some(before) = before {
                self.throw_from_constructor(before)?;
            }
            let next = self.machine.code.instructions.get(index + 1);
            let is_plain = instruction.flow() == Flow::Next && !self.used_null(instruction);
            if !is_plain || next.is_none_or(|next| next.marks & Instruction::JOIN != 0) {
                return self.leave(instruction);
            }
            self.machine.state.index += 1;
        }
    }

    /// `None` where a broken static constraint leaves the instruction's meaning open.
    fn fetch(&mut self, index: usize) -> Checked<Option<Instruction>> {
        let code = self.machine.code;
        let Some(faults) = &code.method.faults else { return Ok(Some(code.instructions[index])) };
        let Some(&instruction) = code.instructions.get(index) else {
            return code.check_static_constraints().map(|()| None);
        };
        let offset = usize::from(instruction.offset);
        if let Some(fault) =
            faults.operand.as_ref().filter(|fault| fault.offset == Some(offset as u32))
            && matches!(fault.code, Code::LocalIndex | Code::BadTarget)
            && instruction.flow() != Flow::Switch
            && instruction.flow() != Flow::Branch
        {
            return Err(fault.clone());
        }
        let was_replaced =
            instruction.opcode == NOP && instruction::at(self.bytecode, offset) != Some(&[NOP]);
        let is_clear = !was_replaced && matches!(instruction.flow(), Flow::Next | Flow::Exit);
        self.machine.in_doubt |= !is_clear;
        Ok(is_clear.then_some(instruction))
    }

    fn calls_constructor(&self, instruction: Instruction) -> bool {
        let code = self.machine.code;
        instruction.opcode == INVOKESPECIAL
            && !code.handlers.is_empty()
            && code.member(instruction.operand).is_constructor
    }

    fn execute(&mut self, instruction: Instruction) -> Checked {
        let (code, index) = (self.machine.code, self.machine.state.index);
        let machine = &mut self.machine;
        effect::apply(machine, code.program, index, &instruction)?;
        // A cast that succeeds does not change the object.
        if instruction.opcode == CHECKCAST
            && let Tag::Value(object) = machine.last_popped
            && machine.conforms(object, instruction.type_operand()) == Answer::Yes
        {
            machine.state.stack.pop();
            machine.state.stack.push(Tag::Value(object));
        }
        machine.context.work += COST_OF_A_STEP as u64;
        machine.context.spend_on_walks()
    }

    fn used_null(&self, instruction: Instruction) -> bool {
        self.machine.last_popped == Tag::NULL
            && matches!(
                instruction.opcode,
                IALOAD..=SALOAD | IASTORE..=SASTORE | GETFIELD..=INVOKESPECIAL | INVOKEINTERFACE | ARRAYLENGTH | MONITORENTER | MONITOREXIT
            )
    }

    /// Goes on from the end of straight-line code. Numbers have no values, so every branch on one can go both ways.
    fn leave(&mut self, instruction: Instruction) -> Checked {
        let (code, index) = (self.machine.code, self.machine.state.index);
        if matches!(instruction.flow(), Flow::Call | Flow::Ret) {
            let state = &self.machine.state;
            self.witness.raw_object_meets_subroutine |=
                state.locals.iter().chain(&state.stack).any(|tag| tag.is_raw());
        }
        let tests_null = self.machine.last_popped == Tag::NULL
            && matches!(instruction.opcode, IFNULL | IFNONNULL);
        match instruction.flow() {
            Flow::Exit => Ok(()),
            Flow::Next => self.go(index + 1, !self.used_null(instruction)),
            Flow::Branch => {
                self.go(instruction.target(), !tests_null || instruction.opcode == IFNULL)?;
                self.go(index + 1, !tests_null || instruction.opcode == IFNONNULL)
            }
            Flow::Jump | Flow::Switch => {
                code.jump_targets(instruction).try_for_each(|target| self.go(target, true))
            }
            Flow::Call => {
                self.machine.push_tag(Tag::Address(index as u16))?;
                self.go(instruction.target(), true)
            }
            Flow::Ret => match self.machine.state.local(instruction.local(true).into()) {
                Tag::Address(jsr) => self.go(usize::from(jsr) + 1, true),
                _ => Err(self.machine.stuck_on_local(instruction.local(true), "a return address")),
            },
        }
    }

    fn go(&mut self, target: usize, can_happen: bool) -> Checked {
        let (code, from) = (self.machine.code, self.machine.state.index);
        if target == code.instructions.len() {
            let undecodable =
                code.method.faults.as_ref().and_then(|faults| faults.undecodable.clone());
            let past_end =
                || Fault::verify(Code::FallsOffEnd, "control runs past the end of the code");
            return if can_happen { Err(undecodable.unwrap_or_else(past_end)) } else { Ok(()) };
        }
        let state = State { index: target, ..self.machine.state.clone() };
        if can_happen { self.reach(state, from, false) } else { self.defer(state) }
    }

    fn defer(&mut self, state: State) -> Checked {
        self.machine.context.spend(COST_OF_A_STATE + size_of::<Tag>() * state.size())?;
        self.beyond.push(state);
        Ok(())
    }

    /// Any instruction may throw anything (Freund and Mitchell 4.2.2). The first handler that matches gets it.
    fn throw(&mut self, local_after: impl Fn(usize, Tag) -> Tag) -> Checked {
        let (code, from) = (self.machine.code, self.machine.state.index);
        let mut earlier: Vec<Type> = Vec::new();
        self.machine.context.spend(code.handlers.len())?;
        for handler in code.handlers.iter().filter(|handler| handler.covers(from)) {
            let machine = &mut self.machine;
            let catches_all = machine.conforms(Type::THROWABLE, handler.caught) == Answer::Yes;
            let caught = if catches_all { Type::THROWABLE } else { handler.caught };
            let is_hidden =
                earlier.iter().any(|&first| machine.conforms(caught, first) == Answer::Yes);
            let is_throwable = machine.conforms(caught, Type::THROWABLE);
            machine.context.spend(4 * earlier.len())?;
            let state = State {
                index: handler.target as usize,
                owes_constructor_call: machine.state.owes_constructor_call,
                locals: machine
                    .state
                    .locals
                    .iter()
                    .enumerate()
                    .map(|(local, &tag)| local_after(local, tag))
                    .collect(),
                stack: vec![Tag::Value(caught)],
            };
            if is_hidden || !machine.may_hold(is_throwable) {
                self.defer(state)?;
            } else {
                require!(
                    code.method.max_stack > 0,
                    StackOverflow,
                    "the stack has no room for a caught exception"
                );
                earlier.push(caught);
                self.reach(state, from, true)?;
            }
        }
        Ok(())
    }

    /// A constructor that throws leaves its object neither new nor initialised.
    fn throw_from_constructor(&mut self, before: State) -> Checked {
        let after = std::mem::replace(&mut self.machine.state, before);
        let result =
            self.throw(|local, tag| if after.local(local) == tag { tag } else { Tag::Abandoned });
        self.machine.state = after;
        result
    }

    fn reach(&mut self, mut state: State, from: usize, thrown: bool) -> Checked {
        for (local, tag) in state.locals.iter_mut().enumerate() {
            if !self.reads.may_read(state.index, local) {
                *tag = Tag::Undefined;
            }
        }
        while state.locals.pop_if(|tag| *tag == Tag::Undefined).is_some() {}
        self.machine.context.spend(COST_OF_A_STEP + 2 * self.machine.state.size())?;
        if self.seen.contains(&state) {
            return Ok(());
        }
        self.machine.context.spend(
            COST_OF_A_STATE + size_of::<Tag>() * state.locals.capacity().max(state.size()),
        )?;
        if self.machine.code.method.has_subroutines && !self.witness.shares_code {
            let slots = state.stack.iter().chain(&state.locals).copied().enumerate();
            let addresses: Vec<_> =
                slots.filter(|(_, tag)| matches!(tag, Tag::Address(_))).collect();
            self.witness.shares_code =
                *self.addresses.entry(state.index).or_insert_with(|| addresses.clone())
                    != addresses;
        }
        let state = Rc::new(state);
        self.seen.insert(state.clone());
        self.nodes.push(Node { state, origin: Some((self.current - 1, from, thrown)) });
        Ok(())
    }

    /// Runs again the straight-line pieces that led to the current node's instruction `last`.
    fn path_to(&mut self, last: usize) -> Vec<Step> {
        let ends = std::iter::successors(Some((self.current - 1, last, false)), |end| {
            self.nodes[end.0].origin
        });
        let (mut path, ends): (_, Vec<_>) = (Vec::new(), ends.collect());
        self.machine.context.work_deadline = u64::MAX;
        for (node, last, thrown) in ends.into_iter().rev() {
            self.machine.state = State::clone(&self.nodes[node].state);
            let first = self.machine.state.index;
            for (index, &instruction) in
                self.machine.code.instructions.iter().enumerate().take(last + 1).skip(first)
            {
                self.machine.state.index = index;
                path.push(Step::new(
                    instruction.offset,
                    &self.machine.state.stack,
                    thrown && index == last,
                ));
                self.execute(instruction).ok();
            }
        }
        path
    }
}
