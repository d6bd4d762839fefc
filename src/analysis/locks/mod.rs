//! `--check locks`: whether a method's monitors are balanced, and whether HotSpot's compilers can see that they are.

mod balance;
mod hotspot;

use super::walk::Frames;
use super::{Job, Method};
use crate::classfile::Pool;
use crate::classfile::opcode::*;

pub fn check(job: &mut Job, frames: &mut Frames) {
    for method in job.methods() {
        if method
            .code
            .instructions
            .iter()
            .any(|each| matches!(each.opcode, MONITORENTER | MONITOREXIT))
        {
            job.attempt(Some(&method), |job| {
                balance::check(job, &method, frames)?;
                hotspot::check(job, &method, frames)
            });
        }
    }
}

/// Whether the JVMS lets the instruction throw, apart from the errors that any may throw, and from returns.
fn can_throw(method: &Method, pool: &Pool, index: usize) -> bool {
    let opcode = method.code.instructions[index].opcode;
    // Kotlin brackets `finally` code with calls of these empty methods, in the templates of its inline functions.
    if opcode == INVOKESTATIC {
        return pool.class_name(pool.reference(method.constant(index)).owner)
            != Some(b"kotlin/jvm/internal/InlineMarker");
    }
    matches!(
        opcode,
        LDC | IALOAD..=SALOAD | IASTORE..=SASTORE | IDIV | LDIV | IREM | LREM | GETSTATIC..=MONITORENTER | MULTIANEWARRAY
    )
}

fn count_of(method: &Method, opcode: u8) -> usize {
    method.code.instructions.iter().filter(|instruction| instruction.opcode == opcode).count()
}
