//! Literals, selections, quantifiers and the backslash words.

use super::operators::relation;
use super::{COUNT, Parser, Place};
use crate::contract::expr::{Expr, Node, Operator};
use crate::contract::lexer::Parsed;
use crate::contract::types::Type;

fn character(literal: &str) -> Option<u16> {
    let inside = literal.strip_prefix('\'')?.strip_suffix('\'')?;
    let Some(escape) = inside.strip_prefix('\\') else {
        return inside.encode_utf16().next().filter(|_| inside.encode_utf16().count() == 1);
    };
    match ["b", "t", "n", "f", "r", "s", "\"", "'", "\\"]
        .iter()
        .position(|&letter| letter == escape)
    {
        Some(position) => Some(b"\x08\t\n\x0c\r \"'\\"[position].into()),
        None => escape
            .strip_prefix('u')
            .map_or(u16::from_str_radix(escape, 8), |hex| u16::from_str_radix(hex, 16))
            .ok(),
    }
}

impl Parser<'_> {
    /// Stops before `.*`, `[*]` and `[a..b]`, which only locations have.
    pub(super) fn postfix(&mut self) -> Parsed<Expr> {
        let mut expr = self.primary()?;
        loop {
            let at = self.next;
            if self.peek(0) == "." && self.peek(1) != "*" {
                self.next += 1;
                expr = self.member_of(expr)?;
            } else if self.peek(0) == "[" && !self.is_range_next() {
                let element = expr.ty.element().cloned();
                let element = element
                    .ok_or_else(|| self.mistake(at, format!("{} is not an array", expr.ty)))?;
                self.next += 1;
                expr = Expr::new(element, Node::Element(expr, self.index()?));
                self.expect("]")?;
            } else {
                return Ok(expr);
            }
            expr = self.bounded(expr)?;
        }
    }

    fn is_range_next(&self) -> bool {
        let mut depth = 0;
        let mut inside = self.tokens[self.next..].iter().map_while(|token| {
            depth += i32::from(token.text == "[") - i32::from(token.text == "]");
            (depth > 0).then_some(depth == 1 && token.text == "..")
        });
        self.peek(1) == "*" || inside.any(|is_dots| is_dots)
    }

    pub(super) fn number(&mut self, is_negative: bool) -> Parsed<Expr> {
        let (at, text) = (self.next, self.peek(0).replace('_', "").to_ascii_lowercase());
        self.next += 1;
        let (digits, ty, bits) =
            text.strip_suffix('l').map_or((&*text, Type::Int, 32), |rest| (rest, Type::Long, 64));
        let prefixed = [("0x", 16), ("0b", 2), ("0", 8)].into_iter().find_map(|(prefix, radix)| {
            Some((digits.strip_prefix(prefix).filter(|rest| !rest.is_empty())?, radix))
        });
        let (digits, radix) = prefixed.unwrap_or((digits, 10));
        let Ok(magnitude) = i128::from_str_radix(digits, radix) else {
            let is_floating = text.contains(['.', 'e', 'f', 'd'])
                && text.trim_end_matches(['f', 'd']).parse::<f64>().is_ok();
            let ty = if text.ends_with('f') { Type::Float } else { Type::Double };
            return is_floating
                .then(|| Expr::new(ty, Node::Floating))
                .ok_or_else(|| self.mistake(at, "this is not a number"));
        };
        if magnitude
            >= if radix == 10 { (1 << (bits - 1)) + i128::from(is_negative) } else { 1 << bits }
        {
            return Err(self.mistake(at, format!("the number is too large for {ty}")));
        }
        let value = if is_negative { -magnitude } else { magnitude };
        Ok(Expr::new(
            ty,
            Node::Literal(if bits == 32 { (value as i32).into() } else { value as i64 }),
        ))
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let (at, text) = (self.next, self.peek(0));
        if text.starts_with(|c: char| c.is_ascii_digit()) {
            return self.number(false);
        }
        // The paper writes these without a backslash.
        let is_of_paper = matches!((text, self.peek(1)), ("st" | "reg", "(") | ("cntr", _))
            && !self.is_value_next();
        if self.peek_name(0).is_some() && !matches!(text, "true" | "false" | "null") && !is_of_paper
        {
            return self.named();
        }
        self.next += 1;
        match text {
            "true" | "false" => Ok(Expr::predicate(Node::Literal((text == "true").into()))),
            "null" => Ok(Expr::new(Type::Null, Node::Literal(0))),
            "(" if self.peek(0) == "*" => {
                Err(self.mistake(at, "an informal description cannot be proved"))
            }
            "(" => self.expression().and_then(|inner| self.expect(")").map(|()| inner)),
            _ if is_of_paper || text.starts_with('\\') => {
                self.built_in(at, text.trim_start_matches('\\'))
            }
            _ if text.starts_with('"') => {
                Err(self.mistake(at, "string literals are not supported in contracts"))
            }
            _ => character(text)
                .map(|unit| Expr::new(Type::Char, Node::Literal(unit.into())))
                .ok_or_else(|| {
                    self.next = at;
                    self.expected("an expression")
                }),
        }
    }

    fn argument(&mut self, what: &str, fits: impl FnOnce(&Type) -> bool) -> Parsed<Expr> {
        self.expect("(")?;
        let argument = self.expression_of(what, fits)?;
        self.expect(")").map(|()| argument)
    }

    fn built_in(&mut self, at: usize, word: &str) -> Parsed<Expr> {
        let meta = |node| Expr::new(Type::Meta, node);
        Ok(match word {
            "forall" | "exists" => self.quantifier(word == "forall")?,
            "result" => match self.scope.method.map(|method| &method.result) {
                Some(Type::Void) => return Err(self.mistake(at, "a void method has no \\result")),
                Some(ty) if self.has_result => Expr::new(ty.clone(), Node::Result),
                _ => return Err(self.mistake(at, "\\result belongs in `ensures`, outside \\old")),
            },
            "old" | "pre" | "fresh" if !self.has_old => {
                return Err(self.mistake(at, format!("\\{word} has no meaning in this clause")));
            }
            "old" | "pre" => {
                let has_result = std::mem::take(&mut self.has_result);
                let inner = self.argument("a value", |_| true)?;
                self.has_result = has_result;
                Expr::new(inner.ty.clone(), Node::Old(inner))
            }
            "fresh" => {
                Expr::predicate(Node::Fresh(self.argument("a reference", Type::is_reference)?))
            }
            "nonnullelements" => {
                let array = self.argument("an array of references", |ty| {
                    ty.element().is_some_and(Type::is_reference)
                })?;
                Expr::predicate(Node::NonNullElements(array))
            }
            "invariant_for" => Expr::predicate(Node::InvariantFor(
                self.argument("an object", |ty| ty.class_name().is_some())?,
            )),
            "typeof" => meta(Node::TypeOf(self.argument("a reference", Type::is_reference)?)),
            "elemtype" => {
                let inner = self
                    .argument("a type or an array", |ty| *ty == Type::Meta || ty.is_reference())?;
                meta(Node::ElementType(if inner.ty == Type::Meta {
                    inner
                } else {
                    meta(Node::TypeOf(inner))
                }))
            }
            "type" => {
                self.expect("(")?;
                let ty = self.required_type()?;
                self.expect(")").map(|()| meta(Node::TypeLiteral(ty)))?
            }
            "st" | "cntr" if self.scope.place != Place::Code => {
                return Err(self.mistake(at, "stack expressions belong in clauses inside code"));
            }
            "cntr" => Expr::new(Type::Int, Node::StackCounter),
            "st" => {
                let (position, ty) = self.slot()?;
                Expr::new(ty.unwrap_or(Type::Int), Node::Stack(position))
            }
            "count" | "index" => {
                self.next = at;
                let index = self.variable(COUNT)?;
                index.ok_or_else(|| {
                    self.mistake(
                        at,
                        format!("\\{word} belongs in the clauses of a `for` over an array"),
                    )
                })?
            }
            "reg" => self.register(at)?,
            _ => return Err(self.mistake(at, format!("\\{word} is not supported here"))),
        })
    }

    /// `(NUMBER)` or `(NUMBER, TYPE)`.
    fn slot(&mut self) -> Parsed<(Expr, Option<Type>)> {
        self.expect("(")?;
        let number = self.index()?;
        let ty = if self.eat(",") { Some(self.required_type()?) } else { None };
        self.expect(")").map(|()| (number, ty))
    }

    fn register(&mut self, at: usize) -> Parsed<Expr> {
        let (number, stated) = self.slot()?;
        let Node::Literal(register @ 0..) = *number.node else {
            return Err(self.mistake(at, "a register is named by a plain number"));
        };
        let register = register as u32;
        let is_parameter = self.parameter_type(register).is_some();
        let ty = match (stated, self.parameter_type(register)) {
            (Some(ty), _) if self.scope.place == Place::Code => ty,
            (None, Some(ty)) => ty,
            (None, None) if self.scope.place == Place::Code => Type::Int,
            _ if is_parameter => {
                return Err(self.mistake(at, "a parameter has the type that its descriptor gives"));
            }
            _ => return Err(self.mistake(at, format!("register {register} holds no parameter"))),
        };
        if let Some(variable) =
            self.scope.variables.iter().rfind(|variable| variable.register == register)
        {
            self.to_source.push((at..self.next, variable.name.to_string()));
        }
        Ok(Expr::new(ty, Node::Register(register)))
    }

    fn quantifier(&mut self, is_universal: bool) -> Parsed<Expr> {
        let outer = self.bound.len();
        let ty = self.required_type()?;
        for name in self.separated(Self::name)? {
            self.bound.push((name.into(), ty.clone()));
        }
        self.expect(";")?;
        let first =
            if self.peek(0) == ";" { Expr::predicate(Node::Literal(1)) } else { self.predicate()? };
        let body = match (self.eat(";"), is_universal) {
            (false, _) => first,
            (true, true) => relation(Operator::Or, first.negated(), self.predicate()?),
            (true, false) => relation(Operator::And, first, self.predicate()?),
        };
        let types = self.bound.drain(outer..).map(|(_, ty)| ty).collect();
        Ok(if is_universal {
            Expr::predicate(Node::ForAll(types, body))
        } else {
            Expr::predicate(Node::ForAll(types, body.negated())).negated()
        })
    }
}
