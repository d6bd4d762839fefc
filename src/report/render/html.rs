//! A page in one file, which loads nothing and needs its script only to filter.

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::chart::write_chart;
use super::markup::{append, escape_html};
use crate::report::document::{
    Conclusion, DataTable, Document, Element, Fold, FoldRole, Properties, RichText, Section, Style,
    TableCell, Tone,
};
use crate::text::thousands;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

pub fn render(document: &Document) -> String {
    let mut out = String::from("<!DOCTYPE html>\n<html lang=\"en\">\n");
    write_head(&mut out, &document.conclusion.headline);

    out.push_str("<body>\n");
    write_navigation(&mut out, &document.sections);

    out.push_str("<main>\n");
    write_conclusion(&mut out, &document.title, &document.conclusion);
    for section in &document.sections {
        append!(out, "<section id=\"{}\">\n<h2>{}</h2>\n", section.id, section.title);
        write_elements(&mut out, &section.elements);
        out.push_str("</section>\n");
    }
    append!(out, "</main>\n<script>{SCRIPT}</script>\n</body>\n</html>\n");
    out
}

/// Allows only the page's own style and script. Should a name ever slip through as markup, it could
/// still neither run nor fetch anything.
fn content_security_policy() -> String {
    let style_hash = BASE64_STANDARD.encode(Sha256::digest(STYLE));
    let script_hash = BASE64_STANDARD.encode(Sha256::digest(SCRIPT));
    format!(
        "default-src 'none'; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'; \
         base-uri 'none'; form-action 'none'"
    )
}

fn write_head(out: &mut String, headline: &str) {
    let policy = content_security_policy();
    let title = escape_html(headline);
    append!(
        out,
        r#"<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{title} · jarvet</title>
<style>{STYLE}</style>
</head>
"#
    );
}

