//! An artifact that the user names by its coordinates, in place of a file.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::files::RepositoryFiles;
use super::layout::{Repository, is_plain_name};
use crate::limits::maven::MAX_POM_BYTES;
use crate::maven::artifact::{
    ARCHIVE_EXTENSIONS, Coordinates, MavenVersion, PLUGIN_EXTENSIONS, VersionRange,
    compare_versions, folder_version, is_snapshot,
};
use crate::maven::xml::{self, XmlElement};

/// The words that stand for the newest version, and for the newest that is no snapshot.
const LATEST: &str = "LATEST";
const RELEASE: &str = "RELEASE";

/// What `group:artifact` alone stands for.
const ALL_VERSIONS: &str = "[,)";

/// Coordinates as the user wrote them, which may leave the version and the extension open.
pub struct ArtifactSpec {
    /// Their extension is empty if none was given.
    coordinates: Coordinates,
}

impl ArtifactSpec {
    /// Reads Gradle's `group:artifact[:version[:classifier]][@extension]`, or what
    /// `mvn dependency:list` prints: `group:artifact:extension[:classifier]:version[:scope]`.
    pub fn parse(text: &str) -> Option<Self> {
        let (names, gradle_extension) = text.split_once('@').unwrap_or((text, ""));
        let parts: Vec<&str> = names.split(':').map(str::trim).collect();
        let [group, artifact, ref rest @ ..] = parts[..] else { return None };

        let file = |version: &str, classifier: &str, extension: &str| Coordinates {
            group: group.into(),
            artifact: artifact.into(),
            version: version.into(),
            classifier: classifier.into(),
            extension: extension.into(),
        };
        // An extension in third place tells Maven's notation from Gradle's.
        let is_from_maven = rest.first().is_some_and(|third| {
            ARCHIVE_EXTENSIONS.contains(third) || PLUGIN_EXTENSIONS.contains(third)
        });
        let coordinates = match *rest {
            [extension, version] | [extension, version, _] if is_from_maven => {
                file(version, "", extension)
            }
            [extension, classifier, version, _scope] if is_from_maven => {
                file(version, classifier, extension)
            }
            [] => file(ALL_VERSIONS, "", gradle_extension),
            [version] => file(version, "", gradle_extension),
            [version, classifier] => file(version, classifier, gradle_extension),
            _ => return None,
        };

        let stays_below_root = group.split('.').all(is_plain_name)
            && is_plain_name(artifact)
            && is_plain_name(&coordinates.version)
            && is_plain_name(&coordinates.file_name());
        let version = &*coordinates.version;
        let is_wrong_range =
            VersionRange::is_range(version) && VersionRange::new(version).interval_count() == 0;
        if stays_below_root && !is_wrong_range { Some(Self { coordinates }) } else { None }
    }

    /// Returns where the artifact most likely is, without looking at any file.
    pub fn usual_path(&self, root: &Path) -> PathBuf {
        let likeliest = self.with_extension(self.extensions()[0]);
        let mut path = root.to_owned();
        path.extend(likeliest.group.split('.'));
        path.push(&*likeliest.artifact);
        path.push(folder_version(&likeliest.version));
        path.push(likeliest.file_name());
        path
    }

    /// Whether its version is written out, and so is no range, `LATEST` or `RELEASE`.
    pub fn names_one_version(&self) -> bool {
        let version = &*self.coordinates.version;
        !VersionRange::is_range(version) && version != LATEST && version != RELEASE
    }

    /// Whether it means each version that fits, and not only the last.
    pub fn is_range(&self) -> bool {
        VersionRange::is_range(&self.coordinates.version)
    }

    /// Returns the coordinates of each version that it may mean, oldest first.
    pub fn each_version(&self, root: &Path, files: &dyn RepositoryFiles) -> Vec<Self> {
        let versions = self.fitting_versions(&repository_at(root, files), files);
        let of_version = |version: String| self.coordinates.with_version(version.into());
        versions.into_iter().map(of_version).map(|coordinates| Self { coordinates }).collect()
    }

    /// Finds the file of one version. If that is lacking, this returns the usual path, unless the
    /// version has no such file by design.
    pub fn find_if_expected(&self, root: &Path, files: &dyn RepositoryFiles) -> Option<PathBuf> {
        let repository = repository_at(root, files);
        let found = self.find_version(&repository, files, &self.coordinates.version);
        let is_main_file =
            self.coordinates.classifier.is_empty() && self.coordinates.extension.is_empty();
        if found.is_some() || !is_main_file {
            return found;
        }
        let pom = repository.find(files, &self.coordinates.pom());
        let project = pom.and_then(|pom| read_xml(&pom, files));
        // A page may list other files beside the folders of the versions.
        let looks_like_version = self.coordinates.version.starts_with(|c: char| c.is_ascii_digit());
        let is_expected = project.map_or(looks_like_version, |project| promises_archive(&project));
        is_expected.then(|| self.usual_path(root))
    }

    /// Returns the folder that holds all the files that it may mean.
    pub fn folder(&self, root: &Path) -> PathBuf {
        let mut folder = self.usual_path(root);
        folder.pop();
        if !self.names_one_version() {
            folder.pop();
        }
        folder
    }

    /// Finds the file of the newest version that fits. If the repository has none, this returns the
    /// usual path, so that the lack becomes a row of the report.
    pub fn find(&self, root: &Path, files: &dyn RepositoryFiles) -> PathBuf {
        let repository = repository_at(root, files);
        let versions = self.fitting_versions(&repository, files);
        let newest =
            versions.iter().rev().find_map(|each| self.find_version(&repository, files, each));
        newest.unwrap_or_else(|| self.usual_path(root))
    }

