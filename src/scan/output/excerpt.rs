//! The instructions around a finding, so that a report can show them without the jar.

use crate::asm::instruction_text;
use crate::classfile::{ClassFile, instruction};
use crate::limits::scan::{
    EXCERPT_LINE_LENGTH, EXCERPT_LINES_AFTER, EXCERPT_LINES_BEFORE, EXCERPTS_PER_CLASS,
};
use crate::text::cut_short;
use crate::verify::ClassOutcome;

/// Makes a limited number of listings from one class.
pub struct Excerpts<'r> {
    outcome: &'r ClassOutcome<'r>,
    requests: usize,
}

impl<'r> Excerpts<'r> {
    pub fn of(outcome: &'r ClassOutcome<'r>) -> Self {
        Self { outcome, requests: 0 }
    }

    /// Lists the instructions around an offset of the method with this name and descriptor.
    ///
    /// Each line has `>` or a space, the offset, and the instruction.
    pub fn around(&mut self, method: &str, offset: u32) -> Option<String> {
        self.requests += 1;
        if self.requests > EXCERPTS_PER_CLASS {
            return None;
        }
        let class = self.outcome.class()?;
        let code = code_of(class, method)?;
        let offsets = instruction_offsets(code);
        // In broken code the offset may lie inside an instruction.
        let marked = offsets.partition_point(|&start| start <= offset as usize) - 1;

        let first = marked.saturating_sub(EXCERPT_LINES_BEFORE);
        let end = offsets.len().min(marked + EXCERPT_LINES_AFTER + 1);
        let mut lines = Vec::new();
        for &start in &offsets[first..end] {
            let mark = if start == offsets[marked] { '>' } else { ' ' };
            let text = cut_short(&instruction_text(class, code, start), EXCERPT_LINE_LENGTH, "...");
            lines.push(format!("{mark}{start:>5}: {text}"));
        }
        Some(lines.join("\n"))
    }
}

fn code_of<'c>(class: &'c ClassFile, method: &str) -> Option<&'c [u8]> {
    for member in &class.methods {
        // Making a label allocates, so most methods are ruled out by name. One that is not ASCII
        // may be spelled otherwise in the label.
        let Some(name) = class.pool.utf8(member.name) else { continue };
        let could_match = !name.is_ascii() || method.as_bytes().starts_with(name);
        if could_match && class.member_label(member) == method {
            return Some(class.body(member)?.code);
        }
    }
    None
}

/// Where the instructions start, up to and including the first that cannot be decoded.
fn instruction_offsets(code: &[u8]) -> Vec<usize> {
    let mut offsets = vec![0];
    let mut offset = 0;
    while let Some(bytes) = instruction::at(code, offset) {
        offset += bytes.len();
        if offset >= code.len() {
            break;
        }
        offsets.push(offset);
    }
    offsets
}
