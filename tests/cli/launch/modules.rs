//! Applications on the module path.

use super::descriptors::descriptor;
use super::programs::Ending::{self, Fails, Runs};
use super::programs::{CALL_TOOL, LACKS_METHOD, bad_tool, good_tool, main_class, tool};
use super::services::{BAD_PROVIDER, LOAD_SERVICE, SERVICE_FILE, provider};
use crate::loaders::jars::JarContents;
use crate::support::{Sandbox, java_home};

const MISSING: Ending = Fails("module.missing");
const NO_MODULE: Ending = Fails("module.descriptor");
const UNRESOLVABLE: Ending = Fails("module.resolution");
const SPLIT: Ending = Fails("module.split-package");
const NOT_READ: Ending = Fails("module.not-read");
const NOT_EXPORTED: Ending = Fails("module.not-exported");

const OF_JAVA: &str = "-p lib -m app/app.Main";
const OF_JARVET: &str = "--module-path lib --main app/app.Main";

const USE_SQL: &str = "invokestatic java/sql/DriverManager/getLoginTimeout()I";

fn module(jar: JarContents, declaration: &str) -> JarContents {
    jar.file("module-info.class", descriptor(declaration))
}

fn main_jar(body: &str) -> JarContents {
    JarContents::of(&main_class(body))
}

fn empty_module(declaration: &str) -> JarContents {
    module(JarContents::default(), declaration)
}

/// A sandbox whose `lib` has `app.jar` and the other jars, each with its file name.
fn module_path(app: &JarContents, others: &[(&str, JarContents)]) -> Sandbox {
    let sandbox = Sandbox::new();
    app.write(&sandbox, "lib/app.jar");
    for (file, jar) in others {
        jar.write(&sandbox, format!("lib/{file}"));
    }
    sandbox
}

#[track_caller]
fn assert_modules(app: &JarContents, others: &[(&str, JarContents)], ending: Ending) {
    module_path(app, others).assert_launch(OF_JAVA, OF_JARVET, ending);
}

#[test]
fn a_module_uses_what_it_reads_and_what_is_exported_to_it() {
    // Each case has the declarations of `app`, of a module between, and of the tool's module.
    let cases = [
        ("app; requires dep", "mid", "dep; exports dep", Runs),
        ("app; requires dep", "mid", "dep; exports dep app", Runs),
        ("app; requires dep", "mid", "dep; opens dep", Runs),
        ("app; requires dep", "mid", "dep; exports dep mid", NOT_EXPORTED),
        ("app; requires dep", "mid", "dep", NOT_EXPORTED),
        ("app; requires mid", "mid; requires transitive dep", "dep; exports dep", Runs),
        ("app; requires mid", "mid; requires dep", "dep; exports dep", NOT_READ),
        ("app; requires mid; requires static dep", "mid; requires dep", "dep; exports dep", Runs),
        ("app; requires dep; requires static gone", "mid; requires gone", "dep; exports dep", Runs),
        ("app; requires dep", "mid", "dep; exports dep; requires gone", MISSING),
        ("app; requires dep", "mid", "dep; exports dep; requires app", UNRESOLVABLE),
        ("app; requires dep", "dep", "dep; exports dep", UNRESOLVABLE),
        ("app; requires dep; uses dep/Tool", "mid", "dep", UNRESOLVABLE),
        ("app; requires dep", "mid; exports gone", "dep; exports dep", NO_MODULE),
    ];
    for (app, middle, dependency, ending) in cases {
        let others =
            [("mid.jar", empty_module(middle)), ("dep.jar", module(good_tool(), dependency))];
        assert_modules(&module(main_jar(CALL_TOOL), app), &others, ending);
    }
}

