//! The attributes of the class itself (JVMS 4.7).

use std::collections::HashMap;

use super::attributes::{Owner, Seen, check_length, rows};
use super::{Checker, flags};
use crate::classfile::pool::tag;
use crate::classfile::version::{JAVA_5, JAVA_7, JAVA_11, JAVA_16, JAVA_17};
use crate::classfile::{Attributes, Reader, access, u16_at, u16s};
use crate::fault::{Checked, require_format};

impl<'a> Checker<'_, 'a> {
    pub(super) fn class_attributes(&mut self) -> Checked {
        let mut seen = Seen::default();
        for attribute in self.class.attributes {
            let (name, body) = (self.attribute_name(attribute)?, attribute.body);
            match name {
                b"SourceFile" => self.single_constant(name, body, tag::UTF8)?,
                b"SourceDebugExtension" => {}
                b"InnerClasses" => {
                    self.inner_classes(name, body).map_err(|fault| fault.within("InnerClasses"))?
                }
                b"EnclosingMethod" if self.major >= JAVA_5 => {
                    check_length(name, body, 4)?;
                    self.expect(u16_at(body, 0), tag::CLASS, "the enclosing class")?;
                    self.expect_or_zero(
                        u16_at(body, 2),
                        tag::NAME_AND_TYPE,
                        "the enclosing method",
                    )?;
                }
                b"BootstrapMethods" if self.major >= JAVA_7 => self
                    .bootstrap_methods(body)
                    .map_err(|fault| fault.within("BootstrapMethods"))?,
                b"NestHost" if self.major >= JAVA_11 => {
                    self.single_constant(name, body, tag::CLASS)?
                }
                b"NestMembers" if self.major >= JAVA_11 => self.class_list(name, body)?,
                b"Record" if self.major >= JAVA_16 => {
                    self.record(body).map_err(|fault| fault.within("Record"))?
                }
                b"PermittedSubclasses" if self.major >= JAVA_17 => {
                    require_format!(
                        self.class.flags & access::FINAL == 0,
                        Attribute,
                        "a final class has PermittedSubclasses"
                    );
                    self.class_list(name, body)?;
                }
                _ => {
                    self.common_attribute(Owner::Class, name, body, &mut seen)?;
                    continue;
                }
            }
            seen.once(name)?;
        }
        require_format!(
            !(seen.has(b"NestHost") && seen.has(b"NestMembers")),
            Attribute,
            "the class has both NestHost and NestMembers"
        );
        require_format!(
            self.bootstrap_methods_needed == 0 || seen.has(b"BootstrapMethods"),
            Attribute,
            "dynamic constants need a BootstrapMethods attribute"
        );
        Ok(())
    }

    fn inner_classes(&mut self, name: &[u8], body: &'a [u8]) -> Checked {
        let rows = if self.major >= JAVA_5 {
            rows(name, body)?
        } else {
            // Before version 49 HotSpot trusts the count, even past the attribute's end.
            let start = body.as_ptr().addr() - self.class.bytes.as_ptr().addr();
            Reader::new(&self.class.bytes[start..]).table(8)?.as_chunks::<8>().0
        };
        for row in rows {
            let [inner, outer, simple_name, flags] =
                std::array::from_fn(|column| u16_at(row, 2 * column));
            self.expect(inner, tag::CLASS, "an inner class")?;
            if outer != 0 {
                self.plain_class(outer, "an outer class")?;
            }
            self.expect_or_zero(simple_name, tag::UTF8, "an inner class's name")?;
            require_format!(inner != outer, Attribute, "a class is its own outer class");
            flags::refuse_module(flags, self.major)?;
            flags::check_class(flags, self.major)?;
        }
        if self.major >= JAVA_5 { self.refuse_repeated_inner_class(rows) } else { Ok(()) }
    }

    /// HotSpot stops at the first class that is listed twice: it refuses equal rows, and drops the table otherwise.
    fn refuse_repeated_inner_class(&mut self, rows: &[[u8; 8]]) -> Checked {
        const RECOGNIZED_FLAGS: u16 = 0x763F;
        let keys = &mut self.scratch.keys;
        keys.clear();
        keys.extend(
            rows.iter().zip(0..).map(|(row, index)| u64::from(u16_at(row, 0)) << 16 | index),
        );
        keys.sort_unstable();
        let repeats = keys.windows(2).filter(|pair| pair[0] >> 16 == pair[1] >> 16);
        if let Some((first, second)) = repeats.map(|pair| (pair[0] as u16, pair[1] as u16)).min() {
            let earlier = &rows[..=usize::from(first)];
            let [first, second] = [first, second].map(|index| &rows[usize::from(index)]);
            let equal = first[..6] == second[..6]
                && (u16_at(first, 6) ^ u16_at(second, 6)) & RECOGNIZED_FLAGS == 0;
            require_format!(
                !equal || self.has_endless_outer_chain(earlier, rows),
                Attribute,
                "an entry is listed twice"
            );
        }
        Ok(())
    }

    /// HotSpot also drops the table at the first row from which outer classes lead round in a circle.
    fn has_endless_outer_chain(&self, starts: &[[u8; 8]], rows: &[[u8; 8]]) -> bool {
        let name = |row: &[u8; 8], column: usize| self.pool.class_name(u16_at(row, 2 * column));
        let row_of: HashMap<_, _> =
            rows.iter().enumerate().rev().map(|(number, row)| (name(row, 0), number)).collect();
        let outer_row = |&row: &usize| row_of.get(&name(&rows[row], 1)).copied();
        // The start from which each row was first reached.
        let mut reached = vec![None; rows.len()];
        (0..starts.len()).any(|start| {
            let mut chain = std::iter::successors(Some(start), outer_row);
            chain.find_map(|row| reached[row].or_else(|| reached[row].replace(start)))
                == Some(start)
        })
    }

    fn bootstrap_methods(&self, body: &[u8]) -> Checked {
        let mut reader = Reader::new(body);
        let count = reader.u16()?;
        require_format!(
            u32::from(count) >= self.bootstrap_methods_needed,
            Attribute,
            "a constant names bootstrap method {}, but there are {count}",
            self.bootstrap_methods_needed - 1
        );
        for _ in 0..count {
            self.expect(reader.u16()?, tag::METHOD_HANDLE, "a bootstrap method")?;
            for argument in u16s(reader.table(2)?) {
                let loadable = matches!(self.pool.tag(argument), tag::INTEGER..=tag::STRING | tag::METHOD_HANDLE..=tag::DYNAMIC);
                require_format!(
                    loadable,
                    ConstantPool,
                    "the argument #{argument} is not a loadable constant"
                );
            }
        }
        require_format!(
            reader.rest().is_empty(),
            Attribute,
            "the attribute is longer than its contents"
        );
        Ok(())
    }

    fn record(&mut self, body: &'a [u8]) -> Checked {
        let mut reader = Reader::new(body);
        for _ in 0..reader.u16()? {
            self.field_name(reader.u16()?)?;
            self.field_descriptor(reader.u16()?)?;
            let mut seen = Seen::default();
            for attribute in Attributes::parse(&mut reader)? {
                self.common_attribute(
                    Owner::RecordComponent,
                    self.attribute_name(attribute)?,
                    attribute.body,
                    &mut seen,
                )?;
            }
        }
        require_format!(
            reader.rest().is_empty(),
            Attribute,
            "the attribute is longer than its contents"
        );
        Ok(())
    }
}
