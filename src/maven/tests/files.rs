//! Layouts, checksums, and POMs as people publish them.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use super::mirror::ProblemIn::OwnPom;
use super::mirror::{JAVA_RELEASE, TestMirror, problems, write};
use super::notation::summary;
use crate::maven::{
    DependencyResolver, LocalFiles, ProblemKind, RecordedFiles, expected_sha1,
    is_sources_or_javadoc, locate,
};

/// Returns a jar's coordinates, and then its class path.
fn describe(jar: &Path) -> String {
    let artifact = locate(jar, &LocalFiles).unwrap();
    let class_path = DependencyResolver::new(JAVA_RELEASE)
        .class_path(&artifact, &RecordedFiles::new(&LocalFiles));
    format!("{} => {}", artifact.coordinates, summary(&class_path))
}

#[test]
fn locates_classifiers_and_snapshot_builds() {
    let mirror = TestMirror::with("app:1 a:1\napp:2-20240101.120000-3 a:1\na:1");
    assert_eq!(
        describe(&mirror.path("app:1", "-linux-x86.jar")),
        "org.example:app:1:linux-x86 => a:1"
    );
    let build = mirror.path("app:2-20240101.120000-3", "-tests.jar");
    assert_eq!(
        describe(&build),
        "org.example:app:2-20240101.120000-3:tests => app:2-20240101.120000-3 a:1"
    );
    assert_eq!(
        describe(&mirror.path("app:2-SNAPSHOT", ".jar")),
        "org.example:app:2-SNAPSHOT => a:1"
    );
}

#[test]
fn finds_the_root_through_relative_paths_and_links() {
    let mirror = TestMirror::with("app:1 a:1\na:1");
    let to_root = "../".repeat(std::env::current_dir().unwrap().components().count());
    let relative =
        Path::new(&to_root).join(mirror.path("app:1", ".jar").strip_prefix("/").unwrap());
    assert_eq!(describe(&relative), "org.example:app:1 => a:1");
    for (link, target, rest) in
        [("group", "org/example", "app/1"), ("version", "org/example/app/1", "")]
    {
        symlink(target, mirror.root().join(link)).unwrap();
        assert_eq!(
            describe(&mirror.root().join(link).join(rest).join("app-1.jar")),
            "org.example:app:1 => a:1"
        );
    }
}

#[test]
fn a_linked_jar_belongs_where_the_link_is() {
    let mirror = TestMirror::with("app:debian a:1.x\na:1.x");
    let jar = mirror.path("app:debian", ".jar");
    fs::rename(&jar, mirror.root().join("app.jar")).unwrap();
    symlink(mirror.root().join("app.jar"), &jar).unwrap();
    assert_eq!(describe(&jar), "org.example:app:debian => a:1.x");
}

#[test]
fn locates_without_a_readable_pom() {
    let mirror = TestMirror::new();
    for (file, content, jar, expected) in [
        (
            "r/de/x/a/1/a-1.pom",
            "<project><groupId>de.x</groupId><",
            "r/de/x/a/1/a-1.jar",
            "de.x:a:1",
        ),
        (
            "r/de/x/b/maven-metadata.xml",
            "<groupId>de.x</groupId>",
            "r/de/x/b/1/b-1.jar",
            "de.x:b:1",
        ),
        ("r/org/x/io/c/1/c-1.pom", "", "r/org/x/io/c/1/c-1.jar", "org.x.io:c:1"),
        (".m2/repository/uk/org/d/1/note", "", ".m2/repository/uk/org/d/1/d-1.jar", "uk.org:d:1"),
        ("r/junit/junit/4/junit-4.pom", "", "r/junit/junit/4/junit-4.jar", "junit:junit:4"),
    ] {
        write(&mirror.root().join(file), content);
        assert_eq!(
            locate(&mirror.root().join(jar), &LocalFiles).unwrap().coordinates.to_string(),
            expected
        );
    }
    assert_eq!(locate(&mirror.root().join("r/plain-1.jar"), &LocalFiles), None);
}

#[test]
fn reads_gradles_cache() {
    let mirror = TestMirror::with("app:1 a:[1,)\na:1");
    let cache = mirror.root().join("modules-2/files-2.1/org.example");
    for artifact in ["app", "a"] {
        for (hash, suffix) in [("1a", ".jar"), ("2b", ".pom")] {
            let content = fs::read(mirror.path(&format!("{artifact}:1"), suffix)).unwrap();
            write(
                &cache.join(format!("{artifact}/1/{}/{artifact}-1{suffix}", hash.repeat(20))),
                content,
            );
        }
    }
    fs::remove_dir_all(mirror.root().join("org")).unwrap();
    assert_eq!(
        describe(&cache.join(format!("app/1/{}/app-1.jar", "1a".repeat(20)))),
        "org.example:app:1 => a:1"
    );
}

#[test]
fn resolves_across_the_parts_of_a_split_repository() {
    for parts in [
        ["installed", "cached", "cached"],
        ["cached", "installed", "installed"],
        ["installed/snapshots", "cached/releases", "installed/releases"],
        ["cached/central/releases", "cached/company/releases", "installed"],
    ] {
        let mirror = TestMirror::with("app:1 a:1 b:[1,)\na:1\nb:1");
        let folder = |part| mirror.root().join("local").join(part).join("org/example");
        for (artifact, part) in ["app", "a", "b"].into_iter().zip(parts) {
            fs::create_dir_all(folder(part)).unwrap();
            let old_place = mirror.root().join("org/example").join(artifact);
            fs::rename(old_place, folder(part).join(artifact)).unwrap();
        }
        let jar = folder(parts[0]).join("app/1/app-1.jar");
        assert_eq!(describe(&jar), "org.example:app:1 => a:1 b:1", "{parts:?}");
    }
}

