//! Which of a POM's profiles are active.
//!
//! Results must not depend on the machine, so the build is imagined on Linux for x86-64,
//! with the given Java release, no `-D` option, no environment and no files.

use super::xml::Element;

pub struct Environment {
    java_version: String,
    specification_version: String,
}

impl Environment {
    pub fn new(release: u16) -> Self {
        // An updated JDK, as nearly all are: it lies above `[…,17]` and within `(17,…)`.
        let (series, update) = if release <= 8 {
            (format!("1.{release}"), "0_1")
        } else {
            (release.to_string(), "0.1")
        };
        Self { java_version: format!("{series}.{update}"), specification_version: series }
    }

    pub fn system_property(&self, name: &str) -> Option<&str> {
        match name {
            "java.version" => Some(&self.java_version),
            "java.specification.version" => Some(&self.specification_version),
            "os.name" => Some("Linux"),
            "os.arch" => Some("amd64"),
            "file.separator" => Some("/"),
            // These only serve to tell that a path is absolute.
            "java.home" | "user.home" | "user.dir" => Some("/nonexistent"),
            _ => None,
        }
    }

    pub fn active_profiles<'a>(&self, project: &'a Element) -> Vec<&'a Element> {
        let select = |test: &dyn Fn(&Element) -> bool| -> Vec<_> {
            let profiles = project.items("profiles", "profile");
            profiles.filter(|profile| profile.child("activation").is_some_and(test)).collect()
        };
        let activated = select(&|activation| self.meets_conditions(activation));
        if !activated.is_empty() {
            return activated;
        }
        select(&|activation| {
            activation
                .value("activeByDefault")
                .is_some_and(|flag| flag.eq_ignore_ascii_case("true"))
        })
    }

    fn meets_conditions(&self, activation: &Element) -> bool {
        let mut outcomes =
            activation.children.iter().filter_map(|condition| match condition.name.as_str() {
                "jdk" => Some(self.matches_jdk(condition.text())),
                "os" => Some(matches_os(condition)),
                "property" => Some(self.matches_property(condition)),
                "file" => Some(matches_file(condition)),
                _ => None,
            });
        outcomes.next() == Some(true) && outcomes.all(|met| met)
    }

    fn matches_jdk(&self, wanted: &str) -> bool {
        if wanted.starts_with(['[', '(']) {
            return self.is_in_jdk_range(wanted).unwrap_or(false);
        }
        negatable(wanted, |prefix| self.java_version.starts_with(prefix))
    }

    /// Unlike a dependency's range, this compares three numbers, reads one interval and forgives a missing end.
    fn is_in_jdk_range(&self, range: &str) -> Option<bool> {
        let numbers = |version: &str| {
            let mut parts = version.split(['.', '_', '-']).map(|part| part.parse::<u32>().ok());
            Some([
                parts.next()??,
                parts.next().unwrap_or(Some(0))?,
                parts.next().unwrap_or(Some(0))?,
            ])
        };
        let ours = numbers(&self.java_version)?;
        let mut ends = range.split(',').map(str::trim);
        let (low, high) = (ends.next()?, ends.next().unwrap_or_default());
        let admits = |end: &str, inside: std::cmp::Ordering| match end
            .trim_matches(['[', '(', ')', ']', ' '])
        {
            "" => Some(true),
            limit => numbers(limit).map(|limit| {
                ours.cmp(&limit) == inside || ours == limit && end.contains(['[', ']'])
            }),
        };
        Some(admits(low, std::cmp::Ordering::Greater)? && admits(high, std::cmp::Ordering::Less)?)
    }

    fn matches_property(&self, condition: &Element) -> bool {
        let Some(name) = condition.value("name").filter(|name| !name.is_empty()) else {
            return false;
        };
        match condition.value("value").filter(|value| !value.is_empty()) {
            Some(value) => negatable(&value, |value| {
                self.system_property(name.trim_start_matches('!')) == Some(value)
            }),
            None => negatable(&name, |name| self.system_property(name).is_some()),
        }
    }
}

fn negatable(condition: &str, holds: impl Fn(&str) -> bool) -> bool {
    condition.strip_prefix('!').map_or_else(|| holds(condition), |negated| !holds(negated))
}

fn matches_os(condition: &Element) -> bool {
    let matches = |field: &Element| {
        negatable(&field.text().to_ascii_lowercase(), |wanted| {
            matches!(
                (field.name.as_str(), wanted),
                ("family", "unix" | "linux") | ("name", "linux") | ("arch", "amd64")
            )
        })
    };
    !condition.children.is_empty() && condition.children.iter().all(matches)
}

/// Maven ignores a relative path in a POM from a repository.
fn matches_file(condition: &Element) -> bool {
    let is_absolute = |path: &str| {
        ["/", "${java.home}", "${user.home}"].iter().any(|start| path.starts_with(start))
    };
    condition.value("exists").is_none_or(|path| path.is_empty())
        && condition.value("missing").is_some_and(|path| is_absolute(&path))
}
