//! What contracts need to know of a class file.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::parse::{Place, ghost_field, heading};
use super::types::{Name, Type};
use crate::classfile::bcsl::{self, Row};
use crate::classfile::pool::tag;
use crate::classfile::{
    Attributes, Body, ClassFile, Member, access, instruction, mutf8, opcode, u16_at, u16s,
};

/// Each member may name 64 KiB of text, so a small file can stand for gigabytes.
const TEXT_PER_FILE_BYTE: usize = 64;

#[derive(Clone)]
pub struct Class {
    pub bytes: Arc<[u8]>,
    pub name: Name,
    pub superclass: Option<Name>,
    pub interfaces: Vec<Name>,
    pub flags: u16,
    pub source_file: Option<String>,
    pub fields: Vec<Arc<Field>>,
    pub methods: Vec<Method>,
    pub rows: Vec<Row>,
    /// Why one of its contract attributes cannot be read.
    pub defect: Option<String>,
}

#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Field {
    pub owner: Name,
    pub name: Name,
    pub ty: Type,
    pub is_static: bool,
    pub is_ghost: bool,
    /// It always has its `initial` value.
    pub is_constant: bool,
    /// A static field's `ConstantValue`: the number, or 0 for another kind of constant.
    pub initial: Option<i64>,
}

#[derive(Clone)]
pub struct Method {
    pub name: Name,
    pub descriptor: Name,
    pub flags: u16,
    pub parameters: Vec<Type>,
    pub result: Type,
    pub rows: Vec<Row>,
    pub code_rows: Vec<Row>,
    pub variables: Vec<Variable>,
    /// `(offset, line)`, sorted.
    pub lines: Vec<(u16, u16)>,
    pub has_code: bool,
}

#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    pub register: u32,
    pub ty: Type,
    pub scope: Range<u32>,
}

/// Different bytes give different names, even where they decode alike.
pub fn name_of(bytes: &[u8]) -> Name {
    let text = mutf8::decode(bytes);
    if *mutf8::encode(&text) == *bytes && !text.contains('\u{fffd}') {
        text.into()
    } else {
        let spell = |&byte: &u8| {
            if byte.is_ascii() {
                char::from(byte).to_string()
            } else {
                format!("\u{fffd}{byte:02x}")
            }
        };
        bytes.iter().map(spell).collect::<String>().into()
    }
}

struct Reading<'a> {
    file: &'a ClassFile<'a>,
    text_left: usize,
    defect: Option<String>,
    stored: Option<HashSet<&'a [u8]>>,
}

pub fn instructions(code: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut offset = 0;
    std::iter::from_fn(move || instruction::at(code, offset).inspect(|bytes| offset += bytes.len()))
}

/// The names in `putstatic` instructions. The JVM lets a class write its own final fields, constants included.
fn stored_statics<'a>(file: &ClassFile<'a>) -> HashSet<&'a [u8]> {
    let all = file
        .methods
        .iter()
        .filter_map(|method| file.body(method))
        .flat_map(|body| instructions(body.code));
    let stores = all.filter(|bytes| bytes[0] == opcode::PUTSTATIC);
    stores.map(|bytes| file.pool.text(file.pool.reference(u16_at(bytes, 1)).name)).collect()
}

impl Reading<'_> {
    fn text(&mut self, bytes: &[u8]) -> Result<Name, String> {
        self.text_left =
            self.text_left.checked_sub(bytes.len()).ok_or("its names are too long together")?;
        Ok(name_of(bytes))
    }

    fn utf8(&mut self, index: u16) -> Result<Name, String> {
        self.text(self.file.pool.text(index))
    }

    fn class_name(&mut self, index: u16) -> Result<Name, String> {
        self.text(
            self.file
                .pool
                .class_name(index)
                .ok_or("a class name is missing from its constant pool")?,
        )
    }

    fn rows(&mut self, attributes: Attributes) -> Vec<Row> {
        let tables =
            attributes.named(&self.file.pool, bcsl::ATTRIBUTE.as_bytes()).map(bcsl::decode);
        tables
            .flat_map(|rows| rows.map_err(|defect| self.defect = Some(defect)).unwrap_or_default())
            .collect()
    }

    fn field(&mut self, owner: &Name, field: &Member) -> Result<Arc<Field>, String> {
        let (pool, is_static) = (&self.file.pool, field.flags & access::STATIC != 0);
        let constant =
            field.attributes.find(pool, b"ConstantValue").and_then(|body| u16s(body).next());
        let initial = constant
            .filter(|_| is_static)
            .map(|index| integer_constant(self.file, index).unwrap_or(0));
        let ty = Type::of_descriptor(&self.utf8(field.descriptor)?);
        let is_final = initial.is_some() && field.flags & access::FINAL != 0 && !ty.is_reference();
        let is_constant = is_final
            && !self
                .stored
                .get_or_insert_with(|| stored_statics(self.file))
                .contains(pool.text(field.name));
        let name = self.utf8(field.name)?;
        Ok(Arc::new(Field {
            owner: owner.clone(),
            name,
            ty,
            is_static,
            is_ghost: false,
            is_constant,
            initial,
        }))
    }

    fn method(&mut self, member: &Member) -> Result<Method, String> {
        let descriptor = self.utf8(member.descriptor)?;
        let (parameters, result) = Type::of_method(&descriptor);
        let body = self.file.body(member);
        let mut lines: Vec<_> = body.iter().flat_map(|body| body.lines(&self.file.pool)).collect();
        lines.sort_by_key(|&(offset, _)| offset);
        Ok(Method {
            name: self.utf8(member.name)?,
            descriptor,
            flags: member.flags,
            parameters,
            result,
            rows: self.rows(member.attributes),
            code_rows: body.map(|body| self.rows(body.attributes)).unwrap_or_default(),
            variables: body.map(|body| self.variables(&body)).transpose()?.unwrap_or_default(),
            lines,
            has_code: body.is_some(),
        })
    }

    fn variables(&mut self, body: &Body) -> Result<Vec<Variable>, String> {
        let tables = body.attributes.named(&self.file.pool, b"LocalVariableTable");
        let rows: Vec<_> = tables
            .flat_map(|table| table.get(2..).unwrap_or_default().as_chunks::<10>().0)
            .collect();
        let variable = |row: &[u8; 10]| {
            let [start, length, name, descriptor, register] =
                [0, 2, 4, 6, 8].map(|at| u16_at(row, at));
            Ok(Variable {
                name: self.utf8(name)?,
                register: register.into(),
                ty: Type::of_descriptor(&self.utf8(descriptor)?),
                scope: start.into()..u32::from(start) + u32::from(length),
            })
        };
        rows.into_iter().map(variable).collect()
    }
}

