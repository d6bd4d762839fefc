//! Class files as text, in the style of Jasmin and Krakatau. `docs/assembly.md` describes the form.
//!
//! Nothing here judges validity: the text exists to write down invalid classes as well.

mod attributes;
mod class;
mod code;
mod constant;
mod contract;
mod cursor;
mod error;
mod frame;
mod instruction;
mod labels;
mod lexer;
mod method;
mod number;
mod pool;
mod print;
mod sections;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use error::AssemblyError;
pub use print::disassemble;
pub(crate) use print::instruction_text;

/// Gaps in a pinned pool are filled, so a few lines can ask for far more bytes than they take.
const OUTPUT_ALLOWANCE: usize = 64 << 20;
const OUTPUT_PER_SOURCE_BYTE: usize = 16;

/// One class file made by [`assemble`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AssembledClass {
    /// The name with slashes, empty if the class has none. It is any text, so check it before using it as a path.
    pub name: String,
    /// The class file.
    pub bytes: Vec<u8>,
}

/// Assembles every class in `source`, valid or not.
///
/// # Errors
///
/// If the text is malformed, holds no class, or says something that a class file cannot encode.
pub fn assemble(source: &str) -> Result<Vec<AssembledClass>, AssemblyError> {
    let lines = lexer::tokenize(source)?;
    let mut room =
        source.len().saturating_mul(OUTPUT_PER_SOURCE_BYTE).saturating_add(OUTPUT_ALLOWANCE);
    let mut classes = Vec::new();
    for lines in sections::split_classes(&lines)? {
        let class = class::assemble(lines)?;
        room = room
            .checked_sub(class.bytes.len())
            .ok_or_else(|| lines[0].error("the classes are too large together; split the file"))?;
        classes.push(class);
    }
    Ok(classes)
}
