//! The flags of `jarvet hunt`, and the options that they make.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::cli::flags::VerifyFlags;
use crate::cli::flags::values::{parse_count, parse_duration};
use crate::hunt::HuntOptions;
use crate::limits::reports::DEFAULT_HUNT_CLASSES;
use crate::scan::ScanOptions;
use crate::verifier::VerifyOptions;
use crate::verify::peer::PeerKind;

/// Mutate classes, find those on which verifiers disagree, and shrink one for each cause
#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 every disagreement has a known cause, 1 some are \
    unexplained, 2 the hunt could not run.")]
pub struct HuntFlags {
    /// Archives, class files and folders to take classes from, as for scan
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// The folder for tables and reproducers: a new one, an empty one or an earlier report
    #[arg(short, long, value_name = "DIR", default_value = "reports/hunt")]
    pub output: PathBuf,

    /// How many classes to try [default: 100k, unless --time is given]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    count: Option<u64>,

    /// How long to search, as in 90s, 10m or 2h. Shrinking comes after that
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    time: Option<Duration>,

    /// The same seed, inputs and strategies give the same results
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub seed: u64,

    /// Worker threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    verify: VerifyFlags,
}

impl HuntFlags {
    pub fn options(&self) -> Result<HuntOptions> {
        let mut verify = self.verify.options()?;
        ensure!(
            verify.strategies.len() > 1,
            "a hunt needs two strategies or more, as in --strategy jvm,hotspot"
        );
        let mut replay_flags = self.verify.verdict_words();
        replay_flags.extend(self.verify.strategy_words());

        // HotSpot's own JDK is the default platform. Otherwise much of what a hunt found would be
        // the difference between two Java releases.
        let has_platform = verify.jdk.is_some() || verify.release.is_some();
        if !has_platform && let Some(home) = hotspot_home(&verify) {
            replay_flags.push(format!("--jdk={}", home.display()));
            verify.jdk = Some(home);
        }

        let count = match (self.count, self.time) {
            (None, None) => Some(DEFAULT_HUNT_CLASSES),
            (count, _) => count,
        };
        Ok(HuntOptions {
            scan: self.scan_options(verify),
            seed: self.seed,
            count,
            time: self.time,
            interrupted: Arc::default(),
            replay_flags,
        })
    }

    fn scan_options(&self, verify: VerifyOptions) -> ScanOptions {
        let arguments = std::env::args_os().skip(1);

        let mut options = ScanOptions::new(&self.inputs, &self.output);
        options.arguments = arguments.map(|word| word.to_string_lossy().into_owned()).collect();
        options.verify = verify;
        options.scope = self.verify.scope;
        options.selection = self.verify.artifacts.selection();
        options.jobs = self.jobs;
        options.progress = true;
        options
    }
}

/// The JDK of the first HotSpot among the strategies.
fn hotspot_home(verify: &VerifyOptions) -> Option<PathBuf> {
    let mut peers = verify.strategies.iter().filter_map(|strategy| strategy.peer());
    let hotspot = peers.find(|peer| peer.kind == PeerKind::HotSpot)?;
    Some(hotspot.home.clone())
}
