//! Walks up the hierarchy. They end on cycles, and name the missing class that kept them from an answer.

use super::{Hierarchy, Name};
use crate::classfile::access;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    /// It depends on this missing class.
    Unknown(Name),
}

impl From<bool> for Answer {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

const REMEMBERED_ANSWERS: usize = 2048;

#[derive(Clone, Copy)]
struct Remembered {
    question: (Name, Name),
    epoch: u32,
    answer: Answer,
}

/// Scratch memory of walks.
#[derive(Default)]
pub(super) struct Walks {
    visit: u32,
    pending: Vec<Name>,
    answers: Vec<Option<Remembered>>,
    epoch: u32,
    steps: u64,
}

impl Walks {
    pub fn forget_answers(&mut self) {
        self.epoch += 1;
    }

    /// The counters must not wrap within a class.
    pub fn is_worn_out(&self) -> bool {
        self.visit.max(self.epoch) > 1 << 30
    }
}

impl Hierarchy {
    /// Classes passed in walks since the last call, for the work limit.
    pub fn take_steps(&mut self) -> u64 {
        std::mem::take(&mut self.walks.steps)
    }

    fn start_walk(&mut self) -> u32 {
        self.walks.visit = self.walks.visit.wrapping_add(1);
        self.walks.visit
    }

    /// False if the walk was here before.
    #[inline]
    fn visit(&mut self, name: Name, walk: u32) -> bool {
        self.walks.steps += 1;
        std::mem::replace(&mut self.node(name).visit, walk) != walk
    }

    /// The first of `start` and its superclasses for which `test` gives a value. A class is tested before it is loaded.
    /// A class on a cycle cannot be loaded, so it counts as missing.
    #[inline]
    pub fn find_superclass<T>(
        &mut self,
        start: Name,
        mut test: impl FnMut(&mut Self, Name) -> Option<T>,
    ) -> Result<Option<T>, Name> {
        // Brent's cycle detection needs no marks, so `test` may start walks of its own.
        let (mut current, mut landmark, mut steps) = (start, start, 0_u64);
        loop {
            if let Some(found) = test(self, current) {
                return Ok(Some(found));
            }
            let Some(superclass) = self.class(current).ok_or(current)?.superclass else {
                return Ok(None);
            };
            if superclass == landmark {
                return Err(superclass);
            }
            current = superclass;
            steps += 1;
            self.walks.steps += 1;
            if steps.is_power_of_two() {
                landmark = current;
            }
        }
    }

    /// Whether `target` is `class` or one of its superclasses.
    pub fn extends(&mut self, class: Name, target: Name) -> Answer {
        match self.find_superclass(class, |_, name| (name == target).then_some(())) {
            Ok(found) => found.is_some().into(),
            Err(missing) => Answer::Unknown(missing),
        }
    }

    /// Shows `stop` each supertype of `start`, itself included, until it says so; the answer is whether it did.
    #[inline]
    pub fn any_supertype(&mut self, start: &[Name], mut stop: impl FnMut(Name) -> bool) -> Answer {
        let walk = self.start_walk();
        let mut pending = std::mem::take(&mut self.walks.pending);
        pending.clear();
        pending.extend(start);
        let (mut answer, mut next) = (Answer::No, 0);
        if start.iter().any(|&name| stop(name)) {
            answer = Answer::Yes;
        }
        while next < pending.len() && answer != Answer::Yes {
            let (name, known) = (pending[next], pending.len());
            next += 1;
            if !self.visit(name, walk) {
                continue;
            }
            match self.class(name) {
                Some(class) => {
                    pending.extend(class.superclass);
                    pending.extend_from_slice(self.interfaces(name));
                    if pending[known..].iter().any(|&name| stop(name)) {
                        answer = Answer::Yes;
                    }
                }
                None if answer == Answer::No => answer = Answer::Unknown(name),
                None => {}
            }
        }
        self.walks.pending = pending;
        answer
    }