#[test]
fn the_modules_of_the_jdk_must_be_required_too() {
    let declared = |declaration| module(main_jar(USE_SQL), declaration);
    assert_modules(&declared("app; requires java.sql.rowset"), &[], Runs);
    assert_modules(&declared("app; requires java.sql; requires java.xml.bind"), &[], MISSING);
    assert_modules(&declared("app"), &[], NOT_READ);

    // An automatic module reads all that are resolved, but nothing resolves this one.
    let sandbox = module_path(&main_jar(USE_SQL), &[]);
    sandbox.assert_launch(OF_JAVA, OF_JARVET, NOT_READ);
    let added = |arguments| format!("--add-modules java.sql {arguments}");
    sandbox.assert_launch(&added(OF_JAVA), &added(OF_JARVET), Runs);

    let with_jdk = format!("{OF_JARVET} --jdk {}", java_home().display());
    sandbox.assert_judged(&with_jdk, NOT_READ);
    sandbox.assert_judged(&added(&with_jdk), Runs);
}

#[test]
fn java_11_keeps_its_internals_from_modules() {
    let app = module(main_jar("invokestatic sun/nio/ch/IOUtil/load()V"), "app");
    let sandbox = module_path(&app, &[]);
    let runtime = format!("{}/target/runtimes/11", env!("CARGO_MANIFEST_DIR"));
    sandbox.assert_launch_on(11, OF_JAVA, &format!("{OF_JARVET} --jdk {runtime}"), NOT_EXPORTED);
}

#[test]
fn a_jar_without_a_descriptor_is_named_by_its_file_or_its_manifest() {
    let app = module(main_jar(CALL_TOOL), "app; requires my.tool");
    let named = |name: &str| good_tool().manifest(&format!("Automatic-Module-Name: {name}\n"));
    let cases = [
        ("my--tool_-1.0-SNAPSHOT.jar", good_tool(), Runs),
        ("other.jar", named("my.tool"), Runs),
        ("my-tool.jar", named("other"), MISSING),
        ("my-tool.JAR", good_tool(), MISSING),
        ("my-tool.jar", named("my-tool"), NO_MODULE),
        ("my-tool_2.13-1.jar", good_tool(), NO_MODULE),
        ("my-tool.jar", good_tool().classes_in("", ".class Top"), NO_MODULE),
        ("my-tool.jar", good_tool().file(SERVICE_FILE, "gone.Provider"), NO_MODULE),
        ("my-tool.jar", good_tool().manifest("Class-Path: C:\\a.jar\n"), Runs),
    ];
    for (file, jar, ending) in cases {
        assert_modules(&app, &[(file, jar)], ending);
    }

    let other = JarContents::of(&tool("other/Tool"));
    assert_modules(&app, &[("my-tool.jar", other), ("unnamed.jar", good_tool())], Runs);
}

#[test]
fn no_two_resolved_modules_have_one_package() {
    let app = |declaration| module(main_jar(""), declaration);
    let pair = [("a.jar", module(good_tool(), "a")), ("b.jar", module(bad_tool(), "b"))];
    assert_modules(&app("app; requires a"), &pair, Runs);
    assert_modules(&app("app; requires a; requires b"), &pair, SPLIT);

    let of_jdk = JarContents::of(&tool("javax/xml/parsers/Extra"));
    assert_modules(&app("app; requires xml.apis"), &[("xml-apis.jar", of_jdk)], SPLIT);
}

#[test]
fn the_first_element_of_the_path_supplies_a_module() {
    let sandbox = module_path(&module(main_jar(CALL_TOOL), "app; requires dep"), &[]);
    module(good_tool(), "dep; exports dep").unpack(&sandbox, "good/dep");
    let versioned = bad_tool()
        .manifest("Multi-Release: true\n")
        .file("META-INF/versions/9/module-info.class", descriptor("dep; exports dep"));
    versioned.write(&sandbox, "bad.jar");

    for (path, ending) in [("lib:good:bad.jar", Runs), ("lib:bad.jar:good/dep", LACKS_METHOD)] {
        sandbox.assert_launch(
            &OF_JAVA.replace("lib", path),
            &OF_JARVET.replace("lib", path),
            ending,
        );
    }
}

