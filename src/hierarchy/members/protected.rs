//! The search behind the verifier's check of protected members (JVMS 4.10.1.8).
//!
//! It is apart from resolution because every scan runs it, and it only asks whether the member is
//! protected. The pruned summaries of the platform answer that, so a scan without analyses never
//! inflates the whole ones. It also names the missing class, which becomes an assumption.

use crate::classfile::access;
use crate::hierarchy::cache::Hierarchy;
use crate::hierarchy::names::Name;
use crate::hierarchy::summary::MemberSummary;

/// Comparing this many members counts as one step of a walk.
const MEMBERS_PER_STEP: u64 = 16;

/// Whether a field of a class's interfaces hides one of its superclass (JVMS 5.4.3.2).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InterfaceFields {
    Searched,
    /// This is for methods, and for the old verifier, which looks only at superclasses.
    Ignored,
}

/// The nearest declaration of a member.
enum NearestMember {
    ProtectedIn(Name),
    NotProtected,
}

impl Hierarchy {
    /// Resolves a member from `start` upwards, and gives its class if it is protected there. The
    /// error is the missing class that the answer depends on.
    pub fn find_protected_member(
        &mut self,
        start: Name,
        key: u64,
        interface_fields: InterfaceFields,
    ) -> Result<Option<Name>, Name> {
        // Few classes have protected members, so look for one first, and only then for what hides
        // it.
        let any_protected = self.find_superclass(start, |hierarchy, class| {
            if !hierarchy.summary(class)?.has_protected {
                return None;
            }
            hierarchy.pruned_member(class, key).filter(|member| member.has(access::PROTECTED))
        });
        if any_protected == Ok(None) {
            return Ok(None);
        }

        let nearest = self.find_superclass(start, |hierarchy, class| {
            hierarchy.member_at(class, key, interface_fields)
        })?;
        match nearest {
            Some(NearestMember::ProtectedIn(class)) => Ok(Some(class)),
            Some(NearestMember::NotProtected) | None => Ok(None),
        }
    }

    /// What resolution finds at `class`, before it goes on to the superclass.
    fn member_at(
        &mut self,
        class: Name,
        key: u64,
        interface_fields: InterfaceFields,
    ) -> Option<NearestMember> {
        match self.pruned_member(class, key) {
            Some(member) if member.has(access::PROTECTED) => {
                return Some(NearestMember::ProtectedIn(class));
            }
            Some(_) => return Some(NearestMember::NotProtected),
            None if interface_fields == InterfaceFields::Ignored => return None,
            None => {}
        }

        let direct = self.interfaces(class).to_vec();
        let mut interfaces = Vec::new();
        self.collect_supertypes(&direct, &mut interfaces);
        for interface in interfaces {
            // The fields of an interface are all public.
            if self.pruned_member(interface, key).is_some() {
                return Some(NearestMember::NotProtected);
            }
        }
        None
    }

    /// What the hierarchy's own summary of a class has under this key.
    fn pruned_member(&mut self, class: Name, key: u64) -> Option<MemberSummary> {
        let summary = self.summary(class)?;
        let member = summary.member(key);
        let compared = summary.members().len() as u64;
        self.walks.steps += compared / MEMBERS_PER_STEP;
        member
    }
}
