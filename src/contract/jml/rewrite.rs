//! Copying a class file with other contracts. Its code and its pool indices stay as they are.

use std::collections::BTreeMap;

use crate::classfile::bcsl::{self, ContractRow};
use crate::classfile::write::{OwnedAttribute, OwnedBody, OwnedClass, WriteError, table_count};
use crate::classfile::{Body, ClassFile, Pool};
use crate::contract::class::ClassInfo;

/// The rows of all the contract attributes of one class.
#[derive(Default)]
pub struct ClassRows {
    pub class: Vec<ContractRow>,
    /// The rows on each method's header, by the method's index.
    pub methods: BTreeMap<usize, Vec<ContractRow>>,
    /// The rows in each method's code, by the method's index.
    pub code: BTreeMap<usize, Vec<ContractRow>>,
}

impl ClassRows {
    pub fn count(&self) -> usize {
        let of_methods = self.methods.values().chain(self.code.values());
        self.class.len() + of_methods.map(Vec::len).sum::<usize>()
    }
}

/// Returns the bytes of `class` with `rows` in the place of all the contracts that it has.
pub fn with_contracts(class: &ClassInfo, rows: &ClassRows) -> Result<Vec<u8>, String> {
    write_with_contracts(&class.file(), rows)
        .map_err(|_| "the class file has no room for these contracts".to_owned())
}

fn write_with_contracts(file: &ClassFile, rows: &ClassRows) -> Result<Vec<u8>, WriteError> {
    let mut class = OwnedClass::copy_of(file);
    let contract_name = class.pool.intern_utf8(bcsl::ATTRIBUTE.as_bytes())?;
    let editor = ContractEditor { pool: &file.pool, contract_name };

    for field in &mut class.fields {
        editor.replace(&mut field.attributes, &[])?;
    }
    for (index, method) in class.methods.iter_mut().enumerate() {
        let on_header = rows.methods.get(&index).map(Vec::as_slice).unwrap_or_default();
        let in_code = rows.code.get(&index).map(Vec::as_slice).unwrap_or_default();
        editor.replace_in_code(&mut method.attributes, in_code)?;
        editor.replace(&mut method.attributes, on_header)?;
    }
    editor.replace(&mut class.attributes, &rows.class)?;
    class.write()
}

/// Replaces the contracts among the attributes of one class.
struct ContractEditor<'a> {
    /// The original pool, which has the names of the original attributes.
    pool: &'a Pool<'a>,
    /// The index of the contract attribute's name in the new pool.
    contract_name: u16,
}

impl ContractEditor<'_> {
    fn is_named(&self, attribute: &OwnedAttribute, name: &str) -> bool {
        self.pool.text(attribute.name) == name.as_bytes()
    }

    /// Makes `rows` the only contract in the `Code` among a method's `attributes`.
    fn replace_in_code(
        &self,
        attributes: &mut [OwnedAttribute],
        rows: &[ContractRow],
    ) -> Result<(), WriteError> {
        for code in attributes.iter_mut().filter(|attribute| self.is_named(attribute, "Code")) {
            // Malformed code stays as it is, for the verifier to refuse.
            let Ok(parsed) = Body::parse(&code.body) else { continue };
            let mut body = OwnedBody::copy_of(&parsed);
            self.replace(&mut body.attributes, rows)?;
            code.body = body.write()?;
        }
        Ok(())
    }

    /// Makes `rows` the only contract among `attributes`.
    fn replace(
        &self,
        attributes: &mut Vec<OwnedAttribute>,
        rows: &[ContractRow],
    ) -> Result<(), WriteError> {
        attributes.retain(|attribute| !self.is_named(attribute, bcsl::ATTRIBUTE));
        if rows.is_empty() {
            return Ok(());
        }

        table_count(rows.len(), "clauses")?;
        let contract = OwnedAttribute { name: self.contract_name, body: bcsl::encode(rows) };
        // A listing then shows a method's contract above its code.
        let has_code = attributes.iter().any(|attribute| self.is_named(attribute, "Code"));
        let position = if has_code { 0 } else { attributes.len() };
        attributes.insert(position, contract);
        Ok(())
    }
}
