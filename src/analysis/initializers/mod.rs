//! `--check initializers`: which instructions may run a static initialiser (Freund and Mitchell
//! 8.3; JVMS 5.5).
//!
//! An instruction cannot if the initialisation of its class has begun on every path to it. That is
//! not to say that it has ended: it may be under way, or have failed.
//!
//! `sites` finds the instructions that ask for a class to be initialised. `targets` settles those
//! that need no knowledge of paths, and `paths` those that an earlier site has made harmless.

mod paths;
mod sites;
mod targets;

use super::method::AnalyzedMethod;
use super::run::AnalysisRun;
use crate::hierarchy::members::MemberCache;
use crate::verify::class::analysis::InitializationSites;
use paths::PathMemory;
use sites::{InitializationSite, SiteOutcome};
use targets::TargetCache;

/// What the analysis reuses from method to method.
#[derive(Default)]
pub struct InitializerMemory {
    sites: Vec<InitializationSite>,
    targets: TargetCache,
    paths: PathMemory,
}

/// Judges every site of the class. One that a limit keeps from being judged may trigger.
pub fn check(run: &mut AnalysisRun, members: &mut MemberCache, memory: &mut InitializerMemory) {
    let InitializerMemory { sites, targets, paths } = memory;
    let class = run.input.class;
    targets.reset(&class.pool);

    for method in run.methods() {
        sites::find_sites(&method, &class.pool, sites);
        if sites.is_empty() {
            continue;
        }
        run.attempt(Some(&method), |run| {
            targets.settle(run.context, class, &method, members, sites)?;
            paths.settle(run.context, &method, sites)
        });
        record(run, &method, sites);
    }
}

/// Adds a method's sites to the results.
fn record(run: &mut AnalysisRun, method: &AnalyzedMethod, sites: &[InitializationSite]) {
    let first_trigger = run.results.trigger_offsets.len();
    let mut already_initialized = 0;
    let mut no_initializer = 0;
    for site in sites {
        match site.outcome {
            SiteOutcome::MayTrigger => run.results.trigger_offsets.push(method.offset(site.index)),
            SiteOutcome::AlreadyInitialized => already_initialized += 1,
            SiteOutcome::NoInitializer => no_initializer += 1,
        }
        if run.is_traced() {
            run.remark(method, site.index, site.describe(run.context));
        }
    }

    run.results.sites.push(InitializationSites {
        method: method.code.number,
        already_initialized,
        no_initializer,
        triggers: first_trigger..run.results.trigger_offsets.len(),
    });
}
