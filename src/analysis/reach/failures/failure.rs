//! A failure, as its users get it.

use std::sync::Arc;

use crate::code::Code;
use crate::hierarchy::Library;
use crate::verify::{Finding, Severity};

/// What stands between the start of the program and a failure. The order is from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exposure {
    Guarded(Guard),
    /// Some path leads to it with no guard.
    Unguarded,
    /// Start-up cannot avoid it.
    Unavoidable,
}

/// Why a failure does no harm on the shortest path to it. Any other path has a guard too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guard {
    Speculation,
    Test,
    Receiver,
    Handler,
    /// There are several paths, which were not told apart.
    Unspecified,
}

impl Exposure {
    pub fn is_guarded(self) -> bool {
        matches!(self, Self::Guarded(_))
    }

    pub fn is_unavoidable(self) -> bool {
        self == Self::Unavoidable
    }

    /// A sentence about it, if it needs one.
    pub fn describe(self) -> Option<&'static str> {
        Some(match self {
            Self::Unavoidable => "Start-up cannot avoid it",
            Self::Unguarded => return None,
            Self::Guarded(Guard::Unspecified) => "Every way to it is guarded",
            Self::Guarded(Guard::Handler) => "A handler catches it",
            Self::Guarded(Guard::Test) => "It is behind a test of the Java version or a probe",
            Self::Guarded(Guard::Receiver) => "It needs an object that is made behind a guard",
            Self::Guarded(Guard::Speculation) => "Only reflection would get there",
        })
    }
}

/// The class in which a failure lies.
#[derive(Clone)]
pub struct Site {
    pub library: Arc<Library>,
    /// An index into the library's classes.
    pub entry: usize,
    pub class: String,
    pub source_file: Option<String>,
}

/// One cause for which a program fails, at the place where it matters most.
#[derive(Clone)]
pub struct Failure {
    /// Its message is one sentence, without the details or the path.
    pub finding: Finding,
    pub exposure: Exposure,
    /// The class that is absent, or is not as another expects it to be.
    pub class: Vec<u8>,
    /// The library of that class.
    pub supplier: Option<Arc<Library>>,
    /// The key of the member that is concerned.
    pub member: Option<u64>,
    /// The library of the class that expects it.
    pub user: Option<Arc<Library>>,
    /// It is absent if an entry point itself is at fault.
    pub site: Option<Site>,
    /// The methods from the entry point on, each as in a stack trace.
    pub path: Vec<String>,
    /// Further sentences, without their full stops.
    pub details: Vec<String>,
}

impl Failure {
    /// A failure of no class, with nothing but its finding.
    pub fn of_finding(finding: Finding) -> Self {
        Self {
            finding,
            exposure: Exposure::Unguarded,
            class: Vec::new(),
            supplier: None,
            member: None,
            user: None,
            site: None,
            path: Vec::new(),
            details: Vec::new(),
        }
    }

    /// The failure of a walk that has given up.
    pub fn of_limit() -> Self {
        let message = "the call graph is too large, so only a part of the code was followed";
        Self::of_finding(Finding::remark(Code::WorkLimit, Severity::Error, message.to_owned()))
    }

    /// Whether it says that the walk has given up, and so is about no class.
    pub fn is_of_limit(&self) -> bool {
        self.class.is_empty() && self.finding.code == Code::WorkLimit.as_str()
    }

    /// The finding, with the details and the path in its message.
    pub fn to_finding(&self) -> Finding {
        let mut sentences = vec![self.finding.message.clone()];
        sentences.extend_from_slice(&self.details);
        if !self.path.is_empty() {
            sentences.push(format!("Path: {}", self.path.join(" > ")));
        }
        Finding { message: sentences.join(". "), ..self.finding.clone() }
    }
}
