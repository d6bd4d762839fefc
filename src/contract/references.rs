//! The members that a method's instructions name, and the call sites among them.

use super::class::{DeclaredMethod, Dispatch, NamedMember};
use super::class_reader::name_of;
use super::types::SharedName;
use crate::classfile::instruction::instructions;
use crate::classfile::opcode::{GETSTATIC, INVOKEDYNAMIC, INVOKESPECIAL, INVOKEVIRTUAL};
use crate::classfile::pool::tag;
use crate::classfile::{ClassFile, Reader, member_key, u16_at, u16s};

const INDEX_BYTES: usize = 2;

/// An instruction that names a field, a method or a call site.
pub struct MemberUse {
    pub offset: u16,
    pub opcode: u8,
    /// The index of the reference in the constant pool.
    pub constant: u16,
    pub member: NamedMember,
}

impl MemberUse {
    /// Whether it calls the method that it names, which `invokedynamic` does not.
    pub fn is_call(&self) -> bool {
        (INVOKEVIRTUAL..INVOKEDYNAMIC).contains(&self.opcode)
    }
}

/// A `CONSTANT_MethodHandle`.
pub struct HandleConstant {
    /// One of `classfile::pool::reference_kind`.
    pub kind: u8,
    pub member: NamedMember,
}

/// A row of the `BootstrapMethods` attribute, which says how a call site is linked (JVMS 4.7.23).
pub struct Bootstrap {
    /// The class of the method that links it, or "" if that is not named.
    pub factory: SharedName,
    /// The indices of the constants that the factory is given.
    pub arguments: Vec<u16>,
}

/// Returns how an invoke instruction finds its code.
pub fn dispatch_of(opcode: u8) -> Dispatch {
    if opcode == INVOKESPECIAL { Dispatch::Exact } else { Dispatch::ByReceiver }
}

/// Reads the reference at `index` of the constant pool.
pub fn named_member(file: &ClassFile, index: u16) -> NamedMember {
    let pool = &file.pool;
    let reference = pool.reference(index);
    let name = pool.text(reference.name);
    let descriptor = pool.text(reference.descriptor);
    // A call site has no class.
    let is_call_site = pool.tag(index) == tag::INVOKE_DYNAMIC;
    let owner = pool.class_name(reference.owner).filter(|_| !is_call_site);
    NamedMember {
        owner: name_of(owner.unwrap_or_default()),
        name: name_of(name),
        descriptor: name_of(descriptor),
        key: member_key(name, descriptor),
    }
}

/// Lists the instructions of `method` that name a member, reachable or not. `file` is its class.
pub fn members_used(file: &ClassFile, method: &DeclaredMethod) -> Vec<MemberUse> {
    let body = file.methods.get(method.index).and_then(|member| file.body(member));
    let mut uses = Vec::new();
    for instruction in instructions(body.map_or(&[], |body| body.code)) {
        let opcode = instruction.opcode;
        if (GETSTATIC..=INVOKEDYNAMIC).contains(&opcode)
            && let Some(constant) = instruction.constant()
        {
            let member = named_member(file, constant);
            uses.push(MemberUse { offset: instruction.offset as u16, opcode, constant, member });
        }
    }
    uses
}

/// Reads the constant at `index`, if it is a method handle.
pub fn handle_constant(file: &ClassFile, index: u16) -> Option<HandleConstant> {
    if file.pool.tag(index) != tag::METHOD_HANDLE {
        return None;
    }
    let (&kind, reference) = file.pool.contents(index).split_first()?;
    Some(HandleConstant { kind, member: named_member(file, u16_at(reference, 0)) })
}

/// Reads the rows of a class's `BootstrapMethods`, up to the first that is cut short.
pub fn bootstraps(file: &ClassFile) -> Vec<Bootstrap> {
    let attribute = file.attributes.find(&file.pool, b"BootstrapMethods").unwrap_or_default();
    let mut reader = Reader::new(attribute.get(INDEX_BYTES..).unwrap_or_default());
    let mut rows = Vec::new();
    while let Ok(handle) = reader.u16()
        && let Ok(arguments) = reader.table(INDEX_BYTES)
    {
        let factory = handle_constant(file, handle).map(|handle| handle.member.owner);
        rows.push(Bootstrap {
            factory: factory.unwrap_or_default(),
            arguments: u16s(arguments).collect(),
        });
    }
    rows
}
