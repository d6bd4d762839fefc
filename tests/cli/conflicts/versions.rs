//! `--check conflicts`.

use std::fs;

use crate::assertions::{assert_contains, assert_contains_all};
use crate::repository::{dependency, file, pom};
use crate::support::{Output, Sandbox, class, jar, zip};

const SCAN: &str = "scan m -o out --check conflicts";
const VERSIONS: &str = "org.demo:lib:1 (through org.demo:a:1) won over \
                        org.demo:lib:2 (through org.demo:b:1)";

const CALL_NEW: &str = "invokestatic lib/Tool/added()V";
const EMPTY_TOOL: &str = ".class public lib/Tool\n";

/// Returns the source of a public static method without parameters.
fn method(name: &str, body: &str) -> String {
    format!(".method public static {name}()V\n{body}\nreturn\n.end method\n")
}

fn constructor(superclass: &str) -> String {
    let body = format!("aload_0\ninvokespecial {superclass}/<init>()V\nreturn");
    format!(".method public <init>()V\n{body}\n.end method\n")
}

fn tool_with(name: &str) -> String {
    EMPTY_TOOL.to_owned() + &method(name, "nop")
}

/// Returns the source of `b/B`, whose method `run` the application calls.
fn user(body: &str) -> String {
    ".class public b/B\n".to_owned() + &method("run", body)
}

/// Publishes `app`, which gets `lib:1` through `a`, although `b` was built with `lib:2`.
fn diamond(won: &str, wanted: &str, classes_of_b: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.publish("lib", "1", "", won);
    sandbox.publish("lib", "2", "", wanted);
    sandbox.publish("a", "1", &dependency("lib", "1", ""), ".class public a/A\n");
    sandbox.publish("b", "1", &dependency("lib", "2", ""), classes_of_b);
    let main = ".class public app/Main\n.method public static main([Ljava/lang/String;)V\n\
                invokestatic b/B/run()V\nreturn\n.end method\n";
    sandbox.publish("app", "1", &(dependency("a", "1", "") + &dependency("b", "1", "")), main);
    sandbox
}

fn classic() -> Sandbox {
    diamond(EMPTY_TOOL, &tool_with("added"), &user(CALL_NEW))
}

/// Runs the application on a real JVM, with this version of `lib`.
fn run_with(sandbox: &Sandbox, version: &str) -> Output {
    let jars = [file("app", "1"), file("a", "1"), file("lib", version), file("b", "1")];
    let class_path = jars.map(|name| name + ".jar").join(":");
    Output::of(sandbox.command("java").args(["-cp", &class_path, "app.Main"]))
}

/// Returns what `jarvet app` says of the application, which must fail.
fn check_application(sandbox: &Sandbox) -> String {
    sandbox.jarvet(&format!("app {}.jar --main app.Main", file("app", "1"))).expect(1).stdout
}

/// Returns the archive, the severity and the message of each finding about a conflict.
fn conflicts(sandbox: &Sandbox) -> Vec<String> {
    let rows = sandbox.select("out/findings", "code archive severity message");
    let conflicts = rows.iter().filter_map(|row| row.strip_prefix("link.version-conflict "));
    conflicts.map(str::to_owned).collect()
}

fn only_conflict(sandbox: &Sandbox) -> String {
    let [conflict] = conflicts(sandbox).try_into().unwrap();
    conflict
}

