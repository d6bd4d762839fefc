//! Bounds on contracts and proofs.
