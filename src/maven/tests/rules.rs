//! The cases of `rules.txt`, and what happens where Maven would give up.

use std::fs;
use std::path::PathBuf;

use super::mirror::{Mirror, summary, write};
use crate::maven::resolver::Resolution;
use crate::maven::{Disk, ProblemKind, Resolver, locate};

pub struct Case {
    pub title: &'static str,
    pub jar: PathBuf,
    expected: &'static str,
}

pub fn write_cases(mirror: &mut Mirror) -> Vec<Case> {
    let write_case = |(number, text): (usize, &'static str)| {
        mirror.group = format!("rule.n{number}");
        let (poms, expected) = text.split_once("\n=> ").unwrap();
        let (title, poms) = poms.split_once('\n').unwrap();
        poms.lines().for_each(|line| mirror.add(line));
        let named = poms
            .split_whitespace()
            .filter_map(|word| word.trim_start_matches(['+', '^', '>']).split('/').next());
        for name in
            named.filter(|name| name.contains(':') && !name.contains(['$', '[', '(', '<', 'S']))
        {
            if !name.starts_with("absent") && !mirror.path(name, ".pom").exists() {
                mirror.add(name);
            }
        }
        mirror.write_metadata();
        Case {
            title,
            jar: mirror.path(poms.split(' ').next().unwrap(), ".jar"),
            expected: expected.trim(),
        }
    };
    include_str!("rules.txt").split("\n# ").skip(1).enumerate().map(write_case).collect()
}

pub fn problems(resolution: &Resolution) -> Vec<(ProblemKind, bool)> {
    resolution.problems.iter().map(|problem| (problem.kind, problem.own)).collect()
}

#[test]
fn each_rule_gives_its_class_path() {
    let mut mirror = Mirror::new();
    let resolver = Resolver::new(17);
    for case in write_cases(&mut mirror) {
        assert_eq!(
            summary(&resolver.resolve(&locate(&case.jar, &Disk).unwrap(), &Disk)),
            case.expected,
            "{}",
            case.title
        );
    }
}

#[test]
fn results_do_not_depend_on_threads_or_eviction() {
    let mut mirror = Mirror::new();
    let artifacts: Vec<_> =
        write_cases(&mut mirror).iter().map(|case| locate(&case.jar, &Disk).unwrap()).collect();
    let expected: Vec<_> =
        artifacts.iter().map(|artifact| Resolver::new(17).resolve(artifact, &Disk)).collect();
    let cramped = Resolver::with_cache_bytes(17, 20_000);
    std::thread::scope(|scope| {
        for seed in 0..4 {
            let (cramped, artifacts, expected) = (&cramped, &artifacts, &expected);
            scope.spawn(move || {
                let mut random = fastrand::Rng::with_seed(seed);
                for index in (0..300).map(|_| random.usize(..artifacts.len())) {
                    assert_eq!(cramped.resolve(&artifacts[index], &Disk), expected[index]);
                }
            });
        }
    });
}

#[test]
fn says_why_a_jar_is_missing() {
    let mirror = Mirror::with("app:1 a:1 b:1 c:[5,) d:1 e f:1 g:1\nb:1\nc:1\nd:1\nf:1\ng:1");
    for name in ["b:1", "d:1"] {
        fs::remove_file(mirror.path(name, ".jar")).unwrap();
    }
    for name in ["d:1", "f:1"] {
        write(&mirror.path(name, ".pom"), "<project>");
    }
    fs::remove_file(mirror.path("g:1", ".pom")).unwrap();
    let resolution = mirror.resolve("app:1");
    assert_eq!(
        summary(&resolution),
        "a:1/no-pom b:1/no-jar c:[5,)/no-version-in-range d:1/unreadable-pom e:/no-version f:1 g:1"
    );
    use ProblemKind::*;
    assert_eq!(
        problems(&resolution),
        [(Invalid, true), (Unreadable, false), (Unreadable, false), (Incomplete, false)]
    );
}

#[test]
fn records_depth_origin_and_path() {
    let mirror = Mirror::with("app:1 a:1\na:1 b:1\nb:1");
    let [a, b] = &mirror.resolve("app:1").dependencies[..] else {
        panic!("expected two dependencies")
    };
    assert_eq!((a.depth, &a.via, b.depth, b.via.as_ref()), (1, &None, 2, Some(&a.coordinates)));
    assert_eq!(b.jar.as_deref(), Ok(&*mirror.path("b:1", ".jar")));
}

#[test]
fn goes_on_without_a_parent_or_a_bom() {
    let resolution =
        Mirror::with("app:1 ^absent:1 a:1\na:1 +absent:1/import b:1 c\nb:1").resolve("app:1");
    assert_eq!(summary(&resolution), "a:1 b:1 c:/no-version");
    assert_eq!(
        problems(&resolution),
        [(ProblemKind::Incomplete, true), (ProblemKind::Incomplete, false)]
    );
}

#[test]
fn falls_back_to_the_nearest_when_ranges_conflict() {
    for (poms, expected) in [
        ("app:1 x:[1] a:1\na:1 x:[2]\nx:1\nx:2", "x:1 a:1"),
        ("app:1 x:1\nx:1 a:1\na:1 x:[2]\nx:2", "x:1 a:1"),
        ("app:1 x:1\nx:1 >y:1\ny:1 >x:1", "x:1"),
    ] {
        let resolution = Mirror::with(poms).resolve("app:1");
        assert_eq!(summary(&resolution), expected);
        assert_eq!(problems(&resolution)[0], (ProblemKind::Conflict, true));
    }
}

#[test]
fn bundles_are_jars_and_keywords_are_versions() {
    let mirror = Mirror::with(
        "app:1 a:1/type=bundle b:LATEST c:RELEASE\na:1\nb:1\nb:2-SNAPSHOT\nc:1\nc:2-SNAPSHOT",
    );
    assert_eq!(summary(&mirror.resolve("app:1")), "a:1 b:2-SNAPSHOT c:1");
}

#[test]
fn the_release_selects_profiles() {
    let profile = |jdk, name| {
        format!("<profile><activation><jdk>{jdk}</jdk></activation>|{name}:1|</profile>")
    };
    let profiles = profile("1.8", "a") + &profile("[9,17)", "b") + &profile("[17,)", "c");
    let mirror = Mirror::with(&format!("app:1 <profiles>{profiles}</profiles>\na:1\nb:1\nc:1"));
    let app = locate(&mirror.path("app:1", ".jar"), &Disk).unwrap();
    assert_eq!(
        [8, 11, 17].map(|release| summary(&Resolver::new(release).resolve(&app, &Disk))),
        ["a:1", "b:1", "c:1"]
    );
}
