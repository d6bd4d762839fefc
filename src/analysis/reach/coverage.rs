//! Which classes and methods were reached, and how much is broken in the others.

use std::sync::{Arc, Mutex};

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use super::cache::Batches;
use super::cause::Cause;
use super::graph::CallGraph;
use super::query::ReachQuery;
use super::world::{Resolution, World};
use crate::classfile::{mutf8, package_of};
use crate::hierarchy::LibraryEntry;
use crate::limits::app::NAMES_OF_A_COUNTING_THREAD;
use crate::parallel::{into_inner, lock};

/// An entry, by the address of its library.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct EntryAddress {
    library: usize,
    index: usize,
}

impl EntryAddress {
    fn of(entry: LibraryEntry) -> Self {
        Self { library: Arc::as_ptr(entry.library).addr(), index: entry.index }
    }
}

/// The classes that may be loaded, and the methods that may run.
pub struct Coverage {
    /// For each such class, the numbers of such methods in its outline.
    classes: HashMap<EntryAddress, FixedBitSet>,
}

/// What is broken in code that is not reached.
#[derive(Default)]
pub struct UnreachedFaults {
    /// Each reference counts once for its class.
    pub references: u64,
    /// The classes that are invalid or unchecked, and that nothing loads.
    pub refused_classes: u64,
    /// The packages of the absent classes that this code needs.
    pub absent_packages: HashSet<Vec<u8>>,
}

impl Coverage {
    pub(super) fn of(world: &mut World, graph: &CallGraph) -> Self {
        let mut methods: HashMap<_, FixedBitSet> = HashMap::default();
        for method in graph.ids().filter_map(|node| graph.method_at(node)) {
            methods.entry(method.class).or_default().grow_and_insert(method.number as usize);
        }
        let mut classes = HashMap::default();
        for class in world.loaded.clone() {
            if let Some(archived) = world.archived(class) {
                let address = EntryAddress::of(archived.entry);
                classes.insert(address, methods.remove(&class).unwrap_or_default());
            }
        }
        Self { classes }
    }

    pub fn has_class(&self, entry: LibraryEntry) -> bool {
        self.classes.contains_key(&EntryAddress::of(entry))
    }

    pub fn class_count(&self) -> u64 {
        self.classes.len() as u64
    }

    pub fn method_count(&self) -> u64 {
        self.classes.values().map(|methods| methods.count_ones(..) as u64).sum()
    }

    /// Resolves all other references of the query's classes, on all threads of the current pool.
    pub fn check_the_rest(&self, query: ReachQuery) -> UnreachedFaults {
        let total = Mutex::new(UnreachedFaults::default());
        Batches::of(query.view).share_out(&|batches| {
            let mut world = World::new(query);
            let mut faults = UnreachedFaults::default();
            while let Some(batch) = batches.take() {
                if world.names_in_use() > NAMES_OF_A_COUNTING_THREAD {
                    world = World::new(query);
                }
                for entry in batch.supplied_entries(query.view) {
                    self.check_class(&mut world, entry, &mut faults);
                }
            }

            let mut total = lock(&total);
            total.references += faults.references;
            total.refused_classes += faults.refused_classes;
            total.absent_packages.extend(faults.absent_packages);
        });
        into_inner(total)
    }

    fn check_class(&self, world: &mut World, entry: LibraryEntry, faults: &mut UnreachedFaults) {
        let name = world.intern(&mutf8::encode(entry.library.archive.name(entry.index)));
        let Some(class) = world.archived(name).cloned() else { return };
        let reached = self.classes.get(&EntryAddress::of(entry));
        if reached.is_none() && !class.read.is_misplaced {
            if class.read.refusal.is_some() {
                faults.refused_classes += 1;
            } else if let Err(cause) = world.load(name) {
                faults.add(world, &cause);
            }
        }

        let outline = class.outline();
        let mut unreached = FixedBitSet::with_capacity(outline.references.len());
        for number in 0..outline.methods.len() {
            if !reached.is_some_and(|methods| methods.contains(number)) {
                unreached
                    .extend(outline.method(number).uses.iter().map(|it| it.reference as usize));
            }
        }
        for reference in unreached.ones() {
            if let Resolution::Broken(cause) = world.resolve_afresh(&class, reference as u32) {
                faults.add(world, &cause);
            }
        }
    }
}

impl UnreachedFaults {
    /// The absent packages with dots, sorted.
    pub fn package_names(&self) -> Vec<String> {
        let dotted = |package: &Vec<u8>| mutf8::decode(package).replace('/', ".");
        let mut names: Vec<_> = self.absent_packages.iter().map(dotted).collect();
        names.sort_unstable();
        names
    }

    fn add(&mut self, world: &World, cause: &Cause) {
        self.references += 1;
        if let Cause::Absent { class, .. } = *cause
            && let package = package_of(world.text(class))
            && !self.absent_packages.contains(package)
        {
            self.absent_packages.insert(package.to_vec());
        }
    }
}
