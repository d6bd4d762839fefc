//! The links of an HTML page, each with the words that follow it in its row.
//!
//! Every server lays its listings out in its own way, and few write well-formed HTML. So this only
//! searches the text.

use crate::limits::remote::MAX_LINK_BYTES;

/// What ends a row in any layout.
const ROW_ENDINGS: [&str; 8] = ["</tr", "<tr", "</li", "<li", "</pre", "<hr", "<br", "</table"];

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
