//! The `Code` attribute and its tables (JVMS 4.7.3, 4.7.12 to 4.7.14).
//!
//! Instructions are the verifier's job, and so is whether an offset falls between two of them.

use super::attributes::table_rows;
use super::checker::{AttributeKind, CheckedMethod, FormatChecker};
use crate::classfile::pool::tag;
use crate::classfile::version;
use crate::classfile::view::{Body, LineNumber, LocalVariable};
use crate::fault::{Checked, require_format};

impl<'a> FormatChecker<'_, 'a> {
    /// Checks a `Code` attribute, and notes in `method` what the verifier needs of it.
    #[inline]
    pub(super) fn check_code(
        &mut self,
        attribute: &'a [u8],
        argument_slots: u16,
        method: &mut CheckedMethod<'a>,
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
        self.check_handlers(&body)?;

        // A method may spread its variables over several tables, so they are compared at the end.
        self.memory.keys.clear();
        self.memory.generic_keys.clear();
        for attribute in body.attributes {
            match self.attribute_kind(attribute)? {
                AttributeKind::LineNumberTable => check_line_numbers(attribute.body, &body)?,
                AttributeKind::LocalVariableTable => {
                    method.has_partial_variables |= self.check_variables(attribute.body, &body)?;
                }
                AttributeKind::LocalVariableTypeTable => {
                    self.check_generic_variables(attribute.body, &body)?;
                }
                AttributeKind::StackMapTable => {
                    // HotSpot takes an attribute of no bytes as absent.
                    require_format!(
                        method.stack_map.is_empty(),
                        StackMapFormat,
                        "more than one StackMapTable attribute"
                    );
                    method.stack_map = attribute.body;
                }
                AttributeKind::Code | AttributeKind::Other => {}
            }
        }
        method.body = Some(body);
        self.compare_variables()
    }

    #[inline]
    fn check_handlers(&self, body: &Body) -> Checked {
        let length = body.code.len();
        for handler in body.handlers() {
            require_format!(
                handler.start < handler.end && usize::from(handler.end) <= length,
                ExceptionTable,
                "illegal handler range {} to {}",
                handler.start,
                handler.end
            );
            require_format!(
                usize::from(handler.target) < length,
                ExceptionTable,
                "the handler at {} is outside the code",
                handler.target
            );
            self.expect_tag_or_zero(handler.catch_type, tag::CLASS, "a catch type")?;
        }
        Ok(())
    }

    /// Checks a `LocalVariableTable`. Returns whether some variable spans less than the whole code.
    #[inline]
    fn check_variables(&mut self, table: &[u8], body: &Body) -> Checked<bool> {
        let mut has_partial_variables = false;
        for row in table_rows(b"LocalVariableTable", table)? {
            let variable = LocalVariable::from_row(row);
            check_scope(variable, body)?;
            self.check_field_name(variable.name)?;
            self.check_field_descriptor(variable.descriptor)?;

            let takes_two = self.pool.starts_with(variable.descriptor, b'J')
                | self.pool.starts_with(variable.descriptor, b'D');
            check_fits_frame(variable, if takes_two { 2 } else { 1 }, body)?;

            has_partial_variables |= usize::from(variable.length) != body.code.len();
            self.memory.keys.push(variable_key(variable));
        }
        Ok(has_partial_variables)
    }

    /// Checks a `LocalVariableTypeTable`. HotSpot does not parse the signatures.
    #[inline]
    fn check_generic_variables(&mut self, table: &[u8], body: &Body) -> Checked {
        for row in table_rows(b"LocalVariableTypeTable", table)? {
            let variable = LocalVariable::from_row(row);
            check_scope(variable, body)?;
            self.check_field_name(variable.name)?;
            self.expect_tag(variable.descriptor, tag::UTF8, "a local variable's signature")?;
            check_fits_frame(variable, 1, body)?;
            self.memory.generic_keys.push(variable_key(variable));
        }
        Ok(())
    }

    /// Checks that no variable is listed twice, and that each generic one is a plain one too.
    #[inline]
    fn compare_variables(&mut self) -> Checked {
        let plain = &mut self.memory.keys;
        let generic = &mut self.memory.generic_keys;
        // HotSpot does not compare them in an old class, nor where there are only generic ones.
        if plain.is_empty() || self.major < version::JAVA_5 {
            return Ok(());
        }
        // Keys that already ascend have no duplicates, which spares the sorting.
        if generic.is_empty() && is_strictly_ascending(plain) {
            return Ok(());
        }

        plain.sort_unstable();
        generic.sort_unstable();
        require_format!(
            is_strictly_ascending(plain) && is_strictly_ascending(generic),
            DebugTable,
            "a local variable is listed twice"
        );
        require_format!(
            generic.iter().all(|key| plain.binary_search(key).is_ok()),
            DebugTable,
            "a LocalVariableTypeTable entry matches none in the LocalVariableTable"
        );
        Ok(())
    }
}

#[inline]
fn check_line_numbers(table: &[u8], body: &Body) -> Checked {
    for row in table_rows(b"LineNumberTable", table)? {
        let start = usize::from(LineNumber::from_row(row).start);
        require_format!(
            start < body.code.len(),
            DebugTable,
            "a line number starts outside the code"
        );
    }
    Ok(())
}

#[inline(always)]
fn check_scope(variable: LocalVariable, body: &Body) -> Checked {
    let start = usize::from(variable.start);
    let length = usize::from(variable.length);
    require_format!(
        start < body.code.len() && start + length <= body.code.len(),
        DebugTable,
        "a local variable's range, {length} bytes from {start}, is outside the code"
    );
    Ok(())
}

#[inline(always)]
fn check_fits_frame(variable: LocalVariable, slots: u32, body: &Body) -> Checked {
    let local = u32::from(variable.local);
    require_format!(
        local + slots <= body.max_locals.into(),
        DebugTable,
        "local variable {local} is past max_locals"
    );
    Ok(())
}

/// Packs what makes two rows the same variable. Keys sort by the local first.
#[inline(always)]
fn variable_key(variable: LocalVariable) -> u64 {
    u64::from(variable.local) << 48
        | u64::from(variable.start) << 32
        | u64::from(variable.length) << 16
        | u64::from(variable.name)
}

#[inline]
fn is_strictly_ascending(keys: &[u64]) -> bool {
    keys.is_sorted_by(|one, next| one < next)
}
