//! Finding and replacing the names of classes in the texts of a class.
//!
//! A text is taken for a descriptor if it has a semicolon, and otherwise for a name. That can be
//! wrong about a string, but whatever is done with the result is tested.

use std::collections::BTreeSet;

use crate::classfile::symbolic::SymbolicClass;

/// The classes that a name or a descriptor mentions.
pub fn classes_in(text: &[u8]) -> Vec<&[u8]> {
    if !text.contains(&b';') {
        return vec![text];
    }
    let mut classes = Vec::new();
    for part in text.split_inclusive(|&byte| byte == b';') {
        if let Some(part) = part.strip_suffix(b";")
            && let Some(start) = memchr::memchr(b'L', part)
        {
            classes.push(&part[start + 1..]);
        }
    }
    classes
}

/// The classes in named packages outside `java` that a class mentions.
pub fn classes_outside_java(class: &mut SymbolicClass) -> BTreeSet<Vec<u8>> {
    let mut names = BTreeSet::new();
    class.for_each_constant(&mut |constant| {
        constant.for_each_text(&mut |text| {
            for name in classes_in(text) {
                if name.contains(&b'/') && !name.starts_with(b"java/") {
                    names.insert(name.to_vec());
                }
            }
        });
    });
    names
}

/// Replaces a class's name wherever `class` mentions it, in descriptors too.
pub fn rename(class: &mut SymbolicClass, old: &[u8], new: &[u8]) {
    class.for_each_constant(&mut |constant| {
        *constant = constant.map_texts(&|text| renamed(text, old, new));
    });
}

fn renamed(text: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    if text == old {
        return new.to_vec();
    }
    let old_type = [b"L", old, b";"].concat();
    let mut renamed = Vec::new();
    for part in text.split_inclusive(|&byte| byte == b';') {
        match part.strip_suffix(&old_type[..]) {
            Some(before) => renamed.extend([before, b"L", new, b";"].concat()),
            None => renamed.extend(part),
        }
    }
    renamed
}