#[test]
fn each_kind_of_break_is_one_finding_that_a_jvm_confirms() {
    let interface = ".class public interface abstract lib/Api\n";
    let with_method = format!("{interface}.method public abstract go()V\n.end method\n");
    let calls_it = ".class public lib/Tool\n.method public static use(Llib/Api;)V\n";
    let calls_go = "aload_0\ninvokeinterface lib/Api/go()V 1\nreturn\n.end method\n";
    let implementer = user(
        "new b/Mine\ndup\ninvokespecial b/Mine/<init>()V\n\
                            invokestatic lib/Tool/use(Llib/Api;)V",
    ) + ".class b/Mine\n.implements lib/Api\n"
        + &constructor("java/lang/Object");
    let base = format!("lib/Base\n{}", constructor("java/lang/Object"));
    let subclass = user("new b/Mine\npop") + ".class b/Mine\n.super lib/Base\n";

    for (won, wanted, classes_of_b, error) in [
        (EMPTY_TOOL.to_owned(), tool_with("added"), user(CALL_NEW), "NoSuchMethodError"),
        (
            ".class old/Tool\n".to_owned(),
            tool_with("added"),
            user(CALL_NEW),
            "NoClassDefFoundError",
        ),
        (
            EMPTY_TOOL.to_owned(),
            format!("{EMPTY_TOOL}.field public static size I\n"),
            user("getstatic lib/Tool/size I\npop"),
            "NoSuchFieldError",
        ),
        (
            EMPTY_TOOL.to_owned(),
            tool_with("added"),
            user("invokestatic b/Mine/added()V") + ".class b/Mine\n.super lib/Tool\n",
            "NoSuchMethodError",
        ),
        (
            format!("{with_method}{calls_it}{calls_go}"),
            format!("{interface}{calls_it}return\n.end method\n"),
            implementer,
            "AbstractMethodError",
        ),
        (
            format!(".class public final {base}"),
            format!(".class public {base}"),
            subclass,
            "IncompatibleClassChangeError",
        ),
    ] {
        let sandbox = diamond(&won, &wanted, &classes_of_b);
        run_with(&sandbox, "2").expect(0);
        assert_contains(&run_with(&sandbox, "1").expect(1).stderr, error);

        sandbox.jarvet(SCAN).expect(1);
        let start = format!("{}.jar error {VERSIONS}. ", file("app", "1"));
        assert_contains_all(&only_conflict(&sandbox), &[&start, error, "app.Main.main > b.B.run"]);
        assert_contains(&check_application(&sandbox), VERSIONS);
    }
}

#[test]
fn several_breaks_of_one_conflict_are_one_finding_and_a_part_of_all() {
    let wanted = tool_with("added") + &method("other", "nop");
    let body = format!("{CALL_NEW}\ninvokestatic lib/Tool/other()V");
    let sandbox = diamond(EMPTY_TOOL, &wanted, &user(&body));
    sandbox.jarvet("scan m -o out --check links").expect(0);

    let summary = sandbox.jarvet("scan m -o out --check all").expect(1).stdout;
    assert_contains(&summary, VERSIONS);
    let parts =
        ["lib/Tool.added()V does not exist", "also breaks lib/Tool.other()V", "in lib-1.jar"];
    assert_contains_all(&only_conflict(&sandbox), &parts);
    assert_eq!(
        sandbox.select("out/findings", "expected actual"),
        ["org.demo:lib:2 org.demo:lib:1"]
    );
    sandbox.jarvet("scan m -o out --check all --baseline out").expect(0);
}

#[test]
fn what_is_unreached_guarded_or_broken_with_both_versions_is_no_conflict() {
    let guarded = format!(
        "Start:\n{CALL_NEW}\nEnd:\nreturn\nCaught:\npop\n\
         .catch java/lang/NoSuchMethodError from Start to End using Caught"
    );
    for (wanted, classes_of_b) in [
        (tool_with("added"), user("nop") + &method("unused", CALL_NEW)),
        (tool_with("added"), user(&guarded)),
        (tool_with("another"), user(CALL_NEW)),
        (tool_with("added"), user("invokestatic optional/Logger/log()V")),
    ] {
        let sandbox = diamond(EMPTY_TOOL, &wanted, &classes_of_b);
        sandbox.jarvet(SCAN).expect(0);
        assert_eq!(conflicts(&sandbox), [""; 0], "{classes_of_b}");
    }
}

