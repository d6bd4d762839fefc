//! The launcher's checks of the manifest, the main class and an agent.

use super::programs::Ending::{self, Fails, Runs};
use super::programs::{CONSTRUCTOR, MAIN_MANIFEST, main_class, tool};
use crate::loaders::jars::JarContents;
use crate::support::{Sandbox, class};

const NO_CLASS: Ending = Fails("launch.main-class");
const NO_METHOD: Ending = Fails("launch.main-method");

const MAIN: &str = "main([Ljava/lang/String;)V";

fn method(header: &str) -> String {
    format!(".method {header}\nreturn\n.end method\n")
}

fn assert_jar(sandbox: &Sandbox, release: u16, jar: &JarContents, ending: Ending) {
    jar.write(sandbox, "app.jar");
    sandbox.assert_launch_on(release, "-jar app.jar", "app.jar", ending);
}

#[test]
fn the_release_decides_what_a_main_method_is() {
    let public_static = method(&format!("public static {MAIN}"));
    let plain = ".class public app/Main\n";
    let subclass = ".class app/Main\n.super app/Base\n.class app/Base\n";
    let interface = ".version 52\n.interface app/Base\n";
    let implementor = format!("{plain}.implements app/Base\n{CONSTRUCTOR}.end class\n{interface}");
    // Each case has its ending on Java 17, and then on Java 25.
    let cases = [
        (format!("{subclass}{public_static}"), Runs, Runs),
        (format!("{plain}{}", method(&format!("static {MAIN}"))), NO_METHOD, Runs),
        (format!("{plain}{}", method("public static main()V")), NO_METHOD, Runs),
        (format!("{plain}{CONSTRUCTOR}{}", method("main()V")), NO_METHOD, Runs),
        (format!("{plain}{}", method(&format!("public {MAIN}"))), NO_METHOD, NO_METHOD),
        (format!("{plain}{}", method(&format!("private static {MAIN}"))), NO_METHOD, NO_METHOD),
        (format!("{implementor}{public_static}"), NO_METHOD, NO_METHOD),
        (format!("{implementor}{}", method("public main()V")), NO_METHOD, Runs),
    ];
    let sandbox = Sandbox::new();
    for (source, on_17, on_25) in cases {
        let jar = JarContents::of(&source).manifest(MAIN_MANIFEST);
        assert_jar(&sandbox, 17, &jar, on_17);
        assert_jar(&sandbox, 25, &jar, on_25);
    }
}

#[test]
fn the_methods_beside_the_main_method_must_name_classes_that_exist() {
    let cases = [
        (method("public use([Lgone/Type;)V"), NO_CLASS),
        (method("public use()V\n.throws gone/Failure"), NO_CLASS),
        (method("private use(Lgone/Type;)V"), Runs),
    ];
    let sandbox = Sandbox::new();
    for (other, ending) in cases {
        let jar = JarContents::of(&(main_class("") + &other)).manifest(MAIN_MANIFEST);
        assert_jar(&sandbox, 17, &jar, ending);
    }
}

#[test]
fn the_manifest_must_name_what_can_be_launched() {
    let agent = format!(
        ".class public app/Agent\n{}",
        method("public static agentmain(Ljava/lang/String;)V")
    );
    let jar =
        JarContents::of(&(main_class("") + &agent)).file("app/Other.class", class(".class A"));
    let cases = [
        ("Main-Class: app/Main \n", Runs),
        ("Main-Class: app.Main.class\n", NO_CLASS),
        ("Main-Class: app.Main", NO_CLASS),
        ("A: b\n\nName: app/\nMain-Class: app.Main\n", NO_CLASS),
        ("Main-Class: app.Other\n", NO_CLASS),
        ("Main-Class: app.Main\nno colon\n", Fails("archive.manifest")),
        ("Main-Class: app.Main\nClass-Path: C:\\a.jar\n", Fails("archive.manifest")),
        ("Main-Class: app.Main\nEnable-Native-Access: app\n", Fails("archive.manifest")),
        ("Main-Class: app.Main\nLauncher-Agent-Class: app.Agent\n", Runs),
        ("Main-Class: app.Main\nLauncher-Agent-Class: app.Main\n", Fails("launch.agent")),
        ("Main-Class: app.Main\nLauncher-Agent-Class: app.Gone\n", Fails("launch.agent")),
    ];
    let sandbox = Sandbox::new();
    for (manifest, ending) in cases {
        let release = if manifest.contains("Native") { 25 } else { 17 };
        assert_jar(&sandbox, release, &jar.clone().manifest(manifest), ending);
    }

    let lower_case = jar.file("META-INF/manifest.mf", MAIN_MANIFEST);
    assert_jar(&sandbox, 17, &lower_case, Fails("archive.manifest"));
}

#[test]
fn only_the_launched_jar_exports_packages() {
    let source = main_class("invokestatic jdk/internal/misc/VM/isBooted()Z");
    let manifest = format!("{MAIN_MANIFEST}Add-Exports: java.base/jdk.internal.misc\n");
    let sandbox = Sandbox::new();
    assert_jar(&sandbox, 17, &JarContents::of(&source).manifest(&manifest), Runs);

    let launcher = format!("{MAIN_MANIFEST}Class-Path: app.jar\n");
    JarContents::default().manifest(&launcher).write(&sandbox, "launcher.jar");
    sandbox.assert_launch("-jar launcher.jar", "launcher.jar", Fails("not-exported"));
}

#[test]
fn the_class_path_cannot_add_to_a_package_of_the_jdk() {
    let source = main_class("invokestatic org/w3c/dom/Extra/go()V") + &tool("org/w3c/dom/Extra");
    let jar = JarContents::of(&source).manifest(MAIN_MANIFEST);
    let sandbox = Sandbox::new();
    assert_jar(&sandbox, 17, &jar, Fails("org/w3c/dom"));
    sandbox.assert_judged("app.jar --release 8", Runs);
}

#[test]
fn a_javafx_application_does_not_start_from_the_class_path() {
    let source = main_class("").replacen('\n', "\n.super javafx/application/Application\n", 1)
        + ".class public javafx/application/Application";
    assert_jar(&Sandbox::new(), 17, &JarContents::of(&source).manifest(MAIN_MANIFEST), NO_CLASS);
}
