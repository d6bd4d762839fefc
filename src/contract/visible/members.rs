//! Which field or method a reference means among the visible classes.
//!
//! The platform's classes take part in resolution and selection like any other. But their code and
//! their fields are not modelled, so a member of theirs gives nothing to rely on.

use std::sync::Arc;

use super::{Ancestry, VisibleClasses};
use crate::classfile::access;
use crate::contract::class::{DeclaredMethod, FieldInfo, NamedMember};
use crate::contract::types::{JavaType, SharedName};
use crate::hierarchy::MemberSummary;
use crate::hierarchy::members::{self, ClassLookup, FieldSearch, Known, MethodSelection, Unknown};

impl VisibleClasses {
    /// Returns the field that an instruction names, unless it is the platform's or a missing class
    /// may declare it.
    pub fn resolve_field(&self, field: &NamedMember) -> Option<Arc<FieldInfo>> {
        let NamedMember { owner, key, .. } = field;
        let mut lookup = self;
        let mut search = FieldSearch::default();
        let found = match members::resolve_field(&mut lookup, owner, *key, &mut search) {
            Ok(found) => found?,
            // The fields of an interface are static. If a missing one hid an instance field, an
            // instruction that uses that field would not link.
            Err(Unknown) => {
                let declared =
                    |classes: &mut &Self, class: &SharedName| classes.declaration(class, *key);
                let found = members::find_in_superclasses(&mut lookup, owner, declared).ok()?;
                found.filter(|found| !found.member.has(access::STATIC))?
            }
        };

        let ty = JavaType::of_descriptor(&field.descriptor);
        let class = self.info_of(&found.class)?;
        let mut real_fields = class.fields.iter().filter(|each| !each.is_ghost);
        real_fields.find(|each| each.name == field.name && each.ty == ty).cloned()
    }

    /// Returns the declaration whose contract a call may rely on. There is none if the call may run
    /// the platform's code, or if a missing superclass may declare the method.
    pub fn resolve_method(&self, method: &NamedMember) -> Option<DeclaredMethod> {
        let NamedMember { owner, name, descriptor, key } = method;
        let mut lookup = self;
        let found = members::resolve_call(&mut lookup, owner, name.as_bytes(), *key).ok()??;
        if let Some(class) = self.info_of(&found.class)
            && (class.name == *owner || !class.is_interface())
        {
            return class.declared_method(name, descriptor);
        }
        if !found.member.is_virtual() || self.inherits_platform_code(owner, *key) {
            return None;
        }

        // Resolution may stop at any interface, or at an abstract method of the platform. The code
        // that runs is elsewhere, and is held to the contracts of the receiver's interfaces.
        self.interface_method(owner, name, descriptor)
    }

    /// Whether `class` is no interface, and gets the code of this method from the platform.
    fn inherits_platform_code(&self, class: &SharedName, key: u64) -> bool {
        let mut lookup = self;
        match members::select_public_method(&mut lookup, class, key) {
            Ok(MethodSelection::InClass(found) | MethodSelection::Default(found)) => {
                let is_of_platform = self.info_of(&found.class).is_none();
                self.is_proper_class(class) && is_of_platform && !found.member.is_abstract()
            }
            _ => false,
        }
    }

    /// Finds the first interface of `class` outside the platform that declares a virtual method.
    ///
    /// The search is depth first, so that the interface with the invariants is not passed over for
    /// one that it extends, and that `class` lists later.
    fn interface_method(
        &self,
        class: &str,
        name: &str,
        descriptor: &str,
    ) -> Option<DeclaredMethod> {
        let ancestry = self.ancestry(class);
        for interface in ancestry.classes().filter(|supertype| supertype.is_interface()) {
            if let Some(method) = interface.declared_method(name, descriptor)
                && method.is_virtual()
            {
                return Some(method);
            }
        }
        None
    }

    /// Returns the code that a call of an interface's `method` runs on an object of `class`, if
    /// there is such code and it is known.
    pub fn select_code(
        &self,
        class: &SharedName,
        method: &DeclaredMethod,
    ) -> Option<DeclaredMethod> {
        let mut lookup = self;
        let selected = match members::select_public_method(&mut lookup, class, method.key) {
            Ok(MethodSelection::InClass(found) | MethodSelection::Default(found)) => {
                self.info_of(&found.class)?.declared_method(&method.name, &method.descriptor)?
            }
            Ok(_) => return None,
            Err(Unknown) => self.default_beside_missing_interface(class, method)?,
        };
        if selected.has_code { Some(selected) } else { None }
    }

    /// Finds the default method that `class` inherits for `method`, unless a superclass is missing.
    ///
    /// A missing interface can replace that code only by overriding it, and overriders outside the
    /// inputs are assumed to keep their contracts.
    fn default_beside_missing_interface(
        &self,
        class: &SharedName,
        method: &DeclaredMethod,
    ) -> Option<DeclaredMethod> {
        let mut lookup = self;
        let declared =
            |classes: &mut &Self, class: &SharedName| classes.declaration(class, method.key);
        if members::find_in_superclasses(&mut lookup, class, declared) != Ok(None) {
            return None;
        }

        let default = self.interface_method(class, &method.name, &method.descriptor)?;
        let keeps_contract = self.is_surely_subtype(&default.class.ty(), &method.class.ty());
        if keeps_contract { Some(default) } else { None }
    }

    /// Finds a member that a class of the platform in `ancestry` hands down.
    pub fn platform_member(&self, ancestry: &Ancestry, key: u64) -> Option<MemberSummary> {
        let of_platform = ancestry.types.iter().filter(|class| class.info.is_none());
        let mut declared =
            of_platform.filter_map(|class| class.summary(&self.outside).ok()?.member(key));
        declared.find(|member| member.is_public_or_protected())
    }
}

/// The lookup is the reference, so that threads can search the same classes at once.
impl ClassLookup for &VisibleClasses {
    type Name = SharedName;

    fn text<'a>(&'a self, class: &'a SharedName) -> &'a [u8] {
        class.as_bytes()
    }

    fn is_interface(&mut self, class: &SharedName) -> bool {
        self.find(class).is_some_and(|class| class.is_interface())
    }

    fn superclass(&mut self, class: &SharedName) -> Known<Option<SharedName>> {
        Ok(self.find(class).ok_or(Unknown)?.superclass.clone())
    }

    fn push_interfaces(&mut self, class: &SharedName, names: &mut Vec<SharedName>) {
        if let Some(class) = self.find(class) {
            names.extend_from_slice(&class.interfaces);
        }
    }

    fn declared_member(&mut self, class: &SharedName, key: u64) -> Known<Option<MemberSummary>> {
        let class = self.find(class).ok_or(Unknown)?;
        Ok(class.summary(&self.outside)?.member(key))
    }

    /// The inputs and the class path are taken to have one loader, and the platform another.
    fn share_loader(&mut self, one: &SharedName, other: &SharedName) -> bool {
        self.info_of(one).is_some() == self.info_of(other).is_some()
    }
}
