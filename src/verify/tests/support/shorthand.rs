//! Assembly with the shorthands of the case files.

use crate::asm::{AssembledClass, assemble};

const DEFAULT_HEADER: &str = ".class public super p/Case";

/// Assembles lines in which ` | ` separates statements. The first class's header and each
/// `.end method` and `.end class` may be left out.
pub fn assemble_lines(lines: &[&str]) -> Result<Vec<AssembledClass>, String> {
    let mut source = FullSource::default();
    for line in lines {
        if line.is_empty() || line.starts_with(';') {
            continue;
        }
        for statement in line.split(" | ") {
            source.add(statement);
        }
    }
    source.end_method();

    if source.statements.is_empty() {
        return Ok(Vec::new());
    }
    assemble(&source.statements.join("\n")).map_err(|error| error.to_string())
}

/// Assembly in which the shorthands are written out.
#[derive(Default)]
struct FullSource<'s> {
    statements: Vec<&'s str>,
    is_in_method: bool,
}

impl<'s> FullSource<'s> {
    fn add(&mut self, statement: &'s str) {
        let starts_class =
            [".class ", ".interface ", ".raw"].iter().any(|start| statement.starts_with(start));
        if self.statements.is_empty() {
            if !starts_class {
                self.statements.push(DEFAULT_HEADER);
            }
        } else if starts_class {
            self.end_method();
            self.statements.push(".end class");
        }

        if statement.starts_with(".method ") {
            self.end_method();
            self.is_in_method = true;
        } else if statement == ".end method" {
            self.is_in_method = false;
        }
        self.statements.push(statement);
    }

    fn end_method(&mut self) {
        if self.is_in_method {
            self.statements.push(".end method");
            self.is_in_method = false;
        }
    }
}
