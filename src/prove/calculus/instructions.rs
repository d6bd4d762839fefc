//! The rules for instructions that leave the heap alone (section 4.2.2, with JVMS 6.5 as the judge).

use super::evaluate::FLOATING_POINT;
use super::exceptions::DIVISION;
use super::state::{ILL_TYPED, State, Value};
use super::{Calculus, Supported};
use crate::classfile::instruction::Switch;
use crate::classfile::opcode::*;
use crate::classfile::u16_at;
use crate::contract::expr::Arithmetic;
use crate::contract::flow::Node;
use crate::contract::types::Type;
use crate::prove::term::{NULL, Sort, Term};

fn is_floating(code: u8) -> bool {
    let kind = match code {
        ILOAD..=ALOAD => code - ILOAD,
        ILOAD_0..=ALOAD_3 => (code - ILOAD_0) / 4,
        IALOAD..=SALOAD => code - IALOAD,
        ISTORE..=ASTORE => code - ISTORE,
        ISTORE_0..=ASTORE_3 => (code - ISTORE_0) / 4,
        IASTORE..=SASTORE => code - IASTORE,
        IADD..=DNEG => (code - IADD) % 4,
        IRETURN..=ARETURN => code - IRETURN,
        _ => return matches!(code, FCONST_0..=DCONST_1 | I2F | I2D | L2F..=D2F | FCMPL..=DCMPG),
    };
    kind == 2 || kind == 3
}

/// Opcodes for int and long alternate.
fn int_or_long(position: u8) -> Sort {
    if position.is_multiple_of(2) { Sort::Int } else { Sort::Long }
}

