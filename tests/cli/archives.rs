//! Archives are read as the JDK reads them. Where a jar is odd, a real JVM says whether its class loads.

use std::os::unix::fs::symlink;

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::support::*;

const LOADER: &str = r#"
public class Load {
    public static void main(String[] jars) throws Exception {
        for (String jar : jars) {
            java.net.URL[] path = {new java.io.File(jar).toURI().toURL()};
            String verdict = "valid";
            try {
                Class.forName("A", false, new java.net.URLClassLoader(path, null)).getConstructors();
            } catch (Throwable refused) {
                verdict = "refused";
            }
            System.out.println(jar + " " + verdict);
        }
    }
}"#;

fn good() -> Vec<u8> {
    class(&converter("A", "java/lang/String", "java/lang/Object"))
}

fn bad() -> Vec<u8> {
    class(&converter("A", "java/lang/Object", "java/lang/String"))
}

fn position(bytes: &[u8], pattern: &[u8]) -> usize {
    bytes.windows(pattern.len()).rposition(|window| window == pattern).unwrap()
}

/// Overwrites bytes of the last directory record or the end record.
fn patched(mut zip: Vec<u8>, signature: &[u8], offset: usize, bytes: &[u8]) -> Vec<u8> {
    let at = position(&zip, signature) + offset;
    zip[at..at + bytes.len()].copy_from_slice(bytes);
    zip
}

const RECORD: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";

/// Gives the last directory record, which must have none, an extra field.
fn with_extra(mut zip: Vec<u8>, extra: &[u8]) -> Vec<u8> {
    let (end, first) =
        (position(&zip, END), zip.windows(4).position(|window| window == RECORD).unwrap());
    zip.splice(end..end, extra.iter().copied());
    let zip = patched(zip, RECORD, 30, &(extra.len() as u16).to_le_bytes());
    patched(zip, END, 12, &((end + extra.len() - first) as u32).to_le_bytes())
}

fn renamed(mut zip: Vec<u8>, from: &[u8], to: &[u8]) -> Vec<u8> {
    for _ in 0..2 {
        let at = position(&zip, from);
        zip[at..at + to.len()].copy_from_slice(to);
    }
    zip
}

fn odd_jars() -> Vec<(&'static str, Vec<u8>, &'static str)> {
    let plain = || zip(&[("readme", b"text"), ("A.class", &good())]);
    let two = |first: &[u8], second: &[u8]| {
        renamed(zip(&[("A.class", first), ("B.class", second)]), b"B.class", b"A.class")
    };
    let longer = zip(&[("A.class", &[good(), vec![7; 1000]].concat())]);
    let unicode_path =
        [b"\x75\x70\x0c\x00\x01".as_slice(), &crc(b"A.class").to_le_bytes(), b"B.class"].concat();
    vec![
        ("script", [b"#!/bin/sh\nexit\n".as_slice(), &plain()].concat(), "valid"),
        (
            "comment",
            [patched(plain(), END, 20, &[9, 0]), b"PK\x05\x06 too".to_vec(), vec![0]].concat(),
            "valid",
        ),
        ("padding", [plain(), vec![0; 500]].concat(), "valid"),
        (
            "zip64",
            zip_with(&[("A.class", &good())], SimpleFileOptions::DEFAULT.large_file(true)),
            "valid",
        ),
        (
            "stored",
            zip_with(
                &[("A.class", &good())],
                SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored),
            ),
            "valid",
        ),
        ("low-count", patched(plain(), END, 8, &[1, 0, 1, 0]), "valid"),
        ("wrong-crc", patched(plain(), RECORD, 16, &[1, 2, 3, 4]), "valid"),
        ("empty-timestamp", with_extra(plain(), b"\x55\x54\x00\x00"), "valid"),
        ("stray-extra-bytes", with_extra(plain(), b"\x00\x00"), "valid"),
        ("unicode-path", with_extra(plain(), &unicode_path), "valid"),
        ("last-is-good", two(&bad(), &good()), "valid"),
        ("slash", zip(&[("A.class/", &good())]), "valid"),
        ("exact-before-slash", zip(&[("A.class", &good()), ("A.class/", &bad())]), "valid"),
        (
            "understated-size",
            patched(longer, RECORD, 24, &(good().len() as u32).to_le_bytes()),
            "valid",
        ),
        ("last-is-bad", two(&good(), &bad()), "refused"),
        ("overstated-size", patched(plain(), RECORD, 24, &[0, 16, 0, 0]), "refused"),
        ("lost-header", patched(plain(), b"PK\x03\x04", 0, b"XX"), "refused"),
        ("overrunning-extra", with_extra(plain(), b"\x34\x12\x09\x00"), "refused"),
        ("encrypted", patched(plain(), RECORD, 8, &[1]), "refused"),
        ("bzip2", patched(plain(), RECORD, 10, &[12]), "refused"),
        ("latin1-name", renamed(plain(), b"readme", b"l\xe9eme!"), "refused"),
    ]
}

