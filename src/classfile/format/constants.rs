//! The constant pool's entries, used or not (JVMS 4.4).

use super::Checker;
use crate::classfile::pool::{Group, tag};
use crate::classfile::syntax::{Grammar, Text};
use crate::classfile::{CLASS_INITIALIZER, CONSTRUCTOR, u16_at, version};
use crate::code::Code;
use crate::fault::{Checked, Fault, require_format};

const FIELD_NAME: u8 = 1;
const METHOD_NAME: u8 = 2;
const FIELD_DESCRIPTOR: u8 = 4;
const METHOD_DESCRIPTOR: u8 = 8;

impl Checker<'_, '_> {
    pub(super) fn constants(&mut self) -> Checked {
        let pool = self.pool;
        if !pool.texts_are_ascii() {
            self.each(Group::Utf8, |checker, index| checker.constant(index, tag::UTF8))?;
        }
        self.each(Group::NameAndType, |checker, index| {
            checker.constant(index, tag::NAME_AND_TYPE)
        })?;
        self.each(Group::Member, Self::member)?;
        self.each(Group::Other, |checker, index| checker.constant(index, pool.tag(index)))
    }

    #[inline(never)]
    fn each(&mut self, group: Group, check: impl Fn(&mut Self, u16) -> Checked) -> Checked {
        self.pool.group(group).try_for_each(|index| {
            check(self, index).map_err(|fault| fault.within(format_args!("constant #{index}")))
        })
    }

