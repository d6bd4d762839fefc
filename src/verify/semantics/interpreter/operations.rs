//! The machine's operations on the stack and the locals (JVMS 4.10.1.7, 4.10.1.9).
//!
//! This is the verifier's inner loop. Each common operation has a short inlined path for a type
//! that is exactly the wanted one, and leaves everything else to a function out of line.

use super::dialect::{Comparable, Imitated, Rules};
use super::faults::underflow;
use super::state::{Interpreter, fits_plainly};
use crate::code::Code;
use crate::fault::{Checked, require};
use crate::flow::types::{Type, TypeKind};
use crate::verify::semantics::effect::{Elements, Inspection, Machine, MemberAccess};
use crate::verify::semantics::frame::this_flags;

/// Filling is cheaper than comparing, so this many new locals make one unit of work.
const FILLED_LOCALS_PER_WORK_UNIT: usize = 4;

impl<R: Rules> Interpreter<'_, R> {
    /// Pops one slot, whatever it holds.
    #[inline(always)]
    pub fn pop_slot(&mut self) -> Checked<Type> {
        self.frame.stack.pop().ok_or_else(underflow)
    }

    /// Pushes one slot.
    #[inline(always)]
    pub fn push_slot(&mut self, value: Type) -> Checked {
        if self.frame.stack.len() >= self.max_stack {
            return Err(self.overflow());
        }
        self.frame.stack.push(value);
        Ok(())
    }

    /// Pops a value that fits `expected`, or fails with `code`.
    #[inline(always)]
    fn pop_as(&mut self, expected: Type, code: Code) -> Checked {
        // The first slot of a long is never on top, so a wide value always takes the slow path.
        let top = self.pop_slot()?;
        if fits_plainly(top, expected) { Ok(()) } else { self.finish_pop(top, expected, code) }
    }

    /// The slow path of [`Self::pop_as`], which has already popped the slot `top`.
    #[inline(never)]
    fn finish_pop(&mut self, top: Type, expected: Type, code: Code) -> Checked {
        if expected.is_wide() && top == expected.second_slot() {
            self.pop_slot()?;
            return Ok(());
        }
        if self.accepts(top, expected)? {
            return Ok(());
        }
        // The message names the long or double, and not its second slot.
        let actual = if top.is_second_slot() { self.pop_slot()? } else { top };
        Err(self.mismatch(code, "the stack", actual, expected))
    }

    /// Pops null or an initialised object.
    #[inline]
    fn pop_reference(&mut self) -> Checked {
        let top = self.pop_slot()?;
        if top.is_reference() { Ok(()) } else { Err(self.wrong_operand(top, "a reference")) }
    }

    /// Pops null or any object, initialised or not.
    #[inline]
    fn pop_any_object(&mut self) -> Checked {
        let top = self.pop_slot()?;
        if top.is_reference() || top.is_uninitialized() {
            return Ok(());
        }
        Err(self.wrong_operand(top, "a reference"))
    }

    /// Pops what a jump tests. Older releases of HotSpot let that be an uninitialised object.
    #[inline]
    fn pop_tested_object(&mut self) -> Checked {
        let is_refused = R::DIALECT.imitates != Imitated::Neither
            && self.context.release.refuses_tests_of_uninitialized()
            && self.frame.stack.last().is_some_and(|top| top.is_uninitialized());
        if is_refused {
            return self.pop_reference().map_err(|fault| fault.within("from Java 27"));
        }
        self.pop_any_object()
    }

    /// Where the top `slots` of the stack start. Fails unless they may be moved as they are.
    #[inline(always)]
    fn start_of_top(&self, slots: u8) -> Checked<usize> {
        let stack = &self.frame.stack;
        let start = stack.len().checked_sub(slots.into()).ok_or_else(underflow)?;
        require!(
            !stack[start].is_second_slot(),
            SplitValue,
            "the instruction would split a long or double"
        );
        if !R::DIALECT.moves_top && stack[start..].contains(&Type::TOP) {
            return Err(self.wrong_operand(Type::TOP, "a value"));
        }
        Ok(start)
    }

    /// Fails unless every alternative of `array` has such elements.
    fn check_array(&mut self, array: Type, elements: Elements) -> Checked {
        let alternatives = self.context.sets.alternatives(&array);
        if alternatives.iter().all(|&alternative| has_elements(alternative, elements)) {
            return self.context.spend(alternatives.len());
        }
        let expected = match elements {
            Elements::Primitive(b'B') => "[B or [Z".to_owned(),
            Elements::Primitive(element) => self.describe(Type::primitive_array(element)),
            Elements::References => "an array of references".to_owned(),
            Elements::Any => "an array".to_owned(),
        };
        Err(self.wrong_operand(array, &expected))
    }

    /// Writes the one or two slots of a value into the locals.
    #[inline(always)]
    fn set_local(&mut self, number: usize, value: Type) {
        let end = number + value.slots();
        let locals = &mut self.frame.locals;
        if locals.len() + 1 == end {
            // Compilers number locals in order, so most new ones are the very next.
            locals.push(Type::TOP);
        } else if locals.len() < end {
            self.context.count_work((end - locals.len()) / FILLED_LOCALS_PER_WORK_UNIT);
            locals.resize(end, Type::TOP);
        }

        // A wide value always counts as a change, which spares comparing its second slot.
        self.locals_changed |= locals[number] != value || value.is_wide();
        locals[number] = value;
        if value.is_wide() {
            locals[number + 1] = value.second_slot();
        }
        self.note_write(number, value.slots());
    }

    /// In a subroutine even a write of the same type changes the record, which handlers must see.
    #[inline(always)]
    fn note_write(&mut self, number: usize, slots: usize) {
        if self.frame.subroutines.is_in_subroutine() {
            self.frame.subroutines.touch(number, slots);
            self.locals_changed = true;
        }
    }
}

