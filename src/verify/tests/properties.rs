//! What must hold of any class.

use std::sync::Arc;

use fastrand::Rng;

use super::support::case_file::case_specimens;
use super::support::generated_methods::generate_methods;
use super::support::harness::{
    Harness, all_strategies, all_verdicts, assert_none, newest_platform, seeded_random,
};
use super::support::mutants::generate_mutants;
use super::support::specimen::{Neighbours, Specimen};
use crate::code::Code;
use crate::verify::strategies::{JVM, NAMES};
use crate::verify::{ClassOutcome, Session, Severity, Strategy, Verdict};

fn cases_and_generated_methods(random: &mut Rng, method_count: usize) -> Vec<Specimen> {
    let mut specimens = case_specimens();
    specimens.extend(generate_methods(random, method_count));
    specimens
}

#[test]
fn the_papers_fixpoints_do_not_depend_on_the_order_of_iteration() {
    const ORDERS: usize = 4;
    let mut random = seeded_random();
    let mut ordered = Harness::traced(newest_platform(), all_strategies());
    let mut shuffled = Harness::traced(newest_platform(), all_strategies());
    // HotSpot's result does depend on the order.
    let papers: Vec<_> = (0..NAMES.len()).filter(|&strategy| NAMES[strategy] != JVM).collect();

    let mut failures = Vec::new();
    let mut reordered_subroutines = [0; NAMES.len()];
    for specimen in &cases_and_generated_methods(&mut random, 2000) {
        let expected = ordered.check(specimen);
        for _ in 0..ORDERS {
            shuffled.worker.context.shuffle = Some(random.fork());
            let found = shuffled.check(specimen);
            for &strategy in &papers {
                if let Some(difference) = difference_in_fixpoint(&expected, &found, strategy) {
                    let name = NAMES[strategy];
                    failures.push(format!("{}\n    {name}: {difference}", specimen.label));
                } else if accepts_subroutines(&expected, strategy)
                    && expected.visits(strategy, 0) != found.visits(strategy, 0)
                {
                    reordered_subroutines[strategy] += 1;
                }
            }
        }
    }
    failures.dedup();
    assert_none(&failures);

    // The test would be empty if shuffling changed nothing where the order is most likely to count.
    println!("valid with subroutines, and in another order: {reordered_subroutines:?}");
    assert!(papers.iter().all(|&strategy| reordered_subroutines[strategy] > 500));
}

fn difference_in_fixpoint(
    one: &ClassOutcome,
    other: &ClassOutcome,
    strategy: usize,
) -> Option<String> {
    let verdict = one.verdict_of(strategy);
    let other_verdict = other.verdict_of(strategy);
    if verdict != other_verdict {
        return Some(format!("{verdict} and {other_verdict}"));
    }
    // A fault cuts the iteration short wherever it happens to be, so its frames do not count.
    if verdict != Verdict::Valid {
        return None;
    }
    for method in 0..one.method_count() {
        let frames = one.frames(strategy, method);
        let other_frames = other.frames(strategy, method);
        if frames != other_frames {
            let first_pair = frames.iter().zip(&other_frames).find(|(one, other)| one != other);
            return Some(format!("the frames of method {method} differ: {first_pair:?}"));
        }
    }
    None
}

/// Whether the class is valid, and its first method has subroutines.
fn accepts_subroutines(outcome: &ClassOutcome, strategy: usize) -> bool {
    outcome.verdict_of(strategy) == Verdict::Valid
        && outcome.method_count() > 0
        && outcome.program.methods[0].has_subroutines
}

#[test]
fn tracing_changes_no_finding() {
    let mut random = seeded_random();
    let mut traced = Harness::traced(newest_platform(), all_strategies());
    let mut untraced = Harness::untraced(newest_platform(), all_strategies());

    let mut specimens = cases_and_generated_methods(&mut random, 1000);
    specimens.retain(|specimen| untraced.check(specimen).method_count() > 0);
    specimens.extend(generate_mutants(&mut random, &specimens, 10_000));

    let mut failures = Vec::new();
    for specimen in &specimens {
        let one = traced.check(specimen);
        let other = untraced.check(specimen);
        if all_verdicts(&one) != all_verdicts(&other) || one.findings() != other.findings() {
            failures.push(format!(
                "{}\n    traced: {:?} {:?}\n    untraced: {:?} {:?}",
                specimen.label,
                all_verdicts(&one),
                one.findings(),
                all_verdicts(&other),
                other.findings()
            ));
        }
    }
    assert_none(&failures);
}

