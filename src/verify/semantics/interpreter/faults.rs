//! The faults that say which type was found, where, and which was needed.

use super::dialect::Rules;
use super::state::Interpreter;
use crate::code::Code;
use crate::fault::Fault;
use crate::flow::types::{Type, TypeKind};
use crate::hierarchy::Answer;
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::frame::this_flags;

#[cold]
pub fn underflow() -> Fault {
    Fault::verify(Code::StackUnderflow, "the stack has fewer values than the instruction takes")
}

/// A `VerifyError` that also has the two types as columns.
#[cold]
fn type_fault(code: Code, message: String, actual: String, expected: String) -> Fault {
    let mut fault = Fault::verify(code, message);
    fault.actual = Some(actual);
    fault.expected = Some(expected);
    fault
}

impl<R: Rules> Interpreter<'_, R> {
    /// A type of this method as text.
    pub fn describe(&self, value: Type) -> String {
        self.context.describe(value, self.code.instructions)
    }

    #[cold]
    pub(super) fn overflow(&self) -> Fault {
        let message = format!("the stack grows past max_stack, which is {}", self.max_stack);
        Fault::verify(Code::StackOverflow, message)
    }

    /// The fault that `place` holds the type `actual`, where something `expected` is needed.
    #[cold]
    pub fn wrong_type(&self, mut code: Code, place: &str, actual: Type, expected: &str) -> Fault {
        if code == Code::OperandType && actual.is_uninitialized() {
            code = Code::Uninitialized;
        }
        let shown = self.describe(actual);
        let message = format!("{place} holds {shown}, but {expected} is needed");
        let mut fault = type_fault(code, message, shown, expected.to_owned());
        fault.involved = self.context.classes_in(actual);
        fault
    }

    /// The fault that an operand on the stack is not what is `expected`.
    #[cold]
    pub(super) fn wrong_operand(&self, actual: Type, expected: &str) -> Fault {
        self.wrong_type(Code::OperandType, "the stack", actual, expected)
    }

    /// The fault that the type in `place` does not fit a declared one.
    #[cold]
    pub fn mismatch(&mut self, mut code: Code, place: &str, actual: Type, expected: Type) -> Fault {
        // Strategies differ on interfaces, so that cause has a code of its own.
        let is_about_interface = self.is_about_interface(actual, expected);
        if is_about_interface && !matches!(code, Code::FrameMismatch | Code::ProtectedAccess) {
            code = Code::InterfaceType;
        }
        let mut fault = self.wrong_type(code, place, actual, &self.describe(expected));
        fault.involved.extend(self.context.classes_in(expected));
        fault
    }

    /// Whether the laxest view of interfaces accepts the value, or it is an array where an
    /// interface is declared.
    fn is_about_interface(&mut self, actual: Type, expected: Type) -> bool {
        let laxest = self.context.fits(actual, expected, Interfaces::UncheckedAsOldVerifier);
        let wants_interface =
            expected.kind() == TypeKind::Class && self.context.is_known_interface(expected.name());
        let alternatives = self.context.sets.alternatives(&actual);
        let has_array = alternatives.iter().any(|each| each.dimensions() > expected.dimensions());
        laxest != Answer::No || (wants_interface && has_array)
    }

    /// The fault that a local, numbered as in the frame, does not hold what is `expected`.
    #[cold]
    pub fn wrong_local(&self, code: Code, local: u16, expected: &str) -> Fault {
        let number = usize::from(local);
        let mut actual = self.frame.local(number);
        // Half of a long or double is no value.
        if actual.is_wide() && self.frame.local(number + 1) != actual.second_slot() {
            actual = Type::TOP;
        }
        let real =
            if R::DIALECT.is_frame_checker() { number } else { self.code.real_local(number) };
        self.wrong_type(code, &format!("local {real}"), actual, expected)
    }

    /// The fault that a return instruction of this kind does not suit the method.
    #[cold]
    pub(super) fn wrong_return(&self, kind: Type) -> Fault {
        let describe = |result| match result {
            Type::TOP => "void".to_owned(),
            _ => self.describe(result),
        };
        let actual = if kind == Type::OBJECT { "a reference".to_owned() } else { describe(kind) };
        let expected = describe(self.code.method.signature.result);
        let message =
            format!("the instruction returns {actual}, but the method returns {expected}");
        type_fault(Code::ReturnType, message, actual, expected)
    }

    /// The fault that a constructor of `owner` is called on an object that needs another class's.
    #[cold]
    pub(super) fn wrong_constructor(&self, owner: Type, expected: &str) -> Fault {
        let actual = self.describe(owner);
        let message =
            format!("the constructor belongs to {actual}, but the object needs one of {expected}");
        type_fault(Code::WrongConstructor, message, actual, expected.to_owned())
    }

    /// The fault that a constructor returns while `this` may not be initialised.
    #[cold]
    pub(super) fn incomplete_constructor(&self) -> Fault {
        let cause = if self.frame.this_may_be(this_flags::BROKEN) {
            "after super() or this() has thrown"
        } else {
            "without having called super() or this()"
        };
        Fault::verify(Code::ConstructorIncomplete, format!("the constructor can return {cause}"))
    }
}
