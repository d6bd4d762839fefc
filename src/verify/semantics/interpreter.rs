//! The [`Machine`] that runs instructions on a frame of types. Stack mechanics are written once, here.

use std::marker::PhantomData;
use std::ops::Range;

use super::assign::Interfaces;
use super::context::Context;
use super::effect::{Access, Elements, Inspection, Machine};
use super::frame::{Frame, this};
use crate::classfile::ClassFile;
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::{Instruction, MethodCode};
use crate::flow::types::{Kind, Type};

/// What `new` does about an object from its own last execution that is still uninitialised.
#[derive(Clone, Copy, PartialEq)]
pub enum StaleObjects {
    Ignored,
    /// Refused on the stack, made unusable in locals.
    ErasedFromLocals,
    Refused,
}

/// Which uninitialised objects `if_acmp` takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Comparable {
    None,
    Aliases,
    All,
}

/// The points on which verifiers read the same instruction differently.
pub struct Dialect {
    pub interfaces: Interfaces,
    pub stale_objects: StaleObjects,
    pub compares_uninitialized: Comparable,
    pub null_tests_uninitialized: bool,
    pub locks_uninitialized: bool,
    /// Whether `pop`, `dup` and `swap` move a slot of type top.
    pub moves_top: bool,
    /// Whether a read, too, makes a subroutine own a local.
    pub reads_touch: bool,
    /// Whether it checks declared frames. Its locals then keep their real numbers.
    pub checks_frames: bool,
}

pub trait Rules {
    const DIALECT: Dialect;
}

pub struct Interpreter<'i, R> {
    pub context: &'i mut Context,
    pub class: &'i ClassFile<'i>,
    pub code: MethodCode<'i>,
    pub frame: &'i mut Frame,
    /// Set when a local or the state of `this` changes, so that handlers need to see the frame again.
    pub locals_changed: bool,
    /// Copies, which spare the hottest paths a pointer.
    max_stack: usize,
    this: Type,
    rules: PhantomData<R>,
}

#[cold]
fn underflow() -> Fault {
    Fault::verify(Code::StackUnderflow, "the stack has fewer values than the instruction takes")
}

impl<'i, R: Rules> Interpreter<'i, R> {
    /// Starts with the method's entry frame.
    #[inline]
    pub fn new(
        context: &'i mut Context,
        class: &'i ClassFile<'i>,
        code: MethodCode<'i>,
        frame: &'i mut Frame,
    ) -> Self {
        frame.start(&code, context.this);
        let (max_stack, this) = (code.method.max_stack.into(), context.this);
        Self {
            context,
            class,
            code,
            frame,
            locals_changed: true,
            max_stack,
            this,
            rules: PhantomData,
        }
    }

    /// Executes from the start of `range` to the end of its run, or of the range, and returns the last index.
    #[inline(always)]
    pub fn run(
        &mut self,
        range: Range<usize>,
        mut execute: impl FnMut(&mut Self, usize, &Instruction) -> Checked,
    ) -> Checked<usize> {
        let last = range.end - 1;
        for (instruction, index) in self.code.instructions[range.clone()].iter().zip(range) {
            if let Err(fault) = execute(self, index, instruction) {
                return Err(fault.at(instruction.offset));
            }
            if instruction.marks & Instruction::ENDS_RUN != 0 {
                return Ok(index);
            }
        }
        Ok(last)
    }

    pub fn describe(&self, value: Type) -> String {
        self.context.describe(value, self.code.instructions)
    }

    /// `place` says where the actual type was found.
    #[cold]
    pub fn wrong_type(&self, code: Code, place: &str, actual: Type, expected: &str) -> Fault {
        let code = if actual.is_uninitialized() && code == Code::OperandType {
            Code::Uninitialized
        } else {
            code
        };
        let shown = self.describe(actual);
        let mut fault =
            Fault::verify(code, format!("{place} holds {shown}, but {expected} is needed"));
        (fault.actual, fault.expected, fault.involved) =
            (Some(shown), Some(expected.to_owned()), self.context.classes_in(actual));
        fault
    }

