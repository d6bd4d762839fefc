//! The kinds of run-time check, which instructions make them, and what each has been seen to do.

use crate::classfile::opcode::*;
use crate::flow::instruction::Instruction;
use crate::flow::program::MethodCode;

/// A test that the JVM makes when an instruction runs.
#[derive(Clone, Copy)]
pub enum RuntimeCheck {
    Null,
    Bounds,
    Cast,
    ArrayStore,
}

impl RuntimeCheck {
    /// In the order of the tallies in `AnalysisResults::checks`.
    pub const ALL: [Self; 4] = [Self::Null, Self::Bounds, Self::Cast, Self::ArrayStore];
}

/// A count of each kind of check, in one word, so that one addition counts all four.
#[derive(Clone, Copy, PartialEq)]
pub struct CheckCounts(u64);

/// A method has at most 65,535 instructions, so no count overflows into the next.
const BITS_PER_COUNT: u32 = u16::BITS;

const COUNTS_BY_OPCODE: [CheckCounts; 256] = {
    let null = CheckCounts::one(RuntimeCheck::Null);
    let array = null.plus(CheckCounts::one(RuntimeCheck::Bounds));

    let mut counts = [CheckCounts::NONE; 256];
    let mut opcode = 0;
    while opcode < COUNT {
        counts[opcode] = match opcode as u8 {
            AASTORE => array.plus(CheckCounts::one(RuntimeCheck::ArrayStore)),
            IALOAD..=SALOAD | IASTORE..=SASTORE => array,
            GETFIELD | PUTFIELD | INVOKEVIRTUAL | INVOKESPECIAL | INVOKEINTERFACE => null,
            ARRAYLENGTH | ATHROW | MONITORENTER | MONITOREXIT => null,
            CHECKCAST => CheckCounts::one(RuntimeCheck::Cast),
            _ => CheckCounts::NONE,
        };
        opcode += 1;
    }
    counts
};

impl CheckCounts {
    pub const NONE: Self = Self(0);

    pub const fn one(check: RuntimeCheck) -> Self {
        Self(1 << (BITS_PER_COUNT * check as u32))
    }

    const fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }

    /// The checks that one instruction makes.
    #[inline]
    pub fn of_instruction(code: &MethodCode, instruction: Instruction) -> Self {
        // A constructor's receiver is never null in verified code, so that check does not count.
        if instruction.opcode == INVOKESPECIAL && code.member(instruction.operand).is_constructor {
            return Self::NONE;
        }
        COUNTS_BY_OPCODE[usize::from(instruction.opcode)]
    }

    /// The checks of all a method's instructions, dead ones too.
    pub fn of_method(code: &MethodCode) -> Self {
        let mut counts = Self::NONE;
        for &instruction in code.instructions {
            counts = counts.plus(Self::of_instruction(code, instruction));
        }
        counts
    }

    /// The count of one kind.
    pub fn of(self, check: RuntimeCheck) -> u32 {
        let count = (self.0 >> (BITS_PER_COUNT * check as u32)) as u16;
        count.into()
    }
}

/// What a check can do.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum CheckOutcome {
    /// No path has reached it, or the instruction makes no such check.
    #[default]
    NotMade,
    AlwaysPasses,
    AlwaysFails,
    MayDoEither,
}

/// What each check of one instruction can do, in all the states that have reached it.
#[derive(Clone, Copy, Default)]
pub struct CheckOutcomes([CheckOutcome; RuntimeCheck::ALL.len()]);

impl CheckOutcomes {
    /// Adds what a check can do in one more state.
    #[inline]
    pub fn add(&mut self, check: RuntimeCheck, outcome: CheckOutcome) {
        let known = &mut self.0[check as usize];
        let agrees = *known == CheckOutcome::NotMade || *known == outcome;
        *known = if agrees { outcome } else { CheckOutcome::MayDoEither };
    }

    /// Whether no path has reached a check of the instruction.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0.iter().all(|&outcome| outcome == CheckOutcome::NotMade)
    }

    #[inline]
    pub fn of(self, check: RuntimeCheck) -> CheckOutcome {
        self.0[check as usize]
    }
}
