//! One POM file with its active profiles applied, before inheritance and interpolation.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::Text;
use super::coordinates::{Coordinates, text_weight};
use super::files::Files;
use super::problem::{PomProblem, ProblemKind};
use super::profile::Environment;
use super::xml::{self, Element};
use crate::limits::maven as limits;

const FIELDS: [&str; 6] = ["modelVersion", "groupId", "artifactId", "version", "packaging", "name"];
const NESTED_FIELDS: [(&str, &str); 4] = [
    ("parent", "groupId"),
    ("parent", "artifactId"),
    ("parent", "version"),
    ("prerequisites", "maven"),
];
const SECTIONS: [&str; 7] = [
    "parent",
    "prerequisites",
    "properties",
    "dependencies",
    "dependencyManagement",
    "distributionManagement",
    "profiles",
];

#[derive(Clone, Debug)]
pub struct Exclusion {
    pub group: Text,
    pub artifact: Text,
}

impl Exclusion {
    /// Only a lone `*` is a wildcard.
    pub fn matches(&self, coordinates: &Coordinates) -> bool {
        (self.artifact == coordinates.artifact || &*self.artifact == "*")
            && (self.group == coordinates.group || &*self.group == "*")
    }
}

/// A `<dependency>`. Management fills in what is absent, but not what is empty.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub group: Text,
    pub artifact: Text,
    pub version: Option<Text>,
    pub type_name: Option<Text>,
    pub classifier: Option<Text>,
    pub scope: Option<Text>,
    pub optional: Option<Text>,
    pub system_path: Option<Text>,
    pub exclusions: Arc<[Exclusion]>,
}

impl Declaration {
    fn read(element: &Element) -> Self {
        let exclusions = element.items("exclusions", "exclusion").map(|exclusion| Exclusion {
            group: exclusion.value("groupId").unwrap_or_default(),
            artifact: exclusion.value("artifactId").unwrap_or_default(),
        });
        Self {
            group: element.value("groupId").unwrap_or_default(),
            artifact: element.value("artifactId").unwrap_or_default(),
            version: element.value("version"),
            type_name: element.value("type"),
            classifier: element.value("classifier"),
            scope: element.value("scope"),
            optional: element.value("optional"),
            system_path: element.value("systemPath"),
            exclusions: exclusions.collect(),
        }
    }

    pub fn type_name(&self) -> &str {
        self.type_name.as_deref().unwrap_or("jar")
    }

    pub fn extension_and_classifier(&self) -> (&str, &str) {
        let (extension, implied_classifier) = match self.type_name() {
            "test-jar" => ("jar", "tests"),
            "ejb-client" => ("jar", "client"),
            "java-source" => ("jar", "sources"),
            "javadoc" => ("jar", "javadoc"),
            "maven-plugin" | "ejb" | "bundle" => ("jar", ""),
            other => (other, ""),
        };
        (
            extension,
            self.classifier
                .as_deref()
                .filter(|classifier| !classifier.is_empty())
                .unwrap_or(implied_classifier),
        )
    }

    pub fn is_optional(&self) -> Option<bool> {
        self.optional.as_ref().map(|flag| flag.eq_ignore_ascii_case("true"))
    }

    /// Declarations with one key override each other.
    pub fn key(&self) -> (&str, &str, &str, Option<&str>) {
        (&self.group, &self.artifact, self.type_name(), self.classifier.as_deref())
    }

    pub fn texts(&self) -> impl Iterator<Item = &Text> {
        let optional = [
            &self.version,
            &self.type_name,
            &self.classifier,
            &self.scope,
            &self.optional,
            &self.system_path,
        ];
        let excluded =
            self.exclusions.iter().flat_map(|exclusion| [&exclusion.group, &exclusion.artifact]);
        [&self.group, &self.artifact]
            .into_iter()
            .chain(optional.into_iter().flatten())
            .chain(excluded)
    }

    pub fn weight(&self) -> usize {
        size_of::<Self>()
            + 64
            + self.texts().map(|text| size_of::<Text>() + text_weight(text)).sum::<usize>()
    }
}

pub type Declarations = Vec<Arc<Declaration>>;

/// Keeps one declaration for each key, in the place of the first. Those of `overriding` replace earlier ones.
pub fn merge<'a>(
    overriding: impl IntoIterator<Item = &'a Arc<Declaration>>,
    yielding: impl IntoIterator<Item = &'a Arc<Declaration>>,
) -> Declarations {
    let mut merged = Declarations::new();
    let mut places = HashMap::new();
    for (declaration, overrides) in
        overriding.into_iter().map(|d| (d, true)).chain(yielding.into_iter().map(|d| (d, false)))
    {
        let place = *places.entry(declaration.key()).or_insert(merged.len());
        match merged.get_mut(place) {
            None => merged.push(declaration.clone()),
            Some(earlier) if overrides => *earlier = declaration.clone(),
            Some(_) => {}
        }
    }
    merged
}

