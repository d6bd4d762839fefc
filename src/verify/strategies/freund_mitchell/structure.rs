//! The first phase (section 6.2): the call stacks of each instruction, and the locals that each subroutine uses.
//!
//! An instruction has the same call stacks as its successors, so jumps and fall-throughs join instructions into
//! regions. A region is the method's body, a subroutine, or handler code that belongs to one of those. The sets of call
//! stacks can be exponentially large, so they are kept as the call graph that generates them.

use std::collections::BTreeSet;

use crate::classfile::opcode;
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::{Flow, Instruction, MethodCode};
use crate::verify::semantics::context::Context;

/// A subroutine's number. The method's body is 0.
pub type Routine = usize;
const BODY: Routine = 0;
const UNREACHED: u32 = u32::MAX;

#[derive(Default)]
struct Subroutine {
    /// The innermost other routine that is on all of its call stacks.
    parent: Routine,
    /// Its numbers in a walk of the tree of parents: a routine lies within exactly those whose range holds its own.
    order: std::ops::Range<usize>,
    /// Each `jsr` that calls it.
    callers: Vec<usize>,
    /// A bit for each local that it, or a subroutine that it calls, reads or writes.
    used: Vec<u64>,
    /// Filled in by the second phase.
    returns: BTreeSet<usize>,
}

pub struct Structure {
    /// The routine of each instruction.
    owners: Vec<u32>,
    routines: Vec<Subroutine>,
    entries: Vec<usize>,
}

pub fn has(set: &[u64], bit: usize) -> bool {
    set.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 != 0)
}

fn unstructured(code: &MethodCode, index: usize, message: &str) -> Fault {
    Fault::verify(Code::SubroutineStructure, message).at(code.instructions[index].offset)
}

/// The reachable instructions, joined into regions.
struct Regions {
    /// Union-find. An entry stays the root of its region.
    parents: Vec<u32>,
    /// Of each routine: the first instruction, in order of discovery.
    entries: Vec<usize>,
    /// Calls and exceptions, as `(instruction, target, is a call)`.
    edges: Vec<(usize, usize, bool)>,
}

impl Regions {
    fn find(&mut self, index: usize) -> usize {
        let mut index = index;
        while self.parents[index] as usize != index {
            self.parents[index] = self.parents[self.parents[index] as usize];
            index = self.parents[index] as usize;
        }
        index
    }

    fn of(context: &mut Context, code: &MethodCode) -> Checked<Self> {
        let count = code.instructions.len();
        let mut is_subroutine = vec![false; count];
        code.calls().iter().for_each(|&(entry, _)| is_subroutine[entry as usize] = true);
        let ret_locals: BTreeSet<u16> = code
            .instructions
            .iter()
            .filter(|ret| ret.flow() == Flow::Ret)
            .map(|ret| ret.local(true))
            .collect();
        let may_return = |entry: Instruction| match entry.opcode {
            opcode::POP => false,
            opcode::ASTORE => ret_locals.contains(&entry.local(true)),
            _ => true,
        };

        let mut regions =
            Self { parents: vec![UNREACHED; count], entries: vec![0], edges: Vec::new() };
        let (mut pending, mut joins) = (vec![0], Vec::new());
        regions.parents[0] = 0;
        while let Some(index) = pending.pop() {
            let (instruction, first_edge, first_join) =
                (code.instructions[index], regions.edges.len(), joins.len());
            let continues = match instruction.flow() {
                Flow::Next | Flow::Branch => true,
                Flow::Call => {
                    may_return(code.instructions[instruction.target()])
                        && is_subroutine.get(index + 1) != Some(&true)
                }
                _ => false,
            };
            let next = (continues && index + 1 < count).then_some(index + 1);
            joins.extend(code.jump_targets(instruction).chain(next).map(|target| (index, target)));
            if instruction.flow() == Flow::Call {
                regions.edges.push((index, instruction.target(), true));
            }
            if index == 0 || instruction.starts_block() {
                regions.edges.extend(
                    code.handlers
                        .iter()
                        .filter(|handler| handler.covers(index))
                        .map(|handler| (index, handler.target as usize, false)),
                );
                context.spend(code.handlers.len() + 16 * (regions.edges.len() - first_edge))?;
                context.check_memory(size_of_val(&regions.edges[..]))?;
            }
            for target in joins[first_join..]
                .iter()
                .map(|join| join.1)
                .chain(regions.edges[first_edge..].iter().map(|edge| edge.1))
            {
                if regions.parents[target] == UNREACHED {
                    regions.parents[target] = target as u32;
                    pending.push(target);
                }
            }
        }

        let mut is_entry = vec![false; count];
        for &(_, entry, _) in regions.edges.iter().filter(|edge| edge.2) {
            if !std::mem::replace(&mut is_entry[entry], true) {
                regions.entries.push(entry);
            }
        }
        let arrivals = joins
            .iter()
            .copied()
            .chain(regions.edges.iter().filter(|edge| !edge.2).map(|edge| (edge.0, edge.1)));
        if let Some((from, _)) = arrivals.chain([(0, 0)]).find(|&(_, target)| is_entry[target]) {
            return Err(unstructured(
                code,
                from,
                "control reaches the start of a subroutine without jsr",
            ));
        }
        is_entry[0] = true;
        for (from, to) in joins {
            match [from, to].map(|index| regions.find(index)) {
                [one, other] if one == other => {}
                [one, other] if is_entry[one] && is_entry[other] => {
                    return Err(unstructured(
                        code,
                        from,
                        "control leaves or enters a subroutine without jsr, ret or an exception",
                    ));
                }
                [one, other] if is_entry[one] => regions.parents[other] = one as u32,
                [one, other] => regions.parents[one] = other as u32,
            }
        }
        Ok(regions)
    }
}

