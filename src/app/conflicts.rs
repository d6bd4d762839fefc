//! Which of Maven's choices between two versions is behind a failure.

use std::sync::Arc;

use super::launch::{Application, JarOrigin};
use crate::analysis::reach::Failure;
use crate::archive::{Archive, Extractor};
use crate::classfile::mutf8;
use crate::code::Code;
use crate::hierarchy::{ClassPath, Library};
use crate::maven::{RuntimeClassPath, VersionConflict};
use crate::verify::Severity;

/// Adds to each failure the versions that are behind it, if Maven has made the class path.
pub fn explain_conflicts(application: &Application, failures: &mut [Failure]) {
    let Some(path) = application.maven_path() else { return };
    let mut explainer = ConflictExplainer { application, path, wanted_jars: None };
    for failure in failures {
        explainer.explain(failure);
    }
}

struct ConflictExplainer<'e> {
    application: &'e Application,
    path: &'e RuntimeClassPath,
    /// For each conflict, the jar that was wanted. They are opened for the first absent class.
    wanted_jars: Option<Vec<Option<Arc<ClassPath>>>>,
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
            over_supplier.or_else(|| self.path.conflict_for(user?, supplier))
        };
        if let Some(conflict) = conflict {
            failure.details.insert(0, conflict.to_string());
        } else if let Some(supplier) = supplier {
            let chain: Vec<_> =
                self.path.chain_to(supplier).iter().map(|it| it.to_string()).collect();
            failure.details.push(format!("Maven brings it in by {}", chain.join(" > ")));
        }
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
            let jar = conflict.wanted_jar.as_deref()?;
            let archive = Archive::open(jar, view.platform.release, &mut Extractor::default());
            Some(ClassPath::new(vec![Library::new(archive.ok()?)]))
        };
        let conflicts = &self.path.conflicts;
        let jars = self.wanted_jars.get_or_insert_with(|| conflicts.iter().map(open).collect());

        let name = mutf8::decode(class);
        let has_class = |jar: &ClassPath| jar.find_entry(&name, view.release).is_some();
        let with_class =
            conflicts.iter().zip(jars).filter(|(_, jar)| jar.as_deref().is_some_and(has_class));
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
