//! Answers the questions that a walk has about the way of launching.

use super::findings::{blank_row, coordinates_of};
use super::launch::{Application, PackagingProblem};
use crate::analysis::reach::{Launcher, Provider, Providers};
use crate::hierarchy::{Library, LibraryEntry};
use crate::scan::reuse::baseline::BaselineFilter;
use crate::tables::FindingRow;
use crate::verify::Finding;

pub struct AppLauncher<'l> {
    pub application: &'l Application,
    pub services: Vec<Vec<u8>>,
    pub suppressions: &'l BaselineFilter<'l>,
}

impl Launcher for AppLauncher<'_> {
    fn supplies(&self, class: &[u8]) -> bool {
        self.application.is_supplied_by_container(class)
    }

    fn access_fault(&self, user: &Library, class: &[u8]) -> Option<Finding> {
        self.application.access_fault(self.application.jar_of(user)?, class)
    }

    fn services(&self) -> Vec<Vec<u8>> {
        self.services.clone()
    }

    fn providers(&self, service: &[u8], caller: Option<&Library>) -> Providers {
        let caller = caller.and_then(|library| self.application.jar_of(library));
        let found = self.application.providers(service, caller);

        let mut providers = Providers::default();
        for provider in found.providers {
            let has_provider_method = provider.has_provider_method;
            providers.sound.push(Provider { class: provider.class, has_provider_method });
        }
        for PackagingProblem { archive, entry, mut finding } in found.problems {
            if let Some(entry) = entry {
                finding.message += &format!(". See {entry} in {archive}");
            }
            providers.faults.push(finding);
        }
        providers
    }

    fn is_suppressed(&self, code: &str, class: LibraryEntry) -> bool {
        let row = FindingRow {
            entry: Some(class.library.archive.path(class.index)),
            class: Some(class.name()),
            code,
            ..blank_row(class.archive_label())
        };
        let jar = self.application.jar_of(class.library);
        let coordinates = jar.and_then(|jar| coordinates_of(self.application, jar));
        self.suppressions.classify(row, coordinates).suppression.is_some()
    }
}
