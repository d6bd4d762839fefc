//! Java source files: their type declarations, and the JML comments in each.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use tree_sitter::{Node, Parser, Tree};

use super::comments::{CommentKind, CommentRun};
use super::escapes::{MisreadEscape, misread_escapes};
use super::syntax::{
    children, children_of_kind, descendants, is_comment, is_type_declaration, members,
};
use crate::contract::class::ClassInfo;
use crate::contract::lexer::{ContractError, ContractToken, Parsed, TextPosition, tokenize};
use crate::contract::parse::Imports;
use crate::limits::proofs::SOURCE_BYTES;
use crate::text::decode_text;

/// Java ignores this character at the end of a file (JLS 3.5).
const CONTROL_Z: char = '\x1a';
/// The length of `//` and of `/*`.
const COMMENT_OPENING_BYTES: usize = 2;

const NEAR_MISS: &str =
    "this comment is not read as JML, which starts with //@ or /*@ and a word in lower case";
const NEAR_MISS_IN_CLAUSE: &str =
    "this comment stands inside a clause, but is not read as JML; start it with //@, or remove it";
const NESTED_JML: &str =
    "a //@ inside this JML comment would hide the rest of its line; remove the // or the @";
const MISREAD_ESCAPE: &str =
    "this Unicode escape may start or end a comment or a string; write the character itself";
const UNKNOWN_ENCODING: &str = "the file is neither UTF-8 nor UTF-16, so only ASCII can be read in \
    a contract; convert the file, or write a character as '\\u00e9'";

/// A parsed source file.
pub struct JavaSource {
    pub path: PathBuf,
    pub imports: Imports,
    /// The text, with `\n` at the end of each line.
    text: String,
    encoding: SourceEncoding,
    tree: Tree,
}

/// How much of a file's text is certain.
#[derive(Clone, Copy, PartialEq)]
enum SourceEncoding {
    Unicode,
    /// A code page, which cannot be told from the bytes. Only ASCII is read right.
    Legacy,
}

/// A top-level or member type of a source file.
pub struct TypeDeclaration<'s> {
    /// The binary name.
    pub name: String,
    pub source: &'s JavaSource,
    pub node: Node<'s>,
    /// Its own JML comments in order, those before its header included.
    pub comments: Vec<Node<'s>>,
}

/// The types of a source file, and what keeps a JML comment from belonging to one of them.
pub struct SourceOutline<'s> {
    pub declarations: Vec<TypeDeclaration<'s>>,
    pub errors: Vec<ContractError>,
    /// What looks like JML, and is passed over.
    pub warnings: Vec<ContractError>,
}

/// Reads the files among `roots`, and under the folders among them those that may be the source of
/// one of `classes`.
pub fn read_sources(roots: &[PathBuf], classes: &[&Arc<ClassInfo>]) -> Result<Vec<JavaSource>> {
    let mut sources = Vec::new();
    for path in find_files(roots, &source_file_names(classes))? {
        let source = JavaSource::read(&path);
        sources.push(source.with_context(|| format!("cannot read {}", path.display()))?);
    }
    Ok(sources)
}

/// Collects what the sources of these classes may be called.
fn source_file_names(classes: &[&Arc<ClassInfo>]) -> HashSet<String> {
    let mut names = HashSet::new();
    for class in classes {
        let without_package = class.name.rsplit('/').next().unwrap_or_default();
        let outermost = without_package.split('$').next().unwrap_or_default();
        names.insert(format!("{outermost}.java"));
        names.extend(class.source_file.clone());
    }
    names
}

fn find_files(roots: &[PathBuf], file_names: &HashSet<String>) -> Result<BTreeSet<PathBuf>> {
    let mut files = BTreeSet::new();
    let mut seen = HashSet::new();
    let mut pending = roots.to_vec();
    while let Some(path) = pending.pop() {
        let cannot_read = || format!("cannot read {}", path.display());

        // Roots may overlap, and symbolic links may form a cycle.
        let is_new = seen.insert(path.canonicalize().with_context(cannot_read)?);
        if !is_new {
            continue;
        }
        if !path.is_dir() {
            files.insert(path);
            continue;
        }

        for child in path.read_dir().with_context(cannot_read)? {
            let child = child.with_context(cannot_read)?;
            let is_wanted =
                child.file_name().to_str().is_some_and(|name| file_names.contains(name));
            if is_wanted || child.path().is_dir() {
                pending.push(child.path());
            }
        }
    }
    Ok(files)
}

