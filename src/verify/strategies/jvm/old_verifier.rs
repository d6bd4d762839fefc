//! Verification by type inference (JVMS 4.10.2), as HotSpot's old verifier does it.
//!
//! It does not look at the types in dead code, and it does not prove that an object implements an
//! interface. Its rules are not monotone, so its verdict can depend on the order of its work. The
//! solver's work list has that order. The constants and hooks of [`OldVerifier`] set the other
//! points on which it differs from the papers' verifiers.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::classfile::opcode::*;
use crate::fault::{Checked, require, require_format};
use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::{MethodCode, falls_off_end};
use crate::flow::solver::FaultPolicy;
use crate::flow::types::Type;
use crate::hierarchy::Answer;
use crate::verify::inference::{
    Inference, Inferrer, StackConflict, TypeLattice, check_room_for_exception,
};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::{Context, TracedFrame};
use crate::verify::semantics::effect;
use crate::verify::semantics::frame::{Frame, this_flags};
use crate::verify::semantics::interpreter::{
    Comparable, Dialect, Imitated, Interpreter, Rules, StaleObjects,
};
use crate::verify::session::MethodJob;
use crate::verify::strategies::setup::inferrer_for;

/// The old verifier lets a call take this many values from the stack, the receiver included.
const MAX_CALL_OPERANDS: usize = 255;

/// Verifies one method.
pub fn infer(job: MethodJob) -> Checked {
    let code = job.code;
    check_constraints_in_order(&code)?;
    let mut inferrer = inferrer_for(job);
    check_special_calls(&mut inferrer.machine)?;

    // With no room on the stack, the fault about that comes first.
    let has_handler_at_start = code.handlers.iter().any(|handler| handler.target == 0);
    require_format!(
        !has_handler_at_start || code.method.max_stack == 0,
        ExceptionTable,
        "the inferring verifier allows no handler at offset 0"
    );
    inferrer.infer(&mut OldVerifier::default())
}

/// HotSpot asks whether the stack has room for an exception before it reads the handlers.
#[inline]
fn check_constraints_in_order(code: &MethodCode) -> Checked {
    let Some(faults) = &code.method.faults else { return Ok(()) };
    let instructions_are_sound = faults.undecodable.is_none() && faults.operand.is_none();
    if instructions_are_sound {
        check_room_for_exception(code)?;
    }
    code.check_static_constraints()
}

/// HotSpot checks what `invokespecial` names along with the operands, and so in dead code too.
#[inline]
fn check_special_calls(machine: &mut Interpreter<OldVerifier>) -> Checked {
    let code = machine.code;
    for instruction in code.instructions {
        if instruction.opcode != INVOKESPECIAL {
            continue;
        }
        let method = code.member(instruction.operand);
        if !method.is_constructor {
            machine.check_special_call(method).map_err(|fault| fault.at(instruction.offset))?;
        }
    }
    Ok(())
}

/// The old verifier's rules, with its state for one method.
#[derive(Default)]
pub struct OldVerifier {
    /// The one `ret` of each subroutine. Most methods have no map, not even an empty one to drop.
    rets: Option<BTreeMap<u32, usize>>,
}

impl Rules for OldVerifier {
    const DIALECT: Dialect = Dialect {
        imitates: Imitated::OldVerifier,
        interfaces: Interfaces::UncheckedAsOldVerifier,
        stale_objects: StaleObjects::ErasedFromLocals,
        compares_uninitialized: Comparable::None,
        null_tests_uninitialized: true,
        locks_uninitialized: false,
        moves_top: true,
        reads_touch: true,
    };
}

impl TypeLattice for OldVerifier {
    const STACK_CONFLICT: StackConflict = StackConflict::RefusedOnChange;

    /// Any object fits an interface, so an interface that came first stays. This join is therefore
    /// not commutative.
    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        if context.fits(incoming, kept, Self::DIALECT.interfaces) == Answer::Yes {
            kept
        } else {
            context.join_by_superclass(kept, incoming)
        }
    }
}

impl Inference for OldVerifier {
    const FAULTS: FaultPolicy = FaultPolicy::StopAtFirst;
    const KEEPS_EVERY_FRAME_WITH_SUBROUTINES: bool = true;

    #[inline(never)]
    fn execute(&mut self, machine: &mut Interpreter<Self>, range: Range<usize>) -> Checked<usize> {
        machine.run(range, execute_one)
    }

