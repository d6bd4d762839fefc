//! Bounds on the analyses of `--check`.
