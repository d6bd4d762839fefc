//! What is known of a value, and whether it comes from a test.

use crate::analysis::dataflow::SlotFact;
use crate::flow::solver::AddressSlot;
use crate::hierarchy::Name;

/// What a value is. Texts are kept as names, in the context that evaluates.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum KnownValue {
    #[default]
    Unknown,
    Int(i32),
    Null,
    /// Any other reference than null.
    Object,
    Text(Name),
    /// The `Runtime.Version` of the platform.
    RuntimeVersion,
    /// The value of `java.version`, which starts with the release.
    VersionText,
    /// The parts of that, as texts in an array or as numbers in a list.
    VersionParts,
    /// The release as a text.
    ReleaseText,
    Address(u32),
}

/// How much of a value depends on a test.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Evidence {
    #[default]
    None,
    /// Only whether it is null. An object that was found by a probe does its ordinary work, and a
    /// branch on its answers is no test.
    Presence,
    Whole,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct TestValue {
    pub known: KnownValue,
    pub evidence: Evidence,
}

impl TestValue {
    /// The result of a test that cannot be decided.
    pub const OPEN: Self = Self { known: KnownValue::Unknown, evidence: Evidence::Whole };

    pub fn plain(known: KnownValue) -> Self {
        Self { known, evidence: Evidence::None }
    }

    pub fn decided(known: KnownValue) -> Self {
        Self { known, evidence: Evidence::Whole }
    }

    pub fn present(known: KnownValue) -> Self {
        Self { known, evidence: Evidence::Presence }
    }

    /// A constant that a test has chosen. Only a number or null can stand for its outcome.
    pub fn chosen(known: KnownValue) -> Self {
        match known {
            KnownValue::Int(_) => Self::decided(known),
            KnownValue::Null => Self::present(known),
            _ => Self::plain(known),
        }
    }

    pub fn is_tested(self) -> bool {
        self.evidence != Evidence::None
    }

    /// The same, where something else may have taken its place.
    pub fn undecided(self) -> Self {
        Self { known: KnownValue::Unknown, ..self }
    }

    /// A value that may be either. It comes from a test if one of them does.
    pub fn or(self, other: Self) -> Self {
        let known = if self.known == other.known { self.known } else { KnownValue::Unknown };
        Self { known, evidence: self.evidence.max(other.evidence) }
    }

    pub fn is_null(self) -> Option<bool> {
        match self.known {
            KnownValue::Unknown => None,
            known => Some(known == KnownValue::Null),
        }
    }

    pub fn int(self) -> Option<i32> {
        if let KnownValue::Int(number) = self.known { Some(number) } else { None }
    }

    pub fn text(self) -> Option<Name> {
        if let KnownValue::Text(text) = self.known { Some(text) } else { None }
    }
}

impl AddressSlot for TestValue {
    fn as_address(self) -> Option<u32> {
        if let KnownValue::Address(index) = self.known { Some(index) } else { None }
    }
}

impl SlotFact for TestValue {
    fn address(index: u32) -> Self {
        Self::plain(KnownValue::Address(index))
    }
}

/// What an instruction that probes will do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ProbeOutcome {
    Passes,
    Fails,
    /// It asks for something by a constant name, but the answer is not known.
    Open,
    /// The name is not known. That is mostly the loading of a plugin, which guards nothing. But in
    /// a helper it makes the result a test.
    Unnamed,
}

/// What using a field or calling a method gives.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct MemberEffect {
    pub value: TestValue,
    /// Whether it throws, if that depends on a probe.
    pub probe: Option<ProbeOutcome>,
}

impl MemberEffect {
    pub fn of(value: TestValue) -> Self {
        Self { value, probe: None }
    }

    pub fn is_tested(self) -> bool {
        self.value.is_tested() || self.probe.is_some()
    }
}
