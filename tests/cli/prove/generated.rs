//! Proofs of random methods, with a real JVM as the judge of each outcome.

use std::collections::BTreeSet;

use super::random_methods::MethodGenerator;
use super::setup::compiled;
use crate::support::Output;

const REPLAY: &str = include_str!("Replay.java");

/// How many methods to write, and the seed. The variable `JARVET_CONTRACTS` overrides this.
const DEFAULT_SETTING: &str = "32,1";

fn generated_class(method_count: usize, seed: u64) -> String {
    let mut generator = MethodGenerator::new(seed);
    let mut methods = String::new();
    for number in 0..method_count {
        methods += &generator.method_with_check(&format!("m{number}"));
    }
    format!("public class Generated {{\n{methods}}}\n")
}

#[test]
fn counterexamples_fail_on_a_jvm_and_proved_contracts_hold() {
    let setting = std::env::var("JARVET_CONTRACTS").unwrap_or_else(|_| DEFAULT_SETTING.to_owned());
    let (count, seed) = setting.split_once(',').unwrap();
    let count = count.parse().unwrap();
    let source = generated_class(count, seed.parse().unwrap());

    let sandbox = compiled(&[("Generated.java", &source), ("Replay.java", REPLAY)]);
    sandbox.jarvet("prove classes --source src --timeout 3s -o out").expect(1);

    let mut methods = BTreeSet::new();
    let mut unproved = BTreeSet::new();
    let mut counterexamples = Vec::new();
    for row in sandbox.rows("out/obligations") {
        assert_ne!(row["outcome"], "unsupported", "{row:?}");
        let (name, _) = row["method"].split_once('(').unwrap();
        methods.insert(name.to_owned());
        if row["outcome"] != "proved" {
            unproved.insert(name.to_owned());
        }
        if row["outcome"] == "refuted" {
            counterexamples.push(format!("{name}: {}", row["counterexample"]));
        }
    }

    // The test means little unless it has some of both.
    let proved: Vec<_> = methods.difference(&unproved).cloned().collect();
    println!("{count} methods: {} proved, {} counterexamples", proved.len(), counterexamples.len());
    assert!(proved.len() >= count / 8);
    assert!(counterexamples.len() >= count / 4);

    sandbox.write("claims.txt", [proved, counterexamples].concat().join("\n"));
    let mut replay = sandbox.command("java");
    replay.args(["-cp", "classes", "Replay", "claims.txt"]);
    assert_eq!(Output::of(&mut replay).expect(0).stdout, "", "in\n{source}");
}
