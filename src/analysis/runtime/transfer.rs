//! What each instruction does to extended types, and what its run-time checks can do.

use std::collections::BTreeMap;

use super::narrow::{Relation, is_outside};
use super::range::Range;
use super::value::{Evidence, Value};
use super::{Outcomes, RunTimeCheck};
use crate::analysis::Method;
use crate::analysis::state::{State, slots_above_receiver, width};
use crate::analysis::walk::{Domain, Meeting, Step};
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{Pool, i32_at, u16_at};
use crate::fault::Checked;
use crate::flow::program::Instruction;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;

const BYTE: Range = Range::between(i8::MIN as i32, i8::MAX as i32);
const CHAR: Range = Range::between(0, u16::MAX as i32);
const SHORT: Range = Range::between(i16::MIN as i32, i16::MAX as i32);

pub struct Transfer<'t> {
    pub method: &'t Method<'t>,
    pub pool: &'t Pool<'t>,
    pub this: Type,
    /// By instruction.
    pub outcomes: &'t mut [Outcomes],
    /// For `explain`: the last state at each instruction and node, in words.
    pub trace: Option<BTreeMap<(usize, usize), String>>,
    /// What the last `instanceof` asked, and of what.
    pub tested: (Value, Type),
}

impl Domain for Transfer<'_> {
    type Fact = Value;

    /// An argument or result that is declared `byte` can hold any int.
    #[inline]
    fn fresh(&mut self, declared: Type) -> Value {
        Value::declared(declared)
    }

    fn caught(&mut self, class: Type) -> Value {
        Value::object(class, Evidence::Tested)
    }

    fn start(&mut self, state: &mut State<Value>) {
        if !self.method.code.method.is_static {
            state.locals[0] = Value::object(self.this, Evidence::Declared);
        }
    }

    #[inline]
    fn step(
        &mut self,
        context: &mut Context,
        state: &mut State<Value>,
        step: Step,
    ) -> Checked<bool> {
        if let (Some(trace), false) = (&mut self.trace, step.jumps) {
            let text = super::describe_state(context, self.method, state);
            context.spend(32 * text.len())?;
            trace.insert((step.index, step.node), text);
        }
        // Stores and tests pass over the whole state.
        context.spend(state.size() / 4)?;
        Ok(self.execute(context, state, step).is_some())
    }

    fn join(&mut self, context: &mut Context, kept: Value, incoming: Value, at: Meeting) -> Value {
        kept.join(incoming, context, at.closes_loop)
    }
}

