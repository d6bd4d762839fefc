//! Whose member a name without a qualifier is (JLS 6.4.1).
//!
//! The search goes outwards: the class, the classes around it, the static imports of that very
//! name, and those on demand. The first that has a member of the name hides the others. The members
//! of the platform and of missing classes are not listed, so where one of those may come first, the
//! name is refused.

use super::parser::{ClauseParser, Replacement};
use crate::contract::class::{is_inherited, key_of};
use crate::contract::expr::{Expr, ExprKind};
use crate::contract::lexer::Parsed;
use crate::contract::trusted;
use crate::contract::types::{JavaType, OBJECT, STRING, SharedName};

impl ClauseParser<'_> {
    /// Lists the classes that hide later ones, the nearest first. A missing one keeps its dots.
    fn nearer_scopes(&self) -> Vec<SharedName> {
        let mut scopes: Vec<SharedName> = self.enclosing_classes().map(Into::into).collect();
        scopes.extend(self.statically_imported(self.peek(0)));
        scopes
    }

    /// Lists the classes of the static imports that end in `last_part`.
    fn statically_imported(&self, last_part: &str) -> Vec<SharedName> {
        let mut owners = Vec::new();
        for import in &self.scope.imports.statics {
            if let Some((owner, last)) = import.rsplit_once('.')
                && last == last_part
            {
                owners.push(self.qualified_class(owner).unwrap_or_else(|| owner.into()));
            }
        }
        owners
    }

    fn is_call_next(&self) -> bool {
        self.peek(1) == "("
    }

    /// Lists the classes that have a known member of the next name, the nearest first.
    fn owners_of_next_member(&self) -> Vec<SharedName> {
        let name = self.peek(0);
        let mut owners = self.nearer_scopes();
        owners.extend(self.statically_imported("*"));
        owners.retain(|owner| {
            if self.is_call_next() {
                !self.methods_named(owner, name).is_empty()
            } else {
                self.field_named(owner, name).is_some() || trusted::constant(owner, name).is_some()
            }
        });
        owners
    }

    /// Finds the class of which the next name is a member that needs no qualifier.
    pub fn owner_of_next_member(&self) -> Option<SharedName> {
        self.owners_of_next_member().into_iter().next()
    }

    /// Reads a member of `owner` that has no qualifier, and gives it one in BCSL.
    pub fn unqualified_member(&mut self, owner: &str) -> Parsed<Expr> {
        let at = self.next;
        let name = self.peek(0);
        if let Some(rival) = self.rival_of(owner) {
            let message = format!(
                "`{name}` may mean a member of {} or of {}; write its class or object before it",
                JavaType::class(owner),
                JavaType::class(&rival)
            );
            return Err(self.error(at, message));
        }

        // A clause has no way to reach the instance of an enclosing class.
        let this = if *self.scope.class.name == *owner { self.this(at).ok() } else { None };
        let member = self.member(owner, this)?;

        let uses_this = match &*member.kind {
            ExprKind::Field { object, .. } => object.is_some(),
            ExprKind::Call { target, .. } => !target.method.is_static(),
            _ => false,
        };
        let text = if uses_this { format!("this.{name}") } else { format!("`{owner}`.{name}") };
        self.to_bcsl.push(Replacement { tokens: at..at + 1, text });
        Ok(member)
    }

    /// Finds a class other than `owner` whose member Java may take the next name for.
    fn rival_of(&self, owner: &str) -> Option<SharedName> {
        let mut nearer = self.nearer_scopes().into_iter().take_while(|scope| **scope != *owner);
        if let Some(scope) = nearer.find(|scope| self.may_have_unlisted_member(scope, owner)) {
            return Some(scope);
        }

        // JML may name what a superclass keeps to itself, but Java looks further out. Among the
        // imports, none hides another of its kind.
        let is_imported = self.enclosing_classes().all(|class| class != owner);
        let is_on_demand = self.nearer_scopes().iter().all(|scope| **scope != *owner);
        let is_doubtful = is_on_demand || (is_imported && self.is_call_next());
        if !is_doubtful && self.inherits_next_member(owner) {
            return None;
        }
        self.owners_of_next_member().into_iter().find(|other| **other != *owner)
    }

    /// Whether `owner` has a member of the next name by Java's rules of access.
    fn inherits_next_member(&self, owner: &str) -> bool {
        let name = self.peek(0);
        let is_member = |flags, class: &str| class == owner || is_inherited(flags, class, owner);
        if self.is_call_next() {
            let methods = self.methods_named(owner, name);
            return methods.iter().any(|method| is_member(method.flags, &method.class.name));
        }
        self.field_named(owner, name).is_none_or(|field| is_member(field.flags, &field.owner))
    }

    /// Whether `class` may have a member of the next name from the platform or a missing class.
    /// The member of `owner` suggests what its descriptor would be.
    fn may_have_unlisted_member(&self, class: &str, owner: &str) -> bool {
        let name = self.peek(0);
        if !self.ancestry(class).is_complete() {
            return true;
        }
        if !self.is_call_next() {
            let ty = self.field_named(owner, name).map_or(JavaType::Int, |field| field.ty.clone());
            return self.has_platform_member(class, name, "", &ty);
        }
        self.methods_named(owner, name).iter().any(|method| {
            let parameters = parameter_descriptor(&method.parameter_types);
            self.has_platform_member(class, name, &parameters, &method.result)
        })
    }

    /// Whether the platform hands down to `class` a member whose descriptor is `parameters` and a
    /// type. Its members are only known by hashes, so `likely_type` and the usual ones are tried.
    pub fn has_platform_member(
        &self,
        class: &str,
        name: &str,
        parameters: &str,
        likely_type: &JavaType,
    ) -> bool {
        let ancestry = self.ancestry(class);
        let classes = [likely_type.clone(), JavaType::class(OBJECT), JavaType::class(STRING)];
        JavaType::primitives().chain(classes).any(|ty| {
            let key = key_of(name, &format!("{parameters}{}", ty.to_descriptor()));
            self.scope.classes.platform_member(&ancestry, key).is_some()
        })
    }
}

/// Writes the part of a method's descriptor that comes before its result.
pub fn parameter_descriptor(types: &[JavaType]) -> String {
    format!("({})", types.iter().map(JavaType::to_descriptor).collect::<String>())
}
