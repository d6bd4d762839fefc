//! Kildall's algorithm over Klein and Nipkow's semilattice ("Verified Bytecode Verifiers", sections 3 to 5).
//!
//! It does not prove that an object implements an interface; as in the JVM, that is left to run time.
//!
//! The paper has no subroutines. Here an instruction has one frame for each placement of return addresses, so that
//! `jsr` and `ret` are plain jumps (Coglio's technique). The limits on work and memory bound the number of frames.

use foldhash::HashMap;

use crate::classfile::opcode;
use crate::fault::Checked;
use crate::flow::program::{Flow, MethodCode};
use crate::flow::types::{Kind, Type};
use crate::verify::inference::solver::{Edge, Inference, Solver, StackConflict};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{Comparable, Dialect, Rules, StaleObjects};
use crate::verify::session::{Phase, Session, Strategy};

pub struct Kildall;

impl Strategy for Kildall {
    fn name(&self) -> &str {
        "kildall"
    }

    fn verify(&self, session: &mut Session) {
        session.each_method(Phase::Dataflow, |job| {
            job.code.check_static_constraints()?;
            let mut inference = Polyvariant::new(job.context, &job.code)?;
            let mut solver = super::solver(job);
            solver.check_handlers()?;
            solver.solve(&mut inference)
        });
    }
}

#[derive(Default)]
pub struct Polyvariant(Option<Box<Variants>>);

impl Polyvariant {
    #[inline]
    pub fn new(context: &mut Context, code: &MethodCode) -> Checked<Self> {
        Ok(Self(if code.method.has_subroutines {
            Some(Box::new(Variants::new(context, code)?))
        } else {
            None
        }))
    }
}

struct Variants {
    liveness: Liveness,
    /// A frame without addresses is at its instruction's own node. The others are numbered from here.
    first_node: usize,
    /// By instruction, then slot and address of each return address.
    nodes: HashMap<Vec<u32>, usize>,
    instructions: Vec<usize>,
    key_bytes: usize,
}

impl Variants {
    fn new(context: &mut Context, code: &MethodCode) -> Checked<Self> {
        let (liveness, first_node) = (Liveness::of(context, code)?, code.instructions.len());
        Ok(Self {
            liveness,
            first_node,
            nodes: HashMap::default(),
            instructions: Vec::new(),
            key_bytes: 0,
        })
    }
}

impl Rules for Polyvariant {
    const DIALECT: Dialect = Dialect {
        interfaces: Interfaces::Unchecked,
        stale_objects: StaleObjects::ErasedFromLocals,
        compares_uninitialized: Comparable::Aliases,
        null_tests_uninitialized: true,
        locks_uninitialized: true,
        moves_top: false,
        reads_touch: false,
        checks_frames: false,
    };
}

impl Inference for Polyvariant {
    /// Only locals may hold `Err` (section 4.3).
    const STACK_CONFLICT: StackConflict = StackConflict::Refused;
    /// The "superclass constructor called" flag has the trivial lattice (section 5.3).
    const MERGES_INITIALIZATION: bool = false;

    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        context.join_by_superclass(kept, incoming)
    }

    fn call(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        solver.machine.push_slot(Type::new(Kind::Address, index as u32))?;
        solver.flow(self, index, solver.machine.code.instructions[index].target())
    }

    fn ret(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        let jsr = solver.return_address(index)?;
        solver.flow(self, index, jsr as usize + 1)
    }

    fn route(
        &mut self,
        context: &mut Context,
        frame: &mut Frame,
        _: usize,
        target: usize,
        _: Edge,
    ) -> Checked<usize> {
        const BYTES_OF_A_NODE: usize = 96;
        let Some(variants) = &mut self.0 else { return Ok(target) };
        let mut key = vec![target as u32];
        for (number, local) in
            frame.locals.iter_mut().enumerate().filter(|(_, local)| local.kind() == Kind::Address)
        {
            if variants.liveness.is_live(target, number) {
                key.extend([number as u32, local.payload()]);
            } else {
                *local = Type::TOP;
            }
        }
        for (depth, slot) in
            frame.stack.iter().enumerate().filter(|(_, slot)| slot.kind() == Kind::Address)
        {
            key.extend([!(depth as u32), slot.payload()]);
        }
        if key.len() == 1 {
            return Ok(target);
        }
        let (next, bytes) =
            (variants.first_node + variants.instructions.len(), size_of_val(&key[..]));
        let node = *variants.nodes.entry(key).or_insert(next);
        if node == next {
            variants.instructions.push(target);
            variants.key_bytes += bytes + BYTES_OF_A_NODE;
            context.check_memory(variants.key_bytes)?;
        }
        context.spend(64 + bytes).map(|()| node)
    }

    #[inline]
    fn instruction_of(&self, node: usize) -> usize {
        match &self.0 {
            Some(variants) if node >= variants.first_node => {
                variants.instructions[node - variants.first_node]
            }
            _ => node,
        }
    }
}

