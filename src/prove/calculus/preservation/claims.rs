//! The claims that standing clauses hold again, if a step of the method has falsified them.

use std::collections::BTreeSet;

use super::records::{Checkpoint, CheckpointReason, Disturbance, Disturbed, ReliantCall, Step};
use crate::contract::expr::Stated;
use crate::prove::calculus::bound_contract::ClauseClaim;
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::supported::Supported;
use crate::prove::heap::Memory;
use crate::prove::program::StandingClauses;
use crate::prove::term::{FALSE, NULL, TRUE, Term};

/// The standing clauses of one object, as they are asked about at one place.
struct Inquiry<'a> {
    /// The position of `standing` in the program.
    number: usize,
    standing: &'a StandingClauses,
    object: Term,
    /// The objects that need not satisfy them here.
    excused: Vec<Term>,
    /// How many of the snapshots may come before this place.
    snapshots: usize,
}

impl Calculus<'_> {
    /// Claims that all which the method has falsified holds again when it leaves `exit`.
    pub fn claims_of_preservation(&mut self, exit: Memory) -> Supported<Vec<ClauseClaim>> {
        let disturbances = self.preservation.disturbances.clone();
        self.claims_of_all_objects(&disturbances, exit)
    }

    /// Makes the obligations for the ends of rounds, and for the calls that rely on invariants.
    pub fn check_checkpoints(&mut self) -> Supported {
        for checkpoint in std::mem::take(&mut self.preservation.checkpoints) {
            let Checkpoint { state, node, earlier_abstractions, reason } = checkpoint;
            self.current_node = node;
            self.spend(self.preservation.disturbances.len())?;
            let (claims, suffix) = match reason {
                CheckpointReason::EndOfRound(number) => {
                    let mut disturbances = self.preservation.disturbances.clone();
                    disturbances.retain(|disturbance| disturbance.loops.contains(&number));
                    let claims = self.claims_of_all_objects(&disturbances, state.memory)?;
                    (claims, ", at the end of a round".to_owned())
                }
                CheckpointReason::Call(call) => {
                    let claims = self.claims_at_call(&call, state.memory)?;
                    (claims, format!(", at the call of {}", call.title))
                }
            };

            for ClauseClaim { kind, clause } in claims {
                let obligation = self.add_clause_obligation(&state, kind, &clause, &suffix);
                obligation.earlier_abstractions = earlier_abstractions;
            }
        }
        Ok(())
    }

    fn claims_of_all_objects(
        &mut self,
        disturbances: &[Disturbance],
        now: Memory,
    ) -> Supported<Vec<ClauseClaim>> {
        let numbers: BTreeSet<_> = disturbances.iter().map(|each| each.standing).collect();
        let mut claims = Vec::new();
        for number in numbers {
            let standing = &self.program.standing[number];
            if self.is_wholly_excused(standing) {
                continue;
            }
            // A claim about a new symbol is one about every object, and needs no quantifier.
            let object = if standing.is_static { NULL } else { self.terms.object_symbol() };
            let excused = self.excused_objects(standing);
            let snapshots = self.preservation.snapshots.len();
            let inquiry = Inquiry { number, standing, object, excused, snapshots };

            let was_falsified = self.was_falsified(&inquiry, disturbances)?;
            let line = disturbances
                .iter()
                .find(|each| each.standing == number)
                .and_then(|first| first.line);
            for mut claim in self.claims_if(was_falsified, &inquiry, now)? {
                claim.clause.line = line;
                claims.push(claim);
            }
        }
        Ok(claims)
    }

    fn claims_at_call(&mut self, call: &ReliantCall, now: Memory) -> Supported<Vec<ClauseClaim>> {
        let mut earlier = Vec::new();
        for (position, disturbance) in self.preservation.disturbances.iter().enumerate() {
            let is_in_earlier_round =
                disturbance.epoch_of_rounds.is_some_and(|it| it <= call.epoch);
            if position < call.earlier_disturbances || is_in_earlier_round {
                earlier.push(disturbance.clone());
            }
        }

        let standing = &self.program.standing[call.standing];
        let inquiry = Inquiry {
            number: call.standing,
            standing,
            object: call.object,
            excused: Vec::new(),
            snapshots: call.earlier_snapshots,
        };
        let was_falsified = self.was_falsified(&inquiry, &earlier)?;
        let was_never_assumed = self.was_never_assumed(standing, call.object);
        let was_left_by_loop = self.was_left_by_loop(call);
        let may_be_false = self.terms.any(&[was_falsified, was_never_assumed, was_left_by_loop]);
        self.claims_if(may_be_false, &inquiry, now)
    }

    /// Makes the formula that an earlier round of a loop may have falsified the clauses that `call`
    /// relies on. The end of a round does not check those that are excused.
    fn was_left_by_loop(&mut self, call: &ReliantCall) -> Term {
        let mut heads = Vec::new();
        for disturbance in &self.preservation.disturbances {
            if disturbance.standing == call.standing
                && let Some(&outermost) = disturbance.loops.first()
                && let Some(entered) = &self.loops[outermost]
                && entered.epoch <= call.epoch
            {
                heads.push(entered.head.state.path);
            }
        }

        let standing = &self.program.standing[call.standing];
        let mut excuses = vec![if self.is_wholly_excused(standing) { TRUE } else { FALSE }];
        for object in self.excused_objects(standing) {
            excuses.push(self.terms.equal(call.object, object));
        }
        let has_looped = self.terms.any(&heads);
        let is_excused = self.terms.any(&excuses);
        self.terms.and(has_looped, is_excused)
    }

    /// Claims the clauses in the memory `now`, if `condition` holds and they bind the object.
    fn claims_if(
        &mut self,
        condition: Term,
        inquiry: &Inquiry,
        now: Memory,
    ) -> Supported<Vec<ClauseClaim>> {
        let Inquiry { standing, object, .. } = *inquiry;
        if condition == FALSE {
            return Ok(Vec::new());
        }

        let owner = standing.owner.ty();
        let mut conditions = vec![condition];
        if !standing.is_static {
            conditions.push(self.typing.is_instance(&mut self.terms, object, &owner));
            for &excused in &inquiry.excused {
                conditions.push(self.terms.differ(object, excused));
            }
        }
        let condition = self.terms.all(&conditions);
        if condition == FALSE {
            return Ok(Vec::new());
        }

        let whose = if standing.is_static { format!("{owner}") } else { format!("some {owner}") };
        let mut claims = Vec::new();
        for clause in self.evaluate_standing(inquiry, now)? {
            let text = format!("{}, of {whose}", clause.text).into();
            // The line is one of the owner's source file.
            let clause = Stated { text, line: None, ..clause };
            claims.push(self.claim_if(condition, standing.kind, &clause));
        }
        Ok(claims)
    }

    fn evaluate_standing(
        &mut self,
        inquiry: &Inquiry,
        now: Memory,
    ) -> Supported<Vec<Stated<Term>>> {
        let context = self.contract.entry.on_exit(now, None);
        self.evaluate_for_object(&inquiry.standing.clauses, inquiry.object, &context)
    }

    fn all_hold(&mut self, inquiry: &Inquiry, now: Memory) -> Supported<Term> {
        let values = self.evaluate_standing(inquiry, now)?;
        Ok(self.terms.all(&values.iter().map(|value| value.content).collect::<Vec<_>>()))
    }

    /// Makes the formula that the object was intact, and one of `disturbances` falsified a clause.
    fn was_falsified(
        &mut self,
        inquiry: &Inquiry,
        disturbances: &[Disturbance],
    ) -> Supported<Term> {
        let mut causes = Vec::new();
        for disturbance in disturbances.iter().filter(|each| each.standing == inquiry.number) {
            let is_concerned = self.is_among(inquiry, disturbance.objects);
            if is_concerned != FALSE {
                let falsifies = self.falsifies(inquiry, disturbance)?;
                causes.push(self.terms.and(is_concerned, falsifies));
            }
        }
        if causes.is_empty() {
            return Ok(FALSE);
        }
        let has_cause = self.terms.any(&causes);
        let was_intact = self.was_intact(inquiry)?;
        Ok(self.terms.and(has_cause, was_intact))
    }

    /// Makes the formula that the object is one of `objects`.
    fn is_among(&mut self, inquiry: &Inquiry, objects: Disturbed) -> Term {
        match objects {
            Disturbed::Everything => TRUE,
            Disturbed::Object(object) => self.is_same(inquiry, object),
            Disturbed::Holders => {
                let mut ways = Vec::new();
                for holder in self.preservation.holders.clone() {
                    if holder.standing == inquiry.number {
                        // What a static field holds is a part of every object.
                        let is_shared = holder.object == NULL || inquiry.standing.is_static;
                        let is_holder =
                            if is_shared { TRUE } else { self.is_same(inquiry, holder.object) };
                        ways.push(self.terms.and(holder.path, is_holder));
                    }
                }
                self.terms.any(&ways)
            }
        }
    }

    /// Makes the formula that `other` is the object, unless that plainly does not matter.
    fn is_same(&mut self, inquiry: &Inquiry, other: Term) -> Term {
        let owner = inquiry.standing.owner.ty();
        let exact_type = self.typing.allocated_type(other);
        let is_unbound = exact_type.is_some_and(|ty| !self.classes.may_be_subtype(ty, &owner));
        if is_unbound || inquiry.excused.contains(&other) {
            return FALSE;
        }
        self.terms.equal(inquiry.object, other)
    }

    /// Makes the formula that the step of `disturbance` is taken, and turns the clauses from true
    /// to false, and that no later snapshot finds them true again.
    fn falsifies(&mut self, inquiry: &Inquiry, disturbance: &Disturbance) -> Supported<Term> {
        let Step { path, before, after } = disturbance.step;
        let Some(before) = before else { return Ok(path) };
        let existed = self.terms.less(inquiry.object, before.next_object);
        let held = self.all_hold(inquiry, before)?;
        let holds = self.all_hold(inquiry, after)?;
        let mut conditions = vec![path, existed, held, self.terms.not(holds)];

        for position in disturbance.earlier_snapshots..inquiry.snapshots {
            let snapshot = self.preservation.snapshots[position];
            let holds_there = self.all_hold(inquiry, snapshot.memory)?;
            let is_mended = self.terms.and(snapshot.path, holds_there);
            conditions.push(self.terms.not(is_mended));
        }
        Ok(self.terms.all(&conditions))
    }

    /// Makes the formula that the object satisfied the clauses on entry. One that is newer counts
    /// as intact, but has no history that a constraint speaks of.
    ///
    /// Its other invariants must not be assumed, since a caller may have one of them broken.
    fn was_intact(&mut self, inquiry: &Inquiry) -> Supported<Term> {
        let entry = self.contract.entry.old;
        let existed = self.terms.less(inquiry.object, entry.next_object);
        if !inquiry.standing.are_invariants() {
            return Ok(existed);
        }
        let held = self.all_hold(inquiry, entry)?;
        Ok(self.terms.implies(existed, held))
    }
}
