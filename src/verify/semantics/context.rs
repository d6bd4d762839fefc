//! What every strategy has around it: the hierarchy, the assumptions that it makes, and its budget.

use super::frame::Frame;
use super::sets::TypeSets;
use crate::classfile::package_of;
use crate::classfile::version::Release;
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::budget::Budget;
use crate::flow::types::Type;
use crate::hierarchy::{Hierarchy, Name};
use crate::limits::Limits;

/// The work of one step from a class to a supertype.
const COST_OF_A_HIERARCHY_STEP: usize = 8;
/// The work charged for each slot of a traced frame. It is high, because the trace is kept.
const COST_OF_A_TRACED_SLOT: usize = 32;
/// A traced frame takes about as much memory as this many slots, apart from its own.
const SLOTS_OF_AN_EMPTY_FRAME: usize = 32;

/// Something that could not be proved for want of a class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Relation {
    /// A value of the first type may stand where the second is declared.
    Assignable(Type, Type),
    /// The class being verified may extend this class.
    UsableSuperclass(Name),
    /// The class being verified may implement this interface.
    UsableInterface(Name),
    /// The class being verified overrides no final method of this class or its superclasses.
    NoFinalOverridden(Name),
    /// No member used through this class is a superclass's protected one.
    NotProtected(Name),
    /// This class is a superclass of the one being verified.
    Superclass(Name),
}

/// What a traced frame is to the strategy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FrameRole {
    /// The strategy had it before the instruction. The last one for an instruction and node is the
    /// strategy's result there.
    Working,
    /// The method's `StackMapTable` has it for the instruction.
    Declared,
    /// It reached the instruction, and did not fit the declared one.
    Misfit,
}

/// A frame that belongs to the place just before an instruction.
pub struct TracedFrame {
    pub role: FrameRole,
    /// The method's place among those with code.
    pub method: usize,
    /// The instruction's index.
    pub index: usize,
    /// Tells apart the frames that `kildall` keeps for one instruction.
    pub node: usize,
    pub frame: Frame,
    /// Whether the frame's locals have dense numbers.
    pub dense: bool,
    /// What the strategy knows of subroutines here, in its paper's notation.
    pub subroutines: String,
}

/// One worker's surroundings while it verifies a class.
pub struct Context {
    pub hierarchy: Hierarchy,
    /// The unions and intersections that the current class's types refer to.
    pub sets: TypeSets,
    pub limits: Limits,

    /// The class being verified.
    pub this: Type,
    /// The release whose rules judge it, which is [`Release::judging`] it.
    pub release: Release,
    /// Its superclasses from the nearest up, as far as they are named.
    pub superclasses: Vec<Name>,
    /// The missing class at which they end, if they do.
    pub missing_superclass: Option<Name>,
    /// It could only be loaded as a part of the JDK, so it shares the JDK's packages.
    pub part_of_platform: bool,

    /// What the current strategy has assumed, each with the class that was missing.
    pub assumptions: foldhash::HashMap<Relation, Name>,
    /// The classes that HotSpot would load to verify the class, if they are to be listed.
    pub loads: Option<foldhash::HashSet<Name>>,
    /// Whether the current method made an assumption.
    pub assumed: bool,
    /// Instructions run, for the table `timings`.
    pub steps: u64,
    /// Frames merged or compared, for the table `timings`.
    pub merges: u64,
    /// The work spent by the current strategy on this class.
    pub work: u64,
    /// The value of `work` at which the current method's share ends.
    pub work_deadline: u64,
    /// Every frame that the strategy has had, if they are to be shown.
    pub trace: Option<Vec<TracedFrame>>,
    /// Makes the solver pick pending nodes at random.
    #[cfg(test)]
    pub shuffle: Option<fastrand::Rng>,
}

