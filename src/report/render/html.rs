//! One file that loads nothing, and needs its script only to filter.

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::{chart, escape, put};
use crate::report::document::{
    Block, Cell, Document, Fold, Outcome, Role, Style, Table, Text, Tone,
};
use crate::text::thousands;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

pub fn render(Document { title, outcome, sections }: &Document) -> String {
    // Should a name ever slip through as markup, it could still neither run nor fetch anything.
    let [style, script] =
        [STYLE, SCRIPT].map(|source| BASE64_STANDARD.encode(Sha256::digest(source)));
    let mut out = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'sha256-{style}'; \
         script-src 'sha256-{script}'; base-uri 'none'; form-action 'none'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta name=\"color-scheme\" content=\"light dark\">\n\
         <title>{} · jarvet</title>\n<style>{STYLE}</style>\n</head>\n<body>\n\
         <header><div><a class=\"brand\" href=\"#result\">jarvet</a><nav aria-label=\"Sections\">",
        escape(&outcome.headline)
    );
    sections
        .iter()
        .for_each(|section| put!(out, "<a href=\"#{}\">{}</a>", section.id, section.title));
    out += "</nav></div></header>\n<main>\n";
    result(&mut out, title, outcome);
    for section in sections {
        put!(out, "<section id=\"{}\">\n<h2>{}</h2>\n", section.id, section.title);
        blocks(&mut out, &section.blocks);
        out += "</section>\n";
    }
    put!(out, "</main>\n<script>{SCRIPT}</script>\n</body>\n</html>\n");
    out
}

fn class_of(tone: Tone) -> &'static str {
    match tone {
        Tone::Good => "good",
        Tone::Bad => "bad",
        Tone::Caution => "caution",
        Tone::Neutral => "neutral",
    }
}

fn inline(text: &Text) -> String {
    let span = |(style, text): &(Style, String)| match (style, escape(text)) {
        (Style::Plain, text) => text,
        (Style::Strong, text) => format!("<strong>{text}</strong>"),
        (Style::Badge(tone), text) => {
            format!("<span class=\"badge {}\">{text}</span>", class_of(*tone))
        }
        (Style::Code, text) => format!("<code>{text}</code>"),
        (Style::Name, text) => format!("<code class=\"name\">{text}</code>"),
        (Style::Faint, text) => format!("<code class=\"faint\">{text}</code>"),
        (Style::Quote, text) => format!("<bdi>{text}</bdi>"),
    };
    text.0.iter().map(span).collect()
}

fn result(
    out: &mut String,
    title: &Text,
    Outcome { tone, label, headline, remarks, figures }: &Outcome,
) {
    let tone = class_of(*tone);
    put!(out, "<section id=\"result\">\n<div class=\"outcome {tone}\">\n");
    put!(
        out,
        "<p class=\"subject\"><span class=\"badge {tone}\">{label}</span> <span>{}</span></p>\n",
        inline(title)
    );
    put!(out, "<h1>{}</h1>\n", escape(headline));
    remarks.iter().for_each(|remark| put!(out, "<p>{}</p>\n", inline(remark)));
    *out += "</div>\n<dl class=\"figures\">\n";
    for figure in figures {
        let (tone, value) = (class_of(figure.tone), thousands(figure.value));
        put!(
            out,
            "<div class=\"{tone}\"><dt>{}</dt><dd>{value}</dd><dd>{}</dd></div>\n",
            figure.label,
            figure.gloss
        );
    }
    *out += "</dl>\n</section>\n";
}

