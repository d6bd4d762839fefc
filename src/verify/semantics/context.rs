//! What every strategy has around it: the hierarchy, the assumptions that it makes, and its budget.

use super::frame::Frame;
use super::sets::TypeSets;
use crate::classfile::package_of;
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::budget::Budget;
use crate::flow::types::Type;
use crate::hierarchy::{Hierarchy, Name};
use crate::limits::Limits;

/// Something that could not be proved for want of a class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Relation {
    Assignable(Type, Type),
    /// The class may be extended or implemented by the one being verified.
    UsableSuperclass(Name),
    UsableInterface(Name),
    NoFinalOverridden(Name),
    /// No member used through this class is a superclass's protected one.
    NotProtected(Name),
    Superclass(Name),
}

/// A frame that a strategy had before an instruction. The last one for an instruction and node is the result.
pub struct Visit {
    pub method: usize,
    pub index: usize,
    /// Tells apart the frames that `kildall` keeps for one instruction.
    pub node: usize,
    pub frame: Frame,
    /// Whether the frame's locals have dense numbers.
    pub dense: bool,
    /// What the strategy knows of subroutines here, in its paper's notation.
    pub subroutines: String,
}

pub struct Context {
    pub hierarchy: Hierarchy,
    pub sets: TypeSets,
    pub limits: Limits,
    /// The class being verified.
    pub this: Type,
    /// Its superclasses from the nearest up, as far as they are named.
    pub superclasses: Vec<Name>,
    /// The missing class at which they end.
    pub missing_superclass: Option<Name>,
    /// It could only be loaded as a part of the JDK, so it shares the JDK's packages.
    pub part_of_platform: bool,

    pub assumptions: foldhash::HashMap<Relation, Name>,
    /// Whether the current method made one.
    pub assumed: bool,
    pub steps: u64,
    pub merges: u64,
    /// Spent by the current strategy on this class, and where the current method's share ends.
    pub work: u64,
    pub work_deadline: u64,
    pub trace: Option<Vec<Visit>>,
    /// Makes the solver pick pending nodes at random.
    #[cfg(test)]
    pub shuffle: Option<fastrand::Rng>,
}

impl Context {
    pub fn new(hierarchy: Hierarchy, limits: Limits) -> Self {
        Self {
            hierarchy,
            sets: TypeSets::default(),
            limits,
            this: Type::OBJECT,
            superclasses: Vec::new(),
            missing_superclass: None,
            part_of_platform: false,
            assumptions: Default::default(),
            assumed: false,
            steps: 0,
            merges: 0,
            work: 0,
            work_deadline: 0,
            trace: None,
            #[cfg(test)]
            shuffle: None,
        }
    }

    #[cold]
    pub fn assume(&mut self, relation: Relation, missing: Name) {
        self.assumed = true;
        self.assumptions.entry(relation).or_insert(missing);
    }

    /// Gives the next method its share of the work.
    #[inline]
    pub fn start_method(&mut self) {
        self.work_deadline =
            self.work.saturating_add(self.limits.method_work).min(self.limits.class_work());
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Checked {
        self.work += work as u64;
        if self.work > self.work_deadline { Err(self.out_of_work()) } else { Ok(()) }
    }

    /// Also counts the walks made in the hierarchy since the last call.
    pub fn spend_on_walks(&mut self) -> Checked {
        let steps = self.hierarchy.take_steps();
        self.spend(8 * steps as usize)
    }

    #[cold]
    fn out_of_work(&self) -> Fault {
        let (what, limit) = if self.work > self.limits.class_work() {
            ("class", self.limits.class_work())
        } else {
            ("method", self.limits.method_work)
        };
        Fault::unchecked(
            Code::WorkLimit,
            format!(
                "the {what} needs more than the limit of {limit} units of work (--max-method-work)"
            ),
        )
    }

    #[inline]
    pub fn check_memory(&self, bytes: usize) -> Checked {
        if bytes as u64 > self.limits.method_memory { Err(self.out_of_memory()) } else { Ok(()) }
    }

    #[cold]
    fn out_of_memory(&self) -> Fault {
        let limit = self.limits.method_memory;
        Fault::unchecked(
            Code::MemoryLimit,
            format!(
                "the method's frames need more than the limit of {limit} bytes (--max-method-memory)"
            ),
        )
    }

    /// The same package and the same loader (JVMS 5.3).
    pub fn shares_package_with(&mut self, class: Name) -> bool {
        let same_loader = self.part_of_platform
            || self.hierarchy.class(class).is_some_and(|class| !class.from_platform);
        same_loader
            && package_of(self.hierarchy.text(class))
                == package_of(self.hierarchy.text(self.this.name()))
    }

    /// Whether the JDK lets this class use one of its own. `opened` are the packages of `--add-exports`.
    pub fn exports(&mut self, class: Name, opened: &[Vec<u8>]) -> bool {
        self.part_of_platform
            || self.hierarchy.summary(class).is_none_or(|summary| summary.exported)
            || !self.hierarchy.view().platform.release.encapsulates_packages()
            || opened.iter().any(|package| package == package_of(self.hierarchy.text(class)))
    }

    /// Traces are charged for, so that explaining a huge method ends too.
    #[cold]
    pub fn record(&mut self, visit: Visit) -> Checked {
        const COST_OF_KEEPING: usize = 32;
        let size = 32
            + visit.frame.locals.len()
            + visit.frame.stack.len()
            + visit.frame.calls.size()
            + visit.subroutines.len();
        self.trace.get_or_insert_default().push(visit);
        self.spend(COST_OF_KEEPING * size)
    }
}

impl Budget for Context {
    #[inline]
    fn spend(&mut self, work: usize) -> Checked {
        Context::spend(self, work)
    }

    #[inline]
    fn check_memory(&self, bytes: usize) -> Checked {
        Context::check_memory(self, bytes)
    }
}
