//! Running z3 or cvc5 on a query, within a time limit.
//!
//! A solver reads its script from a temporary file and writes its reply to another. Pipes would
//! need a thread each, or a large script could block both sides.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::query::SolverQuery;
use super::script::{NumberEncoding, Script};
use crate::limits::proofs::{
    QUOTED_REPLY_CHARS, SOLVER_GRACE_SECONDS, SOLVER_REPLY_BYTES, SOLVER_SECONDS, Z3_MEGABYTES,
};

/// How long the first encoding has the processor to itself. Most queries are answered by then.
const HEAD_START: Duration = Duration::from_millis(200);

/// The pause between two looks at the processes is this fraction of the time so far, so that
/// waiting adds little to either a quick or a slow query.
const POLLS_PER_ELAPSED_TIME: u32 = 20;
const SHORTEST_POLL: Duration = Duration::from_millis(1);
const LONGEST_POLL: Duration = Duration::from_millis(20);

/// A solver that is known to run.
pub struct SmtSolver {
    program: PathBuf,
    brand: SolverBrand,
}

/// The solvers whose flags are known.
enum SolverBrand {
    Z3,
    Cvc5,
}

/// Whether the formulas of a query can hold together.
pub enum SolverAnswer {
    Unsatisfiable,
    /// They can, with these values of the watched terms. A bit-vector is given unsigned.
    Satisfiable(Vec<i64>),
    /// There is no answer, for this reason.
    Unknown(String),
}

/// An answer, and the script that it answers.
pub struct SolverReply {
    pub answer: SolverAnswer,
    pub script: String,
}

/// A running solver. It is killed when this is dropped.
struct SolverProcess {
    child: Child,
    output: File,
    script: Script,
}

impl SmtSolver {
    /// Checks that `program`, a name or a path, is z3 or cvc5.
    pub fn open(program: &Path) -> Result<Self> {
        let name = program.display();
        let version = match Command::new(program).arg("--version").stdin(Stdio::null()).output() {
            Ok(output) => String::from_utf8_lossy(&output.stdout).to_ascii_lowercase(),
            Err(error) => bail!(
                "cannot run the solver {name}: {error}. Install one with `apt install z3`, \
                 `pip install z3-solver` or `apt install cvc5`, and name it with --solver unless \
                 it is z3 on the PATH"
            ),
        };

        let brand = if version.contains("cvc5") {
            SolverBrand::Cvc5
        } else if version.contains("z3") {
            SolverBrand::Z3
        } else {
            bail!("{name} is neither z3 nor cvc5, judging by its --version");
        };
        Ok(Self { program: program.to_owned(), brand })
    }

    /// Races the two encodings of a query, and takes the first definite answer.
    pub fn solve(&self, query: &SolverQuery, limit: Duration) -> io::Result<SolverReply> {
        let start = Instant::now();
        let integers = Script::of(query, NumberEncoding::Integers);
        let vectors = Script::of(query, NumberEncoding::BitVectors);
        // The last is started first. Integers are usually quicker, unless the code is bitwise.
        let mut waiting =
            if integers.is_exact { vec![vectors, integers] } else { vec![integers, vectors] };

        let mut running: Vec<SolverProcess> = Vec::new();
        loop {
            let may_start = running.is_empty() || start.elapsed() > HEAD_START;
            if may_start && let Some(script) = waiting.pop() {
                running.push(self.start(script, limit)?);
            }
            if start.elapsed() > limit {
                let cause = format!("the solver had no answer within {limit:?}");
                let script = running.first().map(|first| first.script.text.clone());
                let answer = SolverAnswer::Unknown(cause);
                return Ok(SolverReply { answer, script: script.unwrap_or_default() });
            }

            let pause = start.elapsed() / POLLS_PER_ELAPSED_TIME;
            std::thread::sleep(pause.clamp(SHORTEST_POLL, LONGEST_POLL));

            while let Some(ended) = running.iter_mut().position(SolverProcess::has_ended) {
                let reply = running.remove(ended).reply()?;
                let is_last = waiting.is_empty() && running.is_empty();
                if is_last || !matches!(reply.answer, SolverAnswer::Unknown(_)) {
                    return Ok(reply);
                }
            }
        }
    }

