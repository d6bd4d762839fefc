//! Versioned entries that hide a class, and those that no loader reads.

use super::jars::{APP, FINAL_BASE, JarContents, OPEN_BASE};
use super::jvm::ask_loader;
use crate::assertions::{assert_contains, assert_has_row};
use crate::support::{Sandbox, class};

const MULTI_RELEASE: &str = "Multi-Release: true\n";
const GOOD: &str = ".class public p/A";
const BROKEN: &str = ".class public p/A\n.method static m()V\npop\nreturn\n.end method";

#[test]
fn a_broken_version_fails_the_scan_exactly_if_a_loader_reads_it() {
    let cases = [
        (MULTI_RELEASE, "META-INF/versions/9/"),
        (MULTI_RELEASE, "META-INF/versions/8/"),
        ("multi-release: TRUE\n", "META-INF/versions/17/"),
        ("A: b\n", "META-INF/versions/9/"),
        ("Multi-Release: false\n", "META-INF/versions/9/"),
        ("Multi-Release: tr\n ue\n", "META-INF/versions/9/"),
        (MULTI_RELEASE, "META-INF/versions/7/"),
        (MULTI_RELEASE, "META-INF/versions/09/"),
        (MULTI_RELEASE, "META-INF/versions/+9/"),
        (MULTI_RELEASE, "META-INF/versions/1.9/"),
        (MULTI_RELEASE, "META-INF/versions/java9/"),
        (MULTI_RELEASE, "META-INF/versions/"),
        (MULTI_RELEASE, "META-INF/Versions/9/"),
        (MULTI_RELEASE, "META-INF/versions/9/META-INF/versions/9/"),
        (MULTI_RELEASE, "META-INF/versions/21/"),
    ];
    let sandbox = Sandbox::new();
    let mut inputs = Vec::new();
    for (number, (manifest, folder)) in cases.iter().enumerate() {
        let jar = JarContents::of(GOOD).manifest(manifest).classes_in(folder, BROKEN);
        jar.write(&sandbox, format!("{number}.jar"));
        inputs.push(format!("{number}.jar"));
        if number == 0 {
            jar.unpack(&sandbox, "unpacked");
            inputs.push("unpacked".to_owned());
        }
    }

    let questions: Vec<_> = inputs.iter().map(|input| format!("p.A={input}")).collect();
    let answers = ask_loader(&sandbox, &questions);
    sandbox.jarvet(&format!("scan {} --release 17 -o out", inputs.join(" "))).expect(1);

    let findings = sandbox.select("out/findings", "archive code");
    let counts = sandbox.select("out/archives", "archive invalid");
    for (input, answer) in inputs.iter().zip(&answers) {
        let is_read = answer == "VerifyError";
        let code = if is_read { "verify.stack-underflow" } else { "archive.unread-version" };
        assert_has_row(&findings, &format!("{input} {code}"));
        assert_has_row(&counts, &format!("{input} {}", u8::from(is_read)));
    }
    assert_eq!(answers.iter().filter(|answer| *answer == "VerifyError").count(), 3);
}

#[test]
fn the_remark_on_an_unread_version_names_the_manifest() {
    let jar = JarContents::of(GOOD)
        .classes_in("META-INF/versions/9/", GOOD)
        .classes_in("META-INF/versions/10/", BROKEN)
        .file("META-INF/versions/11/p/A.class", "not a class");
    let sandbox = Sandbox::new();
    jar.write(&sandbox, "a.jar");

    sandbox.jarvet("scan a.jar --check all --fail-on warning -o out").expect(0);

    let findings = sandbox.select("out/findings", "code severity message");
    assert_eq!(findings.len(), 3, "{findings:?}");
    for finding in &findings {
        assert_contains(finding, "archive.unread-version note no class loader reads it");
        assert_contains(finding, "META-INF/MANIFEST.MF, lacks the line \"Multi-Release: true\"");
    }
    assert_eq!(sandbox.select("out/classes", "verdict"), ["valid"; 2]);
}

