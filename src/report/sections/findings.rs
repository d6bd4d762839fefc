//! What is wrong with the classes: a fold for each archive, cause and finding, and then totals.

use std::collections::BTreeSet;

use super::phrases::{
    class_and_method, count_all_findings, count_archives, count_findings, cut_notice, path,
    source_position,
};
use crate::code::{Code, advice_for};
use crate::report::digest::findings::{
    ArchiveFindings, ArchiveList, CauseFindings, CauseTotal, FindingDigest, ListedFinding,
};
use crate::report::digest::overview::Overview;
use crate::report::document::{
    DataTable, Element, Fold, FoldRole, Properties, RichText, Section, Style, TableCell,
};
use crate::verify::Severity;

pub fn section(overview: &Overview, findings: &FindingDigest) -> Section {
    let mut elements = Vec::new();

    let codes = listed_codes(findings);
    if codes.is_empty() {
        elements.push(Element::paragraph("There are none."));
    } else {
        elements.push(Element::Filter(codes));
    }

    let new_title = if overview.has_baseline { "New since the baseline" } else { "By archive" };
    elements.extend(archive_list(new_title, &findings.new));
    elements.extend(archive_list("Known from the baseline", &findings.known));
    elements.extend(archive_list("Suppressed", &findings.suppressed));

    if !findings.causes.is_empty() {
        elements.push(Element::heading("By cause"));
        elements.push(cause_table(overview, &findings.causes));
    }
    if findings.echoes > 0 {
        let errors = count_findings(Severity::Error, findings.echoes);
        elements.push(Element::aside(&format!(
            "Not counted here: {errors} of other strategies, in code that `jvm` refuses too."
        )));
    }
    Section { id: "findings", title: "Findings", elements }
}

/// The codes that the filter can find, in order.
fn listed_codes(findings: &FindingDigest) -> Vec<String> {
    let mut codes = BTreeSet::new();
    for list in [&findings.new, &findings.known, &findings.suppressed] {
        for archive in &list.archives.items {
            codes.extend(archive.causes.iter().map(|cause| cause.code.clone()));
        }
    }
    codes.into_iter().collect()
}

fn archive_list(title: &str, list: &ArchiveList) -> Vec<Element> {
    if list.counts.total() == 0 {
        return Vec::new();
    }

    let findings = count_all_findings(list.counts);
    let archives = count_archives(list.archives.total());
    let mut elements = vec![
        Element::heading(title),
        Element::aside(&format!("{findings} in {archives}, the worst first.")),
        Element::Folds(list.archives.items.iter().map(archive_fold).collect()),
    ];
    elements.extend(cut_notice(&list.archives, "archives", "findings"));
    elements
}

fn count_badge(severity: Severity, count: u64) -> RichText {
    RichText::badge(severity.into(), &count_findings(severity, count))
}

fn archive_fold(archive: &ArchiveFindings) -> Fold {
    let mut tags = match &archive.causes[..] {
        [only] => RichText::code(&only.code),
        causes => RichText::plain(&format!("{} causes", causes.len())),
    };
    for severity in [Severity::Error, Severity::Warning, Severity::Note] {
        let count = archive.counts.get(severity);
        if count > 0 {
            tags = tags.and_plain(" ").and(count_badge(severity, count));
        }
    }

    let mut folds: Vec<_> = archive.causes.iter().map(cause_fold).collect();
    // With nothing to choose from, the reader is spared a click.
    if let [only] = &mut folds[..] {
        only.is_open = true;
    }
    Fold::closed(FoldRole::Archive, path(&archive.archive), tags, vec![Element::Folds(folds)])
}

