//! Runs an analysis on the verifier's solver.
//!
//! The solver keeps, merges and schedules frames of machine words. Here a word stands for an interned [`Fact`], and
//! subroutines are followed as `kildall` follows them: one frame for each placement of return addresses.

use foldhash::HashMap;

use super::state::{Fact, State, width};
use super::{Job, Method};
use crate::classfile::opcode::{ASTORE, IINC, ISTORE};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::program::{Flow, Instruction};
use crate::flow::types::{Kind, Type};
use crate::verify::inference::solver::{self, Edge, Inference, Solver, StackConflict};
use crate::verify::semantics::context::Context;
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{Dialect, Interpreter, Rules};
use crate::verify::strategies::kildall::Polyvariant;

/// An instruction, and for a conditional jump the way that it goes.
#[derive(Clone, Copy)]
pub struct Step {
    pub index: usize,
    pub jumps: bool,
    /// Tells apart the callers of a subroutine.
    pub node: usize,
}

/// Where two paths meet.
#[derive(Clone, Copy, Default)]
pub struct Meeting {
    pub index: usize,
    /// The incoming path closes a loop, so a lattice of infinite height must widen.
    pub closes_loop: bool,
}

/// A forward analysis. `join` must give an upper bound, and where it closes a loop it must rise only finitely often.
pub trait Domain {
    type Fact: Fact;

    /// As HotSpot's compilers see code: a subroutine has one frame and returns to every caller, and a handler for
    /// `Throwable` does not count as catching everything.
    const AS_HOTSPOT: bool = false;

    /// Of a new value with this declared type.
    fn fresh(&mut self, declared: Type) -> Self::Fact;

    fn caught(&mut self, class: Type) -> Self::Fact {
        self.fresh(class)
    }

    /// Completes the state on entry, whose arguments are fresh.
    fn start(&mut self, state: &mut State<Self::Fact>);

    /// False if control cannot go on this way.
    fn step(
        &mut self,
        context: &mut Context,
        state: &mut State<Self::Fact>,
        step: Step,
    ) -> Checked<bool>;

    /// Of two unequal facts.
    fn join(
        &mut self,
        context: &mut Context,
        kept: Self::Fact,
        incoming: Self::Fact,
        at: Meeting,
    ) -> Self::Fact;

    /// Whether handlers must see the state before an instruction. If any instruction may throw, they need it only
    /// where it `is_news`: after a change of handlers or of a local.
    fn throws(&mut self, _state: &State<Self::Fact>, _index: usize, is_news: bool) -> bool {
        is_news
    }

    /// What the instruction throws may leave the method.
    fn escapes(&mut self, _state: &State<Self::Fact>, _index: usize) {}

    /// Brings a state into the form in which it is merged.
    fn leave(&mut self, _context: &mut Context, _state: &mut State<Self::Fact>) {}

    /// Undoes [`Self::leave`]. False if the path ends here.
    fn enter(&mut self, _state: &mut State<Self::Fact>) -> bool {
        true
    }
}

/// The solver's memory, which all analyses share.
#[derive(Default)]
pub struct Frames {
    frame: Frame,
    solver: solver::Scratch,
    nodes: Vec<Node>,
    covering: Vec<(usize, Type)>,
}

/// One analysis's memory.
#[derive(Default)]
pub struct Facts<F> {
    state: State<F>,
    outgoing: State<F>,
    all: Vec<F>,
    numbers: HashMap<F, u32>,
}

/// Nodes form a tree, by who reached whom first. The head of a loop is an ancestor of all nodes in it.
#[derive(Clone, Copy, Default)]
struct Node {
    parent: u32,
    /// From 1, once it has been reached.
    depth: u32,
    runs: u32,
}

/// A loop with several entries has no head, so every path to a node that has run this often counts as closing one.
const RUNS_BEFORE_WIDENING: u32 = 12;
/// Words from here on are neither top, half of a long nor an address, which is all that the solver asks of them.
const FIRST_WORD: u32 = Type::NULL.bits();

