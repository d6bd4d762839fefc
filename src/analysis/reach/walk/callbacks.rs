//! The methods that the JDK calls on an application's objects.
//!
//! The JDK has no code here. So it is taken to call every method of a new object that overrides one
//! of its own, from the place where the object is made.

use std::rc::Rc;

use super::tables::{Receiver, ReceiverKind};
use super::walker::{UseSite, Walker};
use crate::analysis::linkage::lambdas::NOT_IMPLEMENTED;
use crate::analysis::linkage::members::ABSTRACT_CALL;
use crate::analysis::reach::cause::Cause;
use crate::analysis::reach::graph::{NodeId, Passage};
use crate::analysis::reach::outline::{MethodView, ReferenceUse};
use crate::analysis::reach::thrown::ErrorSet;
use crate::analysis::reach::world::{ClassOrigin, Resolution};
use crate::classfile::opcode::INVOKESPECIAL;
use crate::classfile::{access, member_key};
use crate::hierarchy::Name;
use crate::hierarchy::members::{Declaration, MethodSelection, select_public_method};
use crate::limits::app::USES_BEFORE_A_CONSUMER;

/// The methods of `Object` that the JDK does not call, or whose errors it ignores.
const NO_CALLBACKS: [(&[u8], &[u8]); 2] =
    [(b"clone", b"()Ljava/lang/Object;"), (b"finalize", b"()V")];

/// The starts of the names of the JDK's interfaces that an object has just to be called.
const CALLED_INTERFACES: [&str; 5] = [
    "java/lang/Comparable",
    "java/lang/Runnable",
    "java/util/Comparator",
    "java/util/concurrent/Callable",
    "java/util/function/",
];

