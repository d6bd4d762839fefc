//! Tests of the solver, on a problem that knows nothing of types: which instructions may have run.

use super::work_list::WorkList;
use super::*;
use crate::classfile::opcode::*;
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::budget::Budget;
use crate::flow::graph::JsrEdges;
use crate::flow::program::MethodCode;
use crate::flow::test_code::{Unlimited, one_method, plain, with_operand};

/// A state is one local: a set with a bit for each instruction.
struct Union(Unlimited);

impl Semilattice for Union {
    type Slot = u32;
    type Extra = ();

    fn budget(&mut self) -> &mut impl Budget {
        &mut self.0
    }

    fn keep_extra(&mut self) {}

    fn join(&mut self, kept: KeptState<u32, ()>, incoming: StateSlots<u32>) -> Checked<bool> {
        let before = kept.locals[0];
        kept.locals[0] |= incoming.locals[0];
        Ok(kept.locals[0] != before)
    }
}

struct MayHaveRun<'c, const STOPS_AT_FIRST: bool> {
    code: MethodCode<'c>,
    solver: Solver<u32, ()>,
    lattice: Union,
    working: u32,
    /// Whether the step of a node fails in a state. It still goes on to its successors.
    fails: fn(usize, u32) -> bool,
    random: Option<fastrand::Rng>,
}

impl<'c, const STOPS_AT_FIRST: bool> MayHaveRun<'c, STOPS_AT_FIRST> {
    fn new(code: MethodCode<'c>, fails: fn(usize, u32) -> bool) -> Self {
        let solver = Solver::default();
        Self { code, solver, lattice: Union(Unlimited), working: 0, fails, random: None }
    }

    fn send(&mut self, node: usize, set: u32) -> Checked {
        self.solver.propagate(&mut self.lattice, node, StateSlots { stack: &[], locals: &[set] })
    }
}

impl<const STOPS_AT_FIRST: bool> Dataflow for MayHaveRun<'_, STOPS_AT_FIRST> {
    type Slot = u32;
    type Extra = ();

    const FAULTS: FaultPolicy =
        if STOPS_AT_FIRST { FaultPolicy::StopAtFirst } else { FaultPolicy::JudgeAtFixpoint };

    fn solver(&mut self) -> &mut Solver<u32, ()> {
        &mut self.solver
    }

    fn budget(&mut self) -> &mut impl Budget {
        self.lattice.budget()
    }

    fn propagate_entry(&mut self) -> Checked {
        self.send(0, self.working)
    }

    fn load(&mut self, node: usize) -> usize {
        self.working = self.solver.slots(node).unwrap().locals[0];
        1
    }

    fn step(&mut self, node: usize) -> Checked {
        for successor in self.code.successors(node, JsrEdges::Into) {
            self.send(successor, self.working | 1 << node)?;
        }
        if (self.fails)(node, self.working) {
            return Err(Fault::verify(Code::Rejected, "planted").at(node as u32));
        }
        Ok(())
    }

    fn shuffle(&mut self) -> Option<&mut fastrand::Rng> {
        self.random.as_mut()
    }
}

/// Instructions 1 and 2 form a loop, and 4 is dead.
fn a_loop() -> crate::flow::program::Program {
    one_method(&[plain(NOP), plain(NOP), with_operand(IFEQ, 1), plain(RETURN), plain(RETURN)], &[])
}

#[test]
fn the_least_fixpoint_is_found_in_any_order() {
    let program = a_loop();
    let code = program.code(0);
    for seed in 0..20 {
        let mut problem = MayHaveRun::<false>::new(code, |_, _| false);
        problem.random = Some(fastrand::Rng::with_seed(seed));
        solve(&mut problem, &code).unwrap();

        let set_at = |node| problem.solver.slots(node).map(|state| state.locals[0]);
        assert_eq!([0, 1, 2, 3, 4].map(set_at), [Some(0), Some(7), Some(7), Some(7), None]);
    }
}

#[test]
fn the_policy_decides_whether_a_passing_fault_counts() {
    let program = a_loop();
    let code = program.code(0);
    let fails_before_the_back_edge = |node, set| node == 1 && set == 1;
    assert!(solve(&mut MayHaveRun::<true>::new(code, fails_before_the_back_edge), &code).is_err());
    assert!(solve(&mut MayHaveRun::<false>::new(code, fails_before_the_back_edge), &code).is_ok());
}

#[test]
fn of_lasting_faults_the_earliest_is_reported() {
    let program = a_loop();
    let code = program.code(0);
    let fails = |node, set| node == 3 || (node == 1 && set == 7);
    let fault = solve(&mut MayHaveRun::<false>::new(code, fails), &code).unwrap_err();
    assert_eq!(fault.offset, Some(1));
}

#[test]
fn the_work_list_ends_a_sweep_before_it_starts_the_next() {
    let mut list = WorkList::default();
    list.insert(200);
    list.insert(5);
    assert_eq!(list.take().unwrap().node, 5);

    for node in [2, 5, 70] {
        list.insert(node);
    }
    let rest: Vec<_> = std::iter::from_fn(|| list.take()).map(|taken| taken.node).collect();
    assert_eq!(rest, [70, 200, 2, 5]);
}
