//! The edges from the start of the graph.

use std::sync::Arc;

use super::walker::Walker;
use crate::analysis::reach::cache::is_supplied;
use crate::analysis::reach::graph::{MethodId, NodeId, Passage};
use crate::analysis::reach::query::EntryPoint;
use crate::analysis::reach::world::ClassOrigin;
use crate::classfile::{access, member_key, mutf8};
use crate::hierarchy::members::resolve_method;
use crate::hierarchy::{Library, LibraryEntry, Name};

const START: NodeId = NodeId::START;

/// The methods of a library that become entry points in one round. A method that an earlier round
/// has reached is left to its callers, so that their guards count.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LibraryRound {
    /// What a client can call.
    Public,
    /// What a framework is likely to call by reflection.
    PackagePrivate,
    Private,
}

impl Walker<'_> {
    /// Builds the whole graph.
    pub fn run(&mut self) {
        let query = self.world.query;
        let services = query.launcher.services();
        let services: Vec<_> = services.iter().map(|name| self.world.intern(name)).collect();
        self.tables.services.extend(&services);

        let mut own_classes = Vec::new();
        for entry_point in query.entry_points {
            match entry_point {
                EntryPoint::Main { class, descriptor } => self.enter_main(class, descriptor),
                EntryPoint::Class { class, method } => self.enter_class(class, method.as_deref()),
                EntryPoint::Library(library) => self.load_library(library, &mut own_classes),
            }
        }
        // The JDK loads its own services, such as JDBC drivers, when it needs them.
        for service in services {
            if matches!(self.world.origin(service), ClassOrigin::Platform) {
                let node = self.service_node(service, None);
                self.graph.add_edge(START, node, Passage::SPECULATIVE);
            }
        }

        for round in [LibraryRound::Public, LibraryRound::PackagePrivate, LibraryRound::Private] {
            for &class in &own_classes {
                self.enter_library_class(class, round);
            }
            self.drain();
        }
        self.call_kept_lambdas();
        self.graph.settle_choices();
    }

    /// Gives the class unless it fails to load.
    fn load_entry(&mut self, name: &[u8], passage: Passage) -> Option<Name> {
        let class = self.world.intern(name);
        let loading = self.world.load(class);
        loading.map_err(|cause| self.graph.add_failure(START, cause, passage)).ok()?;
        Some(class)
    }

    fn enter_main(&mut self, class: &[u8], descriptor: &str) {
        let passage = Passage::UNAVOIDABLE;
        let Some(class) = self.load_entry(class, passage) else { return };
        self.initialize(START, class, passage);

        let key = member_key(b"main", descriptor.as_bytes());
        let Ok(Some(main)) = resolve_method(&mut self.world.lookup(), &class, key) else { return };
        if !main.member.has(access::STATIC) {
            self.construct(START, class, passage);
        }
        self.call(START, main.class, key, passage);
    }

    fn enter_class(&mut self, class: &[u8], method: Option<&[u8]>) {
        let passage = if method.is_some() { Passage::UNAVOIDABLE } else { Passage::POSSIBLE };
        let Some(class) = self.load_entry(class, passage) else { return };
        let Some(archived) = self.world.archived(class).cloned() else { return };
        self.initialize(START, class, passage);
        self.instantiate(START, class, passage);

        if let Some(name) = method {
            self.call_by_name(START, class, name, passage);
        }
        for each in &archived.outline().methods {
            let is_callable = each.flags & (access::PRIVATE | access::SYNTHETIC) == 0;
            if each.is_constructor || (method.is_none() && is_callable) {
                self.call(START, class, each.key, Passage::POSSIBLE);
            }
        }
    }

    fn load_library(&mut self, library: &Arc<Library>, classes: &mut Vec<Name>) {
        self.tables.entry_libraries.insert(Arc::as_ptr(library).addr());
        for index in 0..library.archive.classes.len() {
            if is_supplied(self.world.query.view, LibraryEntry { library, index }) {
                classes.push(self.world.intern(&mutf8::encode(library.archive.name(index))));
            }
        }
    }

    fn enter_library_class(&mut self, class: Name, round: LibraryRound) {
        let was_loaded = self.world.has_looked_for(class);
        let is_public = self.world.has_flag(class, access::PUBLIC);
        if round == LibraryRound::Public && !is_public {
            return;
        }
        let Some(archived) = self.world.archived(class).cloned() else { return };
        // No loader finds such a class, so it is a resource.
        if archived.read.is_misplaced {
            return;
        }

        let passage = match round {
            LibraryRound::Private => Passage::SPECULATIVE,
            _ => Passage::POSSIBLE,
        };
        let is_first_use = round == LibraryRound::Public || !was_loaded;
        match self.world.load(class) {
            Err(cause) if is_first_use => return self.graph.add_failure(START, cause, passage),
            Err(_) => return,
            Ok(()) if is_first_use => {
                self.initialize(START, class, passage);
            }
            Ok(()) => {}
        }

        for (number, method) in archived.outline().methods.iter().enumerate() {
            let is_due = match round {
                LibraryRound::Public => method.flags & (access::PUBLIC | access::PROTECTED) != 0,
                LibraryRound::PackagePrivate => method.flags & access::PRIVATE == 0,
                LibraryRound::Private => true,
            };
            let is_taken = round != LibraryRound::Public
                && self.is_reached(MethodId { class, number: number as u32 });
            if !is_due || is_taken || method.flags & access::SYNTHETIC != 0 {
                continue;
            }
            // The rest of an internal class that the library uses is dead code, but for reflection.
            let passage = if is_first_use || is_public { passage } else { Passage::SPECULATIVE };
            if method.is_constructor && self.initialize(START, class, passage) {
                self.add_object(START, class, passage);
            }
            self.call(START, class, method.key, passage);
        }
    }
}
