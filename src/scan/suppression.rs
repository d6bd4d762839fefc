//! Rules that keep findings from failing a scan.

use crate::code::Code;
use crate::error::{Error, ErrorKind};
use crate::maven::{ArtifactPattern, Coordinates};
use crate::tables::FindingRow;
use crate::text::matches_glob;

/// A rule that keeps some findings from failing a scan, like `[[suppress]]` in a `jarvet.toml`.
///
/// It needs at least one pattern, and a finding must match all that it has. In a pattern, `*`
/// stands for any characters. A suppressed finding stays in the `findings` table, with the reason.
/// A scan without a shard warns of each suppression that has matched nothing.
///
/// It has at most one pattern of each sort, so a second call of a `with_` method replaces the
/// first. For two classes, make two suppressions.
///
/// ```
/// use jarvet::{ScanOptions, Suppression};
///
/// let source = ".class old/Stub\n.method static m()V\npop\nreturn\n.end method";
/// let folder = tempfile::tempdir()?;
/// let input = folder.path().join("Stub.class");
/// std::fs::write(&input, &jarvet::assemble(source)?[0].bytes)?;
///
/// let mut options = ScanOptions::new([input], folder.path().join("report"));
/// assert_eq!(jarvet::scan(&options)?.failures, 1);
///
/// let stubs = Suppression::new("stubs are never loaded")?.with_class("old.*");
/// options.suppressions.push(stubs.with_code("verify.*")?);
/// let summary = jarvet::scan(&options)?;
/// assert_eq!(summary.failures, 0);
/// assert_eq!(summary.classes.invalid, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Suppression {
    pub(crate) coordinate: Option<ArtifactPattern>,
    pub(crate) archive: Option<String>,
    /// The pattern for the class's name, with slashes.
    pub(crate) class: Option<String>,
    pub(crate) code: Option<String>,
    pub(crate) reason: String,
    /// What messages call the suppression.
    pub(crate) origin: String,
}

impl Suppression {
    /// Starts a suppression that has no pattern yet.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::InvalidOptions`] if the reason is blank.
    pub fn new(reason: &str) -> Result<Self, Error> {
        let reason = reason.trim();
        if reason.is_empty() {
            return Err(invalid("a suppression needs a reason".to_owned()));
        }
        Ok(Self {
            coordinate: None,
            archive: None,
            class: None,
            code: None,
            reason: reason.to_owned(),
            origin: reason.to_owned(),
        })
    }

    /// Limits it to the artifacts that match `group[:artifact[:version[:classifier]]]`.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::InvalidOptions`] if the pattern is not of that form.
    pub fn with_coordinate(mut self, pattern: &str) -> Result<Self, Error> {
        self.coordinate = Some(pattern.trim().parse().map_err(invalid)?);
        Ok(self)
    }

    /// Limits it to the archives whose path matches, either whole or from after any slash.
    #[must_use]
    pub fn with_archive(mut self, pattern: &str) -> Self {
        self.archive = Some(pattern.trim().to_owned());
        self
    }

    /// Limits it to the classes whose name matches. The name may have dots or slashes.
    #[must_use]
    pub fn with_class(mut self, pattern: &str) -> Self {
        let pattern = pattern.trim();
        let name = pattern.strip_suffix(".class").unwrap_or(pattern);
        self.class = Some(name.replace('.', "/"));
        self
    }

    /// Limits it to the findings whose code matches, as with `verify.*`.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::InvalidOptions`] if the pattern matches none of jarvet's codes.
    pub fn with_code(mut self, pattern: &str) -> Result<Self, Error> {
        let pattern = pattern.trim();
        if !Code::ALL.iter().any(|code| matches_glob(pattern, code.as_str())) {
            return Err(invalid(format!("no finding has the code `{pattern}`")));
        }
        self.code = Some(pattern.to_owned());
        Ok(self)
    }

    /// Says where it was written, such as a file and a line. A warning then starts with this, in
    /// place of the reason.
    #[must_use]
    pub(crate) fn with_origin(mut self, origin: &str) -> Self {
        self.origin = origin.to_owned();
        self
    }

    /// Refuses a suppression without patterns, which would hide every finding.
    pub(crate) fn check_has_pattern(&self) -> Result<(), Error> {
        let has_pattern = self.coordinate.is_some()
            || self.archive.is_some()
            || self.class.is_some()
            || self.code.is_some();
        if has_pattern {
            return Ok(());
        }
        Err(invalid("a suppression needs a coordinate, an archive, a class or a code".to_owned()))
    }

    /// A text that is the same for two suppressions only if they give the same rows.
    pub(crate) fn identity(&self) -> String {
        let Self { coordinate, archive, class, code, reason, origin: _ } = self;
        format!("{coordinate:?} {archive:?} {class:?} {code:?} {reason:?}")
    }

    /// Whether it covers a finding in the artifact with these coordinates.
    pub(crate) fn matches(&self, finding: &FindingRow, coordinates: Option<&Coordinates>) -> bool {
        self.code.as_ref().is_none_or(|pattern| matches_glob(pattern, finding.code))
            && self.matches_class(finding)
            && self.matches_coordinates(coordinates)
            && self.matches_archive(finding.archive)
    }

    fn matches_class(&self, finding: &FindingRow) -> bool {
        let Some(pattern) = &self.class else { return true };
        // A class that is too malformed to have a name goes by its path.
        let class = finding.class.or_else(|| finding.entry?.strip_suffix(".class"));
        class.is_some_and(|class| matches_glob(pattern, class))
    }

    fn matches_coordinates(&self, coordinates: Option<&Coordinates>) -> bool {
        let Some(pattern) = &self.coordinate else { return true };
        coordinates.is_some_and(|coordinates| pattern.matches(coordinates))
    }

    fn matches_archive(&self, archive: &str) -> bool {
        let Some(pattern) = &self.archive else { return true };
        let mut tails = archive.match_indices('/').map(|(slash, _)| &archive[slash + 1..]);
        matches_glob(pattern, archive) || tails.any(|tail| matches_glob(pattern, tail))
    }
}

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidOptions, message)
}
