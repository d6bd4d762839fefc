//! A class whose code can be edited freely: jumps name labels, and constants are values.
//!
//! [`SymbolicClass`] has what verification looks at and nothing else: no attributes but frames, and
//! only methods with code. It is read from a class file, and lowered into a
//! [`write::OwnedClass`](super::write::OwnedClass) whose pool holds only what is used.
//!
//! Reading loses the keys of a switch and the step of an `iinc`, which do not bear on types.

mod class;
mod code;
mod read;
mod write;

pub use class::{MemberHeader, SymbolicClass, SymbolicMethod};
pub use code::{CodeElement, Label, SymbolicFrame, SymbolicHandler, SymbolicOperand, SymbolicType};
