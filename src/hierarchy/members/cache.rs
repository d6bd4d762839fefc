//! The [`ClassLookup`] of a worker's analyses: its [`Hierarchy`], with all members of each class.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::lookup::{ClassLookup, Declaration, Known, Superinterfaces, Unknown};
use super::resolution::{self, FieldSearch};
use crate::hierarchy::cache::Hierarchy;
use crate::hierarchy::names::Name;
use crate::hierarchy::summary::{ClassSummary, MemberSummary};
use crate::hierarchy::walks::Answer;
use crate::limits::hierarchy::MEMBER_CACHE_BYTES;

/// A class gets an index of its members on this search, if it has more than so many members.
const SEARCHES_BEFORE_INDEXING: u32 = 12;
const MEMBERS_WORTH_INDEXING: usize = 24;

/// The work of looking for a member in one class.
const WORK_OF_A_SEARCH: u64 = 16;

/// Estimates of what the cache's tables take for an indexed member, and for any other entry.
const BYTES_OF_AN_INDEXED_MEMBER: usize = 32;
const BYTES_OF_AN_ENTRY: usize = 64;

#[derive(Default)]
struct CachedMembers {
    /// The summary with all members, unless those are not known.
    summary: Option<Arc<ClassSummary>>,
    searches: u32,
    /// The members by key. It is boxed because few classes have one.
    index: Option<Box<HashMap<u64, MemberSummary>>>,
    superinterfaces: Option<Arc<Superinterfaces<Name>>>,
}

/// What one worker remembers about members from class to class.
#[derive(Default)]
pub struct MemberCache {
    /// The [`Hierarchy::revision`] for which the contents hold.
    revision: u64,
    classes: HashMap<Name, CachedMembers>,
    field_search: FieldSearch<Name>,
    seen_supertypes: HashSet<Name>,
    /// An estimate of all that is cached here, and in the caches that are dropped with this one.
    pub bytes: usize,
}

impl MemberCache {
    /// Drops the contents if they are outdated or too large. Call it before each class.
    pub fn refresh(&mut self, hierarchy: &Hierarchy) {
        if self.revision != hierarchy.revision() || self.bytes > MEMBER_CACHE_BYTES {
            self.classes.clear();
            self.bytes = 0;
        }
        self.revision = hierarchy.revision();
    }

    /// Whether it is empty, in which case caches that were derived from it must be emptied too.
    pub fn is_fresh(&self) -> bool {
        self.classes.is_empty()
    }

    /// Counts an entry of this cache or a derived one, which owns so many further bytes.
    pub fn count_entry(&mut self, bytes: usize) {
        self.bytes += BYTES_OF_AN_ENTRY + bytes;
    }
}

/// A worker's hierarchy and member cache, borrowed for a few questions.
pub struct CachedLookup<'l> {
    pub cache: &'l mut MemberCache,
    pub hierarchy: &'l mut Hierarchy,
    /// The counter that searches add their work to. The caller holds it to its limit.
    pub work: &'l mut u64,
    /// Whether the classes being analysed belong to the JDK, and so share the platform's loader.
    pub part_of_platform: bool,
}

impl CachedLookup<'_> {
    /// The summary of a class with all its members.
    pub fn summary(&mut self, class: Name) -> Known<Arc<ClassSummary>> {
        self.cached(class).summary.clone().ok_or(Unknown)
    }

    /// Calls [`resolution::resolve_field`] with memory that is kept for the next search.
    pub fn resolve_field(&mut self, class: Name, key: u64) -> Known<Option<Declaration<Name>>> {
        let mut search = std::mem::take(&mut self.cache.field_search);
        let found = resolution::resolve_field(self, &class, key, &mut search);
        self.cache.field_search = search;
        found
    }

    #[inline]
    fn cached(&mut self, class: Name) -> &mut CachedMembers {
        let hierarchy = &mut *self.hierarchy;
        self.cache.classes.entry(class).or_insert_with(|| {
            // The hierarchy has only those members of a platform class that verification needs.
            let summary = match hierarchy.class(class) {
                Some(header) if header.from_platform => {
                    hierarchy.view().platform.find_whole(hierarchy.text(class))
                }
                _ => hierarchy.summary(class).cloned(),
            };
            CachedMembers { summary, ..CachedMembers::default() }
        })
    }
}

impl ClassLookup for CachedLookup<'_> {
    type Name = Name;

    #[inline]
    fn text<'a>(&'a self, class: &'a Name) -> &'a [u8] {
        self.hierarchy.text(*class)
    }

    #[inline]
    fn is_interface(&mut self, class: &Name) -> bool {
        self.hierarchy.class(*class).is_some_and(|header| header.is_interface())
    }

    #[inline]
    fn superclass(&mut self, class: &Name) -> Known<Option<Name>> {
        let header = self.hierarchy.class(*class).ok_or(Unknown)?;
        Ok(header.superclass)
    }

    #[inline]
    fn push_interfaces(&mut self, class: &Name, names: &mut Vec<Name>) {
        names.extend_from_slice(self.hierarchy.interfaces(*class));
    }

    fn declared_member(&mut self, class: &Name, key: u64) -> Known<Option<MemberSummary>> {
        let CachedMembers { summary, searches, index, .. } = self.cached(*class);
        let summary = summary.as_ref().ok_or(Unknown)?;
        let members = summary.members();

        let mut index_bytes = 0;
        *searches = searches.saturating_add(1);
        if *searches == SEARCHES_BEFORE_INDEXING && members.len() > MEMBERS_WORTH_INDEXING {
            let by_key = members.iter().map(|&member| (member.key(), member)).collect();
            *index = Some(Box::new(by_key));
            index_bytes = BYTES_OF_AN_INDEXED_MEMBER * members.len();
        }
        let member = match index {
            Some(index) => index.get(&key).copied(),
            None => summary.member(key),
        };

        self.cache.bytes += index_bytes;
        self.count_work(WORK_OF_A_SEARCH);
        Ok(member)
    }

    fn share_loader(&mut self, one: &Name, other: &Name) -> bool {
        let one_from_platform = self.hierarchy.class(*one).map(|header| header.from_platform);
        let other_from_platform = self.hierarchy.class(*other).map(|header| header.from_platform);
        one_from_platform == other_from_platform || self.part_of_platform
    }

    #[inline]
    fn count_work(&mut self, work: u64) {
        *self.work += work;
    }

    fn superinterfaces(&mut self, class: &Name) -> Arc<Superinterfaces<Name>> {
        if let Some(cached) = &self.cached(*class).superinterfaces {
            return cached.clone();
        }

        // The hierarchy's own walk gives the same order as the trait's, and counts its steps.
        let seen = &mut self.cache.seen_supertypes;
        seen.clear();
        let mut names = Vec::new();
        let answer = self.hierarchy.any_supertype(&[*class], |supertype| {
            if supertype != *class && seen.insert(supertype) {
                names.push(supertype);
            }
            false
        });
        names.retain(|supertype| self.is_interface(supertype));

        self.cache.count_entry(size_of_val(names.as_slice()));
        let interfaces = Arc::new(Superinterfaces { names, is_complete: answer == Answer::No });
        self.cached(*class).superinterfaces = Some(interfaces.clone());
        interfaces
    }
}
