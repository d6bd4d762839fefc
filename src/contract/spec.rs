//! The whole contract of a method or a class: its own clauses, and those that it inherits.
//!
//! A method must keep the cases of every method that it overrides, as well as its own. That is why
//! a caller may rely on the contract of the declaration that it names, whichever code runs.

use std::sync::Arc;

use super::class::{
    CallTarget, ClassInfo, DeclaredMethod, Dispatch, FieldInfo, MethodInfo, is_inherited, key_of,
};
use super::expr::{Clause, ExceptionalPostcondition, Expr, ModifiedLocation, Stated};
use super::keywords::{ClauseHeading, ClausePlace, Keyword};
use super::lexer::{TextPosition, tokenize};
use super::overriding::{overriding_descriptors, with_overridden};
use super::parse::{self, ClauseScope, Imports};
use super::types::{JavaType, SharedName, THROWABLE};
use super::visible::{Ancestry, VisibleClasses};
use crate::classfile::access;
use crate::classfile::bcsl::ContractRow;
use crate::limits::proofs::QUOTED_CLAUSE_CHARS;

/// One case of a method's contract. Its clauses apply if its preconditions held on entry.
///
/// The default case needs nothing, may change anything, and throws nothing.
#[derive(Clone, Default)]
pub struct SpecCase {
    pub requires: Vec<Stated<Expr>>,
    pub ensures: Vec<Stated<Expr>>,
    pub exsures: Vec<Stated<ExceptionalPostcondition>>,
    pub signals_only: Option<Vec<JavaType>>,
    /// What the method may change. Without such a clause it may change anything.
    pub modifies: Option<Vec<ModifiedLocation>>,
}

impl SpecCase {
    /// Makes the case that needs nothing, and may change and throw anything.
    pub fn anything() -> Self {
        Self { signals_only: Some(vec![JavaType::class(THROWABLE)]), ..Self::default() }
    }

    /// Lists the types of the exceptions that the method may throw in this case.
    pub fn exceptions(&self) -> Vec<JavaType> {
        match &self.signals_only {
            Some(types) => types.clone(),
            None => self.exsures.iter().map(|clause| clause.content.exception.clone()).collect(),
        }
    }

    fn add(&mut self, classes: &VisibleClasses, clause: &Stated<Clause>) {
        match clause.content.clone() {
            Clause::Requires(predicate) => self.requires.push(clause.with(predicate)),
            Clause::Ensures(predicate) => self.ensures.push(clause.with(predicate)),
            Clause::Exsures(postcondition) => self.exsures.push(clause.with(postcondition)),
            Clause::SignalsOnly(types) => self.restrict_exceptions(classes, types),
            Clause::Modifies(locations) => self.modifies.get_or_insert_default().extend(locations),
            _ => {}
        }
    }

    /// Adds a `signals_only`. An exception must fit each such clause.
    fn restrict_exceptions(&mut self, classes: &VisibleClasses, mut types: Vec<JavaType>) {
        if let Some(earlier) = &self.signals_only {
            let fits = |ty: &JavaType, list: &[JavaType]| {
                list.iter().any(|listed| classes.is_surely_subtype(ty, listed))
            };
            let all = earlier.iter().chain(&types);
            types = all.filter(|ty| fits(ty, earlier) && fits(ty, &types)).cloned().collect();
        }
        self.signals_only = Some(types);
    }
}

/// The contract of a method.
#[derive(Clone)]
pub struct MethodSpec {
    /// There is at least one case.
    pub cases: Vec<SpecCase>,
    /// Whether the method neither needs nor keeps invariants.
    pub is_helper: bool,
    /// Whether any clause binds the method, if only an invariant. If none does, it has the default
    /// case, but is not held to it, so callers must not rely on it.
    pub is_binding: bool,
    /// Whether it overrides a declaration without a contract. Callers of that one show nothing.
    pub has_unchecked_callers: bool,
    /// Whether it has inherited a part, whose callers do not see the rest.
    pub is_inherited: bool,
    /// The classes whose invariants it needs and keeps, besides the one that declares it.
    pub further_classes: Vec<Arc<ClassInfo>>,
}

impl MethodSpec {
    /// Makes the contract that needs nothing, may change anything, and throws nothing.
    pub fn unconstrained() -> Self {
        Self::of_case(SpecCase::default())
    }

    /// Makes a contract of one case, for a method that has none of its own.
    pub fn of_case(case: SpecCase) -> Self {
        Self {
            cases: vec![case],
            is_helper: true,
            is_binding: false,
            has_unchecked_callers: false,
            is_inherited: false,
            further_classes: Vec::new(),
        }
    }

    /// Whether a caller has something to show before some case applies.
    pub fn has_precondition(&self) -> bool {
        self.cases.iter().all(|case| !case.requires.is_empty())
    }

    pub fn may_throw(&self) -> bool {
        self.cases.iter().any(|case| !case.exceptions().is_empty())
    }

