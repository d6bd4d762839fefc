//! The constant pool's entries, used or not (JVMS 4.4).

use super::checker::FormatChecker;
use super::texts::TextRole;
use crate::classfile::names::CONSTRUCTOR;
use crate::classfile::pool::{TagGroup, reference_kind, tag};
use crate::classfile::reader::u16_at;
use crate::classfile::syntax::PaddedText;
use crate::classfile::version;
use crate::code::Code;
use crate::fault::{Checked, Fault, require_format};

impl FormatChecker<'_, '_> {
    pub(super) fn check_constants(&mut self) -> Checked {
        // Each group relies on those before it: a member, for one, on its name and type.
        if !self.pool.texts_are_ascii() {
            self.check_group(TagGroup::Utf8, Self::check_utf8)?;
        }
        self.check_group(TagGroup::NameAndType, Self::check_name_and_type)?;
        self.check_group(TagGroup::Member, Self::check_member_reference)?;
        self.check_group(TagGroup::Other, Self::check_other_constant)
    }

    /// Each group gets a small loop of its own, into which its check is inlined.
    #[inline(never)]
    fn check_group(
        &mut self,
        group: TagGroup,
        check: impl Fn(&mut Self, u16) -> Checked,
    ) -> Checked {
        for index in self.pool.group(group) {
            check(self, index).map_err(|fault| fault.within(format_args!("constant #{index}")))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn check_utf8(&mut self, index: u16) -> Checked {
        let text = PaddedText::of(self.pool, index);
        require_format!(text.is_legal_utf8(self.major), Utf8, "illegal modified UTF-8");
        Ok(())
    }

    #[inline(always)]
    fn check_name_and_type(&mut self, index: u16) -> Checked {
        let name = self.pool.first(index);
        let descriptor = self.pool.second(index);
        if !self.is_method_descriptor(descriptor) {
            self.check_field_name(name)?;
            return self.check_field_descriptor(descriptor);
        }

        self.check_method_name(name)?;
        self.check_method_descriptor(descriptor)?;
        if self.release.checks_unused_special_names() {
            self.check_special_method(name, descriptor)?;
        }
        Ok(())
    }

    /// Checks a field, a method or an interface method (JVMS 4.4.2).
    #[inline(always)]
    fn check_member_reference(&mut self, index: u16) -> Checked {
        let pool = self.pool;
        self.expect_tag(pool.first(index), tag::CLASS, "its class")?;
        let name_and_type = self.name_and_type_of(index)?;

        let name = pool.first(name_and_type);
        if pool.starts_with(name, b'<') && pool.tag(index) == tag::METHOD {
            require_format!(
                pool.text(name) == CONSTRUCTOR,
                Name,
                "a Methodref cannot name {}",
                self.class.text(name)
            );
            self.check_special_method(name, pool.second(name_and_type))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn check_other_constant(&mut self, index: u16) -> Checked {
        let pool = self.pool;
        match pool.tag(index) {
            tag::CLASS => {
                let name = pool.first(index);
                self.expect_tag(name, tag::UTF8, "its name")?;
                if !self.grammar.is_class_name(PaddedText::of(pool, name)) {
                    return Err(self.illegal_text(name, &TextRole::CLASS_NAME));
                }
            }
            tag::STRING => self.expect_tag(pool.first(index), tag::UTF8, "its text")?,
            tag::DYNAMIC => self.check_dynamic(index, version::JAVA_11)?,
            tag::INVOKE_DYNAMIC => self.check_dynamic(index, version::JAVA_7)?,
            tag::METHOD_TYPE => {
                self.require_version(version::JAVA_7, tag::METHOD_TYPE)?;
                self.check_method_descriptor(pool.first(index))?;
            }
            tag::METHOD_HANDLE => self.check_method_handle(pool.contents(index))?,
            tag::MODULE | tag::PACKAGE => {
                let message = "only a module has Module and Package constants";
                return Err(Fault::format(Code::ConstantPool, message));
            }
            // Any bits are a number.
            _ => {}
        }
        Ok(())
    }

    fn check_dynamic(&mut self, index: u16, first_version: u16) -> Checked {
        self.require_version(first_version, self.pool.tag(index))?;
        self.name_and_type_of(index)?;
        // The table of bootstrap methods comes at the end of the class.
        let needed = u32::from(self.pool.first(index)) + 1;
        self.bootstrap_methods_needed = self.bootstrap_methods_needed.max(needed);
        Ok(())
    }

    /// Checks the contents of a MethodHandle (JVMS 4.4.8).
    fn check_method_handle(&self, contents: &[u8]) -> Checked {
        use reference_kind::*;

        self.require_version(version::JAVA_7, tag::METHOD_HANDLE)?;
        let kind = contents[0];
        let member = u16_at(contents, 1);
        // From version 52, an interface can have static and private methods.
        let is_of_interface =
            self.major >= version::JAVA_8 && self.pool.tag(member) == tag::INTERFACE_METHOD;
        let wanted = match kind {
            GET_FIELD | GET_STATIC | PUT_FIELD | PUT_STATIC => tag::FIELD,
            INVOKE_STATIC | INVOKE_SPECIAL if is_of_interface => tag::INTERFACE_METHOD,
            INVOKE_VIRTUAL..=NEW_INVOKE_SPECIAL => tag::METHOD,
            INVOKE_INTERFACE => tag::INTERFACE_METHOD,
            _ => {
                let message = format!("unknown method handle kind {kind}");
                return Err(Fault::format(Code::ConstantPool, message));
            }
        };
        self.expect_tag(member, wanted, "its member")?;

        // HotSpot does not look at the name behind `REF_invokeInterface`.
        if matches!(kind, INVOKE_VIRTUAL..=NEW_INVOKE_SPECIAL) {
            let is_constructor = self.pool.text(self.pool.reference(member).name) == CONSTRUCTOR;
            require_format!(
                is_constructor == (kind == NEW_INVOKE_SPECIAL),
                Name,
                "REF_newInvokeSpecial, and no other handle, names <init>"
            );
        }
        Ok(())
    }

    /// The NameAndType of a member or a dynamic constant, whose descriptor must be of its kind.
    #[inline(always)]
    fn name_and_type_of(&self, index: u16) -> Checked<u16> {
        let name_and_type = self.pool.second(index);
        self.expect_tag(name_and_type, tag::NAME_AND_TYPE, "its name and type")?;

        let descriptor = self.pool.second(name_and_type);
        let is_method = !matches!(self.pool.tag(index), tag::FIELD | tag::DYNAMIC);
        if self.is_method_descriptor(descriptor) != is_method {
            let role =
                if is_method { TextRole::METHOD_DESCRIPTOR } else { TextRole::FIELD_DESCRIPTOR };
            return Err(self.illegal_text(descriptor, &role));
        }
        Ok(name_and_type)
    }

    #[inline]
    fn is_method_descriptor(&self, descriptor: u16) -> bool {
        self.pool.starts_with(descriptor, b'(')
    }

    /// Checks that the class is new enough to have a constant with this tag.
    fn require_version(&self, first_version: u16, tag: u8) -> Checked {
        require_format!(
            self.major >= first_version,
            ConstantPool,
            "a {} needs version {first_version}, not {}",
            tag::name(tag),
            self.major
        );
        Ok(())
    }
}
