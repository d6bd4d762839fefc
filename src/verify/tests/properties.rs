//! What must hold of any class.

use std::sync::Arc;

use super::case_file::{assemble_lines, specimens};
use super::{
    Bench, Neighbours, Specimen, all_strategies, assert_none, generate, newest_platform, seeded,
};
use crate::code::Code;
use crate::verify::strategies::NAMES;
use crate::verify::{Report, Session, Severity, ShownFrame, Strategy, Verdict};

/// Frames count only for a class that is accepted: a fault cuts the iteration short wherever it happens to be.
fn result(report: &Report, strategy: usize) -> (Verdict, Vec<(u16, Vec<ShownFrame>)>) {
    let verdict = report.verdict_of(strategy);
    let methods = (0..report.method_count()).filter(|_| verdict == Verdict::Valid);
    (verdict, methods.flat_map(|method| report.frames(strategy, method)).collect())
}

#[test]
fn the_papers_fixpoints_do_not_depend_on_the_order_of_iteration() {
    const ORDERS: usize = 4;
    let mut random = seeded();
    let specimens = [specimens(), generate::methods(&mut random, 2000)].concat();
    let [mut ordered, mut shuffled] =
        [(); 2].map(|()| Bench::new(newest_platform(), all_strategies()));
    let (mut failures, mut reordered_subroutines) = (Vec::new(), [0; NAMES.len()]);
    for specimen in &specimens {
        let expected = ordered.check(specimen);
        for _ in 0..ORDERS {
            shuffled.worker.context.shuffle = Some(random.fork());
            let found = shuffled.check(specimen);
            for strategy in (0..NAMES.len()).filter(|&strategy| strategy != expected.settings.jvm) {
                let (one, other) = (result(&expected, strategy), result(&found, strategy));
                if one != other {
                    let frames = one.1.iter().zip(&other.1).find(|(one, other)| one != other);
                    failures.push(format!(
                        "{}\n    {}: {} and {} {frames:?}",
                        specimen.label, NAMES[strategy], one.0, other.0
                    ));
                } else if !one.1.is_empty() && expected.program.methods[0].has_subroutines {
                    let reordered = expected.visits(strategy, 0).ne(found.visits(strategy, 0));
                    reordered_subroutines[strategy] += usize::from(reordered);
                }
            }
        }
    }
    failures.dedup();
    assert_none(&failures);
    println!("valid with subroutines, and in another order: {reordered_subroutines:?}");
    assert!(reordered_subroutines[1..].iter().all(|&count| count > 500));
}

#[test]
fn tracing_changes_no_finding() {
    let mut random = seeded();
    let [mut traced, mut fast] =
        [true, false].map(|trace| Bench::with_trace(newest_platform(), all_strategies(), trace));
    let mut specimens = [specimens(), generate::methods(&mut random, 1000)].concat();
    specimens.retain(|specimen| fast.check(specimen).method_count() > 0);
    specimens.extend(generate::mutants(&mut random, &specimens, 10_000));
    let outcome = |report: Report| {
        (report.findings(), [0, 1, 2, 3].map(|strategy| report.verdict_of(strategy)))
    };
    let difference = |specimen: &Specimen| {
        let (one, other) = (outcome(traced.check(specimen)), outcome(fast.check(specimen)));
        (one != other)
            .then(|| format!("{}\n    traced: {one:?}\n    fast: {other:?}", specimen.label))
    };
    assert_none(&specimens.iter().filter_map(difference).collect::<Vec<_>>());
}