#[test]
fn a_later_version_fails_the_scan_unless_an_earlier_release_is_named() {
    let jar =
        JarContents::of(GOOD).manifest(MULTI_RELEASE).classes_in("META-INF/versions/26/", BROKEN);
    let sandbox = Sandbox::new();
    jar.write(&sandbox, "a.jar");

    sandbox.jarvet("scan a.jar -o any").expect(1);
    sandbox.jarvet("scan a.jar --release 25 -o named").expect(0);
    assert_eq!(
        sandbox.select("named/findings", "code severity"),
        ["archive.unread-version warning"]
    );
}

#[test]
fn a_version_that_a_later_one_replaces_fails_only_where_it_is_read() {
    let jar = |broken: u16, good: u16| {
        JarContents::of(GOOD)
            .manifest(MULTI_RELEASE)
            .classes_in(&format!("META-INF/versions/{broken}/"), BROKEN)
            .classes_in(&format!("META-INF/versions/{good}/"), GOOD)
    };
    let sandbox = Sandbox::new();
    jar(8, 9).write(&sandbox, "never.jar");
    jar(9, 11).write(&sandbox, "early.jar");

    sandbox.jarvet("scan never.jar -o out").expect(0);
    sandbox.jarvet("scan early.jar --release 17 -o out").expect(0);
    sandbox.jarvet("scan early.jar --release 10 -o out").expect(1);
    sandbox.jarvet("scan early.jar -o out").expect(1);
}

#[test]
fn java_8_does_not_read_the_folder_for_8() {
    let jar = JarContents::of(&format!("{APP}{OPEN_BASE}"))
        .manifest(MULTI_RELEASE)
        .classes_in("META-INF/versions/8/", FINAL_BASE);
    let sandbox = Sandbox::new();
    jar.write(&sandbox, "a.jar");

    assert_eq!(sandbox.verdict_of_app("a.jar --release 8"), "valid");
    assert_eq!(sandbox.verdict_of_app("a.jar --release 9"), "invalid");
}

#[test]
fn a_misnamed_entry_is_an_error_where_it_hides_a_good_class() {
    let misnamed = || class(".class public shaded/A");
    let versioned = |jar: JarContents| {
        jar.manifest(MULTI_RELEASE).file("META-INF/versions/11/p/A.class", misnamed())
    };
    let sandbox = Sandbox::new();
    versioned(JarContents::of(GOOD)).write(&sandbox, "over-base.jar");
    versioned(JarContents::default().classes_in("META-INF/versions/9/", GOOD))
        .write(&sandbox, "over-version.jar");
    versioned(JarContents::default()).write(&sandbox, "alone.jar");
    JarContents::default().file("p/A.class", misnamed()).write(&sandbox, "base.jar");
    JarContents::of(GOOD).write(&sandbox, "good.jar");

    let hiding = ["over-base.jar", "over-version.jar", "alone.jar:good.jar", "base.jar:good.jar"];
    let answers = ask_loader(&sandbox, &hiding.map(|path| format!("p.A={path}")));
    assert_eq!(answers, ["NoClassDefFoundError"; 4]);
    for path in hiding {
        let inputs = path.replace(':', " ");
        let summary = sandbox.jarvet(&format!("scan {inputs} --scope classpath -o out")).expect(1);
        assert_contains(&summary.stdout, "so p/A cannot be loaded [archive.hiding-entry]");
        assert_has_row(
            &sandbox.select("out/classes", "verdict error"),
            "invalid NoClassDefFoundError",
        );
    }

    sandbox.jarvet("scan base.jar --classpath good.jar -o out").expect(1);
    sandbox.jarvet("scan alone.jar base.jar -o out").expect(0);
    sandbox.jarvet("scan good.jar base.jar --scope classpath -o out").expect(0);
    sandbox.jarvet("scan over-base.jar --release 9 -o out").expect(0);
}

#[test]
fn a_loose_file_in_upper_case_is_no_class() {
    let sandbox = Sandbox::new();
    JarContents::of(APP).file("p/Base.CLASS", class(FINAL_BASE)).unpack(&sandbox, "classes");

    assert_eq!(sandbox.verdict_of_app("classes --classpath classes"), "undecided");
    assert_eq!(sandbox.select("out/classes", "entry"), ["p/App.class"]);
}
