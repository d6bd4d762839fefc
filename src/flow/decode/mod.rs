//! Turns code into a [`Program`], and checks the static constraints on the way (JVMS 4.9.1).

pub mod constants;
mod plans;

use super::program::{
    DecodedMethod as Method, Flow, Handler, Instruction, Program, StaticFaults, SubroutineCall,
    index_of,
};
use super::types::Type;
use crate::classfile::instruction::{self, Switch};
use crate::classfile::opcode::{self, *};
use crate::classfile::pool::tag;
use crate::classfile::{
    Body, CONSTRUCTOR, ClassFile, Pool, access, format, i32_at, u16_at, version,
};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::hierarchy::Hierarchy;
use constants::Constants;
use plans::{decode_planned, planned};

/// Up to this many locals, renumbering would cost more than it saves.
const SPARSE_LOCALS: u16 = 64;

pub struct Decoder<'d, 'a> {
    pub class: &'d ClassFile<'a>,
    pub program: &'d mut Program,
    pub constants: &'d mut Constants,
    pub hierarchy: &'d mut Hierarchy,
    pub scratch: &'d mut Scratch,
}

#[derive(Default)]
pub struct Scratch {
    /// The indices of the current method's jumps, switches and rets.
    jumps: Vec<usize>,
    /// By offset, the index of the instruction there. Other places keep what earlier methods left.
    indices: Vec<u16>,
}

impl Scratch {
    fn index_offsets(&mut self, instructions: &[Instruction], code_length: usize) {
        self.indices.resize(self.indices.len().max(code_length), 0);
        for (index, instruction) in instructions.iter().enumerate() {
            self.indices[usize::from(instruction.offset)] = index as u16;
        }
    }

    fn index_at(&self, instructions: &[Instruction], offset: u32) -> Option<usize> {
        let index = usize::from(*self.indices.get(offset as usize)?);
        (u32::from(instructions.get(index)?.offset) == offset).then_some(index)
    }
}

/// Marks an instruction that starts a block, and so ends the run before it.
fn start_block(instructions: &mut [Instruction], index: usize, mark: u8) {
    for (index, mark) in [(index, mark), (index.wrapping_sub(1), Instruction::ENDS_RUN)] {
        instructions.get_mut(index).into_iter().for_each(|instruction| instruction.marks |= mark);
    }
}

fn wrong_constant(index: u16, wanted: &str) -> Fault {
    Fault::verify(Code::BadOperand, format!("constant #{index} is not {wanted}"))
}

fn note(
    faults: &mut Option<Box<StaticFaults>>,
    kind: fn(&mut StaticFaults) -> &mut Option<Fault>,
    fault: Fault,
) {
    kind(faults.get_or_insert_default()).get_or_insert(fault);
}

