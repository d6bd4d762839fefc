//! Verifying classes one at a time, without tables.

use super::VerifyOptions;
use super::environment::Environment;
use crate::error::Error;
use crate::verify::{Finding, Placement, Verdict, Worker};

/// Verifies class files against the platform and a class path. It keeps memory from one class to the next.
///
/// ```
/// use jarvet::{Verdict, Verifier, VerifyOptions};
///
/// let class = jarvet::assemble(".class A\n.method static m()V\npop\nreturn\n.end method")?.remove(0);
/// let report = Verifier::new(VerifyOptions::default())?.verify(&class.bytes);
/// assert_eq!(report.verdict, Verdict::Invalid);
/// assert_eq!(report.findings[0].code, "verify.stack-underflow");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Verifier {
    environment: Environment,
    worker: Worker,
}

/// What [`Verifier::verify`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClassReport {
    /// With slashes; absent if the file is too malformed to have one.
    pub name: Option<String>,
    /// The verdict of strategy `jvm`.
    pub verdict: Verdict,
    /// What the JVM throws for an invalid class, such as `VerifyError`.
    pub error: Option<&'static str>,
    pub findings: Vec<Finding>,
    /// The missing classes that `jvm` made assumptions about.
    pub missing_classes: Vec<String>,
    verdicts: Vec<(String, Verdict)>,
}

impl ClassReport {
    /// `None` if the strategy did not run.
    pub fn verdict_of(&self, strategy: &str) -> Option<Verdict> {
        self.verdicts.iter().find(|(name, _)| name == strategy).map(|&(_, verdict)| verdict)
    }
}

impl Verifier {
    pub fn new(options: VerifyOptions) -> Result<Self, Error> {
        let environment = Environment::new(&options, |_| {}).map_err(Error)?;
        Ok(Self { worker: environment.worker(), environment })
    }

    pub fn verify(&mut self, class_file: &[u8]) -> ClassReport {
        let report = self
            .worker
            .check(Ok(class_file), Placement { view: &self.environment.bare_view, entry: None });
        let mut missing_classes: Vec<_> = report
            .assumptions(report.settings.jvm)
            .map(|assumed| assumed.missing.clone())
            .collect();
        missing_classes.sort_unstable();
        missing_classes.dedup();
        let strategies = report.settings.strategies.iter().enumerate();
        let mut findings = report.findings();
        findings.extend(
            report
                .audited
                .absent_classes
                .iter()
                .map(|class| Finding::absent_class(class, "this class")),
        );
        ClassReport {
            name: report.name().map(String::from),
            verdict: report.verdict(),
            error: report.error().map(|error| error.as_str()),
            findings,
            missing_classes,
            verdicts: strategies
                .map(|(number, strategy)| (strategy.name().to_owned(), report.verdict_of(number)))
                .collect(),
        }
    }
}
