//! Asking the peers about a class, and recording their answers as outcomes.
//!
//! A round trip to a peer is slow, so a caller that knows its next classes has them asked about in
//! one batch. The answers wait in a queue until each class's turn comes.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::code::Code;
use crate::fault::Fault;
use crate::flow::program::Program;
use crate::hierarchy::View;
use crate::verify::cost::Phase;
use crate::verify::outcome::{Assumption, MethodOutcome, PeerOutcome, StrategyOutcome};
use crate::verify::peer::{PeerAnswer, PeerConnection, PeerRequest, PeerVerdict};
use crate::verify::settings::Settings;

/// One worker's connections to all the peers.
#[derive(Default)]
pub struct ConnectedPeers {
    peers: Vec<ConnectedPeer>,
    answered_ahead: VecDeque<AnsweredClass>,
}

struct ConnectedPeer {
    /// The peer's position among the strategies.
    strategy: usize,
    connection: Box<dyn PeerConnection>,
}

/// A class that the peers were asked about before its turn.
struct AnsweredClass {
    bytes: Vec<u8>,
    view: Arc<View>,
    is_module: bool,
    /// Each peer's answer, in the order of the peers.
    answers: Vec<PeerAnswer>,
}

impl AnsweredClass {
    fn is_for(&self, request: PeerRequest) -> bool {
        self.bytes == request.bytes
            && Arc::ptr_eq(&self.view, request.view)
            && self.is_module == request.is_module
    }
}

impl ConnectedPeers {
    pub fn new(settings: &Settings) -> Self {
        let mut peers = Vec::new();
        for (position, strategy) in settings.strategies.iter().enumerate() {
            if let Some(peer) = strategy.peer() {
                let connection = peer.connector.connect(&settings.limits);
                peers.push(ConnectedPeer { strategy: position, connection });
            }
        }
        Self { peers, answered_ahead: VecDeque::new() }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.peers.is_empty()
    }

    /// Asks about the next classes in one batch, and forgets any answers left from the last one.
    pub fn ask_ahead(&mut self, requests: &[PeerRequest]) {
        self.answered_ahead = self.ask(requests).into();
    }

    /// Fills in the peers' outcomes for one class. The other strategies must have run.
    pub fn fill_in(
        &mut self,
        request: PeerRequest,
        program: &Program,
        outcomes: &mut [StrategyOutcome],
    ) {
        let class = match self.answered_ahead.pop_front_if(|class| class.is_for(request)) {
            Some(class) => class,
            None => self.ask(&[request]).remove(0),
        };
        for (peer, answer) in self.peers.iter().zip(class.answers) {
            record(answer, program, &mut outcomes[peer.strategy]);
        }
    }

    fn ask(&mut self, requests: &[PeerRequest]) -> Vec<AnsweredClass> {
        let mut classes = Vec::with_capacity(requests.len());
        for request in requests {
            classes.push(AnsweredClass {
                bytes: request.bytes.to_vec(),
                view: request.view.clone(),
                is_module: request.is_module,
                answers: Vec::new(),
            });
        }
        for peer in &mut self.peers {
            let answers = peer.connection.ask(requests);
            for (class, answer) in classes.iter_mut().zip(answers) {
                class.answers.push(answer);
            }
        }
        classes
    }
}

/// Writes a peer's answer into its outcome.
fn record(answer: PeerAnswer, program: &Program, outcome: &mut StrategyOutcome) {
    // If the class failed before its methods, the outcome has none, whatever the program holds.
    let methods = &program.methods[..outcome.methods.len()];
    let judged_methods = answer.len() > 1 && !methods.is_empty();
    let mut of_class = PeerOutcome { judged_methods, ..PeerOutcome::default() };

    outcome.nanos = answer.iter().map(|result| result.nanos).sum();
    for result in answer {
        let number = result
            .member
            .and_then(|member| methods.binary_search_by_key(&member, |method| method.member).ok());
        if let Some(number) = number
            && let Some(cost) = outcome.method_costs.get_mut(number)
        {
            cost.phase_nanos[Phase::Dataflow as usize] = Some(result.nanos);
        }

        // A result for a method without code counts for the class, and the worst result stands.
        let recorded = match number {
            Some(number) => &mut outcome.methods[number],
            None => &mut of_class.whole,
        };
        let incoming = translate(result.verdict, &mut outcome.assumptions);
        if incoming.verdict() > recorded.verdict() {
            *recorded = incoming;
        }
    }

    outcome.assumptions.sort_unstable();
    outcome.assumptions.dedup();
    outcome.of_peer = Some(Box::new(of_class));
}

/// Puts a peer's verdict into the terms of the other strategies, adding any assumption.
fn translate(verdict: PeerVerdict, assumptions: &mut Vec<Assumption>) -> MethodOutcome {
    let mut outcome = MethodOutcome::default();
    match verdict {
        PeerVerdict::Valid => {}
        PeerVerdict::Invalid(message) => {
            outcome.fault = Some(Fault::verify(Code::Rejected, message));
        }
        PeerVerdict::Unchecked(message) => {
            outcome.fault = Some(Fault::unchecked(Code::PeerFailed, message));
        }
        PeerVerdict::Undecided(missing) => {
            let relation = format!("{missing} can be loaded, and fits its uses");
            assumptions.push(Assumption { relation, missing });
            outcome.assumed = true;
        }
    }
    outcome
}
