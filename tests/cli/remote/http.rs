//! A mirror behind nginx.

use std::time::Duration;

use super::servers::{Answer, Relay, Server};
use super::{files_under, spoil};
use crate::repository::{SUB_STANDS_ALONE, dependency, file, pom};
use crate::support::{Sandbox, converter, jar};

fn serve(sandbox: &Sandbox) -> (Server, Relay) {
    let nginx = Server::nginx(sandbox, ";");
    let relay = Relay::to(&nginx);
    (nginx, relay)
}

#[test]
fn a_walk_gives_the_local_rows_also_when_nginx_throttles_and_files_are_broken() {
    let sandbox = Sandbox::with_varied_mirror();
    sandbox.write("m/page.jar", "<html>This was saved as a jar</html>");
    sandbox.write(file("app", "1") + ".jar.sha1", "0".repeat(40));
    sandbox.write(file("user0", "1") + ".pom", "<project>");
    sandbox.age_mirror(1000);
    let nginx =
        Server::nginx(&sandbox, "; limit_req zone=all burst=5 nodelay; limit_req_status 429;");
    let url = nginx.url();
    for (inputs, flags) in
        [("m", "--latest"), ("m/org/demo/app", "-j1"), ("m", "--scope=classpath")]
    {
        sandbox.remotely(&format!("scan {url}/{inputs}/ {flags} --fail-on never -o out")).expect(0);
        sandbox.assert_equals_local("out", &url, &format!("{inputs} {flags}"));
    }
}

#[test]
fn errors_cut_off_bodies_and_pages_in_place_of_files_change_no_row() {
    let sandbox = Sandbox::with_varied_mirror();
    let (_nginx, relay) = serve(&sandbox);
    relay.answer(spoil);
    for shard in 0..2 {
        sandbox
            .remotely(&format!(
                "scan {}/m --connections 32 --fail-on never --shard {shard}/2 -o out",
                relay.url
            ))
            .expect(0);
        relay.answer(|request| match request.repeats {
            0 if request.method == "GET" && request.path.ends_with(".jar") => {
                Answer::Own(200, String::new(), b"<html>Busy</html>".into())
            }
            0 if request.path.ends_with("lib-1.pom") => {
                Answer::Own(200, String::new(), b"<project><mod".into())
            }
            0 if request.path.ends_with("/demo/") => {
                Answer::page("<html><link href=site.css>Busy</html>")
            }
            _ => Answer::Relay,
        });
    }
    sandbox.assert_equals_local("out", &relay.url, "m");
}

#[test]
fn a_later_night_downloads_only_what_changed_and_the_cache_stays_small() {
    let sandbox = Sandbox::with_varied_mirror();
    let (_nginx, relay) = serve(&sandbox);
    let night = |flags: &str| {
        relay.answer(|_| Answer::Relay);
        sandbox
            .remotely(&format!("scan {}/m -o out --fail-on never --cache cache {flags}", relay.url))
            .expect(0);
        sandbox.assert_equals_local("out", &relay.url, "m");
        relay.downloads()
    };
    let cached = || {
        files_under(&sandbox.path("cache"))
            .iter()
            .map(|file| file.metadata().unwrap().len())
            .sum::<u64>()
    };
    assert_eq!(night("--cache-size 1M").iter().filter(|name| *name == "lib-1.jar").count(), 1);
    assert!(relay.requests().iter().all(|request| request.head.contains("\nuser-agent: jarvet/")));
    assert!(cached() > 2048);
    sandbox.write(file("middle", "1") + ".jar", jar(SUB_STANDS_ALONE));
    sandbox.set_time(&(file("middle", "1") + ".jar"), 2000);
    assert_eq!(night("--cache-size 1M"), ["middle-1.jar"]);
    assert_eq!(sandbox.verified("out"), ["app-1.jar", "middle-1.jar"]);
    assert_eq!(night("--cache-size 0").len(), 0);
    assert!(night("--cache-size 1k --fresh").len() >= 19);
    assert!(cached() <= 1024);
}

