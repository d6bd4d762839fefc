//! Showing a `Code` attribute.

use std::cell::Cell;

use super::constants::Constants;
use super::instruction::{has_clean_padding, lines};
use super::tables::Directives;
use super::{Listing, hex_lines, words};
use crate::classfile::{Body, instruction};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Inside,
    Boundary,
    Labelled,
}

/// For each offset up to the end of the code, whether a label can stand there and whether one is needed.
pub struct Marks(Vec<Cell<Mark>>);

impl Marks {
    pub fn is_boundary(&self, offset: usize) -> bool {
        self.0.get(offset).is_some_and(|mark| mark.get() != Mark::Inside)
    }

    /// A label, which is then printed, or a number where none can stand.
    pub fn label(&self, offset: i64) -> String {
        match usize::try_from(offset) {
            Ok(at) if self.is_boundary(at) => {
                self.0[at].set(Mark::Labelled);
                format!("L{offset}")
            }
            _ => offset.to_string(),
        }
    }
}

pub fn print(body: &Body, constants: &Constants, listing: &mut Listing) {
    let code = body.code;
    let mut instructions = Vec::new();
    let mut decoded = 0;
    while let Some(bytes) = instruction::at(code, decoded) {
        instructions.push((decoded, bytes));
        decoded += bytes.len();
    }
    let marks = Marks(vec![Cell::new(Mark::Inside); code.len() + 1]);
    for offset in instructions.iter().map(|&(offset, _)| offset).chain([decoded, code.len()]) {
        marks.0[offset].set(Mark::Boundary);
    }

    // Rendering finds the labels, so it comes before any printing.
    let render =
        |&(offset, bytes): &(usize, &[u8])| (offset, exact_lines(bytes, offset, constants, &marks));
    let mut pieces: Vec<_> = instructions.iter().map(render).collect();
    if decoded < code.len() {
        pieces.push((decoded, hex_lines(".bytes", &code[decoded..]).collect()));
    }
    pieces.push((code.len(), Vec::new()));
    let directives = Directives::of(body, constants, &marks);

    listing.line(1, format!(".code stack {} locals {}", body.max_stack, body.max_locals));
    let mut inline = directives.inline.iter().peekable();
    for (offset, lines) in pieces {
        if marks.0[offset].get() == Mark::Labelled {
            listing.line(1, format!("L{offset}:"));
        }
        while let Some((_, directive)) = inline.next_if(|(at, _)| *at == offset) {
            listing.line(2, constants.annotated(directive));
        }
        for (position, line) in lines.iter().enumerate() {
            let is_case = position > 0 && offset < decoded;
            listing.line(2 + usize::from(is_case), constants.annotated(line));
        }
    }
    directives
        .after_code
        .iter()
        .for_each(|directive| listing.line(2, constants.annotated(directive)));
    listing.line(1, ".end code");
}

fn exact_lines(bytes: &[u8], offset: usize, constants: &Constants, marks: &Marks) -> Vec<String> {
    let lines = lines(bytes, offset, constants, |target| marks.label(target));
    if has_clean_padding(bytes, offset) {
        return lines;
    }
    vec![format!(".bytes {} ; with nonzero padding: {}", words::hex(bytes), lines.join(" "))]
}
