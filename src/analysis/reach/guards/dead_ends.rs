//! Methods that fail whichever way they go, although each single failure could be avoided.

use fixedbitset::FixedBitSet;

use super::decoding::{new_context, with_decoded};
use super::probes::FailureSearch;
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::reach::exposure::FatalErrorTable;
use crate::analysis::reach::graph::{CallGraph, NodeId};
use crate::analysis::reach::thrown::ErrorSet;
use crate::analysis::reach::world::World;
use crate::classfile::opcode::{IRETURN, RETURN};
use crate::flow::graph::JsrEdges;

/// Where start-up cannot avoid such a method, makes its edges to absent classes unavoidable. Says
/// whether there was any.
pub fn close_dead_ends(
    world: &mut World,
    graph: &mut CallGraph,
    exposures: &FatalErrorTable,
) -> bool {
    let mut context = new_context(world.query);
    let mut search = FailureSearch::new(graph);
    let mut dead_ends = Vec::new();
    for node in graph.ids().filter(|&node| exposures.at(node).for_sure.meets(ErrorSet::NO_CLASS)) {
        let Some(id) = graph.method_at(node) else { continue };
        let offsets = failing_offsets(graph, node, exposures, &mut search);
        if offsets.len() < 2 {
            continue;
        }
        let Some(class) = world.archived(id.class) else { continue };
        let member = class.outline().methods[id.number as usize].member;
        let can_return =
            with_decoded(&mut context, &world.file(id.class), member, |_, method, _| {
                Some(can_return_without(&method, &offsets))
            });
        if can_return == Some(false) {
            dead_ends.push((node, offsets));
        }
    }

    for (node, offsets) in &dead_ends {
        for edge in &mut graph.nodes[node.index()].edges {
            edge.passage.is_unavoidable |= offsets.binary_search(&edge.passage.offset).is_ok();
        }
    }
    !dead_ends.is_empty()
}

/// The avoidable instructions of a method that are sure to need an absent class, with no guard.
fn failing_offsets(
    graph: &CallGraph,
    method: NodeId,
    exposures: &FatalErrorTable,
    search: &mut FailureSearch,
) -> Vec<u16> {
    let mut offsets = Vec::new();
    for edge in graph.node(method).edges.iter().filter(|edge| !edge.passage.is_unavoidable) {
        if exposures.through(method, &edge.passage).on_some_path.meets(ErrorSet::NO_CLASS)
            && search.surely_thrown(edge.to).meets(ErrorSet::NO_CLASS)
        {
            offsets.push(edge.passage.offset);
        }
    }
    offsets.sort_unstable();
    offsets.dedup();
    offsets
}

/// A method that never returns, such as a server's loop, counts as one that can.
fn can_return_without(method: &AnalyzedMethod, offsets: &[u16]) -> bool {
    let code = method.code;
    let is_return = |index: usize| matches!(method.opcode(index), IRETURN..=RETURN);
    let mut reached = FixedBitSet::with_capacity(code.instructions.len());
    let mut pending = vec![0];
    while let Some(index) = pending.pop() {
        if offsets.binary_search(&method.offset(index)).is_err() && !reached.put(index) {
            pending.extend(code.successors(index, JsrEdges::IntoAndOver));
        }
    }
    reached.ones().any(is_return) || !(0..code.instructions.len()).any(is_return)
}
