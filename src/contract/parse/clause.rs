//! Clauses, and the locations that they list.

use super::parser::{ClauseParser, ClauseScope, ClauseVariable, join_tokens};
use crate::contract::class::{FIRST_GHOST_REGISTER, NamedRegister};
use crate::contract::expr::{Clause, ExceptionalPostcondition, Expr, ExprKind, ModifiedLocation};
use crate::contract::keywords::{ClausePlace, Keyword};
use crate::contract::lexer::{ContractToken, Parsed};
use crate::contract::trusted;
use crate::contract::types::{JavaType, THROWABLE};

/// A clause, with its text in both languages.
pub struct ParsedClause {
    pub clause: Clause,
    /// The text for the attribute.
    pub bcsl: String,
    /// The text for messages.
    pub in_source_names: String,
}

/// Reads `tokens` as one clause, with or without its semicolon.
pub fn parse_clause(scope: ClauseScope, mut tokens: &[ContractToken]) -> Parsed<ParsedClause> {
    if let [rest @ .., last] = tokens
        && last.text == ";"
    {
        tokens = rest;
    }

    let mut parser = ClauseParser::new(scope, tokens);
    let clause = parser.clause()?;
    if parser.next < tokens.len() {
        return Err(parser.expected("`;`"));
    }

    Ok(ParsedClause {
        clause,
        bcsl: join_tokens(tokens, parser.to_bcsl),
        in_source_names: join_tokens(tokens, parser.to_source).replace('`', ""),
    })
}

