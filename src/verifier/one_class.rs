//! Verifying classes one at a time, without tables.

use super::environment::Environment;
use super::options::VerifyOptions;
use crate::error::Error;
use crate::verify::{ClassOutcome, Finding, Placement, Verdict, Worker};

/// Verifies class files against the platform and a class path.
///
/// It keeps its memory, and the classes that it has looked up, from one class to the next. So make
/// one for each thread, and use it for many classes.
///
/// ```
/// use jarvet::{Verdict, Verifier, VerifyOptions};
///
/// let source = "
///     .class A
///     .method static m()V
///         pop
///         return
///     .end method";
/// let classes = jarvet::assemble(source)?;
///
/// let mut verifier = Verifier::new(VerifyOptions::default())?;
/// let report = verifier.verify(&classes[0].bytes);
/// assert_eq!(report.verdict, Verdict::Invalid);
/// assert_eq!(report.error, Some("VerifyError"));
/// assert_eq!(report.findings[0].code, "verify.stack-underflow");
/// assert_eq!(report.findings[0].method.as_deref(), Some("m()V"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Verifier {
    environment: Environment,
    worker: Worker,
}

impl Verifier {
    /// Checks the options, and opens the platform and the class path.
    ///
    /// # Errors
    ///
    /// The error's kind is [`InvalidOptions`](crate::ErrorKind::InvalidOptions) if two strategies
    /// have one name or an export is malformed. It is [`Platform`](crate::ErrorKind::Platform) if
    /// the JDK cannot be read or the release is not available.
    ///
    /// ```
    /// use jarvet::{ErrorKind, Verifier, VerifyOptions};
    ///
    /// let mut options = VerifyOptions::default();
    /// options.release = Some(17);
    /// assert!(Verifier::new(options.clone()).is_ok());
    ///
    /// options.release = Some(2);
    /// let error = Verifier::new(options).err().expect("Java 2 is not built in");
    /// assert_eq!(error.kind(), ErrorKind::Platform);
    /// ```
    pub fn new(options: VerifyOptions) -> Result<Self, Error> {
        let environment = Environment::new(&options, |_| {}).map_err(Error::from_tagged)?;
        let worker = environment.worker();
        Ok(Self { environment, worker })
    }

    /// Verifies one class file with every strategy.
    ///
    /// Any bytes get a report, so there is no error to handle. The class sees itself, the platform
    /// and the class path, but not the classes that were verified before it. A class that it needs
    /// and does not see never makes it invalid:
    ///
    /// ```
    /// use jarvet::{Verdict, Verifier, VerifyOptions};
    ///
    /// let mut verifier = Verifier::new(VerifyOptions::default())?;
    /// let classes = jarvet::assemble(".class A\n.super app/Base")?;
    /// let report = verifier.verify(&classes[0].bytes);
    /// assert_eq!(report.verdict, Verdict::Undecided);
    /// assert_eq!(report.missing_classes, ["app/Base"]);
    ///
    /// assert_eq!(verifier.verify(b"not a class").error, Some("ClassFormatError"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn verify(&mut self, class_file: &[u8]) -> ClassReport {
        let placement = Placement::outside_archives(&self.environment.bare_view);
        ClassReport::of(&self.worker.check(Ok(class_file), placement))
    }
}

/// What [`Verifier::verify`] found out about one class.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClassReport {
    /// The class's name with slashes, or `None` if the file is too malformed to have one.
    pub name: Option<String>,
    /// Whether a JVM accepts the class. This is the verdict of the strategy `jvm`.
    pub verdict: Verdict,
    /// The simple name of what the JVM throws for an invalid class, such as `VerifyError`.
    pub error: Option<&'static str>,
    /// The remarks on the class, the faults that each strategy found, beginning with those of
    /// `jvm`, and then what the analyses found.
    pub findings: Vec<Finding>,
    /// The missing classes that `jvm` made assumptions about, sorted by name.
    pub missing_classes: Vec<String>,
    verdicts: Vec<StrategyVerdict>,
}

#[derive(Clone, Debug)]
struct StrategyVerdict {
    strategy: String,
    verdict: Verdict,
}

impl ClassReport {
    /// Returns the verdict of the strategy of this name, or `None` if it did not run.
    pub fn verdict_of(&self, strategy: &str) -> Option<Verdict> {
        let found = self.verdicts.iter().find(|each| each.strategy == strategy)?;
        Some(found.verdict)
    }

    fn of(outcome: &ClassOutcome) -> Self {
        let mut findings = outcome.findings();
        for class in &outcome.analysis.absent_classes {
            findings.push(Finding::absent_class(class, "this class"));
        }

        let assumptions = outcome.assumptions(outcome.settings.jvm);
        let mut missing_classes: Vec<_> =
            assumptions.map(|assumption| assumption.missing.clone()).collect();
        missing_classes.sort_unstable();
        missing_classes.dedup();

        let mut verdicts = Vec::new();
        for (position, strategy) in outcome.settings.strategies.iter().enumerate() {
            let verdict = outcome.verdict_of(position);
            verdicts.push(StrategyVerdict { strategy: strategy.name().to_owned(), verdict });
        }

        Self {
            name: outcome.name().map(String::from),
            verdict: outcome.verdict(),
            error: outcome.error().map(|error| error.as_str()),
            findings,
            missing_classes,
            verdicts,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asm::assemble;
    use crate::error::ErrorKind;

    fn kind_of_error(options: VerifyOptions) -> ErrorKind {
        Verifier::new(options).err().expect("the options are refused").kind()
    }

    fn with_export(export: &str) -> VerifyOptions {
        VerifyOptions { add_exports: vec![export.to_owned()], ..VerifyOptions::default() }
    }

    #[test]
    fn bad_options_are_told_apart_from_an_unreadable_jdk() {
        let mut named_twice = VerifyOptions::default();
        named_twice.strategies.push(named_twice.strategies[0].clone());
        assert_eq!(kind_of_error(named_twice), ErrorKind::InvalidOptions);
        assert_eq!(kind_of_error(with_export("java.base/")), ErrorKind::InvalidOptions);

        let empty_folder = tempfile::tempdir().unwrap();
        let jdk = Some(empty_folder.path().to_owned());
        let options = VerifyOptions { jdk, ..VerifyOptions::default() };
        assert_eq!(kind_of_error(options), ErrorKind::Platform);
    }

    #[test]
    fn add_exports_opens_only_the_package_that_it_names() {
        let classes = assemble(".class A\n.implements sun/nio/ch/DirectBuffer").unwrap();
        let verdict_with = |export| {
            let mut verifier = Verifier::new(with_export(export)).unwrap();
            verifier.verify(&classes[0].bytes).verdict
        };
        assert_eq!(verdict_with("java.base/sun.nio.ch=ALL-UNNAMED"), Verdict::Valid);
        assert_eq!(verdict_with("java.base/sun.nio"), Verdict::Invalid);
    }
}
