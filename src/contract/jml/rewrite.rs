//! Writing a class file again with other contracts. Code and pool indices stay as they are.

use std::collections::BTreeMap;

use crate::classfile::bcsl::{self, Row};
use crate::classfile::builder::{put_attribute, put_u16};
use crate::classfile::pool::tag;
use crate::classfile::{Attributes, Body, ClassFile, Member};
use crate::contract::class::ClassInfo;

/// Methods are named by their index.
#[derive(Default)]
pub struct ContractRows {
    pub class: Vec<Row>,
    pub methods: BTreeMap<usize, Vec<Row>>,
    pub code: BTreeMap<usize, Vec<Row>>,
}

impl ContractRows {
    pub fn count(&self) -> usize {
        self.class.len()
            + self.methods.values().chain(self.code.values()).map(Vec::len).sum::<usize>()
    }
}

fn count(number: usize) -> Result<u16, String> {
    number.try_into().map_err(|_| "the class file has no room for these contracts".to_owned())
}

struct Writer<'a> {
    file: &'a ClassFile<'a>,
    name: u16,
}

impl Writer<'_> {
    fn attributes(
        &self,
        out: &mut Vec<u8>,
        old: Attributes,
        rows: &[Row],
        code_rows: &[Row],
    ) -> Result<(), String> {
        let is_named = |index: u16, name: &str| self.file.pool.text(index) == name.as_bytes();
        let mut all = Vec::new();
        if !rows.is_empty() {
            count(rows.len())?;
            all.push((self.name, bcsl::encode(rows)));
        }
        let kept = all.len();
        for attribute in old.filter(|attribute| !is_named(attribute.name, bcsl::ATTRIBUTE)) {
            let mut bytes = attribute.body.to_vec();
            if is_named(attribute.name, "Code")
                && let Ok(body) = Body::parse(attribute.body)
            {
                bytes.truncate(8 + body.code.len() + 2 + 8 * body.handlers().len());
                self.attributes(&mut bytes, body.attributes, code_rows, &[])?;
            }
            all.push((attribute.name, bytes));
        }
        // A listing then shows a method's contract above its code.
        if !all.iter().any(|each| is_named(each.0, "Code")) {
            all.rotate_left(kept);
        }
        put_u16(out, count(all.len())?);
        all.iter().for_each(|(name, body)| put_attribute(out, *name, body));
        Ok(())
    }

    fn members(
        &self,
        out: &mut Vec<u8>,
        members: &[Member],
        tables: &ContractRows,
    ) -> Result<(), String> {
        put_u16(out, count(members.len())?);
        for (index, member) in members.iter().enumerate() {
            [member.flags, member.name, member.descriptor]
                .into_iter()
                .for_each(|number| put_u16(out, number));
            let [rows, code_rows] = [&tables.methods, &tables.code]
                .map(|table| table.get(&index).map_or(&[][..], |rows| rows));
            self.attributes(out, member.attributes, rows, code_rows)?;
        }
        Ok(())
    }
}

pub fn with_contracts(class: &ClassInfo, tables: &ContractRows) -> Result<Vec<u8>, String> {
    let (file, name) = (class.file(), bcsl::ATTRIBUTE.as_bytes());
    let pool = &file.pool;
    let existing = (1..pool.count()).find(|&index| pool.utf8(index) == Some(name));
    // The magic number and the version.
    let mut out = file.bytes[..8].to_vec();
    put_u16(&mut out, count(usize::from(pool.count()) + usize::from(existing.is_none()))?);
    let entries = (1..pool.count()).map(|index| (pool.tag(index), pool.contents(index)));
    for (kind, contents) in entries
        .filter(|entry| entry.0 != tag::NONE)
        .chain(existing.is_none().then_some((tag::UTF8, name)))
    {
        out.push(kind);
        if kind == tag::UTF8 {
            put_u16(&mut out, count(contents.len())?);
        }
        out.extend(contents);
    }
    let header = [file.flags, file.this_class, file.super_class, count(file.interfaces().len())?];
    header.into_iter().chain(file.interfaces()).for_each(|number| put_u16(&mut out, number));
    let writer = Writer { file: &file, name: existing.unwrap_or(pool.count()) };
    writer.members(&mut out, &file.fields, &ContractRows::default())?;
    writer.members(&mut out, &file.methods, tables)?;
    writer.attributes(&mut out, file.attributes, &tables.class, &[])?;
    out.extend(file.trailing);
    Ok(out)
}