impl<F: Fact> Facts<F> {
    fn pack(&mut self, fact: F) -> Type {
        if fact == F::default() {
            return Type::TOP;
        }
        if let Some(jsr) = fact.as_address() {
            return Type::new(Kind::Address, jsr);
        }
        let number = *self.numbers.entry(fact).or_insert_with(|| {
            self.all.push(fact);
            self.all.len() as u32 - 1
        });
        Type::from_bits(FIRST_WORD + number)
    }

    /// Most slots still hold what they held when they were last packed.
    #[inline]
    fn repack(&mut self, word: &mut Type, fact: F) {
        if unpack(&self.all, *word) != fact {
            *word = self.pack(fact);
        }
    }
}

#[inline]
fn unpack<F: Fact>(all: &[F], word: Type) -> F {
    match word.bits().checked_sub(FIRST_WORD) {
        Some(number) => all[number as usize],
        None if word == Type::TOP => F::default(),
        None => F::address(word.payload()),
    }
}

struct Walker<'w, D: Domain> {
    domain: &'w mut D,
    method: &'w Method<'w>,
    facts: &'w mut Facts<D::Fact>,
    nodes: &'w mut Vec<Node>,
    /// The handlers that may catch what the current instruction throws, and whether they catch everything.
    covering: &'w mut Vec<(usize, Type)>,
    catches_all: bool,
    variants: Polyvariant,
    /// The node that is running, and whether the working state is already its own.
    node: usize,
    is_loaded: bool,
    meeting: Meeting,
}

/// Finds the fixpoint of `domain` on a method.
pub fn solve<D: Domain>(
    job: &mut Job,
    method: &Method,
    frames: &mut Frames,
    facts: &mut Facts<D::Fact>,
    domain: &mut D,
) -> Checked {
    let code = method.code;
    let Frames { frame, solver, nodes, covering } = frames;
    let variants =
        if D::AS_HOTSPOT { Polyvariant::default() } else { Polyvariant::new(job.context, &code)? };
    let machine = Interpreter::new(job.context, job.subject.class, code, frame);
    let state = &mut facts.state;
    state.stack.clear();
    state.extras.clear();
    state.locals.clear();
    let is_narrow = |declared: Type| width(declared) == 1 && !declared.is_second_slot();
    let arguments = machine.frame.locals.iter();
    state.locals.extend(
        arguments
            .map(|&each| if is_narrow(each) { domain.fresh(each) } else { Default::default() }),
    );
    state.locals.resize(method.local_count().max(state.locals.len()), Default::default());
    domain.start(state);
    machine.frame.locals.clear();
    machine.context.spend(state.size())?;
    facts.all.clear();
    if !facts.numbers.is_empty() {
        facts.numbers.clear();
        facts.numbers.shrink_to(256);
    }
    nodes.clear();
    nodes.push(Node { depth: 1, ..Node::default() });
    covering.clear();

    let (meeting, is_loaded) = (Meeting::default(), !solver::starts_at_join(&code));
    let mut walker = Walker {
        domain,
        method,
        facts,
        nodes,
        covering,
        catches_all: false,
        variants,
        node: 0,
        is_loaded,
        meeting,
    };
    let mut solver = Solver { machine, scratch: solver };
    if !is_loaded {
        walker.facts.outgoing.copy_from(&walker.facts.state);
        walker.pack_outgoing(&mut solver)?;
    }
    solver.solve(&mut walker)
}

impl Method<'_> {
    /// How many dense numbers its instructions use.
    fn local_count(&self) -> usize {
        const ALWAYS_CHEAP: u16 = 64;
        if self.body.max_locals <= ALWAYS_CHEAP {
            return self.body.max_locals.into();
        }
        let users =
            self.code.instructions.iter().filter(|instruction| instruction.local_slots() > 0);
        users
            .map(|user| usize::from(user.local(true)) + usize::from(user.local_slots()))
            .max()
            .unwrap_or(0)
    }
}

