//! A class's methods, decoded once for all strategies and analyses.
//!
//! All methods share the arrays of one [`Program`], which a worker reuses from class to class. A
//! [`MethodCode`] is the view of one method, and the graph is asked through it.

use std::ops::Range;

use super::instruction::Instruction;
use super::types::Type;
use crate::code::Code;
use crate::fault::{Checked, Fault};

/// A row of the exception table, with instruction indices in place of offsets.
#[derive(Clone, Copy)]
pub struct DecodedHandler {
    pub start: u32,
    pub end: u32,
    pub target: u32,
    /// `Throwable` for a handler that names no class.
    pub caught: Type,
}

impl DecodedHandler {
    /// Whether the instruction at `index` lies in its range.
    #[inline]
    pub fn covers(&self, index: usize) -> bool {
        (self.start..self.end).contains(&(index as u32))
    }
}

/// A field's or method's descriptor, as types.
#[derive(Clone, Copy, Default)]
pub struct Signature {
    /// Where the arguments start in [`Program::types`].
    pub first_argument: u32,
    /// How many arguments there are. A long or double counts once.
    pub arguments: u16,
    /// A field's type, or what a method returns: top for void.
    pub result: Type,
}

/// A field, method or call site that an instruction names.
#[derive(Clone, Copy)]
pub struct MemberUse {
    /// The class that the reference names; top for a call site.
    pub owner: Type,
    pub signature: Signature,
    /// The reference's index in the constant pool.
    pub constant: u16,
    pub is_constructor: bool,
    /// The owner is an array, or may be a superclass, so that a receiver of the owner's very type
    /// can still be wrong.
    pub restricts_receiver: bool,
}

/// A `jsr` instruction. Calls are ordered by subroutine, so that its callers lie together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SubroutineCall {
    /// The index of the subroutine's first instruction.
    pub subroutine: u32,
    /// The index of the `jsr`.
    pub jsr: u32,
}

/// The operands of `multianewarray`.
#[derive(Clone, Copy)]
pub struct MultiArray {
    /// The type of the whole array.
    pub class: Type,
    /// How many of its dimensions the instruction creates, each with a length from the stack.
    pub lengths: usize,
}

/// A method's first broken static constraint (JVMS 4.9.1) of each kind. The kinds are kept apart
/// because HotSpot's two verifiers notice them in different orders.
#[derive(Default)]
pub struct StaticFaults {
    /// An instruction whose length is unknown. Nothing after it is decoded.
    pub undecodable: Option<Fault>,
    /// A wrong operand. Such an instruction becomes `nop`, or stays a jump that has no target.
    pub operand: Option<Fault>,
    /// A handler with a bound inside an instruction. It is left out.
    pub handler: Option<Fault>,
}

/// A method with code. Each range lies in the [`Program`]'s array of the same name.
pub struct DecodedMethod {
    /// Its place among all the class's methods, with or without code.
    pub member: usize,
    pub signature: Signature,
    pub is_static: bool,
    pub is_constructor: bool,
    pub max_stack: u16,
    pub instructions: Range<usize>,
    pub handlers: Range<usize>,
    /// It has a `jsr` or a `ret`.
    pub has_subroutines: bool,
    /// It has no jumps or handlers, and only its last instruction returns or throws.
    pub is_one_run: bool,
    pub subroutine_calls: Range<usize>,
    /// Empty where dense numbers are the real ones.
    pub real_locals: Range<usize>,
    pub faults: Option<Box<StaticFaults>>,
}

impl DecodedMethod {
    /// Its faults, for the decoder to add to.
    #[cold]
    pub fn faults_mut(&mut self) -> &mut StaticFaults {
        self.faults.get_or_insert_default()
    }
}

/// The decoded methods of one class.
#[derive(Default)]
pub struct Program {
    /// The methods that have code, in the order of the file.
    pub methods: Vec<DecodedMethod>,
    pub instructions: Vec<Instruction>,
    pub handlers: Vec<DecodedHandler>,
    pub members: Vec<MemberUse>,
    /// The arguments of all signatures.
    pub types: Vec<Type>,
    /// The most arguments that any member takes.
    pub most_arguments: usize,
    /// What does not fit in an instruction. A switch has the number of its distinct targets, then
    /// those in ascending order. `multianewarray` has its type, then its number of lengths.
    pub long_operands: Vec<u32>,
    /// Each method's calls are sorted.
    pub subroutine_calls: Vec<SubroutineCall>,
    /// For each method, the real number of each dense local.
    pub real_locals: Vec<u16>,
}

