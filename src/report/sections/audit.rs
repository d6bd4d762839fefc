//! What is wrong with the classes, and what could not be decided.

use super::outcome::tally;
use super::{code, facts, path, place, quote, source};
use crate::report::digest::Digest;
use crate::report::digest::findings::{Archive, Cause, CauseTotal, Finding, Findings, List};
use crate::report::document::{Block, Cell, Fold, Role, Section, Style, Table, Text};
use crate::report::glossary;
use crate::report::units::percent;
use crate::text::{counted, thousands};
use crate::verify::Severity;

/// `3 errors`.
pub fn amount(severity: Severity, count: u64) -> String {
    counted(count, severity.as_str(), &format!("{}s", severity.as_str()))
}

fn badge(severity: Severity, text: impl AsRef<str>) -> Text {
    Text::styled(Style::Badge(severity.into()), text)
}

pub fn findings(Digest { overview, findings, .. }: &Digest) -> Option<Section> {
    let Findings { new, known, suppressed, causes, echoes, .. } = findings;
    let lists = [
        (if overview.has_baseline { "New since the baseline" } else { "By archive" }, new),
        ("Known from the baseline", known),
        ("Suppressed", suppressed),
    ];
    let listed =
        lists.iter().flat_map(|(_, list)| &list.archives.items).flat_map(|archive| &archive.causes);
    let mut codes: Vec<_> = listed.map(|cause| cause.code.clone()).collect();
    codes.sort_unstable();
    codes.dedup();
    let mut blocks = vec![if codes.is_empty() {
        Block::Paragraph("There are none.".into())
    } else {
        Block::Filter(codes)
    }];
    for (title, list) in lists.into_iter().filter(|(_, list)| list.counts.total() > 0) {
        blocks.push(Block::Heading(title.to_owned()));
        blocks.extend(archives(list));
    }
    if !causes.is_empty() {
        blocks.extend([
            Block::Heading("By cause".to_owned()),
            cause_totals(causes, overview.has_baseline),
        ]);
    }
    if *echoes > 0 {
        let errors = counted(*echoes, "error", "errors");
        let echoes = format!(
            "Not counted here: {errors} of other strategies, in code that `jvm` refuses too."
        );
        blocks.push(Block::Aside(Text::prose(echoes)));
    }
    Some(Section { id: "findings", title: "Findings", blocks })
}

fn archives(List { counts, archives }: &List) -> Vec<Block> {
    let within = counted(archives.total(), "archive", "archives");
    let mut blocks =
        vec![Block::Aside(format!("{} in {within}, the worst first.", tally(*counts)).into())];
    blocks.push(Block::Folds(archives.items.iter().map(archive).collect()));
    blocks.extend(Block::cut_notice(archives, "archives", "findings"));
    blocks
}

fn archive(Archive { archive, counts, causes, .. }: &Archive) -> Fold {
    let present = counts.by_severity().into_iter().filter(|&(_, count)| count > 0);
    let badges = present.map(|(severity, count)| badge(severity, amount(severity, count)));
    let why = match &causes[..] {
        [only] => code(&only.code),
        _ => format!("{} causes", causes.len()).into(),
    };
    let folds =
        causes.iter().map(|each| Fold { is_open: causes.len() == 1, ..cause(each) }).collect();
    Fold::new(
        Role::Archive,
        path(archive),
        Text::joined([why].into_iter().chain(badges), " "),
        vec![Block::Folds(folds)],
    )
}

fn cause(Cause { code, severity, findings }: &Cause) -> Fold {
    let (mut summary, mut blocks) = (Text::styled(Style::Name, code), Vec::new());
    if let Some(rule) = glossary::rule(code) {
        summary = summary.plain(" ").then(Text::prose(rule.meaning));
        blocks.extend(
            (!rule.advice.is_empty()).then(|| Block::Aside(Text::prose(rule.advice.join(" ")))),
        );
    }
    blocks.push(Block::Folds(
        findings.items.iter().map(|each| finding(each, code.starts_with("link."))).collect(),
    ));
    blocks.extend(Block::cut_notice(findings, "findings", "findings"));
    Fold::new(
        Role::Cause(*severity, code.clone()),
        summary,
        badge(*severity, amount(*severity, findings.total())),
        blocks,
    )
}