#[test]
fn in_a_local_repository_a_snapshot_is_the_file_of_that_name() {
    let mirror = TestMirror::with("app:1 a:1-SNAPSHOT\na:1-SNAPSHOT x:1\na:1-20240101.120000-1");
    assert_eq!(summary(&mirror.resolve("app:1")), "a:1-SNAPSHOT x:1/no-pom");
}

#[test]
fn a_pom_outside_any_layout_gives_coordinates_only() {
    let mirror = TestMirror::with("app:1 a:1\na:1");
    fs::copy(mirror.path("app:1", ".pom"), mirror.root().join("copy.pom")).unwrap();
    assert_eq!(describe(&mirror.root().join("copy.jar")), "org.example:app:1 => a:1/no-pom");
}

#[test]
fn the_latest_is_the_newest_with_a_jar() {
    let names = ["a:1.9", "a:1.10", "b:1", "b:2-20240101.120000-9", "b:2-20240101.120000-10"];
    let mirror = TestMirror::with(&(names.join("\n") + "\na:2 file=-sources.jar"));
    fs::remove_file(mirror.path("a:2", ".jar")).unwrap();
    let resolver = DependencyResolver::new(JAVA_RELEASE);
    let latest = names
        .map(|name| resolver.is_latest(&mirror.locate(name), &RecordedFiles::new(&LocalFiles)));
    assert_eq!(latest, [false, true, false, false, true]);
}

#[test]
fn recognises_sources_and_javadoc() {
    for name in ["a-1-sources.jar", "a-1-test-sources.jar", "a-1-javadoc.jar"] {
        assert!(is_sources_or_javadoc(Path::new(name)), "{name}");
    }
    for name in ["a-sources-1.jar", "resources.jar"] {
        assert!(!is_sources_or_javadoc(Path::new(name)), "{name}");
    }
}

#[test]
fn reads_checksums_in_every_form() {
    let mirror = TestMirror::new();
    let read = |content: &str| {
        write(&mirror.root().join("a.jar.sha1"), content);
        expected_sha1(&mirror.root().join("a.jar"), &LocalFiles)
    };
    assert_eq!(expected_sha1(&mirror.root().join("a.jar"), &LocalFiles), None);
    let digest = "a1".repeat(20);
    for form in [
        "#",
        "\u{FEFF}#\r\n",
        "#  /tmp/a.jar\n",
        "# *C:\\a.jar",
        "SHA1(a.jar)= #\n",
        "SHA1 (a.jar) = #",
        "a.jar #",
    ] {
        assert_eq!(read(&form.replace('#', &digest)), Some([0xA1; 20]), "{form}");
    }
    assert_eq!(read(&format!("a.jar: {}", "A1A1 ".repeat(10))), Some([0xA1; 20]));
    for broken in ["", "<html>Not found</html>", &digest[1..], &digest.repeat(2)] {
        assert_eq!(read(broken), None, "{broken}");
    }
}

const UNTIDY_POM: &str = r#"<!-- é --><!DOCTYPE project SYSTEM "absent.dtd" [<!ENTITY x "y">]>
<project xsi:schemaLocation="unbound"><modelVersion>4.0.0</modelVersion>
  <groupId> org.example </groupId><artifactId>app</artifactId><version>1</version>
  <name>S&oslash;ren &hellip; R & D</name>
  <build><Xlint:all/><dependencies><dependency/></dependencies></build>
  <dependencies><dependency>
    <groupId>
      org&#46;<!-- split -->example
    </groupId><artifactId><![CDATA[a]]></artifactId><version>é&oslash;&yuml;</version>
  </dependency></dependencies>
</project> trailing <"#;

#[test]
fn reads_untidy_poms_in_any_encoding() {
    let declared =
        |encoding| format!("\r\n<?xml version='1.0' encoding = '{encoding}'?>\r\n{UNTIDY_POM}");
    let marked = format!("\u{FEFF}{}", declared("ISO-8859-1"));
    let mirror = TestMirror::with("app:1\na:éøÿ");
    let variants: [Vec<u8>; _] = [
        UNTIDY_POM.into(),
        declared("UTF-16").into_bytes(),
        declared("no-such-encoding").into_bytes(),
        declared("ISO-8859-1").chars().map(|c| c as u8).collect(),
        encoding_rs::GBK.encode(&declared("GBK")).0.into_owned(),
        declared("UTF-16").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        marked.into_bytes(),
    ];
    for (index, bytes) in variants.into_iter().enumerate() {
        write(&mirror.path("app:1", ".pom"), bytes);
        let class_path = mirror.resolve("app:1");
        assert_eq!(summary(&class_path), "a:éøÿ", "variant {index}");
        assert_eq!(problems(&class_path), [], "variant {index}");
    }
}

#[test]
fn an_unreadable_pom_is_the_artifacts_own_problem() {
    let mirror = TestMirror::with("app:1");
    for (content, message) in [
        ("", "no XML element"),
        ("<html>404</html>", "<html>"),
        ("<project>\n<name></project>", "line 2"),
        ("<project>\n\n<name>", "line 3"),
    ] {
        write(&mirror.path("app:1", ".pom"), content);
        let class_path = mirror.resolve("app:1");
        assert_eq!(problems(&class_path), [OwnPom(ProblemKind::Unreadable)]);
        assert!(class_path.problems[0].message.contains(message), "{class_path:?}");
    }
}