fn cause_fold(cause: &CauseFindings) -> Fold {
    let mut summary = RichText::styled(Style::Name, &cause.code);
    let mut elements = Vec::new();
    if let Some(code) = Code::from_name(&cause.code) {
        summary = summary.and_plain(" ").and(RichText::prose(code.description().meaning));
        let messages: Vec<_> = cause.findings.items.iter().map(|each| &*each.message).collect();
        let advice = advice_for(code, &messages);
        if !advice.is_empty() {
            elements.push(Element::aside(&advice.join(" ")));
        }
    }

    let folds = cause.findings.items.iter().map(|finding| finding_fold(&cause.code, finding));
    elements.push(Element::Folds(folds.collect()));
    elements.extend(cut_notice(&cause.findings, "findings", "findings"));

    let role = FoldRole::Cause { severity: cause.severity, code: cause.code.clone() };
    Fold::closed(role, summary, count_badge(cause.severity, cause.findings.total()), elements)
}

fn finding_fold(code: &str, finding: &ListedFinding) -> Fold {
    let mut properties = Properties::default();
    properties.add_if_some("Method", finding.method.as_deref().map(RichText::code));
    if let Some(offset) = finding.offset {
        properties.add("Offset", RichText::plain(&offset.to_string()));
    }
    properties.add_if_some("Source", source_position(finding.source_file.as_deref(), finding.line));

    // A broken link keeps its target in `expected`, and the archive that was searched in `actual`.
    let expected = finding.expected.as_deref().map(RichText::code);
    let actual = finding.actual.as_deref().map(RichText::code);
    let summary = if code == Code::LinkVersionConflict.as_str() {
        properties.add_if_some("Wanted", expected);
        properties.add_if_some("Chosen", actual);
        RichText::code(finding.actual.as_deref().unwrap_or_default())
            .and_plain(" in place of ")
            .and_code(finding.expected.as_deref().unwrap_or_default())
    } else if Code::is_about_a_link(code) {
        properties.add_if_some("Refers to", expected);
        properties.add_if_some("Looked up in", actual);
        link_summary(finding)
    } else {
        properties.add_if_some("Expected", expected);
        properties.add_if_some("Actual", actual);
        place_of(finding)
    };
    properties.add_if_some("Suppressed", finding.suppression.as_deref().map(RichText::quote));

    let mut elements = vec![Element::Paragraph(RichText::quote(&finding.message))];
    if let Some(listing) = &finding.listing {
        elements.push(Element::Listing(listing.clone()));
    }
    elements.push(Element::Properties(properties));

    let tags = RichText::code(finding.strategy.as_deref().unwrap_or_default());
    Fold::closed(FoldRole::Finding, summary, tags, elements)
}

fn place_of(finding: &ListedFinding) -> RichText {
    match &finding.entry {
        Some(entry) => class_and_method(entry, finding.method.as_deref()),
        None => RichText::plain("The archive as a whole"),
    }
}

/// Shows where a link starts, and its target without a descriptor.
fn link_summary(finding: &ListedFinding) -> RichText {
    let Some(target) = &finding.expected else { return place_of(finding) };
    let name = target.split(['(', ':']).next().unwrap_or(target);
    if finding.entry.is_none() {
        return path(name);
    }
    place_of(finding).and_plain(" → ").and_code(name)
}

fn cause_table(overview: &Overview, causes: &[CauseTotal]) -> Element {
    let mut table = if overview.has_baseline {
        DataTable::new(&["Code", "Severity", "Findings", "New", "Archives", "Meaning"])
    } else {
        DataTable::new(&["Code", "Severity", "Findings", "Archives", "Meaning"])
    };

    for cause in causes {
        let severity = RichText::badge(cause.severity.into(), cause.severity.as_str());
        let meaning = Code::from_name(&cause.code).map_or("", |code| code.description().meaning);

        let mut row = vec![
            TableCell::code(&cause.code),
            TableCell::new(severity),
            TableCell::count(cause.findings),
        ];
        if overview.has_baseline {
            row.push(TableCell::count(cause.new));
        }
        row.push(TableCell::count(cause.archives));
        row.push(TableCell::new(RichText::prose(meaning)));
        table.add_row(row);
    }
    Element::Table(table)
}
