//! Which of Maven's choices between two versions is behind a failure.

use std::sync::Arc;

use super::launch::{Application, JarOrigin};
use crate::analysis::reach::Failure;
use crate::archive::{Archive, Extractor};
use crate::classfile::mutf8;
use crate::code::Code;
use crate::hierarchy::{ClassPath, Library};
use crate::limits::Limits;
use crate::maven::{RuntimeClassPath, VersionConflict};
use crate::verify::Severity;

/// Adds to each failure the versions that are behind it, if Maven has made the class path.
pub fn explain_conflicts(application: &Application, limits: &Limits, failures: &mut [Failure]) {
    let Some(path) = application.maven_path() else { return };
    let mut explainer = ConflictExplainer { application, limits, path, wanted_jars: None };
    for failure in failures {
        explainer.explain(failure);
    }
}

struct ConflictExplainer<'e> {
    application: &'e Application,
    limits: &'e Limits,
    path: &'e RuntimeClassPath,
    /// For each conflict, the jars that lost. They are opened for the first absent class.
    wanted_jars: Option<Vec<Arc<ClassPath>>>,
}

impl<'e> ConflictExplainer<'e> {
    fn explain(&mut self, failure: &mut Failure) {
        let user = failure.user.as_deref().and_then(|library| self.dependency_of(library));
        let supplier = failure.supplier.as_deref().and_then(|library| self.dependency_of(library));

        let conflict = if failure.finding.code == Code::LinkAbsentClass.as_str() {
            let conflict = self.conflict_that_lost(&failure.class, user);
            // The class is then no part of an optional library.
            if conflict.is_some() && !failure.exposure.is_guarded() {
                failure.finding.severity = Severity::Error;
            }
            conflict.or_else(|| self.conflict_over_package(failure, user))
        } else {
            // An old implementation of a new interface may be the one that should have lost.
            let over_supplier = supplier.and_then(|winner| self.path.conflict_for(winner, user));
            over_supplier
                .or_else(|| self.conflict_over_supertype(failure, user))
                .or_else(|| self.path.conflict_for(user?, supplier))
        };
        if let Some(conflict) = conflict {
            failure.details.insert(0, conflict.to_string());
        } else if let Some(supplier) = supplier {
            let chain: Vec<_> =
                self.path.chain_to(supplier).iter().map(|it| it.to_string()).collect();
            failure.details.push(format!("Maven brings it in by {}", chain.join(" > ")));
        }
    }

    /// A reference names the class of its receiver, which may only have inherited the member.
    fn conflict_over_supertype(
        &self,
        failure: &Failure,
        user: Option<usize>,
    ) -> Option<&'e VersionConflict> {
        failure.member?;
        let lineage = self.application.view.libraries_of_lineage(&failure.class, self.limits);
        let mut winners = lineage.iter().filter_map(|library| self.dependency_of(library));
        winners.find_map(|winner| self.path.conflict_for(winner, user))
    }

    /// The position of a library among the dependencies.
    fn dependency_of(&self, library: &Library) -> Option<usize> {
        match self.application.jars[self.application.jar_of(library)?].origin {
            JarOrigin::Dependency { index, .. } => Some(index),
            _ => None,
        }
    }

    /// The overruled request whose version has the class, and of several that of `user`.
    fn conflict_that_lost(
        &mut self,
        class: &[u8],
        user: Option<usize>,
    ) -> Option<&'e VersionConflict> {
        let view = &self.application.view;
        let open = |conflict: &VersionConflict| {
            let mut extractor = Extractor::default();
            let jars = conflict.absent_jars();
            let archives =
                jars.flat_map(|jar| Archive::open(jar, view.platform.release, &mut extractor));
            ClassPath::new(archives.map(Library::new).collect())
        };
        let conflicts = &self.path.conflicts;
        let jars = self.wanted_jars.get_or_insert_with(|| conflicts.iter().map(open).collect());

        let name = mutf8::decode(class);
        let has_class = |jar: &ClassPath| jar.find_entry(&name, view.release).is_some();
        let with_class = conflicts.iter().zip(jars).filter(|(_, jar)| has_class(jar));
        with_class.map(|(conflict, _)| conflict).min_by_key(|conflict| conflict.requester != user)
    }

    /// A repository seldom has the jar that lost. Then the winner is told by the class's package.
    fn conflict_over_package(
        &self,
        failure: &Failure,
        user: Option<usize>,
    ) -> Option<&'e VersionConflict> {
        let label = failure.finding.actual.as_deref()?;
        let jar = self.application.jars.iter().find(|jar| jar.label() == label)?;
        self.path.conflict_for(self.dependency_of(&jar.library)?, user)
    }
}
