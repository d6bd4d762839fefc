//! Putting a method's obligations to the solver.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::counterexample::Counterexample;
use super::obligations::{CasePrecondition, MethodObligations, ProofObligation};
use super::results::{ObligationResult, ProofOutcome};
use super::smt::{SmtSolver, SolverAnswer, SolverQuery, SolverReply};
use super::term::{FALSE, TRUE, Term};
use super::watches::{AbstractionPoint, WatchedValue};
use crate::contract::class::DeclaredMethod;
use crate::limits::proofs::{FILE_NAME_PART_CHARS, WARNING_QUERY_TIME};
use crate::parallel;

/// How obligations are solved.
pub struct SolverSettings {
    pub solver: SmtSolver,
    /// The time for one query.
    pub timeout: Duration,
    /// The folder in which the queries are saved, if they are.
    pub smt_folder: Option<PathBuf>,
}

/// Solves the obligations of one method.
pub struct MethodSolver<'a> {
    pub settings: &'a SolverSettings,
    /// The method whose contract is proved.
    pub method: &'a DeclaredMethod,
    pub obligations: &'a MethodObligations,
    /// Tells the saved queries of this method from those of all others.
    pub unique_id: String,
}

impl MethodSolver<'_> {
    /// Decides all the obligations, in parallel.
    pub fn decide_all(&self) -> Result<Vec<ObligationResult>> {
        let obligations = self.obligations.obligations.iter().enumerate();
        parallel::try_map(obligations, |(position, obligation)| self.decide(position, obligation))
    }

    /// Lists the lines of the preconditions that are shown never to hold.
    pub fn impossible_preconditions(&self) -> Result<Vec<Option<u16>>> {
        let preconditions = &self.obligations.preconditions;
        let ask = |precondition: &CasePrecondition| {
            self.ask(&[precondition.formula], &[], WARNING_QUERY_TIME)
        };
        let replies = parallel::try_map(preconditions, ask)?;

        let mut lines = Vec::new();
        for (precondition, reply) in preconditions.iter().zip(replies) {
            if matches!(reply.answer, SolverAnswer::Unsatisfiable) {
                lines.push(precondition.line);
            }
        }
        Ok(lines)
    }

    /// Whether a short query shows that an obligation holds.
    pub fn quickly_proves(&self, obligation: &ProofObligation) -> Result<bool> {
        if obligation.failure == FALSE {
            return Ok(true);
        }
        let reply = self.ask(&[obligation.failure], &[], WARNING_QUERY_TIME)?;
        Ok(matches!(reply.answer, SolverAnswer::Unsatisfiable))
    }

    fn ask(&self, formulas: &[Term], watched: &[Term], limit: Duration) -> Result<SolverReply> {
        let MethodObligations { terms, laws, .. } = self.obligations;
        let query = SolverQuery::new(terms, formulas, laws, watched);
        let limit = limit.min(self.settings.timeout);
        self.settings.solver.solve(&query, limit).context("cannot run the solver")
    }

    fn decide(&self, position: usize, obligation: &ProofObligation) -> Result<ObligationResult> {
        let start = Instant::now();
        let mut result = ObligationResult {
            kind: obligation.kind,
            offset: obligation.offset,
            line: obligation.line,
            outcome: ProofOutcome::Proved,
            message: obligation.message.clone(),
            counterexample: None,
            time: Duration::ZERO,
        };

        // A claim that simplification has settled needs the solver only to get a script to save.
        if obligation.failure != FALSE || self.settings.smt_folder.is_some() {
            let reply = self.ask(&[obligation.failure], &[], self.settings.timeout)?;
            self.save_script(position, obligation, &reply.script)?;
            match reply.answer {
                SolverAnswer::Unsatisfiable => {}
                SolverAnswer::Unknown(cause) => mark_unknown(&mut result, &cause),
                SolverAnswer::Satisfiable(_) => match self.find_counterexample(obligation)? {
                    Some(found) => self.mark_refuted(&mut result, obligation, found),
                    None => mark_unknown(&mut result, "the solver gave no model"),
                },
            }
        }

        result.time = start.elapsed();
        Ok(result)
    }

    fn save_script(
        &self,
        position: usize,
        obligation: &ProofObligation,
        script: &str,
    ) -> Result<()> {
        let Some(folder) = &self.settings.smt_folder else { return Ok(()) };
        let class = file_name_part(&self.method.class.name);
        let method = file_name_part(&self.method.name);
        let id = &self.unique_id;
        let kind = obligation.kind.as_str();

        let path = folder.join(format!("{class}.{method}.{id}-{position}.{kind}.smt2"));
        std::fs::write(&path, script).with_context(|| format!("cannot write {}", path.display()))
    }

    fn abstractions_before(&self, obligation: &ProofObligation) -> &[AbstractionPoint] {
        &self.obligations.abstractions[..obligation.earlier_abstractions]
    }

    /// Asks again, for the values to show. Those would slow a proof down, so they are only asked
    /// for once the claim is known to fail.
    fn find_counterexample(&self, obligation: &ProofObligation) -> Result<Option<Counterexample>> {
        let inputs = &self.obligations.inputs;
        let abstractions = self.abstractions_before(obligation);
        let loop_variables = abstractions.iter().flat_map(|point| &point.variables);
        let mut watched: Vec<Term> =
            inputs.values.iter().chain(loop_variables).flat_map(WatchedValue::terms).collect();
        watched.extend(abstractions.iter().map(|point| point.path));
        watched.extend(obligation.result);

        // Short arrays are tried first, and arrays of any length last.
        let mut bounds = inputs.length_bounds.clone();
        bounds.retain(|&bound| bound != TRUE);
        bounds.push(TRUE);
        for bound in bounds {
            let reply = self.ask(&[obligation.failure, bound], &watched, self.settings.timeout)?;
            if let SolverAnswer::Satisfiable(values) = reply.answer {
                return Ok(Some(Counterexample::new(&self.obligations.terms, &watched, &values)));
            }
        }
        Ok(None)
    }

    fn mark_refuted(
        &self,
        result: &mut ObligationResult,
        obligation: &ProofObligation,
        mut counterexample: Counterexample,
    ) {
        let mut states = vec![counterexample.show_all(&self.obligations.inputs.values)];
        let mut remarks = Vec::new();
        for point in self.abstractions_before(obligation) {
            if !counterexample.holds(point.path) {
                continue;
            }
            if let Some(caveat) = &point.caveat
                && !remarks.contains(caveat)
            {
                remarks.push(caveat.clone());
            }
            if !point.variables.is_empty() {
                let variables = counterexample.show_all(&point.variables);
                states.push(format!("at {}: {variables}", point.place));
            }
        }
        if let Some(returned) = obligation.result {
            let value = counterexample.show(&self.method.result, returned);
            remarks.push(format!("the result is {value}"));
        }

        states.retain(|state| !state.is_empty());
        let shown = if states.is_empty() { "any input".to_owned() } else { states.join("; ") };
        result.outcome = ProofOutcome::Refuted;
        result.counterexample = Some(shown);
        for remark in remarks {
            result.message += &format!("; {remark}");
        }
    }
}

fn mark_unknown(result: &mut ObligationResult, cause: &str) {
    result.outcome = ProofOutcome::Unknown;
    result.message += &format!("; {cause}");
}

/// Keeps only the ASCII letters and digits of a name from a class file, so that it cannot lead out
/// of the folder.
fn file_name_part(name: &str) -> String {
    let safe = |character: char| if character.is_ascii_alphanumeric() { character } else { '_' };
    name.chars().take(FILE_NAME_PART_CHARS).map(safe).collect()
}
