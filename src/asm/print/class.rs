//! Showing a class with its fields and methods.

use super::attributes::AttributePrinter;
use super::constants::ConstantPrinter;
use super::listing::Listing;
use super::{code, words};
use crate::asm::number::DefaultTags;
use crate::asm::vocabulary::{
    CLASS_FLAGS, CONSTANT_VALUE, ConstantSyntax, FIELD_FLAGS, METHOD_FLAGS,
};
use crate::classfile::{Attribute, Body, ClassFile, Member, u16_at};

/// Prints all of a class but its pinned pool and `.end class`.
pub fn print(class: &ClassFile, constants: &ConstantPrinter, listing: &mut Listing) {
    let flags = words::flags(class.flags, CLASS_FLAGS);
    listing.line(0, &format!(".version {} {}", class.major, class.minor));
    listing.line(0, &format!(".class{flags} {}", constants.class(class.this_class)));
    listing.line(0, &format!(".super {}", constants.class(class.super_class)));
    for interface in class.interfaces() {
        listing.line(0, &format!(".implements {}", constants.class(interface)));
    }

    listing.blank_line();
    for field in &class.fields {
        print_field(field, constants, listing);
    }
    for method in &class.methods {
        listing.blank_line();
        print_method(method, constants, listing);
    }

    listing.blank_line();
    let mut printer = AttributePrinter::new(constants);
    for attribute in class.attributes {
        listing.lines(0, &printer.lines(attribute));
    }
    listing.lines(0, &words::hex_lines(".trailing", class.trailing));
}

fn print_field(field: &Member, constants: &ConstantPrinter, listing: &mut Listing) {
    let flags = words::flags(field.flags, FIELD_FLAGS);
    let name = constants.utf8(field.name);
    let descriptor = constants.utf8(field.descriptor);
    let mut declaration = format!(".field{flags} {name} {descriptor}");

    // The assembler makes `= 5` the first attribute, so only a first one can be shown in that way.
    let is_value = |attribute: &Attribute| {
        attribute.body.len() == 2 && constants.is_implied_name(attribute.name, CONSTANT_VALUE)
    };
    let mut attributes = field.attributes.peekable();
    if let Some(value) = attributes.next_if(is_value) {
        let default_tags = DefaultTags::for_field(constants.pool.text(field.descriptor));
        let value = constants.operand(u16_at(value.body, 0), ConstantSyntax::Value(default_tags));
        declaration += &format!(" = {value}");
    }
    listing.line(0, &declaration);

    if attributes.peek().is_some() {
        let mut printer = AttributePrinter::new(constants);
        for attribute in attributes {
            listing.lines(1, &printer.lines(attribute));
        }
        listing.line(0, ".end field");
    }
}

fn print_method(method: &Member, constants: &ConstantPrinter, listing: &mut Listing) {
    let flags = words::flags(method.flags, METHOD_FLAGS);
    let name = constants.utf8(method.name);
    let descriptor = constants.utf8(method.descriptor);
    listing.line(0, &format!(".method{flags} {name} : {descriptor}"));

    let mut printer = AttributePrinter::new(constants);
    for attribute in method.attributes {
        if constants.is_implied_name(attribute.name, "Code")
            && let Ok(body) = Body::parse(attribute.body)
        {
            code::print(&body, constants, listing);
        } else {
            listing.lines(1, &printer.lines(attribute));
        }
    }
    listing.line(0, ".end method");
}
