//! The flags of `jarvet explain`.

use std::path::PathBuf;

use crate::cli::config::ConfigFlags;
use crate::cli::flags::VerifyFlags;

/// Show a class's methods with each strategy's frames side by side, and why one is refused
#[derive(clap::Args)]
pub struct ExplainFlags {
    /// An archive, a class file or a folder, as for scan
    pub input: PathBuf,

    /// A name with dots or slashes, a simple name, or an entry's path [default: the input's only
    /// class]
    pub class: Option<String>,

    /// A name, or a name plus descriptor [default: the methods that have a fault, or else all]
    pub method: Option<String>,

    /// Print the control-flow graph for Graphviz instead
    #[arg(long)]
    pub dot: bool,

    /// Take the class from this archive, as the tables name it, where several have it
    #[arg(long, value_name = "ARCHIVE")]
    pub archive: Option<String>,

    /// A further input, for --scope classpath
    #[arg(long, value_name = "INPUT")]
    pub also: Vec<PathBuf>,

    #[command(flatten)]
    pub verify: VerifyFlags,

    // These have done their work before the command runs, but clap must still accept them.
    #[command(flatten)]
    config: ConfigFlags,
}
