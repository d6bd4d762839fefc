//! Noting the steps of a method that may falsify standing clauses.

use super::records::{
    Checkpoint, CheckpointReason, Disturbance, Disturbed, Holder, Snapshot, Step,
};
use crate::classfile::opcode::INVOKESPECIAL;
use crate::contract::class::{DeclaredMethod, is_inherited};
use crate::contract::expr::{Expr, ExprKind};
use crate::contract::types::JavaType;
use crate::prove::calculus::bound_contract::BoundContract;
use crate::prove::calculus::call::{Call, TypedValue};
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::eval_context::EvalContext;
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::Supported;
use crate::prove::heap::{HeapKey, WriteFrame};
use crate::prove::program::StandingClauses;
use crate::prove::term::{FALSE, NULL, TRUE, Term};

impl Calculus<'_> {
    fn note_disturbance(&mut self, standing: usize, objects: Disturbed, step: &Step) {
        let mut disturbance = Disturbance {
            standing,
            objects,
            step: *step,
            line: self.line(),
            earlier_snapshots: self.preservation.snapshots.len(),
            loops: Vec::new(),
            epoch_of_rounds: None,
        };

        // An object that is the same in every round may be mended after the loop. That takes a
        // loop invariant, in which a class cannot name the clauses of its subclasses.
        let owner = &self.program.standing[standing].owner;
        let is_of_subclass = owner.name != self.class.name
            && self.classes.is_surely_subtype(&owner.ty(), &self.class.ty());
        for &number in &self.enclosing_loops {
            if let Disturbed::Object(object) = objects
                && !is_of_subclass
                && let Some(entered) = &self.loops[number]
                && self.terms[object].epoch < entered.epoch
            {
                disturbance.step = Step { path: entered.head.state.path, before: None, ..*step };
                disturbance.epoch_of_rounds = Some(entered.epoch);
                break;
            }
            disturbance.loops.push(number);
        }
        self.preservation.disturbances.push(disturbance);
    }

    /// Notes that `step` writes `key` of `object`.
    pub fn note_write(&mut self, step: &Step, key: &HeapKey, object: Term) {
        self.note_access(step.path, key, object);
        let program = self.program;
        for (number, standing) in program.standing.iter().enumerate() {
            let footprint = &standing.footprint;
            if footprint.shared.contains(key) {
                self.note_disturbance(number, Disturbed::Everything, step);
                continue;
            }

            let is_indirect = footprint.indirect.contains(key);
            if is_indirect {
                self.note_disturbance(number, Disturbed::Holders, step);
            }
            // An object may refer to itself, or pass itself to a pure method.
            let may_be_own = is_indirect
                && matches!(key, HeapKey::Field(_))
                && key.may_be_in(self.classes, &standing.owner.ty());
            if !standing.is_static && (footprint.own.contains(key) || may_be_own) {
                self.note_disturbance(number, Disturbed::Object(object), step);
            }
        }
    }

    /// Notes that `key` of `object` is read or written on `path`.
    pub fn note_access(&mut self, path: Term, key: &HeapKey, object: Term) {
        let program = self.program;
        for (number, standing) in program.standing.iter().enumerate() {
            if standing.footprint.leads_further(key) {
                self.note_holder(Holder { standing: number, object, path });
            }
        }
    }

    fn note_holder(&mut self, mut holder: Holder) {
        // What one round takes from an object is still at hand in later rounds, and after the loop.
        let mut entered = self.enclosing_loops.iter().filter_map(|&each| self.loops[each].as_ref());
        if let Some(outermost) = entered.next() {
            holder.path = outermost.head.state.path;
            if self.terms[holder.object].epoch >= outermost.epoch {
                holder.object = NULL;
            }
        }
        self.preservation.holders.push(holder);
    }

    pub fn note_snapshot(&mut self, state: &SymbolicState) {
        if !self.preservation.disturbances.is_empty() {
            self.preservation.snapshots.push(Snapshot { path: state.path, memory: state.memory });
        }
    }

    /// Notes the fields that a precondition reads, since it may equate an argument with one.
    pub fn note_reads_of(&mut self, expr: &Expr, entry: &EvalContext) -> Supported {
        if self.program.standing.is_empty() || matches!(*expr.kind, ExprKind::ForAll { .. }) {
            return Ok(());
        }
        if let ExprKind::Field { object, field } = &*expr.kind {
            let object = self.evaluate_holder(object.as_ref(), entry)?;
            self.note_access(TRUE, &HeapKey::Field(field.clone()), object);
        }
        expr.kind.operands().into_iter().try_for_each(|operand| self.note_reads_of(operand, entry))
    }

    /// Notes that the result of `call` may be a part of one of its arguments, or of its class.
    pub fn note_result(&mut self, path: Term, call: &Call) {
        let program = self.program;
        for (number, standing) in program.standing.iter().enumerate() {
            let mut keys = standing.footprint.indirect.iter();
            if keys.any(|key| key.may_be_in(self.classes, &call.signature.result)) {
                self.note_arguments_as_holders(path, call, number);
            }
        }
    }

    /// Notes as holders those arguments of `call`, or its class, that `standing` may bind.
    fn note_arguments_as_holders(&mut self, path: Term, call: &Call, standing: usize) {
        let clauses = &self.program.standing[standing];
        let owner = clauses.owner.ty();
        let named = JavaType::of_class_name(&call.member.owner);
        if clauses.is_static {
            if self.classes.is_surely_subtype(&named, &owner) {
                self.note_holder(Holder { standing, object: NULL, path });
            }
            return;
        }
        for TypedValue { value, ty } in call.arguments_of(named, &call.signature) {
            if value != NULL && self.classes.are_related(&ty, &owner) {
                self.note_holder(Holder { standing, object: value, path });
            }
        }
    }

    /// Notes that a callee may write to what it is passed. It cannot know whose part that is.
    pub fn note_passed_parts(&mut self, step: &Step, call: &Call, frame: &WriteFrame) {
        let program = self.program;
        let written = frame.written_keys();
        for (number, standing) in program.standing.iter().enumerate() {
            let footprint = &standing.footprint;
            let passes_part = self.passes_part(call, standing);
            if passes_part == FALSE {
                continue;
            }

            let path = self.terms.and(step.path, passes_part);
            if footprint.indirect.iter().any(|key| written.contains(key)) {
                self.note_disturbance(number, Disturbed::Holders, &Step { path, ..*step });
            }
            // As a constructor or a setter, it may also make that a part of another argument.
            if footprint.keys().any(|key| footprint.leads_further(key) && written.contains(key)) {
                self.note_arguments_as_holders(path, call, number);
            }
        }
    }

    /// Makes the formula that an argument of `call` is something that `standing` may look into.
    fn passes_part(&mut self, call: &Call, standing: &StandingClauses) -> Term {
        let named = JavaType::of_class_name(&call.member.owner);
        let mut ways = Vec::new();
        for TypedValue { value, ty } in call.arguments_of(named, &call.signature) {
            for key in &standing.footprint.indirect {
                if !key.may_be_in(self.classes, &ty) {
                    continue;
                }
                for carrier in key.carriers() {
                    ways.push(self.typing.is_instance(&mut self.terms, value, &carrier));
                }
            }
        }
        self.terms.any(&ways)
    }

    /// Notes all that the proof of `callee` leaves to its callers. This mirrors `excused_objects`.
    pub fn note_call(&mut self, step: &Step, call: &Call, callee: &BoundContract) {
        self.note_passed_parts(step, call, &callee.frame);
        let is_helper = callee.spec.is_binding && callee.spec.is_helper;
        if is_helper {
            for region in callee.frame.listed_regions() {
                self.note_write(step, &region.key, region.object);
            }
        }

        let program = self.program;
        let written = callee.frame.written_keys();
        for (number, standing) in program.standing.iter().enumerate() {
            if !standing.footprint.keys().any(|key| written.contains(key)) {
                continue;
            }
            if is_helper {
                for objects in self.left_by_helper(call, &callee.method, standing) {
                    self.note_disturbance(number, objects, step);
                }
            }
            if let Some(receiver) = call.receiver()
                && call.opcode == INVOKESPECIAL
                && self.is_replaced_in(standing, &callee.method)
            {
                self.note_disturbance(number, Disturbed::Object(receiver), step);
            }
        }
    }

    /// Lists the objects of `standing` that a helper, or an overrider of it, need not keep intact.
    fn left_by_helper(
        &self,
        call: &Call,
        helper: &DeclaredMethod,
        standing: &StandingClauses,
    ) -> Vec<Disturbed> {
        let mut classes = vec![&helper.class];
        if call.is_virtual() {
            let overriders = self.program.overriders(self.classes, &call.member);
            classes.extend(overriders.into_iter().map(|overrider| &overrider.class));
        }
        let bound = classes.into_iter().find(|class| standing.binds(self.classes, class));
        if standing.is_static {
            return bound.map(|_| Disturbed::Everything).into_iter().collect();
        }

        let owner = standing.owner.ty();
        let mut arguments = call.arguments_of(bound.unwrap_or(&helper.class).ty(), helper);
        arguments.retain(|argument| self.classes.is_surely_subtype(&argument.ty, &owner));
        arguments.into_iter().map(|argument| Disturbed::Object(argument.value)).collect()
    }

    /// Whether the class of `standing` overrides `method`, which then runs on its objects only
    /// through `super`.
    pub fn is_replaced_in(&self, standing: &StandingClauses, method: &DeclaredMethod) -> bool {
        let owner = &standing.owner;
        // A method of another package may have the same name without overriding it.
        !standing.is_static
            && method.is_virtual()
            && self.classes.is_surely_subtype(&owner.ty(), &method.class.ty())
            && self.classes.select_code(&owner.name, method).is_some_and(|code| {
                !code.is(method) && is_inherited(method.flags, &method.class.name, &code.class.name)
            })
    }

    /// Notes that a constructor which is a helper has returned an object without its invariants.
    pub fn note_construction(&mut self, state: &SymbolicState, callee: &BoundContract) {
        let Some(object) = callee.constructed_object() else { return };
        if !callee.spec.is_binding || !callee.spec.is_helper {
            return;
        }
        let program = self.program;
        let step = Step { path: state.path, before: None, after: state.memory };
        for (number, standing) in program.standing.iter().enumerate() {
            if !standing.is_static && standing.binds(self.classes, &callee.method.class) {
                self.note_disturbance(number, Disturbed::Object(object), &step);
            }
        }
    }

    pub fn note_end_of_round(&mut self, state: SymbolicState, number: usize) {
        self.note_checkpoint(state, CheckpointReason::EndOfRound(number));
    }

    pub fn note_checkpoint(&mut self, state: SymbolicState, reason: CheckpointReason) {
        let node = self.current_node;
        let earlier_abstractions = self.abstractions.len();
        self.preservation.checkpoints.push(Checkpoint {
            state,
            node,
            earlier_abstractions,
            reason,
        });
    }
}
