//! The examples in `tests/contracts`.
//!
//! A comment `twin KIND: OLD ~> NEW` in an example describes a faulty twin. That has the first
//! `OLD` replaced by `NEW`, and must have a refuted obligation of this kind.

use std::fs;

use super::setup::javac;
use crate::support::{Sandbox, class};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/contracts");
const TWIN_MARK: &str = " twin ";

/// An example or one of its twins. Each has a package of its own, so that one run proves all.
struct ExampleVersion {
    file: String,
    package: String,
    text: String,
    /// For a twin, the kind of obligation that must be refuted.
    refuted_kind: Option<String>,
}

/// Lists an example, and then its twins.
fn versions_of(file: &str) -> Vec<ExampleVersion> {
    let text = fs::read_to_string(format!("{EXAMPLES}/{file}")).unwrap();
    let (name, _) = file.split_once('.').unwrap();
    let version = |number: usize, text: String, refuted_kind: Option<&str>| ExampleVersion {
        file: file.to_owned(),
        package: format!("{}{number}", name.to_lowercase()),
        text,
        refuted_kind: refuted_kind.map(str::to_owned),
    };

    let mut versions = vec![version(0, text.clone(), None)];
    for (_, twin) in text.lines().filter_map(|line| line.split_once(TWIN_MARK)) {
        let (kind, change) = twin.split_once(": ").unwrap();
        let (old, new) = change.split_once(" ~>").unwrap();
        assert!(text.find(old) < text.find(TWIN_MARK), "{file} has no `{old}`");
        versions.push(version(versions.len(), text.replacen(old, new.trim_start(), 1), Some(kind)));
    }
    assert!(versions.len() > 1, "{file} has no twin");
    versions
}

/// Writes a Java example as a source, and an assembly one as a class.
fn write_version(sandbox: &Sandbox, version: &ExampleVersion) {
    let ExampleVersion { file, package, text, .. } = version;
    match file.strip_suffix(".j") {
        Some(name) => {
            let in_package = format!("{package}/{name}");
            let bytes = class(&text.replace(name, &in_package));
            sandbox.write(format!("classes/{in_package}.class"), bytes);
        }
        None => {
            sandbox.write(format!("src/{package}/{file}"), format!("package {package}; {text}"))
        }
    }
}

#[test]
fn each_example_is_proved_and_each_twin_refuted() {
    let mut versions = Vec::new();
    for entry in fs::read_dir(EXAMPLES).unwrap() {
        versions.extend(versions_of(entry.unwrap().file_name().to_str().unwrap()));
    }

    let sandbox = Sandbox::new();
    for version in &versions {
        write_version(&sandbox, version);
    }
    javac(&sandbox, "-g");
    sandbox.jarvet("annotate classes --source src -o annotated.jar").expect(0);
    let output = sandbox.jarvet("prove annotated.jar --timeout 60s -o out").expect(1);
    assert_eq!(output.stderr, "", "no precondition is impossible");

    let rows = sandbox.rows("out/obligations");
    for ExampleVersion { package, refuted_kind, .. } in versions {
        let folder = format!("{package}/");
        let own: Vec<_> = rows.iter().filter(|row| row["entry"].starts_with(&folder)).collect();
        let unproved: Vec<_> = own.iter().filter(|row| row["outcome"] != "proved").collect();
        let is_as_expected = match refuted_kind {
            None => !own.is_empty() && unproved.is_empty(),
            Some(kind) => {
                unproved.iter().any(|row| row["kind"] == kind && row["outcome"] == "refuted")
            }
        };
        assert!(is_as_expected, "{package} {unproved:#?}");
    }
}
