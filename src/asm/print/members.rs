//! Showing fields and methods.

use super::attributes::AttributePrinter;
use super::constants::Constants;
use super::{Listing, code, words};
use crate::asm::number::Unsuffixed;
use crate::asm::vocabulary::{CONSTANT_VALUE, FIELD_FLAGS, METHOD_FLAGS, Slot};
use crate::classfile::{Body, Member, u16_at};

fn name_and_descriptor(member: &Member, constants: &Constants) -> [String; 2] {
    [member.name, member.descriptor].map(|index| constants.operand(index, Slot::Utf8))
}

pub fn field(field: &Member, constants: &Constants, listing: &mut Listing) {
    let [name, descriptor] = name_and_descriptor(field, constants);
    let mut line = format!(".field{} {name} {descriptor}", words::flags(field.flags, FIELD_FLAGS));
    let mut attributes = field.attributes.peekable();
    if let Some(value) = attributes
        .next_if(|first| first.body.len() == 2 && constants.is_name(first.name, CONSTANT_VALUE))
    {
        let slot = Slot::Value(Unsuffixed::for_field(constants.pool.text(field.descriptor)));
        line += &format!(" = {}", constants.operand(u16_at(value.body, 0), slot));
    }
    listing.line(0, line);
    if attributes.peek().is_some() {
        let mut printer = AttributePrinter::new(constants, 1);
        attributes.for_each(|attribute| printer.print(attribute, listing));
        listing.line(0, ".end field");
    }
}

pub fn method(method: &Member, constants: &Constants, listing: &mut Listing) {
    let [name, descriptor] = name_and_descriptor(method, constants);
    listing.line(
        0,
        format!(".method{} {name} : {descriptor}", words::flags(method.flags, METHOD_FLAGS)),
    );
    let mut printer = AttributePrinter::new(constants, 1);
    for attribute in method.attributes {
        if constants.is_name(attribute.name, "Code")
            && let Ok(body) = Body::parse(attribute.body)
        {
            code::print(&body, constants, listing);
        } else {
            printer.print(attribute, listing);
        }
    }
    listing.line(0, ".end method");
}
