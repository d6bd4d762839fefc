//! The cases of `rules.txt`, and what happens where Maven would give up.

use std::fs;
use std::path::PathBuf;

use super::mirror::ProblemIn::{OtherPom, OwnPom};
use super::mirror::{JAVA_RELEASE, TestMirror, problems, write};
use super::notation::summary;
use crate::maven::{DependencyResolver, LocalFiles, ProblemKind, RecordedFiles, locate};

/// A case of `rules.txt` whose POMs have been written.
pub struct RuleCase {
    pub title: &'static str,
    pub jar: PathBuf,
    expected: &'static str,
}

/// Writes every case of `rules.txt`, each into a group of its own.
pub fn write_cases(mirror: &mut TestMirror) -> Vec<RuleCase> {
    let mut cases = Vec::new();
    for (number, text) in include_str!("rules.txt").split("\n# ").skip(1).enumerate() {
        mirror.group = format!("rule.n{number}");
        cases.push(write_case(mirror, text));
    }
    cases
}

fn write_case(mirror: &TestMirror, text: &'static str) -> RuleCase {
    let (title, rest) = text.split_once('\n').unwrap();
    let (poms, expected) = rest.split_once("\n=> ").unwrap();
    for line in poms.lines() {
        mirror.add(line);
    }
    add_unlisted_artifacts(mirror, poms);
    mirror.write_metadata();

    let first_name = poms.split(' ').next().unwrap();
    RuleCase { title, jar: mirror.path(first_name, ".jar"), expected: expected.trim() }
}

/// Adds a POM without dependencies for each artifact that a case names but does not list.
fn add_unlisted_artifacts(mirror: &TestMirror, poms: &str) {
    for word in poms.split_whitespace() {
        let name = word.trim_start_matches(['+', '^', '>']).split('/').next().unwrap();
        // These characters show a property, a range, raw XML or a `SNAPSHOT`.
        let names_one_file = name.contains(':') && !name.contains(['$', '[', '(', '<', 'S']);
        if names_one_file && !name.starts_with("absent") && !mirror.path(name, ".pom").exists() {
            mirror.add(name);
        }
    }
}

#[test]
fn each_rule_gives_its_class_path() {
    let mut mirror = TestMirror::new();
    let resolver = DependencyResolver::new(JAVA_RELEASE);
    for case in write_cases(&mut mirror) {
        let artifact = locate(&case.jar, &LocalFiles).unwrap();
        let class_path = resolver.class_path(&artifact, &RecordedFiles::new(&LocalFiles));
        assert_eq!(summary(&class_path), case.expected, "{}", case.title);
    }
}

#[test]
fn results_do_not_depend_on_threads_or_eviction() {
    let mut mirror = TestMirror::new();
    let mut artifacts = Vec::new();
    let mut expected = Vec::new();
    for case in write_cases(&mut mirror) {
        let artifact = locate(&case.jar, &LocalFiles).unwrap();
        expected.push(
            DependencyResolver::new(JAVA_RELEASE)
                .class_path(&artifact, &RecordedFiles::new(&LocalFiles)),
        );
        artifacts.push(artifact);
    }

    let small_resolver = DependencyResolver::with_cache_bytes(JAVA_RELEASE, 20_000);
    let resolve_at_random = &|seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        for _ in 0..300 {
            let index = random.usize(..artifacts.len());
            assert_eq!(
                small_resolver.class_path(&artifacts[index], &RecordedFiles::new(&LocalFiles)),
                expected[index]
            );
        }
    };
    std::thread::scope(|scope| {
        for seed in 0..4 {
            scope.spawn(move || resolve_at_random(seed));
        }
    });
}