fn crc(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

#[test]
fn odd_jars_load_exactly_when_a_jvm_loads_them() {
    let (sandbox, jars) = (Sandbox::new(), odd_jars());
    let mut expected: Vec<_> =
        jars.iter().map(|(name, _, verdict)| format!("in/{name}.jar {verdict}")).collect();
    expected.sort();
    jars.iter().for_each(|(name, bytes, _)| sandbox.write(format!("in/{name}.jar"), bytes));
    sandbox.write("Load.java", LOADER);
    let paths = expected.iter().map(|line| line.split(' ').next().unwrap());
    assert_eq!(
        Output::of(sandbox.command("java").arg("Load.java").args(paths))
            .expect(0)
            .stdout
            .lines()
            .collect::<Vec<_>>(),
        expected
    );

    sandbox.jarvet("scan in -o out").expect(1);
    let ours = sandbox.select("out/archives", "archive status classes valid");
    let ours: Vec<_> = ours
        .iter()
        .map(|row| row.split_once(' ').unwrap())
        .map(|(jar, rest)| format!("{jar} {}", if rest == "ok 1 1" { "valid" } else { "refused" }))
        .collect();
    assert_eq!(ours, expected);
    assert!(
        sandbox
            .select("out/findings", "archive code severity")
            .contains(&"in/last-is-good.jar archive.duplicate-entry note".into())
    );
}

#[test]
fn files_that_are_no_jars_say_what_they_are() {
    let (sandbox, jar) = (Sandbox::new(), zip(&[("A.class", &good())]));
    sandbox.write("in/empty.jar", "");
    sandbox.write("in/html.jar", "\u{feff}\n<!DOCTYPE html><html><body>404</body></html>");
    sandbox.write("in/truncated.jar", &jar[..jar.len() - 30]);
    sandbox.write("in/good.jar", &jar);
    symlink("nowhere", sandbox.path("in/link.jar")).unwrap();
    Output::of(sandbox.command("mkfifo").arg("in/pipe.jar")).expect(0);
    sandbox.jarvet("scan in -o out").expect(1);
    let rows = sandbox.select("out/archives", "archive status message");
    let causes = [
        "unreadable the file is empty",
        "good.jar ok",
        "HTML page",
        "link to nothing",
        "not a regular file",
        "cut-off download",
    ];
    assert_eq!(rows.len(), causes.len());
    rows.iter().zip(causes).for_each(|(row, cause)| assert!(row.contains(cause), "{row}"));
    assert_eq!(sandbox.select("out/classes", "archive verdict"), ["in/good.jar valid"]);
}

#[test]
fn folders_may_have_any_names_and_links() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in/a b/Ünï.JAR",
        zip(&[("A.class", &good()), ("__MACOSX/._A.class", b"fork"), ("dir.class/", b"")]),
    );
    sandbox.write("elsewhere/linked.Jar", jar(&converter("p/Ü𝔘", "p/Ü𝔘", "java/lang/Object")));
    sandbox.write("in/A.class", good());
    sandbox.write("in/Other.class", good());
    symlink("../elsewhere", sandbox.path("in/link")).unwrap();
    symlink("..", sandbox.path("in/a b/loop")).unwrap();
    sandbox.jarvet("scan in -o out").expect(0);
    let classes = [
        "in A.class valid",
        "in Other.class valid",
        "in/a b/Ünï.JAR A.class valid",
        "in/link/linked.Jar p/Ü𝔘.class valid",
    ];
    assert_eq!(sandbox.select("out/classes", "archive entry verdict"), classes);
    assert_eq!(
        sandbox.select("out/findings", "entry code severity"),
        [
            "Other.class archive.misplaced-class note",
            "__MACOSX/._A.class archive.resource-fork note"
        ]
    );
}

