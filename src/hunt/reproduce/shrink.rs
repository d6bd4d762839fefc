//! Making a class smaller for as long as a test still holds of it.

use super::{lines, symbolic};
use crate::classfile::symbolic::SymbolicClass;
use crate::limits::hunt::SHRINK_TESTS;

/// Returns the smallest class found of which the test `holds`. It must hold of `bytes`.
pub fn shrink(bytes: &[u8], holds: &mut dyn FnMut(&[u8]) -> bool) -> Vec<u8> {
    // Once the tests are used up every further change fails, which ends the shrinking.
    let mut tests = 0;
    let mut holds_within_limit = |bytes: &[u8]| {
        tests += 1;
        tests <= SHRINK_TESTS && holds(bytes)
    };

    // The fault may lie in a part that a symbolic class leaves out or puts right.
    if let Some(class) = SymbolicClass::read(bytes)
        && holds_within_limit(&class.write())
    {
        return symbolic::shrink(class, &mut holds_within_limit);
    }
    lines::shrink(bytes, &mut holds_within_limit)
}