/// For a link, `expected` is what is referred to, and `actual` where its class came from.
fn finding(finding: &Finding, is_link: bool) -> Fold {
    let Finding { entry, method, offset, strategy, source_file, line, message, .. } = finding;
    let target = finding
        .expected
        .as_deref()
        .filter(|_| is_link)
        .and_then(|target| target.split(['(', ':']).next());
    let summary = match (entry, target) {
        (Some(entry), Some(target)) => place(entry, method.as_deref()).plain(" → ").code(target),
        (Some(entry), None) => place(entry, method.as_deref()),
        (None, Some(target)) => path(target),
        (None, None) => "The archive as a whole".into(),
    };
    let mut blocks = vec![Block::Paragraph(quote(message))];
    blocks.extend(finding.listing.clone().map(Block::Listing));
    blocks.push(facts([
        ("Method", method.as_ref().map(code)),
        ("Offset", offset.map(|offset| offset.to_string().into())),
        ("Source", source(source_file.as_deref(), *line)),
        (if is_link { "Refers to" } else { "Expected" }, finding.expected.as_ref().map(code)),
        (if is_link { "Looked up in" } else { "Actual" }, finding.actual.as_ref().map(code)),
        ("Suppressed", finding.suppression.as_ref().map(quote)),
    ]));
    Fold::new(Role::Finding, summary, strategy.as_ref().map(code).unwrap_or_default(), blocks)
}

fn cause_totals(causes: &[CauseTotal], has_baseline: bool) -> Block {
    let row = |cause: &CauseTotal| {
        let meaning =
            glossary::rule(&cause.code).map(|rule| Text::prose(rule.meaning)).unwrap_or_default();
        let names =
            [Cell::code(&cause.code), badge(cause.severity, cause.severity.as_str()).into()];
        let counts =
            [Some(cause.findings), has_baseline.then_some(cause.new), Some(cause.archives)];
        names
            .into_iter()
            .chain(counts.into_iter().flatten().map(Cell::count))
            .chain([meaning.into()])
            .collect()
    };
    let head = ["Code", "Severity", "Findings", "New", "Archives", "Meaning"];
    Table::block(
        head.into_iter().filter(|&heading| has_baseline || heading != "New"),
        causes.iter().map(row),
    )
}

pub fn missing_classes(
    Digest { overview, missing_classes: missing, .. }: &Digest,
) -> Option<Section> {
    let undecided = Some(overview.classes.undecided).filter(|_| missing.list.total() > 0)?;
    let advice = match overview.runs.last().map(|run| run.scope.as_str()) {
        Some("classpath") => "Add what has them with `--classpath`.",
        _ => {
            "If the inputs belong together, scan with `--scope classpath`; add other jars with `--classpath`."
        }
    };
    let lead = format!(
        "{} undecided, and these absent classes matter most. {advice}",
        counted(undecided, "class is", "classes are")
    );
    let rows = missing.list.items.iter().map(|each| {
        let share = Cell::number(percent(each.undecided_classes, undecided));
        vec![
            path(&each.class).into(),
            Cell::count(each.undecided_classes),
            share,
            Cell::count(each.archives),
        ]
    });
    let head = ["Missing class", "Classes that need it", "Of the undecided", "Archives"];
    let mut blocks = vec![Block::Paragraph(Text::prose(lead)), Table::block(head, rows)];
    blocks.extend(Block::cut_notice(&missing.list, "missing classes", "missing_classes"));
    if !missing.exact {
        blocks.push(Block::Aside(
            "There were too many names to count them all, so these are lower bounds.".into(),
        ));
    }
    Some(Section { id: "missing", title: "Missing classes", blocks })
}

pub fn checks(Digest { checks, .. }: &Digest) -> Option<Section> {
    let mut blocks = Vec::new();
    if let Some(checks) = &checks.checks {
        let names = ["Null reference", "Array bounds", "Cast", "Array store"];
        let rows = names.into_iter().zip(checks).map(|(name, check)| {
            let share = Cell::number(percent(check.needless, check.sites));
            vec![name.into(), Cell::count(check.sites), Cell::count(check.needless), share]
        });
        blocks.push(Block::Paragraph(
            "A check is needless if it is proved that it can never fail.".into(),
        ));
        blocks.push(Table::block(["Check", "Instructions", "Needless", "Share"], rows));
    }
    if let Some(sites) = &checks.initializers {
        let parts = [
            ("It may run a static initialiser", sites.may_trigger),
            ("The class's initialisation has begun on every path", sites.already_initialized),
            ("There is no initialiser to run", sites.no_initializer),
        ];
        let row = |(name, count): (&str, _)| {
            vec![name.into(), Cell::count(count), Cell::number(percent(count, sites.sites))]
        };
        let lead = format!(
            "{} instructions make the JVM test whether a class is initialised.",
            thousands(sites.sites)
        );
        blocks.push(Block::Paragraph(lead.into()));
        blocks.push(Table::block(["Initialisation", "Instructions", "Share"], parts.map(row)));
    }
    (!blocks.is_empty()).then_some(Section { id: "checks", title: "Run-time checks", blocks })
}
