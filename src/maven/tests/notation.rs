//! From the notation that `rules.txt` explains to the XML of a POM, and from a class path back to
//! that notation.

use crate::maven::artifact::{DependencyScope, folder_version};
use crate::maven::resolution::ResolvedClassPath;

/// One line of the notation.
pub struct PomLine<'a> {
    /// `artifact:version`
    pub name: &'a str,
    /// What follows the version in the name of each further file.
    pub file_suffixes: Vec<&'a str>,
    pub xml: String,
}

impl<'a> PomLine<'a> {
    pub fn parse(line: &'a str, group: &str) -> Self {
        let (words, raw_xml) = line.split_at(line.find('<').unwrap_or(line.len()));
        let mut words = words.split_whitespace();
        let name = words.next().unwrap();

        let mut file_suffixes = Vec::new();
        let mut pom_words = Vec::new();
        for word in words {
            match word.strip_prefix("file=") {
                Some(suffix) => file_suffixes.push(suffix),
                None => pom_words.push(word),
            }
        }

        let mut body = sections(&pom_words);
        // Between bars, the raw XML holds the notation again.
        for (index, piece) in raw_xml.split('|').enumerate() {
            if index % 2 == 0 {
                body += piece;
            } else {
                body += &sections(&piece.split(' ').collect::<Vec<_>>());
            }
        }

        let (artifact, version) = name.split_once(':').unwrap();
        let identity = coordinates(&format!("{artifact}:{}", folder_version(version)));
        let xml = format!("<project><modelVersion>4.0.0</modelVersion>{identity}{body}</project>");
        Self { name, file_suffixes, xml: xml.replace('@', group) }
    }
}

/// Writes a class path in the notation.
pub fn summary(class_path: &ResolvedClassPath) -> String {
    let mut entries = Vec::new();
    for dependency in &class_path.dependencies {
        let coordinates = dependency.coordinates.to_string();
        let (_group, name) = coordinates.split_once(':').unwrap();

        let mut parts = vec![name];
        if dependency.scope != DependencyScope::Compile {
            parts.push(dependency.scope.as_str());
        }
        if dependency.optional {
            parts.push("optional");
        }
        if let Err(reason) = dependency.jar {
            parts.push(reason.as_str());
        }
        entries.push(parts.join("/"));
    }
    entries.join(" ")
}

/// Writes an element, or nothing if it would be empty.
pub fn tag(name: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { format!("<{name}>{content}</{name}>") }
}

fn coordinates(name: &str) -> String {
    let (artifact, version) = name.split_once(':').unwrap_or((name, ""));
    tag("groupId", "@") + &tag("artifactId", artifact) + &tag("version", version)
}

fn sections(words: &[&str]) -> String {
    let mut head = String::new();
    let mut properties = String::new();
    let mut managed = String::new();
    let mut dependencies = String::new();
    for word in words {
        match word.split_at(1) {
            _ if *word == "pom" => head += &tag("packaging", "pom"),
            ("^", parent) => head += &tag("parent", &coordinates(parent)),
            (">", target) => {
                head += &tag("distributionManagement", &tag("relocation", &coordinates(target)));
            }
            ("+", entry) => managed += &dependency(entry),
            ("$", property) if !property.starts_with('{') => {
                let (name, value) = property.split_once('=').unwrap();
                properties += &tag(name, value);
            }
            _ => dependencies += &dependency(word),
        }
    }
    let management = tag("dependencyManagement", &tag("dependencies", &managed));
    head + &tag("properties", &properties) + &management + &tag("dependencies", &dependencies)
}

fn dependency(word: &str) -> String {
    let mut parts = word.split('/');
    let mut body = coordinates(parts.next().unwrap());
    let mut exclusions = String::new();
    for part in parts {
        if let Some((name, value)) = part.split_once('=') {
            body += &tag(name, value);
        } else if let Some(excluded) = part.strip_prefix('-') {
            exclusions += &exclusion(excluded);
        } else {
            body += &keyword(part);
        }
    }
    body += &tag("exclusions", &exclusions);
    tag("dependency", &body)
}

fn exclusion(excluded: &str) -> String {
    let body = match excluded {
        "*:*" => tag("groupId", "*") + &tag("artifactId", "*"),
        artifact => coordinates(artifact),
    };
    tag("exclusion", &body)
}

fn keyword(word: &str) -> String {
    match word {
        "optional" => tag("optional", "true"),
        "import" => tag("type", "pom") + &tag("scope", "import"),
        "system" => tag("scope", "system") + &tag("systemPath", "${java.home}/absent.jar"),
        scope => tag("scope", scope),
    }
}