pub fn integer_constant(file: &ClassFile, index: u16) -> Option<i64> {
    let contents = file.pool.contents(index);
    match file.pool.tag(index) {
        tag::INTEGER => Some(i32::from_be_bytes(contents.try_into().ok()?).into()),
        tag::LONG => Some(i64::from_be_bytes(contents.try_into().ok()?)),
        _ => None,
    }
}

impl Class {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let file = ClassFile::parse(bytes).map_err(|fault| fault.message.clone())?;
        let mut reading = Reading {
            file: &file,
            text_left: bytes.len() * TEXT_PER_FILE_BYTE,
            defect: None,
            stored: None,
        };
        let name = reading.class_name(file.this_class)?;
        let rows = reading.rows(file.attributes);
        let mut fields: Vec<_> = file
            .fields
            .iter()
            .map(|field| reading.field(&name, field))
            .collect::<Result<_, _>>()?;
        fields.extend(rows.iter().filter_map(|row| ghost_field(&name, &row.text)).map(Arc::new));
        Ok(Self {
            bytes: bytes.into(),
            superclass: (file.super_class != 0)
                .then(|| reading.class_name(file.super_class))
                .transpose()?,
            interfaces: file
                .interfaces()
                .map(|index| reading.class_name(index))
                .collect::<Result<_, _>>()?,
            flags: file.flags,
            source_file: file.source_file().map(String::from),
            methods: file
                .methods
                .iter()
                .map(|method| reading.method(method))
                .collect::<Result<_, _>>()?,
            defect: reading.defect,
            name,
            fields,
            rows,
        })
    }

    pub fn file(&self) -> ClassFile<'_> {
        ClassFile::parse(&self.bytes).expect("these bytes were parsed before")
    }

    pub fn ty(&self) -> Type {
        Type::Class(self.name.clone())
    }

    pub fn method(&self, name: &str, descriptor: &str) -> Option<usize> {
        self.methods
            .iter()
            .position(|method| *method.name == *name && *method.descriptor == *descriptor)
    }
}

impl Method {
    /// A method that no class file holds.
    pub fn declared(name: &str, descriptor: &str, flags: u16) -> Self {
        let (parameters, result) = Type::of_method(descriptor);
        Self {
            name: name.into(),
            descriptor: descriptor.into(),
            flags,
            parameters,
            result,
            rows: Vec::new(),
            code_rows: Vec::new(),
            variables: Vec::new(),
            lines: Vec::new(),
            has_code: false,
        }
    }

    pub fn has(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    pub fn is_static(&self) -> bool {
        self.has(access::STATIC) || self.is_class_initializer()
    }

    pub fn is_constructor(&self) -> bool {
        &*self.name == "<init>"
    }

    pub fn is_class_initializer(&self) -> bool {
        &*self.name == "<clinit>"
    }

    pub fn is_virtual(&self) -> bool {
        !self.has(access::STATIC | access::PRIVATE) && !self.name.starts_with('<')
    }

    /// Whether one of its clauses has this keyword.
    pub fn is_marked(&self, word: &str) -> bool {
        self.rows.iter().any(|row| heading(Place::Method, &row.text).0 == word)
    }

    pub fn label(&self) -> String {
        format!("{}{}", self.name, self.descriptor)
    }

    /// Each parameter with its register.
    pub fn registers(&self) -> impl Iterator<Item = (u32, &Type)> {
        let mut next = u32::from(!self.is_static());
        self.parameters.iter().map(move |ty| {
            next += ty.slots();
            (next - ty.slots(), ty)
        })
    }

    pub fn line_at(&self, offset: u16) -> Option<u16> {
        self.lines[..self.lines.partition_point(|&(start, _)| start <= offset)]
            .last()
            .map(|&(_, line)| line)
    }

    pub fn variables_at(&self, offset: u16) -> impl Iterator<Item = &Variable> {
        self.variables.iter().filter(move |variable| variable.scope.contains(&offset.into()))
    }
}
