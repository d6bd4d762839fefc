//! GitHub's Markdown. Folds become nested lists, and charts are left to their tables.

use super::markup::append;
use crate::report::document::{
    DataTable, Document, Element, Fold, KeyFigure, Properties, RichText, Style, TableCell,
};
use crate::text::printable;

/// The characters that may start markup in the middle of a line.
const MARKUP_CHARACTERS: &str = "\\`*_[]<>&~$#";
const LEAST_BLOCK_FENCE: usize = 3;

pub fn render(document: &Document) -> String {
    let conclusion = &document.conclusion;
    let mut out = format!("# {}\n\n", escape(&conclusion.headline));
    append!(out, "**{}** · {}\n\n", conclusion.label, inline(&document.title));
    for remark in &conclusion.remarks {
        append!(out, "{}\n\n", inline(remark));
    }
    write_block(&mut out, "", &table_lines(&figure_table(&conclusion.figures)));

    for section in &document.sections {
        append!(out, "## {}\n\n", section.title);
        write_elements(&mut out, "", &section.elements);
    }

    // Every block ends in a blank line, which the last does not need.
    out.pop();
    out
}

fn figure_table(figures: &[KeyFigure]) -> DataTable {
    let labels: Vec<_> = figures.iter().map(|figure| figure.label).collect();
    let mut table = DataTable::new(&labels);
    table.add_row(figures.iter().map(|figure| TableCell::count(figure.value)).collect());
    table
}

fn write_elements(out: &mut String, indent: &str, elements: &[Element]) {
    for element in elements {
        match element {
            Element::Heading(text) => write_block(out, indent, &[format!("### {}", escape(text))]),
            Element::Paragraph(text) | Element::Aside(text) => {
                write_block(out, indent, &[inline(text)]);
            }
            Element::Properties(list) => write_block(out, indent, &property_lines(list)),
            Element::Listing(listing) => write_block(out, indent, &listing_lines(listing)),
            Element::Table(table) => write_block(out, indent, &table_lines(table)),
            Element::Columns(columns) => write_elements(out, indent, columns),
            Element::Folds(folds) => write_folds(out, indent, folds),
            Element::Chart(_) | Element::Filter(_) => {}
        }
    }
}

/// Appends the lines, and then the blank line that ends a block.
fn write_block(out: &mut String, indent: &str, lines: &[String]) {
    for line in lines {
        append!(out, "{indent}{line}\n");
    }
    out.push('\n');
}

fn write_folds(out: &mut String, indent: &str, folds: &[Fold]) {
    for fold in folds {
        let mut parts = vec![inline(&fold.summary), inline(&fold.tags)];
        parts.retain(|part| !part.is_empty());
        write_block(out, indent, &[format!("- {}", parts.join(" · "))]);
        write_elements(out, &format!("{indent}  "), &fold.elements);
    }
}

fn property_lines(properties: &Properties) -> Vec<String> {
    let items = properties.items.iter();
    items.map(|property| format!("- {}: {}", property.label, inline(&property.value))).collect()
}

fn listing_lines(listing: &str) -> Vec<String> {
    let fence = "`".repeat(fence_length(listing).max(LEAST_BLOCK_FENCE));
    let mut lines = vec![format!("{fence}text")];
    lines.extend(listing.lines().map(|line| printable(line).into_owned()));
    lines.push(fence);
    lines
}

fn table_lines(table: &DataTable) -> Vec<String> {
    let alignments: Vec<_> =
        table.head.iter().map(|heading| if heading.is_number { "--:" } else { "---" }).collect();

    let mut lines = vec![table_row(&table.head), format!("| {} |", alignments.join(" | "))];
    lines.extend(table.rows.iter().map(|row| table_row(row)));
    lines
}

fn table_row(cells: &[TableCell]) -> String {
    // A row is split into cells before code spans are found, so even those must escape a bar.
    let texts: Vec<_> = cells.iter().map(|cell| inline(&cell.text).replace('|', "\\|")).collect();
    format!("| {} |", texts.join(" | "))
}

fn inline(rich_text: &RichText) -> String {
    // Neighbouring code spans become one, since their fences would run together.
    let runs =
        rich_text.spans.chunk_by(|one, next| one.style.is_verbatim() && next.style.is_verbatim());

    let mut out = String::new();
    for run in runs {
        let text: String = run.iter().map(|span| span.text.as_str()).collect();
        match run[0].style {
            Style::Plain => out += &escape(&text),
            Style::Strong | Style::Badge(_) => append!(out, "**{}**", escape(&text)),
            Style::Code | Style::Name | Style::Faint | Style::Quote => out += &code_span(&text),
        }
    }
    out
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in printable(text).chars() {
        if MARKUP_CHARACTERS.contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

/// A code span is the only place where GitHub makes no link, mention or formula of any text.
fn code_span(text: &str) -> String {
    let text = printable(text);
    let fence = "`".repeat(fence_length(&text));

    // Markdown takes one space off both ends, so padding keeps a backtick or space at either end.
    let needs_padding = text.starts_with(['`', ' ']) || text.ends_with(['`', ' ']);
    let padding = if needs_padding { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

/// A fence needs more backticks than the text has in a row.
fn fence_length(text: &str) -> usize {
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    longest_run + 1
}