    #[cold]
    pub fn mismatch(&mut self, mut code: Code, place: &str, actual: Type, expected: Type) -> Fault {
        let lax =
            self.context.fits(actual, expected, Interfaces::UncheckedAsOldVerifier) != false.into();
        let to_interface = expected.kind() == Kind::Class
            && self
                .context
                .hierarchy
                .class(expected.name())
                .is_some_and(|class| class.is_interface());
        let has_array = self
            .context
            .sets
            .alternatives(&actual)
            .iter()
            .any(|each| each.dimensions() > expected.dimensions());
        if code != Code::FrameMismatch
            && code != Code::ProtectedAccess
            && (lax || to_interface && has_array)
        {
            code = Code::InterfaceType;
        }
        let mut fault = self.wrong_type(code, place, actual, &self.describe(expected));
        fault.involved.extend(self.context.classes_in(expected));
        fault
    }

    #[cold]
    pub fn wrong_local(&self, code: Code, local: u16, expected: &str) -> Fault {
        let real = if R::DIALECT.checks_frames {
            local.into()
        } else {
            self.code.real_local(local.into())
        };
        let (first, second) =
            (self.frame.local(local.into()), self.frame.local(usize::from(local) + 1));
        let actual =
            if first.is_wide() && second != first.second_slot() { Type::TOP } else { first };
        self.wrong_type(code, &format!("local {real}"), actual, expected)
    }

    #[inline(always)]
    pub fn accepts(&mut self, value: Type, declared: Type) -> Checked<bool> {
        if value == declared || declared == Type::OBJECT && value.is_reference() {
            return Ok(true);
        }
        self.context.accepts(value, declared, R::DIALECT.interfaces)
    }

    #[inline(always)]
    pub fn pop_slot(&mut self) -> Checked<Type> {
        self.frame.stack.pop().ok_or_else(underflow)
    }

    #[inline(always)]
    pub fn push_slot(&mut self, value: Type) -> Checked {
        if self.frame.stack.len() >= self.max_stack {
            return Err(self.overflow());
        }
        self.frame.stack.push(value);
        Ok(())
    }

    #[cold]
    fn overflow(&self) -> Fault {
        Fault::verify(
            Code::StackOverflow,
            format!("the stack grows past max_stack, which is {}", self.code.method.max_stack),
        )
    }

    #[inline(never)]
    fn pop_unequal(&mut self, top: Type, expected: Type, code: Code) -> Checked {
        if expected.is_wide() && top == expected.second_slot() {
            return self.pop_slot().map(drop);
        }
        if self.accepts(top, expected)? {
            return Ok(());
        }
        let actual = if top.is_second_slot() { self.pop_slot()? } else { top };
        Err(self.mismatch(code, "the stack", actual, expected))
    }

    #[inline(always)]
    fn pop_as(&mut self, expected: Type, code: Code) -> Checked {
        // The first slot of a long is never on top, so equality settles it.
        let top = self.pop_slot()?;
        if top == expected || expected == Type::OBJECT && top.is_reference() {
            Ok(())
        } else {
            self.pop_unequal(top, expected, code)
        }
    }

    #[inline]
    fn pop_any_reference(&mut self, allow_uninitialized: bool) -> Checked<Type> {
        let top = self.pop_slot()?;
        if top.is_reference() || allow_uninitialized && top.is_uninitialized() {
            return Ok(top);
        }
        Err(self.wrong_type(Code::OperandType, "the stack", top, "a reference"))
    }

    /// Where the top `slots` of the stack start, if no long or double is split there.
    #[inline(always)]
    fn boundary(&self, slots: u8) -> Checked<usize> {
        let stack = &self.frame.stack;
        let start = stack.len().checked_sub(slots.into()).ok_or_else(underflow)?;
        require!(
            !stack[start].is_second_slot(),
            SplitValue,
            "the instruction would split a long or double"
        );
        if !R::DIALECT.moves_top && stack[start..].contains(&Type::TOP) {
            return Err(self.wrong_type(Code::OperandType, "the stack", Type::TOP, "a value"));
        }
        Ok(start)
    }

