//! Java source files: their type declarations, and the JML comments in each.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tree_sitter::{Node, Parser, Tree};

use crate::contract::class::Class;
use crate::contract::lexer::{Mistake, Parsed, Position, Token, tokenize};
use crate::contract::parse::{Imports, Place, keyword};
use crate::text::decode_text;

const MAX_BYTES: u64 = 16 << 20;

pub struct Source {
    pub path: PathBuf,
    pub imports: Imports,
    text: String,
    tree: Tree,
}

pub struct Declaration<'t> {
    /// The binary name.
    pub name: String,
    pub node: Node<'t>,
    /// Its own JML comments in order, those before its header included.
    pub comments: Vec<Node<'t>>,
}

/// What the source of `class` may be called.
pub fn file_names(class: &Class) -> impl Iterator<Item = String> {
    let outermost = class.name.rsplit('/').next().and_then(|name| name.split('$').next());
    outermost.map(|name| format!("{name}.java")).into_iter().chain(class.source_file.clone())
}

/// The files that `roots` name, and under the folders among them those with one of `file_names`.
pub fn read_all(roots: &[PathBuf], file_names: &HashSet<String>) -> Result<Vec<Source>> {
    let (mut seen, mut files) = (HashSet::new(), BTreeSet::new());
    let mut pending = roots.to_vec();
    while let Some(path) = pending.pop() {
        let cannot_read = || format!("cannot read {}", path.display());
        if !seen.insert(path.canonicalize().with_context(cannot_read)?) {
            continue;
        }
        if !path.is_dir() {
            files.insert(path);
            continue;
        }
        for entry in path.read_dir().with_context(cannot_read)? {
            let child = entry.with_context(cannot_read)?;
            if child.path().is_dir()
                || child.file_name().to_str().is_some_and(|name| file_names.contains(name))
            {
                pending.push(child.path());
            }
        }
    }
    files
        .iter()
        .map(|path| Source::read(path).with_context(|| format!("cannot read {}", path.display())))
        .collect()
}

pub fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|child| !is_comment(*child)).collect()
}

/// In the order of the text, `node` first.
pub fn descendants<'t>(node: Node<'t>, enters: impl Fn(Node) -> bool) -> Vec<Node<'t>> {
    let (mut found, mut pending) = (Vec::new(), vec![node]);
    while let Some(next) = pending.pop() {
        found.push(next);
        if next == node || enters(next) {
            let first = pending.len();
            pending.extend(next.children(&mut next.walk()));
            pending[first..].reverse();
        }
    }
    found
}

fn is_comment(node: Node) -> bool {
    matches!(node.kind(), "line_comment" | "block_comment")
}

pub fn is_type_declaration(node: Node) -> bool {
    let kinds = ["class", "interface", "enum", "record", "annotation_type"];
    node.kind().strip_suffix("_declaration").is_some_and(|kind| kinds.contains(&kind))
}

pub fn members(declaration: Node) -> Vec<Node> {
    let parts = declaration.child_by_field_name("body").map(children).unwrap_or_default();
    parts
        .into_iter()
        .flat_map(
            |part| {
                if part.kind() == "enum_body_declarations" { children(part) } else { vec![part] }
            },
        )
        .collect()
}

pub fn lines(node: Node) -> RangeInclusive<usize> {
    node.start_position().row + 1..=node.end_position().row + 1
}

impl Source {
    fn read(path: &Path) -> Result<Self> {
        let metadata = path.metadata()?;
        ensure!(
            metadata.is_file() && metadata.len() <= MAX_BYTES,
            "it is not a regular file of at most 16 MiB"
        );
        let bytes = fs::read(path)?;
        // A legacy code page does no harm outside contracts, and inside one the lexer refuses what was replaced.
        let text = match decode_text(&bytes) {
            Err(_) if !bytes.contains(&0) => String::from_utf8_lossy(&bytes).into_owned(),
            decoded => decoded?,
        };
        let text = text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
        let mut parser = Parser::new();
        parser.set_language(&tree_sitter_java::LANGUAGE.into())?;
        let tree = parser.parse(&text, None).context("the Java parser gave up")?;
        let mut source = Self { path: path.to_owned(), imports: Imports::default(), text, tree };
        source.imports = source.read_imports();
        Ok(source)
    }

    pub fn text(&self, node: Node) -> &str {
        &self.text[node.byte_range()]
    }

    pub fn name(&self, node: Node) -> &str {
        node.child_by_field_name("name").map_or("", |name| self.text(name))
    }