#[test]
fn a_missing_class_never_makes_a_class_invalid() {
    let mut harness = Harness::traced(newest_platform(), all_strategies());
    let mut specimens = cases_and_generated_methods(&mut seeded_random(), 1000);
    // It goes without saying that a missing class closes no cycle. Otherwise every missing ancestor
    // would be an assumption.
    specimens.retain(|specimen| {
        harness.check(specimen).fault.is_none_or(|fault| fault.code != Code::Circular)
    });

    let mut failures = Vec::new();
    let mut changed = 0;
    // Writing a set of neighbours is slow, so it is done once for all specimens that share it.
    for group in specimens.chunk_by(|one, other| one.neighbours.classes == other.neighbours.classes)
    {
        let complete: Vec<_> =
            group.iter().map(|each| all_verdicts(&harness.check(each))).collect();
        let classes = &group[0].neighbours.classes;
        for removed in classes {
            let remaining = classes.iter().filter(|&class| class != removed);
            let neighbours = Neighbours::new(remaining.cloned().collect());
            for (specimen, before) in group.iter().zip(&complete) {
                let incomplete = Specimen { neighbours: neighbours.clone(), ..specimen.clone() };
                let after = all_verdicts(&harness.check(&incomplete));
                if after != *before {
                    changed += 1;
                }
                if !changes_only_to_undecided(before, &after) {
                    let label = &specimen.label;
                    let name = &removed.name;
                    failures.push(format!("{label}\n    {before:?}, but {after:?} without {name}"));
                }
            }
        }
    }
    assert_none(&failures);
    assert!(changed > 500, "only {changed} verdicts depend on a class");
}

/// A missing class may neither refute anything nor prove it.
fn changes_only_to_undecided(before: &[Verdict], after: &[Verdict]) -> bool {
    before.iter().zip(after).all(|(before, after)| after == before || *after == Verdict::Undecided)
}

/// A user's strategy that panics on a method called `panics`, and rejects one called `rejected`.
struct ByMethodName;

impl Strategy for ByMethodName {
    fn name(&self) -> &str {
        "by-method-name"
    }

    fn verify(&self, session: &mut Session) {
        match session.method_name(0).as_str() {
            "panics()V" => panic!("as the test asks"),
            "rejected()V" => session.reject(0, Some(0), "as the test asks"),
            _ => {}
        }
    }
}

fn harness_with_users_strategy() -> Harness {
    let mut strategies = all_strategies();
    strategies.push(Arc::new(ByMethodName));
    Harness::traced(newest_platform(), strategies)
}

fn class_with_method(name: &str) -> Specimen {
    Specimen::assemble(&format!(".method static {name}()V | return"), Neighbours::none())
}

#[test]
fn a_panic_in_a_strategy_costs_its_verdict_on_one_class() {
    let users_strategy = NAMES.len();
    let mut harness = harness_with_users_strategy();
    let harmless = class_with_method("harmless");
    let panics = class_with_method("panics");

    // Strategies take turns to go first, so this panics at every position.
    for earlier_classes in 0..=NAMES.len() {
        for _ in 0..earlier_classes {
            assert_eq!(harness.check(&harmless).findings(), []);
        }
        let outcome = harness.check(&panics);
        assert_eq!(all_verdicts(&outcome), [Verdict::Valid; NAMES.len()]);
        assert_eq!(outcome.verdict_of(users_strategy), Verdict::Unchecked);

        let findings = outcome.findings();
        assert_eq!(findings.len(), 1, "{findings:?}");
        assert_eq!(findings[0].code, "internal.panic");
        assert!(findings[0].message.ends_with("as the test asks"));
    }
}

#[test]
fn a_users_strategy_rejects_with_a_warning() {
    let findings = harness_with_users_strategy().check(&class_with_method("rejected")).findings();
    assert_eq!(findings.len(), 1, "{findings:?}");
    assert_eq!(findings[0].code, "verify.rejected");
    assert_eq!(findings[0].severity, Severity::Warning);
    assert_eq!(findings[0].offset, Some(0));
}
