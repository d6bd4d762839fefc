//! What the references of an outline mean in a world (JVMS 5.4.3).

use std::rc::Rc;

use super::cause::{Cause, UsedMember};
use super::outline::{Action, ReferenceOutline, TextId};
use super::world::{ArchivedClass, ClassOrigin, Resolution, World};
use crate::analysis::linkage::members::{self, MemberLink, MemberReference};
use crate::analysis::linkage::{ReferringClass, Violation, classes, lambdas};
use crate::flow::types::Type;
use crate::hierarchy::{Hierarchy, Name, Supplier};

impl World<'_> {
    /// What the reference with this number means. The answer is kept.
    #[inline]
    pub fn resolve(&mut self, user: &ArchivedClass, reference: u32) -> Resolution {
        let resolutions = &mut self.state(user.name).resolutions;
        resolutions.resize(user.outline().references.len(), None);
        if let Some(known) = &resolutions[reference as usize] {
            return known.clone();
        }
        let resolution = self.resolve_afresh(user, reference);
        self.state(user.name).resolutions[reference as usize].insert(resolution).clone()
    }

    pub fn resolve_afresh(&mut self, user: &ArchivedClass, reference: u32) -> Resolution {
        let reference = &user.outline().references[reference as usize];
        if reference.action.is_mention() {
            return Resolution::Unknown;
        }
        self.context.this = Type::class(user.name);
        let class = match self.resolve_class(user, reference.class) {
            Resolution::Class(class) => class,
            other => return other,
        };

        let violation = match reference.action {
            Action::Member | Action::Bind => return self.resolve_member(user, class, reference),
            Action::New => classes::check_instantiation(&mut self.context, class),
            Action::Lambda(_) => lambdas::check_interface(&mut self.lookup(), class),
            _ => None,
        };
        violation.map_or(Resolution::Class(class), |it| broken_class(it, user.name, class))
    }

    /// Most classes are named by several references, so those that resolve are kept.
    fn resolve_class(&mut self, user: &ArchivedClass, text: TextId) -> Resolution {
        let usable = &mut self.state(user.name).usable_classes;
        usable.resize(user.outline().text_count(), None);
        if let Some(class) = usable[text.index()] {
            return Resolution::Class(class);
        }

        let class = self.intern(user.outline().text(text));
        if let Err(cause) = self.load(class).and_then(|()| self.check_modules(user, class, None)) {
            return Resolution::Broken(cause);
        }
        if matches!(self.origin(class), ClassOrigin::Unseen) {
            return Resolution::Unknown;
        }
        let exports = &self.query.cache.settings.exports;
        if let Some(violation) = classes::check_access(&mut self.context, class, exports) {
            return broken_class(violation, user.name, class);
        }
        self.state(user.name).usable_classes[text.index()] = Some(class);
        Resolution::Class(class)
    }

    fn resolve_member(
        &mut self,
        user: &ArchivedClass,
        class: Name,
        reference: &ReferenceOutline,
    ) -> Resolution {
        let ReferenceOutline { opcode, tag, key, referrer, constant, .. } = *reference;
        let name = user.outline().text(reference.name);
        let member =
            MemberReference { opcode, tag, class, is_on_array: false, name, key, referrer };

        let Self { context, members, nests, reader, query, .. } = self;
        let known_nest = |hierarchy: &mut Hierarchy, class| {
            let Supplier::Entry(entry) = query.view.supplier(hierarchy.text(class))? else {
                return None;
            };
            let read = reader.peek(entry).filter(|read| read.refusal.is_none())?;
            Some(read.outline.nest().intern(hierarchy))
        };
        let major = user.outline().major;
        let mut referring = ReferringClass { context, members, major, known_nest: &known_nest };

        match members::link(&mut referring, nests, &member) {
            Ok(MemberLink::Sound(found) | MemberLink::SoundInThisMethod(found)) => {
                Resolution::Member { named: class, found }
            }
            Ok(MemberLink::Broken { violation, declarer }) => {
                let member = Some(UsedMember { constant, key });
                let cause = Cause::Link { violation, user: user.name, class, declarer, member };
                Resolution::Broken(Rc::new(cause))
            }
            Err(_) => Resolution::Unknown,
        }
    }
}

fn broken_class(violation: Violation, user: Name, class: Name) -> Resolution {
    Resolution::Broken(Rc::new(Cause::Link {
        violation,
        user,
        class,
        declarer: class,
        member: None,
    }))
}
