//! Bounds on assembly text.

/// The bytes of class files that any source may ask for. Gaps in a pinned pool are filled, so a few
/// lines can ask for far more bytes than they take.
pub const OUTPUT_BYTES: usize = 64 << 20;
/// What each byte of source adds to [`OUTPUT_BYTES`], so that an honest source is never too large.
pub const OUTPUT_PER_SOURCE_BYTE: usize = 16;

/// The bytes of constants that any listing may spell out; later operands are shown as `#n`. Two
/// bytes of code can name 64 KiB of text.
pub const LISTED_CONSTANT_BYTES: usize = 16 << 20;
/// What each byte of the class file adds to [`LISTED_CONSTANT_BYTES`].
pub const LISTED_PER_FILE_BYTE: usize = 16;

/// How many tokens into a line a contract's directive is looked for, past any labels. The lexer
/// looks again at each token, so a line of labels would otherwise take quadratic time.
pub const TOKENS_UP_TO_CONTRACT: usize = 8;

/// The characters of source that an error quotes, since one token can be a whole file.
pub const EXCERPT_CHARACTERS: usize = 60;
