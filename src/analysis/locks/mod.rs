//! `--check locks`: whether a method's monitors are balanced, and whether HotSpot's compilers can
//! see that they are.
//!
//! These are two analyses. `balance` asks what can happen when the method runs, and `hotspot`
//! imitates a stricter rule.

mod aliases;
mod balance;
mod hotspot;
mod markers;

use super::dataflow::DomainMemory;
use super::run::AnalysisRun;
use crate::classfile::opcode::{MONITORENTER, MONITOREXIT};

/// What the two analyses reuse from method to method.
#[derive(Default)]
pub struct LockMemory {
    balance: DomainMemory<aliases::LockFact>,
    hotspot: DomainMemory<hotspot::PairingFact>,
}

/// Analyses each method of the class that has a monitor instruction.
pub fn check(run: &mut AnalysisRun, memory: &mut LockMemory) {
    for method in run.methods() {
        let mut opcodes = method.code.instructions.iter().map(|instruction| instruction.opcode);
        if opcodes.any(|opcode| matches!(opcode, MONITORENTER | MONITOREXIT)) {
            run.attempt(Some(&method), |run| {
                balance::check(run, &method, &mut memory.balance)?;
                hotspot::check(run, &method, &mut memory.hotspot)
            });
        }
    }
}
