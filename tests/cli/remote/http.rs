//! A mirror behind nginx.

use std::time::Duration;

use super::fixtures::{fail_first_attempts, files_under, with_element};
use super::relay::{Relay, RelayAnswer};
use super::servers::TestServer;
use crate::repository::{SUB_STANDS_ALONE, dependency, file, pom};
use crate::support::{Sandbox, converter, jar};

/// Starts nginx on the sandbox, and a relay in front of it.
fn serve(sandbox: &Sandbox) -> (TestServer, Relay) {
    let nginx = TestServer::nginx(sandbox, ";");
    let relay = Relay::to(&nginx);
    (nginx, relay)
}

#[test]
fn a_walk_gives_the_local_rows_also_when_nginx_throttles_and_files_are_broken() {
    let sandbox = Sandbox::with_varied_mirror();
    sandbox.write("m/page.jar", "<html>This was saved as a jar</html>");
    sandbox.write(file("app", "1") + ".jar.sha1", "0".repeat(40));
    sandbox.write(file("user0", "1") + ".pom", "<project>");
    sandbox.age_mirror();
    let nginx =
        TestServer::nginx(&sandbox, "; limit_req zone=all burst=5 nodelay; limit_req_status 429;");
    let url = nginx.url();
    for (inputs, flags) in
        [("m", "--latest"), ("m/org/demo/app", "-j1"), ("m", "--scope=classpath")]
    {
        sandbox
            .run_isolated(&format!("scan {url}/{inputs}/ {flags} --fail-on never -o out"))
            .expect(0);
        sandbox.assert_equals_local("out", &url, &format!("{inputs} {flags}"));
    }
}

#[test]
fn errors_cut_off_bodies_and_pages_in_place_of_files_change_no_row() {
    let sandbox = Sandbox::with_varied_mirror();
    let (_nginx, relay) = serve(&sandbox);
    relay.answer(fail_first_attempts);
    for shard in 0..2 {
        sandbox
            .run_isolated(&format!(
                "scan {}/m --connections 32 --fail-on never --shard {shard}/2 -o out",
                relay.url
            ))
            .expect(0);
        relay.answer(|request| match request.repeats {
            0 if request.method == "GET" && request.path.ends_with(".jar") => {
                RelayAnswer::untyped("<html>Busy</html>")
            }
            0 if request.path.ends_with("lib-1.pom") => RelayAnswer::untyped("<project><mod"),
            0 if request.path.ends_with("/demo/") => {
                RelayAnswer::page("<html><link href=site.css>Busy</html>")
            }
            _ => RelayAnswer::Forward,
        });
    }
    sandbox.assert_equals_local("out", &relay.url, "m");
}

#[test]
fn a_later_night_downloads_only_what_changed_and_the_cache_stays_small() {
    let sandbox = Sandbox::with_varied_mirror();
    let (_nginx, relay) = serve(&sandbox);
    let night = |flags: &str| {
        relay.reset();
        sandbox
            .run_isolated(&format!(
                "scan {}/m -o out --fail-on never --cache cache {flags}",
                relay.url
            ))
            .expect(0);
        sandbox.assert_equals_local("out", &relay.url, "m");
        relay.downloads()
    };
    let cached_bytes = || {
        files_under(&sandbox.path("cache"))
            .iter()
            .map(|file| file.metadata().unwrap().len())
            .sum::<u64>()
    };
    assert_eq!(night("--cache-size 1M").iter().filter(|name| *name == "lib-1.jar").count(), 1);
    assert!(relay.requests().iter().all(|request| request.head.contains("\nuser-agent: jarvet/")));
    assert!(cached_bytes() > 2048);

    sandbox.write(file("middle", "1") + ".jar", jar(SUB_STANDS_ALONE));
    sandbox.set_time(&(file("middle", "1") + ".jar"), 2000);
    assert_eq!(night("--cache-size 1M"), ["middle-1.jar"]);
    assert_eq!(sandbox.verified("out"), ["app-1.jar", "middle-1.jar"]);

    night("--cache-size 0");
    assert!(relay.requests().iter().all(|request| request.path.ends_with('/')));
    assert!(night("--cache-size 1k --fresh").len() >= 19);
    assert!(cached_bytes() <= 1024);
}