impl Walker<'_> {
    /// The passage to a new object or lambda of this type. If it is called under a handler, here or
    /// in the method that it is handed to as in `quietly(() -> ...)`, that protects its callbacks.
    pub(super) fn passage_of_new_object(&mut self, site: &UseSite, class: Name) -> Passage {
        let later = &site.method.uses[site.position + 1..];
        let mut passage = site.passage;
        passage.handling.caught |=
            self.caught_at_calls(&site.method, later, class).unwrap_or_default();

        if let Some(found) = self.taker_of_new_object(site, class)
            && let Some(id) = self.world.method(found.class, found.member.key())
            && let Some(owner) = self.world.archived(id.class).cloned()
        {
            let method = owner.outline().method(id.number as usize);
            let caught = self.caught_at_calls(&method, method.uses, class);
            // It may also hand the object on.
            passage.handling.caught |= caught.unwrap_or_else(|| method.expected_linkage_errors());
        }
        passage
    }

    /// The method that is called next, but for the new object's own.
    pub(super) fn taker_of_new_object(
        &mut self,
        site: &UseSite,
        class: Name,
    ) -> Option<Declaration<Name>> {
        let nearby = site.method.uses[site.position + 1..].iter().take(USES_BEFORE_A_CONSUMER);
        let mut calls = nearby.filter(|&&used| site.method.reference(used).is_call());
        calls.find_map(|used| match self.world.resolve(site.class, used.reference) {
            Resolution::Member { named, found } if named != class => Some(found),
            _ => None,
        })
    }

    /// What is caught at all of the uses that call a method of the JDK's supertypes of `class`,
    /// unless there is no such use.
    fn caught_at_calls(
        &mut self,
        method: &MethodView,
        uses: &[ReferenceUse],
        class: Name,
    ) -> Option<ErrorSet> {
        if !method.caught_anywhere().meets(ErrorSet::LINKAGE) {
            return Some(ErrorSet::NONE);
        }
        self.work += uses.len() as u64;
        let mut supertypes = self.world.ancestors(class).to_vec();
        supertypes.retain(|&it| it != Name::OBJECT && self.world.archived(it).is_none());
        let calls = uses.iter().filter(|&&used| {
            let reference = method.reference(used);
            let named = method.class.text(reference.class);
            reference.is_call()
                && reference.opcode != INVOKESPECIAL
                && supertypes.iter().any(|&it| self.world.text(it) == named)
        });
        calls.map(|used| method.handling_at(used.offset).caught).reduce(|one, other| one & other)
    }

    pub(super) fn add_callbacks(&mut self, receiver: Receiver, ancestors: &[Name]) {
        let mut keys = Vec::new();
        for &ancestor in ancestors {
            match self.world.origin(ancestor) {
                ClassOrigin::Platform => keys.extend_from_slice(&self.callbacks_of(ancestor)),
                ClassOrigin::Unseen => return self.call_all_overriders(receiver.node, ancestors),
                ClassOrigin::Archive(_) | ClassOrigin::Absent => {}
            }
        }
        keys.sort_unstable();
        keys.dedup();

        self.work += keys.len() as u64;
        for key in keys {
            let selection = match receiver.kind {
                ReceiverKind::Object(class) => {
                    select_public_method(&mut self.world.lookup(), &class, key).ok()
                }
                ReceiverKind::Lambda(shape) => self.select_for_lambda(shape, key),
            };
            match selection {
                Some(MethodSelection::InClass(found) | MethodSelection::Default(found)) => {
                    self.call(receiver.node, found.class, key, Passage::POSSIBLE);
                }
                Some(MethodSelection::Abstract(found)) => self.add_gap(receiver, ancestors, found),
                _ => {}
            }
        }
    }

    /// The JDK is taken to call a method that the receiver lacks, if an interface of another
    /// library has come to inherit it. Other gaps are mostly on purpose, or in methods that a later
    /// JDK has added.
    fn add_gap(&mut self, receiver: Receiver, ancestors: &[Name], lacking: Declaration<Name>) {
        let (implementer, violation) = match receiver.kind {
            ReceiverKind::Object(class) if self.world.has_flag(class, access::ABSTRACT) => return,
            ReceiverKind::Object(class) => (class, ABSTRACT_CALL),
            ReceiverKind::Lambda(shape) => (self.tables.shapes[shape].host, NOT_IMPLEMENTED),
        };
        let declarer = lacking.class;
        let is_called =
            CALLED_INTERFACES.iter().any(|it| self.world.text(declarer).starts_with(it.as_bytes()));
        let Some(own) = self.world.archived(implementer).map(|class| class.entry.library) else {
            return;
        };

        let mut is_inherited = false;
        for &ancestor in ancestors {
            // Clojure's types implement only those methods of its interfaces that they need.
            if self.world.text(ancestor).starts_with(b"clojure/") {
                return;
            }
            is_inherited |= self.world.archived(ancestor).is_some_and(|it| !it.entry.is_in(own))
                && self.world.ancestors(ancestor).contains(&declarer);
        }
        if is_called && is_inherited {
            let key = lacking.member.key();
            let cause = Cause::Unimplemented { violation, implementer, declarer, key };
            self.graph.add_failure(receiver.node, Rc::new(cause), Passage::POSSIBLE);
        }
    }

    /// Any method may override one of a supertype that cannot be seen.
    fn call_all_overriders(&mut self, object: NodeId, ancestors: &[Name]) {
        for &ancestor in ancestors {
            let Some(class) = self.world.archived(ancestor).cloned() else { continue };
            for method in &class.outline().methods {
                let is_visible = method.flags & (access::PUBLIC | access::PROTECTED) != 0;
                if is_visible && method.flags & access::STATIC == 0 && !method.is_constructor {
                    self.call(object, ancestor, method.key, Passage::POSSIBLE);
                }
            }
        }
    }

    /// The keys of the methods that the JDK may call on a subclass of one of its own.
    pub(super) fn callbacks_of(&mut self, class: Name) -> Rc<[u64]> {
        if let Some(known) = &self.tables.class(class).callbacks {
            return known.clone();
        }
        let mut keys = Vec::new();
        if let Ok(summary) = self.world.lookup().summary(class) {
            let members = summary.members().iter();
            let open = members.filter(|it| it.is_virtual() && !it.has(access::FINAL));
            keys.extend(open.filter(|it| it.is_public_or_protected()).map(|it| it.key()));
        }
        for (name, descriptor) in NO_CALLBACKS {
            keys.retain(|&key| key != member_key(name, descriptor));
        }
        self.tables.class(class).callbacks.insert(keys.into()).clone()
    }
}
