//! The flags that bound what one input may cost.

use super::values::{parse_bytes, parse_count};
use crate::limits::Limits;
use crate::limits::reports::MAX_NESTING_DEPTH;

const HEADING: &str = "Limits";

/// The limits that the user has changed.
#[derive(clap::Args)]
pub struct LimitFlags {
    /// Inflated size of a class file [default: 64M]
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes, help_heading = HEADING)]
    max_class_bytes: Option<u64>,

    /// Depth of archives inside archives [default: 8]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=MAX_NESTING_DEPTH))]
    max_nesting: Option<u32>,

    /// Inflated size of all the archives nested in one file [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes, help_heading = HEADING)]
    max_nested_bytes: Option<u64>,

    /// Work of one strategy on one method; a class may take twice this [default: 1G]
    #[arg(long, value_name = "UNITS", value_parser = parse_count, help_heading = HEADING)]
    max_method_work: Option<u64>,

    /// Frames that one strategy keeps for one method [default: 128M]
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes, help_heading = HEADING)]
    max_method_memory: Option<u64>,
}

impl LimitFlags {
    pub fn limits(&self) -> Limits {
        let default = Limits::default();
        Limits {
            class_bytes: self.max_class_bytes.unwrap_or(default.class_bytes),
            nesting_depth: self.max_nesting.unwrap_or(default.nesting_depth),
            nested_bytes: self.max_nested_bytes.unwrap_or(default.nested_bytes),
            method_work: self.max_method_work.unwrap_or(default.method_work),
            method_memory: self.max_method_memory.unwrap_or(default.method_memory),
        }
    }

    /// The words that give another command these flags.
    pub fn words(&self) -> Vec<String> {
        let values = [
            ("max-class-bytes", self.max_class_bytes),
            ("max-nesting", self.max_nesting.map(u64::from)),
            ("max-nested-bytes", self.max_nested_bytes),
            ("max-method-work", self.max_method_work),
            ("max-method-memory", self.max_method_memory),
        ];

        let mut words = Vec::new();
        for (flag, value) in values {
            if let Some(value) = value {
                words.push(format!("--{flag}={value}"));
            }
        }
        words
    }
}
