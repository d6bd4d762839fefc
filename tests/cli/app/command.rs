//! The summary, the flags and the tables of `jarvet app`.

use crate::assertions::{assert_contains, assert_contains_all, assert_has_row, assert_in_order};
use crate::support::{Sandbox, jar, java_home};

const APP: &str = "app lib --main app.Main --release 17";

/// A public class whose static methods each call some others, as in `("run", "a/B/go a/C/go")`.
fn calling(class: &str, methods: &[(&str, &str)]) -> String {
    let mut source = format!(".class public {class}\n");
    for (name, callees) in methods {
        let descriptor = if name.ends_with("main") { "([Ljava/lang/String;)V" } else { "()V" };
        let access = if name.contains(' ') { "" } else { "public" };
        source += &format!(".method static {access} {name}{descriptor}\n");
        for callee in callees.split_whitespace() {
            source += &format!("invokestatic {callee}()V\n");
        }
        source += "return\n.end method\n";
    }
    source + ".end class\n"
}

/// An application whose `main` calls these methods. Its library has `dep/Tool.stop`.
fn application(callees: &str, other_classes: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("lib/app.jar", jar(&(calling("app/Main", &[("main", callees)]) + other_classes)));
    sandbox.write("lib/dep.jar", jar(&calling("dep/Tool", &[("stop", "")])));
    sandbox
}

#[test]
fn one_cause_is_one_finding_with_the_shortest_path() {
    let far = calling("app/Far", &[("one", "app/Far/two"), ("two", "dep/Tool/go")]);
    let near = calling("app/Near", &[("one", "dep/Tool/go")]);
    let unused = calling("app/Unused", &[("one", "dep/Tool/go gone/X/go")]);
    let sandbox = application("app/Far/one app/Near/one", &(far + &near + &unused));

    let summary = sandbox.jarvet(APP).expect(1).stdout;

    assert_in_order(
        &summary,
        &[
            "Reached 4 of 5 classes and 4 of 6 methods, in 2 of 2 archives.",
            "lib/app.jar: error: link.missing-method: dep/Tool.go()V does not exist",
            "app/Near in lib/app.jar uses dep/Tool in lib/dep.jar.",
            "1 other class has the same problem.",
            "    at app.Near.one\n    at app.Main.main\n\n1 error, 0 warnings",
            "Not reached: 2 broken references, 1 absent package",
        ],
    );
    assert!(!sandbox.path("reports").exists());
}

#[test]
fn classes_that_are_too_new_are_one_finding() {
    let sandbox = application("late/C0/go late/C1/go", "");
    let late =
        |number| format!(".version 65\n{}", calling(&format!("late/C{number}"), &[("go", "")]));
    sandbox.write("lib/late.jar", jar(&(0..300).map(late).collect::<String>()));

    let summary = sandbox.jarvet(APP).expect(1).stdout;
    assert_contains_all(
        &summary,
        &["300 classes are too new for Java 17", "lib/late.jar", "1 error,"],
    );
    sandbox.jarvet("app lib --main app.Main --release 21").expect(0);
}

#[test]
fn what_the_jdk_lacks_is_named_with_the_releases_that_have_it() {
    let sandbox = application("java/lang/Compiler/disable java/lang/Thread/onSpinWait", "");

    let newer = sandbox.jarvet("app lib --main app.Main --release 21").expect(1).stdout;
    assert_contains(&newer, "java/lang/Compiler");
    assert_contains(&newer, "Java 8 to 20");
    let older = sandbox.jarvet("app lib --main app.Main --release 8").expect(1).stdout;
    assert_contains(&older, "It is in Java 9 and later");

    sandbox.jarvet(APP).expect(0);
    sandbox.jarvet(&format!("app lib --main app.Main --jdk {}", java_home().display())).expect(0);
}

#[test]
fn an_internal_class_needs_its_export_and_is_not_absent_from_an_api() {
    let sandbox = application("jdk/internal/misc/VM/awaitInitLevel", "");
    assert_contains(&sandbox.jarvet(APP).expect(1).stdout, "link.not-exported");
    sandbox
        .jarvet(&format!("{APP} --add-exports java.base/jdk.internal.misc=ALL-UNNAMED"))
        .expect(0);
    sandbox.jarvet("app lib --main app.Main --release 11").expect(0);

    let summary = sandbox.jarvet("app lib --main app.Main --release 21").expect(1).stdout;
    assert_contains(&summary, "link.not-exported");
}

