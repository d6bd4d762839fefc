//! The values of number and character literals (JLS 3.10).

use crate::contract::expr::{Expr, ExprKind};
use crate::contract::types::JavaType;

/// What stands before a number.
#[derive(Clone, Copy)]
pub enum LiteralSign {
    Unsigned,
    Minus,
}

/// Reads a number, or says what is wrong with it.
pub fn number(literal: &str, sign: LiteralSign) -> Result<Expr, String> {
    let text = literal.replace('_', "").to_ascii_lowercase();
    let is_long = text.ends_with('l');
    let (digits, radix) = split_radix(text.strip_suffix('l').unwrap_or(&text));
    let Ok(magnitude) = i128::from_str_radix(digits, radix) else {
        return floating_number(&text).ok_or_else(|| "this is not a number".to_owned());
    };

    let ty = if is_long { JavaType::Long } else { JavaType::Int };
    let bits = if is_long { i64::BITS } else { i32::BITS };
    let greatest_magnitude: i128 = match (radix, sign) {
        (10, LiteralSign::Unsigned) => (1 << (bits - 1)) - 1,
        (10, LiteralSign::Minus) => 1 << (bits - 1),
        // The other radixes spell out bits, the sign bit included.
        _ => (1 << bits) - 1,
    };
    if magnitude > greatest_magnitude {
        return Err(format!("the number is too large for {ty}"));
    }

    let value = match sign {
        LiteralSign::Unsigned => magnitude,
        LiteralSign::Minus => -magnitude,
    };
    let wrapped = if is_long { value as i64 } else { i64::from(value as i32) };
    Ok(Expr::new(ty, ExprKind::Literal(wrapped)))
}

/// Returns the digits after a prefix such as `0x`, and their radix.
fn split_radix(number: &str) -> (&str, u32) {
    for (prefix, radix) in [("0x", 16), ("0b", 2), ("0", 8)] {
        if let Some(digits) = number.strip_prefix(prefix)
            && !digits.is_empty()
        {
            return (digits, radix);
        }
    }
    (number, 10)
}

fn floating_number(text: &str) -> Option<Expr> {
    let is_marked_floating = text.contains(['.', 'e', 'f', 'd']);
    if !is_marked_floating || text.trim_end_matches(['f', 'd']).parse::<f64>().is_err() {
        return None;
    }
    let ty = if text.ends_with('f') { JavaType::Float } else { JavaType::Double };
    Some(Expr::new(ty, ExprKind::Floating))
}

/// Reads a character literal, with its quotes.
pub fn character(literal: &str) -> Option<Expr> {
    let inside = literal.strip_prefix('\'')?.strip_suffix('\'')?;
    let unit = match inside.strip_prefix('\\') {
        Some(escape) => escaped_unit(escape)?,
        None => match inside.encode_utf16().collect::<Vec<_>>()[..] {
            [unit] => unit,
            _ => return None,
        },
    };
    Some(Expr::new(JavaType::Char, ExprKind::Literal(unit.into())))
}

/// Returns the UTF-16 unit that a backslash and `escape` stand for.
fn escaped_unit(escape: &str) -> Option<u16> {
    let byte = match escape {
        "b" => b'\x08',
        "t" => b'\t',
        "n" => b'\n',
        "f" => b'\x0c',
        "r" => b'\r',
        "s" => b' ',
        "\"" => b'"',
        "'" => b'\'',
        "\\" => b'\\',
        _ => {
            return match escape.strip_prefix('u') {
                Some(hexadecimal) => u16::from_str_radix(hexadecimal, 16).ok(),
                None => u16::from_str_radix(escape, 8).ok(),
            };
        }
    };
    Some(byte.into())
}
