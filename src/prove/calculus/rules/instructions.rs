//! Choosing the rule for an instruction, and the rules for control, registers and the stack.

use crate::classfile::instruction::{Operand, RawInstruction};
use crate::classfile::opcode::*;
use crate::contract::expr::Arithmetic;
use crate::contract::types::JavaType;
use crate::flow::graph::InlinedNode;
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::state::{SlotValue, SymbolicState};
use crate::prove::calculus::supported::{FLOATING_POINT, ILL_TYPED, Supported};
use crate::prove::heap::WrittenKeys;
use crate::prove::term::{NULL, Sort, Term};

/// Whether an instruction works on floats or doubles, given its general opcode.
fn is_floating(opcode: u8) -> bool {
    matches!(opcode, FCONST_0..=DCONST_1 | FRETURN | DRETURN)
        || matches!(opcode, FLOAD | DLOAD | FSTORE | DSTORE | FALOAD | DALOAD | FASTORE | DASTORE)
        || matches!(opcode, FADD | FSUB | FMUL | FDIV | FREM | FNEG)
        || matches!(opcode, DADD | DSUB | DMUL | DDIV | DREM | DNEG)
        || matches!(opcode, I2F | I2D | L2F..=D2F | FCMPL..=DCMPG)
}

fn register_of(instruction: &RawInstruction) -> Supported<u32> {
    Ok(instruction.local().ok_or(ILL_TYPED)?.into())
}

