//! Proving contracts.
