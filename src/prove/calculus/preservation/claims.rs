//! The claims that standing clauses hold again, if a step of the method has falsified them.

use std::collections::BTreeSet;

use super::records::{Checkpoint, CheckpointReason, Disturbance, Disturbed, ReliantCall, Step};
use crate::contract::expr::Stated;
use crate::prove::calculus::bound_contract::ClauseClaim;
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::eval_context::receiver_register;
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
            let inquiry =
                Inquiry { number, standing, object, excused: self.excused_objects(standing) };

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
        let inquiry =
            Inquiry { number: call.standing, standing, object: call.object, excused: Vec::new() };
        let was_falsified = self.was_falsified(&inquiry, &earlier)?;
        let was_never_assumed = self.was_never_assumed(standing, call.object);
        let may_be_false = self.terms.or(was_falsified, was_never_assumed);
        self.claims_if(may_be_false, &inquiry, now)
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
                let falsifies = self.falsifies(inquiry, &disturbance.step)?;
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

    /// Makes the formula that `step` is taken, and turns the clauses from true to false.
    fn falsifies(&mut self, inquiry: &Inquiry, step: &Step) -> Supported<Term> {
        let Some(before) = step.before else { return Ok(step.path) };
        let existed = self.terms.less(inquiry.object, before.next_object);
        let held = self.all_hold(inquiry, before)?;
        let holds = self.all_hold(inquiry, step.after)?;
        let fails = self.terms.not(holds);
        Ok(self.terms.all(&[step.path, existed, held, fails]))
    }

    /// Makes the formula that the object satisfied all the invariants of the clauses' class on
    /// entry. One that is newer counts as intact, but has no history that a constraint speaks of.
    fn was_intact(&mut self, inquiry: &Inquiry) -> Supported<Term> {
        let Inquiry { standing, object, .. } = *inquiry;
        let entry = self.contract.entry.clone();
        let class = self.class_spec(&standing.owner.ty())?;
        let invariants =
            if standing.is_static { &class.static_invariants } else { &class.invariants };
        let held =
            self.evaluate_conjunction(invariants, &entry.expanded(receiver_register(object))?)?;

        let existed = self.terms.less(object, entry.old.next_object);
        Ok(if standing.are_invariants() {
            self.terms.implies(existed, held)
        } else {
            self.terms.and(existed, held)
        })
    }
}
