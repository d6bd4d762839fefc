//! The lambdas and method references that can break a contract, as subjects of proofs.

use std::sync::Arc;

use super::program::Program;
use super::subjects::{Lambda, ProofSubject};
use crate::classfile::access;
use crate::contract::class::{ClassInfo, DeclaredMethod, MethodInfo};
use crate::contract::lambdas::{LambdaSite, lambda_sites};
use crate::contract::references::dispatch_of;
use crate::contract::spec::{self, MethodSpec, SpecCase};
use crate::contract::targets::call_target;
use crate::contract::types::OBJECT;
use crate::contract::visible::VisibleClasses;

/// Lists the lambdas in `class` that implement a method with a contract, or whose target has one.
pub fn of_class(
    classes: &VisibleClasses,
    program: &Program,
    class: &Arc<ClassInfo>,
) -> Vec<ProofSubject> {
    lambda_sites(class).into_iter().flat_map(|site| of_site(classes, program, site)).collect()
}

fn of_site(classes: &VisibleClasses, program: &Program, site: LambdaSite) -> Vec<ProofSubject> {
    let target = call_target(classes, &site.target, dispatch_of(site.opcode));
    let has_contract = target.as_ref().is_some_and(|target| {
        spec::call_spec(classes, target).map_or(true, |spec| spec.is_binding)
    });
    let body = target.map(|target| target.method).filter(|method| {
        !has_contract && method.has_code && !method.is_virtual() && !method.is_constructor()
    });

    let mut subjects = Vec::new();
    for interface in site.interfaces.iter().filter_map(|name| classes.info_of(name)) {
        let implemented = site.signatures.iter();
        subjects.extend(implemented.filter_map(|each| promised(classes, &interface, each)));
        subjects.extend(left_to_object(classes, &interface));
    }

    // Whoever calls such an object shows nothing, whatever the target needs.
    if subjects.is_empty()
        && (has_contract || !program.overriders(classes, &site.target).is_empty())
        && let Some(signature) = site.signatures.first()
    {
        let class = Arc::new(ClassInfo::stand_in(&site.interfaces[0], vec![signature.clone()]));
        let method = DeclaredMethod { class: class.clone(), index: 0 };
        let spec = MethodSpec::of_case(SpecCase::anything());
        subjects.push(ProofSubject::of_method(&class, method, spec));
    }

    let lambda = Lambda { site, body };
    for subject in &mut subjects {
        subject.lambda = Some(lambda.clone());
    }
    subjects
}

/// Finds the method of `interface` that has this signature, if it has a contract.
fn promised(
    classes: &VisibleClasses,
    interface: &Arc<ClassInfo>,
    signature: &MethodInfo,
) -> Option<ProofSubject> {
    let ancestry = classes.ancestry_of(interface);
    let method = ancestry
        .classes()
        .filter_map(|class| class.declared_method(&signature.name, &signature.descriptor))
        .find(|method| method.is_virtual())?;
    match spec::method_spec(classes, &ancestry, &method) {
        Ok(spec) if !spec.is_binding => None,
        spec => Some(ProofSubject { class: interface.clone(), method, spec, lambda: None }),
    }
}

/// Lists the methods of `interface` that have a contract, and for which a lambda has the code of
/// `Object`.
fn left_to_object(classes: &VisibleClasses, interface: &Arc<ClassInfo>) -> Vec<ProofSubject> {
    let object = classes.ancestry(OBJECT);
    let mut subjects = Vec::new();
    for method in classes.ancestry_of(interface).classes().flat_map(ClassInfo::declared_methods) {
        let inherited = classes.platform_member(&object, method.key);
        if inherited.is_some_and(|member| member.has(access::PUBLIC))
            && spec::has_contract(classes, &method)
        {
            let spec = Err(format!("a lambda has the platform's code for {}", method.name));
            subjects.push(ProofSubject { class: interface.clone(), method, spec, lambda: None });
        }
    }
    subjects
}
