//! The lambdas and method references that a method's code makes.
//!
//! Each is an `invokedynamic` that `LambdaMetafactory` links. The JVM then writes a class whose
//! method passes the captured values and its own arguments on to the target.

use std::sync::Arc;

use super::class::{ClassInfo, DeclaredMethod, MethodInfo, NamedMember};
use super::class_reader::name_of;
use super::references::{Bootstrap, MemberUse, bootstraps, handle_constant, members_used};
use super::types::{JavaType, SharedName};
use crate::classfile::ClassFile;
use crate::classfile::opcode::{
    INVOKEDYNAMIC, INVOKEINTERFACE, INVOKESPECIAL, INVOKESTATIC, INVOKEVIRTUAL,
};
use crate::classfile::pool::{reference_kind, tag};

/// The class that links lambdas.
pub const LAMBDA_FACTORY: &str = "java/lang/invoke/LambdaMetafactory";

/// A place at which a lambda or a method reference is made.
#[derive(Clone)]
pub struct LambdaSite {
    /// The method whose code makes it.
    pub creator: DeclaredMethod,
    pub line: Option<u16>,
    /// The interfaces of the object that is made.
    pub interfaces: Vec<SharedName>,
    /// The method of those that it implements, once for each descriptor that it has.
    pub signatures: Vec<MethodInfo>,
    /// The types to which the method's arguments are cast.
    pub argument_types: Vec<JavaType>,
    pub captured_types: Vec<JavaType>,
    pub target: NamedMember,
    /// The instruction that would call the target.
    pub opcode: u8,
}

/// Lists the sites in all the methods of a class.
pub fn lambda_sites(class: &Arc<ClassInfo>) -> Vec<LambdaSite> {
    let file = class.file();
    let bootstraps = bootstraps(&file);
    let mut sites = Vec::new();
    if bootstraps.is_empty() {
        return sites;
    }

    for creator in class.declared_methods() {
        for used in members_used(&file, &creator) {
            if used.opcode == INVOKEDYNAMIC
                && let Some(bootstrap) = bootstraps.get(usize::from(file.pool.first(used.constant)))
                && *bootstrap.factory == *LAMBDA_FACTORY
            {
                sites.extend(LambdaSite::read(&file, &creator, &used, bootstrap));
            }
        }
    }
    sites
}

impl LambdaSite {
    /// Reads one site. It gives `None` for one that would not link.
    fn read(
        file: &ClassFile,
        creator: &DeclaredMethod,
        used: &MemberUse,
        bootstrap: &Bootstrap,
    ) -> Option<Self> {
        let [erased, handle, instantiated, further @ ..] = &bootstrap.arguments[..] else {
            return None;
        };

        // The factory's second form also takes marker interfaces, and the descriptors of bridges.
        let pool = &file.pool;
        let descriptor = |&index: &u16| pool.text_of(index, tag::METHOD_TYPE).map(name_of);
        let signature = |text: SharedName| MethodInfo::new(&used.member.name, &text, 0);
        let markers = further.iter().filter_map(|&index| pool.class_name(index)).map(name_of);
        let interface = JavaType::result_of(&used.member.descriptor).class_name()?.clone();
        let descriptors = [erased].into_iter().chain(further).filter_map(descriptor);

        let handle = handle_constant(file, *handle)?;
        Some(Self {
            creator: creator.clone(),
            line: creator.line_at(used.offset),
            interfaces: [interface].into_iter().chain(markers).collect(),
            signatures: descriptors.map(signature).collect(),
            argument_types: JavaType::parameters_of(&descriptor(instantiated)?),
            captured_types: JavaType::parameters_of(&used.member.descriptor),
            target: handle.member,
            opcode: invoke_opcode(handle.kind)?,
        })
    }
}

fn invoke_opcode(handle_kind: u8) -> Option<u8> {
    match handle_kind {
        reference_kind::INVOKE_VIRTUAL => Some(INVOKEVIRTUAL),
        reference_kind::INVOKE_STATIC => Some(INVOKESTATIC),
        reference_kind::INVOKE_SPECIAL | reference_kind::NEW_INVOKE_SPECIAL => Some(INVOKESPECIAL),
        reference_kind::INVOKE_INTERFACE => Some(INVOKEINTERFACE),
        _ => None,
    }
}
