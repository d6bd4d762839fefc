//! The walk over a class's methods and their bytes.

use super::constants::ConstantTypes;
use super::locals::{MAX_LOCALS_WITHOUT_RENUMBERING, renumber_locals};
use super::table;
use crate::classfile::{Body, CONSTRUCTOR, ClassFile, access, format};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::{DecodedMethod, Program};
use crate::flow::types::Type;
use crate::hierarchy::Hierarchy;

/// A name must fit the payload of a type. Decoding leaves half of those numbers to verification.
const MAX_NAMES: usize = Type::PAYLOADS / 2;

/// Decodes one class into `program`. `constants` must have been reset for that class.
pub struct Decoder<'d, 'a> {
    pub class: &'d ClassFile<'a>,
    pub program: &'d mut Program,
    pub constants: &'d mut ConstantTypes,
    pub hierarchy: &'d mut Hierarchy,
    pub memory: &'d mut DecoderMemory,
}

/// What the decoder reuses from method to method.
#[derive(Default)]
pub struct DecoderMemory {
    /// The indices of the current method's jumps, switches, `jsr`s and `ret`s.
    pub(super) jumps: Vec<usize>,
    pub(super) indices: OffsetIndex,
}

/// Finds the instruction at an offset in one step.
#[derive(Default)]
pub(super) struct OffsetIndex {
    /// By offset. It is never cleared, so places inside an instruction hold what earlier methods
    /// left there.
    indices: Vec<u16>,
}

impl OffsetIndex {
    #[inline]
    pub fn fill(&mut self, instructions: &[Instruction], code_length: usize) {
        if self.indices.len() < code_length {
            self.indices.resize(code_length, 0);
        }
        for (index, instruction) in instructions.iter().enumerate() {
            self.indices[usize::from(instruction.offset)] = index as u16;
        }
    }

    /// The index of the instruction that starts at `offset`, if one does.
    #[inline]
    pub fn find(&self, instructions: &[Instruction], offset: u32) -> Option<usize> {
        let index = usize::from(*self.indices.get(offset as usize)?);
        let is_current = u32::from(instructions.get(index)?.offset) == offset;
        is_current.then_some(index)
    }
}

impl Decoder<'_, '_> {
    /// Decodes every method that has code. Fails only if the result is too large.
    pub fn decode(&mut self, methods: &[format::CheckedMethod], memory_limit: u64) -> Checked {
        self.program.clear();
        self.constants.add_members(&self.class.pool, self.program, self.hierarchy);

        for (member, method) in methods.iter().enumerate() {
            let Some(body) = &method.body else { continue };
            self.decode_method(member, method.flags, body);

            // This is checked for each method, so that memory is refused before much more is used.
            let bytes =
                size_of_val(&self.program.instructions[..]) + size_of_val(&self.program.types[..]);
            if bytes as u64 > memory_limit || self.hierarchy.names_in_use() > MAX_NAMES {
                return Err(too_large(memory_limit));
            }
        }
        Ok(())
    }

    #[inline]
    fn decode_method(&mut self, member: usize, flags: u16, body: &Body) {
        let mut method = self.start_method(member, flags, body);
        self.decode_instructions(&mut method, body);

        let has_jumps = !self.memory.jumps.is_empty();
        let has_handlers = body.handlers().len() > 0;
        if has_jumps {
            self.resolve_jumps(&mut method, body);
        }
        if has_handlers {
            self.resolve_handlers(&mut method, body);
        }
        // With no jumps or handlers, the only instructions that end a run are those that exit.
        if !has_jumps && !has_handlers {
            let instructions = &self.program.instructions[method.instructions.clone()];
            let first_exit = instructions.iter().position(|instruction| instruction.ends_run());
            method.is_one_run = first_exit.is_some_and(|exit| exit + 1 == instructions.len());
        }

        if body.max_locals > MAX_LOCALS_WITHOUT_RENUMBERING {
            renumber_locals(self.program, &mut method);
        }
        self.program.methods.push(method);
    }

    /// A method whose ranges are all empty, at the ends of the program's arrays.
    #[inline(always)]
    fn start_method(&mut self, member: usize, flags: u16, body: &Body) -> DecodedMethod {
        let pool = &self.class.pool;
        let declared = &self.class.methods[member];
        let program = &mut *self.program;
        let signature =
            self.constants.signature(pool, declared.descriptor, &mut program.types, self.hierarchy);
        let empty_at = |length: usize| length..length;
        DecodedMethod {
            member,
            signature,
            is_static: flags & access::STATIC != 0,
            is_constructor: pool.contents(declared.name) == CONSTRUCTOR,
            max_stack: body.max_stack,
            instructions: empty_at(program.instructions.len()),
            handlers: empty_at(program.handlers.len()),
            has_subroutines: false,
            is_one_run: false,
            subroutine_calls: empty_at(program.subroutine_calls.len()),
            real_locals: empty_at(program.real_locals.len()),
            faults: None,
        }
    }

    /// Appends the method's instructions to the program, and lists its jumps.
    #[inline(always)]
    fn decode_instructions(&mut self, method: &mut DecodedMethod, body: &Body) {
        // The array is moved out meanwhile, because decoding an operand borrows the whole program.
        let mut instructions = std::mem::take(&mut self.program.instructions);
        self.memory.jumps.clear();

        let mut offset = 0;
        loop {
            let member_words = self.constants.member_words();
            offset = table::decode_common(body, offset, member_words, &mut instructions);
            let Some(&opcode) = body.code.get(offset) else { break };

            let mut instruction = Instruction { offset: offset as u16, ..table::template(opcode) };
            // Without its length, nothing after an instruction can be decoded.
            let Some(length) = self.decode_uncommon(method, body, &mut instruction) else { break };
            // A jump's target may lie ahead, so it is resolved once all instructions are known.
            if !matches!(instruction.flow(), Flow::Next | Flow::Exit) {
                self.memory.jumps.push(instructions.len() - method.instructions.start);
            }
            instructions.push(instruction);
            offset += length;
        }

        method.instructions.end = instructions.len();
        self.program.instructions = instructions;
    }
}

#[cold]
fn too_large(memory_limit: u64) -> Fault {
    let message = format!(
        "its decoded code is past the limit of {memory_limit} bytes (--max-method-memory), \
         or names over 500,000 classes"
    );
    Fault::unchecked(Code::MemoryLimit, message)
}
