//! Whose contract a call may rely on, in code and in a clause alike.

use super::class::{CallTarget, DeclaredMethod, Dispatch, NamedMember};
use super::trusted;
use super::types::SharedName;
use super::visible::VisibleClasses;

/// Finds the target of a call. There is none if the code that runs may be unknown.
pub fn call_target(
    classes: &VisibleClasses,
    called: &NamedMember,
    dispatch: Dispatch,
) -> Option<CallTarget> {
    let Some(resolved) = classes.resolve_method(called) else {
        let method = trusted::method(classes, called)?;
        return Some(CallTarget { method, member_of: called.owner.clone(), dispatch });
    };

    // The receiver is an instance of the class that the call names, which may have more interfaces
    // than the one that declares the method. Whatever code it selects is held to all of them.
    if dispatch == Dispatch::ByReceiver || !resolved.is_virtual() {
        return Some(CallTarget { method: resolved, member_of: called.owner.clone(), dispatch });
    }

    let method = classes.select_code(&called.owner, &resolved)?;
    let member_of = class_that_proves(classes, &called.owner, &method);
    Some(CallTarget { method, member_of, dispatch })
}

/// Finds the lowest class, from `named` upwards, as a member of which `code` is proved.
///
/// Inherited code is held to the interfaces of a class only if that class can have objects.
fn class_that_proves(classes: &VisibleClasses, named: &str, code: &DeclaredMethod) -> SharedName {
    let ancestry = classes.ancestry(named);
    let heir = ancestry.classes().find(|class| {
        !class.is_abstract()
            && !class.is_interface()
            && classes.select_code(&class.name, code).is_some_and(|selected| selected.is(code))
    });
    heir.unwrap_or(&code.class).name.clone()
}
