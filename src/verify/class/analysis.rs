//! Where the checks beyond type safety join the worker, and what they hand back.

use std::collections::BTreeMap;
use std::ops::Range;

use super::report::Finding;
use super::worker::{Placement, Settings};
use crate::classfile::{ClassFile, format};
use crate::flow::program::Program;
use crate::verify::semantics::context::Context;

/// Looks further into each class that `jvm` does not refuse. One belongs to each worker.
pub trait Analyzer: Send {
    /// Leaves the most work that one check took in the context, as a measure of the memory that it keeps.
    fn run(&mut self, subject: &Subject, context: &mut Context, audited: &mut AnalysisResults);
}

pub struct Subject<'s> {
    pub class: &'s ClassFile<'s>,
    pub formats: &'s [format::Method<'s>],
    pub program: &'s Program,
    pub placement: Placement<'s>,
    pub is_misplaced: bool,
    pub settings: &'s Settings,
}

/// Run-time checks of one kind.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub all: u32,
    pub needless: u32,
}

/// The instructions of one method that ask for a class to be initialised.
pub struct Sites {
    pub method: usize,
    pub already_initialized: u32,
    pub no_initializer: u32,
    /// The others, as a range of [`AnalysisResults::trigger_offsets`].
    pub triggers: Range<usize>,
}

#[derive(Default)]
pub struct AnalysisResults {
    pub findings: Vec<Finding>,
    /// Referred to, but not found. They become one note for each archive.
    pub absent_classes: Vec<String>,
    /// Null, bounds, cast and array-store checks.
    pub checks: Option<[Tally; 4]>,
    pub sites: Vec<Sites>,
    pub trigger_offsets: Vec<u16>,
    /// For `explain`, by method and offset.
    pub remarks: BTreeMap<(usize, u16), Vec<String>>,
}

impl AnalysisResults {
    /// Keeps its memory.
    pub fn clear(&mut self) {
        self.findings.clear();
        self.absent_classes.clear();
        self.checks = None;
        self.sites.clear();
        self.trigger_offsets.clear();
        self.remarks.clear();
    }
}
