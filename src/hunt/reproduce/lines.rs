//! Shrinking any class file, however malformed, by removing lines of its disassembly.

use std::ops::Range;

use crate::asm::{assemble, disassemble};

/// The numbers of consecutive lines that are removed at a time, one pass for each. The short ones
/// come twice, since one removal can make way for another.
const WINDOW_LENGTHS: [usize; 9] = [32, 16, 8, 4, 3, 2, 1, 2, 1];

/// Returns the smallest class found of which the test `holds`.
pub fn shrink(bytes: &[u8], holds: &mut dyn FnMut(&[u8]) -> bool) -> Vec<u8> {
    let text = disassemble(bytes);
    let lines = text.lines().filter(|line| !line.trim().is_empty()).collect();
    let mut shrinker = LineShrinker { lines, bytes: bytes.to_vec(), holds };
    shrinker.remove_pins();
    shrinker.remove_methods();
    for length in WINDOW_LENGTHS {
        shrinker.remove_windows(length);
    }
    shrinker.bytes
}

/// The smallest class so far, as lines and as bytes.
struct LineShrinker<'t, 'h> {
    lines: Vec<&'t str>,
    bytes: Vec<u8>,
    holds: &'h mut dyn FnMut(&[u8]) -> bool,
}

impl LineShrinker<'_, '_> {
    /// Pinned constants come last, and keep whatever they name in the pool.
    fn remove_pins(&mut self) {
        let end = self.lines.len();
        let first_pin = self.lines.iter().position(|line| line.starts_with(".const"));
        self.try_removing(first_pin.unwrap_or(end)..end);
    }

    fn remove_methods(&mut self) {
        // Going backwards keeps the numbers of the lines that are still to be looked at.
        for start in (0..self.lines.len()).rev() {
            if self.lines[start].starts_with(".method")
                && let Some(last) =
                    self.lines[start..].iter().position(|&line| line == ".end method")
            {
                self.try_removing(start..start + last + 1);
            }
        }
    }

    /// Slides a window over the lines, from their end.
    fn remove_windows(&mut self, length: usize) {
        let mut end = self.lines.len();
        while end >= length {
            let is_removed = self.try_removing(end - length..end);
            end -= if is_removed { length } else { length.div_ceil(4) };
        }
    }

    /// Removes these lines, if the rest assembles to a class no larger of which the test holds.
    fn try_removing(&mut self, removed: Range<usize>) -> bool {
        let rest = [&self.lines[..removed.start], &self.lines[removed.end..]].concat();
        let Ok(mut classes) = assemble(&rest.join("\n")) else { return false };
        let Some(class) = classes.pop() else { return false };
        if class.bytes.len() > self.bytes.len() || !(self.holds)(&class.bytes) {
            return false;
        }
        self.lines = rest;
        self.bytes = class.bytes;
        true
    }
}
