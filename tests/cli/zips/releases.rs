//! The platform's release decides whether a zip opens, wherever jarvet opens one.

use super::writer::{DEFLATED, DirectoryRecord, LocalEntry, UnfinishedZip, extra_field};
use crate::assertions::assert_contains;
use crate::support::{Sandbox, class, jar, zip};

/// The class `Base` and a text file, with a change to the record of the text file.
fn library(change: fn(&mut DirectoryRecord)) -> UnfinishedZip {
    let mut body = Vec::new();
    let base = LocalEntry::new(b"Base.class", &class(".class public Base"), DEFLATED);
    let base = base.write(&mut body);
    let mut text = LocalEntry::new(b"notes.txt", b"text", DEFLATED).write(&mut body);
    change(&mut text);
    UnfinishedZip::new(body, &[base, text])
}

/// A jar that Java 17 opens and Java 25 does not.
fn with_latin1_comment() -> Vec<u8> {
    library(|record| record.comment = b"caf\xe9".to_vec()).finish()
}

/// Writes a repository `m2` in which `g:app:1` depends on `g:lib:1`, without their jars.
pub fn write_app_and_library_poms(sandbox: &Sandbox) {
    let pom = |name: &str, rest: &str| {
        format!(
            "<project><modelVersion>4.0.0</modelVersion><groupId>g</groupId>\
             <artifactId>{name}</artifactId><version>1</version>{rest}</project>"
        )
    };
    let dependencies = "<dependencies><dependency><groupId>g</groupId><artifactId>lib</artifactId>\
                        <version>1</version></dependency></dependencies>";
    sandbox.write("m2/g/app/1/app-1.pom", pom("app", dependencies));
    sandbox.write("m2/g/lib/1/lib-1.pom", pom("lib", ""));
}

#[test]
fn a_jar_that_only_other_releases_refuse_gets_a_warning_that_names_them() {
    let sandbox = Sandbox::new();
    let mut miscounted = library(|_| {});
    miscounted.plain.count = 7;
    sandbox.write("in/count.jar", miscounted.finish());
    sandbox.write("in/comment.jar", with_latin1_comment());
    let needless_field = library(|record| record.extra = extra_field(1, &[0; 16]));
    sandbox.write("in/zip64.jar", needless_field.finish());

    sandbox.jarvet("scan in --release 17 -o 17").expect(0);
    assert_eq!(
        sandbox.select("17/findings", "archive severity message"),
        [
            "in/comment.jar warning the jar does not open on Java 21 and 25: \
             notes.txt has a comment that is not UTF-8",
            "in/count.jar warning the jar does not open on Java 21 and 25: \
             the zip's central directory is too small for the count of entries in its end record",
            "in/zip64.jar warning the jar does not open on Java 25: \
             notes.txt has a zip64 field that does not fit its record",
        ]
    );

    sandbox.jarvet("scan in --release 25 -o 25").expect(1);
    assert_eq!(sandbox.select("25/archives", "status"), ["unreadable"; 3]);
    assert_eq!(
        sandbox.select("25/archives", "archive message")[2],
        "in/zip64.jar Java 25 does not open the jar: notes.txt has a zip64 field that does not \
         fit its record; at least some updates of Java 8, 11, 17 and 21 open it"
    );
}

#[test]
fn the_release_decides_for_nested_jars_the_class_path_and_dependencies() {
    let sandbox = Sandbox::new();
    let user = ".class public User\n.super Base";
    let library = with_latin1_comment();

    let war = [("WEB-INF/classes/User.class", &*class(user)), ("WEB-INF/lib/lib.jar", &library)];
    sandbox.write("app.war", zip(&war));
    sandbox.write("app.jar", jar(user));

    write_app_and_library_poms(&sandbox);
    sandbox.write("m2/g/app/1/app-1.jar", jar(user));
    sandbox.write("m2/g/lib/1/lib-1.jar", &library);

    let with_class_path = "app.jar --classpath m2/g/lib/1/lib-1.jar";
    for (number, inputs) in ["app.war", with_class_path, "m2/g/app/1/app-1.jar"].iter().enumerate()
    {
        for (release, verdict) in [(17, "valid"), (25, "undecided")] {
            let out = format!("out-{number}-{release}");
            sandbox.jarvet(&format!("scan {inputs} --release {release} -o {out}"));
            let verdicts = sandbox.select(&format!("{out}/classes"), "class verdict");
            assert_eq!(verdicts.last().unwrap(), &format!("User {verdict}"), "{inputs}");
        }
    }

    assert_eq!(sandbox.select("out-2-17/findings", "code"), ["archive.other-release"]);

    let refused = sandbox.jarvet(&format!("scan {with_class_path} --release 25 -o refused"));
    assert_contains(&refused.stderr, "passed over: Java 25 does not open the jar");
    let warned = sandbox.jarvet(&format!("scan {with_class_path} --release 17 -o warned"));
    assert_contains(&warned.stderr, "the jar does not open on Java 21 and 25");
}

#[test]
fn rows_are_not_reused_for_another_release() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.jar", with_latin1_comment());
    sandbox.jarvet("scan odd.jar --release 17 -o out").expect(0);
    sandbox.jarvet("scan odd.jar --release 25 -o out").expect(1);
    sandbox.jarvet("scan odd.jar --release 17 -o out").expect(0);
}
