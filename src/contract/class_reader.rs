//! Reading a [`ClassInfo`] from a class file, which need not have been verified.

use std::collections::HashSet;
use std::sync::Arc;

use super::class::{ClassInfo, FieldInfo, MethodInfo, NamedRegister};
use super::lexer::{TextPosition, tokenize};
use super::types::{JavaType, SharedName};
use crate::classfile::bcsl::{self, ContractRow};
use crate::classfile::descriptor::MAX_DIMENSIONS;
use crate::classfile::instruction::instructions;
use crate::classfile::pool::tag;
use crate::classfile::{
    Attributes, Body, ClassFile, LocalVariable, Member, access, member_key, mutf8, opcode, u16s,
};
use crate::limits::proofs::NAME_BYTES_PER_FILE_BYTE;

/// Reads a class file, or says why it cannot be read.
pub fn read_class(bytes: &[u8]) -> Result<ClassInfo, String> {
    let file = ClassFile::parse(bytes).map_err(|fault| fault.message.clone())?;
    let mut reader = ClassInfoReader {
        file: &file,
        name_bytes_left: bytes.len() * NAME_BYTES_PER_FILE_BYTE,
        attribute_error: None,
        written_statics: None,
    };
    let name = reader.class_name(file.this_class)?;
    let rows = reader.rows(file.attributes);

    let mut fields = Vec::new();
    for field in file.fields.iter() {
        fields.push(Arc::new(reader.field(&name, field)?));
    }
    fields.extend(rows.iter().filter_map(|row| ghost_field(&name, &row.text)).map(Arc::new));

    let superclass = match file.super_class {
        0 => None,
        index => Some(reader.class_name(index)?),
    };
    let mut interfaces = Vec::new();
    for index in file.interfaces() {
        interfaces.push(reader.class_name(index)?);
    }

    let mut methods = Vec::new();
    for method in file.methods.iter() {
        methods.push(reader.method(method)?);
    }

    Ok(ClassInfo {
        bytes: bytes.into(),
        name,
        superclass,
        interfaces,
        flags: file.flags,
        source_file: file.source_file().map(String::from),
        fields,
        methods,
        rows,
        attribute_error: reader.attribute_error,
    })
}

/// Decodes a name so that different bytes give different names.
///
/// The JVM compares names by their bytes. If two fields got one name here, a write to one would
/// count as a write to the other.
pub fn name_of(bytes: &[u8]) -> SharedName {
    let text = mutf8::decode(bytes);
    if *mutf8::encode(&text) == *bytes && !text.contains(char::REPLACEMENT_CHARACTER) {
        return text.into();
    }

    let mut escaped = String::new();
    for &byte in bytes {
        if byte.is_ascii() {
            escaped.push(byte.into());
        } else {
            escaped += &format!("{}{byte:02x}", char::REPLACEMENT_CHARACTER);
        }
    }
    escaped.into()
}

/// Returns the value of an Integer or a Long constant.
pub fn integer_constant(file: &ClassFile, index: u16) -> Option<i64> {
    let contents = file.pool.contents(index);
    match file.pool.tag(index) {
        tag::INTEGER => Some(i32::from_be_bytes(contents.try_into().ok()?).into()),
        tag::LONG => Some(i64::from_be_bytes(contents.try_into().ok()?)),
        _ => None,
    }
}

/// Lists the constants that the instructions with one of `opcodes` refer to, reachable or not.
fn constants_used_by(code: &[u8], opcodes: &[u8]) -> Vec<u16> {
    instructions(code)
        .filter(|instruction| opcodes.contains(&instruction.opcode))
        .filter_map(|instruction| instruction.constant())
        .collect()
}

/// Reads the parts of one class file.
struct ClassInfoReader<'a> {
    file: &'a ClassFile<'a>,
    name_bytes_left: usize,
    attribute_error: Option<String>,
    /// The field names in the class's `putstatic` instructions, once they have been needed.
    written_statics: Option<HashSet<&'a [u8]>>,
}

