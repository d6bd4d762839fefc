//! The contracts in a class's attributes, gathered with those that it inherits.

use std::sync::Arc;

use super::class::{Class, Field, Method, Variable, instructions, name_of};
use super::expr::{Clause, Expr, Location, Stated};
use super::lexer::{Position, tokenize};
use super::library;
use super::parse::{self, Imports, Place, Scope};
use super::types::{Name, Type};
use super::world::{Ancestry, MethodRef, World};
use crate::classfile::bcsl::Row;
use crate::classfile::{access, opcode, u16_at};

/// Why a contract cannot be used.
pub type Read<T> = Result<T, String>;

/// One case of a method's contract. Its clauses apply if its preconditions held on entry.
#[derive(Clone, Default)]
pub struct Case {
    pub requires: Vec<Stated<Expr>>,
    pub ensures: Vec<Stated<Expr>>,
    pub exsures: Vec<Stated<(Type, Expr)>>,
    pub signals_only: Option<Vec<Type>>,
    /// `None` for everything.
    pub modifies: Option<Vec<Location>>,
}

impl Case {
    pub fn exceptions(&self) -> Vec<Type> {
        self.signals_only
            .clone()
            .unwrap_or_else(|| self.exsures.iter().map(|clause| clause.it.0.clone()).collect())
    }
}

#[derive(Clone)]
pub struct MethodSpec {
    /// Never empty.
    pub cases: Vec<Case>,
    /// Neither needs nor keeps invariants.
    pub is_helper: bool,
    /// False if nothing binds the method, not even an invariant. It then has the default case.
    pub is_binding: bool,
}

impl MethodSpec {
    /// It needs nothing, may change anything, and throws nothing.
    pub fn unconstrained() -> Self {
        Self { cases: vec![Case::default()], is_helper: true, is_binding: false }
    }

    pub fn may_throw(&self) -> bool {
        self.cases.iter().any(|case| !case.exceptions().is_empty())
    }
}

#[derive(Default)]
pub struct ClassSpec {
    pub invariants: Vec<Stated<Expr>>,
    pub constraints: Vec<Stated<Expr>>,
    pub static_invariants: Vec<Stated<Expr>>,
    pub static_constraints: Vec<Stated<Expr>>,
    /// Of the class's own ghost fields.
    pub initial_values: Vec<(Arc<Field>, Expr)>,
}

fn read(
    world: &World,
    class: &Arc<Class>,
    method: Option<&Method>,
    place: Place,
    row: &Row,
) -> Read<Stated<Clause>> {
    let visible =
        method.into_iter().flat_map(|method| method.variables_at(row.from.unwrap_or(row.offset)));
    let variables: Vec<Variable> = visible.cloned().collect();
    let scope =
        Scope { world, class, method, place, variables: &variables, imports: &Imports::default() };
    let reading = tokenize(&row.text, Position { line: 1, column: 1 })
        .and_then(|tokens| parse::read(scope, &tokens));
    let reading = reading.map_err(|mistake| {
        let start: String = row.text.chars().take(60).collect();
        format!(
            "{} has a faulty clause, `{start}`: at column {}, {}",
            class.name, mistake.at.column, mistake.message
        )
    })?;
    Ok(Stated {
        it: reading.clause,
        line: (row.line != 0).then_some(row.line),
        text: reading.in_source_names.into(),
    })
}

fn check_attributes(class: &Class) -> Read<()> {
    class.defect.as_ref().map_or(Ok(()), |defect| Err(format!("{}: {defect}", class.name)))
}

pub fn class_spec(world: &World, ancestry: &Ancestry) -> Read<ClassSpec> {
    let mut spec = ClassSpec::default();
    for (depth, class) in ancestry.classes().enumerate() {
        check_attributes(class)?;
        for row in &class.rows {
            let stated = read(world, class, None, Place::Class, row)?;
            let (list, holds) = match &stated.it {
                Clause::Invariant { is_static: false, holds } => (&mut spec.invariants, holds),
                Clause::Constraint { is_static: false, holds } => (&mut spec.constraints, holds),
                Clause::Invariant { holds, .. } => (&mut spec.static_invariants, holds),
                Clause::Constraint { holds, .. } => (&mut spec.static_constraints, holds),
                Clause::Ghost(field, Some(value)) if depth == 0 => {
                    spec.initial_values.push((field.clone(), value.clone()));
                    continue;
                }
                _ => continue,
            };
            list.push(Stated {
                line: stated.line.filter(|_| depth == 0),
                ..stated.with(holds.clone())
            });
        }
    }
    Ok(spec)
}

/// The clauses inside a method's code, each with its row.
pub fn code_clauses(world: &World, method: &MethodRef) -> Read<Vec<(Row, Stated<Clause>)>> {
    let clause =
        |row: &Row| Ok((row.clone(), read(world, &method.class, Some(method), Place::Code, row)?));
    method.code_rows.iter().map(clause).collect()
}

/// The method that a call names.
pub fn callee(world: &World, owner: &str, name: &str, descriptor: &str) -> Option<MethodRef> {
    world
        .method(owner, name, descriptor)
        .or_else(|| library::method(world, owner, name, descriptor))
}