impl<D: Domain> Walker<'_, D> {
    /// Makes the outgoing state the solver's working frame.
    fn pack_outgoing(&mut self, solver: &mut Solver<Self>) -> Checked {
        let Interpreter { context, frame, .. } = &mut solver.machine;
        let mut state = std::mem::take(&mut self.facts.outgoing);
        self.domain.leave(context, &mut state);
        frame.locals.resize(state.locals.len() + state.extras.len(), Type::TOP);
        frame.stack.resize(state.stack.len(), Type::TOP);
        for (word, &fact) in
            frame.slots_mut().zip(state.locals.iter().chain(&state.extras).chain(&state.stack))
        {
            self.facts.repack(word, fact);
        }
        context.work += 4 * state.size() as u64;
        self.facts.outgoing = state;
        context.check_memory(3 * size_of_val(&self.facts.all[..]))
    }

    fn load(&mut self, frame: &Frame) {
        let Facts { state, all, .. } = &mut *self.facts;
        for (fact, &word) in state.locals.iter_mut().chain(&mut state.extras).zip(&frame.locals) {
            *fact = unpack(all, word);
        }
        state.stack.clear();
        state.stack.extend(frame.stack.iter().map(|&word| unpack(all, word)));
    }

    fn send_outgoing(&mut self, solver: &mut Solver<Self>, from: usize, target: usize) -> Checked {
        self.pack_outgoing(solver)?;
        if !self.method.code.method.has_subroutines {
            self.approach(solver.machine.context, target, target);
        }
        solver.flow(self, from, target)
    }

    fn send(&mut self, solver: &mut Solver<Self>, from: usize, target: usize) -> Checked {
        self.facts.outgoing.copy_from(&self.facts.state);
        self.send_outgoing(solver, from, target)
    }

    /// Notes that the running node is about to reach `node`.
    fn approach(&mut self, context: &mut Context, node: usize, index: usize) {
        if self.nodes.len() <= node {
            self.nodes.resize(node + 1, Node::default());
        }
        let (target, mut ancestor) = (self.nodes[node], self.node);
        if target.depth == 0 {
            self.nodes[node] =
                Node { parent: self.node as u32, depth: self.nodes[self.node].depth + 1, runs: 0 };
        }
        while target.runs > 0 && self.nodes[ancestor].depth > target.depth {
            ancestor = self.nodes[ancestor].parent as usize;
            context.work += 1;
        }
        self.meeting =
            Meeting { index, closes_loop: ancestor == node || target.runs >= RUNS_BEFORE_WIDENING };
    }

    /// As in the JVM, the search ends at a handler that catches everything.
    fn find_handlers(&mut self, index: usize) {
        self.covering.clear();
        self.catches_all = false;
        let handlers = self.method.code.handlers.iter().zip(self.method.body.handlers());
        for (handler, raw) in handlers.filter(|(handler, _)| handler.covers(index)) {
            self.covering.push((handler.target as usize, handler.caught));
            self.catches_all =
                if D::AS_HOTSPOT { raw.catch_type == 0 } else { handler.caught == Type::THROWABLE };
            if self.catches_all {
                break;
            }
        }
    }

    fn throw(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        for handler in 0..self.covering.len() {
            let (target, caught) = self.covering[handler];
            let Facts { state, outgoing, .. } = &mut *self.facts;
            outgoing.copy_from(state);
            outgoing.stack.clear();
            outgoing.stack.push(self.domain.caught(caught));
            self.send_outgoing(solver, index, target)?;
        }
        if !self.catches_all {
            self.domain.escapes(&self.facts.state, index);
        }
        Ok(())
    }
}