#[test]
fn without_the_wanted_jar_only_its_requester_is_believed() {
    let sandbox = classic();
    fs::remove_file(sandbox.path(file("lib", "2") + ".jar")).unwrap();
    sandbox.jarvet(SCAN).expect(1);
    assert_contains(&only_conflict(&sandbox), VERSIONS);

    // Nothing shows that the application's own call was ever sound.
    sandbox.write(file("b", "1") + ".jar", jar(&user("nop")));
    let caller = ".class public app/Main\n".to_owned() + &method("start", CALL_NEW);
    sandbox.write(file("app", "1") + ".jar", jar(&caller));
    sandbox.jarvet(SCAN).expect(0);

    sandbox.write(file("lib", "2") + ".jar", jar(&tool_with("added")));
    sandbox.jarvet(SCAN).expect(1);
    assert_contains(&only_conflict(&sandbox), "Path: app.Main.start");
}

#[test]
fn an_absent_class_is_only_a_warning_while_a_dependency_is_missing() {
    let sandbox = diamond(EMPTY_TOOL, &tool_with("added"), &user(CALL_NEW));
    sandbox.publish("lib", "1", &dependency("core", "1", ""), ".class lib/Rest\n");
    sandbox.jarvet(SCAN).expect(0);
    assert_contains_all(&only_conflict(&sandbox), &[" warning ", "may be in org.demo:core:1"]);
}

#[test]
fn a_war_is_judged_by_the_jars_that_it_carries() {
    let sandbox = classic();
    let read = |artifact| fs::read(sandbox.path(file(artifact, "1") + ".jar")).unwrap();
    let servlet =
        ".class public app/Servlet\n".to_owned() + &method("get", "invokestatic b/B/run()V");
    let war = zip(&[
        ("WEB-INF/classes/app/Servlet.class", &class(&servlet)),
        ("WEB-INF/lib/b-1.jar", &read("b")),
        ("WEB-INF/lib/lib-1.jar", &read("lib")),
    ]);
    fs::remove_file(sandbox.path(file("app", "1") + ".jar")).unwrap();
    sandbox.write(file("app", "1") + ".war", war);

    sandbox.jarvet(SCAN).expect(1);
    assert_contains_all(
        &only_conflict(&sandbox),
        &["app-1.war error", "app.Servlet.get > b.B.run"],
    );
}

#[test]
fn each_night_has_the_rows_of_a_fresh_scan() {
    let sandbox = classic();
    let night = |status, verified: &[&str]| {
        sandbox.jarvet(SCAN).expect(status);
        assert_eq!(sandbox.verified("out"), verified);
        sandbox.jarvet("scan m -o fresh --check conflicts --fresh").expect(status);
        assert_eq!(sandbox.lasting_rows("out"), sandbox.lasting_rows("fresh"));
    };
    sandbox.jarvet("scan m -o out").expect(0);
    night(1, &["a-1.jar", "app-1.jar", "b-1.jar", "lib-1.jar", "lib-2.jar"]);
    night(1, &[]);

    // The jar that lost is not on the application's class path, but decides its finding.
    sandbox.write(file("lib", "2") + ".jar", jar(&tool_with("another")));
    night(0, &["app-1.jar", "b-1.jar", "lib-2.jar"]);
    fs::remove_file(sandbox.path(file("lib", "2") + ".jar")).unwrap();
    night(1, &["app-1.jar", "b-1.jar"]);

    // A request changes, and the application's class path does not.
    sandbox.publish("b", "1", &dependency("lib", "3", ""), &user(CALL_NEW));
    night(1, &["app-1.jar", "b-1.jar"]);
    assert_contains(&only_conflict(&sandbox), "won over org.demo:lib:3");
}

