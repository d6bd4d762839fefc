//! Expansion of `${…}`.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::Text;
use super::pom::{Declaration, Exclusion, Pom};
use super::problem::ProblemKind;
use super::profile::Environment;
use crate::limits::maven as limits;

/// Stands for a value past the limit, and reads as an unresolved property.
const TOO_LONG: &str = "${...}";

pub struct Expander<'a> {
    /// The POM, then its ancestors.
    lineage: &'a [Arc<Pom>],
    environment: &'a Environment,
    /// Each name is expanded once, or properties that double each other would take exponential time.
    expanded: HashMap<&'a str, Option<Text>>,
    in_progress: Vec<&'a str>,
    bytes_produced: usize,
    pub first_failure: Option<(ProblemKind, String)>,
}

impl<'a> Expander<'a> {
    pub fn new(lineage: &'a [Arc<Pom>], environment: &'a Environment) -> Self {
        Self {
            lineage,
            environment,
            expanded: HashMap::new(),
            in_progress: Vec::new(),
            bytes_produced: 0,
            first_failure: None,
        }
    }

    /// An expression without a value stays as it is.
    pub fn expand(&mut self, text: &'a str) -> Text {
        if text.len() > limits::VALUE_BYTES || self.bytes_produced > limits::EXPANDED_BYTES {
            return self.too_long();
        }
        let mut result = String::new();
        let mut rest = text;
        while let Some((before, (name, after))) =
            rest.split_once("${").and_then(|(b, r)| Some((b, r.split_once('}')?)))
        {
            result.push_str(before);
            match self.value(name) {
                Some(value) => result.push_str(&value),
                None => result.extend(["${", name, "}"]),
            }
            rest = after;
            if result.len() + rest.len() > limits::VALUE_BYTES {
                return self.too_long();
            }
        }
        self.bytes_produced += result.len() + rest.len();
        (result + rest).into()
    }

    pub fn declaration(&mut self, raw: &'a Arc<Declaration>) -> Arc<Declaration> {
        if raw.texts().all(|text| is_literal(text)) {
            return raw.clone();
        }
        let mut expand =
            |text: &'a Text| if is_literal(text) { text.clone() } else { self.expand(text) };
        let exclusions = raw.exclusions.iter();
        Arc::new(Declaration {
            exclusions: exclusions
                .map(|e| Exclusion { group: expand(&e.group), artifact: expand(&e.artifact) })
                .collect(),
            group: expand(&raw.group),
            artifact: expand(&raw.artifact),
            version: raw.version.as_ref().map(&mut expand),
            type_name: raw.type_name.as_ref().map(&mut expand),
            classifier: raw.classifier.as_ref().map(&mut expand),
            scope: raw.scope.as_ref().map(&mut expand),
            optional: raw.optional.as_ref().map(&mut expand),
            system_path: raw.system_path.as_ref().map(&mut expand),
        })
    }

    fn value(&mut self, name: &'a str) -> Option<Text> {
        if let Some(known) = self.expanded.get(name) {
            return known.clone();
        }
        if self.in_progress.contains(&name) {
            self.fail(ProblemKind::Invalid, || format!("the property {name} is defined by itself"));
            return None;
        }
        if self.in_progress.len() == limits::PROPERTY_DEPTH {
            self.fail(ProblemKind::Limit, || {
                format!("properties are nested more than {} deep", limits::PROPERTY_DEPTH)
            });
            return None;
        }
        self.in_progress.push(name);
        let value = self.definition(name).map(|definition| self.expand(definition));
        self.in_progress.pop();
        self.expanded.insert(name, value.clone());
        value
    }

    fn definition(&self, name: &str) -> Option<&'a str> {
        let pom = self.lineage.first()?;
        let field = name.strip_prefix("project.").or_else(|| name.strip_prefix("pom."));
        let by_precedence = [
            field.and_then(|field| pom.field(field)),
            self.lineage.iter().find_map(|pom| pom.properties.get(name)).map(|value| &**value),
            self.environment.system_property(name),
            pom.field(name),
        ];
        // `<version>${project.version}</version>` is no cycle if a property has that name.
        let is_circular = |text: &&str| {
            text.split("${")
                .skip(1)
                .any(|r| r.strip_prefix(name).is_some_and(|r| r.starts_with('}')))
        };
        by_precedence
            .into_iter()
            .flatten()
            .min_by_key(|text| text.len() <= limits::VALUE_BYTES && is_circular(text))
    }

    fn too_long(&mut self) -> Text {
        self.fail(ProblemKind::Limit, || {
            format!(
                "values expand to more than {} bytes each or {} in all",
                limits::VALUE_BYTES,
                limits::EXPANDED_BYTES
            )
        });
        TOO_LONG.into()
    }

    fn fail(&mut self, kind: ProblemKind, message: impl FnOnce() -> String) {
        self.first_failure.get_or_insert_with(|| (kind, message()));
    }
}

fn is_literal(text: &str) -> bool {
    text.len() <= limits::VALUE_BYTES && !text.contains('$')
}
