//! What the JVM makes of a jar's signatures.

use std::fmt;

use super::directory::DirectoryEntry;
use super::source::ByteSource;
use crate::classfile::version::Release;
use crate::fault::{Checked, Fault};

/// The signatures of one jar.
pub struct JarSignatures;

/// The certificates that a class was signed with.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Signers(Vec<String>);

impl fmt::Display for Signers {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0.join(" and "))
    }
}

impl JarSignatures {
    pub(super) fn find(_: &str, _: &ByteSource, _: &[DirectoryEntry], _: Release) -> Option<Self> {
        None
    }

    pub fn refusal(&self) -> Option<Fault> {
        None
    }

    pub fn check_entry(&self, _path: &str, _bytes: &[u8]) -> Checked {
        Ok(())
    }

    pub fn signers(&self, _path: &str) -> Signers {
        Signers::default()
    }
}
