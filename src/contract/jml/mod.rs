//! Compiling the JML comments of Java sources into attributes (section 3.4).

mod annotation;
mod body;
mod members;
mod placement;
mod rewrite;
mod source;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};

use super::class::Class;
use super::inputs::{self, Input};
use super::lexer::Mistake;
use crate::hierarchy::View;
use members::{Compiler, Pass};
use source::{Declaration, Source};

#[derive(Default)]
pub struct Compilation {
    /// Each starts with a file, a line and a column.
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    pub classes: u64,
    pub clauses: u64,
    /// The inputs and entries that were replaced.
    pub changed: BTreeSet<(usize, usize)>,
}

/// Replaces each class whose source has JML comments by one that carries them.
pub fn compile(
    roots: &[PathBuf],
    inputs: &mut [Input],
    outside: &Arc<View>,
) -> Result<Compilation> {
    let classes = || inputs.iter().flat_map(Input::classes);
    let file_names: HashSet<_> = classes().flat_map(|class| source::file_names(class)).collect();
    let sources = source::read_all(roots, &file_names)?;
    let mut compilation = Compilation::default();
    let mut mistakes = BTreeSet::new();
    let mut note = |source: &Source, found: Vec<Mistake>| {
        mistakes.extend(
            found.into_iter().map(|mistake| (source.path.clone(), mistake.at, mistake.message)),
        );
    };

    let names: HashSet<_> = classes().map(|class| &*class.name).collect();
    let mut declarations: HashMap<String, (&Source, Declaration)> = HashMap::new();
    for source in &sources {
        let (mut declared, stray) = source.declarations();
        let is_wanted = declared.is_empty()
            || declared.iter().any(|declaration| names.contains(&*declaration.name));
        declared.retain(|declaration| !declaration.comments.is_empty());
        if is_wanted {
            note(source, stray);
            compilation.warnings.extend(source.near_misses());
        }
        for declaration in declared {
            let (path, name) = (source.path.display(), declaration.name.clone());
            if !names.contains(&*name) {
                compilation.warnings.push(format!(
                    "{path} has contracts for {name}, which is not among the inputs"
                ));
            } else if let Some((other, _)) =
                declarations.insert(name.clone(), (source, declaration))
            {
                bail!(
                    "both {} and {path} declare {name}; name one with --source",
                    other.path.display()
                );
            }
        }
    }

    for pass in [Pass::Declarations, Pass::Clauses] {
        let worlds = inputs::worlds(inputs, outside);
        for (number, (input, world)) in inputs.iter_mut().zip(&worlds).enumerate() {
            for (position, entry) in input.entries.iter_mut().enumerate() {
                let Ok(class) = &mut entry.class else { continue };
                let Some((source, declaration)) = declarations.get(&*class.name) else { continue };
                let (tables, mut found) =
                    Compiler::new(world, class, source, pass).compile(declaration);
                match rewrite::with_contracts(class, &tables).and_then(|bytes| Class::parse(&bytes))
                {
                    Ok(annotated) => *class = Arc::new(annotated),
                    Err(cause) => found.push(source.position(declaration.node).mistake(cause)),
                }
                if pass == Pass::Clauses {
                    note(source, found);
                    compilation.classes += 1;
                    compilation.clauses += tables.row_count() as u64;
                    compilation.changed.insert((number, position));
                }
            }
        }
    }
    compilation.errors = (mistakes.into_iter())
        .map(|(path, at, message)| {
            format!("{}:{}:{}: {message}", path.display(), at.line, at.column)
        })
        .collect();
    Ok(compilation)
}
