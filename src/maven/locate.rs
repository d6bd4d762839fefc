//! From a jar's path to its coordinates, its POM and its repository.
//!
//! The path gives the artifact and the version, but not where the group's folders begin. The POM
//! tells that. Where it is absent or broken, the root of the repository is guessed.

use std::path::{Component, Path, PathBuf};

use super::artifact::{
    ArtifactFileName, Coordinates, SharedStr, TOP_LEVEL_DOMAINS, folder_version, is_snapshot,
};
use super::pom::{BuildEnvironment, PropertyExpander, RawPom};
use super::repository::{
    HALVES, Repository, RepositoryFiles, Sha1Digest, base_above, expected_sha1,
};
use super::xml;
use crate::limits::maven::{MAX_NEIGHBOURS, MAX_POM_BYTES};

/// The name of the root folder of Gradle's cache.
const GRADLE_ROOT: &str = "files-2.1";
/// The usual names of a Maven repository's root folder.
const MAVEN_ROOTS: [&str; 5] = ["repository", "maven-repo", "maven2", "m2", "m2repository"];
/// Those of [`TOP_LEVEL_DOMAINS`] that seldom come later in a group, as `io` does in `org.x.io`.
const UNAMBIGUOUS_DOMAINS: [&str; 2] = ["com", "org"];

/// What an artifact is called, and where its POM and its dependencies are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArtifactLocation {
    pub coordinates: Coordinates,
    pub pom: Option<PathBuf>,
    pub(super) repository: Repository,
}

impl ArtifactLocation {
    /// Names a file of the artifact's repository, in a way that survives moving the repository.
    pub fn relative<'p>(&self, file: &'p Path) -> &'p [u8] {
        let Some(base) = self.repository.base() else {
            return file.file_name().unwrap_or_default().as_encoded_bytes();
        };
        let file = file.as_os_str().as_encoded_bytes();
        let below_base = file.strip_prefix(base.as_os_str().as_encoded_bytes()).unwrap_or(file);
        below_base.strip_prefix(b"/").unwrap_or(below_base)
    }

    /// For a file named `-SNAPSHOT`, returns the digest that was published for the build of which
    /// it is a copy.
    pub fn sha1_of_original(&self, jar: &Path, files: &dyn RepositoryFiles) -> Option<Sha1Digest> {
        let Coordinates { version, extension, .. } = &self.coordinates;
        if !is_snapshot(version) {
            return None;
        }
        let is_original = |build: &PathBuf| {
            build.file_name() != jar.file_name()
                && build.extension().is_some_and(|other| other == &**extension)
                && files.have_same_content(jar, build)
        };
        let listed = files.list(files.absolute(jar)?.parent()?);
        listed.into_iter().filter(is_original).find_map(|build| expected_sha1(&build, files))
    }

    /// Returns the `-SNAPSHOT` name under which the folder has a copy of this timestamped build.
    /// Maven makes one of each snapshot that it downloads.
    pub fn snapshot_copy(&self, jar: &Path, files: &dyn RepositoryFiles) -> Option<Coordinates> {
        let version = folder_version(&self.coordinates.version);
        if *version == *self.coordinates.version {
            return None;
        }
        let copy = self.coordinates.with_version(version.into());
        let is_copy = files.have_same_content(jar, &jar.with_file_name(copy.file_name()));
        if is_copy { Some(copy) } else { None }
    }
}

