//! Methods that one strategy calls valid and another invalid, and why.

use super::{Report, Verdict};
use crate::code::Code;
use crate::fault::Fault;

pub const UNEXPLAINED: &str = "unexplained";

pub struct Disagreement {
    pub method: usize,
    /// Of the selected strategies, in order.
    pub verdicts: Vec<Verdict>,
    pub kind: &'static str,
}

pub fn find(report: &Report) -> Vec<Disagreement> {
    let outcomes = &report.outcomes[..report.settings.selected];
    let mut refused: Vec<_> =
        (0..outcomes.len()).flat_map(|strategy| report.faults(strategy)).filter_map(|(method, _)| method).collect();
    refused.sort_unstable();
    refused.dedup();
    let disagreement = |method: usize| {
        let verdicts: Vec<_> = outcomes.iter().map(|outcome| outcome.methods[method].verdict()).collect();
        if !verdicts.contains(&Verdict::Valid) || !verdicts.contains(&Verdict::Invalid) {
            return None;
        }
        let refusals = outcomes
            .iter()
            .enumerate()
            .filter_map(|(strategy, outcome)| Some((strategy, outcome.methods[method].fault.as_ref()?)));
        let causes = refusals
            .filter(|(_, fault)| fault.error.is_some())
            .map(|(strategy, fault)| cause(report, strategy, method, fault));
        // A refusal that nothing explains is not hidden behind another that is explained.
        let kind = causes.min_by_key(|&cause| cause != UNEXPLAINED).unwrap_or(UNEXPLAINED);
        Some(Disagreement { method, verdicts, kind })
    };
    refused.into_iter().filter_map(disagreement).collect()
}

/// From the rule that refused.
fn cause(report: &Report, strategy: usize, method: usize, fault: &Fault) -> &'static str {
    let code = report.program.code(method);
    let is_jvm = strategy == report.settings.jvm;
    let checked_frames =
        is_jvm && report.outcomes[strategy].cost.phase_nanos[super::session::Phase::Dataflow as usize].is_none();
    let is_dead =
        || fault.offset.and_then(|offset| code.index_of(offset)).is_some_and(|index| !code.reachable()[index]);
    let holds_top = fault.actual.as_deref() == Some("top");
    match fault.code {
        Code::Rejected => UNEXPLAINED,
        _ if is_dead() => "dead-code",
        Code::FrameMissing | Code::FrameMismatch | Code::StackMapFormat => "stale-frames",
        Code::InterfaceType => "unchecked-interface",
        Code::SubroutineRecursion | Code::SubroutineReturn | Code::SubroutineStructure | Code::SubroutineVersion => {
            "subroutine-structure"
        }
        Code::SubroutineUninitialized
        | Code::Uninitialized
        | Code::InitializationMerge
        | Code::ConstructorIncomplete => "uninitialized-object",
        Code::DebugTable | Code::ExceptionTable | Code::BadOperand | Code::InvokeSpecial if is_jvm => "hotspot-rule",
        Code::InvokeSpecial => "hotspot-rule",
        Code::ProtectedAccess => "protected-access",
        // Inference finds the most exact types, so what it accepts fails the check only for a declared type that is less exact.
        _ if checked_frames && report.has_declared_frames(method) => "stale-frames",
        Code::FallsOffEnd if code.method.has_subroutines => "subroutine-structure",
        _ if code.method.has_subroutines => "imprecise-subroutine-merge",
        Code::StackMerge => "stack-merge",
        Code::OperandType | Code::ReturnType
            if !holds_top
                && fault
                    .actual
                    .as_deref()
                    .is_some_and(|actual| actual.contains("java/lang/Object") || actual.contains(" & ")) =>
        {
            "imprecise-merge"
        }
        _ => UNEXPLAINED,
    }
}
