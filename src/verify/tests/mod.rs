//! The verifier's tests. `docs/testing.md` says what each file checks, and describes the case files
//! that most of them read.

mod cases;
mod later_releases;
mod lattices;
mod properties;
mod real_jvm;
mod stability;
mod support;
mod witnesses;
