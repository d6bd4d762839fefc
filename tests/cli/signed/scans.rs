//! Scans of signed jars that were damaged afterwards.

use std::collections::BTreeSet;

use super::contents::{JarContents, empty_class};
use super::damage::{BASIC_DAMAGES, FURTHER_DAMAGES, change_class, shade};
use super::signing::SIGNED_JARS;
use crate::assertions::{assert_contains, assert_has_row};
use crate::support::Sandbox;
use crate::zips::jvms::{self, InstalledJvm};

/// The ways of signing that get every damage. The others differ only in their algorithms.
const THOROUGH_WAYS: [&str; 4] = ["rsa", "two-signers", "old-tool", "internal-file"];

pub fn damaged(way: &str, damage: impl FnOnce(&mut JarContents)) -> Vec<u8> {
    let mut jar = SIGNED_JARS[way].clone();
    damage(&mut jar);
    jar.write()
}

/// The errors of a scan, as `Verify.java` prints them.
fn errors_of_scan(sandbox: &Sandbox, release: u16) -> BTreeSet<String> {
    let out = format!("out-{release}");
    sandbox.jarvet(&format!("scan in --release {release} --strategy jvm -o {out}")).expect(1);

    let mut errors = BTreeSet::new();
    for row in sandbox.rows(&format!("{out}/findings")) {
        let line = format!("{} {}", row["archive"], row["code"]);
        if row["code"] == "signature.changed-entry" {
            errors.insert(format!("{line} {}", row["entry"]));
        } else if row["severity"] == "error" {
            errors.insert(line);
        }
    }
    errors
}

#[test]
fn a_scan_has_an_error_exactly_where_a_jvm_throws_security_exception() {
    let sandbox = Sandbox::new();
    for way in SIGNED_JARS.keys() {
        let further: &[_] = if THOROUGH_WAYS.contains(way) { &FURTHER_DAMAGES } else { &[] };
        for damage in BASIC_DAMAGES.iter().chain(further) {
            sandbox.write(format!("in/{way}.{}.jar", damage.name), damaged(way, damage.apply));
        }
    }

    jvms::compile(&sandbox, "Verify", include_str!("Verify.java"));
    let mut differences = Vec::new();
    for jvm in InstalledJvm::all() {
        let release = jvm.release;
        let theirs = BTreeSet::from_iter(jvm.run(&sandbox, "Verify", "in"));
        assert!(theirs.contains("in/rsa.shaded.jar signature.invalid"));
        assert!(theirs.contains("in/rsa.class-added.jar signature.mixed-package"));
        assert!(theirs.contains("in/sha1-in-2018.shaded.jar signature.invalid"));
        assert_eq!(theirs.contains("in/sha1-in-2019.shaded.jar signature.invalid"), release == 11);

        let ours = errors_of_scan(&sandbox, release);
        differences.extend(theirs.difference(&ours).map(|line| format!("{release} missed {line}")));
        differences.extend(ours.difference(&theirs).map(|line| format!("{release} false {line}")));
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn findings_say_what_is_wrong_and_a_changed_class_is_invalid() {
    let sandbox = Sandbox::new();
    sandbox.write("good/intact.jar", damaged("rsa", |_| {}));
    sandbox.write("good/sha1.jar", damaged("sha1", shade));
    sandbox.jarvet("scan good -o good-out").expect(0);
    assert_eq!(
        sandbox.select("good-out/findings", "archive severity message"),
        ["good/sha1.jar note the JVM ignores META-INF/RSA.RSA: it rests on SHA-1, \
          which is disabled"]
    );

    sandbox.write("changed.jar", damaged("rsa", change_class));
    sandbox.jarvet("scan changed.jar -o changed").expect(1);
    let classes = sandbox.select("changed/classes", "class verdict error");
    assert_has_row(&classes, "p/A invalid SecurityException");
    assert_has_row(&classes, "q/C valid NULL");

    sandbox
        .write("added.jar", damaged("two-signers", |jar| jar.put("q/D.class", empty_class("q/D"))));
    sandbox.jarvet("scan added.jar -o added").expect(1);
    assert_contains(
        &sandbox.select("added/findings", "entry message")[0],
        "q/D.class it is signed by nobody, but q/C.class of the same package by CN=p256 and CN=rsa",
    );

    sandbox.write("shaded.jar", damaged("rsa", shade));
    let summary = sandbox.jarvet("scan shaded.jar -o shaded").expect(1).stdout;
    assert_contains(&summary, "signature.invalid");
    assert!(!summary.contains("jarvet explain"), "{summary}");
    assert_eq!(sandbox.select("shaded/findings", "code"), ["signature.invalid"]);
    assert_eq!(sandbox.select("shaded/classes", "verdict error"), ["invalid SecurityException"; 5]);
    let explained = sandbox.jarvet("explain shaded.jar p.A").expect(1).stdout;
    assert_contains(&explained, "invalid (SecurityException)");
}

#[test]
fn what_programs_seldom_read_is_only_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("in/license.jar", damaged("rsa", |jar| jar.put("META-INF/LICENSE", "other")));
    let sources = damaged("rsa", |jar| {
        shade(jar);
        jar.entries.retain(|entry| !entry.path.ends_with(".class"));
    });
    sandbox.write("in/sources.jar", sources);

    sandbox.jarvet("scan in -o out").expect(0);
    assert_eq!(
        sandbox.select("out/findings", "archive code severity"),
        [
            "in/license.jar signature.changed-entry warning",
            "in/sources.jar signature.invalid warning"
        ]
    );
}

#[test]
fn a_peer_does_not_disagree_about_a_changed_class() {
    let sandbox = Sandbox::new();
    sandbox.write("changed.jar", damaged("rsa", change_class));
    sandbox.jarvet("scan changed.jar --strategy jvm,hotspot -o out").expect(1);
    assert_eq!(sandbox.select("out/disagreements", "entry"), [""; 0]);
}
