//! Expansion of `${…}`, which Maven calls interpolation.
//!
//! It happens after inheritance, so a parent's declarations see the properties of the child.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::declaration::{DeclaredDependency, Exclusion};
use super::environment::BuildEnvironment;
use super::raw::RawPom;
use crate::limits::maven::{MAX_EXPANDED_BYTES, MAX_PROPERTY_DEPTH, MAX_VALUE_BYTES};
use crate::maven::artifact::{Coordinates, SharedStr};
use crate::maven::problem::{PomProblem, ProblemKind};

/// Stands for a value past the limit, and reads as an unresolved property.
const TOO_LONG: &str = "${...}";

/// Expands the texts of one POM and of what it inherits.
pub struct PropertyExpander<'a> {
    pom: &'a RawPom,
    /// The POM's parent comes first.
    ancestors: &'a [Arc<RawPom>],
    environment: &'a BuildEnvironment,
    /// Each name is expanded once, or properties that double each other would take exponential
    /// time.
    expanded: HashMap<&'a str, Option<SharedStr>>,
    /// The names whose definitions are being expanded, outermost first.
    in_progress: Vec<&'a str>,
    bytes_produced: usize,
    /// Later problems mostly follow from the first, so they are not kept.
    pub first_problem: Option<PomProblem>,
}

impl<'a> PropertyExpander<'a> {
    pub fn new(
        pom: &'a RawPom,
        ancestors: &'a [Arc<RawPom>],
        environment: &'a BuildEnvironment,
    ) -> Self {
        Self {
            pom,
            ancestors,
            environment,
            expanded: HashMap::new(),
            in_progress: Vec::new(),
            bytes_produced: 0,
            first_problem: None,
        }
    }

    /// Replaces each `${name}` in a text by its value. One that has no value stays as it is.
    pub fn expand(&mut self, text: &'a str) -> SharedStr {
        if text.len() > MAX_VALUE_BYTES || self.bytes_produced > MAX_EXPANDED_BYTES {
            return self.too_long();
        }

        let mut result = String::new();
        let mut rest = text;
        while let Some((before, expression)) = rest.split_once("${")
            && let Some((name, after)) = expression.split_once('}')
        {
            result.push_str(before);
            match self.value_of(name) {
                Some(value) => result.push_str(&value),
                None => result.extend(["${", name, "}"]),
            }
            rest = after;
            if result.len() + rest.len() > MAX_VALUE_BYTES {
                return self.too_long();
            }
        }
        result.push_str(rest);

        self.bytes_produced += result.len();
        result.into()
    }

    /// Expands the coordinates of a POM.
    pub fn expand_coordinates(&mut self, raw: &'a Coordinates) -> Coordinates {
        let group = self.expand(&raw.group);
        let artifact = self.expand(&raw.artifact);
        let version = self.expand(&raw.version);
        Coordinates::of_pom(group, artifact, version)
    }

    /// Expands every text of a declaration. One with nothing to expand stays shared.
    pub fn expand_declaration(
        &mut self,
        raw: &'a Arc<DeclaredDependency>,
    ) -> Arc<DeclaredDependency> {
        if raw.texts().all(|text| is_literal(text)) {
            return raw.clone();
        }

        let mut exclusions = Vec::with_capacity(raw.exclusions.len());
        for exclusion in raw.exclusions.iter() {
            exclusions.push(Exclusion {
                group: self.expand_shared(&exclusion.group),
                artifact: self.expand_shared(&exclusion.artifact),
            });
        }
        Arc::new(DeclaredDependency {
            group: self.expand_shared(&raw.group),
            artifact: self.expand_shared(&raw.artifact),
            version: self.expand_optional(&raw.version),
            type_name: self.expand_optional(&raw.type_name),
            classifier: self.expand_optional(&raw.classifier),
            scope: self.expand_optional(&raw.scope),
            optional: self.expand_optional(&raw.optional),
            system_path: self.expand_optional(&raw.system_path),
            exclusions: exclusions.into(),
        })
    }

    /// Expands a text, without copying it if there is nothing to expand.
    fn expand_shared(&mut self, text: &'a SharedStr) -> SharedStr {
        if is_literal(text) { text.clone() } else { self.expand(text) }
    }

    fn expand_optional(&mut self, text: &'a Option<SharedStr>) -> Option<SharedStr> {
        Some(self.expand_shared(text.as_ref()?))
    }

    /// Returns the expanded value of a property.
    fn value_of(&mut self, name: &'a str) -> Option<SharedStr> {
        if let Some(known) = self.expanded.get(name) {
            return known.clone();
        }
        if self.in_progress.contains(&name) {
            self.report(
                ProblemKind::Invalid,
                format_args!("the property {name} is defined by itself"),
            );
            return None;
        }
        if self.in_progress.len() == MAX_PROPERTY_DEPTH {
            self.report(
                ProblemKind::Limit,
                format_args!("properties are nested more than {MAX_PROPERTY_DEPTH} deep"),
            );
            return None;
        }

        self.in_progress.push(name);
        let value = self.definition_of(name).map(|definition| self.expand(definition));
        self.in_progress.pop();

        self.expanded.insert(name, value.clone());
        value
    }

    /// Returns the text that a name stands for, before that text is expanded.
    fn definition_of(&self, name: &str) -> Option<&'a str> {
        let field = name.strip_prefix("project.").or_else(|| name.strip_prefix("pom."));
        let by_precedence = [
            field.and_then(|field| self.pom.field(field)),
            self.environment.overruling_property(name),
            self.declared_property(name),
            self.environment.system_property(name),
            self.pom.field(name),
        ];

        // `<version>${project.version}</version>` is no cycle if a property has that name.
        let mut first_circular = None;
        for definition in by_precedence.into_iter().flatten() {
            // A definition past the limit is not searched, since expanding it fails anyway.
            if definition.len() > MAX_VALUE_BYTES || !refers_to(definition, name) {
                return Some(definition);
            }
            first_circular.get_or_insert(definition);
        }
        first_circular
    }

    /// Looks a name up in the `<properties>` of the POM, and then in those of its ancestors.
    fn declared_property(&self, name: &str) -> Option<&'a str> {
        if let Some(value) = self.pom.properties.get(name) {
            return Some(value);
        }
        let inherited = self.ancestors.iter().find_map(|ancestor| ancestor.properties.get(name))?;
        Some(inherited)
    }

    fn too_long(&mut self) -> SharedStr {
        self.report(
            ProblemKind::Limit,
            format_args!(
                "values expand to more than {MAX_VALUE_BYTES} bytes each or {MAX_EXPANDED_BYTES} \
                 in all"
            ),
        );
        TOO_LONG.into()
    }

    fn report(&mut self, kind: ProblemKind, message: std::fmt::Arguments) {
        if self.first_problem.is_none() {
            self.first_problem = Some(PomProblem::new(&self.pom.path, kind, message.to_string()));
        }
    }
}

/// Whether expanding a text would leave it as it is.
fn is_literal(text: &str) -> bool {
    text.len() <= MAX_VALUE_BYTES && !text.contains('$')
}

/// Whether a text holds `${name}`.
fn refers_to(text: &str, name: &str) -> bool {
    text.split("${").skip(1).any(|expression| {
        expression.strip_prefix(name).is_some_and(|after_name| after_name.starts_with('}'))
    })
}