impl Structure {
    pub fn of(context: &mut Context, code: &MethodCode) -> Checked<Self> {
        context.spend(32 * code.instructions.len())?;
        let mut regions = Regions::of(context, code)?;
        let routines = regions.entries.iter().map(|_| Subroutine::default()).collect();
        let mut structure = Self {
            owners: vec![UNREACHED; code.instructions.len()],
            routines,
            entries: regions.entries.clone(),
        };
        structure.assign_owners(context, &mut regions)?;
        for &(from, target, _) in regions.edges.iter().filter(|edge| edge.2) {
            let subroutine = structure.owner(target);
            structure.routines[subroutine].callers.push(from);
        }
        let callers_first = structure.order_calls(code)?;
        structure.number_tree(&callers_first);
        if let Some(edge) = regions
            .edges
            .iter()
            .find(|edge| !edge.2 && !structure.is_active_at(structure.owner(edge.1), edge.0))
        {
            return Err(unstructured(
                code,
                edge.0,
                "its handler belongs to a subroutine that is not on every call stack here",
            ));
        }
        structure.find_used_locals(context, code, &callers_first)?;
        Ok(structure)
    }

    /// Handler code belongs to the innermost routine that is active wherever an exception can come from.
    /// Owners and parents only ever move outwards, so this settles.
    fn assign_owners(&mut self, context: &mut Context, regions: &mut Regions) -> Checked {
        for (routine, &entry) in self.entries.iter().enumerate() {
            self.owners[entry] = routine as u32;
        }
        let edges: Vec<_> = (0..regions.edges.len())
            .map(|edge| (regions.find(regions.edges[edge].0), regions.find(regions.edges[edge].1)))
            .collect();
        let mut has_parent = vec![false; self.routines.len()];
        let mut marks = vec![0; self.routines.len()];
        let (mut changed, mut stamp) = (true, 0);
        while std::mem::take(&mut changed) {
            for (&(from, to), &(_, _, is_call)) in edges.iter().zip(&regions.edges) {
                let (source, target) = (self.owner(from), self.owner(to));
                let is_routine = self.entries.get(target) == Some(&to);
                let known = match (is_call, is_routine) {
                    // An exception can lead into a subroutine before any call does. Waiting keeps the parents a tree.
                    (true, _) if source != BODY && !has_parent[source] => continue,
                    (true, _) => has_parent[target].then(|| self.routines[target].parent),
                    (false, true) => continue,
                    (false, false) => (self.owners[to] != UNREACHED).then_some(target),
                };
                let mut common = source;
                if let Some(known) = known.filter(|&known| known != source) {
                    stamp += 1;
                    let marked =
                        self.ancestors(known).map(|ancestor| marks[ancestor] = stamp).count();
                    let (passed, found) = self
                        .ancestors(source)
                        .enumerate()
                        .find(|&(_, ancestor)| marks[ancestor] == stamp)
                        .unwrap_or((0, BODY));
                    context.spend(2 * (marked + passed))?;
                    common = found;
                }
                changed |= known != Some(common);
                if is_call {
                    (self.routines[target].parent, has_parent[target]) = (common, true);
                } else {
                    self.owners[to] = common as u32;
                }
            }
            context.spend(8 * edges.len())?;
        }
        for index in 0..self.owners.len() {
            if regions.parents[index] != UNREACHED {
                self.owners[index] = self.owners[regions.find(index)];
            }
        }
        Ok(())
    }

    fn ancestors(&self, routine: Routine) -> impl Iterator<Item = Routine> {
        std::iter::successors(Some(routine), |&routine| {
            (routine != BODY).then(|| self.routines[routine].parent)
        })
    }

    /// The routines with every caller before what it calls. There is such an order unless calls are recursive.
    fn order_calls(&self, code: &MethodCode) -> Checked<Vec<Routine>> {
        let mut callees = vec![Vec::new(); self.routines.len()];
        for (routine, subroutine) in self.routines.iter().enumerate() {
            subroutine.callers.iter().for_each(|&jsr| callees[self.owner(jsr)].push(routine));
        }
        let mut waiting: Vec<_> =
            self.routines.iter().map(|subroutine| subroutine.callers.len()).collect();
        let (mut order, mut next) = (vec![BODY], 0);
        while let Some(&routine) = order.get(next) {
            next += 1;
            for &callee in &callees[routine] {
                waiting[callee] -= 1;
                order.extend((waiting[callee] == 0).then_some(callee));
            }
        }
        let on_cycle = self
            .routines
            .iter()
            .flat_map(|subroutine| &subroutine.callers)
            .find(|&&jsr| waiting[self.owner(jsr)] > 0);
        on_cycle.map_or(Ok(order), |&jsr| {
            Err(Fault::verify(Code::SubroutineRecursion, "subroutines call each other in a cycle")
                .at(code.instructions[jsr].offset))
        })
    }

