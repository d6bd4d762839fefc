//! The disassembler. It assembles what it prints, and prints a plainer form if the bytes differ.

mod attributes;
mod code;
mod constants;
mod instruction;
mod members;
mod tables;
mod words;

use super::assemble;
use super::vocabulary::{CLASS_FLAGS, Slot};
use crate::classfile::ClassFile;
use crate::text::printable;
use constants::Constants;
pub(crate) use instruction::instruction_text;

const HEX_BYTES_PER_LINE: usize = 32;

/// Text that [`assemble`] turns back into exactly `bytes`, whether or not they are a valid class.
pub fn disassemble(bytes: &[u8]) -> String {
    let class = match ClassFile::parse(bytes) {
        Ok(class) => class,
        Err(fault) => return raw_file(bytes, &fault.message),
    };
    let is_exact =
        |text: &str| matches!(assemble(text).as_deref(), Ok([class]) if class.bytes == bytes);
    let constants = Constants::exact(&class);
    let mut listing = class_listing(&class, &constants);
    let unpinned = format!("{}.end class\n", listing.0);
    if is_exact(&unpinned) {
        return unpinned;
    }
    listing.blank();
    constants.pins().for_each(|pin| listing.line(0, pin));
    listing.line(0, ".end class");
    if is_exact(&listing.0) {
        listing.0
    } else {
        raw_file(bytes, "its listing would not give the same bytes")
    }
}

#[derive(Default)]
struct Listing(String);

impl Listing {
    fn line(&mut self, depth: usize, text: impl AsRef<str>) {
        self.0.extend(std::iter::repeat_n("    ", depth));
        self.0.push_str(text.as_ref());
        self.0.push('\n');
    }

    fn blank(&mut self) {
        if !self.0.ends_with("\n\n") {
            self.0.push('\n');
        }
    }
}

fn hex_lines<'a>(directive: &'a str, bytes: &'a [u8]) -> impl Iterator<Item = String> + 'a {
    bytes.chunks(HEX_BYTES_PER_LINE).map(move |chunk| format!("{directive} {}", words::hex(chunk)))
}

fn raw_file(bytes: &[u8], reason: &str) -> String {
    let mut listing = Listing::default();
    listing.line(0, format!("; Shown as bytes: {}", printable(reason)));
    listing.line(0, ".raw");
    hex_lines(".bytes", bytes).for_each(|line| listing.line(1, line));
    listing.line(0, ".end raw");
    listing.0
}

/// All but the pinned pool and `.end class`.
fn class_listing(class: &ClassFile, constants: &Constants) -> Listing {
    let mut listing = Listing::default();
    let class_name = |index| constants.operand(index, Slot::Class);
    listing.line(0, format!(".version {} {}", class.major, class.minor));
    listing.line(
        0,
        format!(
            ".class{} {}",
            words::flags(class.flags, CLASS_FLAGS),
            class_name(class.this_class)
        ),
    );
    listing.line(0, format!(".super {}", class_name(class.super_class)));
    for interface in class.interfaces() {
        listing.line(0, format!(".implements {}", class_name(interface)));
    }
    listing.blank();
    for field in &class.fields {
        members::field(field, constants, &mut listing);
    }
    for method in &class.methods {
        listing.blank();
        members::method(method, constants, &mut listing);
    }
    listing.blank();
    let mut printer = attributes::AttributePrinter::new(constants, 0);
    class.attributes.for_each(|attribute| printer.print(attribute, &mut listing));
    hex_lines(".trailing", class.trailing).for_each(|line| listing.line(0, line));
    listing
}
