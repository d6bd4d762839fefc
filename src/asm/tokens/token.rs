//! The tokens of assembly text.

use std::borrow::Cow;

use crate::asm::error::excerpt;
use crate::classfile::mutf8;

/// The smallest part of a line that means something.
pub enum Token<'a> {
    /// Anything between blanks that is not quoted: a directive, a mnemonic, a name or a number.
    Word(&'a str),
    /// A string, as modified UTF-8.
    Quoted(Vec<u8>),
    /// The bytes of `x"00ff"`.
    Hex(Vec<u8>),
}

impl<'a> Token<'a> {
    pub fn word(&self) -> Option<&'a str> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }

    /// The bytes that the token stands for where a name is wanted.
    pub fn bytes(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Word(word) => mutf8::encode(word),
            Self::Quoted(bytes) | Self::Hex(bytes) => Cow::Borrowed(bytes),
        }
    }

    /// The token as an error names it.
    pub fn describe(&self) -> String {
        match self {
            Self::Word(word) => excerpt(word),
            Self::Quoted(bytes) => format!("the string {}", excerpt(&mutf8::decode(bytes))),
            Self::Hex(_) => "hex bytes".to_owned(),
        }
    }
}
