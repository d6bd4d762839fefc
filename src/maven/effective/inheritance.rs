//! A POM after inheritance and interpolation, before its imports and its management are applied.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::limits::maven::{
    MAX_DECLARATIONS, MAX_MANAGED_VARIANTS, MAX_PARENTS, MAX_SHOWN_PARENT_CHARS,
    WORK_PER_DECLARATION,
};
use crate::maven::artifact::{Coordinates, SharedStr};
use crate::maven::pom::{
    BuildEnvironment, Declarations, DeclaredDependency, PropertyExpander, RawPom,
    merge_declarations,
};
use crate::maven::problem::{PomProblem, ProblemKind};
use crate::maven::repository::RepositoryFiles;

/// The fields without which Maven refuses a POM.
const REQUIRED_FIELDS: [&str; 4] = ["modelVersion", "groupId", "artifactId", "version"];

/// A parent's POM, the reason why it cannot be read, or `None` if the repository lacks it.
pub type ParentLookup = Option<Result<Arc<RawPom>, PomProblem>>;

/// What a POM and its parents declare together, with properties expanded.
#[derive(Default)]
pub struct EffectivePom {
    pub path: PathBuf,
    pub packaging: SharedStr,
    pub dependencies: Declarations,
    /// The managed dependencies, without imports. They are sorted by [`search_key`], and otherwise
    /// as declared.
    pub managed: Declarations,
    /// Where the entries of each artifact start in `managed`, by the hash of its name. Each node of
    /// each graph is looked up in every BOM, and mostly in vain.
    managed_starts: HashMap<u64, usize>,
    /// The BOMs that the management imports, in order.
    pub imports: Vec<Coordinates>,
    /// Where the artifact has moved. A part that is empty has not changed.
    pub relocation: Option<Coordinates>,
    pub problems: Vec<PomProblem>,
    /// What building this took, in the units of `MAX_GRAPH_WORK`.
    pub work: usize,
}

impl EffectivePom {
    /// Builds as much of the POM at `path` as it can, and records what stopped it.
    pub fn build(
        files: &dyn RepositoryFiles,
        path: &Path,
        environment: &BuildEnvironment,
        find_parent: &dyn Fn(&Coordinates) -> ParentLookup,
    ) -> Self {
        match RawPom::read(files, path, environment) {
            Ok(pom) => Self::with_parents(Arc::new(pom), environment, find_parent),
            Err(problem) => {
                Self { path: path.to_owned(), problems: vec![problem], ..Self::default() }
            }
        }
    }

    /// Does the same for a POM that has been read. Its ancestors are asked for in order.
    pub fn with_parents(
        pom: Arc<RawPom>,
        environment: &BuildEnvironment,
        find_parent: &dyn Fn(&Coordinates) -> ParentLookup,
    ) -> Self {
        let mut effective = Self { path: pom.path.clone(), ..Self::default() };
        let mut lineage = Vec::new();
        if let Err(problem) = collect_lineage(pom, find_parent, &mut lineage) {
            effective.problems.push(problem);
        }
        let Some((pom, ancestors)) = lineage.split_first() else { return effective };
        effective.check_required_fields(pom);

        let mut dependencies = Declarations::new();
        let mut managed = Declarations::new();
        for member in lineage.iter().rev() {
            dependencies = inherit(&member.dependencies, &dependencies);
            managed = inherit(&member.managed, &managed);
            effective.work += member.declaration_count() + member.properties.len();
        }
        effective.work += dependencies.len() * WORK_PER_DECLARATION;

        let mut expander = PropertyExpander::new(pom, ancestors, environment);
        for declaration in &dependencies {
            effective.dependencies.push(expander.expand_declaration(declaration));
        }
        for declaration in &managed {
            effective.add_managed(expander.expand_declaration(declaration));
        }
        if let Some(relocation) = &pom.relocation {
            effective.relocation = Some(expander.expand_coordinates(relocation));
        }
        effective.problems.extend(expander.first_problem.take());
        // The packaging does not bear on dependencies, so a fault in it is no problem.
        effective.packaging = expander.expand(pom.field("packaging").unwrap_or_default());

        effective.index_managed();
        effective
    }

    fn check_required_fields(&mut self, pom: &RawPom) {
        for field in REQUIRED_FIELDS {
            if pom.field(field).is_none_or(str::is_empty) {
                let message = format!("<{field}> is missing");
                self.problems.push(PomProblem::new(&self.path, ProblemKind::Invalid, message));
            }
        }
    }

