//! The types of a class's constants, worked out when an instruction first uses them.

use crate::classfile::descriptor::Arguments;
use crate::classfile::pool::{Group, tag};
use crate::classfile::{CONSTRUCTOR, Pool};
use crate::flow::program::{MemberUse, Program, Signature};
use crate::flow::types::Type;
use crate::hierarchy::{Hierarchy, Name};

/// A member's number in the program, with all that decides whether an instruction may name it.
pub mod member_word {
    pub const NUMBER: u32 = 0xFFFF;
    pub const CONSTRUCTOR: u32 = 1 << 16;
    pub const TAG: u32 = of_tag(u8::MAX);

    pub const fn of_tag(tag: u8) -> u32 {
        (tag as u32) << 24
    }
}

#[derive(Default)]
pub struct Constants {
    /// By pool index, zero until known: a class's type, or one more than a signature's number.
    known: Vec<u32>,
    members: Vec<u32>,
    signatures: Vec<Signature>,
    /// The class's superclasses; `None` if they are too many to search, or not all known.
    superclasses: Option<[Type; 12]>,
}

#[inline(always)]
fn field_type(descriptor: &[u8], hierarchy: &mut Hierarchy) -> Type {
    let dimensions = descriptor.iter().take_while(|&&byte| byte == b'[').count();
    match descriptor[dimensions..] {
        [b'L', ref name @ .., _] => {
            Type::class(hierarchy.intern(name)).with_dimensions(dimensions as u32)
        }
        [primitive] if dimensions == 0 => Type::primitive(primitive),
        [primitive] => Type::primitive_array(primitive).with_dimensions(dimensions as u32),
        _ => Type::TOP,
    }
}

#[inline(never)]
fn class_type(name: &[u8], hierarchy: &mut Hierarchy) -> Type {
    if name.starts_with(b"[") {
        field_type(name, hierarchy)
    } else {
        Type::class(hierarchy.intern(name))
    }
}

impl Constants {
    pub fn reset(&mut self, pool: &Pool, superclasses: Option<&[Name]>) {
        self.superclasses = superclasses.and_then(|names| {
            let mut all = [Type::OBJECT; _];
            all.get_mut(..names.len())?
                .iter_mut()
                .zip(names)
                .for_each(|(class, &name)| *class = Type::class(name));
            Some(all)
        });
        self.known.clear();
        self.known.resize(pool.count().into(), 0);
        self.members.clear();
        self.members.resize(pool.count().into(), 0);
        self.signatures.clear();
    }

    /// `None` unless the constant is a Class.
    #[inline(always)]
    pub fn class(&mut self, pool: &Pool, index: u16, hierarchy: &mut Hierarchy) -> Option<Type> {
        if pool.tag(index) != tag::CLASS {
            return None;
        }
        let known = &mut self.known[usize::from(index)];
        if *known == 0 {
            *known = class_type(pool.class_name(index)?, hierarchy).bits();
        }
        Some(Type::from_bits(*known))
    }

    /// Of a field or method descriptor.
    #[inline(always)]
    pub fn signature(
        &mut self,
        pool: &Pool,
        utf8: u16,
        types: &mut Vec<Type>,
        hierarchy: &mut Hierarchy,
    ) -> Signature {
        match self.known[usize::from(utf8)].checked_sub(1) {
            Some(number) => self.signatures[number as usize],
            None => self.add_signature(pool, utf8, types, hierarchy),
        }
    }

    #[inline(never)]
    fn add_signature(
        &mut self,
        pool: &Pool,
        utf8: u16,
        types: &mut Vec<Type>,
        hierarchy: &mut Hierarchy,
    ) -> Signature {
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

    /// Takes in every field and method of the pool at once, since nearly all of them are used.
    pub fn add_members(&mut self, pool: &Pool, program: &mut Program, hierarchy: &mut Hierarchy) {
        for index in pool.group(Group::Member) {
            self.add_member(pool, index, program, hierarchy);
        }
    }

    /// The member's number in the program. The constant must be a reference or a call site.
    #[inline(always)]
    pub fn member(
        &mut self,
        pool: &Pool,
        index: u16,
        program: &mut Program,
        hierarchy: &mut Hierarchy,
    ) -> u32 {
        if self.members[usize::from(index)] == 0 {
            self.add_member(pool, index, program, hierarchy);
        }
        self.members[usize::from(index)] & member_word::NUMBER
    }

    /// By pool index: a [`member_word`], or zero for a constant that is not known to be a member.
    pub fn member_words(&self) -> &[u32] {
        &self.members
    }

    #[inline(always)]
    fn add_member(
        &mut self,
        pool: &Pool,
        index: u16,
        program: &mut Program,
        hierarchy: &mut Hierarchy,
    ) {
        let reference = pool.reference(index);
        let owner = if pool.tag(index) == tag::INVOKE_DYNAMIC {
            None
        } else {
            self.class(pool, reference.owner, hierarchy)
        };
        let signature = self.signature(pool, reference.descriptor, &mut program.types, hierarchy);
        program.most_arguments = program.most_arguments.max(signature.arguments.into());
        let is_constructor =
            pool.starts_with(reference.name, b'<') && pool.contents(reference.name) == CONSTRUCTOR;
        let owner = owner.unwrap_or_default();
        let restricts_receiver = owner.dimensions() > 0
            || self
                .superclasses
                .as_ref()
                .is_none_or(|all| all.iter().fold(false, |found, &class| found | (class == owner)));
        program.members.push(MemberUse {
            owner,
            signature,
            constant: index,
            is_constructor,
            restricts_receiver,
        });
        let kind = member_word::of_tag(pool.tag(index))
            | if is_constructor { member_word::CONSTRUCTOR } else { 0 };
        self.members[usize::from(index)] = kind | (program.members.len() as u32 - 1);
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
