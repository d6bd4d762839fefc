//! Proving all the classes of the inputs, in parallel.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use anyhow::Result;

use super::calculus;
use super::obligations::ObligationKind;
use super::results::{MethodProof, ObligationResult, ProofOutcome};
use super::solving::{MethodSolver, SolverSettings};
use super::subjects::{self, ProofSubject, ProvedMethods};
use crate::contract::class::{ClassInfo, DeclaredMethod};
use crate::contract::inputs::{self, InputArchive, InputClass};
use crate::contract::visible::VisibleClasses;
use crate::hierarchy::View;
use crate::parallel;
use crate::verifier::environment::Environment;
use crate::verify::{Placement, Verdict};

/// The settings of one run of `jarvet prove`.
pub struct Prover<'a> {
    /// What the classes are verified with before they are proved.
    pub environment: &'a Environment,
    pub solving: SolverSettings,
    pub selection: ProvedMethods,
}

/// One class file of the inputs, with what its proofs need.
struct ClassToProve<'i, 'c> {
    /// Its position among all the class files.
    number: usize,
    input: &'i InputArchive,
    entry: &'i InputClass,
    classes: &'c VisibleClasses,
}

impl<'i> ClassToProve<'i, '_> {
    fn proof(&self, method: Option<String>, results: Vec<ObligationResult>) -> MethodProof<'i> {
        let Self { input, entry, .. } = *self;
        MethodProof { input, entry, method, results, impossible_preconditions: Vec::new() }
    }

    fn unsupported(&self, cause: &str) -> Vec<MethodProof<'i>> {
        let outcome = ProofOutcome::Unsupported;
        let result = ObligationResult::without_solver(ObligationKind::Class, outcome, cause.into());
        vec![self.proof(None, vec![result])]
    }
}

impl Prover<'_> {
    /// Proves every method that has something to prove. It fails only if the solver cannot be run,
    /// or a query cannot be saved.
    pub fn prove<'i>(&self, inputs: &'i [InputArchive]) -> Result<Vec<MethodProof<'i>>> {
        let visible = inputs::visible_classes(inputs, &self.environment.bare_view);
        let mut files = Vec::new();
        for (input, classes) in inputs.iter().zip(&visible) {
            for entry in &input.entries {
                files.push(ClassToProve { number: files.len(), input, entry, classes });
            }
        }

        let by_class = parallel::try_map(&files, |file| self.prove_file(file))?;
        Ok(by_class.into_iter().flatten().collect())
    }

    fn prove_file<'i>(&self, file: &ClassToProve<'i, '_>) -> Result<Vec<MethodProof<'i>>> {
        let class = match &file.entry.class {
            Ok(class) => class,
            Err(cause) => return Ok(file.unsupported(cause)),
        };
        if let Some(cause) = &class.attribute_error {
            return Ok(file.unsupported(cause));
        }

        // A bug that one class meets must neither lose the other results nor look like a proof.
        catch_unwind(AssertUnwindSafe(|| self.prove_class(file, class)))
            .unwrap_or_else(|_| Ok(file.unsupported("jarvet failed on this class")))
    }

    fn prove_class<'i>(
        &self,
        file: &ClassToProve<'i, '_>,
        class: &Arc<ClassInfo>,
    ) -> Result<Vec<MethodProof<'i>>> {
        let mut subjects = subjects::of_class(file.classes, class, self.selection);
        if !subjects.is_empty()
            && let Err(cause) = self.verify(class, &file.entry.view)
        {
            for subject in &mut subjects {
                subject.spec = Err(cause.clone());
            }
        }

        parallel::try_map(subjects.into_iter().enumerate(), |(position, subject)| {
            self.prove_method(file, class, position, subject)
        })
    }

    /// Verifies a class, since the calculus takes the verifier's word for types and stack heights
    /// (section 4.2 of the paper).
    fn verify(&self, class: &ClassInfo, view: &Arc<View>) -> Result<(), String> {
        let mut worker = self.environment.worker();
        let report = worker.check(Ok(&class.bytes), Placement::outside_archives(view));

        // An undecided class runs only on a JVM that has found it valid.
        let verdict = report.verdict();
        if matches!(verdict, Verdict::Valid | Verdict::Undecided) {
            return Ok(());
        }

        let mut cause = format!("the class is {}", verdict.as_str());
        if let Some(first) = report.faults_of(report.settings.jvm).next() {
            cause += &format!(": {}", first.fault.message);
        }
        Err(cause)
    }

    fn prove_method<'i>(
        &self,
        file: &ClassToProve<'i, '_>,
        class: &Arc<ClassInfo>,
        position: usize,
        subject: ProofSubject,
    ) -> Result<MethodProof<'i>> {
        let method = &subject.method;
        let mut proof = file.proof(Some(method.label()), Vec::new());
        let obligations =
            subject.spec.and_then(|spec| calculus::obligations(file.classes, class, method, &spec));
        let obligations = match obligations {
            Ok(obligations) => obligations,
            Err(cause) => {
                proof.results.push(whole_method_result(method, ProofOutcome::Unsupported, cause));
                return Ok(proof);
            }
        };

        let solver = MethodSolver {
            settings: &self.solving,
            method,
            obligations: &obligations,
            unique_id: format!("{}-{position}", file.number),
        };
        let (results, impossible) =
            rayon::join(|| solver.decide_all(), || solver.impossible_preconditions());
        proof.results = results?;
        proof.impossible_preconditions = impossible?;

        // The table should still show that the method was looked at.
        if proof.results.is_empty() {
            let message = "the method throws nothing, and no clause needs a proof".to_owned();
            proof.results.push(whole_method_result(method, ProofOutcome::Proved, message));
        }
        Ok(proof)
    }
}

fn whole_method_result(
    method: &DeclaredMethod,
    outcome: ProofOutcome,
    message: String,
) -> ObligationResult {
    let result = ObligationResult::without_solver(ObligationKind::Method, outcome, message);
    ObligationResult { line: method.line_at(0), ..result }
}
