//! Compiling the JML comments of Java sources into attributes (section 3.4 of the paper).
//!
//! The sources are only parsed, never compiled. The class files supply the types, and their debug
//! tables tie the source's variables to registers and its statements to offsets.
//!
//! A clause may use a ghost field or a pure method of another class, so there are two passes over
//! all classes. The first writes only those declarations, and the second sees them.

mod body;
mod cases;
mod comments;
mod compiler;
mod escapes;
mod items;
mod jumps;
mod locals;
mod loop_heads;
mod members;
mod methods;
mod overloads;
mod placement;
mod rewrite;
mod source;
mod statement_code;
mod syntax;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use super::class::ClassInfo;
use super::class_reader::read_class;
use super::inputs::{self, InputArchive};
use super::lexer::ContractError;
use super::visible::VisibleClasses;
use crate::hierarchy::View;
use compiler::{ClassCompiler, CompilerPass};
use source::{JavaSource, TypeDeclaration};

/// What compiling did, and what it has to say.
#[derive(Default)]
pub struct Compilation {
    /// The wrong contracts, in the order of files and lines.
    pub errors: BTreeSet<SourceError>,
    pub warnings: Vec<String>,
    /// How many classes were given contracts.
    pub classes: u64,
    /// How many clauses those got.
    pub clauses: u64,
}

/// A wrong contract, and the file that has it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceError {
    path: PathBuf,
    error: ContractError,
}

impl std::fmt::Display for SourceError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let ContractError { at, message } = &self.error;
        write!(formatter, "{}:{}:{}: {message}", self.path.display(), at.line, at.column)
    }
}

/// Replaces each class whose source has JML comments by one that carries them.
///
/// `roots` are source files and folders, and `outside` has the platform and the class path.
pub fn compile(
    roots: &[PathBuf],
    inputs: &mut [InputArchive],
    outside: &Arc<View>,
) -> Result<Compilation> {
    let classes: Vec<_> = inputs.iter().flat_map(InputArchive::classes).collect();
    let sources = source::read_sources(roots, &classes)?;
    let mut compilation = Compilation::default();
    let declarations = compilation.match_declarations(&sources, &classes)?;

    for pass in [CompilerPass::Declarations, CompilerPass::Clauses] {
        let visible = inputs::visible_classes(inputs, outside);
        for (input, classes) in inputs.iter_mut().zip(&visible) {
            for entry in &mut input.entries {
                if let Ok(class) = &mut entry.class
                    && let Some(declaration) = declarations.get(&*class.name)
                {
                    compilation.annotate(class, declaration, classes, pass);
                    entry.is_annotated = true;
                }
            }
        }
    }
    Ok(compilation)
}

impl Compilation {
    fn add_errors(&mut self, path: &Path, errors: Vec<ContractError>) {
        for error in errors {
            self.errors.insert(SourceError { path: path.to_owned(), error });
        }
    }

    /// Finds, by binary name, the declaration of each of `classes` that has JML comments.
    fn match_declarations<'s>(
        &mut self,
        sources: &'s [JavaSource],
        classes: &[&Arc<ClassInfo>],
    ) -> Result<HashMap<String, TypeDeclaration<'s>>> {
        let class_names: HashSet<&str> = classes.iter().map(|class| &*class.name).collect();
        let mut by_name: HashMap<String, TypeDeclaration> = HashMap::new();
        for source in sources {
            let outline = source.outline();

            // A file may share only its name with the source of an input. Its faults do not count.
            let is_input = |declaration: &TypeDeclaration| class_names.contains(&*declaration.name);
            if outline.declarations.is_empty()
                || outline.declarations.iter().any(is_input)
                || source.is_named_by(classes)
            {
                self.add_errors(&source.path, outline.errors);
                for error in outline.warnings {
                    self.warnings
                        .push(SourceError { path: source.path.clone(), error }.to_string());
                }
            }

            let path = source.path.display();
            for declaration in outline.declarations {
                let name = &declaration.name;
                if declaration.comments.is_empty() {
                    continue;
                }
                if !is_input(&declaration) {
                    self.warnings.push(format!(
                        "{path} has contracts for {name}, which is not among the inputs"
                    ));
                    continue;
                }
                if let Some(earlier) = by_name.get(name) {
                    let earlier = earlier.source.path.display();
                    bail!("both {earlier} and {path} declare {name}; name one with --source");
                }
                by_name.insert(name.clone(), declaration);
            }
        }
        Ok(by_name)
    }

    /// Replaces `class` by a copy with the contracts that this pass compiles.
    fn annotate(
        &mut self,
        class: &mut Arc<ClassInfo>,
        declaration: &TypeDeclaration,
        classes: &VisibleClasses,
        pass: CompilerPass,
    ) {
        let source = declaration.source;
        let mut compiler = ClassCompiler::new(classes, class, source, pass);
        compiler.compile_type(declaration);
        let ClassCompiler { rows, mut errors, .. } = compiler;

        match rewrite::with_contracts(class, &rows).and_then(|bytes| read_class(&bytes)) {
            Ok(annotated) => *class = Arc::new(annotated),
            Err(cause) => errors.push(source.position(declaration.node).error(cause)),
        }

        // The second pass repeats the work of the first, and so meets its errors again.
        if pass == CompilerPass::Clauses {
            self.add_errors(&source.path, errors);
            self.classes += 1;
            self.clauses += rows.count() as u64;
        }
    }
}
