//! `jarvet.toml`, and the flags that shape a scan's output.

use serde_json::Value;

use crate::assertions::{assert_contains, assert_contains_all};
use crate::repository::broken;
use crate::support::Sandbox;

const NIGHTLY_OPTIONS: &str = "\
output = 'out'
strategy = ['jvm', 'qian']
release = 11
fail_on = 'never'
latest = true
";

fn with_a_broken_class() -> Sandbox {
    let sandbox = Sandbox::with_repository();
    sandbox.publish("bad", "1", "", &broken("org/demo/Bad", 0));
    sandbox
}

#[test]
fn options_come_from_a_named_file_and_paths_start_at_its_folder() {
    let sandbox = with_a_broken_class();
    sandbox.write("etc/nightly.toml", NIGHTLY_OPTIONS);

    sandbox.jarvet("scan m --config etc/nightly.toml").expect(0);

    assert_eq!(sandbox.select("etc/out/runs", "strategies release"), ["jvm,qian 11"]);
}

#[test]
fn options_come_from_the_file_unless_flags_overrule_them() {
    // The file is as Windows PowerShell writes it.
    let text = format!("\u{feff}{}", NIGHTLY_OPTIONS.replace('\n', "\r\n"));
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sandbox = with_a_broken_class();
    sandbox.write("jarvet.toml", utf16);

    sandbox.jarvet("scan m --strategy kildall --fail-on error").expect(1);
    assert_eq!(sandbox.select("out/runs", "strategies release"), ["kildall 11"]);

    assert_contains(&sandbox.jarvet("explain m Bad").expect(1).stdout, "Java 11");
    sandbox.jarvet("scan m --no-config").expect(1);
}

/// Asserts that a `jarvet.toml` with these lines is refused with a line number and this message.
#[track_caller]
fn assert_mistake(lines: &[&str], message: &str) {
    let sandbox = with_a_broken_class();
    sandbox.write("jarvet.toml", lines.join("\n"));

    let stderr = sandbox.jarvet("scan m -o out").expect(2).stderr;

    assert_contains_all(&stderr, &["jarvet.toml, line", message]);
}

#[test]
fn a_mistake_in_an_option_names_its_line() {
    assert_mistake(&["", "scop = 'jar'"], "line 2: unknown key `scop`");
    assert_mistake(&["scope = 'galaxy'"], "line 1: invalid value 'galaxy'");
    assert_mistake(&["latest = 'yes'"], "line 1: latest must be true or false");
    assert_mistake(&["jobs = [1]"], "line 1: jobs takes a string or a number");
    assert_mistake(&["fail-on = 'note'", "fail_on = 'note'"], "fail-on is set twice");
    assert_mistake(&["", "", "scope = jar"], "line 3");
}

#[test]
fn a_mistake_in_a_suppression_names_its_line() {
    assert_mistake(&["[suppress]", "code = '*'"], "start each suppression with [[suppress]]");
    assert_mistake(&["[[suppress]]", "code = '*'"], "missing key `reason`");
    assert_mistake(&["[[suppress]]", "reason = 'r'"], "line 1: a suppression needs a coordinate");
    assert_mistake(&["[[suppress]]", "reason = 'r'", "clas = 'A'"], "line 3: unknown key `clas`");
    assert_mistake(
        &["[[suppress]]", "reason = 'r'", "code = 'verify.nope'"],
        "no finding has the code `verify.nope`",
    );
    assert_mistake(
        &["[[suppress]]", "reason = 'r'", "code = '*'", "expires = '01/02/2030'"],
        "line 4: '01/02/2030' is not a date",
    );
}

#[test]
fn an_absent_file_is_named() {
    with_a_broken_class().assert_error("scan m --config absent.toml", "absent.toml");
}

struct SuppressionCase {
    keys: &'static [&'static str],
    /// What the scan says if the suppression does not apply to the broken class.
    warning: Option<&'static str>,
}

const SUPPRESSION_CASES: [SuppressionCase; 6] = [
    SuppressionCase { keys: &["coordinate = 'org.demo:bad'"], warning: None },
    SuppressionCase {
        keys: &["coordinate = 'org.demo:bad:2'"],
        warning: Some("line 1: the suppression is unused"),
    },
    SuppressionCase {
        keys: &["class = 'org.demo.*'", "code = 'verify.stack-underflow'", "expires = 2999-01-01"],
        warning: None,
    },
    SuppressionCase {
        keys: &["class = 'org/demo/Bad'", "code = 'format.*'"],
        warning: Some("unused"),
    },
    SuppressionCase { keys: &["archive = 'bad-*.jar'", "expires = '2999-01-01'"], warning: None },
    SuppressionCase {
        keys: &["code = '*'", "expires = 2020-01-31"],
        warning: Some("expired on 2020-01-31"),
    },
];

