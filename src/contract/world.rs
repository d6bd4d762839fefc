//! The classes that a contract can see, and resolution among them (JVMS 5.4.3).

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use dashmap::DashMap;

use super::class::{Class, Field, Method, name_of};
use super::types::{Name, OBJECT, Type};
use crate::archive::Extractor;
use crate::classfile::{access, mutf8};
use crate::hierarchy::{Supplier, View};
use crate::limits::Limits;

pub type Index = HashMap<Name, Arc<Class>>;

/// The platform, then the archive's own classes, then the other inputs, then the class path.
pub struct World {
    own: Index,
    inputs: Arc<Index>,
    outside: Arc<View>,
    known: DashMap<Name, Option<Arc<Known>>>,
}

pub struct Known {
    pub name: Name,
    pub flags: u16,
    pub superclass: Option<Name>,
    pub interfaces: Vec<Name>,
    /// Absent for the platform's classes, whose members are unknown.
    pub class: Option<Arc<Class>>,
}

#[derive(Clone)]
pub struct MethodRef {
    pub class: Arc<Class>,
    pub index: usize,
}

impl std::ops::Deref for MethodRef {
    type Target = Method;

    fn deref(&self) -> &Method {
        &self.class.methods[self.index]
    }
}

impl Known {
    pub fn is_interface(&self) -> bool {
        self.flags & access::INTERFACE != 0
    }

    fn of(class: &Arc<Class>) -> Arc<Self> {
        Arc::new(Self {
            name: class.name.clone(),
            flags: class.flags,
            superclass: class.superclass.clone(),
            interfaces: class.interfaces.clone(),
            class: Some(class.clone()),
        })
    }
}

/// A class and its supertypes, in the order of field resolution.
pub struct Ancestry {
    pub known: Vec<Arc<Known>>,
    pub is_complete: bool,
}

impl Ancestry {
    pub fn classes(&self) -> impl Iterator<Item = &Arc<Class>> {
        self.known.iter().filter_map(|known| known.class.as_ref())
    }
}

impl World {
    pub fn new(own: Index, inputs: Arc<Index>, outside: Arc<View>) -> Self {
        Self { own, inputs, outside, known: DashMap::new() }
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Arc<Class>> {
        self.own.values().chain(self.inputs.values())
    }

    pub fn find(&self, name: &str) -> Option<Arc<Known>> {
        if let Some(known) = self.known.get(name) {
            return known.clone();
        }
        let loaded = self.load(name);
        self.known.entry(name.into()).or_insert(loaded).clone()
    }

    fn load(&self, name: &str) -> Option<Arc<Known>> {
        match (
            self.outside.supplier(&mutf8::encode(name)),
            self.own.get(name).or_else(|| self.inputs.get(name)),
        ) {
            (Some(Supplier::Platform(summary)), _) => Some(Arc::new(Known {
                name: name.into(),
                flags: summary.flags,
                superclass: summary.superclass().map(name_of),
                interfaces: summary.interfaces().map(name_of).collect(),
                class: None,
            })),
            (_, Some(class)) => Some(Known::of(class)),
            (Some(Supplier::Entry(library, entry)), None) => {
                let class = Class::parse(
                    library.read(entry, &Limits::default(), &mut Extractor::default()).ok()?,
                );
                Some(Known::of(&Arc::new(class.ok().filter(|class| *class.name == *name)?)))
            }
            (None, None) => None,
        }
    }

    pub fn ancestry(&self, name: &str) -> Ancestry {
        self.ancestry_from(self.find(name))
    }

    /// Also for a copy that another class of its name hides.
    pub fn ancestry_of(&self, class: &Arc<Class>) -> Ancestry {
        self.ancestry_from(Some(Known::of(class)))
    }

    fn ancestry_from(&self, first: Option<Arc<Known>>) -> Ancestry {
        let mut ancestry = Ancestry { known: Vec::new(), is_complete: true };
        let (mut pending, mut seen) = (vec![first], HashSet::new());
        while let Some(next) = pending.pop() {
            ancestry.is_complete &= next.is_some();
            if let Some(known) = next.filter(|known| seen.insert(known.name.clone())) {
                pending.extend(
                    known
                        .superclass
                        .iter()
                        .chain(known.interfaces.iter().rev())
                        .map(|name| self.find(name)),
                );
                ancestry.known.push(known);
            }
        }
        ancestry
    }

    /// `None` if it depends on a missing class.
    pub fn is_subtype(&self, sub: &Type, sup: &Type) -> Option<bool> {
        match (sub, sup) {
            _ if sub == sup => Some(true),
            (Type::Null, _) => Some(sup.is_reference()),
            (Type::Array(sub), Type::Array(sup)) => self.is_subtype(sub, sup),
            (Type::Array(_), Type::Class(name)) => {
                Some([OBJECT, "java/lang/Cloneable", "java/io/Serializable"].contains(&&**name))
            }
            (Type::Class(_), Type::Class(name)) if **name == *OBJECT => Some(true),
            (Type::Class(sub), Type::Class(sup)) => {
                let ancestry = self.ancestry(sub);
                let is_found = ancestry.known.iter().any(|known| known.name == *sup);
                (is_found || ancestry.is_complete).then_some(is_found)
            }
            _ => Some(false),
        }
    }

    /// Whether it is known to be a class, and not an interface.
    pub fn is_proper_class(&self, name: &str) -> bool {
        self.find(name).is_some_and(|known| !known.is_interface())
    }

    /// The field that an instruction names, unless a missing class or one of the platform's may declare it.
    pub fn field(&self, owner: &str, name: &str, ty: &Type) -> Option<Arc<Field>> {
        let is_it =
            |field: &&Arc<Field>| !field.is_ghost && *field.name == *name && field.ty == *ty;
        let ancestry = self.ancestry(owner);
        let (depth, field) = ancestry
            .classes()
            .enumerate()
            .find_map(|(depth, class)| Some((depth, class.fields.iter().find(is_it)?)))?;
        (depth == 0 || ancestry.is_complete || !field.is_static).then(|| field.clone())
    }

    /// The instance fields of a class and its superclasses, ghosts included.
    pub fn instance_fields(&self, name: &str) -> Vec<Arc<Field>> {
        self.ancestry(name)
            .classes()
            .flat_map(|class| &class.fields)
            .filter(|field| !field.is_static)
            .cloned()
            .collect()
    }

    /// The nearest declaration in a superclass, or else one in an interface.
    pub fn method(&self, owner: &str, name: &str, descriptor: &str) -> Option<MethodRef> {
        let ancestry = self.ancestry(owner);
        let declares = |class: &Arc<Class>| {
            let method = MethodRef { class: class.clone(), index: class.method(name, descriptor)? };
            let is_inherited = method.is_virtual()
                || !method.is_constructor() && class.flags & access::INTERFACE == 0;
            (is_inherited || *class.name == *owner).then_some(method)
        };
        ancestry
            .classes()
            .filter_map(declares)
            .min_by_key(|method| method.class.flags & access::INTERFACE)
    }
}
