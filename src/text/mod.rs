//! Text on its way in from users' files, and on its way out to terminals and pages.

mod encoding;
mod glob;
mod printing;

pub use encoding::{decode_text, split_lines};
pub use glob::matches_glob;
pub use printing::{counted, cut_short, is_active, printable, shell_word, thousands};
