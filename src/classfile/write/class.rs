//! A class as raw parts that can be changed, and their layout in a class file (JVMS 4.1).

use super::bytes::{put_count, put_u16, put_with_length};
use super::error::WriteError;
use super::pool::PoolBuilder;
use crate::classfile::version::ClassVersion;
use crate::classfile::view::{Attributes, Body, ClassFile, MAGIC, Member, RawHandler};

/// The changeable counterpart of [`ClassFile`]. Its numbers are indices into its own pool.
pub struct OwnedClass {
    pub version: ClassVersion,
    pub pool: PoolBuilder,
    pub flags: u16,
    pub this_class: u16,
    pub super_class: u16,
    pub interfaces: Vec<u16>,
    pub fields: Vec<OwnedMember>,
    pub methods: Vec<OwnedMember>,
    pub attributes: Vec<OwnedAttribute>,
    /// What follows the last attribute: nothing in a valid class.
    pub trailing: Vec<u8>,
}

/// A field or a method of an [`OwnedClass`].
pub struct OwnedMember {
    pub flags: u16,
    pub name: u16,
    pub descriptor: u16,
    pub attributes: Vec<OwnedAttribute>,
}

/// An attribute of an [`OwnedClass`], of one of its members, or of a method's code.
pub struct OwnedAttribute {
    pub name: u16,
    pub body: Vec<u8>,
}

/// The changeable counterpart of [`Body`]. Once written, it is the body of a `Code` attribute.
pub struct OwnedBody {
    pub max_stack: u16,
    pub max_locals: u16,
    pub code: Vec<u8>,
    pub handlers: Vec<RawHandler>,
    pub attributes: Vec<OwnedAttribute>,
}

impl OwnedClass {
    /// A class with an empty pool, no flags, no name and no members.
    pub fn new(version: ClassVersion) -> Self {
        Self {
            version,
            pool: PoolBuilder::default(),
            flags: 0,
            this_class: 0,
            super_class: 0,
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
            attributes: Vec::new(),
            trailing: Vec::new(),
        }
    }

    /// A copy that is written as the same bytes, for as long as nothing in it is changed.
    pub fn copy_of(class: &ClassFile) -> Self {
        Self {
            version: class.version(),
            pool: PoolBuilder::copy_of(&class.pool),
            flags: class.flags,
            this_class: class.this_class,
            super_class: class.super_class,
            interfaces: class.interfaces().collect(),
            fields: class.fields.iter().map(OwnedMember::copy_of).collect(),
            methods: class.methods.iter().map(OwnedMember::copy_of).collect(),
            attributes: copy_attributes(class.attributes),
            trailing: class.trailing.to_vec(),
        }
    }

    /// Lays out the class file.
    pub fn write(&self) -> Result<Vec<u8>, WriteError> {
        let mut out = MAGIC.to_be_bytes().to_vec();
        put_u16(&mut out, self.version.minor);
        put_u16(&mut out, self.version.major);
        self.pool.write(&mut out);

        put_u16(&mut out, self.flags);
        put_u16(&mut out, self.this_class);
        put_u16(&mut out, self.super_class);
        put_count(&mut out, self.interfaces.len(), "interfaces")?;
        for &interface in &self.interfaces {
            put_u16(&mut out, interface);
        }

        put_members(&mut out, &self.fields, "fields")?;
        put_members(&mut out, &self.methods, "methods")?;
        put_attributes(&mut out, &self.attributes)?;
        out.extend(&self.trailing);
        Ok(out)
    }
}

impl OwnedMember {
    fn copy_of(member: &Member) -> Self {
        Self {
            flags: member.flags,
            name: member.name,
            descriptor: member.descriptor,
            attributes: copy_attributes(member.attributes),
        }
    }
}

impl OwnedBody {
    /// A copy whose indices refer to the same pool.
    pub fn copy_of(body: &Body) -> Self {
        Self {
            max_stack: body.max_stack,
            max_locals: body.max_locals,
            code: body.code.to_vec(),
            handlers: body.handlers().collect(),
            attributes: copy_attributes(body.attributes),
        }
    }

    /// Lays out the body of the `Code` attribute (JVMS 4.7.3).
    pub fn write(&self) -> Result<Vec<u8>, WriteError> {
        let mut out = Vec::new();
        put_u16(&mut out, self.max_stack);
        put_u16(&mut out, self.max_locals);
        put_with_length(&mut out, &self.code, "code")?;

        put_count(&mut out, self.handlers.len(), "handlers")?;
        for handler in &self.handlers {
            put_u16(&mut out, handler.start);
            put_u16(&mut out, handler.end);
            put_u16(&mut out, handler.target);
            put_u16(&mut out, handler.catch_type);
        }

        put_attributes(&mut out, &self.attributes)?;
        Ok(out)
    }
}

fn copy_attributes(attributes: Attributes) -> Vec<OwnedAttribute> {
    attributes
        .map(|attribute| OwnedAttribute { name: attribute.name, body: attribute.body.to_vec() })
        .collect()
}

fn put_members(
    out: &mut Vec<u8>,
    members: &[OwnedMember],
    things: &'static str,
) -> Result<(), WriteError> {
    put_count(out, members.len(), things)?;
    for member in members {
        put_u16(out, member.flags);
        put_u16(out, member.name);
        put_u16(out, member.descriptor);
        put_attributes(out, &member.attributes)?;
    }
    Ok(())
}

fn put_attributes(out: &mut Vec<u8>, attributes: &[OwnedAttribute]) -> Result<(), WriteError> {
    put_count(out, attributes.len(), "attributes")?;
    for attribute in attributes {
        put_u16(out, attribute.name);
        put_with_length(out, &attribute.body, "an attribute")?;
    }
    Ok(())
}
