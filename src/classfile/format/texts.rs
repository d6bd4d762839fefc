//! Checking a Utf8 as a name or a descriptor (JVMS 4.2, 4.3).
//!
//! Many constants and members share one text, so each is scanned once for each role that it has.

use super::checker::FormatChecker;
use crate::classfile::names::CLASS_INITIALIZER;
use crate::classfile::pool::tag;
use crate::classfile::syntax::{Grammar, PaddedText};
use crate::classfile::version;
use crate::code::Code;
use crate::fault::{Checked, Fault, require_format};

/// A method's arguments, with its receiver, take at most this many local variables (JVMS 4.3.3).
pub const MAX_ARGUMENT_SLOTS: u16 = 255;

/// What a text is used as.
pub struct TextRole {
    /// The role's bit in `KnownText::legal_roles`.
    bit: u8,
    /// The finding for a text that is illegal in this role.
    code: Code,
    description: &'static str,
}

impl TextRole {
    const FIELD_NAME: Self =
        Self { bit: 1 << 0, code: Code::Name, description: "field or variable name" };
    const METHOD_NAME: Self = Self { bit: 1 << 1, code: Code::Name, description: "method name" };
    pub const FIELD_DESCRIPTOR: Self =
        Self { bit: 1 << 2, code: Code::Descriptor, description: "field descriptor" };
    pub const METHOD_DESCRIPTOR: Self =
        Self { bit: 1 << 3, code: Code::Descriptor, description: "method descriptor" };
    /// A text is seldom the name of more than one Class constant, so this role is not remembered.
    pub const CLASS_NAME: Self = Self { bit: 0, code: Code::Name, description: "class name" };
}

impl FormatChecker<'_, '_> {
    #[inline(always)]
    pub(super) fn check_field_name(&mut self, utf8: u16) -> Checked {
        self.check_text(utf8, &TextRole::FIELD_NAME, Grammar::is_field_name)
    }

    #[inline(always)]
    pub(super) fn check_method_name(&mut self, utf8: u16) -> Checked {
        self.check_text(utf8, &TextRole::METHOD_NAME, Grammar::is_method_name)
    }

    #[inline(always)]
    pub(super) fn check_field_descriptor(&mut self, utf8: u16) -> Checked {
        self.check_text(utf8, &TextRole::FIELD_DESCRIPTOR, Grammar::is_field_descriptor)
    }

    /// Returns the number of local variables that the arguments take, or one more than
    /// [`MAX_ARGUMENT_SLOTS`] if they take too many.
    #[inline(always)]
    pub(super) fn check_method_descriptor(&mut self, utf8: u16) -> Checked<u16> {
        // Only the first check of a text scans it, and so counts its arguments.
        let mut counted = None;
        self.check_text(utf8, &TextRole::METHOD_DESCRIPTOR, |grammar, text| {
            counted = grammar.argument_slots(text);
            counted.is_some()
        })?;

        let known = &mut self.memory.texts[usize::from(utf8)];
        if let Some(slots) = counted {
            known.argument_slots = slots.min(usize::from(MAX_ARGUMENT_SLOTS) + 1) as u16;
        }
        Ok(known.argument_slots)
    }

    /// Initialisation methods are void, and from version 51 `<clinit>` has no arguments (JVMS 2.9).
    #[inline(always)]
    pub(super) fn check_special_method(&self, name: u16, descriptor: u16) -> Checked {
        if !self.pool.starts_with(name, b'<') {
            return Ok(());
        }
        let takes_nothing =
            self.pool.text(name) == CLASS_INITIALIZER && self.major >= version::JAVA_7;
        let text = self.pool.text(descriptor);
        let is_legal = if takes_nothing { text == b"()V" } else { text.last() == Some(&b'V') };
        require_format!(
            is_legal,
            Descriptor,
            "{} cannot have the descriptor {}",
            self.class.text(name),
            self.class.text(descriptor)
        );
        Ok(())
    }

    #[cold]
    pub(super) fn illegal_text(&self, utf8: u16, role: &TextRole) -> Fault {
        let message = format!("illegal {} \"{}\"", role.description, self.class.text(utf8));
        Fault::format(role.code, message)
    }

    #[inline(always)]
    fn check_text(
        &mut self,
        utf8: u16,
        role: &TextRole,
        is_legal: impl FnOnce(Grammar, PaddedText) -> bool,
    ) -> Checked {
        let known = self.memory.texts.get(usize::from(utf8));
        if known.is_some_and(|known| known.legal_roles & role.bit != 0) {
            return Ok(());
        }
        self.scan_text(utf8, role, is_legal)
    }

    /// This is kept out of line, so that the common case of a known text stays small.
    #[inline(never)]
    fn scan_text(
        &mut self,
        utf8: u16,
        role: &TextRole,
        is_legal: impl FnOnce(Grammar, PaddedText) -> bool,
    ) -> Checked {
        self.expect_tag(utf8, tag::UTF8, role.description)?;
        if !is_legal(self.grammar, PaddedText::of(self.pool, utf8)) {
            return Err(self.illegal_text(utf8, role));
        }
        self.memory.texts[usize::from(utf8)].legal_roles |= role.bit;
        Ok(())
    }
}
