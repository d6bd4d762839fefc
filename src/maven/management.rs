//! Dependency management: a POM's own, then that of the BOMs it imports.

use std::sync::Arc;

use super::coordinates::Coordinates;
use super::model::Model;
use super::pom::{Declaration, Declarations};
use super::problem::{PomProblem, ProblemKind};
use super::store::Store;
use crate::limits::maven as limits;

/// Sorted by artifact and group, and otherwise as declared.
#[derive(Default)]
pub struct Table(Declarations);

impl Table {
    pub fn new(mut declarations: Declarations) -> Self {
        declarations.sort_by(|a, b| sort_key(a).cmp(&sort_key(b)));
        Self(declarations)
    }

    pub fn all(&self) -> &[Arc<Declaration>] {
        &self.0
    }

    fn get(&self, group: &str, artifact: &str) -> &[Arc<Declaration>] {
        let from = &self.0[self.0.partition_point(|entry| sort_key(entry) < (artifact, group))..];
        let same = from
            .iter()
            .take(limits::MANAGED_VARIANTS)
            .take_while(|entry| sort_key(entry) == (artifact, group));
        &from[..same.count()]
    }
}

fn sort_key(declaration: &Declaration) -> (&str, &str) {
    (&declaration.artifact, &declaration.group)
}

/// Refers to the BOMs, since copying one of thousands of entries into each importer would dominate a scan.
pub struct Management {
    /// By precedence, starting with the importing POM.
    layers: Vec<Arc<Model>>,
    declarations: usize,
    pub problems: Vec<PomProblem>,
}

impl Management {
    pub fn of(store: Store, model: &Arc<Model>) -> Self {
        let mut management = Self { layers: Vec::new(), declarations: 0, problems: Vec::new() };
        if management.add(store, model, &mut Vec::new()).is_none() {
            management.problems.push(PomProblem::new(
                &model.path,
                ProblemKind::Limit,
                "too many BOMs are imported",
            ));
        }
        management
    }

    /// `None` once a limit is passed. `importers` are the layers that led here.
    fn add(&mut self, store: Store, model: &Arc<Model>, importers: &mut Vec<usize>) -> Option<()> {
        importers.push(self.layers.len());
        self.layers.push(model.clone());
        self.problems.extend_from_slice(&model.problems);
        self.declarations += model.managed.all().len() + model.imports.len();
        for import in &model.imports {
            if self.declarations > limits::DECLARATIONS
                || self.layers.len() + self.problems.len() > limits::IMPORTS
                || importers.len() > limits::PARENTS
            {
                return None;
            }
            let problem = |kind, fault| {
                PomProblem::new(&model.path, kind, format!("the imported BOM {import} {fault}"))
            };
            let Some(bom) = store.bom(import) else {
                self.problems.push(problem(ProblemKind::Incomplete, "is not in the repository"));
                continue;
            };
            match self
                .layers
                .iter()
                .position(|layer| layer.path.as_os_str() == bom.path.as_os_str())
            {
                None => self.add(store, &bom, importers)?,
                Some(layer) if importers.contains(&layer) => {
                    self.problems.push(problem(ProblemKind::Invalid, "imports itself"));
                }
                Some(_) => {}
            }
        }
        importers.pop();
        Some(())
    }

    /// The BOMs are nearly always cached, so their entries count for little.
    pub fn work(&self) -> usize {
        (self.layers.len() + self.problems.len()) * limits::WORK_OF_A_DECLARATION
            + self.declarations / 16
    }

    pub fn layer_count(&self) -> usize {
        self.layers.len()
    }

    /// What is managed for any type or classifier of an artifact, by precedence.
    fn entries(&self, group: &str, artifact: &str) -> Vec<&Declaration> {
        let mut found: Vec<&Declaration> = Vec::new();
        let by_layer = self.layers.iter().enumerate().flat_map(|(index, layer)| {
            layer.managed.get(group, artifact).iter().map(move |entry| (index > 0, entry))
        });
        for (is_imported, entry) in by_layer.take(limits::MANAGED_VARIANTS) {
            if !is_imported || found.iter().all(|earlier| earlier.key() != entry.key()) {
                found.push(entry);
            }
        }
        found
    }

    /// Fills the gaps in one of the POM's own dependencies. Maven leaves `<optional>` alone here.
    pub fn complete(&self, declaration: &Declaration) -> Declaration {
        let mut completed = declaration.clone();
        for entry in self.entries(&declaration.group, &declaration.artifact) {
            if entry.key() == declaration.key() {
                completed.version = completed.version.or_else(|| entry.version.clone());
                completed.scope = completed.scope.or_else(|| entry.scope.clone());
                completed.system_path = completed.system_path.or_else(|| entry.system_path.clone());
                if completed.exclusions.is_empty() {
                    completed.exclusions = entry.exclusions.clone();
                }
            }
        }
        completed
    }

    /// The entries for a node of the graph, where a file's extension and classifier count instead of its type.
    pub fn entries_for_file(&self, file: &Coordinates) -> Vec<&Declaration> {
        let mut entries = self.entries(&file.group, &file.artifact);
        entries.retain(|entry| {
            entry.extension_and_classifier() == (&file.extension, &file.classifier)
        });
        entries
    }
}
