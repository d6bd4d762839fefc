//! Giving constants their places in the pool.

use super::constant::read_constant;
use crate::asm::error::{AtLine, Result};
use crate::asm::tokens::{Cursor, SourceLine};
use crate::asm::vocabulary::ConstantSyntax;
use crate::classfile::write::{Constant, PoolBuilder};

/// Reads a constant, and gives its index in the pool.
pub fn read_index(
    cursor: &mut Cursor,
    syntax: ConstantSyntax,
    pool: &mut PoolBuilder,
) -> Result<u16> {
    let constant = read_constant(cursor, syntax)?;
    pool.intern(&constant).at_line(cursor.line)
}

/// The index of an attribute's name, which the directive on `line` implies.
pub fn intern_name(name: &str, line: usize, pool: &mut PoolBuilder) -> Result<u16> {
    pool.intern_utf8(name.as_bytes()).at_line(line)
}

/// What one `.const` line says.
struct PinnedConstant {
    index: u16,
    constant: Constant,
    line: usize,
}

/// Starts a pool from a class's `.const` lines.
pub fn pinned_pool(lines: &[&SourceLine]) -> Result<PoolBuilder> {
    let mut pool = PoolBuilder::default();
    let mut pins = Vec::new();
    for line in lines {
        let pin = read_pin(line)?;
        pool.reserve(pin.index.into(), pin.constant.tag()).at_line(pin.line)?;
        pins.push(pin);
    }

    // Shallow entries go first, so that those which spell out their parts find them in the pool.
    pins.sort_by_key(|pin| (pin.constant.depth(), pin.index));
    for pin in pins {
        pool.pin(pin.index, &pin.constant).at_line(pin.line)?;
    }
    Ok(pool)
}

fn read_pin(line: &SourceLine) -> Result<PinnedConstant> {
    let mut cursor = line.operands();
    let index = cursor.pool_index()?.ok_or_else(|| cursor.expected("an index such as #7"))?;
    cursor.keyword("=")?;
    let constant = read_constant(&mut cursor, ConstantSyntax::ANY)?;
    cursor.finish()?;
    if matches!(constant, Constant::Index(_)) {
        return Err(line.error("a pinned constant needs a kind, as in `Class #7`"));
    }
    Ok(PinnedConstant { index, constant, line: line.number })
}
