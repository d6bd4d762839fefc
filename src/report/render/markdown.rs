//! GitHub's Markdown. Folds become nested lists, and charts are left to their tables.

use super::put;
use crate::report::document::{Block, Cell, Document, Style, Table, Text};
use crate::text::{printable, thousands};

pub fn render(Document { title, outcome, sections }: &Document) -> String {
    let mut out =
        format!("# {}\n\n**{}** · {}\n\n", plain(&outcome.headline), outcome.label, inline(title));
    outcome.remarks.iter().for_each(|remark| put!(out, "{}\n\n", inline(remark)));
    let figures = || outcome.figures.iter();
    let values = figures().map(|figure| Cell::number(thousands(figure.value))).collect();
    blocks(&mut out, &[Table::block(figures().map(|figure| figure.label), [values])], "");
    for section in sections {
        put!(out, "## {}\n\n", section.title);
        blocks(&mut out, &section.blocks, "");
    }
    out.pop();
    out
}

fn plain(text: &str) -> String {
    let mut escaped = String::new();
    for c in printable(text).chars() {
        escaped.extend("\\`*_[]<>&~$#".contains(c).then_some('\\').into_iter().chain([c]));
    }
    escaped
}

/// More backticks than the text has in a row.
fn fence(text: &str, least: usize) -> String {
    "`".repeat(text.split(|c| c != '`').map(|run| run.len() + 1).fold(least, usize::max))
}

/// Only in a code span is nothing a link, a mention or a formula.
fn code(text: &str) -> String {
    let (text, fence) = (printable(text), fence(text, 1));
    let padding = if text.starts_with(['`', ' ']) || text.ends_with(['`', ' ']) { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

fn inline(text: &Text) -> String {
    let is_code = |style| matches!(style, Style::Code | Style::Name | Style::Faint | Style::Quote);
    let mut out = String::new();
    // The fences of neighbouring code spans would run together.
    for run in text.0.chunk_by(|one, other| is_code(one.0) && is_code(other.0)) {
        let text: String = run.iter().map(|(_, text)| text.as_str()).collect();
        out += &match run[0].0 {
            Style::Plain => plain(&text),
            Style::Strong | Style::Badge(_) => format!("**{}**", plain(&text)),
            _ => code(&text),
        };
    }
    out
}

fn blocks(out: &mut String, list: &[Block], indent: &str) {
    for block in list {
        let lines = match block {
            Block::Heading(text) => vec![format!("### {}", plain(text))],
            Block::Paragraph(text) | Block::Aside(text) => vec![inline(text)],
            Block::Facts(facts) => {
                facts.iter().map(|(label, text)| format!("- {label}: {}", inline(text))).collect()
            }
            Block::Listing(listing) => {
                let (fence, lines) =
                    (fence(listing, 3), listing.lines().map(|line| printable(line).into_owned()));
                std::iter::once(format!("{fence}text")).chain(lines).chain([fence]).collect()
            }
            Block::Table(rows) => table(rows),
            Block::Columns(columns) => {
                columns.iter().for_each(|column| blocks(out, column, indent));
                continue;
            }
            Block::Folds(folds) => {
                for fold in folds {
                    let line = [&fold.summary, &fold.tags]
                        .into_iter()
                        .filter(|text| !text.0.is_empty())
                        .cloned();
                    put!(out, "{indent}- {}\n\n", inline(&Text::joined(line, " · ")));
                    blocks(out, &fold.blocks, &format!("{indent}  "));
                }
                continue;
            }
            Block::Chart(_) | Block::Filter(_) => continue,
        };
        lines.iter().for_each(|line| put!(out, "{indent}{line}\n"));
        out.push('\n');
    }
}

fn table(Table { head, rows }: &Table) -> Vec<String> {
    let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
    // Cells are split before code spans are found.
    let row = |cells: &Vec<Cell>| {
        line(cells.iter().map(|cell| inline(&cell.text).replace('|', "\\|")).collect())
    };
    let rule =
        head.iter().map(|cell| if cell.is_number { "--:" } else { "---" }.to_owned()).collect();
    [row(head), line(rule)].into_iter().chain(rows.iter().map(row)).collect()
}
