//! The call of reflection or of `ServiceLoader` that a constant is given to.
//!
//! It must follow the constant closely. It is a call of the JDK's method, or of a helper that calls
//! that.

use super::walker::{UseSite, Walker};
use crate::analysis::reach::graph::Passage;
use crate::analysis::reach::outline::jdk_methods::JdkMethod;
use crate::analysis::reach::outline::{MethodView, ReferenceUse};
use crate::analysis::reach::thrown::{ErrorSet, Handling};
use crate::analysis::reach::world::Resolution;
use crate::limits::app::USES_BEFORE_A_CONSUMER;

/// The call that a constant is given to.
pub(super) struct Consumer {
    /// The way from the constant's method to the JDK's.
    pub passage: Passage,
    pub called: JdkMethod,
    /// Whether no other call lies between the constant and the JDK's method.
    pub is_direct: bool,
    /// Whether it surely looks for a class on the class path, and not with some other loader.
    pub is_exact: bool,
    /// The ways to the calls that make an object, and that invoke a method, if there are any.
    pub construction: Option<Passage>,
    pub invocation: Option<Passage>,
}

impl Consumer {
    /// The JDK's method is called by the use at `position`. The constant comes after `first` uses.
    fn within(method: &MethodView, first: usize, position: usize, called: JdkMethod) -> Self {
        let mut passage = Passage::of(method, method.uses[position]);
        if called == JdkMethod::LoadService {
            passage.handling = handling_of_iteration(method, position).unwrap_or(passage.handling);
        }

        let later_call = |wanted| {
            let mut later = method.uses[position..].iter();
            let used = later.find(|&&used| method.reference(used).jdk_method == Some(wanted))?;
            Some(Passage::of(method, *used))
        };
        let wrapping =
            |passage: Passage| Passage { handling: passage.handling.through_wrapper(), ..passage };
        let construction = later_call(JdkMethod::NewInstance)
            .or_else(|| later_call(JdkMethod::Construct).map(wrapping));

        let jdk_method = |&used: &ReferenceUse| method.reference(used).jdk_method;
        let is_direct =
            method.uses[first..position].iter().all(|used| !is_unrelated_call(method, *used));
        let nearby = &method.uses[first.saturating_sub(2)..position];
        let has_own_loader =
            nearby.iter().any(|used| jdk_method(used) == Some(JdkMethod::OwnLoader));
        Self {
            passage,
            called,
            is_direct,
            is_exact: is_direct && (called == JdkMethod::ForName || has_own_loader),
            construction,
            invocation: later_call(JdkMethod::Invoke).map(wrapping),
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

/// Whether a use calls something else than the JDK's ways to a class loader.
fn is_unrelated_call(method: &MethodView, used: ReferenceUse) -> bool {
    let reference = method.reference(used);
    reference.is_call()
        && !matches!(reference.jdk_method, Some(JdkMethod::OwnLoader | JdkMethod::TowardsLoader))
}

/// A service loader throws where it is iterated: after the use at `load`, or else in another method
/// of the class, if it is kept in a field.
fn handling_of_iteration(method: &MethodView, load: usize) -> Option<Handling> {
    let in_method = |method: &MethodView, from: usize| {
        let calls = |wanted| {
            move |used: &&ReferenceUse| method.reference(**used).jdk_method == Some(wanted)
        };
        let mut later = method.uses[from..].iter();
        let start = later.find(calls(JdkMethod::UseServiceLoader))?;
        let throwing = later.find(calls(JdkMethod::IteratorNext)).unwrap_or(start);
        Some(method.handling_at(throwing.offset))
    };
    in_method(method, load).or_else(|| {
        let methods = (0..method.class.methods.len()).map(|number| method.class.method(number));
        let caught = methods.filter_map(|other| in_method(&other, 0)).map(|it| it.caught);
        Some(Handling { caught: caught.reduce(|one, other| one & other)?, wrapped: ErrorSet::NONE })
    })
}

impl Walker<'_> {
    /// Finds the call of a JDK method that `wanted` accepts, which the constant is given to.
    pub(super) fn consumer(
        &mut self,
        site: &UseSite,
        wanted: &dyn Fn(JdkMethod) -> bool,
    ) -> Option<Consumer> {
        let method = &site.method;
        let first = site.position + 1;
        for position in (first..method.uses.len()).take(USES_BEFORE_A_CONSUMER) {
            let used = method.uses[position];
            let reference = method.reference(used);
            if let Some(called) = reference.jdk_method.filter(|&it| wanted(it)) {
                self.work += method.uses.len() as u64;
                return Some(Consumer::within(method, first, position, called));
            }
            if reference.action.is_mention() {
                return None;
            }
            if is_unrelated_call(method, used) {
                let inner = self.consumer_in_helper(site, used, wanted)?;
                return Some(inner.behind(Passage::of(method, used)));
            }
        }
        None
    }

    fn consumer_in_helper(
        &mut self,
        site: &UseSite,
        call: ReferenceUse,
        wanted: &dyn Fn(JdkMethod) -> bool,
    ) -> Option<Consumer> {
        let Resolution::Member { found, .. } = self.world.resolve(site.class, call.reference)
        else {
            return None;
        };
        let class = self.world.archived(found.class)?.outline();
        let helper = class.method(class.method_number(found.member.key())?);
        self.work += helper.uses.len() as u64;
        let called_by =
            |used: ReferenceUse| helper.reference(used).jdk_method.filter(|&it| wanted(it));
        let position = helper.uses.iter().position(|&used| called_by(used).is_some())?;
        Some(Consumer::within(&helper, 0, position, called_by(helper.uses[position])?))
    }
}
