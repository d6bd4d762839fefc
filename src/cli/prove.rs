//! `jarvet prove`.

use super::Ending;

#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments) -> anyhow::Result<Ending> {
    anyhow::bail!("jarvet prove is not built yet")
}
