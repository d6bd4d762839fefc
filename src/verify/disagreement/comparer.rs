//! Finding the disagreements on one class, with the cause and the witness of each.
//!
//! Where a function takes `method: Option<usize>`, `None` stands for the class as a whole.

use std::ops::Range;

use super::cause::{Cause, CauseKind};
use super::comparison::{Comparison, Disagreement};
use super::peer_gaps;
use super::peer_rules::PeerRefusal;
use super::rules::{Refusal, RuleSet};
use crate::classfile::ClassFile;
use crate::code::Code;
use crate::fault::Fault;
use crate::flow::program::Program;
use crate::verify::cost::Phase;
use crate::verify::outcome::{PlacedFault, StrategyOutcome};
use crate::verify::peer::PeerKind;
use crate::verify::semantics::context::Context;
use crate::verify::settings::Settings;
use crate::verify::strategies::{JVM, freund_mitchell, kildall, qian};
use crate::verify::verdict::Verdict;
use crate::verify::witness::{self, Safety, Witness};

/// Compares every strategy's outcome for one class.
pub struct Comparer<'c> {
    pub settings: &'c Settings,
    pub class: Option<&'c ClassFile<'c>>,
    /// What stopped the class before its methods were reached.
    pub class_fault: Option<&'c Fault>,
    /// jarvet's verdict on the class's format and its supertypes.
    pub before_methods: Verdict,
    pub program: &'c Program,
    pub outcomes: &'c [StrategyOutcome],
    pub context: &'c mut Context,
    /// What has been found so far.
    pub comparison: Comparison,
}

/// Two strategies on opposite sides of a disagreement.
#[derive(Clone, Copy)]
struct Opponents {
    refuser: usize,
    acceptor: usize,
}

impl<'c> Comparer<'c> {
    /// Finds the disagreements on each method, and then on the class as a whole.
    #[cold]
    pub fn compare(mut self) -> Comparison {
        // All the witnesses of a class share one budget.
        self.context.work = 0;

        for method in self.methods() {
            if self.settings.witness_all {
                self.witness(method);
            }
            if self.has_fault(method) {
                self.compare_on(Some(method));
            }
        }
        if self.has_verdict_on_whole_class() {
            self.compare_on(None);
        }
        self.comparison
    }

    fn methods(&self) -> Range<usize> {
        0..self.outcomes[self.settings.jvm].methods.len()
    }

    /// Whether any strategy refused the method or gave up on it.
    fn has_fault(&self, method: usize) -> bool {
        self.outcomes.iter().any(|outcome| outcome.methods[method].fault.is_some())
    }

    /// Whether some peer takes a side that the verdicts on single methods do not show.
    fn has_verdict_on_whole_class(&self) -> bool {
        let selected = &self.outcomes[..self.settings.selected];
        selected.iter().any(|outcome| match &outcome.of_peer {
            Some(peer) if peer.judged_methods => peer.whole.verdict() == Verdict::Invalid,
            Some(_) => outcome.verdict(self.before_methods).is_definite(),
            None => false,
        })
    }

    fn verdict(&self, strategy: usize, method: Option<usize>) -> Option<Verdict> {
        let outcome = &self.outcomes[strategy];
        match method {
            Some(method) => outcome.verdict_on(method),
            None => Some(outcome.verdict(self.before_methods)),
        }
    }

    /// Records a disagreement if the selected strategies have one.
    fn compare_on(&mut self, method: Option<usize>) {
        let verdicts: Vec<_> =
            (0..self.settings.selected).map(|strategy| self.verdict(strategy, method)).collect();
        let is_split =
            verdicts.contains(&Some(Verdict::Valid)) && verdicts.contains(&Some(Verdict::Invalid));
        if !is_split {
            return;
        }

        let suspects = match method {
            Some(method) => vec![method],
            None => self.suspect_methods(),
        };
        let witnessed = self.least_safe(&suspects);
        // Causes are ordered so that one which is unexplained is never hidden by another.
        let unexplained = Cause { kind: CauseKind::Unexplained, rule: Code::Rejected.as_str() };
        let cause = self.causes(method).into_iter().min().unwrap_or(unexplained);
        self.comparison.disagreements.push(Disagreement { method, verdicts, cause, witnessed });
    }

    /// The methods that a refusal of the whole class may be about.
    fn suspect_methods(&self) -> Vec<usize> {
        let faulty: Vec<_> = self.methods().filter(|&method| self.has_fault(method)).collect();
        if faulty.is_empty() { self.methods().collect() } else { faulty }
    }

    /// Finds the witness of each method, and returns the first of the least safe.
    fn least_safe(&mut self, methods: &[usize]) -> Option<usize> {
        let mut first_unsafe = None;
        let mut first_unknown = None;
        for &method in methods {
            match self.witness(method).safety {
                Safety::Unsafe { .. } => first_unsafe = first_unsafe.or(Some(method)),
                Safety::Unknown => first_unknown = first_unknown.or(Some(method)),
                Safety::Safe { .. } => {}
            }
        }
        first_unsafe.or(first_unknown).or(methods.first().copied())
    }

    /// A method's witness, which is searched for only once.
    fn witness(&mut self, method: usize) -> &Witness {
        self.comparison.witnesses.entry(method).or_insert_with(|| match self.class {
            Some(class) => witness::find(self.context, class, self.program.code(method)),
            None => Witness::default(),
        })
    }

