//! A method's instructions, with the frame that each strategy has before each.

use std::collections::BTreeMap;

use super::{Origins, checks_findings, describe_checks_findings, describe_fault, witness};
use crate::asm;
use crate::cli::Page;
use crate::text::printable;
use crate::verify::{Report, ShownFrame};

const INSTRUCTION_WIDTH: usize = 44;
const FRAME_WIDTH: usize = 36;
const REMARK_WIDTH: usize = 100;
/// `kildall` may have thousands of frames at one instruction.
const VARIANTS_SHOWN: usize = 4;

pub fn describe_method(page: &mut Page, report: &Report, method: usize, origins: &Origins) {
    page.line("");
    page.line(report.method_name(method));
    let strategies = &report.settings.strategies;
    for (strategy, outcome) in
        strategies.iter().zip(report.outcomes).filter(|(_, outcome)| outcome.judges_methods())
    {
        let outcome = &outcome.methods[method];
        let lead = format!("  {:<16} {:<10}", strategy.name(), outcome.verdict());
        match &outcome.fault {
            Some(fault) => describe_fault(
                page,
                &format!(
                    "{lead}{}",
                    fault.offset.map(|offset| format!("at {offset}: ")).unwrap_or_default()
                ),
                fault,
            ),
            None => page.line(lead),
        }
    }
    let faults: Vec<_> = report
        .outcomes
        .iter()
        .filter_map(|outcome| outcome.methods[method].fault.as_ref())
        .collect();
    describe_checks_findings(page, report, Some(method));
    witness::describe_disagreement(page, report, Some(method));
    witness::describe_witness(page, report, method);
    origins.describe(page, &faults);
    page.line("");
    list(page, report, method);
}

fn list(page: &mut Page, report: &Report, method: usize) {
    let code = report.program.code(method);
    let Some((class, body)) = report
        .class()
        .and_then(|class| Some((class, class.body(&class.methods[code.method.member])?)))
    else {
        return;
    };
    let lines: BTreeMap<_, _> = body.lines(&class.pool).collect();
    // Peers show no frames.
    let strategies = &report.settings.strategies;
    let shown: Vec<_> =
        (0..strategies.len()).filter(|&strategy| strategies[strategy].peer().is_none()).collect();
    let names: Vec<_> = shown.iter().map(|&strategy| strategies[strategy].name()).collect();
    let frames: Vec<_> = shown.iter().map(|&strategy| report.frames(strategy, method)).collect();
    let failing = |column: usize| {
        report.outcomes[shown[column]].methods[method].fault.as_ref().and_then(|fault| fault.offset)
    };

    page.line("  Frames are those before the instruction: [stack, top last], then the locals that changed; = is as on the left.");
    let heads =
        [vec!["line".to_owned()], vec!["offset".to_owned()], vec!["instruction".to_owned()]];
    let mut rows = vec![(
        false,
        heads
            .into_iter()
            .chain(names.iter().map(|name| vec![name.to_string()]))
            .collect::<Vec<_>>(),
    )];
    let remarks = &report.audited.remarks;
    let has_remarks = remarks.range((method, 0)..=(method, u16::MAX)).next().is_some();
    rows[0].1.extend(has_remarks.then(|| vec!["--check".to_owned()]));
    let found: Vec<_> =
        checks_findings(report, Some(method)).filter_map(|finding| finding.offset).collect();
    let undecodable = code
        .method
        .faults
        .as_ref()
        .and_then(|faults| faults.undecodable.as_ref()?.offset)
        .map(|offset| offset as u16);
    let mut earlier: Vec<Option<&ShownFrame>> = vec![None; names.len()];
    for offset in code.instructions.iter().map(|instruction| instruction.offset).chain(undecodable)
    {
        let failed: Vec<_> =
            (0..names.len()).map(|strategy| failing(strategy) == Some(offset.into())).collect();
        let text = shorten(&asm::instruction_text(class, body.code, offset.into()));
        let mut cells = vec![
            Vec::from_iter(lines.get(&offset).map(u16::to_string)),
            vec![offset.to_string()],
            wrap(&text, INSTRUCTION_WIDTH),
        ];
        for strategy in 0..names.len() {
            let variants = frames[strategy].get(&offset).map_or(&[][..], Vec::as_slice);
            // A failing instruction shows the whole frame.
            let since =
                earlier[strategy].filter(|_| variants.len() == 1 && !failed.contains(&true));
            let mut cell: Vec<_> = variants
                .iter()
                .take(VARIANTS_SHOWN)
                .flat_map(|frame| wrap(&show(frame, since), FRAME_WIDTH))
                .collect();
            cell.extend(
                (variants.len() > VARIANTS_SHOWN)
                    .then(|| format!("and {} more frames", variants.len() - VARIANTS_SHOWN)),
            );
            if strategy > 0
                && !variants.is_empty()
                && frames[strategy - 1].get(&offset).is_some_and(|left| left == variants)
            {
                cell = vec!["=".to_owned()];
            }
            cell.extend(failed[strategy].then(|| "^ REFUSED HERE".to_owned()));
            earlier[strategy] = if let [only] = variants { Some(only) } else { None };
            cells.push(cell);
        }
        let remarks = remarks.get(&(method, offset)).into_iter().flatten();
        cells
            .extend(has_remarks.then(|| {
                remarks.flat_map(|remark| wrap(&shorten(remark), REMARK_WIDTH)).collect()
            }));
        rows.push((failed.contains(&true) || found.contains(&offset.into()), cells));
    }
    print_table(page, &rows);
    for handler in body.handlers() {
        let caught = class
            .pool
            .class_name(handler.catch_type)
            .map_or("anything".into(), crate::classfile::mutf8::decode);
        page.line(format!(
            "  From {} up to {}, the handler at {} catches {caught}.",
            handler.start, handler.end, handler.target
        ));
    }
}

