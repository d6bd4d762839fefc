//! Which methods of a class have something to prove.

use std::sync::Arc;

use crate::classfile::access;
use crate::contract::class::{ClassInfo, DeclaredMethod, MethodInfo};
use crate::contract::keywords::{ClauseHeading, ClausePlace, Keyword};
use crate::contract::spec::{self, MethodSpec};
use crate::contract::visible::{Ancestry, VisibleClasses};

/// Which methods are proved.
#[derive(Clone, Copy, PartialEq)]
pub enum ProvedMethods {
    /// Those that have a contract, inherit one, or must keep an invariant.
    WithContract,
    /// Also the others that have code, which are held to the default contract.
    All,
}

/// A method that has something to prove as a member of some class.
pub struct ProofSubject {
    pub method: DeclaredMethod,
    /// The contract that it must keep, or why it cannot be proved.
    pub spec: Result<MethodSpec, String>,
}

/// Lists what must be proved so that callers can rely on the contracts of `class`.
pub fn of_class(
    classes: &VisibleClasses,
    class: &Arc<ClassInfo>,
    selection: ProvedMethods,
) -> Vec<ProofSubject> {
    let ancestry = classes.ancestry_of(class);
    let mut methods: Vec<_> = class.declared_methods().collect();
    methods.retain(|method| !method.has(access::ABSTRACT));
    methods.extend(implicit_initializer(class));

    // A class may implement an interface's method with inherited code, whose own class does not
    // have that interface. Nothing else holds that code to the interface's contract.
    let mut subjects = Vec::new();
    for promised in interface_methods_with_contract(classes, class, &ancestry) {
        let Some(code) = classes.select_code(&class.name, &promised) else {
            let cause = "the code that the class inherits for it is not known".to_owned();
            subjects.push(ProofSubject { method: promised, spec: Err(cause) });
            continue;
        };
        if !classes.is_surely_subtype(&code.class.ty(), &promised.class.ty()) {
            methods.push(code);
        }
    }

    for method in methods {
        let spec = spec::method_spec(classes, &ancestry, &method);
        let is_selected = match &spec {
            Ok(spec) => spec.is_binding || (selection == ProvedMethods::All && method.has_code),
            Err(_) => true,
        };
        if is_selected {
            subjects.push(ProofSubject { method, spec });
        }
    }
    subjects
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
