//! At version 50, HotSpot has the old verifier retry a class that the frame checker refuses (JVMS 4.10).
//!
//! The frame checker stops at the first method that it refuses, and an undecodable table there bars the retry. HotSpot
//! orders methods by the address of their names in memory, which is usually the order of the file.

use super::inference;
use crate::verify::Verdict;
use crate::verify::session::{Phase, Session};

pub fn consider(session: &mut Session) {
    let bars = bars_by_name(session);
    let Some(&is_barred) = bars.first() else { return };
    let other_order_differs = bars.contains(&!is_barred);
    if is_barred && !other_order_differs {
        return;
    }
    // The old verifier retries the whole class, so a method that passed the frame check can now fail.
    let checked: Vec<_> = session.outcome.methods.iter_mut().map(std::mem::take).collect();
    let assumptions = std::mem::take(&mut session.context.assumptions);
    let trace = session.context.trace.as_mut().map(std::mem::take);
    session.each_method(Phase::Dataflow, inference::infer);
    session.outcome.order_decides =
        other_order_differs && session.outcome.verdict(Verdict::Valid) != Verdict::Invalid;
    if is_barred {
        (session.outcome.methods, session.context.assumptions, session.context.trace) =
            (checked, assumptions, trace);
    }
}

/// For each name that refused methods have, whether the first of them bars the retry. Overloads keep their order.
fn bars_by_name(session: &Session) -> Vec<bool> {
    let (class, mut names) = (session.class, foldhash::HashSet::default());
    let bars = session.program.methods.iter().zip(&session.outcome.methods).filter_map(
        |(method, outcome)| {
            let fault = outcome.fault.as_ref().filter(|fault| !fault.gave_up())?;
            names
                .insert(class.pool.text(class.methods[method.member].name))
                .then_some(fault.bars_failover)
        },
    );
    bars.collect()
}