/// Which locals a `ret` may still read. Only `ret` can use an address in a local, so the others can be forgotten;
/// otherwise the leftovers of n `finally` blocks in a row would make 2^n frames.
struct Liveness {
    /// The locals that some `ret` names, in order. Each has a bit.
    locals: Vec<u16>,
    words: usize,
    /// A row of `words` for each instruction, and a last one for wherever a `ret` may go.
    live: Vec<u64>,
}

impl Liveness {
    fn of(context: &mut Context, code: &MethodCode) -> Checked<Self> {
        let rets = code.instructions.iter().filter(|instruction| instruction.flow() == Flow::Ret);
        let mut locals: Vec<_> = rets.map(|ret| ret.local(true)).collect();
        locals.sort_unstable();
        locals.dedup();
        let (words, rows) = (locals.len().div_ceil(64), code.instructions.len() + 1);
        context.check_memory(8 * words * rows)?;
        let mut liveness = Self { locals, words, live: vec![0; words * rows] };
        let covered: usize =
            code.handlers.iter().map(|handler| (handler.end - handler.start) as usize).sum();
        loop {
            context.spend((8 + words) * (2 * rows + covered))?;
            if !liveness.pass(code) {
                return Ok(liveness);
            }
        }
    }

    fn bit(&self, local: usize) -> Option<(usize, u64)> {
        self.locals
            .binary_search(&u16::try_from(local).ok()?)
            .ok()
            .map(|bit| (bit / 64, 1 << (bit % 64)))
    }

    fn is_live(&self, index: usize, local: usize) -> bool {
        self.bit(local).is_some_and(|(word, mask)| self.live[index * self.words + word] & mask != 0)
    }

    /// Adds the row `from` to the row `into`, except for one bit. Returns whether that changed it.
    fn add(&mut self, into: usize, from: usize, except: Option<(usize, u64)>) -> bool {
        let mut changed = false;
        for word in 0..self.words {
            let mask = except.filter(|bit| bit.0 == word).map_or(u64::MAX, |bit| !bit.1);
            let new =
                self.live[from * self.words + word] & mask & !self.live[into * self.words + word];
            self.live[into * self.words + word] |= new;
            changed |= new != 0;
        }
        changed
    }

    fn pass(&mut self, code: &MethodCode) -> bool {
        let (end, mut changed) = (code.instructions.len(), false);
        for (index, &instruction) in code.instructions.iter().enumerate().rev() {
            let local = (instruction.local_slots() > 0)
                .then(|| self.bit(instruction.local(true).into()))
                .flatten();
            let stored =
                local.filter(|_| (opcode::ISTORE..=opcode::ASTORE).contains(&instruction.opcode));
            match instruction.flow() {
                Flow::Next | Flow::Branch if index + 1 < end => {
                    changed |= self.add(index, index + 1, stored)
                }
                Flow::Call => {
                    changed |=
                        self.add(index, instruction.target(), None) | self.add(end, index + 1, None)
                }
                Flow::Ret => {
                    let (word, mask) = local.unwrap_or_default();
                    changed |= self.add(index, end, None)
                        | !self.is_live(index, instruction.local(true).into());
                    self.live[index * self.words + word] |= mask;
                }
                _ => {}
            }
            code.jump_targets(instruction)
                .for_each(|target| changed |= self.add(index, target, None));
        }
        for handler in code.handlers {
            (handler.start..handler.end).for_each(|index| {
                changed |= self.add(index as usize, handler.target as usize, None)
            });
        }
        changed
    }
}