fn blocks(out: &mut String, list: &[Block]) {
    for block in list {
        match block {
            Block::Heading(text) => put!(out, "<h3>{}</h3>", escape(text)),
            Block::Paragraph(text) => put!(out, "<p>{}</p>", inline(text)),
            Block::Aside(text) => put!(out, "<p class=\"aside\">{}</p>", inline(text)),
            Block::Facts(facts) => {
                *out += "<dl class=\"facts\">";
                facts.iter().for_each(|(label, text)| {
                    put!(out, "<dt>{label}</dt><dd>{}</dd>\n", inline(text))
                });
                *out += "</dl>";
            }
            Block::Listing(listing) => {
                let line = |line: &str| match escape(line) {
                    text if line.starts_with('>') => format!("<mark>{text}</mark>"),
                    text => text,
                };
                let lines: Vec<_> = listing.lines().map(line).collect();
                put!(out, "<pre tabindex=\"0\"><code>{}</code></pre>", lines.join("\n"));
            }
            Block::Table(rows) => table(out, rows),
            Block::Chart(picture) => chart::draw(out, picture),
            Block::Columns(columns) => {
                *out += "<div class=\"columns\">";
                for column in columns {
                    *out += "<div>";
                    blocks(out, column);
                    *out += "</div>";
                }
                *out += "</div>";
            }
            Block::Folds(folds) => {
                *out += "<div class=\"folds\">";
                folds.iter().for_each(|each| fold(out, each));
                *out += "</div>";
            }
            Block::Filter(codes) => filter(out, codes),
        }
        out.push('\n');
    }
}

fn table(out: &mut String, Table { head, rows }: &Table) {
    let cell = |out: &mut String, tag: &str, scope: &str, cell: &Cell| {
        let class = match (cell.is_number, cell.heat) {
            (false, _) => String::new(),
            (true, 0) => " class=\"number\"".to_owned(),
            (true, heat) => format!(" class=\"number heat{heat}\""),
        };
        put!(out, "<{tag}{scope}{class}>{}</{tag}>", inline(&cell.text));
    };
    // It scrolls sideways on a narrow screen, which a keyboard can do only to what has the focus.
    *out += "<div class=\"table\" tabindex=\"0\"><table><thead><tr>";
    head.iter().for_each(|heading| cell(out, "th", " scope=\"col\"", heading));
    *out += "</tr></thead><tbody>\n";
    for row in rows {
        *out += "<tr>";
        row.iter().take(1).for_each(|name| cell(out, "th", " scope=\"row\"", name));
        row.iter().skip(1).for_each(|value| cell(out, "td", "", value));
        *out += "</tr>\n";
    }
    *out += "</tbody></table></div>";
}

fn fold(out: &mut String, Fold { role, summary, tags, is_open, blocks: inside }: &Fold) {
    let role = match role {
        Role::Archive => " class=\"archive\"".to_owned(),
        Role::Cause(severity, code) => {
            format!(
                " class=\"cause\" data-severity=\"{}\" data-code=\"{}\"",
                severity.as_str(),
                escape(code)
            )
        }
        Role::Finding => " class=\"finding\"".to_owned(),
        Role::Other => String::new(),
    };
    let (open, summary, tags) =
        (if *is_open { " open" } else { "" }, inline(summary), inline(tags));
    put!(
        out,
        "<details{role}{open}><summary><span>{summary}</span> <span class=\"tags\">{tags}</span></summary>\n<div>"
    );
    blocks(out, inside);
    *out += "</div></details>\n";
}

/// The script unhides it.
fn filter(out: &mut String, codes: &[String]) {
    *out += "<div id=\"filter\" role=\"search\" hidden>\
             <label>Search<input id=\"search\" type=\"search\" placeholder=\"Archive, class, method or message\"></label>\
             <label>Severity<select id=\"severity\"><option value=\"\">All</option><option value=\"error\">Errors</option>\
             <option value=\"warning\">Warnings</option><option value=\"note\">Notes</option></select></label>\
             <label>Cause<select id=\"code\"><option value=\"\">All</option>";
    codes.iter().for_each(|code| put!(out, "<option value=\"{0}\">{0}</option>", escape(code)));
    *out += "</select></label><p id=\"matches\" class=\"aside\" role=\"status\"></p></div>";
}
