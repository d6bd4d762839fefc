//! `jarvet report`.

use super::Ending;

#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments) -> anyhow::Result<Ending> {
    anyhow::bail!("jarvet report is not built yet")
}
