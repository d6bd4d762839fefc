//! Shrinking a symbolic class, by changes that know what instructions and members are.
//!
//! Each change is made on a copy, which replaces the class if it is smaller and the test still
//! holds of it. Lists are gone through from their end, so that a removal keeps the positions that
//! are still to be tried.

use std::ops::Range;

use super::names::{classes_outside_java, rename};
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::opcode::*;
use crate::classfile::symbolic::{
    CodeElement, SymbolicClass, SymbolicFrame, SymbolicMethod, SymbolicOperand,
};
use crate::classfile::write::Constant;
use crate::classfile::{OBJECT, access};
use crate::hunt::specimen::ClassSize;
use crate::limits::hunt::THOROUGH_SHRINK_INSTRUCTIONS;

const REPRODUCER_NAME: &[u8] = b"Repro";

/// Short code that may have the same effect on the stack as a few instructions.
const STACK_STAND_INS: &[&[u8]] = &[&[ACONST_NULL], &[ICONST_0], &[POP]];
/// Short code that ends a method.
const EXITS: &[&[u8]] = &[&[RETURN], &[ATHROW], &[ACONST_NULL, ATHROW]];
/// The most instructions that are replaced by such code at a time.
const LONGEST_REPLACED: usize = 4;

/// Classes of the platform that may do in place of one from the inputs: the root, an interface, a
/// throwable, a final class and a plain one.
const CLASS_STAND_INS: [&[u8]; 5] = [
    OBJECT,
    b"java/lang/Runnable",
    b"java/lang/Exception",
    b"java/lang/String",
    b"java/lang/Thread",
];

/// Returns the smallest class found of which the test `holds`. It must hold of `class`.
pub fn shrink(class: SymbolicClass, holds: &mut dyn FnMut(&[u8]) -> bool) -> Vec<u8> {
    let size = size_of(&class, &class.write());
    let mut shrinker = SymbolicShrinker { class, size, holds };
    shrinker.reduce();
    // Only a small class can do without its jar, and without it more may go.
    shrinker.anonymize();
    shrinker.reduce();
    shrinker.class.write()
}

fn size_of(class: &SymbolicClass, bytes: &[u8]) -> ClassSize {
    ClassSize { instructions: class.instruction_count(), bytes: bytes.len() }
}

/// The best class so far.
struct SymbolicShrinker<'h> {
    class: SymbolicClass,
    size: ClassSize,
    holds: &'h mut dyn FnMut(&[u8]) -> bool,
}

/// What a change must do to the size of the class, if it is to be kept.
#[derive(Clone, Copy, PartialEq)]
enum SizeGoal {
    Smaller,
    Any,
}

