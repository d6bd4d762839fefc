//! Coordinates on servers that have no listings, or that refuse what they lack.

use super::imitations::{Artifactory, Nexus, bucket_over_http};
use super::managers::ServedMirror;
use super::relay::RelayAnswer;
use crate::repository::{dependency, file};
use crate::support::{Sandbox, jar};

impl ServedMirror {
    fn serve_bucket(&self) -> String {
        let store = self.store.clone();
        self.relay.answer(move |request| bucket_over_http(&store, false, request));
        self.relay.url.clone()
    }
}

fn scanned_files(sandbox: &Sandbox) -> String {
    let archives = sandbox.select("out/archives", "archive");
    let names: Vec<&str> = archives.iter().map(|path| path.rsplit('/').next().unwrap()).collect();
    names.join(" ")
}

#[test]
fn versions_may_be_left_open() {
    let mirror = ServedMirror::new();
    let sandbox = &mirror.sandbox;
    let versions = ["1.9", "1.10", "2-SNAPSHOT"];
    for version in versions {
        sandbox.publish("many", version, "", ".class A");
    }
    sandbox.write(file("many", "1.11") + ".pom", "<project><packaging>pom</packaging></project>");
    sandbox.write_versions("many", &[&versions[..], &["1.11"]].concat());
    let origin = mirror.serve_bucket();

    for (wanted, expected) in [
        ("org.demo:many org.demo:many:1.9", "many-1.10.jar many-1.9.jar many-2-SNAPSHOT.jar"),
        ("org.demo:many:LATEST", "many-2-SNAPSHOT.jar"),
        ("org.demo:many:RELEASE", "many-1.10.jar"),
        ("org.demo:many:[1,1.20)", "many-1.10.jar many-1.9.jar"),
    ] {
        mirror.night(&origin, &format!("m {wanted}"));
        assert_eq!(scanned_files(sandbox), expected);
    }
    for repository in ["m".to_owned(), format!("{origin}/m")] {
        let scan = format!("scan {repository} org.demo:many:[3,) org.demo:typo -o none");
        sandbox.run_isolated(&scan).expect(1);
        assert_eq!(sandbox.select("none/archives", "status"), ["unreadable"; 2]);
    }
}

#[test]
fn a_bucket_that_answers_403_for_what_it_lacks_gives_the_local_rows() {
    let mirror = ServedMirror::new();
    let absent: String = (0..60).map(|it| dependency(&format!("absent{it}"), "1", "")).collect();
    mirror.sandbox.publish("needy", "1", &absent, ".class A");
    let origin = mirror.serve_bucket();
    mirror.night(&origin, "m org.demo:needy:1 org.demo:child:1 org.demo:ranged:1");

    mirror.sandbox.run_isolated(&format!("scan {origin}/m org.demo:typo:1 -o typo")).expect(1);
    assert!(mirror.sandbox.select("typo/findings", "message")[0].contains("403"));
}

#[test]
fn a_real_refusal_is_no_absence() {
    let mirror = ServedMirror::new();
    let scan = |origin: &str, wanted: &str| {
        mirror.sandbox.run_isolated(&format!("scan {origin}/m{wanted} -o out --fresh")).expect(1);
        mirror.sandbox.select("out/findings", "code")
    };

    // This server answers 404 for what it lacks, but holds back one artifact.
    let nexus = Nexus::new(mirror.store.clone());
    let origin = mirror.serve_nexus(nexus.clone());
    mirror.relay.answer(move |request| {
        let is_held_back = request.path.contains("/lib/") || request.path.contains("/held");
        if is_held_back { RelayAnswer::status(403) } else { nexus.answer(request) }
    });
    assert_eq!(scan(&origin, " org.demo:middle:1"), ["archive.download-failed"]);

    for number in 0..60 {
        mirror.sandbox.write(format!("m/held/{number}.jar"), jar(".class A"));
    }
    assert_eq!(scan(&origin, "/held"), ["archive.download-failed"; 60]);

    // This one starts to refuse everything.
    let store = mirror.store.clone();
    let has_started = std::cell::Cell::new(false);
    mirror.relay.answer(move |request| {
        has_started.set(has_started.get() || request.path.contains("/lib/"));
        if has_started.get() {
            RelayAnswer::status(403)
        } else {
            bucket_over_http(&store, false, request)
        }
    });
    assert!(
        scan(&mirror.relay.url, " org.demo:middle:1")
            .iter()
            .all(|it| it == "archive.download-failed")
    );
}