    fn array_alternatives(&mut self, array: Type, elements: Elements) -> Checked {
        let fits = |&array: &Type| match elements {
            _ if array == Type::NULL => true,
            Elements::Primitive(b'B') => {
                array == Type::primitive_array(b'B') || array == Type::primitive_array(b'Z')
            }
            Elements::Primitive(element) => array == Type::primitive_array(element),
            Elements::References => array.reference_element().is_some(),
            Elements::Any => array.dimensions() > 0,
        };
        let alternatives = self.context.sets.alternatives(&array);
        if alternatives.iter().all(fits) {
            return self.context.spend(alternatives.len());
        }
        let expected = match elements {
            Elements::Primitive(b'B') => "[B or [Z".to_owned(),
            Elements::Primitive(element) => self.describe(Type::primitive_array(element)),
            Elements::References => "an array of references".to_owned(),
            Elements::Any => "an array".to_owned(),
        };
        Err(self.wrong_type(Code::OperandType, "the stack", array, &expected))
    }
}

impl<R: Rules> Machine for Interpreter<'_, R> {
    const DENSE_LOCALS: bool = !R::DIALECT.checks_frames;

    #[inline(always)]
    fn pop(&mut self, expected: Type) -> Checked {
        self.pop_as(expected, Code::OperandType)
    }

    #[inline(always)]
    fn push(&mut self, value: Type) -> Checked {
        self.push_slot(value)?;
        if value.is_wide() { self.push_slot(value.second_slot()) } else { Ok(()) }
    }

    #[inline(always)]
    fn load(&mut self, kind: Type, local: u16) -> Checked {
        let number = usize::from(local);
        let value = self.frame.local(number);
        if R::DIALECT.reads_touch {
            self.frame.calls.touch(number, 1 + usize::from(kind.is_wide()));
        }
        if kind == Type::OBJECT {
            if value.is_reference() || value.is_uninitialized() {
                return self.push_slot(value);
            }
            return Err(self.wrong_local(Code::LocalType, local, "a reference"));
        }
        if value == kind && (!kind.is_wide() || self.frame.local(number + 1) == kind.second_slot())
        {
            return self.push(kind);
        }
        Err(self.wrong_local(Code::LocalType, local, &self.describe(kind)))
    }

    #[inline]
    fn store(&mut self, kind: Type, local: u16) -> Checked {
        let value =
            if kind == Type::OBJECT { self.pop_slot()? } else { self.pop(kind).map(|()| kind)? };
        if kind == Type::OBJECT && value.kind() == Kind::Primitive {
            return Err(self.wrong_type(
                Code::OperandType,
                "the stack",
                value,
                "a reference or return address",
            ));
        }
        let (number, slots) = (usize::from(local), 1 + usize::from(value.is_wide()));
        let locals = &mut self.frame.locals;
        if locals.len() < number + slots {
            self.context.work += (number + slots - locals.len()) as u64 / 4;
            locals.resize(number + slots, Type::TOP);
        }
        self.locals_changed |= locals[number] != value || slots == 2;
        locals[number] = value;
        if slots == 2 {
            locals[number + 1] = value.second_slot();
        }
        if !self.frame.calls.active.is_empty() {
            self.locals_changed = true;
            self.frame.calls.touch(number, slots);
        }
        Ok(())
    }

    #[inline]
    fn increment(&mut self, local: u16) -> Checked {
        self.locals_changed |= !self.frame.calls.active.is_empty();
        self.frame.calls.touch(local.into(), 1);
        if self.frame.local(local.into()) == Type::INT {
            Ok(())
        } else {
            Err(self.wrong_local(Code::LocalType, local, "int"))
        }
    }

    #[inline]
    fn inspect(&mut self, inspection: Inspection) -> Checked {
        let allow_uninitialized = match inspection {
            Inspection::NullTest => R::DIALECT.null_tests_uninitialized,
            Inspection::Monitor => R::DIALECT.locks_uninitialized,
        };
        self.pop_any_reference(allow_uninitialized).map(drop)
    }

    fn compare(&mut self) -> Checked {
        let aliases = matches!(self.frame.stack[..], [.., one, other] if one == other);
        let rule = R::DIALECT.compares_uninitialized;
        let allow_uninitialized = rule == Comparable::All || rule == Comparable::Aliases && aliases;
        self.pop_any_reference(allow_uninitialized)?;
        self.pop_any_reference(allow_uninitialized).map(drop)
    }

    fn pop_array(&mut self, elements: Elements) -> Checked {
        let array = self.pop_slot()?;
        self.array_alternatives(array, elements)
    }

    fn load_element(&mut self) -> Checked {
        let array = self.pop_slot()?;
        if let Some(element) = array.reference_element() {
            return self.push_slot(element);
        }
        self.array_alternatives(array, Elements::References)?;
        let mut elements = self
            .context
            .sets
            .members(array)
            .iter()
            .filter_map(|array| array.reference_element())
            .collect();
        let element = self.context.sets.intern(Kind::Union, &mut elements);
        self.context.check_memory(self.context.sets.bytes())?;
        self.push_slot(element)
    }

    #[inline]
    fn discard(&mut self, slots: u8) -> Checked {
        let start = self.boundary(slots)?;
        self.frame.stack.truncate(start);
        Ok(())
    }

    #[inline(always)]
    fn duplicate(&mut self, slots: u8, under: u8) -> Checked {
        let start = self.boundary(slots)?;
        let below = if under == 0 { start } else { self.boundary(slots + under)? };
        for slot in start..start + usize::from(slots) {
            self.push_slot(self.frame.stack[slot])?;
        }
        if under > 0 {
            self.frame.stack[below..].rotate_right(slots.into());
        }
        Ok(())
    }

    fn swap(&mut self) -> Checked {
        let (top, below) = (self.boundary(1)?, self.boundary(2)?);
        self.frame.stack.swap(top, below);
        Ok(())
    }

    fn create(&mut self, index: u32) -> Checked {
        self.create_object(index)
    }

    fn construct(&mut self, constructor: u32) -> Checked {
        self.initialize_object(self.code.member(constructor))
    }

    #[inline(always)]
    fn pop_receiver(&mut self, member: u32, access: Access) -> Checked {
        let (member, receiver) = (self.code.member(member), self.pop_slot()?);
        if receiver == member.owner && (receiver == self.this || !member.restricts_receiver) {
            return Ok(());
        }
        self.check_receiver(member, receiver, access)
    }

    fn pop_this(&mut self) -> Checked {
        self.pop(self.context.this)
    }

    fn assert_special(&mut self, method: u32, offset: u16) -> Checked {
        self.check_special_call(self.code.member(method)).map_err(|fault| fault.at(offset))
    }

    #[inline(always)]
    fn leave(&mut self, kind: Type) -> Checked {
        let result = self.code.method.signature.result;
        if kind != result && !(kind == Type::OBJECT && result.is_reference()) {
            return Err(self.wrong_return(kind));
        }
        if self.frame.this & (this::UNINITIALIZED | this::BROKEN) != 0
            && self.code.method.is_constructor
        {
            return Err(self.incomplete_constructor());
        }
        if kind == Type::TOP { Ok(()) } else { self.pop_as(result, Code::ReturnType) }
    }
}

impl<R: Rules> Interpreter<'_, R> {
    #[cold]
    fn wrong_return(&self, kind: Type) -> Fault {
        let describe =
            |kind| if kind == Type::TOP { "void".to_owned() } else { self.describe(kind) };
        let actual = if kind == Type::OBJECT { "a reference".to_owned() } else { describe(kind) };
        let expected = describe(self.code.method.signature.result);
        let mut fault = Fault::verify(
            Code::ReturnType,
            format!("the instruction returns {actual}, but the method returns {expected}"),
        );
        (fault.actual, fault.expected) = (Some(actual), Some(expected));
        fault
    }
}
