//! Checks beyond type safety (Freund and Mitchell, sections 4.1, 7, 8.3 and 8.4), on classes that have passed it.

mod initializers;
mod links;
mod locks;
mod runtime;
mod state;
mod walk;

use crate::classfile::{Body, opcode, u16_at};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::program::{Instruction, MethodCode};
use crate::verify::class::analysis::{AnalysisResults, Analyzer, Subject};
use crate::verify::semantics::context::Context;
use crate::verify::{Finding, Severity};

/// A check beyond type safety. It writes findings and tables, and never changes a class's verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Check {
    /// Every reference resolves, and a concrete class implements what it inherits.
    Links,
    /// Monitors are taken and released in pairs.
    Locks,
    /// Which null, bounds, cast and array-store checks can never fail, and which always do.
    Checks,
    /// Which instructions may run a static initialiser.
    Initializers,
}

impl Check {
    pub(crate) const ALL: &[Self] = &[Self::Links, Self::Locks, Self::Checks, Self::Initializers];

    /// As on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Links => "links",
            Self::Locks => "locks",
            Self::Checks => "checks",
            Self::Initializers => "initializers",
        }
    }
}

/// One worker's checks, with the memory that they keep from class to class.
#[derive(Default)]
pub struct Analyses {
    checks: Vec<Check>,
    members: crate::hierarchy::members::Members,
    frames: walk::Frames,
    links: links::Scratch,
    ranges: runtime::Scratch,
    initializers: initializers::Scratch,
}

impl Analyses {
    pub fn new(checks: &[Check]) -> Self {
        Self {
            checks: Check::ALL.iter().copied().filter(|check| checks.contains(check)).collect(),
            ..Self::default()
        }
    }
}

impl Analyzer for Analyses {
    fn run(&mut self, subject: &Subject, context: &mut Context, audited: &mut AnalysisResults) {
        self.members.refresh(&context.hierarchy);
        let mut most_work = 0;
        for &check in &self.checks {
            context.hierarchy.take_steps();
            context.work = 0;
            let mut job =
                Job { check, subject, context, audited, bytes_of_findings: 0, gave_up: false };
            match check {
                Check::Links => links::check(&mut job, &mut self.members, &mut self.links),
                Check::Locks => locks::check(&mut job, &mut self.frames),
                Check::Checks => runtime::check(&mut job, &mut self.frames, &mut self.ranges),
                Check::Initializers => {
                    initializers::check(
                        &mut job,
                        &mut self.frames,
                        &mut self.members,
                        &mut self.initializers,
                    );
                }
            }
            most_work = most_work.max(context.work);
        }
        context.work = most_work;
    }
}

/// A method's decoded instructions, with the bytes that hold the operands which decoding drops.
#[derive(Clone, Copy)]
struct Method<'m> {
    code: MethodCode<'m>,
    body: &'m Body<'m>,
}

impl<'m> Method<'m> {
    /// The code from an instruction on.
    #[inline]
    fn bytes(&self, index: usize) -> &'m [u8] {
        &self.body.code[self.offset(index).into()..]
    }

    #[inline]
    fn offset(&self, index: usize) -> u16 {
        self.code.instructions[index].offset
    }

    /// Whether control comes only from the instruction before, which has this opcode.
    fn follows(&self, index: usize, opcode: u8) -> bool {
        let instructions = self.code.instructions;
        index > 0
            && instructions[index].marks & Instruction::JOIN == 0
            && instructions[index - 1].opcode == opcode
    }

    /// The pool index in an instruction that has one.
    #[inline]
    fn constant(&self, index: usize) -> u16 {
        let bytes = self.bytes(index);
        if bytes[0] == opcode::LDC { bytes[1].into() } else { u16_at(bytes, 1) }
    }
}

/// One check of one class. Like a strategy, it has the limits on work and memory to itself.
struct Job<'j> {
    check: Check,
    subject: &'j Subject<'j>,
    context: &'j mut Context,
    audited: &'j mut AnalysisResults,
    bytes_of_findings: usize,
    gave_up: bool,
}

impl<'j> Job<'j> {
    fn methods(&self) -> impl Iterator<Item = Method<'j>> + use<'j> {
        let Subject { program, formats, .. } = *self.subject;
        (0..program.methods.len()).filter_map(move |number| {
            let code = program.code(number);
            Some(Method { code, body: formats[code.method.member].body.as_ref()? })
        })
    }

    /// Does the work for a method, or for the class as a whole.
    #[inline]
    fn attempt(&mut self, method: Option<&Method>, work: impl FnOnce(&mut Self) -> Checked) {
        self.context.start_method();
        work(self).unwrap_or_else(|fault| self.give_up(method, &fault));
    }

    /// Once a class's budget is spent every later method fails alike, so only the first is reported.
    #[cold]
    fn give_up(&mut self, method: Option<&Method>, fault: &Fault) {
        if !std::mem::replace(&mut self.gave_up, true) {
            let code = if fault.gave_up() { fault.code } else { Code::Internal };
            let message = format!("--check {} gave up: {}", self.check.as_str(), fault.message);
            let method = method.map(|method| self.name_of(method));
            self.audited
                .findings
                .push(Finding { method, ..Finding::remark(code, Severity::Warning, message) });
        }
    }

    fn name_of(&self, method: &Method) -> String {
        self.subject.class.member_label(&self.subject.class.methods[method.code.method.member])
    }

    fn report(&mut self, finding: Finding) -> Checked {
        let texts = [&finding.method, &finding.expected, &finding.actual].into_iter().flatten();
        let bytes =
            size_of::<Finding>() + finding.message.len() + texts.map(String::len).sum::<usize>();
        self.bytes_of_findings += bytes;
        self.context.check_memory(self.bytes_of_findings)?;
        self.audited.findings.push(finding);
        self.context.spend(bytes)
    }

    fn report_at(&mut self, method: &Method, index: usize, finding: Finding) -> Checked {
        let (pool, offset) = (&self.subject.class.pool, method.offset(index).into());
        self.context.spend(method.body.lines(pool).count())?;
        let line = method.body.line_at(pool, offset).map(u32::from);
        self.report(Finding {
            method: Some(self.name_of(method)),
            offset: Some(offset),
            line,
            ..finding
        })
    }

    /// Whether `explain` will show remarks.
    fn is_traced(&self) -> bool {
        self.subject.settings.trace
    }

    fn remark(&mut self, method: &Method, index: usize, text: String) {
        self.audited
            .remarks
            .entry((method.code.number, method.offset(index)))
            .or_default()
            .push(text);
    }
}
