//! The analyses of `--check`, compared with a real JVM. The fixtures are in `tests/checks`.

mod fixtures;
mod generate;
mod initializers;
mod links;
mod locks;
mod options;
mod ranges;
