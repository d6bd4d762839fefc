//! Whole repositories on imitations of Nexus, Artifactory, Reposilite and a bucket.

use std::collections::BTreeSet;

use super::fixtures::files_under;
use super::imitations::{Artifactory, FileStore, Nexus, bucket_over_http, reposilite};
use super::relay::{Relay, RelayAnswer, SeenRequest};
use crate::repository::{SUB_EXTENDS_BASE, SUB_STANDS_ALONE, file, pom};
use crate::support::{Output, Sandbox, converter, jar};

/// A sandbox whose folder `m` is served by an imitation.
pub struct ServedMirror {
    pub sandbox: Sandbox,
    pub relay: Relay,
    pub store: FileStore,
}

impl ServedMirror {
    /// Adds to the varied mirror a class that is invalid only with the newer build of a snapshot,
    /// and a wrong checksum.
    pub fn new() -> Self {
        let sandbox = Sandbox::with_varied_mirror();
        let build = "m/org/demo/snap/1-SNAPSHOT/snap-1-20240201.120000-8";
        sandbox.write(format!("{build}.jar"), jar(SUB_STANDS_ALONE));
        sandbox.write(format!("{build}.pom"), pom("snap", "1-SNAPSHOT", ""));
        sandbox.write(file("app", "1") + ".jar.sha1", "0".repeat(40));
        sandbox.write_metadata("20240201.120000", 8);
        sandbox.age_mirror();
        Self { relay: Relay::alone(), store: FileStore::of(&sandbox), sandbox }
    }

    /// Makes it a proxy, whose upstream has a dependency and a version that it does not hold.
    pub fn into_proxy(self) -> Self {
        for (artifact, version) in [("absent", "1"), ("lib", "1.9")] {
            let path = file(artifact, version).replacen("m/", "upstream/", 1);
            self.sandbox.write(format!("{path}.pom"), pom(artifact, version, ""));
            self.sandbox.write(format!("{path}.jar"), jar(SUB_EXTENDS_BASE));
        }
        self
    }

    pub fn serve_nexus(&self, nexus: Nexus) -> String {
        self.relay.answer(move |request| nexus.answer(request));
        format!("{}{}", self.relay.url, Nexus::REPOSITORIES)
    }

    pub fn serve_artifactory(&self, artifactory: Artifactory) -> String {
        self.relay.answer(move |request| artifactory.answer(request));
        format!("{}{}", self.relay.url, Artifactory::REPOSITORIES)
    }

    /// Starts the bucket that Artifactory's cloud redirects to.
    pub fn serve_bucket_with_other_etags(&self) -> Relay {
        let bucket = Relay::alone();
        let store = self.store.clone();
        bucket.answer(move |request| {
            let in_bucket = SeenRequest { path: format!("/m{}", request.path), ..request.clone() };
            match bucket_over_http(&store, false, &in_bucket) {
                RelayAnswer::Own { status, headers, body } => {
                    RelayAnswer::Own { status, headers: headers.replace(": \"", ": \"b-"), body }
                }
                other => other,
            }
        });
        bucket
    }

    /// Scans `origin/arguments` into `out`, and holds the rows against those from the disk. Returns
    /// the requests.
    #[track_caller]
    pub fn night(&self, origin: &str, arguments: &str) -> Vec<SeenRequest> {
        self.relay.forget_requests();
        let scan = format!("scan {origin}/{arguments} -o out --fail-on never --cache-size 1M");
        self.sandbox.run_isolated(&scan).expect(0);
        self.sandbox.assert_equals_local("out", origin, arguments);
        self.relay.requests()
    }

    /// Runs three nights, of which the second changes nothing and the third has one new jar.
    /// `is_listing` tells the requests of the inventory from those for files.
    #[track_caller]
    fn check_three_nights(&self, origin: &str, input: &str, is_listing: fn(&str) -> bool) {
        let held = || files_under(&self.sandbox.path("m")).len();
        let held_before = held();
        let for_files = |requests: Vec<SeenRequest>| -> Vec<String> {
            let for_files = requests.into_iter().filter(|request| !is_listing(&request.path));
            for_files.map(|request| format!("{} {}", request.method, request.path)).collect()
        };

        let first_night = for_files(self.night(origin, input));
        let poms: Vec<_> = first_night.iter().filter(|request| request.ends_with(".pom")).collect();
        assert_eq!(poms.iter().collect::<BTreeSet<_>>().len(), poms.len());
        for request in &first_night {
            let path = &request[request.find("/m/").unwrap() + 1..];
            let is_held = self.sandbox.path(path).is_file() || path.contains('%');
            // Artifactory does not list checksums.
            let is_unlisted =
                origin.ends_with(Artifactory::REPOSITORIES) && path.ends_with(".sha1");
            assert!(request.starts_with("GET") && (is_held || is_unlisted), "{request}");
        }
        assert_eq!(for_files(self.night(origin, input)), [""; 0]);

        let changed = file("ranged", "1") + ".jar";
        let class = format!("User{}", origin.len());
        self.sandbox.write(&changed, jar(&converter(&class, "Sub", "Base")));
        self.sandbox.set_time(&changed, 1000 * origin.len() as u64);
        self.night(origin, input);
        assert_eq!(self.relay.downloads(), ["ranged-1.jar"]);
        assert_eq!(held(), held_before);
    }
}

