//! Assembly text as lines of tokens, and a cursor for reading one line.

mod cursor;
mod lexer;
mod line;
mod token;

pub use cursor::Cursor;
pub use lexer::{is_blank, tokenize};
pub use line::SourceLine;
pub use token::Token;
