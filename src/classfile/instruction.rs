//! Decoding one instruction from the bytes of a method's code (JVMS 6.5).
//!
//! [`RawInstruction::decode`] gives the opcode and typed operands, and [`instructions`] walks a
//! whole method. Both are safe on any bytes. They judge nothing but the encoding: a jump may lead
//! outside the code, and a pool index may name anything.
//!
//! The verifier has a table-driven decoder of its own in `flow::decode`, for speed. It shares the
//! lengths and [`Switch`] with this one.

use super::opcode::{self, OperandFormat};
use super::reader::{i32_at, u16_at};

/// One instruction, as the class file stores it.
#[derive(Clone, Copy)]
pub struct RawInstruction<'a> {
    /// Where the instruction starts in the code.
    pub offset: usize,
    /// The whole instruction, with any `wide` before it.
    pub bytes: &'a [u8],
    /// The opcode. It is never `wide`, but the opcode that `wide` modifies.
    pub opcode: u8,
    pub operand: Operand<'a>,
}

/// What an instruction works on, besides the stack.
#[derive(Clone, Copy)]
pub enum Operand<'a> {
    None,
    /// The value that `bipush` or `sipush` pushes.
    Number(i16),
    /// The local variable of a load, a store or `ret`, also where the opcode implies it, as
    /// `iload_0` does.
    Local(u16),
    /// The operands of `iinc`.
    Increment {
        local: u16,
        step: i16,
    },
    /// The offset that a branch, `goto` or `jsr` leads to, counted from the start of the code.
    Jump(i64),
    Switch(Switch<'a>),
    /// A pool index.
    Constant(u16),
    /// The operands of `invokeinterface`. The count should be the slots that the receiver and the
    /// arguments take.
    InterfaceMethod {
        method: u16,
        count: u8,
    },
    /// The operand of `newarray`, which [`opcode::element_type`] explains.
    ElementType(u8),
    /// The operands of `multianewarray`.
    Dimensions {
        class: u16,
        dimensions: u8,
    },
}

impl<'a> RawInstruction<'a> {
    /// Decodes the instruction at `offset`, unless it is illegal or cut off.
    pub fn decode(code: &'a [u8], offset: usize) -> Option<Self> {
        let bytes = at(code, offset)?;
        let opcode = if bytes[0] == opcode::WIDE { bytes[1] } else { bytes[0] };
        Some(Self { offset, bytes, opcode, operand: decode_operand(bytes, offset) })
    }

    /// The offset just after this instruction.
    pub fn next_offset(&self) -> usize {
        self.offset + self.bytes.len()
    }

    /// Whether the instruction starts with `wide`.
    pub fn is_wide(&self) -> bool {
        self.bytes[0] == opcode::WIDE
    }

    /// The opcode, with `iload` for `iload_0` and likewise for the other loads and stores.
    pub fn general_opcode(&self) -> u8 {
        opcode::expand_short_form(self.opcode).map_or(self.opcode, |access| access.opcode)
    }

    /// The local variable of a load, a store, `iinc` or `ret`.
    pub fn local(&self) -> Option<u16> {
        match self.operand {
            Operand::Local(local) | Operand::Increment { local, .. } => Some(local),
            _ => None,
        }
    }

    /// The pool index of an instruction that has one.
    pub fn constant(&self) -> Option<u16> {
        match self.operand {
            Operand::Constant(index)
            | Operand::InterfaceMethod { method: index, .. }
            | Operand::Dimensions { class: index, .. } => Some(index),
            _ => None,
        }
    }

    /// The bytes that carry no operand: the alignment of a switch, and the zeros that end
    /// `invokeinterface` and `invokedynamic`.
    pub fn padding(&self) -> &'a [u8] {
        match self.opcode {
            opcode::TABLESWITCH | opcode::LOOKUPSWITCH => {
                Switch::new(self.bytes, self.offset).padding
            }
            opcode::INVOKEINTERFACE => &self.bytes[4..],
            opcode::INVOKEDYNAMIC => &self.bytes[3..],
            _ => &[],
        }
    }
}

/// The instructions of `code` in order, up to the first that is illegal or cut off.
pub fn instructions(code: &[u8]) -> impl Iterator<Item = RawInstruction<'_>> {
    let first = RawInstruction::decode(code, 0);
    std::iter::successors(first, |previous| RawInstruction::decode(code, previous.next_offset()))
}

