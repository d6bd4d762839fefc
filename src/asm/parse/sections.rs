//! Finding which lines make up each class, and each part of a class.

use std::cmp::Ordering;

use super::attributes::is_attribute;
use crate::asm::error::{AssemblyError, Result};
use crate::asm::tokens::SourceLine;

fn is_header(line: &SourceLine) -> bool {
    matches!(line.head(), ".class" | ".interface" | ".raw")
}

fn is_version(line: &SourceLine) -> bool {
    matches!(line.head(), ".version" | ".bytecode")
}

fn is_source(line: &SourceLine) -> bool {
    line.head() == ".source"
}

/// The lines of each class, never empty and without `.end class`.
pub fn split_classes<'a>(lines: &'a [SourceLine<'a>]) -> Result<Vec<&'a [SourceLine<'a>]>> {
    let mut classes = Vec::new();
    for mut rest in lines.split(|line| line.ends("class") || line.ends("raw")) {
        while !rest.is_empty() {
            let length = first_class_length(rest)?;
            classes.push(&rest[..length]);
            rest = &rest[length..];
        }
    }
    if classes.is_empty() {
        let cause = "there is no class; start one with `.class public Name`";
        return Err(AssemblyError::new(1, cause));
    }
    Ok(classes)
}

/// The number of lines that belong to the first class, where no `.end class` says so.
///
/// A version or a `.source` may stand before its `.class` or after it, so the lines just before the
/// second `.class` could belong to either neighbour.
fn first_class_length(lines: &[SourceLine]) -> Result<usize> {
    let mut headers = (0..lines.len()).filter(|&at| is_header(&lines[at]));
    let Some(header) = headers.next() else { return Ok(lines.len()) };
    let Some(next_header) = headers.next() else { return Ok(lines.len()) };
    let before_header = &lines[..header];

    // Going back from the next class, it gets one version. It gets `.source` lines too, if this
    // file puts them before their classes.
    let sources_lead = before_header.iter().any(is_source);
    let mut end = next_header;
    let mut version = None;
    for at in (header + 1..next_header).rev() {
        if is_version(&lines[at]) && version.is_none() {
            version = Some(at);
            end = at;
        } else if !is_source(&lines[at]) {
            break;
        } else if sources_lead {
            end = at;
        }
    }

    // That version is in doubt only if it directly follows a `.class` that has none before it.
    if version != Some(header + 1) || before_header.iter().any(is_version) {
        return Ok(end);
    }
    // It then goes with the nearer line, as blank lines and comments show.
    let gap_before = |at: usize| lines[at].number - lines[at - 1].number;
    match gap_before(header + 1).cmp(&gap_before(header + 2)) {
        Ordering::Less => Ok(header + 2),
        Ordering::Greater => Ok(end),
        Ordering::Equal => {
            Err(lines[end].error("this version could belong to either class; add `.end class`"))
        }
    }
}

/// One class's lines, by role.
#[derive(Default)]
pub struct ClassSections<'a> {
    pub version: Option<&'a SourceLine<'a>>,
    /// The `.const` lines.
    pub pins: Vec<&'a SourceLine<'a>>,
    /// The `.class`, `.interface` or `.raw` line.
    pub header: Option<&'a SourceLine<'a>>,
    pub superclass: Option<&'a SourceLine<'a>>,
    pub interfaces: Vec<&'a SourceLine<'a>>,
    pub fields: Vec<MemberLines<'a>>,
    pub methods: Vec<MemberLines<'a>>,
    pub attributes: Vec<&'a SourceLine<'a>>,
    pub trailing: Vec<&'a SourceLine<'a>>,
}

/// The lines of one field or method.
pub struct MemberLines<'a> {
    pub declaration: &'a SourceLine<'a>,
    /// What stands between the declaration and its `.end`.
    pub inside: &'a [SourceLine<'a>],
}

impl<'a> ClassSections<'a> {
    pub fn of(mut lines: &'a [SourceLine<'a>]) -> Result<Self> {
        let mut sections = Self::default();
        while let Some(line) = lines.split_off_first() {
            match line.head() {
                _ if is_header(line) => sections.header = Some(line),
                _ if is_version(line) => set_once(&mut sections.version, line)?,
                ".const" => sections.pins.push(line),
                ".super" => set_once(&mut sections.superclass, line)?,
                ".implements" => sections.interfaces.push(line),
                ".field" => {
                    // Without `.end field`, the attributes that follow are the class's.
                    let inside = take_block(&mut lines, "field", is_attribute).unwrap_or_default();
                    sections.fields.push(MemberLines { declaration: line, inside });
                }
                ".method" => {
                    let Some(inside) = take_block(&mut lines, "method", may_be_in_method) else {
                        return Err(line.error("this method has no `.end method`"));
                    };
                    sections.methods.push(MemberLines { declaration: line, inside });
                }
                ".trailing" => sections.trailing.push(line),
                _ if is_attribute(line) => sections.attributes.push(line),
                _ => {
                    let wanted = "a class-level directive such as .class, .field or .method";
                    return Err(line.cursor().expected(wanted));
                }
            }
        }
        Ok(sections)
    }
}

fn may_be_in_method(line: &SourceLine) -> bool {
    !matches!(line.head(), ".method" | ".field")
}

fn set_once<'a>(section: &mut Option<&'a SourceLine<'a>>, line: &'a SourceLine<'a>) -> Result {
    if let Some(first) = section {
        let cause = format!("the class already has a {} on line {}", first.head(), first.number);
        return Err(line.error(&cause));
    }
    *section = Some(line);
    Ok(())
}

/// Takes a block that ends in `.end part`, and returns the lines before that end. It takes nothing
/// if a line that may not be inside comes first.
fn take_block<'a>(
    lines: &mut &'a [SourceLine<'a>],
    part: &str,
    may_be_inside: fn(&SourceLine) -> bool,
) -> Option<&'a [SourceLine<'a>]> {
    let end = lines.iter().position(|line| line.ends(part) || !may_be_inside(line))?;
    if !lines[end].ends(part) {
        return None;
    }
    let inside = &lines[..end];
    *lines = &lines[end + 1..];
    Some(inside)
}
