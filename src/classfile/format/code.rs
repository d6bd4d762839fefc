//! The `Code` attribute and its tables (JVMS 4.7.3, 4.7.12 to 4.7.14). Instructions are the verifier's job.

use super::attributes::{Frequent, rows};
use super::{Checker, Method};
use crate::classfile::pool::tag;
use crate::classfile::{Body, u16_at, version};
use crate::fault::{Checked, require_format};

impl<'a> Checker<'_, 'a> {
    #[inline]
    pub(super) fn code(
        &mut self,
        attribute: &'a [u8],
        argument_slots: u16,
        method: &mut Method<'a>,
    ) -> Checked {
        let body = self.class.parse_body(attribute)?;
        let length = body.code.len();
        require_format!(
            (1..=usize::from(u16::MAX)).contains(&length),
            MethodBody,
            "the code is {length} bytes long, outside 1 to 65535"
        );
        require_format!(
            argument_slots <= body.max_locals,
            MethodBody,
            "the arguments take {argument_slots} local variables, but max_locals is {}",
            body.max_locals
        );
        for handler in body.handlers() {
            let (start, end, target) = (handler.start, handler.end, handler.target);
            require_format!(
                start < end && usize::from(end) <= length,
                ExceptionTable,
                "illegal handler range {start} to {end}"
            );
            require_format!(
                usize::from(target) < length,
                ExceptionTable,
                "the handler at {target} is outside the code"
            );
            self.expect_or_zero(handler.catch_type, tag::CLASS, "a catch type")?;
        }

        self.scratch.keys.clear();
        self.scratch.generic_keys.clear();
        for attribute in body.attributes {
            match self.classify(attribute)? {
                Frequent::LineNumberTable => {
                    let inside = rows::<4>(b"LineNumberTable", attribute.body)?
                        .iter()
                        .all(|row| usize::from(u16_at(row, 0)) < length);
                    require_format!(inside, DebugTable, "a line number starts outside the code");
                }
                Frequent::LocalVariableTable => {
                    method.has_partial_variables |=
                        self.variables(rows(b"LocalVariableTable", attribute.body)?, &body, false)?;
                }
                Frequent::LocalVariableTypeTable => self
                    .variables(rows(b"LocalVariableTypeTable", attribute.body)?, &body, true)
                    .map(drop)?,
                // HotSpot takes an attribute of no bytes as absent.
                Frequent::StackMapTable => {
                    require_format!(
                        method.stack_map.is_empty(),
                        StackMapFormat,
                        "more than one StackMapTable attribute"
                    );
                    method.stack_map = attribute.body;
                }
                _ => {}
            }
        }
        method.body = Some(body);
        self.match_variable_tables()
    }

    /// Returns whether a variable spans less than the whole code.
    #[inline(always)]
    fn variables(&mut self, rows: &[[u8; 10]], body: &Body, generic: bool) -> Checked<bool> {
        let mut partial = false;
        for row in rows {
            let [start, length, name, descriptor, slot] =
                [u16_at(row, 0), u16_at(row, 2), u16_at(row, 4), u16_at(row, 6), u16_at(row, 8)];
            let inside = usize::from(start) < body.code.len()
                && usize::from(start) + usize::from(length) <= body.code.len();
            require_format!(
                inside,
                DebugTable,
                "a local variable's range, {length} bytes from {start}, is outside the code"
            );
            partial |= usize::from(length) != body.code.len();
            self.field_name(name)?;
            let mut last_slot = u32::from(slot);
            if generic {
                self.expect(descriptor, tag::UTF8, "a local variable's signature")?;
            } else {
                self.field_descriptor(descriptor)?;
                last_slot += u32::from(
                    self.pool.starts_with(descriptor, b'J')
                        | self.pool.starts_with(descriptor, b'D'),
                );
            }
            require_format!(
                last_slot < body.max_locals.into(),
                DebugTable,
                "local variable {slot} is past max_locals"
            );
            let key = u64::from(slot) << 48
                | u64::from(start) << 32
                | u64::from(length) << 16
                | u64::from(name);
            if generic { &mut self.scratch.generic_keys } else { &mut self.scratch.keys }.push(key);
        }
        Ok(partial)
    }

    #[inline]
    fn match_variable_tables(&mut self) -> Checked {
        let (plain, generic) = (&mut self.scratch.keys, &mut self.scratch.generic_keys);
        if plain.is_empty()
            || self.major < version::JAVA_5
            || generic.is_empty() && plain.is_sorted_by(|a, b| a < b)
        {
            return Ok(());
        }
        for keys in [&mut *plain, &mut *generic] {
            keys.sort_unstable();
            require_format!(
                keys.is_sorted_by(|a, b| a < b),
                DebugTable,
                "a local variable is listed twice"
            );
        }
        let matched = generic.iter().all(|key| plain.binary_search(key).is_ok());
        require_format!(
            matched,
            DebugTable,
            "a LocalVariableTypeTable entry matches none in the LocalVariableTable"
        );
        Ok(())
    }
}
