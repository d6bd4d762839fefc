//! What a strategy spent on a class or a method, for the `timings` table.

/// The parts of a strategy's work that are timed apart.
#[derive(Clone, Copy)]
pub enum Phase {
    /// Checking code against the frames of its `StackMapTable`.
    FrameCheck,
    /// Translating code to Freund and Mitchell's micro-instructions.
    Translation,
    /// Finding the structure of subroutines.
    Structure,
    /// Inferring frames.
    Dataflow,
}

impl Phase {
    const COUNT: usize = Self::Dataflow as usize + 1;
}

/// What one phase spent between two readings of the clock.
#[derive(Clone, Copy)]
pub struct Lap {
    pub phase: Phase,
    pub nanos: u64,
    pub steps: u64,
    pub merges: u64,
}

/// The times of the fastest and of the slowest of several rounds, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spread {
    pub fastest: u64,
    pub slowest: u64,
}

/// What one strategy spent on a class or a method.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// How often an instruction was applied to a frame.
    pub steps: u64,
    /// How often two frames were merged.
    pub merges: u64,
    /// The time of each [`Phase`], or `None` for one that did not run.
    pub phase_nanos: [Option<u64>; Phase::COUNT],
    /// How far apart the rounds were, if there were several.
    pub spread: Option<Spread>,
}

impl Cost {
    /// The time of all phases together.
    pub fn nanos(&self) -> u64 {
        self.phase_nanos.iter().flatten().sum()
    }

    pub fn has_run(&self, phase: Phase) -> bool {
        self.phase_nanos[phase as usize].is_some()
    }

    #[inline]
    pub fn add(&mut self, lap: Lap) {
        self.steps += lap.steps;
        self.merges += lap.merges;
        *self.phase_nanos[lap.phase as usize].get_or_insert(0) += lap.nanos;
    }
}
