//! What a walk is asked: where it starts, and how the classes are launched.

use std::sync::Arc;

use super::cache::CodeCache;
use crate::hierarchy::{Library, LibraryEntry, View};
use crate::verify::Finding;

/// The classes to walk, and where to start.
#[derive(Clone, Copy)]
pub struct ReachQuery<'q> {
    pub view: &'q Arc<View>,
    pub cache: &'q CodeCache,
    pub entry_points: &'q [EntryPoint],
    pub launcher: &'q dyn Launcher,
    /// Libraries that the cached classes may not have been verified against. A class whose verdict
    /// depends on one of theirs is verified again.
    pub changed: &'q [Arc<Library>],
}

/// Where control enters a program. Classes are named as in a class file.
pub enum EntryPoint {
    /// The `main` method that `java` calls, which `class` declares or inherits.
    Main { class: Vec<u8>, descriptor: &'static str },
    /// The methods of this name, which are sure to be called, or else all methods of the class.
    Class { class: Vec<u8>, method: Option<Vec<u8>> },
    /// All its classes, as a client or a container may use them.
    Library(Arc<Library>),
}

/// What the way of launching adds to a class path.
pub trait Launcher: Sync {
    /// Whether something outside the class path, such as a container, supplies this absent class.
    fn supplies(&self, _class: &[u8]) -> bool {
        false
    }

    /// Why the module system keeps the classes of `user` from `class`, if it does.
    fn access_fault(&self, _user: &Library, _class: &[u8]) -> Option<Finding> {
        None
    }

    /// The services that have providers.
    fn services(&self) -> Vec<Vec<u8>> {
        Vec::new()
    }

    /// What `ServiceLoader` finds for a class of `caller`, or for the JDK.
    fn providers(&self, _service: &[u8], _caller: Option<&Library>) -> Providers {
        Providers::default()
    }

    /// Whether the user does not want to hear of findings with this code in this class.
    fn is_suppressed(&self, _code: &str, _class: LibraryEntry) -> bool {
        false
    }
}

/// The providers of one service.
#[derive(Default)]
pub struct Providers {
    pub sound: Vec<Provider>,
    /// Why loading the others throws `ServiceConfigurationError`.
    pub faults: Vec<Finding>,
}

/// A class that provides a service.
pub struct Provider {
    pub class: Vec<u8>,
    /// Whether its static method `provider` is called, in place of its constructor.
    pub has_provider_method: bool,
}
