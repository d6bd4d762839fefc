//! Which class a name means (JLS 6.5.5), and the types that are built from classes.

use super::parser::{ClauseParser, ClauseScope};
use crate::classfile::descriptor::MAX_DIMENSIONS;
use crate::contract::lexer::{ContractToken, Parsed};
use crate::contract::types::{JavaType, SharedName};
use crate::contract::visible::Ancestry;
use crate::limits::proofs::NAME_PARTS;

/// Reads the type that `tokens` start with, and returns it with the tokens after it.
pub fn parse_type<'t>(
    scope: ClauseScope,
    tokens: &'t [ContractToken],
) -> Parsed<(JavaType, &'t [ContractToken])> {
    let mut parser = ClauseParser::new(scope, tokens);
    let ty = parser.required_type()?;
    Ok((ty, &tokens[parser.next..]))
}

impl ClauseParser<'_> {
    pub fn required_type(&mut self) -> Parsed<JavaType> {
        if let Some(ty) = self.optional_type() {
            return Ok(ty);
        }
        let Some(name) = self.peek_name(0) else { return Err(self.expected("a Java type")) };
        let message = format!("unknown class `{name}`; is it an input, or on --classpath?");
        Err(self.error(self.next, message))
    }

    /// Reads a type if one is next, and takes no token otherwise.
    pub fn optional_type(&mut self) -> Option<JavaType> {
        let start = self.next;
        let mut ty = match JavaType::primitive(self.peek(0)) {
            Some(primitive) if primitive != JavaType::Void => {
                self.advance();
                primitive
            }
            _ => JavaType::Class(self.class_name()?),
        };

        for _ in 0..MAX_DIMENSIONS {
            if self.peek(0) != "[" || self.peek(1) != "]" {
                break;
            }
            self.next += 2;
            ty = ty.array();
        }

        self.replace_in_bcsl(start, ty.to_bcsl());
        self.replace_in_source(start, ty.to_string());
        Some(ty)
    }

    /// Takes as many parts of a dotted name as make a class.
    fn class_name(&mut self) -> Option<SharedName> {
        if let Some(quoted) = self.tokens.get(self.next)?.quoted() {
            self.advance();
            return Some(quoted.into());
        }

        let mut path = self.peek_name(0)?.to_owned();
        let mut class = self.simple_class(&path);
        let mut token_count = 1;
        for _ in 0..NAME_PARTS {
            if self.peek(token_count) != "." {
                break;
            }
            let Some(part) = self.peek_name(token_count + 1) else { break };

            if let Some(outer) = &class {
                // Any other part after a class is a field or a method, which the caller reads.
                let Some(member) = self.member_class(outer, part) else { break };
                class = Some(member);
            } else {
                // The parts so far name a package.
                path = format!("{path}/{part}");
                class = self.existing_class(&path);
            }
            token_count += 2;
        }

        let class = class?;
        self.next += token_count;
        Some(class)
    }

    /// Finds a class by its simple name. Each way hides the later ones (JLS 6.4.1).
    fn simple_class(&self, name: &str) -> Option<SharedName> {
        let own = &self.scope.class.name;
        let package_prefix = own.rfind('/').map_or("", |slash| &own[..=slash]);

        if self.is_unreadable(name) {
            return None;
        }
        if let Some(member) =
            self.enclosing_classes().find_map(|outer| self.member_class(outer, name))
        {
            return Some(member);
        }
        // An import hides the other classes of its name even if its own is missing.
        let suffix = format!(".{name}");
        if let Some(import) = self.scope.imports.types.iter().find(|each| each.ends_with(&suffix)) {
            return self.qualified_class(import);
        }

        self.imported_class(name, name)
            .or_else(|| self.existing_class(&format!("{package_prefix}{name}")))
            .or_else(|| self.imported_class("*", name))
            .or_else(|| self.existing_class(&format!("java/lang/{name}")))
    }

    /// Finds the class `name` through the imports that end in `last_part`, which is `name` or `*`.
    fn imported_class(&self, last_part: &str, name: &str) -> Option<SharedName> {
        let imports = self.scope.imports;
        for import in imports.types.iter().chain(&imports.statics) {
            if let Some((owner, last)) = import.rsplit_once('.')
                && last == last_part
                && let Some(class) = self.qualified_class(&format!("{owner}.{name}"))
            {
                return Some(class);
            }
        }
        None
    }

    /// Finds a class by a name such as `java.util.Map.Entry`.
    pub fn qualified_class(&self, dotted: &str) -> Option<SharedName> {
        if let Some(top_level) = self.existing_class(&dotted.replace('.', "/")) {
            return Some(top_level);
        }
        let (outer, name) = dotted.rsplit_once('.')?;
        self.member_class(&self.qualified_class(outer)?, name)
    }

    /// Finds a class that is nested in `outer` or in one of its supertypes.
    fn member_class(&self, outer: &str, name: &str) -> Option<SharedName> {
        let ancestry = self.ancestry(outer);
        ancestry.names().find_map(|class| self.existing_class(&format!("{class}${name}")))
    }

    fn existing_class(&self, binary_name: &str) -> Option<SharedName> {
        self.scope.classes.find(binary_name).map(|class| class.name.clone())
    }

    /// Lists the clause's own class, then those that it is nested in.
    pub fn enclosing_classes(&self) -> impl Iterator<Item = &str> {
        let own = &*self.scope.class.name;
        let names =
            std::iter::successors(Some(own), |name| name.rsplit_once('$').map(|(outer, _)| outer));
        names.take(NAME_PARTS)
    }

    pub fn ancestry(&self, name: &str) -> Ancestry {
        self.scope.classes.ancestry_seen_from(self.scope.class, name)
    }
}
