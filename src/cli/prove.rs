//! `jarvet prove`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::annotate::loading::{Loaded, Surroundings, thread_pool};
use super::flags::duration;
use super::{Ending, Page};
use crate::prove::{Outcome, Proof, Prover, Solver};
use crate::tables::{Folder, ObligationRow, Rows, Table, Writer};
use crate::text::{counted, thousands};

/// Prove that methods keep their contracts, with an SMT solver
#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 everything is proved, 1 something is not, 2 the command could not do its job."
)]
pub struct Arguments {
    /// Class files, folders of them, or jars
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// Take contracts from the JML comments in this folder or file, instead of the attributes; may be repeated
    #[arg(long, value_name = "DIR")]
    source: Vec<PathBuf>,

    /// The folder for the table `obligations`
    #[arg(short, long, value_name = "DIR", default_value = "reports/proofs")]
    output: PathBuf,

    /// z3 or cvc5, by name or by path
    #[arg(long, value_name = "PROGRAM", default_value = "z3")]
    solver: PathBuf,

    /// How long the solver may take on one query
    #[arg(long, value_name = "TIME", value_parser = duration, default_value = "10s")]
    timeout: Duration,

    /// Save each obligation as SMT-LIB in this folder [default: smt in the output]
    #[arg(long, value_name = "DIR", num_args = 0..=1)]
    emit_smt: Option<Option<PathBuf>>,

    /// Also prove that methods without a contract throw nothing
    #[arg(long)]
    all: bool,

    /// Obligations that are solved at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    surroundings: Surroundings,
}

pub fn run(arguments: Arguments) -> Result<Ending> {
    thread_pool(arguments.jobs)?.install(|| prove(&arguments))
}

fn prove(arguments: &Arguments) -> Result<Ending> {
    let start = Instant::now();
    let solver = Solver::open(&arguments.solver)?;
    let mut loaded = Loaded::open(&arguments.inputs, &arguments.surroundings)?;
    if !arguments.source.is_empty() {
        loaded.compile(&arguments.source)?;
    }
    let writer = Writer::new(
        Arc::new(Folder::claim_for(&arguments.output, [Table::Obligations])?),
        "proofs",
    );
    let smt_folder = arguments
        .emit_smt
        .clone()
        .map(|folder| folder.unwrap_or_else(|| arguments.output.join("smt")));
    if let Some(folder) = &smt_folder {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
    }
    let prover = Prover {
        environment: &loaded.environment,
        solver,
        timeout: arguments.timeout,
        all: arguments.all,
        smt_folder,
    };
    let proofs = prover.prove(&loaded.inputs, &loaded.views)?;
    writer.replace(Table::Obligations, rows(&proofs))?;
    ensure!(
        !proofs.is_empty(),
        "the inputs have no contracts; name their sources with --source, or annotate them first"
    );

    let mut page = Page::default();
    proofs.iter().for_each(|proof| describe(&mut page, proof));
    let outcomes =
        || proofs.iter().flat_map(|proof| &proof.judgements).map(|judgement| judgement.outcome);
    let count = |wanted: Outcome| outcomes().filter(|&outcome| outcome == wanted).count() as u64;
    let counts = Outcome::ALL.into_iter().filter(|&outcome| count(outcome) > 0);
    let counts: Vec<_> = counts
        .map(|outcome| format!("{} {}", thousands(count(outcome)), outcome.as_str()))
        .collect();
    let (obligations, methods) =
        (outcomes().count() as u64, proofs.iter().filter(|proof| proof.method.is_some()).count());
    page.line(format!(
        "{} of {} in {:.1} s: {}",
        counted(obligations, "obligation", "obligations"),
        counted(methods as u64, "method", "methods"),
        start.elapsed().as_secs_f64(),
        counts.join(", ")
    ));
    super::print(&page.0)?;
    Ok(if count(Outcome::Proved) == obligations { Ending::Clean } else { Ending::Findings })
}

fn rows(proofs: &[Proof]) -> Rows {
    let mut rows = Rows::default();
    for proof in proofs {
        let class = proof.entry.class.as_ref().ok();
        for judgement in &proof.judgements {
            rows.push(ObligationRow {
                archive: &proof.input.label,
                entry: &proof.entry.path,
                class: class.map(|class| &*class.name),
                method: proof.method.as_deref(),
                kind: judgement.kind,
                offset: judgement.offset.map(u32::from),
                source_file: class.and_then(|class| class.source_file.as_deref()),
                line: judgement.line.map(u32::from),
                outcome: judgement.outcome.as_str(),
                message: Some(&judgement.message),
                counterexample: judgement.counterexample.as_deref(),
                nanos: judgement.time.as_nanos() as u64,
            });
        }
    }
    rows
}

/// What is not proved goes on the page, and warnings to stderr.
fn describe(page: &mut Page, proof: &Proof) {
    let class = proof.entry.class.as_ref().ok();
    let place =
        |line: Option<u16>| match class.and_then(|class| class.source_file.as_ref()).zip(line) {
            Some((file, line)) => format!("{file}:{line}"),
            None => format!("{} {}", proof.input.label, proof.entry.path).trim_end().to_owned(),
        };
    let method = class
        .zip(proof.method.as_ref())
        .map(|(class, method)| format!(" in {}.{method}", class.name))
        .unwrap_or_default();
    for &line in &proof.impossible {
        let warning = format!(
            "{}: the precondition{method} cannot hold, so its case is proved vacuously",
            place(line)
        );
        super::diagnose("warning", &warning);
    }
    for judgement in
        proof.judgements.iter().filter(|judgement| judgement.outcome != Outcome::Proved)
    {
        page.line(format!(
            "{}: {}{method}: {}",
            place(judgement.line),
            judgement.outcome.as_str(),
            judgement.message
        ));
        if let Some(counterexample) = &judgement.counterexample {
            page.line(format!("    counterexample: {counterexample}"));
        }
    }
}
