//! One call that is being executed.

use crate::classfile::opcode::{INVOKEDYNAMIC, INVOKEINTERFACE, INVOKESTATIC, INVOKEVIRTUAL};
use crate::contract::class::{MethodInfo, NamedMember};
use crate::contract::types::JavaType;
use crate::prove::term::Term;

/// A call, with the values of its arguments.
pub struct Call {
    pub opcode: u8,
    pub member: NamedMember,
    /// The parameters and the result that the call's descriptor gives.
    pub signature: MethodInfo,
    /// The receiver comes first, if there is one.
    pub arguments: Vec<Term>,
    /// What messages call the callee.
    pub title: String,
}

/// A value, and the type that it is declared with.
pub struct TypedValue {
    pub value: Term,
    pub ty: JavaType,
}

impl Call {
    /// Makes a call whose arguments are still to be filled in.
    pub fn new(opcode: u8, member: NamedMember) -> Self {
        let title = match opcode {
            INVOKEDYNAMIC => format!("the call site {}", member.name),
            _ => member.title(),
        };
        let signature = MethodInfo::new(&member.name, &member.descriptor, 0);
        Self { opcode, member, signature, arguments: Vec::new(), title }
    }

    pub fn has_receiver(&self) -> bool {
        !matches!(self.opcode, INVOKESTATIC | INVOKEDYNAMIC)
    }

    pub fn receiver(&self) -> Option<Term> {
        self.arguments.first().copied().filter(|_| self.has_receiver())
    }

    /// Whether the receiver's class selects the code.
    pub fn is_virtual(&self) -> bool {
        matches!(self.opcode, INVOKEVIRTUAL | INVOKEINTERFACE)
    }

    /// Lists the types of the arguments, with the class that the call names for the receiver.
    pub fn argument_types(&self) -> Vec<JavaType> {
        let receiver = self.has_receiver().then(|| JavaType::of_class_name(&self.member.owner));
        receiver.into_iter().chain(self.signature.parameter_types.iter().cloned()).collect()
    }

    /// Pairs the arguments with the types that `method` declares for them as a member of `class`.
    pub fn arguments_of(&self, class: JavaType, method: &MethodInfo) -> Vec<TypedValue> {
        let receiver = self.has_receiver().then_some(class);
        let types = receiver.into_iter().chain(method.parameter_types.iter().cloned());
        self.arguments.iter().zip(types).map(|(&value, ty)| TypedValue { value, ty }).collect()
    }
}
