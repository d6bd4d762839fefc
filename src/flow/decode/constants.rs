//! The types of a class's constants. Each is worked out once, when it is first needed.

use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::pool::{TagGroup, tag};
use crate::classfile::{CONSTRUCTOR, Pool};
use crate::flow::program::{MemberUse, Program, Signature};
use crate::flow::types::Type;
use crate::hierarchy::{Hierarchy, Name};

/// One word for a member: its number in the program, and all that decides whether an instruction
/// may name it. The table-driven decoder tests that with one mask.
pub mod member_word {
    /// The bits of the member's number.
    pub const NUMBER: u32 = 0xFFFF;
    /// The bit that is set if it is called `<init>`.
    pub const CONSTRUCTOR: u32 = 1 << 16;
    /// The bits of its constant's tag.
    pub const TAG: u32 = of_tag(u8::MAX);

    /// A word with only a tag.
    pub const fn of_tag(tag: u8) -> u32 {
        (tag as u32) << 24
    }
}

/// The owner of every member is compared with this many superclasses at once. In a class with more,
/// any owner may be one of them.
const COMPARED_SUPERCLASSES: usize = 12;

/// What is known of the current class's constants. Its memory is reused for the next class.
#[derive(Default)]
pub struct ConstantTypes {
    /// By pool index, zero until known: the type of a Class, or for a descriptor one more than its
    /// place in `signatures`.
    known: Vec<u32>,
    /// By pool index, zero until known: a [`member_word`].
    member_words: Vec<u32>,
    signatures: Vec<Signature>,
    /// The class's superclasses, padded with `Object`; `None` if they are too many or not all
    /// known.
    superclasses: Option<[Type; COMPARED_SUPERCLASSES]>,
}

impl ConstantTypes {
    /// Starts on another class. `superclasses` is `None` if one of them is missing.
    pub fn reset(&mut self, pool: &Pool, superclasses: Option<&[Name]>) {
        self.superclasses = superclasses.and_then(padded_superclasses);
        self.known.clear();
        self.known.resize(pool.count().into(), 0);
        self.member_words.clear();
        self.member_words.resize(pool.count().into(), 0);
        self.signatures.clear();
    }

    /// The type that a constant names, if it is a Class.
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

    /// The signature of the field or method descriptor in the constant `utf8`. The arguments of a
    /// new one are appended to `types`.
    #[inline(always)]
    pub fn signature(
        &mut self,
        pool: &Pool,
        utf8: u16,
        types: &mut Vec<Type>,
        hierarchy: &mut Hierarchy,
    ) -> Signature {
        match self.known[usize::from(utf8)].checked_sub(1) {
            Some(place) => self.signatures[place as usize],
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
        let descriptor = pool.contents(utf8);
        let first_argument = types.len();
        let result = if descriptor.first() == Some(&b'(') {
            let mut arguments = ArgumentTypes::of(descriptor);
            for argument in &mut arguments {
                types.push(field_type(argument, hierarchy));
            }
            arguments.result()
        } else {
            descriptor
        };

        let signature = Signature {
            first_argument: first_argument as u32,
            arguments: (types.len() - first_argument) as u16,
            result: field_type(result, hierarchy),
        };
        self.signatures.push(signature);
        self.known[usize::from(utf8)] = self.signatures.len() as u32;
        signature
    }

    /// Adds every field and method of the pool to the program, since nearly all of them are used.
    pub fn add_members(&mut self, pool: &Pool, program: &mut Program, hierarchy: &mut Hierarchy) {
        for index in pool.group(TagGroup::Member) {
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
        if self.member_words[usize::from(index)] == 0 {
            self.add_member(pool, index, program, hierarchy);
        }
        self.member_words[usize::from(index)] & member_word::NUMBER
    }

    /// By pool index: a [`member_word`], or zero for a constant that is not known to be a member.
    #[inline]
    pub fn member_words(&self) -> &[u32] {
        &self.member_words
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
        // A call site has a bootstrap method where a reference has its owner.
        let owner = if pool.tag(index) == tag::INVOKE_DYNAMIC {
            Type::TOP
        } else {
            self.class(pool, reference.owner, hierarchy).unwrap_or(Type::TOP)
        };
        let signature = self.signature(pool, reference.descriptor, &mut program.types, hierarchy);
        // The first byte rules out nearly every name, without a look at its length.
        let is_constructor =
            pool.starts_with(reference.name, b'<') && pool.contents(reference.name) == CONSTRUCTOR;

        let mut word = member_word::of_tag(pool.tag(index)) | program.members.len() as u32;
        if is_constructor {
            word |= member_word::CONSTRUCTOR;
        }
        self.member_words[usize::from(index)] = word;

        program.most_arguments = program.most_arguments.max(signature.arguments.into());
        program.members.push(MemberUse {
            owner,
            signature,
            constant: index,
            is_constructor,
            restricts_receiver: owner.dimensions() > 0 || self.may_be_superclass(owner),
        });
    }

    #[inline(always)]
    fn may_be_superclass(&self, owner: Type) -> bool {
        let Some(superclasses) = &self.superclasses else { return true };
        // With no early exit, the loop needs no branch.
        let mut is_found = false;
        for &superclass in superclasses {
            is_found |= superclass == owner;
        }
        is_found
    }
}

fn padded_superclasses(names: &[Name]) -> Option<[Type; COMPARED_SUPERCLASSES]> {
    if names.len() > COMPARED_SUPERCLASSES {
        return None;
    }
    let mut padded = [Type::OBJECT; COMPARED_SUPERCLASSES];
    for (class, &name) in padded.iter_mut().zip(names) {
        *class = Type::class(name);
    }
    Some(padded)
}

/// What `ldc` pushes for a constant, if that is loadable (JVMS table 4.4-C).
pub fn loadable_type(pool: &Pool, index: u16, hierarchy: &mut Hierarchy) -> Option<Type> {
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

/// The type of a field descriptor that the format check has passed, or top for `V`.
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

/// The type of the name in a Class constant, which for an array is a descriptor (JVMS 4.4.1).
#[inline(never)]
fn class_type(name: &[u8], hierarchy: &mut Hierarchy) -> Type {
    if name.first() == Some(&b'[') {
        field_type(name, hierarchy)
    } else {
        Type::class(hierarchy.intern(name))
    }
}