impl Calculus<'_> {
    pub(super) fn refuse_floating_point(&self) -> Supported {
        if self.graph.nodes.iter().any(|node| is_floating(node.opcode())) {
            Err(FLOATING_POINT.to_owned())
        } else {
            Ok(())
        }
    }

    pub(super) fn execute(&mut self, mut state: State) -> Supported {
        let node = &self.graph.nodes[self.at];
        let code = node.opcode();
        match code {
            IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL => {
                let taken = self.condition(&mut state, code)?;
                let skipped = self.terms.not(taken);
                return self.fork(&state, [taken, skipped], node);
            }
            TABLESWITCH | LOOKUPSWITCH => {
                let value = state.pop(&self.terms, Sort::Int)?;
                let mut conditions = Vec::new();
                for (key, _) in Switch::new(node.bytes, node.offset.into()).cases() {
                    let key = self.terms.int(key.into());
                    conditions.push(self.terms.equal(value, key));
                }
                let matched = self.terms.any(conditions.iter().copied());
                conditions.push(self.terms.not(matched));
                return self.fork(&state, conditions, node);
            }
            IRETURN..=RETURN => return self.return_from_method(state),
            ATHROW => return self.athrow(state),
            JSR | JSR_W => state
                .stack
                .push(Value::ReturnAddress(node.offset.wrapping_add(node.bytes.len() as u16))),
            RET => {
                let expected = Value::ReturnAddress(self.graph.nodes[node.successors[0]].offset);
                if state.registers.get(&node.register()) != Some(&expected) {
                    return Err("its subroutines cannot be inlined".to_owned());
                }
            }
            NOP | GOTO | GOTO_W => {}
            POP..=SWAP => shuffle(&mut state.stack, code).ok_or(ILL_TYPED)?,
            ISTORE..=ASTORE_3 | IINC => self.store_register(&mut state, node)?,
            ACONST_NULL..=SIPUSH | ILOAD..=ALOAD_3 | IADD..=LXOR | I2L..=LCMP => {
                let value = self.compute(&mut state, node)?;
                state.push(&self.terms, value);
            }
            INVOKEVIRTUAL..=INVOKEDYNAMIC => self.invoke(&mut state, node)?,
            _ => self.access_heap(&mut state, node)?,
        }
        self.flow(state, node.successors[0])
    }

    fn fork(
        &mut self,
        state: &State,
        conditions: impl IntoIterator<Item = Term>,
        node: &Node,
    ) -> Supported {
        for (condition, &target) in conditions.into_iter().zip(&node.successors) {
            let arm = self.branch(state, condition);
            self.spend(1)?;
            self.flow(arm, target)?;
        }
        Ok(())
    }

    fn condition(&mut self, state: &mut State, code: u8) -> Supported<Term> {
        let (right, sort, relation) = match code {
            IFEQ..=IFLE => (self.terms.int(0), Sort::Int, code - IFEQ),
            IF_ICMPEQ..=IF_ICMPLE => {
                (state.pop(&self.terms, Sort::Int)?, Sort::Int, code - IF_ICMPEQ)
            }
            IF_ACMPEQ | IF_ACMPNE => {
                (state.pop(&self.terms, Sort::Id)?, Sort::Id, code - IF_ACMPEQ)
            }
            _ => (NULL, Sort::Id, code - IFNULL),
        };
        let left = state.pop(&self.terms, sort)?;
        // Each of eq, lt and gt is followed by its negation.
        let holds = match relation / 2 {
            0 => self.terms.equal(left, right),
            1 => self.terms.less(left, right),
            _ => self.terms.less(right, left),
        };
        Ok(if relation % 2 == 0 { holds } else { self.terms.not(holds) })
    }

    fn store_register(&mut self, state: &mut State, node: &Node) -> Supported {
        let value = if node.opcode() == IINC {
            let step = if node.bytes[0] == WIDE {
                u16_at(node.bytes, 4) as i16
            } else {
                (node.bytes[2] as i8).into()
            };
            let old = state
                .registers
                .get(&node.register())
                .and_then(|value| value.of_sort(&self.terms, Sort::Int));
            let step = self.terms.int(step.into());
            Value::Term(self.terms.arithmetic(Arithmetic::Add, old.ok_or(ILL_TYPED)?, step))
        } else if node.written().len() == 2 {
            Value::Term(state.pop(&self.terms, Sort::Long)?)
        } else {
            state.stack.pop().ok_or(ILL_TYPED)?
        };
        state.set(&self.terms, node.register(), value);
        Ok(())
    }

    fn compute(&mut self, state: &mut State, node: &Node) -> Supported<Term> {
        use Arithmetic::*;
        let (code, terms) = (node.opcode(), &mut self.terms);
        Ok(match code {
            ACONST_NULL => NULL,
            ICONST_M1..=ICONST_5 => terms.int(i64::from(code) - i64::from(ICONST_0)),
            LCONST_0 | LCONST_1 => terms.constant(Sort::Long, (code - LCONST_0).into()),
            BIPUSH => terms.int((node.bytes[1] as i8).into()),
            SIPUSH => terms.int((u16_at(node.bytes, 1) as i16).into()),
            ILOAD..=ALOAD_3 => state
                .registers
                .get(&node.register())
                .and_then(|value| value.term())
                .ok_or(ILL_TYPED)?,
            IADD..=LREM => {
                let operation =
                    [Add, Subtract, Multiply, Divide, Remainder][usize::from(code - IADD) / 4];
                let sort = int_or_long(code - IADD);
                let (right, left) = (state.pop(terms, sort)?, state.pop(terms, sort)?);
                if code >= IDIV {
                    let is_defined = terms.is_nonzero(right);
                    self.guard(state, DIVISION, is_defined)?;
                }
                self.terms.arithmetic(operation, left, right)
            }
            INEG | LNEG => {
                let sort = int_or_long(code - INEG);
                let (zero, value) = (terms.constant(sort, 0), state.pop(terms, sort)?);
                terms.arithmetic(Subtract, zero, value)
            }
            ISHL..=LXOR => {
                let operation = [ShiftLeft, ShiftRight, ShiftRightUnsigned, And, Or, Xor]
                    [usize::from(code - ISHL) / 2];
                let sort = int_or_long(code - ISHL);
                let right = state.pop(terms, if code < IAND { Sort::Int } else { sort })?;
                let right =
                    if sort == Sort::Long { terms.convert(right, &Type::Long) } else { right };
                let left = state.pop(terms, sort)?;
                terms.arithmetic(operation, left, right)
            }
            LCMP => {
                let (right, left) = (state.pop(terms, Sort::Long)?, state.pop(terms, Sort::Long)?);
                let (is_less, is_greater, minus_one) =
                    (terms.less(left, right), terms.less(right, left), terms.int(-1));
                let otherwise = terms.flag(is_greater);
                terms.ite(is_less, minus_one, otherwise)
            }
            _ => {
                let (from, to) = match code {
                    I2L => (Sort::Int, Type::Long),
                    L2I => (Sort::Long, Type::Int),
                    I2B => (Sort::Int, Type::Byte),
                    I2C => (Sort::Int, Type::Char),
                    _ => (Sort::Int, Type::Short),
                };
                let value = state.pop(terms, from)?;
                terms.convert(value, &to)
            }
        })
    }

    /// The JVM narrows a result to the method's type.
    fn return_from_method(&mut self, mut state: State) -> Supported {
        let ty = &self.subject.method.result;
        let result =
            if *ty == Type::Void { None } else { Some(state.pop(&self.terms, Sort::of(ty))?) };
        state.stack =
            result.map(|result| Value::Term(self.terms.convert(result, ty))).into_iter().collect();
        self.returns.push(state);
        Ok(())
    }
}

fn shuffle(stack: &mut Vec<Value>, code: u8) -> Option<()> {
    let below = |count: u8| stack.len().checked_sub(count.into());
    match code {
        POP | POP2 => stack.truncate(below(1 + code - POP)?),
        SWAP => {
            let first = below(2)?;
            stack.swap(first, first + 1);
        }
        _ => {
            let (copied, skipped) = (1 + (code - DUP) / 3, (code - DUP) % 3);
            let (copy, at) = (stack[below(copied)?..].to_vec(), below(copied + skipped)?);
            stack.splice(at..at, copy);
        }
    }
    Some(())
}
