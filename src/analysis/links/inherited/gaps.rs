//! Working out the gaps of a class from those of its superclass.
//!
//! Selecting every inherited method for every class would take quadratic time in a deep hierarchy.
//! But a class's gaps differ from its superclass's only by its own abstract methods, the gaps that
//! it fills, and the methods of the interfaces that it adds.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::analysis::links::linker::Linker;
use crate::classfile::access;
use crate::fault::Checked;
use crate::hierarchy::Name;
use crate::hierarchy::members::{
    ClassLookup, Known, MethodSelection, Unknown, overrides_directly, select_public_method,
};

/// The work of gathering and sorting one member of an interface.
const WORK_OF_A_MEMBER: usize = 16;

/// A method that cannot be called on an object of some class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gap {
    pub key: u64,
    /// The class or interface that declares the method.
    pub declarer: Name,
    pub kind: GapKind,
}

/// Why the call fails.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum GapKind {
    Abstract,
    /// This other interface has a default method too.
    ConflictsWith(Name),
    /// This class has a method that stands for the interface's, but is not public.
    NotPublicIn(Name),
}

/// A method of an interface, whose implementation has yet to be selected.
#[derive(Clone, Copy)]
struct InterfaceMethod {
    key: u64,
    interface: Name,
}

/// The gaps of each class that has been looked at, abstract classes included.
#[derive(Default)]
pub struct GapCache {
    gaps: HashMap<Name, Known<Arc<[Gap]>>>,
}

impl GapCache {
    pub fn clear(&mut self) {
        self.gaps.clear();
    }

    /// The gaps of a class, if they have been worked out.
    pub fn known_gaps(&self, class: Name) -> Option<&[Gap]> {
        self.gaps.get(&class)?.as_deref().ok()
    }

    /// Works out the gaps of the class being linked, and on the way those of its superclasses.
    pub fn own_gaps(&mut self, linker: &mut Linker) -> Checked<Known<Arc<[Gap]>>> {
        // Go up to the nearest superclass that is cached.
        let mut pending = vec![linker.this];
        let mut superclass = None;
        let mut gaps = Ok(Arc::default());
        for &class in &linker.run.context.superclasses {
            if let Some(cached) = self.gaps.get(&class) {
                superclass = Some(class);
                gaps = cached.clone();
                break;
            }
            pending.push(class);
        }

        while let Some(class) = pending.pop() {
            if let Ok(inherited) = &gaps {
                gaps = derive_gaps(linker, class, superclass, inherited);
            }
            // This comes first, so that an answer which the limit has cut short is never cached.
            linker.check_limits()?;
            self.gaps.insert(class, gaps.clone());
            superclass = Some(class);
        }
        Ok(gaps)
    }
}

/// The gaps of `class`, given the `inherited` ones of its superclass. They are also `Unknown` once
/// the work is spent, which the caller's check of the limits then finds.
fn derive_gaps(
    linker: &mut Linker,
    class: Name,
    superclass: Option<Name>,
    inherited: &[Gap],
) -> Known<Arc<[Gap]>> {
    let summary = linker.lookup().summary(class)?;
    let mut gaps = Vec::new();
    for method in summary.members().iter().filter(|member| member.is_abstract()) {
        gaps.push(Gap { key: method.key(), declarer: class, kind: GapKind::Abstract });
    }

    let has_interfaces = summary.interfaces().next().is_some();
    let added = if has_interfaces {
        added_interface_methods(linker, class, superclass)?
    } else {
        Vec::new()
    };

    let mut overridden = Vec::new();
    for &gap in inherited {
        // An added interface may fill the gap or change it, so its method is selected afresh below.
        let is_of_interface = linker.lookup().is_interface(&gap.declarer);
        if is_of_interface && added.binary_search_by_key(&gap.key, |method| method.key).is_ok() {
            continue;
        }
        if !overrides_directly(&mut linker.lookup(), &class, &gap.declarer, gap.key)? {
            gaps.push(gap);
        } else if is_of_interface {
            // The overriding method may not be public.
            overridden.push(InterfaceMethod { key: gap.key, interface: gap.declarer });
        }
    }

    for method in added.into_iter().chain(overridden) {
        gaps.extend(gap_at(linker, class, method)?);
        linker.run.context.spend(1).map_err(|_| Unknown)?;
    }
    linker.members.count_entry(size_of_val(gaps.as_slice()));
    Ok(gaps.into())
}

/// The methods of the interfaces that `class` has and its superclass has not, sorted by key. Of
/// several with one key, the nearest is kept.
fn added_interface_methods(
    linker: &mut Linker,
    class: Name,
    superclass: Option<Name>,
) -> Known<Vec<InterfaceMethod>> {
    let interfaces = linker.lookup().superinterfaces(&class);
    let mut of_superclass = HashSet::<Name>::default();
    if let Some(superclass) = superclass {
        of_superclass.extend(&linker.lookup().superinterfaces(&superclass).names);
    }
    if !interfaces.is_complete {
        return Err(Unknown);
    }

    let mut methods = Vec::new();
    for &interface in interfaces.names.iter().filter(|name| !of_superclass.contains(name)) {
        let summary = linker.lookup().summary(interface)?;
        for method in summary.members().iter().filter(|member| member.is_virtual()) {
            methods.push(InterfaceMethod { key: method.key(), interface });
        }
        linker
            .run
            .context
            .spend(WORK_OF_A_MEMBER * summary.members().len())
            .map_err(|_| Unknown)?;
    }
    methods.sort_by_key(|method| method.key);
    methods.dedup_by_key(|method| method.key);
    Ok(methods)
}

/// What keeps an interface's method from being called on an object of `class`, if anything does.
fn gap_at(linker: &mut Linker, class: Name, method: InterfaceMethod) -> Known<Option<Gap>> {
    let key = method.key;
    Ok(match select_public_method(&mut linker.lookup(), &class, key)? {
        // An abstract method of a class is already a gap of that class.
        MethodSelection::InClass(found) if found.member.is_abstract() => None,
        MethodSelection::InClass(found) if !found.member.has(access::PUBLIC) => {
            Some(Gap { key, declarer: method.interface, kind: GapKind::NotPublicIn(found.class) })
        }
        MethodSelection::Abstract(found) => {
            Some(Gap { key, declarer: found.class, kind: GapKind::Abstract })
        }
        MethodSelection::Conflict { one, other } => {
            Some(Gap { key, declarer: one, kind: GapKind::ConflictsWith(other) })
        }
        MethodSelection::InClass(_) | MethodSelection::Default(_) | MethodSelection::Nothing => {
            None
        }
    })
}
