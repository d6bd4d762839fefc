//! Tests of `annotate` and `prove`, with javac, a JVM and the solvers.

mod annotating;
mod examples;
mod generated;
mod members;
mod proving;
mod random_hierarchies;
mod random_methods;
mod setup;
mod soundness;
mod trials;
