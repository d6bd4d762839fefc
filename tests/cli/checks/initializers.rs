//! `--check initializers`.

use std::collections::BTreeMap;

use super::fixtures::{comments, compile, fixture, remarks};
use crate::support::Sandbox;

/// The word that the fixture's comments use for a remark, if the remark is about an initializer.
fn comment_word(remark: &str) -> Option<&'static str> {
    match remark.split_once(' ')?.0 {
        "may" => Some("may"),
        "already" => Some("already"),
        "no" => Some("none"),
        _ => None,
    }
}

#[test]
fn initializers_run_only_where_they_may() {
    let sandbox = Sandbox::new();
    compile(&sandbox, "Initializers.java");

    let mut words_by_line = BTreeMap::<usize, Vec<&str>>::new();
    for remark in remarks(&sandbox, "classes Initializers main --check initializers") {
        if let Some(word) = comment_word(&remark.text) {
            words_by_line.entry(remark.line).or_default().push(word);
        }
    }
    assert_eq!(words_by_line, comments(&fixture("Initializers.java")));

    // Each initializer of the fixture prints the line that triggered it.
    let printed = sandbox.stdout_of("java", &["-cp", "classes", "Initializers"]);
    assert_eq!(printed.lines().count(), 7);
    for line in printed.lines() {
        let line: usize = line.parse().unwrap();
        assert!(words_by_line[&line].contains(&"may"), "{printed}");
    }
}

/// The first row of the class `Initializers` in the report `out`.
fn first_row(sandbox: &Sandbox) -> String {
    let columns =
        "class method sites may_trigger already_initialized no_initializer trigger_offsets";
    let rows = sandbox.select("out/initializers", columns);
    rows.into_iter().find(|row| row.starts_with("Initializers ")).unwrap()
}

#[test]
fn the_table_counts_sites_by_class_or_by_method() {
    let sandbox = Sandbox::new();
    compile(&sandbox, "Initializers.java");

    sandbox.jarvet("scan classes -o out --check initializers").expect(0);
    assert_eq!(first_row(&sandbox), "Initializers NULL 18 9 7 2 NULL");

    sandbox.jarvet("scan classes -o out --check initializers --detail method").expect(0);
    let row = first_row(&sandbox);
    assert!(row.starts_with("Initializers main([Ljava/lang/String;)V 18 9 7 2 10 17 "), "{row}");
}
