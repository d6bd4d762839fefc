//! `jarvet prove`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::annotate::loading::{ClassPathFlags, LoadedInputs, thread_pool};
use super::ending::Ending;
use super::flags::values::parse_duration;
use super::output::{Page, print_warning};
use crate::contract::inputs::{InputArchive, InputClass};
use crate::prove::{
    MethodProof, ProofOutcome, ProofReport, ProvedMethods, Prover, SmtSolver, SolverSettings,
};
use crate::tables::{ObligationRow, OutputFolder, RowBuffer, Table, TableWriter};
use crate::text::{counted, thousands};

/// Prove that methods keep their contracts, with an SMT solver
#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 everything is proved, 1 something is not, \
    2 the command could not do its job.")]
pub struct ProveFlags {
    /// Class files, folders of them, or jars
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// Take contracts from the JML comments in this folder or file, instead of the attributes;
    /// may be repeated
    #[arg(long, value_name = "DIR")]
    source: Vec<PathBuf>,

    /// The folder for the table `obligations`
    #[arg(short, long, value_name = "DIR", default_value = "reports/proofs")]
    output: PathBuf,

    /// z3 or cvc5, by name or by path
    #[arg(long, value_name = "PROGRAM", default_value = "z3")]
    solver: PathBuf,

    /// How long the solver may take on one query
    #[arg(long, value_name = "TIME", value_parser = parse_duration, default_value = "10s")]
    timeout: Duration,

    /// Save each obligation as SMT-LIB in this folder [default: smt in the output]
    #[arg(long, value_name = "DIR", num_args = 0..=1)]
    emit_smt: Option<Option<PathBuf>>,

    /// Also prove that code without a contract throws nothing, and breaks no other contract
    #[arg(long)]
    all: bool,

    /// Obligations that are solved at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    class_path: ClassPathFlags,
}

impl ProveFlags {
    /// Creates the folder for `--emit-smt`, if that is given.
    fn create_smt_folder(&self) -> Result<Option<PathBuf>> {
        let folder = match &self.emit_smt {
            None => return Ok(None),
            Some(None) => self.output.join("smt"),
            Some(Some(folder)) => folder.clone(),
        };
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        Ok(Some(folder))
    }
}

pub fn run(flags: ProveFlags) -> Result<Ending> {
    thread_pool(flags.jobs)?.install(|| prove(&flags))
}

fn prove(flags: &ProveFlags) -> Result<Ending> {
    let start = Instant::now();
    let solver = SmtSolver::open(&flags.solver)?;
    let mut loaded = LoadedInputs::open(&flags.inputs, &flags.class_path)?;
    if !flags.source.is_empty() {
        loaded.compile(&flags.source)?;
    }

    // The output is claimed first, so that a wrong one does not waste the solver's time.
    let folder = OutputFolder::claim_for(&flags.output, [Table::Obligations])?;
    let writer = TableWriter::new(Arc::new(folder), "proofs");
    let smt_folder = flags.create_smt_folder()?;

    let prover = Prover {
        environment: &loaded.environment,
        solving: SolverSettings { solver, timeout: flags.timeout, smt_folder },
        selection: if flags.all { ProvedMethods::All } else { ProvedMethods::WithContract },
    };
    let ProofReport { proofs, unchecked } = prover.prove(&loaded.archives)?;
    for code in &unchecked {
        print_warning(&format!(
            "{}: {}",
            place_of(code.input, code.entry, code.line),
            code.message
        ));
    }

    // Even an empty table is written, so that none of an earlier run is taken for this one's.
    writer.replace(Table::Obligations, obligation_rows(&proofs))?;
    ensure!(
        !proofs.is_empty(),
        "the inputs have no contracts; name their sources with --source, or annotate them first"
    );

    let mut page = Page::default();
    for proof in &proofs {
        describe_proof(&mut page, proof);
    }
    page.line(summary_line(&proofs, start.elapsed()));
    page.print()?;

    let is_all_proved = outcomes(&proofs).all(|outcome| outcome == ProofOutcome::Proved);
    Ok(if is_all_proved { Ending::Clean } else { Ending::Findings })
}

fn outcomes(proofs: &[MethodProof]) -> impl Iterator<Item = ProofOutcome> {
    proofs.iter().flat_map(|proof| &proof.results).map(|result| result.outcome)
}

fn summary_line(proofs: &[MethodProof], elapsed: Duration) -> String {
    let mut counts = Vec::new();
    for outcome in ProofOutcome::ALL {
        let count = outcomes(proofs).filter(|&other| other == outcome).count();
        if count > 0 {
            counts.push(format!("{} {}", thousands(count as u64), outcome.as_str()));
        }
    }

    let obligations = outcomes(proofs).count();
    let methods = proofs.iter().filter(|proof| proof.method.is_some()).count();
    format!(
        "{} of {} in {:.1} s: {}",
        counted(obligations as u64, "obligation", "obligations"),
        counted(methods as u64, "method", "methods"),
        elapsed.as_secs_f64(),
        counts.join(", ")
    )
}

fn obligation_rows(proofs: &[MethodProof]) -> RowBuffer {
    let mut rows = RowBuffer::default();
    for proof in proofs {
        for result in &proof.results {
            rows.push(ObligationRow {
                archive: &proof.input.label,
                entry: &proof.entry.path,
                class: proof.entry.class_name(),
                method: proof.method.as_deref(),
                kind: result.kind.as_str(),
                offset: result.offset.map(u32::from),
                source_file: proof.entry.source_file(),
                line: result.line.map(u32::from),
                outcome: result.outcome.as_str(),
                message: Some(&result.message),
                counterexample: result.counterexample.as_deref(),
                nanos: result.time.as_nanos() as u64,
            });
        }
    }
    rows
}

/// Puts what is not proved on the page, and prints the warnings.
fn describe_proof(page: &mut Page, proof: &MethodProof) {
    let in_method = match (proof.entry.class_name(), &proof.method) {
        (Some(class), Some(method)) => format!(" in {class}.{method}"),
        _ => String::new(),
    };

    for &line in &proof.impossible_preconditions {
        let place = place_of(proof.input, proof.entry, line);
        print_warning(&format!(
            "{place}: the precondition{in_method} cannot hold, so its case is proved vacuously"
        ));
    }

    for result in proof.results.iter().filter(|result| result.outcome != ProofOutcome::Proved) {
        let place = place_of(proof.input, proof.entry, result.line);
        page.line(format!("{place}: {}{in_method}: {}", result.outcome.as_str(), result.message));
        if let Some(counterexample) = &result.counterexample {
            page.line(format!("    counterexample: {counterexample}"));
        }
    }
}

/// Names the source file and the line if both are known, and otherwise the class file.
fn place_of(input: &InputArchive, entry: &InputClass, line: Option<u16>) -> String {
    match (entry.source_file(), line) {
        (Some(file), Some(line)) => format!("{file}:{line}"),
        _ => format!("{} {}", input.label, entry.path).trim_end().to_owned(),
    }
}