#[test]
fn a_failed_download_is_a_row_and_no_absence_and_is_tried_again() {
    let sandbox = Sandbox::with_varied_mirror();
    let (_nginx, relay) = serve(&sandbox);
    let nightly =
        format!("scan {}/m -o out --baseline out --retries 1 --timeout 2s --rehash", relay.url);
    sandbox.run_isolated(&nightly).expect(1);
    sandbox.run_isolated(&format!("scan {}/m -o before", relay.url)).expect(1);
    relay.answer(|request| match request.path.rsplit_terminator('/').next().unwrap() {
        "lib-1.jar" => RelayAnswer::page("<html>Log in</html>"),
        "parent-1.pom" => RelayAnswer::status(503),
        "user1-1.jar" => RelayAnswer::Silence,
        "bad" => RelayAnswer::status(500),
        _ => RelayAnswer::Forward,
    });
    sandbox.run_isolated(&nightly).expect(1);

    let short = |table, columns| {
        let rows = sandbox.select(table, columns).join("\n");
        rows.replace(&format!("{}/m/org/demo/", relay.url), "")
    };
    let archives = short("out/archives", "archive status reuse_key");
    let findings = short("out/findings", "archive code");
    for (archive, status) in [
        ("bad", "unreadable"),
        ("lib/1/lib-1.jar", "unreadable"),
        ("user1/1/user1-1.jar", "unreadable"),
        ("child/1/child-1.war", "ok"),
        ("app/1/app-1.jar", "ok"),
    ] {
        // Without a reuse key, the next scan does the archive again.
        assert!(archives.contains(&format!("{archive} {status} NULL")), "{archives}");
        assert!(findings.contains(&format!("{archive} archive.download-failed")), "{findings}");
    }
    assert!(!findings.contains("pom."), "{findings}");
    let dependencies = short("out/dependencies", "archive artifact_id missing");
    assert!(dependencies.contains("app-1.jar lib download-failed"));

    let diff = sandbox.jarvet("diff before out").expect(1).stdout;
    assert!(diff.contains("0 removed, 0 changed") && !diff.contains("Fixed"), "{diff}");

    relay.reset();
    sandbox.run_isolated(&nightly).expect(0);
    sandbox.assert_equals_local("out", &relay.url, "m");
}

#[test]
fn a_server_that_is_down_or_goes_down_leaves_the_rows() {
    let sandbox = Sandbox::with_mirror();
    for number in 0..40 {
        sandbox.write(format!("m/{number}.jar"), jar(".class A"));
    }
    let (_nginx, relay) = serve(&sandbox);
    let scan = format!("scan {}/m -o out --retries 0 --connections 1 --fresh", relay.url);
    sandbox.run_isolated(&scan).expect(1);
    let before = sandbox.select("out/classes", "archive entry");

    // It is down, or shows a page of its own, from the start.
    relay.answer(|_| RelayAnswer::status(502));
    assert!(sandbox.run_isolated(&scan).expect(2).stderr.contains("502"));
    relay.answer(|_| RelayAnswer::page("<html>Log in</html>"));
    assert!(sandbox.run_isolated(&scan).expect(2).stderr.contains("no directory listing"));
    sandbox.jarvet("diff out out").expect(0);

    // It goes down after the first listing.
    relay.answer(|request| {
        if request.path == "/m/" { RelayAnswer::Forward } else { RelayAnswer::status(502) }
    });
    assert!(sandbox.run_isolated(&scan).expect(2).stderr.contains("gave up"));
    assert_eq!(sandbox.select("out/classes", "archive entry"), before);
}

#[test]
fn retry_after_holds_back_the_next_request() {
    let sandbox = Sandbox::with_repository();
    let (_nginx, relay) = serve(&sandbox);
    for header in [
        "Retry-After: 1",
        "Date: Sun, 06 Nov 1994 08:49:37 GMT\r\nRetry-After: Sun, 06 Nov 1994 08:49:38 GMT",
    ] {
        relay.answer(move |request| match (&*request.method, &*request.path, request.repeats) {
            ("GET", "/m/", 0) => RelayAnswer::with_headers(503, header),
            _ => RelayAnswer::Forward,
        });
        sandbox.run_isolated(&format!("scan {}/m -o out", relay.url)).expect(0);
        let mut listings = relay.requests();
        listings.retain(|request| request.method == "GET" && request.path == "/m/");
        assert!(listings[1].time - listings[0].time >= Duration::from_secs(1));
    }
}

