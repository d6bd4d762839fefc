//! Reading `tests/cases/**/*.j`.

use std::path::{Path, PathBuf};

use super::{Neighbours, Specimen, assert_none};
use crate::asm::{AssembledClass, assemble};
use crate::text::decode_text;
use crate::verify::strategies::{JVM, NAMES};

const USUAL_RELEASES: [u16; 2] = [17, 25];

/// `; KEYWORD SELECTOR...: TEXT`. A kind of selector that is absent selects everything.
#[derive(Clone, Default)]
pub struct Claim {
    pub keyword: String,
    strategies: Vec<&'static str>,
    versions: Vec<String>,
    releases: Vec<u16>,
    pub offset: Option<u16>,
    pub text: String,
}

/// One case at one class file version.
pub struct Case {
    pub specimen: Specimen,
    pub releases: Vec<u16>,
    version: String,
    claims: Vec<Claim>,
}

impl Case {
    pub fn claims(&self, strategy: &str, release: u16) -> impl Iterator<Item = &Claim> {
        self.claims.iter().filter(move |claim| {
            (claim.strategies.is_empty() || claim.strategies.contains(&strategy))
                && (claim.versions.is_empty() || claim.versions.contains(&self.version))
                && (claim.releases.is_empty() || claim.releases.contains(&release))
        })
    }
}

pub fn cases() -> Vec<Case> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (mut cases, mut failures) = (Vec::new(), Vec::new());
    for path in case_files(&root.join("tests/cases")) {
        let name = path.strip_prefix(root).unwrap().display().to_string();
        match decode_text(&std::fs::read(&path).unwrap()) {
            Ok(text) => read_file(&name, &text, &mut cases, &mut failures),
            Err(error) => failures.push(format!("{name}: {error}")),
        }
    }
    assert_none(&failures);
    cases
}

pub fn specimens() -> Vec<Specimen> {
    cases().into_iter().map(|case| case.specimen).collect()
}

fn case_files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
        .retain(|path| path.is_dir() || path.extension().is_some_and(|extension| extension == "j"));
    paths
        .into_iter()
        .flat_map(|path| if path.is_dir() { case_files(&path) } else { vec![path] })
        .collect()
}

fn read_file(name: &str, text: &str, cases: &mut Vec<Case>, failures: &mut Vec<String>) {
    let lines: Vec<_> = text.lines().map(str::trim).collect();
    let starts: Vec<_> = (0..lines.len()).filter(|&line| lines[line].starts_with(";;")).collect();
    let Some(&first) = starts.first() else {
        return failures.push(format!("{name}: no line starts a case with ;;"));
    };
    let preamble = &lines[..first];
    let versions =
        preamble.iter().find_map(|line| line.strip_prefix("; versions:")).unwrap_or("49 52");
    let shared = match assemble_lines(preamble) {
        Ok(shared) => shared,
        Err(error) => return failures.push(format!("{name}: {error}")),
    };
    for (&start, &end) in starts.iter().zip(starts[1..].iter().chain([&lines.len()])) {
        let label = format!("{name}:{} {}", start + 1, lines[start][2..].trim());
        match read_case(&label, &lines[start + 1..end], versions, &shared) {
            Ok(read) => cases.extend(read),
            Err(error) => failures.push(format!("{label}: {error}")),
        }
    }
}

