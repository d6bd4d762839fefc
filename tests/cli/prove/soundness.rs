//! Small programs that try to get a false contract proved, and true ones that stand close to them.
//!
//! The files in `cases` hold them. Each starts with `=== TITLE` and one of these lines. The rest is
//! a program as `trials` describes it, whose trial must break a contract unless it is proved.
//!
//! | `// expect:` | `prove` |
//! |---|---|
//! | `proved` | Proves everything, without a warning |
//! | `refuted KIND` | Refutes an obligation of this kind |
//! | `unsupported TEXT` | Leaves a method unsupported, with this text |
//! | `refused TEXT` | Gives an error with this text |
//! | `noticed TEXT` | Proves everything, and gives a warning with this text |
//! | `warned TEXT` | Does the same, and refutes the unchecked code with `--all` |

use std::fs;

use super::setup::compiled;
use super::trials::{GroupProof, Program, broken_programs, compile_programs};
use crate::support::{Sandbox, class};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/prove/cases");

struct Case {
    title: String,
    /// The word after `expect:`.
    outcome: String,
    detail: String,
    program: Program,
}

fn read_cases() -> Vec<Case> {
    let mut files: Vec<_> = fs::read_dir(CASES).unwrap().map(|file| file.unwrap().path()).collect();
    files.sort();

    let mut cases = Vec::new();
    for file in files {
        for case in fs::read_to_string(file).unwrap().split("=== ").skip(1) {
            let (title, rest) = case.split_once("\n// expect: ").unwrap();
            let (expectation, text) = rest.split_once('\n').unwrap();
            let (outcome, detail) = expectation.split_once(' ').unwrap_or((expectation, ""));
            // One error ends a run, and `--all` takes longer.
            let group = match outcome {
                "refused" => "refused",
                "warned" => "warned",
                _ => "read",
            };
            cases.push(Case {
                title: title.to_owned(),
                outcome: outcome.to_owned(),
                detail: detail.to_owned(),
                program: Program {
                    name: format!("c{}", cases.len()),
                    group,
                    text: text.to_owned(),
                },
            });
        }
    }
    cases
}

fn is_as_expected(case: &Case, proof: &GroupProof, with_all: &GroupProof) -> bool {
    let program = &case.program;
    let unproved = proof.unproved(program);
    let is_said = proof.diagnostics(program).iter().any(|line| line.contains(&case.detail));
    let is_refuted = |obligations: &[&str], kind: &str| {
        obligations.iter().any(|obligation| obligation.starts_with(&format!("refuted {kind} ")))
    };

    match case.outcome.as_str() {
        "proved" => proof.is_proved(program),
        "refuted" => is_refuted(&unproved, &case.detail),
        "unsupported" => {
            unproved.iter().any(|row| row.starts_with("unsupported") && row.contains(&case.detail))
        }
        "refused" => is_said,
        "noticed" => is_said && unproved.is_empty(),
        "warned" => {
            let owed = ["requires", "ensures", "invariant", "modifies"];
            let is_caught = owed.iter().any(|kind| is_refuted(&with_all.unproved(program), kind));
            is_said && unproved.is_empty() && is_caught
        }
        other => panic!("{}: no case expects `{other}`", case.title),
    }
}

#[test]
fn what_breaks_on_a_jvm_is_never_proved_in_silence() {
    let cases = read_cases();
    let programs: Vec<_> = cases.iter().map(|case| &case.program).collect();
    let sandbox = compile_programs(&programs);
    let broken = broken_programs(&sandbox, &programs);
    let with_all = GroupProof::of(&sandbox, "warned", "--all");

    let mut failures = Vec::new();
    for group in ["read", "refused", "warned"] {
        let proof = GroupProof::of(&sandbox, group, "--timeout 60s");
        for case in cases.iter().filter(|case| case.program.group == group) {
            let Case { title, program, .. } = case;
            if !is_as_expected(case, &proof, &with_all) {
                let (unproved, said) = (proof.unproved(program), proof.diagnostics(program));
                failures.push(format!("{title}: {unproved:#?} {said:#?}"));
            }
            if program.has_trial() && broken.contains(&program.name) == (case.outcome == "proved") {
                failures.push(format!("{title}: the JVM disagrees"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_contract_in_a_legacy_encoding_is_read_only_where_it_is_ascii() {
    let source = |literal: &[u8]| {
        let before: &[u8] = b"class A { // \xfcber\n//@ ensures \\result != '";
        [before, literal, b"';\nstatic char m() { return 0xa1; }\n}"].concat()
    };
    let sandbox = compiled(&[("A.java", &String::from_utf8_lossy(&source(b"x")))]);
    let prove = |literal: &[u8]| {
        sandbox.write("src/A.java", source(literal));
        sandbox.jarvet("prove classes --source src -o out")
    };

    prove(b"x").expect(0);
    prove(b"\\u00a1").expect(1);
    // The second is one character of GBK, and by chance another of UTF-8.
    for literal in [&b"\xa1"[..], b"\xc2\xa2"] {
        let stderr = prove(literal).expect(2).stderr;
        assert!(stderr.contains("A.java:2:24: the file is neither UTF-8 nor UTF-16"), "{stderr}");
    }
}

#[test]
fn a_source_that_has_changed_since_it_was_compiled_is_refused() {
    let compiled_text = "class A {\nstatic int m(int a, int b) {\na++;\nb++;\nreturn a;\n}\n}";
    let sandbox = compiled(&[("A.java", compiled_text)]);
    let swapped = compiled_text
        .replace("static int m(int a, int b)", "/*@ pure */ static int m(int b, int a)");
    let with_new_line = compiled_text.replace("b++;", "//@ assert a != b;\nb++;");

    for text in [swapped, with_new_line] {
        sandbox.write("src/A.java", text);
        let stderr = sandbox.jarvet("prove classes --source src -o out").expect(2).stderr;
        assert!(stderr.contains("compile this source again"), "{stderr}");
    }
}

#[test]
fn code_attributes_inside_one_another_are_copied_as_they_are() {
    const DEPTH: u32 = 100_000;
    const CODE_NAME: [u8; 2] = [0, 1];
    /// No stack, no registers, one `return`, no handlers, and one attribute.
    const START_OF_CODE: [u8; 13] = [0, 0, 0, 0, 0, 0, 0, 1, 0xb1, 0, 0, 0, 1];

    let level_bytes = (START_OF_CODE.len() + CODE_NAME.len() + size_of::<u32>()) as u32;
    let mut nested = String::new();
    for levels_below in (0..DEPTH).rev() {
        let length = (levels_below * level_bytes).to_be_bytes();
        let bytes = START_OF_CODE.iter().chain(&CODE_NAME).chain(&length);
        nested.extend(bytes.map(|byte| format!("{byte:02x}")));
    }

    let sandbox = Sandbox::new();
    let method = format!(".method static m()V\n.attribute Code x\"{nested}\"\n.end method");
    sandbox.write("classes/A.class", class(&format!(".class A\n.const #1 = Utf8 Code\n{method}")));
    sandbox.write("src/A.java", "class A { /*@ static invariant true; */ }");
    let output = sandbox.jarvet("annotate classes --source src -o out").expect(0);
    assert!(output.stdout.starts_with("1 clause in 1 class"), "{}", output.stdout);
}
