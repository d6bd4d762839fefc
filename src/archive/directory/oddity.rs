//! What some releases of Java refuse in a zip, and which releases those are.
//!
//! Checks also arrive in updates. The rules are those of 11.0.13, 17.0.15, 21.0.13 and 25.0.5,
//! which the tests ask, and of the last update of any other release. `docs/archives.md` lists what
//! other updates do.

use crate::classfile::version::Release;

/// A flaw that keeps some releases from opening a zip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ZipOddity {
    OverstatedCount,
    MalformedName,
    MalformedComment,
    LongRecord,
    OverrunningExtraField,
    /// The zip64 field fails the first check that the JDK had, which goes mostly by its size.
    UnusualZip64Field,
    /// The zip64 field fails the check that replaced the first, which holds it to its record.
    InexactZip64Field,
}

impl ZipOddity {
    /// Whether this release's `ZipFile` throws an exception when it opens such a zip.
    pub fn is_refused_by(self, release: Release) -> bool {
        match self {
            Self::OverstatedCount => matches!(release.0, 21 | 24..),
            Self::MalformedName => matches!(release.0, 11 | 15..),
            // Earlier releases fail only when they look up that entry.
            Self::MalformedComment => matches!(release.0, 19..),
            Self::LongRecord => matches!(release.0, 22..),
            Self::OverrunningExtraField => matches!(release.0, 17 | 20..),
            Self::UnusualZip64Field => matches!(release.0, 17 | 20 | 21),
            Self::InexactZip64Field => matches!(release.0, 22..),
        }
    }

    /// What is the matter, as the rest of a sentence about the entry or the directory.
    pub fn describe(self) -> &'static str {
        match self {
            Self::OverstatedCount => "is too small for the count of entries in its end record",
            Self::MalformedName => "has a name that is not UTF-8",
            Self::MalformedComment => "has a comment that is not UTF-8",
            Self::LongRecord => "has a record of more than 65,535 bytes",
            Self::OverrunningExtraField => "has an extra field that runs past its end",
            Self::UnusualZip64Field => "has a zip64 field of an unusual size or value",
            Self::InexactZip64Field => "has a zip64 field that does not fit its record",
        }
    }
}

/// Names a release, with the update that its rules follow if its updates are known to differ.
pub fn followed_update(release: Release) -> String {
    match release.0 {
        11 => "Java 11.0.13".to_owned(),
        17 => "Java 17.0.15".to_owned(),
        21 => "Java 21.0.13".to_owned(),
        other => format!("Java {other}"),
    }
}

/// The first place at which a zip has some oddity.
pub struct FoundOddity {
    pub oddity: ZipOddity,
    /// The entry that has it, unless the directory as a whole does.
    pub entry: Option<String>,
}

/// The oddities of one zip, each once.
#[derive(Default)]
pub struct FoundOddities(pub Vec<FoundOddity>);

impl FoundOddities {
    #[cold]
    pub fn note(&mut self, oddity: ZipOddity, entry_name: Option<&[u8]>) {
        if self.0.iter().all(|found| found.oddity != oddity) {
            let entry = entry_name.map(|name| String::from_utf8_lossy(name).into_owned());
            self.0.push(FoundOddity { oddity, entry });
        }
    }
}
