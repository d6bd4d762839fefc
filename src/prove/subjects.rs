//! Which methods of a class have something to prove.

use std::collections::HashSet;
use std::sync::Arc;

use crate::classfile::access;
use crate::contract::class::{ClassInfo, DeclaredMethod, MethodInfo, MethodKey};
use crate::contract::keywords::{ClauseHeading, ClausePlace, Keyword};
use crate::contract::lambdas::LambdaSite;
use crate::contract::spec::{self, MethodSpec, SpecCase};
use crate::contract::visible::{Ancestry, VisibleClasses};

/// Which methods are proved.
#[derive(Clone, Copy, PartialEq)]
pub enum ProvedMethods {
    /// Those that have a contract, inherit one, or must keep an invariant, and their lambdas.
    WithContract,
    /// Also the others that have code, which are held to the default contract.
    All,
}

/// Code that has something to prove.
#[derive(Clone)]
pub struct ProofSubject {
    /// The class as a member of which it is proved. That may inherit the method.
    pub class: Arc<ClassInfo>,
    pub method: DeclaredMethod,
    /// The contract that it must keep, or why it cannot be proved.
    pub spec: Result<MethodSpec, String>,
    /// The lambda that stands in for `method`, if that is what is proved.
    pub lambda: Option<Lambda>,
}

/// A lambda or a method reference.
#[derive(Clone)]
pub struct Lambda {
    pub site: LambdaSite,
    /// Its target, if that has no contract and no overriders, so that the proof can read its code.
    pub body: Option<DeclaredMethod>,
}

impl ProofSubject {
    pub fn of_method(class: &Arc<ClassInfo>, method: DeclaredMethod, spec: MethodSpec) -> Self {
        Self { class: class.clone(), method, spec: Ok(spec), lambda: None }
    }

    /// Whether it has a contract of its own to keep, be that readable or not.
    pub fn is_binding(&self) -> bool {
        self.spec.as_ref().map_or(true, |spec| spec.is_binding)
    }

    /// Returns the method whose code is there for it alone. A method reference has none.
    fn own_code(&self) -> Option<&DeclaredMethod> {
        match &self.lambda {
            Some(lambda) => lambda.body.as_ref().filter(|body| body.has(access::SYNTHETIC)),
            None => Some(&self.method),
        }
    }

    /// Returns the method that the results are listed under.
    pub fn listed_method(&self) -> &DeclaredMethod {
        self.own_code().or(self.creator()).unwrap_or(&self.method)
    }

    /// Returns the method that makes it, if it is a lambda.
    pub fn creator(&self) -> Option<&DeclaredMethod> {
        self.lambda.as_ref().map(|lambda| &lambda.site.creator)
    }

    /// Returns the line at which its code starts.
    pub fn line(&self) -> Option<u16> {
        self.lambda.as_ref().map_or(self.method.line_at(0), |lambda| lambda.site.line)
    }
}

/// Lists what must be proved so that callers can rely on the contracts of `class`.
pub fn with_contract(classes: &VisibleClasses, class: &Arc<ClassInfo>) -> Vec<ProofSubject> {
    let ancestry = classes.ancestry_of(class);
    if !ancestry.classes().any(|supertype| supertype.has_clauses()) {
        return Vec::new();
    }

    let mut methods: Vec<_> = class.declared_methods().collect();
    methods.retain(|method| !method.has(access::ABSTRACT));
    methods.extend(implicit_initializer(class));

    // A class may implement an interface's method with inherited code, whose own class does not
    // have that interface. Nothing else holds that code to the interface's contract.
    let subject = |method, spec| ProofSubject { class: class.clone(), method, spec, lambda: None };
    let mut subjects = Vec::new();
    let mut inherited = inherited_with_new_callers(classes, class, &ancestry);
    for promised in interface_methods_with_contract(classes, class, &ancestry) {
        let Some(code) = classes.select_code(&class.name, &promised) else {
            let cause = "the code that the class inherits for it is not known".to_owned();
            subjects.push(subject(promised, Err(cause)));
            continue;
        };
        if !classes.is_surely_subtype(&code.class.ty(), &promised.class.ty()) {
            inherited.push(code);
        }
    }
    for code in inherited {
        if !methods.iter().any(|method| method.is(&code)) {
            methods.push(code);
        }
    }

    for method in methods {
        match spec::method_spec(classes, &ancestry, &method) {
            Ok(spec) if !spec.is_binding => {}
            spec => subjects.push(subject(method, spec)),
        }
    }
    subjects
}

