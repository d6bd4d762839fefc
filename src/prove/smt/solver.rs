//! Running z3 or cvc5 on a query, within a time limit.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::script::{Encoding, Query, Script};

/// How long the likelier encoding has the processor to itself.
const HEAD_START: Duration = Duration::from_millis(200);
const MAX_REPLY_BYTES: u64 = 1 << 20;
const Z3_MEGABYTES: u32 = 2048;

pub struct Solver {
    program: PathBuf,
    is_cvc5: bool,
}

pub enum Answer {
    Unsatisfiable,
    /// The values of the watched terms, as 64-bit patterns.
    Model(Vec<i64>),
    Unknown(String),
}

struct Run {
    child: Child,
    reply: File,
    script: Script,
}

impl Drop for Run {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// The last atom of `((NAME VALUE))`.
fn value(reply: &str) -> Option<i64> {
    let mut words = reply.split([' ', '(', ')']).filter(|word| !word.is_empty()).rev();
    let last = words.next()?;
    let magnitude = match last.split_at_checked(2) {
        Some(("#x", digits)) => i128::from_str_radix(digits, 16).ok()?,
        Some(("#b", digits)) => i128::from_str_radix(digits, 2).ok()?,
        _ => last.parse().ok().or_else(|| last.parse::<bool>().ok().map(i128::from))?,
    };
    Some(if words.next() == Some("-") { -magnitude } else { magnitude } as i64)
}

impl Run {
    fn answer(&mut self) -> io::Result<Answer> {
        let mut bytes = Vec::new();
        self.reply.rewind()?;
        (&self.reply).take(MAX_REPLY_BYTES).read_to_end(&mut bytes)?;
        let reply = String::from_utf8_lossy(&bytes);
        let mut lines = reply.lines();
        Ok(match lines.next().unwrap_or_default().trim() {
            "unsat" => Answer::Unsatisfiable,
            "sat" if self.script.is_exact => match lines.map(value).collect::<Option<Vec<_>>>() {
                Some(values) if values.len() == self.script.get_values.lines().count() => {
                    Answer::Model(values)
                }
                _ => Answer::Unknown("the solver gave no model".to_owned()),
            },
            "sat" | "unknown" | "timeout" => Answer::Unknown("the solver gave up".to_owned()),
            other => Answer::Unknown(format!(
                "the solver failed: {}",
                other.chars().take(200).collect::<String>()
            )),
        })
    }
}

impl Solver {
    /// `program` is z3 or cvc5, by name or by path.
    pub fn open(program: &Path) -> Result<Self> {
        let name = program.display();
        let version = match Command::new(program).arg("--version").stdin(Stdio::null()).output() {
            Ok(output) => String::from_utf8_lossy(&output.stdout).to_ascii_lowercase(),
            Err(error) => bail!(
                "cannot run the solver {name}: {error}. Install one with `apt install z3`, `pip install z3-solver` \
                 or `apt install cvc5`, and name it with --solver unless it is z3 on the PATH"
            ),
        };
        let is_cvc5 = version.contains("cvc5");
        if !is_cvc5 && !version.contains("z3") {
            bail!("{name} is neither z3 nor cvc5, judging by its --version");
        }
        Ok(Self { program: program.to_owned(), is_cvc5 })
    }

    /// The solver has a limit of its own, so that it ends even if jarvet is killed.
    fn start(&self, script: Script, limit: Duration) -> io::Result<Run> {
        let (mut input, reply) = (tempfile::tempfile()?, tempfile::tempfile()?);
        input.write_all(script.text.as_bytes())?;
        input.write_all(script.get_values.as_bytes())?;
        input.rewind()?;
        let (mut command, seconds) =
            (Command::new(&self.program), limit.as_secs().min(1 << 20) + 2);
        if self.is_cvc5 {
            command.args(["--lang=smt2", "--mbqi", &format!("--tlimit={seconds}000")]);
        } else {
            command.args([
                "-smt2",
                "-in",
                &format!("-T:{seconds}"),
                &format!("-memory:{Z3_MEGABYTES}"),
            ]);
        }
        let child =
            command.stdin(input).stdout(reply.try_clone()?).stderr(Stdio::null()).spawn()?;
        Ok(Run { child, reply, script })
    }

    /// Races the two encodings. Also returns the script that gave the answer.
    pub fn solve(&self, query: &Query, limit: Duration) -> io::Result<(Answer, String)> {
        let start = Instant::now();
        let mut waiting = [Encoding::BitVectors, Encoding::Integers]
            .map(|encoding| query.script(encoding))
            .into_iter()
            .collect::<Vec<_>>();
        waiting.sort_by_key(|script| script.is_exact);
        let (mut running, mut unknown) =
            (Vec::<Run>::new(), (Answer::Unknown(String::new()), String::new()));
        while !(waiting.is_empty() && running.is_empty()) {
            if (running.is_empty() || start.elapsed() > HEAD_START)
                && let Some(script) = waiting.pop()
            {
                running.push(self.start(script, limit)?);
            }
            if start.elapsed() > limit {
                let script = running.first().map(|run| run.script.text.clone()).unwrap_or_default();
                return Ok((
                    Answer::Unknown(format!("the solver had no answer within {limit:?}")),
                    script,
                ));
            }
            std::thread::sleep(
                (start.elapsed() / 20).clamp(Duration::from_millis(1), Duration::from_millis(20)),
            );
            for mut run in running.extract_if(.., |run| !matches!(run.child.try_wait(), Ok(None))) {
                match (run.answer()?, std::mem::take(&mut run.script.text)) {
                    undecided @ (Answer::Unknown(_), _) => unknown = undecided,
                    decided => return Ok(decided),
                }
            }
        }
        Ok(unknown)
    }
}