#[test]
fn suppressions_apply_to_fresh_and_reused_rows_alike() {
    let sandbox = with_a_broken_class();
    for case in SUPPRESSION_CASES {
        let keys = case.keys.join("\n");
        sandbox.write("jarvet.toml", format!("[[suppress]]\nreason = 'never loaded'\n{keys}"));

        for flags in ["", " --fresh"] {
            let output = sandbox.jarvet(&format!("scan m -q -o out --strategy jvm{flags}"));

            let suppressions = sandbox.select("out/findings", "suppression");
            if let Some(warning) = case.warning {
                assert_contains(&output.expect(1).stderr, warning);
                assert_eq!(suppressions, ["NULL"], "{keys}");
            } else {
                assert_eq!(output.expect(0).stderr, "", "{keys}");
                assert_eq!(suppressions, ["never loaded"], "{keys}");
            }
        }
    }
}

#[test]
fn a_finding_is_new_when_its_suppression_ends() {
    let config = "
        [[suppress]]
        reason = 'r'
        code = '*'";
    let sandbox = with_a_broken_class();
    sandbox.write("jarvet.toml", config);

    sandbox.jarvet("scan m -o out").expect(0);
    sandbox.jarvet("scan m -o out --baseline out --no-config").expect(1);
}

#[test]
fn the_summary_can_be_json_or_silence() {
    let sandbox = with_a_broken_class();
    // A terminal would act on the characters in this name.
    sandbox.publish("odd", "1", "", &broken(r#""A\u009b\u202e""#, 0));

    let text = sandbox.jarvet("scan m -o out --format json").expect(1).stdout;
    let summary: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(summary["classes"]["invalid"], 2);
    assert_eq!(summary["failures"], 2);
    assert_eq!(summary["archives"], 5);
    assert_eq!(summary["first_faults"][1]["entry"], "A\u{9b}\u{202e}.class");
    assert!(text.is_ascii(), "{text}");

    let only_faults = sandbox.jarvet("scan m -o out --quiet").expect(1).stdout;
    assert!(only_faults.starts_with("m/org/demo/bad/1/bad-1.jar"), "{only_faults}");

    let nothing_new = sandbox.jarvet("scan m -o out --baseline out --quiet").expect(0);
    assert_eq!(nothing_new.stdout, "");
    assert_eq!(nothing_new.stderr, "");
}

#[test]
fn bash_completes_flags() {
    let script = "
        . complete.bash
        COMP_WORDS=(jarvet scan --base) COMP_CWORD=2
        _jarvet jarvet --base scan
        echo $COMPREPLY";
    let sandbox = Sandbox::new();
    sandbox.write("complete.bash", sandbox.jarvet("completions bash").expect(0).stdout);

    assert_eq!(sandbox.bash(script).expect(0).stdout, "--baseline\n");
}

#[test]
fn the_manual_has_the_flags() {
    let sandbox = Sandbox::new();
    assert_contains(&sandbox.jarvet("man").expect(0).stdout, ".TH jarvet 1");

    sandbox.jarvet("man -o man1").expect(0);
    let page = std::fs::read_to_string(sandbox.path("man1/jarvet-scan.1")).unwrap();
    assert_contains(&page, "baseline");
}

#[test]
fn only_a_named_file_may_choose_a_program() {
    let sandbox = Sandbox::with_repository();
    let advice = "--config jarvet.toml";

    sandbox.write("jarvet.toml", "jdk = 'jdk'");
    sandbox.assert_error("scan m -o out --strategy hotspot", advice);
    sandbox.write("jarvet.toml", "strategy = 'jvm,hotspot'");
    sandbox.assert_error("scan m -o out", advice);

    sandbox.jarvet("scan m -o out --config jarvet.toml").expect(0);
    for row in sandbox.select("out/totals", "strategy undecided") {
        assert!(row.ends_with(" 0"), "{row}");
    }

    sandbox.jarvet("scan m -o out --config jarvet.toml").expect(0);
    assert_eq!(sandbox.select("out/runs", "strategies reused_archives"), ["jvm,hotspot 3"]);
}
