//! What the search for a member needs to know about classes.

use std::hash::Hash;
use std::sync::Arc;

use foldhash::HashSet;

use crate::classfile::package_of;
use crate::hierarchy::summary::MemberSummary;

/// The work of moving from a class to its superclass.
const WORK_OF_A_STEP: u64 = 8;

/// The answer depends on a class that is missing, or whose members are not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unknown;

/// An answer that a missing class can prevent.
pub type Known<T> = Result<T, Unknown>;

/// A field or method, with the class that declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Declaration<N> {
    pub class: N,
    pub member: MemberSummary,
}

/// The interfaces that a class inherits, directly or not.
pub struct Superinterfaces<N> {
    /// Those that could be found, nearest first.
    pub names: Vec<N>,
    /// False if a supertype is missing, so that there may be more.
    pub is_complete: bool,
}

/// A set of classes in which members can be resolved and selected.
pub trait ClassLookup {
    /// Identifies a class, whether it is there or missing. It should be cheap to clone.
    type Name: Clone + Eq + Hash;

    /// The name as a class file spells it, such as `java/lang/Object`.
    fn text<'a>(&'a self, class: &'a Self::Name) -> &'a [u8];

    /// Whether the class is there, and is an interface.
    fn is_interface(&mut self, class: &Self::Name) -> bool;

    /// The direct superclass, which is `Object` for an interface and `None` for `Object`.
    fn superclass(&mut self, class: &Self::Name) -> Known<Option<Self::Name>>;

    /// Appends the direct superinterfaces in the class file's order. A missing class has none.
    fn push_interfaces(&mut self, class: &Self::Name, names: &mut Vec<Self::Name>);

    /// The field or method with this key that the class itself declares.
    fn declared_member(&mut self, class: &Self::Name, key: u64) -> Known<Option<MemberSummary>>;

    /// Whether one class loader defines both classes.
    fn share_loader(&mut self, one: &Self::Name, other: &Self::Name) -> bool;

    /// Counts the work of a search, for a lookup that has a budget. Every search ends by itself.
    fn count_work(&mut self, _work: u64) {}

    /// Every interface that the class inherits. A lookup may cache this.
    fn superinterfaces(&mut self, class: &Self::Name) -> Arc<Superinterfaces<Self::Name>> {
        let mut interfaces = Superinterfaces { names: Vec::new(), is_complete: true };
        let mut seen = HashSet::default();
        let mut queue = vec![class.clone()];
        let mut next = 0;
        while let Some(supertype) = queue.get(next).cloned() {
            next += 1;
            if !seen.insert(supertype.clone()) {
                continue;
            }
            match self.superclass(&supertype) {
                Ok(superclass) => queue.extend(superclass),
                Err(Unknown) => interfaces.is_complete = false,
            }
            self.push_interfaces(&supertype, &mut queue);
            if supertype != *class && self.is_interface(&supertype) {
                interfaces.names.push(supertype);
            }
        }
        Arc::new(interfaces)
    }

    /// What the class itself declares under this key.
    #[inline]
    fn declaration(
        &mut self,
        class: &Self::Name,
        key: u64,
    ) -> Known<Option<Declaration<Self::Name>>> {
        let member = self.declared_member(class, key)?;
        Ok(member.map(|member| Declaration { class: class.clone(), member }))
    }

    /// Whether both classes are in one run-time package (JVMS 5.3).
    fn share_package(&mut self, one: &Self::Name, other: &Self::Name) -> bool {
        self.share_loader(one, other) && package_of(self.text(one)) == package_of(self.text(other))
    }
}

/// Tests `class` and then each of its superclasses, and stops at the first that gives a value.
///
/// A class on a cycle cannot be loaded, so it counts as missing. Verification has a walk of its
/// own, `Hierarchy::find_superclass`, because an assumption must name the missing class.
pub fn find_in_superclasses<L: ClassLookup, T>(
    classes: &mut L,
    class: &L::Name,
    mut test: impl FnMut(&mut L, &L::Name) -> Known<Option<T>>,
) -> Known<Option<T>> {
    // This is Brent's cycle detection: a walk that circles meets the checkpoint again.
    let mut current = class.clone();
    let mut checkpoint = class.clone();
    let mut steps = 0_u64;
    loop {
        if let Some(found) = test(classes, &current)? {
            return Ok(Some(found));
        }
        let Some(superclass) = classes.superclass(&current)? else { return Ok(None) };
        if superclass == checkpoint {
            return Err(Unknown);
        }

        current = superclass;
        steps += 1;
        if steps.is_power_of_two() {
            checkpoint = current.clone();
        }
        classes.count_work(WORK_OF_A_STEP);
    }
}
