//! Classes that are named by constants, for `Class.forName` and `ServiceLoader`.
//!
//! Any other constant that names a class may be given to reflection in the end. So that class
//! counts as reached, but its edges are speculative.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashSet;

use super::tables::ServiceRequest;
use super::walker::{UseSite, Walker};
use crate::analysis::reach::cause::{Cause, Need};
use crate::analysis::reach::graph::{EdgeCondition, NodeId, NodeKind, Passage};
use crate::analysis::reach::outline::jdk_methods::{JdkMethod, with_slashes};
use crate::analysis::reach::outline::{Action, ReferenceOutline};
use crate::classfile::pool::tag;
use crate::classfile::{CONSTRUCTOR, ClassFile, access, member_key};
use crate::hierarchy::{Library, Name};

impl Walker<'_> {
    /// Follows a string that may be the name of a class.
    pub(super) fn use_mention(&mut self, site: &UseSite, mention: &ReferenceOutline) {
        let name = with_slashes(site.class.outline().text(mention.class));
        let consumer = self.consumer(site, &JdkMethod::loads_class);
        // Another loader may well have a class that this class path lacks.
        let must_exist = consumer.as_ref().is_some_and(|it| it.is_exact);
        if name.starts_with(b"[") || !must_exist && self.world.query.view.supplier(&name).is_none()
        {
            return;
        }

        let class = self.world.intern(&name);
        let passage = consumer.as_ref().map_or(site.passage.speculative(), |it| it.passage);
        if let Err(cause) = self.world.load_for(class, Need::ForName) {
            return self.graph.add_failure(site.node, cause, passage);
        }
        self.speculate(site.node, class, site.passage);
        let Some(consumer) = consumer else { return };

        if consumer.called == JdkMethod::ForName || mention.action == Action::InitializingMention {
            self.initialize(site.node, class, passage);
        }
        if let Some(passage) = consumer.construction {
            self.construct(site.node, class, passage);
        }
        if let Some(passage) = consumer.invocation {
            self.invoke_named_methods(site, class, passage);
        }
    }

    /// Calls the methods of `class` whose names the class at the site has as strings.
    fn invoke_named_methods(&mut self, site: &UseSite, class: Name, passage: Passage) {
        let own_bytes = self.world.file(site.class.name);
        let bytes = self.world.file(class);
        self.work += (own_bytes.len() + bytes.len()) as u64;
        let (Ok(own), Ok(file)) = (ClassFile::parse(&own_bytes), ClassFile::parse(&bytes)) else {
            return;
        };
        let strings: HashSet<_> =
            own.pool.indices().filter_map(|it| own.pool.text_of(it, tag::STRING)).collect();
        for (method, &key) in file.methods.iter().zip(file.member_keys()) {
            if strings.contains(file.pool.text(method.name)) {
                self.initialize(site.node, class, passage);
                self.call(site.node, class, key, passage);
            }
        }
    }

    /// Makes an object by the constructor that has no arguments, or else by any.
    pub(super) fn construct(&mut self, from: NodeId, class: Name, passage: Passage) {
        self.instantiate(from, class, passage);
        let key = member_key(CONSTRUCTOR, b"()V");
        if self.world.method(class, key).is_some() {
            self.call(from, class, key, passage);
        } else {
            self.call_constructors(from, class, Passage { is_unavoidable: false, ..passage });
        }
    }

    fn call_constructors(&mut self, from: NodeId, class: Name, passage: Passage) {
        let Some(archived) = self.world.archived(class).cloned() else { return };
        for constructor in archived.outline().methods.iter().filter(|it| it.is_constructor) {
            self.call(from, class, constructor.key, passage);
        }
    }

    /// Reflection may make an object of the class, by any of its constructors.
    fn speculate(&mut self, from: NodeId, class: Name, passage: Passage) {
        if self.world.archived(class).is_none() {
            return;
        }
        if let Some(&node) = self.tables.reflected.get(&class) {
            return self.graph.add_edge(from, node, passage.speculative());
        }
        let node = self.graph.add_node(NodeKind::Step);
        self.tables.reflected.insert(class, node);
        self.graph.add_edge(from, node, passage.speculative());

        self.initialize(node, class, Passage::POSSIBLE);
        self.instantiate(node, class, Passage::POSSIBLE);
        self.call_constructors(node, class, Passage::POSSIBLE);
    }

    /// Follows a class that is pushed as a constant.
    pub(super) fn use_literal(&mut self, site: &UseSite, class: Name) {
        // `EnumSet`, `EnumMap` and `Enum.valueOf` ask the class for its values.
        if self.world.has_flag(class, access::ENUM) {
            self.initialize(site.node, class, Passage { is_unavoidable: false, ..site.passage });
        }

        if class != site.class.name {
            self.speculate(site.node, class, site.passage);
        }

        use JdkMethod::{FindConstructor, LoadService, NewInstance};
        let mut consumer =
            self.consumer(site, &|it| matches!(it, LoadService | FindConstructor | NewInstance));
        if let Some(maker) = consumer.take_if(|it| it.called != LoadService)
            && let Some(passage) = maker.construction.filter(|_| maker.is_direct)
        {
            self.construct(site.node, class, passage);
        }
        let has_providers = self.tables.services.contains(&class);
        let passage = match consumer {
            // `Main.class.getClassLoader()` may be the second argument.
            Some(consumer) if has_providers || class != site.class.name => consumer.passage,
            _ if has_providers => site.passage.speculative(),
            _ => return,
        };
        let node = self.service_node(class, Some(site.class.entry.library));
        self.graph.add_edge(site.node, node, passage);
    }

    /// The node at which the providers of a service are made.
    pub(super) fn service_node(&mut self, service: Name, caller: Option<&Arc<Library>>) -> NodeId {
        let request = ServiceRequest { service, caller: caller.map(|it| Arc::as_ptr(it).addr()) };
        if let Some(&known) = self.tables.service_nodes.get(&request) {
            return known;
        }
        let node = self.graph.add_node(NodeKind::Step);
        self.tables.service_nodes.insert(request, node);

        let launcher = self.world.query.launcher;
        let providers = launcher.providers(self.world.text(service), caller.map(Arc::as_ref));
        for finding in providers.faults {
            let error = "ServiceConfigurationError";
            let cause = Cause::Launch { finding, error, user: None, class: service };
            self.graph.add_failure(node, Rc::new(cause), Passage::UNAVOIDABLE);
        }
        for provider in providers.sound {
            let class = self.world.intern(&provider.class);
            if let Err(cause) = self.world.load(class) {
                self.graph.add_failure(node, cause, Passage::UNAVOIDABLE);
                continue;
            }
            let passage = Passage { condition: EdgeCondition::InProvider, ..Passage::UNAVOIDABLE };
            if provider.has_provider_method {
                self.call_by_name(node, class, b"provider", passage);
            } else {
                self.construct(node, class, passage);
            }
        }
        node
    }

    /// Initialises a class, and calls its own methods of this name.
    pub(super) fn call_by_name(
        &mut self,
        from: NodeId,
        class: Name,
        name: &[u8],
        passage: Passage,
    ) {
        self.initialize(from, class, passage);
        let bytes = self.world.file(class);
        let Ok(file) = ClassFile::parse(&bytes) else { return };
        for (method, &key) in file.methods.iter().zip(file.member_keys()) {
            if file.pool.text(method.name) == name {
                self.call(from, class, key, passage);
            }
        }
    }
}