    /// `start`, or one of its supertypes, that inherits from itself.
    pub fn find_cycle(&mut self, start: Name) -> Option<Name> {
        let (walk, epoch) = (self.start_walk(), Some(self.walks.epoch));
        // Depth first. A class stays in `pending` until all above it are done, and is then seen a second time.
        let mut pending = vec![(start, false)];
        while let Some((name, is_done)) = pending.pop() {
            if is_done {
                self.node(name).acyclic = epoch;
            } else if self.resolved(name).acyclic != epoch {
                if !self.visit(name, walk) {
                    return Some(name);
                }
                pending.push((name, true));
                pending.extend(
                    self.class(name)
                        .and_then(|class| class.superclass)
                        .map(|parent| (parent, false)),
                );
                pending.extend(self.interfaces(name).iter().map(|&parent| (parent, false)));
            }
        }
        None
    }

    /// Whether `target` is `class`, one of its superclasses, or an interface that it implements.
    pub fn inherits(&mut self, class: Name, target: Name) -> Answer {
        let slot = (class.0.wrapping_mul(0x9E37_79B1) ^ target.0.wrapping_mul(0x85EB_CA6B))
            as usize
            / 1024
            % REMEMBERED_ANSWERS;
        let (question, epoch) = ((class, target), self.walks.epoch);
        self.walks.answers.resize(REMEMBERED_ANSWERS, None);
        if let Some(known) = self.walks.answers[slot]
            .filter(|known| known.question == question && known.epoch == epoch)
        {
            return known.answer;
        }
        let answer = match self.extends(class, target) {
            Answer::Yes => Answer::Yes,
            answer if self.class(target).is_some_and(|target| !target.is_interface()) => answer,
            _ => self.any_supertype(&[class], |name| name == target),
        };
        self.walks.answers[slot] = Some(Remembered { question, epoch, answer });
        answer
    }

    /// The least common superclass; `None` if it depends on a missing class. An interface counts as `Object`.
    pub fn common_superclass(&mut self, left: Name, right: Name) -> Option<Name> {
        let walk = self.start_walk();
        let left_chain = self.find_superclass(left, |hierarchy, name| {
            hierarchy.visit(name, walk);
            (name == right).then_some(name)
        });
        if let Ok(Some(common)) = left_chain {
            return Some(common);
        }
        let common = self.find_superclass(right, |hierarchy, name| {
            (hierarchy.node(name).visit == walk).then_some(name)
        });
        let mut is_root = |name| {
            name == Name::OBJECT || self.class(name).is_some_and(|class| class.is_interface())
        };
        common.ok().flatten().or_else(|| (is_root(left) || is_root(right)).then_some(Name::OBJECT))
    }

    /// Resolves a member from `start` upwards (JVMS 5.4.3.2, 5.4.3.3), and gives its class if it is protected there.
    /// With `through_interfaces`, a field of a class's interfaces comes before its superclass's.
    pub fn find_protected(
        &mut self,
        start: Name,
        key: u64,
        through_interfaces: bool,
    ) -> Result<Option<Name>, Name> {
        let declared = |hierarchy: &mut Self, name| {
            hierarchy.walks.steps += hierarchy.summary(name)?.members().len() as u64 / 16;
            hierarchy.summary(name)?.member(key)
        };
        // Few classes have protected members, so look for one first, and only then for what hides it.
        let candidate = self.find_superclass(start, |hierarchy, name| {
            let has_protected = hierarchy.summary(name)?.has_protected;
            (has_protected && declared(hierarchy, name)?.has(access::PROTECTED)).then_some(())
        });
        if candidate == Ok(None) {
            return Ok(None);
        }
        let first = self.find_superclass(start, |hierarchy, name| {
            if let Some(member) = declared(hierarchy, name) {
                return Some(member.has(access::PROTECTED).then_some(name));
            }
            let direct =
                if through_interfaces { hierarchy.interfaces(name).to_vec() } else { return None };
            let mut all = Vec::new();
            hierarchy.collect_supertypes(&direct, &mut all);
            all.into_iter()
                .any(|interface| declared(hierarchy, interface).is_some())
                .then_some(None)
        });
        first.map(Option::flatten)
    }

    /// Fills `all` with `start` and its supertypes, sorted. False if one of them is missing.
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
}
