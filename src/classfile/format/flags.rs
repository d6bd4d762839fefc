//! Legal combinations of access flags (JVMS 4.1, 4.5, 4.6). HotSpot is laxer with old versions.

use crate::classfile::access::*;
use crate::classfile::version::{JAVA_5, JAVA_6, JAVA_7, JAVA_8, JAVA_9, JAVA_17};
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError, require_format};

fn from_version(major: u16, first: u16, flags: u16) -> u16 {
    if major >= first { flags } else { 0 }
}

fn has_one_visibility(flags: u16) -> bool {
    (flags & (PUBLIC | PRIVATE | PROTECTED)).count_ones() <= 1
}

pub fn refuse_module(flags: u16, major: u16) -> Checked {
    if flags & from_version(major, JAVA_9, MODULE) != 0 {
        return Err(Fault::new(
            Code::Flags,
            JvmError::NoClassDefFound,
            "ACC_MODULE is set, so it is not a class",
        ));
    }
    Ok(())
}

pub fn check_class(flags: u16, major: u16) -> Checked {
    let legal = if flags & INTERFACE != 0 {
        (flags & ABSTRACT != 0 || major < JAVA_6)
            && flags & (FINAL | from_version(major, JAVA_5, SUPER | ENUM)) == 0
    } else {
        flags & (ABSTRACT | FINAL) != ABSTRACT | FINAL
            && flags & from_version(major, JAVA_5, ANNOTATION) == 0
    };
    require_format!(legal, Flags, "illegal class flags {flags:#06x}");
    Ok(())
}

pub fn check_field(flags: u16, major: u16, in_interface: bool) -> Checked {
    let legal = if in_interface {
        let forbidden =
            PRIVATE | PROTECTED | VOLATILE | TRANSIENT | from_version(major, JAVA_5, ENUM);
        flags & (PUBLIC | STATIC | FINAL | forbidden) == PUBLIC | STATIC | FINAL
    } else {
        has_one_visibility(flags) && flags & (FINAL | VOLATILE) != FINAL | VOLATILE
    };
    require_format!(legal, Flags, "illegal field flags {flags:#06x}");
    Ok(())
}

/// Returns the flags that count.
pub fn check_class_initializer(flags: u16, major: u16) -> Checked<u16> {
    require_format!(
        major < JAVA_7 || flags & STATIC != 0,
        Flags,
        "<clinit> must be static from version 51"
    );
    Ok(STATIC)
}

#[inline]
pub fn check_method(flags: u16, major: u16, in_interface: bool, is_constructor: bool) -> Checked {
    let lacks = |forbidden: u16| flags & forbidden == 0;
    let strict = if major < JAVA_17 { STRICT } else { 0 };
    let legal = if in_interface && major >= JAVA_8 {
        (flags & (PUBLIC | PRIVATE)).count_ones() == 1
            && lacks(NATIVE | PROTECTED | FINAL | SYNCHRONIZED)
            && (lacks(ABSTRACT) || lacks(PRIVATE | STATIC | strict))
    } else if in_interface {
        flags & (PUBLIC | ABSTRACT) == PUBLIC | ABSTRACT
            && lacks(
                STATIC
                    | FINAL
                    | NATIVE
                    | from_version(major, JAVA_5, PRIVATE | PROTECTED | SYNCHRONIZED | STRICT),
            )
    } else if is_constructor {
        has_one_visibility(flags)
            && lacks(
                STATIC
                    | FINAL
                    | SYNCHRONIZED
                    | NATIVE
                    | ABSTRACT
                    | from_version(major, JAVA_5, BRIDGE),
            )
    } else {
        has_one_visibility(flags)
            && (lacks(ABSTRACT)
                || lacks(
                    FINAL
                        | NATIVE
                        | PRIVATE
                        | STATIC
                        | from_version(major, JAVA_5, SYNCHRONIZED | strict),
                ))
    };
    require_format!(legal, Flags, "illegal method flags {flags:#06x}");
    require_format!(
        !(in_interface && is_constructor),
        Name,
        "an interface cannot have a constructor"
    );
    Ok(())
}
