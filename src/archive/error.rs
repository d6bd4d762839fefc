//! Why an archive or one of its entries could not be read.

use std::{fmt, io};

use crate::code::Code;
use crate::fault::{Fault, JvmError};

/// A failure to read, with the code and the message of the finding that it becomes.
#[derive(Clone, Debug)]
pub struct ReadError {
    pub code: Code,
    pub message: String,
}

impl ReadError {
    /// A failure of the archive as a whole, or of its file.
    pub fn unreadable(message: impl Into<String>) -> Self {
        Self { code: Code::ArchiveUnreadable, message: message.into() }
    }

    /// A fault in one entry, which leaves the others usable.
    pub(super) fn corrupt_entry(message: &str) -> Self {
        Self { code: Code::CorruptEntry, message: message.to_owned() }
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        // No read goes past the length that the file had when it was opened.
        if error.kind() == io::ErrorKind::UnexpectedEof {
            return Self::unreadable("the file shrank while it was being read");
        }
        Self::unreadable(error.to_string())
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for ReadError {}

/// What it means for a class that its bytes cannot be had.
impl From<ReadError> for Fault {
    fn from(ReadError { code, message }: ReadError) -> Self {
        match code {
            // The JVM could not load it either. Any other failure says nothing about the class.
            Code::CorruptEntry => Self::new(code, JvmError::NoClassDefFound, message),
            _ => Self::unchecked(code, message),
        }
    }
}
