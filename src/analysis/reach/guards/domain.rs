//! One run over one method, which follows the results of tests and takes only the ways that they
//! leave open.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;

use super::regions::{Test, TestRegions, Tests};
use super::value::{Evidence, KnownValue, MemberEffect, ProbeOutcome, TestValue};
use crate::analysis::dataflow::{
    Continuation, Domain, FactState, InstructionStep, Meeting, Throwing,
};
use crate::analysis::linkage::classes::class_in_type;
use crate::analysis::method::AnalyzedMethod;
use crate::classfile::instruction::{Operand, RawInstruction};
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{Pool, i32_at, u16_at};
use crate::fault::Checked;
use crate::flow::instruction::Flow;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;

/// Knows what the members that a method uses give.
pub trait MemberEffects {
    /// The effect of the instruction at `index`, if it uses a constant. `operands` are the receiver
    /// and the arguments of a call.
    fn effect(
        &mut self,
        context: &mut Context,
        index: usize,
        operands: &[TestValue],
    ) -> MemberEffect;
}

/// What a run has seen. Instructions go by their index.
#[derive(Default)]
pub struct Observations {
    pub visited: FixedBitSet,
    pub tests: Tests,
    /// What each return gives, and what each `putfield` or `putstatic` stores.
    pub returned: BTreeMap<usize, TestValue>,
    pub stored: BTreeMap<usize, TestValue>,
}

/// One run. What depends on the tests of the method as a whole comes from the run before.
pub struct TestRun<'r> {
    pub method: &'r AnalyzedMethod<'r>,
    pub pool: &'r Pool<'r>,
    pub arguments: &'r [TestValue],
    pub members: &'r mut dyn MemberEffects,
    pub earlier_tests: &'r Tests,
    pub regions: &'r TestRegions,
    pub seen: Observations,
}

