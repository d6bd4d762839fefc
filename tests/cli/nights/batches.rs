//! The inventory that the shards of a batch share.

use std::fs;

use super::let_files_settle;
use crate::assertions::assert_contains;
use crate::repository::{SUB_EXTENDS_BASE, SUB_STANDS_ALONE, broken, dependency, file};
use crate::support::{Sandbox, converter, jar};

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

/// Scans with an inventory that is taken on the first call.
const WITH_OLD_INVENTORY: &str = "scan m --shard 0/1 --batch a --inventory shared -o";

/// Holds `app`, which is invalid with its `lib`, and the inventory of that mirror.
fn with_listed_error() -> Sandbox {
    let sandbox = Sandbox::with_repository();
    sandbox.publish("lib", "1", "", SUB_STANDS_ALONE);
    let_files_settle();
    sandbox.jarvet(&format!("{WITH_OLD_INVENTORY} first")).expect(1);
    sandbox
}

#[test]
fn a_file_that_is_away_or_replaced_only_while_it_is_read_hides_no_error() {
    let lib = file("lib", "1");
    for (path, replacement) in [
        ("m/org/demo/lib".to_owned(), None),
        (format!("{lib}.jar"), None),
        (format!("{lib}.jar"), Some(jar(SUB_EXTENDS_BASE))),
        (file("app", "1") + ".jar", Some(jar(".class App"))),
    ] {
        let sandbox = with_listed_error();
        fs::rename(sandbox.path(&path), sandbox.path("aside")).unwrap();
        if let Some(bytes) = replacement {
            sandbox.write(&path, bytes);
        }
        sandbox.jarvet(&format!("{WITH_OLD_INVENTORY} out")).expect(0);

        fs::rename(sandbox.path("aside"), sandbox.path(&path)).unwrap();
        sandbox.jarvet("scan m -o out").expect(1);
    }
}

#[test]
fn a_jar_that_is_purged_meanwhile_is_no_error_but_a_mirror_that_is_gone_is() {
    let sandbox = with_listed_error();
    fs::remove_dir_all(sandbox.path("m/org/demo/app/1")).unwrap();
    sandbox.write("m/org/demo/app/maven-metadata.xml", "");
    let purged = sandbox.jarvet(&format!("{WITH_OLD_INVENTORY} purged")).expect(0);
    assert_contains(&purged.stderr, "1 file was removed after");

    fs::remove_dir_all(sandbox.path("m/org")).unwrap();
    sandbox.jarvet(&format!("{WITH_OLD_INVENTORY} gone")).expect(1);
}

#[test]
fn a_finished_shard_that_runs_again_does_not_trust_a_named_inventory() {
    let sandbox = Sandbox::with_repository();
    sandbox.jarvet(&format!("{WITH_OLD_INVENTORY} out")).expect(0);
    sandbox.publish("bad", "1", "", &broken("Bad", 0));
    sandbox.jarvet(&format!("{WITH_OLD_INVENTORY} out --fresh")).expect(1);
}
