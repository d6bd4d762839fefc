//! Turning a finding into a note, where the broken link can do no harm.

use crate::archive::ArchiveKind;
use crate::classfile::version;
use crate::code::Code;
use crate::hierarchy::LibraryEntry;
use crate::verify::class::analysis::AnalysisInput;
use crate::verify::{Finding, Severity};

/// Makes the finding a note, and adds the reason to its message.
pub fn to_note(finding: &mut Finding, reason: &str) {
    finding.severity = Severity::Note;
    finding.message += &format!(". Only a note, since {reason}");
}

/// Downgrades the `link.*` findings of a class that a JVM on this platform would not load.
pub fn if_not_loaded(input: &AnalysisInput, findings: &mut [Finding]) {
    if findings.is_empty() {
        return;
    }
    let not_loaded = why_not_loaded(input);
    let replaced_outer = ReplacedOuterClass::of(input);

    for finding in findings {
        if !Code::is_about_a_link(finding.code) || finding.severity == Severity::Note {
            continue;
        }
        if let Some(reason) = &not_loaded {
            to_note(finding, reason);
        } else if let Some(outer) = &replaced_outer
            && outer.is_target_of(finding)
        {
            to_note(finding, &outer.reason);
        }
    }
}

/// The outer class of the class being linked, where another copy of it is loaded. The `A$1` of an
/// old `A` may fail to link to the new `A`, but then nothing uses it.
struct ReplacedOuterClass<'s> {
    name: &'s str,
    reason: String,
}

impl<'s> ReplacedOuterClass<'s> {
    fn of(input: &'s AnalysisInput) -> Option<Self> {
        let LibraryEntry { library: own, index: entry } = input.placement.entry?;
        let (name, _) = own.archive.name(entry).split_once('$')?;
        let reason = describe_replacement(input, name)?;
        Some(Self { name, reason })
    }

    /// Whether the broken link leads to this class, or to a class nested in it.
    fn is_target_of(&self, finding: &Finding) -> bool {
        let Some(target) = &finding.expected else { return false };
        target.split(['$', '.']).next() == Some(self.name)
    }
}

fn why_not_loaded(input: &AnalysisInput) -> Option<String> {
    let release = input.placement.view.platform.release.0;
    let needed = version::release_of(input.class.major);
    if needed > release {
        return Some(format!("the class is for Java {needed}, and the platform is Java {release}"));
    }

    // A loose class that lies under another name may only have been scanned from the wrong folder.
    let LibraryEntry { library: own, index: entry } = input.placement.entry?;
    if input.is_misplaced && own.archive.kind != ArchiveKind::Folder {
        return Some("no class loader finds the class".to_owned());
    }
    describe_replacement(input, own.archive.name(entry))
}

/// Says what, if anything, is loaded in place of the class `name` of the same archive.
fn describe_replacement(input: &AnalysisInput, name: &str) -> Option<String> {
    let view = input.placement.view;
    let LibraryEntry { library: own, index: own_entry } = input.placement.entry?;

    // The classes of a jmod are themselves a platform.
    if own.archive.kind != ArchiveKind::Jmod && view.platform.find(name.as_bytes()).is_some() {
        return Some(format!("the platform's {name} is loaded instead"));
    }

    let own_release = own.archive.classes[own_entry].release;
    for path in view.paths.iter().filter(|path| path.holds(own)) {
        let Some(loaded) = path.find_entry(name, view.platform.release.0) else { continue };
        let archive = &loaded.library.archive;
        let is_newer_version = archive.classes[loaded.index].release > own_release;
        if !loaded.is_in(own) || is_newer_version {
            let entry = archive.path(loaded.index);
            return Some(format!("{entry} of {} is loaded instead", archive.label));
        }
    }
    None
}
