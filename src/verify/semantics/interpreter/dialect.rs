//! The points on which verifiers read the same instruction differently.

use crate::verify::semantics::assign::Interfaces;

/// Names a strategy's dialect in a type, so that each strategy gets its own compiled interpreter.
pub trait Rules {
    const DIALECT: Dialect;
}

/// How one strategy reads instructions. `docs/strategies.md` shows the effect of each choice.
pub struct Dialect {
    pub imitates: Imitated,
    pub interfaces: Interfaces,
    pub stale_objects: StaleObjects,
    pub compares_uninitialized: Comparable,
    /// Whether `ifnull` and `ifnonnull` take an uninitialised object.
    pub null_tests_uninitialized: bool,
    /// Whether `monitorenter` and `monitorexit` take an uninitialised object.
    pub locks_uninitialized: bool,
    /// Whether `pop`, `dup` and `swap` move a slot of type top.
    pub moves_top: bool,
    /// Whether reading a local, and not only writing it, makes a subroutine own it.
    pub reads_touch: bool,
}

impl Dialect {
    #[inline]
    pub const fn is_frame_checker(&self) -> bool {
        matches!(self.imitates, Imitated::FrameChecker)
    }

    #[inline]
    pub const fn is_old_verifier(&self) -> bool {
        matches!(self.imitates, Imitated::OldVerifier)
    }
}

/// The verifier of HotSpot whose oddities a strategy shares.
#[derive(Clone, Copy, PartialEq)]
pub enum Imitated {
    /// It follows a paper, and the JVMS where that is silent.
    Neither,
    /// The one that checks declared frames. Its locals keep their real numbers, as the frames' do.
    FrameChecker,
    /// The one that infers frames.
    OldVerifier,
}

/// What `new` does about an object from its own last execution that is still uninitialised.
#[derive(Clone, Copy, PartialEq)]
pub enum StaleObjects {
    /// It does not look for one.
    Ignored,
    /// It refuses one on the stack, and makes one in a local unusable.
    ErasedFromLocals,
    /// It refuses one anywhere.
    Refused,
}

/// Which uninitialised objects `if_acmp` takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Comparable {
    None,
    /// Only two references to the same one.
    Aliases,
    All,
}
