//! The summary of a hunt.

use super::flags::HuntFlags;
use crate::cli::output::Page;
use crate::cli::scan::{describe_strategies, describe_tables};
use crate::hunt::{HuntResult, SavedGroup};
use crate::limits::reports::SUMMARY_HUNT_GROUPS;
use crate::text::{counted, thousands};
use crate::verify::disagreement::CauseKind;

pub fn describe(results: &HuntResult, flags: &HuntFlags) -> Page {
    let mut page = Page::default();
    describe_search(&mut page, results, flags.seed);
    describe_strategies(&mut page, &results.summary);

    page.start_paragraph();
    if let Some(first) = results.groups.first() {
        describe_kinds(&mut page, &results.groups);
        describe_suspects(&mut page, &results.groups);

        page.start_paragraph();
        page.line(format!(
            "Every group has a reproducer, listed in {}. To replay the first:",
            flags.output.join("groups.tsv").display()
        ));
        page.line(format!("  {}", first.replay));
    } else {
        page.line("No disagreement.");
    }
    describe_tables(&mut page, &flags.output);
    page
}

pub fn is_unexplained(group: &SavedGroup) -> bool {
    kind_of(group) == CauseKind::Unexplained
}

fn kind_of(group: &SavedGroup) -> CauseKind {
    group.reproducer.key.cause.kind
}

fn describe_search(page: &mut Page, results: &HuntResult, seed: u64) {
    let classes = results.summary.classes.total();
    let seconds = results.search_time.as_secs_f64();
    page.line(format!(
        "Tried {} in {seconds:.2} s ({} a second), against {}.",
        counted(classes, "class", "classes"),
        thousands((classes as f64 / seconds) as u64),
        results.summary.platform,
    ));
    page.line(format!(
        "They started from {} of the inputs, and reached {} of verdicts and rules.",
        counted(results.seed_count as u64, "class or method", "classes and methods"),
        counted(results.combinations as u64, "combination", "combinations"),
    ));
    if results.left_out > 0 {
        page.line(format!(
            "Left out: {} that HotSpot accepts or refuses by chance [verify.order-dependent].",
            counted(results.left_out, "class", "classes")
        ));
    }
    // A hunt that was bounded by time is repeated by its count.
    page.line(format!("For the same results: --seed {seed} --count {classes}"));
}

/// Shows a table of each kind's classes by witness. The groups come sorted by kind.
fn describe_kinds(page: &mut Page, groups: &[SavedGroup]) {
    let row = |[kind, groups, safe, not_safe, unknown]: [&str; 5]| {
        format!("{kind:<28}{groups:>8}{safe:>12}{not_safe:>12}{unknown:>12}")
    };

    page.line(row(["Disagreements", "groups", "safe", "unsafe", "unknown"]));
    for of_one_kind in groups.chunk_by(|one, next| kind_of(one) == kind_of(next)) {
        page.line(row([
            kind_of(&of_one_kind[0]).as_str(),
            &of_one_kind.len().to_string(),
            &thousands(classes_with_witness(of_one_kind, "safe")),
            &thousands(classes_with_witness(of_one_kind, "unsafe")),
            &thousands(classes_with_witness(of_one_kind, "unknown")),
        ]));
    }
}

fn classes_with_witness(groups: &[SavedGroup], witness: &str) -> u64 {
    let matching = groups.iter().filter(|group| group.reproducer.key.witness == witness);
    matching.map(|group| group.reproducer.classes).sum()
}

/// Lists the groups that show a fault in some verifier, or may.
fn describe_suspects(page: &mut Page, groups: &[SavedGroup]) {
    let is_suspect =
        |group: &&SavedGroup| is_unexplained(group) || group.reproducer.key.witness == "unsafe";
    for group in groups.iter().filter(is_suspect).take(SUMMARY_HUNT_GROUPS) {
        let key = &group.reproducer.key;
        let size = counted(group.reproducer.instructions as u64, "instruction", "instructions");

        page.start_paragraph();
        page.line(format!("{} ({size})", group.path.display()));
        page.line(format!(
            "  {}: valid for {}; invalid for {} [{}]",
            key.witness, group.valid_for, group.invalid_for, key.cause.rule
        ));
    }
}
