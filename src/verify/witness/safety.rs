//! What the search of one method has found.

use fixedbitset::FixedBitSet;

use super::activation::RuntimeTag;
use crate::fault::Fault;
use crate::flow::program::MethodCode;
use crate::limits::verification::WITNESS_SHOWN_SLOTS;
use crate::verify::semantics::context::Context;

/// Whether a method is safe, with the facts about it that explain why verifiers may differ.
#[derive(Default)]
pub struct Witness {
    pub safety: Safety,
    /// Whether some instruction is reached with different return addresses, so that a verifier
    /// with one frame there merges callers.
    pub shares_code: bool,
    /// Whether an object is uninitialised at some `jsr` or `ret`.
    pub uninitialized_meets_subroutine: bool,
    /// The instructions that no path reaches, even past the use of a null. They are listed only for
    /// a method with subroutines whose search ended.
    pub unreached: FixedBitSet,
}

/// Whether a method can go wrong.
#[derive(Default)]
pub enum Safety {
    /// No path reaches a type error, in so many states.
    Safe { states: usize },
    /// The path runs from the method's start to the instruction that goes wrong.
    Unsafe { error: Fault, path: Vec<PathStep> },
    /// The budget ran out, a class is missing, or an instruction is malformed.
    #[default]
    Unknown,
}

impl Safety {
    /// Its name in the tables.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Safe { .. } => "safe",
            Self::Unsafe { .. } => "unsafe",
            Self::Unknown => "unknown",
        }
    }
}

/// An instruction on the path to an error.
pub struct PathStep {
    pub offset: u16,
    /// Whether it throws, so that the next step is the first of a handler.
    pub throws: bool,
    /// The top of the stack before it.
    stack_top: Vec<RuntimeTag>,
    /// Whether the stack has more below that.
    is_stack_cut: bool,
}

impl PathStep {
    /// Makes a step that does not throw.
    pub(super) fn new(offset: u16, stack: &[RuntimeTag]) -> Self {
        let hidden = stack.len().saturating_sub(WITNESS_SHOWN_SLOTS);
        Self {
            offset,
            throws: false,
            stack_top: stack[hidden..].to_vec(),
            is_stack_cut: hidden > 0,
        }
    }

    /// The values on the stack before the instruction, from the bottom up, in words.
    pub fn describe_stack(&self, context: &Context, code: &MethodCode) -> Vec<String> {
        let mut values = Vec::new();
        if self.is_stack_cut {
            values.push("...".to_owned());
        }
        for tag in &self.stack_top {
            if !tag.is_second_half() {
                values.push(tag.describe(context, code));
            }
        }
        values
    }
}
