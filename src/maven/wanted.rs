//! An artifact that the user names by its coordinates.

use std::path::{Path, PathBuf};

use super::coordinates::Coordinates;
use super::files::Files;
use super::repository::{Repository, is_plain_name};

/// In the order in which they are tried.
pub const EXTENSIONS: [&str; 5] = ["jar", "war", "aar", "ear", "jmod"];

/// Its extension is empty if none was given.
pub struct Wanted(Coordinates);

impl Wanted {
    /// Gradle's `group:artifact:version[:classifier][@extension]`, or what `mvn dependency:list` prints:
    /// `group:artifact:extension[:classifier]:version[:scope]`.
    pub fn parse(text: &str) -> Option<Self> {
        let (names, extension) = text.split_once('@').unwrap_or((text, ""));
        let parts: Vec<_> = names.split(':').map(str::trim).collect();
        let [group, artifact, version, classifier, extension] = match parts[..] {
            [group, artifact, kind, version] | [group, artifact, kind, version, _]
                if EXTENSIONS.contains(&kind) =>
            {
                [group, artifact, version, "", kind]
            }
            [group, artifact, kind, classifier, version, _] if EXTENSIONS.contains(&kind) => {
                [group, artifact, version, classifier, kind]
            }
            [group, artifact, version] => [group, artifact, version, "", extension],
            [group, artifact, version, classifier] => {
                [group, artifact, version, classifier, extension]
            }
            _ => return None,
        };
        let main = Coordinates::of_pom(group.into(), artifact.into(), version.into());
        let coordinates =
            Coordinates { classifier: classifier.into(), extension: extension.into(), ..main };
        let is_plain = group
            .split('.')
            .chain([artifact, version, &coordinates.file_name()])
            .all(is_plain_name);
        is_plain.then_some(Self(coordinates))
    }

    fn with_extension(&self, extension: &str) -> Coordinates {
        Coordinates { extension: extension.into(), ..self.0.clone() }
    }

    fn extensions(&self) -> Vec<&str> {
        if self.0.extension.is_empty() { EXTENSIONS.to_vec() } else { vec![&self.0.extension] }
    }

    /// Where it would most likely be.
    pub fn usual_path(&self, root: &Path) -> PathBuf {
        let Coordinates { group, artifact, version, .. } = &self.0;
        let mut path = root.to_owned();
        path.extend(
            group.split('.').chain([&**artifact, &super::coordinates::folder_version(version)]),
        );
        path.join(self.with_extension(self.extensions()[0]).file_name())
    }

    /// The usual path if the repository lacks it, so that the lack becomes a row.
    pub fn find(&self, root: &Path, files: &dyn Files) -> PathBuf {
        let repository = Repository::Maven(root.to_owned());
        let found = self
            .extensions()
            .into_iter()
            .find_map(|each| repository.find(files, &self.with_extension(each)));
        found.unwrap_or_else(|| self.usual_path(root))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_notations_name_a_file_below_the_root() {
        let path =
            |text| Some(Wanted::parse(text)?.usual_path(Path::new("r")).to_str()?.to_owned());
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
