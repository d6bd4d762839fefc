use std::sync::Arc;

use super::edit::edit;
use super::generate::generate;
use super::*;
use crate::classfile::model::Class;
use crate::verifier::VerifyOptions;
use crate::verify::disagreement::Kind;
use crate::verify::strategies::planted::Planted;
use crate::verify::strategies::{JVM, strategy};
use crate::verify::witness::Safety;
use crate::verify::{Placement, Verdict};
use crate::{assemble, disassemble};

/// Generated classes, two in three of them edited.
fn specimens(count: u64) -> impl Iterator<Item = Class> {
    (0..count).map(|number| {
        let random = &mut random_for(7, number);
        let mut class = generate(random);
        for _ in 0..number % 3 {
            edit(&mut class, version::JAVA_17, random);
        }
        class
    })
}

/// The soundness theorems: Qian 1998 section 12, Freund and Mitchell section 5, Klein and Nipkow 4.4 and 5.4.
#[test]
fn no_method_that_a_paper_accepts_can_go_wrong() {
    let environment =
        Environment::new(&VerifyOptions::default(), |settings| settings.witness_all = true)
            .unwrap();
    let (mut worker, mut accepted, mut with_subroutines, mut wrong) =
        (environment.worker(), [0; 4], [0; 4], 0);
    for bytes in specimens(30_000).map(|class| class.write()) {
        let report =
            worker.check(Ok(&bytes), Placement { view: &environment.bare_view, entry: None });
        assert_ne!(
            report.verdict(),
            Verdict::Unchecked,
            "{:?}\n{}",
            report.fault,
            disassemble(&bytes)
        );
        for (&method, witness) in &report.disputes.witnesses {
            let is_unsafe = matches!(witness.safety, Safety::Unsafe { .. });
            wrong += usize::from(is_unsafe);
            for (number, paper) in
                report.settings.strategies.iter().enumerate().filter(|(_, each)| each.name() != JVM)
            {
                if report.outcomes[number].methods[method].verdict() == Verdict::Valid {
                    assert!(
                        !is_unsafe,
                        "{} accepts an unsafe method:\n{}",
                        paper.name(),
                        disassemble(&bytes)
                    );
                    accepted[number] += 1;
                    with_subroutines[number] +=
                        usize::from(report.program.methods[method].has_subroutines);
                }
            }
        }
        for found in &report.disputes.disagreements {
            assert_ne!(
                found.cause.kind,
                Kind::Unexplained,
                "{}\n{}",
                found.cause.rule,
                disassemble(&bytes)
            );
        }
    }
    // The property is not met for want of examples on either side.
    assert!(wrong > 5000, "{wrong}");
    assert!(accepted[1..].iter().all(|&count| count > 3000), "{accepted:?}");
    assert!(with_subroutines[1..].iter().all(|&count| count > 500), "{with_subroutines:?}");
}

#[test]
fn the_model_reads_back_what_it_writes() {
    for bytes in (0..2000).map(|number| generate(&mut random_for(3, number)).write()) {
        assert_eq!(disassemble(&Class::read(&bytes).unwrap().write()), disassemble(&bytes));
    }
}

#[test]
fn a_planted_fault_is_found_shrunk_and_shown_unsafe() {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("A.class");
    std::fs::write(
        &input,
        &assemble(".class A\n.method static m(I)I\niload_0\nineg\nineg\nireturn\n.end method")
            .unwrap()[0]
            .bytes,
    )
    .unwrap();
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
    let is_proof =
        |group: &&Saved| group.valid_for == "planted" && group.reproducer.key.witness == "unsafe";
    let proof =
        groups.iter().filter(is_proof).min_by_key(|group| group.reproducer.instructions).unwrap();
    assert_eq!(
        (proof.reproducer.key.cause.kind, proof.invalid_for.as_str()),
        (Kind::Unexplained, "kildall")
    );
    assert!(
        proof.reproducer.instructions <= 10,
        "{}",
        std::fs::read_to_string(&proof.path).unwrap()
    );
}

#[test]
fn the_catalogue_has_a_section_for_every_kind() {
    let manual = include_str!("../../docs/disagreements.md");
    let documented: Vec<_> =
        manual.lines().filter_map(|line| line.strip_prefix("### `")?.strip_suffix('`')).collect();
    assert_eq!(documented, Kind::ALL.iter().map(|kind| kind.as_str()).collect::<Vec<_>>());
}

/// HotSpot's link-time analysis runs even then, but the refusal is still the frame checker's.
#[test]
fn an_undecodable_table_beside_a_subroutine_is_a_stale_frame() {
    let source = ".version 50\n.class A\n.method static m()V\njsr s\nreturn\ns: astore_0\nret 0\n\
        .attribute StackMapTable x\"0001 80\"\n.end method";
    let (bytes, environment) = (
        assemble(source).unwrap().remove(0).bytes,
        Environment::new(&VerifyOptions::default(), |_| {}).unwrap(),
    );
    let mut worker = environment.worker();
    let report = worker.check(Ok(&bytes), Placement { view: &environment.bare_view, entry: None });
    assert_eq!(report.disputes.disagreements[0].cause.kind, Kind::StaleFrames);
}
