//! The cost of resolving a whole mirror, such as one from `benches/make_mirror.py`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use rayon::prelude::*;

use crate::maven::Files;
use crate::maven::{Disk, Resolver, locate};

pub fn jars_under(folder: &Path) -> Vec<PathBuf> {
    let is_jar = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "jar");
    Disk.list(folder)
        .into_iter()
        .flat_map(|path| if is_jar(&path) { vec![path] } else { jars_under(&path) })
        .collect()
}

#[test]
#[ignore = "needs JARVET_MIRROR"]
fn a_large_mirror_resolves_in_bounded_memory() {
    let jars = jars_under(Path::new(
        &std::env::var_os("JARVET_MIRROR").expect("JARVET_MIRROR names the mirror"),
    ));
    let (resolver, start) = (Resolver::new(17), Instant::now());
    let class_path_length = |jar: &PathBuf| {
        let resolution = resolver.resolve(&locate(jar, &Disk).unwrap(), &Disk);
        assert_eq!(resolution.problems, []);
        resolution.dependencies.len()
    };
    let mut lengths: Vec<_> = jars.par_iter().map(class_path_length).collect();
    let elapsed = start.elapsed();
    lengths.sort_unstable();
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let peak_kib: usize =
        status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap();
    let (count, entries) = (lengths.len(), lengths.iter().sum::<usize>());
    let (median, longest) = (lengths[count / 2], lengths[count - 1]);
    println!(
        "{count} jars, {entries} entries (median {median}, most {longest}), {elapsed:.1?}, {} MiB",
        peak_kib >> 10
    );
    assert!(peak_kib < 500_000);
}
