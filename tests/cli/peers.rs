//! Outside verifiers in a scan.

use std::os::unix::fs::PermissionsExt;

use crate::support::{JARVET, Output, Sandbox, class, converter, jar, java_home, zip};

const BROKEN: &str =
    ".class public Broken\n.method static m()V\npop\nreturn\n.end method\n.end class\n";

#[test]
fn a_peer_blames_a_class_only_for_its_own_faults() {
    let sandbox = Sandbox::new();
    let source = [
        BROKEN,
        ".class public Heir\n.super Broken\n.end class\n",
        ".class public Orphan\n.super Absent\n.end class\n",
        &converter("NeedsAbsent", "Absent", "Broken"),
        &converter("NeedsBroken", "Heir", "Broken"),
    ];
    sandbox.write("a.jar", jar(&source.concat()));
    sandbox.jarvet("scan a.jar --strategy hotspot,asm,bcel --detail method -o methods").expect(1);
    assert!(
        sandbox
            .select("methods/timings", "entry strategy method")
            .contains(&"Broken.class asm m()V".to_owned())
    );
    assert!(
        sandbox
            .select("methods/timings", "entry strategy method")
            .contains(&"Broken.class hotspot NULL".to_owned())
    );

    sandbox.jarvet("scan a.jar --strategy jvm,hotspot,asm,bcel -o out").expect(1);
    let verdicts = |strategy: &str| {
        let rows = sandbox.select("out/timings", "strategy entry verdict");
        rows.iter()
            .filter(|row| row.starts_with(strategy))
            .map(|row| row.rsplit(' ').next().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    // Broken, Heir, NeedsAbsent, NeedsBroken, Orphan
    assert_eq!(verdicts("hotspot"), "invalid valid undecided valid undecided");
    assert_eq!(verdicts("asm"), "invalid valid undecided valid valid");
    assert_eq!(verdicts("bcel"), "invalid valid undecided valid undecided");
    assert!(sandbox.rows("out/disagreements").is_empty());
    assert!(
        sandbox
            .select("out/assumptions", "strategy entry missing_class")
            .contains(&"hotspot Orphan.class Absent".to_owned())
    );
    let messages = sandbox.select("out/findings", "strategy code severity message");
    assert!(
        messages.iter().any(|row| row.starts_with("hotspot verify.rejected error VerifyError: ")),
        "{messages:?}"
    );

    let version = Output::of(sandbox.command("java").arg("-fullversion")).stderr;
    let peers = &sandbox.rows("out/runs")[0]["peers"];
    assert_eq!(
        peers.lines().filter(|line| line.ends_with(version.split('"').nth(1).unwrap())).count(),
        3,
        "{peers}"
    );
}

#[test]
fn no_code_of_a_class_runs() {
    let sandbox = Sandbox::new();
    let marker = sandbox.path("ran");
    let initializer = format!(
        ".method static <clinit>()V\nnew java/io/FileOutputStream\nldc \"{}\"\n\
         invokespecial java/io/FileOutputStream/<init>(Ljava/lang/String;)V\nreturn\n.end method\n",
        marker.display()
    );
    let main = ".method public static main([Ljava/lang/String;)V\nreturn\n.end method\n";
    let source = format!(
        ".class public A\n{initializer}{main}.class public B\n.super A\n{initializer}{}",
        converter("C", "B", "A")
    );
    sandbox.write("a.jar", jar(&source));
    sandbox.jarvet("scan a.jar --strategy hotspot,asm,bcel -o out").expect(0);
    assert_eq!(sandbox.select("out/timings", "verdict"), ["valid"; 9]);
    assert!(!marker.exists());
    Output::of(sandbox.command("java").args(["-cp", "a.jar", "A"])).expect(0);
    assert!(marker.exists());
}

#[test]
fn a_peer_sees_what_the_scope_sees() {
    let sandbox = Sandbox::new();
    let war = |superclass: &str| {
        let library = jar(&format!(
            ".class public Base\n.end class\n.class public Sub\n.super {superclass}\n.end class"
        ));
        zip(&[
            ("WEB-INF/classes/User.class", &class(&converter("User", "Sub", "Base"))),
            ("WEB-INF/lib/l.jar", &library),
        ])
    };
    sandbox.write("in/fits.war", war("Base"));
    sandbox.write("in/misfit.war", war("java/lang/Object"));
    sandbox.jarvet("scan in --strategy hotspot --jobs 1 -o out").expect(1);
    let users: Vec<_> = sandbox
        .select("out/timings", "entry archive verdict")
        .into_iter()
        .filter(|row| row.contains("User"))
        .collect();
    assert!(
        users[0].ends_with("fits.war valid") && users[1].ends_with("misfit.war invalid"),
        "{users:?}"
    );
}

#[test]
fn a_verdict_on_a_whole_class_gives_a_row_for_the_class() {
    let sandbox = Sandbox::new();
    sandbox
        .write("in/Lax.class", class(&converter("Lax", "java/lang/Object", "java/lang/Runnable")));
    sandbox.write("in/Long.class", class(".class Long\n.trailing x\"00\""));
    let other = format!("hotspot@{}", java_home().display());
    let arguments = ["scan", "in", "-o", "out", "--strategy", &format!("qian,hotspot,{other},asm")];
    Output::of(sandbox.command(JARVET).args(arguments)).expect(1);
    let rows =
        sandbox.select("out/disagreements", "class method valid_for invalid_for kind witness");
    let expected = [
        format!("Lax NULL hotspot,{other},asm qian unchecked-interface safe"),
        "Lax m(Ljava/lang/Object;)Ljava/lang/Runnable; asm qian unchecked-interface safe"
            .to_owned(),
        format!("Long NULL asm qian,hotspot,{other} peer-gap unknown"),
    ];
    assert_eq!(rows, expected);
}

/// A `java` that passes everything on to the real one, until that asks jarvet for the class `Hang` or `Die`.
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
    let sandbox = Sandbox::new();
    sandbox.write("jdk/bin/java", FAILING_JAVA);
    std::fs::set_permissions(sandbox.path("jdk/bin/java"), PermissionsExt::from_mode(0o755))
        .unwrap();
    sandbox.write(
        "a.jar",
        jar(&format!(".class A\n.class B\n.super Die\n{BROKEN}.class D\n.super Hang\n.class E\n")),
    );
    sandbox.jarvet("scan a.jar --strategy hotspot@jdk --peer-timeout 3s -o out").expect(1);
    let verdicts = [
        "A.class valid",
        "B.class unchecked",
        "Broken.class invalid",
        "D.class unchecked",
        "E.class valid",
    ];
    assert_eq!(sandbox.select("out/timings", "entry verdict"), verdicts);
    let findings = sandbox.select("out/findings", "code entry message");
    assert_eq!(
        findings[..2],
        [
            "peer.failed B.class its JVM died",
            "peer.failed D.class its JVM gave no answer in 3s (--peer-timeout)"
        ]
    );
}

#[test]
fn what_is_absent_is_an_error_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(".class A"));
    let cases = [
        ("hotspot@nowhere", "nowhere has no bin/java"),
        ("asm --asm-jars no.jar", "cannot read no.jar"),
        ("bcel --bcel-jars a.jar", "org/apache/bcel"),
        ("hotspot@", "possible values"),
    ];
    for (flags, cause) in cases {
        let stderr =
            sandbox.jarvet(&format!("scan a.jar -o out --strategy {flags}")).expect(2).stderr;
        assert!(stderr.contains(cause), "{stderr}");
    }
    let without_java = Output::of(sandbox.command(JARVET).env("PATH", "").args([
        "scan",
        "a.jar",
        "-o",
        "out",
        "--strategy=hotspot",
    ]));
    assert!(without_java.expect(2).stderr.contains("there is no java on PATH"));
    assert!(!sandbox.path("out").exists());
}

