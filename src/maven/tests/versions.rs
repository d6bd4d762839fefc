//! The order of versions, ranges, and patterns.

use crate::maven::artifact::{ArtifactPattern, Coordinates, MavenVersion, VersionRange};

/// Versions in ascending order, separated by spaces.
pub const ASCENDING: &str = "debian 0.9 1-alpha-1 1.0-a2 1-alpha-10 1-b1 1-M1 1-RC1 1-cr2 \
    1-SNAPSHOT 1 1-sp1 1-a 1-jre 1.x 1.0.1 1-2 1.9 1.10 1.10.0.v2020 1_11 2.0.0.Beta1 2.0.0.Final \
    20040616 99999999999999999999999";

#[test]
fn every_pair_is_ordered() {
    let versions: Vec<_> =
        ASCENDING.split_whitespace().map(MavenVersion::new).enumerate().collect();
    for (i, a) in &versions {
        for (j, b) in &versions {
            assert_eq!(a.compare(b), i.cmp(j), "{} and {}", a.text, b.text);
        }
    }
}

#[test]
fn spellings_of_one_version_are_equal() {
    for (a, b) in [
        ("1", "1.0.0"),
        ("1", "1-GA"),
        ("1.0.RELEASE", "01"),
        ("1-a1", "1.0-ALPHA-1"),
        ("1..2", "1.0.2"),
    ] {
        assert!(MavenVersion::new(a).compare(&MavenVersion::new(b)).is_eq(), "{a} and {b}");
    }
}

#[test]
fn ranges_contain_their_versions() {
    for (range, expected) in [
        ("[1,2)", "1 1.5 2-rc1"),
        ("(1, 2]", "1.5 2-rc1 2"),
        ("(,1], [3,)", "1 3"),
        ("[2.*]", "2-rc1 2"),
        ("[2]", "2"),
        ("(2)", ""),
        ("[1,2", ""),
        ("[1,2,3]", ""),
    ] {
        let parsed = VersionRange::new(range);
        let mut inside = vec!["1", "1.5", "2-rc1", "2", "3"];
        inside.retain(|version| parsed.contains(&MavenVersion::new(version)));
        assert_eq!(inside.join(" "), expected, "{range}");
    }
}

#[test]
fn patterns_match_part_by_part() {
    let coordinates =
        Coordinates::of_pom("org.example".into(), "lib-core".into(), "1-20240101.120000-1".into());
    let matches = |text: &str| text.parse::<ArtifactPattern>().unwrap().matches(&coordinates);
    for pattern in ["*", "org.example", "org.*:*-core", "*:l*-*o*e:1-*", "*:*:*-SNAPSHOT", "*:*:*:"]
    {
        assert!(matches(pattern), "{pattern}");
    }
    for pattern in ["org", "*:lib", "*:lib-c*core", "*:*:2*", "*:*:*:tests"] {
        assert!(!matches(pattern), "{pattern}");
    }
    for malformed in ["", "a::1", "a:b:c:d:e"] {
        assert!(malformed.parse::<ArtifactPattern>().is_err(), "{malformed}");
    }
}
