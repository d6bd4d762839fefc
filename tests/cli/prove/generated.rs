//! Proofs of random methods and programs, with a real JVM as the judge of each outcome.

use std::collections::BTreeSet;

use super::random_hierarchies::HierarchyGenerator;
use super::random_methods::MethodGenerator;
use super::setup::compiled;
use super::trials::{GroupProof, Program, broken_programs, compile_programs};
use crate::support::Output;

const REPLAY: &str = include_str!("Replay.java");

/// How many methods or programs to write, and the seed.
struct Setting {
    count: usize,
    seed: u64,
}

impl Setting {
    /// Reads `COUNT,SEED` from an environment variable, if that is set.
    fn of(variable: &str, default_count: usize) -> Self {
        let Ok(text) = std::env::var(variable) else {
            return Self { count: default_count, seed: 1 };
        };
        let (count, seed) = text.split_once(',').unwrap();
        Self { count: count.parse().unwrap(), seed: seed.parse().unwrap() }
    }
}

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
    let Setting { count, seed } = Setting::of("JARVET_CONTRACTS", 32);
    let source = generated_class(count, seed);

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

#[test]
fn a_proved_hierarchy_keeps_its_contracts_on_a_jvm() {
    let Setting { count, seed } = Setting::of("JARVET_HIERARCHIES", 16);
    let mut generator = HierarchyGenerator::new(seed);
    let mut programs = Vec::new();
    for number in 0..count {
        programs.push(Program {
            name: format!("p{number}"),
            group: "all",
            text: generator.program(),
        });
    }
    let programs: Vec<_> = programs.iter().collect();

    let sandbox = compile_programs(&programs);
    let broken = broken_programs(&sandbox, &programs);
    let proof = GroupProof::of(&sandbox, "all", "--timeout 60s");
    let (proved, others): (Vec<&Program>, Vec<&Program>) =
        programs.iter().partition(|program| proof.is_proved(program));
    let wrong: Vec<_> = proved.iter().filter(|program| broken.contains(&program.name)).collect();
    println!(
        "{count} programs: {} proved, {} break a contract on the JVM, {} do both",
        proved.len(),
        broken.len(),
        wrong.len()
    );
    assert!(wrong.is_empty(), "{}", wrong[0].text);
    for program in &others {
        let unproved = proof.unproved(program);
        let are_refuted = unproved.iter().all(|obligation| obligation.starts_with("refuted"));
        assert!(are_refuted && !unproved.is_empty(), "{unproved:?} in\n{}", program.text);
    }

    // The test means little unless it has some of both.
    assert!(proved.len() >= count / 8);
    assert!(broken.len() >= count / 8);
}