#[test]
fn a_version_that_a_dependency_only_manages_is_one_that_it_wants() {
    let sandbox = classic();
    let management = format!(
        "<dependencyManagement><dependencies>{}</dependencies></dependencyManagement></project>",
        dependency("lib", "2", "")
    );
    let managing = pom("b", "1", &dependency("a", "1", "")).replace("</project>", &management);
    sandbox.write(file("b", "1") + ".pom", managing);
    fs::remove_file(sandbox.path(file("lib", "2") + ".jar")).unwrap();

    sandbox.jarvet(SCAN).expect(1);
    let wanted = "won over org.demo:lib:2 (set by dependencyManagement, through org.demo:b:1)";
    assert_contains(&only_conflict(&sandbox), wanted);
    assert_contains(&check_application(&sandbox), wanted);
}

#[test]
fn a_class_that_went_with_the_loser_is_blamed_on_it_unless_it_was_excluded() {
    let sandbox = diamond(EMPTY_TOOL, EMPTY_TOOL, &user("invokestatic core/Core/go()V"));
    sandbox.publish(
        "core",
        "1",
        "",
        &(".class public core/Core\n".to_owned() + &method("go", "nop")),
    );
    sandbox.publish("lib", "2", &dependency("core", "1", ""), &tool_with("added"));
    sandbox.jarvet(SCAN).expect(1);
    assert_contains_all(&only_conflict(&sandbox), &[VERSIONS, "NoClassDefFoundError"]);
    assert_contains(&check_application(&sandbox), VERSIONS);

    let exclusion = "<exclusions><exclusion><groupId>org.demo</groupId>\
                     <artifactId>core</artifactId></exclusion></exclusions>";
    let dependencies = dependency("a", "1", "") + &dependency("b", "1", exclusion);
    sandbox.write(file("app", "1") + ".pom", pom("app", "1", &dependencies));
    sandbox.jarvet(SCAN).expect(0);
}

#[test]
fn the_providers_of_a_service_that_is_loaded_are_followed() {
    let load = "ldc Class java/lang/Runnable\n\
        invokestatic java/util/ServiceLoader/load(Ljava/lang/Class;)Ljava/util/ServiceLoader;\n\
        invokevirtual java/util/ServiceLoader/iterator()Ljava/util/Iterator;\n\
        invokeinterface java/util/Iterator/next()Ljava/lang/Object; 1\n\
        checkcast java/lang/Runnable\ninvokeinterface java/lang/Runnable/run()V 1";
    let provider = ".class public b/P\n.implements java/lang/Runnable\n".to_owned()
        + &constructor("java/lang/Object")
        + &method("run", CALL_NEW).replace("public static", "public");
    let sandbox = classic();
    let b = zip(&[
        ("b/B.class", &class(&user(load))),
        ("b/P.class", &class(&provider)),
        ("META-INF/services/java.lang.Runnable", b"b.P\n"),
    ]);
    sandbox.write(file("b", "1") + ".jar", b);

    assert_contains(&run_with(&sandbox, "1").expect(1).stderr, "NoSuchMethodError");
    sandbox.jarvet(SCAN).expect(1);
    assert_contains_all(&only_conflict(&sandbox), &[VERSIONS, "b.P.run"]);
}

#[test]
fn another_winner_is_new_to_a_baseline_and_a_provided_one_is_a_warning() {
    let sandbox = classic();
    sandbox.jarvet(SCAN).expect(1);
    sandbox.publish("lib", "0", "", ".class lib/Other\n");
    sandbox.write(file("a", "1") + ".pom", pom("a", "1", &dependency("lib", "0", "")));
    sandbox.jarvet(&format!("{SCAN} --baseline out")).expect(1);

    let provided = dependency("lib", "1", "<scope>provided</scope>") + &dependency("b", "1", "");
    sandbox.write(file("app", "1") + ".pom", pom("app", "1", &provided));
    sandbox.jarvet(SCAN).expect(0);
    assert_contains(&only_conflict(&sandbox), " warning ");
}

#[test]
fn the_check_is_refused_in_a_scope_without_poms() {
    let sandbox = classic();
    sandbox.assert_error(&format!("{SCAN} --scope classpath"), "needs the scope auto or maven");
    sandbox.jarvet("scan m -o out --check all --scope jar").expect(0);
}