#[test]
fn a_class_that_cannot_be_checked_is_an_error_only_if_it_is_reached() {
    let padding = "nop\n".repeat(2000);
    let large =
        format!(".class public app/Large\n.method static go()V\n{padding}return\n.end method");
    let limited = format!("{APP} --max-class-bytes 1000");

    let summary = application("app/Large/go", &large).jarvet(&limited).expect(1).stdout;
    assert_contains(&summary, "limit.class-size: app/Large could not be checked");
    assert_contains(&application("", &large).jarvet(&limited).expect(0).stdout, "1 invalid class");
}

#[test]
fn a_library_is_entered_by_its_own_classes() {
    let sandbox = application("", "");
    let check = |methods: &[(&str, &str)]| {
        sandbox.write("own.jar", jar(&calling("own/Api", methods)));
        sandbox.jarvet("app own.jar --classpath lib/dep.jar --release 17")
    };

    assert_contains(&check(&[("run", "dep/Tool/go")]).expect(1).stdout, "from its own classes");
    check(&[("private dead", "dep/Tool/go")]).expect(0);
    let optional = check(&[("run", "gone/A/go gone/B/go")]).expect(0).stdout;
    assert_contains_all(&optional, &["the package gone is absent", "0 errors, 1 warning"]);
    sandbox.jarvet("app own.jar --classpath lib/dep.jar --fail-on warning").expect(1);
}

#[test]
fn a_root_adds_entry_points_and_must_name_something() {
    let plugin = calling("app/Plugin", &[("sound", ""), ("broken", "dep/Tool/go")]);
    let sandbox = application("", &plugin);

    sandbox.jarvet(APP).expect(0);
    sandbox.jarvet(&format!("{APP} --root app.Plugin#sound")).expect(0);
    for root in ["app.Plugin", "app/Plugin#broken", "app.*", "app.Main,app.P*#broken"] {
        sandbox.jarvet(&format!("{APP} --root {root}")).expect(1);
    }
    sandbox.assert_error(&format!("{APP} --root app.Gone"), "no such class");
    sandbox.assert_error(&format!("{APP} --root app.Plugin#gone"), "no such method");
}

#[test]
fn the_tables_say_what_is_reached_and_report_shows_them() {
    let sandbox = application("dep/Tool/go", &calling("app/Unused", &[]));
    sandbox.write("lib/torn.jar", b"PK\x03\x04");

    sandbox.jarvet(&format!("{APP} -o out")).expect(1);

    let classes = ["app/Main true", "app/Unused false", "dep/Tool true"];
    assert_eq!(sandbox.select("out/classes", "class reached"), classes);
    let findings = sandbox.select("out/findings", "archive class method code expected actual");
    let row = "lib/app.jar app/Main main([Ljava/lang/String;)V link.missing-method dep/Tool.go()V lib/dep.jar";
    assert_has_row(&findings, row);
    let archives = ["lib/app.jar ok 2", "lib/dep.jar ok 1", "lib/torn.jar unreadable 0"];
    assert_eq!(sandbox.select("out/archives", "archive status classes"), archives);

    for format in ["markdown", "html", "sarif"] {
        sandbox.jarvet(&format!("report out --format {format} -o shown")).expect(0);
        let shown = std::fs::read_to_string(sandbox.path("shown")).unwrap();
        assert_contains_all(&shown, &["link.missing-method", "app.Main.main"]);
    }

    // A scan takes none of those rows for its own.
    sandbox.jarvet("scan lib/app.jar -o out").expect(0);
    assert_eq!(sandbox.select("out/classes", "reached"), ["NULL", "NULL"]);
}

