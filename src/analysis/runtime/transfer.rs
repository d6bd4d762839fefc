//! What each instruction does to extended types, and what its run-time checks can do.
//!
//! A function here that gives `None` has found that control cannot go on, as after a check that
//! always fails. After any other check, the state says that it has passed.

use super::branches::InstanceTest;
use super::checks::{CheckCounts, CheckOutcome, CheckOutcomes, RuntimeCheck};
use super::extended_type::{ClassEvidence, ExtendedType};
use super::narrow::Feasible;
use super::notation::StateTrace;
use super::range::{IntRange, RangeJoin};
use crate::analysis::dataflow::{
    Continuation, Domain, FactState, InstructionStep, Meeting, slots_above_receiver,
};
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::run::AnalysisRun;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{Pool, i32_at, u16_at};
use crate::fault::Checked;
use crate::flow::program::MultiArray;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;

/// Stores and tests pass over the whole state. Spread over all instructions, that makes one unit of
/// work for this many slots.
const SLOTS_PER_WORK_UNIT: usize = 4;

/// A shift of an int uses only these bits of its distance (JVMS 6.5, `ishl`).
const SHIFT_MASK: i32 = 0x1F;

type TypeState = FactState<ExtendedType>;

/// The analysis of one method.
pub struct ExtendedTyping<'t> {
    method: &'t AnalyzedMethod<'t>,
    pool: &'t Pool<'t>,
    this: Type,
    /// By instruction.
    outcomes: &'t mut [CheckOutcomes],
    /// It is kept only for `explain`.
    trace: Option<StateTrace>,
    /// The latest `instanceof`, for a jump that follows it at once.
    last_test: InstanceTest,
}

impl Domain for ExtendedTyping<'_> {
    type Fact = ExtendedType;

    /// An argument or result that is declared `byte` can hold any int, so none has a range.
    #[inline]
    fn fresh(&mut self, declared: Type) -> ExtendedType {
        ExtendedType::declared(declared)
    }

    fn caught(&mut self, class: Type) -> ExtendedType {
        ExtendedType::object(class, ClassEvidence::Tested)
    }

    fn start(&mut self, state: &mut TypeState) {
        if !self.method.code.method.is_static {
            state.locals[0] = ExtendedType::object(self.this, ClassEvidence::Declared);
        }
    }

    #[inline]
    fn step(
        &mut self,
        context: &mut Context,
        state: &mut TypeState,
        step: InstructionStep,
    ) -> Checked<Continuation> {
        // A branch is stepped twice from the same state, and once is enough to show it.
        if let Some(trace) = &mut self.trace
            && !step.jumps
        {
            trace.record(context, &self.method.code, state, step)?;
        }
        context.spend(state.size() / SLOTS_PER_WORK_UNIT)?;
        match self.execute(context, state, step) {
            Some(()) => Ok(Continuation::GoesOn),
            None => Ok(Continuation::Ends),
        }
    }

    fn join(
        &mut self,
        context: &mut Context,
        kept: ExtendedType,
        incoming: ExtendedType,
        at: Meeting,
    ) -> ExtendedType {
        let ranges = if at.closes_loop { RangeJoin::Widening } else { RangeJoin::Tight };
        kept.join(incoming, context, ranges)
    }
}

impl<'t> ExtendedTyping<'t> {
    /// The analysis will add what each check can do to `outcomes`, which has a place for each
    /// instruction.
    pub fn new<'r: 't>(
        run: &AnalysisRun<'r>,
        method: &'t AnalyzedMethod<'t>,
        outcomes: &'t mut [CheckOutcomes],
    ) -> Self {
        Self {
            method,
            pool: &run.input.class.pool,
            this: run.context.this,
            outcomes,
            trace: if run.is_traced() { Some(StateTrace::default()) } else { None },
            last_test: InstanceTest::default(),
        }
    }

    pub fn into_trace(self) -> Option<StateTrace> {
        self.trace
    }

    #[inline]
    fn execute(
        &mut self,
        context: &mut Context,
        state: &mut TypeState,
        step: InstructionStep,
    ) -> Feasible {
        let index = step.index;
        let instruction = self.method.code.instructions[index];
        let result = match instruction.opcode {
            ILOAD | ALOAD => state.loaded(instruction.dense_local()),
            ICONST_M1..=ICONST_5 | BIPUSH | SIPUSH => self.immediate(index),
            LDC if !instruction.type_operand().is_wide() => self.constant(index),
            IADD | ISUB | IMUL | IDIV | IREM | ISHL | ISHR | IUSHR | IAND => {
                let right = state.pop().int_range();
                let left = state.pop().int_range();
                ExtendedType::int(compute(instruction.opcode, left, right))
            }
            INEG => ExtendedType::int(IntRange::constant(0).subtract(state.pop().range)),
            I2B => ExtendedType::int(state.pop().range.convert_to(IntRange::BYTE)),
            I2C => ExtendedType::int(state.pop().range.convert_to(IntRange::CHAR)),
            I2S => ExtendedType::int(state.pop().range.convert_to(IntRange::SHORT)),
            NEW => ExtendedType::object(instruction.type_operand(), ClassEvidence::Exact),
            ANEWARRAY => {
                new_array(state, MultiArray { class: instruction.type_operand(), lengths: 1 })?
            }
            MULTIANEWARRAY => new_array(state, self.method.code.program.multi_array(instruction))?,
            ARRAYLENGTH => {
                self.check_null(state, index, 0)?;
                ExtendedType::int(state.pop().length())
            }
            INSTANCEOF => {
                let object = state.pop();
                self.last_test = InstanceTest { object, class: instruction.type_operand() };
                ExtendedType::int(IntRange::between(0, 1))
            }

            // These do not simply push one result.
            ISTORE..=ASTORE | IINC => {
                self.write_local(state, index);
                return Some(());
            }
            IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL => {
                return state.branch(context, self.method, step, self.last_test);
            }
            IALOAD..=SALOAD | IASTORE..=SASTORE => return self.access_array(context, state, index),
            CHECKCAST => return self.cast(context, state, index),
            _ => return self.execute_other(state, index),
        };
        state.stack.push(result);
        Some(())
    }

