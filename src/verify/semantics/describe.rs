//! Types and assumptions in words. Names are the JVM's: `java/lang/String`, `[I`.

use super::context::{Context, Relation};
use crate::classfile::mutf8;
use crate::flow::instruction::Instruction;
use crate::flow::types::{Type, TypeKind};
use crate::hierarchy::Name;
use crate::limits::inference::SET_MEMBERS_SHOWN;

/// The name of a type that has a fixed one.
fn fixed_name(value: Type) -> Option<&'static str> {
    Some(match value {
        Type::INT => "int",
        Type::FLOAT => "float",
        Type::LONG => "long",
        Type::DOUBLE => "double",
        Type::SECOND_SLOT_OF_LONG => "long_2nd",
        Type::SECOND_SLOT_OF_DOUBLE => "double_2nd",
        Type::POLYMORPHIC => "-",
        Type::SPENT_ADDRESS => "spentAddress",
        Type::UNINITIALIZED_THIS => "uninitializedThis",
        _ => return None,
    })
}

impl Context {
    /// A class's name as text.
    pub fn describe_name(&self, name: Name) -> String {
        mutf8::decode(self.hierarchy.text(name)).into_owned()
    }

    /// A type as text. `instructions` turn the indices in uninitialised and address types into
    /// offsets, and may be empty for any other type.
    pub fn describe(&self, value: Type, instructions: &[Instruction]) -> String {
        if let Some(name) = fixed_name(value) {
            return name.to_owned();
        }

        let offset = || instructions.get(value.payload() as usize).map_or(0, |at| at.offset);
        let brackets = "[".repeat(value.dimensions() as usize);
        match value.kind() {
            TypeKind::Primitive => "top".to_owned(),
            TypeKind::Null => "null".to_owned(),
            TypeKind::Address => format!("returnAddress({})", offset()),
            TypeKind::Uninitialized => format!("uninitialized({})", offset()),
            TypeKind::Class if brackets.is_empty() => self.describe_name(value.name()),
            TypeKind::Class => format!("{brackets}L{};", self.describe_name(value.name())),
            TypeKind::PrimitiveArray => format!("{brackets}{}", char::from(value.payload() as u8)),
            TypeKind::Union => format!("{{{}}}", self.describe_members(value).join(", ")),
            TypeKind::Intersection => {
                format!("{brackets}({})", self.describe_members(value).join(" & "))
            }
        }
    }

    fn describe_members(&self, set: Type) -> Vec<String> {
        let members = self.sets.members(set);
        let mut texts: Vec<_> = members.iter().map(|&member| self.describe(member, &[])).collect();
        // The order of the types themselves differs between workers.
        texts.sort();
        if members.len() > SET_MEMBERS_SHOWN {
            texts.truncate(SET_MEMBERS_SHOWN);
            texts.push(format!("and {} more", members.len() - SET_MEMBERS_SHOWN));
        }
        texts
    }

    /// The names of the classes that a type mentions, sorted.
    pub fn classes_in(&self, value: Type) -> Vec<Vec<u8>> {
        let mut classes = Vec::new();
        match value.kind() {
            TypeKind::Class => classes.push(self.hierarchy.text(value.name()).to_vec()),
            TypeKind::Union | TypeKind::Intersection => {
                for &member in self.sets.members(value) {
                    classes.extend(self.classes_in(member));
                }
            }
            _ => {}
        }
        classes.sort();
        classes
    }

    /// An assumption, as the table `assumptions` has it.
    pub fn describe_relation(&self, relation: Relation) -> String {
        let name = |name| self.describe_name(name);
        let this = name(self.this.name());
        match relation {
            Relation::Assignable(from, to) => {
                format!("{} is assignable to {}", self.describe(from, &[]), self.describe(to, &[]))
            }
            Relation::UsableSuperclass(class) => {
                format!("{} is a class that {this} may extend", name(class))
            }
            Relation::UsableInterface(class) => {
                format!("{} is an interface that {this} may implement", name(class))
            }
            Relation::NoFinalOverridden(class) => {
                format!("{this} overrides no final method of {} or its superclasses", name(class))
            }
            Relation::NotProtected(class) => format!(
                "the members used through {} are not protected ones of a superclass",
                name(class)
            ),
            Relation::Superclass(class) => format!("{} is a superclass of {this}", name(class)),
        }
    }
}
