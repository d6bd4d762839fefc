//! Proving contracts: from each verified method to its obligations, and from those to a solver's answers.

mod calculus;
mod counterexample;
mod heap;
mod judge;
mod smt;
mod subjects;
mod term;
mod typing;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use rayon::prelude::*;

use crate::contract::class::Class;
use crate::contract::inputs::{self, Entry, Input};
use crate::contract::world::{MethodRef, World};
use crate::hierarchy::View;
use crate::verifier::environment::Environment;
use crate::verify::{Placement, Verdict};
pub use smt::Solver;

pub struct Prover<'a> {
    pub environment: &'a Environment,
    pub solver: Solver,
    /// For each obligation.
    pub timeout: Duration,
    /// Also hold methods without a contract to the default one.
    pub all: bool,
    /// Where queries are saved.
    pub smt_folder: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Proved,
    Refuted,
    Unknown,
    Unsupported,
}

impl Outcome {
    pub const ALL: [Self; 4] = [Self::Proved, Self::Refuted, Self::Unknown, Self::Unsupported];

    pub fn as_str(self) -> &'static str {
        ["proved", "refuted", "unknown", "unsupported"][self as usize]
    }
}

/// One obligation's result.
pub struct Judgement {
    pub kind: &'static str,
    pub offset: Option<u16>,
    pub line: Option<u16>,
    pub outcome: Outcome,
    pub message: String,
    pub counterexample: Option<String>,
    pub time: Duration,
}

/// The results for one method, or for a class that cannot be read.
pub struct Proof<'a> {
    pub input: &'a Input,
    pub entry: &'a Entry,
    pub method: Option<String>,
    pub judgements: Vec<Judgement>,
    /// The lines of preconditions that cannot hold.
    pub impossible: Vec<Option<u16>>,
}

impl Judgement {
    /// For what has no obligations of its own.
    pub fn of_whole(
        kind: &'static str,
        line: Option<u16>,
        outcome: Outcome,
        message: String,
    ) -> Self {
        Self {
            kind,
            offset: None,
            line,
            outcome,
            message,
            counterexample: None,
            time: Duration::ZERO,
        }
    }
}

impl Prover<'_> {
    /// `views` says what the verifier sees from each input.
    pub fn prove<'i>(
        &self,
        inputs: &'i [Input],
        views: &[Vec<Arc<View>>],
    ) -> Result<Vec<Proof<'i>>> {
        let worlds = inputs::worlds(inputs, &self.environment.bare_view);
        let entries = inputs.iter().zip(&worlds).zip(views).flat_map(|((input, world), views)| {
            input.entries.iter().zip(views).map(move |(entry, view)| (input, entry, world, view))
        });
        let entries: Vec<_> = entries.collect();
        let proofs = entries.into_par_iter().enumerate().with_max_len(1).map(
            |(number, (input, entry, world, view))| {
                let blank = |method| Proof {
                    input,
                    entry,
                    method,
                    judgements: Vec::new(),
                    impossible: Vec::new(),
                };
                let unsupported = |cause: &str| {
                    let judgement =
                        Judgement::of_whole("class", None, Outcome::Unsupported, cause.to_owned());
                    Ok(vec![Proof { judgements: vec![judgement], ..blank(None) }])
                };
                match &entry.class {
                    Err(cause) => unsupported(cause),
                    Ok(class) if class.defect.is_some() => {
                        unsupported(class.defect.as_deref().unwrap_or_default())
                    }
                    Ok(class) => catch_unwind(AssertUnwindSafe(|| {
                        self.prove_class(world, view, class, number, &blank)
                    }))
                    .unwrap_or_else(|_| unsupported("jarvet failed on this class")),
                }
            },
        );
        Ok(proofs.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// The calculus takes the verifier's word for types and stack heights.
    fn verify(&self, class: &Class, view: &Arc<View>) -> Result<(), String> {
        let mut worker = self.environment.worker();
        let report = worker.check(Ok(&class.bytes), Placement { view, entry: None });
        match report.verdict() {
            Verdict::Valid | Verdict::Undecided => Ok(()),
            verdict => {
                let cause = report
                    .faults(report.settings.jvm)
                    .next()
                    .map(|fault| format!(": {}", fault.1.message));
                Err(format!("the class is {}{}", verdict.as_str(), cause.unwrap_or_default()))
            }
        }
    }

    fn prove_class<'i>(
        &self,
        world: &World,
        view: &Arc<View>,
        class: &Arc<Class>,
        number: usize,
        blank: &(impl Fn(Option<String>) -> Proof<'i> + Sync),
    ) -> Result<Vec<Proof<'i>>> {
        let subjects = subjects::of_class(world, class, self.all);
        let verified = if subjects.is_empty() { Ok(()) } else { self.verify(class, view) };
        let prove = |(position, (method, subject)): (usize, (MethodRef, _))| {
            let mut proof = blank(Some(method.label()));
            let line = method.line_at(0);
            match verified
                .clone()
                .and(subject)
                .and_then(|subject| calculus::conditions(world, &subject))
            {
                Ok(conditions) => {
                    self.judge(&conditions, &method, &format!("{number}-{position}"), &mut proof)?
                }
                Err(cause) => proof.judgements.push(Judgement::of_whole(
                    "method",
                    line,
                    Outcome::Unsupported,
                    cause,
                )),
            }
            if proof.judgements.is_empty() {
                let message = "the method throws nothing, and no clause needs a proof".to_owned();
                proof.judgements.push(Judgement::of_whole(
                    "method",
                    line,
                    Outcome::Proved,
                    message,
                ));
            }
            Ok(proof)
        };
        subjects.into_par_iter().enumerate().with_max_len(1).map(prove).collect()
    }
}
