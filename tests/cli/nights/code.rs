//! Which changes to jarvet's own source make a scan verify everything again.

#[allow(dead_code, reason = "only Cargo calls its main function")]
#[path = "../../../build.rs"]
mod build_script;

use std::fs;
use std::path::Path;
use std::process::Command;

use build_script::{UNRELATED_MODULES, UNRELATED_PACKAGES, row_code, row_sources};

use crate::support::{Output, Sandbox};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// Prints each import under `src` as a line of two files.
const PRINT_IMPORTS: &str = "
import sys
sys.path.insert(0, 'tests')
import imports
for file, targets in imports.read_graph().items():
    for target in targets:
        print(file.relative_to('src'), target.relative_to('src'))
";

fn is_unrelated(file: &str) -> bool {
    UNRELATED_MODULES.iter().any(|module| Path::new(file).starts_with(module))
}

#[test]
fn no_code_that_counts_imports_a_module_that_does_not() {
    let mut python = Command::new("python3");
    let imports = Output::of(python.args(["-B", "-c", PRINT_IMPORTS]).current_dir(PROJECT));
    let imports = imports.expect(0).stdout;
    assert!(imports.contains("cli/scan/mod.rs scan/mod.rs"), "{imports}");

    for (file, target) in imports.lines().filter_map(|line| line.split_once(' ')) {
        // The crate's root only passes `cli::main` on to the binary.
        let is_allowed = is_unrelated(file) || !is_unrelated(target) || file == "lib.rs";
        assert!(is_allowed, "{file} imports {target}, so take that off the list in build.rs");
    }
}

#[test]
fn no_code_that_counts_uses_a_package_that_does_not() {
    let sources = row_sources(Path::new(PROJECT)).unwrap();
    let users_of = |package: &str| {
        let path_start = format!("{}::", package.replace('-', "_"));
        let mut users = sources.iter();
        users.find(|file| String::from_utf8_lossy(&file.bytes).contains(&path_start))
    };
    assert!(users_of("blake3").is_some());

    for package in UNRELATED_PACKAGES {
        let user = users_of(package).map(|file| &file.path);
        assert_eq!(user, None, "take {package} off the list in build.rs");
    }
}

const MANIFEST: &str = "[package]\nversion = \"0.1.0\"\n\n[dependencies]\nclap = \"4\"\n\
                        zip = { version = \"9\", features = [\"deflate\"] }\n";

const LOCK: &str = r#"
[[package]]
name = "clap"
version = "4.0.0"

[[package]]
name = "crc"
version = "1.0.0"

[[package]]
name = "jarvet"
version = "0.1.0"
dependencies = [
 "clap",
 "zip",
]

[[package]]
name = "zip"
version = "9.0.0"
dependencies = [
 "crc 1.0.0",
]
"#;

const VERIFIER: &str = r##"
//! A header.
#[cfg(test)]
mod cases;

/* A /* nested */ comment. */
fn judge<'a>(quote: char) -> bool {
    let texts = ["a  b // one", r#"c " // two"#, "\" // three"];
    quote == '"' && 1 < 2 // A remark.
}

#[cfg(test)]
mod tests {
    const BRACE: char = '}';
    fn inner() {}
}

const AFTER_TESTS: u8 = 1;
"##;

/// Whether the hash of a small project changes if a text is replaced in one of its files.
fn counts(file: &str, old: &str, new: &str) -> bool {
    let project = Sandbox::new();
    project.write("Cargo.toml", MANIFEST);
    project.write("Cargo.lock", LOCK);
    project.write("src/verify/mod.rs", VERIFIER);
    project.write("src/verify/table.bin", "// data");
    project.write("src/verify/cases/mod.rs", "fn case() {}");
    project.write("src/report/page.rs", "fn page() {}");
    let before = row_code(&project.path("")).unwrap();

    let text = fs::read_to_string(project.path(file)).unwrap_or_default();
    assert!(text.contains(old), "no {old:?} in {file}");
    project.write(file, text.replace(old, new));
    row_code(&project.path("")).unwrap() != before
}

#[test]
fn code_data_new_modules_and_their_packages_count() {
    for (old, new) in [
        ("1 < 2", "1 > 2"),
        ("a  b", "a b"),
        ("one", "1"),
        ("two", "2"),
        ("three", "3"),
        ("&& 1", "& &1"),
        ("u8 = 1", "u8 = 2"),
    ] {
        assert!(counts("src/verify/mod.rs", old, new), "{old}");
    }
    assert!(counts("src/verify/table.bin", "data", "other data"));
    assert!(counts("src/novelty.rs", "", "fn novelty() {}"));
    assert!(counts("Cargo.lock", "9.0.0", "9.0.1"));
    assert!(counts("Cargo.lock", "version = \"1.0.0\"", "version = \"1.0.1\""));
    assert!(counts("Cargo.toml", "deflate", "bzip2"));
}

#[test]
fn comments_layout_tests_reports_and_the_version_do_not_count() {
    for (old, new) in [
        ("A header.", "Another.\n//! With a \" in it."),
        ("nested */", "nested */ longer"),
        ("A remark", "Another remark"),
        (" && ", "\n        && "),
        ("inner", "renamed"),
    ] {
        assert!(!counts("src/verify/mod.rs", old, new), "{old}");
    }
    assert!(!counts("src/verify/cases/mod.rs", "case", "other_case"));
    assert!(!counts("src/report/page.rs", "page", "other_page"));
    assert!(!counts("Cargo.toml", "0.1.0", "0.2.0"));
    assert!(!counts("Cargo.lock", "0.1.0", "0.2.0"));
    assert!(!counts("Cargo.lock", "4.0.0", "4.1.0"));
}
