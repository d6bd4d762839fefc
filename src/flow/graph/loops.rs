//! The order of a graph's nodes, and its natural loops.
//!
//! A graph is given as the targets of each node. Node 0 is the entry, and reaches all the others.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;

/// A natural loop: every path into it passes its head. Loops that share a head count as one.
pub struct Loop {
    pub head: usize,
    /// The nodes on its cycles, the head included.
    pub body: BTreeSet<usize>,
}

/// Why a graph's loops were not found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopError {
    /// Some cycle has more than one entry, and so no head.
    Irreducible,
    /// Finding them would take more steps than were allowed.
    TooLarge,
}

/// The nodes in an order where each comes after all that lead to it, other than by a back edge.
pub fn reverse_postorder(targets: &[Vec<usize>]) -> Vec<usize> {
    /// A node on the path of the depth-first search.
    struct OpenNode<'t> {
        node: usize,
        untried: std::slice::Iter<'t, usize>,
    }

    let mut postorder = Vec::with_capacity(targets.len());
    let mut seen = FixedBitSet::with_capacity(targets.len());
    seen.insert(0);
    // The path can be as long as the method, which is too deep for recursion.
    let mut path = vec![OpenNode { node: 0, untried: targets[0].iter() }];
    while let Some(open) = path.last_mut() {
        if let Some(&node) = open.untried.find(|&&target| !seen.contains(target)) {
            seen.insert(node);
            path.push(OpenNode { node, untried: targets[node].iter() });
        } else {
            postorder.push(open.node);
            path.pop();
        }
    }
    postorder.reverse();
    postorder
}

/// The loops, with their heads in `order`, which must be the [`reverse_postorder`]. So a loop comes
/// before those inside it. Each edge of a loop costs one of `steps_left`.
pub fn natural_loops(
    targets: &[Vec<usize>],
    order: &[usize],
    mut steps_left: usize,
) -> Result<Vec<Loop>, LoopError> {
    let mut ranks = vec![0; targets.len()];
    let mut predecessors = vec![Vec::new(); targets.len()];
    for (rank, &node) in order.iter().enumerate() {
        ranks[node] = rank;
        for &target in &targets[node] {
            predecessors[target].push(node);
        }
    }

    let mut loops = Vec::new();
    for &head in order {
        // An edge that does not go forwards in the order closes a cycle.
        let mut pending = predecessors[head].clone();
        pending.retain(|&source| ranks[source] >= ranks[head]);
        if pending.is_empty() {
            continue;
        }

        // The body is what reaches such an edge without passing the head.
        let mut body = BTreeSet::from([head]);
        while let Some(node) = pending.pop() {
            steps_left = steps_left.checked_sub(1).ok_or(LoopError::TooLarge)?;
            // A node before the head can be reached without it, so it is a second way in.
            if ranks[node] < ranks[head] {
                return Err(LoopError::Irreducible);
            }
            let is_new = body.insert(node);
            if is_new {
                pending.extend(&predecessors[node]);
            }
        }
        loops.push(Loop { head, body });
    }
    Ok(loops)
}
