//! Finding out what may be relied on of the method that an instruction calls.

use crate::classfile::instruction::RawInstruction;
use crate::classfile::opcode::{INVOKEDYNAMIC, INVOKESTATIC};
use crate::classfile::pool::tag;
use crate::contract::class::{DeclaredMethod, MethodKey, NamedMember};
use crate::contract::expr::ModifiedLocation;
use crate::contract::lambdas::LAMBDA_FACTORY;
use crate::contract::references::{bootstraps, dispatch_of};
use crate::contract::spec::{self, MethodSpec};
use crate::contract::targets::call_target;
use crate::contract::types::{JavaType, STRING};
use crate::limits::proofs::INFERRED_CALLEES;
use crate::prove::calculus::context::{Calculus, WORK_OF_A_CONTRACT};
use crate::prove::calculus::supported::Supported;
use crate::prove::heap::{HeapKey, WrittenKeys};
use crate::prove::term::FALSE;

const STRING_FACTORY: &str = "java/lang/invoke/StringConcatFactory";

/// What is known of the target of a call.
pub enum Callee {
    /// A method whose contract the caller relies on, whichever overrider runs.
    WithContract { method: DeclaredMethod, spec: MethodSpec },
    /// A call site that only makes an object: a lambda, or Java's `+` on strings and numbers.
    MakesObject,
    /// Code that may change anything and throw anything.
    Unknown,
}

impl Calculus<'_> {
    pub fn callee(&mut self, call: &RawInstruction) -> Supported<Callee> {
        let member = self.named_member(call)?;
        if call.opcode != INVOKEDYNAMIC {
            return self.callee_named(call.opcode, &member);
        }
        let makes_object = self.only_makes_object(call, &member);
        Ok(if makes_object { Callee::MakesObject } else { Callee::Unknown })
    }

    /// Finds the callee of an invoke instruction that names a method.
    pub fn callee_named(&mut self, opcode: u8, member: &NamedMember) -> Supported<Callee> {
        let Some(target) = call_target(self.classes, member, dispatch_of(opcode)) else {
            return Ok(Callee::Unknown);
        };
        if target.method.is_static() != (opcode == INVOKESTATIC) {
            return Err(format!("its call of {}.{} would not link", member.owner, member.name));
        }

        self.spend(WORK_OF_A_CONTRACT)?;
        let spec = spec::call_spec(self.classes, &target)?;
        let method = target.method;
        let spec = if spec.is_binding { Some(spec) } else { self.inferred_spec(&method) };
        Ok(spec.map_or(Callee::Unknown, |spec| Callee::WithContract { method, spec }))
    }

    /// Whether a call site is linked by one of the platform's factories, so that it runs no code.
    fn only_makes_object(&mut self, call: &RawInstruction, site: &NamedMember) -> bool {
        let pool = &self.file.pool;
        let bootstraps = bootstraps(self.file);
        self.work += bootstraps.len();
        let row = call.constant().and_then(|index| bootstraps.get(usize::from(pool.first(index))));
        let Some(bootstrap) = row else { return false };

        // Any other object would be turned into a string by its own `toString`.
        let is_plain = |ty: &JavaType| !ty.is_reference() || *ty == JavaType::class(STRING);
        let is_concatenation = *bootstrap.factory == *STRING_FACTORY
            && bootstrap.arguments.iter().all(|&index| pool.tag(index) == tag::STRING)
            && JavaType::parameters_of(&site.descriptor).iter().all(is_plain);
        is_concatenation || *bootstrap.factory == *LAMBDA_FACTORY
    }

    /// Finds a contract that a method without one plainly keeps: that it throws nothing, and for a
    /// constructor perhaps that it writes only its own object.
    fn inferred_spec(&mut self, method: &DeclaredMethod) -> Option<MethodSpec> {
        let key = MethodKey::of(method);
        if let Some(known) = self.inferred.get(&key) {
            return known.clone();
        }
        if self.may_be_overridden(method)
            || !method.has_code
            || self.inferred.len() >= INFERRED_CALLEES
        {
            return None;
        }

        let mut candidates = Vec::new();
        if method.is_constructor() {
            let mut pure = MethodSpec::unconstrained();
            pure.make_pure();
            candidates.push(pure);
        }
        candidates.push(MethodSpec::unconstrained());

        // A recursive call finds this entry, and so takes the method for unknown.
        self.inferred.insert(key.clone(), None);
        for spec in candidates {
            if self.plainly_keeps(method, &spec) {
                self.inferred.insert(key, Some(spec.clone()));
                return Some(spec);
            }
        }
        None
    }

    /// Whether a call of `method` may run other code. Overriders outside the inputs are assumed to
    /// behave alike, but a method of an interface is there to be overridden.
    fn may_be_overridden(&self, method: &DeclaredMethod) -> bool {
        if !method.is_virtual() {
            return false;
        }
        method.class.is_interface()
            || self.classes.inputs().any(|class| {
                class.name != method.class.name
                    && class.declared_method(&method.name, &method.descriptor).is_some()
                    && self.classes.may_be_subtype(&class.ty(), &method.class.ty())
            })
    }

    /// Whether simplification alone proves that `method` keeps `spec`. No solver is asked, so the
    /// obligations of the caller do not depend on a time limit.
    fn plainly_keeps(&mut self, method: &DeclaredMethod, spec: &MethodSpec) -> bool {
        let Ok(made) = self.obligations_of_callee(method, spec) else { return false };
        made.obligations.iter().all(|obligation| obligation.failure == FALSE)
    }

    /// Returns the parts of the heap that a call may write, whatever its arguments are.
    pub fn keys_written_by_call(&mut self, call: &RawInstruction) -> Supported<WrittenKeys> {
        Ok(match self.callee(call)? {
            Callee::WithContract { method, spec } => self.keys_of_frame(&method, &spec),
            Callee::MakesObject => WrittenKeys::none(),
            Callee::Unknown => WrittenKeys::All,
        })
    }

    fn keys_of_frame(&self, method: &DeclaredMethod, spec: &MethodSpec) -> WrittenKeys {
        let mut keys = WrittenKeys::none();
        for case in &spec.cases {
            let Some(locations) = &case.modifies else { return WrittenKeys::All };
            for location in locations {
                if matches!(location, ModifiedLocation::Everything) {
                    return WrittenKeys::All;
                }
                if let Some(key) = HeapKey::of_location(location) {
                    keys.insert(key);
                }
            }
        }

        if method.is_constructor() {
            for field in self.classes.instance_fields(&method.class.name) {
                keys.insert(HeapKey::Field(field));
            }
        }
        keys
    }
}
