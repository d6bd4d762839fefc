//! `Class-Path`, `Add-Exports`, and manifests that the JVM cannot use.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::symlink;

use super::jars::{APP, FINAL_BASE, JarContents, OPEN_BASE};
use super::jvm::ask_loader;
use crate::assertions::assert_contains;
use crate::support::Sandbox;

/// Manifests for `bin/app.jar` that bring in `Base` from `lib`. `$DIR` is the folder of both.
const LEADING_TO_BASE: [&str; 22] = [
    "Class-Path: ../lib/z+1.jar\n",
    "Class-Path: ../lib/z%2B1.jar\n",
    "Class-Path: ../%6cib/./z%2b1.jar\n",
    "Class-Path: nowhere/../../lib/z+1.jar\n",
    "Class-Path: ..%2Flib%2Fz+1.jar\n",
    "Class-Path: ../lib/z+1.jar#part\n",
    "Class-Path: file:../lib/z+1.jar\n",
    "Class-Path: FILE:$DIR/lib/z+1.jar\n",
    "Class-Path: file://$DIR/lib/z+1.jar\n",
    "Class-Path: file://localhost$DIR/lib/z+1.jar\n",
    "Class-Path: $DIR/lib/z+1.jar\n",
    "Class-Path: ../lib/classes/\n",
    "Class-Path: ../lib/classes/other/..\n",
    "Class-Path: ../lib/link.jar\n",
    "Class-Path: ../lib/middle.jar\n",
    "Class-Path: app.jar absent.jar\t../lib/z+1.jar ../b.jar\n",
    "Class-Path: jrt:/java.base ../lib/z+1.jar\n",
    "class-PATH: ../lib/z+1.jar\n",
    "Class-Path: ../li\r\n b/z+1.jar\r\n",
    "Class-Path: ../lib/z+1.jar\r",
    "Class-Path: ../b.jar\nClass-Path: ../lib/z+1.jar\n",
    "Class-Path: ../lib/z+1.jar\n\nName: p/\nClass-Path: ../b.jar\n",
];

/// Manifests that seem to do the same, and do not.
const LEADING_NOWHERE: [&str; 9] = [
    "Class-Path: lib/z+1.jar\n",
    "Class-Path: ../lib/classes\n",
    "Class-Path: ../lib/z+1.jar/\n",
    "Class-Path: ../lib/*\n",
    "Class-Path: ../lib/z+1.jar?query\n",
    "Class-Path: jar:file:$DIR/lib/z+1.jar!/\n",
    "Class-Path: $DIR/nowhere/../lib/z+1.jar\n",
    "Class-Path: ../lib/z+1.jar",
    "A: b\n\nName: p/\nClass-Path: ../lib/z+1.jar\n",
];

/// Writes one case into the folder `package`, whose classes are in a package of that name. Gives
/// its class path, on which the final `Base` comes first unless the manifest changes that.
fn write_case(sandbox: &Sandbox, package: &str, manifest: &str) -> Vec<String> {
    let classes = |source: &str| JarContents::of(&source.replace("p/", &format!("{package}/")));
    let path = |file: &str| format!("{package}/{file}");
    let manifest = manifest.replace("$DIR", sandbox.path(package).to_str().unwrap());

    classes(APP).manifest(&manifest).write(sandbox, path("bin/app.jar"));
    classes(FINAL_BASE).write(sandbox, path("b.jar"));
    classes(OPEN_BASE).write(sandbox, path("lib/z+1.jar"));
    classes(OPEN_BASE).unpack(sandbox, &path("lib/classes"));
    symlink("z+1.jar", sandbox.path(path("lib/link.jar"))).unwrap();
    let middle = JarContents::default().manifest("Class-Path: ../bin/app.jar z+1.jar\n");
    middle.write(sandbox, path("lib/middle.jar"));
    ["bin/app.jar", "b.jar", "lib/z+1.jar", "lib/classes", "lib/middle.jar"].map(path).to_vec()
}

