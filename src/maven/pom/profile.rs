//! Which of a POM's profiles are active.
//!
//! Results must not depend on the machine, so the build is imagined on Linux for x86-64, with the
//! given Java release, no `-D` option, no environment variables and no files.

use std::cmp::Ordering;

use crate::maven::xml::XmlElement;

/// The last release that calls itself `1.N`.
const LAST_RELEASE_WITH_OLD_NUMBERS: u16 = 8;

/// The imagined machine on which Maven runs.
pub struct BuildEnvironment {
    java_version: String,
    specification_version: String,
}

impl BuildEnvironment {
    pub fn new(java_release: u16) -> Self {
        // The JDK is an updated one, as nearly all are: it lies above `[…,17]` and within `(17,…)`.
        if java_release <= LAST_RELEASE_WITH_OLD_NUMBERS {
            Self {
                java_version: format!("1.{java_release}.0_1"),
                specification_version: format!("1.{java_release}"),
            }
        } else {
            Self {
                java_version: format!("{java_release}.0.1"),
                specification_version: java_release.to_string(),
            }
        }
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

    /// Returns the profiles whose conditions are met or, if there are none, those that are active
    /// by default.
    pub fn active_profiles<'a>(&self, project: &'a XmlElement) -> Vec<&'a XmlElement> {
        let mut by_conditions = Vec::new();
        let mut by_default = Vec::new();
        for profile in project.items("profiles", "profile") {
            let Some(activation) = profile.child("activation") else { continue };
            let default_flag = activation.child_text("activeByDefault").unwrap_or_default();
            if self.meets_conditions(activation) {
                by_conditions.push(profile);
            } else if default_flag.eq_ignore_ascii_case("true") {
                by_default.push(profile);
            }
        }
        if by_conditions.is_empty() { by_default } else { by_conditions }
    }

    /// Whether an `<activation>` has conditions, and all of them are met.
    fn meets_conditions(&self, activation: &XmlElement) -> bool {
        let mut has_condition = false;
        for condition in &activation.children {
            let is_met = match condition.name.as_str() {
                "jdk" => self.matches_jdk(condition.text()),
                "os" => matches_os(condition),
                "property" => self.matches_property(condition),
                "file" => matches_file(condition),
                _ => continue,
            };
            if !is_met {
                return false;
            }
            has_condition = true;
        }
        has_condition
    }

    fn matches_jdk(&self, wanted: &str) -> bool {
        if wanted.starts_with(['[', '(']) {
            return self.is_in_jdk_range(wanted);
        }
        test_with_negation(wanted, &|prefix| self.java_version.starts_with(prefix))
    }

    /// Unlike a dependency's range, a `<jdk>` range compares three numbers, has one interval, and
    /// may lack its upper end.
    fn is_in_jdk_range(&self, range: &str) -> bool {
        let mut ends = range.split(',').map(str::trim);
        let low = ends.next().unwrap_or_default();
        let high = ends.next().unwrap_or_default();
        self.is_within_end(low, Ordering::Greater) && self.is_within_end(high, Ordering::Less)
    }

    /// Whether the JDK is on the side `inside` of one end of a range, such as `[9` or `17)`.
    fn is_within_end(&self, end: &str, inside: Ordering) -> bool {
        let limit = end.trim_matches(['[', '(', ')', ']', ' ']);
        if limit.is_empty() {
            return true;
        }
        let Some(ours) = jdk_numbers(&self.java_version) else { return false };
        let Some(limit) = jdk_numbers(limit) else { return false };
        match ours.cmp(&limit) {
            Ordering::Equal => end.contains(['[', ']']),
            side => side == inside,
        }
    }

    fn matches_property(&self, condition: &XmlElement) -> bool {
        let name = condition.child_text("name").unwrap_or_default();
        let value = condition.child_text("value").unwrap_or_default();
        if name.is_empty() {
            return false;
        }
        if value.is_empty() {
            return test_with_negation(name, &|name| self.system_property(name).is_some());
        }
        // Where a value is given, only its own `!` negates.
        let actual = self.system_property(name.trim_start_matches('!'));
        test_with_negation(value, &|value| actual == Some(value))
    }
}

/// Reads the first three numbers of a JDK's version. Those that are left off are zero.
fn jdk_numbers(version: &str) -> Option<[u32; 3]> {
    let mut numbers = [0; 3];
    for (number, part) in numbers.iter_mut().zip(version.split(['.', '_', '-'])) {
        *number = part.parse().ok()?;
    }
    Some(numbers)
}

/// Tests a condition, which a leading `!` negates.
fn test_with_negation(condition: &str, holds: &dyn Fn(&str) -> bool) -> bool {
    match condition.strip_prefix('!') {
        Some(negated) => !holds(negated),
        None => holds(condition),
    }
}

fn matches_os(condition: &XmlElement) -> bool {
    !condition.children.is_empty() && condition.children.iter().all(matches_os_field)
}

fn matches_os_field(field: &XmlElement) -> bool {
    let ours: &[&str] = match field.name.as_str() {
        "family" => &["unix", "linux"],
        "name" => &["linux"],
        "arch" => &["amd64"],
        _ => &[],
    };
    test_with_negation(&field.text().to_ascii_lowercase(), &|wanted| ours.contains(&wanted))
}

/// No file exists, so only a condition that a file be missing can be met.
fn matches_file(condition: &XmlElement) -> bool {
    const ABSOLUTE_STARTS: [&str; 3] = ["/", "${java.home}", "${user.home}"];

    let must_exist = condition.child_text("exists").unwrap_or_default();
    let must_be_missing = condition.child_text("missing").unwrap_or_default();
    // Maven ignores a relative path in a POM from a repository.
    must_exist.is_empty() && ABSOLUTE_STARTS.iter().any(|start| must_be_missing.starts_with(start))
}
