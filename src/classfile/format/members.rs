//! Fields and methods (JVMS 4.5, 4.6).

use std::hash::BuildHasher;

use super::attributes::{Frequent, Owner, Seen, check_length};
use super::{Checker, Method, flags};
use crate::classfile::pool::tag;
use crate::classfile::{CLASS_INITIALIZER, CONSTRUCTOR, Member, access};
use crate::code::Code;
use crate::fault::{Checked, Fault, require_format};

const MAX_ARGUMENT_SLOTS: u16 = 255;

impl<'a> Checker<'_, 'a> {
    pub(super) fn fields(&mut self) -> Checked {
        let class = self.class;
        for field in &class.fields {
            self.field(field)
                .map_err(|fault| fault.within(format_args!("field {}", class.text(field.name))))?;
        }
        self.refuse_duplicates(&class.fields, &class.member_keys()[class.methods.len()..])
    }

    pub(super) fn methods(&mut self) -> Checked<Vec<Method<'a>>> {
        let class = self.class;
        let (mut methods, mut seen) = (Vec::with_capacity(class.methods.len()), Seen::default());
        for method in &class.methods {
            methods.push(self.method(method, &mut seen).map_err(|fault| {
                fault.within(format_args!("method {}", class.member_label(method)))
            })?);
        }
        self.refuse_duplicates(&class.methods, class.member_keys())?;
        Ok(methods)
    }

    fn field(&mut self, field: &Member<'a>) -> Checked {
        flags::check_field(field.flags, self.major, self.class.is_interface())?;
        self.field_name(field.name)?;
        self.field_descriptor(field.descriptor)?;
        let mut seen = Seen::default();
        for attribute in field.attributes {
            match self.attribute_name(attribute)? {
                name @ b"ConstantValue" if field.flags & access::STATIC != 0 => {
                    seen.once(name)?;
                    let kind = match self.pool.text(field.descriptor) {
                        b"J" => tag::LONG,
                        b"F" => tag::FLOAT,
                        b"D" => tag::DOUBLE,
                        [_] => tag::INTEGER,
                        b"Ljava/lang/String;" => tag::STRING,
                        _ => {
                            return Err(Fault::format(
                                Code::Attribute,
                                "its type cannot have a ConstantValue",
                            ));
                        }
                    };
                    self.single_constant(name, attribute.body, kind)?;
                }
                name => self.common_attribute(Owner::Field, name, attribute.body, &mut seen)?,
            }
        }
        Ok(())
    }

    #[inline]
    fn method(&mut self, member: &Member<'a>, seen: &mut Seen<'a>) -> Checked<Method<'a>> {
        self.method_name(member.name)?;
        let mut method = Method {
            flags: member.flags,
            body: None,
            stack_map: &[],
            has_partial_variables: false,
        };
        match self.pool.text(member.name) {
            CLASS_INITIALIZER => {
                method.flags = flags::check_class_initializer(member.flags, self.major)?
            }
            name => flags::check_method(
                member.flags,
                self.major,
                self.class.is_interface(),
                name == CONSTRUCTOR,
            )?,
        }
        let slots = self.method_descriptor(member.descriptor)?
            + u16::from(method.flags & access::STATIC == 0);
        self.special_name(member.name, member.descriptor)?;
        require_format!(
            slots <= MAX_ARGUMENT_SLOTS,
            Descriptor,
            "the arguments take more than 255 local variables"
        );

        let needs_code = method.flags & (access::NATIVE | access::ABSTRACT) == 0;
        seen.clear();
        for attribute in member.attributes {
            let body = attribute.body;
            if self.classify(attribute)? == Frequent::Code {
                require_format!(needs_code, MethodBody, "a native or abstract method has code");
                require_format!(method.body.is_none(), MethodBody, "more than one Code attribute");
                self.code(body, slots, &mut method)?;
                continue;
            }
            let name = self.pool.contents(attribute.name);
            match name {
                b"Exceptions" => seen.once(name).and_then(|()| self.class_list(name, body))?,
                b"MethodParameters" => {
                    seen.once(name)?;
                    check_length(
                        name,
                        body,
                        1 + 4 * usize::from(body.first().copied().unwrap_or(0)),
                    )?;
                }
                _ => self.common_attribute(Owner::Method, name, body, seen)?,
            }
        }
        require_format!(
            method.body.is_some() || !needs_code,
            MethodBody,
            "the method has no code and is neither native nor abstract"
        );
        Ok(method)
    }

    /// Equal text counts, not equal indices: a pool may hold a string twice.
    fn refuse_duplicates(&mut self, members: &[Member], keys: &[u64]) -> Checked {
        const EMPTY: u64 = u64::MAX;
        if members.len() < 2 {
            return Ok(());
        }
        let text = |member: &Member| {
            (self.pool.contents(member.name), self.pool.contents(member.descriptor))
        };
        let hasher = foldhash::fast::RandomState::default();
        let table = &mut self.scratch.keys;
        table.clear();
        table.resize((2 * members.len()).next_power_of_two(), EMPTY);
        let mask = table.len() - 1;
        for (index, member) in members.iter().enumerate() {
            let hash = hasher.hash_one(keys[index]) >> 16;
            let mut slot = hash as usize & mask;
            while table[slot] != EMPTY {
                let same = table[slot] >> 16 == hash
                    && text(&members[table[slot] as u16 as usize]) == text(member);
                require_format!(
                    !same,
                    DuplicateMember,
                    "{} {} is declared twice",
                    self.class.text(member.name),
                    self.class.text(member.descriptor)
                );
                slot = (slot + 1) & mask;
            }
            table[slot] = hash << 16 | index as u64;
        }
        Ok(())
    }
}
