//! Subroutine records: the active subroutines, outermost first, and the locals that each has touched.
//!
//! Whatever a subroutine touches, the ones around it have touched too. So one number for each local, how many of
//! them touched it, stands for all their sets, and a record grows with depth plus locals, not with their product.

#[derive(Default, Clone, PartialEq)]
pub struct Calls {
    /// Each subroutine's first instruction.
    pub active: Vec<u32>,
    /// Zero past the end.
    levels: Vec<u16>,
    /// The same count for "created or initialised an object".
    allocation_level: u16,
}

impl Calls {
    #[inline]
    pub fn clear(&mut self) {
        self.active.clear();
        self.levels.clear();
        self.allocation_level = 0;
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.active.clone_from(&other.active);
        self.levels.clone_from(&other.levels);
        self.allocation_level = other.allocation_level;
    }

    pub fn size(&self) -> usize {
        self.active.len() + self.levels.len()
    }

    #[inline]
    pub fn touch(&mut self, local: usize, slots: usize) {
        if !self.active.is_empty() {
            self.touch_inside(local, slots);
        }
    }

    #[cold]
    fn touch_inside(&mut self, local: usize, slots: usize) {
        self.levels.resize(self.levels.len().max(local + slots), 0);
        self.levels[local..local + slots].fill(self.active.len() as u16);
    }

    #[inline]
    pub fn note_allocation(&mut self) {
        self.allocation_level = self.active.len() as u16;
    }

    /// Its place among the active subroutines.
    pub fn depth_of(&self, subroutine: u32) -> Option<usize> {
        self.active.iter().rposition(|&active| active == subroutine)
    }

    /// Whether the subroutine at `depth`, or one that it called, touched the local.
    pub fn touched_from(&self, depth: usize, local: usize) -> bool {
        self.levels.get(local).is_some_and(|&level| usize::from(level) > depth)
    }

    pub fn allocated_from(&self, depth: usize) -> bool {
        usize::from(self.allocation_level) > depth
    }

    /// The locals whose innermost toucher is the subroutine at `depth`.
    pub fn touched_at(&self, depth: usize) -> impl Iterator<Item = usize> {
        (0..self.levels.len()).filter(move |&local| usize::from(self.levels[local]) == depth + 1)
    }

    /// Ends the subroutine at `depth` and those that it called. Its caller inherits what they touched.
    pub fn leave(&mut self, depth: usize) {
        self.active.truncate(depth);
        for level in self.levels.iter_mut().chain([&mut self.allocation_level]) {
            *level = (*level).min(depth as u16);
        }
    }

    /// Adds what the other record has touched, in the subroutines that are active in both.
    pub fn add_touched(&mut self, other: &Self) {
        let shared =
            self.active.iter().zip(&other.active).take_while(|(own, other)| own == other).count()
                as u16;
        self.levels.resize(self.levels.len().max(other.levels.len()), 0);
        let pairs = self.levels.iter_mut().zip(&other.levels);
        for (own, &others) in pairs.chain([(&mut self.allocation_level, &other.allocation_level)]) {
            *own = others.min(shared).max(*own);
        }
    }

    /// Keeps the subroutines active on both sides, with what either side touched. Returns whether this changed, and the work.
    pub fn merge(&mut self, other: &Self) -> (bool, usize) {
        // For each level of a side, how many kept subroutines lie within it.
        let (mut own_levels, mut other_levels, mut kept) = (vec![0], vec![0], Vec::new());
        let mut work = self.size() + other.size();
        for &subroutine in &self.active {
            let rest = &other.active[other_levels.len() - 1..];
            let found = rest.iter().position(|&active| active == subroutine);
            work += found.unwrap_or(rest.len());
            if let Some(skipped) = found {
                other_levels.extend(std::iter::repeat_n(kept.len() as u16, skipped));
                kept.push(subroutine);
                other_levels.push(kept.len() as u16);
            }
            own_levels.push(kept.len() as u16);
        }
        other_levels.resize(other.active.len() + 1, kept.len() as u16);

        let mut changed = kept.len() != self.active.len();
        self.active = kept;
        self.levels.resize(self.levels.len().max(other.levels.len()), 0);
        let pairs =
            self.levels.iter_mut().zip(other.levels.iter().copied().chain(std::iter::repeat(0)));
        for (own, others) in pairs.chain([(&mut self.allocation_level, other.allocation_level)]) {
            let merged = own_levels[usize::from(*own)].max(other_levels[usize::from(others)]);
            changed |= merged != *own;
            *own = merged;
        }
        (changed, work)
    }
}
