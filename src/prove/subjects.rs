//! Which methods of a class have something to prove.

use std::sync::Arc;

use super::calculus::{Subject, Supported};
use crate::classfile::access;
use crate::contract::class::{Class, Method};
use crate::contract::parse::{Place, heading};
use crate::contract::spec;
use crate::contract::world::{MethodRef, World};

/// Each method that is bound by a contract, or with `all` each that has code.
pub fn of_class(
    world: &World,
    class: &Arc<Class>,
    all: bool,
) -> Vec<(MethodRef, Supported<Subject>)> {
    let ancestry = world.ancestry_of(class);
    let mut methods: Vec<_> =
        (0..class.methods.len()).map(|index| MethodRef { class: class.clone(), index }).collect();
    methods.retain(|method| !method.has(access::ABSTRACT));

    let has_static_invariant =
        class.rows.iter().any(|row| heading(Place::Class, &row.text) == ("invariant", true));
    if has_static_invariant && !class.methods.iter().any(Method::is_class_initializer) {
        let mut extended = Class::clone(class);
        extended.methods.push(Method::declared("<clinit>", "()V", access::STATIC));
        methods.push(MethodRef { class: Arc::new(extended), index: class.methods.len() });
    }

    // A class may implement an interface's method with code that it inherits, and which has never heard of it.
    let mut subjects = Vec::new();
    let interfaces =
        ancestry.classes().skip(1).filter(|other| other.flags & access::INTERFACE != 0);
    for interface in interfaces.filter(|_| class.flags & access::ABSTRACT == 0) {
        let declared =
            (0..interface.methods.len()).map(|index| MethodRef { class: interface.clone(), index });
        for promise in
            declared.filter(|promise| promise.is_virtual() && spec::is_bound(world, promise))
        {
            match world
                .method(&class.name, &promise.name, &promise.descriptor)
                .filter(|code| code.has_code)
            {
                Some(code) if world.is_subtype(&code.class.ty(), &interface.ty()) == Some(true) => {
                }
                Some(code) => methods.push(code),
                None => subjects.push((
                    promise,
                    Err("the code that the class inherits for it is not known".to_owned()),
                )),
            }
        }
    }

    for method in methods {
        match spec::method_spec(world, &ancestry, &method) {
            Ok(spec) if !(spec.is_binding || all && method.has_code) => {}
            spec => subjects.push((
                method.clone(),
                spec.map(|spec| Subject { class: class.clone(), method, spec }),
            )),
        }
    }
    subjects
}
