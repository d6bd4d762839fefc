//! A method's instructions, with the frame that each strategy has before each.

use std::collections::BTreeMap;

use super::declared::declared_cells;
use super::faults::analysis_findings;
use super::frames::FrameColumn;
use super::layout::{CellLines, INSTRUCTION_WIDTH, ListingRow, print_rows, without_packages, wrap};
use crate::asm;
use crate::classfile::mutf8;
use crate::cli::output::Page;
use crate::flow::program::MethodCode;
use crate::verify::ClassOutcome;
use crate::verify::class::analysis::RemarkPlace;

const REMARK_WIDTH: usize = 100;

const LEGEND: &str = "  Frames are those before the instruction: [stack, top last], then the \
    locals that changed; = is as on the left.";

pub fn list_method(page: &mut Page, outcome: &ClassOutcome, method: usize) {
    let code = outcome.program.code(method);
    let Some(class) = outcome.class() else { return };
    let Some(body) = class.body(&class.methods[code.method.member]) else { return };

    let listing = MethodListing {
        source_lines: body.line_numbers(&class.pool).map(|row| (row.start, row.line)).collect(),
        declared: declared_cells(outcome, method),
        columns: FrameColumn::all(outcome, method),
        remarks: remarks_by_offset(outcome, method),
        finding_offsets: finding_offsets(outcome, method),
    };
    let mut rows = vec![listing.headings()];
    let mut previous_offset = None;
    for offset in listed_offsets(&code) {
        let instruction = asm::instruction_text(class, body.code, offset.into());
        rows.push(listing.row(offset, previous_offset, &instruction));
        previous_offset = Some(offset);
    }

    page.line(LEGEND);
    if !listing.declared.is_empty() {
        page.line(
            "  The declared frames are those of the StackMapTable, each with all its locals.",
        );
    }
    print_rows(page, &rows);
    for handler in body.handlers() {
        let caught = class.pool.class_name(handler.catch_type);
        page.line(format!(
            "  From {} up to {}, the handler at {} catches {}.",
            handler.start,
            handler.end,
            handler.target,
            caught.map_or("anything".into(), mutf8::decode)
        ));
    }
}

/// The offset of each instruction, and last the one at which decoding failed, if it did.
fn listed_offsets(code: &MethodCode) -> Vec<u16> {
    let mut offsets: Vec<_> =
        code.instructions.iter().map(|instruction| instruction.offset).collect();
    if let Some(faults) = &code.method.faults
        && let Some(undecodable) = &faults.undecodable
        && let Some(offset) = undecodable.offset
    {
        offsets.push(offset as u16);
    }
    offsets
}

fn remarks_by_offset(outcome: &ClassOutcome, method: usize) -> BTreeMap<u16, CellLines> {
    let first = RemarkPlace { method, offset: 0 };
    let last = RemarkPlace { method, offset: u16::MAX };

    let mut cells = BTreeMap::new();
    for (place, remarks) in outcome.analysis.remarks.range(first..=last) {
        let lines = remarks.iter().flat_map(|remark| wrap(&without_packages(remark), REMARK_WIDTH));
        cells.insert(place.offset, lines.collect());
    }
    cells
}

fn finding_offsets(outcome: &ClassOutcome, method: usize) -> Vec<u32> {
    analysis_findings(outcome, Some(method)).iter().filter_map(|finding| finding.offset).collect()
}

/// All that stands beside the instructions of one method.
struct MethodListing<'r> {
    /// The source line that starts at each offset.
    source_lines: BTreeMap<u16, u16>,
    /// The frames of the `StackMapTable`. Without any, their column is left out.
    declared: BTreeMap<u16, CellLines>,
    columns: Vec<FrameColumn<'r>>,
    /// What the analyses say of each instruction. Without any, their column is left out.
    remarks: BTreeMap<u16, CellLines>,
    /// The instructions at which the analyses have findings.
    finding_offsets: Vec<u32>,
}

impl MethodListing<'_> {
    fn headings(&self) -> ListingRow {
        let mut headings = vec!["line", "offset", "instruction"];
        if !self.declared.is_empty() {
            headings.push("declared");
        }
        headings.extend(self.columns.iter().map(|column| column.strategy));
        if !self.remarks.is_empty() {
            headings.push("--check");
        }
        let cells = headings.into_iter().map(|heading| vec![heading.to_owned()]).collect();
        ListingRow { is_marked: false, cells }
    }

    fn row(&self, offset: u16, previous_offset: Option<u16>, instruction: &str) -> ListingRow {
        let source_line = self.source_lines.get(&offset).map(u16::to_string);
        let mut cells = vec![
            vec![source_line.unwrap_or_default()],
            vec![offset.to_string()],
            wrap(&without_packages(instruction), INSTRUCTION_WIDTH),
        ];
        if !self.declared.is_empty() {
            cells.push(self.declared.get(&offset).cloned().unwrap_or_default());
        }

        // Where some strategy refuses, the reader needs the whole frames and not their changes.
        let is_refused = self.columns.iter().any(|column| column.refuses_at(offset));
        let compared_offset = if is_refused { None } else { previous_offset };
        for (index, column) in self.columns.iter().enumerate() {
            let is_as_on_left = index > 0 && column.agrees_with(&self.columns[index - 1], offset);
            let mut cell = if is_as_on_left {
                vec!["=".to_owned()]
            } else {
                column.cell(offset, compared_offset)
            };
            if column.refuses_at(offset) {
                cell.push("^ REFUSED HERE".to_owned());
            }
            cells.push(cell);
        }

        if !self.remarks.is_empty() {
            cells.push(self.remarks.get(&offset).cloned().unwrap_or_default());
        }
        ListingRow { is_marked: is_refused || self.finding_offsets.contains(&offset.into()), cells }
    }
}
