//! Finds the sites whose target an earlier site has begun to initialise, on every path.

use foldhash::HashMap;

use super::sites::{InitializationSite, InitializationTarget, SiteOutcome};
use crate::analysis::dataflow::{
    self, Continuation, Domain, DomainMemory, FactState, InstructionStep, Meeting, SlotFact,
};
use crate::analysis::method::AnalyzedMethod;
use crate::classfile::opcode::{GETSTATIC, INVOKESTATIC, NEW, PUTSTATIC};
use crate::fault::Checked;
use crate::flow::solver::AddressSlot;
use crate::flow::types::Type;
use crate::hierarchy::Name;
use crate::limits::analysis::KEPT_INITIALIZER_TARGETS;
use crate::verify::semantics::context::Context;

const TARGETS_PER_SLOT: usize = u64::BITS as usize;

/// What this step reuses from method to method.
#[derive(Default)]
pub struct PathMemory {
    /// The number of each target that depends on the path.
    numbers: HashMap<InitializationTarget, usize>,
    walk: DomainMemory<BegunFact>,
}

/// The extras of a state are together one set of targets: those whose initialisation has begun. Of
/// the locals and the stack, only return addresses matter.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct BegunFact {
    /// A bit for each of this slot's targets.
    begun: u64,
    address: Option<u32>,
}

impl AddressSlot for BegunFact {
    fn as_address(self) -> Option<u32> {
        self.address
    }
}

impl SlotFact for BegunFact {
    fn address(jsr: u32) -> Self {
        Self { begun: 0, address: Some(jsr) }
    }
}

impl PathMemory {
    /// Marks each site that cannot trigger because of an earlier one.
    pub fn settle(
        &mut self,
        context: &mut Context,
        method: &AnalyzedMethod,
        sites: &mut [InitializationSite],
    ) -> Checked {
        let open_sites = sites.iter().filter(|site| site.depends_on_path()).count();
        // One site alone has no earlier one to settle it.
        if open_sites < 2 {
            return Ok(());
        }
        self.number_targets(sites);

        // A site can be settled only by another with its own class, or with a subclass.
        let has_repeated_target = self.numbers.len() < open_sites;
        if !has_repeated_target && !self.has_target_with_subclass(context) {
            return context.spend_on_walks();
        }

        let always_begun = vec![None; sites.len()];
        let mut domain = BegunTargets { method, sites, numbers: &self.numbers, always_begun };
        dataflow::solve(context, method, &mut self.walk, &mut domain)?;

        for (always_begun, site) in domain.always_begun.into_iter().zip(sites) {
            // A site that no path reaches stays as it is.
            if always_begun == Some(true) {
                site.outcome = SiteOutcome::AlreadyInitialized;
            }
        }
        Ok(())
    }

    fn number_targets(&mut self, sites: &[InitializationSite]) {
        self.numbers.clear();
        self.numbers.shrink_to(KEPT_INITIALIZER_TARGETS);
        for site in sites.iter().filter(|site| site.depends_on_path()) {
            let unused = self.numbers.len();
            self.numbers.entry(site.target).or_insert(unused);
        }
    }

    /// Whether one target is a superclass of another.
    fn has_target_with_subclass(&self, context: &mut Context) -> bool {
        for target in self.numbers.keys() {
            let InitializationTarget::Class(class) = *target else { continue };
            let found = context.hierarchy.find_superclass(class, |_, name| {
                let is_target = self.numbers.contains_key(&InitializationTarget::Class(name));
                (name != class && is_target).then_some(name)
            });
            if let Ok(Some(_)) = found {
                return true;
            }
        }
        false
    }
}

/// The analysis of one method: which targets have begun to be initialised, on every path.
struct BegunTargets<'b> {
    method: &'b AnalyzedMethod<'b>,
    sites: &'b [InitializationSite],
    numbers: &'b HashMap<InitializationTarget, usize>,
    /// By site, once it is reached: whether its target had begun every time.
    always_begun: Vec<Option<bool>>,
}

impl BegunTargets<'_> {
    /// Without subroutines nothing in the frame matters, so it is left empty.
    fn follows_frame(&self) -> bool {
        self.method.code.method.has_subroutines
    }

    /// Adds a target to the state's set, and returns whether it was there already.
    fn begin(&self, state: &mut FactState<BegunFact>, target: InitializationTarget) -> bool {
        let Some(number) = self.numbers.get(&target) else { return false };
        let bit = 1 << (number % TARGETS_PER_SLOT);
        let slot = &mut state.extras[number / TARGETS_PER_SLOT];
        let had_begun = slot.begun & bit != 0;
        slot.begun |= bit;
        had_begun
    }

    fn pass_site(
        &mut self,
        context: &mut Context,
        state: &mut FactState<BegunFact>,
        index: usize,
    ) -> Checked {
        let Ok(position) = self.sites.binary_search_by_key(&index, |site| site.index) else {
            return Ok(());
        };
        let site = self.sites[position];
        if site.outcome != SiteOutcome::MayTrigger {
            return Ok(());
        }

        let had_begun = self.begin(state, site.target);
        *self.always_begun[position].get_or_insert(true) &= had_begun;
        match site.target {
            InitializationTarget::Class(class) if !had_begun => {
                self.begin_superclasses(context, state, class)
            }
            _ => Ok(()),
        }
    }

    fn begin_superclasses(
        &self,
        context: &mut Context,
        state: &mut FactState<BegunFact>,
        class: Name,
    ) -> Checked {
        // The search finds nothing, so it passes them all. Those past a missing class stay open.
        let _ = context.hierarchy.find_superclass(class, |_, name| -> Option<()> {
            self.begin(state, InitializationTarget::Class(name));
            None
        });
        context.spend_on_walks()
    }
}

impl Domain for BegunTargets<'_> {
    type Fact = BegunFact;

    fn fresh(&mut self, _: Type) -> BegunFact {
        BegunFact::default()
    }

    fn start(&mut self, state: &mut FactState<BegunFact>) {
        state.extras.resize(self.numbers.len().div_ceil(TARGETS_PER_SLOT), BegunFact::default());
        if !self.follows_frame() {
            state.locals.clear();
        }
    }

    #[inline]
    fn step(
        &mut self,
        context: &mut Context,
        state: &mut FactState<BegunFact>,
        step: InstructionStep,
    ) -> Checked<Continuation> {
        if matches!(self.method.opcode(step.index), NEW | GETSTATIC | PUTSTATIC | INVOKESTATIC) {
            self.pass_site(context, state, step.index)?;
        }
        if self.follows_frame() {
            state.apply(&self.method.code, step.index, |_| BegunFact::default())?;
        }
        Ok(Continuation::GoesOn)
    }

    fn join(
        &mut self,
        _: &mut Context,
        kept: BegunFact,
        incoming: BegunFact,
        _: Meeting,
    ) -> BegunFact {
        // A target has begun only if it has on both paths.
        BegunFact { begun: kept.begun & incoming.begun, address: None }
    }

    /// Drops the exception that the walker pushes for a handler, unless the frame is followed.
    fn make_kept_form(&mut self, _: &mut Context, state: &mut FactState<BegunFact>) {
        if !self.follows_frame() {
            state.stack.clear();
        }
    }
}
