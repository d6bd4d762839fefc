//! Making the classes that these tests annotate and prove.

use crate::support::{Output, Sandbox, jar};

/// Compiles every file under `src` into `classes`, with these further flags.
pub fn javac(sandbox: &Sandbox, flags: &str) {
    // The compiler starts faster without its optimising tier.
    let command = format!("javac -J-XX:TieredStopAtLevel=1 -encoding UTF-8 -d classes {flags}");
    let script = format!("find src -name '*.java' | xargs {command}");
    Output::of(sandbox.command("sh").args(["-c", &script])).expect(0);
}

/// Makes a sandbox with these paths and texts under `src`, and their classes with debug tables.
pub fn compiled(sources: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (path, text) in sources {
        sandbox.write(format!("src/{path}"), text);
    }
    javac(&sandbox, "-g");
    sandbox
}

/// What one run of `prove` said.
pub struct ProofRun {
    /// The method, the kind and the outcome of each obligation that is not proved, sorted.
    pub unproved: Vec<String>,
    pub output: Output,
}

/// Runs `prove` with these arguments, and checks that its exit status fits its table.
pub fn prove(sandbox: &Sandbox, arguments: &str) -> ProofRun {
    let output = sandbox.jarvet(&format!("prove {arguments} -o out"));
    let mut unproved = sandbox.select("out/obligations", "method kind outcome");
    unproved.retain(|row| !row.ends_with(" proved"));

    let status = if unproved.is_empty() { 0 } else { 1 };
    ProofRun { unproved, output: output.expect(status) }
}

/// Proves a jar of the classes in this assembly text.
pub fn prove_assembly(assembly: &str) -> ProofRun {
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(assembly));
    prove(&sandbox, "a.jar")
}