#[test]
fn a_failed_download_is_a_row_and_no_absence_and_is_tried_again() {
    let sandbox = Sandbox::with_varied_mirror();
    let (_nginx, relay) = serve(&sandbox);
    let nightly =
        format!("scan {}/m -o out --baseline out --retries 1 --timeout 2s --rehash", relay.url);
    sandbox.remotely(&nightly).expect(1);
    sandbox.remotely(&format!("scan {}/m -o before", relay.url)).expect(1);
    relay.answer(|request| match request.path.rsplit_terminator('/').next().unwrap() {
        "lib-1.jar" => Answer::page("<html>Log in</html>"),
        "parent-1.pom" => Answer::status(503),
        "user1-1.jar" => Answer::Silence,
        "bad" => Answer::status(500),
        _ => Answer::Relay,
    });
    sandbox.remotely(&nightly).expect(1);
    let short = |table, columns| {
        sandbox.select(table, columns).join("\n").replace(&format!("{}/m/org/demo/", relay.url), "")
    };
    let (archives, findings) =
        (short("out/archives", "archive status reuse_key"), short("out/findings", "archive code"));
    for archive in [
        "bad unreadable",
        "lib/1/lib-1.jar unreadable",
        "user1/1/user1-1.jar unreadable",
        "child/1/child-1.war ok",
        "app/1/app-1.jar ok",
    ] {
        assert!(archives.contains(&format!("{archive} NULL")), "{archives}");
        assert!(
            findings.contains(&format!(
                "{} archive.download-failed",
                archive.split(' ').next().unwrap()
            )),
            "{findings}"
        );
    }
    assert!(!findings.contains("pom."), "{findings}");
    assert!(
        short("out/dependencies", "archive artifact_id missing")
            .contains("app-1.jar lib download-failed")
    );
    let diff = sandbox.jarvet("diff before out").expect(1).stdout;
    assert!(diff.contains("0 removed, 0 changed") && !diff.contains("Fixed"), "{diff}");

    relay.answer(|_| Answer::Relay);
    sandbox.remotely(&nightly).expect(0);
    sandbox.assert_equals_local("out", &relay.url, "m");
}

#[test]
fn a_server_that_is_down_or_goes_down_leaves_the_rows() {
    let sandbox = Sandbox::with_mirror();
    (0..40).for_each(|number| sandbox.write(format!("m/{number}.jar"), jar(".class A")));
    let (_nginx, relay) = serve(&sandbox);
    let scan = format!("scan {}/m -o out --retries 0 --connections 1 --fresh", relay.url);
    sandbox.remotely(&scan).expect(1);
    let before = sandbox.select("out/classes", "archive entry");
    relay.answer(|_| Answer::status(502));
    assert!(sandbox.remotely(&scan).expect(2).stderr.contains("502"));
    relay.answer(|_| Answer::page("<html>Log in</html>"));
    assert!(sandbox.remotely(&scan).expect(2).stderr.contains("no directory listing"));
    sandbox.jarvet("diff out out").expect(0);
    relay.answer(|request| if request.path == "/m/" { Answer::Relay } else { Answer::status(502) });
    assert!(sandbox.remotely(&scan).expect(2).stderr.contains("gave up"));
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
            ("GET", "/m/", 0) => Answer::Own(503, format!("{header}\r\n"), Vec::new()),
            _ => Answer::Relay,
        });
        sandbox.remotely(&format!("scan {}/m -o out", relay.url)).expect(0);
        let listings: Vec<_> = relay
            .requests()
            .into_iter()
            .filter(|each| each.method == "GET" && each.path == "/m/")
            .collect();
        assert!(listings[1].time - listings[0].time >= Duration::from_secs(1));
    }
}