#[test]
fn class_path_urls_lead_where_they_lead_the_jvm() {
    let sandbox = Sandbox::new();
    let manifests = [&LEADING_TO_BASE[..], &LEADING_NOWHERE].concat();
    let mut inputs = Vec::new();
    let mut consulted = Vec::new();
    let mut questions = Vec::new();
    let mut users = String::new();
    for (number, manifest) in manifests.iter().enumerate() {
        let class_path = write_case(&sandbox, &format!("c{number}"), manifest);
        questions.push(format!("c{number}.App={}", class_path.join(":")));
        users += &format!(".class c{number}/User\n.super c{number}/Base\n");
        // There the manifests also lead to files that were not named.
        consulted.extend_from_slice(&class_path[..2]);
        inputs.extend(class_path);
    }
    JarContents::of(&users).write(&sandbox, "users.jar");

    let answers = ask_loader(&sandbox, &questions);
    sandbox.jarvet(&format!("scan {} --scope classpath -o inputs", inputs.join(" "))).expect(1);
    sandbox
        .jarvet(&format!("scan users.jar --classpath {} -o flag", consulted.join(":")))
        .expect(1);

    let mut verdicts = sandbox.select("inputs/classes", "class verdict");
    verdicts.extend(sandbox.select("flag/classes", "class verdict"));
    for (number, manifest) in manifests.iter().enumerate() {
        let leads_to_base = number < LEADING_TO_BASE.len();
        assert_eq!(answers[number] == "loads", leads_to_base, "the JVM on {manifest:?}");
        for class in ["App", "User"] {
            let verdict = if leads_to_base { "valid" } else { "invalid" };
            let row = format!("c{number}/{class} {verdict}");
            assert!(verdicts.contains(&row), "no {row} for {manifest:?}");
        }
    }
}

#[test]
fn only_a_jar_that_the_user_names_is_resolved_before_its_class_path() {
    let sandbox = Sandbox::new();
    JarContents::of(APP).manifest("Class-Path: base.jar\n").write(&sandbox, "real/app.jar");
    JarContents::of(OPEN_BASE).write(&sandbox, "real/base.jar");
    JarContents::of(FINAL_BASE).write(&sandbox, "base.jar");
    JarContents::default().manifest("Class-Path: app.jar\n").write(&sandbox, "first.jar");
    symlink("real/app.jar", sandbox.path("app.jar")).unwrap();

    let questions = ["p.App=app.jar:base.jar".to_owned(), "p.App=first.jar".to_owned()];
    assert_eq!(ask_loader(&sandbox, &questions), ["loads", "IncompatibleClassChangeError"]);
    let inputs = "app.jar base.jar real/base.jar --scope classpath";
    assert_eq!(sandbox.verdict_of_app(inputs), "valid");
    assert_eq!(sandbox.verdict_of_app(&format!("first.jar {inputs}")), "invalid");
}

#[test]
fn rows_are_reused_until_a_link_changes_the_order() {
    let sandbox = Sandbox::new();
    JarContents::of(APP).manifest("Class-Path: ../link.jar\n").write(&sandbox, "in/app.jar");
    JarContents::of(FINAL_BASE).write(&sandbox, "in/b.jar");
    JarContents::of(OPEN_BASE).write(&sandbox, "in/z.jar");
    let scan = "scan in --scope classpath -o";

    sandbox.jarvet(&format!("{scan} first")).expect(1);
    sandbox.jarvet(&format!("{scan} second --baseline first")).expect(0);
    assert_eq!(sandbox.select("second/archives", "reused"), ["true"; 3]);

    symlink("in/z.jar", sandbox.path("link.jar")).unwrap();
    assert_eq!(sandbox.verdict_of_app("in --scope classpath --baseline first"), "valid");
}

#[test]
fn a_url_of_a_server_is_never_fetched() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let manifest = format!("Class-Path: http://{}/base.jar\n", server.local_addr().unwrap());
    let sandbox = Sandbox::new();
    JarContents::of(APP).manifest(&manifest).write(&sandbox, "app.jar");

    assert_eq!(
        sandbox.verdict_of_app("app.jar --scope classpath --classpath app.jar"),
        "undecided"
    );
    assert!(server.accept().is_err());
}

#[test]
fn a_manifest_is_an_error_exactly_where_it_keeps_classes_from_loading() {
    let long_line = |length: usize, end: &str| format!("A: {}{end}", "x".repeat(length - 3));
    let manifests = [
        "",
        "A: \n",
        "A: b\n\nnot terminated",
        "A: b\n\n\nNAME: x\n y\nB: c\n",
        "Class-Path: a_b:c.jar\n",
        &long_line(511, "\n"),
        &long_line(510, "\r\nB: c\r\n"),
        &long_line(512, "\n"),
        &long_line(511, "\r\nB: c\r\n"),
        &long_line(600, ""),
        "A:\n",
        "no colon\n",
        " continued\n",
        "A.b: c\n",
        "\u{feff}A: b\n",
        "\nA: b\n",
        "A: b\n\nB: c\n",
        "A: b\n\nName: x\nno colon\n",
        "no colon\nClass-Path: a.jar\n",
        "Multi-Release: true\nno colon\n",
        "Class-Path: C:\\lib\\a.jar\n",
        "Class-Path: jar:a.jar\n",
    ];
    let sandbox = Sandbox::new();
    let mut jars = Vec::new();
    let mut questions = Vec::new();
    for (number, manifest) in manifests.iter().enumerate() {
        for class in ["A", "p/A"] {
            let jar = format!("in/{number}-{}.jar", class.len());
            JarContents::of(&format!(".class {class}")).manifest(manifest).write(&sandbox, &jar);
            questions.push(format!("{}={jar}", class.replace('/', ".")));
            jars.push((jar, manifest));
        }
    }

    let answers = ask_loader(&sandbox, &questions);
    sandbox.jarvet("scan in -o out").expect(1);

    let findings = sandbox.select("out/findings", "archive code severity");
    for ((jar, manifest), answer) in jars.iter().zip(&answers) {
        let is_error = findings.contains(&format!("{jar} archive.manifest error"));
        assert_eq!(is_error, answer != "loads", "{jar} has {manifest:?}");
    }
    assert_eq!(answers.iter().filter(|answer| *answer != "loads").count(), 19);
}