fn read_text(path: &Path) -> Result<(String, SourceEncoding)> {
    let metadata = path.metadata()?;
    ensure!(
        metadata.is_file() && metadata.len() <= SOURCE_BYTES,
        "it is not a regular file of at most {} MiB",
        SOURCE_BYTES >> 20
    );

    let bytes = fs::read(path)?;
    let (text, encoding) = match decode_text(&bytes) {
        Err(_) if !bytes.contains(&0) => {
            (String::from_utf8_lossy(&bytes).into_owned(), SourceEncoding::Legacy)
        }
        decoded => (decoded?, SourceEncoding::Unicode),
    };

    // Lines must be counted as the compiler counts them, for which a lone `\r` ends one too.
    Ok((text.trim_end_matches(CONTROL_Z).replace("\r\n", "\n").replace('\r', "\n"), encoding))
}

impl JavaSource {
    fn read(path: &Path) -> Result<Self> {
        let (text, encoding) = read_text(path)?;
        let mut parser = Parser::new();
        parser.set_language(&tree_sitter_java::LANGUAGE.into())?;
        let tree = parser.parse(&text, None).context("the Java parser gave up")?;

        let mut source =
            Self { path: path.to_owned(), imports: Imports::default(), text, encoding, tree };
        source.imports = source.read_imports();
        Ok(source)
    }

    pub fn text(&self, node: Node) -> &str {
        &self.text[node.byte_range()]
    }

    /// Returns the name that a declaration declares, or "" if it has none.
    pub fn name(&self, declaration: Node) -> &str {
        declaration.child_by_field_name("name").map_or("", |name| self.text(name))
    }

    pub fn position(&self, node: Node) -> TextPosition {
        // The tree counts columns in bytes, but messages count characters.
        let start = node.start_position();
        let line_start = node.start_byte() - start.column;
        let before = &self.text[line_start..node.start_byte()];
        TextPosition { line: start.row + 1, column: 1 }.after(before)
    }

    /// Returns the dotted name in a package or import declaration.
    fn dotted_name(&self, declaration: Node) -> String {
        let mut parts = Vec::new();
        for node in descendants(declaration, |inner| !inner.kind().ends_with("annotation")) {
            if matches!(node.kind(), "identifier" | "asterisk") {
                parts.push(self.text(node));
            }
        }
        parts.join(".")
    }

    fn read_imports(&self) -> Imports {
        let mut imports = Imports::default();
        for import in children_of_kind(self.tree.root_node(), "import_declaration") {
            let name = self.dotted_name(import);
            if import.child(1).is_some_and(|word| word.kind() == "static") {
                imports.statics.push(name);
            } else {
                imports.types.push(name);
            }
        }
        imports
    }

    /// Returns the text between the delimiters of a comment.
    fn comment_text(&self, comment: Node) -> &str {
        let (opening, inside) = self.text(comment).split_at(COMMENT_OPENING_BYTES);
        if opening == "/*" { inside.strip_suffix("*/").unwrap_or(inside) } else { inside }
    }

    /// Cuts JML comments into one run of tokens, since a clause may span several comments.
    pub fn tokens(&self, comments: &[Node]) -> Parsed<Vec<ContractToken>> {
        let mut tokens = Vec::new();
        for &comment in comments {
            let mut start = self.position(comment);
            start.column += COMMENT_OPENING_BYTES;
            tokens.extend(tokenize(self.comment_text(comment), start)?);
        }

        if self.encoding == SourceEncoding::Legacy
            && let Some(token) = tokens.iter().find(|token| !token.text.is_ascii())
        {
            return Err(token.at.error(UNKNOWN_ENCODING));
        }
        Ok(tokens)
    }

    /// Lists the types, and gives each JML comment to one of them.
    pub fn outline(&self) -> SourceOutline<'_> {
        let mut outline =
            SourceOutline { declarations: self.types(), errors: Vec::new(), warnings: Vec::new() };
        let nodes = descendants(self.tree.root_node(), |_| true);
        let comments = self.jml_comments(&nodes, &mut outline);

