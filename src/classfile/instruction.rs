//! Where instructions start and end.

use super::i32_at;
use super::opcode::{self, Operands};

/// Zero for an illegal opcode, and where the length depends on the operands.
const FIXED_LENGTHS: [u8; 256] = {
    let mut lengths = [0; 256];
    let mut opcode = 0;
    while opcode < opcode::COUNT {
        use Operands::*;
        lengths[opcode] = match opcode::OPERANDS[opcode] {
            None => 1,
            Byte | NarrowConstant | Local | ArrayKind => 2,
            Short | Constant | Increment | Branch | Field | Method | Class => 3,
            Dimensions => 4,
            WideBranch | InterfaceMethod | CallSite => 5,
            TableSwitch | LookupSwitch | Wide => 0,
        };
        opcode += 1;
    }
    lengths
};

/// The instruction at `offset`, unless it is illegal or cut off.
#[inline]
pub fn at(code: &[u8], offset: usize) -> Option<&[u8]> {
    let rest = code.get(offset..)?;
    match FIXED_LENGTHS[usize::from(*rest.first()?)] {
        0 => rest.get(..variable_length(rest[0], rest, offset)?),
        length => rest.get(..usize::from(length)),
    }
}

/// The length of `breakpoint`, or of an opcode that HotSpot keeps for itself. Its frame checker
/// refuses those only after it has checked the method's tables, whose faults are another error.
#[cold]
pub fn internal_length(code: &[u8], offset: usize) -> Option<usize> {
    let rest = code.get(offset..)?;
    let length = match rest.first()? {
        202 | 220 | 232 | 236 | 238 => 1,
        224 | 230 | 237 => 2,
        203..=219 | 226 | 227 | 231 | 233..=235 => 3,
        221..=223 | 225 => 4,
        228 | 229 => variable_length(opcode::LOOKUPSWITCH, rest, offset)?,
        _ => return None,
    };
    (length <= rest.len()).then_some(length)
}

fn variable_length(opcode: u8, rest: &[u8], offset: usize) -> Option<usize> {
    let operands = 1 + padding(offset);
    let word = |index: usize| {
        rest.get(operands + 4 * index..)?
            .first_chunk()
            .map(|word| i64::from(i32::from_be_bytes(*word)))
    };
    let words = match opcode {
        opcode::TABLESWITCH => 4 + u16::try_from(word(2)? - word(1)?).ok()? as usize,
        opcode::LOOKUPSWITCH => 2 + 2 * u16::try_from(word(1)?).ok()? as usize,
        opcode::WIDE => {
            return match opcode::OPERANDS.get(usize::from(*rest.get(1)?))? {
                Operands::Local => Some(4),
                Operands::Increment => Some(6),
                _ => None,
            };
        }
        _ => return None,
    };
    Some(operands + 4 * words)
}

/// The bytes between a switch's opcode at `offset` and its aligned operands.
pub fn padding(offset: usize) -> usize {
    3 - offset % 4
}

/// A `tableswitch` or `lookupswitch`. Jumps are relative to it.
pub struct Switch<'a> {
    pub padding: &'a [u8],
    operands: &'a [u8],
    is_table: bool,
}

impl<'a> Switch<'a> {
    pub fn new(instruction: &'a [u8], offset: usize) -> Self {
        let (padding, operands) = instruction[1..].split_at(padding(offset));
        Self { padding, operands, is_table: instruction[0] == opcode::TABLESWITCH }
    }

    pub fn default_jump(&self) -> i32 {
        i32_at(self.operands, 0)
    }

    /// `(key, jump)` pairs.
    pub fn cases(&self) -> impl Iterator<Item = (i32, i32)> {
        let (start, width) = if self.is_table { (12, 4) } else { (8, 8) };
        self.operands[start..].chunks_exact(width).zip(0..).map(move |(row, index)| {
            let key = if self.is_table { i32_at(self.operands, 4) + index } else { i32_at(row, 0) };
            (key, i32_at(row, width - 4))
        })
    }
}