/// Writes the metadata that tells the versions of `lib` and the newest build of `snap`.
fn write_metadata(sandbox: &Sandbox) {
    sandbox.write_versions("lib", &["1", "1.5", "../.."]);

    let value = "<value>1-20240131.120000-7</value>";
    let files = ["jar", "pom"].map(|extension| {
        format!("<snapshotVersion><extension>{extension}</extension>{value}</snapshotVersion>")
    });
    let versioning = format!("<snapshotVersions>{}</snapshotVersions>", files.concat());
    sandbox.write_versioning("snap/1-SNAPSHOT", &versioning);
}

#[test]
fn coordinates_need_no_listings_and_no_head() {
    let sandbox = Sandbox::with_varied_mirror();
    write_metadata(&sandbox);
    let nginx = TestServer::nginx(
        &sandbox,
        "; location / { autoindex off; if ($request_method = HEAD) { return 405; } }",
    );

    sandbox.write("list", "org.demo:child:1\norg.demo:snap:1-SNAPSHOT\n");
    let url = nginx.url();
    let wanted = "org.demo:ranged:1 org.demo:app:1 --files-from list";
    sandbox.run_isolated(&format!("scan {url}/m {wanted} -o out")).expect(0);
    sandbox.assert_equals_local("out", &url, &format!("m {wanted}"));
    assert_eq!(sandbox.rows("out/archives").len(), 5);

    sandbox
        .run_isolated(&format!("scan --repository {url}/m org.demo:absent:1 -o absent"))
        .expect(1);
    assert_eq!(
        sandbox.select("absent/findings", "code message"),
        ["archive.unreadable the server has no such file"]
    );
    assert!(sandbox.run_isolated(&format!("scan {url}/m -o out")).expect(2).stderr.contains("403"));
}

#[test]
fn listings_may_be_where_nexus_has_them() {
    let sandbox = Sandbox::with_varied_mirror();
    let locations = "; location /repository/ { autoindex off; alias ./; }
        location /service/rest/repository/browse/ { alias ./; }";
    let nginx = TestServer::nginx(&sandbox, locations);
    let origin = nginx.url() + "/repository";
    sandbox.run_isolated(&format!("scan {origin}/m -o out")).expect(1);
    sandbox.assert_equals_local("out", &origin, "m");
}

#[test]
fn listings_and_poms_lead_nowhere_outside_the_repository() {
    let sandbox = Sandbox::with_repository();
    let (nginx, relay) = serve(&sandbox);
    let elsewhere = Relay::to(&nginx);

    // This POM names another repository, and versions that lead upwards.
    let repository = format!("<repository><url>{}/m</url></repository>", elsewhere.url);
    let upward_dependencies = ["../../../../private", "%2e%2e/%2e%2e", "..;"]
        .map(|version| dependency("lib", version, ""))
        .concat();
    let app = pom("app", "1", &upward_dependencies);
    let app = with_element(&app, &format!("<repositories>{repository}</repositories>"));
    sandbox.write(file("app", "1") + ".pom", app);

    // This POM's group puts the root of the repository above the input.
    sandbox.publish("climber", "1", "", &converter("Climber", "Sub", "Base"));
    let climber =
        pom("climber", "1", &dependency("private", "1", "")).replacen("org.demo", "m.org.demo", 1);
    sandbox.write(file("climber", "1") + ".pom", climber);

    // The listings lead in a circle, upwards, and to another server.
    std::os::unix::fs::symlink(".", sandbox.path("m/org/demo/lib/1/loop")).unwrap();
    let links = [
        "org/",
        "../private/",
        "/private/a.jar",
        "..%2Fa.jar",
        "%2E%2E/",
        &format!("{}/m/a.jar", elsewhere.url),
    ];
    let page = links.map(|link| format!("<a href='{link}'>")).concat();
    relay.answer(move |request| {
        if request.path == "/m/" { RelayAnswer::page(&page) } else { RelayAnswer::Forward }
    });
    sandbox.run_isolated(&format!("scan {}/m -o out", relay.url)).expect(1);

    for path in relay.requests().iter().map(|request| &request.path) {
        assert!(path.starts_with("/m/") && !path.contains("..") && !path.contains('%'), "{path}");
    }
    assert_eq!(elsewhere.requests().len(), 0);
    let messages = sandbox.select("out/findings", "message").join("\n");
    assert!(messages.contains("outside what the inputs name"), "{messages}");
    assert!(messages.contains("without end"), "{messages}");
}
