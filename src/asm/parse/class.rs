//! Assembling one class.

use super::attributes::AttributeList;
use super::members;
use super::pool::{pinned_pool, read_index};
use super::sections::ClassSections;
use super::table::push_counted;
use crate::asm::error::{AtLine, Result};
use crate::asm::tokens::SourceLine;
use crate::asm::vocabulary::ConstantSyntax;
use crate::classfile::version::{self, ClassVersion};
use crate::classfile::write::{Constant, OwnedClass};
use crate::classfile::{ClassFile, OBJECT, access, mutf8};

/// The last version whose code needs no stack maps.
const DEFAULT_VERSION: ClassVersion = ClassVersion::of_major(version::JAVA_5);

/// One class file made by [`assemble`](crate::assemble).
///
/// # Examples
///
/// ```
/// let classes = jarvet::assemble(".class shop/Cart\n.interface shop/Priced")?;
/// let cart: &jarvet::AssembledClass = &classes[0];
/// assert_eq!(cart.name, "shop/Cart");
/// assert!(jarvet::disassemble(&cart.bytes).contains(".class shop/Cart"));
/// assert_eq!(classes[1].name, "shop/Priced");
/// # Ok::<(), jarvet::AssemblyError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AssembledClass {
    /// The class's name with slashes, which is empty if the class is too malformed to have one.
    ///
    /// It can be any text, such as `../x`, so check it before using it as a path.
    pub name: String,
    /// The contents of the class file.
    pub bytes: Vec<u8>,
}

/// Assembles the lines of one class, of which there is at least one.
pub fn assemble(lines: &[SourceLine]) -> Result<AssembledClass> {
    let first = &lines[0];
    if first.head() == ".raw" {
        return assemble_raw(first, &lines[1..]);
    }
    let sections = ClassSections::of(lines)?;
    let header = sections.header.ok_or_else(|| first.error("these lines belong to no `.class`"))?;
    if header.head() == ".raw" {
        return Err(first.error("`.raw` gives the whole file, so nothing goes before it"));
    }

    let class = build_class(header, &sections)?;
    Ok(AssembledClass {
        name: decode_name(class.pool.class_name(class.this_class)),
        bytes: class.write().at_line(header.number)?,
    })
}

/// Assembles a file that is given as `.bytes` lines.
fn assemble_raw(header: &SourceLine, lines: &[SourceLine]) -> Result<AssembledClass> {
    header.operands().finish()?;
    let mut bytes = Vec::new();
    for line in lines {
        let mut cursor = line.cursor();
        cursor.keyword(".bytes")?;
        bytes.extend(cursor.hex()?);
        cursor.finish()?;
    }
    let name = decode_name(ClassFile::parse(&bytes).ok().and_then(|class| class.name()));
    Ok(AssembledClass { name, bytes })
}

fn decode_name(name: Option<&[u8]>) -> String {
    mutf8::decode(name.unwrap_or_default()).into_owned()
}

/// Builds the parts in the order of the class file, wherever they stand in the text.
fn build_class(header: &SourceLine, sections: &ClassSections) -> Result<OwnedClass> {
    let version = match sections.version {
        Some(line) => read_version(line)?,
        None => DEFAULT_VERSION,
    };
    let mut class = OwnedClass::new(version);
    class.pool = pinned_pool(&sections.pins)?;

    read_header(header, &mut class)?;
    match sections.superclass {
        Some(line) => read_superclass(line, &mut class)?,
        None => {
            let object = Constant::class(OBJECT);
            class.super_class = class.pool.intern(&object).at_line(header.number)?;
        }
    }
    for line in &sections.interfaces {
        read_interfaces(line, &mut class)?;
    }

    for lines in &sections.fields {
        let field = members::assemble_field(lines, &mut class.pool)?;
        push_counted(&mut class.fields, field, "fields", lines.declaration.number)?;
    }
    for lines in &sections.methods {
        let method = members::assemble_method(lines, &mut class.pool)?;
        push_counted(&mut class.methods, method, "methods", lines.declaration.number)?;
    }

    let mut attributes = AttributeList::default();
    for line in &sections.attributes {
        attributes.read(line.cursor(), &mut class.pool)?;
    }
    class.attributes = attributes.finish()?;

    for line in &sections.trailing {
        let mut cursor = line.operands();
        class.trailing.extend(cursor.hex()?);
        cursor.finish()?;
    }
    Ok(class)
}

/// Reads the operands `52`, `52 0` or `52.0`.
fn read_version(line: &SourceLine) -> Result<ClassVersion> {
    let mut cursor = line.operands();
    let dotted = cursor.take_word(|word| {
        let (major, minor) = word.split_once('.')?;
        Some(ClassVersion { major: major.parse().ok()?, minor: minor.parse().ok()? })
    });
    let version = match dotted {
        Some(version) => version,
        None => {
            let major = cursor.integer("a major version")?;
            let minor = if cursor.is_done() { 0 } else { cursor.integer("a minor version")? };
            ClassVersion { major, minor }
        }
    };
    cursor.finish()?;
    Ok(version)
}

/// Reads the flags and the name of a `.class` or `.interface` line.
fn read_header(header: &SourceLine, class: &mut OwnedClass) -> Result {
    let mut cursor = header.operands();
    class.flags = cursor.flags(1);
    if header.head() == ".interface" {
        class.flags |= access::INTERFACE | access::ABSTRACT;
    }
    if cursor.remaining() > 1 {
        return Err(cursor.expected("flags and then one class name"));
    }
    class.this_class = read_index(&mut cursor, ConstantSyntax::Class, &mut class.pool)?;
    Ok(())
}

fn read_superclass(line: &SourceLine, class: &mut OwnedClass) -> Result {
    let mut cursor = line.operands();
    class.super_class = read_index(&mut cursor, ConstantSyntax::Class, &mut class.pool)?;
    cursor.finish()
}

/// Reads one interface or more.
fn read_interfaces(line: &SourceLine, class: &mut OwnedClass) -> Result {
    let mut cursor = line.operands();
    loop {
        let interface = read_index(&mut cursor, ConstantSyntax::Class, &mut class.pool)?;
        push_counted(&mut class.interfaces, interface, "interfaces", line.number)?;
        if cursor.is_done() {
            return Ok(());
        }
    }
}
