//! The input that the tests of reports share, and ways to read a report.

use std::path::Path;

use serde_json::Value;

use crate::repository::broken;
use crate::support::{Output, Sandbox, converter, jar};

pub const FORMATS: [&str; 4] = ["html", "markdown", "sarif", "json"];

/// A class that is invalid at line 7.
pub const WRONG_RETURN: &str = "
    .class public app/Label
    .source Label.java
    .method static of(I)Ljava/lang/String;
        .line 7
        iload_0
        invokestatic java/lang/Integer/valueOf(I)Ljava/lang/Integer;
        areturn
    .end method
";

const SUBROUTINE: &str = "
    .class public old/Finally
    .method static m()V
        jsr sub
        return
    sub:
        astore_0
        ret 0
    .end method
";

impl Sandbox {
    /// Holds three jars in `lib`: one with four errors of two causes, one with a disagreement, and
    /// one with undecided classes.
    pub(super) fn with_faults() -> Self {
        let sandbox = Self::new();

        let pops: String = (0..3).map(|nops| broken(&format!("app/Pop{nops}"), nops)).collect();
        sandbox.write("lib/broken.jar", jar(&(pops + WRONG_RETURN)));

        let disputed = converter("Task", "java/lang/Object", "java/lang/Runnable");
        sandbox.write("lib/disputed.jar", jar(&disputed));

        let rest = [
            converter("A", "gone/Money", "java/lang/Number"),
            converter("B", "gone/Money", "java/lang/Number"),
            converter("C", "gone/Coin", "java/lang/Number"),
            SUBROUTINE.to_owned(),
        ];
        sandbox.write("lib/rest.jar", jar(&rest.concat()));
        sandbox
    }

    /// The same, with the tables of their scan in `out`.
    pub(super) fn with_scanned_faults() -> Self {
        let sandbox = Self::with_faults();
        sandbox.jarvet("scan lib -o out").expect(1);
        sandbox
    }

    #[track_caller]
    pub(super) fn report(&self, folders: &str, format: &str) -> String {
        self.jarvet(&format!("report {folders} --format {format}")).expect(0).stdout
    }

    /// A report in one of the formats that are JSON.
    #[track_caller]
    pub(super) fn parsed(&self, folders: &str, format: &str) -> Value {
        serde_json::from_str(&self.report(folders, format)).unwrap()
    }

    /// Runs a Python script of this folder, which fails by an assertion.
    #[track_caller]
    pub(super) fn script(&self, name: &str, arguments: &[&str]) {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/report").join(name);
        Output::of(self.command("python3").arg(script).args(arguments)).expect(0);
    }
}

/// One line for each item of a list, with the named fields separated by spaces. A field is a JSON
/// pointer without its first slash, and an absent one reads `null`.
pub fn lines(list: &Value, fields: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for item in list.as_array().unwrap() {
        let texts: Vec<_> = fields.split(' ').map(|field| field_text(item, field)).collect();
        lines.push(texts.join(" "));
    }
    lines
}

fn field_text(item: &Value, field: &str) -> String {
    match item.pointer(&format!("/{field}")).unwrap_or(&Value::Null) {
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
