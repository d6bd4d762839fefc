//! POMs built to cost time or memory, or to reach outside the repository.

use super::mirror::ProblemIn::OwnPom;
use super::mirror::{TestMirror, problems, write};
use super::notation::summary;
use crate::limits::maven::{MAX_GRAPH_NODES, MAX_POM_BYTES, MAX_XML_ELEMENTS};
use crate::maven::repository::Repository;
use crate::maven::{Coordinates, LocalFiles, ProblemKind};

/// Joins the texts that `item` gives for the numbers below `count`.
fn joined(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[test]
fn coordinates_cannot_leave_the_repository() {
    let mirror = TestMirror::new();
    let root = mirror.root().join("inner");
    for file in [
        "inner/g/a/1/a-1.jar",
        "inner/g/a/1/a-1-x/file",
        "inner/g/a/1/a-1.x/file",
        "a/1/a-1.jar",
        "secret.jar",
    ] {
        write(&mirror.root().join(file), "");
    }
    let find = |[group, artifact, version, classifier, extension]: [&str; 5]| {
        let coordinates = Coordinates {
            group: group.into(),
            artifact: artifact.into(),
            version: version.into(),
            classifier: classifier.into(),
            extension: extension.into(),
        };
        Repository::Maven(root.clone()).find(&LocalFiles, &coordinates)
    };
    assert!(find(["g", "a", "1", "", "jar"]).is_some());
    for parts in [
        ["..", "a", "1", "", "jar"],
        [mirror.root().to_str().unwrap(), "a", "1", "", "jar"],
        ["g", "../../a", "1", "", "jar"],
        ["g", "a", "../../../a/1", "", "jar"],
        ["g", "a", "1", "x/../../../../../secret", "jar"],
        ["g", "a", "1", "", "x/../../../../../secret.jar"],
    ] {
        assert_eq!(find(parts), None, "{parts:?}");
    }
}

#[test]
fn system_paths_and_external_entities_are_not_followed() {
    let mirror = TestMirror::with("app:1\na:1");
    let secret = mirror.root().join("secret");
    write(&secret, "1");
    let secret = secret.display();
    let dependency = |artifact: &str, rest: &str| {
        let name = format!("<groupId>org.example</groupId><artifactId>{artifact}</artifactId>");
        format!("<dependency>{name}{rest}</dependency>")
    };
    let system =
        format!("<version>1</version><scope>system</scope><systemPath>{secret}</systemPath>");
    let dependencies = dependency("a", "<version>&x;</version>") + &dependency("s", &system);
    let doctype = format!("<!DOCTYPE project [<!ENTITY x SYSTEM 'file://{secret}'>]>");
    write(
        &mirror.path("app:1", ".pom"),
        format!("{doctype}<project><dependencies>{dependencies}</dependencies></project>"),
    );
    assert_eq!(summary(&mirror.resolve("app:1")), "a:&x;/no-pom s:1/system/system-path");
}

#[test]
fn oversized_xml_is_unreadable() {
    let wide = format!("<properties>{}</properties>", "<a/>".repeat(MAX_XML_ELEMENTS));
    let deep = "<a>".repeat(100_000) + &"</a>".repeat(100_000);
    let long = format!("<name>{}</name>", "x".repeat(MAX_POM_BYTES as usize));
    for body in [wide, deep, long] {
        let class_path = TestMirror::with(&format!("app:1 {body}")).resolve("app:1");
        assert_eq!(problems(&class_path), [OwnPom(ProblemKind::Unreadable)]);
    }
}

#[test]
fn properties_cannot_explode() {
    let doubling = joined(60, |i| format!("$p{i}=${{p{0}}}${{p{0}}} ", i + 1));
    let chain = joined(10_000, |i| format!("$p{i}=${{p{}}} ", i + 1));
    let repeated =
        format!("$p0={} {}", "x".repeat(1000), joined(9000, |i| format!("+b{i}:${{p0}} ")));
    for properties in [doubling.clone() + "$p60=x", chain, repeated] {
        let class_path =
            TestMirror::with(&format!("app:1 {properties} a:${{p0}}")).resolve("app:1");
        assert_eq!(problems(&class_path), [OwnPom(ProblemKind::Limit)]);
    }
    let vanishing = TestMirror::with(&format!("app:1 {doubling} $p60=&#32; a:1${{p0}}\na:1"));
    assert_eq!(summary(&vanishing.resolve("app:1")), "a:1");
}

/// Writes 50 layers of a left and a right artifact, which both have the `words` for the next layer.
fn diamonds(words: fn(usize) -> String) -> TestMirror {
    let layers = joined(50, |i| format!("l{i}:1 {0}\nr{i}:1 {0}\n", words(i + 1)));
    TestMirror::with(&(layers + "l50:1\nr50:1"))
}

#[test]
fn diamonds_are_not_enumerated() {
    let dependencies = diamonds(|i| format!("l{i}:1/-x{i} r{i}:1/-y{i}"));
    assert_eq!(dependencies.resolve("l0:1").dependencies.len(), 100);
    let imports = diamonds(|i| format!("+l{i}:1/import +r{i}:1/import"));
    assert_eq!(imports.resolve("l0:1").problems, []);
}

#[test]
fn long_chains_and_wide_graphs_stop_at_a_limit() {
    let chain_of_parents = joined(100, |i| format!("a{i}:1 pom ^a{}:1\n", i + 1));
    let chain_of_imports = joined(100, |i| format!("a{i}:1 +a{}:1/import\n", i + 1));
    let wide_graph = format!("a0:1 {}", joined(MAX_GRAPH_NODES + 1, |i| format!("b{i}:1 ")));

    let large_parent = format!("p:1 pom {}\n", joined(5000, |i| format!("t{i}:1/test ")));
    let user_of_children = format!("a0:1 {}\n", joined(100, |i| format!("b{i}:1 ")));
    let children = joined(100, |i| format!("b{i}:1 ^p:1\n"));
    let costly_poms = large_parent + &user_of_children + &children;

    for poms in [chain_of_parents, chain_of_imports, wide_graph, costly_poms] {
        let class_path = TestMirror::with(&poms).resolve("a0:1");
        assert_eq!(problems(&class_path), [OwnPom(ProblemKind::Limit)], "{poms:.40}");
    }
}
