//! Compiling the contracts of a class and of its methods' headers.

use std::sync::Arc;

use tree_sitter::Node;

use super::annotation::{Item, declarators, implied, items, misplaced};
use super::rewrite::Tables;
use super::source::{
    Declaration, Source, children, descendants, is_type_declaration, lines, members,
};
use crate::classfile::access;
use crate::classfile::bcsl::Row;
use crate::contract::class::{Class, Method, Variable};
use crate::contract::lexer::{Mistake, Parsed, Position, Token};
use crate::contract::parse::{self, Place, Scope, keyword};
use crate::contract::types::Type;
use crate::contract::world::World;

#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// Only ghost fields and `pure`, which clauses anywhere may rely on.
    Declarations,
    Clauses,
}

pub struct Compiler<'a> {
    pub world: &'a World,
    pub class: &'a Arc<Class>,
    pub source: &'a Source,
    pass: Pass,
    tables: Tables,
    pub mistakes: Vec<Mistake>,
}

pub fn row(scope: Scope, tokens: &[Token]) -> Parsed<Row> {
    let (at, text) = (tokens[0].at, parse::read(scope, tokens)?.bcsl);
    if text.len() > u16::MAX.into() {
        return Err(at.mistake("the clause is longer than 65,535 bytes"));
    }
    Ok(Row { offset: 0, from: None, line: at.line.try_into().unwrap_or(0), text })
}

/// Takes the comments that start before `end`.
fn take_before<'c, 't>(comments: &mut &'c [Node<'t>], end: usize) -> &'c [Node<'t>] {
    let taken;
    (taken, *comments) =
        comments.split_at(comments.partition_point(|comment| comment.start_byte() < end));
    taken
}

fn parameters(method: Node) -> Vec<Node> {
    let owner = if method.kind() == "compact_constructor_declaration" {
        method.parent().and_then(|body| body.parent())
    } else {
        Some(method)
    };
    let all = owner
        .and_then(|owner| owner.child_by_field_name("parameters"))
        .map(children)
        .unwrap_or_default();
    all.into_iter().filter(|parameter| parameter.kind() != "receiver_parameter").collect()
}

impl<'a> Compiler<'a> {
    pub fn new(world: &'a World, class: &'a Arc<Class>, source: &'a Source, pass: Pass) -> Self {
        Self { world, class, source, pass, tables: Tables::default(), mistakes: Vec::new() }
    }