    /// Performs an instruction whose result has only its declared type, after any check for null.
    #[inline]
    fn execute_other(&mut self, state: &mut TypeState, index: usize) -> Feasible {
        let code = &self.method.code;
        let instruction = code.instructions[index];
        if CheckCounts::of_instruction(code, instruction) == CheckCounts::one(RuntimeCheck::Null) {
            let uses_member = matches!(instruction.opcode, GETFIELD..=INVOKEINTERFACE);
            let depth = if uses_member { slots_above_receiver(code, index) } else { 0 };
            self.check_null(state, index, depth)?;
        }
        state.apply(code, index, ExtendedType::declared).ok()
    }

    /// The int that `iconst`, `bipush` or `sipush` pushes.
    fn immediate(&self, index: usize) -> ExtendedType {
        let bytes = self.method.bytes(index);
        let value = match bytes[0] {
            BIPUSH => bytes[1].cast_signed().into(),
            SIPUSH => u16_at(bytes, 1).cast_signed().into(),
            opcode => i32::from(opcode) - i32::from(ICONST_0),
        };
        ExtendedType::int(IntRange::constant(value))
    }

    /// What an `ldc` of one slot pushes.
    fn constant(&self, index: usize) -> ExtendedType {
        let constant = self.method.constant(index);
        let class = self.method.code.instructions[index].type_operand();
        match self.pool.tag(constant) {
            tag::INTEGER => {
                ExtendedType::int(IntRange::constant(i32_at(self.pool.contents(constant), 0)))
            }
            // A dynamic constant may be null.
            tag::FLOAT | tag::DYNAMIC => ExtendedType::declared(class),
            _ => ExtendedType::object(class, ClassEvidence::Tested),
        }
    }

    /// Performs a store or `iinc`.
    fn write_local(&self, state: &mut TypeState, index: usize) {
        let instruction = self.method.code.instructions[index];
        let local = instruction.dense_local();
        // The sum goes by way of the stack, so that it too forgets the local's old value.
        if instruction.opcode == IINC {
            let amount = IntRange::constant(self.increment(index).into());
            let sum = state.loaded(local).int_range().add(amount);
            state.stack.push(ExtendedType::int(sum));
        }

        for slot in local..local + instruction.local_slots() {
            state.forget(slot);
            state.locals[usize::from(slot)] = state.pop();
        }

        // In `(x = ...)` as an expression, the copy that stays on the stack is an alias of `x`.
        if matches!(instruction.opcode, ISTORE | ASTORE) && self.method.follows(index, DUP) {
            state.pop();
            state.stack.push(state.loaded(local));
        }
    }

    /// The amount that an `iinc` adds.
    fn increment(&self, index: usize) -> i16 {
        match *self.method.bytes(index) {
            [WIDE, _, _, _, high, low, ..] => i16::from_be_bytes([high, low]),
            [_, _, amount, ..] => amount.cast_signed().into(),
            _ => unreachable!("the instruction has been decoded"),
        }
    }

    /// Notes what a check can do in the current state.
    #[inline]
    fn note(&mut self, index: usize, check: RuntimeCheck, outcome: CheckOutcome) -> Feasible {
        self.outcomes[index].add(check, outcome);
        if outcome == CheckOutcome::AlwaysFails { None } else { Some(()) }
    }

    /// Checks the reference that has `depth` slots above it.
    #[inline]
    fn check_null(&mut self, state: &mut TypeState, index: usize, depth: usize) -> Feasible {
        let reference = state.peek(depth);
        if reference.non_null {
            return self.note(index, RuntimeCheck::Null, CheckOutcome::AlwaysPasses);
        }
        if reference.is_null() {
            return self.note(index, RuntimeCheck::Null, CheckOutcome::AlwaysFails);
        }
        state.narrow(reference, |slot| slot.non_null = true);
        self.note(index, RuntimeCheck::Null, CheckOutcome::MayDoEither)
    }