#[test]
fn each_version_of_a_class_sees_its_own_release() {
    let sandbox = Sandbox::new();
    let part =
        |superclass: &str| class(&format!(".class public Part\n.super java/lang/{superclass}"));
    let user = |wanted: &str| class(&converter("User", "Part", &format!("java/lang/{wanted}")));
    let mut entries = vec![
        ("Part.class", part("Number")),
        ("User.class", user("Number")),
        ("Unversioned.class", class(&converter("Unversioned", "Part", "java/lang/Number"))),
        ("META-INF/versions/9/User.class", user("Number")),
        ("META-INF/versions/11/Part.class", part("Thread")),
        ("META-INF/versions/11/User.class", user("Thread")),
        (
            "META-INF/versions/21/Later.class",
            class(".version 65\n.class Later\n.implements java/util/SequencedCollection"),
        ),
    ];
    entries.push(("META-INF/MANIFEST.MF", b"Multi-Release: true\n".to_vec()));
    sandbox.write(
        "a.jar",
        zip(&entries.iter().map(|(path, bytes)| (*path, bytes.as_slice())).collect::<Vec<_>>()),
    );
    let not_valid = |report: &str| {
        sandbox
            .select(report, "verdict entry")
            .into_iter()
            .filter(|row| !row.starts_with("valid"))
            .collect::<Vec<_>>()
    };
    sandbox.jarvet("scan a.jar --release 17 -o new").expect(1);
    assert_eq!(not_valid("new/classes"), ["invalid Unversioned.class"]);
    sandbox.jarvet("scan a.jar --release 8 -o old").expect(0);
    assert_eq!((not_valid("old/classes").len(), sandbox.rows("old/classes").len()), (0, 7));
}

#[test]
fn applications_see_their_nested_libraries() {
    let sandbox = Sandbox::new();
    let (library, user) = (
        jar(".class public Part\n.super java/lang/Number"),
        class(&converter("User", "Part", "java/lang/Number")),
    );
    let stored = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored);
    let user_jar = zip(&[("User.class", &user)]);
    sandbox.write(
        "in/a.war",
        zip(&[("WEB-INF/classes/User.class", &user), ("WEB-INF/lib/in.jar", &library)]),
    );
    sandbox.write(
        "in/boot.jar",
        zip_with(
            &[("BOOT-INF/classes/User.class", &user), ("BOOT-INF/lib/in.jar", &library)],
            stored,
        ),
    );
    sandbox.write(
        "in/c.ear",
        zip(&[
            ("web.war", &zip(&[("WEB-INF/classes/User.class", &user)])),
            ("lib/in.jar", &library),
        ]),
    );
    sandbox.write("in/d.aar", zip(&[("classes.jar", &user_jar), ("libs/in.jar", &library)]));
    sandbox.write(
        "in/e.jmod",
        [
            b"JM\x01\x00".as_slice(),
            &zip(&[
                ("classes/User.class", &user),
                ("classes/Part.class", &class(".class Part\n.super java/lang/Number")),
            ]),
        ]
        .concat(),
    );
    sandbox.write("in/f.jar", zip(&[("User.class", &user), ("fixtures/in.jar", &library)]));
    sandbox.jarvet("scan in -o out").expect(0);
    let users: Vec<_> = sandbox
        .select("out/classes", "class archive verdict")
        .into_iter()
        .filter_map(|row| Some(row.strip_prefix("User in/")?.to_owned()))
        .collect();
    assert_eq!(
        users,
        [
            "a.war valid",
            "boot.jar valid",
            "c.ear!/web.war valid",
            "d.aar!/classes.jar valid",
            "e.jmod valid",
            "f.jar undecided"
        ]
    );
    assert!(
        sandbox
            .select("out/classes", "archive entry")
            .contains(&"in/a.war!/WEB-INF/lib/in.jar Part.class".into())
    );
    assert_eq!(sandbox.rows("out/findings"), []);
}

#[test]
fn a_jar_from_the_jdk_tools_with_a_module_is_valid() {
    let sandbox = Sandbox::new();
    sandbox.write("src/module-info.java", "module m { exports p; }");
    sandbox.write("src/p/R.java", "package p; public sealed interface R { record A(int x) implements R { public String toString() { Runnable r = () -> {}; return \"x\" + x; } } }");
    Output::of(
        sandbox.command("javac").args("-g -d classes src/module-info.java src/p/R.java".split(' ')),
    )
    .expect(0);
    Output::of(sandbox.command("jar").args("--create --file m.jar -C classes .".split(' ')))
        .expect(0);
    sandbox.jarvet("scan m.jar -o out").expect(0);
    assert_eq!(
        sandbox.select("out/classes", "class verdict"),
        ["module-info valid", "p/R valid", "p/R$A valid"]
    );
}
