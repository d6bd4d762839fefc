//! Follows an artifact's calls, and reports the conflicts that make them fail.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::blame::{ConflictBlame, HarmfulConflict};
use super::placement::{LibraryRoles, PlacedConflict};
use super::services::ServiceCache;
use super::wording::describe_conflict;
use crate::analysis::reach::{self, CodeCache, EntryPoint, Failure, ReachQuery};
use crate::code::Code;
use crate::hierarchy::{Library, View};
use crate::limits::maven::OUTLINE_CACHE_BYTES;
use crate::scan::input::artifact::Artifact;
use crate::scan::input::open::OpenInput;
use crate::verifier::environment::Environment;
use crate::verify::{Finding, Severity};

/// `--check conflicts`, with what it has read. All workers share one.
pub struct ConflictCheck<'e> {
    environment: &'e Environment,
    code: CodeCache,
    services: ServiceCache,
}

impl<'e> ConflictCheck<'e> {
    pub fn new(environment: &'e Environment) -> Self {
        let code = CodeCache::new(&environment.settings, OUTLINE_CACHE_BYTES);
        Self { environment, code, services: ServiceCache::new() }
    }

    /// Returns the findings for an artifact as a whole. A bug here costs only those.
    pub fn findings(&self, input: &OpenInput, artifact: &Artifact) -> Vec<Finding> {
        catch_unwind(AssertUnwindSafe(|| self.check(input, artifact))).unwrap_or_else(|_| {
            let message = "jarvet failed while looking for version conflicts".to_owned();
            vec![Finding::remark(Code::Internal, Severity::Warning, message)]
        })
    }

    fn check(&self, input: &OpenInput, artifact: &Artifact) -> Vec<Finding> {
        let view = &input.ordinary_view(self.environment);
        let roles = LibraryRoles::of(input, artifact, view);
        let place = |conflict| PlacedConflict::of(conflict, &roles, view.release);
        let conflicts: Vec<_> = artifact.conflicts.iter().filter_map(place).collect();
        if conflicts.is_empty() {
            return Vec::new();
        }

        let query = ReachQuery {
            view,
            cache: &self.code,
            entry_points: &Vec::from_iter(roles.own.iter().cloned().map(EntryPoint::Library)),
            launcher: &self.services.of(view),
            changed: &winners_of(&conflicts),
        };
        let failures = reach::walk(query)
            .failures(&|class, supplier| self.may_matter(class, supplier, &conflicts, view));

        let mut findings = Vec::from_iter(failures.iter().find_map(finding_about_the_limit));
        let blame = ConflictBlame::new(failures, query, &self.environment.settings.limits);
        for HarmfulConflict { conflict, failures } in blame.share_among(&conflicts) {
            findings.extend(describe_conflict(conflict.versions, &failures, artifact, view));
        }
        findings
    }

    /// Whether a class that is at fault has to do with any conflict. Describing the others would
    /// take longer than the walk.
    fn may_matter(
        &self,
        class: &[u8],
        supplier: Option<&Arc<Library>>,
        conflicts: &[PlacedConflict],
        view: &View,
    ) -> bool {
        if supplier.is_none() {
            return conflicts.iter().any(|conflict| conflict.has_lost(class));
        }
        let lineage = view.libraries_of_lineage(class, &self.environment.settings.limits);
        let mut libraries = supplier.into_iter().chain(&lineage);
        libraries.any(|library| conflicts.iter().any(|conflict| conflict.is_winner(library)))
    }
}

fn winners_of(conflicts: &[PlacedConflict]) -> Vec<Arc<Library>> {
    let mut winners: Vec<_> = conflicts.iter().flat_map(|each| each.winner).cloned().collect();
    winners.sort_unstable_by_key(Arc::as_ptr);
    winners.dedup_by_key(|library| Arc::as_ptr(library));
    winners
}

/// As with any analysis, passing a limit is a warning.
fn finding_about_the_limit(failure: &Failure) -> Option<Finding> {
    let warning = || Finding { severity: Severity::Warning, ..failure.finding.clone() };
    failure.is_of_limit().then(warning)
}