/// Whether a type that is no union is null, or an array of such elements.
fn has_elements(array: Type, elements: Elements) -> bool {
    if array == Type::NULL {
        return true;
    }
    match elements {
        // `baload` and `bastore` serve booleans too.
        Elements::Primitive(b'B') => {
            array == Type::primitive_array(b'B') || array == Type::primitive_array(b'Z')
        }
        Elements::Primitive(element) => array == Type::primitive_array(element),
        Elements::References => array.reference_element().is_some(),
        Elements::Any => array.dimensions() > 0,
    }
}

impl<R: Rules> Machine for Interpreter<'_, R> {
    const DENSE_LOCALS: bool = !R::DIALECT.is_frame_checker();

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
            self.frame.subroutines.touch(number, kind.slots());
        }

        if kind == Type::OBJECT {
            if value.is_reference() || value.is_uninitialized() {
                return self.push_slot(value);
            }
            return Err(self.wrong_local(Code::LocalType, local, "a reference"));
        }

        // A later store may have overwritten just the second slot.
        let is_whole = !kind.is_wide() || self.frame.local(number + 1) == kind.second_slot();
        if value == kind && is_whole {
            return self.push(kind);
        }
        Err(self.wrong_local(Code::LocalType, local, &self.describe(kind)))
    }

    #[inline]
    fn store(&mut self, kind: Type, local: u16) -> Checked {
        let value = if kind == Type::OBJECT {
            // Unlike `aload`, `astore` also takes a return address.
            let top = self.pop_slot()?;
            if top.kind() == TypeKind::Primitive {
                return Err(self.wrong_operand(top, "a reference or return address"));
            }
            top
        } else {
            self.pop(kind)?;
            kind
        };
        self.set_local(local.into(), value);
        Ok(())
    }

    #[inline]
    fn increment(&mut self, local: u16) -> Checked {
        self.note_write(local.into(), 1);
        if self.frame.local(local.into()) != Type::INT {
            return Err(self.wrong_local(Code::LocalType, local, "int"));
        }
        Ok(())
    }

    #[inline]
    fn inspect(&mut self, inspection: Inspection) -> Checked {
        let takes_uninitialized = match inspection {
            Inspection::NullTest => R::DIALECT.null_tests_uninitialized,
            Inspection::Monitor => R::DIALECT.locks_uninitialized,
        };
        match inspection {
            _ if !takes_uninitialized => self.pop_reference(),
            Inspection::NullTest => self.pop_tested_object(),
            Inspection::Monitor => self.pop_any_object(),
        }
    }

    fn compare(&mut self) -> Checked {
        let takes_uninitialized = match R::DIALECT.compares_uninitialized {
            Comparable::None => false,
            Comparable::Aliases => matches!(self.frame.stack[..], [.., one, other] if one == other),
            Comparable::All => true,
        };
        if takes_uninitialized {
            self.pop_tested_object()?;
            self.pop_tested_object()
        } else {
            self.pop_reference()?;
            self.pop_reference()
        }
    }

    fn pop_array(&mut self, elements: Elements) -> Checked {
        let array = self.pop_slot()?;
        self.check_array(array, elements)
    }

    fn load_element(&mut self) -> Checked {
        let array = self.pop_slot()?;
        if let Some(element) = array.reference_element() {
            return self.push_slot(element);
        }

        // Only a union of arrays passes this check, and it gives the union of their elements.
        self.check_array(array, Elements::References)?;
        let arrays = self.context.sets.members(array);
        let mut elements = arrays.iter().filter_map(|array| array.reference_element()).collect();
        let element = self.context.sets.intern(TypeKind::Union, &mut elements);
        self.context.check_memory(self.context.sets.bytes())?;
        self.push_slot(element)
    }

    #[inline]
    fn discard(&mut self, slots: u8) -> Checked {
        let start = self.start_of_top(slots)?;
        self.frame.stack.truncate(start);
        Ok(())
    }

    #[inline(always)]
    fn duplicate(&mut self, slots: u8, under: u8) -> Checked {
        let start = self.start_of_top(slots)?;
        // The place where the copy goes must not split a long or double either.
        let below = if under == 0 { start } else { self.start_of_top(slots + under)? };
        for slot in start..start + usize::from(slots) {
            self.push_slot(self.frame.stack[slot])?;
        }
        if under > 0 {
            self.frame.stack[below..].rotate_right(slots.into());
        }
        Ok(())
    }

    fn swap(&mut self) -> Checked {
        let top = self.start_of_top(1)?;
        let below = self.start_of_top(2)?;
        self.frame.stack.swap(top, below);
        Ok(())
    }

    #[inline]
    fn create(&mut self, index: u32) -> Checked {
        self.create_object(index)
    }

    #[inline]
    fn construct(&mut self, constructor: u32) -> Checked {
        self.initialize_object(self.code.member(constructor))
    }

    #[inline(always)]
    fn pop_receiver(&mut self, member: u32, access: MemberAccess) -> Checked {
        let member = self.code.member(member);
        let receiver = self.pop_slot()?;
        // Protected access is always allowed on an object of the class itself.
        if receiver == member.owner && (receiver == self.this || !member.restricts_receiver) {
            return Ok(());
        }
        self.check_receiver(member, receiver, access)
    }

    fn pop_this(&mut self) -> Checked {
        self.pop(self.this)
    }

    fn assert_special(&mut self, method: u32, offset: u16) -> Checked {
        self.check_special_call(self.code.member(method)).map_err(|fault| fault.at(offset))
    }

    #[inline(always)]
    fn leave(&mut self, kind: Type) -> Checked {
        let result = self.code.method.signature.result;
        // The instruction must be of the method's kind before the value is looked at.
        if !fits_plainly(result, kind) {
            return Err(self.wrong_return(kind));
        }
        // A constructor may return only once `this` is initialised (JVMS 4.10.1.9, `return`).
        let is_unfinished = self.frame.this_may_be(this_flags::UNINITIALIZED | this_flags::BROKEN);
        if is_unfinished && self.code.method.is_constructor {
            return Err(self.incomplete_constructor());
        }
        if kind == Type::TOP { Ok(()) } else { self.pop_as(result, Code::ReturnType) }
    }
}
