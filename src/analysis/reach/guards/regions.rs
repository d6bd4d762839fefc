//! The instructions that a test controls: those that only some of its outcomes lead to.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;

use super::value::ProbeOutcome;
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::reach::outline::MethodView;
use crate::analysis::reach::thrown::ErrorSet;
use crate::fault::Checked;
use crate::flow::graph::JsrEdges;
use crate::flow::instruction::Flow;
use crate::verify::semantics::context::Context;

/// An instruction whose outcome depends on the Java version or on the class path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Test {
    DecidedBranch,
    /// A switch that is known to go to the instruction with this index.
    DecidedSwitch(usize),
    OpenBranch,
    Probe(ProbeOutcome),
}

/// The tests of a method, by the index of their instruction.
pub type Tests = BTreeMap<usize, Test>;

/// Sets of a method's instructions, by index.
#[derive(Default)]
pub struct TestRegions {
    /// Those that any test controls. A constant that is pushed there tells its outcome.
    pub controlled: FixedBitSet,
    pub behind_open_branch: FixedBitSet,
    /// Those behind an open probe, and the cases that a switch does not take.
    pub avoided: FixedBitSet,
    /// Those in the range of a handler that is there for a probe.
    pub probing: FixedBitSet,
    /// The locals that the controlled instructions store to, by dense number.
    pub controlled_locals: FixedBitSet,
}

impl TestRegions {
    pub fn of(
        context: &mut Context,
        method: &AnalyzedMethod,
        outline: &MethodView,
        tests: &Tests,
    ) -> Checked<Self> {
        let code = method.code;
        let mut regions = Self::default();
        regions.probing.grow(code.instructions.len());
        for (&index, &test) in tests.iter().filter(|(_, test)| !matches!(test, Test::Probe(_))) {
            let ways: Vec<_> = code.successors(index, JsrEdges::Over).collect();
            let region = controlled_by(context, method, index, &ways)?;
            regions.controlled.union_with(&region);
            match test {
                Test::OpenBranch => regions.behind_open_branch.union_with(&region),
                Test::DecidedSwitch(taken) => {
                    regions.avoided.grow(code.instructions.len());
                    regions
                        .avoided
                        .extend(region.difference(&reachable_before(method, taken, index)));
                }
                _ => {}
            }
        }

        let of_probes = ErrorSet::LINKAGE | ErrorSet::CLASS_NOT_FOUND;
        for (handler, raw) in code.handlers.iter().zip(method.body.handlers()) {
            let own = outline.handlers.iter().find(|it| it.target == raw.target);
            let is_for_probe = own.is_some_and(|it| it.handling.caught.meets(of_probes));
            let range = handler.start as usize..handler.end as usize;
            let mut probes =
                tests.range(range.clone()).filter(|(_, it)| matches!(it, Test::Probe(_)));
            let Some((&first, _)) = probes.clone().next().filter(|_| is_for_probe) else {
                continue;
            };

            let target = handler.target as usize;
            regions.probing.insert_range(range);
            let region = controlled_by(context, method, first, &[first + 1, target])?;
            regions.controlled.union_with(&region);
            if let Some((&open, _)) = probes.find(|(_, it)| **it == Test::Probe(ProbeOutcome::Open))
            {
                let region = controlled_by(context, method, open, &[open + 1, target])?;
                regions.avoided.union_with(&region);
            }
        }
        let controlled = regions.controlled.ones().map(|index| code.instructions[index]);
        for store in controlled.filter(|instruction| instruction.is_store()) {
            regions.controlled_locals.grow_and_insert(store.dense_local().into());
        }
        Ok(regions)
    }
}

/// The instructions that some of the `ways` out of `test` lead to, but not all.
fn controlled_by(
    context: &mut Context,
    method: &AnalyzedMethod,
    test: usize,
    ways: &[usize],
) -> Checked<FixedBitSet> {
    let code = method.code;
    context.spend(ways.len() * code.instructions.len() * (1 + code.handlers.len()))?;
    let sides: Vec<_> = ways.iter().map(|&start| reachable_before(method, start, test)).collect();

    // A loop's test does not control what follows the loop, since the body can only come back.
    let leaves =
        |side: &FixedBitSet| side.ones().any(|it| code.instructions[it].flow() == Flow::Exit);
    let some_side_leaves = sides.iter().any(leaves);
    let mut any = FixedBitSet::with_capacity(code.instructions.len());
    let mut all = any.clone();
    all.insert_range(..);
    for side in &sides {
        any.union_with(side);
        if leaves(side) || !some_side_leaves {
            all.intersect_with(side);
        }
    }
    any.difference_with(&all);
    Ok(any)
}

/// What can run from `start` on, until control comes to `test` again. Handlers around the test
/// belong to no side of it.
fn reachable_before(method: &AnalyzedMethod, start: usize, test: usize) -> FixedBitSet {
    let code = method.code;
    let mut reached = FixedBitSet::with_capacity(code.instructions.len());
    let mut pending = vec![start];
    while let Some(index) = pending.pop() {
        if index == test || index >= code.instructions.len() || reached.put(index) {
            continue;
        }
        pending.extend(code.successors(index, JsrEdges::IntoAndOver));
        let inner = code.handlers_at(index).filter(|handler| !handler.covers(test));
        pending.extend(inner.map(|handler| handler.target as usize));
    }
    reached
}
