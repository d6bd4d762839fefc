//! Follows an artifact's calls, and blames what fails on the versions that were chosen.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::contest::{LibraryRoles, VersionContest};
use super::wording::describe_conflict;
use crate::analysis::reach::{self, CodeCache, EntryPoint, Failure, PlainClassPath, ReachQuery};
use crate::code::Code;
use crate::hierarchy::{ClassPath, Library, View};
use crate::limits::maven::{MAX_TRIED_VERSIONS, OUTLINE_CACHE_BYTES};
use crate::scan::input::artifact::Artifact;
use crate::scan::input::open::OpenInput;
use crate::verifier::environment::Environment;
use crate::verify::{Finding, Severity};

/// `--check conflicts`, with the classes that it has read. All workers share one.
pub struct ConflictCheck<'e> {
    environment: &'e Environment,
    cache: CodeCache,
}

/// The failures that one pair of versions may have caused.
struct SuspectedConflict<'c> {
    /// The request that is behind the first failure.
    contest: &'c VersionContest<'c>,
    failures: Vec<Failure>,
}

impl<'e> ConflictCheck<'e> {
    pub fn new(environment: &'e Environment) -> Self {
        Self { environment, cache: CodeCache::new(&environment.settings, OUTLINE_CACHE_BYTES) }
    }

    /// Returns the findings for an artifact as a whole. A bug here costs only those.
    pub fn findings(&self, input: &OpenInput, artifact: &Artifact) -> Vec<Finding> {
        catch_unwind(AssertUnwindSafe(|| self.try_findings(input, artifact))).unwrap_or_else(|_| {
            let message = "jarvet failed while looking for version conflicts".to_owned();
            vec![Finding::remark(Code::Internal, Severity::Warning, message)]
        })
    }

    fn try_findings(&self, input: &OpenInput, artifact: &Artifact) -> Vec<Finding> {
        let view = &input.ordinary_view(self.environment);
        let roles = LibraryRoles::of(input, artifact, view);
        let contests = VersionContest::all_of(artifact, &roles, view.release);
        if contests.is_empty() {
            return Vec::new();
        }

        let query = ReachQuery {
            view,
            cache: &self.cache,
            entry_points: &Vec::from_iter(roles.own.iter().cloned().map(EntryPoint::Library)),
            launcher: &PlainClassPath,
            changed: &winners_of(&contests),
        };
        let failures = reach::walk(query).failures(&|class, supplier| {
            contests.iter().any(|contest| contest.concerns(class, supplier))
        });

        let mut findings = Vec::from_iter(failures.iter().find_map(finding_about_the_limit));
        for (number, mut suspected) in suspects(failures, &contests).into_iter().enumerate() {
            let contest = suspected.contest;
            let limits = &self.environment.settings.limits;
            let is_plain = |failure| contest.wanted_has_what_is_missing(failure, limits);
            match contest.wanted {
                // This is the usual case, and needs no second walk.
                Some(_) if suspected.failures.iter().all(is_plain) => {}
                Some(wanted) if number < MAX_TRIED_VERSIONS => {
                    keep_what_is_mended(&mut suspected.failures, wanted, query);
                }
                _ => suspected.failures.retain(|failure| contest.is_requester_of(failure)),
            }
            findings.extend(describe_conflict(
                contest.conflict,
                &suspected.failures,
                artifact,
                view,
            ));
        }
        findings
    }
}

fn winners_of(contests: &[VersionContest]) -> Vec<Arc<Library>> {
    let mut winners: Vec<_> = contests.iter().flat_map(|contest| contest.winner).cloned().collect();
    winners.sort_unstable_by_key(Arc::as_ptr);
    winners.dedup_by_key(|library| Arc::as_ptr(library));
    winners
}

/// As with any analysis, passing a limit is a warning.
fn finding_about_the_limit(failure: &Failure) -> Option<Finding> {
    let is_about_the_walk = failure.class.is_empty();
    is_about_the_walk.then(|| Finding { severity: Severity::Warning, ..failure.finding.clone() })
}

/// Groups the unguarded failures by the versions that may be behind them, the worst first.
fn suspects<'c>(
    failures: Vec<Failure>,
    contests: &'c [VersionContest<'c>],
) -> Vec<SuspectedConflict<'c>> {
    let mut suspects: Vec<SuspectedConflict> = Vec::new();
    for failure in failures.into_iter().filter(|failure| !failure.exposure.is_guarded()) {
        let Some(contest) = contest_behind(&failure, contests) else { continue };
        match suspects.iter_mut().find(|known| known.contest.has_versions_of(contest)) {
            Some(known) => known.failures.push(failure),
            None => suspects.push(SuspectedConflict { contest, failures: vec![failure] }),
        }
    }
    suspects
}

/// Picks the request of the library that fails. A library may also use what it never declared, so
/// anyone else's request will do, if its jar is there to be tried.
fn contest_behind<'c>(
    failure: &Failure,
    contests: &'c [VersionContest<'c>],
) -> Option<&'c VersionContest<'c>> {
    let mut possible = contests.iter().filter(|contest| {
        contest.concerns(&failure.class, failure.supplier.as_ref())
            && !contest.is_inside_winner(failure)
    });
    let own = possible.clone().find(|contest| contest.is_requester_of(failure));
    own.or_else(|| possible.find(|contest| contest.wanted.is_some()))
}

/// Walks again with the wanted jar before all else, and drops the failures that come again.
fn keep_what_is_mended(failures: &mut Vec<Failure>, wanted: &Arc<ClassPath>, query: ReachQuery) {
    let mut view = View::clone(query.view);
    view.paths.insert(0, wanted.clone());
    let changed = [query.changed, &wanted.libraries].concat();
    let lasting = reach::walk(ReachQuery { view: &Arc::new(view), changed: &changed, ..query })
        .failures(&|class, _| failures.iter().any(|failure| failure.class == class));

    let is_same = |one: &Failure, other: &Failure| {
        one.class == other.class
            && one.member == other.member
            && one.finding.code == other.finding.code
    };
    failures.retain(|failure| !lasting.iter().any(|other| is_same(failure, other)));
}
