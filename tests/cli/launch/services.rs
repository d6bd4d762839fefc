//! The providers of a service that is loaded.

use super::programs::Ending::{self, Fails, Runs};
use super::programs::{CONSTRUCTOR, MAIN_MANIFEST, main_class};
use crate::loaders::jars::JarContents;
use crate::support::Sandbox;

pub const BAD_PROVIDER: Ending = Fails("launch.service-provider");

pub const SERVICE_FILE: &str = "META-INF/services/java.io.Serializable";

/// Instructions that make every provider of `Serializable`, and fail if there is none.
pub const LOAD_SERVICE: &str = "
    ldc Class java/io/Serializable
    invokestatic java/util/ServiceLoader/load(Ljava/lang/Class;)Ljava/util/ServiceLoader;
    invokevirtual java/util/ServiceLoader/iterator()Ljava/util/Iterator;
  Next:
    dup
    invokeinterface java/util/Iterator/next()Ljava/lang/Object; 1
    pop
    dup
    invokeinterface java/util/Iterator/hasNext()Z 1
    ifne Next";

/// `header` is the flags and the name of the class.
pub fn provider(header: &str) -> String {
    format!(".class {header}\n.implements java/io/Serializable\n{CONSTRUCTOR}")
}

#[test]
fn each_listed_provider_must_be_one_that_can_be_made() {
    let classes = [
        main_class(LOAD_SERVICE),
        provider("public dep/Good"),
        provider("dep/Hidden"),
        provider("public abstract dep/Abstract"),
        provider("public dep/Shy").replace("public <init>", "<init>"),
        provider("public dep/Needy") + &CONSTRUCTOR.replacen("()V", "(Lgone/Type;)V", 1),
        format!(".class public dep/Stranger\n{CONSTRUCTOR}"),
    ];
    let cases = [
        ("# A comment\r\n\r\n  dep.Good\t# and another\ndep.Good\njava.lang.Object", Runs),
        ("dep.Good\ndep.Gone", BAD_PROVIDER),
        ("dep.Hidden", BAD_PROVIDER),
        ("dep.Abstract", BAD_PROVIDER),
        ("dep.Needy", BAD_PROVIDER),
        ("dep.Shy", BAD_PROVIDER),
        ("dep.Stranger", BAD_PROVIDER),
        ("dep/Good", BAD_PROVIDER),
        ("\u{feff}dep.Good", BAD_PROVIDER),
    ];
    let jar = JarContents::of(&classes.concat()).manifest(MAIN_MANIFEST);
    let sandbox = Sandbox::new();
    for (listed, ending) in cases {
        jar.clone().file(SERVICE_FILE, listed).write(&sandbox, "app.jar");
        sandbox.assert_launch("-jar app.jar", "app.jar", ending);
    }
}

#[test]
fn a_service_that_is_not_loaded_cannot_fail() {
    let jar = JarContents::of(&main_class("")).manifest(MAIN_MANIFEST);
    let sandbox = Sandbox::new();
    jar.file(SERVICE_FILE, "dep.Gone").write(&sandbox, "app.jar");
    sandbox.assert_launch("-jar app.jar", "app.jar", Runs);
}

#[test]
fn spring_boot_finds_providers_in_its_classes_and_libraries() {
    let application = JarContents::default()
        .manifest("Start-Class: app.Main\n")
        .classes_in("BOOT-INF/classes/", &main_class(LOAD_SERVICE));
    let library = JarContents::default().file(SERVICE_FILE, "dep.Gone");
    let sandbox = Sandbox::new();
    application.clone().jar("BOOT-INF/lib/a.jar", &library).write(&sandbox, "app.jar");
    application
        .file(&format!("BOOT-INF/classes/{SERVICE_FILE}"), "dep.Gone")
        .unpack(&sandbox, "app");

    sandbox.assert_judged("app.jar", BAD_PROVIDER);
    sandbox.assert_judged("app", BAD_PROVIDER);
}