pub struct Pom {
    pub path: PathBuf,
    /// By the name that follows `project.` in an expression.
    fields: Vec<(String, Text)>,
    pub parent: Option<Coordinates>,
    pub properties: HashMap<Text, Text>,
    pub dependencies: Declarations,
    pub managed: Declarations,
    /// An empty part stays as it was.
    pub relocation: Option<Coordinates>,
}

impl Pom {
    pub fn read(
        files: &dyn Files,
        path: &Path,
        environment: &Environment,
    ) -> Result<Self, PomProblem> {
        let project = read_project(files, path)
            .map_err(|message| PomProblem::new(path, ProblemKind::Unreadable, message))?;
        let plain = FIELDS.iter().filter_map(|&name| Some((name.to_owned(), project.value(name)?)));
        let nested = NESTED_FIELDS.iter().filter_map(|(outer, inner)| {
            Some((format!("{outer}.{inner}"), project.child(outer)?.value(inner)?))
        });

        let mut sources = vec![&project];
        sources.extend(environment.active_profiles(&project));
        let properties = sources
            .iter()
            .filter_map(|source| source.child("properties"))
            .flat_map(|list| &list.children);
        let dependencies: Declarations =
            sources.iter().flat_map(|source| declarations(source)).collect();
        let mut managed: Declarations = managed_declarations(&project).collect();
        let managed_by_profiles: Declarations =
            sources[1..].iter().flat_map(|p| managed_declarations(p)).collect();
        if !managed_by_profiles.is_empty() {
            managed = merge(managed.iter().chain(&managed_by_profiles), []);
        }
        let distribution = project.child("distributionManagement");
        Ok(Self {
            path: path.to_owned(),
            fields: plain.chain(nested).collect(),
            parent: project.child("parent").map(pom_coordinates),
            properties: properties
                .map(|property| (property.name.as_str().into(), property.text().into()))
                .collect(),
            dependencies: merge(&dependencies, []),
            managed,
            relocation: distribution
                .and_then(|section| section.child("relocation"))
                .map(pom_coordinates),
        })
    }

    pub fn field(&self, name: &str) -> Option<&str> {
        let written =
            self.fields.iter().find(|(field, _)| field == name).map(|(_, value)| &**value);
        written.or_else(|| match name {
            "groupId" => self.field("parent.groupId"),
            "version" => self.field("parent.version"),
            "packaging" => Some("jar"),
            _ => None,
        })
    }

    pub fn declaration_count(&self) -> usize {
        self.dependencies
            .iter()
            .chain(&self.managed)
            .map(|declaration| 1 + declaration.exclusions.len())
            .sum()
    }

    pub fn weight(&self) -> usize {
        let fields = self.fields.iter().map(|(_, value)| 2 * (64 + text_weight(value)));
        let properties =
            self.properties.iter().map(|(name, value)| 64 + text_weight(name) + text_weight(value));
        let declarations =
            self.dependencies.iter().chain(&self.managed).map(|declaration| declaration.weight());
        let relocation = self.relocation.iter().map(Coordinates::weight);
        512 + fields.chain(properties).chain(declarations).chain(relocation).sum::<usize>()
    }
}

fn read_project(files: &dyn Files, path: &Path) -> Result<Element, String> {
    let bytes = files.read(path, limits::POM_BYTES).map_err(|error| error.to_string())?;
    let root = xml::parse(&xml::decode(&bytes), |name| {
        FIELDS.contains(&name) || SECTIONS.contains(&name)
    })?;
    match root.name.as_str() {
        // Early versions of Maven 2 deployed POMs with the root `<model>`.
        "project" | "model" => Ok(root),
        other => Err(format!("the root element is <{other:.60}>, not <project>")),
    }
}

fn declarations(section: &Element) -> impl Iterator<Item = Arc<Declaration>> {
    section.items("dependencies", "dependency").map(|element| Arc::new(Declaration::read(element)))
}

fn managed_declarations(source: &Element) -> impl Iterator<Item = Arc<Declaration>> {
    source.child("dependencyManagement").into_iter().flat_map(declarations)
}

fn pom_coordinates(element: &Element) -> Coordinates {
    let part = |name| element.value(name).unwrap_or_default();
    Coordinates::of_pom(part("groupId"), part("artifactId"), part("version"))
}