impl Transfer<'_> {
    /// `None` if control cannot go on this way.
    #[inline]
    fn execute(
        &mut self,
        context: &mut Context,
        state: &mut State<Value>,
        step: Step,
    ) -> Option<()> {
        let (code, index) = (&self.method.code, step.index);
        let instruction = code.instructions[index];
        let result = match instruction.opcode {
            ILOAD | ALOAD => loaded(state, instruction.local(true)),
            ISTORE..=ASTORE | IINC => {
                self.store(state, index);
                return Some(());
            }
            ICONST_M1..=ICONST_5 | BIPUSH | SIPUSH | LDC if !self.loads_wide(instruction) => {
                self.constant(index)
            }
            IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL => return self.test(context, state, step),
            IALOAD..=SALOAD | IASTORE..=SASTORE => return self.access_array(context, state, index),
            IADD | ISUB | IMUL | IDIV | IREM | ISHL | ISHR | IUSHR | IAND => {
                let (right, left) = (state.pop(), state.pop());
                Value::int(arithmetic(instruction.opcode, left.int_range(), right.int_range()))
            }
            INEG => Value::int(Range::constant(0).subtract(state.pop().range)),
            I2B..=I2S => Value::int(
                state
                    .pop()
                    .range
                    .narrow([BYTE, CHAR, SHORT][usize::from(instruction.opcode - I2B)]),
            ),
            NEW => Value::object(instruction.type_operand(), Evidence::Exact),
            ANEWARRAY => new_array(state, instruction.type_operand(), 1)?,
            MULTIANEWARRAY => {
                let operands = &code.program.long_operands[instruction.operand as usize..];
                new_array(state, Type::from_bits(operands[0]), operands[1] as usize)?
            }
            ARRAYLENGTH => {
                self.check_null(state, index, 0)?;
                Value::int(state.pop().length())
            }
            CHECKCAST => return self.cast(context, state, index),
            INSTANCEOF => {
                self.tested = (state.pop(), instruction.type_operand());
                Value::int(Range::between(0, 1))
            }
            opcode => {
                if RunTimeCheck::made_by(code, instruction) == RunTimeCheck::Null.one() {
                    let is_member = matches!(opcode, GETFIELD..=INVOKEINTERFACE);
                    self.check_null(
                        state,
                        index,
                        if is_member { slots_above_receiver(code, index) } else { 0 },
                    )?;
                }
                return state.apply(code, index, Value::declared).ok();
            }
        };
        state.stack.push(result);
        Some(())
    }

    fn loads_wide(&self, instruction: Instruction) -> bool {
        instruction.opcode == LDC && instruction.type_operand().is_wide()
    }

    fn constant(&self, index: usize) -> Value {
        let (instruction, bytes) = (self.method.code.instructions[index], self.method.bytes(index));
        Value::int(Range::constant(match instruction.opcode {
            BIPUSH => (bytes[1] as i8).into(),
            SIPUSH => (u16_at(bytes, 1) as i16).into(),
            LDC => match (self.pool.tag(self.method.constant(index)), instruction.type_operand()) {
                (tag::INTEGER, _) => i32_at(self.pool.contents(self.method.constant(index)), 0),
                (tag::FLOAT | tag::DYNAMIC, class) => return Value::declared(class),
                (_, class) => return Value::object(class, Evidence::Tested),
            },
            opcode => i32::from(opcode) - i32::from(ICONST_0),
        }))
    }

    fn store(&self, state: &mut State<Value>, index: usize) {
        let (instruction, bytes) = (self.method.code.instructions[index], self.method.bytes(index));
        let local = instruction.local(true);
        if instruction.opcode == IINC {
            let amount =
                if bytes[0] == WIDE { u16_at(bytes, 4) as i16 } else { (bytes[2] as i8).into() };
            let sum = loaded(state, local).int_range().add(Range::constant(amount.into()));
            state.stack.push(Value::int(sum));
        }
        for slot in (0..instruction.local_slots()).map(|slot| local + slot) {
            state.forget(slot);
            state.locals[usize::from(slot)] = state.pop();
        }
        if matches!(instruction.opcode, ISTORE | ASTORE) && self.method.follows(index, DUP) {
            state.pop();
            state.stack.push(loaded(state, local));
        }
    }

    fn test(
        &mut self,
        context: &mut Context,
        state: &mut State<Value>,
        Step { index, jumps, .. }: Step,
    ) -> Option<()> {
        let (opcode, top) = (self.method.code.instructions[index].opcode, state.pop());
        let (reference, is_null) = match opcode {
            IFEQ | IFNE if self.method.follows(index, INSTANCEOF) => {
                let (object, class) = self.tested;
                if jumps == (opcode == IFEQ) {
                    return (!object.non_null || !object.always_fits(context, class)).then_some(());
                }
                let passed =
                    (!object.is_null() && !object.never_fits(context, class)).then_some(object)?;
                narrow_class(context, state, passed, class);
                (passed, false)
            }
            IFEQ..=IFLE => {
                return state.relate(
                    top,
                    Relation::of(opcode - IFEQ, jumps),
                    Value::int(Range::constant(0)),
                );
            }
            IF_ICMPEQ..=IF_ICMPLE => {
                let left = state.pop();
                return state.relate(left, Relation::of(opcode - IF_ICMPEQ, jumps), top);
            }
            IF_ACMPEQ | IF_ACMPNE => match (state.pop(), top) {
                (other, null) | (null, other) if null.is_null() => {
                    (other, jumps == (opcode == IF_ACMPEQ))
                }
                _ => return Some(()),
            },
            _ => (top, jumps == (opcode == IFNULL)),
        };
        if if is_null { reference.non_null } else { reference.is_null() } {
            return None;
        }
        let learn = |slot: &mut Value| match is_null {
            true => *slot = Value { alias: slot.alias, ..Value::declared(Type::NULL) },
            false => slot.non_null = true,
        };
        state.narrow(reference.alias, learn);
        if matches!(opcode, IFNULL | IFNONNULL) && self.method.follows(index, DUP) {
            state.stack.last_mut().into_iter().for_each(learn);
        }
        Some(())
    }

    /// Notes what a check can do this time. `None` if it cannot pass.
    #[inline]
    fn note(
        &mut self,
        index: usize,
        check: RunTimeCheck,
        always_passes: bool,
        always_fails: bool,
    ) -> Option<()> {
        self.outcomes[index].note(check, always_passes, always_fails);
        (always_passes || !always_fails).then_some(())
    }

    #[inline]
    fn check_null(&mut self, state: &mut State<Value>, index: usize, depth: usize) -> Option<()> {
        let reference = state.peek(depth);
        if !reference.non_null {
            state.narrow(reference.alias, |slot| slot.non_null = true);
        }
        self.note(index, RunTimeCheck::Null, reference.non_null, reference.is_null())
    }

    fn access_array(
        &mut self,
        context: &mut Context,
        state: &mut State<Value>,
        index: usize,
    ) -> Option<()> {
        let opcode = self.method.code.instructions[index].opcode;
        let stored = match opcode {
            IALOAD..=SALOAD => 0,
            LASTORE | DASTORE => width(Type::LONG),
            _ => 1,
        };
        self.check_null(state, index, stored + 1)?;
        let (array, position) = (state.peek(stored + 1), state.peek(stored));
        let is_inside = state.is_inside(position, array);
        self.note(index, RunTimeCheck::Bounds, is_inside, is_outside(position, array))?;
        if opcode == AASTORE {
            let (value, element) = (
                state.peek(0),
                array.sure_class(context).reference_element().unwrap_or(Type::OBJECT),
            );
            let passes =
                value.is_null() || array.is_exact(context) && value.always_fits(context, element);
            self.note(
                index,
                RunTimeCheck::ArrayStore,
                passes,
                !passes && value.never_fits(context, element),
            )?;
        }
        if !is_inside {
            state.narrow_int(position, array.length().below(1)?.meet(Range::NATURAL)?)?;
            state.narrow(array.alias, |slot| {
                slot.range.min = slot.range.min.max(position.range.min.max(0).saturating_add(1))
            });
        }

        let element = match opcode {
            AALOAD => {
                let class = array.class.reference_element().unwrap_or(Type::OBJECT);
                Value { evidence: array.evidence.min(Evidence::Tested), ..Value::declared(class) }
            }
            BALOAD..=SALOAD => Value::int([BYTE, CHAR, SHORT][usize::from(opcode - BALOAD)]),
            _ => return state.apply(&self.method.code, index, Value::declared).ok(),
        };
        state.stack.truncate(state.stack.len() - 2);
        state.stack.push(element);
        Some(())
    }

    fn cast(
        &mut self,
        context: &mut Context,
        state: &mut State<Value>,
        index: usize,
    ) -> Option<()> {
        let (object, class) = (state.peek(0), self.method.code.instructions[index].type_operand());
        let passes = object.always_fits(context, class);
        self.note(index, RunTimeCheck::Cast, passes, !passes && object.never_fits(context, class))?;
        if !passes {
            narrow_class(context, state, object, class);
            state.pop();
            state.stack.push(Value { class, evidence: Evidence::Tested, ..object });
        }
        Some(())
    }
}

