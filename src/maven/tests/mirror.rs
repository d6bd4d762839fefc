//! A repository in a temporary folder, written in the notation that `rules.txt` explains.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::maven::Files;
use crate::maven::coordinates::folder_version;
use crate::maven::resolver::Resolution;
use crate::maven::{Dependency, Disk, Resolver, locate};

pub struct Mirror {
    folder: TempDir,
    /// The group of what is added next.
    pub group: String,
}

impl Mirror {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), group: "org.example".to_owned() }
    }

    pub fn with(lines: &str) -> Self {
        let mirror = Self::new();
        lines.lines().for_each(|line| mirror.add(line));
        mirror
    }

    pub fn root(&self) -> &Path {
        self.folder.path()
    }

    /// `suffix` follows the version, such as `-tests.jar`.
    pub fn path(&self, name: &str, suffix: &str) -> PathBuf {
        let (artifact, version) = name.split_once(':').unwrap();
        let folder = self
            .root()
            .join(self.group.replace('.', "/"))
            .join(artifact)
            .join(folder_version(version));
        folder.join(format!("{artifact}-{version}{suffix}"))
    }

    pub fn add(&self, line: &str) {
        let (words, raw_xml) = line.split_at(line.find('<').unwrap_or(line.len()));
        let mut words = words.split_whitespace();
        let name = words.next().unwrap();
        let (files, words): (Vec<_>, Vec<_>) = words.partition(|word| word.starts_with("file="));
        let (artifact, version) = name.split_once(':').unwrap();
        let mut body = sections(&words);
        for (index, piece) in raw_xml.split('|').enumerate() {
            body += &if index % 2 == 0 {
                piece.to_owned()
            } else {
                sections(&piece.split(' ').collect::<Vec<_>>())
            };
        }
        let identity = coordinates(&format!("{artifact}:{}", folder_version(version)));
        let pom = format!("<project><modelVersion>4.0.0</modelVersion>{identity}{body}</project>");
        write(&self.path(name, ".pom"), pom.replace('@', &self.group));
        for suffix in files.iter().map(|file| &file["file=".len()..]).chain([".jar"]) {
            write(&self.path(name, suffix), format!("{}:{name}{suffix}", self.group));
        }
    }

    /// Maven learns versions and snapshot builds from these files alone.
    pub fn write_metadata(&self) {
        let name = |path: &Path| path.file_name().unwrap().to_str().unwrap().to_owned();
        let write_versioning = |folder: &Path, body: String| {
            write(
                &folder.join("maven-metadata.xml"),
                format!("<metadata><versioning>{body}</versioning></metadata>"),
            );
        };
        for artifact in Disk.list(&self.root().join(self.group.replace('.', "/"))) {
            let mut versions = String::new();
            for version in Disk.list(&artifact) {
                versions += &tag("version", &name(&version));
                let Some(release) = name(&version).strip_suffix("SNAPSHOT").map(str::to_owned)
                else {
                    continue;
                };
                let prefix = format!("{}-{release}", name(&artifact));
                let builds = Disk.list(&version).into_iter().filter_map(|file| {
                    let (time, build) = name(&file)
                        .strip_prefix(&prefix)?
                        .strip_suffix(".pom")?
                        .split_once('-')
                        .map(|(t, b)| (t.to_owned(), b.parse::<u32>().unwrap()))?;
                    Some((time, build))
                });
                if let Some((time, build)) = builds.max() {
                    let stamp = tag("timestamp", &time) + &tag("buildNumber", &build.to_string());
                    write_versioning(&version, tag("snapshot", &stamp));
                }
            }
            write_versioning(&artifact, tag("versions", &versions));
        }
    }

    pub fn resolve(&self, name: &str) -> Resolution {
        Resolver::new(17).resolve(&locate(&self.path(name, ".jar"), &Disk).unwrap(), &Disk)
    }
}

pub fn write(path: &Path, content: impl AsRef<[u8]>) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, content).unwrap();
}

/// The class path in the notation of `rules.txt`.
pub fn summary(resolution: &Resolution) -> String {
    let describe = |dependency: &Dependency| {
        let mut text = dependency.coordinates.to_string().split_once(':').unwrap().1.to_owned();
        let scope = Some(dependency.scope.as_str()).filter(|&scope| scope != "compile");
        let missing = dependency.jar.as_ref().err().map(|missing| missing.as_str());
        text.extend(
            [scope, dependency.optional.then_some("optional"), missing]
                .into_iter()
                .flatten()
                .flat_map(|note| ["/", note]),
        );
        text
    };
    resolution.dependencies.iter().map(describe).collect::<Vec<_>>().join(" ")
}

fn tag(name: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { format!("<{name}>{content}</{name}>") }
}

fn coordinates(name: &str) -> String {
    let (artifact, version) = name.split_once(':').unwrap_or((name, ""));
    tag("groupId", "@") + &tag("artifactId", artifact) + &tag("version", version)
}

fn sections(words: &[&str]) -> String {
    let [mut head, mut properties, mut managed, mut dependencies] = [const { String::new() }; 4];
    for word in words {
        match word.split_at(1) {
            _ if *word == "pom" => head += &tag("packaging", "pom"),
            ("^", parent) => head += &tag("parent", &coordinates(parent)),
            (">", target) => {
                head += &tag("distributionManagement", &tag("relocation", &coordinates(target)))
            }
            ("+", entry) => managed += &dependency(entry),
            ("$", property) if !property.starts_with('{') => {
                properties +=
                    &property.split_once('=').map(|(name, value)| tag(name, value)).unwrap()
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
        match (part, part.split_once('=')) {
            (_, Some((name, value))) => body += &tag(name, value),
            ("optional", _) => body += &tag("optional", "true"),
            ("import", _) => body += &(tag("type", "pom") + &tag("scope", "import")),
            ("system", _) => {
                body += &(tag("scope", "system") + &tag("systemPath", "${java.home}/absent.jar"))
            }
            ("-*:*", _) => {
                exclusions += &tag("exclusion", &(tag("groupId", "*") + &tag("artifactId", "*")))
            }
            _ if part.starts_with('-') => exclusions += &tag("exclusion", &coordinates(&part[1..])),
            (scope, _) => body += &tag("scope", scope),
        }
    }
    tag("dependency", &(body + &tag("exclusions", &exclusions)))
}
