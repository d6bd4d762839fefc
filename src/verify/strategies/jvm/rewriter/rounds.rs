//! The rewriter's rounds: it walks a method, and changes it until `aload` finds only references.

use std::collections::BTreeMap;

use super::cells::{CellFrame, FrameCell, HeldMonitors, linking_fault};
use super::pass::{LocalConflicts, RewriterGraph, RewriterPass};
use crate::classfile::opcode::{ALOAD, ASTORE, mnemonic};
use crate::classfile::version::Release;
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::flow::instruction::Flow;
use crate::flow::program::MethodCode;
use crate::verify::session::MethodJob;

/// HotSpot adds locals to a method until it has this many.
const MAX_REWRITTEN_LOCALS: usize = 1 << 16;

/// Fails if a method that has been verified cannot be linked.
pub fn check(job: MethodJob) -> Checked {
    let MethodJob { code, context, format, .. } = job;
    if code.subroutine_calls().is_empty() {
        return Ok(());
    }
    let Some(body) = &format.body else { return Ok(()) };
    check_last_instruction(&code, context.release)?;

    let graph = RewriterGraph::new(code, body);
    let mut method = RewrittenMethod::new(code, body.max_locals);
    loop {
        let conflicts = RewriterPass::new(&graph, &method.local_of, context).run(&method.entry)?;
        if conflicts.unset.is_empty() && conflicts.mixed.is_empty() {
            return Ok(());
        }
        context.spend(code.instructions.len())?;
        method.avoid(&conflicts)?;
    }
}

/// Older releases look for the instruction after each `jsr` or conditional jump, in dead code too.
fn check_last_instruction(code: &MethodCode, release: Release) -> Checked {
    let Some(last) = code.instructions.last() else { return Ok(()) };
    let is_refused = match last.flow() {
        Flow::Call => release.refuses_final_jsr(),
        Flow::Branch => release.refuses_final_branch(),
        _ => false,
    };
    if !is_refused {
        return Ok(());
    }
    let name = mnemonic(last.opcode);
    let message =
        format!("the method ends with {name}, which this release verifies but cannot link");
    Err(Fault::new(Code::FallsOffEnd, JvmError::Linkage, message).at(last.offset))
}

/// A method, with the changes that the rounds so far have made to its locals.
struct RewrittenMethod<'m> {
    code: MethodCode<'m>,
    entry: CellFrame,
    /// By instruction, the local that it uses. It means nothing for one that uses none.
    local_of: Vec<usize>,
    max_locals: usize,
}

impl<'m> RewrittenMethod<'m> {
    fn new(code: MethodCode<'m>, max_locals: u16) -> Self {
        let mut locals = Vec::new();
        if !code.method.is_static {
            locals.push(FrameCell::reference_in(0));
        }
        for argument in code.program.arguments(code.method.signature) {
            if argument.is_reference() {
                locals.push(FrameCell::reference_in(locals.len()));
            } else {
                locals.resize(locals.len() + argument.slots(), FrameCell::Number);
            }
        }
        locals.resize(locals.len().max(code.used_local_count()), FrameCell::MaybeUnset);

        Self {
            code,
            entry: CellFrame { locals, stack: Vec::new(), monitors: Some(HeldMonitors::new()) },
            local_of: code.instructions.iter().map(|each| each.dense_local().into()).collect(),
            max_locals: max_locals.into(),
        }
    }

    /// Sets each unset local to null on entry, and gives the references of each mixed one a new
    /// local. Return addresses stay where they are.
    fn avoid(&mut self, conflicts: &LocalConflicts) -> Checked {
        for &local in &conflicts.unset {
            self.entry.locals[local] = FrameCell::reference_in(local);
        }

        self.max_locals += conflicts.mixed.len();
        if self.max_locals > MAX_REWRITTEN_LOCALS {
            return Err(linking_fault("no room to keep references and numbers in separate locals"));
        }
        let mut new_locals = BTreeMap::new();
        for &local in &conflicts.mixed {
            new_locals.insert(local, self.entry.locals.len());
            self.entry.locals.push(FrameCell::MaybeUnset);
        }

        for (index, instruction) in self.code.instructions.iter().enumerate() {
            let moves_reference = matches!(instruction.opcode, ALOAD | ASTORE)
                && !conflicts.address_stores.contains(&index);
            if moves_reference && let Some(&new_local) = new_locals.get(&self.local_of[index]) {
                self.local_of[index] = new_local;
            }
        }
        Ok(())
    }
}
