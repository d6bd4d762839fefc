//! A POM after inheritance and interpolation, before its imports and its management are applied.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::coordinates::Coordinates;
use super::management::Table;
use super::pom::{Declaration, Declarations, Pom, merge};
use super::problem::{PomProblem, ProblemKind};
use super::properties::Expander;
use super::store::Store;
use super::version::{Range, newest};
use crate::limits::maven as limits;

#[derive(Default)]
pub struct Model {
    pub path: PathBuf,
    pub dependencies: Declarations,
    pub managed: Table,
    pub imports: Vec<Coordinates>,
    pub relocation: Option<Coordinates>,
    pub problems: Vec<PomProblem>,
    pub work: usize,
}

impl Model {
    /// Goes as far as it can, and records what stopped it.
    pub fn build(store: Store, path: &Path) -> Self {
        let mut model = Self { path: path.to_owned(), ..Self::default() };
        let mut lineage = Vec::new();
        model.problems.extend(read_lineage(store, path, &mut lineage).err());
        let Some(pom) = lineage.first() else { return model };
        for field in ["modelVersion", "groupId", "artifactId", "version"] {
            if pom.field(field).is_none_or(str::is_empty) {
                model.problems.push(PomProblem::new(
                    path,
                    ProblemKind::Invalid,
                    format!("<{field}> is missing"),
                ));
            }
        }

        let dependencies = inherit(&lineage, |pom| &pom.dependencies);
        let managed = inherit(&lineage, |pom| &pom.managed);
        model.work =
            lineage.iter().map(|pom| pom.declaration_count() + pom.properties.len()).sum::<usize>()
                + dependencies.len() * limits::WORK_OF_A_DECLARATION;
        let mut expander = Expander::new(&lineage, store.environment());
        model.dependencies = dependencies.iter().map(|raw| expander.declaration(raw)).collect();
        let (imports, managed): (Declarations, Declarations) = managed
            .iter()
            .map(|raw| expander.declaration(raw))
            .partition(|declaration| is_import(declaration));
        // Of duplicates the first counts, unless importing has merged them.
        model.managed = Table::new(if imports.is_empty() { managed } else { merge(&managed, []) });
        model.imports = imports
            .iter()
            .map(|bom| {
                Coordinates::of_pom(
                    bom.group.clone(),
                    bom.artifact.clone(),
                    bom.version.clone().unwrap_or_default(),
                )
            })
            .collect();
        model.relocation = pom.relocation.as_ref().map(|to| {
            Coordinates::of_pom(
                expander.expand(&to.group),
                expander.expand(&to.artifact),
                expander.expand(&to.version),
            )
        });
        model.problems.extend(
            expander.first_failure.map(|(kind, message)| PomProblem::new(path, kind, message)),
        );
        model
    }

    pub fn weight(&self) -> usize {
        let declarations = self
            .dependencies
            .iter()
            .chain(self.managed.all())
            .map(|declaration| declaration.weight());
        let imports = self.imports.iter().map(Coordinates::weight);
        512 + declarations
            .chain(imports)
            .chain(self.problems.iter().map(PomProblem::weight))
            .sum::<usize>()
    }
}

fn is_import(declaration: &Declaration) -> bool {
    declaration.type_name() == "pom" && declaration.scope.as_deref() == Some("import")
}

/// Appends the POM and then its ancestors.
fn read_lineage(store: Store, path: &Path, lineage: &mut Vec<Arc<Pom>>) -> Result<(), PomProblem> {
    let mut pom = Arc::new(Pom::read(store.files, path, store.environment())?);
    let mut declarations = 0;
    loop {
        declarations += pom.declaration_count();
        if declarations > limits::DECLARATIONS || lineage.len() > limits::PARENTS {
            let message = format!(
                "more than {} declarations or {} parents",
                limits::DECLARATIONS,
                limits::PARENTS
            );
            return Err(PomProblem::new(path, ProblemKind::Limit, message));
        }
        lineage.push(pom.clone());
        let Some(named) = &pom.parent else { return Ok(()) };
        let fail = |kind, fault| {
            PomProblem::new(
                &pom.path,
                kind,
                format!("the parent {:.300} {fault}", named.to_string()),
            )
        };
        let parent = find_parent(store, named)
            .ok_or_else(|| fail(ProblemKind::Incomplete, "is not in the repository"))??;
        if lineage.iter().any(|descendant| descendant.path == parent.path) {
            return Err(fail(ProblemKind::Invalid, "is its own ancestor"));
        }
        if parent.field("packaging").is_some_and(|packaging| packaging != "pom") {
            return Err(fail(ProblemKind::Invalid, "does not have the packaging pom"));
        }
        pom = parent;
    }
}

fn find_parent(store: Store, named: &Coordinates) -> Option<Result<Arc<Pom>, PomProblem>> {
    if named.parts().iter().any(|part| part.len() > limits::VALUE_BYTES) {
        return None;
    }
    if !Range::is_range(&named.version) {
        return store.parent(named);
    }
    let (range, versions) = (Range::new(&named.version), store.versions(named));
    store.parent(&named.with_version(
        newest(versions.iter().filter(|version| range.contains(version)))?.text.clone(),
    ))
}

/// A child's declarations come before its parent's, and hide them by their keys as written.
fn inherit(lineage: &[Arc<Pom>], list: impl Fn(&Pom) -> &Declarations) -> Declarations {
    lineage.iter().rev().fold(Vec::new(), |inherited, pom| match list(pom) {
        own if inherited.is_empty() => own.clone(),
        own => merge(own, &inherited),
    })
}