impl TestRun<'_> {
    /// A constant tells the outcome of a test that controls it.
    fn constant(&self, index: usize, known: KnownValue) -> TestValue {
        if self.regions.controlled.contains(index) {
            TestValue::chosen(known)
        } else {
            TestValue::plain(known)
        }
    }

    /// What a load gives. A local that still has its first constant tells the outcome of a test
    /// too, if the other outcome would have changed it.
    fn loaded(&self, state: &FactState<TestValue>, index: usize) -> TestValue {
        let local = usize::from(self.method.code.instructions[index].dense_local());
        let value = state.locals[local];
        if value.is_tested() || !self.regions.controlled_locals.contains(local) {
            return value;
        }
        TestValue::chosen(value.known)
    }

    fn pushed_constant(&self, context: &mut Context, index: usize) -> Option<KnownValue> {
        let bytes = self.method.bytes(index);
        Some(match bytes[0] {
            ACONST_NULL => KnownValue::Null,
            ICONST_M1..=ICONST_5 => KnownValue::Int(i32::from(bytes[0]) - i32::from(ICONST_0)),
            BIPUSH => KnownValue::Int(bytes[1].cast_signed().into()),
            SIPUSH => KnownValue::Int(u16_at(bytes, 1).cast_signed().into()),
            NEW => KnownValue::Object,
            LDC | LDC_W => {
                let constant = self.method.constant(index);
                match self.pool.text_of(constant, tag::STRING) {
                    Some(text) => KnownValue::Text(context.hierarchy.intern(text)),
                    None if self.pool.tag(constant) == tag::INTEGER => {
                        KnownValue::Int(i32_at(self.pool.contents(constant), 0))
                    }
                    None => return None,
                }
            }
            _ => return None,
        })
    }

    /// Notes whether a branch is a test, and says whether it jumps if that is known.
    fn branch(&mut self, state: &FactState<TestValue>, index: usize) -> Option<bool> {
        let opcode = self.method.opcode(index);
        let top = state.peek(0);
        let compared = if matches!(opcode, IF_ICMPEQ..=IF_ACMPNE) { state.peek(1) } else { top };
        let needed =
            if matches!(opcode, IFNULL | IFNONNULL) { Evidence::Presence } else { Evidence::Whole };
        if top.evidence.max(compared.evidence) < needed {
            self.seen.tests.remove(&index);
            return None;
        }

        if let Some(taken) = top.int().and_then(|key| self.case_taken(index, key)) {
            self.seen.tests.insert(index, Test::DecidedSwitch(taken));
            return None;
        }
        let jumps = match opcode {
            IFEQ..=IFLE => top.int().map(|number| jumps_on(opcode, number, 0)),
            IF_ICMPEQ..=IF_ICMPLE => {
                compared.int().zip(top.int()).map(|(one, other)| jumps_on(opcode, one, other))
            }
            IFNULL | IFNONNULL => top.is_null().map(|is_null| is_null == (opcode == IFNULL)),
            _ => None,
        };
        let test = if jumps.is_some() { Test::DecidedBranch } else { Test::OpenBranch };
        self.seen.tests.insert(index, test);
        jumps
    }

    /// Where the instruction at `index` leads for this key, if it is a switch.
    fn case_taken(&self, index: usize, key: i32) -> Option<usize> {
        let raw = RawInstruction::decode(self.method.body.code, self.method.offset(index).into())?;
        let Operand::Switch(switch) = raw.operand else { return None };
        let case = switch.arms().find(|arm| arm.key == key);
        self.method.code.index_of(case.map_or(switch.default_target(), |arm| arm.target) as u32)
    }

    /// Whether a test chooses the instruction's result among constants that stand for its outcome:
    /// those of an enum or of `Boolean`, or an `Optional` with or without a value.
    fn is_chosen_object(&self, index: usize) -> bool {
        let next = self.method.code.instructions.get(index + 1);
        let is_kept = next
            .is_some_and(|it| matches!(it.opcode, ARETURN | ASTORE | PUTSTATIC | PUTFIELD | GOTO));
        let opcode = self.method.opcode(index);
        if !is_kept
            || !matches!(opcode, GETSTATIC | INVOKESTATIC)
            || !self.regions.controlled.contains(index)
        {
            return false;
        }
        let member = self.pool.reference(self.method.constant(index));
        let owner = self.pool.class_name(member.owner);
        if opcode == INVOKESTATIC {
            return owner == Some(b"java/util/Optional");
        }
        // The singletons of Scala and Kotlin look like an enum's constants.
        class_in_type(self.pool.text(member.descriptor)) == owner
            && !matches!(self.pool.text(member.name), b"MODULE$" | b"INSTANCE")
    }

    /// The slots that a call takes from the stack.
    fn operands<'s>(&self, state: &'s FactState<TestValue>, index: usize) -> &'s [TestValue] {
        let instruction = self.method.code.instructions[index];
        if !matches!(instruction.opcode, INVOKEVIRTUAL..=INVOKEINTERFACE) {
            return &[];
        }
        let signature = self.method.code.member(instruction.operand).signature;
        let count = self.method.code.program.argument_slots(signature)
            + usize::from(instruction.opcode != INVOKESTATIC);
        &state.stack[state.stack.len() - count..]
    }

    /// How many slots the instruction at `index` pushes as its result, given its declared type.
    fn result_slots(&self, index: usize) -> usize {
        let instruction = self.method.code.instructions[index];
        match instruction.opcode {
            GETSTATIC | GETFIELD | INVOKEVIRTUAL..=INVOKEINTERFACE => {
                let result = self.method.code.member(instruction.operand).signature.result;
                if result == Type::TOP { 0 } else { result.slots() }
            }
            LLOAD | DLOAD | I2L | I2D | L2D | F2L | F2D | D2L => 2,
            _ => 1,
        }
    }

    /// The value that an instruction without a constant computes, if it follows from its operands.
    fn computed(&self, state: &FactState<TestValue>, index: usize) -> Option<TestValue> {
        let operand_slots = match self.method.opcode(index) {
            CHECKCAST => return Some(state.peek(0)),
            ILOAD..=ALOAD => return Some(self.loaded(state, index)),
            AALOAD
                if state.peek(1).known == KnownValue::VersionParts
                    && state.peek(0).int() == Some(0) =>
            {
                return Some(TestValue::decided(KnownValue::ReleaseText));
            }
            I2L | I2F | I2D | F2I | F2L | F2D | I2B..=I2S | ARRAYLENGTH => 1,
            IADD | ISUB | IMUL | IDIV | IREM | IAND | IOR | IXOR | FSUB | FMUL => 2,
            L2I | L2F | L2D | D2I | D2L | D2F | FCMPL | FCMPG | IALOAD | AALOAD => 2,
            LCMP | DCMPL | DCMPG => 4,
            _ => return None,
        };
        let is_derived = (0..operand_slots).any(|it| state.peek(it).evidence == Evidence::Whole);
        is_derived.then_some(TestValue::OPEN)
    }
}

