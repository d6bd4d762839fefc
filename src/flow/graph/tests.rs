//! Tests of edges, reachability, liveness, inlining and loops.

use super::inlining::InliningError;
use super::*;
use crate::classfile::RawHandler;
use crate::classfile::opcode::*;
use crate::flow::program::Program;
use crate::flow::test_code::{Unlimited, handler, one_method, plain, with_local, with_operand};

/// The instructions before which a local is live.
fn live_at(program: &Program, reads: Reads, local: usize) -> Vec<usize> {
    let code = program.code(0);
    let liveness = Liveness::of(&code, reads, &mut Unlimited).unwrap();
    (0..code.instructions.len()).filter(|&index| liveness.is_live(index, local)).collect()
}

#[test]
fn the_edges_of_jsr_are_a_parameter() {
    let program = one_method(&[with_operand(JSR, 2), plain(RETURN), plain(ATHROW)], &[]);
    let successors = |jsr| program.code(0).successors(0, jsr).collect::<Vec<_>>();
    assert_eq!(successors(JsrEdges::Into), [2]);
    assert_eq!(successors(JsrEdges::Over), [1]);
    assert_eq!(successors(JsrEdges::IntoAndOver), [2, 1]);
}

#[test]
fn what_follows_jsr_is_reachable_only_if_there_is_a_ret() {
    for (last, expected) in [(with_local(RET, 0), vec![0, 1, 2]), (plain(ATHROW), vec![0, 2])] {
        let program = one_method(&[with_operand(JSR, 2), plain(RETURN), last], &[]);
        assert_eq!(program.code(0).reachable().ones().collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_handler_is_reachable_only_from_reachable_code() {
    let program = one_method(&[plain(RETURN); 4], &[handler(0, 1, 2), handler(1, 2, 3)]);
    let code = program.code(0);
    assert_eq!(code.reachable().ones().collect::<Vec<_>>(), [0, 2]);

    let without_handlers = code.reachable_from(&[0], JsrEdges::Into, HandlerEdges::Ignored);
    assert_eq!(without_handlers.ones().collect::<Vec<_>>(), [0]);
}

#[test]
fn a_local_is_live_around_a_loop_and_back_to_its_store() {
    let instructions = [
        plain(ICONST_0),
        with_local(ISTORE, 0),
        with_local(ILOAD, 0),
        with_operand(IFEQ, 2),
        plain(RETURN),
    ];
    assert_eq!(live_at(&one_method(&instructions, &[]), Reads::All, 0), [2, 3]);
    assert!(live_at(&one_method(&instructions, &[]), Reads::OfRet, 0).is_empty());
}

#[test]
fn a_handler_sees_a_local_before_its_store() {
    let instructions = [with_local(ISTORE, 0), plain(RETURN), with_local(ILOAD, 0)];
    assert_eq!(live_at(&one_method(&instructions, &[handler(0, 1, 2)]), Reads::All, 0), [0, 2]);
}

#[test]
fn what_is_read_after_a_call_is_live_in_the_subroutine() {
    let instructions = [
        with_operand(JSR, 3),
        with_local(ILOAD, 0),
        plain(IRETURN),
        with_local(ASTORE, 1),
        with_local(RET, 1),
    ];
    let program = one_method(&instructions, &[]);
    assert_eq!(live_at(&program, Reads::All, 0), [0, 1, 3, 4]);
    assert_eq!(live_at(&program, Reads::OfRet, 1), [4]);
}

#[test]
fn a_subroutine_is_inlined_once_for_each_call() {
    let code = [JSR, 0, 7, JSR, 0, 4, RETURN, ASTORE_0, RET, 0];
    let graph = InlinedGraph::of_code(&code, &[]).unwrap();
    let offsets: Vec<_> = graph.order.iter().map(|&node| graph.nodes[node].offset).collect();
    assert_eq!(offsets, [0, 7, 8, 3, 7, 8, 6]);
    assert!(graph.loops.is_empty());
}

#[test]
fn only_an_instruction_that_may_throw_has_handlers() {
    let table = [RawHandler { start: 0, end: 2, target: 2, catch_type: 0 }];
    let graph = InlinedGraph::of_code(&[NOP, IDIV, RETURN], &table).unwrap();
    let handlers: Vec<_> = graph.nodes.iter().map(|node| node.handlers.len()).collect();
    assert_eq!(handlers, [0, 1, 0]);
}

#[test]
fn an_outer_loop_comes_before_an_inner_one() {
    let code = [NOP, NOP, IFEQ, 0xFF, 0xFF, IFEQ, 0xFF, 0xFB, RETURN];
    let graph = InlinedGraph::of_code(&code, &[]).unwrap();
    let bodies: Vec<_> = graph.loops.iter().map(|each| Vec::from_iter(each.body.clone())).collect();
    assert_eq!(bodies, [vec![0, 1, 2, 3], vec![1, 2]]);
}

#[test]
fn a_method_without_a_graph_says_why() {
    let error = |code: &[u8]| InlinedGraph::of_code(code, &[]).err();
    assert_eq!(error(&[NOP]), Some(InliningError::MalformedCode));
    assert_eq!(error(&[RET, 0]), Some(InliningError::RetOutsideSubroutine));
    assert_eq!(error(&[IFEQ, 0, 4, NOP, GOTO, 0xFF, 0xFF]), Some(InliningError::IrreducibleLoop));
}
