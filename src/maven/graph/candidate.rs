//! A request on its way through management, the choice of a version, and relocation.

use std::borrow::Cow;
use std::sync::Arc;

use crate::maven::artifact::DependencyScope;
use crate::maven::effective::{ArtifactDescriptor, DependencyRequest};
use crate::maven::pom::DeclaredDependency;
use crate::maven::problem::MissingReason;

/// A request, and what has happened to it so far.
pub struct MediationCandidate<'r> {
    /// Most requests pass unchanged and then lose, so they are not copied.
    pub request: Cow<'r, DependencyRequest>,
    pub descriptor: Option<Arc<ArtifactDescriptor>>,
    pub missing: Option<MissingReason>,
    pub version_is_managed: bool,
    pub scope_is_managed: bool,
    pub optional_is_managed: bool,
    /// Whether a relocation chose another version of the same artifact. Management must leave that
    /// version alone, or it would lead back to the source of the relocation.
    pub version_is_relocated: bool,
}

impl<'r> MediationCandidate<'r> {
    pub fn new(request: &'r DependencyRequest) -> Self {
        Self {
            request: Cow::Borrowed(request),
            descriptor: None,
            missing: None,
            version_is_managed: false,
            scope_is_managed: false,
            optional_is_managed: false,
            version_is_relocated: false,
        }
    }

    /// Lets an entry of the root's management overrule what a transitive dependency declares.
    pub fn overrule(&mut self, entry: &DeclaredDependency) {
        let request = self.request.to_mut();
        if let Some(version) = &entry.version
            && !version.is_empty()
            && !self.version_is_relocated
        {
            request.coordinates.version = version.clone();
            self.version_is_managed = true;
        }
        if let Some(scope) = &entry.scope
            && !scope.is_empty()
        {
            request.scope = DependencyScope::parse(scope);
            self.scope_is_managed = true;
        }
        if let Some(optional) = entry.is_optional() {
            request.optional = optional;
            self.optional_is_managed = true;
        }
    }
}