fn is_nexus_listing(path: &str) -> bool {
    path.starts_with("/nexus/service/rest/")
}

fn is_artifactory_listing(path: &str) -> bool {
    path.starts_with("/artifactory/api/") || path.ends_with('/')
}

#[test]
fn a_nexus_proxy_is_scanned_through_its_api_and_left_as_it_was() {
    let mirror = ServedMirror::new().into_proxy();
    let origin = mirror.serve_nexus(Nexus { is_old: true, ..Nexus::new(mirror.store.clone()) });
    mirror.check_three_nights(&origin, "m", |path| path.starts_with("/nexus/service/rest/v1/"));
    let findings = mirror.sandbox.select("out/findings", "archive severity").join("\n");
    assert!(findings.contains("child-1.war!/WEB-INF/lib/a.jar error"), "{findings}");

    mirror.serve_nexus(Nexus::new(mirror.store.clone()));
    mirror.night(&origin, "m/org/demo/ranged");
}

#[test]
fn a_nexus_proxy_without_its_api_is_scanned_through_its_pages() {
    let mirror = ServedMirror::new().into_proxy();
    let origin = mirror.serve_nexus(Nexus { has_api: false, ..Nexus::new(mirror.store.clone()) });
    mirror.check_three_nights(&origin, "m", is_nexus_listing);
    mirror.night(&origin, "m --latest");

    let browsed = origin.replace("/repository", "/service/rest/repository/browse");
    mirror.sandbox.run_isolated(&format!("scan {browsed}/m/org/demo/child/ -o child")).expect(1);
    mirror.sandbox.assert_equals_local("child", &origin, "m/org/demo/child");
}

#[test]
fn a_part_of_a_proxy_finds_its_dependencies_without_asking_for_absent_ones() {
    let mirror = ServedMirror::new().into_proxy();
    let input = "m/org/demo/ranged";
    let origin = mirror.serve_nexus(Nexus { has_api: false, ..Nexus::new(mirror.store.clone()) });
    mirror.check_three_nights(&origin, input, is_nexus_listing);

    std::fs::remove_dir_all(mirror.sandbox.path("out")).unwrap();
    let origin = mirror.serve_artifactory(Artifactory::new(mirror.store.clone()));
    mirror.check_three_nights(&origin, input, |path| path.starts_with("/artifactory/api/"));
}

#[test]
fn a_remote_repository_of_artifactory_is_scanned_as_far_as_it_is_cached() {
    for has_api in [true, false] {
        let mirror = ServedMirror::new().into_proxy();
        let bucket = mirror.serve_bucket_with_other_etags();
        let origin = mirror.serve_artifactory(Artifactory {
            has_api,
            quotes_values: true,
            bucket_url: Some(bucket.url),
            ..Artifactory::new(mirror.store.clone())
        });
        mirror.check_three_nights(&origin, "m", is_artifactory_listing);
        let has_read_pages = mirror.relay.requests().iter().any(|it| it.path.ends_with('/'));
        assert_eq!(has_read_pages, !has_api);
    }
}

#[test]
fn a_file_list_that_is_too_long_for_the_gateway_is_taken_in_parts() {
    let mirror = ServedMirror::new();
    let artifactory = Artifactory { most_files: 20, ..Artifactory::new(mirror.store.clone()) };
    let requests = mirror.night(&mirror.serve_artifactory(artifactory), "m");
    assert!(requests.iter().any(|request| request.path.ends_with("/demo/app?list&deep=1")));
}

#[test]
fn reposilite_is_scanned_through_its_api() {
    let mirror = ServedMirror::new().into_proxy();
    let store = mirror.store.clone();
    mirror.relay.answer(move |request| reposilite(&store, request));
    let is_listing =
        |path: &str| path.starts_with("/api/") || matches!(path, "/m/" | "/m/index.html");
    mirror.check_three_nights(&mirror.relay.url, "m", is_listing);

    let requests = mirror.night(&mirror.relay.url, "m/org/demo/app");
    assert_eq!(requests.iter().filter(|request| request.path.ends_with('/')).count(), 1);
}

