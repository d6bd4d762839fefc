//! Signed jars inside other archives, on a class path, and in an application.

use super::contents::{MANIFEST, SERVICE_FILE};
use super::damage::{change_class, shade};
use super::scans::damaged;
use crate::assertions::assert_contains;
use crate::support::{Sandbox, jar, zip};
use crate::zips::releases::write_app_and_library_poms;

const USER: &str = ".class public User\n.super p/A";

const MAIN: &str = ".class public Main
.method public static main([Ljava/lang/String;)V
    ldc Class java/lang/Runnable
    invokestatic java/util/ServiceLoader/load(Ljava/lang/Class;)Ljava/util/ServiceLoader;
    invokevirtual java/util/ServiceLoader/findFirst()Ljava/util/Optional;
    getstatic java/lang/System/out Ljava/io/PrintStream;
    ldc Class p/A
    invokevirtual java/io/PrintStream/println(Ljava/lang/Object;)V
    return
.end method";

#[test]
fn a_nested_jar_is_verified_as_its_own_loader_does() {
    let sandbox = Sandbox::new();
    let trailing = damaged("dsa", |jar| {
        shade(jar);
        jar.entries.sort_by_key(|entry| entry.is_of_signature());
    });
    let (dsa, rsa) = (damaged("dsa", shade), damaged("rsa", shade));
    let all_in = |folder: &str, main_class: &str| {
        let manifest = format!("Main-Class: {main_class}\n");
        let paths = ["dsa", "rsa", "trailing"].map(|name| format!("{folder}/{name}.jar"));
        let manifest = (MANIFEST, manifest.as_bytes());
        zip(&[manifest, (&paths[0], &dsa), (&paths[1], &rsa), (&paths[2], &trailing)])
    };
    let boot = "org.springframework.boot.loader";
    sandbox.write("in/android.aar", all_in("libs", "Main"));
    sandbox.write("in/new.war", all_in("WEB-INF/lib", &format!("{boot}.launch.WarLauncher")));
    sandbox.write("in/old.jar", all_in("BOOT-INF/lib", &format!("{boot}.JarLauncher")));
    sandbox.write("in/plain.war", all_in("WEB-INF/lib", "Main"));

    sandbox.jarvet("scan in -o out").expect(1);
    let mut findings = sandbox.select("out/findings", "archive code");
    findings.retain(|finding| finding.contains(" signature."));
    findings.dedup();
    assert_eq!(
        findings,
        [
            "in/new.war!/WEB-INF/lib/dsa.jar signature.invalid",
            "in/new.war!/WEB-INF/lib/rsa.jar signature.ignored",
            "in/new.war!/WEB-INF/lib/trailing.jar signature.ignored",
            "in/old.jar!/BOOT-INF/lib/dsa.jar signature.invalid",
            "in/old.jar!/BOOT-INF/lib/rsa.jar signature.invalid",
            "in/old.jar!/BOOT-INF/lib/trailing.jar signature.ignored",
            "in/plain.war!/WEB-INF/lib/dsa.jar signature.invalid",
            "in/plain.war!/WEB-INF/lib/rsa.jar signature.invalid",
            "in/plain.war!/WEB-INF/lib/trailing.jar signature.invalid",
        ]
    );
}

#[test]
fn a_consulted_class_that_the_jvm_refuses_counts_as_missing() {
    let sandbox = Sandbox::new();
    write_app_and_library_poms(&sandbox);
    sandbox.write("m2/g/app/1/app-1.jar", jar(USER));
    sandbox.write("user.jar", jar(USER));

    let verdicts_with = |library: Vec<u8>| {
        sandbox.write("m2/g/lib/1/lib-1.jar", library);
        sandbox.jarvet("scan m2/g/app/1/app-1.jar -o maven").expect(0);
        sandbox.jarvet("scan user.jar --classpath m2/g/lib/1/lib-1.jar -o path").expect(0);
        ["maven/classes", "path/classes"].map(|table| sandbox.select(table, "verdict").concat())
    };
    assert_eq!(verdicts_with(damaged("rsa", |_| {})), ["valid"; 2]);
    assert_eq!(verdicts_with(damaged("rsa", change_class)), ["undecided"; 2]);
    assert_eq!(verdicts_with(damaged("rsa", shade)), ["undecided"; 2]);

    assert_eq!(sandbox.select("maven/findings", "code severity"), ["signature.invalid warning"]);
    let consulted = sandbox.jarvet("scan user.jar --classpath m2/g/lib/1/lib-1.jar -o again");
    assert_contains(&consulted.stderr, "lib-1.jar is on the class path, but the JVM throws");
}

#[test]
fn an_application_fails_on_the_signed_entries_that_it_reaches() {
    let sandbox = Sandbox::new();
    sandbox.write("main.jar", jar(MAIN));
    let codes_with = |library: Vec<u8>, status: i32| {
        sandbox.write("lib.jar", library);
        sandbox.bash("java -cp main.jar:lib.jar Main").expect(status);
        sandbox.jarvet("app main.jar lib.jar --main Main -o out").expect(status);
        let mut errors = sandbox.select("out/findings", "severity code");
        errors.retain(|finding| finding.starts_with("error"));
        errors
    };

    assert_eq!(codes_with(damaged("rsa", |_| {}), 0), [""; 0]);
    let with_provider = damaged("rsa", |jar| jar.put(SERVICE_FILE, "# A comment\n"));
    assert_eq!(codes_with(with_provider, 1), ["error signature.changed-entry"]);
    assert_eq!(codes_with(damaged("rsa", change_class), 1), ["error signature.changed-entry"]);
    // It fails for both the service file and the class.
    assert_eq!(codes_with(damaged("rsa", shade), 1), ["error signature.invalid"; 2]);
}
