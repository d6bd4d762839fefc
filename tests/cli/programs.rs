//! Ways to run programs in a sandbox that [`Sandbox::jarvet`] does not cover.

use crate::support::{JARVET, Output, Sandbox};

impl Sandbox {
    /// Runs a program that must succeed, and returns its standard output.
    #[track_caller]
    pub fn stdout_of(&self, program: &str, arguments: &[&str]) -> String {
        Output::of(self.command(program).args(arguments)).expect(0).stdout
    }

    /// Runs a script in which `$0` is the path of jarvet.
    pub fn bash(&self, script: &str) -> Output {
        Output::of(self.command("bash").args(["-c", script, JARVET]))
    }

    /// Runs the first command that a scan's summary suggests, as if it were pasted into a shell.
    pub fn run_suggested_command(&self, summary: &str) -> Output {
        let arguments = summary.lines().find_map(|line| line.trim().strip_prefix("jarvet "));
        self.bash(&format!("\"$0\" {}", arguments.unwrap()))
    }
}
