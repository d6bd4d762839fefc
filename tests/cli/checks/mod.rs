//! `--check`, held against a real JVM. The fixtures are in `tests/checks`.
//!
//! In an assembly fixture, a `.class` or `.method` line may end in `; expect`, then its findings as `code severity`,
//! and for a static method `throws` and what a JVM throws on calling it, all separated by commas. Whatever has no
//! such comment must have no finding.

mod generate;
mod initializers;
mod links;
mod locks;
mod ranges;

use std::collections::BTreeMap;

use crate::support::*;

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/checks/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Into the folder `classes`.
fn compile(sandbox: &Sandbox, source: &str) {
    sandbox.write(source, fixture(source));
    Output::of(sandbox.command("javac").args(["-d", "classes", source])).expect(0);
}

/// Scans a fixture with each set of flags, then runs its cases. Returns all that the JVM printed.
fn hold_against_jvm(sandbox: &Sandbox, name: &str, scans: &[&str], jvm_flags: &[&str]) -> String {
    let (source, mut class) = (fixture(name), "");
    let (mut findings, mut cases) = (Vec::new(), BTreeMap::new());
    for line in source
        .lines()
        .filter(|line| [".class", ".interface", ".method"].iter().any(|it| line.starts_with(it)))
    {
        let (declaration, expected) =
            line.split_once(" ; expect").map_or((line, None), |(one, other)| (one, Some(other)));
        let (declared, is_method) =
            (declaration.rsplit(' ').next().unwrap(), line.starts_with(".method"));
        class = if is_method { class } else { declared };
        let parts = expected
            .into_iter()
            .flat_map(|parts| parts.split(','))
            .map(str::trim)
            .filter(|part| !part.is_empty());
        let (thrown, found): (Vec<_>, Vec<_>) = parts.partition(|part| part.starts_with("throws "));
        findings.extend(found.iter().map(|finding| {
            format!("{class} {} {finding}", if is_method { declared } else { "NULL" })
        }));
        if expected.is_some() && is_method && declaration.contains(" static ") {
            let case = format!("{class}.{}", declared.trim_end_matches("()V"));
            cases.insert(
                case,
                thrown.first().map_or("nothing", |thrown| &thrown["throws ".len()..]),
            );
        }
    }
    findings.sort();

    sandbox.write("cases.jar", jar(&source));
    for flags in scans {
        let status = findings.iter().any(|finding| finding.ends_with(" error")).into();
        sandbox.jarvet(&format!("scan cases.jar -o out --strategy jvm {flags}")).expect(status);
        let mut found = sandbox.select("out/findings", "class method code severity");
        found.retain(|finding| !finding.contains("link.absent-class"));
        assert_eq!(found.join("\n"), findings.join("\n"), "{flags}");
        assert!(!sandbox.select("out/classes", "verdict").contains(&"invalid".to_owned()));
    }

    compile(sandbox, "Run.java");
    let mut java = sandbox.command("java");
    let printed = Output::of(
        java.args(jvm_flags).args(["-cp", "classes:cases.jar", "Run"]).args(cases.keys()),
    )
    .expect(0)
    .stdout;
    let thrown: BTreeMap<_, _> =
        printed.lines().filter_map(|line| line.strip_prefix("case ")?.split_once(' ')).collect();
    cases
        .retain(|case, expected| !expected.split(" or ").any(|each| each == thrown[case.as_str()]));
    assert!(cases.is_empty(), "expected {cases:?}, but:\n{printed}");
    printed
}

/// The `--check` column of `explain` for each instruction, with the source line that it belongs to.
fn remarks(sandbox: &Sandbox, arguments: &str) -> Vec<(usize, String)> {
    let listing = sandbox.jarvet(&format!("explain {arguments} --strategy jvm")).expect(0).stdout;
    let (mut instructions, mut line) = (Vec::<(usize, String)>::new(), 0);
    for row in listing.lines().filter(|row| !row.contains("| instruction")) {
        let [numbers, _, _, remark] = row.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
            continue;
        };
        let numbers: Vec<usize> =
            numbers.split([' ', '>']).filter_map(|number| number.parse().ok()).collect();
        line = if let [starts, _] = numbers[..] { starts } else { line };
        match instructions.last_mut() {
            Some((_, text)) if numbers.is_empty() => {
                *text = format!("{text} {remark}").trim_end().to_owned()
            }
            _ => instructions.push((line, remark.to_owned())),
        }
    }
    instructions
}

/// The words of the comment at the end of each line of code that has one, by line number.
fn comments(source: &str) -> BTreeMap<usize, Vec<&str>> {
    let comment =
        |(number, line)| Some((number, str::split_once(line, " // ")?.1.split(' ').collect()));
    (1..).zip(source.lines()).filter_map(comment).collect()
}

#[test]
fn nothing_is_checked_unless_asked_for_and_no_verdict_changes() {
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&["links.j", "locks.j", "failing.j"].map(fixture).concat()));
    sandbox.jarvet("scan in.jar -o plain --strategy jvm").expect(0);
    sandbox.jarvet("scan in.jar -o all --strategy jvm --check all --jobs 2").expect(1);
    sandbox
        .jarvet("scan in.jar -o each --strategy jvm --check links,locks --check initializers,checks --jobs 1")
        .expect(1);
    for table in ["findings", "checks", "initializers"] {
        let [plain, all, each] = ["plain", "all", "each"].map(|report| {
            let mut rows = sandbox.rows(&format!("{report}/{table}"));
            rows.sort();
            rows
        });
        assert!(plain.is_empty() && !all.is_empty(), "{table}");
        assert_eq!(all, each);
    }
    assert_eq!(
        sandbox.select("plain/classes", "class verdict"),
        sandbox.select("all/classes", "class verdict")
    );
    assert!(
        sandbox
            .jarvet("scan in.jar --check link")
            .expect(2)
            .stderr
            .contains("links, locks, checks, initializers, all")
    );
}

#[test]
fn a_check_that_passes_a_limit_says_so_and_claims_nothing() {
    let sandbox = Sandbox::new();
    let locks = "aload_0\nmonitorenter\n".repeat(65);
    let stores: String =
        (1..200).map(|local| format!("aload_0\narraylength\nistore {local}\n")).collect();
    sandbox.write(
        "in.jar",
        jar(&format!(".class A\n.method static m([I)V\n{locks}{stores}return\n.end method")),
    );
    sandbox.jarvet("scan in.jar -o deep --strategy jvm --check locks").expect(0);
    assert_eq!(
        sandbox.select("deep/findings", "method code severity"),
        ["m([I)V limit.memory warning"]
    );
    sandbox
        .jarvet("scan in.jar -o long --strategy jvm --check checks --max-method-work 20k")
        .expect(0);
    assert_eq!(
        sandbox.select("long/findings", "method code severity"),
        ["m([I)V limit.work warning"]
    );
    assert_eq!(sandbox.select("long/checks", "null_checks null_needless"), ["264 0"]);
    assert_eq!(sandbox.select("long/classes", "verdict"), ["valid"]);
}
