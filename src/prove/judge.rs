//! Putting a method's obligations to the solver.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::calculus::{Conditions, Obligation};
use super::counterexample::Model;
use super::smt::{Answer, Query};
use super::term::{FALSE, TRUE, Term};
use super::{Judgement, Outcome, Proof, Prover};
use crate::contract::world::MethodRef;

/// For a query whose answer only improves a message.
const COURTESY_TIME: Duration = Duration::from_secs(1);

/// Names from a class file become part of a file's name only as ASCII letters and digits.
fn file_word(name: &str) -> String {
    name.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
}

impl Prover<'_> {
    fn ask(
        &self,
        conditions: &Conditions,
        claims: &[Term],
        watched: &[Term],
        limit: Duration,
    ) -> Result<(Answer, String)> {
        let query = Query::new(&conditions.terms, claims, &conditions.laws, watched);
        self.solver.solve(&query, limit.min(self.timeout)).context("cannot run the solver")
    }

    /// `number` tells this method's saved queries from all others.
    pub(super) fn judge(
        &self,
        conditions: &Conditions,
        method: &MethodRef,
        number: &str,
        proof: &mut Proof,
    ) -> Result<()> {
        let judge = |(position, obligation): (usize, &Obligation)| {
            let (judgement, script) = self.judge_one(conditions, method, obligation)?;
            if let Some(folder) = &self.smt_folder {
                let (class, name, kind) =
                    (file_word(&method.class.name), file_word(&method.name), obligation.kind);
                let path = folder.join(format!("{class}.{name}.{number}-{position}.{kind}.smt2"));
                std::fs::write(&path, script)
                    .with_context(|| format!("cannot write {}", path.display()))?;
            }
            Ok(judgement)
        };
        let is_impossible = |&(line, formula): &(Option<u16>, Term)| {
            let answer = self.ask(conditions, &[formula], &[], COURTESY_TIME);
            answer
                .map(|(answer, _)| matches!(answer, Answer::Unsatisfiable).then_some(line))
                .transpose()
        };
        let (judgements, impossible): (Result<_>, Result<_>) = rayon::join(
            || conditions.obligations.par_iter().enumerate().with_max_len(1).map(judge).collect(),
            || conditions.preconditions.par_iter().filter_map(is_impossible).collect(),
        );
        (proof.judgements, proof.impossible) = (judgements?, impossible?);
        Ok(())
    }

    fn judge_one(
        &self,
        conditions: &Conditions,
        method: &MethodRef,
        obligation: &Obligation,
    ) -> Result<(Judgement, String)> {
        let start = Instant::now();
        let &Obligation { kind, offset, line, failure, .. } = obligation;
        let (answer, script) = if failure == FALSE && self.smt_folder.is_none() {
            (Answer::Unsatisfiable, String::new())
        } else {
            self.ask(conditions, &[failure], &[], self.timeout)?
        };
        let (outcome, remarks, counterexample) = match answer {
            Answer::Unsatisfiable => (Outcome::Proved, Vec::new(), None),
            Answer::Unknown(cause) => (Outcome::Unknown, vec![cause], None),
            Answer::Model(_) => match self.find_model(conditions, obligation)? {
                Some(model) => {
                    let (counterexample, remarks) = describe(model, conditions, method, obligation);
                    (Outcome::Refuted, remarks, Some(counterexample))
                }
                None => (Outcome::Unknown, vec!["the solver gave no model".to_owned()], None),
            },
        };
        let message = [vec![obligation.message.clone()], remarks].concat().join("; ");
        Ok((
            Judgement {
                kind,
                offset,
                line,
                outcome,
                message,
                counterexample,
                time: start.elapsed(),
            },
            script,
        ))
    }

    /// Watched terms slow a proof down, so they are only added once the claim is known to fail.
    fn find_model(
        &self,
        conditions: &Conditions,
        obligation: &Obligation,
    ) -> Result<Option<Model>> {
        let landmarks = &conditions.landmarks[..obligation.landmarks];
        let watches = conditions
            .inputs
            .iter()
            .chain(landmarks.iter().flat_map(|landmark| &landmark.variables));
        let paths = landmarks.iter().map(|landmark| landmark.path);
        let watched: Vec<_> =
            watches.flat_map(|watch| watch.terms()).chain(paths).chain(obligation.result).collect();
        for bound in conditions.are_short.into_iter().filter(|&bound| bound != TRUE).chain([TRUE]) {
            if let (Answer::Model(values), _) =
                self.ask(conditions, &[obligation.failure, bound], &watched, self.timeout)?
            {
                return Ok(Some(Model::new(&conditions.terms, &watched, &values)));
            }
        }
        Ok(None)
    }
}

/// The counterexample, and remarks for the message.
fn describe(
    mut model: Model,
    conditions: &Conditions,
    method: &MethodRef,
    obligation: &Obligation,
) -> (String, Vec<String>) {
    let mut parts = vec![model.describe(&conditions.inputs)];
    let mut remarks = Vec::new();
    for landmark in &conditions.landmarks[..obligation.landmarks] {
        if model.holds(landmark.path) {
            remarks.extend(landmark.caveat.clone().filter(|caveat| !remarks.contains(caveat)));
            if !landmark.variables.is_empty() {
                parts.push(format!(
                    "at {}: {}",
                    landmark.place,
                    model.describe(&landmark.variables)
                ));
            }
        }
    }
    remarks.extend(
        obligation
            .result
            .map(|result| format!("the result is {}", model.show(&method.result, result))),
    );
    parts.retain(|part| !part.is_empty());
    (if parts.is_empty() { "any input".to_owned() } else { parts.join("; ") }, remarks)
}
