//! `--known-across-versions`.

use std::fs;

use crate::repository::{broken, file};
use crate::support::{Sandbox, jar, zip};

/// Scans with and without the flag, and returns the new findings with it, by file name and class.
fn new_findings(sandbox: &Sandbox, input: &str) -> Vec<String> {
    let scan = format!("scan {input} --baseline old --strategy jvm -o out");
    sandbox.jarvet(&scan).expect(1);
    let without_flag = sandbox.select("out/findings", "known");

    // The rows are reused, so this also shows that the flag applies to those.
    sandbox.jarvet(&format!("{scan} --known-across-versions"));
    assert_ne!(sandbox.select("out/findings", "known"), without_flag);
    let findings = sandbox.select("out/findings", "known archive class");
    let new = findings.iter().filter_map(|row| row.strip_prefix("false "));
    new.map(|row| row.rsplit('/').next().unwrap().to_owned()).collect()
}

#[test]
fn a_finding_is_known_from_an_earlier_version_of_the_same_artifact_alone() {
    let sandbox = Sandbox::new();
    sandbox.publish("bad", "1.9", "", &broken("Old", 0));
    sandbox.jarvet("scan m -o old --strategy jvm").expect(1);

    fs::remove_dir_all(sandbox.path("m")).unwrap();
    sandbox.publish("bad", "1.10", "", &(broken("Old", 2) + &broken("Young", 0)));
    sandbox.publish("bad", "1.9-rc1", "", &broken("Old", 0));
    sandbox.publish("other", "2", "", &broken("Old", 0));
    sandbox.write(file("bad", "1.10") + "-linux.jar", jar(&broken("Old", 0)));

    let new =
        ["bad-1.10-linux.jar Old", "bad-1.10.jar Young", "bad-1.9-rc1.jar Old", "other-2.jar Old"];
    assert_eq!(new_findings(&sandbox, "m"), new);
}

#[test]
fn outside_a_repository_the_version_is_in_the_name() {
    let sandbox = Sandbox::new();
    let bad = jar(&broken("Old", 0));
    sandbox.write("target/app-1.0-SNAPSHOT.jar", &bad);
    sandbox.write("target/site.war", zip(&[("WEB-INF/lib/lib-2.1.jar", &bad)]));
    sandbox.jarvet("scan target -o old --strategy jvm").expect(1);

    sandbox.write("next/app-1.0.jar", &bad);
    sandbox.write("next/site.war", zip(&[("WEB-INF/lib/lib-2.2.jar", &bad)]));
    sandbox.write("next/tool-1.1.jar", &bad);
    assert_eq!(new_findings(&sandbox, "next"), ["tool-1.1.jar Old"]);

    let scan = "scan next/app-1.0.jar --baseline old --strategy jvm --known-across-versions -o one";
    sandbox.jarvet(scan).expect(0);
}

#[test]
fn a_release_follows_its_snapshots_and_a_classifier_is_no_version() {
    let sandbox = Sandbox::new();
    let bad = jar(&broken("Old", 0));
    sandbox.write("m/org/demo/snap/1.5-SNAPSHOT/snap-1.5-20260101.000000-1.jar", &bad);
    for name in ["app-1.0.jar", "log4j-4.jar", "dist-1.4/lib/g-30.jar"] {
        sandbox.write(format!("m/{name}"), &bad);
    }
    sandbox.jarvet("scan m -o old --strategy jvm").expect(1);

    sandbox.publish("snap", "1.5", "", &broken("Old", 0));
    for name in ["app-1.1-linux.jar", "log4j-5.jar", "dist-1.5/lib/g-30.jar"] {
        sandbox.write(format!("m/{name}"), &bad);
    }
    assert_eq!(new_findings(&sandbox, "m"), ["app-1.1-linux.jar Old"]);
}

#[test]
fn a_shard_knows_the_versions_that_other_shards_had() {
    let sandbox = Sandbox::new();
    sandbox.publish("bad", "1.0", "", &broken("Old", 0));
    for shard in 0..3 {
        sandbox.jarvet(&format!("scan m -o old --shard {shard}/3"));
    }
    for minor in 1..7 {
        sandbox.publish("bad", &format!("1.{minor}"), "", &broken("Old", 0));
    }
    let scan = "scan m --baseline old --known-across-versions";
    for shard in 0..3 {
        sandbox.jarvet(&format!("{scan} -o out --shard {shard}/3")).expect(0);
    }
    sandbox.assert_error(&format!("{scan} -o old --shard 0/3"), "other than the output");
}
