//! Peers as strategies. They are asked about every class that could be read, even one that no [`Session`] is held for.

use std::collections::VecDeque;
use std::sync::Arc;

use super::worker::{Placement, Settings, Worker};
use crate::classfile::{ClassFile, module};
use crate::code::Code;
use crate::fault::Fault;
use crate::flow::program::Program;
use crate::hierarchy::{Platform, View};
use crate::peers::{Bridge, Opinion, Peer, Question, Ruling, Tool};
use crate::verify::session::{Assumed, MethodOutcome, Outcome, Phase, Session, Strategy};
use crate::verify::{Verdict, strategies};

pub struct Outside(pub Arc<Peer>);

impl Strategy for Outside {
    fn name(&self) -> &str {
        &self.0.name
    }

    fn identity(&self) -> String {
        format!("{}: {}", self.0.name, self.0.build)
    }

    fn verify(&self, _: &mut Session) {}

    fn peer(&self) -> Option<&Arc<Peer>> {
        Some(&self.0)
    }
}

/// What a peer says of a class as a whole.
#[derive(Default)]
pub struct ClassOutcome {
    pub whole: MethodOutcome,
    /// Whether the outcome's methods have verdicts of their own.
    pub by_method: bool,
    /// It differs from `jvm`, but not from `jvm` judging as the peer's own Java release.
    pub follows_its_release: bool,
}

/// A class that the peers have judged before its turn, with each one's rulings.
struct Ahead {
    bytes: Vec<u8>,
    view: Arc<View>,
    is_module: bool,
    rulings: Vec<Vec<Ruling>>,
}

/// One worker's peers.
#[derive(Default)]
pub struct Panel {
    /// With their places among the strategies.
    bridges: Vec<(usize, Bridge)>,
    ahead: VecDeque<Ahead>,
}

fn question<'q>(bytes: &'q [u8], placement: Placement<'q>) -> Question<'q> {
    let is_module = match placement.stored_name() {
        Some(path) => path.rsplit('/').next().map(str::as_bytes) == Some(module::MODULE_INFO),
        None => {
            ClassFile::parse(bytes).is_ok_and(|class| class.name() == Some(module::MODULE_INFO))
        }
    };
    Question { bytes, view: placement.view, is_module }
}

impl Panel {
    pub fn new(settings: &Settings) -> Self {
        let peers = settings
            .strategies
            .iter()
            .enumerate()
            .filter_map(|(place, strategy)| Some((place, strategy.peer()?)));
        let bridges = peers
            .map(|(place, peer)| (place, Bridge::new(peer.clone(), settings.limits.clone())))
            .collect();
        Self { bridges, ahead: VecDeque::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.bridges.is_empty()
    }

    pub fn consult_ahead<'c>(&mut self, classes: impl Iterator<Item = (&'c [u8], Placement<'c>)>) {
        let questions: Vec<_> =
            classes.map(|(bytes, placement)| question(bytes, placement)).collect();
        let ahead = |&Question { bytes, view, is_module }: &Question| Ahead {
            bytes: bytes.to_vec(),
            view: view.clone(),
            is_module,
            rulings: Vec::new(),
        };
        self.ahead = questions.iter().map(ahead).collect();
        for (_, bridge) in &mut self.bridges {
            self.ahead
                .iter_mut()
                .zip(bridge.ask(&questions))
                .for_each(|(class, rulings)| class.rulings.push(rulings));
        }
    }

    /// Fills in the peers' outcomes, once the other strategies have run.
    pub fn consult(
        &mut self,
        bytes: &[u8],
        placement: Placement,
        program: &Program,
        outcomes: &mut [Outcome],
    ) {
        let asked = question(bytes, placement);
        let is_it = |class: &Ahead| {
            class.bytes == bytes
                && Arc::ptr_eq(&class.view, asked.view)
                && class.is_module == asked.is_module
        };
        let rulings = match self.ahead.pop_front_if(|class| is_it(class)) {
            Some(class) => class.rulings,
            None => self.bridges.iter_mut().flat_map(|(_, bridge)| bridge.ask(&[asked])).collect(),
        };
        for ((place, _), rulings) in self.bridges.iter().zip(rulings) {
            record(rulings, program, &mut outcomes[*place]);
        }
    }
}

fn record(rulings: Vec<Ruling>, program: &Program, outcome: &mut Outcome) {
    let mut class = ClassOutcome {
        by_method: rulings.len() > 1 && !outcome.methods.is_empty(),
        ..Default::default()
    };
    outcome.nanos = 0;
    for Ruling { method, nanos, opinion } in rulings {
        outcome.nanos += nanos;
        let with_code = &program.methods[..outcome.methods.len()];
        let number = method.and_then(|member| {
            with_code.binary_search_by_key(&member, |method| method.member).ok()
        });
        if let Some(cost) = number.and_then(|number| outcome.method_costs.get_mut(number)) {
            cost.phase_nanos[Phase::Dataflow as usize] = Some(nanos);
        }
        let (fault, assumed) = match opinion {
            Opinion::Accepted => continue,
            Opinion::Refused(message) => (Some(Fault::verify(Code::Rejected, message)), false),
            Opinion::Failed(message) => (Some(Fault::unchecked(Code::PeerFailed, message)), false),
            Opinion::Lacks(missing) => {
                outcome.assumptions.push(Assumed {
                    relation: format!("{missing} can be loaded, and fits its uses"),
                    missing,
                });
                (None, true)
            }
        };
        let (ruled, place) = (
            MethodOutcome { fault, assumed },
            number.map_or(&mut class.whole, |number| &mut outcome.methods[number]),
        );
        if ruled.verdict() > place.verdict() {
            *place = ruled;
        }
    }
    outcome.assumptions.sort_unstable();
    outcome.assumptions.dedup();
    outcome.outside = Some(Box::new(class));
}

/// Where a JVM and `jvm` part, asks `jvm` again as that JVM's release.
pub fn compare_releases(
    settings: &Settings,
    bytes: &[u8],
    view: &View,
    own: Verdict,
    outcomes: &mut [Outcome],
) {
    for (strategy, outcome) in settings.strategies.iter().zip(outcomes) {
        let Some((peer, class)) = strategy.peer().zip(outcome.outside.as_mut()) else { continue };
        let verdict = class.whole.verdict();
        let differs =
            verdict != own && [verdict, own].contains(&Verdict::Invalid) && verdict.is_definite();
        if differs && matches!(peer.tool, Tool::HotSpot | Tool::ClassFileApi) {
            let mut again = Settings::new(
                Vec::from_iter(strategies::strategy(strategies::JVM)),
                settings.limits.clone(),
            );
            (again.platform_is_binding, again.exports) = (true, settings.exports.clone());
            let view = Arc::new(View {
                platform: Platform::built_in(peer.release),
                release: view.release.min(peer.release),
                ..view.clone()
            });
            let mut worker = Worker::new(Arc::new(again), view.clone());
            let refuses = worker.check(Ok(bytes), Placement { view: &view, entry: None }).verdict()
                == Verdict::Invalid;
            class.follows_its_release = refuses == (verdict == Verdict::Invalid);
        }
    }
}
