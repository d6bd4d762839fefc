//! The `jarvet explain` command that a scan's summary offers for a fault.

use std::path::Path;

use super::flags::ScanFlags;
use crate::code::Code;
use crate::remote::is_url;
use crate::scan::{Located, Scope};
use crate::text::shell_word;

/// Returns a command that judges the fault's class as the scan did, if there is such a command.
pub fn explain_command(fault: &Located, flags: &ScanFlags) -> Option<String> {
    let entry = fault.entry.as_deref()?;
    if is_url(&fault.input) || is_about_the_jar(fault.finding.code, entry) {
        return None;
    }

    let mut options = flags.verify.verdict_words();
    if flags.config.hides_default_file() {
        options.push("--no-config".to_owned());
    }

    let input = if flags.verify.scope == Scope::Classpath {
        // The class saw every input, but `explain` takes no lists, URLs or coordinates.
        if !flags.files_from.is_empty() || flags.inputs.iter().any(|input| !input.exists()) {
            return None;
        }
        let (first, others) = flags.inputs.split_first()?;
        options.extend(flags.verify.artifacts.words());
        options.extend(others.iter().map(|other| format!("--also={}", other.display())));
        first
    } else {
        own_input(fault, entry, flags)
    };
    let input = input.display().to_string();
    if input != fault.archive {
        options.push(format!("--archive={}", fault.archive));
    }

    let mut operands = vec![input, entry.to_owned()];
    operands.extend(fault.finding.method.clone());
    Some(format_command(operands, options))
}

/// The input that holds the fault's class. A class file that was scanned alone stays alone, since
/// naming its folder would let it see its neighbours.
fn own_input<'a>(fault: &'a Located, entry: &str, flags: &'a ScanFlags) -> &'a Path {
    let file = fault.input.join(entry);
    let file = file.strip_prefix(".").unwrap_or(&file);
    match &flags.inputs[..] {
        [only] if only.ends_with(file) => only,
        _ => &fault.input,
    }
}

fn format_command(operands: Vec<String>, options: Vec<String>) -> String {
    // A name from a scanned file must not pass for a flag.
    let words = if operands.iter().any(|operand| operand.starts_with('-')) {
        [options, vec!["--".to_owned()], operands].concat()
    } else {
        [operands, options].concat()
    };
    let quoted: Vec<_> = words.iter().map(|word| shell_word(word)).collect();
    format!("jarvet explain {}", quoted.join(" "))
}

/// Whether a finding that names an entry is nothing that `explain` would show for a class.
fn is_about_the_jar(code: &str, entry: &str) -> bool {
    match Code::from_name(code) {
        Some(Code::SignatureChangedEntry) => !entry.ends_with(".class"),
        Some(
            Code::OtherRelease
            | Code::SignatureInvalid
            | Code::SignatureMixedPackage
            | Code::SignatureIgnored
            | Code::SignatureLimit,
        ) => true,
        _ => false,
    }
}
