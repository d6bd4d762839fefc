//! `jarvet spark`.

use super::Ending;

#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments) -> anyhow::Result<Ending> {
    anyhow::bail!("jarvet spark is not built yet")
}
