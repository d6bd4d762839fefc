//! The findings about a versioned entry that no class loader reads. None may fail a scan.

use super::recorder::ArchivePlace;
use crate::archive::FIRST_MULTI_RELEASE;
use crate::code::Code;
use crate::verify::{ClassOutcome, Finding, Severity};

/// An entry under `META-INF/versions` that is never loaded.
pub(super) struct UnreadEntry {
    /// The most that its findings can matter.
    severity: Severity,
    reason: String,
}

impl UnreadEntry {
    /// Gives `None` if a JVM that the scan asks about may load the entry at `path`.
    #[cold]
    pub fn of(place: ArchivePlace, path: &str, outcome: &ClassOutcome) -> Option<Self> {
        let contents = &place.archive().library.as_ref().ok()?.archive;
        // A class that declares its whole path as its name loads under that name.
        if outcome.name().as_deref() == path.strip_suffix(".class") {
            return None;
        }
        if let Some(unread) = contents.why_version_is_unread(path) {
            let reason = format!("no class loader reads it, because {}", unread.describe());
            return Some(Self { severity: Severity::Note, reason });
        }

        let intended = contents.intended_release(path)?;
        let name = contents.versioned_name(path);
        let version_for =
            |release| place.pending.input.version_read_by(place.position, name, release);
        let first_reader = intended.max(FIRST_MULTI_RELEASE);
        if let Some(newer) = version_for(first_reader).filter(|&version| version > intended) {
            let reason =
                format!("no class loader reads it, because all take the version for {newer}");
            return Some(Self { severity: Severity::Note, reason });
        }

        if !outcome.settings.platform_is_binding {
            return None;
        }
        let named = place.archive().release;
        let cause = if first_reader > named {
            format!("it is for Java {first_reader}")
        } else {
            let newer = version_for(named).filter(|&version| version > intended)?;
            format!("it takes the version for {newer}")
        };
        let reason = format!("Java {named} does not read it, because {cause}");
        Some(Self { severity: Severity::Warning, reason })
    }

    /// Lowers the severity of a finding, and gives the true cause for a name that does not fit.
    pub fn soften(&self, finding: &mut Finding) {
        finding.severity = finding.severity.min(self.severity);
        if finding.code == Code::MisplacedClass.as_str() && self.severity == Severity::Note {
            finding.code = Code::UnreadVersion.as_str();
            finding.message.clone_from(&self.reason);
        }
    }

    /// The one finding about an entry that would be refused if it were read.
    pub fn remark_on_refusal(&self, outcome: &ClassOutcome) -> Finding {
        let findings = outcome.findings();
        let mut message = self.reason.clone();
        if let Some(fault) = findings.iter().find(|finding| finding.severity == Severity::Error) {
            message += &format!("; where it is read, it has {}: {}", fault.code, fault.message);
        }
        Finding::remark(Code::UnreadVersion, self.severity, message)
    }
}
