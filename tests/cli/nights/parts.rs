//! Which part files a night leaves alone, and what it does with damaged ones.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;

use super::let_files_settle;
use crate::assertions::assert_contains;
use crate::repository::{broken, file, pom};
use crate::support::{Sandbox, jar};

/// The inode of each part of a report's segments, by the part's path in the report.
fn inodes(sandbox: &Sandbox, report: &str) -> BTreeMap<String, u64> {
    let mut inodes = BTreeMap::new();
    for table in sandbox.path(report).read_dir().unwrap().map(Result::unwrap) {
        let name = table.file_name().into_string().unwrap();
        if name.starts_with('.') || name.ends_with("runs") {
            continue;
        }
        for part in table.path().read_dir().unwrap().map(Result::unwrap) {
            let path = format!("{name}/{}", part.file_name().display());
            inodes.insert(path, part.metadata().unwrap().ino());
        }
    }
    inodes
}

fn with_broken_jar() -> Sandbox {
    let sandbox = Sandbox::with_repository();
    sandbox.publish("bad", "1", "", &broken("Bad", 0));
    sandbox
}

#[test]
fn parts_whose_rows_are_unchanged_stay_untouched() {
    let sandbox = with_broken_jar();
    let night = |status| {
        sandbox.jarvet("scan m -o out --baseline out").expect(status);
        inodes(&sandbox, "out")
    };
    let first = night(1);

    // The second night changes the columns `reused` and `known`, and nothing else.
    let second = night(0);
    assert!(second.keys().eq(first.keys()));
    let changed = second.keys().filter(|&part| second[part] != first[part]);
    let tables: Vec<_> = changed.map(|part| part.split('/').next().unwrap()).collect();
    assert_eq!(tables, ["archives", "findings"]);
    assert_eq!(night(0), second);

    sandbox.publish("worse", "1", "", &broken("Worse", 0));
    let with_release = night(1);
    assert!(second.iter().all(|(part, inode)| with_release[part] == *inode));
}

#[test]
fn a_new_report_shares_every_unchanged_part_with_its_baseline() {
    let sandbox = with_broken_jar();
    sandbox.jarvet("scan m -o one").expect(1);
    sandbox.jarvet("scan m -o two --baseline one").expect(0);
    sandbox.jarvet("scan m -o three --baseline two").expect(0);

    assert!(inodes(&sandbox, "three").values().eq(inodes(&sandbox, "two").values()));
    // Parts that were replaced in `two` are as they were in `one`.
    assert_eq!(sandbox.verified("one").len(), 4);
}

#[test]
fn a_finding_whose_suppression_has_ended_stays_new_until_a_run_has_finished() {
    let sandbox = with_broken_jar();
    let nightly = "scan m -o out --baseline out";
    sandbox.write("jarvet.toml", "[[suppress]]\nclass = 'Bad'\nreason = 'Never loaded'\n");
    sandbox.jarvet(nightly).expect(0);
    sandbox.jarvet(nightly).expect(0);

    fs::remove_file(sandbox.path("jarvet.toml")).unwrap();
    sandbox.jarvet(nightly).expect(1);
    // Without its row, that run is one that was killed just before its end.
    for row in sandbox.path("out/runs").read_dir().unwrap() {
        fs::remove_file(row.unwrap().path()).unwrap();
    }
    sandbox.jarvet(nightly).expect(1);
    sandbox.jarvet(nightly).expect(0);
}