impl SymbolicShrinker<'_> {
    /// Keeps a change if it meets the goal and the test still holds. Returns whether it was kept.
    fn try_change(&mut self, goal: SizeGoal, change: &dyn Fn(&mut SymbolicClass)) -> bool {
        let mut class = self.class.clone();
        change(&mut class);
        let bytes = class.write();
        let size = size_of(&class, &bytes);
        if (goal == SizeGoal::Smaller && size >= self.size) || !(self.holds)(&bytes) {
            return false;
        }
        self.class = class;
        self.size = size;
        true
    }

    /// Keeps a change to a method if it makes the class smaller and the test still holds.
    fn try_in_method(&mut self, method: usize, change: &dyn Fn(&mut SymbolicMethod)) -> bool {
        self.try_change(SizeGoal::Smaller, &|class| change(&mut class.methods[method]))
    }

    /// Tries every kind of reduction, again and again until none helps.
    fn reduce(&mut self) {
        loop {
            let size_before = self.size;
            self.remove_each(&|class| &mut class.methods);
            self.remove_each(&|class| &mut class.fields);
            self.remove_each(&|class| &mut class.interfaces);
            for method in 0..self.class.methods.len() {
                self.remove_each(&|class| &mut class.methods[method].handlers);
                self.cut_off_end(method);
                self.remove_windows(method);
                self.simplify_descriptor(method);
                self.simplify_elements(method);
                // This costs the most, so it waits until nothing else helps.
                if self.size == size_before {
                    self.remove_any_range_or_pair(method);
                }
            }
            if self.size == size_before {
                return;
            }
        }
    }

    /// Tries to remove each element of one of the class's lists.
    fn remove_each<T>(&mut self, list_of: &dyn Fn(&mut SymbolicClass) -> &mut Vec<T>) {
        for position in (0..list_of(&mut self.class).len()).rev() {
            self.try_change(SizeGoal::Smaller, &|class| {
                list_of(class).remove(position);
            });
        }
    }

    /// Ends the method as early as it can.
    fn cut_off_end(&mut self, method: usize) {
        let count = self.class.methods[method].instruction_count();
        for kept in 0..count {
            for exit in EXITS {
                if self.try_in_method(method, &|method| replace(method, kept..count, exit)) {
                    return;
                }
            }
        }
    }

    /// Removes runs of instructions, long ones first, and then replaces short ones.
    fn remove_windows(&mut self, method: usize) {
        let mut length = self.class.methods[method].instruction_count() / 2;
        while length > 0 {
            self.replace_windows(method, length, length.div_ceil(8), &[]);
            length = if length > 8 { length * 2 / 3 } else { length - 1 };
        }
        for length in (1..=LONGEST_REPLACED).rev() {
            for opcodes in STACK_STAND_INS.iter().chain(EXITS) {
                self.replace_windows(method, length, 1, opcodes);
            }
        }
    }

    /// Slides a window of `length` instructions over the code, and tries `opcodes` in its place.
    fn replace_windows(&mut self, method: usize, length: usize, stride: usize, opcodes: &[u8]) {
        let mut end = self.class.methods[method].instruction_count();
        while end >= length {
            let is_replaced =
                self.try_in_method(method, &|method| replace(method, end - length..end, opcodes));
            end -= if is_replaced { length } else { stride };
        }
    }

    /// Makes the first removal that works of any range, or of two instructions such as a push and
    /// its pop.
    fn remove_any_range_or_pair(&mut self, method: usize) {
        let count = self.class.methods[method].instruction_count();
        if count > THOROUGH_SHRINK_INSTRUCTIONS {
            return;
        }
        for first in 0..count {
            for last in first + 1..count {
                let remove_range =
                    |method: &mut SymbolicMethod| replace(method, first..last + 1, &[]);
                let remove_pair = |method: &mut SymbolicMethod| {
                    replace(method, last..last + 1, &[]);
                    replace(method, first..first + 1, &[]);
                };
                if self.try_in_method(method, &remove_range)
                    || self.try_in_method(method, &remove_pair)
                {
                    return;
                }
            }
        }
    }

    /// Drops the last arguments of a method, and its result.
    fn simplify_descriptor(&mut self, method: usize) {
        let old = self.class.methods[method].header.descriptor.clone();
        let arguments: Vec<_> = ArgumentTypes::of(old.text()).collect();
        let old_result = ArgumentTypes::of(old.text()).result();
        for kept in 0..=arguments.len() {
            for result in [b"V", old_result] {
                let descriptor = [b"(", &arguments[..kept].concat()[..], b")", result].concat();
                self.try_in_method(method, &|method| {
                    method.header.descriptor = Constant::utf8(&descriptor);
                    if result == b"V" {
                        return_nothing(method);
                    }
                });
            }
        }
    }

    /// Makes frames, switches and branches simpler.
    fn simplify_elements(&mut self, method: usize) {
        for position in (0..self.class.methods[method].code.len()).rev() {
            match self.class.methods[method].code[position].clone() {
                CodeElement::Frame(frame) => self.simplify_frame(method, position, frame),
                // A branch takes an int from the stack, as a switch does.
                CodeElement::Instruction(_, SymbolicOperand::Switch(targets)) => {
                    for target in targets {
                        self.try_in_method(method, &|method| {
                            method.code[position] = CodeElement::jump(IFEQ, target);
                        });
                    }
                }
                // A branch that is always taken needs no operand, and frees what it jumps over.
                CodeElement::Instruction(
                    IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL,
                    SymbolicOperand::Jump(target),
                ) if position > 0 => {
                    self.try_in_method(method, &|method| {
                        method.code[position] = CodeElement::jump(GOTO, target);
                        // A label takes no bytes, and keeps the positions of the other elements.
                        if method.code[position - 1].is_instruction() {
                            method.code[position - 1] = CodeElement::Label(method.unused_label());
                        }
                    });
                }
                _ => {}
            }
        }
    }

    /// Removes a frame, or else its last locals.
    fn simplify_frame(&mut self, method: usize, position: usize, mut frame: SymbolicFrame) {
        let is_removed = self.try_in_method(method, &|method| {
            method.code.remove(position);
        });
        if is_removed {
            return;
        }
        for kept in (0..frame.locals.len()).rev() {
            frame.locals.truncate(kept);
            self.try_in_method(method, &|method| {
                method.code[position] = CodeElement::Frame(frame.clone());
            });
        }
    }

    /// Gives the class plain names and flags, and frees it from the jar that it came from.
    fn anonymize(&mut self) {
        let own_name = self.class.name.text().to_vec();
        self.try_change(SizeGoal::Any, &|class| rename(class, &own_name, REPRODUCER_NAME));
        self.try_change(SizeGoal::Any, &|class| class.superclass = Constant::class(OBJECT));
        self.try_change(SizeGoal::Any, &|class| class.flags = access::PUBLIC | access::SUPER);

        for method in 0..self.class.methods.len() {
            let name = if method == 0 { "m".to_owned() } else { format!("m{method}") };
            self.try_change(SizeGoal::Any, &|class| {
                class.methods[method].header.name = Constant::utf8(name.as_bytes());
            });
            self.try_change(SizeGoal::Any, &|class| {
                class.methods[method].header.flags &= access::STATIC;
            });
        }

        for old in classes_outside_java(&mut self.class) {
            for new in CLASS_STAND_INS {
                if self.try_change(SizeGoal::Any, &|class| rename(class, &old, new)) {
                    break;
                }
            }
        }
    }
}

/// Puts `opcodes` in place of the instructions with these numbers. Frames between them go, while
/// labels stay, after the new code.
fn replace(method: &mut SymbolicMethod, numbers: Range<usize>, opcodes: &[u8]) {
    let positions = method.positions_where(CodeElement::is_instruction);
    let replaced = positions[numbers.start]..=positions[numbers.end - 1];

    let mut replacement: Vec<_> = opcodes.iter().copied().map(CodeElement::plain).collect();
    for element in &method.code[replaced.clone()] {
        if matches!(element, CodeElement::Label(_)) {
            replacement.push(element.clone());
        }
    }
    method.code.splice(replaced, replacement);
}

/// Makes each return of a value a plain `return`.
fn return_nothing(method: &mut SymbolicMethod) {
    for element in &mut method.code {
        if matches!(element.opcode(), Some(IRETURN..=ARETURN)) {
            *element = CodeElement::plain(RETURN);
        }
    }
}
