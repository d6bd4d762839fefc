//! The `InnerClasses` attribute (JVMS 4.7.6).
//!
//! After it has checked each row, HotSpot goes through the rows once more, and stops at the first
//! whose outer classes lead round in a circle or whose class is listed again. If the two rows are
//! equal it refuses the class. Otherwise it drops the table, and looks no further.

use std::collections::HashMap;

use super::attributes::table_rows;
use super::checker::FormatChecker;
use super::flags;
use crate::classfile::pool::tag;
use crate::classfile::reader::{Reader, u16_at};
use crate::classfile::version::JAVA_5;
use crate::fault::{Checked, require_format};

const ROW_BYTES: usize = 8;

/// The flags of table 4.7.6-A, and `ACC_SUPER`. HotSpot clears the others before it compares rows.
const RECOGNIZED_FLAGS: u16 = 0x763F;

/// A row of the table. All but the flags are pool indices.
#[derive(Clone, Copy, PartialEq)]
struct InnerClass {
    inner: u16,
    /// This is 0 for a local or anonymous class.
    outer: u16,
    /// This is 0 for an anonymous class.
    simple_name: u16,
    flags: u16,
}

impl InnerClass {
    #[inline]
    fn from_row(row: &[u8; ROW_BYTES]) -> Self {
        Self {
            inner: u16_at(row, 0),
            outer: u16_at(row, 2),
            simple_name: u16_at(row, 4),
            flags: u16_at(row, 6),
        }
    }

    fn with_recognized_flags(self) -> Self {
        Self { flags: self.flags & RECOGNIZED_FLAGS, ..self }
    }
}

/// The numbers of two rows for the same inner class.
#[derive(Clone, Copy)]
struct RepeatedRow {
    first: usize,
    second: usize,
}

impl<'a> FormatChecker<'_, 'a> {
    pub(super) fn check_inner_classes(&mut self, body: &'a [u8]) -> Checked {
        let rows = if self.major >= JAVA_5 {
            table_rows(b"InnerClasses", body)?
        } else {
            // Before version 49 HotSpot trusts the count, even past the attribute's end.
            let rest_of_file = &self.class.bytes[self.class.offset_of(body)..];
            Reader::new(rest_of_file).table(ROW_BYTES)?.as_chunks().0
        };
        for row in rows {
            self.check_inner_class(InnerClass::from_row(row))?;
        }
        if self.major >= JAVA_5 { self.refuse_equal_rows(rows) } else { Ok(()) }
    }

    #[inline]
    fn check_inner_class(&self, row: InnerClass) -> Checked {
        self.expect_tag(row.inner, tag::CLASS, "an inner class")?;
        if row.outer != 0 {
            self.non_array_class(row.outer, "an outer class")?;
        }
        self.expect_tag_or_zero(row.simple_name, tag::UTF8, "an inner class's name")?;
        require_format!(row.inner != row.outer, Attribute, "a class is its own outer class");
        flags::refuse_module(row.flags, self.major)?;
        flags::check_class(row.flags, self.major)
    }

    fn refuse_equal_rows(&mut self, rows: &[[u8; ROW_BYTES]]) -> Checked {
        let Some(repeat) = self.first_repeated_row(rows) else { return Ok(()) };
        let first = InnerClass::from_row(&rows[repeat.first]).with_recognized_flags();
        let second = InnerClass::from_row(&rows[repeat.second]).with_recognized_flags();
        require_format!(
            first != second || self.has_circle_up_to(repeat.first, rows),
            Attribute,
            "an entry is listed twice"
        );
        Ok(())
    }

    /// The first row whose inner class is listed again, with the next row that lists it.
    fn first_repeated_row(&mut self, rows: &[[u8; ROW_BYTES]]) -> Option<RepeatedRow> {
        // With the class above the row's number, sorting brings a class's rows together, in order.
        let class_of = |key: u64| key >> u16::BITS;
        let number_of = |key: u64| usize::from(key as u16);
        let keys = &mut self.memory.keys;
        keys.clear();
        for (number, row) in rows.iter().enumerate() {
            keys.push(u64::from(InnerClass::from_row(row).inner) << u16::BITS | number as u64);
        }
        keys.sort_unstable();

        keys.windows(2)
            .filter(|pair| class_of(pair[0]) == class_of(pair[1]))
            .map(|pair| RepeatedRow { first: number_of(pair[0]), second: number_of(pair[1]) })
            .min_by_key(|repeat| repeat.first)
    }

    /// Whether the outer classes lead round in a circle from some row up to the number `last`.
    fn has_circle_up_to(&self, last: usize, rows: &[[u8; ROW_BYTES]]) -> bool {
        let rows: Vec<_> = rows.iter().map(InnerClass::from_row).collect();
        let mut first_row_of = HashMap::new();
        for (number, row) in rows.iter().enumerate() {
            first_row_of.entry(self.pool.class_name(row.inner)).or_insert(number);
        }

        // Each row notes the start from which it was first reached. A walk that meets its own note
        // has gone round. One that meets an earlier note ends as that walk did, without a circle.
        let mut reached_from = vec![None; rows.len()];
        for start in 0..=last {
            let mut next = Some(start);
            while let Some(number) = next {
                match reached_from[number] {
                    Some(earlier) if earlier == start => return true,
                    Some(_) => break,
                    None => reached_from[number] = Some(start),
                }
                next = first_row_of.get(&self.pool.class_name(rows[number].outer)).copied();
            }
        }
        false
    }
}
