//! Names from scanned files stay text in every format.

use super::FORMATS;
use crate::support::{Sandbox, class, zip};

/// Legal in a class's or a method's name, and in a file's.
const LEGAL: &str = "\"'&amp\\|`a``*b*_c_ @d #1 $e$ {0} www,x \u{1b}c\u{9b}2J\u{202e}\n# f";
const MARKUP: &str = "</script><img src=x onerror=alert(1)><!--[g](http://h.invalid)```";

fn quoted(name: &str) -> String {
    let escape = |c: char| {
        if c.is_ascii_alphanumeric() { c.to_string() } else { format!("\\u{:04x}", u32::from(c)) }
    };
    format!("\"{}\"", name.chars().map(escape).collect::<String>())
}

/// The names reach findings, listings, disagreements, missing classes, the slowest methods and the command line.
#[test]
fn markup_and_escapes_stay_text() {
    let (sandbox, name) = (Sandbox::new(), format!("</script><b>{LEGAL}"));
    let method = |descriptor: &str, code: &str| {
        let header =
            format!(".version 52\n.class public {}\n.source {}\n", quoted(&name), quoted(MARKUP));
        class(&format!(
            "{header}.method static {} : {}\n.line 1\n{code}\n.end method\n",
            quoted(LEGAL),
            quoted(descriptor)
        ))
    };
    let classes = [
        method("()I", &format!("ldc {}\nireturn", quoted(MARKUP))),
        method("(Ljava/lang/Object;)Ljava/lang/Runnable;", "aload_0\nareturn"),
        method(&format!("(L{name}2;)Ljava/lang/Number;"), "aload_0\nareturn"),
    ];
    for (number, bytes) in classes.iter().enumerate() {
        let entries = [
            (&*format!("{name}.class"), &bytes[..]),
            (&*format!("{MARKUP}.class"), b"not a class"),
        ];
        sandbox.write(format!("<i>/{number}<img>{LEGAL}.jar"), zip(&entries));
    }
    sandbox.jarvet("scan <i> -o <u> --detail method").expect(1);
    for format in FORMATS {
        let text = sandbox.report("<u> <u>", format);
        assert!(
            !text.contains(|c: char| c != '\n' && c.is_control() || c == '\u{202e}'),
            "{format}"
        );
        sandbox.write(format!("a.{format}"), text);
    }
    let report = sandbox.parsed("<u>", "json");
    assert_eq!(
        report["disagreements"]["kinds"][0]["examples"]["items"][0]["entry"],
        format!("{name}.class")
    );
    assert_eq!(report["missing_classes"]["items"][0]["class"], format!("{name}2"));

    let shown = LEGAL
        .replace('\u{1b}', "\\u{1b}")
        .replace('\u{9b}', "\\u{9b}")
        .replace('\u{202e}', "\\u{202e}");
    let shown = shown.replace('\n', "\\n");
    let expected = [&format!("<i>/0<img>{shown}.jar"), &format!("</script><b>{shown}2"), MARKUP];
    sandbox.script("browser.py", &[&["read", "a.html"], &expected[..]].concat());
    sandbox.script("formats.py", &[&["markdown", "a.markdown"], &expected[..]].concat());
    sandbox.script("formats.py", &["sarif", "a.sarif"]);
}
