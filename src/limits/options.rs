//! The limits that users can change.

use super::verification::METHOD_BUDGETS_PER_CLASS;

/// Bounds on what one input may cost, so that a hostile file cannot exhaust time or memory.
///
/// Past a limit a class is [`Unchecked`](crate::Verdict::Unchecked), or an archive is `unreadable`,
/// and a finding whose code starts with `limit.` says why. Real jars stay far below the defaults.
///
/// ```
/// use jarvet::{Verdict, Verifier, VerifyOptions};
///
/// let mut options = VerifyOptions::default();
/// options.limits.method_work = 1;
///
/// let source = "
///     .class A
///     .method static m(I)V
///     again:
///         iload_0
///         ifeq again
///         return
///     .end method";
/// let classes = jarvet::assemble(source)?;
/// let report = Verifier::new(options)?.verify(&classes[0].bytes);
/// assert_eq!(report.verdict, Verdict::Unchecked);
/// assert!(report.findings[0].code.starts_with("limit."));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most bytes that one class file in an archive may inflate to. The default is 64 MiB.
    pub class_bytes: u64,
    /// How deeply archives may nest: 1 allows a war's libraries, and 2 those of a war in an ear.
    /// The default is 8.
    pub nesting_depth: u32,
    /// The most bytes that all the archives nested in one file may inflate to. The default is
    /// 4 GiB.
    pub nested_bytes: u64,
    /// The most work that one strategy may spend on one method: roughly, frame slots copied or
    /// compared. A whole class may take twice as much. The default is a billion.
    pub method_work: u64,
    /// The most bytes of frames that one strategy may keep for one method. It also bounds a
    /// class's decoded code. The default is 128 MiB.
    pub method_memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            class_bytes: 64 << 20,
            nesting_depth: 8,
            nested_bytes: 4 << 30,
            method_work: 1_000_000_000,
            method_memory: 128 << 20,
        }
    }
}

impl Limits {
    /// The most work that one strategy may spend on one class.
    #[inline]
    pub(crate) fn class_work(&self) -> u64 {
        self.method_work.saturating_mul(METHOD_BUDGETS_PER_CLASS)
    }
}