    fn call(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked {
        let subroutine = inferrer.machine.code.instructions[index].operand;
        let frame = &mut *inferrer.machine.frame;
        erase_new_objects(frame);
        require!(
            frame.subroutines.depth_of(subroutine).is_none(),
            SubroutineRecursion,
            "the subroutine is called again before it has returned"
        );
        frame.subroutines.active.push(subroutine);
        inferrer.machine.push_slot(Type::address(subroutine as usize))?;

        // This caller may be new to the `ret`, or have other locals than before.
        if let Some(&ret) = self.rets.get_or_insert_default().get(&subroutine) {
            inferrer.revisit(ret);
        }
        inferrer.send(self, index, subroutine as usize)
    }

    /// Touched locals come from the subroutine, and the rest from the `jsr`. The list of active
    /// subroutines comes from the `ret`, so it lacks any that a join inside has dropped.
    fn ret(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked {
        let code = inferrer.machine.code;
        let subroutine = inferrer.return_address(index)?;
        let frame = &mut *inferrer.machine.frame;
        erase_new_objects(frame);
        frame.subroutines.touch(code.instructions[index].dense_local().into(), 1);

        // Even a `jsr` that is never reached needs an instruction after it.
        if code.callers(subroutine).next_back() == Some(code.instructions.len() - 1) {
            return Err(falls_off_end());
        }
        // A subroutine returns by a single `ret` (JVMS 4.9.2).
        let first_ret = *self.rets.get_or_insert_default().entry(subroutine).or_insert(index);
        require!(
            first_ret == index,
            SubroutineReturn,
            "the subroutine already has a ret at {}",
            code.instructions[first_ret].offset
        );
        let depth = inferrer.depth_to_leave(subroutine)?;

        // The order of the callers decides which fault is met first.
        for jsr in code.callers(subroutine).rev() {
            if inferrer.has_reached_caller(jsr)? {
                inferrer.return_to(self, index, jsr, &|frame, caller, _| {
                    frame.restore_locals(caller, |record, local| record.touched_from(depth, local));
                    frame.subroutines.leave(depth);
                })?;
            }
        }
        Ok(())
    }

    /// The handlers of a `jsr` or `ret` already see the frame without its new objects.
    #[inline]
    fn before_handlers(frame: &mut Frame, instruction: Instruction) {
        if matches!(instruction.flow(), Flow::Call | Flow::Ret) {
            erase_new_objects(frame);
        }
    }

    /// A handler may use `this` as initialised, but may never return from the constructor.
    #[inline]
    fn this_after_throw(_before: u8, after: u8) -> u8 {
        after | this_flags::BROKEN
    }

    fn annotate(&self, code: &MethodCode, traced: &mut TracedFrame) {
        traced.subroutines = traced.frame.subroutines.describe(code);
    }
}

/// No object from `new` passes `jsr` or `ret` uninitialised. `this` does.
fn erase_new_objects(frame: &mut Frame) {
    for slot in frame.slots_mut() {
        if slot.is_uninitialized() && *slot != Type::UNINITIALIZED_THIS {
            *slot = Type::TOP;
        }
    }
}

/// Performs an instruction, with the two oddities that no other verifier has.
#[inline(always)]
fn execute_one(
    machine: &mut Interpreter<OldVerifier>,
    index: usize,
    instruction: &Instruction,
) -> Checked {
    let code = machine.code;
    // On a lower stack such a call underflows, so nearly every instruction is spared the test.
    if machine.frame.stack.len() > MAX_CALL_OPERANDS {
        check_operand_count(&code, instruction)?;
    }

    // The exception for `this` in `putfield` also covers the value, which can so escape
    // uninitialised.
    let stores_this = instruction.opcode == PUTFIELD
        && machine.frame.stack.last() == Some(&Type::UNINITIALIZED_THIS);
    if stores_this && machine.declares_field(code.member(instruction.operand))? {
        machine.pop_slot()?;
        machine.push_slot(machine.context.this)?;
    }
    effect::apply(machine, code.program, index, instruction)
}

#[inline(always)]
fn check_operand_count(code: &MethodCode, instruction: &Instruction) -> Checked {
    let receivers = match instruction.opcode {
        INVOKESTATIC => 0,
        INVOKEVIRTUAL | INVOKESPECIAL | INVOKEINTERFACE => 1,
        _ => return Ok(()),
    };
    let operands = receivers + usize::from(code.member(instruction.operand).signature.arguments);
    require!(
        operands <= MAX_CALL_OPERANDS,
        BadOperand,
        "the inferring verifier allows a call {MAX_CALL_OPERANDS} operands, not {operands}"
    );
    Ok(())
}
