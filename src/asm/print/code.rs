//! Showing a `Code` attribute.

use super::constants::ConstantPrinter;
use super::instruction::instruction_lines;
use super::labels::{LabelMarks, label_name};
use super::listing::Listing;
use super::tables::CodeDirectives;
use super::words;
use crate::classfile::Body;
use crate::classfile::instruction::{self, RawInstruction};

/// The lines for what starts at one offset: an instruction, undecodable bytes, or the code's end.
struct ShownCode {
    offset: usize,
    lines: Vec<String>,
    /// The arms of a switch, which are indented under it.
    arms: Vec<String>,
}

pub fn print(body: &Body, constants: &ConstantPrinter, listing: &mut Listing) {
    // A label is printed only where something names it, so all text is made before any is printed.
    let marks = LabelMarks::new(body.code.len());
    let shown_code = show_code(body.code, constants, &marks);
    let directives = CodeDirectives::of(body, constants, &marks);

    listing.line(1, &format!(".code stack {} locals {}", body.max_stack, body.max_locals));
    let mut inline = directives.inline.iter().peekable();
    for ShownCode { offset, lines, arms } in shown_code {
        if marks.is_labelled(offset) {
            listing.line(1, &format!("{}:", label_name(offset as i64)));
        }
        while let Some(directive) = inline.next_if(|directive| directive.offset == offset) {
            listing.line(2, &constants.annotated(&directive.text));
        }
        for line in &lines {
            listing.line(2, &constants.annotated(line));
        }
        listing.lines(3, &arms);
    }
    for directive in &directives.after_code {
        listing.line(2, &constants.annotated(directive));
    }
    listing.line(1, ".end code");
}

/// Shows the instructions, and tells `marks` where they start.
fn show_code(code: &[u8], constants: &ConstantPrinter, marks: &LabelMarks) -> Vec<ShownCode> {
    let instructions: Vec<_> = instruction::instructions(code).collect();
    let decoded_end = instructions.last().map_or(0, RawInstruction::next_offset);
    for instruction in &instructions {
        marks.add_boundary(instruction.offset);
    }
    marks.add_boundary(decoded_end);

    let mut shown = Vec::new();
    for instruction in &instructions {
        shown.push(show_instruction(instruction, constants, marks));
    }
    // After an undecodable byte, there is no telling where the next instruction starts.
    if decoded_end < code.len() {
        let lines = words::hex_lines(".bytes", &code[decoded_end..]);
        shown.push(ShownCode { offset: decoded_end, lines, arms: Vec::new() });
    }
    // Labels and directives can also stand after the last instruction.
    shown.push(ShownCode { offset: code.len(), lines: Vec::new(), arms: Vec::new() });
    shown
}

fn show_instruction(
    instruction: &RawInstruction,
    constants: &ConstantPrinter,
    marks: &LabelMarks,
) -> ShownCode {
    let mut lines = instruction_lines(instruction, constants, &|target| marks.label(target));
    // The assembler writes zeros for padding, so any other has to be given as bytes.
    if instruction.padding().iter().any(|&byte| byte != 0) {
        let bytes = words::hex(instruction.bytes);
        lines = vec![format!(".bytes {bytes} ; with nonzero padding: {}", lines.join(" "))];
    }
    let arms = lines.split_off(1);
    ShownCode { offset: instruction.offset, lines, arms }
}
