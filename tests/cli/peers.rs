//! Peers in a scan: HotSpot, ASM, BCEL and the JDK's class-file API.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::assertions::{assert_contains, assert_has_row};
use crate::support::{JARVET, Output, Sandbox, class, converter, jar, java_home, zip};

const BROKEN: &str = "
    .class public Broken
    .method static m()V
        pop
        return
    .end method
    .end class
";

/// Holds `a.jar`, with a broken class and classes that need it or an absent one.
fn with_dependent_classes() -> Sandbox {
    let subclasses = "
        .class public Heir
        .super Broken
        .end class

        .class public Orphan
        .super Absent
        .end class
    ";
    let source = [
        BROKEN,
        subclasses,
        &converter("NeedsAbsent", "Absent", "Broken"),
        &converter("NeedsBroken", "Heir", "Broken"),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(&source.concat()));
    sandbox
}

#[test]
fn asm_is_timed_by_method_and_hotspot_by_class() {
    let sandbox = with_dependent_classes();

    sandbox.jarvet("scan a.jar --strategy hotspot,asm,bcel --detail method -o methods").expect(1);

    let timings = sandbox.select("methods/timings", "entry strategy method");
    assert_has_row(&timings, "Broken.class asm m()V");
    assert_has_row(&timings, "Broken.class hotspot NULL");
}

#[test]
fn a_peer_blames_a_class_only_for_its_own_faults() {
    let sandbox = with_dependent_classes();

    sandbox.jarvet("scan a.jar --strategy jvm,hotspot,asm,bcel -o out").expect(1);

    let timings = sandbox.select("out/timings", "strategy entry verdict");
    let verdicts = |strategy: &str| -> Vec<&str> {
        let rows = timings.iter().filter(|row| row.starts_with(strategy));
        rows.map(|row| row.rsplit(' ').next().unwrap()).collect()
    };
    // The classes are Broken, Heir, NeedsAbsent, NeedsBroken and Orphan.
    assert_eq!(verdicts("hotspot"), ["invalid", "valid", "undecided", "valid", "undecided"]);
    assert_eq!(verdicts("asm"), ["invalid", "valid", "undecided", "valid", "valid"]);
    assert_eq!(verdicts("bcel"), ["invalid", "valid", "undecided", "valid", "undecided"]);
    assert!(sandbox.rows("out/disagreements").is_empty());

    let assumptions = sandbox.select("out/assumptions", "strategy entry missing_class");
    assert_has_row(&assumptions, "hotspot Orphan.class Absent");

    let findings = sandbox.select("out/findings", "strategy code severity message");
    let rejection = "hotspot verify.rejected error VerifyError: ";
    assert!(findings.iter().any(|row| row.starts_with(rejection)), "{findings:?}");
}

#[test]
fn a_run_records_the_jvm_of_each_peer() {
    let sandbox = with_dependent_classes();
    let full_version = Output::of(sandbox.command("java").arg("-fullversion")).stderr;
    let version = full_version.split('"').nth(1).unwrap();

    sandbox.jarvet("scan a.jar --strategy jvm,hotspot,asm,bcel -o out").expect(1);

    let peers = &sandbox.rows("out/runs")[0]["peers"];
    assert_eq!(peers.lines().filter(|line| line.ends_with(version)).count(), 3, "{peers}");
}