    /// Like [`Self::find`], but a range gives the file of each version in it, oldest first.
    pub fn find_all(&self, root: &Path, files: &dyn RepositoryFiles) -> Vec<PathBuf> {
        if !self.is_range() {
            return vec![self.find(root, files)];
        }
        let repository = repository_at(root, files);
        let mut paths = Vec::new();
        for version in self.fitting_versions(&repository, files) {
            paths.extend(self.find_version(&repository, files, &version));
        }
        if paths.is_empty() { vec![self.usual_path(root)] } else { paths }
    }

    /// Lists the versions that it may mean, oldest first. Some may have no archive.
    fn fitting_versions(
        &self,
        repository: &Repository,
        files: &dyn RepositoryFiles,
    ) -> Vec<String> {
        let wanted = &*self.coordinates.version;
        if self.names_one_version() {
            return vec![wanted.to_owned()];
        }
        let mut versions = Vec::new();
        for path in repository.roots().iter().flat_map(|root| files.list(&self.folder(root))) {
            let Some(name) = path.file_name().and_then(OsStr::to_str) else { continue };
            let fits = match wanted {
                _ if name.starts_with("maven-metadata") => false,
                LATEST | ALL_VERSIONS => true,
                RELEASE => !is_snapshot(name),
                range => VersionRange::new(range).contains(&MavenVersion::new(name)),
            };
            if fits && !versions.iter().any(|other| other == name) {
                // Maven's order is not transitive, which a sort may not bear.
                let position = versions
                    .partition_point(|other: &String| compare_versions(other, name).is_le());
                versions.insert(position, name.to_owned());
            }
        }

        // As in Maven, the metadata may name another than the highest, such as a back-port.
        if !self.is_range()
            && let Some(named) = self.named_by_metadata(repository, files)
            && let Some(position) = versions.iter().position(|version| *version == named)
        {
            versions.truncate(position + 1);
        }
        versions
    }

    /// Returns the version that the metadata gives for `LATEST` or `RELEASE`.
    fn named_by_metadata(
        &self,
        repository: &Repository,
        files: &dyn RepositoryFiles,
    ) -> Option<String> {
        let folder = self.folder(repository.roots().first()?);
        let metadata = read_xml(&folder.join("maven-metadata.xml"), files)?;
        let element = self.coordinates.version.to_ascii_lowercase();
        Some(metadata.child("versioning")?.child_text(&element)?.to_owned())
    }

    fn find_version(
        &self,
        repository: &Repository,
        files: &dyn RepositoryFiles,
        version: &str,
    ) -> Option<PathBuf> {
        let file = |extension| self.with_extension(extension).with_version(version.into());
        let find = |extension| repository.find(files, &file(extension));
        if let Some(path) = self.extensions().into_iter().find_map(find) {
            return Some(path);
        }

        // The rarer packagings cost a request each, which only an artifact that exists is worth.
        let may_be_other = self.coordinates.extension.is_empty()
            && repository.find(files, &file("pom").pom()).is_some();
        if may_be_other { PLUGIN_EXTENSIONS.into_iter().find_map(find) } else { None }
    }

    /// Returns the extensions to try first, in order. There is at least one.
    fn extensions(&self) -> Vec<&str> {
        match &*self.coordinates.extension {
            "" => ARCHIVE_EXTENSIONS.to_vec(),
            given => vec![given],
        }
    }

    fn with_extension(&self, extension: &str) -> Coordinates {
        Coordinates { extension: extension.into(), ..self.coordinates.clone() }
    }
}

fn read_xml(path: &Path, files: &dyn RepositoryFiles) -> Option<XmlElement> {
    xml::parse(&files.read(path, MAX_POM_BYTES).ok()?, |_| true).ok()
}

/// Whether a POM is not relocated, and has a packaging that is known to come with an archive.
fn promises_archive(project: &XmlElement) -> bool {
    const PACKAGED_AS_JAR: [&str; 3] = ["bundle", "ejb", "maven-plugin"];

    let packaging = project.child_text("packaging").unwrap_or("jar");
    let relocation = project.child("distributionManagement").and_then(|it| it.child("relocation"));
    relocation.is_none()
        && (ARCHIVE_EXTENSIONS.contains(&packaging) || PACKAGED_AS_JAR.contains(&packaging))
}

/// Only a repository on disk can be split.
fn repository_at(root: &Path, files: &dyn RepositoryFiles) -> Repository {
    if root.is_dir() { Repository::local(root, files) } else { Repository::Maven(root.to_owned()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(text: &str) -> Option<String> {
        let spec = ArtifactSpec::parse(text)?;
        Some(spec.usual_path(Path::new("r")).display().to_string())
    }

    #[test]
    fn both_notations_name_a_file_below_the_root() {
        for (text, file) in [
            ("x.y:a:1", "a-1.jar"),
            ("x.y:a:1:tests", "a-1-tests.jar"),
            ("x.y:a:1@war", "a-1.war"),
            ("x.y:a:jar:1", "a-1.jar"),
            ("x.y:a:war:1:compile", "a-1.war"),
            ("x.y:a:jar:linux:1:runtime", "a-1-linux.jar"),
        ] {
            assert_eq!(path(text), Some(format!("r/x/y/a/1/{file}")));
        }
        for text in ["x", "x:", "x:..:1", "x..y:a:1", "x:a:1:../b", "x:a:1@/etc", "x:a:", "/x:a:1"]
        {
            assert_eq!(path(text), None, "{text}");
        }
    }
}
