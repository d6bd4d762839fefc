//! What the budget of a witness must be enough for.

use super::support::harness::{Harness, all_strategies, newest_platform};
use super::support::specimen::{Neighbours, Specimen};

#[test]
fn a_long_chain_of_backward_jumps_gets_a_witness() {
    // Each jump costs the search for live locals one more pass over the whole method.
    const JUMPS: usize = 1500;
    let mut source = format!(".version 52 | .method static m(I)I | goto l{JUMPS}");
    source += " | l0: iload_0 | ireturn";
    for jump in 1..=JUMPS {
        source += &format!(" | l{jump}: goto l{}", jump - 1);
    }
    let specimen = Specimen::assemble(&source, Neighbours::none());

    // The method has no frames, so only `jvm` refuses it.
    let mut harness = Harness::untraced(newest_platform(), all_strategies());
    let comparison = harness.check(&specimen).comparison;
    assert_eq!(comparison.safety(&comparison.disagreements[0]).as_str(), "safe");
}
