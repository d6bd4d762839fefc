//! Finds the routine that each region belongs to, and how the routines nest.
//!
//! A *routine* is the method's body or a subroutine. Handler code belongs to the innermost routine
//! that is active wherever an exception can come from. Likewise a subroutine's *parent* is the
//! innermost routine that is active wherever it is called. Each depends on the other, so both are
//! found in passes over the exits. They only ever move outwards, so the passes end.

use super::regions::{RegionExit, RegionExitKind, Regions, UNREACHED};
use crate::fault::Checked;
use crate::verify::semantics::context::Context;

/// A routine's place in [`Regions::entries`].
pub type RoutineNumber = usize;

/// The routine that is the method's body.
pub const BODY: RoutineNumber = 0;

/// The work of one exit in one pass.
const COST_OF_AN_EXIT: usize = 8;
/// The work of one step from a routine to its parent.
const COST_OF_AN_ANCESTOR: usize = 2;

/// Who owns each instruction of a method.
pub struct Ownership {
    /// The routine of each instruction, or [`UNREACHED`].
    pub owners: Vec<u32>,
    /// The parent of each routine. The body has none.
    pub parents: Vec<Option<RoutineNumber>>,
}

impl Ownership {
    /// Fails only if the budget does not allow for it.
    pub fn of(context: &mut Context, regions: &mut Regions, instructions: usize) -> Checked<Self> {
        let mut exits = regions.exits.clone();
        for exit in &mut exits {
            exit.from = regions.root(exit.from);
            exit.to = regions.root(exit.to);
        }

        let mut search = OwnerSearch::new(&regions.entries, instructions);
        let mut changed = true;
        while changed {
            changed = false;
            for &exit in &exits {
                changed |= match exit.kind {
                    RegionExitKind::Call => search.follow_call(context, exit)?,
                    RegionExitKind::Exception => search.follow_exception(context, exit)?,
                };
            }
            context.spend(COST_OF_AN_EXIT * exits.len())?;
        }

        // So far only the roots have owners.
        let OwnerSearch { mut owners, parents, .. } = search;
        for index in 0..instructions {
            if regions.is_reached(index) {
                owners[index] = owners[regions.root(index)];
            }
        }
        Ok(Self { owners, parents })
    }
}

/// The owners and parents that are known so far. Its exits lead from root to root.
struct OwnerSearch<'r> {
    entries: &'r [usize],
    owners: Vec<u32>,
    parents: Vec<Option<RoutineNumber>>,
    /// By routine, the number of the last search for a common ancestor that passed it.
    marks: Vec<usize>,
    searches: usize,
}

impl<'r> OwnerSearch<'r> {
    fn new(entries: &'r [usize], instructions: usize) -> Self {
        let mut owners = vec![UNREACHED; instructions];
        for (routine, &entry) in entries.iter().enumerate() {
            owners[entry] = routine as u32;
        }
        let parents = vec![None; entries.len()];
        Self { entries, owners, parents, marks: vec![0; entries.len()], searches: 0 }
    }

    fn owner(&self, root: usize) -> RoutineNumber {
        self.owners[root] as RoutineNumber
    }

    /// Returns whether the subroutine's parent changed.
    fn follow_call(&mut self, context: &mut Context, call: RegionExit) -> Checked<bool> {
        let caller = self.owner(call.from);
        // An exception can lead into a subroutine before any call does. Waiting for that call keeps
        // the parents a tree.
        if caller != BODY && self.parents[caller].is_none() {
            return Ok(false);
        }

        let callee = self.owner(call.to);
        let known = self.parents[callee];
        let parent = self.common_ancestor(context, known, caller)?;
        self.parents[callee] = Some(parent);
        Ok(known != Some(parent))
    }

    /// Returns whether the handler's owner changed.
    fn follow_exception(&mut self, context: &mut Context, exception: RegionExit) -> Checked<bool> {
        // Handler code that flows into a routine is a part of its region, and so has no choice.
        let handler = exception.to;
        if self.entries.get(self.owner(handler)) == Some(&handler) {
            return Ok(false);
        }

        let known = (self.owners[handler] != UNREACHED).then_some(self.owner(handler));
        let owner = self.common_ancestor(context, known, self.owner(exception.from))?;
        self.owners[handler] = owner as u32;
        Ok(known != Some(owner))
    }

    /// The innermost routine that is, or encloses, both `other` and the one that is `known`.
    fn common_ancestor(
        &mut self,
        context: &mut Context,
        known: Option<RoutineNumber>,
        other: RoutineNumber,
    ) -> Checked<RoutineNumber> {
        let Some(mut ancestor) = known else { return Ok(other) };
        if ancestor == other {
            return Ok(other);
        }

        self.searches += 1;
        let mut steps = 0;
        loop {
            self.marks[ancestor] = self.searches;
            steps += 1;
            if ancestor == BODY {
                break;
            }
            ancestor = self.parent_so_far(ancestor);
        }

        // The body is marked, so this ends there at the latest.
        let mut common = other;
        while self.marks[common] != self.searches {
            common = self.parent_so_far(common);
            steps += 1;
        }
        context.spend(COST_OF_AN_ANCESTOR * steps)?;
        Ok(common)
    }

    fn parent_so_far(&self, subroutine: RoutineNumber) -> RoutineNumber {
        self.parents[subroutine].unwrap_or(BODY)
    }
}
