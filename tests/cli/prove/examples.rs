//! The examples in `tests/contracts`.
//!
//! A comment `twin KIND: OLD ~> NEW` describes a faulty twin: the first `OLD` replaced, and that obligation refuted.

use std::fs;

use super::javac;
use crate::support::{Sandbox, class};

#[test]
fn each_example_is_proved_and_each_twin_refuted() {
    let (sandbox, mut expectations) = (Sandbox::new(), Vec::new());
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/contracts")).unwrap() {
        let path = entry.unwrap().path();
        let (file, text) =
            (path.file_name().unwrap().to_str().unwrap(), fs::read_to_string(&path).unwrap());
        let mut versions = vec![(None, text.clone())];
        for (_, twin) in text.lines().filter_map(|line| line.split_once(" twin ")) {
            let (kind, change) = twin.split_once(": ").unwrap();
            let (old, new) = change.split_once(" ~>").unwrap();
            assert!(text.find(old) < text.find(" twin "), "{file} has no `{old}`");
            versions.push((Some(kind.to_owned()), text.replacen(old, new.trim_start(), 1)));
        }
        assert!(versions.len() > 1, "{file} has no twin");
        for (number, (kind, text)) in versions.into_iter().enumerate() {
            let (name, extension) = file.split_once('.').unwrap();
            let package = format!("{}{number}", name.to_lowercase());
            if extension == "j" {
                sandbox.write(
                    format!("classes/{package}/{name}.class"),
                    class(&text.replace(name, &format!("{package}/{name}"))),
                );
            } else {
                sandbox
                    .write(format!("src/{package}/{file}"), format!("package {package}; {text}"));
            }
            expectations.push((package + "/", kind));
        }
    }
    javac(&sandbox, "-g");
    sandbox.jarvet("annotate classes --source src -o annotated.jar").expect(0);
    let output = sandbox.jarvet("prove annotated.jar --timeout 60s -o out").expect(1);
    assert_eq!(output.stderr, "", "no precondition is impossible");

    let rows = sandbox.rows("out/obligations");
    for (package, kind) in expectations {
        let own: Vec<_> = rows.iter().filter(|row| row["entry"].starts_with(&package)).collect();
        let open: Vec<_> = own.iter().filter(|row| row["outcome"] != "proved").collect();
        match kind {
            None => assert!(!own.is_empty() && open.is_empty(), "{package} {open:#?}"),
            Some(kind) => assert!(
                open.iter().any(|row| row["kind"] == kind && row["outcome"] == "refuted"),
                "{package} {open:#?}"
            ),
        }
    }
}
