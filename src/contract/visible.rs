//! The classes that contracts and proofs can see, their subtyping, and their members.
//!
//! The platform's classes take part in resolution and selection like any other. But their code and
//! their fields are not modelled, so a member of theirs gives nothing to rely on.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;

use super::class::{ClassInfo, DeclaredMethod, FieldInfo, NamedMember};
use super::class_reader::{name_of, read_class};
use super::types::{JavaType, OBJECT, SharedName};
use crate::archive::Extractor;
use crate::classfile::{access, mutf8};
use crate::hierarchy::members::{self, ClassLookup, FieldSearch, Known, MethodSelection, Unknown};
use crate::hierarchy::{ClassSummary, LibraryEntry, MemberSummary, Supplier, View};
use crate::limits::Limits;

/// The supertypes of every array type (JLS 4.10.3).
const ARRAY_SUPERTYPES: [&str; 3] = [OBJECT, "java/lang/Cloneable", "java/io/Serializable"];

pub type ClassesByName = HashMap<SharedName, Arc<ClassInfo>>;

/// What the classes of one input see: the platform, then that input, then the other inputs, and
/// then the class path.
pub struct VisibleClasses {
    own: ClassesByName,
    all_inputs: Arc<ClassesByName>,
    /// The platform and the class path.
    outside: Arc<View>,
    /// Each name that has been looked up, with `None` for a missing class.
    found: DashMap<SharedName, Option<Arc<VisibleClass>>>,
}

/// A class of the inputs, of the class path or of the platform.
pub struct VisibleClass {
    pub name: SharedName,
    flags: u16,
    superclass: Option<SharedName>,
    interfaces: Vec<SharedName>,
    /// The members with their code and contracts. The platform's classes have no such thing.
    info: Option<Arc<ClassInfo>>,
    /// The members as resolution sees them, once it has asked. Those of the JDK's internal classes
    /// are not known.
    summary: OnceLock<Option<Arc<ClassSummary>>>,
}

impl VisibleClass {
    fn with_info(class: &Arc<ClassInfo>) -> Arc<Self> {
        Arc::new(Self {
            name: class.name.clone(),
            flags: class.flags,
            superclass: class.superclass.clone(),
            interfaces: class.interfaces.clone(),
            info: Some(class.clone()),
            summary: OnceLock::new(),
        })
    }

    fn of_platform(name: &str, header: &ClassSummary) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            flags: header.flags,
            superclass: header.superclass().map(name_of),
            interfaces: header.interfaces().map(name_of).collect(),
            info: None,
            summary: OnceLock::new(),
        })
    }

    fn is_interface(&self) -> bool {
        self.flags & access::INTERFACE != 0
    }

    pub fn is_final(&self) -> bool {
        self.flags & access::FINAL != 0
    }

    fn summary(&self, outside: &View) -> Known<&ClassSummary> {
        let summary = self.summary.get_or_init(|| match &self.info {
            Some(info) => ClassSummary::of(&info.file()).map(Arc::new),
            None => outside.platform.find_whole(&mutf8::encode(&self.name)),
        });
        summary.as_deref().ok_or(Unknown)
    }
}

/// A class and all its supertypes: each class, then its interfaces, then its superclass.
pub struct Ancestry {
    types: Vec<Arc<VisibleClass>>,
    /// Whether none of them is missing.
    is_complete: bool,
}

impl Ancestry {
    pub fn without_supertypes(class: &Arc<ClassInfo>) -> Self {
        Self { types: vec![VisibleClass::with_info(class)], is_complete: false }
    }

    /// Lists the names of all that were found.
    pub fn names(&self) -> impl Iterator<Item = &SharedName> {
        self.types.iter().map(|class| &class.name)
    }

    /// Lists those that can have contracts, which the platform's cannot.
    pub fn classes(&self) -> impl Iterator<Item = &Arc<ClassInfo>> {
        self.types.iter().filter_map(|class| class.info.as_ref())
    }
}

impl VisibleClasses {
    pub fn new(own: ClassesByName, all_inputs: Arc<ClassesByName>, outside: Arc<View>) -> Self {
        Self { own, all_inputs, outside, found: DashMap::new() }
    }

    /// Lists the classes of all the inputs. Some may come twice.
    pub fn inputs(&self) -> impl Iterator<Item = &Arc<ClassInfo>> {
        self.own.values().chain(self.all_inputs.values())
    }

    /// Finds the class that a binary name means.
    pub fn find(&self, name: &str) -> Option<Arc<VisibleClass>> {
        if let Some(found) = self.found.get(name) {
            return found.clone();
        }
        // No lock is held while the class is read. If two threads read it, the first copy stays.
        let loaded = self.load(name);
        self.found.entry(name.into()).or_insert(loaded).clone()
    }

