//! Finding out what may be relied on of the method that an instruction calls.

use crate::classfile::instruction::RawInstruction;
use crate::classfile::opcode::{INVOKEDYNAMIC, INVOKESPECIAL, INVOKESTATIC};
use crate::classfile::pool::tag;
use crate::classfile::{Reader, u16_at, u16s};
use crate::contract::class::DeclaredMethod;
use crate::contract::expr::ModifiedLocation;
use crate::contract::spec::{self, MethodSpec};
use crate::contract::types::{JavaType, STRING};
use crate::limits::proofs::INFERRED_CALLEES;
use crate::prove::calculus::context::{Calculus, MethodKey, WORK_OF_A_CONTRACT};
use crate::prove::calculus::supported::Supported;
use crate::prove::heap::{HeapKey, WrittenKeys};
use crate::prove::term::FALSE;

/// What is known of the target of a call.
pub enum Callee {
    /// A method whose contract the caller relies on, whichever overrider runs.
    WithContract { method: DeclaredMethod, spec: MethodSpec },
    /// Java's `+` on strings and numbers, which only makes a string.
    Concatenation,
    /// Code that may change anything and throw anything.
    Unknown,
}

impl Calculus<'_> {
    pub fn callee(&mut self, call: &RawInstruction) -> Supported<Callee> {
        let member = self.named_member(call)?;
        if call.opcode == INVOKEDYNAMIC {
            // Any other object would be turned into a string by its own `toString`.
            let is_plain = |ty: &JavaType| !ty.is_reference() || *ty == JavaType::class(STRING);
            let is_concatenation = self.is_linked_by_string_factory(call) == Some(true)
                && JavaType::parameters_of(&member.descriptor).iter().all(is_plain);
            return Ok(if is_concatenation { Callee::Concatenation } else { Callee::Unknown });
        }

        let owner = &member.owner;
        let Some(method) = spec::callee(self.classes, &member) else {
            return Ok(Callee::Unknown);
        };
        if method.is_static() != (call.opcode == INVOKESTATIC) {
            return Err(format!("its call of {owner}.{} would not link", member.name));
        }

        // The receiver is an instance of the class that the call names, which may have more
        // interfaces than the one that declares the method.
        self.spend(WORK_OF_A_CONTRACT)?;
        let spec = spec::method_spec(self.classes, &self.classes.ancestry(owner), &method)?;
        if spec.is_binding {
            return Ok(Callee::WithContract { method, spec });
        }
        Ok(match self.inferred_spec(call, &method) {
            Some(spec) => Callee::WithContract { method, spec },
            None => Callee::Unknown,
        })
    }

    /// Whether a call site is linked by `StringConcatFactory`, with only strings for constants. It
    /// gives `None` if the `BootstrapMethods` attribute (JVMS 4.7.23) is malformed.
    fn is_linked_by_string_factory(&self, call: &RawInstruction) -> Option<bool> {
        const INDEX_BYTES: usize = 2;

        let pool = &self.file.pool;
        let attribute = self.file.attributes.find(pool, b"BootstrapMethods")?;
        let mut reader = Reader::new(attribute);
        let _count = reader.u16().ok()?;
        for _ in 0..pool.first(call.constant()?) {
            let _handle = reader.u16().ok()?;
            let _constants = reader.table(INDEX_BYTES).ok()?;
        }
        let handle = reader.u16().ok()?;
        let constants = reader.table(INDEX_BYTES).ok()?;

        // A method handle has one byte for its kind, and then the index of its method.
        let method_index = pool.contents(handle).get(1..1 + INDEX_BYTES)?;
        let factory = pool.class_name(pool.reference(u16_at(method_index, 0)).owner)?;
        let are_strings = u16s(constants).all(|index| pool.tag(index) == tag::STRING);
        Some(factory == b"java/lang/invoke/StringConcatFactory" && are_strings)
    }

    /// Finds a contract that a method without one plainly keeps: that it throws nothing, and for a
    /// constructor perhaps that it writes only its own object.
    fn inferred_spec(
        &mut self,
        call: &RawInstruction,
        method: &DeclaredMethod,
    ) -> Option<MethodSpec> {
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
        if call.opcode == INVOKESPECIAL && method.is_constructor() {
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
            Callee::Concatenation => WrittenKeys::none(),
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
