//! Reading `tests/cases/**/*.j`, whose format `docs/testing.md` describes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::claim::{CaseClaim, Topic};
use super::harness::assert_none;
use super::shorthand::assemble_lines;
use super::specimen::{Neighbours, Specimen};
use crate::asm::AssembledClass;
use crate::text::decode_text;

/// Every case runs on these, and on any that its claims name.
const USUAL_RELEASES: [u16; 2] = [17, 25];
/// These are one version whose frames are inferred, and one whose frames are checked.
const USUAL_VERSIONS: &str = "49 52";
/// Where a class file has its minor and its major version.
const VERSION_BYTES: std::ops::Range<usize> = 4..8;

/// One case at one class file version.
pub struct Case {
    pub specimen: Specimen,
    /// The releases of the platforms on which it runs.
    pub releases: BTreeSet<u16>,
    version: String,
    claims: Vec<CaseClaim>,
}

impl Case {
    /// The claims for one strategy on one platform.
    pub fn claims(&self, strategy: &str, release: u16) -> Vec<&CaseClaim> {
        let is_selected =
            |claim: &&CaseClaim| claim.selectors.select(strategy, &self.version, release);
        self.claims.iter().filter(is_selected).collect()
    }
}

/// Reads every case, and fails the test if any is malformed.
pub fn all_cases() -> Vec<Case> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut reader = CaseReader::default();
    for path in case_files(&root.join("tests/cases")) {
        let name = path.strip_prefix(root).unwrap().display().to_string();
        match decode_text(&std::fs::read(&path).unwrap()) {
            Ok(text) => reader.read_file(&name, &text),
            Err(error) => reader.failures.push(format!("{name}: {error}")),
        }
    }
    assert_none(&reader.failures);
    reader.cases
}

/// The classes of all cases, without their claims.
pub fn case_specimens() -> Vec<Specimen> {
    all_cases().into_iter().map(|case| case.specimen).collect()
}

fn case_files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();

    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() {
            files.extend(case_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "j") {
            files.push(path);
        }
    }
    files
}

#[derive(Default)]
struct CaseReader {
    cases: Vec<Case>,
    failures: Vec<String>,
}

/// What a file says before its first case.
struct Preamble<'p> {
    /// The versions at which its cases run, separated by spaces.
    versions: &'p str,
    /// The classes that all its cases see.
    shared_classes: Vec<AssembledClass>,
}

impl CaseReader {
    fn read_file(&mut self, name: &str, text: &str) {
        let lines: Vec<_> = text.lines().map(str::trim).collect();
        let starts: Vec<_> = (0..lines.len()).filter(|&at| lines[at].starts_with(";;")).collect();
        let Some(&first_start) = starts.first() else {
            self.failures.push(format!("{name}: no line starts a case with ;;"));
            return;
        };
        let preamble = match read_preamble(&lines[..first_start]) {
            Ok(preamble) => preamble,
            Err(error) => {
                self.failures.push(format!("{name}: {error}"));
                return;
            }
        };

        for (position, &start) in starts.iter().enumerate() {
            let end = starts.get(position + 1).copied().unwrap_or(lines.len());
            let title = lines[start].trim_start_matches(';').trim();
            let label = format!("{name}:{} {title}", start + 1);
            match read_case(&label, &lines[start + 1..end], &preamble) {
                Ok(cases) => self.cases.extend(cases),
                Err(error) => self.failures.push(format!("{label}: {error}")),
            }
        }
    }
}

fn read_preamble<'p>(lines: &[&'p str]) -> Result<Preamble<'p>, String> {
    let versions = lines.iter().find_map(|line| line.strip_prefix("; versions:"));
    Ok(Preamble {
        versions: versions.unwrap_or(USUAL_VERSIONS),
        shared_classes: assemble_lines(lines)?,
    })
}

/// Returns the case once for each of its versions.
fn read_case(label: &str, lines: &[&str], preamble: &Preamble) -> Result<Vec<Case>, String> {
    let mut claims = Vec::new();
    for line in lines {
        claims.extend(CaseClaim::parse(line)?);
    }
    let first_expectation = claims.iter().find(|claim| claim.topic == Topic::Verdict);
    let first_expectation = first_expectation.ok_or("it has no `; expect:` line")?;

    let mut versions = BTreeSet::new();
    let mut releases = BTreeSet::from(USUAL_RELEASES);
    if first_expectation.selectors.versions.is_empty() {
        versions.extend(preamble.versions.split_whitespace());
    }
    for claim in &claims {
        versions.extend(claim.selectors.versions.iter().map(String::as_str));
        releases.extend(&claim.selectors.releases);
    }

    let mut classes = assemble_lines(lines)?.into_iter();
    let class = classes.next().ok_or("it has no assembly")?;
    let neighbours = Neighbours::new(classes.chain(preamble.shared_classes.clone()).collect());

    let mut cases = Vec::new();
    for version in versions {
        let specimen = Specimen {
            label: format!("{label} (v{version})"),
            class: with_version(&class, version)?,
            neighbours: neighbours.clone(),
        };
        cases.push(Case {
            specimen,
            releases: releases.clone(),
            version: version.to_owned(),
            claims: claims.clone(),
        });
    }
    Ok(cases)
}

fn with_version(class: &AssembledClass, version: &str) -> Result<AssembledClass, String> {
    let (major, minor) = version.split_once('.').unwrap_or((version, "0"));
    let mut encoded = Vec::new();
    for part in [minor, major] {
        let number: u16 = part.parse().map_err(|_| format!("{version} is no version"))?;
        encoded.extend(number.to_be_bytes());
    }

    let mut class = class.clone();
    // A case about a truncated file may end before its version.
    if let Some(bytes) = class.bytes.get_mut(VERSION_BYTES) {
        bytes.copy_from_slice(&encoded);
    }
    Ok(class)
}

#[test]
fn a_case_that_would_check_less_than_it_says_is_refused() {
    for comments in [
        "",
        "; expcet: valid",
        "; expect quian: valid",
        "; expect: valid\n; frame: []",
        "; expect vx: valid",
    ] {
        let mut reader = CaseReader::default();
        reader.read_file("a.j", &format!(";; a\n{comments}\n.field f I"));
        assert_eq!(reader.failures.len(), 1, "{comments}");
    }
}
