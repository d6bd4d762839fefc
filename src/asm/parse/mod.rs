//! The assembler: from lines of tokens to classes.
//!
//! `sections` finds the lines of each class and sorts them by role. `class` then builds the parts
//! in a fixed order, with the writer in `classfile::write`. A constant enters the pool when it is
//! first read, so that order decides the pool's, and the disassembler relies on it.

mod attributes;
mod class;
mod code;
mod constant;
mod members;
mod pool;
mod sections;
mod table;

use super::error::AssemblyError;
use super::tokens::tokenize;
use crate::limits::assembly::{OUTPUT_BYTES, OUTPUT_PER_SOURCE_BYTE};
pub use class::AssembledClass;

/// Assembles every class in `source`, in the order written.
///
/// The text is in the style of Jasmin and Krakatau, and `docs/assembly.md` describes it. Validity
/// is not checked, so this is a way to make invalid classes as well, for a
/// [`Verifier`](crate::Verifier) to judge. [`disassemble`](crate::disassemble) is the inverse.
///
/// # Errors
///
/// Fails if the text is malformed, holds no class, or says something that a class file cannot
/// store. It also fails if the classes together would be out of all proportion to the text.
///
/// # Examples
///
/// ```
/// let classes = jarvet::assemble(
///     ".class public super Answer
///      .method public static get()I
///          bipush 42
///          ireturn
///      .end method",
/// )?;
/// assert_eq!(classes.len(), 1);
/// assert!(classes[0].bytes.starts_with(&[0xCA, 0xFE, 0xBA, 0xBE]));
/// # Ok::<(), jarvet::AssemblyError>(())
/// ```
pub fn assemble(source: &str) -> Result<Vec<AssembledClass>, AssemblyError> {
    let lines = tokenize(source)?;
    let mut room = source.len().saturating_mul(OUTPUT_PER_SOURCE_BYTE).saturating_add(OUTPUT_BYTES);
    let mut classes = Vec::new();
    for lines in sections::split_classes(&lines)? {
        let class = class::assemble(lines)?;
        if class.bytes.len() > room {
            return Err(lines[0].error("the classes are too large together; split the file"));
        }
        room -= class.bytes.len();
        classes.push(class);
    }
    Ok(classes)
}
