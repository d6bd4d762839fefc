//! Joins a method's reachable instructions into regions, each of which has one set of call stacks.
//!
//! An instruction has the same call stacks as its successors, so jumps and fall-throughs stay
//! within a region. Only calls and exceptions lead out. A region is the method's body, a
//! subroutine, or handler code that belongs to one of those.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;

use crate::classfile::opcode;
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::graph::JsrEdges;
use crate::flow::instruction::Flow;
use crate::flow::program::MethodCode;
use crate::verify::semantics::context::Context;

/// Stands for the region, or the routine, of an instruction that control cannot reach.
pub const UNREACHED: u32 = u32::MAX;

/// The work of noting one call or exception.
const COST_OF_AN_EXIT: usize = 16;

/// How control leaves a region.
#[derive(Clone, Copy, PartialEq)]
pub enum RegionExitKind {
    Call,
    Exception,
}

/// A call or an exception, between two instructions.
#[derive(Clone, Copy)]
pub struct RegionExit {
    pub from: usize,
    pub to: usize,
    pub kind: RegionExitKind,
}

/// A jump or a fall-through, between two instructions.
#[derive(Clone, Copy)]
struct InnerEdge {
    from: usize,
    to: usize,
}

/// The regions of one method. Each is known by one of its instructions, its *root*.
pub struct Regions {
    /// A union-find forest over the instructions. An entry is always the root of its region.
    parents: Vec<u32>,
    /// The first instruction of the body, then of each subroutine in the order of discovery.
    pub entries: Vec<usize>,
    /// In the order of discovery, so an exit's source has been reached by the ones before it.
    pub exits: Vec<RegionExit>,
}

/// The fault of a method whose subroutines have no structure, at the instruction `index`.
pub fn unstructured(code: &MethodCode, index: usize, message: &str) -> Fault {
    Fault::verify(Code::SubroutineStructure, message).at(code.instructions[index].offset)
}

impl Regions {
    /// Fails if control enters or leaves a subroutine other than by `jsr`, `ret` or an exception.
    pub fn of(context: &mut Context, code: &MethodCode) -> Checked<Self> {
        let parents = vec![UNREACHED; code.instructions.len()];
        let mut regions = Self { parents, entries: vec![0], exits: Vec::new() };
        let inner_edges = regions.discover(context, code)?;

        // The method's first instruction becomes an entry only after this check, since a jump may
        // lead to it.
        let mut is_entry = regions.list_subroutines(code);
        regions.check_only_calls_enter(code, &inner_edges, &is_entry)?;
        is_entry.insert(0);
        for edge in inner_edges {
            regions.unite(code, edge, &is_entry)?;
        }
        Ok(regions)
    }

    pub fn is_reached(&self, index: usize) -> bool {
        self.parents[index] != UNREACHED
    }

    /// The root of a reached instruction's region.
    pub fn root(&mut self, mut index: usize) -> usize {
        while self.parents[index] as usize != index {
            // Halving the path keeps later searches short.
            let grandparent = self.parents[self.parents[index] as usize];
            self.parents[index] = grandparent;
            index = grandparent as usize;
        }
        index
    }

    /// The exits of one kind.
    pub fn exits_by(&self, kind: RegionExitKind) -> impl Iterator<Item = RegionExit> {
        self.exits.iter().copied().filter(move |exit| exit.kind == kind)
    }

    /// Makes each reachable instruction a region of its own, and notes the exits. Returns the other
    /// edges.
    fn discover(&mut self, context: &mut Context, code: &MethodCode) -> Checked<Vec<InnerEdge>> {
        let returning = ReturningCalls::of(code);
        let mut inner_edges = Vec::new();
        let mut pending = Vec::new();
        self.reach(0, &mut pending);

        while let Some(from) = pending.pop() {
            let is_call = code.instructions[from].flow() == Flow::Call;
            if !is_call || returning.may_return_after(code, from) {
                for to in code.successors(from, JsrEdges::Over) {
                    inner_edges.push(InnerEdge { from, to });
                    self.reach(to, &mut pending);
                }
            }

            let first_new = self.exits.len();
            self.note_exits(context, code, from)?;
            for position in first_new..self.exits.len() {
                self.reach(self.exits[position].to, &mut pending);
            }
        }
        Ok(inner_edges)
    }

