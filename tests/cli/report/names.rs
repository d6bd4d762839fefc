//! Names from scanned files stay text in every format.

use super::setup::FORMATS;
use crate::support::{Sandbox, class, zip};

/// Characters that are legal in the name of a class, a method and a file.
const LEGAL: &str = "\"'&amp\\|`a``*b*_c_ @d #1 $e$ {0} www,x \u{1b}c\u{9b}2J\u{202e}\n# f";
const MARKUP: &str = "</script><img src=x onerror=alert(1)><!--[g](http://h.invalid)```";
const RIGHT_TO_LEFT_OVERRIDE: char = '\u{202e}';

/// A name as a string of the assembly language.
fn quoted(name: &str) -> String {
    let mut escaped = String::new();
    for character in name.chars() {
        if character.is_ascii_alphanumeric() {
            escaped.push(character);
        } else {
            escaped += &format!("\\u{:04x}", u32::from(character));
        }
    }
    format!("\"{escaped}\"")
}

fn class_with_method(name: &str, descriptor: &str, code: &str) -> Vec<u8> {
    let name = quoted(name);
    let source_file = quoted(MARKUP);
    let method = quoted(LEGAL);
    let descriptor = quoted(descriptor);
    class(&format!(
        ".version 52
        .class public {name}
        .source {source_file}
        .method static {method} : {descriptor}
            .line 1
            {code}
        .end method"
    ))
}

/// Holds the report `<u>`, in which odd names reach findings, listings, disagreements, missing
/// classes, the slowest methods and the command line.
fn with_odd_names(name: &str) -> Sandbox {
    let return_argument = "aload_0\nareturn";
    let invalid = class_with_method(name, "()I", &format!("ldc {}\nireturn", quoted(MARKUP)));
    let disputed =
        class_with_method(name, "(Ljava/lang/Object;)Ljava/lang/Runnable;", return_argument);
    let undecided =
        class_with_method(name, &format!("(L{name}2;)Ljava/lang/Number;"), return_argument);

    let sandbox = Sandbox::new();
    for (number, class) in [invalid, disputed, undecided].iter().enumerate() {
        let jar =
            zip(&[(&format!("{name}.class"), class), (&format!("{MARKUP}.class"), b"not a class")]);
        sandbox.write(format!("<i>/{number}<img>{LEGAL}.jar"), jar);
    }
    sandbox.jarvet("scan <i> -o <u> --detail method").expect(1);
    sandbox
}

#[test]
fn markup_and_escapes_stay_text() {
    let name = format!("</script><b>{LEGAL}");
    let sandbox = with_odd_names(&name);

    for format in FORMATS {
        let text = sandbox.report("<u> <u>", format);
        assert!(!text.contains(|c: char| c != '\n' && c.is_control()), "{format}");
        assert!(!text.contains(RIGHT_TO_LEFT_OVERRIDE), "{format}");
        sandbox.write(format!("a.{format}"), text);
    }

    // A program that reads the JSON gets the names back as they were.
    let report = sandbox.parsed("<u>", "json");
    let example = &report["disagreements"]["kinds"][0]["examples"]["items"][0];
    assert_eq!(example["entry"], format!("{name}.class"));
    assert_eq!(report["missing_classes"]["items"][0]["class"], format!("{name}2"));

    // A person sees escapes in place of the invisible characters.
    let shown = LEGAL
        .replace('\u{1b}', "\\u{1b}")
        .replace('\u{9b}', "\\u{9b}")
        .replace(RIGHT_TO_LEFT_OVERRIDE, "\\u{202e}")
        .replace('\n', "\\n");
    let archive = format!("<i>/0<img>{shown}.jar");
    let missing_class = format!("</script><b>{shown}2");
    sandbox.script("browser.py", &["read", "a.html", &archive, &missing_class, MARKUP]);
    sandbox.script("formats.py", &["markdown", "a.markdown", &archive, &missing_class, MARKUP]);
    sandbox.script("formats.py", &["sarif", "a.sarif"]);
}
