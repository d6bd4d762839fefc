//! Reads the fixtures in `tests/checks`, and compares them with jarvet and with a JVM.
//!
//! In an assembly fixture, a `.class` or `.method` line may end in `; expect`, then its findings as
//! `code severity`, and for a static method `throws` and what a JVM throws on calling it, all
//! separated by commas. Whatever has no such comment must have no finding.

use std::collections::BTreeMap;

use crate::support::{Output, Sandbox, jar};

pub fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/checks/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Compiles a Java fixture into the folder `classes`.
pub fn compile(sandbox: &Sandbox, name: &str) {
    sandbox.write(name, fixture(name));
    sandbox.stdout_of("javac", &["-d", "classes", name]);
}

/// What the `; expect` comments of an assembly fixture say.
#[derive(Default)]
struct Expectations<'a> {
    /// Each finding as `class method code severity`, sorted.
    findings: Vec<String>,
    /// What each `class.method` throws: `nothing`, or class names separated by ` or `.
    thrown: BTreeMap<String, &'a str>,
}

impl<'a> Expectations<'a> {
    fn parse(source: &'a str) -> Self {
        let mut expected = Self::default();
        let mut class = "";
        for line in source.lines() {
            let (declaration, comment) = match line.split_once(" ; expect") {
                Some((declaration, comment)) => (declaration, Some(comment)),
                None => (line, None),
            };
            let name = declaration.rsplit(' ').next().unwrap();
            let is_method = line.starts_with(".method");
            if line.starts_with(".class") || line.starts_with(".interface") {
                class = name;
            } else if !is_method {
                continue;
            }
            let Some(comment) = comment else { continue };

            let method = if is_method { name } else { "NULL" };
            let mut thrown = "nothing";
            for part in comment.split(',').map(str::trim).filter(|part| !part.is_empty()) {
                match part.strip_prefix("throws ") {
                    Some(exceptions) => thrown = exceptions,
                    None => expected.findings.push(format!("{class} {method} {part}")),
                }
            }
            if is_method && declaration.contains(" static ") {
                let case = format!("{class}.{}", name.trim_end_matches("()V"));
                expected.thrown.insert(case, thrown);
            }
        }
        expected.findings.sort();
        expected
    }

    /// Scans `cases.jar`, which must have just the expected findings and no invalid class.
    fn assert_found(&self, sandbox: &Sandbox, flags: &str) {
        let has_error = self.findings.iter().any(|finding| finding.ends_with(" error"));
        let status = if has_error { 1 } else { 0 };
        sandbox.jarvet(&format!("scan cases.jar -o out --strategy jvm {flags}")).expect(status);

        let mut found = sandbox.select("out/findings", "class method code severity");
        found.retain(|finding| !finding.contains("link.absent-class"));
        assert_eq!(found.join("\n"), self.findings.join("\n"), "{flags}");
        assert!(!sandbox.select("out/classes", "verdict").contains(&"invalid".to_owned()));
    }

    /// Calls the static methods of `cases.jar` in a JVM, and returns all that it printed.
    fn assert_thrown(&self, sandbox: &Sandbox, jvm_flags: &[&str]) -> String {
        compile(sandbox, "Run.java");
        let mut java = sandbox.command("java");
        java.args(jvm_flags).args(["-cp", "classes:cases.jar", "Run"]).args(self.thrown.keys());
        let printed = Output::of(&mut java).expect(0).stdout;

        let cases = printed.lines().filter_map(|line| line.strip_prefix("case "));
        let thrown: BTreeMap<_, _> = cases.filter_map(|case| case.split_once(' ')).collect();
        for (case, expected) in &self.thrown {
            let actual = thrown[case.as_str()];
            assert!(
                expected.split(" or ").any(|exception| exception == actual),
                "{case} must throw {expected}, but:\n{printed}"
            );
        }
        printed
    }
}

/// Scans an assembly fixture with each set of flags, then runs its cases. Returns all that the JVM
/// printed.
pub fn compare_with_jvm(
    sandbox: &Sandbox,
    name: &str,
    scans: &[&str],
    jvm_flags: &[&str],
) -> String {
    let source = fixture(name);
    let expected = Expectations::parse(&source);
    sandbox.write("cases.jar", jar(&source));

    for flags in scans {
        expected.assert_found(sandbox, flags);
    }
    expected.assert_thrown(sandbox, jvm_flags)
}

/// What the `--check` column of `explain` says of one instruction.
pub struct Remark {
    /// The source line that the instruction belongs to.
    pub line: usize,
    pub text: String,
}

/// Runs `explain`, and returns one remark for each instruction.
pub fn remarks(sandbox: &Sandbox, arguments: &str) -> Vec<Remark> {
    let listing = sandbox.jarvet(&format!("explain {arguments} --strategy jvm")).expect(0).stdout;

    let mut remarks = Vec::<Remark>::new();
    let mut line = 0;
    for row in listing.lines().filter(|row| !row.contains("| instruction")) {
        let cells: Vec<_> = row.split('|').map(str::trim).collect();
        let [position, _, _, text] = cells[..] else { continue };

        // The first cell has a line and an offset, an offset alone, or nothing if the row only
        // continues the one above it.
        let numbers: Vec<usize> =
            position.split([' ', '>']).filter_map(|number| number.parse().ok()).collect();
        if let [new_line, _offset] = numbers[..] {
            line = new_line;
        }
        match remarks.last_mut() {
            Some(last) if numbers.is_empty() => {
                last.text = format!("{} {text}", last.text).trim_end().to_owned();
            }
            _ => remarks.push(Remark { line, text: text.to_owned() }),
        }
    }
    remarks
}

/// The words of the comment at the end of each line of Java that has one, by line number.
pub fn comments(source: &str) -> BTreeMap<usize, Vec<&str>> {
    let mut comments = BTreeMap::new();
    for (index, line) in source.lines().enumerate() {
        if let Some((_, comment)) = line.split_once(" // ") {
            comments.insert(index + 1, comment.split(' ').collect());
        }
    }
    comments
}
