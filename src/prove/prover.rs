//! Proving all the classes of the inputs, in parallel.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use anyhow::Result;

use super::obligations::ObligationKind;
use super::program::Program;
use super::results::{MethodProof, ObligationResult, ProofOutcome, ProofReport, UncheckedCode};
use super::solving::{MethodSolver, SolverSettings};
use super::subjects::{self, ProofSubject, ProvedMethods};
use super::unchecked::{Suspect, SuspectSearch};
use super::{calculus, lambdas};
use crate::contract::class::{ClassInfo, DeclaredMethod, MethodKey};
use crate::contract::inputs::{self, InputArchive, InputClass};
use crate::contract::spec::MethodSpec;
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
    program: &'c Program,
}

impl<'i> ClassToProve<'i, '_> {
    fn proof(&self, method: Option<String>, results: Vec<ObligationResult>) -> MethodProof<'i> {
        let Self { input, entry, .. } = *self;
        MethodProof { input, entry, method, results, impossible_preconditions: Vec::new() }
    }

    fn unsupported(&self, cause: &str) -> ProofReport<'i> {
        let outcome = ProofOutcome::Unsupported;
        let result = ObligationResult::without_solver(ObligationKind::Class, outcome, cause.into());
        ProofReport { proofs: vec![self.proof(None, vec![result])], unchecked: Vec::new() }
    }

    fn unchecked(&self, line: Option<u16>, message: String) -> UncheckedCode<'i> {
        UncheckedCode { input: self.input, entry: self.entry, line, message }
    }
}

impl Prover<'_> {
    /// Proves every method that has something to prove. It fails only if the solver cannot be run,
    /// or a query cannot be saved.
    pub fn prove<'i>(&self, inputs: &'i [InputArchive]) -> Result<ProofReport<'i>> {
        let visible = inputs::visible_classes(inputs, &self.environment.bare_view);
        let program = &Program::of(inputs, &visible);
        let mut files = Vec::new();
        for (input, classes) in inputs.iter().zip(&visible) {
            for entry in &input.entries {
                files.push(ClassToProve { number: files.len(), input, entry, classes, program });
            }
        }

        let mut report = ProofReport::default();
        for of_class in parallel::try_map(&files, |file| self.prove_file(file))? {
            report.proofs.extend(of_class.proofs);
            report.unchecked.extend(of_class.unchecked);
        }
        Ok(report)
    }

    fn prove_file<'i>(&self, file: &ClassToProve<'i, '_>) -> Result<ProofReport<'i>> {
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
    ) -> Result<ProofReport<'i>> {
        let mut subjects = subjects::with_contract(file.classes, class);
        let mut lambdas = Vec::new();
        if file.program.has_contracts {
            lambdas = lambdas::of_class(file.classes, file.program, class);
        }

        // A lambda that has a contract to keep is proved if the method that makes it is.
        let proved: HashSet<_> = subjects.iter().map(|each| MethodKey::of(&each.method)).collect();
        let is_proved = |lambda: &mut ProofSubject| {
            let creator = lambda.creator().filter(|_| lambda.is_binding()).map(MethodKey::of);
            self.selection == ProvedMethods::All || creator.is_some_and(|key| proved.contains(&key))
        };
        subjects.extend(lambdas.extract_if(.., is_proved));

        let mut methods = subjects::without_contract(class, &subjects);
        if self.selection == ProvedMethods::All {
            let by_default =
                |method| ProofSubject::of_method(class, method, MethodSpec::unconstrained());
            subjects.extend(methods.drain(..).map(by_default));
        }
        let unchecked = self.check_other_code(file, class, methods, lambdas)?;

        if !subjects.is_empty()
            && let Err(cause) = self.verify(class, &file.entry.view)
        {
            for subject in &mut subjects {
                subject.spec = Err(cause.clone());
            }
        }

        let proofs = parallel::try_map(subjects.iter().enumerate(), |(position, subject)| {
            self.prove_subject(file, position, subject)
        })?;
        Ok(ProofReport { proofs, unchecked })
    }

    /// Lists what may break a contract among the code of `class` that is not proved: these
    /// `methods` and `lambdas`, and the effects of its initialiser.
    fn check_other_code<'i>(
        &self,
        file: &ClassToProve<'i, '_>,
        class: &Arc<ClassInfo>,
        methods: Vec<DeclaredMethod>,
        lambdas: Vec<ProofSubject>,
    ) -> Result<Vec<UncheckedCode<'i>>> {
        let mut unchecked = Vec::new();
        if !file.program.has_contracts {
            return Ok(unchecked);
        }

        let search = SuspectSearch { classes: file.classes, program: file.program, class };
        for write in search.foreign_writes() {
            let message = format!(
                "the initialiser of {} writes {}, which no proof allows for if it is the first to \
                 use that class",
                class.name, write.field
            );
            unchecked.push(file.unchecked(write.line, message));
        }

        let mut suspects = search.suspects(methods);
        suspects.extend(lambdas.into_iter().map(Suspect::of_lambda));
        let checked = parallel::try_map(&suspects, |each| self.check_suspect(file, each))?;
        unchecked.extend(checked.into_iter().flatten());
        Ok(unchecked)
    }

    /// Makes the warning for a suspect, unless it is shown to break nothing.
    fn check_suspect<'i>(
        &self,
        file: &ClassToProve<'i, '_>,
        suspect: &Suspect,
    ) -> Result<Option<UncheckedCode<'i>>> {
        let subject = &suspect.subject;
        let method = subject.listed_method();
        let warning = |line, cause: &str| {
            let message = format!(
                "{}.{} is not proved, and may break a contract: {cause}; --all checks it",
                method.class.name,
                method.label()
            );
            Ok(Some(file.unchecked(line, message)))
        };

        let Ok(made) = calculus::obligations(file.classes, file.program, subject) else {
            return warning(subject.line(), &suspect.cause);
        };
        let solver = MethodSolver {
            settings: &self.solving,
            method,
            obligations: &made,
            unique_id: String::new(),
        };
        for obligation in made.obligations.iter().filter(|each| suspect.risk.covers(each.kind)) {
            if !solver.quickly_proves(obligation)? {
                return warning(obligation.line, &obligation.message);
            }
        }
        Ok(None)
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

    fn prove_subject<'i>(
        &self,
        file: &ClassToProve<'i, '_>,
        position: usize,
        subject: &ProofSubject,
    ) -> Result<MethodProof<'i>> {
        let mut proof = file.proof(Some(subject.listed_method().label()), Vec::new());
        let obligations = match calculus::obligations(file.classes, file.program, subject) {
            Ok(obligations) => obligations,
            Err(cause) => {
                proof.results.push(whole_method_result(subject, ProofOutcome::Unsupported, cause));
                return Ok(proof);
            }
        };

        let solver = MethodSolver {
            settings: &self.solving,
            method: &subject.method,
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
            proof.results.push(whole_method_result(subject, ProofOutcome::Proved, message));
        }
        Ok(proof)
    }
}

fn whole_method_result(
    subject: &ProofSubject,
    outcome: ProofOutcome,
    message: String,
) -> ObligationResult {
    let result = ObligationResult::without_solver(ObligationKind::Method, outcome, message);
    ObligationResult { line: subject.line(), ..result }
}