#[test]
fn no_code_of_a_class_runs() {
    let sandbox = Sandbox::new();
    let marker = sandbox.path("ran");
    let initializer = format!(
        r#".method static <clinit>()V
            new java/io/FileOutputStream
            ldc "{}"
            invokespecial java/io/FileOutputStream/<init>(Ljava/lang/String;)V
            return
        .end method"#,
        marker.display()
    );
    let source = format!(
        ".class public A
        {initializer}
        .method public static main([Ljava/lang/String;)V
            return
        .end method

        .class public B
        .super A
        {initializer}
        "
    );
    sandbox.write("a.jar", jar(&(source + &converter("C", "B", "A"))));

    sandbox.jarvet("scan a.jar --strategy hotspot,asm,bcel -o out").expect(0);

    assert_eq!(sandbox.select("out/timings", "verdict"), ["valid"; 9]);
    assert!(!marker.exists());

    // The marker would have shown it.
    sandbox.stdout_of("java", &["-cp", "a.jar", "A"]);
    assert!(marker.exists());
}

/// A web application that is valid only if the `Sub` of its own library extends `Base`.
fn war(superclass_of_sub: &str) -> Vec<u8> {
    let user = class(&converter("User", "Sub", "Base"));
    let library = jar(&format!(
        ".class public Base
        .end class

        .class public Sub
        .super {superclass_of_sub}
        .end class"
    ));
    zip(&[("WEB-INF/classes/User.class", &user), ("WEB-INF/lib/l.jar", &library)])
}

#[test]
fn a_peer_sees_what_the_scope_sees() {
    let sandbox = Sandbox::new();
    sandbox.write("in/fits.war", war("Base"));
    sandbox.write("in/misfit.war", war("java/lang/Object"));

    // With one job, the same JVM is asked about both.
    sandbox.jarvet("scan in --strategy hotspot --jobs 1 -o out").expect(1);

    let mut users = sandbox.select("out/timings", "entry archive verdict");
    users.retain(|row| row.contains("User"));
    assert!(users[0].ends_with("fits.war valid"), "{users:?}");
    assert!(users[1].ends_with("misfit.war invalid"), "{users:?}");
}

#[test]
fn a_verdict_on_a_whole_class_gives_a_row_for_the_class() {
    let lax = converter("Lax", "java/lang/Object", "java/lang/Runnable");
    let sandbox = Sandbox::new();
    sandbox.write("in/Lax.class", class(&lax));
    sandbox.write("in/Long.class", class(".class Long\n.trailing x\"00\""));
    let other = format!("hotspot@{}", java_home().display());

    let arguments = ["scan", "in", "-o", "out", "--strategy", &format!("qian,hotspot,{other},asm")];
    Output::of(sandbox.command(JARVET).args(arguments)).expect(1);

    let expected = [
        &format!("Lax NULL hotspot,{other},asm qian unchecked-interface safe"),
        "Lax m(Ljava/lang/Object;)Ljava/lang/Runnable; asm qian unchecked-interface safe",
        &format!("Long NULL asm qian,hotspot,{other} peer-gap unknown"),
    ];
    let columns = "class method valid_for invalid_for kind witness";
    assert_eq!(sandbox.select("out/disagreements", columns), expected);
}

/// A `java` that passes everything on to the real one, until that asks jarvet for the class `Hang`
/// or `Die`.
const FAILING_JAVA: &str = r#"#!/usr/bin/env python3
import os, subprocess, sys, time
java = subprocess.Popen(["java", *sys.argv[1:]], stdout=subprocess.PIPE)
while output := os.read(java.stdout.fileno(), 1 << 16):
    for request, seconds in (b"N\0\4Hang", 600), (b"N\0\3Die", 0):
        if request in output:
            os.write(1, output[: output.index(request)])
            java.kill()
            time.sleep(seconds)
            sys.exit(1)
    os.write(1, output)
"#;

#[test]
fn a_jvm_that_hangs_or_dies_costs_one_class() {
    let source = format!(
        ".class A
        .class B
        .super Die
        {BROKEN}
        .class D
        .super Hang
        .class E"
    );
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(&source));
    sandbox.write("jdk/bin/java", FAILING_JAVA);
    fs::set_permissions(sandbox.path("jdk/bin/java"), PermissionsExt::from_mode(0o755)).unwrap();

    sandbox.jarvet("scan a.jar --strategy hotspot@jdk --peer-timeout 3s -o out").expect(1);

    let verdicts = [
        "A.class valid",
        "B.class unchecked",
        "Broken.class invalid",
        "D.class unchecked",
        "E.class valid",
    ];
    assert_eq!(sandbox.select("out/timings", "entry verdict"), verdicts);
    let failures = [
        "peer.failed B.class its JVM died",
        "peer.failed D.class its JVM gave no answer in 3s (--peer-timeout)",
    ];
    assert_eq!(sandbox.select("out/findings", "code entry message")[..2], failures);
}

