//! Overriding (JVMS 5.4.5), and selection: the method that a call runs on an object (JVMS 5.4.6).

use foldhash::HashSet;

use super::lookup::{ClassLookup, Declaration, Known, Unknown, find_in_superclasses};

/// What a call finds on an object of some class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MethodSelection<N> {
    /// A method of the class or of a superclass. It wins over any interface's, even if abstract.
    InClass(Declaration<N>),
    /// The only default method among the most specific declarations in interfaces.
    Default(Declaration<N>),
    /// The most specific declarations in interfaces are all abstract, and this is the nearest.
    Abstract(Declaration<N>),
    /// Both interfaces have a default method, and neither extends the other.
    Conflict { one: N, other: N },
    /// No supertype declares the method.
    Nothing,
}

/// Whether `class` declares a method that overrides the one with this key in its supertype
/// `declarer`, without the help of a method in a class between the two.
pub fn overrides_directly<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    declarer: &L::Name,
    key: u64,
) -> Known<bool> {
    if virtual_method(classes, class, key)?.is_none() {
        return Ok(false);
    }
    let Some(inherited) = classes.declaration(declarer, key)? else { return Ok(false) };
    Ok(can_override(classes, class, &inherited))
}

/// What a call of the `resolved` method runs on an object of `class`, which is a subtype of the
/// method's own class.
pub fn select_method<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    resolved: &Declaration<L::Name>,
) -> Known<MethodSelection<L::Name>> {
    if !resolved.member.is_virtual() {
        return Ok(MethodSelection::InClass(resolved.clone()));
    }
    if resolved.member.is_public_or_protected() {
        return select_public_method(classes, class, resolved.member.key());
    }
    select_package_private_method(classes, class, resolved).map(MethodSelection::InClass)
}

/// What a call of a public or protected method runs on an object of `class`. An `invokespecial`
/// looks for an instance method in the same way (JVMS 6.5).
pub fn select_public_method<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    key: u64,
) -> Known<MethodSelection<L::Name>> {
    let in_superclasses = find_in_superclasses(classes, class, |classes, current| {
        virtual_method(classes, current, key)
    })?;
    if let Some(found) = in_superclasses {
        return Ok(MethodSelection::InClass(found));
    }

    let candidates = maximally_specific_methods(classes, class, key)?;
    let mut defaults = candidates.iter().filter(|candidate| !candidate.member.is_abstract());
    let Some(default) = defaults.next() else {
        let nearest = candidates.first().cloned();
        return Ok(nearest.map_or(MethodSelection::Nothing, MethodSelection::Abstract));
    };
    Ok(match defaults.next() {
        Some(other) => {
            MethodSelection::Conflict { one: default.class.clone(), other: other.class.clone() }
        }
        None => MethodSelection::Default(default.clone()),
    })
}

/// A method in another package overrides a package-private one only through a method between them
/// that does. So the overriders are gathered from the top down, and the lowest is selected.
fn select_package_private_method<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    resolved: &Declaration<L::Name>,
) -> Known<Declaration<L::Name>> {
    let mut candidates = Vec::new();
    find_in_superclasses(classes, class, |classes, current| {
        if *current == resolved.class {
            return Ok(Some(()));
        }
        candidates.extend(virtual_method(classes, current, resolved.member.key())?);
        Ok(None)
    })?;

    // Until an overrider is public or protected, all of them are in the resolved method's package.
    let mut easiest_to_override = resolved.clone();
    let mut selected = resolved.clone();
    for candidate in candidates.into_iter().rev() {
        if can_override(classes, &candidate.class, &easiest_to_override) {
            if candidate.member.is_public_or_protected() {
                easiest_to_override = candidate.clone();
            }
            selected = candidate;
        }
    }
    Ok(selected)
}

/// The declarations in superinterfaces of `class` that no other of them overrides (JVMS 5.4.3.3).
fn maximally_specific_methods<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    key: u64,
) -> Known<Vec<Declaration<L::Name>>> {
    let interfaces = classes.superinterfaces(class);
    if !interfaces.is_complete {
        return Err(Unknown);
    }
    let mut methods = Vec::new();
    for interface in &interfaces.names {
        methods.extend(virtual_method(classes, interface, key)?);
    }

    if methods.len() > 1 {
        let mut overridden = HashSet::default();
        for method in &methods {
            overridden.extend(classes.superinterfaces(&method.class).names.iter().cloned());
            classes.count_work(overridden.len() as u64);
        }
        methods.retain(|method| !overridden.contains(&method.class));
    }
    Ok(methods)
}

/// Whether a virtual method of `class` overrides `inherited`, if their keys are equal.
fn can_override<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    inherited: &Declaration<L::Name>,
) -> bool {
    inherited.member.is_virtual()
        && (inherited.member.is_public_or_protected()
            || classes.share_package(class, &inherited.class))
}

/// The class's own method with this key, if it takes part in overriding.
fn virtual_method<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    key: u64,
) -> Known<Option<Declaration<L::Name>>> {
    let declared = classes.declaration(class, key)?;
    Ok(declared.filter(|declared| declared.member.is_virtual()))
}
