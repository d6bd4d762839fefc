//! The rules for the instructions that compute with ints and longs.

use super::exceptions::DIVISION;
use crate::classfile::instruction::{Operand, RawInstruction};
use crate::classfile::opcode::*;
use crate::contract::expr::Arithmetic;
use crate::contract::types::JavaType;
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::{ILL_TYPED, Supported};
use crate::prove::term::{Sort, Term};

/// Returns the operation of an arithmetic instruction with two operands.
fn binary_operation(opcode: u8) -> Option<Arithmetic> {
    Some(match opcode {
        IADD | LADD => Arithmetic::Add,
        ISUB | LSUB => Arithmetic::Subtract,
        IMUL | LMUL => Arithmetic::Multiply,
        IDIV | LDIV => Arithmetic::Divide,
        IREM | LREM => Arithmetic::Remainder,
        ISHL | LSHL => Arithmetic::ShiftLeft,
        ISHR | LSHR => Arithmetic::ShiftRight,
        IUSHR | LUSHR => Arithmetic::ShiftRightUnsigned,
        IAND | LAND => Arithmetic::And,
        IOR | LOR => Arithmetic::Or,
        IXOR | LXOR => Arithmetic::Xor,
        _ => return None,
    })
}

/// Returns the sort of the first operand of an arithmetic instruction or a conversion.
fn operand_sort(opcode: u8) -> Sort {
    match opcode {
        LADD | LSUB | LMUL | LDIV | LREM | LNEG | L2I => Sort::Long,
        LSHL | LSHR | LUSHR | LAND | LOR | LXOR => Sort::Long,
        _ => Sort::Int,
    }
}

impl Calculus<'_> {
    /// Pops the operands of an instruction that pushes an int or a long, and returns that number.
    pub fn compute_number(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Term> {
        if let Operand::Number(value) = instruction.operand {
            return Ok(self.terms.int(value.into()));
        }

        let opcode = instruction.opcode;
        let sort = operand_sort(opcode);
        match opcode {
            ICONST_M1..=ICONST_5 => Ok(self.terms.int(i64::from(opcode) - i64::from(ICONST_0))),
            LCONST_0 => Ok(self.terms.constant(Sort::Long, 0)),
            LCONST_1 => Ok(self.terms.constant(Sort::Long, 1)),
            INEG | LNEG => {
                let zero = self.terms.constant(sort, 0);
                let value = state.pop(&self.terms, sort)?;
                Ok(self.terms.arithmetic(Arithmetic::Subtract, zero, value))
            }
            LCMP => self.compare_longs(state),
            I2L => self.convert_top(state, sort, &JavaType::Long),
            L2I => self.convert_top(state, sort, &JavaType::Int),
            I2B => self.convert_top(state, sort, &JavaType::Byte),
            I2C => self.convert_top(state, sort, &JavaType::Char),
            I2S => self.convert_top(state, sort, &JavaType::Short),
            _ => self.compute_binary(state, binary_operation(opcode).ok_or(ILL_TYPED)?, sort),
        }
    }

    fn compute_binary(
        &mut self,
        state: &mut SymbolicState,
        operation: Arithmetic,
        sort: Sort,
    ) -> Supported<Term> {
        // The distance of a shift is always an int, but terms need operands of one sort.
        let right = if operation.is_shift() && sort == Sort::Long {
            self.convert_top(state, Sort::Int, &JavaType::Long)?
        } else {
            state.pop(&self.terms, sort)?
        };
        let left = state.pop(&self.terms, sort)?;

        if operation.is_division() {
            let is_defined = self.terms.is_nonzero(right);
            self.run_check(state, &DIVISION, is_defined)?;
        }
        Ok(self.terms.arithmetic(operation, left, right))
    }

    /// Pops a number of sort `from`, and returns it as one of type `to`.
    fn convert_top(
        &mut self,
        state: &mut SymbolicState,
        from: Sort,
        to: &JavaType,
    ) -> Supported<Term> {
        let value = state.pop(&self.terms, from)?;
        Ok(self.terms.convert(value, to))
    }

    fn compare_longs(&mut self, state: &mut SymbolicState) -> Supported<Term> {
        let terms = &mut self.terms;
        let right = state.pop(terms, Sort::Long)?;
        let left = state.pop(terms, Sort::Long)?;

        let is_less = terms.less(left, right);
        let is_greater = terms.less(right, left);
        let minus_one = terms.int(-1);
        let one_or_zero = terms.flag(is_greater);
        Ok(terms.if_then_else(is_less, minus_one, one_or_zero))
    }
}