#[test]
fn the_manifest_of_a_nested_jar_is_an_error_only_where_its_loader_reads_it() {
    let jar = |manifest| JarContents::of(OPEN_BASE).manifest(manifest);
    let war = JarContents::default()
        .jar("WEB-INF/lib/syntax.jar", &jar("no colon\n"))
        .jar("WEB-INF/lib/url.jar", &jar("Class-Path: C:\\a.jar\n"))
        .jar("data/syntax.jar", &jar("no colon\n"));
    let sandbox = Sandbox::new();
    war.write(&sandbox, "a.war");

    sandbox.jarvet("scan a.war -o out").expect(1);

    let findings = [
        "a.war!/WEB-INF/lib/syntax.jar error",
        "a.war!/WEB-INF/lib/url.jar warning",
        "a.war!/data/syntax.jar warning",
    ];
    assert_eq!(sandbox.select("out/findings", "archive severity"), findings);
}

const USES_INTERNALS: &str = "
    .class public p/App
    .super sun/security/x509/CertificateExtensions
    .method public static main([Ljava/lang/String;)V
        aconst_null
        invokevirtual sun/security/x509/X500Name/isEmpty()Z
        return
    .end method";

#[test]
fn an_executable_jar_exports_packages_to_its_classes() {
    let app = JarContents::of(USES_INTERNALS);
    let sandbox = Sandbox::new();
    let cases = [
        ("Main-Class: p.App\nAdd-Exports: java.base/sun.security.x509\n", "valid"),
        ("Main-Class: p.App\nadd-opens: a/b  java.base/sun.security.x509\n", "valid"),
        ("Main-Class: p.App\nAdd-Exports: java.sql/sun.security.x509\n", "invalid"),
        ("Main-Class: p.App\nAdd-Exports: java.base/sun.security.x509=ALL-UNNAMED\n", "invalid"),
        ("Main-Class: p.App\nAdd-Exports: sun.security.x509\n", "invalid"),
        ("Add-Exports: java.base/sun.security.x509\n", "invalid"),
    ];
    for (manifest, verdict) in cases {
        app.clone().manifest(manifest).write(&sandbox, "app.jar");
        assert_eq!(sandbox.verdict_of_app("app.jar --release 17 --check links"), verdict);
        // The link to `X500Name` gets no finding either.
        assert_eq!(sandbox.rows("out/findings").is_empty(), verdict == "valid", "{manifest}");

        // Where the class loads, its main method runs into the null.
        let jvm = sandbox.bash("java -XX:TieredStopAtLevel=1 -jar app.jar").stderr;
        assert_eq!(jvm.contains("NullPointerException"), verdict == "valid", "{manifest}{jvm}");
        fs::remove_dir_all(sandbox.path("out")).unwrap();
    }
}

#[test]
fn exports_reach_the_libraries_of_the_executable_jar_and_no_others() {
    let manifest = "Main-Class: Main\nAdd-Exports: java.base/sun.nio.ch\nClass-Path: named.jar\n";
    let library = JarContents::of(".class p/App\n.implements sun/nio/ch/DirectBuffer");
    let launcher = JarContents::of(".class Main")
        .manifest(manifest)
        .jar("BOOT-INF/lib/packed.jar", &library)
        .jar("data/resource.jar", &library);
    let sandbox = Sandbox::new();
    launcher.write(&sandbox, "in/launcher.jar");
    library.write(&sandbox, "in/named.jar");
    library.write(&sandbox, "in/other.jar");

    let summary = sandbox.jarvet("scan in --scope classpath -o out").expect(1).stdout;

    assert_contains(&summary, "load.not-exported");
    let invalid = ["in/launcher.jar!/data/resource.jar", "in/other.jar"];
    assert_eq!(sandbox.select("out/findings", "archive"), invalid);
}