        let escapes = misread_escapes(&self.text, self.tree.root_node());
        if comments.is_empty() {
            let suspect = escapes.iter().find(|escape| escape.may_open_jml());
            outline.warnings.extend(suspect.map(|escape| self.escape_error(escape)));
            return outline;
        }
        outline.errors.extend(escapes.first().map(|escape| self.escape_error(escape)));

        // In a tree with errors, a comment could be given to the wrong member or statement.
        if let Some(&broken) = nodes.iter().find(|node| node.is_error() || node.is_missing()) {
            outline.errors.push(self.position(broken).error("this Java syntax cannot be read"));
            return outline;
        }

        for comment in comments {
            match owner_of(comment, &outline.declarations) {
                Some(owner) => outline.declarations[owner].comments.push(comment),
                None => {
                    let at = self.position(comment);
                    outline.errors.push(at.error("this JML comment is outside every class"));
                }
            }
        }
        outline
    }

    /// Picks the JML comments from all the `nodes` of the file, and notes the near misses.
    fn jml_comments<'t>(&self, nodes: &[Node<'t>], outline: &mut SourceOutline) -> Vec<Node<'t>> {
        let mut comments = Vec::new();
        let mut run = CommentRun::default();
        for &node in nodes {
            if !is_comment(node) {
                run = CommentRun::default();
                continue;
            }
            let remark = |message| self.position(node).error(message);
            match run.classify(self.comment_text(node)) {
                CommentKind::Jml => comments.push(node),
                CommentKind::Nested => outline.errors.push(remark(NESTED_JML)),
                CommentKind::Ordinary => {}
                CommentKind::NearMiss => outline.warnings.push(remark(NEAR_MISS)),
                CommentKind::NearMissInClause => outline.errors.push(remark(NEAR_MISS_IN_CLAUSE)),
            }
        }
        comments
    }

    fn escape_error(&self, escape: &MisreadEscape) -> ContractError {
        TextPosition::START.after(&self.text[..escape.start]).error(MISREAD_ESCAPE)
    }

    /// Returns what the binary names of its classes start with.
    fn package_prefix(&self) -> String {
        match children_of_kind(self.tree.root_node(), "package_declaration").first() {
            Some(&package) => self.dotted_name(package).replace('.', "/") + "/",
            None => String::new(),
        }
    }

    /// Whether one of `classes` names a file of this name and package as its source.
    pub fn is_named_by(&self, classes: &[&Arc<ClassInfo>]) -> bool {
        let prefix = self.package_prefix();
        let file_name = self.path.file_name().and_then(|name| name.to_str());
        classes.iter().any(|class| {
            let simple_name = class.name.strip_prefix(&prefix);
            class.source_file.as_deref() == file_name
                && simple_name.is_some_and(|name| !name.contains('/'))
        })
    }

    /// Lists the top-level types, and each member type after the type that has it.
    fn types(&self) -> Vec<TypeDeclaration<'_>> {
        /// Nodes that may declare types, and what the binary names of those start with.
        struct Siblings<'t> {
            prefix: String,
            nodes: Vec<Node<'t>>,
        }

        let root = self.tree.root_node();
        let prefix = self.package_prefix();

        let mut types = Vec::new();
        let mut pending = vec![Siblings { prefix, nodes: children(root) }];
        while let Some(Siblings { prefix, nodes }) = pending.pop() {
            for node in nodes.into_iter().filter(|&node| is_type_declaration(node)) {
                let name = format!("{prefix}{}", self.name(node));
                pending.push(Siblings { prefix: format!("{name}$"), nodes: members(node) });
                types.push(TypeDeclaration { name, source: self, node, comments: Vec::new() });
            }
        }
        types
    }
}

/// Finds the innermost type around a comment, or else the first type after it.
fn owner_of(comment: Node, types: &[TypeDeclaration]) -> Option<usize> {
    let around = types.iter().rposition(|ty| ty.node.byte_range().contains(&comment.start_byte()));
    around.or_else(|| types.iter().position(|ty| ty.node.start_byte() >= comment.end_byte()))
}
