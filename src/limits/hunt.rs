//! Bounds on hunts.

/// The files from which seeds are sampled. This bounds the time to start on a whole mirror.
pub const SEED_FILES: usize = 500;
/// The classes from which seeds are taken. This bounds the memory that they hold.
pub const SEED_CLASSES: usize = 10_000;

/// The size of the largest class that is a seed as a whole. Small classes are quick to judge, and
/// what they show is quick to shrink.
pub const SEED_CLASS_BYTES: usize = 2500;
/// The code of the longest method that is a seed on its own. Short methods are quick to judge and
/// to shrink.
pub const SEED_CODE_BYTES: usize = 300;
/// The code of the longest seed with subroutines. Those are rare, so longer ones are taken too.
pub const SEED_CODE_BYTES_WITH_SUBROUTINES: usize = 800;
/// The code of the shortest seed without subroutines. Less leaves an edit nothing to work on.
pub const SEED_LEAST_CODE_BYTES: usize = 4;

/// The methods that are taken from one class, so that no large class crowds out the others.
pub const SEED_METHODS_OF_A_CLASS: usize = 2;
/// The methods with subroutines that are taken from one class. Those are rare, so more are taken.
pub const SEED_METHODS_WITH_SUBROUTINES_OF_A_CLASS: usize = 8;

/// The levels of entries behind a constant of a class that is read for editing: a handle, its
/// member, that one's class, and its name. Only a malformed pool has more, perhaps in a circle.
pub const CONSTANT_DEPTH: u8 = 4;
/// The locals in all frames of a method that is read for editing. Each frame is kept whole, so a
/// short table could otherwise ask for gigabytes.
pub const FRAME_LOCALS: usize = 1 << 18;

/// The finds of each kind that are kept to be mutated further. Later ones replace earlier ones,
/// which bounds a long hunt's memory.
pub const KEPT_FINDS: usize = 20_000;
/// The examples that are kept of one group. One would do, but shrinking can stall.
pub const GROUP_EXAMPLES: usize = 3;
/// Once an example has shrunk to this many instructions, the group's others are not tried. It is
/// small enough to read, and shrinking is slow.
pub const SMALL_REPRODUCER_INSTRUCTIONS: usize = 10;

/// The words of a peer's message that tell one group from another. Later words tend to describe the
/// one class.
pub const GROUP_MESSAGE_WORDS: usize = 10;

/// The smaller classes that are judged while one example is shrunk.
pub const SHRINK_TESTS: u32 = 40_000;
/// The longest method, in instructions, of which the shrinker tries to remove every range and every
/// pair. The number of those grows with the square.
pub const THOROUGH_SHRINK_INSTRUCTIONS: usize = 40;
