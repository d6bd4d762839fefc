//! One step of the defensive machine: fetching an instruction, and applying it.

use super::activation::RuntimeTag;
use super::budget::COST_OF_A_STEP;
use super::machine::DefensiveMachine;
use crate::classfile::opcode::*;
use crate::code::Code;
use crate::fault::Checked;
use crate::flow::instruction::{Flow, Instruction};
use crate::verify::semantics::effect;

impl DefensiveMachine<'_> {
    /// The current instruction, or `None` if a broken static constraint leaves its meaning open.
    pub fn fetch(&mut self) -> Checked<Option<Instruction>> {
        let code = self.code;
        let index = self.state.index;
        let Some(faults) = &code.method.faults else { return Ok(Some(code.instructions[index])) };
        let Some(&instruction) = code.instructions.get(index) else {
            // Control has run into bytes that could not be decoded.
            code.check_static_constraints()?;
            return Ok(None);
        };

        // A bad local or target is sure to go wrong, unless the instruction may choose another way.
        if let Some(fault) = &faults.operand
            && fault.offset == Some(instruction.offset.into())
            && matches!(fault.code, Code::LocalIndex | Code::BadTarget)
            && !matches!(instruction.flow(), Flow::Switch | Flow::Branch)
        {
            return Err(fault.clone());
        }

        // The decoder puts `nop` in place of a broken instruction, and any jump may lack a target.
        let was_replaced = instruction.opcode == NOP
            && self.bytecode.get(usize::from(instruction.offset)) != Some(&NOP);
        if was_replaced || !matches!(instruction.flow(), Flow::Next | Flow::Exit) {
            self.in_doubt = true;
            return Ok(None);
        }
        Ok(Some(instruction))
    }

    /// Applies the current instruction to the stack and the locals, without moving control.
    pub fn execute(&mut self, instruction: Instruction) -> Checked {
        effect::apply(self, self.code.program, self.state.index, &instruction)?;

        // A cast that succeeds does not change the object.
        if instruction.opcode == CHECKCAST
            && let RuntimeTag::Value(object) = self.last_popped
            && self.surely_conforms(object, instruction.type_operand())
        {
            self.state.stack.pop();
            self.state.stack.push(RuntimeTag::Value(object));
        }
        self.context.work += COST_OF_A_STEP as u64;
        self.context.spend_on_walks()
    }

    /// Whether the instruction that has just run is sure to throw `NullPointerException`.
    pub fn has_used_null(&self, instruction: Instruction) -> bool {
        let uses_object = matches!(
            instruction.opcode,
            IALOAD..=SALOAD
                | IASTORE..=SASTORE
                | GETFIELD..=INVOKESPECIAL
                | INVOKEINTERFACE
                | ARRAYLENGTH
                | MONITORENTER
                | MONITOREXIT
        );
        uses_object && self.last_popped == RuntimeTag::NULL
    }
}