    pub fn position(&self, node: Node) -> Position {
        let start = node.start_position();
        Position { line: start.row + 1, column: 1 }
            .after(&self.text[node.start_byte() - start.column..node.start_byte()])
    }

    /// The dotted name in a package or import declaration.
    fn dotted(&self, node: Node) -> String {
        let parts = descendants(node, |inner| !inner.kind().ends_with("annotation")).into_iter();
        let parts = parts.filter(|part| matches!(part.kind(), "identifier" | "asterisk"));
        parts.map(|part| self.text(part)).collect::<Vec<_>>().join(".")
    }

    fn read_imports(&self) -> Imports {
        let mut imports = Imports::default();
        for node in children(self.tree.root_node())
            .into_iter()
            .filter(|node| node.kind() == "import_declaration")
        {
            let is_static = node.child(1).is_some_and(|word| word.kind() == "static");
            if is_static { &mut imports.statics } else { &mut imports.types }
                .push(self.dotted(node));
        }
        imports
    }

    /// `//@Override` is an annotation that was commented out, and `//@formatter:off` speaks to an editor.
    fn is_jml(&self, node: Node) -> bool {
        let rest = Some(node)
            .filter(|node| is_comment(*node))
            .and_then(|node| self.text(node)[2..].strip_prefix('@'));
        rest.is_some_and(|rest| {
            !rest.starts_with(char::is_uppercase) && !rest.starts_with("formatter:")
        })
    }

    pub fn tokens(&self, comments: &[Node]) -> Parsed<Vec<Token>> {
        let mut tokens = Vec::new();
        for &comment in comments {
            let (opening, rest) = self.text(comment).split_at(2);
            let inside =
                if opening == "/*" { rest.strip_suffix("*/").unwrap_or(rest) } else { rest };
            tokens.extend(tokenize(inside, self.position(comment).after(opening))?);
        }
        Ok(tokens)
    }

    /// Comments such as `// @ requires x;`, which formatters make of contracts.
    pub fn near_misses(&self) -> Vec<String> {
        let is_near = |node: &Node| {
            let Some((before, after)) = self.text(*node)[2..].split_once('@') else { return false };
            let word = after.split_whitespace().next().unwrap_or_default();
            !before.is_empty()
                && (before.trim_matches([' ', '\t', '\n', '*']).is_empty()
                    || before.starts_with(['+', '-']))
                && [Place::Class, Place::Method, Place::Code]
                    .into_iter()
                    .any(|place| keyword(place, word).is_some())
        };
        let comments = descendants(self.tree.root_node(), |_| true)
            .into_iter()
            .filter(|node| is_comment(*node));
        let warn = |node| {
            let (path, Position { line, column }) = (self.path.display(), self.position(node));
            format!(
                "{path}:{line}:{column}: this comment is not read as JML, which starts with //@ or /*@"
            )
        };
        comments.filter(is_near).map(warn).collect()
    }

    /// The top-level and member types, and what keeps a comment from belonging to one.
    pub fn declarations(&self) -> (Vec<Declaration<'_>>, Vec<Mistake>) {
        let root = self.tree.root_node();
        let package = children(root).into_iter().find(|node| node.kind() == "package_declaration");
        let prefix =
            package.map(|node| self.dotted(node).replace('.', "/") + "/").unwrap_or_default();
        let mut found = Vec::new();
        let mut pending = vec![(prefix, children(root))];
        while let Some((prefix, nodes)) = pending.pop() {
            for node in nodes.into_iter().filter(|node| is_type_declaration(*node)) {
                let name = format!("{prefix}{}", self.name(node));
                pending.push((format!("{name}$"), members(node)));
                found.push(Declaration { name, node, comments: Vec::new() });
            }
        }
        let (all, mut mistakes) = (descendants(root, |_| true), Vec::new());
        for &comment in all.iter().filter(|node| self.is_jml(**node)) {
            let encloses =
                |each: &Declaration| each.node.byte_range().contains(&comment.start_byte());
            let follows =
                || found.iter().position(|each| each.node.start_byte() >= comment.end_byte());
            match found.iter().rposition(encloses).or_else(follows) {
                Some(owner) => found[owner].comments.push(comment),
                None => mistakes.push(
                    self.position(comment).mistake("this JML comment is outside every class"),
                ),
            }
        }
        if all.iter().any(|node| self.is_jml(*node))
            && let Some(&broken) = all.iter().find(|node| node.is_error() || node.is_missing())
        {
            mistakes = vec![self.position(broken).mistake("this Java syntax cannot be read")];
            found.iter_mut().for_each(|declaration| declaration.comments.clear());
        }
        (found, mistakes)
    }
}