    fn reach(&mut self, index: usize, pending: &mut Vec<usize>) {
        if !self.is_reached(index) {
            self.parents[index] = index as u32;
            pending.push(index);
        }
    }

    fn note_exits(&mut self, context: &mut Context, code: &MethodCode, from: usize) -> Checked {
        let instruction = code.instructions[from];
        let earlier_exits = self.exits.len();
        if instruction.flow() == Flow::Call {
            self.exits.push(RegionExit {
                from,
                to: instruction.target(),
                kind: RegionExitKind::Call,
            });
        }

        // The rest of a block has the region and the handlers of its first instruction.
        if from == 0 || instruction.starts_block() {
            for handler in code.handlers_at(from) {
                let to = handler.target as usize;
                self.exits.push(RegionExit { from, to, kind: RegionExitKind::Exception });
            }
            let new_exits = self.exits.len() - earlier_exits;
            context.spend(code.handlers.len() + COST_OF_AN_EXIT * new_exits)?;
            context.check_memory(size_of_val(&self.exits[..]))?;
        }
        Ok(())
    }

    /// Adds each subroutine that is called to the entries, and returns those as a set.
    fn list_subroutines(&mut self, code: &MethodCode) -> FixedBitSet {
        let mut subroutines = FixedBitSet::with_capacity(code.instructions.len());
        for exit in &self.exits {
            if exit.kind == RegionExitKind::Call && !subroutines.contains(exit.to) {
                subroutines.insert(exit.to);
                self.entries.push(exit.to);
            }
        }
        subroutines
    }

    /// The paper assumes that only `jsr` reaches the beginning of a subroutine (section 6.2).
    fn check_only_calls_enter(
        &self,
        code: &MethodCode,
        inner_edges: &[InnerEdge],
        subroutines: &FixedBitSet,
    ) -> Checked {
        let exceptions = self.exits_by(RegionExitKind::Exception);
        let exceptions = exceptions.map(|exit| InnerEdge { from: exit.from, to: exit.to });
        let method_entry = InnerEdge { from: 0, to: 0 };
        for edge in inner_edges.iter().copied().chain(exceptions).chain([method_entry]) {
            if subroutines.contains(edge.to) {
                let message = "control reaches the start of a subroutine without jsr";
                return Err(unstructured(code, edge.from, message));
            }
        }
        Ok(())
    }

    /// Puts both ends of an edge into one region. Fails if that would have two entries.
    fn unite(&mut self, code: &MethodCode, edge: InnerEdge, entries: &FixedBitSet) -> Checked {
        let source = self.root(edge.from);
        let target = self.root(edge.to);
        if source == target {
            return Ok(());
        }
        if entries.contains(source) && entries.contains(target) {
            let message = "control leaves or enters a subroutine without jsr, ret or an exception";
            return Err(unstructured(code, edge.from, message));
        }

        // An entry stays the root of its region.
        if entries.contains(source) {
            self.parents[target] = source as u32;
        } else {
            self.parents[source] = target as u32;
        }
        Ok(())
    }
}

/// Tells, before any types are known, after which `jsr`s control may go on.
struct ReturningCalls {
    /// The first instructions of all subroutines, reachable or not.
    subroutines: FixedBitSet,
    /// The locals that some `ret` names.
    ret_locals: BTreeSet<u16>,
}

impl ReturningCalls {
    fn of(code: &MethodCode) -> Self {
        let subroutines = code.subroutine_calls().iter().map(|call| call.subroutine as usize);
        let rets = code.instructions.iter().filter(|instruction| instruction.flow() == Flow::Ret);
        Self {
            subroutines: subroutines.collect(),
            ret_locals: rets.map(|ret| ret.dense_local()).collect(),
        }
    }

    /// A subroutine that drops its return address at once never returns. Nor is a return taken to
    /// lead straight into a subroutine; the second phase refuses one that does.
    fn may_return_after(&self, code: &MethodCode, jsr: usize) -> bool {
        let first = code.instructions[code.instructions[jsr].target()];
        let keeps_address = match first.opcode {
            opcode::POP => false,
            opcode::ASTORE => self.ret_locals.contains(&first.dense_local()),
            _ => true,
        };
        keeps_address && !self.subroutines.contains(jsr + 1)
    }
}