#[inline]
fn loaded(state: &State<Value>, local: u16) -> Value {
    let value = state.locals[usize::from(local)];
    Value { alias: value.alias.or(Some(local)), ..value }
}

/// The object has passed a test for `class`.
fn narrow_class(context: &mut Context, state: &mut State<Value>, object: Value, class: Type) {
    if !object.always_fits(context, class) {
        state.narrow(object.alias, |slot| (slot.class, slot.evidence) = (class, Evidence::Tested));
    }
}

/// `None` if its length is sure to be negative.
fn new_array(state: &mut State<Value>, class: Type, counts: usize) -> Option<Value> {
    let length = state.peek(counts - 1);
    state.stack.truncate(state.stack.len() - counts);
    state.narrow_int(length, Range::NATURAL)?;
    Some(Value {
        range: length.int_range().meet(Range::NATURAL)?,
        ..Value::object(class, Evidence::Exact)
    })
}

fn arithmetic(opcode: u8, left: Range, right: Range) -> Range {
    let (divisor, shift) =
        (right.as_constant().filter(|&by| by > 0), right.as_constant().map(|by| by & 31));
    match (opcode, divisor, shift) {
        (IADD, ..) => left.add(right),
        (ISUB, ..) => left.subtract(right),
        (IMUL, ..) => left.multiply(right),
        (IREM, ..) => left.remainder(right),
        (IAND, ..) => left.and(right),
        (IDIV, Some(divisor), _) => left.shrink(|number| number / divisor),
        (ISHL, _, Some(shift)) => left.multiply(Range::constant(1 << shift)),
        (IUSHR, _, Some(shift @ 1..)) if left.min < 0 => {
            Range::between(0, (u32::MAX >> shift) as i32)
        }
        (ISHR | IUSHR, _, Some(shift)) => left.shrink(|number| number >> shift),
        _ => Range::ALL,
    }
}