/// Whether a branch that compares numbers jumps.
fn jumps_on(opcode: u8, one: i32, other: i32) -> bool {
    match opcode {
        IFEQ | IF_ICMPEQ => one == other,
        IFNE | IF_ICMPNE => one != other,
        IFLT | IF_ICMPLT => one < other,
        IFGE | IF_ICMPGE => one >= other,
        IFGT | IF_ICMPGT => one > other,
        _ => one <= other,
    }
}

impl Domain for TestRun<'_> {
    type Fact = TestValue;

    fn fresh(&mut self, _declared: Type) -> TestValue {
        TestValue::default()
    }

    fn start(&mut self, state: &mut FactState<TestValue>) {
        // Arguments keep their numbers, unless the method has so many locals that they are renumbered.
        if self.method.code.method.real_locals.is_empty() {
            for (local, &argument) in state.locals.iter_mut().zip(self.arguments) {
                *local = argument;
            }
        }
    }

    fn step(
        &mut self,
        context: &mut Context,
        state: &mut FactState<TestValue>,
        step: InstructionStep,
    ) -> Checked<Continuation> {
        let index = step.index;
        let instruction = self.method.code.instructions[index];
        self.seen.visited.grow_and_insert(index);
        if matches!(instruction.flow(), Flow::Branch | Flow::Switch)
            && self.branch(state, index).is_some_and(|jumps| jumps != step.jumps)
        {
            return Ok(Continuation::Ends);
        }
        match instruction.opcode {
            IRETURN..=ARETURN => {
                self.seen.returned.insert(index, state.peek(0));
            }
            RETURN => {
                self.seen.returned.insert(index, TestValue::default());
            }
            PUTSTATIC | PUTFIELD => {
                self.seen.stored.insert(index, state.peek(0));
            }
            _ => {}
        }

        let mut result = self.computed(state, index);
        if self.method.opcode_with_constant(index).is_some() {
            let effect = self.members.effect(context, index, self.operands(state, index));
            result = result.or(Some(effect.value).filter(|value| value.is_tested()));
            if let Some(outcome) = effect.probe {
                self.seen.tests.insert(index, Test::Probe(outcome));
                if outcome == ProbeOutcome::Fails {
                    return Ok(Continuation::Ends);
                }
            }
        }
        if result.is_none() && self.is_chosen_object(index) {
            result = Some(TestValue::OPEN);
        }
        if let Some(known) = self.pushed_constant(context, index) {
            result = Some(self.constant(index, known));
        }

        state.apply(&self.method.code, index, |_| TestValue::default())?;
        if let Some(result) = result {
            let first = state.stack.len().saturating_sub(self.result_slots(index));
            state.stack[first..].fill(result);
        }
        Ok(Continuation::GoesOn)
    }

    /// To know nothing is the top of the lattice, so that a loop's counter is no test.
    fn join(&mut self, _: &mut Context, kept: TestValue, new: TestValue, _: Meeting) -> TestValue {
        let nothing = TestValue::default();
        if kept == nothing || new == nothing { nothing } else { kept.or(new) }
    }

    /// A handler that is there for a probe is taken to run only if the probe fails.
    fn throwing(&self, _state: &FactState<TestValue>, index: usize) -> Throwing {
        match self.earlier_tests.get(&index) {
            _ if !self.regions.probing.contains(index) => Throwing::NotAnalyzed,
            Some(Test::Probe(outcome)) if *outcome != ProbeOutcome::Passes => Throwing::Possible,
            _ if self.method.opcode(index) == ATHROW => Throwing::Possible,
            _ => Throwing::Impossible,
        }
    }
}
