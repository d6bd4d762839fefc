//! Runs the selected analyses on each class that a worker has verified.

use super::check::Check;
use super::run::AnalysisRun;
use super::{initializers, links, locks, runtime};
use crate::hierarchy::members::MemberCache;
use crate::verify::class::analysis::{AnalysisInput, AnalysisResults, Analyzer};
use crate::verify::semantics::context::Context;

/// One worker's analyses, with the memory that they keep from class to class.
#[derive(Default)]
pub struct Analyses {
    selected: Vec<Check>,
    members: MemberCache,
    links: links::LinkMemory,
    locks: locks::LockMemory,
    runtime: runtime::RuntimeMemory,
    initializers: initializers::InitializerMemory,
}

impl Analyses {
    /// Each analysis runs once, in a fixed order, however `checks` lists them.
    pub fn new(checks: &[Check]) -> Self {
        let selected = Check::ALL.iter().copied().filter(|check| checks.contains(check)).collect();
        Self { selected, ..Self::default() }
    }
}

impl Analyzer for Analyses {
    fn run(&mut self, input: &AnalysisInput, context: &mut Context, results: &mut AnalysisResults) {
        self.members.refresh(&context.hierarchy);

        let mut most_work = 0;
        for &check in &self.selected {
            let mut run = AnalysisRun::start(check, input, context, results);
            match check {
                Check::Links => links::check(&mut run, &mut self.members, &mut self.links),
                Check::Locks => locks::check(&mut run, &mut self.locks),
                Check::Checks => runtime::check(&mut run, &mut self.runtime),
                Check::Initializers => {
                    initializers::check(&mut run, &mut self.members, &mut self.initializers);
                }
                Check::Conflicts => {}
            }
            most_work = most_work.max(context.work);
        }

        // The worker judges by this whether the memory kept here has grown too large.
        context.work = most_work;
    }
}