    fn start(&self, script: Script, limit: Duration) -> io::Result<SolverProcess> {
        let mut input = tempfile::tempfile()?;
        input.write_all(script.text.as_bytes())?;
        input.write_all(script.get_values.as_bytes())?;
        input.rewind()?;

        // The solver gets a limit of its own, so that it ends even if jarvet is killed.
        let seconds = limit.as_secs().min(SOLVER_SECONDS) + SOLVER_GRACE_SECONDS;
        let mut command = Command::new(&self.program);
        match self.brand {
            SolverBrand::Z3 => {
                command.args(["-smt2", "-in"]);
                command.arg(format!("-T:{seconds}"));
                command.arg(format!("-memory:{Z3_MEGABYTES}"));
            }
            SolverBrand::Cvc5 => {
                // Model-based instantiation lets it find models of quantified formulas.
                command.args(["--lang=smt2", "--mbqi"]);
                command.arg(format!("--tlimit={}", Duration::from_secs(seconds).as_millis()));
            }
        }

        let output = tempfile::tempfile()?;
        let child =
            command.stdin(input).stdout(output.try_clone()?).stderr(Stdio::null()).spawn()?;
        Ok(SolverProcess { child, output, script })
    }
}

impl SolverProcess {
    fn has_ended(&mut self) -> bool {
        !matches!(self.child.try_wait(), Ok(None))
    }

    /// Reads what the process has written, once it has ended.
    fn reply(mut self) -> io::Result<SolverReply> {
        let mut bytes = Vec::new();
        self.output.rewind()?;
        (&self.output).take(SOLVER_REPLY_BYTES).read_to_end(&mut bytes)?;

        let answer = parse_answer(&String::from_utf8_lossy(&bytes), &self.script);
        Ok(SolverReply { answer, script: std::mem::take(&mut self.script.text) })
    }
}

impl Drop for SolverProcess {
    fn drop(&mut self) {
        // The process may have ended already, and then there is nothing to do.
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn parse_answer(output: &str, script: &Script) -> SolverAnswer {
    // Only the first line counts. After an error in the script a solver goes on without the faulty
    // command, so its later answer would be to another question.
    let mut lines = output.lines();
    match lines.next().unwrap_or_default().trim() {
        "unsat" => SolverAnswer::Unsatisfiable,
        "sat" if script.is_exact => match lines.map(parse_value).collect::<Option<Vec<_>>>() {
            Some(values) if values.len() == script.get_values.lines().count() => {
                SolverAnswer::Satisfiable(values)
            }
            _ => SolverAnswer::Unknown("the solver gave no model".to_owned()),
        },
        "sat" | "unknown" | "timeout" => SolverAnswer::Unknown("the solver gave up".to_owned()),
        other => {
            let start: String = other.chars().take(QUOTED_REPLY_CHARS).collect();
            SolverAnswer::Unknown(format!("the solver failed: {start}"))
        }
    }
}

/// Reads the value in a line such as `((t7 #x0000002a))` or `((t7 (- 42)))`.
fn parse_value(line: &str) -> Option<i64> {
    let mut atoms = line.rsplit([' ', '(', ')']).filter(|atom| !atom.is_empty());
    let last = atoms.next()?;
    let is_negative = atoms.next() == Some("-");

    let magnitude = if let Some(digits) = last.strip_prefix("#x") {
        i128::from_str_radix(digits, 16).ok()?
    } else if let Some(digits) = last.strip_prefix("#b") {
        i128::from_str_radix(digits, 2).ok()?
    } else if let Ok(truth) = last.parse::<bool>() {
        truth.into()
    } else {
        last.parse().ok()?
    };

    let value = if is_negative { -magnitude } else { magnitude };
    Some(value as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_in_each_notation() {
        assert_eq!(parse_value("((t7 42))"), Some(42));
        assert_eq!(parse_value("((t7 (- 42)))"), Some(-42));
        assert_eq!(parse_value("((t7 #xffffffffffffffff))"), Some(-1));
        assert_eq!(parse_value("((t7 #b101))"), Some(5));
        assert_eq!(parse_value("((t7 true))"), Some(1));
        assert_eq!(parse_value("(error \"no model\")"), None);
    }

    #[test]
    fn an_answer_after_an_error_is_no_proof() {
        let script = Script { text: String::new(), get_values: String::new(), is_exact: true };
        let answer = parse_answer("(error \"unknown constant\")\nunsat\n", &script);
        assert!(matches!(answer, SolverAnswer::Unknown(_)));
    }
}