#[test]
fn what_is_absent_is_an_error_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(".class A"));
    let assert_refused = |strategy: &str, cause: &str| {
        sandbox.assert_error(&format!("scan a.jar -o out --strategy {strategy}"), cause);
    };

    assert_refused("hotspot@nowhere", "nowhere has no bin/java");
    assert_refused("asm --asm-jars no.jar", "cannot read no.jar");
    assert_refused("bcel --bcel-jars a.jar", "org/apache/bcel");
    assert_refused("hotspot@", "possible values");

    let mut without_java = sandbox.command(JARVET);
    without_java.env("PATH", "").args(["scan", "a.jar", "-o", "out", "--strategy=hotspot"]);
    assert_contains(&Output::of(&mut without_java).expect(2).stderr, "there is no java on PATH");

    assert!(!sandbox.path("out").exists());
}

/// Scans two invalid classes with the class-file API of a runtime that `make setup` installs.
fn scan_with_class_file_api(sandbox: &Sandbox, release: &str) -> Output {
    let source = "
        .version 52
        .class A
        .method public m()V
            pop
            return
        .end method
        .end class

        .version 52
        .class B
        .method bridge m()V
            pop
            return
        .end method
        .end class";
    sandbox.write("a.jar", jar(source));

    let home = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/runtimes").join(release);
    assert!(home.exists(), "{} is missing: run `make setup`", home.display());
    let strategy = format!("--strategy=jvm,classfile-api@{}", home.display());
    Output::of(sandbox.command(JARVET).args(["scan", "a.jar", "-o", "out", &strategy]))
}

#[test]
fn the_class_file_api_runs_on_a_jdk_that_has_it() {
    let sandbox = Sandbox::new();

    scan_with_class_file_api(&sandbox, "25").expect(1);

    assert_has_row(&sandbox.select("out/findings", "entry code"), "A.class verify.rejected");
    for row in sandbox.select("out/disagreements", "class rule") {
        assert_eq!(row, "B classfile-api.skips-bridges");
    }
}

#[test]
fn the_class_file_api_is_refused_on_an_older_jdk() {
    for release in ["11", "21"] {
        let stderr = scan_with_class_file_api(&Sandbox::new(), release).expect(2).stderr;
        assert_contains(&stderr, "needs JDK 24 or later");
    }
}

/// A method that lacks a frame, so that HotSpot fails over to inference (JVMS 4.10).
fn needing_fail_over(last_instruction: &str) -> String {
    format!(
        ".method static m()V
            goto end
        end:
            {last_instruction}
        .end method"
    )
}

/// A method with a malformed stack map, after which HotSpot does not fail over.
fn barring_fail_over(name: &str) -> String {
    format!(
        r#".method static {name}(I)V
            return
            .attribute StackMapTable x"0001 80 0000"
        .end method"#
    )
}

fn version_50_class(name: &str, first_method: &str, second_method: &str) -> String {
    format!(
        ".version 50 0
        .class public {name}
        {first_method}
        {second_method}
        .end class
        "
    )
}

#[test]
fn a_class_that_hotspot_judges_by_chance_gets_a_warning() {
    // The method that HotSpot checks first decides. Only overloads have a fixed order.
    let classes = [
        version_50_class("Chance1", &needing_fail_over("return"), &barring_fail_over("n")),
        version_50_class("Chance2", &barring_fail_over("n"), &needing_fail_over("return")),
        version_50_class("Overloaded1", &needing_fail_over("return"), &barring_fail_over("m")),
        version_50_class("Overloaded2", &barring_fail_over("m"), &needing_fail_over("return")),
        version_50_class("Wrong", &barring_fail_over("n"), &needing_fail_over("areturn")),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(&classes.concat()));

    sandbox.jarvet("scan a.jar --strategy jvm,hotspot -o out").expect(1);

    let verdicts = [
        "Chance1 valid",
        "Chance2 invalid",
        "Overloaded1 valid",
        "Overloaded2 invalid",
        "Wrong invalid",
    ];
    assert_eq!(sandbox.select("out/classes", "class verdict"), verdicts);

    let findings = sandbox.select("out/findings", "code class");
    let warned: Vec<_> =
        findings.iter().filter_map(|row| row.strip_prefix("verify.order-dependent ")).collect();
    assert_eq!(warned, ["Chance1", "Chance2"]);
    for row in sandbox.rows("out/disagreements") {
        assert!(warned.contains(&row["class"].as_str()), "{row:?}");
        assert_eq!(row["rule"], "hotspot.method-order", "{row:?}");
    }
}
