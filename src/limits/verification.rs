//! Bounds on verification, witnesses and peers.

use std::time::Duration;

/// How many times a method's work a whole class may take. Without this bound, a class could hold
/// 65,535 methods that each stay just below their own.
pub const METHOD_BUDGETS_PER_CLASS: u64 = 2;

/// After a class that needed more memory than this, a worker frees its reused memory, so that one
/// huge class does not weigh on the rest of a scan.
pub const KEPT_MEMORY_BYTES: usize = 8 << 20;

/// The work of the search for one method's witness: roughly, bytes of states kept. The number of
/// states can grow exponentially with the number of branches. It also bounds the bytes of the
/// search's table of live locals.
pub const WITNESS_WORK: u64 = 32 << 20;

/// The work of the searches for all the witnesses of one class.
pub const WITNESS_WORK_OF_CLASS: u64 = 256 << 20;

/// How many slots from the top of the stack each step of a witness's path keeps for display.
pub const WITNESS_SHOWN_SLOTS: usize = 8;

/// How long a peer's JVM may take to start, or to take in a batch. A busy machine may be slow at
/// that, however little time a class is given.
pub const PEER_START_TIMEOUT: Duration = Duration::from_secs(60);

/// The heap of a peer's JVM. There is one JVM for each peer and worker thread.
pub const PEER_HEAP_GIB: u32 = 1;

/// The stack of a peer's JVM, which loads a chain of supertypes by recursion.
pub const PEER_STACK_MIB: u32 = 16;

/// How many views a connection to a peer remembers having numbered. A scan has one or more for
/// each archive, and forgetting one costs only that its classes are sent again.
pub const PEER_KEPT_VIEWS: usize = 4096;

/// How much of its standard error is quoted when a peer's JVM does not start.
pub const PEER_QUOTED_ERROR_BYTES: u64 = 400;