fn write_navigation(out: &mut String, sections: &[Section]) {
    out.push_str(r##"<header><div><a class="brand" href="#result">jarvet</a>"##);
    out.push_str(r#"<nav aria-label="Sections">"#);
    for section in sections {
        append!(out, r##"<a href="#{}">{}</a>"##, section.id, section.title);
    }
    out.push_str("</nav></div></header>\n");
}

fn write_conclusion(out: &mut String, title: &RichText, conclusion: &Conclusion) {
    let class = class_of(conclusion.tone);
    append!(out, "<section id=\"result\">\n<div class=\"outcome {class}\">\n");
    append!(out, r#"<p class="subject"><span class="badge {class}">{}</span> "#, conclusion.label);
    append!(out, "<span>{}</span></p>\n", inline(title));
    append!(out, "<h1>{}</h1>\n", escape_html(&conclusion.headline));
    for remark in &conclusion.remarks {
        append!(out, "<p>{}</p>\n", inline(remark));
    }
    out.push_str("</div>\n");

    out.push_str("<dl class=\"figures\">\n");
    for figure in &conclusion.figures {
        append!(out, r#"<div class="{}"><dt>{}</dt>"#, class_of(figure.tone), figure.label);
        append!(out, "<dd>{}</dd><dd>{}</dd></div>\n", thousands(figure.value), figure.caption);
    }
    out.push_str("</dl>\n</section>\n");
}

fn class_of(tone: Tone) -> &'static str {
    match tone {
        Tone::Good => "good",
        Tone::Bad => "bad",
        Tone::Caution => "caution",
        Tone::Neutral => "neutral",
    }
}

fn inline(rich_text: &RichText) -> String {
    let mut out = String::new();
    for span in &rich_text.spans {
        let text = escape_html(&span.text);
        match span.style {
            Style::Plain => out.push_str(&text),
            Style::Strong => append!(out, "<strong>{text}</strong>"),
            Style::Badge(tone) => {
                append!(out, r#"<span class="badge {}">{text}</span>"#, class_of(tone));
            }
            Style::Code => append!(out, "<code>{text}</code>"),
            Style::Name => append!(out, r#"<code class="name">{text}</code>"#),
            Style::Faint => append!(out, r#"<code class="faint">{text}</code>"#),
            // This keeps right-to-left text from reordering the words around it.
            Style::Quote => append!(out, "<bdi>{text}</bdi>"),
        }
    }
    out
}

fn write_elements(out: &mut String, elements: &[Element]) {
    for element in elements {
        write_element(out, element);
    }
}

fn write_element(out: &mut String, element: &Element) {
    match element {
        Element::Heading(text) => append!(out, "<h3>{}</h3>", escape_html(text)),
        Element::Paragraph(text) => append!(out, "<p>{}</p>", inline(text)),
        Element::Aside(text) => append!(out, r#"<p class="aside">{}</p>"#, inline(text)),
        Element::Properties(properties) => write_properties(out, properties),
        Element::Listing(listing) => write_listing(out, listing),
        Element::Table(table) => write_table(out, table),
        Element::Chart(chart) => write_chart(out, chart),
        Element::Columns(columns) => write_columns(out, columns),
        Element::Folds(folds) => write_folds(out, folds),
        Element::Filter(codes) => write_filter(out, codes),
    }
    out.push('\n');
}

fn write_properties(out: &mut String, properties: &Properties) {
    out.push_str(r#"<dl class="facts">"#);
    for property in &properties.items {
        append!(out, "<dt>{}</dt><dd>{}</dd>\n", property.label, inline(&property.value));
    }
    out.push_str("</dl>");
}

fn write_listing(out: &mut String, listing: &str) {
    let mut lines = Vec::new();
    for line in listing.lines() {
        let text = escape_html(line);
        lines.push(if line.starts_with('>') { format!("<mark>{text}</mark>") } else { text });
    }
    append!(out, r#"<pre tabindex="0"><code>{}</code></pre>"#, lines.join("\n"));
}

fn write_columns(out: &mut String, columns: &[Element]) {
    out.push_str(r#"<div class="columns">"#);
    for column in columns {
        out.push_str("<div>");
        write_element(out, column);
        out.push_str("</div>");
    }
    out.push_str("</div>");
}

fn write_table(out: &mut String, table: &DataTable) {
    // It scrolls sideways on a narrow screen, and a keyboard can scroll only what has the focus.
    out.push_str(r#"<div class="table" tabindex="0"><table><thead><tr>"#);
    for heading in &table.head {
        append!(
            out,
            r#"<th scope="col"{}>{}</th>"#,
            class_attribute(heading),
            inline(&heading.text)
        );
    }
    out.push_str("</tr></thead><tbody>\n");

    for row in &table.rows {
        out.push_str("<tr>");
        for (column, cell) in row.iter().enumerate() {
            let class = class_attribute(cell);
            let text = inline(&cell.text);
            if column == 0 {
                append!(out, r#"<th scope="row"{class}>{text}</th>"#);
            } else {
                append!(out, "<td{class}>{text}</td>");
            }
        }
        out.push_str("</tr>\n");
    }
    out.push_str("</tbody></table></div>");
}

fn class_attribute(cell: &TableCell) -> String {
    if !cell.is_number {
        String::new()
    } else if cell.shade == 0 {
        r#" class="number""#.to_owned()
    } else {
        format!(r#" class="number heat{}""#, cell.shade)
    }
}

fn write_folds(out: &mut String, folds: &[Fold]) {
    out.push_str(r#"<div class="folds">"#);
    for fold in folds {
        let open = if fold.is_open { " open" } else { "" };
        append!(out, "<details{}{open}>", role_attributes(&fold.role));
        append!(out, "<summary><span>{}</span> ", inline(&fold.summary));
        append!(out, "<span class=\"tags\">{}</span></summary>\n<div>", inline(&fold.tags));
        write_elements(out, &fold.elements);
        out.push_str("</div></details>\n");
    }
    out.push_str("</div>");
}

/// The attributes by which `page.js` finds and filters a fold.
fn role_attributes(role: &FoldRole) -> String {
    match role {
        FoldRole::Archive => r#" class="archive""#.to_owned(),
        FoldRole::Cause { severity, code } => {
            let severity = severity.as_str();
            let code = escape_html(code);
            format!(r#" class="cause" data-severity="{severity}" data-code="{code}""#)
        }
        FoldRole::Finding => r#" class="finding""#.to_owned(),
        FoldRole::Unfiltered => String::new(),
    }
}

fn write_filter(out: &mut String, codes: &[String]) {
    // The controls stay hidden until the script runs, since they do nothing without it.
    out.push_str(concat!(
        r#"<div id="filter" role="search" hidden>"#,
        r#"<label>Search<input id="search" type="search" "#,
        r#"placeholder="Archive, class, method or message"></label>"#,
        r#"<label>Severity<select id="severity"><option value="">All</option>"#,
        r#"<option value="error">Errors</option>"#,
        r#"<option value="warning">Warnings</option>"#,
        r#"<option value="note">Notes</option></select></label>"#,
        r#"<label>Cause<select id="code"><option value="">All</option>"#,
    ));
    for code in codes {
        let code = escape_html(code);
        append!(out, r#"<option value="{code}">{code}</option>"#);
    }
    out.push_str(r#"</select></label><p id="matches" class="aside" role="status"></p></div>"#);
}