/// Decodes the operands of `bytes`, which are one whole and legal instruction.
fn decode_operand(bytes: &[u8], offset: usize) -> Operand<'_> {
    let signed_at = |at: usize| u16_at(bytes, at).cast_signed();
    match opcode::operand_format(bytes[0]) {
        OperandFormat::None => match opcode::expand_short_form(bytes[0]) {
            Some(access) => Operand::Local(access.local),
            None => Operand::None,
        },
        OperandFormat::Byte => Operand::Number(bytes[1].cast_signed().into()),
        OperandFormat::Short => Operand::Number(signed_at(1)),
        OperandFormat::Local => Operand::Local(bytes[1].into()),
        OperandFormat::Increment => {
            Operand::Increment { local: bytes[1].into(), step: bytes[2].cast_signed().into() }
        }
        OperandFormat::Wide if bytes[1] == opcode::IINC => {
            Operand::Increment { local: u16_at(bytes, 2), step: signed_at(4) }
        }
        OperandFormat::Wide => Operand::Local(u16_at(bytes, 2)),
        OperandFormat::Branch => Operand::Jump(jump_target(offset, signed_at(1).into())),
        OperandFormat::WideBranch => Operand::Jump(jump_target(offset, i32_at(bytes, 1))),
        OperandFormat::TableSwitch | OperandFormat::LookupSwitch => {
            Operand::Switch(Switch::new(bytes, offset))
        }
        OperandFormat::NarrowConstant => Operand::Constant(bytes[1].into()),
        OperandFormat::Constant
        | OperandFormat::Field
        | OperandFormat::Method
        | OperandFormat::CallSite
        | OperandFormat::Class => Operand::Constant(u16_at(bytes, 1)),
        OperandFormat::InterfaceMethod => {
            Operand::InterfaceMethod { method: u16_at(bytes, 1), count: bytes[3] }
        }
        OperandFormat::ElementType => Operand::ElementType(bytes[1]),
        OperandFormat::Dimensions => {
            Operand::Dimensions { class: u16_at(bytes, 1), dimensions: bytes[3] }
        }
    }
}

#[inline]
fn jump_target(offset: usize, distance: i32) -> i64 {
    offset as i64 + i64::from(distance)
}

/// The operands of a `tableswitch` or `lookupswitch`.
#[derive(Clone, Copy)]
pub struct Switch<'a> {
    /// The bytes between the opcode and the aligned operands.
    pub padding: &'a [u8],
    offset: usize,
    /// What follows the padding.
    operands: &'a [u8],
    is_table: bool,
}

/// One key of a switch, and where it leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SwitchArm {
    pub key: i32,
    /// The offset, counted from the start of the code.
    pub target: i64,
}

impl<'a> Switch<'a> {
    /// Reads the switch at `offset`, whose bytes come from [`at`].
    #[inline]
    pub fn new(instruction: &'a [u8], offset: usize) -> Self {
        let (padding, operands) = instruction[1..].split_at(padding(offset));
        Self { padding, offset, operands, is_table: instruction[0] == opcode::TABLESWITCH }
    }

    /// The offset that a key without an arm leads to.
    #[inline]
    pub fn default_target(&self) -> i64 {
        jump_target(self.offset, i32_at(self.operands, 0))
    }

    /// The arms in the order stored, without the default.
    pub fn arms(&self) -> impl ExactSizeIterator<Item = SwitchArm> + use<'a> {
        let Self { offset, operands, is_table, .. } = *self;
        // A table has the default, the lowest and the highest key, and then only distances.
        // A lookup has the default and a count, and then a key before each distance.
        let rows =
            if is_table { operands[12..].chunks_exact(4) } else { operands[8..].chunks_exact(8) };
        rows.enumerate().map(move |(index, row)| {
            let key = if is_table { i32_at(operands, 4) + index as i32 } else { i32_at(row, 0) };
            SwitchArm { key, target: jump_target(offset, i32_at(row, row.len() - 4)) }
        })
    }
}

/// The number of bytes between a switch's opcode at `offset` and its operands, which start at a
/// multiple of four.
#[inline]
pub fn padding(offset: usize) -> usize {
    3 - offset % 4
}

/// Each opcode's length. It is zero for an illegal opcode, and where it depends on the operands.
const FIXED_LENGTHS: [u8; 256] = {
    let mut lengths = [0; 256];
    let mut opcode = 0;
    while opcode < opcode::COUNT {
        use OperandFormat::*;
        lengths[opcode] = match opcode::OPERANDS[opcode] {
            None => 1,
            Byte | NarrowConstant | Local | ElementType => 2,
            Short | Constant | Increment | Branch | Field | Method | Class => 3,
            Dimensions => 4,
            WideBranch | InterfaceMethod | CallSite => 5,
            TableSwitch | LookupSwitch | Wide => 0,
        };
        opcode += 1;
    }
    lengths
};

/// The bytes of the instruction at `offset`, unless it is illegal or cut off.
#[inline]
pub fn at(code: &[u8], offset: usize) -> Option<&[u8]> {
    let rest = code.get(offset..)?;
    let opcode = *rest.first()?;
    match FIXED_LENGTHS[usize::from(opcode)] {
        0 => rest.get(..variable_length(opcode, rest, offset)?),
        length => rest.get(..usize::from(length)),
    }
}

/// HotSpot's own two forms of `lookupswitch`.
pub const INTERNAL_LOOKUPS: [u8; 2] = [228, 229];

