//! Bounds on the analyses of `--check`.

/// The monitors that `locks` follows at once, after which it gives up on the method. Every state
/// has a slot for each, and real code nests a handful.
pub const MAX_MONITORS: usize = 64;

/// How often a join may run before every path to it counts as closing a loop. A loop with several
/// entries has no head at which to widen, so without this its ranges could grow one by one.
pub const RUNS_BEFORE_WIDENING: u32 = 12;

/// The states that `explain` shows for one instruction. In a subroutine there is one for each way
/// into it, and those can be thousands.
pub const STATES_SHOWN: usize = 4;

/// The room that `initializers` keeps in its table of classes from one method to the next. Clearing
/// a table takes time by its room, so one huge method must not slow all later ones.
pub const KEPT_INITIALIZER_TARGETS: usize = 64;

/// An analysis keeps room for this many different facts from one method to the next. Clearing a
/// map takes as long as it is large, so one huge method must not slow all that follow.
pub const KEPT_FACT_NUMBERS: usize = 256;
