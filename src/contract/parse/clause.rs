//! Clauses and locations.

use super::Parser;
use crate::contract::class::Field;
use crate::contract::expr::{Clause, Expr, Location, Node};
use crate::contract::lexer::{Parsed, Position, tokenize};
use crate::contract::types::{MAX_DIMENSIONS, Name, THROWABLE, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Class,
    Method,
    Code,
}

/// BCSL's keyword comes first, then JML's other spellings.
const KEYWORDS: [(Place, &str); 16] = [
    (Place::Class, "invariant"),
    (Place::Class, "constraint"),
    (Place::Class, "ghost"),
    (Place::Method, "also"),
    (Place::Method, "pure strictly_pure spec_pure"),
    (Place::Method, "helper"),
    (Place::Method, "requires pre"),
    (Place::Method, "ensures post"),
    (Place::Method, "exsures signals"),
    (Place::Method, "signals_only"),
    (Place::Method, "modifies assignable modifiable assigns writes"),
    (Place::Code, "assert"),
    (Place::Code, "set"),
    (Place::Code, "loop_invariant maintaining maintains invariant"),
    (
        Place::Code,
        "loop_modifies loop_assignable loop_assigns loop_writes modifies assignable assigns",
    ),
    (Place::Code, "decreases decreasing loop_decreases loop_variant"),
];

/// The keyword of the clause that `word` starts there.
pub fn keyword(place: Place, word: &str) -> Option<&'static str> {
    let word = word.strip_suffix("_redundantly").unwrap_or(word);
    let found = KEYWORDS
        .iter()
        .find(|each| each.0 == place && each.1.split(' ').any(|spelling| spelling == word));
    found?.1.split(' ').next()
}

/// A clause's keyword, and whether `static` follows it. A faulty clause has the empty keyword.
pub fn heading(place: Place, clause: &str) -> (&'static str, bool) {
    let tokens = tokenize(clause, Position::default()).unwrap_or_default();
    let word = tokens.first().and_then(|first| keyword(place, &first.text));
    (word.unwrap_or_default(), tokens.get(1).is_some_and(|second| second.text == "static"))
}

/// What `ghost [static] TYPE NAME` declares. It is read before any other class, so a class name must be quoted.
pub fn ghost_field(owner: &Name, clause: &str) -> Option<Field> {
    let tokens = tokenize(clause.strip_prefix("ghost ")?, Position::default()).ok()?;
    let mut tokens = tokens.iter().peekable();
    let is_static = tokens.next_if(|token| token.text == "static").is_some();
    let base = tokens.next()?;
    let mut ty = base.quoted().map(Type::class).or_else(|| Type::primitive(&base.text))?;
    for _ in 0..MAX_DIMENSIONS {
        if tokens.next_if(|token| token.text == "[").is_some() {
            tokens.next();
            ty = ty.array();
        }
    }
    let name = tokens.next()?.name()?.into();
    Some(Field {
        owner: owner.clone(),
        name,
        ty,
        is_static,
        is_ghost: true,
        is_constant: false,
        initial: None,
    })
}

