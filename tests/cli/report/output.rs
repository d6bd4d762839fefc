//! Where a report goes and in which format, and the page in a browser.

use std::fs;

use crate::support::{JARVET, Sandbox};

#[test]
fn a_browser_filters_the_page_and_opens_a_finding() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o out --detail method").expect(1);
    sandbox.jarvet("report out out -o page.html").expect(0);

    sandbox.script("browser.py", &["use", "page.html"]);
}

#[test]
fn the_format_follows_the_file_name_unless_it_is_named() {
    let sandbox = Sandbox::with_scanned_faults();
    let assert_writes = |file_and_flags: &str, format: &str| {
        let output = sandbox.jarvet(&format!("report out -o {file_and_flags}")).expect(0);
        assert_eq!(output.stdout, "");

        let file = file_and_flags.split(' ').next().unwrap();
        let written = fs::read_to_string(sandbox.path(file)).unwrap();
        assert_eq!(written, sandbox.report("out", format), "{file_and_flags}");
    };

    assert_writes("a.md", "markdown");
    assert_writes("a.SARIF", "sarif");
    assert_writes("a.sarif.json", "sarif");
    assert_writes("a.json", "json");
    assert_writes("a", "html");
    assert_writes("b.json --format sarif", "sarif");
}

#[test]
fn a_file_that_cannot_be_written_is_named() {
    let sandbox = Sandbox::with_scanned_faults();

    sandbox.assert_error("report out -o no/such.html", "cannot write no/such.html");
}

#[test]
fn a_pipe_gets_the_page() {
    let sandbox = Sandbox::with_scanned_faults();

    assert_eq!(sandbox.jarvet("report out").expect(0).stdout, sandbox.report("out", "html"));
}

#[test]
fn a_terminal_gets_only_the_path_of_the_page() {
    let sandbox = Sandbox::with_scanned_faults();

    let on_terminal = "import pty, sys; pty.spawn(sys.argv[1:])";
    let shown = sandbox.stdout_of("python3", &["-c", on_terminal, JARVET, "report", "out"]);

    assert_eq!(shown.trim(), "Wrote out/report.html");
    let page = fs::read_to_string(sandbox.path("out/report.html")).unwrap();
    assert_eq!(page, sandbox.report("out", "html"));
}
