//! From a jar's path to its coordinates, its POM and its repository.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::coordinates::{Coordinates, FileName, folder_version};
use super::files::Files;
use super::pom::Pom;
use super::profile::Environment;
use super::properties::Expander;
use super::repository::Repository;
use super::xml;
use crate::limits::maven as limits;

const GRADLE_ROOT: &str = "files-2.1";
const MAVEN_ROOTS: [&str; 5] = ["repository", "maven-repo", "maven2", "m2", "m2repository"];
pub const TOP_LEVEL_DOMAINS: [&str; 4] = ["com", "org", "net", "io"];
const NEIGHBOURS_CONSULTED: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Located {
    pub coordinates: Coordinates,
    pub pom: Option<PathBuf>,
    pub(super) repository: Repository,
}

impl Located {
    /// A file of the artifact's repository, named in a way that survives moving the repository.
    pub fn relative<'p>(&self, file: &'p Path) -> &'p [u8] {
        let bytes = |path: &'p Path| path.as_os_str().as_encoded_bytes();
        match &self.repository {
            Repository::Maven(root) | Repository::Gradle(root) => {
                let rest = bytes(file)
                    .strip_prefix(root.as_os_str().as_encoded_bytes())
                    .unwrap_or(bytes(file));
                rest.strip_prefix(b"/").unwrap_or(rest)
            }
            Repository::Empty => file.file_name().unwrap_or_default().as_encoded_bytes(),
        }
    }
}

/// A jar whose path has the shape of no layout costs one look for a POM of its name.
///
/// The jar itself may be a symbolic link, as all of Debian's are: its place counts, not its target's.
pub fn locate(jar: &Path, files: &dyn Files) -> Option<Located> {
    let mut jar = files.absolute(jar)?;
    if jar.components().any(|component| component == Component::ParentDir) {
        jar = with_real_folder(files, &jar)?;
    }
    if let Some(located) = in_gradle_cache(files, &jar).or_else(|| in_maven_layout(files, &jar)) {
        return Some(located);
    }
    let pom = Some(jar.with_extension("pom")).filter(|pom| files.is_file(pom))?;
    with_real_folder(files, &jar)
        .filter(|real| *real != jar)
        .and_then(|real| in_maven_layout(files, &real))
        .or_else(|| alone(files, &jar, pom))
}

fn with_real_folder(files: &dyn Files, file: &Path) -> Option<PathBuf> {
    Some(files.real(file.parent()?)?.join(file.file_name()?))
}

fn name_of(path: &Path) -> Option<&str> {
    path.file_name()?.to_str()
}

/// The names of the last `N` components, innermost first, and the folder that holds them.
fn split_tail<const N: usize>(mut path: &Path) -> Option<([&str; N], &Path)> {
    let mut names = [""; N];
    for name in &mut names {
        *name = name_of(path)?;
        path = path.parent()?;
    }
    Some((names, path))
}

fn in_repository(
    files: &dyn Files,
    repository: Repository,
    group: &str,
    artifact: &str,
    file: &FileName,
) -> Located {
    let coordinates = Coordinates {
        group: group.into(),
        artifact: artifact.into(),
        version: file.version.into(),
        classifier: file.classifier.into(),
        extension: file.extension.into(),
    };
    let pom = coordinates.pom();
    let pom = repository
        .find(files, &pom)
        .or_else(|| repository.find(files, &pom.with_version(folder_version(file.version).into())));
    Located { coordinates, pom, repository }
}

fn in_gradle_cache(files: &dyn Files, jar: &Path) -> Option<Located> {
    let ([name, hash, version, artifact, group], root) = split_tail(jar)?;
    // Gradle drops the leading zeros of a SHA-1.
    let is_hash =
        (32..=40).contains(&hash.len()) && hash.bytes().all(|byte| byte.is_ascii_hexdigit());
    let file = match FileName::parse(name, artifact, version) {
        Some(file) if is_hash || root.ends_with(GRADLE_ROOT) => file,
        // Gradle's own metadata lets a publisher name the file freely.
        None if root.ends_with(GRADLE_ROOT) => {
            FileName { version, classifier: "", extension: name.rsplit_once('.')?.1 }
        }
        _ => return None,
    };
    Some(in_repository(files, Repository::Gradle(root.to_owned()), group, artifact, &file))
}

/// Whether its name is that of the two folders above it.
pub fn is_in_layout(jar: &Path) -> bool {
    split_tail(jar).is_some_and(|([name, version, artifact], _)| {
        FileName::parse(name, artifact, version).is_some()
    })
}

