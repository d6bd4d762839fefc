//! Sealed packages and mixed signers.

use super::programs::Ending::{Fails, Runs};
use super::programs::{main_class, tool};
use crate::loaders::jars::JarContents;
use crate::support::Sandbox;

const CALL_BOTH: &str = "invokestatic dep/A/go()V\ninvokestatic dep/B/go()V";
const OF_JAVA: &str = "-cp lib/* app.Main";
const OF_JARVET: &str = "lib --main app.Main";

#[test]
fn a_sealed_package_is_loaded_from_one_jar() {
    let broken = Fails("launch.sealed-package");
    // Each case has the manifests of both jars, and what the main method does.
    let cases = [
        ("Sealed: true\n", "", CALL_BOTH, broken),
        ("", "sealed: TRUE\n", CALL_BOTH, broken),
        ("A: b\n\nName: dep/\nSealed: true\n", "", CALL_BOTH, broken),
        ("A: b\n\nName: dep\nSealed: true\n", "", CALL_BOTH, Runs),
        ("Sealed: true\n\nName: dep/\nSealed: false\n", "", CALL_BOTH, Runs),
        ("Sealed: true\n", "", "invokestatic dep/B/go()V", Runs),
    ];
    let sandbox = Sandbox::new();
    for (first, second, body, ending) in cases {
        JarContents::of(&main_class(body)).write(&sandbox, "lib/app.jar");
        JarContents::of(&tool("dep/A")).manifest(first).write(&sandbox, "lib/a.jar");
        JarContents::of(&tool("dep/B")).manifest(second).write(&sandbox, "lib/b.jar");
        sandbox.assert_launch(OF_JAVA, OF_JARVET, ending);
    }
}

#[test]
fn the_classes_of_a_package_have_the_same_signers() {
    let sandbox = Sandbox::new();
    JarContents::of(&main_class(CALL_BOTH)).write(&sandbox, "lib/app.jar");
    JarContents::of(&tool("dep/A")).write(&sandbox, "lib/a.jar");
    JarContents::of(&tool("dep/B")).write(&sandbox, "lib/b.jar");
    let options = "-J-XX:TieredStopAtLevel=1 -keystore keys -storepass throwaway";
    sandbox
        .bash(&format!("keytool {options} -genkeypair -alias k -keyalg EC -dname CN=k"))
        .expect(0);

    sandbox.bash(&format!("jarsigner {options} lib/a.jar k")).expect(0);
    sandbox.assert_launch(OF_JAVA, OF_JARVET, Fails("launch.mixed-signers"));
    sandbox.bash(&format!("jarsigner {options} lib/b.jar k")).expect(0);
    sandbox.assert_launch(OF_JAVA, OF_JARVET, Runs);
}
