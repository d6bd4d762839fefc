//! The findings about a versioned entry that no class loader reads. None may fail a scan.

use crate::code::Code;
use crate::scan::input::open::OpenArchive;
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
    pub fn of(archive: &OpenArchive, path: &str, outcome: &ClassOutcome) -> Option<Self> {
        let contents = &archive.library.as_ref().ok()?.archive;
        // A class that declares its whole path as its name loads under that name.
        if outcome.name().as_deref() == path.strip_suffix(".class") {
            return None;
        }
        if let Some(unread) = contents.why_version_is_unread(path) {
            let reason = format!("no class loader reads it, because {}", unread.describe());
            return Some(Self { severity: Severity::Note, reason });
        }

        let intended = contents.intended_release(path)?;
        let named = archive.release;
        (outcome.settings.platform_is_binding && intended > named).then(|| Self {
            severity: Severity::Warning,
            reason: format!("Java {named} does not read it, because it is for Java {intended}"),
        })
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