    fn add_managed(&mut self, declaration: Arc<DeclaredDependency>) {
        if declaration.is_import() {
            self.imports.push(Coordinates::of_pom(
                declaration.group.clone(),
                declaration.artifact.clone(),
                declaration.version.clone().unwrap_or_default(),
            ));
        } else {
            self.managed.push(declaration);
        }
    }

    /// Prepares the managed dependencies for [`Self::managed_for`].
    fn index_managed(&mut self) {
        // Of duplicates the first counts, unless importing makes Maven merge them.
        if !self.imports.is_empty() {
            self.managed = merge_declarations(&self.managed, &[]);
        }
        // The sort must be stable, to keep that first one first.
        self.managed.sort_by(|one, other| search_key(one).cmp(&search_key(other)));
        for (position, entry) in self.managed.iter().enumerate() {
            let name = ManagedName::new(&entry.group, &entry.artifact);
            self.managed_starts.entry(name.hash).or_insert(position);
        }
    }

    /// Returns what this POM manages for any type or classifier of an artifact, as declared.
    pub fn managed_for(&self, wanted: &ManagedName) -> &[Arc<DeclaredDependency>] {
        let Some(&start) = self.managed_starts.get(&wanted.hash) else { return &[] };
        let candidates = self.managed[start..].iter().take(MAX_MANAGED_VARIANTS);
        let count = candidates.take_while(|entry| search_key(entry) == wanted.key).count();
        &self.managed[start..start + count]
    }

    /// Estimates the bytes that this takes in a cache.
    pub fn weight(&self) -> usize {
        const POM_BYTES: usize = 512;

        let declarations = self.dependencies.iter().chain(&self.managed);
        let declarations: usize = declarations.map(|declaration| declaration.weight()).sum();
        let imports: usize = self.imports.iter().map(Coordinates::weight).sum();
        let problems: usize = self.problems.iter().map(PomProblem::weight).sum();
        let index = self.managed_starts.capacity() * size_of::<(u64, usize)>();
        POM_BYTES + declarations + index + imports + problems
    }
}

/// The order of managed dependencies. The artifact comes first, because most entries of a BOM share
/// their group.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SearchKey<'a> {
    artifact: &'a str,
    group: &'a str,
}

/// An artifact that is looked up in several POMs.
pub struct ManagedName<'a> {
    key: SearchKey<'a>,
    hash: u64,
}

impl<'a> ManagedName<'a> {
    pub fn new(group: &'a str, artifact: &'a str) -> Self {
        let hash = xxh3_64_with_seed(artifact.as_bytes(), xxh3_64(group.as_bytes()));
        Self { key: SearchKey { artifact, group }, hash }
    }
}

fn search_key(declaration: &DeclaredDependency) -> SearchKey<'_> {
    SearchKey { artifact: &declaration.artifact, group: &declaration.group }
}

/// Appends a POM and then its ancestors to `lineage`. After an error, those before it are there.
fn collect_lineage(
    first: Arc<RawPom>,
    find_parent: &dyn Fn(&Coordinates) -> ParentLookup,
    lineage: &mut Vec<Arc<RawPom>>,
) -> Result<(), PomProblem> {
    let mut pom = first.clone();
    let mut declaration_count = 0;
    loop {
        declaration_count += pom.declaration_count();
        if declaration_count > MAX_DECLARATIONS || lineage.len() > MAX_PARENTS {
            let message =
                format!("more than {MAX_DECLARATIONS} declarations or {MAX_PARENTS} parents");
            return Err(PomProblem::new(&first.path, ProblemKind::Limit, message));
        }
        lineage.push(pom.clone());

        let Some(coordinates) = &pom.parent else { return Ok(()) };
        let problem = |kind, fault: &str| {
            let name = coordinates.to_string();
            let message = format!("the parent {name:.MAX_SHOWN_PARENT_CHARS$} {fault}");
            PomProblem::new(&pom.path, kind, message)
        };
        let Some(parent) = find_parent(coordinates).transpose()? else {
            return Err(problem(ProblemKind::Incomplete, "is not in the repository"));
        };
        if lineage.iter().any(|descendant| descendant.path == parent.path) {
            return Err(problem(ProblemKind::Invalid, "is its own ancestor"));
        }
        if parent.field("packaging") != Some("pom") {
            return Err(problem(ProblemKind::Invalid, "does not have the packaging pom"));
        }
        pom = parent;
    }
}

/// A child's declarations come before its parent's, and hide them by their keys as written.
fn inherit(own: &Declarations, inherited: &Declarations) -> Declarations {
    // With nothing to inherit Maven does not merge, so a child's duplicates stay.
    if inherited.is_empty() { own.clone() } else { merge_declarations(own, inherited) }
}