/// Finds out which artifact a jar is, or returns `None` if it is in no layout and has no POM.
///
/// That answer costs one look for a POM of the jar's name. The jar itself may be a symbolic link,
/// as all of Debian's are: its place counts, and not its target's.
pub fn locate(jar: &Path, files: &dyn RepositoryFiles) -> Option<ArtifactLocation> {
    let mut jar = files.absolute(jar)?;
    // After a symbolic link, `..` cannot be resolved from the text of the path.
    if jar.components().any(|component| component == Component::ParentDir) {
        jar = with_canonical_folder(files, &jar)?;
    }
    if let Some(location) = in_gradle_cache(files, &jar).or_else(|| in_maven_layout(files, &jar)) {
        return Some(location);
    }

    let pom = jar.with_extension("pom");
    if !files.is_file(&pom) {
        return None;
    }
    // A link to the folder of a version hides the layout.
    if let Some(canonical) = with_canonical_folder(files, &jar)
        && canonical != jar
        && let Some(location) = in_maven_layout(files, &canonical)
    {
        return Some(location);
    }
    outside_any_layout(files, &jar, pom)
}

/// Whether a jar is named after the two folders above it.
pub fn is_in_maven_layout(jar: &Path) -> bool {
    MavenPath::parse(jar).is_some()
}

fn with_canonical_folder(files: &dyn RepositoryFiles, file: &Path) -> Option<PathBuf> {
    Some(files.canonical(file.parent()?)?.join(file.file_name()?))
}

fn name_of(path: &Path) -> Option<&str> {
    path.file_name()?.to_str()
}

fn in_repository(
    files: &dyn RepositoryFiles,
    repository: Repository,
    group: &str,
    artifact: &str,
    name: &ArtifactFileName,
) -> ArtifactLocation {
    let coordinates = Coordinates {
        group: group.into(),
        artifact: artifact.into(),
        version: name.version.into(),
        classifier: name.classifier.into(),
        extension: name.extension.into(),
    };
    let own_pom = coordinates.pom();
    // A timestamped build may lack a POM of its own, and then takes that of its snapshot.
    let pom = repository.find(files, &own_pom).or_else(|| {
        repository.find(files, &own_pom.with_version(folder_version(name.version).into()))
    });
    ArtifactLocation { coordinates, pom, repository }
}

/// Reads a path as `root/group/artifact/version/hash/file`.
fn in_gradle_cache(files: &dyn RepositoryFiles, jar: &Path) -> Option<ArtifactLocation> {
    let mut folders = jar.ancestors().skip(1);
    let hash = name_of(folders.next()?)?;
    let version = name_of(folders.next()?)?;
    let artifact = name_of(folders.next()?)?;
    let group = name_of(folders.next()?)?;
    let root = folders.next()?;

    let has_gradle_root = root.ends_with(GRADLE_ROOT);
    let name = match ArtifactFileName::parse(jar, artifact, version) {
        Some(name) if has_gradle_root || is_gradle_hash(hash) => name,
        // Gradle's own metadata lets a publisher name the file freely.
        None if has_gradle_root => {
            let (_, extension) = name_of(jar)?.rsplit_once('.')?;
            ArtifactFileName { version, classifier: "", extension }
        }
        _ => return None,
    };
    Some(in_repository(files, Repository::Gradle(root.to_owned()), group, artifact, &name))
}

fn is_gradle_hash(name: &str) -> bool {
    // Gradle drops the leading zeros of a SHA-1, which has 40 digits.
    (32..=40).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// A path of the shape `group_folder/artifact/version/file`, in which the file's name fits.
struct MavenPath<'a> {
    group_folder: &'a Path,
    artifact_folder: &'a Path,
    version_folder: &'a Path,
    artifact: &'a str,
    name: ArtifactFileName<'a>,
}

impl<'a> MavenPath<'a> {
    fn parse(jar: &'a Path) -> Option<Self> {
        let version_folder = jar.parent()?;
        let artifact_folder = version_folder.parent()?;
        let group_folder = artifact_folder.parent()?;
        let artifact = name_of(artifact_folder)?;
        let name = ArtifactFileName::parse(jar, artifact, name_of(version_folder)?)?;
        Some(Self { group_folder, artifact_folder, version_folder, artifact, name })
    }
}

