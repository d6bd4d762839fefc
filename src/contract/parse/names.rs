//! Which variable or field a name means (JLS 6.5.6).
//!
//! These are Java's rules, which go by the name alone, and which see ghost fields. The JVM's
//! resolution, by name and descriptor, applies only to instructions.

use std::sync::Arc;

use super::parser::{ClauseParser, ClauseVariable};
use crate::contract::class::{FieldInfo, NamedRegister, THIS_REGISTER};
use crate::contract::expr::{Expr, ExprKind, UnaryOperator};
use crate::contract::lexer::Parsed;
use crate::contract::trusted;
use crate::contract::types::JavaType;

impl ClauseParser<'_> {
    /// Whether the next name is a variable or a member. Those hide a class of the same name.
    pub fn is_value_next(&self) -> bool {
        let name = self.peek(0);
        self.quantified.iter().chain(&self.exception).any(|variable| *variable.name == *name)
            || self.scope.variables.iter().any(|variable| *variable.name == *name)
            || self.is_unreadable(name)
            || self.owner_of_next_member().is_some()
    }

    /// Reads an expression that starts with a name.
    pub fn named_expression(&mut self) -> Parsed<Expr> {
        let at = self.next;
        let name = self.peek(0);
        let is_call = self.peek(1) == "(";

        if !is_call && let Some(variable) = self.variable(name)? {
            return Ok(variable);
        }
        if !is_call && self.is_unreadable(name) {
            let message = format!(
                "the local `{name}` cannot be read here; a variable needs a value, and a statement \
                 after its declaration; for a field, write its class or object before it"
            );
            return Err(self.error(at, message));
        }
        if let Some(owner) = self.owner_of_next_member() {
            return self.unqualified_member(&owner);
        }

        let Some(ty) = self.optional_type() else {
            let what = if is_call { "method" } else { "name" };
            return Err(self.error(at, format!("unknown {what} `{name}`")));
        };
        self.expect(".")?;
        if self.eat("class") {
            return Ok(Expr::new(JavaType::Meta, ExprKind::TypeLiteral(ty)));
        }
        match ty {
            JavaType::Class(owner) => self.member(&owner, None),
            _ => Err(self.expected("`class`")),
        }
    }

    /// Takes the next token as the variable `name`, if there is such a variable.
    pub fn variable(&mut self, name: &str) -> Parsed<Option<Expr>> {
        let at = self.next;
        if let Some(variable) = self.variable_without_register(at, name)? {
            self.advance();
            return Ok(Some(variable));
        }

        let variables = self.scope.variables;
        let Some(variable) = variables.iter().rfind(|variable| *variable.name == *name) else {
            return Ok(None);
        };
        self.advance();
        self.replace_in_bcsl(at, self.register_in_bcsl(variable));
        Ok(Some(Expr::new(variable.ty.clone(), ExprKind::Register(variable.register))))
    }

    /// Finds a variable that BCSL writes by its name, and not as `\reg(n)`.
    fn variable_without_register(&self, at: usize, name: &str) -> Parsed<Option<Expr>> {
        let has_name = |variable: &ClauseVariable| *variable.name == *name;
        if let Some(index) = self.quantified.iter().rposition(has_name) {
            let ty = self.quantified[index].ty.clone();
            return Ok(Some(Expr::new(ty, ExprKind::Quantified(index))));
        }
        if let Some(exception) = &self.exception
            && has_name(exception)
        {
            return Ok(Some(Expr::new(exception.ty.clone(), ExprKind::Exception)));
        }

        match (name, &self.scope.class.superclass) {
            ("this", _) => Ok(Some(self.this(at)?)),
            ("super", Some(superclass)) => {
                Ok(Some(self.this(at)?.converted(&JavaType::Class(superclass.clone()))))
            }
            _ => Ok(None),
        }
    }

    /// Writes a variable as a register, with its type where a reader would assume another.
    fn register_in_bcsl(&self, variable: &NamedRegister) -> String {
        let register = variable.register;
        let assumed = self.parameter_type(register).unwrap_or(JavaType::Int);
        if self.is_in_code() && assumed != variable.ty {
            format!("\\reg({register}, {})", variable.ty.to_bcsl())
        } else {
            format!("\\reg({register})")
        }
    }

    /// Returns the type of the receiver or the parameter that arrives in `register`.
    pub fn parameter_type(&self, register: u32) -> Option<JavaType> {
        if register == THIS_REGISTER && self.allows_this {
            return Some(self.scope.class.ty());
        }
        let parameters = self.scope.method?.parameters();
        let parameter = parameters.iter().find(|parameter| parameter.register == register)?;
        Some(parameter.ty.clone())
    }

    /// Returns `this`, which the token `at` needs.
    pub fn this(&self, at: usize) -> Parsed<Expr> {
        if !self.allows_this {
            let word = &self.tokens[at].text;
            let message = format!("`{word}` needs an object, but this clause is static");
            return Err(self.error(at, message));
        }
        Ok(Expr::new(self.scope.class.ty(), ExprKind::Register(THIS_REGISTER)))
    }

    /// Reads what follows `object.`.
    pub fn member_of(&mut self, object: Expr) -> Parsed<Expr> {
        if object.ty.is_array() && self.eat("length") {
            return Ok(Expr::unary(JavaType::Int, UnaryOperator::Length, object));
        }
        let Some(owner) = object.ty.class_name().cloned() else {
            let message = format!("{} has no member `{}`", object.ty, self.peek(0));
            return Err(self.error(self.next, message));
        };
        self.member(&owner, Some(object))
    }

    /// Reads a field or a call of a method of `owner`.
    pub fn member(&mut self, owner: &str, object: Option<Expr>) -> Parsed<Expr> {
        let at = self.next;
        let name = self.expect_name()?;
        if self.eat("(") {
            return self.call(at, owner, name, object);
        }
        if let Some(constant) = trusted::constant(owner, name) {
            return Ok(constant);
        }

        let Some(field) = self.field_named(owner, name) else {
            let message = format!("{} has no known field `{name}`", JavaType::class(owner));
            return Err(self.error(at, message));
        };
        let object = if field.is_static { None } else { Some(self.receiver(at, object)?) };
        Ok(Expr::new(field.ty.clone(), ExprKind::Field { object, field }))
    }

    /// Demands an object for the instance member whose name is the token `at`.
    pub fn receiver(&self, at: usize, object: Option<Expr>) -> Parsed<Expr> {
        object.ok_or_else(|| {
            let name = &self.tokens[at].text;
            self.error(at, format!("`{name}` is not static, so it needs an object"))
        })
    }

    /// Finds the nearest field of this name that `owner` declares or inherits.
    pub fn field_named(&self, owner: &str, name: &str) -> Option<Arc<FieldInfo>> {
        let ancestry = self.ancestry(owner);
        let mut fields = ancestry.classes().flat_map(|class| &class.fields);
        fields.find(|field| *field.name == *name).cloned()
    }
}
