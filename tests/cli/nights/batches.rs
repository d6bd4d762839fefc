//! The inventory that the shards of a batch share.

use std::fs;

use super::let_files_settle;
use crate::repository::{SUB_STANDS_ALONE, broken, dependency};
use crate::support::{Sandbox, converter};

/// Runs shard 0 of two, publishes jars for both shards, and runs shard 1. Returns the number of
/// archives in their reports.
fn archives_after_late_releases(flags: [&str; 2]) -> usize {
    let sandbox = Sandbox::with_repository();
    sandbox.jarvet(&format!("scan m --shard 0/2 {}", flags[0])).expect(0);
    for version in 0..8 {
        sandbox.publish("late", &version.to_string(), "", ".class Late");
    }
    sandbox.jarvet(&format!("scan m --shard 1/2 {}", flags[1])).expect(0);

    let reports = ["out", "other"].into_iter().filter(|report| sandbox.path(report).exists());
    reports.map(|report| sandbox.rows(&format!("{report}/archives")).len()).sum()
}

#[test]
fn the_shards_of_one_batch_see_the_mirror_as_the_first_listed_it() {
    assert_eq!(archives_after_late_releases(["-o out --batch a", "-o out --batch a"]), 3);
    let apart = ["-o out --batch a --inventory shared", "-o other --batch a --inventory shared"];
    assert_eq!(archives_after_late_releases(apart), 3);

    assert!(archives_after_late_releases(["-o out --batch a", "-o out --batch b"]) > 3);
    assert!(archives_after_late_releases(["-o out", "-o out"]) > 3);
}

#[test]
fn each_batch_and_each_repetition_lists_again_and_one_inventory_is_kept() {
    let sandbox = Sandbox::with_repository();
    sandbox.jarvet("scan m -o out --shard 0/1 --batch a").expect(0);
    sandbox.publish("bad", "1", "", &broken("Bad", 0));
    sandbox.jarvet("scan m -o out --shard 0/1 --batch a --rehash").expect(1);
    sandbox.jarvet("scan m -o out --shard 0/1 --batch b").expect(1);

    let files = sandbox.path("out/.inventory").read_dir().unwrap().map(Result::unwrap);
    assert_eq!(files.filter(|file| file.path().extension().is_none()).count(), 1);
}

#[test]
fn a_mirror_that_is_mounted_late_is_listed_again() {
    let sandbox = Sandbox::with_repository();
    sandbox.jarvet("scan m -o out --shard 0/1 --batch a").expect(0);
    fs::rename(sandbox.path("m/org"), sandbox.path("org")).unwrap();
    sandbox.assert_error("scan m -o out --shard 0/1 --batch b", "now has none");

    fs::rename(sandbox.path("org"), sandbox.path("m/org")).unwrap();
    sandbox.jarvet("scan m -o out --shard 0/1 --batch b").expect(0);
}

#[test]
fn a_release_that_comes_after_the_inventory_and_goes_again_leaves_no_trace() {
    let sandbox = Sandbox::with_repository();
    let user = converter("Ranged", "Sub", "Base");
    sandbox.publish("ranged", "1", &dependency("lib", "[1,)", ""), &user);
    let_files_settle();
    let scan = "scan m --shard 0/1 --batch a --inventory shared";
    sandbox.jarvet(&format!("{scan} -o first")).expect(0);

    sandbox.publish("lib", "2", "", SUB_STANDS_ALONE);
    sandbox.jarvet(&format!("{scan} -o out")).expect(1);
    fs::remove_dir_all(sandbox.path("m/org/demo/lib/2")).unwrap();
    sandbox.jarvet("scan m -o out").expect(0);
}
