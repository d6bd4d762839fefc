//! The folder above all of a scan's inputs. It lets a report recognise the archives of a mirror that has moved.

/// Spelled as at the start of the `archive` column.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Root(String);

impl From<&str> for Root {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl Root {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// What an archive under this root would be called under `other`.
    pub fn relocate(&self, archive: &str, other: &Self) -> Option<String> {
        let rest = archive.strip_prefix(&self.0)?;
        let relative = match self.0.as_str() {
            // Loose classes in the working folder.
            "" if rest == "." => "",
            "" | "/" => rest,
            _ if rest.is_empty() => rest,
            _ => rest.strip_prefix('/')?,
        };
        Some(match (other.0.as_str(), relative) {
            ("", "") => ".".to_owned(),
            (root @ ("" | "/"), _) | (root, "") => format!("{root}{relative}"),
            (root, _) => format!("{root}/{relative}"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Root;

    #[test]
    fn an_archive_moves_between_any_two_roots() {
        let roots = ["", ".", "/", "/srv/m", "m"].map(Root::from);
        let jars = ["a/b.jar", "./a/b.jar", "/a/b.jar", "/srv/m/a/b.jar", "m/a/b.jar"];
        let folders = [".", ".", "/", "/srv/m", "m"];
        for names in [jars, folders] {
            for (from, name) in roots.iter().zip(names) {
                for (to, moved) in roots.iter().zip(names) {
                    assert_eq!(from.relocate(name, to).as_deref(), Some(moved));
                }
            }
        }
        assert_eq!(Root::from("m").relocate("mirror/a.jar", &roots[0]), None);
    }
}
