//! Finding which lines make up each class, and each part of a class.

use std::cmp::Ordering;

use super::attributes::is_attribute;
use super::error::{AssemblyError, Result};
use super::lexer::Line;

fn is_header(line: &Line) -> bool {
    matches!(line.head(), ".class" | ".interface" | ".raw")
}

fn is_version(line: &Line) -> bool {
    matches!(line.head(), ".version" | ".bytecode")
}

/// The lines of each class, never empty and without `.end class`.
pub fn split_classes<'a>(lines: &'a [Line<'a>]) -> Result<Vec<&'a [Line<'a>]>> {
    let mut classes = Vec::new();
    for mut rest in lines.split(|line| line.ends("class") || line.ends("raw")) {
        while !rest.is_empty() {
            let class;
            (class, rest) = rest.split_at(first_class_length(rest)?);
            classes.push(class);
        }
    }
    if classes.is_empty() {
        return Err(AssemblyError::new(
            1,
            "there is no class; start one with `.class public Name`",
        ));
    }
    Ok(classes)
}

/// Without `.end class`, the lines just before a `.class` may belong to either neighbour.
fn first_class_length(lines: &[Line]) -> Result<usize> {
    let mut headers = (0..lines.len()).filter(|&at| is_header(&lines[at]));
    let (Some(header), Some(next_header)) = (headers.next(), headers.next()) else {
        return Ok(lines.len());
    };
    let is_source = |line: &Line| line.head() == ".source";
    let sources_lead = lines[..header].iter().any(is_source);
    let mut end = next_header;
    let mut version = None;
    for at in (header + 1..next_header).rev() {
        if is_version(&lines[at]) && version.is_none() {
            (end, version) = (at, Some(at));
        } else if !is_source(&lines[at]) {
            break;
        } else if sources_lead {
            end = at;
        }
    }
    if version != Some(header + 1) || lines[..header].iter().any(is_version) {
        return Ok(end);
    }
    let gap_before = |at: usize| lines[at].number - lines[at - 1].number;
    match gap_before(header + 1).cmp(&gap_before(header + 2)) {
        Ordering::Less => Ok(header + 2),
        Ordering::Greater => Ok(end),
        Ordering::Equal => {
            Err(lines[end].error("this version could belong to either class; add `.end class`"))
        }
    }
}

/// One class's lines by role. Parts are assembled in this order wherever they stand, which fixes the pool's order.
#[derive(Default)]
pub struct Sections<'a> {
    pub version: Option<&'a Line<'a>>,
    pub pins: Vec<&'a Line<'a>>,
    pub header: Option<&'a Line<'a>>,
    pub superclass: Option<&'a Line<'a>>,
    pub interfaces: Vec<&'a Line<'a>>,
    /// The declaration and the lines inside.
    pub fields: Vec<(&'a Line<'a>, &'a [Line<'a>])>,
    pub methods: Vec<(&'a Line<'a>, &'a [Line<'a>])>,
    pub attributes: Vec<&'a Line<'a>>,
    pub trailing: Vec<&'a Line<'a>>,
}

impl<'a> Sections<'a> {
    pub fn of(mut lines: &'a [Line<'a>]) -> Result<Self> {
        let mut sections = Self::default();
        while let Some(line) = lines.split_off_first() {
            match line.head() {
                _ if is_header(line) => sections.header = Some(line),
                _ if is_version(line) => set_once(&mut sections.version, line)?,
                ".const" => sections.pins.push(line),
                ".super" => set_once(&mut sections.superclass, line)?,
                ".implements" => sections.interfaces.push(line),
                ".field" => {
                    let inside = take_block(&mut lines, "field", is_attribute);
                    sections.fields.push((line, inside.unwrap_or_default()));
                }
                ".method" => {
                    let inside = take_block(&mut lines, "method", |line| {
                        !matches!(line.head(), ".method" | ".field")
                    });
                    sections.methods.push((
                        line,
                        inside.ok_or_else(|| line.error("this method has no `.end method`"))?,
                    ));
                }
                ".trailing" => sections.trailing.push(line),
                _ if is_attribute(line) => sections.attributes.push(line),
                _ => {
                    return Err(line
                        .cursor()
                        .expected("a class-level directive such as .class, .field or .method"));
                }
            }
        }
        Ok(sections)
    }
}

fn set_once<'a>(place: &mut Option<&'a Line<'a>>, line: &'a Line<'a>) -> Result {
    match place.replace(line) {
        Some(first) => Err(line.error(format!(
            "the class already has a {} on line {}",
            first.head(),
            first.number
        ))),
        None => Ok(()),
    }
}

/// Takes the lines up to `.end part`, if they all may be inside it.
fn take_block<'a>(
    lines: &mut &'a [Line<'a>],
    part: &str,
    fits: fn(&Line) -> bool,
) -> Option<&'a [Line<'a>]> {
    let end = lines
        .iter()
        .position(|line| line.ends(part) || !fits(line))
        .filter(|&end| lines[end].ends(part))?;
    let inside = &lines[..end];
    *lines = &lines[end + 1..];
    Some(inside)
}