/// The descriptors under which bridges in its class forward to `method`.
fn bridged_descriptors(method: &MethodRef) -> Vec<Name> {
    let forwards = |index: usize| {
        let file = method.class.file();
        let Some(body) = file.body(&file.methods[index]) else { return false };
        instructions(body.code).any(|bytes| {
            (opcode::INVOKEVIRTUAL..=opcode::INVOKEINTERFACE).contains(&bytes[0])
                && name_of(file.pool.text(file.pool.reference(u16_at(bytes, 1)).descriptor))
                    == method.descriptor
        })
    };
    let is_like = |other: &Method| {
        let slots = |method: &Method| {
            method
                .registers()
                .map(|(register, ty)| (register, ty.is_reference()))
                .collect::<Vec<_>>()
        };
        other.has(access::BRIDGE) && other.name == method.name && slots(other) == slots(method)
    };
    let bridges = method
        .class
        .methods
        .iter()
        .enumerate()
        .filter(|&(index, other)| is_like(other) && forwards(index));
    bridges.map(|(_, bridge)| bridge.descriptor.clone()).collect()
}

/// Whether this declaration has a contract, apart from what it overrides.
pub fn is_bound(world: &World, method: &MethodRef) -> bool {
    let has_object = !method.is_static() || method.parameters.contains(&method.class.ty());
    let binds = |row: &Row| {
        let (keyword, is_static) = parse::heading(Place::Class, &row.text);
        keyword != "ghost" && (is_static || has_object)
    };
    method.class.defect.is_some()
        || !method.rows.is_empty()
        || !method.code_rows.is_empty()
        || (!method.has(access::SYNTHETIC) || method.is_class_initializer())
            && world.ancestry_of(&method.class).classes().flat_map(|class| &class.rows).any(binds)
}

/// The method, then what it overrides.
fn declarations(ancestry: &Ancestry, method: &MethodRef) -> Vec<MethodRef> {
    let mut all = vec![method.clone()];
    if method.is_virtual() {
        let descriptors = [vec![method.descriptor.clone()], bridged_descriptors(method)].concat();
        for class in ancestry.classes().filter(|class| class.name != method.class.name) {
            let indices =
                descriptors.iter().filter_map(|descriptor| class.method(&method.name, descriptor));
            all.extend(
                indices
                    .map(|index| MethodRef { class: class.clone(), index })
                    .filter(|each| each.is_virtual()),
            );
        }
    }
    all
}

fn own_cases(world: &World, declaration: &MethodRef, has_lines: bool) -> Read<Vec<Case>> {
    check_attributes(&declaration.class)?;
    let (mut cases, mut open) = (Vec::new(), None::<Case>);
    for row in &declaration.rows {
        let mut stated = read(world, &declaration.class, Some(declaration), Place::Method, row)?;
        stated.line = stated.line.filter(|_| has_lines);
        match stated.it {
            Clause::Also => cases.extend(open.take()),
            Clause::Pure | Clause::Helper => {}
            _ => add(open.get_or_insert_default(), &stated),
        }
    }
    cases.extend(open);
    Ok(cases)
}

/// The contract of `method` as a member of the first class of `ancestry`: its own cases, and those that it inherits.
pub fn method_spec(world: &World, ancestry: &Ancestry, method: &MethodRef) -> Read<MethodSpec> {
    let mut bound = declarations(ancestry, method);
    bound.retain(|declaration| is_bound(world, declaration));
    let read = |declaration: &MethodRef| {
        own_cases(world, declaration, Arc::ptr_eq(&declaration.class, &method.class))
    };
    let own = bound.iter().map(read).collect::<Read<Vec<_>>>()?;
    // Callers rely on the default case of a declaration that neither has nor inherits another.
    let has_cases = |declaration: &MethodRef| {
        let inherits = |other: &MethodRef| {
            world.is_subtype(&declaration.class.ty(), &other.class.ty()) == Some(true)
        };
        bound.iter().zip(&own).any(|(other, cases)| !cases.is_empty() && inherits(other))
    };
    let default = (bound.is_empty() || !bound.iter().all(has_cases)).then(Case::default);
    let mut cases: Vec<_> = own.into_iter().flatten().chain(default).collect();
    if bound.iter().any(|declaration| declaration.is_marked("pure")) {
        cases.iter_mut().for_each(|case| case.modifies = Some(Vec::new()));
    }
    let helpers = bound.iter().filter(|declaration| declaration.is_marked("helper")).count();
    if helpers > 0 && helpers < bound.len() {
        return Err(format!(
            "{} and a method that it overrides must both be helpers, or neither",
            method.name
        ));
    }
    Ok(MethodSpec { cases, is_helper: helpers == bound.len(), is_binding: !bound.is_empty() })
}

fn add(case: &mut Case, stated: &Stated<Clause>) {
    match stated.it.clone() {
        Clause::Requires(holds) => case.requires.push(stated.with(holds)),
        Clause::Ensures(holds) => case.ensures.push(stated.with(holds)),
        Clause::Exsures(ty, holds) => case.exsures.push(stated.with((ty, holds))),
        Clause::SignalsOnly(types) => case.signals_only.get_or_insert_default().extend(types),
        Clause::Modifies(locations) => case.modifies.get_or_insert_default().extend(locations),
        _ => {}
    }
}
