//! `jarvet report`, and the queries in `reports/`.

mod digest;
mod folders;
mod further;
mod names;
mod queries;
mod sarif;

use std::path::Path;

use serde_json::Value;

use crate::repository::broken;
use crate::support::{Output, Sandbox, converter, jar};

const FORMATS: [&str; 4] = ["html", "markdown", "sarif", "json"];

/// Invalid at line 7.
const WRONG_RETURN: &str = ".class public app/Label\n.source Label.java\n.method static of(I)Ljava/lang/String;\n\
    .line 7\niload_0\ninvokestatic java/lang/Integer/valueOf(I)Ljava/lang/Integer;\nareturn\n.end method\n";

const SUBROUTINE: &str = ".class public old/Finally\n.method static m()V\njsr sub\nreturn\nsub:\nastore_0\nret 0\n.end method\n";

impl Sandbox {
    /// In `lib`: a jar with four errors of two causes, one with a disagreement, and one with undecided classes.
    fn with_faults() -> Self {
        let sandbox = Self::new();
        let pops: String = (0..3).map(|nops| broken(&format!("app/Pop{nops}"), nops)).collect();
        sandbox.write("lib/broken.jar", jar(&(pops + WRONG_RETURN)));
        sandbox.write(
            "lib/disputed.jar",
            jar(&converter("Task", "java/lang/Object", "java/lang/Runnable")),
        );
        let needs = |(name, missing)| converter(name, missing, "java/lang/Number");
        let undecided =
            [("A", "gone/Money"), ("B", "gone/Money"), ("C", "gone/Coin")].map(needs).concat();
        sandbox.write("lib/rest.jar", jar(&(undecided + SUBROUTINE)));
        sandbox
    }

    #[track_caller]
    fn report(&self, folders: &str, format: &str) -> String {
        self.jarvet(&format!("report {folders} --format {format}")).expect(0).stdout
    }

    #[track_caller]
    fn parsed(&self, folders: &str, format: &str) -> Value {
        serde_json::from_str(&self.report(folders, format)).unwrap()
    }

    /// Runs a script of this folder, which fails by an assertion.
    #[track_caller]
    fn script(&self, name: &str, arguments: &[&str]) -> String {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/report").join(name);
        Output::of(self.command("python3").arg(script).args(arguments)).expect(0).stdout
    }
}

/// The named fields of each item, separated by spaces.
fn lines(list: &Value, fields: &str) -> Vec<String> {
    let text =
        |item: &Value, field| match item.pointer(&format!("/{field}")).unwrap_or(&Value::Null) {
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
    let line =
        |item| fields.split(' ').map(|field| text(item, field)).collect::<Vec<_>>().join(" ");
    list.as_array().unwrap().iter().map(line).collect()
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    parts.iter().fold(text, |rest, part| {
        rest.split_once(part).unwrap_or_else(|| panic!("no {part} in {rest}")).1
    });
}

#[test]
fn a_browser_filters_the_page_and_opens_a_finding() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o out --detail method").expect(1);
    sandbox.jarvet("report out out -o page.html").expect(0);
    sandbox.script("browser.py", &["use", "page.html"]);
}

#[test]
fn the_format_follows_the_file_name_unless_it_is_named() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o out").expect(1);
    assert_eq!(sandbox.jarvet("report out").expect(0).stdout, sandbox.report("out", "html"));
    let files = [
        ("a.md", "markdown"),
        ("a.SARIF", "sarif"),
        ("a.sarif.json", "sarif"),
        ("a.json", "json"),
        ("a", "html"),
    ];
    for (flags, format) in files.into_iter().chain([("b.json --format sarif", "sarif")]) {
        assert_eq!(sandbox.jarvet(&format!("report out -o {flags}")).expect(0).stdout, "");
        let written =
            std::fs::read_to_string(sandbox.path(flags.split(' ').next().unwrap())).unwrap();
        assert_eq!(written, sandbox.report("out", format), "{flags}");
    }
    assert!(
        sandbox
            .jarvet("report out -o no/such.html")
            .expect(2)
            .stderr
            .contains("cannot write no/such.html")
    );

    let on_terminal = "import pty, sys; pty.spawn(sys.argv[1:])";
    let shown = Output::of(sandbox.command("python3").args([
        "-c",
        on_terminal,
        crate::support::JARVET,
        "report",
        "out",
    ]));
    assert_eq!(shown.stdout.trim(), "Wrote out/report.html");
    assert_eq!(
        std::fs::read_to_string(sandbox.path("out/report.html")).unwrap(),
        sandbox.report("out", "html")
    );
}
