//! Walks up the hierarchy. They end on cycles, and name the missing class that kept them from an
//! answer.
//!
//! A walk compares a name before it loads the class. So `A extends B` is proved by `A` alone, even
//! if `B` is missing.

use super::cache::Hierarchy;
use super::names::Name;
use super::walks::{Answer, SubtypeQuestion};

/// What a depth-first search for a cycle has still to do.
enum CycleStep {
    Enter(Name),
    /// All supertypes of this class have been searched.
    Leave(Name),
}

impl Hierarchy {
    /// How many classes the walks have passed since the last call, for the limit on work.
    #[inline]
    pub fn take_steps(&mut self) -> u64 {
        std::mem::take(&mut self.walks.steps)
    }

    /// Marks a class with a walk's stamp, and says whether this is the walk's first visit.
    #[inline]
    fn visit(&mut self, name: Name, walk: u32) -> bool {
        self.walks.steps += 1;
        let class = self.slot(name);
        let is_first = class.last_walk != walk;
        class.last_walk = walk;
        is_first
    }

    /// Tests `start` and then each of its superclasses, and stops at the first that gives a value.
    ///
    /// The error is the missing class at which the chain breaks off. A class on a cycle cannot be
    /// loaded, so it counts as missing.
    #[inline]
    pub fn find_superclass<T>(
        &mut self,
        start: Name,
        mut test: impl FnMut(&mut Self, Name) -> Option<T>,
    ) -> Result<Option<T>, Name> {
        // Brent's cycle detection needs no marks, so `test` may start walks of its own.
        let mut current = start;
        let mut checkpoint = start;
        let mut steps = 0_u64;
        loop {
            if let Some(found) = test(self, current) {
                return Ok(Some(found));
            }
            let header = self.class(current).ok_or(current)?;
            let Some(superclass) = header.superclass else { return Ok(None) };
            if superclass == checkpoint {
                return Err(superclass);
            }

            current = superclass;
            steps += 1;
            self.walks.steps += 1;
            if steps.is_power_of_two() {
                checkpoint = current;
            }
        }
    }

    /// Whether `target` is `class` or one of its superclasses.
    pub fn extends(&mut self, class: Name, target: Name) -> Answer {
        match self.find_superclass(class, |_, name| (name == target).then_some(())) {
            Ok(Some(())) => Answer::Yes,
            Ok(None) => Answer::No,
            Err(missing) => Answer::Unknown(missing),
        }
    }

    /// Whether `target` is `class`, one of its superclasses, or an interface that it implements.
    pub fn inherits(&mut self, class: Name, target: Name) -> Answer {
        let question = SubtypeQuestion { class, target };
        if let Some(answer) = self.walks.cached_answer(question) {
            return answer;
        }

        // The chain of superclasses is the cheaper walk, and settles it for a proper class.
        let mut answer = self.extends(class, target);
        if answer != Answer::Yes && self.class(target).is_none_or(|target| target.is_interface()) {
            answer = self.any_supertype(&[class], |name| name == target);
        }
        self.walks.cache_answer(question, answer);
        answer
    }

    /// Whether `test` holds for one of `start` or their supertypes. It sees them breadth first, and
    /// may see one several times.
    #[inline]
    pub fn any_supertype(&mut self, start: &[Name], mut test: impl FnMut(Name) -> bool) -> Answer {
        if start.iter().any(|&name| test(name)) {
            return Answer::Yes;
        }

        let walk = self.walks.start_walk();
        let mut queue = std::mem::take(&mut self.walks.queue);
        queue.clear();
        queue.extend(start);
        let mut answer = Answer::No;
        let mut next = 0;
        while let Some(&name) = queue.get(next) {
            next += 1;
            if !self.visit(name, walk) {
                continue;
            }
            let Some(header) = self.class(name) else {
                // Another path may still give a yes. Failing that, the nearest gap is the one
                // named.
                if answer == Answer::No {
                    answer = Answer::Unknown(name);
                }
                continue;
            };

            let first_supertype = queue.len();
            queue.extend(header.superclass);
            queue.extend_from_slice(self.interfaces(name));
            if queue[first_supertype..].iter().any(|&supertype| test(supertype)) {
                answer = Answer::Yes;
                break;
            }
        }
        self.walks.queue = queue;
        answer
    }

    /// Fills `all` with `start` and their supertypes, sorted, and says whether none was missing.
    pub fn collect_supertypes(&mut self, start: &[Name], all: &mut Vec<Name>) -> bool {
        all.clear();
        let answer = self.any_supertype(start, |name| {
            all.push(name);
            false
        });
        all.sort_unstable();
        all.dedup();
        answer == Answer::No
    }

    /// Finds a class that inherits from itself, among `start` and its supertypes.
    pub fn find_cycle(&mut self, start: Name) -> Option<Name> {
        let walk = self.walks.start_walk();
        let epoch = Some(self.walks.epoch());
        let mut pending = vec![CycleStep::Enter(start)];
        while let Some(step) = pending.pop() {
            let name = match step {
                CycleStep::Enter(name) => name,
                CycleStep::Leave(name) => {
                    self.slot(name).acyclic_in = epoch;
                    continue;
                }
            };
            if self.loaded(name).acyclic_in == epoch {
                continue;
            }
            // A class that was entered and has not been left is on the path that led here.
            if !self.visit(name, walk) {
                return Some(name);
            }

            pending.push(CycleStep::Leave(name));
            if let Some(superclass) = self.class(name).and_then(|header| header.superclass) {
                pending.push(CycleStep::Enter(superclass));
            }
            pending.extend(self.interfaces(name).iter().copied().map(CycleStep::Enter));
        }
        None
    }

    /// The least common superclass, unless it depends on a missing class. An interface counts as
    /// `Object`.
    pub fn common_superclass(&mut self, left: Name, right: Name) -> Option<Name> {
        // Mark the chain above `left`, then find the first mark above `right`.
        let walk = self.walks.start_walk();
        let above_left = self.find_superclass(left, |hierarchy, name| {
            hierarchy.visit(name, walk);
            (name == right).then_some(name)
        });
        if let Ok(Some(common)) = above_left {
            return Some(common);
        }
        let above_right = self.find_superclass(right, |hierarchy, name| {
            (hierarchy.slot(name).last_walk == walk).then_some(name)
        });
        if let Ok(Some(common)) = above_right {
            return Some(common);
        }

        // A chain broke off, but no missing class can matter if one side is already at the top.
        if self.counts_as_object(left) || self.counts_as_object(right) {
            return Some(Name::OBJECT);
        }
        None
    }

    fn counts_as_object(&mut self, name: Name) -> bool {
        name == Name::OBJECT || self.class(name).is_some_and(|header| header.is_interface())
    }
}