impl Context {
    pub fn new(hierarchy: Hierarchy, limits: Limits) -> Self {
        Self {
            release: hierarchy.view().platform.release,
            hierarchy,
            sets: TypeSets::default(),
            limits,
            this: Type::OBJECT,
            superclasses: Vec::new(),
            missing_superclass: None,
            part_of_platform: false,
            assumptions: Default::default(),
            loads: None,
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

    /// Takes a relation for granted, because the class `missing` would be needed to decide it.
    #[cold]
    pub fn assume(&mut self, relation: Relation, missing: Name) {
        self.assumed = true;
        self.assumptions.entry(relation).or_insert(missing);
    }

    /// Gives the next method its share of the work.
    #[inline]
    pub fn start_method(&mut self) {
        let end_of_share = self.work.saturating_add(self.limits.method_work);
        self.work_deadline = end_of_share.min(self.limits.class_work());
    }

    /// Counts work where failing is not possible. The next [`Self::spend`] notices the limit.
    #[inline]
    pub fn count_work(&mut self, work: usize) {
        self.work += work as u64;
    }

    /// Counts work, and fails if the method's share is used up.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Checked {
        self.count_work(work);
        if self.work > self.work_deadline { Err(self.out_of_work()) } else { Ok(()) }
    }

    /// Spends the work of the walks made in the hierarchy since the last call.
    pub fn spend_on_walks(&mut self) -> Checked {
        let steps = self.hierarchy.take_steps();
        self.spend(COST_OF_A_HIERARCHY_STEP * steps as usize)
    }

    #[cold]
    fn out_of_work(&self) -> Fault {
        let message = |what: &str, limit: u64| {
            format!(
                "the {what} needs more than the limit of {limit} units of work (--max-method-work)"
            )
        };
        if self.work > self.limits.class_work() {
            Fault::unchecked(Code::WorkLimit, message("class", self.limits.class_work()))
        } else {
            Fault::unchecked(Code::WorkLimit, message("method", self.limits.method_work))
        }
    }

    /// Fails if a structure of this size may not be kept for one method.
    #[inline]
    pub fn check_memory(&self, bytes: usize) -> Checked {
        if bytes as u64 > self.limits.method_memory { Err(self.out_of_memory()) } else { Ok(()) }
    }

    #[cold]
    fn out_of_memory(&self) -> Fault {
        let limit = self.limits.method_memory;
        let message = format!(
            "the method's frames need more than the limit of {limit} bytes (--max-method-memory)"
        );
        Fault::unchecked(Code::MemoryLimit, message)
    }

    /// Pays for the sets that joins have made, and for their walks in the hierarchy.
    #[inline]
    pub fn spend_on_joins(&mut self) -> Checked {
        self.check_memory(self.sets.bytes())?;
        self.spend_on_walks()
    }

    /// Whether `class` is the direct superclass of the class being verified.
    #[inline]
    pub fn is_direct_superclass(&self, class: Type) -> bool {
        self.superclasses.first().is_some_and(|&superclass| Type::class(superclass) == class)
    }

    /// Whether a class is present and is an interface.
    #[inline]
    pub fn is_known_interface(&mut self, class: Name) -> bool {
        self.hierarchy.class(class).is_some_and(|class| class.is_interface())
    }

    /// Whether a class is in the same run-time package as the one being verified: the same package
    /// and the same loader (JVMS 5.3).
    pub fn shares_package_with(&mut self, class: Name) -> bool {
        let same_loader = self.part_of_platform
            || self.hierarchy.class(class).is_some_and(|class| !class.from_platform);
        let own_package = package_of(self.hierarchy.text(self.this.name()));
        same_loader && package_of(self.hierarchy.text(class)) == own_package
    }

    /// Whether the JDK lets the class being verified use one of its own. `opened` are the packages
    /// of `--add-exports`.
    pub fn exports(&mut self, class: Name, opened: &[Vec<u8>]) -> bool {
        self.part_of_platform
            || self.hierarchy.summary(class).is_none_or(|summary| summary.exported)
            || !self.release.encapsulates_packages()
            || opened
                .iter()
                .chain(&self.hierarchy.view().exports)
                .any(|package| package == package_of(self.hierarchy.text(class)))
    }

    /// Adds a frame to the trace. That is charged for, so that explaining a huge method ends too.
    #[cold]
    pub fn record(&mut self, traced: TracedFrame) -> Checked {
        let size = SLOTS_OF_AN_EMPTY_FRAME + traced.frame.size() + traced.subroutines.len();
        self.trace.get_or_insert_default().push(traced);
        self.spend(COST_OF_A_TRACED_SLOT * size)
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
