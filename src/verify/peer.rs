//! What verification needs of a peer, which is a verifier that is not part of jarvet.
//!
//! The module `peers` implements the two traits here, by running each peer in JVMs of its own.

use std::path::PathBuf;
use std::sync::Arc;

use super::placement::Placement;
use crate::classfile::ClassFile;
use crate::hierarchy::View;
use crate::limits::Limits;

/// The verifiers that can be peers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PeerKind {
    /// A real JVM, which defines and links the class.
    HotSpot,
    /// `ClassFile.verify`, of the JDK's class-file API.
    ClassFileApi,
    /// ASM's `Analyzer` with its `SimpleVerifier`.
    Asm,
    /// BCEL's JustIce.
    Bcel,
}

impl PeerKind {
    pub const ALL: [Self; 4] = [Self::HotSpot, Self::ClassFileApi, Self::Asm, Self::Bcel];

    /// Its name as a strategy.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::HotSpot => "hotspot",
            Self::ClassFileApi => "classfile-api",
            Self::Asm => "asm",
            Self::Bcel => "bcel",
        }
    }

    /// Whether it gives a verdict on each method. The others give one for a whole class.
    pub fn judges_methods(self) -> bool {
        matches!(self, Self::Asm | Self::Bcel)
    }

    /// Whether it comes with the JDK, so that its rules are those of its JVM's release.
    pub fn is_part_of_jdk(self) -> bool {
        matches!(self, Self::HotSpot | Self::ClassFileApi)
    }
}

/// A peer that was found to work.
pub struct Peer {
    /// Its name as a strategy, as the user wrote it.
    pub name: String,
    pub kind: PeerKind,
    /// The vendor and exact build of its JVM, and its jars with their hash.
    pub build: String,
    /// The Java release of its JVM.
    pub release: u16,
    /// The home folder of its JVM.
    pub home: PathBuf,
    pub connector: Box<dyn PeerConnector>,
}

/// Makes a connection to a peer for each worker.
pub trait PeerConnector: Send + Sync {
    /// This must be cheap, since a worker may never use its connection.
    fn connect(&self, limits: &Limits) -> Box<dyn PeerConnection>;
}

/// One worker's way to a peer.
pub trait PeerConnection: Send {
    /// Returns one answer for each request, in order, even if the peer breaks down.
    fn ask(&mut self, requests: &[PeerRequest]) -> Vec<PeerAnswer>;
}

/// A class for a peer to verify.
#[derive(Clone, Copy)]
pub struct PeerRequest<'r> {
    pub bytes: &'r [u8],
    /// Supplies the other classes that the peer needs.
    pub view: &'r Arc<View>,
    /// Whether it is to be read as a module's descriptor, and not loaded as a class.
    pub is_module: bool,
}

impl<'r> PeerRequest<'r> {
    /// Makes the request for a class, finding out whether it is a module's descriptor.
    pub fn new(bytes: &'r [u8], placement: Placement<'r>) -> Self {
        // A file name settles it, so only a class without one is parsed.
        let name = match placement.entry {
            Some(_) => None,
            None => ClassFile::parse(bytes).ok().and_then(|class| class.name()),
        };
        Self { bytes, view: placement.view, is_module: placement.is_module_descriptor(name) }
    }
}

/// What a peer says of one class: a result for the class as a whole, and perhaps one for each
/// method.
pub type PeerAnswer = Vec<PeerResult>;

/// What a peer says of a class as a whole, or of one method.
pub struct PeerResult {
    /// The method's place among all the class's methods, or `None` for the class as a whole.
    pub member: Option<usize>,
    /// The time that the peer took, by its own clock.
    pub nanos: u64,
    pub verdict: PeerVerdict,
}

/// The four verdicts, with what a peer says beside them.
pub enum PeerVerdict {
    Valid,
    /// It refused, with this message.
    Invalid(String),
    /// It stopped at the other class of this name, which is missing or faulty.
    Undecided(String),
    /// It broke down, with this message.
    Unchecked(String),
}
