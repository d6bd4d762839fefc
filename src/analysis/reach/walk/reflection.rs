//! Classes that are named by constants, for `Class.forName` and `ServiceLoader`.
//!
//! A constant is matched with a call that follows it closely: of the JDK's method, or of a helper
//! that calls that. Any other constant that names a class may be given to reflection in the end. So
//! that class counts as reached, but its edges are speculative.

use std::rc::Rc;
use std::sync::Arc;

use super::tables::ServiceRequest;
use super::walker::{UseSite, Walker};
use crate::analysis::reach::cause::{Cause, Need};
use crate::analysis::reach::graph::{NodeId, NodeKind, Passage};
use crate::analysis::reach::outline::jdk_methods::{JdkMethod, with_slashes};
use crate::analysis::reach::outline::{Action, MethodView, ReferenceOutline, ReferenceUse};
use crate::analysis::reach::thrown::ErrorSet;
use crate::analysis::reach::world::Resolution;
use crate::classfile::{CONSTRUCTOR, ClassFile, access, member_key};
use crate::hierarchy::{Library, Name};
use crate::limits::app::USES_BEFORE_A_CONSUMER;

/// The length of `ldc_w`, which is the longer of the two instructions that push a string.
const LONGEST_LDC: u16 = 3;

/// The call that a constant is given to.
struct Consumer {
    /// The way from the constant's method to the JDK's.
    passage: Passage,
    called: JdkMethod,
    /// Whether it surely looks for the constant's class on the class path.
    is_exact: bool,
    /// The ways to the calls that make an object, and that invoke a method, if there are any.
    construction: Option<Passage>,
    invocation: Option<Passage>,
}

impl Consumer {
    /// `call` is the use of the JDK's method in `method`.
    fn within(method: &MethodView, call: ReferenceUse, called: JdkMethod) -> Self {
        let mut passage = Passage::of(method, call);
        // A service loader throws while it is iterated.
        if called == JdkMethod::LoadService {
            passage.handling.caught |= method.caught_anywhere();
        }
        let reflective = |wanted| {
            let passage = Passage::of(method, method.call_of(&|it| it == wanted)?);
            Some(Passage { handling: passage.handling.through(ErrorSet::WRAPPER), ..passage })
        };
        let new_instance = method.call_of(&|it| it == JdkMethod::NewInstance);
        let construction = new_instance.map(|used| Passage::of(method, used));
        Self {
            passage,
            called,
            is_exact: false,
            construction: construction.or_else(|| reflective(JdkMethod::Construct)),
            invocation: reflective(JdkMethod::Invoke),
        }
    }

    /// The same for a helper method that is called by `outer`.
    fn behind(self, outer: Passage) -> Self {
        let extend = |inner: Passage| Passage {
            handling: outer.handling.around(inner.handling),
            is_unavoidable: outer.is_unavoidable && inner.is_unavoidable,
            ..outer
        };
        Self {
            passage: extend(self.passage),
            construction: self.construction.map(extend),
            invocation: self.invocation.map(extend),
            ..self
        }
    }
}

impl Walker<'_> {
    /// Finds the call of a JDK method that `wanted` accepts, which the constant is given to.
    fn consumer(&mut self, site: &UseSite, wanted: &dyn Fn(JdkMethod) -> bool) -> Option<Consumer> {
        let method = &site.method;
        let gives_own_loader = |position: usize| {
            let before = position.checked_sub(1).map(|it| method.reference(method.uses[it]));
            before.is_some_and(|it| it.jdk_method == Some(JdkMethod::OwnLoader))
        };
        for position in (site.position + 1..method.uses.len()).take(USES_BEFORE_A_CONSUMER) {
            let used = method.uses[position];
            let reference = method.reference(used);
            if reference.action.is_mention() {
                return None;
            }
            if let Some(called) = reference.jdk_method.filter(|&it| wanted(it)) {
                let is_next = used.offset - site.passage.offset <= LONGEST_LDC;
                let is_exact = gives_own_loader(position)
                    || is_next && (called == JdkMethod::ForName || gives_own_loader(site.position));
                return Some(Consumer { is_exact, ..Consumer::within(method, used, called) });
            }
            if reference.is_call()
                && let Resolution::Member { found, .. } =
                    self.world.resolve(site.class, used.reference)
                && let Some(helper) = self.world.archived(found.class)
            {
                let helper = helper.outline();
                let helper = helper.method(helper.method_number(found.member.key())?);
                let call = helper.call_of(wanted)?;
                let inner = Consumer::within(&helper, call, helper.reference(call).jdk_method?);
                return Some(inner.behind(Passage::of(method, used)));
            }
        }
        None
    }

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
        let main = member_key(b"main", b"([Ljava/lang/String;)V");
        if let Some(passage) = consumer.invocation
            && self.world.method(class, main).is_some()
        {
            self.initialize(site.node, class, passage);
            self.call(site.node, class, main, passage);
        }
    }

    /// Makes an object by the constructor that has no arguments.
    pub(super) fn construct(&mut self, from: NodeId, class: Name, passage: Passage) {
        self.instantiate(from, class, passage);
        self.call(from, class, member_key(CONSTRUCTOR, b"()V"), passage);
    }

    /// Reflection may make an object of the class, by any of its constructors.
    fn speculate(&mut self, from: NodeId, class: Name, passage: Passage) {
        let Some(archived) = self.world.archived(class).cloned() else { return };
        if let Some(&node) = self.tables.reflected.get(&class) {
            return self.graph.add_edge(from, node, passage.speculative());
        }
        let node = self.graph.add_node(NodeKind::Step);
        self.tables.reflected.insert(class, node);
        self.graph.add_edge(from, node, passage.speculative());

        self.initialize(node, class, Passage::POSSIBLE);
        self.instantiate(node, class, Passage::POSSIBLE);
        for constructor in archived.outline().methods.iter().filter(|it| it.is_constructor) {
            self.call(node, class, constructor.key, Passage::POSSIBLE);
        }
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

        let consumer = self.consumer(site, &|called| called == JdkMethod::LoadService);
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
            // The loader throws its own error in place of any that making a provider throws.
            let handling = Passage::UNAVOIDABLE.handling.through(ErrorSet::SERVICE);
            let passage = Passage { handling, ..Passage::UNAVOIDABLE };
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
