//! What the summary says of an input that yields no class.

use serde_json::{Value, json};

use crate::assertions::{assert_contains, assert_contains_all};
use crate::repository::{file, pom};
use crate::support::{Sandbox, jar, zip};

fn with_inputs() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("good/a.jar", jar(".class A"));
    sandbox.write("source/A.java", "");
    sandbox.write("source/B.java", "");
    sandbox.write("resources/a.jar", zip(&[("a.txt", b"")]));
    sandbox.write(file("lib", "1") + ".pom", pom("lib", "1", ""));
    sandbox.write(file("lib", "1") + "-sources.jar", zip(&[("A.java", b"")]));
    sandbox.write("blank", "# Nothing tonight.\n");
    sandbox.write("barren", "resources/a.jar\nsource\n");
    sandbox.write("fruitful", "./good/a.jar\n");
    sandbox
}

#[test]
fn each_empty_folder_and_list_is_named_although_another_has_classes() {
    let sandbox = with_inputs();
    let lists = "--files-from blank --files-from fruitful --files-from barren";
    // On the second night the rows are reused.
    for _ in 0..2 {
        let summary =
            sandbox.jarvet(&format!("scan good/ source m {lists} -o out")).expect(0).stdout;
        let warnings: Vec<_> = summary.lines().filter(|line| line.starts_with("Warning")).collect();
        assert_eq!(
            warnings,
            [
                "Warning: source yields no class: it holds source code; compile it first \
                 (passed over: 2 .java).",
                "Warning: m yields no class: its files are sources or javadoc, or were not \
                 selected (passed over: 1 archive or class file, 1 .pom).",
                "Warning: the list blank yields no class: it names no input.",
                "Warning: the list barren yields no class: its archives hold no class files \
                 (passed over: 2 .java).",
            ]
        );
    }
}

#[test]
fn json_a_quiet_scan_and_a_shard_say_so_too() {
    let sandbox = with_inputs();
    let summary = sandbox.jarvet("scan good resources --format json -o a").expect(0).stdout;
    let summary: Value = serde_json::from_str(&summary).unwrap();
    let cause = "its archives hold no class files";
    let expected = json!([{"input": "resources", "cause": cause, "passed_over": ""}]);
    assert_eq!(summary["empty_inputs"], expected);

    let quiet = sandbox.jarvet("scan good source --quiet -o b").expect(0);
    assert_contains_all(&quiet.stderr, &["source yields no class", "2 .java"]);

    // One of the shards has no part of `good`, which is no reason to warn.
    for shard in ["0/2", "1/2"] {
        let summary = sandbox.jarvet(&format!("scan good source --shard {shard} -o c")).stdout;
        assert_contains(&summary, "source yields no class");
        assert_eq!(summary.matches("yields no class").count(), 1, "{summary}");
    }
}

#[test]
fn a_colon_in_a_name_or_a_lone_shard_hides_nothing() {
    let sandbox = with_inputs();
    sandbox.write("at12:00/A.java", "");
    assert_contains(&sandbox.jarvet("scan good at12:00 -o a").stdout, "at12:00 yields no class");

    let left_out = sandbox.jarvet("scan good --include no.such --shard 0/1 -o b").expect(0);
    assert_contains(&left_out.stdout, "good yields no class");
    assert_contains(&left_out.stderr, "every archive of this shard was passed over");
}
