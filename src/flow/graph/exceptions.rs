//! Which instructions may throw.
//!
//! A verifier never asks: it must assume that any instruction does, as an error of the JVM itself
//! can strike anywhere (JVMS 6.3). Whoever reasons about more than types needs fewer edges.

use crate::classfile::opcode::*;

/// Which exceptions count.
///
/// Neither choice has errors of the JVM itself. Neither has the `IllegalMonitorStateException` of
/// `monitorexit` and of returns, which only a user that follows the monitors can rule out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exceptions {
    /// Those that depend on values, and whatever `athrow` or a called method throws.
    RunTime,
    /// Also the errors of resolving a constant and of initialising a class. HotSpot's own analysis
    /// of code takes this view.
    RunTimeAndLinking,
}

/// Whether an instruction with this opcode, canonical or not, may throw one of `exceptions`.
#[inline]
pub fn may_throw(opcode: u8, exceptions: Exceptions) -> bool {
    match opcode {
        IALOAD..=SALOAD | IASTORE..=SASTORE | ARRAYLENGTH => true,
        NEWARRAY | ANEWARRAY | MULTIANEWARRAY => true,
        IDIV | LDIV | IREM | LREM => true,
        GETFIELD | PUTFIELD | INVOKEVIRTUAL..=INVOKEDYNAMIC => true,
        ATHROW | CHECKCAST | MONITORENTER => true,
        LDC..=LDC2_W | GETSTATIC | PUTSTATIC | NEW | INSTANCEOF => {
            exceptions == Exceptions::RunTimeAndLinking
        }
        _ => false,
    }
}
