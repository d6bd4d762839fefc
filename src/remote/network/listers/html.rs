//! The links of an HTML page, each with the words that follow it in its row.
//!
//! Every server lays its listings out in its own way, and few write well-formed HTML. So this only
//! searches the text.

use crate::limits::remote::MAX_LINK_BYTES;

/// What ends a row in any layout.
const ROW_ENDINGS: [&str; 8] = ["</tr", "<tr", "</li", "<li", "</pre", "<hr", "<br", "</table"];

/// The elements that hold the rows of a listing. Unlike `<html>`, they must have an end tag.
const LIST_ELEMENTS: [&str; 3] = ["pre", "table", "ul"];

/// What listings say apart from their rows: in titles, heads of columns and links to the parent.
const FRAME_WORDS: [&str; 19] = [
    "date",
    "description",
    "directory",
    "file",
    "filename",
    "for",
    "found",
    "index",
    "items",
    "last",
    "listing",
    "modified",
    "name",
    "no",
    "of",
    "parent",
    "size",
    "type",
    "up",
];

/// An `<a>` element.
pub struct PageLink {
    pub target: String,
    /// What it shows.
    pub label: String,
    /// The rest of its row without tags, with one space between words.
    pub details: String,
}

pub fn links_in(page: &str) -> Vec<PageLink> {
    // Changing the case of ASCII moves no byte, so the positions hold for `page` too.
    let lower_page = page.to_ascii_lowercase();
    let is_anchor = |start: &usize| {
        lower_page.as_bytes().get(start + "<a".len()).is_some_and(u8::is_ascii_whitespace)
    };
    let mut starts =
        lower_page.match_indices("<a").map(|(start, _)| start).filter(is_anchor).peekable();

    let mut links = Vec::new();
    while let Some(start) = starts.next() {
        let end = starts.peek().copied().unwrap_or(page.len());
        links.extend(read_link(&page[start..end], &lower_page[start..end]));
    }
    links
}

/// Reads the text from one `<a` to the next. `lower` is the same in lower case.
fn read_link(text: &str, lower: &str) -> Option<PageLink> {
    let mut names = lower.match_indices("href");
    let target = names.find_map(|(start, name)| attribute_value(&text[start + name.len()..]))?;
    if target.len() >= MAX_LINK_BYTES {
        return None;
    }
    // Some servers do not escape an ampersand in a name.
    let target = quick_xml::escape::unescape(target).unwrap_or(target.into()).into_owned();

    let label_end = lower.find("</a").unwrap_or(lower.len());
    let row_end = label_end + length_of_row(&lower[label_end..]);
    let label = words_in(&text[..label_end]);
    Some(PageLink { target, label, details: words_in(&text[label_end..row_end]) })
}

/// Measures the rest of a row. Outside a table, the next line is the next file's.
fn length_of_row(rest: &str) -> usize {
    let endings = ROW_ENDINGS.iter().filter_map(|ending| rest.find(ending));
    let row = &rest[..endings.min().unwrap_or(rest.len())];
    if row.contains("<td") { row.len() } else { row.find('\n').unwrap_or(row.len()) }
}

fn words_in(html: &str) -> String {
    let mut words = Vec::new();
    for after_tag_start in html.split('<') {
        let text = after_tag_start.split_once('>').map_or("", |(_tag, text)| text);
        words.extend(text.split_whitespace());
    }
    words.join(" ").replace("&gt;", ">")
}

/// Reads the value, quoted or not, from the text that follows an attribute's name.
fn attribute_value(after_name: &str) -> Option<&str> {
    let value = after_name.trim_start().strip_prefix('=')?.trim_start();
    match value.chars().next()? {
        quote @ ('"' | '\'') => value[1..].split(quote).next(),
        _ => value.split([' ', '\t', '\n', '\r', '>']).next(),
    }
}

/// Whether a page stops before its end. `has_known_end` says that HTTP itself gave it one, which a
/// proxy may also do for a body that it got only in part.
pub fn is_cut_off(page: &str, has_known_end: bool) -> bool {
    let page = page.to_ascii_lowercase();
    if page.contains("</html") {
        return false;
    }
    let is_open =
        |name: &str| start_of(&page, name).is_some() && !page.contains(&format!("</{name}"));
    let ends_in_tag = page.rfind('<') > page.rfind('>');
    ends_in_tag || LIST_ELEMENTS.into_iter().any(is_open) || (is_open("html") && !has_known_end)
}

/// Whether a page that links to no file is surely the listing of an empty folder. Anything else may
/// be a list in a form that is not understood, or a notice in place of one.
pub fn shows_empty_folder(page: &str, has_title: bool) -> bool {
    let page = page.to_ascii_lowercase();
    let start = LIST_ELEMENTS.iter().filter_map(|name| start_of(&page, name)).min();
    let end = LIST_ELEMENTS.iter().filter_map(|name| page.rfind(&format!("</{name}"))).max();
    let list = start.zip(end).and_then(|(start, end)| page.get(start..end));
    let rows = match list {
        Some(list) if has_title => list,
        _ if page.contains("<script") => return false,
        _ if has_title => &page[page.rfind("</h1").or(page.rfind("</title")).unwrap_or(0)..],
        _ => &page[..],
    };
    let is_frame = |word: &str| {
        let letters = word.replace("&nbsp;", "");
        let letters = letters.trim_matches(|c: char| !c.is_alphanumeric());
        letters.is_empty() || word.starts_with(['/', '&']) || FRAME_WORDS.contains(&letters)
    };
    words_in(&format!("<>{rows}")).split(' ').all(is_frame)
}

/// Finds the first start tag of an element in a page that is in lower case.
fn start_of(page: &str, name: &str) -> Option<usize> {
    let tag = format!("<{name}");
    let ends_name = |c: char| c == '>' || c.is_ascii_whitespace();
    let mut starts = page.match_indices(tag.as_str()).map(|(start, _)| start);
    starts.find(|start| page[start + tag.len()..].starts_with(ends_name))
}
