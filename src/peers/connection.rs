//! One worker's JVM for a peer. A JVM that hangs or dies costs the class that it was at, and is
//! replaced.

use std::io::{self, ErrorKind};
use std::sync::{Arc, Weak};

use super::launcher::{Launcher, RunningBridge};
use super::outline::outline_in;
use super::protocol::{self, BridgeMessage};
use crate::archive::Extractor;
use crate::hierarchy::View;
use crate::limits::Limits;
use crate::limits::verification::PEER_KEPT_VIEWS;
use crate::verify::peer::{
    PeerAnswer, PeerConnection, PeerConnector, PeerKind, PeerRequest, PeerResult, PeerVerdict,
};

/// Gives each worker a JVM of its own for one peer.
pub struct JvmConnector {
    pub kind: PeerKind,
    pub launcher: Arc<Launcher>,
}

impl PeerConnector for JvmConnector {
    fn connect(&self, limits: &Limits) -> Box<dyn PeerConnection> {
        Box::new(JvmConnection {
            kind: self.kind,
            launcher: self.launcher.clone(),
            idle_bridge: None,
            view_numbers: ViewNumbers::default(),
            limits: limits.clone(),
            extractor: Extractor::default(),
        })
    }
}

struct JvmConnection {
    kind: PeerKind,
    launcher: Arc<Launcher>,
    /// The JVM, between batches. There is none before the first batch, or after a breakdown.
    idle_bridge: Option<RunningBridge>,
    view_numbers: ViewNumbers,
    limits: Limits,
    extractor: Extractor,
}

impl PeerConnection for JvmConnection {
    fn ask(&mut self, requests: &[PeerRequest]) -> Vec<PeerAnswer> {
        let mut answers = Vec::with_capacity(requests.len());
        while answers.len() < requests.len() {
            let unanswered = &requests[answers.len()..];
            if let Err(cause) = self.ask_until_breakdown(unanswered, &mut answers) {
                // The class that broke the JVM is not tried again, so the loop always advances.
                let verdict = PeerVerdict::Unchecked(cause);
                answers.push(vec![PeerResult { member: None, nanos: 0, verdict }]);
            }
        }
        answers
    }
}

impl JvmConnection {
    /// Adds the answers of one JVM. The error says why it did not answer the next request.
    fn ask_until_breakdown(
        &mut self,
        requests: &[PeerRequest],
        answers: &mut Vec<PeerAnswer>,
    ) -> Result<(), String> {
        let mut bridge = self.take_bridge().map_err(|error| format!("{error:#}"))?;
        match self.exchange(&mut bridge, requests, answers) {
            Ok(()) => {
                self.idle_bridge = Some(bridge);
                Ok(())
            }
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                let timeout = self.launcher.timeout;
                Err(format!("its JVM gave no answer in {timeout:?} (--peer-timeout)"))
            }
            Err(_) => Err("its JVM died".to_owned()),
        }
    }

    /// Takes the idle JVM, or starts one.
    fn take_bridge(&mut self) -> anyhow::Result<RunningBridge> {
        // One that has ended between batches is no fault of the next class.
        if let Some(mut bridge) = self.idle_bridge.take()
            && bridge.is_alive()
        {
            return Ok(bridge);
        }
        self.launcher.start(self.kind)
    }

    fn exchange(
        &mut self,
        bridge: &mut RunningBridge,
        requests: &[PeerRequest],
        answers: &mut Vec<PeerAnswer>,
    ) -> io::Result<()> {
        let mut view_numbers = Vec::with_capacity(requests.len());
        for request in requests {
            view_numbers.push(self.view_numbers.number_of(request.view));
        }
        bridge.send(&protocol::encode_batch(requests, &view_numbers))?;

        for request in requests {
            answers.push(self.await_answer(bridge, request.view)?);
        }
        Ok(())
    }

    /// Supplies the classes that the bridge asks for, until it answers.
    fn await_answer(&mut self, bridge: &mut RunningBridge, view: &View) -> io::Result<PeerAnswer> {
        loop {
            match bridge.receive()? {
                BridgeMessage::Answer(answer) => return Ok(answer),
                BridgeMessage::NeedsClass(name) => {
                    let outline = outline_in(view, &name, &self.limits, &mut self.extractor);
                    bridge.send(&protocol::encode_class(&outline.unwrap_or_default()))?;
                }
            }
        }
    }
}

/// The numbers by which the bridge knows views. No number is given out twice.
#[derive(Default)]
struct ViewNumbers {
    by_address: foldhash::HashMap<usize, NumberedView>,
    last_number: u32,
}

struct NumberedView {
    number: u32,
    /// Keeps another view from getting the same address, without keeping this one's archives open.
    _allocation: Weak<View>,
}

impl ViewNumbers {
    fn number_of(&mut self, view: &Arc<View>) -> u32 {
        if self.by_address.len() > PEER_KEPT_VIEWS {
            self.by_address.clear();
        }
        let address = Arc::as_ptr(view).addr();
        if let Some(known) = self.by_address.get(&address) {
            return known.number;
        }

        self.last_number += 1;
        let numbered = NumberedView { number: self.last_number, _allocation: Arc::downgrade(view) };
        self.by_address.insert(address, numbered);
        self.last_number
    }
}
