//! An artifact that the user names by its coordinates, in place of a file.

use std::path::{Path, PathBuf};

use super::files::RepositoryFiles;
use super::layout::{Repository, is_plain_name};
use crate::maven::artifact::{ARCHIVE_EXTENSIONS, Coordinates, folder_version};

/// Coordinates as the user wrote them, which may leave the extension open.
pub struct ArtifactSpec {
    /// Their extension is empty if none was given.
    coordinates: Coordinates,
}

impl ArtifactSpec {
    /// Reads Gradle's `group:artifact:version[:classifier][@extension]`, or what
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
        let is_from_maven = rest.first().is_some_and(|third| ARCHIVE_EXTENSIONS.contains(third));
        let coordinates = match *rest {
            [extension, version] | [extension, version, _] if is_from_maven => {
                file(version, "", extension)
            }
            [extension, classifier, version, _scope] if is_from_maven => {
                file(version, classifier, extension)
            }
            [version] => file(version, "", gradle_extension),
            [version, classifier] => file(version, classifier, gradle_extension),
            _ => return None,
        };

        let stays_below_root = group.split('.').all(is_plain_name)
            && is_plain_name(artifact)
            && is_plain_name(&coordinates.version)
            && is_plain_name(&coordinates.file_name());
        if stays_below_root { Some(Self { coordinates }) } else { None }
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

    /// Finds the artifact's file. If the repository lacks it, this returns the usual path, so that
    /// the lack becomes a row of the report.
    pub fn find(&self, root: &Path, files: &dyn RepositoryFiles) -> PathBuf {
        let repository = Repository::Maven(root.to_owned());
        for extension in self.extensions() {
            if let Some(path) = repository.find(files, &self.with_extension(extension)) {
                return path;
            }
        }
        self.usual_path(root)
    }

    /// Returns the extensions to try, in order. There is at least one.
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
        for text in ["x:a", "x:..:1", "x..y:a:1", "x:a:1:../b", "x:a:1@/etc", "x:a:", "/x:a:1"] {
            assert_eq!(path(text), None, "{text}");
        }
    }
}
