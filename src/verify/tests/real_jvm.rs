//! Holds strategy `jvm` against every JDK on the machine, with that JDK as the platform.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use super::case_file::specimens;
use super::{Bench, Specimen, all_strategies, assert_none, generate, seeded};
use crate::classfile::format::uses_preview;
use crate::classfile::version::Release;
use crate::code::Code;
use crate::fault::JvmError;
use crate::hierarchy::Platform;
use crate::verify::strategies::NAMES;
use crate::verify::{Report, Verdict};

const OLDEST_JUDGE: u16 = 17;

/// The JDK on `PATH`, and one of each other release under `/usr/lib/jvm`.
fn jdks() -> BTreeMap<u16, (PathBuf, Arc<Platform>)> {
    let output = Command::new("java").args(["-XshowSettings:properties", "-version"]).output();
    let settings = String::from_utf8_lossy(
        &output.expect("no java on PATH; run tests/install-packages").stderr,
    )
    .into_owned();
    let on_path = settings
        .lines()
        .find_map(|line| line.trim().strip_prefix("java.home = "))
        .map(PathBuf::from);
    let others = Path::new("/usr/lib/jvm")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut jdks = BTreeMap::new();
    for home in on_path.into_iter().chain(others).filter(|home| home.join("bin/javac").exists()) {
        if let Some(platform) =
            Platform::open(Some(&home), None).ok().filter(|jdk| jdk.release.0 >= OLDEST_JUDGE)
        {
            jdks.entry(platform.release.0).or_insert((home, platform));
        }
    }
    assert!(!jdks.is_empty(), "the tests need a JDK of release {OLDEST_JUDGE} or later");
    jdks
}

/// For each class `ok`, `missing` or the error, then a tab and the message.
fn ask(home: &Path, specimens: &[Specimen]) -> Vec<String> {
    let mut input = Vec::new();
    for specimen in specimens {
        input.extend((specimen.neighbours.classes.len() as u32 + 1).to_be_bytes());
        for class in specimen.neighbours.classes.iter().chain([&specimen.class]) {
            for part in [class.name.as_bytes(), &class.bytes] {
                input.extend((part.len() as u32).to_be_bytes());
                input.extend(part);
            }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("classes"), input).unwrap();
    let judge = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/Judge.java");
    let arguments = ["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", judge, "classes"];
    let output =
        Command::new(home.join("bin/java")).args(arguments).current_dir(&folder).output().unwrap();
    let stdout = String::from_utf8_lossy(&output.stdout);
    let answers: Vec<_> =
        stdout.lines().take_while(|line| line.contains('\t')).map(String::from).collect();
    if let Some(next) = specimens.get(answers.len()) {
        panic!(
            "{} stopped at {}: {}",
            home.display(),
            next.label,
            String::from_utf8_lossy(&output.stderr)
        );
    }
    answers
}

fn agrees(report: &Report, release: Release, answer: &str) -> bool {
    let remarked = |code| report.header.remarks.iter().any(|remark| remark.0 == code);
    match (report.verdict(), answer) {
        (Verdict::Unchecked, _) => {
            report.fault.as_ref().is_some_and(|fault| fault.code == Code::UnknownVersion)
                && answer == "UnsupportedClassVersionError"
        }
        // These warnings name a condition that the judge does not meet.
        (_, "UnsupportedClassVersionError")
            if report
                .header
                .version
                .is_some_and(|(major, minor)| uses_preview(major, minor, release)) =>
        {
            true
        }
        (_, "SecurityException") if remarked(Code::ProhibitedPackage) => true,
        // A class that has the name of one of the JDK's is judged as a part of the JDK.
        (_, "SecurityException") => report.name().is_some_and(|name| name.starts_with("java/")),
        // The JVM stops at the first class that it cannot load, even one that the verdict does not depend on.
        (_, "missing") => true,
        (Verdict::Valid, _) => answer == "ok",
        (Verdict::Undecided, _) => false,
        // The module reader lets some exceptions of its own parts escape.
        (Verdict::Invalid, _) if report.header.is_module => answer != "ok",
        // HotSpot loads each interface as it reads its name, before it can see that the rest is malformed.
        (Verdict::Invalid, "IncompatibleClassChangeError" | "ClassCircularityError")
            if report.class().is_none() =>
        {
            true
        }
        (Verdict::Invalid, _) => report.error().is_some_and(|error| error.as_str() == answer),
    }
}

/// Also requires that a tenth of the classes is accepted and a tenth refused.
fn compare(specimens: &[Specimen]) {
    let mut failures = Vec::new();
    for (release, (home, platform)) in jdks() {
        let (mut bench, answers) =
            (Bench::with_trace(platform, all_strategies(), false), ask(&home, specimens));
        let count = |start: &str| answers.iter().filter(|answer| answer.starts_with(start)).count();
        let (accepted, refused) =
            (count("ok\t"), answers.len() - count("ok\t") - count("missing\t"));
        println!("Java {release} accepts {accepted} and refuses {refused} of {}", answers.len());
        assert!(10 * accepted.min(refused) > answers.len());
        for (specimen, answer) in specimens.iter().zip(&answers) {
            let report = bench.check(specimen);
            let gives_up = |&strategy: &usize| {
                report.fault.is_none() && report.verdict_of(strategy) == Verdict::Unchecked
            };
            let wrong = (!agrees(&report, Release(release), answer.split('\t').next().unwrap()))
                .then_some(report.settings.jvm);
            if let Some(strategy) = wrong.or((0..NAMES.len()).find(gives_up)) {
                let fault =
                    report.faults(strategy).next().map(|(_, fault)| (fault.error, &fault.message));
                let (label, name, verdict) =
                    (&specimen.label, NAMES[strategy], report.verdict_of(strategy));
                failures.push(format!(
                    "{label}\n    Java {release}: {answer}\n    {name}: {verdict} {fault:?}"
                ));
            }
        }
    }
    assert_none(&failures);
}

#[test]
fn cases_get_the_verdict_of_the_real_jvm() {
    compare(&specimens());
}

#[test]
fn generated_methods_get_the_verdict_of_the_real_jvm() {
    compare(&generate::methods(&mut seeded(), 2000));
}

#[test]
fn mutants_get_the_verdict_of_the_real_jvm() {
    let mut bench = Bench::new(Platform::built_in(OLDEST_JUDGE), all_strategies());
    let mut parents = specimens();
    // A second format fault would only ask which of the two is found first.
    parents.retain(|parent| {
        let report = bench.check(parent);
        report.fault.is_none() && report.error() != Some(JvmError::ClassFormat)
    });
    // Which of two methods the JVM checks first varies with their names, and can decide whether it fails over.
    parents.retain(|parent| {
        let report = bench.check(parent);
        let has_frames = |class: &crate::classfile::ClassFile| {
            let mut bodies = class.methods.iter().filter_map(|method| class.body(method));
            bodies.any(|body| body.attributes.find(&class.pool, b"StackMapTable").is_some())
        };
        report.method_count() < 2 || !report.class().is_some_and(has_frames)
    });
    let mut mutants = generate::mutants(&mut seeded(), &parents, 10_000);
    // With no file name to go by, a descriptor that loses its name is taken for a class.
    mutants.retain(|mutant| {
        bench.check(mutant).header.is_module == (mutant.class.name == "module-info")
    });
    compare(&mutants);
}
