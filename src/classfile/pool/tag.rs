//! The first byte of a pool entry, which says what kind of constant it is (JVMS table 4.4-B).

/// Stands for index 0, the second half of a long or double, or an index past the end.
pub const NONE: u8 = 0;
pub const UTF8: u8 = 1;
pub const INTEGER: u8 = 3;
pub const FLOAT: u8 = 4;
pub const LONG: u8 = 5;
pub const DOUBLE: u8 = 6;
pub const CLASS: u8 = 7;
pub const STRING: u8 = 8;
pub const FIELD: u8 = 9;
pub const METHOD: u8 = 10;
pub const INTERFACE_METHOD: u8 = 11;
pub const NAME_AND_TYPE: u8 = 12;
pub const METHOD_HANDLE: u8 = 15;
pub const METHOD_TYPE: u8 = 16;
pub const DYNAMIC: u8 = 17;
pub const INVOKE_DYNAMIC: u8 = 18;
pub const MODULE: u8 = 19;
pub const PACKAGE: u8 = 20;

/// A tag's name in messages and in assembly text. An unknown tag has an empty name.
pub fn name(tag: u8) -> &'static str {
    match tag {
        UTF8 => "Utf8",
        INTEGER => "Integer",
        FLOAT => "Float",
        LONG => "Long",
        DOUBLE => "Double",
        CLASS => "Class",
        STRING => "String",
        FIELD => "Field",
        METHOD => "Method",
        INTERFACE_METHOD => "InterfaceMethod",
        NAME_AND_TYPE => "NameAndType",
        METHOD_HANDLE => "MethodHandle",
        METHOD_TYPE => "MethodType",
        DYNAMIC => "Dynamic",
        INVOKE_DYNAMIC => "InvokeDynamic",
        MODULE => "Module",
        PACKAGE => "Package",
        _ => "",
    }
}

/// The tag of this [`name`]. `wanted` must not be empty, which is the name of every unknown tag.
pub fn by_name(wanted: &str) -> Option<u8> {
    (UTF8..=PACKAGE).find(|&tag| name(tag) == wanted)
}

/// The number of bytes that follow a tag, or 0 if it is unknown. A Utf8 has its text besides.
pub const fn fixed_bytes(tag: u8) -> u8 {
    match tag {
        UTF8 | CLASS | STRING | METHOD_TYPE | MODULE | PACKAGE => 2,
        METHOD_HANDLE => 3,
        INTEGER | FLOAT | FIELD | METHOD | INTERFACE_METHOD | NAME_AND_TYPE => 4,
        DYNAMIC | INVOKE_DYNAMIC => 4,
        LONG | DOUBLE => 8,
        _ => 0,
    }
}

/// The number of indices that an entry takes in the pool (JVMS 4.4.5).
pub const fn slots(tag: u8) -> u8 {
    if matches!(tag, LONG | DOUBLE) { 2 } else { 1 }
}