#[test]
fn the_class_file_api_runs_on_a_jdk_that_has_it() {
    let sandbox = Sandbox::new();
    let method = |flags| format!(".method {flags} m()V\npop\nreturn\n.end method\n.end class\n");
    sandbox.write(
        "a.jar",
        jar(&format!(
            ".version 52\n.class A\n{}.version 52\n.class B\n{}",
            method("public"),
            method("bridge")
        )),
    );
    let installed =
        std::fs::read_dir("/usr/lib/jvm").into_iter().flatten().map(|entry| entry.unwrap().path());
    for home in installed
        .filter(|home| !home.is_symlink() && home.join("bin/java").exists())
        .chain([java_home()])
    {
        let has_api = Output::of(
            sandbox.command(home.join("bin/java")).args(["--describe-module", "java.base"]),
        )
        .stdout;
        let strategy = format!("--strategy=jvm,classfile-api@{}", home.display());
        let output =
            Output::of(sandbox.command(JARVET).args(["scan", "a.jar", "-o", "out", &strategy]));
        if has_api
            .strip_prefix("java.base@")
            .is_some_and(|version| version[..2].parse().is_ok_and(|release: u8| release >= 24))
        {
            output.expect(1);
            assert!(
                sandbox
                    .select("out/findings", "entry code")
                    .contains(&"A.class verify.rejected".to_owned())
            );
            assert!(
                sandbox
                    .select("out/disagreements", "class rule")
                    .iter()
                    .all(|row| row == "B classfile-api.skips-bridges")
            );
        } else {
            assert!(output.expect(2).stderr.contains("needs JDK 24 or later"));
        }
    }
}

/// `other` is the name of the second method.
fn needing_and_barring_the_fail_over(
    name: &str,
    barring_first: bool,
    other: &str,
    body: &str,
) -> String {
    let mut methods = [
        format!(".method static m()V\ngoto end\nend:\n{body}\n.end method\n"),
        format!(
            ".method static {other}(I)V\nreturn\n.attribute StackMapTable x\"0001 80 0000\"\n.end method\n"
        ),
    ];
    methods.rotate_left(barring_first.into());
    format!(".version 50 0\n.class public {name}\n{}.end class\n", methods.concat())
}

#[test]
fn a_class_that_hotspot_judges_by_chance_gets_a_warning() {
    let sandbox = Sandbox::new();
    let classes = [
        needing_and_barring_the_fail_over("Chance1", false, "n", "return"),
        needing_and_barring_the_fail_over("Chance2", true, "n", "return"),
        needing_and_barring_the_fail_over("Overloaded1", false, "m", "return"),
        needing_and_barring_the_fail_over("Overloaded2", true, "m", "return"),
        needing_and_barring_the_fail_over("Wrong", true, "n", "areturn"),
    ];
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
        assert!(
            warned.contains(&row["class"].as_str()) && row["rule"] == "hotspot.method-order",
            "{row:?}"
        );
    }
}