#[test]
fn a_baseline_knows_a_cause_wherever_it_has_moved() {
    let sandbox = application("dep/Tool/go", "");
    sandbox.jarvet(&format!("{APP} -o out --baseline ./out")).expect(1);

    let moved = calling("app/Main", &[("main", "app/Main/work"), ("work", "dep/Tool/go")]);
    std::fs::remove_file(sandbox.path("lib/app.jar")).unwrap();
    sandbox.write("lib/app-2.jar", jar(&moved));
    let summary = sandbox.jarvet(&format!("{APP} --baseline out")).expect(0).stdout;
    assert_contains(&summary, "1 known from the baseline");

    sandbox
        .write("lib/app-2.jar", jar(&calling("app/Main", &[("main", "dep/Tool/go dep/Tool/run")])));
    sandbox.jarvet(&format!("{APP} -o out --baseline out")).expect(1);
    let findings = ["dep/Tool.go()V true", "dep/Tool.run()V false"];
    assert_eq!(sandbox.select("out/findings", "expected known"), findings);
    sandbox.assert_error(&format!("{APP} --baseline nowhere"), "--baseline");
}

#[test]
fn a_suppression_hides_a_cause_only_where_it_matches() {
    let user = |class| calling(class, &[("run", "dep/Tool/go")]);
    let sandbox = application("old/A/run app/Main/x", &user("old/A"));
    let config = "output = 'nightly'\n[[suppress]]\nclass = 'old.*'\nreason = 'never runs'";
    sandbox.write("jarvet.toml", config);
    let with_main = |callees| {
        let classes = calling("app/Main", &[("main", callees)]) + &user("old/A") + &user("app/B");
        sandbox.write("lib/app.jar", jar(&classes));
        sandbox.jarvet(APP)
    };

    assert_contains(&with_main("old/A/run").expect(0).stdout, "1 suppressed");
    assert_contains(&with_main("old/A/run app/B/run").expect(1).stdout, "at app.B.run");
    assert_contains(&with_main("app/B/run").expect(1).stderr, "the suppression is unused");
    assert!(!sandbox.path("nightly").exists());
}

#[test]
fn json_has_every_finding_and_does_not_depend_on_the_threads() {
    let callees: String = (0..30).map(|number| format!("dep/Tool/m{number} ")).collect();
    let sandbox = application(&callees, "");
    let findings = |jobs| {
        let output = sandbox.jarvet(&format!("{APP} --format json --jobs {jobs}")).expect(1);
        serde_json::from_str::<serde_json::Value>(&output.stdout).unwrap()["findings"].take()
    };

    assert_eq!(findings(1), findings(3));
    assert_eq!(findings(1).as_array().unwrap().len(), 30);
    assert_eq!(findings(1)[0]["path"][0], "app.Main.main");
    let summary = sandbox.jarvet(APP).stdout;
    assert!(summary.lines().count() <= 40, "{summary}");
    assert_contains(&summary, "and 17 more");
}

#[test]
fn a_conflict_names_both_versions_and_how_each_came() {
    let sandbox = Sandbox::new();
    let release = |artifact: &str, version: u32, needs: &[(&str, u32)], classes: String| {
        let place = |artifact, version| {
            format!(
                "<groupId>demo</groupId><artifactId>{artifact}</artifactId><version>{version}</version>"
            )
        };
        let needs: String = needs
            .iter()
            .map(|&(id, version)| format!("<dependency>{}</dependency>", place(id, version)))
            .collect();
        let own = place(artifact, version);
        let stem = format!("repo/demo/{artifact}/{version}/{artifact}-{version}");
        let pom = format!(
            "<project><modelVersion>4.0.0</modelVersion>{own}<dependencies>{needs}</dependencies></project>"
        );
        sandbox.write(format!("{stem}.pom"), pom);
        sandbox.write(format!("{stem}.jar"), jar(&classes));
    };
    release(
        "dep",
        1,
        &[],
        calling("dep/Tool", &[("go", "")]) + &calling("old/Part", &[("go", "")]),
    );
    release("dep", 2, &[], calling("dep/Tool", &[]));
    release("mid", 1, &[("dep", 1)], calling("mid/Middle", &[("run", "dep/Tool/go old/Part/go")]));
    release("lib", 1, &[("mid", 1), ("dep", 2)], calling("lib/Api", &[("run", "mid/Middle/run")]));

    let summary = sandbox.jarvet("app repo/demo/lib/1/lib-1.jar").expect(1).stdout;

    // The absent package is no optional library, since the version that lost has it.
    assert_contains(&summary, "2 errors, 0 warnings");
    let conflict = "demo:dep:2 (a direct dependency) won over demo:dep:1 (through demo:mid:1)";
    assert_eq!(summary.matches(conflict).count(), 2, "{summary}");
}