fn in_maven_layout(files: &dyn RepositoryFiles, jar: &Path) -> Option<ArtifactLocation> {
    let path = MavenPath::parse(jar)?;
    let pom = jar.with_file_name(format!("{}-{}.pom", path.artifact, path.name.version));
    let declared_group = read_group(files, &pom);
    let location_below = |root: &Path, group_folder: &Path| {
        let group = group_between(root, group_folder)?;
        let repository = Repository::Maven(root.to_owned());
        // Its own POM is the one beside it, even if the other half of the repository has one too.
        let location = in_repository(files, repository, &group, path.artifact, &path.name);
        match split_repository_around(files, root) {
            Some(repository) => Some(ArtifactLocation { repository, ..location }),
            None => Some(location),
        }
    };

    if let Some(group) = &declared_group
        && let Some(root) = root_above(path.group_folder, group)
    {
        return location_below(root, path.group_folder);
    }

    // The user may have come in through a link to a folder inside the repository.
    let canonical_folder = files.canonical(path.group_folder)?;
    if let Some(group) = &declared_group
        && let Some(root) = root_above(&canonical_folder, group)
    {
        return location_below(root, &canonical_folder);
    }

    let guess = root_by_neighbours(files, &path).or_else(|| root_by_names(path.group_folder));
    if let Some(root) = guess {
        return location_below(root, path.group_folder);
    }

    // A POM in its proper place shows the layout even if it is broken. The group is then taken to
    // have one part, as `junit` has.
    let root = path.group_folder.parent()?;
    if declared_group.is_none() && files.is_file(&pom) {
        return location_below(root, path.group_folder);
    }
    None
}

/// Returns the local repository of which `root` is one part, if it is.
fn split_repository_around(files: &dyn RepositoryFiles, root: &Path) -> Option<Repository> {
    let base = base_above(root)?;

    // Any folder may be called `cached`, so that name alone is not enough. Listing the root's own
    // half would make the artifact rest on all that is in it, and so comes last.
    let has_usual_name = name_of(base).is_some_and(|name| MAVEN_ROOTS.contains(&name));
    let mut halves = HALVES.iter().map(|half| base.join(half));
    let other_half = halves.find(|half| !root.starts_with(half))?;
    if !has_usual_name && files.list(&other_half).is_empty() {
        return None;
    }
    let repository = Repository::local(base, files);
    if repository.roots().iter().any(|part| part == root) { Some(repository) } else { None }
}

/// Returns the group that the folders from `root` down to `group_folder` spell.
fn group_between(root: &Path, group_folder: &Path) -> Option<String> {
    let mut parts = Vec::new();
    for name in group_folder.strip_prefix(root).ok()? {
        let part = name.to_str()?;
        // The group would lead back to other folders than these.
        if part.contains('.') {
            return None;
        }
        parts.push(part);
    }
    if parts.is_empty() { None } else { Some(parts.join(".")) }
}

/// Returns where the repository starts, if `group_folder` is the folder of `group`.
fn root_above<'a>(group_folder: &'a Path, group: &str) -> Option<&'a Path> {
    let mut folder = group_folder;
    for part in group.rsplit('.') {
        if name_of(folder) != Some(part) {
            return None;
        }
        folder = folder.parent()?;
    }
    Some(folder)
}

/// Guesses the root from the groups that nearby POMs and metadata name.
fn root_by_neighbours<'a>(files: &dyn RepositoryFiles, path: &MavenPath<'a>) -> Option<&'a Path> {
    let mut folders = vec![path.version_folder.to_owned(), path.artifact_folder.to_owned()];
    folders.append(&mut files.list(path.artifact_folder));
    folders.truncate(MAX_NEIGHBOURS);

    let mut files_read = 0;
    for folder in &folders {
        for file in files.list(folder) {
            if !name_of(&file).is_some_and(is_pom_or_metadata) {
                continue;
            }
            if let Some(root) = root_by_groups_in(files, &file, path.group_folder) {
                return Some(root);
            }
            files_read += 1;
            if files_read == MAX_NEIGHBOURS {
                return None;
            }
        }
    }
    None
}

