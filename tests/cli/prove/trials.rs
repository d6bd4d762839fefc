//! Programs that are both proved and run, each in a package of its own.
//!
//! A program is the text of `Main.java`. A line `--- far/Other.java` starts another file, and
//! `PACKAGE` stands for the program's package. The copy that runs differs in three ways:
//!
//! - each `assert` clause is a call of `check`, which notes if its argument is false;
//! - a line `//also: CODE` is that code;
//! - the one line `//run: CODE` is the body of its trial.

use std::collections::BTreeSet;
use std::fs;

use super::setup::javac;
use crate::support::{Output, Sandbox};

const TRIALS: &str = include_str!("Trials.java");
const RUN_MARK: &str = "//run: ";

pub struct Program {
    /// The last part of its package.
    pub name: String,
    /// The first part of its package. The programs of one group are proved together.
    pub group: &'static str,
    pub text: String,
}

impl Program {
    pub fn has_trial(&self) -> bool {
        self.text.contains(RUN_MARK)
    }

    /// Returns what the names of its classes, and the paths of its sources, have in them.
    pub fn folder(&self) -> String {
        format!("{}/{}/", self.group, self.name)
    }

    fn running_text(&self) -> String {
        let mut lines = Vec::new();
        for line in self.text.lines() {
            if line.starts_with(RUN_MARK) {
                lines.push(self.trial());
            } else {
                lines.push(with_checked_assertion(line).replace("//also: ", ""));
            }
        }
        format!("import static running.Trials.check; {}", lines.join("\n"))
    }

    fn trial(&self) -> String {
        let code = self.text.lines().find_map(|line| line.strip_prefix(RUN_MARK)).unwrap();
        format!("class Trial {{ static void run() throws Throwable {{ {code} }} }}")
    }
}

fn with_checked_assertion(line: &str) -> String {
    let line = line.replace("; @*/", "; */");
    for (opening, closing) in [("//@ assert ", ";"), ("/*@ assert ", "; */")] {
        if let Some((before, rest)) = line.split_once(opening) {
            let (condition, after) = rest.split_once(closing).unwrap();
            return format!("{before}check({condition});{after}");
        }
    }
    line
}

fn write_sources(sandbox: &Sandbox, group: &str, name: &str, text: &str) {
    let text = format!("Main.java\n{}", text.replace("PACKAGE", &format!("{group}.{name}")));
    for file in text.split("\n--- ") {
        let (path, source) = file.split_once('\n').unwrap();
        let path = format!("{group}/{name}/{path}");
        let package = path.rsplit_once('/').unwrap().0.replace('/', ".");
        sandbox.write(format!("src/{path}"), format!("package {package}; {source}"));
    }
}

/// Compiles the programs. The classes of each group are then in a folder of its name.
pub fn compile_programs(programs: &[&Program]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("src/running/Trials.java", TRIALS);
    for program in programs {
        write_sources(&sandbox, program.group, &program.name, &program.text);
        if program.has_trial() {
            write_sources(&sandbox, "running", &program.name, &program.running_text());
        }
    }
    javac(&sandbox, "-g");

    for group in programs.iter().map(|program| program.group).collect::<BTreeSet<_>>() {
        fs::create_dir(sandbox.path(group)).unwrap();
        fs::rename(sandbox.path("classes").join(group), sandbox.path(group).join(group)).unwrap();
    }
    sandbox
}

/// Runs all the trials on one JVM, and returns the names of the programs that break a contract.
pub fn broken_programs(sandbox: &Sandbox, programs: &[&Program]) -> BTreeSet<String> {
    let tried = programs.iter().filter(|program| program.has_trial());
    let names: Vec<_> = tried.map(|program| program.name.as_str()).collect();
    sandbox.write("trials.txt", names.join("\n"));

    let mut java = sandbox.command("java");
    java.args(["-ea", "-XX:TieredStopAtLevel=1", "-cp", "classes", "running.Trials", "trials.txt"]);
    Output::of(&mut java).expect(0).stdout.lines().map(str::to_owned).collect()
}

/// What one run of `prove` said about the programs of a group.
pub struct GroupProof {
    /// The entry, the outcome, the kind, the method and the message of each obligation.
    rows: Vec<String>,
    stderr: String,
}

impl GroupProof {
    pub fn of(sandbox: &Sandbox, group: &str, flags: &str) -> Self {
        let output = sandbox.jarvet(&format!("prove {group} --source src/{group} {flags}"));
        let rows = match output.status {
            2 => Vec::new(),
            _ => sandbox.select("reports/proofs/obligations", "entry outcome kind method message"),
        };
        Self { rows, stderr: output.stderr }
    }

    /// Lists the program's obligations as `OUTCOME KIND METHOD MESSAGE`.
    pub fn obligations(&self, program: &Program) -> Vec<&str> {
        let own = self.rows.iter().filter(|row| row.starts_with(&program.folder()));
        own.map(|row| row.split_once(' ').unwrap().1).collect()
    }

    pub fn unproved(&self, program: &Program) -> Vec<&str> {
        let mut obligations = self.obligations(program);
        obligations.retain(|obligation| !obligation.starts_with("proved"));
        obligations
    }

    /// Lists the warnings and errors about the program.
    pub fn diagnostics(&self, program: &Program) -> Vec<&str> {
        self.stderr.lines().filter(|line| line.contains(&program.folder())).collect()
    }

    /// Whether `prove` would end with status 0, and in silence, on this program alone.
    pub fn is_proved(&self, program: &Program) -> bool {
        !self.obligations(program).is_empty()
            && self.unproved(program).is_empty()
            && self.diagnostics(program).is_empty()
    }
}