    /// The cause of every refusal against every acceptance.
    fn causes(&mut self, method: Option<usize>) -> Vec<Cause> {
        let outcomes = self.outcomes;
        let mut causes = Vec::new();
        for opponents in self.opponents(method) {
            for placed in outcomes[opponents.refuser].faults(self.class_fault) {
                let is_in_question = method.is_none() || placed.method == method;
                if is_in_question && !placed.fault.gave_up() {
                    causes.push(self.cause(opponents, placed));
                }
            }
        }
        causes
    }

    fn opponents(&self, method: Option<usize>) -> Vec<Opponents> {
        let mut pairs = Vec::new();
        for refuser in 0..self.outcomes.len() {
            if self.verdict(refuser, method) != Some(Verdict::Invalid) {
                continue;
            }
            for acceptor in 0..self.outcomes.len() {
                let opponents = Opponents { refuser, acceptor };
                if self.accepts(acceptor, method) && self.are_comparable(opponents) {
                    pairs.push(opponents);
                }
            }
        }
        pairs
    }

    fn accepts(&self, strategy: usize, method: Option<usize>) -> bool {
        match self.verdict(strategy, method) {
            Some(Verdict::Valid) => true,
            // A peer's refusal can be held only against `jvm`, so that counts even if it assumes.
            Some(Verdict::Undecided) => strategy == self.settings.jvm,
            _ => false,
        }
    }

    /// A peer is held against `jvm` alone. Where the two agree, `jvm` stands for the peer.
    fn are_comparable(&self, opponents: Opponents) -> bool {
        let jvm = self.settings.jvm;
        opponents.refuser == jvm || opponents.acceptor == jvm || self.peer_of(opponents).is_none()
    }

    fn peer(&self, strategy: usize) -> Option<PeerKind> {
        self.settings.strategies[strategy].peer().map(|peer| peer.kind)
    }

    fn peer_of(&self, opponents: Opponents) -> Option<PeerKind> {
        self.peer(opponents.refuser).or(self.peer(opponents.acceptor))
    }

    /// The cause of one of the refuser's faults.
    fn cause(&mut self, opponents: Opponents, placed: PlacedFault) -> Cause {
        let Opponents { refuser, acceptor } = opponents;
        let PlacedFault { method, fault } = placed;

        if self.follows_its_release(refuser) || self.follows_its_release(acceptor) {
            return Cause::new(CauseKind::ReleaseDifference, fault);
        }
        // HotSpot's verdict on such a class can change from one run to the next.
        if self.peer_of(opponents) == Some(PeerKind::HotSpot)
            && self.outcomes[self.settings.jvm].order_decides
        {
            return Cause { kind: CauseKind::HotSpotRule, rule: "hotspot.method-order" };
        }
        if let Some(peer) = self.peer(refuser) {
            let has_subroutines =
                method.is_some_and(|method| self.program.methods[method].has_subroutines);
            let hierarchy = &mut self.context.hierarchy;
            return PeerRefusal { peer, fault, has_subroutines, hierarchy }.cause();
        }

        if let Some(method) = method {
            self.witness(method);
        }
        let refusal = self.refusal(refuser, placed);
        if let Some(peer) = self.peer(acceptor) {
            return peer_gaps::cause_of_acceptance(peer, fault, refusal.as_ref());
        }
        if let Some(refusal) = refusal
            && let Some(rule_set) = self.rule_set(acceptor)
            && let Some(kind) = refusal.against(rule_set)
        {
            return Cause::new(kind, fault);
        }
        Cause::unexplained(fault)
    }

    fn follows_its_release(&self, strategy: usize) -> bool {
        self.outcomes[strategy].of_peer.as_ref().is_some_and(|peer| peer.follows_its_release)
    }

    /// Describes a built-in strategy's fault in a method whose witness has been found.
    fn refusal<'r>(&'r self, refuser: usize, placed: PlacedFault<'r>) -> Option<Refusal<'r>> {
        let method = placed.method?;
        Some(Refusal {
            rule_set: self.rule_set(refuser)?,
            fault: placed.fault,
            class: self.class?,
            code: self.program.code(method),
            witness: &self.comparison.witnesses[&method],
        })
    }

    /// The rules by which a strategy judged this class, if it is a built-in one.
    fn rule_set(&self, strategy: usize) -> Option<RuleSet> {
        match self.settings.strategies[strategy].name() {
            JVM if self.jvm_used_old_verifier() => Some(RuleSet::OldVerifier),
            JVM => Some(RuleSet::FrameChecker),
            kildall::NAME => Some(RuleSet::Kildall),
            freund_mitchell::NAME => Some(RuleSet::FreundMitchell),
            qian::NAME => Some(RuleSet::Qian),
            _ => None,
        }
    }

    fn jvm_used_old_verifier(&self) -> bool {
        let outcome = &self.outcomes[self.settings.jvm];
        // Where the fail-over is barred, `jvm` may have inferred frames and discarded the result.
        let is_barred = outcome.faults(None).any(|placed| placed.fault.bars_failover);
        outcome.cost.has_run(Phase::Dataflow) && !is_barred
    }
}
