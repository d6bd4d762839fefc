//! The classes that contracts and proofs can see, and their subtyping.

mod members;

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;

use super::class::{ClassInfo, FieldInfo};
use super::class_reader::{name_of, read_class};
use super::types::{JavaType, OBJECT, SharedName};
use crate::archive::Extractor;
use crate::classfile::{access, mutf8};
use crate::hierarchy::members::{Known, Unknown};
use crate::hierarchy::{ClassSummary, LibraryEntry, Supplier, View};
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
    is_complete: bool,
}

impl Ancestry {
    pub fn without_supertypes(class: &Arc<ClassInfo>) -> Self {
        Self { types: vec![VisibleClass::with_info(class)], is_complete: false }
    }

    /// Whether none of the supertypes is missing.
    pub fn is_complete(&self) -> bool {
        self.is_complete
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
        self.ancestry_from(vec![self.find(name)])
    }

    /// Returns the ancestry of this very class, even if another class of its name hides it.
    pub fn ancestry_of(&self, class: &Arc<ClassInfo>) -> Ancestry {
        self.ancestry_of_all(std::slice::from_ref(class))
    }

    /// Returns these very classes with all their supertypes, each once.
    pub fn ancestry_of_all(&self, classes: &[Arc<ClassInfo>]) -> Ancestry {
        let last_first = classes.iter().rev();
        self.ancestry_from(last_first.map(|class| Some(VisibleClass::with_info(class))).collect())
    }

    /// Returns the ancestry of the class that a name means inside `own`, which sees itself first.
    pub fn ancestry_seen_from(&self, own: &Arc<ClassInfo>, name: &str) -> Ancestry {
        if *own.name == *name { self.ancestry_of(own) } else { self.ancestry(name) }
    }

    fn ancestry_from(&self, mut pending: Vec<Option<Arc<VisibleClass>>>) -> Ancestry {
        let mut ancestry = Ancestry { types: Vec::new(), is_complete: true };
        // An interface may be inherited twice, and unverified classes may form a cycle.
        let mut seen = HashSet::new();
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

    /// Whether either type is surely a subtype of the other.
    pub fn are_related(&self, one: &JavaType, other: &JavaType) -> bool {
        self.is_surely_subtype(one, other) || self.is_surely_subtype(other, one)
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

    /// Returns the members of a class, unless it is missing or the platform's.
    pub fn info_of(&self, name: &str) -> Option<Arc<ClassInfo>> {
        self.find(name)?.info.clone()
    }
}