impl<'a> Decoder<'_, 'a> {
    fn pool(&self) -> &Pool<'a> {
        &self.class.pool
    }

    pub fn decode(&mut self, methods: &[format::Method], memory_limit: u64) -> Checked {
        let program = &mut *self.program;
        program.clear();
        self.constants.add_members(&self.class.pool, program, self.hierarchy);
        for (member, method) in methods.iter().enumerate() {
            let Some(body) = &method.body else { continue };
            self.method(member, method.flags, body);
            let bytes =
                size_of_val(&self.program.instructions[..]) + size_of_val(&self.program.types[..]);
            if bytes as u64 > memory_limit || self.hierarchy.names_in_use() > Type::PAYLOADS / 2 {
                let message = format!(
                    "its decoded code is past the limit of {memory_limit} bytes (--max-method-memory), or names over 500,000 classes"
                );
                return Err(Fault::unchecked(Code::MemoryLimit, message));
            }
        }
        Ok(())
    }

    #[inline]
    fn method(&mut self, member: usize, flags: u16, body: &Body) {
        let (pool, declared) = (&self.class.pool, &self.class.methods[member]);
        let program = &mut *self.program;
        let here = |length: usize| length..length;
        let mut method = Method {
            member,
            signature: self.constants.signature(
                pool,
                declared.descriptor,
                &mut program.types,
                self.hierarchy,
            ),
            is_static: flags & access::STATIC != 0,
            is_constructor: pool.contents(declared.name) == CONSTRUCTOR,
            max_stack: body.max_stack,
            instructions: here(program.instructions.len()),
            handlers: here(program.handlers.len()),
            has_subroutines: false,
            is_one_run: false,
            subroutine_calls: here(program.subroutine_calls.len()),
            real_locals: here(program.real_locals.len()),
            faults: None,
        };
        self.instructions(&mut method, body);
        method.instructions.end = self.program.instructions.len();
        if !self.scratch.jumps.is_empty() {
            self.resolve_jumps(&mut method, body);
        } else if body.handlers().len() == 0 {
            let instructions = &self.program.instructions[method.instructions.clone()];
            method.is_one_run = instructions
                .iter()
                .position(|instruction| instruction.marks != 0)
                .is_some_and(|exit| exit + 1 == instructions.len());
        }
        if body.handlers().len() > 0 {
            self.handlers(&mut method, body);
        }
        if body.max_locals > SPARSE_LOCALS {
            self.renumber_locals(&mut method);
        }
        self.program.methods.push(method);
    }

    #[inline(always)]
    fn instructions(&mut self, method: &mut Method, body: &Body) {
        let mut instructions = std::mem::take(&mut self.program.instructions);
        let mut offset = 0;
        self.scratch.jumps.clear();
        loop {
            offset = decode_planned(body, offset, self.constants.member_words(), &mut instructions);
            let Some(&opcode) = body.code.get(offset) else { break };
            let mut instruction = Instruction { offset: offset as u16, ..planned(opcode) };
            let Some(length) = self.other_instruction(method, body, &mut instruction) else {
                break;
            };
            if instruction.flow() != Flow::Next && instruction.flow() != Flow::Exit {
                self.scratch.jumps.push(instructions.len() - method.instructions.start);
            }
            instructions.push(instruction);
            offset += length;
        }
        self.program.instructions = instructions;
    }

    /// Fills in the instruction at its offset, and returns its length.
    #[inline(never)]
    fn other_instruction(
        &mut self,
        method: &mut Method,
        body: &Body,
        instruction: &mut Instruction,
    ) -> Option<usize> {
        let offset = usize::from(instruction.offset);
        let Some(bytes) = instruction::at(body.code, offset) else {
            let message =
                format!("{} is illegal, malformed or cut off", opcode::mnemonic(body.code[offset]));
            let fault = Fault::verify(Code::BadInstruction, message).at(offset as u32);
            let length = instruction::internal_length(body.code, offset);
            match length {
                Some(_) => note(&mut method.faults, |faults| &mut faults.operand, fault),
                None => note(&mut method.faults, |faults| &mut faults.undecodable, fault),
            }
            (instruction.opcode, instruction.operand) = (NOP, 0);
            return length;
        };
        (instruction.opcode, instruction.operand) =
            self.instruction(bytes, offset, body.max_locals).unwrap_or_else(|fault| {
                note(&mut method.faults, |faults| &mut faults.operand, fault.at(offset as u32));
                (NOP, 0)
            });
        Some(bytes.len())
    }

    /// The canonical opcode and its operand. A jump's operand is an offset until [`Self::resolve_jumps`].
    #[inline(always)]
    fn instruction(&mut self, bytes: &[u8], offset: usize, max_locals: u16) -> Checked<(u8, u32)> {
        let local = |opcode: u8, number: u16| {
            let last =
                u32::from(number) + u32::from(matches!(opcode, LLOAD | DLOAD | LSTORE | DSTORE));
            require!(
                last < max_locals.into(),
                LocalIndex,
                "local variable {last} is past max_locals, which is {max_locals}"
            );
            Ok((opcode, Instruction::local_operand(number, number)))
        };
        let opcode = bytes[0];
        Ok(match opcode {
            ILOAD_0..=ALOAD_3 | ISTORE_0..=ASTORE_3 => {
                let planned = planned(opcode);
                return local(planned.opcode, planned.local(false));
            }
            ILOAD..=ALOAD | ISTORE..=ASTORE | IINC => return local(opcode, bytes[1].into()),
            RET | WIDE => {
                let (opcode, number) = if opcode == WIDE {
                    (bytes[1], u16_at(bytes, 2))
                } else {
                    (RET, bytes[1].into())
                };
                return local(opcode, number);
            }
            LDC => (LDC, self.loadable(bytes[1].into(), false)?),
            LDC_W | LDC2_W => (LDC, self.loadable(u16_at(bytes, 1), opcode == LDC2_W)?),
            IFEQ..=JSR | IFNULL | IFNONNULL => {
                (opcode, (offset as u32).wrapping_add_signed((u16_at(bytes, 1) as i16).into()))
            }
            GOTO_W | JSR_W => (
                if opcode == GOTO_W { GOTO } else { JSR },
                (offset as u32).wrapping_add_signed(i32_at(bytes, 1)),
            ),
            TABLESWITCH | LOOKUPSWITCH => (TABLESWITCH, 0),
            GETSTATIC..=PUTFIELD => {
                let index = u16_at(bytes, 1);
                if self.pool().tag(index) != tag::FIELD {
                    return Err(wrong_constant(index, "a field"));
                }
                (
                    opcode,
                    self.constants.member(&self.class.pool, index, self.program, self.hierarchy),
                )
            }
            INVOKEVIRTUAL..=INVOKEDYNAMIC => (opcode, self.call(bytes)?),
            NEW | ANEWARRAY | CHECKCAST | INSTANCEOF | MULTIANEWARRAY => {
                (opcode, self.class_operand(bytes)?)
            }
            NEWARRAY => {
                let kind = array_kind(bytes[1]).ok_or_else(|| {
                    Fault::verify(
                        Code::BadOperand,
                        format!("newarray has no element type {}", bytes[1]),
                    )
                })?;
                (ANEWARRAY, Type::primitive_array(kind.1).bits())
            }
            _ => (opcode, 0),
        })
    }

    fn loadable(&mut self, index: u16, wide: bool) -> Checked<u32> {
        let too_early = self.pool().tag(index) == tag::CLASS && self.class.major < version::JAVA_5;
        require!(!too_early, BadOperand, "ldc of a class needs version 49");
        let loaded = Constants::loadable(&self.class.pool, index, self.hierarchy)
            .filter(|loaded| loaded.is_wide() == wide);
        loaded.map(Type::bits).ok_or_else(|| {
            wrong_constant(index, if wide { "a long or double" } else { "a one-slot value" })
        })
    }

    #[inline]
    fn call(&mut self, bytes: &[u8]) -> Checked<u32> {
        let (opcode, index, pool) = (bytes[0], u16_at(bytes, 1), &self.class.pool);
        let fits = match (opcode, pool.tag(index)) {
            (INVOKEVIRTUAL..=INVOKESTATIC, tag::METHOD)
            | (INVOKEINTERFACE, tag::INTERFACE_METHOD)
            | (INVOKEDYNAMIC, tag::INVOKE_DYNAMIC) => true,
            (INVOKESPECIAL | INVOKESTATIC, tag::INTERFACE_METHOD) => {
                self.class.major >= version::JAVA_8
            }
            _ => false,
        };
        if !fits {
            return Err(wrong_constant(
                index,
                &format!(
                    "a method that {} can call at version {}",
                    mnemonic(opcode),
                    self.class.major
                ),
            ));
        }
        let number = self.constants.member(pool, index, self.program, self.hierarchy);
        let member = self.program.members[number as usize];
        if member.is_constructor {
            require!(opcode == INVOKESPECIAL, BadOperand, "only invokespecial can call <init>");
            require!(member.signature.result == Type::TOP, BadOperand, "<init> must be void");
        } else if pool.tag(index) != tag::METHOD {
            require!(
                !pool.starts_with(pool.reference(index).name, b'<'),
                BadOperand,
                "<clinit> cannot be called"
            );
        }
        if opcode == INVOKEINTERFACE {
            let slots = 1 + self
                .program
                .arguments(member.signature)
                .iter()
                .map(|argument| 1 + usize::from(argument.is_wide()))
                .sum::<usize>();
            require!(
                usize::from(bytes[3]) == slots,
                BadOperand,
                "invokeinterface counts {} argument slots, not {slots}",
                bytes[3]
            );
            require!(bytes[4] == 0, BadOperand, "the last byte of invokeinterface must be zero");
        } else if opcode == INVOKEDYNAMIC {
            require!(
                bytes[3..] == [0, 0],
                BadOperand,
                "the last two bytes of invokedynamic must be zero"
            );
        }
        Ok(number)
    }

    /// The type that results; for `multianewarray`, its place among the long operands.
    #[inline]
    fn class_operand(&mut self, bytes: &[u8]) -> Checked<u32> {
        let index = u16_at(bytes, 1);
        let class = self
            .constants
            .class(&self.class.pool, index, self.hierarchy)
            .ok_or_else(|| wrong_constant(index, "a class"))?;
        let dimensions = class.dimensions();
        match bytes[0] {
            NEW => {
                require!(dimensions == 0, BadOperand, "new cannot create an array");
            }
            ANEWARRAY => {
                require!(
                    dimensions < 255,
                    BadOperand,
                    "the array would have more than 255 dimensions"
                );
                return Ok(class.with_dimensions(dimensions + 1).bits());
            }
            MULTIANEWARRAY => {
                let created = u32::from(bytes[3]);
                require!(
                    (1..=dimensions).contains(&created),
                    BadOperand,
                    "multianewarray creates {created} dimensions of a type with {dimensions}"
                );
                self.program.long_operands.extend([class.bits(), created]);
                return Ok(self.program.long_operands.len() as u32 - 2);
            }
            _ => {}
        }
        Ok(class.bits())
    }

    #[inline(never)]
    fn resolve_jumps(&mut self, method: &mut Method, body: &Body) {
        let instructions = &self.program.instructions[method.instructions.clone()];
        self.scratch.index_offsets(instructions, body.code.len());
        for jump in 0..self.scratch.jumps.len() {
            let index = self.scratch.jumps[jump];
            let instruction = self.program.instructions[method.instructions.start + index];
            if let Err(fault) = self.resolve_jump(method, index, body) {
                note(
                    &mut method.faults,
                    |faults| &mut faults.operand,
                    fault.at(instruction.offset),
                );
            }
        }
        method.subroutine_calls.end = self.program.calls.len();
        self.program.calls[method.subroutine_calls.clone()].sort_unstable();
        for &(subroutine, jsr) in &self.program.calls[method.subroutine_calls.clone()] {
            self.program.subroutine_calls.push(SubroutineCall { subroutine, jsr });
        }
    }

    #[inline(always)]
    fn resolve_jump(&mut self, method: &mut Method, index: usize, body: &Body) -> Checked {
        let Program { instructions, long_operands, calls, .. } = &mut *self.program;
        let instructions = &mut instructions[method.instructions.clone()];
        let (instruction, major) = (instructions[index], self.class.major);
        let mut land = |offset: u32| {
            let message =
                || format!("the jump to {} does not land on an instruction", offset as i32);
            let target = self
                .scratch
                .index_at(instructions, offset)
                .ok_or_else(|| Fault::verify(Code::BadTarget, message()))?;
            start_block(instructions, target, Instruction::JOIN);
            Checked::Ok(target as u32)
        };
        let operand = match instruction.flow() {
            Flow::Ret => instruction.operand,
            Flow::Switch => {
                let offset = usize::from(instruction.offset);
                let switch =
                    Switch::new(instruction::at(body.code, offset).unwrap_or_default(), offset);
                require!(
                    major >= version::JAVA_7 || switch.padding.iter().all(|&byte| byte == 0),
                    BadOperand,
                    "a switch's padding must be zero before version 51"
                );
                require!(
                    switch.cases().is_sorted_by(|a, b| a.0 < b.0),
                    BadOperand,
                    "the keys of lookupswitch do not ascend"
                );
                let jumps = switch.cases().map(|case| case.1).chain([switch.default_jump()]);
                let mut targets = jumps
                    .map(|jump| land((offset as u32).wrapping_add_signed(jump)))
                    .collect::<Checked<Vec<_>>>()?;
                targets.sort_unstable();
                targets.dedup();
                let table = long_operands.len() as u32;
                long_operands.push(targets.len() as u32);
                long_operands.extend(targets);
                table
            }
            _ => land(instruction.operand)?,
        };
        instructions[index].operand = operand;
        instructions[index].marks |= Instruction::ENDS_RUN;
        if matches!(instruction.flow(), Flow::Call | Flow::Ret) {
            require!(
                major < version::JAVA_7,
                SubroutineVersion,
                "jsr and ret are not allowed from version 51"
            );
            method.has_subroutines = true;
            start_block(instructions, index, Instruction::JOIN);
            if instruction.opcode == JSR {
                calls.push((operand, index as u32));
                start_block(instructions, index + 1, Instruction::JOIN);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn handlers(&mut self, method: &mut Method, body: &Body) {
        let instructions = &mut self.program.instructions[method.instructions.clone()];
        for raw in body.handlers() {
            let [start, end, target] = [raw.start, raw.end, raw.target]
                .map(|offset| index_of(instructions, offset.into()));
            let end =
                end.or((usize::from(raw.end) == body.code.len()).then_some(instructions.len()));
            let (Some(start), Some(end), Some(target)) = (start, end, target) else {
                let message = format!(
                    "the handler at {} for {} to {} has a bound inside an instruction",
                    raw.target, raw.start, raw.end
                );
                note(
                    &mut method.faults,
                    |faults| &mut faults.handler,
                    Fault::format(Code::ExceptionTable, message),
                );
                continue;
            };
            start_block(instructions, target, Instruction::JOIN);
            for edge in [start, end] {
                start_block(instructions, edge, Instruction::RANGE_EDGE);
            }
            let caught = self
                .constants
                .class(&self.class.pool, raw.catch_type, self.hierarchy)
                .unwrap_or(Type::THROWABLE);
            self.program.handlers.push(Handler {
                start: start as u32,
                end: end as u32,
                target: target as u32,
                caught,
            });
        }
        // Handlers must see each change of the locals.
        for instruction in instructions {
            if matches!(instruction.opcode, ISTORE..=ASTORE | IINC | NEW | INVOKESPECIAL) {
                instruction.marks |= Instruction::ENDS_RUN;
            }
        }
        method.handlers.end = self.program.handlers.len();
    }

    /// Arguments keep their numbers, and both slots of a long stay neighbours.
    #[inline(never)]
    fn renumber_locals(&mut self, method: &mut Method) {
        let arguments = self
            .program
            .arguments(method.signature)
            .iter()
            .map(|argument| 1 + u16::from(argument.is_wide()));
        let mut used: Vec<u16> =
            (0..arguments.sum::<u16>() + u16::from(!method.is_static)).collect();
        let instructions = &mut self.program.instructions[method.instructions.clone()];
        for instruction in &*instructions {
            used.extend((0..instruction.local_slots()).map(|slot| instruction.local(false) + slot));
        }
        used.sort_unstable();
        used.dedup();
        for instruction in
            instructions.iter_mut().filter(|instruction| instruction.local_slots() > 0)
        {
            let real = instruction.local(false);
            instruction.operand =
                (used.partition_point(|&local| local < real) as u32) << 16 | u32::from(real);
        }
        self.program.real_locals.extend(used);
        method.real_locals.end = self.program.real_locals.len();
    }
}
