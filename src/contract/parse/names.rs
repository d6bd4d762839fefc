//! What a name means: a variable, a member or a type (JLS 6.5).

use std::sync::Arc;

use super::{Parser, Place};
use crate::contract::class::Field;
use crate::contract::expr::{Expr, Node};
use crate::contract::lexer::Parsed;
use crate::contract::library;
use crate::contract::types::{MAX_DIMENSIONS, Name, Type};
use crate::contract::world::{Ancestry, MethodRef};

/// No package is nested deeper.
const MAX_NAME_PARTS: usize = 32;

/// A source file's imports, with dots, and with `.*` where they have it.
#[derive(Default)]
pub struct Imports {
    pub types: Vec<String>,
    pub statics: Vec<String>,
}

/// What each import would make of `name`.
fn imported<'a>(imports: &'a [String], name: &'a str) -> impl Iterator<Item = (&'a str, bool)> {
    let parts = imports.iter().filter_map(|import| import.rsplit_once('.'));
    parts
        .filter(move |&(_, last)| last == name || last == "*")
        .map(|(owner, last)| (owner, last == "*"))
}

impl Parser<'_> {
    fn existing(&self, name: String) -> Option<Name> {
        self.scope.world.find(&name).map(|known| known.name.clone())
    }

    /// The class itself, then those that it is nested in.
    fn enclosing(&self) -> impl Iterator<Item = &str> {
        let names = std::iter::successors(Some(&*self.scope.class.name), |name| {
            Some(name.rsplit_once('$')?.0)
        });
        names.take(MAX_NAME_PARTS)
    }

    fn ancestry(&self, name: &str) -> Ancestry {
        let own = self.scope.class;
        if *own.name == *name {
            self.scope.world.ancestry_of(own)
        } else {
            self.scope.world.ancestry(name)
        }
    }

    fn member_class(&self, outer: &str, name: &str) -> Option<Name> {
        self.ancestry(outer)
            .known
            .iter()
            .find_map(|known| self.existing(format!("{}${name}", known.name)))
    }

    fn qualified_class(&self, dotted: &str) -> Option<Name> {
        let nested = || {
            dotted
                .rsplit_once('.')
                .and_then(|(outer, name)| self.member_class(&self.qualified_class(outer)?, name))
        };
        self.existing(dotted.replace('.', "/")).or_else(nested)
    }

    fn simple_class(&self, name: &str) -> Option<Name> {
        let imports = self.scope.imports;
        let import = |on_demand: bool| {
            let owners = imported(&imports.types, name).chain(imported(&imports.statics, name));
            owners
                .filter(|each| each.1 == on_demand)
                .find_map(|(owner, _)| self.qualified_class(&format!("{owner}.{name}")))
        };
        let package =
            self.scope.class.name.rfind('/').map_or("", |end| &self.scope.class.name[..=end]);
        (self.enclosing().find_map(|outer| self.member_class(outer, name)))
            .or_else(|| import(false))
            .or_else(|| self.existing(format!("{package}{name}")))
            .or_else(|| import(true))
            .or_else(|| self.existing(format!("java/lang/{name}")))
    }

    /// Takes as many parts of a dotted name as make a class.
    fn class_name(&mut self) -> Option<Name> {
        if let Some(quoted) = self.tokens.get(self.next)?.quoted() {
            self.next += 1;
            return Some(quoted.into());
        }
        let mut path = self.peek_name(0)?.to_owned();
        let (mut class, mut length) = (self.simple_class(&path), 1);
        while let Some(part) = self
            .peek_name(length + 1)
            .filter(|_| self.peek(length) == "." && length < 2 * MAX_NAME_PARTS)
        {
            path = format!("{path}/{part}");
            class = match &class {
                None => self.existing(path.clone()),
                Some(outer) => match self.member_class(outer, part) {
                    None => break,
                    member => member,
                },
            };
            length += 2;
        }
        self.next += if class.is_some() { length } else { 0 };
        class
    }

    pub(super) fn optional_type(&mut self) -> Option<Type> {
        let start = self.next;
        let primitive = Type::primitive(self.peek(0))
            .filter(|ty| *ty != Type::Void)
            .inspect(|_| self.next += 1);
        let mut ty = primitive.or_else(|| self.class_name().map(Type::Class))?;
        for _ in 0..MAX_DIMENSIONS {
            if (self.peek(0), self.peek(1)) == ("[", "]") {
                self.next += 2;
                ty = ty.array();
            }
        }
        self.compile(start, ty.quoted());
        self.to_source.push((start..self.next, ty.to_string()));
        Some(ty)
    }

    pub(super) fn required_type(&mut self) -> Parsed<Type> {
        self.optional_type().ok_or_else(|| match self.peek_name(0) {
            Some(name) => self.mistake(
                self.next,
                format!("unknown class `{name}`; is it an input, or on --classpath?"),
            ),
            None => self.expected("a Java type"),
        })
    }

    pub(super) fn parameter_type(&self, register: u32) -> Option<Type> {
        if register == 0 && self.has_this {
            return Some(self.scope.class.ty());
        }
        self.scope.method?.registers().find(|each| each.0 == register).map(|each| each.1.clone())
    }

    fn field(&self, owner: &str, name: &str) -> Option<Arc<Field>> {
        self.ancestry(owner)
            .classes()
            .flat_map(|class| &class.fields)
            .find(|field| *field.name == *name)
            .cloned()
    }

    /// The classes whose members need no qualifier.
    fn implicit_owners(&self, name: &str) -> Vec<Name> {
        let statics = imported(&self.scope.imports.statics, name)
            .filter_map(|(owner, _)| self.qualified_class(owner));
        self.enclosing().map(Name::from).chain(statics).collect()
    }

    fn has_member(&self, owner: &str, name: &str, is_call: bool) -> bool {
        if is_call {
            !self.methods(owner, name).is_empty()
        } else {
            self.field(owner, name).is_some() || library::constant(owner, name).is_some()
        }
    }

    /// Whether the next name is a variable or a member, which hide types.
    pub(super) fn is_value_next(&self) -> bool {
        let (name, is_call) = (self.peek(0), self.peek(1) == "(");
        self.bound.iter().chain(&self.exception).any(|each| *each.0 == *name)
            || self.scope.variables.iter().any(|variable| *variable.name == *name)
            || self.implicit_owners(name).iter().any(|owner| self.has_member(owner, name, is_call))
    }

    fn this(&self, at: usize) -> Parsed<Expr> {
        let this = self.has_this.then(|| Expr::new(self.scope.class.ty(), Node::Register(0)));
        this.ok_or_else(|| {
            self.mistake(
                at,
                format!("`{}` needs an object, but this clause is static", self.tokens[at].text),
            )
        })
    }

    pub(super) fn named(&mut self) -> Parsed<Expr> {
        let (at, name, is_call) = (self.next, self.peek(0), self.peek(1) == "(");
        if !is_call && let Some(variable) = self.variable(name)? {
            return Ok(variable);
        }
        if let Some(owner) = self
            .implicit_owners(name)
            .into_iter()
            .find(|owner| self.has_member(owner, name, is_call))
        {
            let this = (owner == self.scope.class.name).then(|| self.this(at).ok()).flatten();
            let member = self.member(&owner, this)?;
            let is_of_this = match &*member.node {
                Node::Field(object, _) => object.is_some(),
                Node::Call(method, _) => !method.is_static(),
                _ => false,
            };
            let qualifier = if is_of_this { "this".to_owned() } else { format!("`{owner}`") };
            self.to_bcsl.push((at..at + 1, format!("{qualifier}.{name}")));
            return Ok(member);
        }
        let Some(ty) = self.optional_type() else {
            return Err(self.mistake(
                at,
                format!("unknown {} `{name}`", if is_call { "method" } else { "name" }),
            ));
        };
        self.expect(".")?;
        match ty {
            _ if self.eat("class") => Ok(Expr::new(Type::Meta, Node::TypeLiteral(ty))),
            Type::Class(owner) => self.member(&owner, None),
            _ => Err(self.expected("`class`")),
        }
    }

    pub(super) fn variable(&mut self, name: &str) -> Parsed<Option<Expr>> {
        let at = self.next;
        self.next += 1;
        let expr = if let Some(index) = self.bound.iter().rposition(|each| *each.0 == *name) {
            Expr::new(self.bound[index].1.clone(), Node::Bound(index))
        } else if let Some((_, ty)) = self.exception.as_ref().filter(|each| *each.0 == *name) {
            Expr::new(ty.clone(), Node::Exception)
        } else if name == "this" {
            self.this(at)?
        } else if let Some(superclass) =
            self.scope.class.superclass.clone().filter(|_| name == "super")
        {
            self.this(at)?.converted(&Type::Class(superclass))
        } else if let Some(variable) =
            self.scope.variables.iter().rfind(|variable| *variable.name == *name)
        {
            let (register, ty) = (variable.register, &variable.ty);
            let is_plain = self.scope.place != Place::Code
                || self.parameter_type(register).unwrap_or(Type::Int) == *ty;
            let stated = if is_plain { String::new() } else { format!(", {}", ty.quoted()) };
            self.compile(at, format!("\\reg({register}{stated})"));
            Expr::new(ty.clone(), Node::Register(register))
        } else {
            self.next = at;
            return Ok(None);
        };
        Ok(Some(expr))
    }

    /// What follows `object.`.
    pub(super) fn member_of(&mut self, object: Expr) -> Parsed<Expr> {
        match object.ty.clone() {
            Type::Array(_) if self.eat("length") => Ok(Expr::new(Type::Int, Node::Length(object))),
            Type::Class(owner) => self.member(&owner, Some(object)),
            ty => Err(self.mistake(self.next, format!("{ty} has no member `{}`", self.peek(0)))),
        }
    }

    fn member(&mut self, owner: &str, object: Option<Expr>) -> Parsed<Expr> {
        let (at, name) = (self.next, self.name()?);
        if self.eat("(") {
            return self.call(at, owner, name, object);
        }
        if let Some(constant) = library::constant(owner, name) {
            return Ok(constant);
        }
        let missing =
            || self.mistake(at, format!("{} has no known field `{name}`", Type::class(owner)));
        let field = self.field(owner, name).ok_or_else(missing)?;
        let object = self.receiver(at, object, field.is_static)?;
        Ok(Expr::new(field.ty.clone(), Node::Field(object, field)))
    }

    fn receiver(&self, at: usize, object: Option<Expr>, is_static: bool) -> Parsed<Option<Expr>> {
        if !is_static && object.is_none() {
            return Err(self.mistake(
                at,
                format!("`{}` is not static, so it needs an object", self.tokens[at].text),
            ));
        }
        Ok(object.filter(|_| !is_static))
    }

    fn methods(&self, owner: &str, name: &str) -> Vec<MethodRef> {
        let classes = self
            .ancestry(owner)
            .classes()
            .cloned()
            .chain(library::class(owner))
            .collect::<Vec<_>>();
        let all = classes.iter().flat_map(|class| {
            (0..class.methods.len()).map(|index| MethodRef { class: class.clone(), index })
        });
        all.filter(|method| *method.name == *name).collect()
    }

    fn call(&mut self, at: usize, owner: &str, name: &str, object: Option<Expr>) -> Parsed<Expr> {
        let arguments =
            if self.peek(0) == ")" { Vec::new() } else { self.separated(Self::expression)? };
        self.expect(")")?;
        let accepts = |method: &MethodRef, types: &[Type]| {
            method.parameters.len() == types.len()
                && types
                    .iter()
                    .zip(&method.parameters)
                    .all(|(from, to)| self.is_assignable(from, to))
        };
        let types: Vec<_> = arguments.iter().map(|argument| argument.ty.clone()).collect();
        let mut methods = self.methods(owner, name);
        methods.retain(|method| accepts(method, &types));
        let most_specific = methods
            .iter()
            .find(|method| methods.iter().all(|other| accepts(other, &method.parameters)));
        let method = most_specific.ok_or_else(|| {
            self.mistake(
                at,
                format!("{} has no known method `{name}` for these arguments", Type::class(owner)),
            )
        })?;
        let is_pure =
            |other: &MethodRef| other.descriptor == method.descriptor && other.is_marked("pure");
        if !methods.iter().any(is_pure) || method.result == Type::Void {
            return Err(self.mistake(
                at,
                format!("a contract can only call `pure` methods with a result; `{name}` is none"),
            ));
        }
        let receiver = self.receiver(at, object, method.is_static())?;
        let arguments = arguments
            .into_iter()
            .zip(&method.parameters)
            .map(|(argument, ty)| argument.converted(ty));
        Ok(Expr::new(
            method.result.clone(),
            Node::Call(method.clone(), receiver.into_iter().chain(arguments).collect()),
        ))
    }
}
