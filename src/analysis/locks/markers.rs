//! Calls that a compiler leaves as marks for itself, and that are taken never to throw.

use crate::analysis::method::AnalyzedMethod;
use crate::classfile::Pool;
use crate::classfile::opcode::INVOKESTATIC;

/// Whether the instruction at `index` calls one of the empty methods with which Kotlin brackets
/// `finally` code, in the templates of its inline functions.
pub fn is_inline_marker(method: &AnalyzedMethod, pool: &Pool, index: usize) -> bool {
    if method.opcode(index) != INVOKESTATIC {
        return false;
    }
    let owner = pool.reference(method.constant(index)).owner;
    pool.class_name(owner) == Some(b"kotlin/jvm/internal/InlineMarker")
}
