//! Finding the compiled method that a declaration in the source became.
//!
//! The source's types are not resolved or erased. A method is told from its overloads by its lines,
//! and by the simple names of its parameters' types. Where that leaves a doubt, it is refused.

use std::cmp::Reverse;

use tree_sitter::Node;

use super::source::JavaSource;
use super::syntax::{descendants, lines, parameters};
use crate::classfile::access;
use crate::contract::class::{ClassInfo, MethodInfo};
use crate::contract::lexer::Parsed;
use crate::contract::types::JavaType;

/// How a parameter in the source may have become one of a descriptor.
#[derive(PartialEq)]
enum ParameterFit {
    /// Both types have the same simple name.
    ByName,
    /// The names differ, but the source's may be a type variable, which is erased to its bound.
    ByErasure,
}

/// How well a compiled method fits a declaration. The greater fits better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct MethodFit {
    fits_by_name: usize,
    hidden_parameters: Reverse<usize>,
}

/// Returns the index in `class` of the method or constructor that `declaration` declares.
pub fn find_method(source: &JavaSource, class: &ClassInfo, declaration: Node) -> Parsed<usize> {
    let is_constructor = declaration.kind() != "method_declaration";
    let name = if is_constructor { "<init>" } else { source.name(declaration) };

    let mut best_fit = None;
    let mut best_methods = Vec::new();
    for (index, method) in class.methods.iter().enumerate() {
        if *method.name != *name || method.has(access::SYNTHETIC) {
            continue;
        }
        let fit = method_fit(source, declaration, method);
        if fit > best_fit {
            best_fit = fit;
            best_methods = vec![index];
        } else if fit.is_some() && fit == best_fit {
            best_methods.push(index);
        }
    }

    let at = source.position(declaration.child_by_field_name("name").unwrap_or(declaration));
    match best_methods[..] {
        [index] => Ok(index),
        [] => Err(at.error(format!(
            "{} has no such method on these lines; compile this source again",
            class.name
        ))),
        _ => Err(at.error("this overload cannot be told from another")),
    }
}

fn method_fit(source: &JavaSource, declaration: Node, method: &MethodInfo) -> Option<MethodFit> {
    // The constructors of inner classes and enums have more parameters in front than their source.
    let declared = parameters(declaration);
    let hidden = method.parameter_types.len().checked_sub(declared.len())?;
    if hidden > 0 && !method.is_constructor() {
        return None;
    }

    // An abstract or native method has no lines.
    let span = lines(declaration);
    let is_in_place =
        method.lines.is_empty() || method.lines.iter().any(|row| span.contains(&row.line.into()));
    if !is_in_place {
        return None;
    }

    let mut fits_by_name = 0;
    for (&parameter, ty) in declared.iter().zip(&method.parameter_types[hidden..]) {
        if parameter_fit(source, parameter, ty)? == ParameterFit::ByName {
            fits_by_name += 1;
        }
    }
    Some(MethodFit { fits_by_name, hidden_parameters: Reverse(hidden) })
}

fn parameter_fit(source: &JavaSource, parameter: Node, mut ty: &JavaType) -> Option<ParameterFit> {
    let mut written_name = "";
    let is_kept = |node: Node| !matches!(node.kind(), "modifiers" | "type_arguments");
    for part in descendants(parameter, is_kept) {
        match part.kind() {
            "[" | "..." => ty = ty.element()?,
            // The last part of a qualified name counts.
            "type_identifier" | "integral_type" | "floating_point_type" | "boolean_type" => {
                written_name = source.text(part);
            }
            _ => {}
        }
    }

    let compiled_name = ty.to_string();
    if compiled_name == written_name || compiled_name.ends_with(&format!("${written_name}")) {
        Some(ParameterFit::ByName)
    } else if ty.class_name().is_some() && JavaType::primitive(written_name).is_none() {
        Some(ParameterFit::ByErasure)
    } else {
        None
    }
}