/// Lists the methods of `class` that have code, and that no proof of `subjects` goes through.
pub fn without_contract(class: &Arc<ClassInfo>, subjects: &[ProofSubject]) -> Vec<DeclaredMethod> {
    let covered: HashSet<_> =
        subjects.iter().filter_map(ProofSubject::own_code).map(MethodKey::of).collect();
    let mut methods: Vec<_> = class.declared_methods().collect();
    methods.retain(|method| method.has_code && !covered.contains(&MethodKey::of(method)));
    methods
}

/// Widens a contract to all that the method's own code must allow for.
///
/// A caller of an overridden method without a contract shows no precondition, and expects nothing.
/// Outside its precondition, the code must then still keep its assertions and invariants, and meet
/// the preconditions of its callees.
pub fn with_all_callers(spec: &MethodSpec) -> MethodSpec {
    let mut widened = spec.clone();
    if spec.has_unchecked_callers && spec.has_precondition() {
        widened.cases.push(SpecCase::anything());
    }
    widened
}

/// Lists the inherited code that gets its first unchecked callers through an interface of `class`.
fn inherited_with_new_callers(
    classes: &VisibleClasses,
    class: &ClassInfo,
    ancestry: &Ancestry,
) -> Vec<DeclaredMethod> {
    let has_unchecked_callers = |ancestry: &Ancestry, code: &DeclaredMethod| {
        spec::method_spec(classes, ancestry, code).is_ok_and(|spec| spec.has_unchecked_callers)
    };

    let mut inherited = Vec::new();
    for declared in ancestry.classes().skip(1).flat_map(ClassInfo::declared_methods) {
        if declared.is_virtual()
            && (declared.has_clause(Keyword::Requires) || declared.has_clause(Keyword::Helper))
            && let Some(code) = classes.select_code(&class.name, &declared)
            && has_unchecked_callers(ancestry, &code)
            && !has_unchecked_callers(&classes.ancestry_of(&code.class), &code)
        {
            inherited.push(code);
        }
    }
    inherited
}

/// Makes up an empty initialiser for a class that has a static invariant and no initialiser. The
/// invariant must then hold of the fields' default values.
fn implicit_initializer(class: &ClassInfo) -> Option<DeclaredMethod> {
    let has_static_invariant = class.rows.iter().any(|row| {
        let heading = ClauseHeading::of(ClausePlace::Class, &row.text);
        heading.keyword == Some(Keyword::Invariant) && heading.is_static
    });
    if !has_static_invariant || class.methods.iter().any(MethodInfo::is_class_initializer) {
        return None;
    }

    let mut extended = class.clone();
    extended.methods.push(MethodInfo::new("<clinit>", "()V", access::STATIC));
    Some(DeclaredMethod { class: Arc::new(extended), index: class.methods.len() })
}

/// Lists the methods of its interfaces whose contracts the objects of `class` must keep.
fn interface_methods_with_contract(
    classes: &VisibleClasses,
    class: &ClassInfo,
    ancestry: &Ancestry,
) -> Vec<DeclaredMethod> {
    // An abstract class has no objects of its own. Its subclasses are checked instead.
    if class.is_abstract() {
        return Vec::new();
    }

    let interfaces = ancestry.classes().skip(1).filter(|supertype| supertype.is_interface());
    let mut methods: Vec<_> = interfaces.flat_map(ClassInfo::declared_methods).collect();
    methods.retain(|method| method.is_virtual() && spec::has_contract(classes, method));
    methods
}
