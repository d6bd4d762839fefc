//! Folders, multi-release jars, applications with nested libraries, and files that are no jars.

use std::os::unix::fs::symlink;

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::assertions::{assert_contains, assert_has_row};
use crate::support::{Sandbox, class, converter, jar, zip, zip_with};

fn valid_class() -> Vec<u8> {
    class(&converter("A", "java/lang/String", "java/lang/Object"))
}

#[test]
fn files_that_are_no_jars_say_what_they_are() {
    let jar = zip(&[("A.class", &valid_class())]);
    let sandbox = Sandbox::new();
    sandbox.write("in/empty.jar", "");
    sandbox.write("in/good.jar", &jar);
    sandbox.write("in/html.jar", "\u{feff}\n<!DOCTYPE html><html><body>404</body></html>");
    symlink("nowhere", sandbox.path("in/link.jar")).unwrap();
    sandbox.stdout_of("mkfifo", &["in/pipe.jar"]);
    sandbox.write("in/truncated.jar", &jar[..jar.len() - 30]);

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
    for (row, cause) in rows.iter().zip(causes) {
        assert_contains(row, cause);
    }
    assert_eq!(sandbox.select("out/classes", "archive verdict"), ["in/good.jar valid"]);
}

#[test]
fn folders_may_have_any_names_and_links() {
    let made_on_a_mac =
        zip(&[("A.class", &valid_class()), ("__MACOSX/._A.class", b"fork"), ("dir.class/", b"")]);
    let sandbox = Sandbox::new();
    sandbox.write("in/a b/Ünï.JAR", made_on_a_mac);
    sandbox.write("elsewhere/linked.Jar", jar(&converter("p/Ü𝔘", "p/Ü𝔘", "java/lang/Object")));
    sandbox.write("in/A.class", valid_class());
    sandbox.write("in/Other.class", valid_class());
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
    let findings = [
        "Other.class archive.misplaced-class note",
        "__MACOSX/._A.class archive.resource-fork note",
    ];
    assert_eq!(sandbox.select("out/findings", "entry code severity"), findings);
}

#[test]
fn each_version_of_a_class_sees_its_own_release() {
    let part = |superclass| class(&format!(".class public Part\n.super java/lang/{superclass}"));
    let user = |name, wanted| class(&converter(name, "Part", &format!("java/lang/{wanted}")));
    let needs_java_21 = "
        .version 65
        .class Later
        .implements java/util/SequencedCollection";
    let multi_release_jar = zip(&[
        ("Part.class", &part("Number")),
        ("User.class", &user("User", "Number")),
        ("Unversioned.class", &user("Unversioned", "Number")),
        ("META-INF/versions/9/User.class", &user("User", "Number")),
        ("META-INF/versions/11/Part.class", &part("Thread")),
        ("META-INF/versions/11/User.class", &user("User", "Thread")),
        ("META-INF/versions/21/Later.class", &class(needs_java_21)),
        ("META-INF/MANIFEST.MF", b"Multi-Release: true\n"),
    ]);
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", multi_release_jar);

    // From Java 11 on `Part` is a thread, and only `User` has a version that expects this.
    sandbox.jarvet("scan a.jar --release 17 -o new").expect(1);
    let mut not_valid = sandbox.select("new/classes", "verdict entry");
    not_valid.retain(|row| !row.starts_with("valid"));
    assert_eq!(not_valid, ["invalid Unversioned.class"]);

    sandbox.jarvet("scan a.jar --release 8 -o old").expect(0);
    assert_eq!(sandbox.select("old/classes", "verdict"), ["valid"; 7]);
}

#[test]
fn applications_see_their_nested_libraries() {
    let library = jar(".class public Part\n.super java/lang/Number");
    let user = class(&converter("User", "Part", "java/lang/Number"));
    let sandbox = Sandbox::new();

    let war = zip(&[("WEB-INF/classes/User.class", &user), ("WEB-INF/lib/in.jar", &library)]);
    sandbox.write("in/a.war", war);

    let spring_boot_jar = zip_with(
        &[("BOOT-INF/classes/User.class", &user), ("BOOT-INF/lib/in.jar", &library)],
        SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored),
    );
    sandbox.write("in/boot.jar", spring_boot_jar);

    let bare_war = zip(&[("WEB-INF/classes/User.class", &user)]);
    sandbox.write("in/c.ear", zip(&[("web.war", &bare_war), ("lib/in.jar", &library)]));

    let user_jar = zip(&[("User.class", &user)]);
    sandbox.write("in/d.aar", zip(&[("classes.jar", &user_jar), ("libs/in.jar", &library)]));

    let part = class(".class Part\n.super java/lang/Number");
    let module = zip(&[("classes/User.class", &user), ("classes/Part.class", &part)]);
    sandbox.write("in/e.jmod", [b"JM\x01\x00".as_slice(), &module].concat());

    // A jar inside a plain jar is only data, so this `User` does not see it.
    sandbox.write("in/f.jar", zip(&[("User.class", &user), ("fixtures/in.jar", &library)]));

    sandbox.jarvet("scan in -o out").expect(0);

    let classes = sandbox.select("out/classes", "class archive verdict");
    let users: Vec<_> = classes.iter().filter_map(|row| row.strip_prefix("User in/")).collect();
    let expected = [
        "a.war valid",
        "boot.jar valid",
        "c.ear!/web.war valid",
        "d.aar!/classes.jar valid",
        "e.jmod valid",
        "f.jar undecided",
    ];
    assert_eq!(users, expected);
    let entries = sandbox.select("out/classes", "archive entry");
    assert_has_row(&entries, "in/a.war!/WEB-INF/lib/in.jar Part.class");
    assert_eq!(sandbox.rows("out/findings"), []);
}

#[test]
fn a_jar_from_the_jdk_tools_with_a_module_is_valid() {
    let source = r#"
        package p;
        public sealed interface R {
            record A(int x) implements R {
                public String toString() {
                    Runnable r = () -> {};
                    return "x" + x;
                }
            }
        }"#;
    let sandbox = Sandbox::new();
    sandbox.write("src/module-info.java", "module m { exports p; }");
    sandbox.write("src/p/R.java", source);
    sandbox.stdout_of("javac", &["-g", "-d", "classes", "src/module-info.java", "src/p/R.java"]);
    sandbox.stdout_of("jar", &["--create", "--file", "m.jar", "-C", "classes", "."]);

    sandbox.jarvet("scan m.jar -o out").expect(0);

    let classes = sandbox.select("out/classes", "class verdict");
    assert_eq!(classes, ["module-info valid", "p/R valid", "p/R$A valid"]);
}
