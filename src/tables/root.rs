//! The folder above all of a scan's inputs. It lets a report recognise the archives of a mirror
//! that has moved.

/// The deepest folder that holds every input, spelled as at the start of the `archive` column.
///
/// It is empty if the inputs have only the working folder in common.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InputRoot(String);

/// The `archive` of loose classes in the working folder.
const WORKING_FOLDER: &str = ".";

impl From<&str> for InputRoot {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl InputRoot {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether the archive is this folder, or lies under it.
    pub fn contains(&self, archive: &str) -> bool {
        self.relative(archive).is_some()
    }

    /// What an archive under this root would be called under `other`.
    pub fn relocate(&self, archive: &str, other: &Self) -> Option<String> {
        Some(other.join(self.relative(archive)?))
    }

    /// The path from the root to an archive. It is empty for the root itself.
    fn relative<'a>(&self, archive: &'a str) -> Option<&'a str> {
        if self.0.is_empty() && archive == WORKING_FOLDER {
            return Some("");
        }
        let rest = archive.strip_prefix(&self.0)?;
        if self.needs_slash_before(rest) { rest.strip_prefix('/') } else { Some(rest) }
    }

    fn join(&self, relative: &str) -> String {
        let root = self.as_str();
        if root.is_empty() && relative.is_empty() {
            WORKING_FOLDER.to_owned()
        } else if self.needs_slash_before(relative) {
            format!("{root}/{relative}")
        } else {
            format!("{root}{relative}")
        }
    }

    fn needs_slash_before(&self, rest: &str) -> bool {
        !matches!(self.as_str(), "" | "/") && !rest.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::InputRoot;

    #[test]
    fn an_archive_moves_between_any_two_roots() {
        let roots = ["", ".", "/", "/srv/m", "m"].map(InputRoot::from);
        let jars = ["a/b.jar", "./a/b.jar", "/a/b.jar", "/srv/m/a/b.jar", "m/a/b.jar"];
        let folders = [".", ".", "/", "/srv/m", "m"];
        for names in [jars, folders] {
            for (from, name) in roots.iter().zip(names) {
                for (to, moved) in roots.iter().zip(names) {
                    assert_eq!(from.relocate(name, to).as_deref(), Some(moved));
                }
            }
        }
        assert_eq!(InputRoot::from("m").relocate("mirror/a.jar", &roots[0]), None);
    }
}
