//! The text that the disassembler builds.

const INDENT: &str = "    ";

/// Indented lines of text.
#[derive(Default)]
pub struct Listing {
    text: String,
}

impl Listing {
    /// Adds a line that is indented `depth` times.
    pub fn line(&mut self, depth: usize, line: &str) {
        for _ in 0..depth {
            self.text.push_str(INDENT);
        }
        self.text.push_str(line);
        self.text.push('\n');
    }

    pub fn lines(&mut self, depth: usize, lines: &[String]) {
        for line in lines {
            self.line(depth, line);
        }
    }

    /// Adds a blank line, unless the last line is one.
    pub fn blank_line(&mut self) {
        if !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn into_string(self) -> String {
        self.text
    }
}
