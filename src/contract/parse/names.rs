//! Which variable, field or method a name means (JLS 6.5.6 and 15.12).
//!
//! These are Java's rules, which go by a name and the types of the arguments, and which see ghost
//! fields. The JVM's resolution, by name and descriptor, applies only to instructions.

use std::sync::Arc;

use super::parser::{ClauseParser, ClauseVariable, Replacement};
use crate::contract::class::{DeclaredMethod, FieldInfo, MethodInfo, NamedRegister, THIS_REGISTER};
use crate::contract::expr::{Expr, ExprKind, UnaryOperator};
use crate::contract::keywords::Keyword;
use crate::contract::lexer::Parsed;
use crate::contract::trusted;
use crate::contract::types::{JavaType, SharedName};

impl ClauseParser<'_> {
    /// Whether the next name is a variable or a member. Those hide a class of the same name.
    pub fn is_value_next(&self) -> bool {
        let name = self.peek(0);
        self.quantified.iter().chain(&self.exception).any(|variable| *variable.name == *name)
            || self.scope.variables.iter().any(|variable| *variable.name == *name)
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

    fn this(&self, at: usize) -> Parsed<Expr> {
        if !self.allows_this {
            let word = &self.tokens[at].text;
            let message = format!("`{word}` needs an object, but this clause is static");
            return Err(self.error(at, message));
        }
        Ok(Expr::new(self.scope.class.ty(), ExprKind::Register(THIS_REGISTER)))
    }

    /// Finds the class of which the next name is a member that needs no qualifier: an enclosing
    /// class, or one with a static import.
    fn owner_of_next_member(&self) -> Option<SharedName> {
        let name = self.peek(0);
        let mut owners: Vec<SharedName> = self.enclosing_classes().map(Into::into).collect();
        for import in &self.scope.imports.statics {
            if let Some((owner, last)) = import.rsplit_once('.')
                && (last == name || last == "*")
            {
                owners.extend(self.qualified_class(owner));
            }
        }

        let is_call = self.peek(1) == "(";
        owners.into_iter().find(|owner| {
            if is_call {
                !self.methods_named(owner, name).is_empty()
            } else {
                self.field_named(owner, name).is_some() || trusted::constant(owner, name).is_some()
            }
        })
    }

    /// Reads a member of `owner` that has no qualifier, and gives it one in BCSL.
    fn unqualified_member(&mut self, owner: &str) -> Parsed<Expr> {
        let at = self.next;
        let name = self.peek(0);

        // A clause has no way to reach the instance of an enclosing class.
        let this = if *self.scope.class.name == *owner { self.this(at).ok() } else { None };
        let member = self.member(owner, this)?;

        let uses_this = match &*member.kind {
            ExprKind::Field { object, .. } => object.is_some(),
            ExprKind::Call { method, .. } => !method.is_static(),
            _ => false,
        };
        let text = if uses_this { format!("this.{name}") } else { format!("`{owner}`.{name}") };
        self.to_bcsl.push(Replacement { tokens: at..at + 1, text });
        Ok(member)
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
    fn member(&mut self, owner: &str, object: Option<Expr>) -> Parsed<Expr> {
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
    fn receiver(&self, at: usize, object: Option<Expr>) -> Parsed<Expr> {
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

    /// Lists the methods of this name in `owner` and its supertypes, the nearest first.
    fn methods_named(&self, owner: &str, name: &str) -> Vec<DeclaredMethod> {
        let ancestry = self.ancestry(owner);
        let stand_in = trusted::class(owner);
        let mut methods = Vec::new();
        for class in ancestry.classes().chain(&stand_in) {
            methods.extend(class.declared_methods().filter(|method| *method.name == *name));
        }
        methods
    }

    /// Reads the arguments of a call, after its opening parenthesis.
    fn call(&mut self, at: usize, owner: &str, name: &str, object: Option<Expr>) -> Parsed<Expr> {
        let written =
            if self.peek(0) == ")" { Vec::new() } else { self.comma_separated(Self::expression)? };
        self.expect(")")?;

        let types: Vec<_> = written.iter().map(|argument| argument.ty.clone()).collect();
        let method = self.pure_overload(at, owner, name, &types)?;

        let mut arguments = Vec::new();
        if !method.is_static() {
            arguments.push(self.receiver(at, object)?);
        }
        for (argument, ty) in written.into_iter().zip(&method.parameter_types) {
            arguments.push(argument.converted(ty));
        }
        Ok(Expr::new(method.result.clone(), ExprKind::Call { method, arguments }))
    }

    /// Chooses the most specific overload for the arguments (JLS 15.12.2.5), which must be pure.
    fn pure_overload(
        &self,
        at: usize,
        owner: &str,
        name: &str,
        arguments: &[JavaType],
    ) -> Parsed<DeclaredMethod> {
        let mut applicable = self.methods_named(owner, name);
        applicable.retain(|method| self.accepts(method, arguments));

        let is_most_specific = |method: &&DeclaredMethod| {
            applicable.iter().all(|other| self.accepts(other, &method.parameter_types))
        };
        let Some(method) = applicable.iter().find(is_most_specific) else {
            let owner = JavaType::class(owner);
            let message = format!("{owner} has no known method `{name}` for these arguments");
            return Err(self.error(at, message));
        };

        // A method inherits `pure` from those that it overrides.
        let is_pure = applicable
            .iter()
            .any(|other| other.descriptor == method.descriptor && other.has_clause(Keyword::Pure));
        if !is_pure || method.result == JavaType::Void {
            let message =
                format!("a contract can only call `pure` methods with a result; `{name}` is none");
            return Err(self.error(at, message));
        }
        Ok(method.clone())
    }

    fn accepts(&self, method: &MethodInfo, arguments: &[JavaType]) -> bool {
        let parameters = &method.parameter_types;
        parameters.len() == arguments.len()
            && arguments.iter().zip(parameters).all(|(from, to)| self.is_assignable(from, to))
    }
}