    fn number_tree(&mut self, callers_first: &[Routine]) {
        let mut sizes = vec![1; self.routines.len()];
        for &routine in callers_first[1..].iter().rev() {
            sizes[self.routines[routine].parent] += sizes[routine];
        }
        let mut next_free = vec![1; self.routines.len()];
        self.routines[BODY].order = 0..sizes[BODY];
        for &routine in &callers_first[1..] {
            let parent = self.routines[routine].parent;
            let start = next_free[parent];
            next_free[parent] += sizes[routine];
            (self.routines[routine].order, next_free[routine]) =
                (start..start + sizes[routine], start + 1);
        }
    }

    fn find_used_locals(
        &mut self,
        context: &mut Context,
        code: &MethodCode,
        callers_first: &[Routine],
    ) -> Checked {
        let slots = |instruction: Instruction| {
            (0..instruction.local_slots())
                .map(move |slot| usize::from(instruction.local(true) + slot))
        };
        let words = code
            .instructions
            .iter()
            .flat_map(|&instruction| slots(instruction))
            .max()
            .map_or(0, |last| last / 64 + 1);
        context.check_memory(8 * words * self.routines.len())?;
        context.spend(words * (self.routines.len() + code.calls().len()))?;
        self.routines.iter_mut().for_each(|subroutine| subroutine.used = vec![0; words]);
        for (&instruction, &owner) in
            code.instructions.iter().zip(&self.owners).filter(|&(_, &owner)| owner != UNREACHED)
        {
            slots(instruction).for_each(|local| {
                self.routines[owner as usize].used[local / 64] |= 1 << (local % 64)
            });
        }
        for &routine in callers_first.iter().rev() {
            let used = self.used_locals(routine);
            for jsr in self.routines[routine].callers.clone() {
                let caller = self.owner(jsr);
                self.routines[caller]
                    .used
                    .iter_mut()
                    .zip(&used)
                    .for_each(|(word, callee)| *word |= callee);
            }
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.owners[..])
            + self.routines.len()
                * (size_of::<Subroutine>() + size_of_val(&self.routines[BODY].used[..]))
    }

    pub fn owner(&self, index: usize) -> Routine {
        self.owners[index] as Routine
    }

    /// Whether a routine is on every call stack of an instruction.
    pub fn is_active_at(&self, routine: Routine, index: usize) -> bool {
        let (outer, inner) = (self.routines.get(routine), self.routines.get(self.owner(index)));
        outer.zip(inner).is_some_and(|(outer, inner)| outer.order.contains(&inner.order.start))
    }

    pub fn uses(&self, routine: Routine, local: usize) -> bool {
        routine == BODY || has(&self.routines[routine].used, local)
    }

    /// One more than the last local that the method uses.
    pub fn local_count(&self) -> usize {
        let used = &self.routines[BODY].used;
        (0..64 * used.len()).rfind(|&local| has(used, local)).map_or(0, |last| last + 1)
    }

    pub fn used_locals(&self, routine: Routine) -> Vec<u64> {
        self.routines[routine].used.clone()
    }

    pub fn returns(&mut self, routine: Routine) -> &mut BTreeSet<usize> {
        &mut self.routines[routine].returns
    }

    /// The instruction after a `jsr` has the call stacks of the `jsr`.
    pub fn check_return_to(&self, jsr: usize) -> Checked {
        let in_place = self
            .owners
            .get(jsr + 1)
            .is_none_or(|&next| next == self.owners[jsr] && self.entries[next as usize] != jsr + 1);
        require!(
            in_place,
            SubroutineStructure,
            "the subroutine returns to an instruction that has other call stacks than its jsr"
        );
        Ok(())
    }

    /// As in figure 16: each stack lists its return offsets, innermost first.
    pub fn describe_call_stacks(&self, code: &MethodCode, routine: Routine) -> String {
        const SHOWN: usize = 8;
        const DEPTH_SHOWN: usize = 16;
        let (mut stacks, mut pending) = (Vec::new(), vec![(routine, Vec::new())]);
        while let Some((routine, stack)) = pending.pop() {
            if stacks.len() == SHOWN || stack.len() == DEPTH_SHOWN {
                stacks.push("...".to_owned());
                break;
            }
            if routine == BODY && !stack.is_empty() {
                stacks.push(stack.join("."));
            }
            for &jsr in self.routines[routine].callers.iter().take(SHOWN + 1) {
                let after = code
                    .instructions
                    .get(jsr + 1)
                    .map_or("end".to_owned(), |next| next.offset.to_string());
                pending.push((self.owner(jsr), [&stack[..], &[after]].concat()));
            }
        }
        stacks.sort_by_key(|stack| (stack == "...", stack.len(), stack.clone()));
        stacks.join(" ")
    }
}
