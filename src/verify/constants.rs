//! The types of a class's constants, worked out when an instruction first uses them.

use super::program::{MemberUse, Program, Signature};
use super::types::Type;
use crate::classfile::descriptor::Arguments;
use crate::classfile::pool::tag;
use crate::classfile::{CONSTRUCTOR, Pool};
use crate::hierarchy::{Hierarchy, Name};

#[derive(Default)]
pub struct Constants {
    /// By pool index, zero until known: a class's type, or one more than a member's or signature's number.
    known: Vec<u32>,
    signatures: Vec<Signature>,
}

#[inline]
fn field_type(descriptor: &[u8], hierarchy: &mut Hierarchy) -> Type {
    let dimensions = descriptor.iter().take_while(|&&byte| byte == b'[').count();
    match descriptor[dimensions..] {
        [b'L', ref name @ .., _] => Type::class(hierarchy.intern(name)).with_dimensions(dimensions as u32),
        [primitive] if dimensions == 0 => Type::primitive(primitive),
        [primitive] => Type::primitive_array(primitive).with_dimensions(dimensions as u32),
        _ => Type::TOP,
    }
}

impl Constants {
    pub fn reset(&mut self, pool: &Pool) {
        self.known.clear();
        self.known.resize(pool.count().into(), 0);
        self.signatures.clear();
    }

    /// `None` unless the constant is a Class.
    #[inline]
    pub fn class(&mut self, pool: &Pool, index: u16, hierarchy: &mut Hierarchy) -> Option<Type> {
        if pool.tag(index) != tag::CLASS {
            return None;
        }
        let known = &mut self.known[usize::from(index)];
        if *known == 0 {
            let name = pool.class_name(index)?;
            *known =
                if name.starts_with(b"[") { field_type(name, hierarchy) } else { Type::class(hierarchy.intern(name)) }
                    .bits();
        }
        Some(Type::from_bits(*known))
    }

    /// Of a field or method descriptor.
    #[inline]
    pub fn signature(&mut self, pool: &Pool, utf8: u16, types: &mut Vec<Type>, hierarchy: &mut Hierarchy) -> Signature {
        if let Some(number) = self.known[usize::from(utf8)].checked_sub(1) {
            return self.signatures[number as usize];
        }
        let (mut result, first) = (pool.contents(utf8), types.len());
        if result.starts_with(b"(") {
            let mut arguments = Arguments::of(result);
            for argument in &mut arguments {
                types.push(field_type(argument, hierarchy));
            }
            result = arguments.result();
        }
        let signature = Signature {
            first_argument: first as u32,
            arguments: (types.len() - first) as u16,
            result: field_type(result, hierarchy),
        };
        self.signatures.push(signature);
        self.known[usize::from(utf8)] = self.signatures.len() as u32;
        signature
    }

    /// The member's number in the program. The constant must be a reference or a call site.
    #[inline]
    pub fn member(&mut self, pool: &Pool, index: u16, program: &mut Program, hierarchy: &mut Hierarchy) -> u32 {
        if self.known[usize::from(index)] == 0 {
            let reference = pool.reference(index);
            let owner = if pool.tag(index) == tag::INVOKE_DYNAMIC {
                None
            } else {
                self.class(pool, reference.owner, hierarchy)
            };
            let signature = self.signature(pool, reference.descriptor, &mut program.types, hierarchy);
            let is_constructor = pool.contents(reference.name) == CONSTRUCTOR;
            program.members.push(MemberUse {
                owner: owner.unwrap_or_default(),
                signature,
                constant: index,
                is_constructor,
            });
            self.known[usize::from(index)] = program.members.len() as u32;
        }
        self.known[usize::from(index)] - 1
    }

    /// What `ldc` pushes for a constant (JVMS table 4.4-C).
    pub fn loadable(pool: &Pool, index: u16, hierarchy: &mut Hierarchy) -> Option<Type> {
        Some(match pool.tag(index) {
            tag::INTEGER => Type::INT,
            tag::FLOAT => Type::FLOAT,
            tag::LONG => Type::LONG,
            tag::DOUBLE => Type::DOUBLE,
            tag::STRING => Type::class(Name::STRING),
            tag::CLASS => Type::class(Name::CLASS),
            tag::METHOD_TYPE => Type::class(Name::METHOD_TYPE),
            tag::METHOD_HANDLE => Type::class(Name::METHOD_HANDLE),
            tag::DYNAMIC => field_type(pool.contents(pool.reference(index).descriptor), hierarchy),
            _ => return None,
        })
    }
}
