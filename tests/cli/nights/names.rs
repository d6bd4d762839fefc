//! A reused finding names each jar as it is called tonight.

use std::fs;

use crate::repository::dependency;
use crate::reuse::update;
use crate::support::{Sandbox, class, jar, zip};

/// A class that calls a method which [`LIBRARY`] lacks.
const CALLER: &str =
    ".class public Caller\n.method static m()V\ninvokestatic Lib/gone()V\nreturn\n.end method\n";
const LIBRARY: &str = ".class public Lib\n";
const FULL_LIBRARY: &str =
    ".class public Lib\n.method public static gone()V\nreturn\n.end method\n";

fn rename(sandbox: &Sandbox, old: &str, new: &str) {
    fs::rename(sandbox.path(old), sandbox.path(new)).unwrap();
}

#[track_caller]
fn assert_a_finding_names(sandbox: &Sandbox, jar: &str) {
    let messages = sandbox.select("out/findings", "message");
    assert!(messages.iter().any(|message| message.contains(jar)), "no {jar} in {messages:#?}");
}

#[test]
fn a_jar_on_the_class_path_or_a_hidden_copy_is_renamed() {
    let sandbox = Sandbox::new();
    sandbox.write("in/caller.jar", jar(CALLER));
    sandbox.write("in/sound.jar", jar(".class Sound"));
    sandbox.write("lib/a.jar", jar(LIBRARY));
    sandbox.write("lib/hidden.jar", jar(FULL_LIBRARY));
    let arguments = "in --check links --classpath lib/*";
    update(&sandbox, arguments);
    assert_eq!(update(&sandbox, arguments).len(), 0);

    for (old, new) in [("lib/a.jar", "lib/b.jar"), ("lib/hidden.jar", "lib/masked.jar")] {
        rename(&sandbox, old, new);
        // Only the jar whose finding has the name is verified again.
        assert_eq!(update(&sandbox, arguments), ["caller.jar"]);
        assert_a_finding_names(&sandbox, new);
    }
}

#[test]
fn a_mirror_moves_with_a_dependency_that_a_finding_names() {
    for scope in ["auto", "classpath"] {
        let sandbox = Sandbox::new();
        sandbox.publish("lib", "1", "", LIBRARY);
        sandbox.publish("caller", "1", &dependency("lib", "1", ""), CALLER);
        update(&sandbox, &format!("m --check links --scope {scope}"));

        rename(&sandbox, "m", "moved");
        let verified = update(&sandbox, &format!("moved --check links --scope {scope}"));
        assert_eq!(verified, ["caller-1.jar"]);
        assert_a_finding_names(&sandbox, "moved/org/demo/lib/1/lib-1.jar");
    }
}

#[test]
fn a_jar_moves_whose_misnamed_entry_hides_a_class() {
    let sandbox = Sandbox::new();
    let entries: [(&str, &[u8]); 3] = [
        ("META-INF/MANIFEST.MF", b"Multi-Release: true\n"),
        ("Base.class", &class(".class Base")),
        ("META-INF/versions/11/Base.class", &class(".class Other")),
    ];
    sandbox.write("in/mr.jar", zip(&entries));
    update(&sandbox, "in");

    rename(&sandbox, "in", "moved");
    update(&sandbox, "moved");
    assert_a_finding_names(&sandbox, "moved/mr.jar");
}
