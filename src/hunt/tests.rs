use std::sync::Arc;

use super::generate::generate;
use super::mutate::edit;
use super::random::random_stream;
use super::{HuntOptions, SavedGroup, hunt};
use crate::classfile::symbolic::SymbolicClass;
use crate::classfile::version;
use crate::scan::ScanOptions;
use crate::verifier::VerifyOptions;
use crate::verifier::environment::Environment;
use crate::verify::disagreement::CauseKind;
use crate::verify::strategies::planted::Planted;
use crate::verify::strategies::{JVM, strategy};
use crate::verify::witness::Safety;
use crate::verify::{Placement, Verdict};
use crate::{assemble, disassemble};

/// A generated class. Two in three of them are edited as well.
fn generated_class(number: u64) -> Vec<u8> {
    let random = &mut random_stream(7, number);
    let mut class = generate(random);
    for _ in 0..number % 3 {
        edit(&mut class, version::JAVA_17, random);
    }
    class.write()
}

fn bytes_of(source: &str) -> Vec<u8> {
    assemble(source).unwrap().remove(0).bytes
}

/// The soundness theorems: Qian 1998 section 12, Freund and Mitchell section 5, and Klein and
/// Nipkow sections 4.4 and 5.4.
#[test]
fn no_method_that_a_paper_accepts_can_go_wrong() {
    let options = VerifyOptions::default();
    let environment = Environment::new(&options, |settings| settings.witness_all = true).unwrap();
    let mut worker = environment.worker();
    let mut unsafe_methods = 0;
    // These two are counted for each strategy, of which the first is `jvm`.
    let mut accepted = [0; 4];
    let mut accepted_with_subroutines = [0; 4];

    for bytes in (0..30_000).map(generated_class) {
        let listing = || disassemble(&bytes);
        let outcome = worker.check(Ok(&bytes), Placement::outside_archives(&environment.bare_view));
        assert_ne!(outcome.verdict(), Verdict::Unchecked, "{:?}\n{}", outcome.fault, listing());

        for (&method, witness) in &outcome.comparison.witnesses {
            let is_unsafe = matches!(witness.safety, Safety::Unsafe { .. });
            if is_unsafe {
                unsafe_methods += 1;
            }
            for (number, strategy) in outcome.settings.strategies.iter().enumerate() {
                let verdict = outcome.outcomes[number].methods[method].verdict();
                if strategy.name() == JVM || verdict != Verdict::Valid {
                    continue;
                }
                assert!(!is_unsafe, "{} accepts an unsafe method:\n{}", strategy.name(), listing());
                accepted[number] += 1;
                if outcome.program.methods[method].has_subroutines {
                    accepted_with_subroutines[number] += 1;
                }
            }
        }
        for disagreement in &outcome.comparison.disagreements {
            let cause = disagreement.cause;
            assert_ne!(cause.kind, CauseKind::Unexplained, "{}\n{}", cause.rule, listing());
        }
    }

    // The property must not hold merely for want of examples on either side.
    assert!(unsafe_methods > 5000, "{unsafe_methods}");
    assert!(accepted[1..].iter().all(|&count| count > 3000), "{accepted:?}");
    assert!(
        accepted_with_subroutines[1..].iter().all(|&count| count > 500),
        "{accepted_with_subroutines:?}"
    );
}

#[test]
fn a_symbolic_class_reads_back_what_it_writes() {
    for number in 0..2000 {
        let bytes = generate(&mut random_stream(3, number)).write();
        let rewritten = SymbolicClass::read(&bytes).unwrap().write();
        assert_eq!(disassemble(&rewritten), disassemble(&bytes));
    }
}

#[test]
fn a_planted_fault_is_found_shrunk_and_shown_unsafe() {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("A.class");
    let source = ".class A\n.method static m(I)I\niload_0\nineg\nineg\nireturn\n.end method";
    std::fs::write(&input, bytes_of(source)).unwrap();
    let mut scan = ScanOptions::new([input], folder.path().join("out"));
    scan.verify.strategies = vec![strategy("kildall").unwrap(), Arc::new(Planted)];
    let options = HuntOptions {
        scan,
        seed: 1,
        count: Some(10_000),
        time: None,
        interrupted: Arc::default(),
        replay_flags: Vec::new(),
    };

    let groups = hunt(&options).unwrap().groups;

    let is_proof = |group: &&SavedGroup| {
        group.valid_for == "planted" && group.reproducer.key.witness == "unsafe"
    };
    let proof =
        groups.iter().filter(is_proof).min_by_key(|group| group.reproducer.instructions).unwrap();
    assert_eq!(proof.reproducer.key.cause.kind, CauseKind::Unexplained);
    assert_eq!(proof.invalid_for, "kildall");
    let listing = std::fs::read_to_string(&proof.path).unwrap();
    assert!(proof.reproducer.instructions <= 10, "{listing}");
}

#[test]
fn the_catalogue_has_a_section_for_every_kind() {
    let manual = include_str!("../../docs/disagreements.md");
    let documented: Vec<_> =
        manual.lines().filter_map(|line| line.strip_prefix("### `")?.strip_suffix('`')).collect();
    let kinds: Vec<_> = CauseKind::ALL.iter().map(|kind| kind.as_str()).collect();
    assert_eq!(documented, kinds);
}

/// HotSpot's link-time analysis runs even then, but the refusal is still the frame checker's.
#[test]
fn an_undecodable_table_beside_a_subroutine_is_a_stale_frame() {
    let bytes = bytes_of(
        r#"
        .version 50
        .class A
        .method static m()V
            jsr s
            return
        s:  astore_0
            ret 0
            .attribute StackMapTable x"0001 80"
        .end method
        "#,
    );
    let environment = Environment::new(&VerifyOptions::default(), |_| {}).unwrap();
    let mut worker = environment.worker();
    let outcome = worker.check(Ok(&bytes), Placement::outside_archives(&environment.bare_view));
    assert_eq!(outcome.comparison.disagreements[0].cause.kind, CauseKind::StaleFrames);
}