    pub fn scope<'s>(
        &self,
        method: Option<&'s Method>,
        place: Place,
        variables: &'s [Variable],
    ) -> Scope<'s>
    where
        'a: 's,
    {
        Scope {
            world: self.world,
            class: self.class,
            method,
            place,
            variables,
            imports: &self.source.imports,
        }
    }

    pub fn noted<T>(&mut self, result: Parsed<T>) -> Option<T> {
        result.map_err(|mistake| self.mistakes.push(mistake)).ok()
    }

    pub fn items(&mut self, comments: &[Node]) -> Vec<Item> {
        items(&self.noted(self.source.tokens(comments)).unwrap_or_default())
    }

    fn refuse(&mut self, items: Vec<Item>) {
        self.mistakes.extend(items.iter().map(|item| match item {
            Item::Modifier(token) => misplaced(token),
            Item::Clause(tokens) => misplaced(&tokens[0]),
        }));
    }

    /// Removes a modifier, and says where it was.
    fn take_modifier(items: &mut Vec<Item>, word: &str) -> Option<Position> {
        let position = |item: &Item| match item {
            Item::Modifier(token)
                if keyword(Place::Method, &token.text).unwrap_or(&token.text) == word =>
            {
                Some(token.at)
            }
            _ => None,
        };
        items
            .extract_if(.., |item| position(item).is_some())
            .last()
            .and_then(|item| position(&item))
    }

    pub fn compile(mut self, declaration: &Declaration) -> (Tables, Vec<Mistake>) {
        let mut comments = &declaration.comments[..];
        let start =
            declaration.node.child_by_field_name("body").map_or(0, |body| body.start_byte());
        let mut header = self.items(take_before(&mut comments, start));
        let pure = Self::take_modifier(&mut header, "pure");
        self.refuse(header);
        for member in members(declaration.node) {
            let own = take_before(&mut comments, member.end_byte());
            let compiled = self.member(member, own, pure);
            self.noted(compiled);
        }
        let rest = self.class_clauses(comments);
        self.refuse(rest);
        (self.tables, self.mistakes)
    }

    fn member(&mut self, member: Node, mut comments: &[Node], pure: Option<Position>) -> Parsed {
        let is_method = matches!(
            member.kind(),
            "method_declaration" | "constructor_declaration" | "compact_constructor_declaration"
        );
        let name = member
            .child_by_field_name("name")
            .or(member.child_by_field_name("declarator"))
            .unwrap_or(member);
        let mut leading = self.class_clauses(take_before(&mut comments, name.start_byte()));
        if is_method && (!leading.is_empty() || !comments.is_empty() || pure.is_some()) {
            leading.extend(
                pure.map(|at| {
                    Item::Modifier(Token { text: "pure".into(), at, follows_blank: true })
                }),
            );
            return self.method(member, leading, comments);
        }
        if member.kind() == "field_declaration"
            && let Some(at) = Self::take_modifier(&mut leading, "non_null")
        {
            for declarator in
                children(member).into_iter().filter(|child| child.kind() == "variable_declarator")
            {
                let name = self.source.name(declarator);
                let is_static =
                    self.class.fields.iter().any(|field| *field.name == *name && field.is_static);
                self.class_row(&implied(
                    &format!("invariant {}{name} != null", if is_static { "static " } else { "" }),
                    at,
                )?);
            }
        }
        self.refuse(leading);
        match comments.first().filter(|_| !is_type_declaration(member)) {
            Some(&inside) => Err(self
                .source
                .position(inside)
                .mistake("JML inside an initialiser is not supported")),
            None => Ok(()),
        }
    }

    fn class_row(&mut self, tokens: &[Token]) {
        if self.pass == Pass::Clauses {
            let row = self.noted(row(self.scope(None, Place::Class, &[]), tokens));
            self.tables.class.extend(row);
        }
    }

    /// Compiles those among the comments, and returns the other items.
    fn class_clauses(&mut self, comments: &[Node]) -> Vec<Item> {
        let (mut rest, mut modifiers) = (Vec::new(), Vec::new());
        for item in self.items(comments) {
            let has =
                |word: &str| modifiers.iter().find(|token: &&Token| token.text == word).cloned();
            match item {
                Item::Modifier(token) if matches!(&*token.text, "static" | "ghost") => {
                    modifiers.push(token)
                }
                Item::Clause(tokens) if has("ghost").is_some() => {
                    let head: Vec<_> = has("ghost").into_iter().chain(has("static")).collect();
                    let declared = self.ghost_fields(&head, &tokens);
                    self.noted(declared);
                    modifiers.clear();
                }
                Item::Clause(mut tokens) if keyword(Place::Class, &tokens[0].text).is_some() => {
                    tokens.splice(
                        1..1,
                        has("static").map(|token| Token { follows_blank: true, ..token }),
                    );
                    self.class_row(&tokens);
                    modifiers.clear();
                }
                other => rest.push(other),
            }
        }
        rest.extend(modifiers.into_iter().map(Item::Modifier));
        rest
    }

    fn ghost_fields(&mut self, head: &[Token], tokens: &[Token]) -> Parsed {
        let (ty, length) = parse::read_type(self.scope(None, Place::Class, &[]), tokens)?;
        for declarator in declarators(&tokens[length..]) {
            let words: Vec<_> = head.iter().map(|token| &*token.text).collect();
            let start = format!("{} {}", words.join(" "), ty.quoted());
            let name = declarator
                .first()
                .ok_or_else(|| tokens[0].at.mistake("a ghost field needs a name"))?;
            if self.pass == Pass::Declarations {
                self.tables.class.push(Row {
                    offset: 0,
                    from: None,
                    line: 0,
                    text: format!("{start} {}", name.text),
                });
            }
            let name = Token { follows_blank: true, ..name.clone() };
            self.class_row(
                &[&implied(&start, tokens[0].at)?, &[name][..], &declarator[1..]].concat(),
            );
        }
        Ok(())
    }

    fn parameter_name(&self, parameter: Node) -> &'a str {
        let declarator =
            children(parameter).into_iter().find(|child| child.kind() == "variable_declarator");
        self.source.name(declarator.unwrap_or(parameter))
    }

    /// How well a parameter's text fits a type: 2 by name, 1 if it may be a type variable, 0 not at all.
    fn fit(&self, parameter: Node, mut ty: &Type) -> usize {
        let parts =
            descendants(parameter, |node| !matches!(node.kind(), "modifiers" | "type_arguments"));
        for _ in parts.iter().filter(|part| matches!(part.kind(), "[" | "...")) {
            let Some(element) = ty.element() else { return 0 };
            ty = element;
        }
        let is_name = |part: &&Node| {
            matches!(
                part.kind(),
                "type_identifier" | "integral_type" | "floating_point_type" | "boolean_type"
            )
        };
        let written = parts.iter().rfind(is_name).map_or("", |&part| self.source.text(part));
        let name = ty.to_string();
        if name == written || name.ends_with(&format!("${written}")) {
            return 2;
        }
        usize::from(ty.class_name().is_some() && Type::primitive(written).is_none())
    }

    /// The constructors of inner classes and enums have more parameters in front than their source shows.
    fn find_method(&self, node: Node) -> Parsed<usize> {
        let name =
            if node.kind() == "method_declaration" { self.source.name(node) } else { "<init>" };
        let parameters = parameters(node);
        let score = |method: &Method| {
            let hidden = method
                .parameters
                .len()
                .checked_sub(parameters.len())
                .filter(|&more| more == 0 || name == "<init>")?;
            let fits = parameters
                .iter()
                .zip(&method.parameters[hidden..])
                .map(|(&parameter, ty)| self.fit(parameter, ty));
            let is_in_place = method.lines.is_empty()
                || method.lines.iter().any(|row| lines(node).contains(&row.1.into()));
            let fit: usize = fits.map(|fit| (fit > 0).then_some(fit)).sum::<Option<_>>()?;
            is_in_place.then_some((fit, usize::MAX - hidden))
        };
        let named = self
            .class
            .methods
            .iter()
            .enumerate()
            .filter(|(_, method)| *method.name == *name && !method.has(access::SYNTHETIC));
        let mut scored: Vec<_> =
            named.filter_map(|(index, method)| Some((score(method)?, index))).collect();
        scored.sort_unstable();
        let at = self.source.position(node.child_by_field_name("name").unwrap_or(node));
        match scored[..] {
            [] => Err(at.mistake(format!(
                "{} has no such method on these lines; compile this source again",
                self.class.name
            ))),
            [.., (second, _), (best, _)] if second == best => {
                Err(at.mistake("this overload cannot be told from another"))
            }
            [.., (_, index)] => Ok(index),
        }
    }

    fn method(&mut self, node: Node, mut leading: Vec<Item>, mut comments: &[Node]) -> Parsed {
        let (index, class) = (self.find_method(node)?, self.class);
        let (method, parameters) = (&class.methods[index], parameters(node));
        let has_variables = !method.is_static() || !method.parameters.is_empty();
        if method.has_code
            && (method.lines.is_empty() || has_variables && method.variables.is_empty())
        {
            return Err(self.no_debug_tables(node));
        }
        let registers = method.registers().skip(method.parameters.len() - parameters.len());
        let (mut variables, mut in_every_case) = (Vec::new(), Vec::new());
        for (&parameter, (register, ty)) in parameters.iter().zip(registers) {
            let name = self.parameter_name(parameter);
            variables.push(Variable { name: name.into(), register, ty: ty.clone(), scope: 0..0 });
            let mut modifiers = self.items(take_before(&mut comments, parameter.end_byte()));
            if let Some(at) = Self::take_modifier(&mut modifiers, "non_null") {
                in_every_case.push(implied(&format!("requires {name} != null"), at)?);
            }
            self.refuse(modifiers);
        }
        let body = node.child_by_field_name("body");
        leading.extend(
            self.items(take_before(
                &mut comments,
                body.map_or(usize::MAX, |body| body.start_byte()),
            )),
        );
        if let Some(at) = Self::take_modifier(&mut leading, "non_null") {
            in_every_case.push(implied("ensures \\result != null", at)?);
        }
        let mut clauses = Vec::new();
        for word in ["pure", "helper"] {
            clauses.extend(
                Self::take_modifier(&mut leading, word).map(|at| implied(word, at)).transpose()?,
            );
        }
        if self.pass == Pass::Clauses {
            let is_stray = |item: &mut Item| matches!(item, Item::Clause(tokens) if keyword(Place::Method, &tokens[0].text).is_none());
            self.refuse(leading.extract_if(.., is_stray).collect());
            clauses.extend(cases(leading, &in_every_case)?);
            if let Some(body) = body.filter(|_| !comments.is_empty()) {
                let rows = self.body(index, body, comments)?;
                self.tables.code.insert(index, rows);
            }
        }
        let scope = self.scope(Some(method), Place::Method, &variables);
        let rows = clauses.iter().filter_map(|tokens| self.noted(row(scope, tokens))).collect();
        self.tables.methods.insert(index, rows);
        Ok(())
    }

    pub fn no_debug_tables(&self, node: Node) -> Mistake {
        let message = format!(
            "{} lacks line numbers or variable names; compile it with javac -g",
            self.class.name
        );
        self.source.position(node).mistake(message)
    }
}