fn is_pom_or_metadata(name: &str) -> bool {
    name.ends_with(".pom") || (name.starts_with("maven-metadata") && name.ends_with(".xml"))
}

/// Returns the root for the longest group in a file that fits `group_folder`.
fn root_by_groups_in<'a>(
    files: &dyn RepositoryFiles,
    file: &Path,
    group_folder: &'a Path,
) -> Option<&'a Path> {
    let bytes = files.read(file, MAX_POM_BYTES).ok()?;
    // The text is searched and not parsed, so that a broken POM serves too.
    let text = xml::decode(&bytes);
    let groups = text.split("<groupId>").skip(1).filter_map(|rest| rest.split('<').next());
    let roots = groups.filter_map(|group| root_above(group_folder, group.trim()));
    roots.min_by_key(|root| root.as_os_str().len())
}

/// Guesses the root from the names of the folders above a jar, trying the surest signs first.
fn root_by_names(group_folder: &Path) -> Option<&Path> {
    let is_named =
        |folder: &Path, names: &[&str]| name_of(folder).is_some_and(|name| names.contains(&name));
    let nearest_named =
        |names: &[&str]| group_folder.ancestors().find(|folder| is_named(folder, names));

    // The root of a split repository lies somewhere below its half.
    let half = nearest_named(&HALVES)
        .filter(|half| half.parent().is_some_and(|base| is_named(base, &MAVEN_ROOTS)));
    for folder in group_folder.ancestors().take_while(|folder| Some(*folder) != half) {
        if is_named(folder, &MAVEN_ROOTS) && folder.parent().and_then(name_of) == Some(".m2") {
            return Some(folder);
        }
    }
    match nearest_named(&UNAMBIGUOUS_DOMAINS).or_else(|| nearest_named(&TOP_LEVEL_DOMAINS)) {
        Some(domain) => domain.parent(),
        None => half.or_else(|| nearest_named(&MAVEN_ROOTS)),
    }
}

/// Returns the group of a POM, if that can be told without its parents.
fn read_group(files: &dyn RepositoryFiles, pom: &Path) -> Option<SharedStr> {
    let group = read_coordinates(files, pom)?.group;
    if group.is_empty() || group.contains('$') { None } else { Some(group) }
}

/// Returns what a POM calls itself, as far as that can be told without its parents.
fn read_coordinates(files: &dyn RepositoryFiles, path: &Path) -> Option<Coordinates> {
    /// A fixed release, so that an artifact's name does not depend on the scan's platform.
    const JAVA_RELEASE: u16 = 8;

    let environment = BuildEnvironment::new(JAVA_RELEASE);
    let pom = RawPom::read(files, path, &environment).ok()?;
    let mut expander = PropertyExpander::new(&pom, &[], &environment);
    let group = expander.expand(pom.field("groupId").unwrap_or_default());
    let artifact = expander.expand(pom.field("artifactId").unwrap_or_default());
    let version = expander.expand(pom.field("version").unwrap_or_default());
    Some(Coordinates::of_pom(group, artifact, version))
}

/// Names a jar after the POM beside it.
fn outside_any_layout(
    files: &dyn RepositoryFiles,
    jar: &Path,
    pom: PathBuf,
) -> Option<ArtifactLocation> {
    let stem = jar.file_stem()?.to_string_lossy();
    // An unreadable POM leaves only the file's name. Resolving the class path then reports the POM.
    let mut coordinates = read_coordinates(files, &pom)
        .unwrap_or_else(|| Coordinates::of_pom("".into(), stem.into(), "".into()));
    coordinates.extension = jar.extension()?.to_string_lossy().into();
    Some(ArtifactLocation { coordinates, pom: Some(pom), repository: Repository::Empty })
}