    /// Makes every case forbid all changes to existing objects.
    pub fn make_pure(&mut self) {
        for case in &mut self.cases {
            case.modifies = Some(Vec::new());
        }
    }
}

/// The invariants and history constraints of a class and its supertypes.
#[derive(Default)]
pub struct ClassSpec {
    pub invariants: Vec<Stated<Expr>>,
    pub constraints: Vec<Stated<Expr>>,
    pub static_invariants: Vec<Stated<Expr>>,
    pub static_constraints: Vec<Stated<Expr>>,
    /// The initialisers of the ghost fields that the class itself declares.
    pub ghost_initializers: Vec<GhostInitializer>,
}

/// The first value of a ghost field.
pub struct GhostInitializer {
    pub field: Arc<FieldInfo>,
    pub value: Expr,
}

/// A clause inside a method's code, and where it stands.
pub struct CodeClause {
    /// The offset of the instruction that it stands before.
    pub offset: u16,
    /// If given, the clause applies only when control comes from the instruction at this offset.
    pub from: Option<u16>,
    pub clause: Stated<Clause>,
}

/// Gathers the contract of the first class of `ancestry`.
pub fn class_spec(classes: &VisibleClasses, ancestry: &Ancestry) -> Result<ClassSpec, String> {
    let mut spec = ClassSpec::default();
    for (position, class) in ancestry.classes().enumerate() {
        check_attributes(class)?;
        let is_inherited = position > 0;
        for row in &class.rows {
            let mut clause = read_row(classes, class, None, ClausePlace::Class, row)?;
            if is_inherited {
                // The line is one of another source file.
                clause.line = None;
            }
            match clause.content.clone() {
                Clause::Invariant { is_static: false, predicate } => {
                    spec.invariants.push(clause.with(predicate));
                }
                Clause::Invariant { is_static: true, predicate } => {
                    spec.static_invariants.push(clause.with(predicate));
                }
                Clause::Constraint { is_static: false, predicate } => {
                    spec.constraints.push(clause.with(predicate));
                }
                Clause::Constraint { is_static: true, predicate } => {
                    spec.static_constraints.push(clause.with(predicate));
                }
                Clause::Ghost { field, initial: Some(value) } if !is_inherited => {
                    spec.ghost_initializers.push(GhostInitializer { field, value });
                }
                _ => {}
            }
        }
    }
    Ok(spec)
}

/// Gathers the contract of `method` as a member of the first class of `ancestry`.
pub fn method_spec(
    classes: &VisibleClasses,
    ancestry: &Ancestry,
    method: &DeclaredMethod,
) -> Result<MethodSpec, String> {
    let descriptors = overriding_descriptors(classes, method);
    let (declarations, without_contract): (Vec<_>, Vec<_>) =
        with_overridden(ancestry, method, &descriptors)
            .into_iter()
            .partition(|declaration| has_contract(classes, declaration));
    if declarations.is_empty() {
        return Ok(MethodSpec::unconstrained());
    }

    let mut cases = Vec::new();
    let mut types_with_cases = Vec::new();
    for declaration in &declarations {
        let own = own_cases(classes, declaration, &method.class)?;
        if !own.is_empty() {
            types_with_cases.push(declaration.class.ty());
        }
        cases.extend(own);
    }

    // Callers rely on the default case of a declaration that neither has nor inherits another.
    let has_cases = |declaration: &DeclaredMethod| {
        let ty = declaration.class.ty();
        types_with_cases.iter().any(|other| classes.is_surely_subtype(&ty, other))
    };
    if !declarations.iter().all(has_cases) {
        cases.push(SpecCase::default());
    }

    let is_in_platform = |descriptor: &SharedName| {
        classes.platform_member(ancestry, key_of(&method.name, descriptor)).is_some()
    };
    let is_unchecked = |other: &DeclaredMethod| {
        is_inherited(other.flags, &other.class.name, &method.class.name)
            && !declarations.iter().any(|binding| is_in_subtype(classes, other, binding))
    };
    let further = declarations.iter().filter(|other| !is_in_subtype(classes, method, other));

    let mut spec = MethodSpec {
        cases,
        is_helper: are_helpers(&declarations)?,
        is_binding: true,
        is_inherited: declarations.iter().any(|declaration| !declaration.is(method)),
        has_unchecked_callers: without_contract.iter().any(is_unchecked)
            || descriptors.iter().any(is_in_platform),
        further_classes: further.map(|other| other.class.clone()).collect(),
    };
    if declarations.iter().any(|declaration| declaration.has_clause(Keyword::Pure)) {
        spec.make_pure();
    }
    Ok(spec)
}

/// Gathers the contract that a call may rely on.
pub fn call_spec(classes: &VisibleClasses, target: &CallTarget) -> Result<MethodSpec, String> {
    let ancestry = classes.ancestry_seen_from(&target.method.class, &target.member_of);
    let mut spec = method_spec(classes, &ancestry, &target.method)?;
    // Inherited code was held to those further cases only with the invariants of the heir.
    if target.dispatch == Dispatch::Exact && !spec.further_classes.is_empty() {
        spec.further_classes.extend(ancestry.classes().next().cloned());
    }
    Ok(spec)
}