impl Parser<'_> {
    pub(super) fn clause(&mut self) -> Parsed<Clause> {
        let keyword = keyword(self.scope.place, self.peek(0))
            .ok_or_else(|| self.expected("a clause's keyword"))?;
        self.next += 1;
        self.compile(0, keyword.to_owned());
        let is_static = self.scope.place == Place::Class && self.eat("static");
        self.has_this &= !is_static;
        self.has_old |= matches!(keyword, "constraint" | "ensures" | "exsures");
        self.has_result = keyword == "ensures";
        Ok(match keyword {
            "invariant" => Clause::Invariant { is_static, holds: self.predicate()? },
            "constraint" => Clause::Constraint { is_static, holds: self.predicate()? },
            "ghost" => self.ghost()?,
            "also" => Clause::Also,
            "pure" => Clause::Pure,
            "helper" => Clause::Helper,
            "requires" => Clause::Requires(self.predicate()?),
            "ensures" => Clause::Ensures(self.predicate()?),
            "exsures" => self.exsures()?,
            "signals_only" if self.eat("\\nothing") => Clause::SignalsOnly(Vec::new()),
            "signals_only" => Clause::SignalsOnly(self.separated(Self::exception_type)?),
            "modifies" => Clause::Modifies(self.locations()?),
            "assert" => Clause::Assert(self.predicate()?),
            "set" => self.set()?,
            "loop_invariant" => Clause::LoopInvariant(self.predicate()?),
            "loop_modifies" => Clause::LoopModifies(self.locations()?),
            _ => Clause::Decreases(self.expression_of("an int or a long", Type::is_integral)?),
        })
    }

    fn ghost(&mut self) -> Parsed<Clause> {
        let start = self.next;
        let ty = self.required_type()?;
        let name = self.name()?;
        let mut namesakes = self.scope.class.fields.iter().filter(|field| *field.name == *name);
        let field = match (namesakes.next(), namesakes.next()) {
            (Some(field), None) if field.is_ghost && field.ty == ty => field.clone(),
            (None, _) => {
                return Err(
                    self.mistake(start, "write the class of a ghost field between backquotes")
                );
            }
            _ => {
                return Err(
                    self.mistake(self.next - 1, format!("the field `{name}` is declared twice"))
                );
            }
        };
        let initial = if self.eat("=") { Some(self.value_for(&ty)?) } else { None };
        Ok(Clause::Ghost(field, initial))
    }

    fn value_for(&mut self, ty: &Type) -> Parsed<Expr> {
        let (start, value) = (self.next, self.expression()?);
        let is_narrow_literal =
            matches!(*value.node, Node::Literal(_)) && value.ty == Type::Int && ty.is_integral();
        if !is_narrow_literal && !self.is_assignable(&value.ty, ty) {
            return Err(self.mistake(start, format!("expected {ty}, found {}", value.ty)));
        }
        Ok(value.converted(ty))
    }

    fn exception_type(&mut self) -> Parsed<Type> {
        let (start, ty) = (self.next, self.required_type()?);
        if self.scope.world.is_subtype(&ty, &Type::class(THROWABLE)) == Some(false) {
            return Err(self.mistake(start, format!("{ty} is not an exception")));
        }
        Ok(ty)
    }

    fn exsures(&mut self) -> Parsed<Clause> {
        self.expect("(")?;
        let ty = self.exception_type()?;
        if self.peek(0) != ")" {
            self.exception = Some((self.name()?.into(), ty.clone()));
        }
        self.expect(")")?;
        Ok(Clause::Exsures(
            ty,
            if self.peek(0).is_empty() {
                Expr::predicate(Node::Literal(1))
            } else {
                self.predicate()?
            },
        ))
    }

    fn set(&mut self) -> Parsed<Clause> {
        let (start, target) = (self.next, self.postfix()?);
        let location = match &*target.node {
            Node::Field(object, field) if field.is_ghost => {
                Location::Field(object.clone(), field.clone())
            }
            Node::Register(register) if *register > u16::MAX.into() => {
                Location::Register(*register)
            }
            _ => {
                return Err(
                    self.mistake(start, "only a ghost field or a ghost variable can be set")
                );
            }
        };
        let (at, sign) = (self.next, self.peek(0));
        self.next += 1;
        let (operator, operand) = match sign {
            "=" => return Ok(Clause::Set(location, self.value_for(&target.ty)?)),
            "++" | "--" => (&sign[1..], Expr::new(Type::Int, Node::Literal(1))),
            "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=" | ">>>=" => {
                (&sign[..sign.len() - 1], self.expression()?)
            }
            _ => return Err(self.mistake(at, "expected `=`")),
        };
        let ty = target.ty.clone();
        Ok(Clause::Set(location, self.combine(at, operator, target, operand)?.converted(&ty)))
    }

    fn locations(&mut self) -> Parsed<Vec<Location>> {
        Ok(self.separated(Self::location)?.concat())
    }

    fn location(&mut self) -> Parsed<Vec<Location>> {
        let start = self.next;
        if self.eat("\\nothing") || self.eat("\\strictly_nothing") {
            return Ok(Vec::new());
        }
        if self.eat("\\everything") {
            return Ok(vec![Location::Everything]);
        }
        if self.is_dead_variable() {
            self.next += 1;
            self.compile(start, "\\nothing".to_owned());
            return Ok(Vec::new());
        }
        let target = self.postfix()?;
        if self.eat(".") {
            self.expect("*")?;
            let name = target
                .ty
                .class_name()
                .ok_or_else(|| self.mistake(start, format!("{} has no fields", target.ty)))?;
            let fields = self.scope.world.instance_fields(name).into_iter();
            return Ok(fields.map(|field| Location::Field(Some(target.clone()), field)).collect());
        }
        if target.ty.element().is_some() && self.eat("[") {
            let first = if self.eat("*") { None } else { Some(self.index()?) };
            let is_open = first.is_none()
                || self.expect("..").map(|()| self.eat("*") || self.peek(0) == "]")?;
            let last = if is_open { None } else { Some(self.index()?) };
            self.expect("]")?;
            return Ok(vec![Location::Elements(target, first, last)]);
        }
        Ok(vec![match &*target.node {
            Node::Register(register) => Location::Register(*register),
            Node::Field(object, field) => Location::Field(object.clone(), field.clone()),
            Node::Element(array, index) => {
                Location::Elements(array.clone(), Some(index.clone()), Some(index.clone()))
            }
            _ => return Err(self.mistake(start, "expected a variable, a field or array elements")),
        }])
    }

    /// A loop may list a variable that has no value at its head, and so no register there.
    fn is_dead_variable(&self) -> bool {
        let name = self.peek(0);
        let variables = self.scope.method.map_or(&[][..], |method| &method.variables);
        self.scope.place == Place::Code
            && matches!(self.peek(1), "," | "")
            && variables.iter().any(|variable| *variable.name == *name)
            && !self.scope.variables.iter().any(|variable| *variable.name == *name)
            && !self
                .scope
                .world
                .ancestry_of(self.scope.class)
                .classes()
                .flat_map(|class| &class.fields)
                .any(|field| *field.name == *name)
    }
}
