//! Refusing what is outside the calculus.

use crate::contract::class::MethodInfo;
use crate::contract::types::JavaType;

/// A result, or why the method is outside the calculus.
pub type Supported<T = ()> = Result<T, String>;

pub const FLOATING_POINT: &str = "it uses floating point";

/// The verifier rules this out for the method that is proved, but the code of a callee is read
/// without being verified.
pub const ILL_TYPED: &str = "its operands have the wrong types";

pub fn refuse_floating_type(ty: &JavaType) -> Supported {
    if ty.is_floating() { Err(FLOATING_POINT.to_owned()) } else { Ok(()) }
}

pub fn refuse_floating_signature(method: &MethodInfo) -> Supported {
    for ty in &method.parameter_types {
        refuse_floating_type(ty)?;
    }
    refuse_floating_type(&method.result)
}