impl Calculus<'_> {
    /// Refuses floating point anywhere in the code, so that no rule needs to know of it.
    pub fn refuse_floating_instructions(&self) -> Supported {
        for node in &self.graph.nodes {
            if is_floating(node.instruction.general_opcode()) {
                return Err(FLOATING_POINT.to_owned());
            }
        }
        Ok(())
    }

    /// Executes the current instruction, and passes control to all that may follow it.
    pub fn execute(&mut self, mut state: SymbolicState) -> Supported {
        let instruction = self.node().instruction;
        match instruction.opcode {
            IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL => {
                let is_taken = self.branch_condition(&mut state, instruction.opcode)?;
                let is_not_taken = self.terms.not(is_taken);
                self.fork(&state, &[is_taken, is_not_taken])
            }
            TABLESWITCH | LOOKUPSWITCH => {
                let conditions = self.switch_conditions(&mut state, &instruction)?;
                self.fork(&state, &conditions)
            }
            IRETURN..=RETURN => self.return_from_method(state),
            ATHROW => self.athrow(state),
            _ => {
                self.apply_effect(&mut state, &instruction)?;
                self.pass_control(state, self.node().successors[0])
            }
        }
    }

    /// Applies an instruction that has one successor.
    fn apply_effect(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported {
        match instruction.general_opcode() {
            NOP | GOTO | GOTO_W => Ok(()),
            JSR | JSR_W => {
                state.stack.push(SlotValue::ReturnAddress(instruction.next_offset() as u16));
                Ok(())
            }
            RET => self.check_return_address(state, instruction),
            POP..=SWAP => rearrange_stack(&mut state.stack, instruction.opcode),
            ISTORE..=ASTORE => self.store_register(state, instruction),
            IINC => self.increment_register(state, instruction),
            PUTSTATIC | PUTFIELD => self.put_field(state, instruction),
            IASTORE..=SASTORE => self.store_element(state, instruction.opcode),
            INVOKEVIRTUAL..=INVOKEDYNAMIC => self.invoke(state, instruction),
            MONITORENTER => self.enter_monitor(state),
            MONITOREXIT => self.exit_monitor(state),
            _ => {
                let value = self.pushed_value(state, instruction)?;
                state.push(&self.terms, value);
                Ok(())
            }
        }
    }

    /// Pops the operands of an instruction that pushes one value, and returns that value.
    fn pushed_value(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Term> {
        match instruction.general_opcode() {
            ACONST_NULL => Ok(NULL),
            ILOAD..=ALOAD => {
                let value = state.registers.get(&register_of(instruction)?);
                Ok(value.and_then(|value| value.term()).ok_or(ILL_TYPED)?)
            }
            LDC..=LDC2_W => self.load_constant(state, instruction),
            GETSTATIC | GETFIELD => self.get_field(state, instruction),
            NEW => self.new_object(state, instruction),
            CHECKCAST => self.check_cast(state, instruction),
            INSTANCEOF => self.instance_of(state, instruction),
            NEWARRAY | ANEWARRAY | MULTIANEWARRAY => self.new_array(state, instruction),
            ARRAYLENGTH => self.array_length(state),
            IALOAD..=SALOAD => self.load_element(state, instruction.opcode),
            _ => self.compute_number(state, instruction),
        }
    }

    /// Returns the parts of the heap that an instruction may write. A loop forgets only these, so
    /// this must agree with [`Self::apply_effect`].
    pub fn keys_written_by(&mut self, instruction: &RawInstruction) -> Supported<WrittenKeys> {
        let mut keys = WrittenKeys::none();
        match instruction.opcode {
            PUTSTATIC | PUTFIELD => keys.insert(self.key_of_written_field(instruction)?),
            IASTORE..=SASTORE => keys.insert(Self::key_of_elements(instruction.opcode)),
            INVOKEVIRTUAL..=INVOKEDYNAMIC => keys = self.keys_written_by_call(instruction)?,
            _ => {}
        }
        Ok(keys)
    }

    /// Whether an instruction may make an object that code can see, as a caught exception is.
    pub fn may_allocate(&self, node: &InlinedNode) -> bool {
        let is_call = matches!(node.opcode(), INVOKEVIRTUAL..=INVOKEDYNAMIC);
        let is_new = matches!(node.opcode(), NEW | NEWARRAY | ANEWARRAY | MULTIANEWARRAY);
        is_call || is_new || !node.handlers.is_empty()
    }

    /// Passes control to each successor under its own condition. The conditions exclude each other.
    fn fork(&mut self, state: &SymbolicState, conditions: &[Term]) -> Supported {
        for (&condition, &target) in conditions.iter().zip(&self.node().successors) {
            let arm = self.branch(state, condition);
            self.spend(1)?;
            self.pass_control(arm, target)?;
        }
        Ok(())
    }

    /// Pops the operands of a conditional branch, and makes the formula that it is taken.
    fn branch_condition(&mut self, state: &mut SymbolicState, opcode: u8) -> Supported<Term> {
        let terms = &mut self.terms;
        let right = match opcode {
            IFEQ..=IFLE => terms.int(0),
            IF_ICMPEQ..=IF_ICMPLE => state.pop(terms, Sort::Int)?,
            IF_ACMPEQ | IF_ACMPNE => state.pop(terms, Sort::Id)?,
            _ => NULL,
        };
        let left = state.pop(terms, terms[right].sort)?;

        Ok(match opcode {
            IFEQ | IF_ICMPEQ | IF_ACMPEQ | IFNULL => terms.equal(left, right),
            IFNE | IF_ICMPNE | IF_ACMPNE | IFNONNULL => terms.differ(left, right),
            IFLT | IF_ICMPLT => terms.less(left, right),
            IFGE | IF_ICMPGE => terms.at_most(right, left),
            IFGT | IF_ICMPGT => terms.less(right, left),
            _ => terms.at_most(left, right),
        })
    }

    /// Pops the key of a switch, and makes the condition of each arm and then of the default. The
    /// verifier has checked that no two arms have the same key.
    fn switch_conditions(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Vec<Term>> {
        let Operand::Switch(switch) = instruction.operand else { return Err(ILL_TYPED.to_owned()) };
        let value = state.pop(&self.terms, Sort::Int)?;

        let mut conditions = Vec::new();
        for arm in switch.arms() {
            let key = self.terms.int(arm.key.into());
            conditions.push(self.terms.equal(value, key));
        }
        let has_arm = self.terms.any(&conditions);
        conditions.push(self.terms.not(has_arm));
        Ok(conditions)
    }

    fn return_from_method(&mut self, mut state: SymbolicState) -> Supported {
        let ty = &self.method.result;
        let mut stack = Vec::new();
        if *ty != JavaType::Void {
            // The JVM narrows the result to the method's type (JVMS 6.5, `ireturn`).
            let result = state.pop(&self.terms, Sort::of(ty))?;
            stack.push(SlotValue::Term(self.terms.convert(result, ty)));
        }
        self.returns.push(SymbolicState { stack, ..state });
        Ok(())
    }

    /// Checks the successor of a `ret`, which the graph has only guessed, against the register.
    fn check_return_address(
        &self,
        state: &SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported {
        let successor = &self.graph.nodes[self.node().successors[0]];
        let expected = SlotValue::ReturnAddress(successor.offset);
        if state.registers.get(&register_of(instruction)?) != Some(&expected) {
            return Err("its subroutines cannot be inlined".to_owned());
        }
        Ok(())
    }

    fn store_register(&self, state: &mut SymbolicState, instruction: &RawInstruction) -> Supported {
        let value = if instruction.general_opcode() == LSTORE {
            SlotValue::Term(state.pop(&self.terms, Sort::Long)?)
        } else {
            // This need not be a term, since `astore` also stores return addresses.
            state.stack.pop().ok_or(ILL_TYPED)?
        };
        state.set_register(&self.terms, register_of(instruction)?, value);
        Ok(())
    }

    fn increment_register(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported {
        let Operand::Increment { local, step } = instruction.operand else {
            return Err(ILL_TYPED.to_owned());
        };
        let old = state.register(&self.terms, local.into(), Sort::Int).ok_or(ILL_TYPED)?;
        let step = self.terms.int(step.into());
        let new = self.terms.arithmetic(Arithmetic::Add, old, step);
        state.set_register(&self.terms, local.into(), SlotValue::Term(new));
        Ok(())
    }
}

/// Applies `pop`, `swap`, or one of the forms of `dup`.
fn rearrange_stack(stack: &mut Vec<SlotValue>, opcode: u8) -> Supported {
    // Each entry is a slot that is pushed, by its position among the popped ones, the lowest first.
    let (popped_count, pushed): (usize, &[usize]) = match opcode {
        POP => (1, &[]),
        POP2 => (2, &[]),
        DUP => (1, &[0, 0]),
        DUP_X1 => (2, &[1, 0, 1]),
        DUP_X2 => (3, &[2, 0, 1, 2]),
        DUP2 => (2, &[0, 1, 0, 1]),
        DUP2_X1 => (3, &[1, 2, 0, 1, 2]),
        DUP2_X2 => (4, &[2, 3, 0, 1, 2, 3]),
        SWAP => (2, &[1, 0]),
        _ => return Err(ILL_TYPED.to_owned()),
    };

    let kept_count = stack.len().checked_sub(popped_count).ok_or(ILL_TYPED)?;
    let popped = stack.split_off(kept_count);
    stack.extend(pushed.iter().map(|&position| popped[position]));
    Ok(())
}
