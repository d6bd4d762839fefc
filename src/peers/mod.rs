//! Running peers, which are verifiers that are not part of jarvet: a real JVM, the JDK's class-file
//! API, ASM and BCEL.
//!
//! Each peer runs in JVMs of its own, one for each worker thread, under the small Java program in
//! `java/` that is called the bridge. This module implements the traits of `verify::peer`.
//!
//! | File | Job |
//! |---|---|
//! | `open` | From a strategy's name to a peer that is known to work |
//! | `launcher` | Starting a JVM that runs the bridge |
//! | `connection` | One worker's JVM, which is replaced if it hangs or dies |
//! | `protocol` | The messages between jarvet and the bridge |
//! | `outline` | The other classes that a peer asks for |

mod connection;
mod launcher;
mod open;
mod outline;
mod protocol;

pub use open::{PeerName, PeerOptions, open};
pub use outline::outline_in;
