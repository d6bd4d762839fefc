//! Fields and methods (JVMS 4.5, 4.6).

use std::hash::BuildHasher;

use super::attributes::{AttributeOwner, SeenAttributes, check_length};
use super::checker::{AttributeKind, CheckedMethod, FormatChecker};
use super::flags;
use super::texts::MAX_ARGUMENT_SLOTS;
use crate::classfile::access;
use crate::classfile::pool::tag;
use crate::classfile::view::{Attribute, Member};
use crate::code::Code;
use crate::fault::{Checked, Fault, require_format};

impl<'a> FormatChecker<'_, 'a> {
    pub(super) fn check_fields(&mut self) -> Checked {
        let class = self.class;
        for field in &class.fields {
            self.check_field(field)
                .map_err(|fault| fault.within(format_args!("field {}", class.text(field.name))))?;
        }
        let field_keys = &class.member_keys()[class.methods.len()..];
        self.refuse_duplicates(&class.fields, field_keys)
    }

    pub(super) fn check_methods(&mut self) -> Checked<Vec<CheckedMethod<'a>>> {
        let class = self.class;
        let mut methods = Vec::with_capacity(class.methods.len());
        let mut seen = SeenAttributes::default();
        for member in &class.methods {
            seen.clear();
            let method = self.check_method(member, &mut seen).map_err(|fault| {
                fault.within(format_args!("method {}", class.member_label(member)))
            })?;
            methods.push(method);
        }
        self.refuse_duplicates(&class.methods, class.member_keys())?;
        Ok(methods)
    }

    fn check_field(&mut self, field: &Member<'a>) -> Checked {
        flags::check_field(field.flags, self.class)?;
        self.check_field_name(field.name)?;
        self.check_field_descriptor(field.descriptor)?;

        let mut seen = SeenAttributes::default();
        for attribute in field.attributes {
            let name = self.attribute_name(attribute)?;
            // The JVM ignores the ConstantValue of a field that is not static (JVMS 4.7.2).
            if name == b"ConstantValue" && field.flags & access::STATIC != 0 {
                seen.add_once(name)?;
                let tag = constant_value_tag(self.pool.text(field.descriptor))?;
                self.check_single_constant(name, attribute.body, tag)?;
            } else {
                self.check_common_attribute(
                    AttributeOwner::Field,
                    name,
                    attribute.body,
                    &mut seen,
                )?;
            }
        }
        Ok(())
    }

    #[inline]
    fn check_method(
        &mut self,
        member: &Member<'a>,
        seen: &mut SeenAttributes<'a>,
    ) -> Checked<CheckedMethod<'a>> {
        self.check_method_name(member.name)?;
        let flags = flags::check_method(member.flags, self.pool.text(member.name), self.class)?;

        let receiver_slots = if flags & access::STATIC == 0 { 1 } else { 0 };
        let argument_slots = receiver_slots + self.check_method_descriptor(member.descriptor)?;
        self.check_special_method(member.name, member.descriptor)?;
        require_format!(
            argument_slots <= MAX_ARGUMENT_SLOTS,
            Descriptor,
            "the arguments take more than 255 local variables"
        );

        let needs_code = flags & (access::NATIVE | access::ABSTRACT) == 0;
        let mut method =
            CheckedMethod { flags, body: None, stack_map: &[], has_partial_variables: false };
        for attribute in member.attributes {
            if self.attribute_kind(attribute)? == AttributeKind::Code {
                require_format!(needs_code, MethodBody, "a native or abstract method has code");
                require_format!(method.body.is_none(), MethodBody, "more than one Code attribute");
                self.check_code(attribute.body, argument_slots, &mut method)?;
            } else {
                self.check_method_attribute(attribute, seen)?;
            }
        }
        require_format!(
            method.body.is_some() || !needs_code,
            MethodBody,
            "the method has no code and is neither native nor abstract"
        );
        Ok(method)
    }

    /// Checks an attribute other than `Code`, whose name is known to be a Utf8.
    #[inline]
    fn check_method_attribute(
        &self,
        attribute: Attribute,
        seen: &mut SeenAttributes<'a>,
    ) -> Checked {
        let name = self.pool.contents(attribute.name);
        let body = attribute.body;
        match name {
            b"Exceptions" => {
                seen.add_once(name)?;
                self.check_class_list(name, body)
            }
            b"MethodParameters" => {
                seen.add_once(name)?;
                // This table has a count of one byte (JVMS 4.7.24).
                let count = body.first().copied().unwrap_or(0);
                check_length(name, body, 1 + 4 * usize::from(count))
            }
            _ => self.check_common_attribute(AttributeOwner::Method, name, body, seen),
        }
    }

    /// Refuses two members with the same name and descriptor. `keys` has the hash of each.
    ///
    /// This is a hash table with linear probing, in reused memory. A slot holds a member's number
    /// in its low 16 bits, and the rest of its hash above them.
    fn refuse_duplicates(&mut self, members: &[Member], keys: &[u64]) -> Checked {
        const EMPTY: u64 = u64::MAX;
        const NUMBER_BITS: u32 = u16::BITS;

        if members.len() < 2 {
            return Ok(());
        }
        // Texts are compared, not indices, since a pool may hold a string twice.
        let pool = self.pool;
        let are_alike = |one: &Member, other: &Member| {
            pool.contents(one.name) == pool.contents(other.name)
                && pool.contents(one.descriptor) == pool.contents(other.descriptor)
        };
        // The keys are a fixed hash, so a class could be made to crowd them into one run of slots.
        let hasher = foldhash::fast::RandomState::default();
        let table = &mut self.memory.keys;
        table.clear();
        table.resize((2 * members.len()).next_power_of_two(), EMPTY);
        let slot_mask = table.len() - 1;

        for (number, member) in members.iter().enumerate() {
            let hash = hasher.hash_one(keys[number]) >> NUMBER_BITS;
            let mut slot = hash as usize & slot_mask;
            while table[slot] != EMPTY {
                let earlier_hash = table[slot] >> NUMBER_BITS;
                let earlier_number = usize::from(table[slot] as u16);
                require_format!(
                    earlier_hash != hash || !are_alike(&members[earlier_number], member),
                    DuplicateMember,
                    "{} {} is declared twice",
                    self.class.text(member.name),
                    self.class.text(member.descriptor)
                );
                slot = (slot + 1) & slot_mask;
            }
            table[slot] = hash << NUMBER_BITS | number as u64;
        }
        Ok(())
    }
}

/// The tag of the constant that can initialise a field of this type (JVMS table 4.7.2-A).
fn constant_value_tag(descriptor: &[u8]) -> Checked<u8> {
    match descriptor {
        b"J" => Ok(tag::LONG),
        b"F" => Ok(tag::FLOAT),
        b"D" => Ok(tag::DOUBLE),
        b"I" | b"S" | b"C" | b"B" | b"Z" => Ok(tag::INTEGER),
        b"Ljava/lang/String;" => Ok(tag::STRING),
        _ => Err(Fault::format(Code::Attribute, "its type cannot have a ConstantValue")),
    }
}