#[test]
fn a_bucket_over_http_is_scanned_through_its_index_files() {
    let mirror = ServedMirror::new();
    let store = mirror.store.clone();
    mirror.relay.answer(move |request| bucket_over_http(&store, true, request));
    let requests = mirror.night(&mirror.relay.url, "m");
    assert!(requests.iter().all(|request| !request.path.contains("absent")));
}

#[test]
fn shards_of_a_nexus_make_one_report() {
    let mirror = ServedMirror::new();
    let origin = mirror.serve_nexus(Nexus::new(mirror.store.clone()));
    for shard in 0..2 {
        let scan = format!("scan {origin}/m -o out --fail-on never --shard {shard}/2");
        mirror.sandbox.run_isolated(&scan).expect(0);
    }
    mirror.sandbox.assert_equals_local("out", &origin, "m");
}

#[test]
fn the_login_goes_to_the_named_server_alone_whatever_its_links_say() {
    let mirror = ServedMirror::new();
    let elsewhere = Relay::alone();
    for has_api in [true, false] {
        let base_url = elsewhere.url.clone();
        let nexus = Nexus { has_api, base_url, ..Nexus::new(mirror.store.clone()) };
        let origin = mirror.serve_nexus(nexus.clone());
        mirror.relay.answer(move |request| {
            if request.head.contains("\nauthorization: bearer s3cr3t") {
                nexus.answer(request)
            } else {
                RelayAnswer::status(401)
            }
        });
        let mut scan =
            mirror.sandbox.isolated_command(&format!("scan {origin}/m/org/demo/app -o out"));
        Output::of(scan.env("JARVET_HTTP_TOKEN", "s3cr3t")).expect(0);
        mirror.sandbox.assert_equals_local("out", &origin, "m/org/demo/app");
    }
    assert_eq!(elsewhere.requests().len(), 0);
}

#[test]
fn a_blob_store_of_nexus_is_refused_and_does_not_pass_for_empty() {
    let sandbox = Sandbox::new();
    let blob = "data/blobs/default/content/vol-01/chap-02/7c1f";
    sandbox.write(format!("{blob}.bytes"), jar(".class A"));
    sandbox.write(format!("{blob}.properties"), "@BlobStore.blob-name=/a/a/1/a-1.jar\n");
    for input in ["data", "data/blobs/default/content/vol-01"] {
        let message = sandbox.jarvet(&format!("scan {input} -o out")).expect(2).stderr;
        assert!(message.contains("blob store of Nexus"), "{message}");
    }

    sandbox.write("data/cache/bundle.jar", jar(".class B"));
    sandbox.jarvet("scan data -o out").expect(1);
    assert_eq!(
        sandbox.select("out/archives", "archive status"),
        ["data/blobs/default/content unreadable", "data/cache/bundle.jar ok"]
    );
}

#[test]
fn a_proxy_fetches_nothing_where_its_first_listing_is_refused() {
    let mirror = ServedMirror::new().into_proxy();
    let artifactory = Artifactory::new(mirror.store.clone());
    let origin = mirror.serve_artifactory(artifactory.clone());
    mirror.sandbox.run_isolated(&format!("scan {origin}/m/org/demo/absent -o empty")).expect(0);
    mirror.relay.answer(move |request| {
        let is_cache = request.path.contains("-cache");
        if is_cache { RelayAnswer::status(403) } else { artifactory.answer(request) }
    });
    mirror.night(&origin, "m/org/demo/lib");

    let nexus = Nexus { has_api: false, ..Nexus::new(mirror.store.clone()) };
    let origin = mirror.serve_nexus(nexus.clone());
    mirror.relay.answer(move |request| {
        let is_parent = request.path.ends_with("/demo/");
        if is_parent { RelayAnswer::status(403) } else { nexus.answer(request) }
    });
    mirror.night(&origin, "m/org/demo/ranged");
    assert!(!mirror.sandbox.path("m/org/demo/absent").exists());
    assert!(!mirror.sandbox.path("m/org/demo/lib/1.9").exists());
}

#[test]
fn folders_may_be_linked_without_a_slash() {
    let mirror = ServedMirror::new();
    let store = mirror.store.clone();
    mirror.relay.answer(move |request| {
        let path = request.path.trim_start_matches("/m/");
        if !store.has_folder(path) {
            return store.serve(path);
        }
        let children = store.children(path);
        let links: String = children.iter().map(|it| format!("<a href='{}'>", it.path)).collect();
        RelayAnswer::page(&format!("Index of {links}"))
    });
    mirror.night(&mirror.relay.url, "m/org/demo/app");
}
