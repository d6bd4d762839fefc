//! Dependency management: a POM's own, and then that of the BOMs which it imports.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::inheritance::{EffectivePom, ManagedName};
use crate::limits::maven::{
    MANAGED_ENTRIES_PER_WORK, MAX_DECLARATIONS, MAX_IMPORT_DEPTH, MAX_IMPORTS,
    MAX_MANAGED_VARIANTS, WORK_PER_DECLARATION,
};
use crate::maven::artifact::Coordinates;
use crate::maven::pom::DeclaredDependency;
use crate::maven::problem::{PomProblem, ProblemKind};

/// Finds a BOM, or returns `None` if the repository lacks it.
type FindBom<'a> = &'a dyn Fn(&Coordinates) -> Option<Arc<EffectivePom>>;

/// The managed dependencies that hold for one POM.
///
/// It refers to the BOMs and searches them in turn, since copying thousands of entries into each
/// importer would dominate a scan.
pub struct DependencyManagement {
    /// The POM and then its BOMs, by precedence.
    layers: Vec<Arc<EffectivePom>>,
    /// The managed dependencies and imports of all the layers.
    declaration_count: usize,
    /// The problems of all the layers, and those of importing them.
    pub problems: Vec<PomProblem>,
}

impl DependencyManagement {
    pub fn new(pom: &Arc<EffectivePom>, find_bom: FindBom) -> Self {
        let mut management =
            Self { layers: Vec::new(), declaration_count: 0, problems: Vec::new() };
        if management.add_layer(pom, find_bom, &mut Vec::new()).is_break() {
            let message = "too many BOMs are imported".to_owned();
            management.problems.push(PomProblem::new(&pom.path, ProblemKind::Limit, message));
        }
        management
    }

    /// Adds a POM and, depth first, what it imports. It breaks once a limit is passed.
    ///
    /// `importers` holds the indices of the layers that led here.
    fn add_layer(
        &mut self,
        pom: &Arc<EffectivePom>,
        find_bom: FindBom,
        importers: &mut Vec<usize>,
    ) -> ControlFlow<()> {
        importers.push(self.layers.len());
        self.layers.push(pom.clone());
        self.problems.extend_from_slice(&pom.problems);
        self.declaration_count += pom.managed.len() + pom.imports.len();

        for import in &pom.imports {
            if self.declaration_count > MAX_DECLARATIONS
                || self.layers.len() + self.problems.len() > MAX_IMPORTS
                || importers.len() > MAX_IMPORT_DEPTH
            {
                return ControlFlow::Break(());
            }

            let problem = |kind, fault: &str| {
                PomProblem::new(&pom.path, kind, format!("the imported BOM {import} {fault}"))
            };
            let Some(bom) = find_bom(import) else {
                self.problems.push(problem(ProblemKind::Incomplete, "is not in the repository"));
                continue;
            };
            match self.layer_of(&bom) {
                None => self.add_layer(&bom, find_bom, importers)?,
                Some(layer) if importers.contains(&layer) => {
                    self.problems.push(problem(ProblemKind::Invalid, "imports itself"));
                }
                // A BOM that is reached along a second path adds nothing.
                Some(_) => {}
            }
        }

        importers.pop();
        ControlFlow::Continue(())
    }

    fn layer_of(&self, bom: &EffectivePom) -> Option<usize> {
        // A BOM may have been evicted and built again, so its address does not identify it.
        self.layers.iter().position(|layer| layer.path.as_os_str() == bom.path.as_os_str())
    }

    /// Returns what building this took, in the units of `MAX_GRAPH_WORK`.
    pub fn work(&self) -> usize {
        (self.layers.len() + self.problems.len()) * WORK_PER_DECLARATION
            + self.declaration_count / MANAGED_ENTRIES_PER_WORK
    }

    /// Estimates the bytes that this takes in a cache. Its BOMs are weighed in their own.
    pub fn weight(&self) -> usize {
        let problems: usize = self.problems.iter().map(PomProblem::weight).sum();
        self.layers[0].weight() + size_of_val(&self.layers[..]) + problems
    }

    /// Returns how many POMs a look-up searches.
    pub fn layer_count(&self) -> usize {
        self.layers.len()
    }

    /// Fills the gaps in one of the POM's own dependencies. Maven leaves `<optional>` alone here.
    pub fn complete(&self, declaration: &DeclaredDependency) -> DeclaredDependency {
        let mut completed = declaration.clone();
        for entry in self.entries_for_artifact(&declaration.group, &declaration.artifact) {
            if entry.key() != declaration.key() {
                continue;
            }
            completed.version = completed.version.or_else(|| entry.version.clone());
            completed.scope = completed.scope.or_else(|| entry.scope.clone());
            completed.system_path = completed.system_path.or_else(|| entry.system_path.clone());
            if completed.exclusions.is_empty() {
                completed.exclusions = entry.exclusions.clone();
            }
        }
        completed
    }

    /// Returns the entries for a file in the dependency graph, by precedence. There its extension
    /// and classifier count, and not the type that it was declared with.
    pub fn entries_for_file(&self, file: &Coordinates) -> Vec<&DeclaredDependency> {
        let mut entries = self.entries_for_artifact(&file.group, &file.artifact);
        entries.retain(|entry| {
            *entry.file_extension() == *file.extension
                && *entry.file_classifier() == *file.classifier
        });
        entries
    }

    /// Returns the entries for any type or classifier of an artifact, by precedence.
    fn entries_for_artifact(&self, group: &str, artifact: &str) -> Vec<&DeclaredDependency> {
        let mut found: Vec<&DeclaredDependency> = Vec::new();
        let mut consulted = 0;
        let name = ManagedName::new(group, artifact);
        for (index, layer) in self.layers.iter().enumerate() {
            let is_imported = index > 0;
            for entry in layer.managed_for(&name) {
                if consulted == MAX_MANAGED_VARIANTS {
                    return found;
                }
                consulted += 1;

                // The POM's own duplicates all count, but an import adds only keys that are new.
                if !is_imported || found.iter().all(|earlier| earlier.key() != entry.key()) {
                    found.push(entry);
                }
            }
        }
        found
    }
}
