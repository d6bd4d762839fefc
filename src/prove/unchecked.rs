//! Code without a contract that can break the contract of other code.
//!
//! Such code is only proved with `--all`. Otherwise each method that comes near a contract is put
//! through the calculus, with leave to change and throw anything. What then remains to be shown is
//! what it owes to others, and if that is not proved, it gets a warning.

use std::sync::Arc;

use super::heap::HeapKey;
use super::obligations::ObligationKind;
use super::program::Program;
use super::subjects::ProofSubject;
use crate::classfile::access;
use crate::classfile::opcode::{GETFIELD, GETSTATIC, PUTFIELD, PUTSTATIC};
use crate::contract::class::{ClassInfo, DeclaredMethod, Dispatch};
use crate::contract::references::{MemberUse, dispatch_of, members_used};
use crate::contract::spec::{self, MethodSpec, SpecCase};
use crate::contract::targets::call_target;
use crate::contract::visible::VisibleClasses;

/// Code that is not proved, and may break a contract.
pub struct Suspect {
    pub subject: ProofSubject,
    pub risk: Risk,
    /// What it does, for the case that the calculus cannot tell more.
    pub cause: String,
}

/// What a suspect may break. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Risk {
    Preconditions,
    Invariants,
    /// It is a lambda, and so is held to a whole contract.
    Anything,
}

impl Risk {
    /// Whether a failing obligation of this kind deserves a warning.
    ///
    /// Code that changes nothing which an invariant reads can seldom show the invariants of what it
    /// calls, but they are assumed unless a proved caller may be in the middle of a change.
    pub fn covers(self, kind: ObligationKind) -> bool {
        match kind {
            ObligationKind::Requires => true,
            ObligationKind::Invariant | ObligationKind::Constraint => self >= Self::Invariants,
            _ => self == Self::Anything,
        }
    }
}

impl Suspect {
    pub fn of_lambda(subject: ProofSubject) -> Self {
        let risk = if subject.is_binding() { Risk::Anything } else { Risk::Invariants };
        let cause = format!("it stands in for {}.{}", subject.class.ty(), subject.method.name);
        Self { subject, risk, cause }
    }
}

/// Looks over the code of one class for what comes near a contract.
pub struct SuspectSearch<'a> {
    pub classes: &'a VisibleClasses,
    pub program: &'a Program,
    pub class: &'a Arc<ClassInfo>,
}

/// A write by a class's initialiser to a static field of another class.
pub struct ForeignWrite {
    pub line: Option<u16>,
    /// The field, with its class.
    pub field: String,
}

impl SuspectSearch<'_> {
    /// Finds those of `methods` that use a member which has to do with a contract.
    pub fn suspects(&self, methods: Vec<DeclaredMethod>) -> Vec<Suspect> {
        let file = self.class.file();
        let mut suspects = Vec::new();
        // The method that a bridge leads to is proved for callers that show nothing.
        for method in methods.into_iter().filter(|method| !method.has(access::BRIDGE)) {
            let uses = members_used(&file, &method);
            let risks = uses.iter().filter_map(|used| Some((self.risk_of(&method, used)?, used)));
            if let Some((risk, used)) = risks.rev().max_by_key(|&(risk, _)| risk) {
                let spec = MethodSpec::of_case(SpecCase::anything());
                let subject = ProofSubject::of_method(self.class, method, spec);
                suspects.push(Suspect { subject, risk, cause: describe(used) });
            }
        }
        suspects
    }

    fn risk_of(&self, method: &DeclaredMethod, used: &MemberUse) -> Option<Risk> {
        if used.is_call() {
            return self.risk_of_call(method, used);
        }
        let key = HeapKey::Field(self.classes.resolve_field(&used.member)?);
        let mut footprints = self.program.standing.iter().map(|standing| &standing.footprint);
        let is_near = match used.opcode {
            GETSTATIC | GETFIELD => footprints.any(|footprint| footprint.leads_further(&key)),
            _ => footprints.any(|footprint| footprint.keys().any(|read| *read == key)),
        };
        is_near.then_some(Risk::Invariants)
    }

    fn risk_of_call(&self, caller: &DeclaredMethod, used: &MemberUse) -> Option<Risk> {
        let dispatch = dispatch_of(used.opcode);
        let mut risks = Vec::new();
        if let Some(target) = call_target(self.classes, &used.member, dispatch)
            && let Ok(spec) = spec::call_spec(self.classes, &target)
        {
            risks.push(self.risk_of_callee(caller, &target.method, &spec));
            // `super.m()` gets past the overriders that guard the invariants of subclasses.
            if dispatch == Dispatch::Exact && target.method.is_virtual() && spec.is_binding {
                risks.push(Some(Risk::Invariants));
            }
        }
        if dispatch == Dispatch::ByReceiver {
            for overrider in self.program.overriders(self.classes, &used.member) {
                risks.push(self.risk_of_callee(caller, &overrider.method, &overrider.spec));
            }
        }
        risks.into_iter().max().flatten()
    }

    fn risk_of_callee(
        &self,
        caller: &DeclaredMethod,
        callee: &DeclaredMethod,
        spec: &MethodSpec,
    ) -> Option<Risk> {
        let mut types = callee.parameter_types.clone();
        types.extend([callee.class.ty(), callee.result.clone()]);
        let may_share_parts = self.program.standing.iter().any(|each| {
            let is_part =
                |ty| each.footprint.indirect.iter().any(|key| key.may_be_in(self.classes, ty));
            let is_holder = |ty| self.classes.are_related(ty, &each.owner.ty());
            types.iter().any(is_part) && types.iter().any(is_holder)
        });
        let is_pure =
            spec.cases.iter().all(|case| case.modifies.as_ref().is_some_and(Vec::is_empty));
        let may_break = spec.is_helper && (callee.is_constructor() || !is_pure);
        if may_share_parts
            || (spec.is_binding && (may_break || self.program.is_reached_by_proofs(caller)))
        {
            return Some(Risk::Invariants);
        }
        spec.has_precondition().then_some(Risk::Preconditions)
    }

    /// Lists what the class's initialiser writes in other classes. It runs on the first use of its
    /// class, which may be in the middle of any proved method.
    pub fn foreign_writes(&self) -> Vec<ForeignWrite> {
        let Some(initializer) = self.class.declared_method("<clinit>", "()V") else {
            return Vec::new();
        };
        let mut writes = Vec::new();
        for used in members_used(&self.class.file(), &initializer) {
            if used.opcode == PUTSTATIC
                && let Some(field) = self.classes.resolve_field(&used.member)
                && field.owner != self.class.name
            {
                let line = initializer.line_at(used.offset);
                writes.push(ForeignWrite { line, field: used.member.title() });
            }
        }
        writes
    }
}

fn describe(used: &MemberUse) -> String {
    let verb = match used.opcode {
        GETSTATIC | GETFIELD => "reads",
        PUTSTATIC | PUTFIELD => "writes",
        _ => "calls",
    };
    format!("it {verb} {}", used.member.title())
}