fn read_case(
    label: &str,
    lines: &[&str],
    usual_versions: &str,
    shared: &[AssembledClass],
) -> Result<Vec<Case>, String> {
    let claims = lines
        .iter()
        .filter_map(|line| read_claim(line).transpose())
        .collect::<Result<Vec<_>, _>>()?;
    let first = claims
        .iter()
        .find(|claim| claim.keyword == "expect")
        .ok_or("it has no `; expect:` line")?;
    let mut versions: Vec<_> =
        claims.iter().flat_map(|claim| &claim.versions).map(String::as_str).collect();
    versions.extend(usual_versions.split_whitespace().filter(|_| first.versions.is_empty()));
    versions.sort_unstable();
    versions.dedup();
    let mut releases: Vec<_> =
        claims.iter().flat_map(|claim| claim.releases.clone()).chain(USUAL_RELEASES).collect();
    releases.sort_unstable();
    releases.dedup();

    let mut classes = assemble_lines(lines)?.into_iter();
    let class = classes.next().ok_or("it has no assembly")?;
    let neighbours = Neighbours::new(classes.chain(shared.iter().cloned()).collect());
    let at_version = |version: &str| {
        let (major, minor) = version.split_once('.').unwrap_or((version, "0"));
        let number = |text: &str| {
            text.parse().map(u16::to_be_bytes).map_err(|_| format!("{version} is no version"))
        };
        let mut class = class.clone();
        if let Some(header) = class.bytes.get_mut(4..8) {
            header.copy_from_slice([number(minor)?, number(major)?].as_flattened());
        }
        let specimen = Specimen {
            label: format!("{label} (v{version})"),
            class,
            neighbours: neighbours.clone(),
        };
        Ok(Case {
            specimen,
            releases: releases.clone(),
            version: version.to_owned(),
            claims: claims.clone(),
        })
    };
    versions.into_iter().map(at_version).collect()
}

/// Prose starts with a capital, so that a misspelt keyword cannot pass for it.
fn read_claim(line: &str) -> Result<Option<Claim>, String> {
    let comment = line.strip_prefix(';').unwrap_or_default().trim();
    let Some((head, text)) =
        comment.split_once(':').filter(|_| comment.starts_with(char::is_lowercase))
    else {
        return Ok(None);
    };
    let mut words = head.split_whitespace();
    let (keyword, text) =
        (words.next().unwrap_or_default(), text.split_whitespace().collect::<Vec<_>>().join(" "));
    let mut claim = Claim { keyword: keyword.to_owned(), text, ..Claim::default() };
    for word in words {
        if let Some(name) = NAMES.into_iter().find(|&name| name == word) {
            claim.strategies.push(name);
        } else if word == "papers" {
            claim.strategies.extend(NAMES.into_iter().filter(|&name| name != JVM));
        } else if let Some(release) =
            word.strip_prefix("java").and_then(|release| release.parse().ok())
        {
            claim.releases.push(release);
        } else if let Some(version) = word.strip_prefix('v') {
            claim.versions.push(version.to_owned());
        } else {
            claim.offset =
                Some(word.parse().map_err(|_| format!("`{word}` selects nothing in `{line}`"))?);
        }
    }
    match (keyword, claim.offset) {
        ("expect", None) | ("frame" | "visits", Some(_)) => Ok(Some(claim)),
        _ => Err(format!("`{line}` is none of `expect:`, `frame OFFSET:` and `visits OFFSET:`")),
    }
}

/// Splits lines at ` | `, and supplies the class header and each `.end method` where they are left out.
pub fn assemble_lines(lines: &[&str]) -> Result<Vec<AssembledClass>, String> {
    let is_header =
        |line: &str| [".class ", ".interface ", ".raw"].iter().any(|head| line.starts_with(head));
    let (mut source, mut in_method) = (Vec::new(), false);
    for line in lines
        .iter()
        .filter(|line| !line.is_empty() && !line.starts_with(';'))
        .flat_map(|line| line.split(" | "))
    {
        let starts_method = line.starts_with(".method ");
        if source.is_empty() && !is_header(line) {
            source.push(".class public super p/Case");
        } else if is_header(line) && !source.is_empty() {
            source.extend(
                std::mem::take(&mut in_method)
                    .then_some(".end method")
                    .into_iter()
                    .chain([".end class"]),
            );
        } else if starts_method && in_method {
            source.push(".end method");
        }
        in_method = starts_method || in_method && line != ".end method";
        source.push(line);
    }
    source.extend(in_method.then_some(".end method"));
    if source.is_empty() {
        Ok(Vec::new())
    } else {
        assemble(&source.join("\n")).map_err(|error| error.to_string())
    }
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
        let mut failures = Vec::new();
        read_file("a.j", &format!(";; a\n{comments}\n.field f I"), &mut Vec::new(), &mut failures);
        assert_eq!(failures.len(), 1, "{comments}");
    }
}