#[test]
fn says_why_a_jar_is_missing() {
    let mirror = TestMirror::with("app:1 a:1 b:1 c:[5,) d:1 e f:1 g:1\nb:1\nc:1\nd:1\nf:1\ng:1");
    for name in ["b:1", "d:1"] {
        fs::remove_file(mirror.path(name, ".jar")).unwrap();
    }
    for name in ["d:1", "f:1"] {
        write(&mirror.path(name, ".pom"), "<project>");
    }
    fs::remove_file(mirror.path("g:1", ".pom")).unwrap();
    let class_path = mirror.resolve("app:1");
    assert_eq!(
        summary(&class_path),
        "a:1/no-pom b:1/no-jar c:[5,)/no-version-in-range d:1/unreadable-pom e:/no-version f:1 g:1"
    );
    use ProblemKind::*;
    assert_eq!(
        problems(&class_path),
        [OwnPom(Invalid), OtherPom(Unreadable), OtherPom(Unreadable), OtherPom(Incomplete)]
    );
}

#[test]
fn records_depth_origin_and_path() {
    let mirror = TestMirror::with("app:1 a:1\na:1 b:1\nb:1");
    let [a, b] = &mirror.resolve("app:1").dependencies[..] else {
        panic!("expected two dependencies")
    };
    assert_eq!(a.depth, 1);
    assert_eq!(a.via, None);
    assert_eq!(b.depth, 2);
    assert_eq!(b.via.as_ref(), Some(&a.coordinates));
    assert_eq!(b.jar.as_deref(), Ok(&*mirror.path("b:1", ".jar")));
}

#[test]
fn goes_on_without_a_parent_or_a_bom() {
    let class_path =
        TestMirror::with("app:1 ^absent:1 a:1\na:1 +absent:1/import b:1 c\nb:1").resolve("app:1");
    assert_eq!(summary(&class_path), "a:1 b:1 c:/no-version");
    assert_eq!(
        problems(&class_path),
        [OwnPom(ProblemKind::Incomplete), OtherPom(ProblemKind::Incomplete)]
    );
}

#[test]
fn falls_back_to_the_nearest_when_ranges_conflict() {
    for (poms, expected) in [
        ("app:1 x:[1] a:1\na:1 x:[2]\nx:1\nx:2", "x:1 a:1"),
        ("app:1 x:1\nx:1 a:1\na:1 x:[2]\nx:2", "x:1 a:1"),
        ("app:1 x:1\nx:1 >y:1\ny:1 >x:1", "x:1"),
    ] {
        let class_path = TestMirror::with(poms).resolve("app:1");
        assert_eq!(summary(&class_path), expected);
        assert_eq!(problems(&class_path)[0], OwnPom(ProblemKind::Conflict));
    }
}

#[test]
fn bundles_are_jars_and_keywords_are_versions() {
    let mirror = TestMirror::with(
        "app:1 a:1/type=bundle b:LATEST c:RELEASE\na:1\nb:1\nb:2-SNAPSHOT\nc:1\nc:2-SNAPSHOT",
    );
    assert_eq!(summary(&mirror.resolve("app:1")), "a:1 b:2-SNAPSHOT c:1");
}

#[test]
fn knows_the_types_and_scopes_of_maven_4() {
    let mirror = TestMirror::with(
        "app:1 a:1/type=modular-jar b:1/type=classpath-jar c:1/type=fatjar d:1/compile-only \
         e:1/test-only f:1/type=processor\n\
         a:1 x:1 gone:1/compile-only\nb:1\nc:1 gone:1\nd:1 y:1\ne:1\nf:1 gone:1\nx:1\ny:1",
    );
    assert_eq!(
        summary(&mirror.resolve("app:1")),
        "a:1 x:1 b:1 c:1 d:1/compile-only y:1/compile-only"
    );
}

#[test]
fn the_release_selects_profiles() {
    let profile = |jdk, name| {
        format!("<profile><activation><jdk>{jdk}</jdk></activation>|{name}:1|</profile>")
    };
    let profiles = profile("1.8", "a") + &profile("[9,17)", "b") + &profile("[17,)", "c");
    let mirror = TestMirror::with(&format!("app:1 <profiles>{profiles}</profiles>\na:1\nb:1\nc:1"));
    let app = mirror.locate("app:1");
    for (release, expected) in [(8, "a:1"), (11, "b:1"), (17, "c:1")] {
        let class_path =
            DependencyResolver::new(release).class_path(&app, &RecordedFiles::new(&LocalFiles));
        assert_eq!(summary(&class_path), expected);
    }
}
