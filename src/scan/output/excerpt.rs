//! The instructions around a finding, so that a report can show them without the jar.

use std::fmt::Write;

use crate::asm::instruction_text;
use crate::classfile::instruction;
use crate::text::cut_short;
use crate::verify::Report;

const BEFORE: usize = 5;
const AFTER: usize = 2;
const LONGEST_LINE: usize = 200;
/// Each costs a pass over the class's methods, and one over a method's code.
const MOST_IN_CLASS: usize = 100;

pub struct Excerpts<'r> {
    report: &'r Report<'r>,
    made: usize,
}

impl<'r> Excerpts<'r> {
    pub fn of(report: &'r Report<'r>) -> Self {
        Self { report, made: 0 }
    }

    /// A line for each instruction: `>` or a space, the offset, and the text.
    pub fn around(&mut self, method: &str, offset: u32) -> Option<String> {
        self.made += 1;
        let class = self.report.class().filter(|_| self.made <= MOST_IN_CLASS)?;
        let could_be = |name: &[u8]| !name.is_ascii() || method.as_bytes().starts_with(name);
        let mut members = class
            .methods
            .iter()
            .filter(|member| class.pool.utf8(member.name).is_some_and(could_be));
        let code = class.body(members.find(|member| class.member_label(member) == method)?)?.code;
        let next = |&at: &usize| {
            Some(at + instruction::at(code, at)?.len()).filter(|&next| next < code.len())
        };
        let offsets: Vec<_> = std::iter::successors(Some(0), next).collect();
        let marked = offsets.partition_point(|&at| at <= offset as usize) - 1;

        let mut listing = String::new();
        for &at in offsets.iter().take(marked + AFTER + 1).skip(marked.saturating_sub(BEFORE)) {
            let text = cut_short(&instruction_text(class, code, at), LONGEST_LINE, "...");
            writeln!(listing, "{}{at:>5}: {text}", if at == offsets[marked] { '>' } else { ' ' })
                .ok()?;
        }
        listing.pop();
        Some(listing)
    }
}
