//! Which method a call in a clause means (JLS 15.12).
//!
//! Java's rules choose the overload. Which code then runs, and so which contract holds, is decided
//! as for an instruction.

use super::parser::ClauseParser;
use super::unqualified::parameter_descriptor;
use crate::classfile::access;
use crate::contract::class::{
    CallTarget, DeclaredMethod, Dispatch, MethodInfo, NamedMember, is_inherited,
};
use crate::contract::expr::{Expr, ExprKind};
use crate::contract::keywords::Keyword;
use crate::contract::lexer::Parsed;
use crate::contract::targets::call_target;
use crate::contract::trusted;
use crate::contract::types::JavaType;

impl ClauseParser<'_> {
    /// Lists the methods of this name in `owner` and its supertypes, the nearest first.
    pub fn methods_named(&self, owner: &str, name: &str) -> Vec<DeclaredMethod> {
        let ancestry = self.ancestry(owner);
        let stand_in = trusted::class(owner);
        let mut methods = Vec::new();
        for class in ancestry.classes().chain(&stand_in) {
            // The static methods of an interface are not inherited (JLS 8.4.8).
            let has_statics = *class.name == *owner || !class.is_interface();
            let named = class.declared_methods().filter(|method| *method.name == *name);
            methods.extend(named.filter(|method| has_statics || !method.is_static()));
        }
        methods
    }

    /// Reads the arguments of a call, after its opening parenthesis. Its name is the token `at`.
    pub fn call(
        &mut self,
        at: usize,
        owner: &str,
        name: &str,
        object: Option<Expr>,
    ) -> Parsed<Expr> {
        let written =
            if self.peek(0) == ")" { Vec::new() } else { self.comma_separated(Self::expression)? };
        self.expect(")")?;

        let types: Vec<_> = written.iter().map(|argument| argument.ty.clone()).collect();
        let method = self.pure_overload(at, owner, name, &types)?;
        let Some(target) = self.target_of(at, owner, &method, &types) else {
            let message =
                format!("this call may run a `{name}` of the platform or of a missing class");
            return Err(self.error(at, message));
        };

        let mut arguments = Vec::new();
        if !method.is_static() {
            arguments.push(self.receiver(at, object)?);
        }
        for (argument, ty) in written.into_iter().zip(&method.parameter_types) {
            arguments.push(argument.converted(ty));
        }
        Ok(Expr::new(method.result.clone(), ExprKind::Call { target, arguments }))
    }

    /// Finds whose contract holds for a call of the overload `method` on an `owner`.
    fn target_of(
        &self,
        at: usize,
        owner: &str,
        method: &DeclaredMethod,
        arguments: &[JavaType],
    ) -> Option<CallTarget> {
        // An overload that takes the arguments as they are would be more specific.
        let exact = parameter_descriptor(arguments);
        let is_stand_in = trusted::class(owner).is_some();
        if !is_stand_in
            && !method.descriptor.starts_with(&exact)
            && self.has_platform_member(owner, &method.name, &exact, &method.result)
        {
            return None;
        }

        let is_on_super =
            at >= 2 && self.tokens[at - 2].text == "super" && self.tokens[at - 1].text == ".";
        let dispatch = if is_on_super { Dispatch::Exact } else { Dispatch::ByReceiver };
        if *method.class.name == *owner || !method.is_virtual() {
            let member_of = method.class.name.clone();
            return Some(CallTarget { method: method.clone(), member_of, dispatch });
        }
        call_target(self.scope.classes, &NamedMember::of_method(owner, method), dispatch)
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
        // JML may name a method that Java would not see, but not in the place of one that it does.
        if applicable.iter().any(|method| self.is_accessible(method, owner)) {
            applicable.retain(|method| self.is_accessible(method, owner));
        }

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

    /// Whether Java code in the clause's class could call `method` on an `owner` (JLS 6.6).
    fn is_accessible(&self, method: &DeclaredMethod, owner: &str) -> bool {
        let declarer = &*method.class.name;
        let own = &*self.scope.class.name;
        if !method.has(access::PRIVATE) {
            return is_inherited(method.flags, declarer, own);
        }
        declarer == owner && declarer.split('$').next() == own.split('$').next()
    }

    fn accepts(&self, method: &MethodInfo, arguments: &[JavaType]) -> bool {
        let parameters = &method.parameter_types;
        parameters.len() == arguments.len()
            && arguments.iter().zip(parameters).all(|(from, to)| self.is_assignable(from, to))
    }
}
