//! The cost of resolving a whole mirror, such as one from `benches/make_mirror.py`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use rayon::prelude::*;

use super::mirror::JAVA_RELEASE;
use crate::maven::{DependencyResolver, LocalFiles, RecordedFiles, RepositoryFiles, locate};

pub fn jars_under(folder: &Path) -> Vec<PathBuf> {
    let mut jars = Vec::new();
    for path in LocalFiles.list(folder) {
        if path.extension().is_some_and(|extension| extension == "jar") {
            jars.push(path);
        } else {
            jars.append(&mut jars_under(&path));
        }
    }
    jars
}

/// Returns the most memory that this process has held, in KiB.
fn peak_memory_kib() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let (_, after_label) = status.split_once("VmHWM:").unwrap();
    after_label.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
#[ignore = "needs JARVET_MIRROR"]
fn a_large_mirror_resolves_in_bounded_memory() {
    let mirror = std::env::var_os("JARVET_MIRROR").expect("JARVET_MIRROR names the mirror");
    let jars = jars_under(Path::new(&mirror));
    let resolver = DependencyResolver::new(JAVA_RELEASE);
    let class_path_length = |jar: &PathBuf| {
        let class_path = resolver
            .class_path(&locate(jar, &LocalFiles).unwrap(), &RecordedFiles::new(&LocalFiles));
        assert_eq!(class_path.problems, []);
        class_path.dependencies.len()
    };

    let start = Instant::now();
    let mut lengths: Vec<usize> = jars.par_iter().map(class_path_length).collect();
    let elapsed = start.elapsed();
    let peak_kib = peak_memory_kib();

    lengths.sort_unstable();
    let count = lengths.len();
    let entries: usize = lengths.iter().sum();
    let median = lengths[count / 2];
    let longest = lengths[count - 1];
    println!(
        "{count} jars, {entries} entries (median {median}, most {longest}), {elapsed:.1?}, {} MiB",
        peak_kib / 1024
    );
    assert!(peak_kib < 500_000);
}
