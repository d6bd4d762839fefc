//! Tests of `annotate` and `prove`, with javac, a JVM and the solvers.

mod annotating;
mod examples;
mod generated;
mod proving;

use crate::support::{Output, Sandbox};

/// Compiles every file under `src` into `classes`.
fn javac(sandbox: &Sandbox, debug_flag: &str) {
    let script = format!(
        "find src -name '*.java' | xargs javac -J-XX:TieredStopAtLevel=1 -encoding UTF-8 -d classes {debug_flag}"
    );
    Output::of(sandbox.command("sh").args(["-c", &script])).expect(0);
}

fn compiled(sources: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sources.iter().for_each(|(path, text)| sandbox.write(format!("src/{path}"), text));
    javac(&sandbox, "-g");
    sandbox
}
