//! Where the analyses join the worker, and what they hand back.
//!
//! The analyses are in a higher layer, so the worker knows them only as an [`Analyzer`].

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::classfile::{ClassFile, format};
use crate::flow::program::Program;
use crate::verify::finding::Finding;
use crate::verify::placement::Placement;
use crate::verify::semantics::context::Context;
use crate::verify::settings::Settings;

/// Runs analyses on each class that `jvm` does not refuse. Each worker has its own.
pub trait Analyzer: Send {
    /// Adds what it finds to `results`.
    ///
    /// It must leave in `context.work` the most work that one analysis took, from which the worker
    /// estimates how much memory the analyzer keeps.
    fn run(&mut self, input: &AnalysisInput, context: &mut Context, results: &mut AnalysisResults);
}

/// Makes an analyzer for a worker, at its start and whenever it renews its reused memory.
pub type AnalyzerFactory = Arc<dyn Fn() -> Box<dyn Analyzer> + Send + Sync>;

/// A verified class, as the analyses get it.
pub struct AnalysisInput<'s> {
    pub class: &'s ClassFile<'s>,
    /// What the format check found in each method, with or without code.
    pub formats: &'s [format::CheckedMethod<'s>],
    pub program: &'s Program,
    pub placement: Placement<'s>,
    /// Whether the class is stored under another name than the one that it declares.
    pub is_misplaced: bool,
    pub settings: &'s Settings,
}

/// How many run-time checks of one kind a class makes.
#[derive(Clone, Copy, Default)]
pub struct RuntimeCheckTally {
    pub all: u32,
    /// How many of them are proved to pass.
    pub needless: u32,
}

/// The instructions of one method that ask for a class to be initialised (JVMS 5.5).
pub struct InitializationSites {
    /// The method's number among those with code.
    pub method: usize,
    /// How many ask for a class whose initialisation has certainly begun.
    pub already_initialized: u32,
    /// How many ask for a class that has no initialiser to run.
    pub no_initializer: u32,
    /// The others, as a range of [`AnalysisResults::trigger_offsets`].
    pub triggers: Range<usize>,
}

/// The instruction that a remark is about. The order is by method, and then by offset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RemarkPlace {
    pub method: usize,
    pub offset: u16,
}

/// What the analyses found in one class.
#[derive(Default)]
pub struct AnalysisResults {
    pub findings: Vec<Finding>,
    /// The classes that it refers to and that were not found. They are kept apart from the
    /// findings because a scan makes one note of them for a whole archive.
    pub absent_classes: Vec<String>,
    /// Its null, bounds, cast and array-store checks, in that order.
    pub checks: Option<[RuntimeCheckTally; 4]>,
    pub sites: Vec<InitializationSites>,
    /// The offsets of the instructions that may run an initialiser.
    pub trigger_offsets: Vec<u16>,
    /// What `explain` prints beside an instruction.
    pub remarks: BTreeMap<RemarkPlace, Vec<String>>,
}

impl AnalysisResults {
    /// Makes it ready for the next class, keeping its memory.
    pub fn clear(&mut self) {
        self.findings.clear();
        self.absent_classes.clear();
        self.checks = None;
        self.sites.clear();
        self.trigger_offsets.clear();
        self.remarks.clear();
    }
}
