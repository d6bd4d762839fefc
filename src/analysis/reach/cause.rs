//! Why something fails, before it is put into words.

use std::sync::Arc;

use super::cache::ReadClass;
use super::thrown::ErrorSet;
use crate::analysis::linkage::Violation;
use crate::code::Code;
use crate::hierarchy::{Name, View};
use crate::verify::Finding;

/// What the JVM throws for an absent class, except in `Class.forName`.
const NO_CLASS: &str = "NoClassDefFoundError";

/// The reason for one error of loading or linking.
pub enum Cause {
    Absent {
        class: Name,
        need: Need,
    },
    /// The class is invalid, or could not be checked. `culprit` is another that makes it so.
    Refused {
        class: Name,
        culprit: Option<Name>,
        read: Arc<ReadClass>,
    },
    /// A reference of `user` breaks a rule. `declarer` is where its member was found, or `class`.
    Link {
        violation: Violation,
        user: Name,
        class: Name,
        declarer: Name,
        member: Option<UsedMember>,
    },
    /// A call selects no method that can run, on an object of `implementer` or on a lambda in it.
    Unimplemented {
        violation: Violation,
        implementer: Name,
        declarer: Name,
        key: u64,
    },
    /// The launcher refuses what `user` does with `class`.
    Launch {
        finding: Finding,
        error: &'static str,
        user: Option<Name>,
        class: Name,
    },
}

/// The member that a reference names.
#[derive(Clone, Copy)]
pub struct UsedMember {
    /// Its constant in the class that has the reference.
    pub constant: u16,
    pub key: u64,
}

/// What a class is loaded for.
#[derive(Clone, Copy)]
pub enum Need {
    Reference,
    ForName,
    SupertypeOf(Name),
    VerificationOf(Name),
}

impl Cause {
    /// The simple name of what the JVM throws. There is none where jarvet gave up.
    pub fn error(&self) -> Option<&'static str> {
        match self {
            Self::Absent { need: Need::ForName, .. } => Some("ClassNotFoundException"),
            Self::Absent { .. } => Some(NO_CLASS),
            Self::Refused { read, .. } => read.refusal.as_ref()?.error,
            Self::Link { violation, .. } | Self::Unimplemented { violation, .. } => {
                Some(violation.error)
            }
            Self::Launch { error, .. } => Some(error),
        }
    }

    /// Its kind of error. No handler helps where jarvet gave up.
    pub fn thrown(&self) -> ErrorSet {
        self.error().map_or(ErrorSet::ARRIVAL, ErrorSet::of_error)
    }

    /// The code of its finding.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Absent { .. } => Code::LinkAbsentClass.as_str(),
            Self::Refused { read, .. } => read.refusal.as_ref().map_or("", |it| it.finding.code),
            Self::Link { violation, .. } | Self::Unimplemented { violation, .. } => {
                violation.code.as_str()
            }
            Self::Launch { finding, .. } => finding.code,
        }
    }

    /// Whether it is a class that was compiled for a later Java than the view's.
    pub fn is_too_new(&self, view: &View) -> bool {
        matches!(self, Self::Refused { read, .. } if read.needs_later_java(view).is_some())
    }

    /// The class that is absent, or is not as another expects it to be.
    pub fn class_at_fault(&self) -> Name {
        match *self {
            Self::Refused { class, culprit, .. } => culprit.unwrap_or(class),
            Self::Unimplemented { declarer, .. } => declarer,
            Self::Absent { class, .. } | Self::Link { class, .. } | Self::Launch { class, .. } => {
                class
            }
        }
    }

    /// The class that has that expectation as a whole. Otherwise an instruction has it.
    pub fn expecting_class(&self) -> Option<Name> {
        match *self {
            Self::Absent { need, .. } => match need {
                Need::Reference | Need::ForName => None,
                Need::SupertypeOf(user) | Need::VerificationOf(user) => Some(user),
            },
            Self::Refused { class, .. } => Some(class),
            Self::Unimplemented { implementer, .. } => Some(implementer),
            Self::Link { .. } => None,
            Self::Launch { user, .. } => user,
        }
    }
}
