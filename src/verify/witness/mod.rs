//! Whether a method can really go wrong, by the papers' operational semantics and without any verifier.
//!
//! It shares with the strategies the decoded code, the shape of each instruction (`effect`) and the hierarchy. It has
//! no lattice, no merge and no rule about subroutines.

mod explore;
mod machine;
mod reads;

use std::collections::BTreeSet;

use super::semantics::context::Context;
use crate::classfile::ClassFile;
use crate::fault::Fault;
use crate::flow::program::MethodCode;
use machine::Tag;

#[derive(Default)]
pub struct Witness {
    pub safety: Safety,
    /// Some instruction is reached with different return addresses, so a verifier with one frame there merges callers.
    pub shares_code: bool,
    /// An object is uninitialised at a `jsr` or `ret`.
    pub raw_object_meets_subroutine: bool,
    /// In a method with subroutines whose search ended: the instructions that no path reaches, even past a null.
    pub unreached: BTreeSet<usize>,
}

#[derive(Default)]
pub enum Safety {
    /// No path reaches a type error.
    Safe { states: usize },
    /// The path runs from the method's start to the instruction that goes wrong.
    Unsafe { error: Fault, path: Vec<Step> },
    /// The budget ran out, a class is missing, or an instruction is malformed.
    #[default]
    Unknown,
}

impl Safety {
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Safe { .. } => "safe",
            Self::Unsafe { .. } => "unsafe",
            Self::Unknown => "unknown",
        }
    }
}

/// An instruction on a path.
pub struct Step {
    pub offset: u16,
    /// It throws, and the next step is a handler's first.
    pub throws: bool,
    /// The top of the stack before it.
    top: Vec<Tag>,
    is_deeper: bool,
}

impl Step {
    fn new(offset: u16, stack: &[Tag], throws: bool) -> Self {
        const KEPT_SLOTS: usize = 8;
        let hidden = stack.len().saturating_sub(KEPT_SLOTS);
        Self { offset, throws, top: stack[hidden..].to_vec(), is_deeper: hidden > 0 }
    }

    pub(crate) fn describe_stack(&self, context: &Context, code: &MethodCode) -> Vec<String> {
        let values = self
            .top
            .iter()
            .filter(|tag| !tag.is_second_half())
            .map(|tag| tag.describe(context, code));
        self.is_deeper.then(|| "...".to_owned()).into_iter().chain(values).collect()
    }
}

/// `context.work` is what the class's earlier witnesses have spent.
pub(crate) fn find(context: &mut Context, class: &ClassFile, code: MethodCode) -> Witness {
    context.work_deadline = (context.work + crate::limits::verification::WITNESS_WORK)
        .min(crate::limits::verification::WITNESS_WORK_OF_CLASS);
    context.hierarchy.take_steps();
    explore::Explorer::new(context, class, code).map(explore::Explorer::explore).unwrap_or_default()
}