#[test]
fn one_change_in_a_large_mirror_rewrites_one_segment_and_no_full_journal() {
    const ARTIFACTS: usize = 2100;
    let sandbox = Sandbox::new();
    let classes = jar(".class A");
    for version in (0..ARTIFACTS).map(|number| number.to_string()) {
        sandbox.write(file("a", &version) + ".pom", pom("a", &version, ""));
        sandbox.write(file("a", &version) + ".jar", &classes);
    }
    let_files_settle();
    let night = |status| {
        sandbox.jarvet("scan m -o out --strategy jvm").expect(status);
        let mut parts = inodes(&sandbox, "out");
        parts.retain(|part, _| part.starts_with("classes/"));
        parts
    };
    let journals = || {
        let files = sandbox.path("out").read_dir().unwrap().map(Result::unwrap);
        let notes =
            files.filter(|file| file.file_name().as_encoded_bytes().starts_with(b".basis-"));
        notes.map(|file| file.metadata().unwrap().ino()).collect::<Vec<_>>()
    };
    let before = night(0);
    let first_journals = journals();
    assert!(before.len() >= 3, "{before:?}");

    sandbox.publish("a", "7", "", &broken("A", 0));
    let after = night(1);
    assert_eq!(before.keys().filter(|&part| !after.contains_key(part)).count(), 1);
    assert!(journals().contains(&first_journals[0]));
    assert_eq!(sandbox.rows("out/classes").len(), ARTIFACTS);
    assert_eq!(sandbox.verified("out"), ["a-7.jar"]);
}

/// Overwrites the start of a table's only part, where its first pages are. The footer stays.
fn damage_pages(sandbox: &Sandbox, table: &str, seed: u64) {
    let part = sandbox.path(table).read_dir().unwrap().next().unwrap().unwrap().path();
    let mut bytes = fs::read(&part).unwrap();
    let mut random = fastrand::Rng::with_seed(seed);
    let start = random.usize(4..40);
    random.fill(&mut bytes[start..start + 40]);
    fs::write(part, bytes).unwrap();
}

#[test]
fn a_damaged_page_in_a_baseline_costs_only_the_reuse_of_its_rows() {
    let tables = ["classes", "totals", "dependencies", "findings", "archives"];
    for (seed, table) in (0..).zip(tables) {
        let sandbox = with_broken_jar();
        sandbox.jarvet("scan m -o old --strategy jvm").expect(1);
        let classes = sandbox.select("old/classes", "archive entry verdict");
        damage_pages(&sandbox, &format!("old/{table}"), seed);

        for output in ["new", "old"] {
            let scan = format!("scan m -o {output} --baseline old --strategy jvm");
            let is_known = !matches!(table, "findings" | "archives");
            let scanned = sandbox.jarvet(&scan).expect(if is_known { 0 } else { 1 });
            assert_contains(&scanned.stderr, &format!("old/{table}/part-"));
            assert!(!scanned.stderr.contains("panicked"), "{}", scanned.stderr);
            assert_eq!(
                sandbox.select(&format!("{output}/classes"), "archive entry verdict"),
                classes
            );
        }
    }
}

#[test]
fn a_baseline_without_its_hidden_files_is_reused_unless_it_is_damaged() {
    let sandbox = with_broken_jar();
    sandbox.jarvet("scan m -o old").expect(1);
    for entry in sandbox.path("old").read_dir().unwrap().map(Result::unwrap) {
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            fs::remove_file(entry.path()).unwrap();
        }
    }
    sandbox.jarvet("scan m -o whole --baseline old").expect(0);
    assert_eq!(sandbox.verified("whole").len(), 0);

    damage_pages(&sandbox, "old/timings", 1);
    sandbox.jarvet("scan m -o damaged --baseline old").expect(0);
    assert_eq!(sandbox.verified("damaged").len(), 4);
}

#[test]
fn no_damage_to_a_part_prints_the_text_of_a_panic() {
    let sandbox = with_broken_jar();
    sandbox.jarvet("scan m -o out --strategy jvm").expect(1);
    let part = sandbox.path("out/archives").read_dir().unwrap().next().unwrap().unwrap().path();

    // The first page is a dictionary. As an index page it is skipped, and Parquet misses it.
    let mut damaged = fs::read(&part).unwrap();
    assert_eq!(damaged[4..6], [0x15, 0x04]);
    damaged[5] = 0x02;
    fs::write(&part, damaged).unwrap();

    let stderr = sandbox.jarvet("diff out out").expect(2).stderr;
    assert!(stderr.ends_with("it is damaged\n") && stderr.lines().count() == 1, "{stderr}");
}