#[test]
fn coordinates_need_no_listings_and_no_head() {
    let sandbox = Sandbox::with_varied_mirror();
    let metadata = |folder: &str, text: &str| {
        let text = format!(
            "<metadata><artifactId>snap</artifactId><versioning>{text}</versioning></metadata>"
        );
        sandbox.write(format!("m/org/demo/{folder}/maven-metadata.xml"), text);
    };
    metadata(
        "lib",
        "<versions><version>1</version><version>1.5</version><version>../..</version></versions>",
    );
    let build = |kind| {
        format!(
            "<snapshotVersion><extension>{kind}</extension><value>1-20240131.120000-7</value></snapshotVersion>"
        )
    };
    metadata(
        "snap/1-SNAPSHOT",
        &format!("<snapshotVersions>{}{}</snapshotVersions>", build("jar"), build("pom")),
    );
    let nginx = Server::nginx(
        &sandbox,
        "; location / { autoindex off; if ($request_method = HEAD) { return 405; } }",
    );
    sandbox.write("list", "org.demo:child:1\norg.demo:snap:1-SNAPSHOT\n");
    let (url, wanted) = (nginx.url(), "org.demo:ranged:1 org.demo:app:1 --files-from list");
    sandbox.remotely(&format!("scan {url}/m {wanted} -o out")).expect(0);
    sandbox.assert_equals_local("out", &url, &format!("m {wanted}"));
    assert_eq!(sandbox.rows("out/archives").len(), 5);
    sandbox.remotely(&format!("scan --repository {url}/m org.demo:absent:1 -o absent")).expect(1);
    assert_eq!(
        sandbox.select("absent/findings", "code message"),
        ["archive.unreadable the server has no such file"]
    );
    assert!(sandbox.remotely(&format!("scan {url}/m -o out")).expect(2).stderr.contains("403"));
}

#[test]
fn listings_may_be_where_nexus_has_them() {
    let sandbox = Sandbox::with_varied_mirror();
    let locations = "; location /repository/ { autoindex off; alias ./; } location /service/rest/repository/browse/ { alias ./; }";
    let nginx = Server::nginx(&sandbox, locations);
    let origin = nginx.url() + "/repository";
    sandbox.remotely(&format!("scan {origin}/m -o out")).expect(1);
    sandbox.assert_equals_local("out", &origin, "m");
}

#[test]
fn listings_and_poms_lead_nowhere_outside_the_repository() {
    let sandbox = Sandbox::with_repository();
    let (nginx, relay) = serve(&sandbox);
    let elsewhere = Relay::to(&nginx);
    let repositories = format!(
        "<repositories><repository><url>{}/m</url></repository></repositories><dependencies>",
        elsewhere.url
    );
    let wishes = ["../../../../private", "%2e%2e/%2e%2e", "..;"]
        .map(|version| dependency("lib", version, ""))
        .concat();
    sandbox.write(
        file("app", "1") + ".pom",
        pom("app", "1", &wishes).replace("<dependencies>", &repositories),
    );
    sandbox.publish("climber", "1", "", &converter("Climber", "Sub", "Base"));
    let climber =
        pom("climber", "1", &dependency("private", "1", "")).replacen("org.demo", "m.org.demo", 1);
    sandbox.write(file("climber", "1") + ".pom", climber);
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
    relay.answer(
        move |request| if request.path == "/m/" { Answer::page(&page) } else { Answer::Relay },
    );
    sandbox.remotely(&format!("scan {}/m -o out", relay.url)).expect(1);
    let paths: Vec<_> = relay.requests().into_iter().map(|request| request.path).collect();
    assert!(
        paths
            .iter()
            .all(|path| path.starts_with("/m/") && !path.contains("..") && !path.contains('%')),
        "{paths:?}"
    );
    assert_eq!(elsewhere.requests().len(), 0);
    let messages = sandbox.select("out/findings", "message").join("\n");
    assert!(
        messages.contains("outside what the inputs name") && messages.contains("without end"),
        "{messages}"
    );
}
