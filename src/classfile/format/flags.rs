//! Legal combinations of access flags (JVMS 4.1, 4.5, 4.6).
//!
//! HotSpot is laxer with old versions, so most rules forbid some flags only from a version on.

use crate::classfile::access::*;
use crate::classfile::names::{CLASS_INITIALIZER, CONSTRUCTOR};
use crate::classfile::version::{JAVA_5, JAVA_6, JAVA_7, JAVA_8, JAVA_9, JAVA_17};
use crate::classfile::view::ClassFile;
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError, require_format};

/// Refuses the flag of a module, which means nothing before version 53.
pub fn refuse_module(flags: u16, major: u16) -> Checked {
    if major >= JAVA_9 && flags & MODULE != 0 {
        let message = "ACC_MODULE is set, so it is not a class";
        return Err(Fault::new(Code::Flags, JvmError::NoClassDefFound, message));
    }
    Ok(())
}

/// Checks the flags of a class, or of a row of `InnerClasses`.
pub fn check_class(flags: u16, major: u16) -> Checked {
    let is_legal = if flags & INTERFACE != 0 {
        // Before version 50, HotSpot takes every interface as abstract.
        let is_abstract = flags & ABSTRACT != 0 || major < JAVA_6;
        is_abstract && has_none(flags, FINAL | since_java_5(major, SUPER | ENUM))
    } else {
        !has_all(flags, ABSTRACT | FINAL) && has_none(flags, since_java_5(major, ANNOTATION))
    };
    require_format!(is_legal, Flags, "illegal class flags {flags:#06x}");
    Ok(())
}

#[inline]
pub fn check_field(flags: u16, class: &ClassFile) -> Checked {
    let is_legal = if class.is_interface() {
        let forbidden =
            PRIVATE | PROTECTED | VOLATILE | TRANSIENT | since_java_5(class.major, ENUM);
        has_all(flags, PUBLIC | STATIC | FINAL) && has_none(flags, forbidden)
    } else {
        has_one_visibility(flags) && !has_all(flags, FINAL | VOLATILE)
    };
    require_format!(is_legal, Flags, "illegal field flags {flags:#06x}");
    Ok(())
}

/// Checks the flags of the method of this name, and returns those that the JVM heeds.
#[inline]
pub fn check_method(flags: u16, name: &[u8], class: &ClassFile) -> Checked<u16> {
    let major = class.major;
    if name == CLASS_INITIALIZER {
        let is_legal = major < JAVA_7 || flags & STATIC != 0;
        require_format!(is_legal, Flags, "<clinit> must be static from version 51");
        return Ok(STATIC);
    }

    let is_constructor = name == CONSTRUCTOR;
    let is_legal = if class.is_interface() {
        suits_interface_method(flags, major)
    } else if is_constructor {
        suits_constructor(flags, major)
    } else {
        suits_class_method(flags, major)
    };
    require_format!(is_legal, Flags, "illegal method flags {flags:#06x}");
    require_format!(
        !(class.is_interface() && is_constructor),
        Name,
        "an interface cannot have a constructor"
    );
    Ok(flags)
}

#[inline]
fn suits_interface_method(flags: u16, major: u16) -> bool {
    // Before version 52, a method of an interface has no code.
    if major < JAVA_8 {
        let forbidden_later = since_java_5(major, PRIVATE | PROTECTED | SYNCHRONIZED | STRICT);
        return has_all(flags, PUBLIC | ABSTRACT)
            && has_none(flags, STATIC | FINAL | NATIVE | forbidden_later);
    }

    let mut forbidden = NATIVE | PROTECTED | FINAL | SYNCHRONIZED;
    if flags & ABSTRACT != 0 {
        forbidden |= PRIVATE | STATIC | strict_flag(major);
    }
    (flags & (PUBLIC | PRIVATE)).count_ones() == 1 && has_none(flags, forbidden)
}

#[inline]
fn suits_constructor(flags: u16, major: u16) -> bool {
    let forbidden = STATIC | FINAL | SYNCHRONIZED | NATIVE | ABSTRACT | since_java_5(major, BRIDGE);
    has_one_visibility(flags) && has_none(flags, forbidden)
}

#[inline]
fn suits_class_method(flags: u16, major: u16) -> bool {
    let mut forbidden = 0;
    if flags & ABSTRACT != 0 {
        forbidden = FINAL | NATIVE | PRIVATE | STATIC;
        forbidden |= since_java_5(major, SYNCHRONIZED | strict_flag(major));
    }
    has_one_visibility(flags) && has_none(flags, forbidden)
}

/// The flag `ACC_STRICT`, or no flag from version 61 on, where that bit means nothing.
#[inline]
fn strict_flag(major: u16) -> u16 {
    if major < JAVA_17 { STRICT } else { 0 }
}

/// These flags, or none in a class from before version 49.
#[inline]
fn since_java_5(major: u16, flags: u16) -> u16 {
    if major >= JAVA_5 { flags } else { 0 }
}

/// No flag at all is a visibility too: that of the package.
#[inline]
fn has_one_visibility(flags: u16) -> bool {
    (flags & (PUBLIC | PRIVATE | PROTECTED)).count_ones() <= 1
}

#[inline]
fn has_all(flags: u16, wanted: u16) -> bool {
    flags & wanted == wanted
}

#[inline]
fn has_none(flags: u16, forbidden: u16) -> bool {
    flags & forbidden == 0
}
