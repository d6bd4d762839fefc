//! Small programs, and launching them with both the JVM and jarvet.

use std::path::{Path, PathBuf};

use crate::assertions::assert_contains;
use crate::loaders::jars::JarContents;
use crate::support::{Output, Sandbox};

pub const MAIN_MANIFEST: &str = "Main-Class: app.Main\n";

/// Instructions that work with [`good_tool`], and fail with [`bad_tool`].
pub const CALL_TOOL: &str = "invokestatic dep/Tool/go()V";

pub const CONSTRUCTOR: &str = "
    .method public <init>()V
        aload_0
        invokespecial java/lang/Object/<init>()V
        return
    .end method\n";

/// A class with an empty static method `go`.
pub fn tool(name: &str) -> String {
    format!(".class public {name}\n.method public static go()V\nreturn\n.end method\n")
}

pub fn good_tool() -> JarContents {
    JarContents::of(&tool("dep/Tool"))
}

pub fn bad_tool() -> JarContents {
    JarContents::of(".class public dep/Tool")
}

/// The class `app/Main`, whose main method has these instructions.
pub fn main_class(body: &str) -> String {
    format!(
        ".class public app/Main\n.method public static main([Ljava/lang/String;)V\n\
         {body}\nreturn\n.end method\n"
    )
}

/// How a launch ends.
#[derive(Clone, Copy)]
pub enum Ending {
    Runs,
    /// The JVM fails, and jarvet has a finding with this code.
    Fails(&'static str),
}

pub const LACKS_METHOD: Ending = Ending::Fails("link.missing-method");

impl Sandbox {
    /// Asserts that Java 17 and `jarvet app` both come to this ending. Gives jarvet's summary.
    #[track_caller]
    pub fn assert_launch(&self, of_java: &str, of_jarvet: &str, ending: Ending) -> String {
        self.assert_launch_on(17, of_java, of_jarvet, ending)
    }

    #[track_caller]
    pub fn assert_launch_on(
        &self,
        release: u16,
        of_java: &str,
        of_jarvet: &str,
        ending: Ending,
    ) -> String {
        let mut java = self.command(java_of(release));
        java.args(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]).args(of_java.split(' '));
        let Output { status, stdout, stderr } = Output::of(&mut java);
        let has_run = status == 0;
        assert_eq!(has_run, matches!(ending, Ending::Runs), "java {of_java}:\n{stdout}{stderr}");

        self.assert_judged(&format!("{of_jarvet} --release {release}"), ending)
    }

    /// Asserts the ending for a launch that needs more than a JVM. Gives jarvet's summary.
    #[track_caller]
    pub fn assert_judged(&self, arguments: &str, ending: Ending) -> String {
        let output = self.jarvet(&format!("app {arguments}"));
        let Ending::Fails(code) = ending else {
            let summary = output.expect(0).stdout;
            assert!(!summary.contains("Reached 0 "), "{summary}");
            return summary;
        };
        let summary = output.expect(1).stdout;
        assert_contains(&summary, code);
        summary
    }
}

fn java_of(release: u16) -> PathBuf {
    if release == 17 {
        return PathBuf::from("java");
    }
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("target/runtimes/{release}/bin/java"))
}