impl Program {
    /// Forgets the class, and keeps the memory.
    pub fn clear(&mut self) {
        self.methods.clear();
        self.instructions.clear();
        self.handlers.clear();
        self.members.clear();
        self.types.clear();
        self.most_arguments = 0;
        self.long_operands.clear();
        self.subroutine_calls.clear();
        self.real_locals.clear();
    }

    /// The method with this number among those that have code.
    #[inline]
    pub fn code(&self, number: usize) -> MethodCode<'_> {
        let method = &self.methods[number];
        MethodCode {
            program: self,
            method,
            number,
            instructions: &self.instructions[method.instructions.clone()],
            handlers: &self.handlers[method.handlers.clone()],
        }
    }

    /// The types of a signature's arguments, first to last.
    #[inline]
    pub fn arguments(&self, signature: Signature) -> &[Type] {
        &self.types[signature.first_argument as usize..][..signature.arguments.into()]
    }

    /// How many slots a signature's arguments take, without the receiver.
    #[inline]
    pub fn argument_slots(&self, signature: Signature) -> usize {
        self.arguments(signature).iter().map(|argument| argument.slots()).sum()
    }

    /// The operands of a `multianewarray` instruction.
    #[inline]
    pub fn multi_array(&self, instruction: Instruction) -> MultiArray {
        let operands = &self.long_operands[instruction.operand as usize..];
        MultiArray { class: Type::from_bits(operands[0]), lengths: operands[1] as usize }
    }
}

/// One method, with the parts of the program that it refers to.
#[derive(Clone, Copy)]
pub struct MethodCode<'p> {
    pub program: &'p Program,
    pub method: &'p DecodedMethod,
    /// Its place among the methods with code.
    pub number: usize,
    pub instructions: &'p [Instruction],
    pub handlers: &'p [DecodedHandler],
}

impl<'p> MethodCode<'p> {
    /// The member that a field or call instruction has as its operand.
    #[inline]
    pub fn member(&self, number: u32) -> &'p MemberUse {
        &self.program.members[number as usize]
    }

    /// The instruction after the one at `index`. Fails if the code ends there.
    #[inline]
    pub fn instruction_after(&self, index: usize) -> Checked<Instruction> {
        self.instructions.get(index + 1).copied().ok_or_else(falls_off_end)
    }

    /// The method's `jsr` instructions, sorted.
    pub fn subroutine_calls(&self) -> &'p [SubroutineCall] {
        &self.program.subroutine_calls[self.method.subroutine_calls.clone()]
    }

    /// One more than the highest dense number of a local that an instruction reads or writes.
    pub fn used_local_count(&self) -> usize {
        let used = self.instructions.iter().flat_map(|instruction| instruction.dense_locals());
        used.max().map_or(0, |last| last + 1)
    }

    /// The number that the class file gives to the local with this dense number.
    pub fn real_local(&self, dense: usize) -> usize {
        let real_locals = &self.program.real_locals[self.method.real_locals.clone()];
        real_locals.get(dense).map_or(dense, |&real| real.into())
    }

    /// The index of the instruction that starts at `offset`, if one does.
    #[inline]
    pub fn index_of(&self, offset: u32) -> Option<usize> {
        index_of(self.instructions, offset)
    }

    /// Fails with the first broken static constraint, in the order of the inferring verifier.
    #[inline]
    pub fn check_static_constraints(&self) -> Checked {
        let Some(faults) = &self.method.faults else { return Ok(()) };
        let in_order = [&faults.undecodable, &faults.operand, &faults.handler];
        match in_order.into_iter().flatten().next() {
            Some(fault) => Err(fault.clone()),
            None => Ok(()),
        }
    }
}

/// The index of the instruction that starts at `offset`, if one does.
#[inline]
pub fn index_of(instructions: &[Instruction], offset: u32) -> Option<usize> {
    instructions.binary_search_by_key(&offset, |instruction| instruction.offset.into()).ok()
}

/// The fault of a path that goes on after the last instruction (JVMS 4.9.2).
#[cold]
pub fn falls_off_end() -> Fault {
    Fault::verify(Code::FallsOffEnd, "control runs past the end of the code")
}
