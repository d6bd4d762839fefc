//! The archive reader: any file gets a row, and the scan completes.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("input.jar");
    std::fs::write(&input, bytes).unwrap();
    let mut options = jarvet::ScanOptions::new([input], folder.path().join("report"));
    options.verify = jarvet_fuzz::options();
    options.jobs = Some(std::num::NonZeroUsize::MIN);

    let summary = jarvet::scan(&options).unwrap();

    assert!(summary.archives >= 1);
});
