//! Extended types in the notation of Freund and Mitchell's figure 18, for `explain`.

use std::collections::{BTreeMap, BTreeSet};

use super::extended_type::ExtendedType;
use super::range::{IntRange, SymbolicBound};
use crate::analysis::dataflow::{FactState, InstructionStep};
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::run::AnalysisRun;
use crate::classfile::opcode::ELEMENT_TYPES;
use crate::fault::Checked;
use crate::flow::program::MethodCode;
use crate::flow::types::Type;
use crate::limits::analysis::STATES_SHOWN;
use crate::verify::semantics::context::Context;

/// The work charged for each byte of a traced state. It is high, because the trace is kept.
const COST_OF_A_TRACED_BYTE: usize = 32;
/// An end of a range that is this far from zero tells a reader little more than that it is an int.
const UNINFORMATIVE_MAGNITUDE: u32 = 1 << 30;

/// The last state before each instruction, in words.
#[derive(Default)]
pub struct StateTrace {
    /// By instruction, and then by node.
    states: BTreeMap<usize, BTreeMap<usize, String>>,
}

impl StateTrace {
    /// Notes the state before a step, in place of any earlier one of that instruction and node.
    #[cold]
    pub fn record(
        &mut self,
        context: &mut Context,
        code: &MethodCode,
        state: &FactState<ExtendedType>,
        step: InstructionStep,
    ) -> Checked {
        let text = describe_state(context, code, state);
        context.spend(COST_OF_A_TRACED_BYTE * text.len())?;
        self.states.entry(step.index).or_default().insert(step.node, text);
        Ok(())
    }

    /// Shows the distinct states of each instruction, in the order of their texts.
    pub fn add_remarks(self, run: &mut AnalysisRun, method: &AnalyzedMethod) {
        for (index, by_node) in self.states {
            let distinct: BTreeSet<String> = by_node.into_values().collect();
            for text in distinct.into_iter().take(STATES_SHOWN) {
                run.remark(method, index, text);
            }
        }
    }
}

/// The stack, top last, and then the locals of which anything is known.
fn describe_state(context: &Context, code: &MethodCode, state: &FactState<ExtendedType>) -> String {
    let stack: Vec<_> =
        state.stack.iter().map(|&slot| describe_type(context, code, slot)).collect();
    let mut text = format!("[{}]", stack.join(", "));
    for (number, &local) in state.locals.iter().enumerate() {
        if local.class != Type::TOP {
            text +=
                &format!(" {}={}", code.real_local(number), describe_type(context, code, local));
        }
    }
    text
}

fn describe_type(context: &Context, code: &MethodCode, value: ExtendedType) -> String {
    let plus = if value.non_null { "+" } else { "" };
    let mut text = if value.class == Type::INT {
        describe_range(code, value.range)
    } else if value.class.dimensions() > 0 {
        format!("(Array{plus} {})", describe_element(context, value.class))
    } else {
        context.describe(value.class, code.instructions) + plus
    };
    if let Some(local) = value.alias {
        text += &format!("_{}", code.real_local(local.into()));
    }
    text
}

/// A primitive or a class by its name, and an array by its descriptor.
fn describe_element(context: &Context, array: Type) -> String {
    let descriptor = context.describe(array, &[]);
    let element = &descriptor["[".len()..];
    if let Some(primitive) =
        ELEMENT_TYPES.iter().find(|each| element.as_bytes() == [each.descriptor])
    {
        return primitive.name.to_owned();
    }
    let class = element.strip_prefix('L').and_then(|rest| rest.strip_suffix(';'));
    class.unwrap_or(element).to_owned()
}

fn describe_range(code: &MethodCode, range: IntRange) -> String {
    if range == IntRange::ALL {
        return "int".to_owned();
    }
    let lowest = describe_end(code, range, range.min, range.floor).unwrap_or("min".to_owned());
    let highest = describe_end(code, range, range.max, range.ceiling).unwrap_or("max".to_owned());
    format!("(Range {lowest} {highest})")
}

/// One end of a range, which has both a number and perhaps a bound. It shows a length if it has
/// one, or else a number that says something, or else another local. `None` if the end is open.
fn describe_end(
    code: &MethodCode,
    range: IntRange,
    number: i32,
    bound: Option<SymbolicBound>,
) -> Option<String> {
    if let Some(bound) = bound
        && bound.symbol.is_length()
        && (range.min < range.max || range.as_exact().is_some())
    {
        return Some(describe_bound(code, 'l', bound));
    }
    if range.as_constant().is_some() || number.unsigned_abs() < UNINFORMATIVE_MAGNITUDE {
        return Some(number.to_string());
    }
    match bound {
        Some(bound) => Some(describe_bound(code, 'v', bound)),
        None if matches!(number, i32::MIN | i32::MAX) => None,
        None => Some(number.to_string()),
    }
}

fn describe_bound(code: &MethodCode, letter: char, bound: SymbolicBound) -> String {
    let local = code.real_local(bound.symbol.local().into());
    match bound.offset {
        0 => format!("{letter}({local})"),
        offset => format!("{letter}({local}){offset:+}"),
    }
}
