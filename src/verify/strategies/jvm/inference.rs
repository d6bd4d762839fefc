//! Verification by type inference (JVMS 4.10.2), with the subroutine rules of HotSpot's old verifier.
//!
//! It does not look at the types in dead code, and it does not prove that an object implements an interface.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::classfile::opcode;
use crate::code::Code;
use crate::fault::{Checked, Fault, require, require_format};
use crate::flow::program::{Instruction, MethodCode};
use crate::flow::types::{Kind, Type};
use crate::hierarchy::Answer;
use crate::verify::inference::solver::{
    Edge, Inference, Solver, StackConflict, erase_new_objects, falls_off_end,
};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::{Context, Visit};
use crate::verify::semantics::effect;
use crate::verify::semantics::interpreter::{
    Comparable, Dialect, Interpreter, Rules, StaleObjects,
};
use crate::verify::session::Job;
use crate::verify::strategies::{describe_record, solver};

pub fn infer(job: Job) -> Checked {
    let code = job.code;
    code.check_static_constraints()?;
    let mut solver = solver(job);
    // These are checked along with the operands, so in dead code too.
    for instruction in
        code.instructions.iter().filter(|instruction| instruction.opcode == opcode::INVOKESPECIAL)
    {
        let method = code.member(instruction.operand);
        if !method.is_constructor {
            solver
                .machine
                .check_special_call(method)
                .map_err(|fault| fault.at(instruction.offset))?;
        }
    }
    let handler_at_start =
        code.method.max_stack > 0 && code.handlers.iter().any(|handler| handler.target == 0);
    require_format!(
        !handler_at_start,
        ExceptionTable,
        "the inferring verifier allows no handler at offset 0"
    );
    solver.check_handlers()?;
    solver.solve(&mut OldVerifier::default())
}

#[derive(Default)]
pub struct OldVerifier {
    /// The one `ret` of each subroutine.
    returns: Option<BTreeMap<u32, usize>>,
}

impl Rules for OldVerifier {
    const DIALECT: Dialect = Dialect {
        interfaces: Interfaces::UncheckedAsOldVerifier,
        stale_objects: StaleObjects::ErasedFromLocals,
        compares_uninitialized: Comparable::None,
        null_tests_uninitialized: true,
        locks_uninitialized: false,
        moves_top: true,
        reads_touch: true,
        checks_frames: false,
    };
}

impl Inference for OldVerifier {
    const STACK_CONFLICT: StackConflict = StackConflict::Refused;
    const IMITATES_HOTSPOT: bool = true;

    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        if context.fits(incoming, kept, Self::DIALECT.interfaces) == Answer::Yes {
            kept
        } else {
            context.join_by_superclass(kept, incoming)
        }
    }

    #[inline(never)]
    fn execute(&mut self, machine: &mut Interpreter<Self>, range: Range<usize>) -> Checked<usize> {
        machine.run(range, execute_one)
    }

    fn call(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        let subroutine = solver.machine.code.instructions[index].operand;
        erase_new_objects(solver.machine.frame);
        let calls = &mut solver.machine.frame.calls;
        require!(
            calls.depth_of(subroutine).is_none(),
            SubroutineRecursion,
            "the subroutine is called again before it has returned"
        );
        calls.active.push(subroutine);
        solver.machine.push_slot(Type::new(Kind::Address, subroutine))?;
        if let Some(&ret) = self.returns.get_or_insert_default().get(&subroutine) {
            solver.scratch.states.schedule(ret);
        }
        solver.flow(self, index, subroutine as usize)
    }

    /// Touched locals come from the subroutine and the rest from the `jsr`. The list of active subroutines
    /// comes from the `ret`, so it lacks any that a join inside has dropped.
    fn ret(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        let (code, subroutine) = (solver.machine.code, solver.return_address(index)?);
        let frame = &mut *solver.machine.frame;
        erase_new_objects(frame);
        frame.calls.touch(code.instructions[index].local(true).into(), 1);
        let depth = frame.calls.depth_of(subroutine);
        // Even a jsr that is never reached needs an instruction after it.
        if code.callers(subroutine).next_back() == Some(code.instructions.len() - 1) {
            return Err(falls_off_end());
        }
        let first_ret = *self.returns.get_or_insert_default().entry(subroutine).or_insert(index);
        require!(
            first_ret == index,
            SubroutineReturn,
            "the subroutine already has a ret at {}",
            code.instructions[first_ret].offset
        );
        let depth = depth.ok_or_else(|| {
            Fault::verify(
                Code::SubroutineReturn,
                "ret returns from a subroutine that is not active on every path",
            )
        })?;
        for jsr in code.callers(subroutine).rev() {
            solver.machine.context.spend(4)?;
            if solver.scratch.states.locals(jsr).is_some() {
                solver.flow_changed(self, index, jsr + 1, Edge::Normal, |frame, states| {
                    frame.restore_locals(states.locals(jsr).unwrap_or_default(), |calls, local| {
                        calls.touched_from(depth, local)
                    });
                    frame.calls.leave(depth);
                })?;
            }
        }
        Ok(())
    }

    fn annotate(&self, code: &MethodCode, visit: &mut Visit) {
        visit.subroutines = describe_record(code, &visit.frame.calls);
    }
}

#[inline(always)]
fn execute_one(
    machine: &mut Interpreter<OldVerifier>,
    index: usize,
    instruction: &Instruction,
) -> Checked {
    let code = machine.code;
    if machine.frame.stack.len() > 255
        && (opcode::INVOKEVIRTUAL..=opcode::INVOKEINTERFACE).contains(&instruction.opcode)
    {
        let operands = usize::from(code.member(instruction.operand).signature.arguments)
            + usize::from(instruction.opcode != opcode::INVOKESTATIC);
        require!(
            operands <= 255,
            BadOperand,
            "the inferring verifier allows a call 255 operands, not {operands}"
        );
    }
    // Its exception for `this` in putfield also covers the value, which can so escape uninitialised.
    if instruction.opcode == opcode::PUTFIELD
        && machine.frame.stack.last() == Some(&Type::UNINITIALIZED_THIS)
        && machine.declares_field(code.member(instruction.operand))?
    {
        machine.pop_slot()?;
        machine.push_slot(machine.context.this)?;
    }
    effect::apply(machine, code.program, index, instruction)
}
