//! `--check initializers`.

use std::collections::BTreeMap;

use super::{comments, compile, fixture, remarks};
use crate::support::*;

#[test]
fn initializers_run_only_where_they_may() {
    let (sandbox, source) = (Sandbox::new(), fixture("Initializers.java"));
    compile(&sandbox, "Initializers.java");
    let mut said = BTreeMap::<_, Vec<_>>::new();
    for (line, remark) in remarks(&sandbox, "classes Initializers main --check initializers") {
        let word = [("may ", "may"), ("already ", "already"), ("no ", "none")]
            .into_iter()
            .find(|it| remark.starts_with(it.0));
        word.into_iter().for_each(|(_, word)| said.entry(line).or_default().push(word));
    }
    assert_eq!(said, comments(&source));

    let printed = Output::of(sandbox.command("java").args(["-cp", "classes", "Initializers"]))
        .expect(0)
        .stdout;
    assert_eq!(printed.lines().count(), 7);
    assert!(printed.lines().all(|line| said[&line.parse().unwrap()].contains(&"may")), "{printed}");

    let columns =
        "class method sites may_trigger already_initialized no_initializer trigger_offsets";
    let row = |flags: &str| {
        sandbox.jarvet(&format!("scan classes -o out --check initializers{flags}")).expect(0);
        sandbox
            .select("out/initializers", columns)
            .into_iter()
            .find(|row| row.starts_with("Initializers "))
            .unwrap()
    };
    assert_eq!(row(""), "Initializers NULL 18 9 7 2 NULL");
    assert!(
        row(" --detail method")
            .starts_with("Initializers main([Ljava/lang/String;)V 18 9 7 2 10 17 ")
    );
}
