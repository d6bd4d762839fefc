//! Assembling one class.

use super::AssembledClass;
use super::attributes::{AttributeList, Table, encode_u16s};
use super::constant::Constant;
use super::error::Result;
use super::lexer::Line;
use super::method;
use super::number::Unsuffixed;
use super::pool::PoolBuilder;
use super::sections::Sections;
use super::vocabulary::{CONSTANT_VALUE, Slot};
use crate::classfile::{ClassFile, MAGIC, OBJECT, access, mutf8};

/// The last version that needs no stack maps, as `(major, minor)`.
const DEFAULT_VERSION: (u16, u16) = (49, 0);

pub fn assemble(lines: &[Line]) -> Result<AssembledClass> {
    if lines[0].head() == ".raw" {
        return raw_file(&lines[0], &lines[1..]);
    }
    let sections = Sections::of(lines)?;
    let header =
        sections.header.ok_or_else(|| lines[0].error("these lines belong to no `.class`"))?;
    if header.head() == ".raw" {
        return Err(lines[0].error("`.raw` gives the whole file, so nothing goes before it"));
    }
    let (major, minor) = sections.version.map_or(Ok(DEFAULT_VERSION), version)?;
    let mut pool = PoolBuilder::pinned(&sections.pins)?;
    let (flags, this_class) = declaration(header, &mut pool)?;
    let super_class = superclass(sections.superclass, header, &mut pool)?;
    let contents = contents(&sections, &mut pool)?;

    let mut bytes = MAGIC.to_be_bytes().to_vec();
    bytes.extend(encode_u16s(&[minor, major]));
    pool.write(&mut bytes);
    bytes.extend(encode_u16s(&[flags, this_class, super_class]));
    bytes.extend(contents);
    Ok(named(pool.class_name(this_class), bytes))
}

fn named(name: Option<&[u8]>, bytes: Vec<u8>) -> AssembledClass {
    AssembledClass { name: mutf8::decode(name.unwrap_or_default()).into_owned(), bytes }
}

fn raw_file(header: &Line, lines: &[Line]) -> Result<AssembledClass> {
    header.operands().finish()?;
    let mut bytes = Vec::new();
    for line in lines {
        let mut cursor = line.cursor();
        cursor.keyword(".bytes")?;
        bytes.extend(cursor.hex()?);
        cursor.finish()?;
    }
    let name = ClassFile::parse(&bytes).ok().and_then(|class| class.name()).map(<[u8]>::to_vec);
    Ok(named(name.as_deref(), bytes))
}

fn version(line: &Line) -> Result<(u16, u16)> {
    let mut cursor = line.operands();
    let dotted = cursor.take_word(|word| {
        let (major, minor) = word.split_once('.')?;
        Some((major.parse().ok()?, minor.parse().ok()?))
    });
    let version = match dotted {
        Some(version) => version,
        None => {
            let major = cursor.integer("a major version")?;
            (major, if cursor.is_done() { 0 } else { cursor.integer("a minor version")? })
        }
    };
    cursor.finish()?;
    Ok(version)
}

fn declaration(header: &Line, pool: &mut PoolBuilder) -> Result<(u16, u16)> {
    let mut cursor = header.operands();
    let implied =
        if header.head() == ".interface" { access::INTERFACE | access::ABSTRACT } else { 0 };
    let flags = cursor.flags(1) | implied;
    if cursor.remaining() > 1 {
        return Err(cursor.expected("flags and then one class name"));
    }
    Ok((flags, pool.read(&mut cursor, Slot::Class)?))
}

fn superclass(line: Option<&Line>, header: &Line, pool: &mut PoolBuilder) -> Result<u16> {
    let Some(line) = line else { return pool.intern(&Constant::class(OBJECT), header.number) };
    let mut cursor = line.operands();
    let index = pool.read(&mut cursor, Slot::Class)?;
    cursor.finish()?;
    Ok(index)
}

/// Everything from the interfaces on.
fn contents(sections: &Sections, pool: &mut PoolBuilder) -> Result<Vec<u8>> {
    let [mut interfaces, mut fields, mut methods]: [Table; 3] = Default::default();
    for line in &sections.interfaces {
        let mut cursor = line.operands();
        loop {
            interfaces.push(
                &pool.read(&mut cursor, Slot::Class)?.to_be_bytes(),
                "interfaces",
                line.number,
            )?;
            if cursor.is_done() {
                break;
            }
        }
    }
    for (line, inside) in &sections.fields {
        fields.push(&field(line, inside, pool)?, "fields", line.number)?;
    }
    for (line, inside) in &sections.methods {
        methods.push(&method::assemble(line, inside, pool)?, "methods", line.number)?;
    }
    let mut attributes = AttributeList::default();
    for line in &sections.attributes {
        attributes.read(line.cursor(), pool)?;
    }
    let mut bytes =
        [interfaces.encode(), fields.encode(), methods.encode(), attributes.encode()?].concat();
    for line in &sections.trailing {
        let mut cursor = line.operands();
        bytes.extend(cursor.hex()?);
        cursor.finish()?;
    }
    Ok(bytes)
}

fn field(declaration: &Line, inside: &[Line], pool: &mut PoolBuilder) -> Result<Vec<u8>> {
    let mut cursor = declaration.operands();
    let flags = cursor.flags(2);
    let name = pool.read(&mut cursor, Slot::Utf8)?;
    cursor.eat(":");
    let descriptor = pool.read(&mut cursor, Slot::Utf8)?;
    let mut attributes = AttributeList::default();
    if cursor.eat("=") {
        let slot = Slot::Value(Unsuffixed::for_field(pool.utf8(descriptor).unwrap_or_default()));
        let attribute = pool.intern_name(CONSTANT_VALUE, cursor.line)?;
        attributes.push(
            attribute,
            pool.read(&mut cursor, slot)?.to_be_bytes().to_vec(),
            cursor.line,
        );
    }
    cursor.finish()?;
    for line in inside {
        attributes.read(line.cursor(), pool)?;
    }
    Ok([encode_u16s(&[flags, name, descriptor]), attributes.encode()?].concat())
}
