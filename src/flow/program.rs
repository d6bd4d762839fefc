//! A class's methods, decoded once for all strategies.

use std::ops::Range;

use super::types::Type;
use crate::classfile::opcode;
use crate::fault::Fault;

/// Opcodes are canonical: `iload_0` and `wide iload` are `iload`, `goto_w` is `goto`, any `ldc` is `ldc`,
/// `newarray` is `anewarray` and `lookupswitch` is `tableswitch`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Instruction {
    pub opcode: u8,
    pub marks: u8,
    pub offset: u16,
    pub operand: u32,
}

impl Instruction {
    /// Control can arrive from elsewhere, so inference keeps a frame here. `jsr` and `ret` keep theirs for each other.
    pub const JOIN: u8 = 1;
    /// A handler's range starts or ends here.
    pub const RANGE_EDGE: u8 = 2;
    /// More than the next instruction may have to see the frame after this one. Up to here, code runs in one tight loop.
    pub const ENDS_RUN: u8 = 4;

    /// Whether a join or other handlers set it apart from the instruction before.
    pub fn starts_block(self) -> bool {
        self.marks & (Self::JOIN | Self::RANGE_EDGE) != 0
    }

    #[inline]
    pub fn type_operand(self) -> Type {
        Type::from_bits(self.operand)
    }

    /// An index into the method's instructions.
    #[inline]
    pub fn target(self) -> usize {
        self.operand as usize
    }

    /// `dense` numbers only the locals that the method uses, which keeps frames small whatever `max_locals` is.
    #[inline]
    pub fn local(self, dense: bool) -> u16 {
        if dense { (self.operand >> 16) as u16 } else { self.operand as u16 }
    }

    /// A local whose dense number is its real one.
    #[inline]
    pub const fn local_operand(number: u32) -> u32 {
        number << 16 | number
    }

    /// How many local variables the instruction reads or writes.
    #[inline]
    pub const fn local_slots(self) -> u16 {
        use opcode::*;
        match self.opcode {
            LLOAD | DLOAD | LSTORE | DSTORE => 2,
            ILOAD..=ALOAD | ISTORE..=ASTORE | IINC | RET => 1,
            _ => 0,
        }
    }

    #[inline]
    pub const fn flow(self) -> Flow {
        const FLOWS: [Flow; 256] = {
            use opcode::*;
            let mut flows = [Flow::Next; 256];
            let mut opcode = 0;
            while opcode < COUNT {
                flows[opcode] = match opcode as u8 {
                    IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL => Flow::Branch,
                    GOTO => Flow::Jump,
                    TABLESWITCH => Flow::Switch,
                    JSR => Flow::Call,
                    RET => Flow::Ret,
                    IRETURN..=RETURN | ATHROW => Flow::Exit,
                    _ => Flow::Next,
                };
                opcode += 1;
            }
            flows
        };
        FLOWS[self.opcode as usize]
    }
}

/// Where control goes after an instruction, exceptions aside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Next,
    Branch,
    Jump,
    Switch,
    Call,
    Ret,
    Exit,
}

/// In instruction indices.
#[derive(Clone, Copy)]
pub struct Handler {
    pub start: u32,
    pub end: u32,
    pub target: u32,
    pub caught: Type,
}

impl Handler {
    #[inline]
    pub fn covers(&self, index: usize) -> bool {
        (self.start..self.end).contains(&(index as u32))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Signature {
    /// A range of [`Program::types`].
    pub first_argument: u32,
    pub arguments: u16,
    /// A field's type, or what a method returns: top for void.
    pub result: Type,
}

/// A field, method or call site that an instruction names.
#[derive(Clone, Copy)]
pub struct MemberUse {
    pub owner: Type,
    pub signature: Signature,
    pub constant: u16,
    pub is_constructor: bool,
    /// The owner is an array, or may be a superclass, so that a receiver of its very type can still be wrong.
    pub restricts_receiver: bool,
}

/// A broken static constraint (JVMS 4.9.1). The kinds differ in when each of HotSpot's verifiers notices them.
#[derive(Default)]
pub struct StaticFaults {
    pub undecodable: Option<Fault>,
    pub operand: Option<Fault>,
    pub handler: Option<Fault>,
}

/// A method with code. The ranges are of the [`Program`]'s arrays.
pub struct Method {
    /// Its place among all the class's methods.
    pub member: usize,
    pub signature: Signature,
    pub is_static: bool,
    pub is_constructor: bool,
    pub max_stack: u16,
    pub instructions: Range<usize>,
    pub handlers: Range<usize>,
    pub has_subroutines: bool,
    /// It has no jumps or handlers, and only its last instruction returns or throws.
    pub is_one_run: bool,
    pub calls: Range<usize>,
    /// Empty where dense numbers are the real ones.
    pub local_numbers: Range<usize>,
    pub faults: Option<Box<StaticFaults>>,
}

#[derive(Default)]
pub struct Program {
    pub methods: Vec<Method>,
    pub instructions: Vec<Instruction>,
    pub handlers: Vec<Handler>,
    pub members: Vec<MemberUse>,
    pub types: Vec<Type>,
    /// Of any signature.
    pub most_arguments: usize,
    /// Of a switch: the number of its distinct targets, then those. Of `multianewarray`: its type, then its count.
    pub long_operands: Vec<u32>,
    /// For each method, `(subroutine, jsr)` pairs in order.
    pub calls: Vec<(u32, u32)>,
    /// For each method, the real number of each dense local.
    pub local_numbers: Vec<u16>,
}

/// One method, with the parts of the program that it refers to.
#[derive(Clone, Copy)]
pub struct MethodCode<'p> {
    pub program: &'p Program,
    pub method: &'p Method,
    /// Its place among the methods with code.
    pub number: usize,
    pub instructions: &'p [Instruction],
    pub handlers: &'p [Handler],
}

impl Program {
    #[inline]
    pub fn code(&self, number: usize) -> MethodCode<'_> {
        let method = &self.methods[number];
        let (instructions, handlers) = (
            &self.instructions[method.instructions.clone()],
            &self.handlers[method.handlers.clone()],
        );
        MethodCode { program: self, method, number, instructions, handlers }
    }