impl ClassInfoReader<'_> {
    fn name(&mut self, bytes: &[u8]) -> Result<SharedName, String> {
        let left = self.name_bytes_left.checked_sub(bytes.len());
        self.name_bytes_left = left.ok_or("its names are too long together")?;
        Ok(name_of(bytes))
    }

    fn utf8(&mut self, index: u16) -> Result<SharedName, String> {
        self.name(self.file.pool.text(index))
    }

    fn class_name(&mut self, index: u16) -> Result<SharedName, String> {
        let bytes = self.file.pool.class_name(index);
        self.name(bytes.ok_or("a class name is missing from its constant pool")?)
    }

    /// Reads the clauses among `attributes`. A faulty attribute is noted and leaves the class
    /// readable, since other classes may need no more than its members.
    fn rows(&mut self, attributes: Attributes) -> Vec<ContractRow> {
        let mut rows = Vec::new();
        for body in attributes.named(&self.file.pool, bcsl::ATTRIBUTE.as_bytes()) {
            match bcsl::decode(body) {
                Ok(decoded) => rows.extend(decoded),
                Err(error) => self.attribute_error = Some(error),
            }
        }
        rows
    }

    fn field(&mut self, owner: &SharedName, field: &Member) -> Result<FieldInfo, String> {
        let ty = JavaType::of_descriptor(&self.utf8(field.descriptor)?);
        let is_static = field.flags & access::STATIC != 0;
        let is_final = field.flags & access::FINAL != 0;

        // The JVM ignores the `ConstantValue` of an instance field (JVMS 4.7.2).
        let initial = if is_static { self.constant_value(field) } else { None };
        // The JVM lets a class write its own final fields, so `final` alone makes no constant.
        let is_constant =
            initial.is_some() && is_final && !ty.is_reference() && !self.is_written(field);

        Ok(FieldInfo {
            owner: owner.clone(),
            name: self.utf8(field.name)?,
            ty,
            flags: field.flags,
            is_static,
            is_ghost: false,
            is_constant,
            initial,
        })
    }

    fn constant_value(&self, field: &Member) -> Option<i64> {
        let body = field.attributes.find(&self.file.pool, b"ConstantValue")?;
        let index = u16s(body).next()?;
        Some(integer_constant(self.file, index).unwrap_or(0))
    }

    /// Whether the class has a `putstatic` of some field with this one's name.
    fn is_written(&mut self, field: &Member) -> bool {
        let file = self.file;
        let written = self.written_statics.get_or_insert_with(|| written_statics(file));
        written.contains(file.pool.text(field.name))
    }

    fn method(&mut self, member: &Member) -> Result<MethodInfo, String> {
        let descriptor = self.utf8(member.descriptor)?;
        let name = self.utf8(member.name)?;
        let mut method = MethodInfo::new(&name, &descriptor, member.flags);
        // The decoded names may be escaped, and the key must be that of the bytes.
        let pool = &self.file.pool;
        method.key = member_key(pool.text(member.name), pool.text(member.descriptor));
        method.rows = self.rows(member.attributes);

        if let Some(body) = self.file.body(member) {
            method.has_code = true;
            method.code_rows = self.rows(body.attributes);
            method.variables = self.variables(&body)?;
            method.lines.extend(body.line_numbers(&self.file.pool));
            method.lines.sort_by_key(|row| row.start);
        }
        Ok(method)
    }

    fn variables(&mut self, body: &Body) -> Result<Vec<NamedRegister>, String> {
        let mut variables = Vec::new();
        for table in body.attributes.named(&self.file.pool, b"LocalVariableTable") {
            let after_count = table.get(2..).unwrap_or_default();
            let (rows, _) = after_count.as_chunks();
            for row in rows.iter().map(LocalVariable::from_row) {
                let start = u32::from(row.start);
                variables.push(NamedRegister {
                    name: self.utf8(row.name)?,
                    register: row.local.into(),
                    ty: JavaType::of_descriptor(&self.utf8(row.descriptor)?),
                    offsets: start..start + u32::from(row.length),
                });
            }
        }
        Ok(variables)
    }
}

/// Collects the field names in the class's `putstatic` instructions.
fn written_statics<'a>(file: &ClassFile<'a>) -> HashSet<&'a [u8]> {
    let mut names = HashSet::new();
    for body in file.methods.iter().filter_map(|method| file.body(method)) {
        for index in constants_used_by(body.code, &[opcode::PUTSTATIC]) {
            names.insert(file.pool.text(file.pool.reference(index).name));
        }
    }
    names
}

/// Reads the field that a clause `ghost [static] TYPE NAME` declares.
///
/// No other class is known yet, so the name of a class must stand in backquotes.
fn ghost_field(owner: &SharedName, clause: &str) -> Option<FieldInfo> {
    let tokens = tokenize(clause.strip_prefix("ghost ")?, TextPosition::default()).ok()?;
    let mut tokens = tokens.iter().peekable();
    let is_static = tokens.next_if(|token| token.text == "static").is_some();

    let base = tokens.next()?;
    let mut ty = match base.quoted() {
        Some(name) => JavaType::class(name),
        None => JavaType::primitive(&base.text)?,
    };
    for _ in 0..MAX_DIMENSIONS {
        if tokens.next_if(|token| token.text == "[").is_none() {
            break;
        }
        // The parser checks later that this token is `]`.
        tokens.next();
        ty = ty.array();
    }

    let name = tokens.next()?.name()?;
    Some(FieldInfo { is_static, ..FieldInfo::ghost(owner.clone(), name, ty) })
}