/// Whether the class of `lower` is a subtype of the class of `upper`.
fn is_in_subtype(classes: &VisibleClasses, lower: &DeclaredMethod, upper: &DeclaredMethod) -> bool {
    classes.is_surely_subtype(&lower.class.ty(), &upper.class.ty())
}

/// Whether the declarations of one method, of which there is at least one, make it a helper.
fn are_helpers(declarations: &[DeclaredMethod]) -> Result<bool, String> {
    // A caller that names a helper shows no invariant, and one that names another method expects
    // them back. No code can serve both.
    let helpers = declarations.iter().filter(|each| each.has_clause(Keyword::Helper)).count();
    if helpers > 0 && helpers < declarations.len() {
        let name = &declarations[0].name;
        return Err(format!(
            "{name} and a method that it overrides must both be helpers, or neither"
        ));
    }
    Ok(helpers > 0)
}

/// Reads the clauses inside a method's code.
pub fn code_clauses(
    classes: &VisibleClasses,
    method: &DeclaredMethod,
) -> Result<Vec<CodeClause>, String> {
    let mut clauses = Vec::new();
    for row in &method.code_rows {
        let clause = read_row(classes, &method.class, Some(method), ClausePlace::Code, row)?;
        clauses.push(CodeClause { offset: row.offset, from: row.from, clause });
    }
    Ok(clauses)
}

/// Whether this declaration has clauses of its own, or must keep an invariant. The methods that it
/// overrides do not count.
pub fn has_contract(classes: &VisibleClasses, method: &DeclaredMethod) -> bool {
    // An attribute that cannot be read may hold a contract, which must not be passed over.
    if method.class.attribute_error.is_some() {
        return true;
    }
    if !method.rows.is_empty() || !method.code_rows.is_empty() {
        return true;
    }
    // Accessors and lambda bodies run in the middle of other methods, where no invariant holds.
    if method.has(access::SYNTHETIC) && !method.is_class_initializer() {
        return false;
    }

    let has_object = !method.is_static() || method.parameter_types.contains(&method.class.ty());
    let binds_method = |row: &ContractRow| {
        let heading = ClauseHeading::of(ClausePlace::Class, &row.text);
        heading.keyword != Some(Keyword::Ghost) && (heading.is_static || has_object)
    };
    classes.ancestry_of(&method.class).classes().flat_map(|class| &class.rows).any(binds_method)
}

fn check_attributes(class: &ClassInfo) -> Result<(), String> {
    match &class.attribute_error {
        Some(error) => Err(format!("{}: {error}", class.name)),
        None => Ok(()),
    }
}

/// Parses one row of a contract attribute.
fn read_row(
    classes: &VisibleClasses,
    class: &Arc<ClassInfo>,
    method: Option<&MethodInfo>,
    place: ClausePlace,
    row: &ContractRow,
) -> Result<Stated<Clause>, String> {
    // A clause at the end of a block may name variables whose scope ends with the edge's source.
    let variables = match method {
        Some(method) => method.variables_at(row.from.unwrap_or(row.offset)).cloned().collect(),
        None => Vec::new(),
    };
    let imports = Imports::default();
    let scope = ClauseScope {
        classes,
        class,
        method,
        place,
        variables: &variables,
        unreadable: &[],
        imports: &imports,
    };

    let tokens = tokenize(&row.text, TextPosition::START);
    let parsed =
        tokens.and_then(|tokens| parse::parse_clause(scope, &tokens)).map_err(|error| {
            let start: String = row.text.chars().take(QUOTED_CLAUSE_CHARS).collect();
            format!(
                "{} has a faulty clause, `{start}`: at column {}, {}",
                class.name, error.at.column, error.message
            )
        })?;

    Ok(Stated {
        content: parsed.clause,
        line: if row.line == 0 { None } else { Some(row.line) },
        text: parsed.in_source_names.into(),
    })
}

/// Reads the cases on one declaration, for a contract of a method of `subject`.
fn own_cases(
    classes: &VisibleClasses,
    declaration: &DeclaredMethod,
    subject: &Arc<ClassInfo>,
) -> Result<Vec<SpecCase>, String> {
    let class = &declaration.class;
    check_attributes(class)?;

    let mut cases = Vec::new();
    let mut current: Option<SpecCase> = None;
    for row in &declaration.rows {
        let mut clause = read_row(classes, class, Some(declaration), ClausePlace::Method, row)?;
        if !Arc::ptr_eq(class, subject) {
            // The line is one of another source file.
            clause.line = None;
        }
        match clause.content {
            Clause::Also => cases.extend(current.take()),
            Clause::Pure | Clause::Helper => {}
            _ => current.get_or_insert_default().add(classes, &clause),
        }
    }
    cases.extend(current);
    Ok(cases)
}