    #[inline(always)]
    fn member(&mut self, index: u16) -> Checked {
        let (pool, kind) = (self.pool, self.pool.tag(index));
        self.expect(pool.first(index), tag::CLASS, "its class")?;
        let (name, descriptor) = self.name_and_type(index, kind != tag::FIELD)?;
        if pool.starts_with(name, b'<') && kind == tag::METHOD {
            require_format!(
                pool.text(name) == CONSTRUCTOR,
                Name,
                "a Methodref cannot name {}",
                self.class.text(name)
            );
            self.special_name(name, descriptor)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn constant(&mut self, index: u16, kind: u8) -> Checked {
        let pool = self.pool;
        match kind {
            tag::UTF8 => {
                require_format!(
                    Text::of(pool, index).is_legal_utf8(self.major),
                    Utf8,
                    "illegal modified UTF-8"
                );
            }
            tag::CLASS => {
                let name = pool.first(index);
                self.expect(name, tag::UTF8, "its name")?;
                if !self.grammar.is_class_name(Text::of(pool, name)) {
                    return Err(self.illegal(Code::Name, "class name", name));
                }
            }
            tag::STRING => self.expect(pool.first(index), tag::UTF8, "its text")?,
            tag::NAME_AND_TYPE => {
                let (name, descriptor) = pool.pair(index);
                if self.is_method_descriptor(descriptor) {
                    self.method_name(name)?;
                    self.method_descriptor(descriptor)?;
                    if self.release.checks_unused_special_names() {
                        self.special_name(name, descriptor)?;
                    }
                } else {
                    self.field_name(name)?;
                    self.field_descriptor(descriptor)?;
                }
            }
            tag::DYNAMIC | tag::INVOKE_DYNAMIC => {
                self.since(
                    if kind == tag::DYNAMIC { version::JAVA_11 } else { version::JAVA_7 },
                    kind,
                )?;
                self.name_and_type(index, kind == tag::INVOKE_DYNAMIC)?;
                self.bootstrap_methods_needed =
                    self.bootstrap_methods_needed.max(u32::from(pool.first(index)) + 1);
            }
            tag::METHOD_TYPE => {
                self.since(version::JAVA_7, tag::METHOD_TYPE)?;
                self.method_descriptor(pool.first(index))?;
            }
            tag::METHOD_HANDLE => self.method_handle(pool.contents(index))?,
            tag::MODULE | tag::PACKAGE => {
                return Err(Fault::format(
                    Code::ConstantPool,
                    "only a module has Module and Package constants",
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn since(&self, first_version: u16, kind: u8) -> Checked {
        require_format!(
            self.major >= first_version,
            ConstantPool,
            "a {} needs version {first_version}, not {}",
            tag::name(kind),
            self.major
        );
        Ok(())
    }

    #[inline]
    fn is_method_descriptor(&self, descriptor: u16) -> bool {
        self.pool.starts_with(descriptor, b'(')
    }

    #[inline(always)]
    fn name_and_type(&self, reference: u16, of_method: bool) -> Checked<(u16, u16)> {
        let name_and_type = self.pool.pair(reference).1;
        self.expect(name_and_type, tag::NAME_AND_TYPE, "its name and type")?;
        let (name, descriptor) = self.pool.pair(name_and_type);
        if self.is_method_descriptor(descriptor) != of_method {
            return Err(self.illegal(
                Code::Descriptor,
                if of_method { "method descriptor" } else { "field descriptor" },
                descriptor,
            ));
        }
        Ok((name, descriptor))
    }

    /// JVMS 4.4.8. HotSpot does not look at the name behind `REF_invokeInterface`.
    fn method_handle(&self, contents: &[u8]) -> Checked {
        const NEW_INVOKE_SPECIAL: u8 = 8;
        self.since(version::JAVA_7, tag::METHOD_HANDLE)?;
        let (kind, reference) = (contents[0], u16_at(contents, 1));
        let on_interface =
            self.major >= version::JAVA_8 && self.pool.tag(reference) == tag::INTERFACE_METHOD;
        let wanted = match kind {
            1..=4 => tag::FIELD,
            6 | 7 if on_interface => tag::INTERFACE_METHOD,
            5..=8 => tag::METHOD,
            9 => tag::INTERFACE_METHOD,
            _ => {
                return Err(Fault::format(
                    Code::ConstantPool,
                    format!("unknown method handle kind {kind}"),
                ));
            }
        };
        self.expect(reference, wanted, "its member")?;
        if (5..=8).contains(&kind) {
            let is_constructor =
                self.pool.text(self.name_and_type(reference, true)?.0) == CONSTRUCTOR;
            require_format!(
                is_constructor == (kind == NEW_INVOKE_SPECIAL),
                Name,
                "REF_newInvokeSpecial, and no other handle, names <init>"
            );
        }
        Ok(())
    }

    /// JVMS 2.9: initialisation methods are void, and from version 51 `<clinit>` has no arguments.
    #[inline(always)]
    pub(super) fn special_name(&self, name: u16, descriptor: u16) -> Checked {
        if self.pool.starts_with(name, b'<') {
            let (name_text, text) = (self.pool.text(name), self.pool.text(descriptor));
            let takes_nothing = name_text == CLASS_INITIALIZER && self.major >= version::JAVA_7;
            let legal = if takes_nothing { text == b"()V" } else { text.ends_with(b"V") };
            require_format!(
                legal,
                Descriptor,
                "{} cannot have the descriptor {}",
                self.class.text(name),
                self.class.text(descriptor)
            );
        }
        Ok(())
    }

    #[cold]
    fn illegal(&self, code: Code, what: &str, utf8: u16) -> Fault {
        Fault::format(code, format!("illegal {what} \"{}\"", self.class.text(utf8)))
    }

    /// Checks each Utf8 once against each grammar, however often it is used.
    #[inline(always)]
    fn fits(
        &mut self,
        utf8: u16,
        bit: u8,
        code: Code,
        what: &str,
        test: impl FnOnce(Grammar, Text) -> bool,
    ) -> Checked {
        if self.scratch.known.get(usize::from(utf8)).is_some_and(|known| known.grammars & bit != 0)
        {
            return Ok(());
        }
        self.test(utf8, bit, code, what, test)
    }

    #[inline(never)]
    fn test(
        &mut self,
        utf8: u16,
        bit: u8,
        code: Code,
        what: &str,
        test: impl FnOnce(Grammar, Text) -> bool,
    ) -> Checked {
        self.expect(utf8, tag::UTF8, what)?;
        if !test(self.grammar, Text::of(self.pool, utf8)) {
            return Err(self.illegal(code, what, utf8));
        }
        self.scratch.known[usize::from(utf8)].grammars |= bit;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn field_name(&mut self, utf8: u16) -> Checked {
        self.fits(utf8, FIELD_NAME, Code::Name, "field or variable name", Grammar::is_field_name)
    }

    #[inline(always)]
    pub(super) fn method_name(&mut self, utf8: u16) -> Checked {
        self.fits(utf8, METHOD_NAME, Code::Name, "method name", Grammar::is_method_name)
    }

    #[inline(always)]
    pub(super) fn field_descriptor(&mut self, utf8: u16) -> Checked {
        self.fits(
            utf8,
            FIELD_DESCRIPTOR,
            Code::Descriptor,
            "field descriptor",
            Grammar::is_field_descriptor,
        )
    }

    /// Returns the local variables that the arguments take.
    #[inline(always)]
    pub(super) fn method_descriptor(&mut self, utf8: u16) -> Checked<u16> {
        let mut counted = None;
        self.fits(
            utf8,
            METHOD_DESCRIPTOR,
            Code::Descriptor,
            "method descriptor",
            |grammar, text| {
                counted = grammar.argument_slots(text);
                counted.is_some()
            },
        )?;
        let known = &mut self.scratch.known[usize::from(utf8)];
        if let Some(slots) = counted {
            known.argument_slots = slots.min(256) as u16;
        }
        Ok(known.argument_slots)
    }
}
