//! Generated odd zips, held against `ZipFile` and `URLClassLoader` on each real JVM.
//!
//! `JARVET_ZIPS=COUNT,SEED` generates others.

use std::collections::{BTreeMap, BTreeSet};

use super::generator::ZipGenerator;
use super::jvms::{self, InstalledJvm};
use crate::support::Sandbox;

const DEFAULT_COUNT_AND_SEED: &str = "1000,1";

const UNOPENED: &str = "unopened";

/// What a scan for one release says.
struct ScannedZips {
    /// A line for each zip, as `Load.java` prints it.
    lines: Vec<String>,
    /// For each zip, the releases that its warnings name.
    warned_of: BTreeMap<String, BTreeSet<u16>>,
}

#[test]
fn odd_zips_open_list_and_read_as_on_each_jvm() {
    let sandbox = Sandbox::new();
    let setting = std::env::var("JARVET_ZIPS").unwrap_or(DEFAULT_COUNT_AND_SEED.to_owned());
    let (count, seed) = setting.split_once(',').unwrap();
    let count: usize = count.parse().unwrap();
    let mut generator = ZipGenerator::new(seed.parse().unwrap());
    for number in 0..count {
        sandbox.write(format!("in/{number:06}.jar"), generator.generate());
    }

    jvms::compile(&sandbox, "Load", include_str!("Load.java"));
    let mut answers = BTreeMap::new();
    for jvm in InstalledJvm::all() {
        let lines = jvm.run(&sandbox, "Load", "in");
        assert_eq!(lines.len(), count);
        answers.insert(jvm.release, lines);
    }
    assert_is_varied(&answers, count);

    let mut differences = Vec::new();
    let mut exact_releases = BTreeSet::from_iter(answers.keys().copied());
    if InstalledJvm::all().iter().any(InstalledJvm::is_later_update_of_17) {
        exact_releases.remove(&17);
    }
    for (&release, theirs) in &answers {
        let scanned = scan(&sandbox, release);
        assert_eq!(scanned.lines.len(), count);
        for (number, ours) in scanned.lines.iter().enumerate() {
            let theirs = &theirs[number];
            let is_as_on_21 = !exact_releases.contains(&release) && *theirs == answers[&21][number];
            if ours != theirs && !is_as_on_21 {
                differences.push(format!("Java {release}: {theirs}; jarvet: {ours}"));
            }

            let path = ours.split(' ').next().unwrap();
            let refuses = |other: &&u16| answers[*other][number].ends_with(UNOPENED);
            let warned_of = scanned.warned_of.get(path).cloned().unwrap_or_default();
            let named = warned_of.intersection(&exact_releases);
            if !ours.ends_with(UNOPENED) && !named.eq(exact_releases.iter().filter(refuses)) {
                differences.push(format!("Java {release}: {path} is warned of {warned_of:?}"));
            }
        }
    }
    assert!(differences.is_empty(), "JARVET_ZIPS={setting}\n{}", differences.join("\n"));
}

/// Fails unless the zips meet every outcome, and set each release apart from the next.
fn assert_is_varied(answers: &BTreeMap<u16, Vec<String>>, count: usize) {
    for (release, lines) in answers {
        for outcome in [UNOPENED, "=loads", "=fails"] {
            let met = lines.iter().filter(|line| line.contains(outcome)).count();
            println!("Java {release}: {met} of {count} zips with {outcome}");
            assert!(met > count / 20, "only {met} zips with {outcome} on Java {release}");
        }
    }
    assert!(answers[&11] != answers[&17] && answers[&21] != answers[&25]);
}

fn scan(sandbox: &Sandbox, release: u16) -> ScannedZips {
    let out = format!("out-{release}");
    sandbox.jarvet(&format!("scan in --release {release} --strategy jvm -o {out}")).expect(1);

    let mut classes = BTreeMap::<String, BTreeSet<String>>::new();
    for row in sandbox.rows(&format!("{out}/classes")) {
        let name = row["entry"].trim_end_matches('/').trim_end_matches(".class");
        let loads = row["verdict"] == "valid" && row["class"] == name;
        let outcome = format!(" {name}={}", if loads { "loads" } else { "fails" });
        classes.entry(row["archive"].clone()).or_default().insert(outcome);
    }

    let mut lines = Vec::new();
    for row in sandbox.rows(&format!("{out}/archives")) {
        let mut line = row["archive"].clone();
        if row["status"] == "ok" {
            line.extend(classes.remove(&row["archive"]).unwrap_or_default());
        } else {
            line += &format!(" {UNOPENED}");
        }
        lines.push(line);
    }
    lines.sort();

    let mut warned_of = BTreeMap::<String, BTreeSet<u16>>::new();
    for row in sandbox.rows(&format!("{out}/findings")) {
        assert!(!row["code"].starts_with("internal"), "{row:?}");
        if row["code"] == "archive.other-release" {
            let (releases, _reason) = row["message"].split_once(':').unwrap();
            let numbers = releases.split([' ', ',']).filter_map(|word| word.parse::<u16>().ok());
            warned_of.entry(row["archive"].clone()).or_default().extend(numbers);
        }
    }
    ScannedZips { lines, warned_of }
}