fn show(frame: &ShownFrame, since: Option<&ShownFrame>) -> String {
    let mut parts = vec![format!("[{}]", frame.stack.join(", "))];
    let before = since.map_or(&[][..], |since| &since.locals);
    let find = |locals: &[(usize, String)], number: usize| {
        locals.binary_search_by_key(&number, |local| local.0).ok()
    };
    let changed = frame
        .locals
        .iter()
        .filter(|local| find(before, local.0).is_none_or(|found| before[found] != **local));
    let lost = before
        .iter()
        .filter(|local| find(&frame.locals, local.0).is_none())
        .map(|local| (local.0, "top"));
    let locals: BTreeMap<_, _> =
        changed.map(|(number, value)| (*number, value.as_str())).chain(lost).collect();
    parts.extend(locals.iter().map(|(number, value)| format!("{number}={value}")));
    if since.map_or("", |since| &since.subroutines) != frame.subroutines {
        parts.push(format!(
            "in: {}",
            if frame.subroutines.is_empty() { "none" } else { &frame.subroutines }
        ));
    }
    shorten(&parts.join(" "))
}

/// Drops packages, which the fault's own lines give in full.
pub fn shorten(text: &str) -> String {
    let mut short = String::new();
    let mut name_start = 0;
    let mut in_descriptor = false;
    for c in printable(text).chars() {
        match c {
            '/' if short.len() > name_start => short.truncate(name_start),
            _ => short.push(c),
        }
        let starts_name = in_descriptor && c == 'L';
        in_descriptor =
            matches!(c, '(' | ')' | '[' | ';') || in_descriptor && "BCDFIJSZ".contains(c);
        if starts_name || " ,;()[]{}=&\"".contains(c) {
            name_start = short.len();
        }
    }
    if text.contains('"') { printable(text).into_owned() } else { short }
}

fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 1 + word.chars().count() <= width => {
                line.extend([" ", word])
            }
            _ => {
                let characters: Vec<_> = word.chars().collect();
                for piece in characters.chunks(width - 1) {
                    lines.push(format!(
                        "{}{}",
                        if lines.is_empty() { "" } else { " " },
                        String::from_iter(piece)
                    ));
                }
            }
        }
    }
    lines
}

/// Each row says whether it is marked, and has the lines of each cell.
fn print_table(page: &mut Page, rows: &[(bool, Vec<Vec<String>>)]) {
    const NUMBER_COLUMNS: usize = 2;
    let width = |column: usize| {
        rows.iter()
            .flat_map(|row| &row.1[column])
            .map(|line| line.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows[0].1.len()).map(width).collect();
    for (marked, cells) in rows {
        for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
            let mut text = String::from(if *marked && line == 0 { ">>" } else { "  " });
            for (column, (cell, &width)) in cells.iter().zip(&widths).enumerate() {
                let part = cell.get(line).map_or("", String::as_str);
                text += &if column < NUMBER_COLUMNS {
                    format!("{part:>width$} ")
                } else {
                    format!("| {part:<width$} ")
                };
            }
            page.line(text);
        }
    }
}
