//! What each way of a conditional jump teaches about its operands.

use super::extended_type::ExtendedType;
use super::narrow::Feasible;
use super::range::IntRange;
use crate::analysis::dataflow::{FactState, InstructionStep};
use crate::analysis::method::AnalyzedMethod;
use crate::classfile::opcode::*;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;

/// The question that an `instanceof` asks.
#[derive(Clone, Copy, Default)]
pub struct InstanceTest {
    pub object: ExtendedType,
    pub class: Type,
}

/// How one int relates to another.
#[derive(Clone, Copy)]
enum IntRelation {
    Equal,
    Unequal,
    Less,
    AtLeast,
    Greater,
    AtMost,
}

impl IntRelation {
    /// The relation under which a conditional jump on ints is taken.
    fn tested_by(opcode: u8) -> Self {
        match opcode {
            IFEQ | IF_ICMPEQ => Self::Equal,
            IFNE | IF_ICMPNE => Self::Unequal,
            IFLT | IF_ICMPLT => Self::Less,
            IFGE | IF_ICMPGE => Self::AtLeast,
            IFGT | IF_ICMPGT => Self::Greater,
            _ => Self::AtMost,
        }
    }

    fn opposite(self) -> Self {
        match self {
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::Less => Self::AtLeast,
            Self::AtLeast => Self::Less,
            Self::Greater => Self::AtMost,
            Self::AtMost => Self::Greater,
        }
    }
}

/// Whether a reference has turned out to be null.
#[derive(Clone, Copy)]
enum Nullness {
    Null,
    NotNull,
}

impl Nullness {
    /// What one way of a test for null finds.
    fn found_by(opcode: u8, step: InstructionStep) -> Self {
        let jumps_if_null = matches!(opcode, IFNULL | IF_ACMPEQ);
        if step.jumps == jumps_if_null { Self::Null } else { Self::NotNull }
    }

    fn teach(self, slot: &mut ExtendedType) {
        match self {
            Self::Null => {
                *slot = ExtendedType { alias: slot.alias, ..ExtendedType::declared(Type::NULL) };
            }
            Self::NotNull => slot.non_null = true,
        }
    }
}

impl FactState<ExtendedType> {
    /// Pops the operands of a conditional jump, and learns from the way that `step` goes.
    /// `last_test` is that of the latest `instanceof`.
    pub fn branch(
        &mut self,
        context: &mut Context,
        method: &AnalyzedMethod,
        step: InstructionStep,
        last_test: InstanceTest,
    ) -> Feasible {
        let opcode = method.opcode(step.index);
        let top = self.pop();
        match opcode {
            // The int itself says little, but here it is the answer of the `instanceof`.
            IFEQ | IFNE if method.follows(step.index, INSTANCEOF) => {
                if step.jumps == (opcode == IFNE) {
                    self.learn_instance(context, last_test)
                } else {
                    can_fail(context, last_test)
                }
            }
            IFEQ..=IFLE => {
                let zero = ExtendedType::int(IntRange::constant(0));
                self.relate(top, relation_on_way(opcode, step), zero)
            }
            IF_ICMPEQ..=IF_ICMPLE => {
                let left = self.pop();
                self.relate(left, relation_on_way(opcode, step), top)
            }
            IF_ACMPEQ | IF_ACMPNE => {
                // Only a comparison with null teaches anything.
                let left = self.pop();
                if top.is_null() {
                    self.learn_nullness(left, Nullness::found_by(opcode, step))
                } else if left.is_null() {
                    self.learn_nullness(top, Nullness::found_by(opcode, step))
                } else {
                    Some(())
                }
            }
            _ => {
                let nullness = Nullness::found_by(opcode, step);
                self.learn_nullness(top, nullness)?;
                // The copy that `dup` has left may be the alias of no local.
                if method.follows(step.index, DUP)
                    && let Some(copy) = self.stack.last_mut()
                {
                    nullness.teach(copy);
                }
                Some(())
            }
        }
    }

    /// Learns that an `instanceof` has said yes.
    fn learn_instance(&mut self, context: &mut Context, test: InstanceTest) -> Feasible {
        if test.object.is_null() || test.object.never_fits(context, test.class) {
            return None;
        }
        self.narrow_class(context, test.object, test.class);
        self.learn_nullness(test.object, Nullness::NotNull)
    }

    fn learn_nullness(&mut self, reference: ExtendedType, nullness: Nullness) -> Feasible {
        let contradicts = match nullness {
            Nullness::Null => reference.non_null,
            Nullness::NotNull => reference.is_null(),
        };
        if contradicts {
            return None;
        }
        self.narrow(reference, |slot| nullness.teach(slot));
        Some(())
    }

    /// Learns that two ints are so related.
    fn relate(
        &mut self,
        left: ExtendedType,
        relation: IntRelation,
        right: ExtendedType,
    ) -> Feasible {
        match relation {
            IntRelation::Equal => {
                self.narrow_int(left, right.int_range())?;
                self.narrow_int(right, left.int_range())
            }
            IntRelation::Unequal => {
                self.narrow_int(left, left.range.without(right.int_range())?)?;
                self.narrow_int(right, right.range.without(left.int_range())?)
            }
            IntRelation::Less => self.order(left, right, 1),
            IntRelation::AtMost => self.order(left, right, 0),
            IntRelation::Greater => self.order(right, left, 1),
            IntRelation::AtLeast => self.order(right, left, 0),
        }
    }

    /// Learns that `lower` is at least `gap` below `higher`.
    fn order(&mut self, lower: ExtendedType, higher: ExtendedType, gap: i64) -> Feasible {
        self.narrow_int(lower, higher.int_range().below(gap)?)?;
        self.narrow_int(higher, lower.int_range().above(gap)?)
    }
}

/// The relation that holds on one way of a conditional jump on ints.
fn relation_on_way(opcode: u8, step: InstructionStep) -> IntRelation {
    let tested = IntRelation::tested_by(opcode);
    if step.jumps { tested } else { tested.opposite() }
}

/// An `instanceof` that says no teaches nothing, but it cannot for an object that is sure to fit.
fn can_fail(context: &mut Context, test: InstanceTest) -> Feasible {
    let is_instance = test.object.non_null && test.object.always_fits(context, test.class);
    if is_instance { None } else { Some(()) }
}
