//! What the JDK's methods give, where they are used to test the version or to probe.

use super::value::{Evidence, KnownValue, MemberEffect, ProbeOutcome, TestValue};
use crate::analysis::reach::outline::jdk_methods::{self, JdkMethod, SPECIFICATION_VERSION};
use crate::analysis::reach::world::{ClassOrigin, World};
use crate::hierarchy::Hierarchy;

/// The last release whose version starts with `1.`.
const LAST_DOTTED_RELEASE: u16 = 8;

/// One execution of an invoke instruction.
pub struct CallInstance<'c> {
    pub name: &'c [u8],
    /// The descriptor of its result.
    pub result: &'c [u8],
    pub jdk_method: Option<JdkMethod>,
    /// The receiver and the arguments, by slot.
    pub operands: &'c [TestValue],
    /// It knows the texts among them.
    pub texts: &'c Hierarchy,
}

impl CallInstance<'_> {
    fn text(&self) -> Option<&[u8]> {
        Some(self.texts.text(self.operands.iter().find_map(|operand| operand.text())?))
    }

    /// The effect of a call that makes a test, or decides one.
    pub fn effect_as_test(&self, world: &mut World) -> Option<MemberEffect> {
        let found = TestValue::present(KnownValue::Object);
        let probe = |outcome| Some(MemberEffect { value: found, probe: Some(outcome) });
        match (self.jdk_method, self.text()) {
            (Some(JdkMethod::ForName | JdkMethod::LoadClass), Some(name)) => {
                probe(probe_for_class(world, name))
            }
            (Some(JdkMethod::FindMember), Some(_)) => probe(ProbeOutcome::Open),
            (Some(JdkMethod::ForName | JdkMethod::LoadClass | JdkMethod::FindMember), None) => {
                probe(ProbeOutcome::Unnamed)
            }
            (Some(JdkMethod::RuntimeVersion), _) => {
                Some(MemberEffect::of(TestValue::decided(KnownValue::RuntimeVersion)))
            }
            (_, Some(text)) if jdk_methods::is_version_property(text) => {
                Some(MemberEffect::of(self.value_of_property(text)))
            }
            (_, Some(text)) if jdk_methods::is_class_file_path(text) => {
                Some(MemberEffect::of(found.undecided()))
            }
            _ => {
                let known = self.read_version(world.query.view.platform.release.0)?;
                Some(MemberEffect::of(TestValue::decided(known)))
            }
        }
    }

    /// Whatever is given the name of the property is taken to look it up, as many helpers do.
    fn value_of_property(&self, property: &[u8]) -> TestValue {
        match property {
            _ if !self.result_can_hold_version() => TestValue::default(),
            _ if self.name != b"getProperty" => TestValue::OPEN,
            SPECIFICATION_VERSION => TestValue::decided(KnownValue::ReleaseText),
            b"java.version" => TestValue::decided(KnownValue::VersionText),
            _ => TestValue::OPEN,
        }
    }

    /// The result of the usual ways to take a version apart.
    fn read_version(&self, release: u16) -> Option<KnownValue> {
        let is_dotted = release <= LAST_DOTTED_RELEASE;
        let is_release = |text: &[u8]| {
            let prefix = if is_dotted { "1." } else { "" };
            text == format!("{prefix}{release}").as_bytes()
        };
        let has = |known| self.operands.iter().any(|operand| operand.known == known);
        let first = self.operands.first()?.known;
        let number = match (first, self.name) {
            (KnownValue::RuntimeVersion, b"feature" | b"major") => release.into(),
            (KnownValue::ReleaseText, b"parseInt") if !is_dotted => release.into(),
            (KnownValue::ReleaseText | KnownValue::VersionText, b"startsWith")
                if self.text()? == b"1." =>
            {
                is_dotted.into()
            }
            (_, b"equals") if has(KnownValue::ReleaseText) => is_release(self.text()?).into(),
            _ => return None,
        };
        Some(KnownValue::Int(number))
    }

    /// The result of any other call. It is a test if it is computed from one.
    pub fn derived_value(&self) -> TestValue {
        let is_derived = self.operands.iter().any(|operand| operand.evidence == Evidence::Whole);
        if is_derived && self.result_can_hold_version() {
            TestValue::OPEN
        } else {
            TestValue::default()
        }
    }

    /// An object that is made with the result of a test is no such result itself.
    fn result_can_hold_version(&self) -> bool {
        const HOLDERS: [&[u8]; 8] = [
            b"java/lang/String;",
            b"java/lang/Boolean;",
            b"java/lang/Integer;",
            b"java/lang/Float;",
            b"java/lang/Double;",
            b"java/math/BigDecimal;",
            b"java/util/regex/Matcher;",
            b"Version;",
        ];
        !self.result.ends_with(b";") || HOLDERS.iter().any(|class| self.result.ends_with(class))
    }
}

fn probe_for_class(world: &mut World, name: &[u8]) -> ProbeOutcome {
    let class = world.intern(&jdk_methods::with_slashes(name));
    if name.starts_with(b"[") || matches!(world.origin(class), ClassOrigin::Unseen) {
        return ProbeOutcome::Open;
    }
    if world.load(class).is_ok() { ProbeOutcome::Passes } else { ProbeOutcome::Fails }
}
