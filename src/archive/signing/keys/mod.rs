//! Whether a signature fits a message and a public key.
//!
//! No library that jarvet uses takes all that old jars are signed with, such as DSA, so the
//! arithmetic is here. It handles nothing secret, and decides no question of trust.

mod curve;
mod dsa;
mod ecdsa;
mod eddsa;
mod message;
mod public_key;
mod rsa;

pub use message::{Misfit, SignedMessage};
pub use public_key::PublicKey;