#[test]
fn a_missing_class_never_makes_a_class_invalid() {
    let mut specimens = [specimens(), generate::methods(&mut seeded(), 1000)].concat();
    let mut bench = Bench::new(newest_platform(), all_strategies());
    // That a missing class closes no cycle goes without saying, or every missing ancestor would be an assumption.
    specimens.retain(|specimen| {
        bench.check(specimen).fault.is_none_or(|fault| fault.code != Code::Circular)
    });
    let mut verdicts = |specimen: &Specimen| {
        let report = bench.check(specimen);
        (0..NAMES.len()).map(|strategy| report.verdict_of(strategy)).collect::<Vec<_>>()
    };
    let (mut failures, mut undecided) = (Vec::new(), 0);
    for group in specimens.chunk_by(|one, other| one.neighbours.classes == other.neighbours.classes)
    {
        let (classes, complete) =
            (&group[0].neighbours.classes, group.iter().map(&mut verdicts).collect::<Vec<_>>());
        for removed in classes {
            let neighbours = Neighbours::new(
                classes.iter().filter(|&class| class != removed).cloned().collect(),
            );
            for (specimen, before) in group.iter().zip(&complete) {
                let after =
                    verdicts(&Specimen { neighbours: neighbours.clone(), ..specimen.clone() });
                undecided += usize::from(after != *before);
                // Nor may it prove anything.
                let wrong = |&strategy: &usize| {
                    after[strategy] != before[strategy] && after[strategy] != Verdict::Undecided
                };
                failures.extend((0..NAMES.len()).filter(wrong).map(|strategy| {
                    let (name, before, after) =
                        (NAMES[strategy], before[strategy], after[strategy]);
                    format!(
                        "{}\n    {name}: {before}, but {after} without {}",
                        specimen.label, removed.name
                    )
                }));
            }
        }
    }
    assert_none(&failures);
    assert!(undecided > 500, "only {undecided} verdicts depend on a class");
}

/// Panics on a method called `panics`, and rejects one called `rejected`.
struct Touchy;

impl Strategy for Touchy {
    fn name(&self) -> &str {
        "touchy"
    }

    fn verify(&self, session: &mut Session) {
        assert!(session.method_name(0) != "panics()V", "as the test asks");
        if session.method_name(0) == "rejected()V" {
            session.reject(0, Some(0), "as the test asks");
        }
    }
}

fn with_method(name: &str) -> Specimen {
    let class = assemble_lines(&[&format!(".method static {name}()V | return")]).unwrap().remove(0);
    Specimen { label: name.to_owned(), class, neighbours: Neighbours::new(Vec::new()) }
}

fn touchy_bench() -> Bench {
    Bench::new(
        newest_platform(),
        all_strategies().into_iter().chain([Arc::new(Touchy) as _]).collect(),
    )
}

#[test]
fn a_panic_in_a_strategy_costs_its_verdict_on_one_class() {
    let mut bench = touchy_bench();
    // Strategies take turns to go first, so this panics at every position.
    for earlier in 0..=NAMES.len() {
        let (calm, panics) = (with_method("calm"), with_method("panics"));
        (0..earlier).for_each(|_| assert_eq!(bench.check(&calm).findings(), []));
        let report = bench.check(&panics);
        assert!((0..NAMES.len()).all(|strategy| report.verdict_of(strategy) == Verdict::Valid));
        assert_eq!(report.verdict_of(NAMES.len()), Verdict::Unchecked);
        let [finding] = &report.findings()[..] else { panic!("{:?}", report.findings()) };
        assert_eq!(
            (finding.code, finding.message.ends_with("as the test asks")),
            ("internal.panic", true)
        );
    }
}

#[test]
fn a_users_strategy_rejects_with_a_warning() {
    let findings = touchy_bench().check(&with_method("rejected")).findings();
    let findings: Vec<_> =
        findings.iter().map(|finding| (finding.code, finding.severity, finding.offset)).collect();
    assert_eq!(findings, [("verify.rejected", Severity::Warning, Some(0))]);
}

#[test]
fn add_exports_opens_only_the_package_that_it_names() {
    let class = assemble_lines(&[".implements sun/nio/ch/DirectBuffer"]).unwrap().remove(0);
    for (export, verdict) in [
        ("java.base/sun.nio.ch=ALL-UNNAMED", Verdict::Valid),
        ("java.base/sun.nio", Verdict::Invalid),
    ] {
        let options =
            crate::VerifyOptions { add_exports: vec![export.to_owned()], ..Default::default() };
        assert_eq!(crate::Verifier::new(options).unwrap().verify(&class.bytes).verdict, verdict);
    }
}
