//! Which of a POM's profiles are active.

use std::cmp::Ordering;

use super::environment::BuildEnvironment;
use crate::maven::xml::XmlElement;

/// Why a profile may be active.
#[derive(Clone, Copy, PartialEq)]
enum ProfileActivation {
    /// It was named by its id, or its conditions are met.
    Direct,
    ByDefault,
    None,
}

impl BuildEnvironment {
    /// Returns the profiles that were named or whose conditions are met or, if there are none,
    /// those that are active by default.
    pub fn active_profiles<'a>(&self, project: &'a XmlElement) -> Vec<&'a XmlElement> {
        let mut direct = Vec::new();
        let mut by_default = Vec::new();
        for profile in project.items("profiles", "profile") {
            match self.activation_of(profile) {
                ProfileActivation::Direct => direct.push(profile),
                ProfileActivation::ByDefault => by_default.push(profile),
                ProfileActivation::None => {}
            }
        }
        if direct.is_empty() { by_default } else { direct }
    }

    /// Returns the active profiles of `settings.xml`, where one that is active by default stays so.
    pub fn active_settings_profiles<'a>(&self, settings: &'a XmlElement) -> Vec<&'a XmlElement> {
        let profiles = settings.items("profiles", "profile");
        profiles.filter(|profile| self.activation_of(profile) != ProfileActivation::None).collect()
    }

    fn activation_of(&self, profile: &XmlElement) -> ProfileActivation {
        match self.profile_choice(profile.child_text("id").unwrap_or("default")) {
            Some(true) => return ProfileActivation::Direct,
            Some(false) => return ProfileActivation::None,
            None => {}
        }
        let Some(activation) = profile.child("activation") else { return ProfileActivation::None };
        let default_flag = activation.child_text("activeByDefault").unwrap_or_default();
        if self.meets_conditions(activation) {
            ProfileActivation::Direct
        } else if default_flag.eq_ignore_ascii_case("true") {
            ProfileActivation::ByDefault
        } else {
            ProfileActivation::None
        }
    }

    /// Whether an `<activation>` has conditions, and all of them are met.
    fn meets_conditions(&self, activation: &XmlElement) -> bool {
        let mut has_condition = false;
        for condition in &activation.children {
            let is_met = match condition.name.as_str() {
                "jdk" => self.matches_jdk(condition.text()),
                "os" => self.matches_os(condition),
                "property" => self.matches_property(condition),
                "file" => self.matches_file(condition),
                _ => continue,
            };
            if !is_met {
                return false;
            }
            has_condition = true;
        }
        has_condition
    }

    fn java_version(&self) -> &str {
        self.system_property("java.version").unwrap_or_default()
    }

    fn matches_jdk(&self, wanted: &str) -> bool {
        if wanted.starts_with(['[', '(']) {
            return self.is_in_jdk_range(wanted);
        }
        test_with_negation(wanted, &|prefix| self.java_version().starts_with(prefix))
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
        let Some(ours) = jdk_numbers(self.java_version()) else { return false };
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

    fn matches_os(&self, condition: &XmlElement) -> bool {
        let fields = &condition.children;
        !fields.is_empty() && fields.iter().all(|field| self.matches_os_field(field))
    }

    fn matches_os_field(&self, field: &XmlElement) -> bool {
        let is_property = |name, wanted: &str| {
            self.system_property(name).is_some_and(|ours| ours.eq_ignore_ascii_case(wanted))
        };
        let holds = |wanted: &str| match field.name.as_str() {
            "family" => self.os_families().contains(&wanted),
            "name" => is_property("os.name", wanted),
            "arch" => is_property("os.arch", wanted),
            _ => false,
        };
        test_with_negation(&field.text().to_ascii_lowercase(), &holds)
    }

    fn matches_file(&self, condition: &XmlElement) -> bool {
        const ABSOLUTE_STARTS: [&str; 3] = ["/", "${java.home}", "${user.home}"];

        let must_exist = condition.child_text("exists").unwrap_or_default();
        let must_be_missing = condition.child_text("missing").unwrap_or_default();
        let Some(folder) = self.project_folder() else {
            // No file exists, and Maven ignores a relative path in a POM from a repository.
            let is_absolute =
                ABSOLUTE_STARTS.iter().any(|start| must_be_missing.starts_with(start));
            return must_exist.is_empty() && is_absolute;
        };

        let exists = |path| folder.join(self.expand(path)).exists();
        if must_exist.is_empty() {
            !must_be_missing.is_empty() && !exists(must_be_missing)
        } else {
            exists(must_exist)
        }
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
