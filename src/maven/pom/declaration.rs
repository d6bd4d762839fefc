//! A `<dependency>` element, as it stands among a POM's dependencies or in its management.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use crate::maven::artifact::{Coordinates, SharedStr, shared_str_weight};
use crate::maven::xml::XmlElement;

/// An `<exclusion>`, which keeps an artifact out of everything below a dependency.
#[derive(Clone, Debug)]
pub struct Exclusion {
    pub group: SharedStr,
    pub artifact: SharedStr,
}

impl Exclusion {
    /// Whether this excludes the artifact. Only a lone `*` is a wildcard.
    pub fn matches(&self, coordinates: &Coordinates) -> bool {
        (self.artifact == coordinates.artifact || &*self.artifact == "*")
            && (self.group == coordinates.group || &*self.group == "*")
    }
}

/// A `<dependency>`. Its fields stay text, because any of them may hold a `${…}`.
///
/// An absent element differs from an empty one: management fills in only what is absent.
#[derive(Clone, Debug)]
pub struct DeclaredDependency {
    pub group: SharedStr,
    pub artifact: SharedStr,
    pub version: Option<SharedStr>,
    pub type_name: Option<SharedStr>,
    pub classifier: Option<SharedStr>,
    pub scope: Option<SharedStr>,
    pub optional: Option<SharedStr>,
    pub system_path: Option<SharedStr>,
    pub exclusions: Arc<[Exclusion]>,
}

/// What identifies a declaration. Declarations with one key override each other.
#[derive(PartialEq, Eq, Hash)]
pub struct DeclarationKey<'a> {
    group: &'a str,
    artifact: &'a str,
    type_name: &'a str,
    classifier: Option<&'a str>,
}

impl DeclaredDependency {
    pub fn read(element: &XmlElement) -> Self {
        let mut exclusions = Vec::new();
        for exclusion in element.items("exclusions", "exclusion") {
            exclusions.push(Exclusion {
                group: shared_text(exclusion, "groupId").unwrap_or_default(),
                artifact: shared_text(exclusion, "artifactId").unwrap_or_default(),
            });
        }
        Self {
            group: shared_text(element, "groupId").unwrap_or_default(),
            artifact: shared_text(element, "artifactId").unwrap_or_default(),
            version: shared_text(element, "version"),
            type_name: shared_text(element, "type"),
            classifier: shared_text(element, "classifier"),
            scope: shared_text(element, "scope"),
            optional: shared_text(element, "optional"),
            system_path: shared_text(element, "systemPath"),
            exclusions: exclusions.into(),
        }
    }

    /// Returns the `<type>`, or its default.
    pub fn type_name(&self) -> &str {
        self.type_name.as_deref().unwrap_or("jar")
    }

    /// Returns the extension of the file that is meant.
    pub fn file_extension(&self) -> &str {
        match self.type_name() {
            "test-jar" | "ejb-client" | "java-source" | "javadoc" | "maven-plugin" | "ejb"
            | "bundle" => "jar",
            // These came with Maven 4.
            "modular-jar"
            | "classpath-jar"
            | "fatjar"
            | "test-java-source"
            | "processor"
            | "classpath-processor"
            | "modular-processor" => "jar",
            "bom" => "pom",
            other => other,
        }
    }

    /// Returns the classifier of the file that is meant, which some types imply.
    pub fn file_classifier(&self) -> &str {
        if let Some(classifier) = &self.classifier
            && !classifier.is_empty()
        {
            return classifier;
        }
        match self.type_name() {
            "test-jar" => "tests",
            "ejb-client" => "client",
            "java-source" => "sources",
            "test-java-source" => "test-sources",
            "javadoc" => "javadoc",
            _ => "",
        }
    }

    /// Whether the file goes on the class path. Sources and annotation processors do not.
    pub fn is_on_class_path(&self) -> bool {
        let type_name = self.type_name();
        matches!(self.file_extension(), "jar" | "aar")
            && !type_name.ends_with("java-source")
            && !type_name.ends_with("processor")
    }

    /// Whether Maven leaves the file's dependencies off the class path: the file carries them
    /// inside, as a war does, or they go with it to the compiler's path of processors.
    pub fn is_self_contained(&self) -> bool {
        let type_name = self.type_name();
        matches!(type_name, "war" | "ear" | "rar" | "par" | "fatjar")
            || type_name.ends_with("processor")
    }

    /// Returns what `<optional>` says, if it is there.
    pub fn is_optional(&self) -> Option<bool> {
        self.optional.as_ref().map(|flag| flag.eq_ignore_ascii_case("true"))
    }

    /// Whether this, as a managed dependency, imports a BOM.
    pub fn is_import(&self) -> bool {
        self.type_name() == "pom" && self.scope.as_deref() == Some("import")
    }

    pub fn key(&self) -> DeclarationKey<'_> {
        DeclarationKey {
            group: &self.group,
            artifact: &self.artifact,
            type_name: self.type_name(),
            classifier: self.classifier.as_deref(),
        }
    }

    /// Returns every text of the declaration, those of its exclusions included.
    pub fn texts(&self) -> impl Iterator<Item = &SharedStr> {
        let fields = [
            Some(&self.group),
            Some(&self.artifact),
            self.version.as_ref(),
            self.type_name.as_ref(),
            self.classifier.as_ref(),
            self.scope.as_ref(),
            self.optional.as_ref(),
            self.system_path.as_ref(),
        ];
        let excluded =
            self.exclusions.iter().flat_map(|exclusion| [&exclusion.group, &exclusion.artifact]);
        fields.into_iter().flatten().chain(excluded)
    }

    /// Estimates the bytes that this takes in a cache.
    pub fn weight(&self) -> usize {
        /// The reference counts of the declaration and of its exclusions.
        const OVERHEAD: usize = 64;

        let mut weight = size_of::<Self>() + OVERHEAD;
        for text in self.texts() {
            weight += size_of::<SharedStr>() + shared_str_weight(text);
        }
        weight
    }
}

/// Returns the text of an element's child, in the form that is kept.
pub fn shared_text(element: &XmlElement, child: &str) -> Option<SharedStr> {
    element.child_text(child).map(SharedStr::from)
}

/// Declarations are shared, since every child of a parent inherits the same ones.
pub type Declarations = Vec<Arc<DeclaredDependency>>;

/// Keeps one declaration for each key, in the place where the key first comes.
///
/// Among `own` the last with a key counts. Those of `inherited` only add keys that are new.
pub fn merge_declarations(
    own: &[Arc<DeclaredDependency>],
    inherited: &[Arc<DeclaredDependency>],
) -> Declarations {
    let mut merged = Declarations::new();
    let mut places = HashMap::new();
    for declaration in own {
        match places.entry(declaration.key()) {
            Entry::Occupied(place) => merged[*place.get()] = declaration.clone(),
            Entry::Vacant(place) => {
                place.insert(merged.len());
                merged.push(declaration.clone());
            }
        }
    }
    for declaration in inherited {
        if let Entry::Vacant(place) = places.entry(declaration.key()) {
            place.insert(merged.len());
            merged.push(declaration.clone());
        }
    }
    merged
}
