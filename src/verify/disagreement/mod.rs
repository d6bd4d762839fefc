//! Methods and classes that one strategy calls valid and another invalid, why, and who is right.

mod gaps;
mod rules;

use std::collections::BTreeMap;

use super::class::worker::Settings;
use super::semantics::context::Context;
use super::session::{Outcome, Phase};
use super::witness::{self, Safety, Witness};
use super::{Verdict, strategies};
use crate::classfile::{ClassFile, mutf8};
use crate::code::Code;
use crate::fault::Fault;
use crate::flow::program::Program;
use crate::peers::Tool;
use rules::{Family, Refusal};

macro_rules! kinds {
    ($($variant:ident = $text:literal,)*) => {
        /// A cause. Where several apply, the first of these is reported.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Kind { $($variant,)* }

        impl Kind {
            #[cfg(test)]
            pub const ALL: &[Kind] = &[$(Kind::$variant,)*];

            pub fn as_str(self) -> &'static str {
                match self { $(Kind::$variant => $text,)* }
            }
        }
    };
}

kinds! {
    Unexplained = "unexplained",
    ReleaseDifference = "release-difference",
    DeadCode = "dead-code",
    StaleFrames = "stale-frames",
    SubroutineStructure = "subroutine-structure",
    UninitializedObject = "uninitialized-object",
    ImpreciseSubroutineMerge = "imprecise-subroutine-merge",
    UncheckedInterface = "unchecked-interface",
    ImpreciseMerge = "imprecise-merge",
    StackMerge = "stack-merge",
    HotSpotRule = "hotspot-rule",
    PeerGap = "peer-gap",
    PeerRule = "peer-rule",
}

/// A kind, and the rule that refused: a finding's code, or the name of a peer's own rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cause {
    pub kind: Kind,
    pub rule: &'static str,
}

impl Cause {
    /// HotSpot's verdict on such a class can change from one run to the next.
    const METHOD_ORDER: Self = Self { kind: Kind::HotSpotRule, rule: "hotspot.method-order" };

    fn of(kind: Option<Kind>, fault: &Fault) -> Self {
        Self { kind: kind.unwrap_or(Kind::Unexplained), rule: fault.code.as_str() }
    }
}

pub struct Disagreement {
    /// `None` where some verdict is on the class as a whole.
    pub method: Option<usize>,
    /// Of the selected strategies, in order; `None` for one that has no verdict on a single method.
    pub verdicts: Vec<Option<Verdict>>,
    pub cause: Cause,
    /// The method whose witness speaks for it: of a class, the least safe one.
    pub witnessed: Option<usize>,
}

#[derive(Default)]
pub struct Disputes {
    pub disagreements: Vec<Disagreement>,
    /// By method, where one was needed.
    pub witnesses: BTreeMap<usize, Witness>,
}

impl Disputes {
    pub fn safety(&self, disagreement: &Disagreement) -> &Safety {
        disagreement.witnessed.map_or(&Safety::Unknown, |method| &self.witnesses[&method].safety)
    }
}

/// One class, with every strategy's outcome.
pub(crate) struct Hearing<'h> {
    pub settings: &'h Settings,
    pub class: Option<&'h ClassFile<'h>>,
    /// What stopped the class before its methods, and the verdict up to there.
    pub fault: Option<&'h Fault>,
    pub of_class: Verdict,
    pub program: &'h Program,
    pub outcomes: &'h [Outcome],
    pub context: &'h mut Context,
    pub found: Disputes,
}

fn is_split(verdicts: &[Option<Verdict>]) -> bool {
    verdicts.contains(&Some(Verdict::Valid)) && verdicts.contains(&Some(Verdict::Invalid))
}

impl<'h> Hearing<'h> {
    #[cold]
    pub fn hold(mut self) -> Disputes {
        self.context.work = 0;
        let selected = &self.outcomes[..self.settings.selected];
        for method in self.methods() {
            let is_refused =
                self.outcomes.iter().any(|outcome| outcome.methods[method].fault.is_some());
            if self.settings.witness_all {
                self.witness(method);
            }
            if is_refused && self.is_split_on(method) {
                self.settle(
                    Some(method),
                    selected.iter().map(|outcome| outcome.verdict_on(method)).collect(),
                );
            }
        }
        let verdicts: Vec<_> =
            selected.iter().map(|outcome| Some(outcome.verdict(self.of_class))).collect();
        let is_on_whole_class = |outcome: &Outcome| {
            outcome.outside.as_ref().is_some_and(|class| {
                class.whole.verdict() == Verdict::Invalid
                    || !class.by_method && outcome.verdict(self.of_class).is_definite()
            })
        };
        if is_split(&verdicts) && selected.iter().any(is_on_whole_class) {
            self.settle(None, verdicts);
        }
        self.found
    }

    fn methods(&self) -> std::ops::Range<usize> {
        0..self.outcomes[self.settings.jvm].methods.len()
    }

    fn is_split_on(&self, method: usize) -> bool {
        let verdicts = || {
            self.outcomes[..self.settings.selected].iter().map(|outcome| outcome.verdict_on(method))
        };
        [Verdict::Valid, Verdict::Invalid]
            .into_iter()
            .all(|side| verdicts().any(|verdict| verdict == Some(side)))
    }