fn in_maven_layout(files: &dyn Files, jar: &Path) -> Option<Located> {
    let ([name, version, artifact], linked_folder) = split_tail(jar)?;
    let file = FileName::parse(name, artifact, version)?;
    let pom_path = jar.with_file_name(format!("{artifact}-{}.pom", file.version));
    let declared = read_coordinates(files, &pom_path)
        .map(|pom| pom.group)
        .filter(|group| !group.is_empty() && !group.contains('$'));
    let located = |group_folder: &Path, root: &Path| {
        let segments: Option<Vec<_>> =
            group_folder.strip_prefix(root).ok()?.iter().map(|name| name.to_str()).collect();
        let segments = segments
            .filter(|names| !names.is_empty() && names.iter().all(|name| !name.contains('.')))?;
        Some(in_repository(
            files,
            Repository::Maven(root.to_owned()),
            &segments.join("."),
            artifact,
            &file,
        ))
    };
    if let Some(root) = declared.as_ref().and_then(|group| root_above(linked_folder, group)) {
        return located(linked_folder, root);
    }
    // The user may have come in through a link to a folder inside the repository.
    let real_folder = files.real(linked_folder)?;
    if let Some(root) = declared.as_ref().and_then(|group| root_above(&real_folder, group)) {
        return located(&real_folder, root);
    }
    let folder = linked_folder;
    let named = |names: &'static [&str]| {
        folder
            .ancestors()
            .filter(move |ancestor| name_of(ancestor).is_some_and(|name| names.contains(&name)))
    };
    let guessed_root = root_by_neighbours(files, folder, &folder.join(artifact), jar.parent()?)
        .or_else(|| named(&MAVEN_ROOTS).find(|root| root.parent().and_then(name_of) == Some(".m2")))
        .or_else(|| {
            named(&TOP_LEVEL_DOMAINS[..2])
                .next()
                .or_else(|| named(&TOP_LEVEL_DOMAINS).next())?
                .parent()
        })
        .or_else(|| named(&MAVEN_ROOTS).next())
        .or_else(|| folder.parent().filter(|_| declared.is_none() && files.is_file(&pom_path)))?;
    located(folder, guessed_root)
}

/// Where the repository starts, if `folder` is the folder of `group`.
fn root_above<'a>(folder: &'a Path, group: &str) -> Option<&'a Path> {
    group.rsplit('.').try_fold(folder, |folder, segment| {
        folder.parent().filter(|_| name_of(folder) == Some(segment))
    })
}

/// Looks for a fitting group in the text of nearby POMs and metadata, which works for a broken POM too.
fn root_by_neighbours<'a>(
    files: &dyn Files,
    group_folder: &'a Path,
    artifact_folder: &Path,
    version_folder: &Path,
) -> Option<&'a Path> {
    let folders = [version_folder.to_owned(), artifact_folder.to_owned()]
        .into_iter()
        .chain(files.list(artifact_folder));
    let neighbours = folders.take(NEIGHBOURS_CONSULTED).flat_map(|folder| files.list(&folder));
    let names_a_group = |name: &str| {
        name.ends_with(".pom") || name.starts_with("maven-metadata") && name.ends_with(".xml")
    };
    neighbours
        .filter(|file| name_of(file).is_some_and(names_a_group))
        .take(NEIGHBOURS_CONSULTED)
        .find_map(|file| {
            let bytes = files.read(&file, limits::POM_BYTES).ok()?;
            let text = xml::decode(&bytes);
            let groups = text.split("<groupId>").skip(1).filter_map(|rest| rest.split('<').next());
            groups
                .filter_map(|group| root_above(group_folder, group.trim()))
                .min_by_key(|root| root.as_os_str().len())
        })
}

/// What a POM calls itself, as far as can be told without its parents.
fn read_coordinates(files: &dyn Files, path: &Path) -> Option<Coordinates> {
    let any_environment = Environment::new(8);
    let lineage = [Arc::new(Pom::read(files, path, &any_environment).ok()?)];
    let mut expander = Expander::new(&lineage, &any_environment);
    let mut part = |name| expander.expand(lineage[0].field(name).unwrap_or_default());
    Some(Coordinates::of_pom(part("groupId"), part("artifactId"), part("version")))
}

/// An unreadable POM leaves only the file's name, as the artifact's. Resolving then reports the POM.
fn alone(files: &dyn Files, jar: &Path, pom: PathBuf) -> Option<Located> {
    let stem = jar.file_stem()?.to_string_lossy();
    let mut coordinates = read_coordinates(files, &pom)
        .unwrap_or_else(|| Coordinates::of_pom("".into(), stem.into(), "".into()));
    coordinates.extension = jar.extension()?.to_string_lossy().into();
    Some(Located { coordinates, pom: Some(pom), repository: Repository::Empty })
}
