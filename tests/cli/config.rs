//! `jarvet.toml`, and the flags that shape a scan's output.

use serde_json::Value;

use crate::repository::broken;
use crate::support::{Output, Sandbox};

fn with_a_broken_class() -> Sandbox {
    let sandbox = Sandbox::with_repository();
    sandbox.publish("bad", "1", "", &broken("org/demo/Bad", 0));
    sandbox
}

#[test]
fn options_come_from_the_file_unless_flags_overrule_them() {
    let sandbox = with_a_broken_class();
    let options = "output = 'out'\nstrategy = ['jvm', 'qian']\nrelease = 11\nfail_on = 'never'\nlatest = true\n";
    sandbox.write("etc/nightly.toml", options);
    sandbox.jarvet("scan m --config etc/nightly.toml").expect(0);
    assert_eq!(sandbox.select("etc/out/runs", "strategies release"), ["jvm,qian 11"]);

    let windows = format!("\u{feff}{}", options.replace('\n', "\r\n"));
    sandbox.write(
        "jarvet.toml",
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    sandbox.jarvet("scan m --strategy kildall --fail-on error").expect(1);
    assert_eq!(sandbox.select("out/runs", "strategies release"), ["kildall 11"]);
    assert!(sandbox.jarvet("explain m Bad").expect(1).stdout.contains("Java 11"));
    sandbox.jarvet("scan m --no-config").expect(1);
}

#[test]
fn mistakes_name_their_line() {
    let sandbox = with_a_broken_class();
    for (text, expected) in [
        ("\nscop = 'jar'", "line 2: unknown key `scop`"),
        ("scope = 'galaxy'", "line 1: invalid value 'galaxy'"),
        ("latest = 'yes'", "line 1: latest must be true or false"),
        ("jobs = [1]", "line 1: jobs takes a string or a number"),
        ("fail-on = 'note'\nfail_on = 'note'", "fail-on is set twice"),
        ("\n\nscope = jar", "line 3"),
        ("[suppress]\ncode = '*'", "start each suppression with [[suppress]]"),
        ("[[suppress]]\ncode = '*'", "missing key `reason`"),
        ("[[suppress]]\nreason = 'r'", "line 1: a suppression needs a coordinate"),
        ("[[suppress]]\nreason = 'r'\nclas = 'A'", "line 3: unknown key `clas`"),
        (
            "[[suppress]]\nreason = 'r'\ncode = 'verify.nope'",
            "no finding has the code `verify.nope`",
        ),
        (
            "[[suppress]]\nreason = 'r'\ncode = '*'\nexpires = '01/02/2030'",
            "line 4: '01/02/2030' is not a date",
        ),
    ] {
        sandbox.write("jarvet.toml", text);
        let stderr = sandbox.jarvet("scan m -o out").expect(2).stderr;
        assert!(stderr.contains("jarvet.toml, line") && stderr.contains(expected), "{stderr}");
    }
    assert!(sandbox.jarvet("scan m --config absent.toml").expect(2).stderr.contains("absent.toml"));
}

#[test]
fn suppressions_apply_to_fresh_and_reused_rows_alike() {
    let sandbox = with_a_broken_class();
    for (selector, status, warning) in [
        ("coordinate = 'org.demo:bad'", 0, ""),
        ("coordinate = 'org.demo:bad:2'", 1, "line 1: the suppression is unused"),
        ("class = 'org.demo.*'\ncode = 'verify.stack-underflow'\nexpires = 2999-01-01", 0, ""),
        ("class = 'org/demo/Bad'\ncode = 'format.*'", 1, "unused"),
        ("archive = 'bad-*.jar'\nexpires = '2999-01-01'", 0, ""),
        ("code = '*'\nexpires = 2020-01-31", 1, "expired on 2020-01-31"),
    ] {
        sandbox.write("jarvet.toml", format!("[[suppress]]\nreason = 'never loaded'\n{selector}"));
        for flags in ["", " --fresh"] {
            let stderr = sandbox
                .jarvet(&format!("scan m -q -o out --strategy jvm{flags}"))
                .expect(status)
                .stderr;
            assert!(
                stderr.contains(warning) && stderr.is_empty() == warning.is_empty(),
                "{selector}: {stderr}"
            );
            assert_eq!(
                sandbox.select("out/findings", "suppression"),
                [if status == 0 { "never loaded" } else { "NULL" }]
            );
        }
    }
}

#[test]
fn a_finding_is_new_when_its_suppression_ends() {
    let sandbox = with_a_broken_class();
    sandbox.write("jarvet.toml", "[[suppress]]\nreason = 'r'\ncode = '*'");
    sandbox.jarvet("scan m -o out").expect(0);
    sandbox.jarvet("scan m -o out --baseline out --no-config").expect(1);
}

#[test]
fn the_summary_can_be_json_or_silence() {
    let sandbox = with_a_broken_class();
    sandbox.publish("odd", "1", "", &broken(r#""A\u009b\u202e""#, 0));
    let text = sandbox.jarvet("scan m -o out --format json").expect(1).stdout;
    let summary: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(
        [&summary["classes"]["invalid"], &summary["failures"], &summary["archives"]],
        [2, 2, 5]
    );
    assert!(
        text.is_ascii() && summary["first_faults"][1]["entry"] == "A\u{9b}\u{202e}.class",
        "{text}"
    );

    assert!(
        sandbox
            .jarvet("scan m -o out --quiet")
            .expect(1)
            .stdout
            .starts_with("m/org/demo/bad/1/bad-1.jar")
    );
    let quiet = sandbox.jarvet("scan m -o out --baseline out --quiet").expect(0);
    assert_eq!(quiet.stdout + &quiet.stderr, "");
}

#[test]
fn bash_completes_flags_and_the_manual_has_them() {
    let sandbox = Sandbox::new();
    sandbox.write("complete.bash", sandbox.jarvet("completions bash").expect(0).stdout);
    let script = ". complete.bash; COMP_WORDS=(jarvet scan --base) COMP_CWORD=2; _jarvet jarvet --base scan; echo $COMPREPLY";
    assert_eq!(
        Output::of(sandbox.command("bash").args(["-c", script])).expect(0).stdout,
        "--baseline\n"
    );
    assert!(sandbox.jarvet("man").expect(0).stdout.contains(".TH jarvet 1"));
    sandbox.jarvet("man -o man1").expect(0);
    assert!(
        std::fs::read_to_string(sandbox.path("man1/jarvet-scan.1")).unwrap().contains("baseline")
    );
}

#[test]
fn only_a_named_file_may_choose_a_program() {
    let sandbox = Sandbox::with_repository();
    for (text, flags) in [("jdk = 'jdk'", " --strategy hotspot"), ("strategy = 'jvm,hotspot'", "")]
    {
        sandbox.write("jarvet.toml", text);
        assert!(
            sandbox
                .jarvet(&format!("scan m -o out{flags}"))
                .expect(2)
                .stderr
                .contains("--config jarvet.toml")
        );
    }
    sandbox.jarvet("scan m -o out --config jarvet.toml").expect(0);
    assert!(
        sandbox.select("out/totals", "strategy undecided").iter().all(|row| row.ends_with(" 0"))
    );
    sandbox.jarvet("scan m -o out --config jarvet.toml").expect(0);
    assert_eq!(sandbox.select("out/runs", "strategies reused_archives"), ["jvm,hotspot 3"]);
}