impl<D: Domain> Rules for Walker<'_, D> {
    /// Unused, since the solver's own interpreter never runs.
    const DIALECT: Dialect = Polyvariant::DIALECT;
}

impl<D: Domain> Inference for Walker<'_, D> {
    const STACK_CONFLICT: StackConflict = StackConflict::Unusable;

    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        let [kept, incoming] = [kept, incoming].map(|word| unpack(&self.facts.all, word));
        let joined = self.domain.join(context, kept, incoming, self.meeting);
        context.work += 8;
        self.facts.pack(joined)
    }

    fn follow(&mut self, solver: &mut Solver<Self>, node: usize, index: &mut usize) -> Checked {
        let code = self.method.code;
        self.node = node;
        self.nodes[node].runs += 1;
        if !std::mem::take(&mut self.is_loaded) {
            self.load(solver.machine.frame);
            if !self.domain.enter(&mut self.facts.state) {
                return Ok(());
            }
        }
        let (first, mut is_news) = (*index, false);
        loop {
            let (at, instruction) = (*index, code.instructions[*index]);
            if !code.handlers.is_empty() && (at == first || instruction.starts_block()) {
                solver.machine.context.spend(code.handlers.len())?;
                self.find_handlers(at);
                is_news = true;
            }
            if self.domain.throws(&self.facts.state, at, is_news) {
                self.throw(solver, at)?;
            }
            is_news =
                !self.covering.is_empty() && matches!(instruction.opcode, ISTORE..=ASTORE | IINC);
            let (flow, step) = (instruction.flow(), Step { index: at, jumps: false, node });
            if flow == Flow::Branch {
                let Facts { state, outgoing, .. } = &mut *self.facts;
                outgoing.copy_from(state);
                if self.domain.step(
                    solver.machine.context,
                    outgoing,
                    Step { jumps: true, ..step },
                )? {
                    self.send_outgoing(solver, at, instruction.target())?;
                }
            }
            if !self.domain.step(solver.machine.context, &mut self.facts.state, step)? {
                return Ok(());
            }
            match flow {
                Flow::Next | Flow::Branch => {}
                Flow::Exit => return Ok(()),
                Flow::Jump | Flow::Switch => {
                    return code
                        .jump_targets(instruction)
                        .try_for_each(|target| self.send(solver, at, target));
                }
                Flow::Call => return self.call(solver, at),
                Flow::Ret => return self.ret(solver, at),
            }
            if code.instructions.get(at + 1).ok_or_else(solver::falls_off_end)?.marks
                & Instruction::JOIN
                != 0
            {
                return self.send(solver, at, at + 1);
            }
            *index += 1;
        }
    }

    fn call(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        let subroutine = self.method.code.instructions[index].target();
        self.facts
            .state
            .stack
            .push(Fact::address(if D::AS_HOTSPOT { subroutine } else { index } as u32));
        self.send(solver, index, subroutine)
    }

    fn ret(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        let code = self.method.code;
        let address =
            self.facts.state.locals[usize::from(code.instructions[index].local(true))].as_address();
        let address = address.ok_or_else(|| {
            Fault::verify(Code::SubroutineReturn, "ret has no one return address")
        })?;
        if !D::AS_HOTSPOT {
            return self.send(solver, index, address as usize + 1);
        }
        solver.machine.context.spend(code.instructions.len() * (1 + code.handlers.len()))?;
        let reachable = code.reachable();
        code.callers(address)
            .filter(|&jsr| reachable[jsr])
            .try_for_each(|jsr| self.send(solver, index, jsr + 1))
    }

    fn route(
        &mut self,
        context: &mut Context,
        frame: &mut Frame,
        from: usize,
        target: usize,
        edge: Edge,
    ) -> Checked<usize> {
        let node = self.variants.route(context, frame, from, target, edge)?;
        self.approach(context, node, target);
        Ok(node)
    }

    fn instruction_of(&self, node: usize) -> usize {
        self.variants.instruction_of(node)
    }
}