/// Whether the code ends in a `lookupswitch` without pairs, which starts at `offset`.
#[cold]
pub fn is_final_empty_lookup(code: &[u8], offset: usize) -> bool {
    let is_lookup =
        code[offset] == opcode::LOOKUPSWITCH || INTERNAL_LOOKUPS.contains(&code[offset]);
    // Only the default and the count follow the padding.
    is_lookup && offset + 1 + padding(offset) + 8 == code.len()
}

/// The length of `breakpoint`, or of an opcode that HotSpot keeps for itself. Its frame checker
/// refuses those only after it has checked the method's tables, whose faults are another error.
#[cold]
pub fn internal_length(code: &[u8], offset: usize) -> Option<usize> {
    let rest = code.get(offset..)?;

    // 202 is `breakpoint`, and the rest are HotSpot's own.
    let length = match rest.first()? {
        202 | 220 | 232 | 236 | 238 => 1,
        224 | 230 | 237 => 2,
        203..=219 | 226 | 227 | 231 | 233..=235 => 3,
        221..=223 | 225 => 4,
        _ if is_final_empty_lookup(code, offset) => return None,
        internal if INTERNAL_LOOKUPS.contains(internal) => {
            variable_length(opcode::LOOKUPSWITCH, rest, offset)?
        }
        _ => return None,
    };
    (length <= rest.len()).then_some(length)
}

/// The length of a switch or a `wide`. `rest` is the code from `offset` on, and may be shorter.
fn variable_length(opcode: u8, rest: &[u8], offset: usize) -> Option<usize> {
    let operands_start = 1 + padding(offset);
    let word = |index: usize| {
        let bytes = rest.get(operands_start + 4 * index..)?.first_chunk()?;
        Some(i64::from(i32::from_be_bytes(*bytes)))
    };
    // No method has room for more than 65,535 arms, so a larger count is as bad as a negative one.
    match opcode {
        opcode::TABLESWITCH => {
            let low = word(1)?;
            let high = word(2)?;
            let arms = usize::from(u16::try_from(high - low).ok()?) + 1;
            Some(operands_start + 12 + 4 * arms)
        }
        opcode::LOOKUPSWITCH => {
            let arms = usize::from(u16::try_from(word(1)?).ok()?);
            Some(operands_start + 8 + 8 * arms)
        }
        opcode::WIDE => match opcode::OPERANDS.get(usize::from(*rest.get(1)?))? {
            OperandFormat::Local => Some(4),
            OperandFormat::Increment => Some(6),
            _ => None,
        },
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classfile::opcode::*;

    fn first(code: &[u8]) -> RawInstruction<'_> {
        RawInstruction::decode(code, 0).unwrap()
    }

    #[test]
    fn every_form_of_a_load_gives_its_local() {
        for (code, local) in [(&[DLOAD_2][..], 2), (&[DLOAD, 9], 9), (&[WIDE, DLOAD, 1, 0], 256)] {
            assert_eq!(first(code).general_opcode(), DLOAD);
            assert_eq!(first(code).local(), Some(local));
        }
        let increment = first(&[WIDE, IINC, 0, 7, 0xFF, 0xFE]);
        assert!(increment.is_wide());
        assert!(matches!(increment.operand, Operand::Increment { local: 7, step: -2 }));
    }

    #[test]
    fn targets_count_from_the_start_of_the_code() {
        let jump = RawInstruction::decode(&[NOP, GOTO, 0xFF, 0xFD], 1).unwrap();
        assert!(matches!(jump.operand, Operand::Jump(-2)));

        let mut code = vec![NOP, TABLESWITCH, 0, 0];
        code.extend([30, 5, 6, 10, 20].into_iter().flat_map(i32::to_be_bytes));
        let Operand::Switch(switch) = RawInstruction::decode(&code, 1).unwrap().operand else {
            panic!("a tableswitch has arms");
        };
        assert_eq!(switch.default_target(), 31);
        let arms: Vec<_> = switch.arms().collect();
        assert_eq!(arms, [SwitchArm { key: 5, target: 11 }, SwitchArm { key: 6, target: 21 }]);
    }

    #[test]
    fn any_bytes_decode_or_are_refused() {
        let mut random = fastrand::Rng::with_seed(1);
        let code: Vec<u8> =
            (0..20_000).map(|_| if random.bool() { 0 } else { random.u8(..) }).collect();
        for offset in 0..code.len() + 2 {
            let Some(instruction) = RawInstruction::decode(&code, offset) else { continue };
            assert!(instruction.next_offset() <= code.len());
            assert!(instruction.padding().len() < 4);
            if let Operand::Switch(switch) = instruction.operand {
                assert_eq!(switch.arms().count(), switch.arms().len());
            }
        }
        assert!(RawInstruction::decode(&[WIDE, NOP, 0, 0], 0).is_none());
        assert_eq!(instructions(&[NOP, BIPUSH, 1, SIPUSH, 0]).count(), 2);
    }
}
