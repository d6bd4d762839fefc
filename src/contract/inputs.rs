//! The classes that `annotate` and `prove` work on.

use std::path::PathBuf;
use std::sync::Arc;

use super::class::Class;
use super::world::{Index, World};
use crate::hierarchy::View;

/// An archive, or a folder's loose classes.
pub struct Input {
    pub label: String,
    pub path: PathBuf,
    /// It lies inside the archive at `path`.
    pub is_nested: bool,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub path: String,
    /// Or why it cannot be read.
    pub class: Result<Arc<Class>, String>,
}

impl Input {
    pub fn classes(&self) -> impl DoubleEndedIterator<Item = &Arc<Class>> {
        self.entries.iter().filter_map(|entry| entry.class.as_ref().ok())
    }
}

/// What each input sees. Of classes with one name, the first counts.
pub fn worlds(inputs: &[Input], outside: &Arc<View>) -> Vec<World> {
    let index = |inputs: &[Input]| -> Index {
        inputs
            .iter()
            .flat_map(Input::classes)
            .rev()
            .map(|class| (class.name.clone(), class.clone()))
            .collect()
    };
    let all = Arc::new(index(inputs));
    inputs.chunks(1).map(|own| World::new(index(own), all.clone(), outside.clone())).collect()
}
