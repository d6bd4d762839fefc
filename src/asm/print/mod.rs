//! The disassembler.
//!
//! Its text must assemble to the very bytes that it came from, however malformed they are. So each
//! part is shown in its most readable form that is exact, and otherwise as indices or bytes. The
//! whole is then assembled again, to see whether the pool has to be spelled out.

mod attributes;
mod class;
mod code;
mod constants;
mod instruction;
mod labels;
mod listing;
mod tables;
mod words;

use super::parse::assemble;
use crate::classfile::ClassFile;
use crate::text::printable;
use constants::ConstantPrinter;
pub use instruction::instruction_text;
use listing::Listing;

/// Shows a class file as text that [`assemble`](crate::assemble) turns back into exactly `bytes`.
///
/// This never fails, whether or not the bytes are a valid class. What has no exact form in
/// directives is shown in hex: an attribute, a stretch of code, or at worst the whole file. Control
/// characters are escaped, so the text is safe to print. `docs/assembly.md` describes it.
///
/// # Examples
///
/// ```
/// let source = ".class Answer\n.method static get()I\nbipush 42\nireturn\n.end method";
/// let bytes = jarvet::assemble(source)?.remove(0).bytes;
///
/// let text = jarvet::disassemble(&bytes);
/// assert!(text.contains("bipush 42"));
/// assert_eq!(jarvet::assemble(&text)?[0].bytes, bytes);
///
/// // Bytes that are no class file make the round trip too.
/// let text = jarvet::disassemble(b"junk");
/// assert_eq!(jarvet::assemble(&text)?[0].bytes, b"junk");
/// # Ok::<(), jarvet::AssemblyError>(())
/// ```
pub fn disassemble(bytes: &[u8]) -> String {
    let class = match ClassFile::parse(bytes) {
        Ok(class) => class,
        Err(fault) => return raw_file(bytes, &fault.message),
    };
    let constants = ConstantPrinter::exact(&class);
    let mut listing = Listing::default();
    class::print(&class, &constants, &mut listing);

    let unpinned = format!("{}.end class\n", listing.as_str());
    if assembles_to(&unpinned, bytes) {
        return unpinned;
    }

    // The pool has unused entries, or another order than the assembler would give it.
    listing.blank_line();
    constants.print_pins(&mut listing);
    listing.line(0, ".end class");
    if assembles_to(listing.as_str(), bytes) {
        return listing.into_string();
    }
    raw_file(bytes, "its listing would not give the same bytes")
}

fn assembles_to(text: &str, bytes: &[u8]) -> bool {
    matches!(assemble(text).as_deref(), Ok([class]) if class.bytes == bytes)
}

fn raw_file(bytes: &[u8], reason: &str) -> String {
    let mut listing = Listing::default();
    listing.line(0, &format!("; Shown as bytes: {}", printable(reason)));
    listing.line(0, ".raw");
    listing.lines(1, &words::hex_lines(".bytes", bytes));
    listing.line(0, ".end raw");
    listing.into_string()
}
