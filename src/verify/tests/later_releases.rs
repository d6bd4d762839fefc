//! The rules of Java 26 and 27. They come from the JDK's sources, and no JVM here can be asked.

use std::sync::Arc;

use super::support::harness::{all_strategies, newest_platform};
use super::support::specimen::{Neighbours, Specimen};
use crate::hierarchy::Platform;
use crate::limits::Limits;
use crate::verify::{Placement, Settings, Worker};

const COMPARES_THIS: &str = ".method <init>()V | aload_0 | aconst_null | if_acmpne go | \
    go: | .stack same | aload_0 | invokespecial java/lang/Object/<init>()V | return";
const TESTS_NEW_OBJECT: &str =
    ".method static m()V | new Case | ifnull end | end: | .stack same | return";
const LOCKS_NEW_OBJECT: &str = ".method static m()V | new Case | monitorenter | return";
const ENDS_IN_EMPTY_LOOKUP: &str =
    ".method static m()V | top: | .stack same | iconst_0 | lookupswitch default : top";

/// The verdict of `jvm` and the codes of all its findings, where the user has named no release.
fn judge(platform: Arc<Platform>, version: u16, method: &str) -> String {
    let source = format!(".class Case | .version {version} | {method}");
    let specimen = Specimen::assemble(&source, Neighbours::none());
    let view = specimen.neighbours.view(&platform);
    let settings = Settings::new(all_strategies()[..1].to_vec(), Limits::default());
    let mut worker = Worker::new(Arc::new(settings), view.clone());

    let outcome = worker.check(Ok(&specimen.class.bytes), Placement::outside_archives(&view));
    let mut words = vec![outcome.verdict().as_str()];
    words.extend(outcome.findings().iter().map(|finding| finding.code));
    words.join(" ")
}

#[test]
fn a_class_newer_than_the_platform_is_judged_by_its_own_release_with_a_remark() {
    let on_newest = |version, method| judge(newest_platform(), version, method);
    for method in [COMPARES_THIS, TESTS_NEW_OBJECT] {
        assert_eq!(on_newest(69, method), "valid");
        assert_eq!(on_newest(70, method), "valid format.unconfirmed-version");
        assert_eq!(
            on_newest(71, method),
            "invalid format.unconfirmed-version verify.uninitialized"
        );
    }
    assert_eq!(on_newest(71, LOCKS_NEW_OBJECT), "valid format.unconfirmed-version");

    let refused = "invalid format.unconfirmed-version verify.bad-instruction";
    assert_eq!(on_newest(70, ENDS_IN_EMPTY_LOOKUP), refused);
    assert_eq!(on_newest(71, ENDS_IN_EMPTY_LOOKUP), "valid format.unconfirmed-version");
    assert_eq!(on_newest(72, ENDS_IN_EMPTY_LOOKUP), "unchecked limit.version");
}

#[test]
fn java_27_applies_its_rules_to_old_classes_too() {
    for version in [49, 50, 52] {
        let on = |release| judge(Platform::with_rules_of(release), version, TESTS_NEW_OBJECT);
        // Such a platform has no classes, so `undecided` is as near as a class gets to `valid`.
        assert_eq!(on(26), "undecided");
        assert_eq!(on(27), "invalid verify.uninitialized");
    }
    assert_eq!(judge(Platform::with_rules_of(27), 52, ENDS_IN_EMPTY_LOOKUP), "undecided");
}
