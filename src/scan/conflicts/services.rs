//! The providers that `ServiceLoader` would find on an artifact's class path.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::analysis::reach::{Launcher, Provider, Providers};
use crate::archive::provider_file::{SERVICES_FOLDER, is_provider_name, provider_names};
use crate::archive::{Archive, Extractor, directory};
use crate::cache::Cache;
use crate::classfile::mutf8;
use crate::hierarchy::{Library, View};
use crate::limits::maven::{MAX_PROVIDER_BYTES, SERVICE_CACHE_BYTES};

/// The providers of each service. Both are named as in a class file.
#[derive(Default)]
pub struct ListedProviders(BTreeMap<Vec<u8>, Vec<Vec<u8>>>);

/// What each jar lists, by its label.
pub struct ServiceCache(Cache<Arc<ListedProviders>>);

impl ServiceCache {
    pub fn new() -> Self {
        Self(Cache::new(SERVICE_CACHE_BYTES, |listed| listed.weight()))
    }

    /// Gathers the providers of all the libraries of a view.
    pub fn of(&self, view: &View) -> ListedProviders {
        let mut all = ListedProviders::default();
        for library in view.paths.iter().flat_map(|path| &path.libraries) {
            let archive = &library.archive;
            let read = || Arc::new(ListedProviders::read(archive).unwrap_or_default());
            for (service, providers) in &self.0.get_or_compute(archive.label.as_bytes(), read).0 {
                all.0.entry(service.clone()).or_default().extend_from_slice(providers);
            }
        }
        all
    }
}

impl ListedProviders {
    /// An open archive has kept only its classes, so its directory is read again.
    fn read(archive: &Archive) -> Option<Self> {
        let source = archive.source()?;
        let mut extractor = Extractor::default();
        let mut listed = Self::default();
        let mut room = MAX_PROVIDER_BYTES;
        for entry in directory::read(source).ok()?.entries().ok()? {
            // A war or a Spring Boot jar has these files below its folder of classes.
            let Some((_, service)) = entry.path.split_once(SERVICES_FOLDER) else { continue };
            if is_provider_name(service)
                && let Ok(file) = extractor.entry(source, entry.location, room)
            {
                room = room.saturating_sub(file.len() as u64);
                let names = provider_names(file);
                let providers = names.iter().map(|name| class_file_name(name)).collect();
                listed.0.insert(class_file_name(service), providers);
            }
        }
        Some(listed)
    }

    fn weight(&self) -> usize {
        const NAME_BYTES: usize = 48;

        let names = self.0.keys().chain(self.0.values().flatten());
        names.map(|name| NAME_BYTES + name.len()).sum()
    }
}

fn class_file_name(dotted: &str) -> Vec<u8> {
    mutf8::encode(&dotted.replace('.', "/")).into_owned()
}

impl Launcher for ListedProviders {
    fn services(&self) -> Vec<Vec<u8>> {
        self.0.keys().cloned().collect()
    }

    /// A provider that is unfit is so with any versions, and so its faults are left out.
    fn providers(&self, service: &[u8], _caller: Option<&Library>) -> Providers {
        let classes = self.0.get(service).into_iter().flatten().cloned();
        let sound = classes.map(|class| Provider { class, has_provider_method: false }).collect();
        Providers { sound, faults: Vec::new() }
    }
}
