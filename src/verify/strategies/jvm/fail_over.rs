//! At version 50, HotSpot has the old verifier retry a class that the frame checker refuses
//! (JVMS 4.10).
//!
//! The frame checker stops at the first method that it refuses, and a table there that cannot be
//! decoded bars the retry. HotSpot orders methods by the address of their names in memory. That is
//! usually the order of the file, which is the one followed here.

use super::old_verifier;
use crate::verify::session::{Phase, Session};
use crate::verify::verdict::Verdict;

/// Replaces the frame checker's outcome with the old verifier's, where HotSpot would.
pub fn retry_if_allowed(session: &mut Session) {
    let bars = bars_by_name(session);
    let Some(&is_barred) = bars.first() else { return };
    let depends_on_order = bars.iter().any(|&bars| bars != is_barred);
    if is_barred && !depends_on_order {
        return;
    }

    // The old verifier retries the whole class, so even a method that has passed can fail.
    let checked_methods: Vec<_> = session.outcome.methods.iter_mut().map(std::mem::take).collect();
    let checked_assumptions = std::mem::take(&mut session.context.assumptions);
    let checked_trace = session.context.trace.as_mut().map(std::mem::take);
    session.each_method(Phase::Dataflow, old_verifier::infer);

    let passes_retry = session.outcome.verdict(Verdict::Valid) != Verdict::Invalid;
    session.outcome.order_decides = depends_on_order && passes_retry;

    // A barred retry was only run to learn whether another order would have saved the class.
    if is_barred {
        session.outcome.methods = checked_methods;
        session.context.assumptions = checked_assumptions;
        session.context.trace = checked_trace;
    }
}

/// For each name that refused methods have, whether the first of them bars the retry. Overloads
/// keep their order in HotSpot, so the later ones never decide.
fn bars_by_name(session: &Session) -> Vec<bool> {
    let class = session.class;
    let mut names = foldhash::HashSet::default();
    let mut bars = Vec::new();
    for (method, outcome) in session.program.methods.iter().zip(&session.outcome.methods) {
        let Some(fault) = &outcome.fault else { continue };
        if fault.gave_up() {
            continue;
        }
        let is_first_of_name = names.insert(class.pool.text(class.methods[method.member].name));
        if is_first_of_name {
            bars.push(fault.bars_failover);
        }
    }
    bars
}
