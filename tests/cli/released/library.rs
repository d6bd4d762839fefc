//! A program written against the library at commit f0058c5. It names every public item with its
//! type, so a change that would break a user's build breaks this one. Only add to it.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use jarvet::{
    AssembledClass, AssemblyError, Check, ClassReport, Counts, Detail, Error, Finding, Limits,
    Located, Reuse, ScanOptions, Scope, Selection, Session, Severity, Strategy, StrategyTotals,
    Summary, Verdict, Verifier, VerifyOptions,
};

use crate::support::{Sandbox, jar};

const BROKEN: &str = include_str!("../../released/broken.j");

/// Refuses every method that starts with `fconst_0`.
struct NoFloats;

impl Strategy for NoFloats {
    fn name(&self) -> &str {
        "no-floats"
    }

    fn identity(&self) -> String {
        "no-floats 1".to_owned()
    }

    fn verify(&self, session: &mut Session) {
        const FCONST_0: u8 = 0x0B;
        assert!(session.class_bytes().starts_with(&[0xCA, 0xFE]));
        for method in 0..session.method_count() {
            if session.method_code(method)[0] == FCONST_0 {
                let name: String = session.method_name(method);
                session.reject(method, Some(0_u32), &name);
            }
        }
    }
}

fn verify_options() -> VerifyOptions {
    let mut limits = Limits::default();
    limits.class_bytes = 1_u64 << 20;
    limits.nesting_depth = 2_u32;
    limits.nested_bytes = 1_u64 << 24;
    limits.method_work = 1_000_000_u64;
    limits.method_memory = 1_u64 << 20;

    let mut options = VerifyOptions::default();
    options.strategies = vec![jarvet::strategy("jvm").unwrap(), Arc::new(NoFloats)];
    options.classpath = Vec::<PathBuf>::new();
    options.jdk = None::<PathBuf>;
    options.release = Some(17_u16);
    options.add_exports = vec!["java.base/sun.nio.ch".to_owned()];
    options.limits = limits;
    options.checks = vec![Check::Links, Check::Locks, Check::Checks, Check::Initializers];
    options
}

fn assert_is_the_wrong_return(finding: &Finding) {
    let code: &'static str = finding.code;
    assert_eq!(code, "verify.return-type");
    assert_eq!(finding.severity, Severity::Error);
    assert_eq!(finding.strategy, Some("jvm".to_owned()));
    assert_eq!(finding.method, Some("m()I".to_owned()));
    assert_eq!(finding.offset, Some(1_u32));
    assert_eq!(finding.line, None::<u32>);
    assert_eq!(finding.expected, Some("int".to_owned()));
    assert_eq!(finding.actual, Some("float".to_owned()));
    assert_ne!(finding.message, String::new());
}

#[test]
fn classes_are_assembled_and_verified() {
    let class: AssembledClass = jarvet::assemble(BROKEN).unwrap().remove(0);
    assert_eq!(class.name, "Broken".to_owned());
    let listing: String = jarvet::disassemble(&class.bytes);
    assert_eq!(jarvet::assemble(&listing).unwrap()[0], class);
    let mistake: AssemblyError = jarvet::assemble(".class A\n.nonsense").unwrap_err();
    assert_eq!(mistake.line(), 2_usize);

    let verifier: Result<Verifier, Error> = Verifier::new(verify_options());
    let report: ClassReport = verifier.unwrap().verify(&class.bytes);
    assert_eq!(report.name, Some("Broken".to_owned()));
    assert_eq!(report.verdict, Verdict::Invalid);
    assert_eq!(report.error, Some("VerifyError"));
    assert_eq!(report.missing_classes, Vec::<String>::new());
    assert_eq!(report.verdict_of("no-floats"), Some(Verdict::Invalid));
    assert_is_the_wrong_return(&report.findings[0]);
}

fn scan_options(sandbox: &Sandbox) -> ScanOptions {
    let mut selection = Selection::default();
    selection.include = Vec::<String>::new();
    selection.exclude = vec!["org.example".to_owned()];
    selection.latest = false;

    let mut options = ScanOptions::new(["replaced"], "replaced");
    options.inputs = vec![sandbox.path("a.jar")];
    options.output = sandbox.path("out");
    options.scope = Scope::Jar;
    options.detail = Detail::Method;
    options.repeat = NonZeroU16::MIN;
    options.jobs = NonZeroUsize::new(1);
    options.progress = false;
    options.arguments = vec!["released".to_owned()];
    options.verify = verify_options();
    options.selection = selection;
    options.baseline = None::<PathBuf>;
    options.reuse = Reuse::ByContent;
    options.fail_on = Some(Severity::Error);
    options.stop = Arc::new(AtomicBool::new(false));
    options
}