    fn load(&self, name: &str) -> Option<Arc<VisibleClass>> {
        let outside = self.outside.supplier(&mutf8::encode(name));
        if let Some(Supplier::Platform(header)) = &outside {
            return Some(VisibleClass::of_platform(name, header));
        }
        if let Some(input) = self.own.get(name).or_else(|| self.all_inputs.get(name)) {
            return Some(VisibleClass::with_info(input));
        }

        // A class that cannot be read, or that is stored under another name, counts as missing.
        let Some(Supplier::Entry(LibraryEntry { library, index: entry })) = outside else {
            return None;
        };
        let mut extractor = Extractor::default();
        let bytes = library.read(entry, &Limits::default(), &mut extractor).ok()?;
        let class = read_class(bytes).ok().filter(|class| *class.name == *name)?;
        Some(VisibleClass::with_info(&Arc::new(class)))
    }

    /// Returns the ancestry of the class that a name means.
    pub fn ancestry(&self, name: &str) -> Ancestry {
        self.ancestry_from(self.find(name))
    }

    /// Returns the ancestry of this very class, even if another class of its name hides it.
    pub fn ancestry_of(&self, class: &Arc<ClassInfo>) -> Ancestry {
        self.ancestry_from(Some(VisibleClass::with_info(class)))
    }

    /// Returns the ancestry of the class that a name means inside `own`, which sees itself first.
    pub fn ancestry_seen_from(&self, own: &Arc<ClassInfo>, name: &str) -> Ancestry {
        if *own.name == *name { self.ancestry_of(own) } else { self.ancestry(name) }
    }

    fn ancestry_from(&self, first: Option<Arc<VisibleClass>>) -> Ancestry {
        let mut ancestry = Ancestry { types: Vec::new(), is_complete: true };
        // An interface may be inherited twice, and unverified classes may form a cycle.
        let mut seen = HashSet::new();
        let mut pending = vec![first];
        while let Some(next) = pending.pop() {
            let Some(class) = next else {
                ancestry.is_complete = false;
                continue;
            };
            let is_new = seen.insert(class.name.clone());
            if is_new {
                let supertypes = class.superclass.iter().chain(class.interfaces.iter().rev());
                pending.extend(supertypes.map(|name| self.find(name)));
                ancestry.types.push(class);
            }
        }
        ancestry
    }

    /// Whether `instanceof` would find one type a subtype of another. It gives `None` if that
    /// depends on a missing class.
    pub fn is_subtype(&self, subtype: &JavaType, supertype: &JavaType) -> Option<bool> {
        match (subtype, supertype) {
            _ if subtype == supertype => Some(true),
            (JavaType::Null, _) => Some(supertype.is_reference()),
            (JavaType::Array(lower), JavaType::Array(upper)) => self.is_subtype(lower, upper),
            (JavaType::Array(_), JavaType::Class(upper)) => {
                Some(ARRAY_SUPERTYPES.contains(&&**upper))
            }
            (JavaType::Class(_), JavaType::Class(upper)) if **upper == *OBJECT => Some(true),
            (JavaType::Class(lower), JavaType::Class(upper)) => {
                let ancestry = self.ancestry(lower);
                let is_found = ancestry.names().any(|name| name == upper);
                if is_found || ancestry.is_complete { Some(is_found) } else { None }
            }
            _ => Some(false),
        }
    }

    /// Whether it is a subtype whatever the missing classes are.
    pub fn is_surely_subtype(&self, subtype: &JavaType, supertype: &JavaType) -> bool {
        self.is_subtype(subtype, supertype) == Some(true)
    }

    /// Whether it is a subtype, or a missing class could make it one.
    pub fn may_be_subtype(&self, subtype: &JavaType, supertype: &JavaType) -> bool {
        self.is_subtype(subtype, supertype) != Some(false)
    }

    /// Whether it is known to be a class, and not an interface.
    pub fn is_proper_class(&self, name: &str) -> bool {
        self.find(name).is_some_and(|class| !class.is_interface())
    }

    /// Lists the instance fields of a class and its supertypes, ghost fields included.
    pub fn instance_fields(&self, name: &str) -> Vec<Arc<FieldInfo>> {
        let ancestry = self.ancestry(name);
        let fields = ancestry.classes().flat_map(|class| &class.fields);
        fields.filter(|field| !field.is_static).cloned().collect()
    }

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

    fn info_of(&self, name: &str) -> Option<Arc<ClassInfo>> {
        self.find(name)?.info.clone()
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