impl ClauseParser<'_> {
    fn clause(&mut self) -> Parsed<Clause> {
        let Some(keyword) = Keyword::of_word(self.scope.place, self.peek(0)) else {
            return Err(self.expected("a clause's keyword"));
        };
        self.advance();
        self.replace_in_bcsl(0, keyword.as_str().to_owned());

        let is_static = self.scope.place == ClausePlace::Class && self.eat("static");
        if is_static {
            self.allows_this = false;
        }
        if matches!(keyword, Keyword::Constraint | Keyword::Ensures | Keyword::Exsures) {
            self.allows_old = true;
        }
        self.allows_result = keyword == Keyword::Ensures;

        Ok(match keyword {
            Keyword::Invariant => Clause::Invariant { is_static, predicate: self.predicate()? },
            Keyword::Constraint => Clause::Constraint { is_static, predicate: self.predicate()? },
            Keyword::Ghost => self.ghost()?,
            Keyword::Also => Clause::Also,
            Keyword::Pure => Clause::Pure,
            Keyword::Helper => Clause::Helper,
            Keyword::Requires => Clause::Requires(self.predicate()?),
            Keyword::Ensures => Clause::Ensures(self.predicate()?),
            Keyword::Exsures => Clause::Exsures(self.exsures()?),
            Keyword::SignalsOnly => Clause::SignalsOnly(self.exception_types()?),
            Keyword::Modifies => Clause::Modifies(self.locations()?),
            Keyword::Assert => Clause::Assert(self.predicate()?),
            Keyword::Set => self.set()?,
            Keyword::LoopInvariant => Clause::LoopInvariant(self.predicate()?),
            Keyword::LoopModifies => Clause::LoopModifies(self.locations()?),
            Keyword::Decreases => {
                Clause::Decreases(self.expression_of("an int or a long", JavaType::is_integral)?)
            }
        })
    }

    /// Reads `TYPE NAME [= VALUE]`.
    fn ghost(&mut self) -> Parsed<Clause> {
        let start = self.next;
        let ty = self.required_type()?;
        let name_token = self.next;
        let name = self.expect_name()?;

        // Reading the class has made a field of this clause, unless its type needed a lookup.
        let fields = &self.scope.class.fields;
        let same_name: Vec<_> = fields.iter().filter(|field| *field.name == *name).collect();
        let field = match same_name[..] {
            [field] if field.is_ghost && field.ty == ty => field.clone(),
            [] => {
                let message = "write the class of a ghost field between backquotes";
                return Err(self.error(start, message));
            }
            _ => {
                let message = format!("the field `{name}` is declared twice");
                return Err(self.error(name_token, message));
            }
        };

        let initial = if self.eat("=") { Some(self.assigned_value(&ty)?) } else { None };
        Ok(Clause::Ghost { field, initial })
    }

    /// Reads the value that is assigned to a variable of type `ty`.
    fn assigned_value(&mut self, ty: &JavaType) -> Parsed<Expr> {
        let start = self.next;
        let value = self.expression()?;

        // As in `byte b = 1`, an int literal may be narrowed without a cast.
        let is_int_literal =
            matches!(*value.kind, ExprKind::Literal(_)) && value.ty == JavaType::Int;
        let fits = (is_int_literal && ty.is_integral()) || self.is_assignable(&value.ty, ty);
        if !fits {
            return Err(self.error(start, format!("expected {ty}, found {}", value.ty)));
        }
        Ok(value.converted(ty))
    }

    fn exception_type(&mut self) -> Parsed<JavaType> {
        let start = self.next;
        let ty = self.required_type()?;
        if !self.scope.classes.may_be_subtype(&ty, &JavaType::class(THROWABLE)) {
            return Err(self.error(start, format!("{ty} is not an exception")));
        }
        Ok(ty)
    }

    fn exception_types(&mut self) -> Parsed<Vec<JavaType>> {
        if self.eat("\\nothing") {
            return Ok(Vec::new());
        }
        self.comma_separated(Self::exception_type)
    }

    /// Reads `(TYPE [NAME]) [PREDICATE]`.
    fn exsures(&mut self) -> Parsed<ExceptionalPostcondition> {
        self.expect("(")?;
        let exception = self.exception_type()?;
        if self.peek(0) != ")" {
            let name = self.expect_name()?.into();
            self.exception = Some(ClauseVariable { name, ty: exception.clone() });
        }
        self.expect(")")?;

        let is_at_end = self.peek(0).is_empty();
        let predicate = if is_at_end { Expr::boolean(true) } else { self.predicate()? };
        Ok(ExceptionalPostcondition { exception, predicate })
    }

    /// Reads an assignment to a ghost.
    fn set(&mut self) -> Parsed<Clause> {
        let start = self.next;
        let variable = self.postfix()?;

        // A clause must not change what the code sees, or the proof would be of another program.
        let target = match &*variable.kind {
            ExprKind::Field { object, field } if field.is_ghost => {
                ModifiedLocation::Field { object: object.clone(), field: field.clone() }
            }
            ExprKind::Register(register) if *register >= FIRST_GHOST_REGISTER => {
                ModifiedLocation::Register(*register)
            }
            _ => return Err(self.error(start, "only a ghost field or a ghost variable can be set")),
        };
        Ok(Clause::Set { target, value: self.new_value_of(variable)? })
    }

    /// Reads `= VALUE`, `+= VALUE`, `++` or the like, and returns the value that is stored.
    fn new_value_of(&mut self, variable: Expr) -> Parsed<Expr> {
        let ty = variable.ty.clone();
        let at = self.next;
        let value = match self.advance() {
            "=" => self.assigned_value(&ty)?,
            "++" => self.combine(at, "+", variable, Expr::int(1))?,
            "--" => self.combine(at, "-", variable, Expr::int(1))?,
            sign @ ("+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>="
            | ">>>=") => {
                let operand = self.expression()?;
                self.combine(at, sign.trim_end_matches('='), variable, operand)?
            }
            _ => return Err(self.error(at, "expected `=`")),
        };
        Ok(value.converted(&ty))
    }

    fn locations(&mut self) -> Parsed<Vec<ModifiedLocation>> {
        Ok(self.comma_separated(Self::location)?.concat())
    }

    /// Reads one item of a list of locations, which may stand for none or for several.
    fn location(&mut self) -> Parsed<Vec<ModifiedLocation>> {
        let start = self.next;
        if self.eat("\\nothing") || self.eat("\\strictly_nothing") {
            return Ok(Vec::new());
        }
        if self.eat("\\everything") {
            return Ok(vec![ModifiedLocation::Everything]);
        }
        if self.is_dead_variable_next() {
            self.advance();
            self.replace_in_bcsl(start, "\\nothing".to_owned());
            return Ok(Vec::new());
        }

        let target = self.postfix()?;
        if self.eat(".") {
            self.expect("*")?;
            return self.all_fields(start, &target);
        }
        if target.ty.is_array() && self.eat("[") {
            return Ok(vec![self.element_range(target)?]);
        }

        let location = match &*target.kind {
            ExprKind::Register(register) => ModifiedLocation::Register(*register),
            ExprKind::Field { object, field } => {
                ModifiedLocation::Field { object: object.clone(), field: field.clone() }
            }
            ExprKind::Element { array, index } => ModifiedLocation::Elements {
                array: array.clone(),
                first: Some(index.clone()),
                last: Some(index.clone()),
            },
            _ => return Err(self.error(start, "expected a variable, a field or array elements")),
        };
        Ok(vec![location])
    }

    /// Lists the locations of `object.*`.
    fn all_fields(&self, start: usize, object: &Expr) -> Parsed<Vec<ModifiedLocation>> {
        let Some(class) = object.ty.class_name() else {
            return Err(self.error(start, format!("{} has no fields", object.ty)));
        };
        let declared = self.scope.classes.instance_fields(class);
        let fields = declared.into_iter().chain(trusted::hidden_state(class));
        Ok(fields
            .map(|field| ModifiedLocation::Field { object: Some(object.clone()), field })
            .collect())
    }

    /// Reads what follows `array[`: one of `*]`, `i..]`, `i..*]` and `i..j]`.
    fn element_range(&mut self, array: Expr) -> Parsed<ModifiedLocation> {
        let mut first = None;
        let mut last = None;
        if !self.eat("*") {
            first = Some(self.index()?);
            self.expect("..")?;
            if !self.eat("*") && self.peek(0) != "]" {
                last = Some(self.index()?);
            }
        }
        self.expect("]")?;
        Ok(ModifiedLocation::Elements { array, first, last })
    }

    /// Whether the next location is a local variable that has no value here.
    ///
    /// A loop may list a variable that its body assigns first. That has no register at the head.
    fn is_dead_variable_next(&self) -> bool {
        let Some(method) = self.scope.method else { return false };
        if !self.is_in_code() || !matches!(self.peek(1), "," | "") {
            return false;
        }

        let name = self.peek(0);
        let has_name = |variable: &NamedRegister| *variable.name == *name;
        let is_local = self.is_unreadable(name)
            || (method.variables.iter().any(has_name) && self.owner_of_next_member().is_none());
        is_local && !self.scope.variables.iter().any(has_name)
    }
}
