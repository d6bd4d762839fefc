//! Generating statements and the control flow between them.
//!
//! A statement leaves the stack as it found it. `depth` is the number of statements around it.

use super::belief::Belief;
use super::generator::{GeneratedSubroutine, Generator, SUBROUTINES, VARIABLES};
use crate::classfile::OBJECT;
use crate::classfile::opcode::*;
use crate::classfile::symbolic::{CodeElement, SymbolicHandler, SymbolicOperand, SymbolicType};
use crate::classfile::write::Constant;
use crate::hunt::random::Draw;

/// At this depth, only simple statements are made.
const DEEPEST: u8 = 3;
/// The choices in [`Generator::statement`], of which the first are simple statements.
const ALL_CHOICES: u8 = 22;
const SIMPLE_CHOICES: u8 = 9;

impl Generator<'_> {
    /// Adds a random statement.
    pub fn statement(&mut self, depth: u8) {
        self.statements_left = self.statements_left.saturating_sub(1);
        let must_be_simple = depth >= DEEPEST || self.statements_left == 0;
        let choice = self.random.u8(..if must_be_simple { SIMPLE_CHOICES } else { ALL_CHOICES });
        let usable: Vec<_> =
            (0..VARIABLES).filter(|&local| self.locals[local] != Belief::Nothing).collect();
        let usable_local = self.random.choice(usable);

        match (choice, usable_local) {
            (0..=3, Some(local)) => {
                let value = self.load(local);
                self.consume(value);
            }
            (7 | 8 | 16..=19, _) if self.has_subroutines => self.call_subroutine(depth),
            (9 | 10, _) => self.if_else(depth),
            (11, _) => self.do_while(depth),
            (12 | 13, _) => self.try_catch(depth),
            (14, _) => self.conditional_expression(depth),
            (15 | 20, _) => self.abrupt_exit(),
            _ => {
                let value = self.push_any();
                self.store(value);
            }
        }
    }

    /// Adds up to two statements inside one at this depth.
    fn block(&mut self, depth: u8) {
        for _ in 0..self.random.u8(..3) {
            self.statement(depth + 1);
        }
    }

    /// Adds two blocks, between which a branch or a switch chooses.
    fn if_else(&mut self, depth: u8) {
        let second_block = self.new_label();
        let end = self.new_label();
        let before = self.locals;
        if self.random.one_in(5) {
            let opcode = self.random.u8(TABLESWITCH..=LOOKUPSWITCH);
            let first_block = self.new_label();
            let targets = SymbolicOperand::Switch(vec![second_block, first_block]);
            self.emit(&[ICONST_0]);
            self.code.push(CodeElement::Instruction(opcode, targets));
            self.place_label(first_block);
        } else {
            self.emit_conditional_jump(second_block);
        }

        self.block(depth);
        if self.random.one_in(4) {
            self.return_from_method();
        } else {
            self.emit_jump(GOTO, end);
        }
        let after_first_block = self.locals;

        self.locals = before;
        self.place_label(second_block);
        self.block(depth);
        self.merge(after_first_block);
        self.place_label(end);
    }

    /// Adds a loop. What its body assigns is not merged into the frame at its head.
    fn do_while(&mut self, depth: u8) {
        let head = self.new_label();
        self.place_label(head);
        self.block(depth);
        self.emit_conditional_jump(head);
    }

    /// Adds a `try` whose handler either goes on, or throws again as that of a `finally` does.
    fn try_catch(&mut self, depth: u8) {
        let start = self.new_label();
        let end = self.new_label();
        let target = self.new_label();
        let after = self.new_label();

        let before = self.locals;
        self.code.push(CodeElement::Label(start));
        // A handler must cover at least one instruction.
        self.statement(depth + 1);
        self.block(depth);
        self.code.push(CodeElement::Label(end));
        self.emit_jump(GOTO, after);
        let after_try = self.locals;

        self.merge(before);
        let mut caught = None;
        if self.random.one_in(3) {
            caught = Some(Constant::class(b"java/lang/RuntimeException"));
        }
        self.place_label_with_stack(target, vec![SymbolicType::object(b"java/lang/Throwable")]);
        self.handlers.push(SymbolicHandler { start, end, target, caught });

        if self.random.one_in(3) {
            if self.has_subroutines {
                self.call_subroutine(depth);
            }
            self.emit(&[ATHROW]);
            self.locals = after_try;
        } else {
            self.emit(&[POP]);
            self.block(depth);
            self.merge(after_try);
        }
        self.place_label(after);
    }

    /// Adds paths that part and meet while a value is on the stack.
    fn conditional_expression(&mut self, depth: u8) {
        let value = self.push_any();
        let end = self.new_label();
        self.emit_conditional_jump(end);
        if self.has_subroutines && self.random.bool() {
            self.call_subroutine(depth);
        } else {
            // The other path brings a value of any type, which need not merge with the first.
            self.emit(&[value.pop_opcode()]);
            self.push_any();
        }

        let declared = if self.random.one_in(3) {
            self.random.pick(&[SymbolicType::TOP, SymbolicType::object(OBJECT)])
        } else {
            value.declared_type()
        };
        self.place_label_with_stack(end, vec![declared]);
        if self.random.one_in(3) {
            self.store(value);
        } else {
            self.consume(value);
        }
    }

    /// Leaves by `ret`, by a jump or by throwing. Without a condition, that makes dead code.
    fn abrupt_exit(&mut self) {
        let next = self.new_label();
        if !self.random.one_in(6) {
            self.emit_conditional_jump(next);
        }

        let subroutine = self.random.choice(&self.open_subroutines).copied();
        let earlier_label = self.random.choice(&self.statement_labels).copied();
        match (subroutine, earlier_label) {
            (Some(subroutine), _) if !self.random.one_in(3) => self.return_from(subroutine),
            (_, Some(label)) if !self.random.one_in(3) => self.emit_jump(GOTO, label),
            _ => self.emit(&[ACONST_NULL, ATHROW]),
        }
        self.place_label(next);
    }

    /// Calls a subroutine that exists, or one that is made for the call.
    fn call_subroutine(&mut self, depth: u8) {
        let defined = self.subroutines.len();
        let any = self.random.usize(..SUBROUTINES);
        let mut number = any.min(self.random.usize(..=defined));
        // A recursive call is always refused, so it is mostly avoided.
        if self.open_subroutines.contains(&number) && !self.random.one_in(10) {
            number = defined.min(SUBROUTINES - 1);
        }
        if number == defined {
            self.define_subroutine(depth);
        }

        self.emit_jump(JSR, self.subroutines[number].entry);
        for (local, assigned) in self.locals.iter_mut().zip(self.subroutines[number].assigns) {
            if let Some(assigned) = assigned {
                *local = assigned;
            }
        }
    }

    /// Makes the body of a new subroutine, by what is believed at its first call.
    fn define_subroutine(&mut self, depth: u8) {
        let number = self.subroutines.len();
        let entry = self.new_label();
        self.subroutines.push(GeneratedSubroutine { entry, assigns: [None; VARIABLES] });
        let before = self.locals;
        let code_of_caller = std::mem::take(&mut self.code);

        self.open_subroutines.push(number);
        self.code.push(CodeElement::Label(entry));
        self.code.push(CodeElement::local(ASTORE, return_address_local(number)));
        self.block(depth.saturating_sub(1));
        if self.random.one_in(10) {
            self.return_from_method();
        } else {
            self.return_from(number);
        }
        self.open_subroutines.pop();

        for (local, assigned) in self.subroutines[number].assigns.iter_mut().enumerate() {
            if self.locals[local] != before[local] {
                *assigned = Some(self.locals[local]);
            }
        }
        self.subroutine_code.append(&mut self.code);
        self.code = code_of_caller;
        self.locals = before;
    }

    fn return_from(&mut self, subroutine: usize) {
        self.code.push(CodeElement::local(RET, return_address_local(subroutine)));
    }
}

fn return_address_local(subroutine: usize) -> u16 {
    (VARIABLES + subroutine) as u16
}