    /// Performs a load from an array, or a store into one.
    fn access_array(
        &mut self,
        context: &mut Context,
        state: &mut TypeState,
        index: usize,
    ) -> Feasible {
        let opcode = self.method.opcode(index);
        // From the top, the stack has any value to store, the index, and the array.
        let stored_slots = match opcode {
            IALOAD..=SALOAD => 0,
            LASTORE | DASTORE => 2,
            _ => 1,
        };
        self.check_null(state, index, stored_slots + 1)?;

        let array = state.peek(stored_slots + 1);
        let position = state.peek(stored_slots);
        let bounds = state.judge_index(position, array);
        self.note(index, RuntimeCheck::Bounds, bounds)?;
        if opcode == AASTORE {
            self.note(index, RuntimeCheck::ArrayStore, judge_store(context, state.peek(0), array))?;
        }
        if bounds != CheckOutcome::AlwaysPasses {
            learn_index_is_inside(state, position, array)?;
        }

        let element = match opcode {
            AALOAD => element_of(array),
            BALOAD => ExtendedType::int(IntRange::BYTE),
            CALOAD => ExtendedType::int(IntRange::CHAR),
            SALOAD => ExtendedType::int(IntRange::SHORT),
            _ => return state.apply(&self.method.code, index, ExtendedType::declared).ok(),
        };
        state.drop_slots(2);
        state.stack.push(element);
        Some(())
    }

    fn cast(&mut self, context: &mut Context, state: &mut TypeState, index: usize) -> Feasible {
        let object = state.peek(0);
        let class = self.method.code.instructions[index].type_operand();
        if object.always_fits(context, class) {
            return self.note(index, RuntimeCheck::Cast, CheckOutcome::AlwaysPasses);
        }
        if object.never_fits(context, class) {
            return self.note(index, RuntimeCheck::Cast, CheckOutcome::AlwaysFails);
        }

        state.narrow_class(context, object, class);
        state.pop();
        state.stack.push(ExtendedType { class, evidence: ClassEvidence::Tested, ..object });
        self.note(index, RuntimeCheck::Cast, CheckOutcome::MayDoEither)
    }
}

/// What the check of `aastore` can do.
fn judge_store(context: &mut Context, value: ExtendedType, array: ExtendedType) -> CheckOutcome {
    let element = array.sure_class(context).reference_element().unwrap_or(Type::OBJECT);
    // Arrays are covariant, so unless its class is exact, the array may want a subclass.
    if value.is_null() || (array.is_exact(context) && value.always_fits(context, element)) {
        CheckOutcome::AlwaysPasses
    } else if value.never_fits(context, element) {
        CheckOutcome::AlwaysFails
    } else {
        CheckOutcome::MayDoEither
    }
}

/// A bounds check that has passed tells of both the index and the array's length.
fn learn_index_is_inside(
    state: &mut TypeState,
    index: ExtendedType,
    array: ExtendedType,
) -> Feasible {
    let legal_indices = array.length().below(1)?.meet(IntRange::NATURAL)?;
    state.narrow_int(index, legal_indices)?;

    let least_length = index.range.min.max(0).saturating_add(1);
    state.narrow(array, |slot| slot.range.min = slot.range.min.max(least_length));
    Some(())
}

/// What `aaload` pushes. Each store into the array was tested, but against no exact class.
fn element_of(array: ExtendedType) -> ExtendedType {
    let class = array.class.reference_element().unwrap_or(Type::OBJECT);
    let evidence = array.evidence.min(ClassEvidence::Tested);
    ExtendedType { evidence, ..ExtendedType::declared(class) }
}

/// Pops the lengths of a new array, and gives the array. `None` if its own is sure to be negative.
fn new_array(state: &mut TypeState, array: MultiArray) -> Option<ExtendedType> {
    // The outermost length was pushed first.
    let length = state.peek(array.lengths - 1);
    state.drop_slots(array.lengths);
    state.narrow_int(length, IntRange::NATURAL)?;
    let range = length.int_range().meet(IntRange::NATURAL)?;
    Some(ExtendedType { range, ..ExtendedType::object(array.class, ClassEvidence::Exact) })
}

/// The range of a binary operation on ints.
fn compute(opcode: u8, left: IntRange, right: IntRange) -> IntRange {
    match (opcode, right.as_constant()) {
        (IADD, _) => left.add(right),
        (ISUB, _) => left.subtract(right),
        (IMUL, _) => left.multiply(right),
        (IREM, _) => left.remainder(right),
        (IAND, _) => left.and(right),
        (IDIV, Some(divisor @ 1..)) => left.shrink(|number| number / divisor),
        (ISHL | ISHR | IUSHR, Some(distance)) => shift(opcode, left, distance & SHIFT_MASK),
        _ => IntRange::ALL,
    }
}

fn shift(opcode: u8, value: IntRange, distance: i32) -> IntRange {
    match opcode {
        ISHL => value.multiply(IntRange::constant(1 << distance)),
        // A negative number turns into a large one.
        IUSHR if distance > 0 && value.min < 0 => {
            IntRange::between(0, (u32::MAX >> distance) as i32)
        }
        _ => value.shrink(|number| number >> distance),
    }
}