#[test]
fn artifactory_may_answer_409_for_a_snapshot_and_send_jars_from_a_bucket() {
    let mirror = ServedMirror::new();
    let snapshot = dependency("tool", "1-SNAPSHOT", "<scope>test</scope>");
    mirror.sandbox.publish("tested", "1", &snapshot, ".class A");
    let origin = mirror.serve_artifactory(Artifactory {
        takes_only_releases: true,
        bucket_url: Some(mirror.serve_bucket_with_other_etags().url),
        ..Artifactory::new(mirror.store.clone())
    });
    for downloads in [1, 0] {
        mirror.night(&origin, "m org.demo:tested:1");
        assert_eq!(mirror.relay.downloads().len(), downloads);
    }
}

#[test]
fn named_coordinates_are_fetched_through_a_proxy() {
    let mirror = ServedMirror::new().into_proxy();
    mirror.sandbox.write_versions("lib", &["1", "1.9"]);
    let origin = mirror.serve_nexus(Nexus::new(mirror.store.clone()));
    mirror.night(&origin, "m org.demo:lib:RELEASE org.demo:child:1");
    assert_eq!(scanned_files(&mirror.sandbox), "child-1.war a.jar lib-1.9.jar");

    // Beside a folder, they are not held against its inventory.
    let scan = format!("scan {origin}/m/org/demo/middle org.demo:absent:1 --repository {origin}/m");
    mirror.sandbox.run_isolated(&format!("{scan} -o out")).expect(0);
    assert_eq!(scanned_files(&mirror.sandbox), "absent-1.jar middle-1.jar");
}

#[test]
fn a_range_in_a_pom_makes_a_proxy_without_listings_fetch_only_the_chosen_jar() {
    let mirror = ServedMirror::new().into_proxy();
    mirror.sandbox.write_versions("lib", &["1", "1.9"]);
    mirror.sandbox.publish("old", "1", &dependency("lib", "[1,1.5)", ""), ".class A");
    let origin =
        mirror.serve_nexus(Nexus { may_browse: false, ..Nexus::new(mirror.store.clone()) });
    mirror.night(&origin, "m org.demo:old:1");
    assert!(!mirror.sandbox.path(file("lib", "1.9") + ".jar").exists());
}

#[test]
fn a_listed_file_that_has_gone_is_a_row_also_with_a_colon_in_its_name() {
    let sandbox = Sandbox::new();
    sandbox.write("list", "a:b.jar\nTotal: 1\n");
    sandbox.jarvet("scan --files-from list -o out").expect(1);
    assert_eq!(sandbox.select("out/archives", "status"), ["unreadable"; 2]);
}

#[test]
fn a_version_that_cannot_be_had_is_a_row_and_loses_no_other() {
    let mirror = ServedMirror::new();
    let sandbox = &mirror.sandbox;
    for version in ["1", "2", "3"] {
        sandbox.publish("many", version, "", ".class A");
    }
    sandbox.write_versions("many", &["1", "2", "3"]);
    let origin = mirror.serve_bucket();
    let scan = |wanted: &str, spoilt: &'static str, answer: u16, status: i32| {
        let store = mirror.store.clone();
        mirror.relay.answer(move |request| {
            let is_spoilt = request.path.ends_with(spoilt);
            if is_spoilt {
                RelayAnswer::status(answer)
            } else {
                bucket_over_http(&store, false, request)
            }
        });
        let scan = format!("scan {origin}/m org.demo:many{wanted} -o out --retries 0");
        sandbox.run_isolated(&scan).expect(status);
        sandbox.rows("out/classes").len()
    };

    assert_eq!(scan("", "nothing", 500, 0), 3);
    assert_eq!(scan("", "many/maven-metadata.xml", 403, 1), 3);
    assert_eq!(scan("", "many-2.jar", 500, 1), 2);
    assert_eq!(scan(":LATEST", "many-3.jar", 403, 1), 0);
    sandbox
        .write_versioning("many", "<release>2</release><versions><version>3</version></versions>");
    scan(":RELEASE", "nothing", 500, 0);
    assert_eq!(scanned_files(sandbox), "many-2.jar");
    scan(":[2,", "nothing", 500, 2);
}
