//! What is seen from inside and from outside a war, a Spring Boot jar, an ear and an OSGi bundle.

use super::jars::{APP, FINAL_BASE, JarContents, OPEN_BASE};
use crate::support::Sandbox;

/// Archives that have `Base` where only their own loader looks.
fn enclosing_base(base: &str) -> [JarContents; 5] {
    let empty = JarContents::default;
    let bundle = || empty().manifest("Bundle-ClassPath: .,bin/,lib/base.jar\n");
    [
        empty().classes_in("BOOT-INF/classes/", base),
        empty().classes_in("WEB-INF/classes/", base),
        empty().jar("BOOT-INF/lib/base.jar", &JarContents::of(base)),
        bundle().classes_in("bin/", base),
        bundle().jar("lib/base.jar", &JarContents::of(base)),
    ]
}

fn pom(artifact: &str, dependencies: &str) -> String {
    format!(
        "<project><modelVersion>4.0.0</modelVersion><groupId>g</groupId>\
         <artifactId>{artifact}</artifactId><version>1</version>\
         <dependencies>{dependencies}</dependencies></project>"
    )
}

#[test]
fn no_other_archive_sees_into_an_application() {
    let dependency = "<dependency><groupId>g</groupId><artifactId>base</artifactId>\
                      <version>1</version></dependency>";
    let sandbox = Sandbox::new();
    let app = JarContents::of(APP);
    app.write(&sandbox, "app.jar");
    app.write(&sandbox, "repo/g/app/1/app-1.jar");
    sandbox.write("repo/g/app/1/app-1.pom", pom("app", dependency));
    sandbox.write("repo/g/base/1/base-1.pom", pom("base", ""));

    let verdicts_with = |other: &JarContents| {
        other.write(&sandbox, "other.jar");
        other.write(&sandbox, "repo/g/base/1/base-1.jar");
        let ear = JarContents::default().jar("other.jar", other).jar("app.jar", &app);
        ear.write(&sandbox, "a.ear");
        let scans = [
            "app.jar --classpath other.jar",
            "other.jar app.jar --scope classpath",
            "repo/g/app/1/app-1.jar",
            "a.ear",
        ];
        scans.map(|arguments| sandbox.verdict_of_app(arguments))
    };

    assert_eq!(verdicts_with(&JarContents::of(OPEN_BASE)), ["valid"; 4]);
    for other in enclosing_base(OPEN_BASE) {
        assert_eq!(verdicts_with(&other), ["undecided"; 4]);
    }

    enclosing_base(OPEN_BASE)[0].unpack(&sandbox, "folder");
    assert_eq!(sandbox.verdict_of_app("app.jar --classpath folder"), "undecided");
    assert_eq!(sandbox.verdict_of_app("app.jar folder --scope classpath"), "undecided");
}

#[test]
fn an_application_sees_its_own_classes_wherever_it_lies() {
    let sandbox = Sandbox::new();
    JarContents::of(FINAL_BASE).write(&sandbox, "other.jar");
    for application in enclosing_base(OPEN_BASE) {
        let application = application.jar("BOOT-INF/lib/app.jar", &JarContents::of(APP));
        application.write(&sandbox, "app.jar");
        JarContents::default().jar("app.jar", &application).write(&sandbox, "a.ear");

        for arguments in ["app.jar", "other.jar app.jar --scope classpath", "a.ear"] {
            assert_eq!(sandbox.verdict_of_app(arguments), "valid", "{arguments}");
        }
    }
}

#[test]
fn the_wars_of_an_ear_do_not_see_each_other() {
    let war = |source| JarContents::default().classes_in("WEB-INF/classes/", source);
    let ear = JarContents::default().jar("a.war", &war(FINAL_BASE)).jar("b.war", &war(APP));
    let sandbox = Sandbox::new();
    ear.write(&sandbox, "a.ear");

    assert_eq!(sandbox.verdict_of_app("a.ear"), "undecided");
    assert_eq!(sandbox.verdict_of_app("a.ear --scope classpath"), "undecided");
}

#[test]
fn a_bundle_searches_its_class_path_in_order() {
    let bundle = JarContents::of(&format!("{APP}{FINAL_BASE}"))
        .jar("lib/final.jar", &JarContents::of(FINAL_BASE))
        .jar("lib/a, b.jar", &JarContents::of(OPEN_BASE))
        .jar("open.jar", &JarContents::of(OPEN_BASE))
        .classes_in("target/classes/", OPEN_BASE);
    let cases = [
        ("open.jar,.", "valid"),
        (".,open.jar", "invalid"),
        ("/,open.jar", "invalid"),
        ("absent.jar, /open.jar;note=\"x,.\" ,.", "valid"),
        ("lib/final.jar;open.jar", "invalid"),
        ("\"lib/a, b.jar\",lib/final.jar,.", "valid"),
        ("target/classes,lib/final.jar,.", "valid"),
        ("lib/final.jar,target/classes/,.", "invalid"),
    ];
    let sandbox = Sandbox::new();
    for (header, verdict) in cases {
        bundle.clone().manifest(&format!("Bundle-ClassPath: {header}\n")).write(&sandbox, "b.jar");
        assert_eq!(sandbox.verdict_of_app("b.jar"), verdict, "{header}");
    }
}

#[test]
fn only_an_unpacked_spring_boot_jar_follows_its_index() {
    let application = JarContents::default()
        .classes_in("BOOT-INF/classes/", APP)
        .jar("BOOT-INF/lib/b.jar", &JarContents::of(FINAL_BASE))
        .jar("BOOT-INF/lib/z.jar", &JarContents::of(OPEN_BASE));
    let open_first = "- \"BOOT-INF/lib/z.jar\"\r\n\r\n- \"BOOT-INF/lib/b.jar\"\r\n";
    let sandbox = Sandbox::new();
    application.clone().file("BOOT-INF/classpath.idx", open_first).write(&sandbox, "packed.jar");
    assert_eq!(sandbox.verdict_of_app("packed.jar"), "invalid");

    // Each scan goes into the report of the one before, so stale rows would show.
    for scope in ["auto", "classpath"] {
        let folder = format!("unpacked-{scope}");
        let verdict = || sandbox.verdict_of_app(&format!("{folder} --scope {scope}"));
        let verdict_with = |path: &str, text: &str| {
            sandbox.write(format!("{folder}/{path}"), text);
            verdict()
        };
        application.unpack(&sandbox, &folder);
        assert_eq!(verdict(), "invalid");
        assert_eq!(verdict_with("BOOT-INF/classpath.idx", open_first), "valid");
        // What the index lacks comes first.
        assert_eq!(verdict_with("BOOT-INF/classpath.idx", "- \"BOOT-INF/lib/z.jar\"\n"), "invalid");

        sandbox.write(format!("{folder}/order.idx"), open_first);
        let manifest = "Spring-Boot-Classpath-Index: order.idx\n";
        assert_eq!(verdict_with("META-INF/MANIFEST.MF", manifest), "valid");
    }
}
