//! What the JDK's methods give, where they are used to test the version or to probe.

use super::value::{Evidence, KnownValue, MemberEffect, ProbeOutcome, TestValue};
use crate::analysis::reach::outline::jdk_methods::{self, JdkMethod, SPECIFICATION_VERSION};
use crate::analysis::reach::world::{ClassOrigin, World};
use crate::hierarchy::Hierarchy;

/// The last release whose version starts with `1.`.
const LAST_DOTTED_RELEASE: u16 = 8;

const STRING: &[u8] = b"Ljava/lang/String;";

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
            (Some(JdkMethod::FindResource), path) => {
                let path = path.map(|path| path.strip_prefix(b"/").unwrap_or(path));
                let class = path.and_then(|path| path.strip_suffix(b".class"));
                let is_there = class.is_some_and(|it| world.query.view.supplier(it).is_some());
                Some(MemberEffect::of(if is_there { found } else { found.undecided() }))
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
            _ if !matches!(self.name, b"getProperty" | b"get") => TestValue::OPEN,
            SPECIFICATION_VERSION => TestValue::decided(KnownValue::ReleaseText),
            b"java.version" => TestValue::decided(KnownValue::VersionText),
            _ => TestValue::OPEN,
        }
    }

    /// The result of the usual ways to take a version apart.
    fn read_version(&self, release: u16) -> Option<KnownValue> {
        use KnownValue::{Int, ReleaseText, RuntimeVersion, VersionParts, VersionText};

        let first = *self.operands.first()?;
        let has = |known| self.operands.iter().any(|operand| operand.known == known);
        let is_dotted = release <= LAST_DOTTED_RELEASE;
        let release_text =
            || format!("{}{release}", if is_dotted { "1." } else { "" }).into_bytes();
        Some(match (first.known, self.name) {
            (RuntimeVersion, b"feature" | b"major") => Int(release.into()),
            (RuntimeVersion, b"version") => VersionParts,
            (VersionText | ReleaseText, b"split") if !is_dotted => VersionParts,
            (VersionParts, b"get") if has(Int(0)) => Int(release.into()),
            (ReleaseText, b"parseInt" | b"valueOf") if !is_dotted && self.result != STRING => {
                Int(release.into())
            }
            (VersionText | ReleaseText, b"isEmpty") => Int(0),
            (VersionText | ReleaseText, b"startsWith") => {
                let prefix = self.text()?;
                // What follows the release in a whole version is not known.
                if first.known == VersionText
                    && prefix.len() > release_text().len() + 1
                    && prefix.starts_with(&release_text())
                {
                    return None;
                }
                let dot: &[u8] = if first.known == VersionText { b"." } else { b"" };
                Int([&release_text()[..], dot].concat().starts_with(prefix).into())
            }
            (_, b"equals") if has(ReleaseText) => Int((self.text()? == release_text()).into()),
            (Int(_), b"intValue" | b"booleanValue") if first.is_tested() => first.known,
            (Int(_), b"valueOf") if first.is_tested() && self.is_boxing() => first.known,
            _ => return None,
        })
    }

    fn is_boxing(&self) -> bool {
        matches!(self.result, b"Ljava/lang/Integer;" | b"Ljava/lang/Boolean;")
    }

    /// The result of any other call. It is a test if it is computed from one.
    pub fn derived_value(&self) -> TestValue {
        // An `Optional` says whether something is present.
        let needed = if self.result == b"Ljava/util/Optional;" {
            Evidence::Presence
        } else {
            Evidence::Whole
        };
        let is_derived = self.operands.iter().any(|operand| operand.evidence >= needed);
        if is_derived && self.result_can_hold_version() {
            TestValue::OPEN
        } else {
            TestValue::default()
        }
    }

    /// An object that is made with the result of a test is no such result itself.
    fn result_can_hold_version(&self) -> bool {
        const HOLDERS: [&[u8]; 11] = [
            b"java/lang/Object;",
            b"java/util/List;",
            b"java/util/Optional;",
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