    fn witness(&mut self, method: usize) -> &Witness {
        let find = || {
            self.class
                .map(|class| witness::find(self.context, class, self.program.code(method)))
                .unwrap_or_default()
        };
        self.found.witnesses.entry(method).or_insert_with(find)
    }

    fn settle(&mut self, method: Option<usize>, verdicts: Vec<Option<Verdict>>) {
        let scope = method.map_or(self.methods(), |method| method..method + 1);
        // Of a class, only the methods that were refused are in question, unless the refusal names none.
        let is_refused = |method: &usize| {
            self.outcomes.iter().any(|outcome| outcome.methods[*method].fault.is_some())
        };
        let mut in_question: Vec<_> = scope.clone().filter(is_refused).collect();
        if in_question.is_empty() {
            in_question.extend(scope);
        }
        let danger = |method: &usize| match self.witness(*method).safety {
            Safety::Unsafe { .. } => 0,
            Safety::Unknown => 1,
            Safety::Safe { .. } => 2,
        };
        let witnessed = in_question.into_iter().min_by_key(danger);
        let cause = self.causes(method).into_iter().min();
        let cause =
            cause.unwrap_or(Cause { kind: Kind::Unexplained, rule: Code::Rejected.as_str() });
        self.found.disagreements.push(Disagreement { method, verdicts, cause, witnessed });
    }

    /// Every refusal must be explained against every acceptance. A peer is held against `jvm` alone: where the two
    /// agree, `jvm` stands for it.
    fn causes(&mut self, method: Option<usize>) -> Vec<Cause> {
        let (jvm, outcomes, of_class) = (self.settings.jvm, self.outcomes, self.of_class);
        let verdict = |strategy: usize| match method {
            Some(method) => outcomes[strategy].verdict_on(method),
            None => Some(outcomes[strategy].verdict(of_class)),
        };
        let accepts = |&strategy: &usize| {
            verdict(strategy) == Some(Verdict::Valid)
                || strategy == jvm && verdict(jvm) == Some(Verdict::Undecided)
        };
        let mut causes = Vec::new();
        for refuser in
            (0..outcomes.len()).filter(|&strategy| verdict(strategy) == Some(Verdict::Invalid))
        {
            for acceptor in (0..outcomes.len()).filter(accepts) {
                let involves_peer = self.tool(refuser).or(self.tool(acceptor)).is_some();
                if involves_peer && refuser != jvm && acceptor != jvm {
                    continue;
                }
                let faults =
                    outcomes[refuser].faults(self.fault).filter(|(_, fault)| !fault.gave_up());
                for (place, fault) in
                    faults.filter(|(place, _)| method.is_none() || *place == method)
                {
                    causes.push(self.cause(refuser, acceptor, place, fault));
                }
            }
        }
        causes
    }

    fn tool(&self, strategy: usize) -> Option<Tool> {
        self.settings.strategies[strategy].peer().map(|peer| peer.tool)
    }

    fn family(&self, strategy: usize) -> Option<Family> {
        let inferred = self.outcomes[strategy].cost.phase_nanos[Phase::Dataflow as usize].is_some()
            && !self.fail_over_is_barred();
        let families = [
            if inferred { Family::OldVerifier } else { Family::FrameChecker },
            Family::Kildall,
            Family::FreundMitchell,
            Family::Qian,
        ];
        let name = self.settings.strategies[strategy].name();
        strategies::NAMES
            .into_iter()
            .zip(families)
            .find(|(each, _)| *each == name)
            .map(|(_, family)| family)
    }

    fn fail_over_is_barred(&self) -> bool {
        self.outcomes[self.settings.jvm].faults(None).any(|(_, fault)| fault.bars_failover)
    }

    fn cause(
        &mut self,
        refuser: usize,
        acceptor: usize,
        method: Option<usize>,
        fault: &Fault,
    ) -> Cause {
        let follows_its_release = |side: usize| {
            self.outcomes[side].outside.as_ref().is_some_and(|class| class.follows_its_release)
        };
        if follows_its_release(refuser) || follows_its_release(acceptor) {
            return Cause::of(Some(Kind::ReleaseDifference), fault);
        }
        if self.tool(refuser).or(self.tool(acceptor)) == Some(Tool::HotSpot)
            && self.outcomes[self.settings.jvm].order_decides
        {
            return Cause::METHOD_ORDER;
        }
        if let Some(tool) = self.tool(refuser) {
            let has_subroutines =
                method.is_some_and(|method| self.program.methods[method].has_subroutines);
            let hierarchy = &mut self.context.hierarchy;
            let is_interface = |name: &str| {
                let name = hierarchy.intern(&mutf8::encode(name));
                hierarchy.class(name).is_some_and(|class| class.is_interface())
            };
            return gaps::own_rule(tool, fault, has_subroutines, is_interface);
        }
        if let Some(method) = method {
            self.witness(method);
        }
        let refusal =
            self.class.zip(method).zip(self.family(refuser)).map(|((class, method), family)| {
                Refusal {
                    family,
                    fault,
                    class,
                    code: self.program.code(method),
                    witness: &self.found.witnesses[&method],
                }
            });
        match self.tool(acceptor) {
            Some(tool) => gaps::overlooked(tool, fault, refusal.as_ref()),
            None => Cause::of(
                refusal
                    .zip(self.family(acceptor))
                    .and_then(|(refusal, other)| refusal.against(other)),
                fault,
            ),
        }
    }
}