/// A method's clauses with `also` between its cases. Nested cases repeat the clauses before their `{|`.
fn cases(items: Vec<Item>, in_every_case: &[Vec<Token>]) -> Parsed<Vec<Vec<Token>>> {
    const MAX_CLAUSES: usize = 10_000;
    #[derive(Clone, Default)]
    struct Draft {
        clauses: Vec<Vec<Token>>,
        exceptional: Option<Position>,
    }
    let (mut drafts, mut open, mut shared) = (Vec::new(), None::<Draft>, Vec::<Draft>::new());
    for item in items {
        let token = match item {
            Item::Clause(tokens) => {
                open.get_or_insert_with(|| shared.last().cloned().unwrap_or_default())
                    .clauses
                    .push(tokens);
                continue;
            }
            Item::Modifier(token) => token,
        };
        match &*token.text {
            "also" => drafts.extend(open.take()),
            "{|" => shared.push(open.take().or_else(|| shared.last().cloned()).unwrap_or_default()),
            "|}" if shared.pop().is_some() => drafts.extend(open.take()),
            word if word.contains("behavio") && open.is_none() => {
                let exceptional = word.starts_with("exceptional").then_some(token.at);
                let clauses = if exceptional.is_some() {
                    vec![implied("ensures false", token.at)?]
                } else {
                    Vec::new()
                };
                open = Some(Draft { clauses, exceptional });
            }
            word if word.contains("behavio") => {
                return Err(token.at.mistake("expected `also` before another case"));
            }
            _ => return Err(misplaced(&token)),
        }
        if drafts.iter().chain(&shared).map(|draft| 1 + draft.clauses.len()).sum::<usize>()
            > MAX_CLAUSES
        {
            return Err(token.at.mistake("the method has too many cases"));
        }
    }
    drafts.extend(open);
    if drafts.is_empty() && !in_every_case.is_empty() {
        drafts.push(Draft::default());
    }
    let mut clauses = Vec::new();
    for Draft { clauses: own, exceptional } in drafts {
        let at = own.first().map_or(Position::default(), |tokens| tokens[0].at);
        if !clauses.is_empty() {
            clauses.push(implied("also", at)?);
        }
        let is_about_exceptions = |tokens: &Vec<Token>| {
            matches!(keyword(Place::Method, &tokens[0].text), Some("exsures" | "signals_only"))
        };
        let open_ended = exceptional.filter(|_| !own.iter().any(is_about_exceptions));
        clauses.extend(own.is_empty().then(|| implied("requires true", at)).transpose()?);
        clauses.extend(in_every_case.iter().cloned().chain(own));
        clauses.extend(
            open_ended.map(|at| implied("signals_only java.lang.Exception", at)).transpose()?,
        );
    }
    Ok(clauses)
}
