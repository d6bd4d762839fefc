//! A bounded count of the classes that were looked for and not found.

use std::collections::BTreeMap;

use crate::limits::scan::{COUNTED_MISSING_CLASSES, MISSING_CLASS_NAME_BYTES};

/// For each missing class, the classes that need it.
///
/// Past the limit the first names in byte order are kept, so the result does not depend on the
/// order in which workers count.
#[derive(Clone, Debug, Default)]
pub struct MissingClasses(BTreeMap<String, Dependents>);

/// The classes that need one missing class.
#[derive(Clone, Debug)]
pub struct Dependents {
    pub count: u64,
    /// The first of their entries in byte order. It is empty where only the count is wanted.
    pub first_entry: String,
}

impl MissingClasses {
    /// Counts more classes that need the class `name`.
    pub fn add(&mut self, name: &str, count: u64) {
        self.add_with_entry(name, count, "");
    }

    /// Like [`Self::add`], with the first entry among those classes.
    pub fn add_with_entry(&mut self, name: &str, count: u64, first_entry: &str) {
        if let Some(dependents) = self.0.get_mut(name) {
            dependents.count += count;
            if first_entry < dependents.first_entry.as_str() {
                first_entry.clone_into(&mut dependents.first_entry);
            }
        } else if name.len() < MISSING_CLASS_NAME_BYTES {
            let dependents = Dependents { count, first_entry: first_entry.to_owned() };
            self.0.insert(name.to_owned(), dependents);
            if self.0.len() > COUNTED_MISSING_CLASSES {
                self.0.pop_last();
            }
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        for (name, dependents) in other.iter() {
            self.add_with_entry(name, dependents.count, &dependents.first_entry);
        }
    }

    /// Goes through the missing classes in byte order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Dependents)> {
        self.0.iter().map(|(name, dependents)| (name.as_str(), dependents))
    }
}

#[cfg(test)]
mod tests {
    use super::{COUNTED_MISSING_CLASSES, MissingClasses};

    #[test]
    fn the_first_names_and_entries_are_kept() {
        let mut missing = MissingClasses::default();
        for number in (0..=COUNTED_MISSING_CLASSES).rev() {
            missing.add_with_entry(&format!("{number:05}"), 1, "B.class");
        }
        missing.add_with_entry("00000", 2, "A.class");

        assert_eq!(missing.iter().count(), COUNTED_MISSING_CLASSES);
        let (name, dependents) = missing.iter().next().unwrap();
        assert_eq!(name, "00000");
        assert_eq!(dependents.count, 3);
        assert_eq!(dependents.first_entry, "A.class");
    }
}