#[test]
fn a_jar_is_scanned() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(BROKEN));
    let scanned: Result<Summary, Error> = jarvet::scan(&scan_options(&sandbox));
    let summary = scanned.unwrap();

    assert_eq!([summary.archives, summary.methods, summary.failures], [1_u64; 3]);
    let absent: [u64; 6] = [
        summary.unreadable_archives,
        summary.reused_archives,
        summary.passed_over,
        summary.known_findings,
        summary.suppressed_findings,
        summary.disagreements,
    ];
    assert_eq!(absent, [0; 6]);
    assert_eq!(summary.findings(Severity::Note), 0_u64);
    assert_eq!(summary.warnings, Vec::<String>::new());
    assert!(summary.platform.starts_with("Java 17"));
    assert!(summary.elapsed > Duration::ZERO);

    let classes: Counts = summary.classes;
    assert_eq!([classes.invalid, classes.total()], [1_u64; 2]);
    assert_eq!([classes.valid, classes.undecided, classes.unchecked], [0_u64; 3]);

    let totals: &StrategyTotals = &summary.strategies[1];
    assert_eq!(totals.name, "no-floats".to_owned());
    assert_eq!(totals.classes, classes);
    assert!(totals.time <= summary.elapsed);
    assert_eq!(totals.spread, None::<(Duration, Duration)>);

    let first: &Located = &summary.first_faults[0];
    assert_eq!(first.input, sandbox.path("a.jar"));
    assert!(first.archive.ends_with("a.jar"));
    assert_eq!(first.entry, Some("Broken.class".to_owned()));
    assert_is_the_wrong_return(&first.finding);
}

#[test]
fn choices_keep_their_names() {
    let verdicts = [Verdict::Valid, Verdict::Undecided, Verdict::Unchecked, Verdict::Invalid];
    assert_eq!(verdicts.map(Verdict::as_str), ["valid", "undecided", "unchecked", "invalid"]);
    assert!(verdicts.is_sorted());

    let severities = [Severity::Note, Severity::Warning, Severity::Error];
    assert_eq!(severities.map(Severity::as_str), ["note", "warning", "error"]);
    assert!(severities.is_sorted());

    let scopes = [Scope::default(), Scope::Jar, Scope::Classpath, Scope::Maven];
    assert_eq!(scopes.map(Scope::as_str), ["auto", "jar", "classpath", "maven"]);
    assert_eq!([Detail::Class, Detail::Method].map(Detail::as_str), ["class", "method"]);
    assert_eq!(Check::Links.as_str(), "links");
    assert_eq!(Scope::default(), Scope::Auto);
    assert_eq!(Reuse::default(), Reuse::ByTime);
    assert_ne!(Reuse::default(), Reuse::Never);
}

/// The traits that the types implement. The compiler makes these checks.
const _: fn() = || {
    fn is_error<T: std::error::Error + Send + Sync + 'static>() {}
    fn is_shareable<T: Clone + Send + Sync>() {}
    fn is_data<T: Clone + Debug + Send + Sync>() {}
    fn is_value<T: Clone + Debug + Eq + Send + Sync>() {}
    fn is_choice<T: Copy + Debug + Default + Eq>() {}
    fn is_key<T: Copy + Debug + Ord + Hash>() {}
    fn is_printable<T: Display>() {}
    fn has_default<T: Default>() {}
    fn can_be_sent<T: Send>() {}

    is_error::<Error>();
    is_error::<AssemblyError>();
    is_shareable::<ScanOptions>();
    is_shareable::<VerifyOptions>();
    is_data::<ClassReport>();
    is_data::<Located>();
    is_data::<Selection>();
    is_data::<StrategyTotals>();
    is_data::<Summary>();
    is_value::<AssembledClass>();
    is_value::<AssemblyError>();
    is_value::<Finding>();
    is_value::<Limits>();
    is_choice::<Counts>();
    is_choice::<Detail>();
    is_choice::<Reuse>();
    is_choice::<Scope>();
    is_key::<Check>();
    is_key::<Severity>();
    is_key::<Verdict>();
    is_printable::<Verdict>();
    has_default::<StrategyTotals>();
    has_default::<Summary>();
    can_be_sent::<Verifier>();
};
