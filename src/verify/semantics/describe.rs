//! Types and assumptions in words. Names are the JVM's: `java/lang/String`, `[I`.

use super::context::{Context, Relation};
use crate::classfile::mutf8;
use crate::flow::program::Instruction;
use crate::flow::types::{Kind, Type};
use crate::hierarchy::Name;

impl Context {
    pub fn describe_name(&self, name: Name) -> String {
        mutf8::decode(self.hierarchy.text(name)).into_owned()
    }

    /// `instructions` turn the indices in uninitialised and address types into offsets.
    pub fn describe(&self, value: Type, instructions: &[Instruction]) -> String {
        const SHOWN_MEMBERS: usize = 12;
        let offset = || {
            instructions.get(value.payload() as usize).map_or(0, |instruction| instruction.offset)
        };
        let brackets = "[".repeat(value.dimensions() as usize);
        let members = |separator: &str| {
            // Sorted by text, since the order of names differs between workers.
            let mut members: Vec<_> = self
                .sets
                .members(value)
                .iter()
                .map(|&member| self.describe(member, instructions))
                .collect();
            members.sort();
            if members.len() > SHOWN_MEMBERS {
                members.splice(
                    SHOWN_MEMBERS..,
                    [format!("and {} more", members.len() - SHOWN_MEMBERS)],
                );
            }
            members.join(separator)
        };
        match (value, value.kind()) {
            (Type::INT, _) => "int".into(),
            (Type::FLOAT, _) => "float".into(),
            (Type::LONG, _) => "long".into(),
            (Type::DOUBLE, _) => "double".into(),
            (Type::POLYMORPHIC, _) => "-".into(),
            (Type::SPENT_ADDRESS, _) => "spentAddress".into(),
            (Type::UNINITIALIZED_THIS, _) => "uninitializedThis".into(),
            _ if value == Type::LONG.second_slot() => "long_2nd".into(),
            _ if value == Type::DOUBLE.second_slot() => "double_2nd".into(),
            (_, Kind::Primitive) => "top".into(),
            (_, Kind::Null) => "null".into(),
            (_, Kind::Address) => format!("returnAddress({})", offset()),
            (_, Kind::Uninitialized) => format!("uninitialized({})", offset()),
            (_, Kind::Class) if brackets.is_empty() => self.describe_name(value.name()),
            (_, Kind::Class) => format!("{brackets}L{};", self.describe_name(value.name())),
            (_, Kind::PrimitiveArray) => format!("{brackets}{}", char::from(value.payload() as u8)),
            (_, Kind::Union) => format!("{{{}}}", members(", ")),
            (_, Kind::Intersection) => format!("{brackets}({})", members(" & ")),
        }
    }

    /// The classes that a type mentions.
    pub fn classes_in(&self, value: Type) -> Vec<Vec<u8>> {
        let mut classes = match value.kind() {
            Kind::Class => vec![self.hierarchy.text(value.name()).to_vec()],
            Kind::Union | Kind::Intersection => self
                .sets
                .members(value)
                .iter()
                .flat_map(|&member| self.classes_in(member))
                .collect(),
            _ => Vec::new(),
        };
        classes.sort();
        classes
    }

    pub fn describe_relation(&self, relation: Relation) -> String {
        let name = |name| self.describe_name(name);
        let this = || name(self.this.name());
        match relation {
            Relation::Assignable(from, to) => {
                format!("{} is assignable to {}", self.describe(from, &[]), self.describe(to, &[]))
            }
            Relation::UsableSuperclass(class) => {
                format!("{} is a class that {} may extend", name(class), this())
            }
            Relation::UsableInterface(class) => {
                format!("{} is an interface that {} may implement", name(class), this())
            }
            Relation::NoFinalOverridden(class) => {
                format!(
                    "{} overrides no final method of {} or its superclasses",
                    this(),
                    name(class)
                )
            }
            Relation::NotProtected(class) => {
                format!(
                    "the members used through {} are not protected ones of a superclass",
                    name(class)
                )
            }
            Relation::Superclass(class) => format!("{} is a superclass of {}", name(class), this()),
        }
    }
}