#[test]
fn the_main_class_is_in_the_main_module_or_on_the_class_path() {
    let others = [("dep.jar", module(good_tool(), "dep; exports dep"))];
    let sandbox = module_path(&module(main_jar(CALL_TOOL), "app"), &others);
    for main in ["app", "dep/app.Main"] {
        let of_jarvet = format!("--module-path lib --main {main}");
        sandbox.assert_launch(&format!("-p lib -m {main}"), &of_jarvet, Fails("launch.main-class"));
    }

    // A module does not read the class path, but the class path reads each resolved module.
    sandbox.assert_launch(
        "-p lib/app.jar -cp lib/dep.jar -m app/app.Main",
        "--module-path lib/app.jar --classpath lib/dep.jar --main app/app.Main",
        NOT_READ,
    );
    sandbox.assert_launch(
        "-p lib/dep.jar --add-modules dep -cp lib/app.jar app.Main",
        "lib/app.jar --module-path lib/dep.jar --add-modules dep --main app.Main",
        Runs,
    );
}

#[test]
fn a_module_that_provides_a_used_service_is_resolved() {
    let factory = ".class public dep/Factory
        .method public static provider()Ljava/lang/String;
            ldc \"made\"
            areturn
        .end method\n";
    let providers = JarContents::of(&(provider("public dep/Good") + factory));
    let uses = "app; uses java/io/Serializable";
    let cases = [
        (uses, "dep; provides java/io/Serializable dep/Good dep/Factory", Runs),
        (uses, "dep; provides java/io/Serializable dep/Gone", BAD_PROVIDER),
        (uses, "dep; provides java/io/Serializable dep/Good; requires gone", MISSING),
        ("app; requires dep", "dep; provides java/io/Serializable dep/Good", BAD_PROVIDER),
    ];
    for (app, dependency, ending) in cases {
        let others = [("dep.jar", module(providers.clone(), dependency))];
        assert_modules(&module(main_jar(LOAD_SERVICE), app), &others, ending);
    }
}

#[test]
fn from_java_25_a_service_may_belong_to_an_absent_optional_module() {
    let app = module(main_jar(""), "app; requires static gone; uses gone/Service");
    let sandbox = module_path(&app, &[]);
    sandbox.assert_launch_on(21, OF_JAVA, OF_JARVET, UNRESOLVABLE);
    sandbox.assert_launch_on(25, OF_JAVA, OF_JARVET, Runs);
}

#[test]
fn the_built_in_platform_has_every_module_of_the_real_jdk() {
    let listed = Sandbox::new().stdout_of("java", &["--list-modules"]);
    let names = listed.lines().filter_map(|line| line.split('@').next());
    let requires: Vec<_> =
        names.filter(|name| *name != "java.base").map(|name| format!("requires {name}")).collect();
    assert!(requires.len() > 50, "{listed}");

    assert_modules(&module(main_jar(""), &format!("app; {}", requires.join("; "))), &[], Runs);
}

#[test]
fn a_class_path_has_only_the_modules_that_are_resolved() {
    let vector = "invokestatic jdk/incubator/vector/VectorShape/preferredShape\
                  ()Ljdk/incubator/vector/VectorShape;";
    let sandbox = Sandbox::new();
    main_jar(vector).manifest("Main-Class: app.Main\n").write(&sandbox, "app.jar");

    let cases = [("java.sql", NOT_READ), ("jdk.incubator.vector", Runs), ("ALL-BOGUS", MISSING)];
    for (added, ending) in cases {
        let flag = format!("--add-modules {added}");
        sandbox.assert_launch(&format!("{flag} -jar app.jar"), &format!("app.jar {flag}"), ending);
    }
    sandbox.assert_launch("-jar app.jar", "app.jar", NOT_READ);
}