    #[inline]
    pub fn arguments(&self, signature: Signature) -> &[Type] {
        &self.types[signature.first_argument as usize..][..signature.arguments.into()]
    }
}

impl<'p> MethodCode<'p> {
    #[inline]
    pub fn member(&self, number: u32) -> &'p MemberUse {
        &self.program.members[number as usize]
    }

    pub fn switch_targets(&self, switch: Instruction) -> impl Iterator<Item = usize> + use<'p> {
        let table = &self.program.long_operands[switch.operand as usize..];
        table[1..][..table[0] as usize].iter().map(|&target| target as usize)
    }

    /// Where an instruction can jump to; not the next instruction, nor a subroutine.
    pub fn jump_targets(&self, instruction: Instruction) -> impl Iterator<Item = usize> + use<'p> {
        let single =
            matches!(instruction.flow(), Flow::Branch | Flow::Jump).then(|| instruction.target());
        let many = (instruction.flow() == Flow::Switch).then(|| self.switch_targets(instruction));
        single.into_iter().chain(many.into_iter().flatten())
    }

    pub fn calls(&self) -> &'p [(u32, u32)] {
        &self.program.calls[self.method.calls.clone()]
    }

    /// The `jsr` instructions that call a subroutine.
    pub fn callers(&self, subroutine: u32) -> impl DoubleEndedIterator<Item = usize> + use<'p> {
        let calls = self.calls();
        let range = calls.partition_point(|call| call.0 < subroutine)
            ..calls.partition_point(|call| call.0 <= subroutine);
        calls[range].iter().map(|call| call.1 as usize)
    }

    /// Whether control can get to each instruction, if a subroutine that has a `ret` is taken to return.
    pub fn reachable(&self) -> Vec<bool> {
        let returns = self.instructions.iter().any(|instruction| instruction.flow() == Flow::Ret);
        let (mut reached, mut pending) = (vec![false; self.instructions.len()], vec![0]);
        let mut handlers = self.handlers.to_vec();
        while let Some(index) = pending.pop() {
            if index >= reached.len() || std::mem::replace(&mut reached[index], true) {
                continue;
            }
            let instruction = self.instructions[index];
            pending.extend(self.jump_targets(instruction));
            match instruction.flow() {
                Flow::Next | Flow::Branch => pending.push(index + 1),
                Flow::Call => pending
                    .extend([instruction.target()].into_iter().chain(returns.then_some(index + 1))),
                _ => {}
            }
            if index == 0 || instruction.starts_block() {
                pending.extend(
                    handlers
                        .extract_if(.., |handler| handler.covers(index))
                        .map(|handler| handler.target as usize),
                );
            }
        }
        reached
    }

    pub fn real_local(&self, dense: usize) -> usize {
        self.program.local_numbers[self.method.local_numbers.clone()]
            .get(dense)
            .map_or(dense, |&real| real.into())
    }

    #[inline]
    pub fn index_of(&self, offset: u32) -> Option<usize> {
        index_of(self.instructions, offset)
    }

    /// The first broken static constraint, in the order of the inferring verifier.
    #[inline]
    pub fn check_static_constraints(&self) -> Result<(), Fault> {
        let Some(faults) = &self.method.faults else { return Ok(()) };
        [&faults.undecodable, &faults.operand, &faults.handler]
            .into_iter()
            .flatten()
            .next()
            .cloned()
            .map_or(Ok(()), Err)
    }
}

#[inline]
pub fn index_of(instructions: &[Instruction], offset: u32) -> Option<usize> {
    instructions.binary_search_by_key(&offset, |instruction| instruction.offset.into()).ok()
}
