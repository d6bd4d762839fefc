//! Which registers an instruction writes, and which register counts the rounds of a loop.

use std::ops::Range;

use crate::classfile::opcode::*;
use crate::flow::graph::{InlinedGraph, InlinedNode, Loop};

/// Returns the registers that an instruction writes.
///
/// A `double` counts as one, which does no harm, since the calculus refuses floating point.
pub fn written_registers(node: &InlinedNode) -> Range<u32> {
    let width = match node.instruction.general_opcode() {
        LSTORE => 2,
        ISTORE..=ASTORE | IINC => 1,
        _ => return 0..0,
    };
    let first = u32::from(node.local());
    first..first + width
}

/// Returns the register `i` of a loop that runs while `i < n`, and whose only write to either is
/// one `i++`. That is what a `for` over an array compiles to.
pub fn loop_counter(graph: &InlinedGraph, compiled: &Loop) -> Option<u32> {
    let next = |node: &InlinedNode| node.successors.last().map(|&next| &graph.nodes[next]);
    let load_index = &graph.nodes[compiled.head];
    let load_end = next(load_index)?;
    let test = next(load_end)?;
    if !is_int_load(load_index) || !is_int_load(load_end) || test.opcode() != IF_ICMPGE {
        return None;
    }

    let index = u32::from(load_index.local());
    let end = u32::from(load_end.local());
    let mut writes = Vec::new();
    for &member in &compiled.body {
        let node = &graph.nodes[member];
        let written = written_registers(node);
        if written.contains(&index) || written.contains(&end) {
            writes.push(node);
        }
    }

    let [step] = writes[..] else { return None };
    let adds_one = matches!(step.instruction.bytes, [IINC, _, 1]);
    if adds_one && step.local() == load_index.local() { Some(index) } else { None }
}

fn is_int_load(node: &InlinedNode) -> bool {
    node.instruction.general_opcode() == ILOAD
}
