//! Shards whose options give other rows are not one report.

use crate::assertions::assert_contains;
use crate::support::{Sandbox, jar};

fn with_finished_shards() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["in/a.jar", "in/b.jar", "other/c.jar", "lib.jar"] {
        sandbox.write(name, jar(".class A"));
    }
    sandbox.write("rules.toml", "[[suppress]]\nclass = 'A'\nreason = 'Never loaded'\n");
    for shard in ["0/2", "1/2"] {
        sandbox.jarvet(&format!("scan in -o out --shard {shard}")).expect(0);
    }
    sandbox
}

#[test]
fn whatever_changes_rows_makes_the_other_shards_missing() {
    let sandbox = with_finished_shards();
    for flags in [
        "--check links",
        "--max-method-work 1000000",
        "--classpath lib.jar",
        "--add-exports sun.nio.ch",
        "--latest",
        "--exclude org.demo",
        "--config rules.toml",
        "--baseline out",
        "other",
    ] {
        let scanned = sandbox.jarvet(&format!("scan in -o out --shard 1/2 {flags}")).expect(0);
        assert_contains(&scanned.stderr, "shard 0/2 ran with other");
        sandbox.assert_error("diff out out", "have other options: 0\n");
    }

    let scanned = sandbox.jarvet("scan in/ -o out --shard 1/2 --jobs 1 --fail-on never --rehash");
    assert_eq!(scanned.expect(0).stderr, "");
    sandbox.jarvet("diff out out").expect(0);
}

#[test]
fn the_content_of_the_class_path_counts() {
    let sandbox = with_finished_shards();
    sandbox.jarvet("scan in -o out --shard 0/2 --classpath lib.jar").expect(0);
    sandbox.write("lib.jar", jar(".class Other"));
    sandbox.jarvet("scan in -o out --shard 1/2 --classpath lib.jar").expect(0);
    sandbox.assert_error("diff out out", "other options");
}

#[test]
fn a_page_and_a_scan_with_that_baseline_say_so() {
    let sandbox = with_finished_shards();
    sandbox.jarvet("scan in -o out --shard 1/2 --check links").expect(0);

    assert_contains(&sandbox.jarvet("report out --format markdown").stdout, "shard");
    for (output, flags) in
        [("a", ""), ("b", " --shard 0/2"), ("c", " --shard 1/2"), ("d", " --shard 1/3")]
    {
        let scanned = sandbox.jarvet(&format!("scan in --baseline out -o {output}{flags}"));
        assert_contains(&scanned.expect(0).stderr, "are not one report");
    }
}

#[test]
fn a_list_counts_where_it_is_the_class_path() {
    let sandbox = with_finished_shards();
    for (shard, list) in [("0/2", "in\n"), ("1/2", "in\nlib.jar\n")] {
        sandbox.write("list", list);
        let scan = format!("scan --files-from list --scope classpath -o out --shard {shard}");
        sandbox.jarvet(&scan).expect(0);
    }
    sandbox.assert_error("diff out out", "other options");
}
