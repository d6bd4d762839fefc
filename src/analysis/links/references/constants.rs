//! Resolving the constants that a method's instructions and handlers use.

use foldhash::{HashMap, HashSet};

use super::broken::{BrokenPart, BrokenReference, BrokenUse};
use crate::analysis::linkage::bootstrap::{BootstrapRow, read_bootstrap_methods};
use crate::analysis::linkage::classes::{self, class_in_type, classes_in_descriptor};
use crate::analysis::linkage::lambdas::{self, LambdaSite};
use crate::analysis::linkage::members::{
    self, HandleTarget, MemberLink, MemberReference, Referrer,
};
use crate::analysis::linkage::nest_claims::NestNames;
use crate::analysis::linkage::nests::NestCache;
use crate::analysis::linkage::{ReferringClass, Violation};
use crate::analysis::links::linker::Linker;
use crate::analysis::method::AnalyzedMethod;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{Pool, member_key};
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::members::Declaration;
use crate::hierarchy::{Hierarchy, Name};

/// Hashing this many bytes of a name is one unit of work.
const BYTES_PER_WORK: u64 = 8;

/// A way to use a constant, as one bit. What is sound for one use may be broken for another.
#[derive(Clone, Copy)]
struct UseBit(u16);

impl UseBit {
    /// Any use that only needs the constant to resolve, such as `ldc`, a cast or a catch type.
    const PLAIN: Self = Self(1 << 15);

    #[inline]
    fn of(opcode: u8) -> Self {
        match opcode {
            GETSTATIC..=NEW => Self(1 << (opcode - GETSTATIC)),
            _ => Self::PLAIN,
        }
    }
}

/// What one worker keeps for resolving constants from class to class.
#[derive(Default)]
pub struct ReferenceMemory {
    /// For each constant of the current class, the [`UseBit`]s that have been found sound.
    sound_uses: Vec<u16>,
    /// What is wrong with the use that is being checked. A call site can have many faults.
    broken: Vec<BrokenReference>,
    nests: NestCache,
    /// For each interface of a lambda, the methods that the lambda must have.
    abstract_methods: HashMap<Name, Vec<Declaration<Name>>>,
}

impl ReferenceMemory {
    /// Drops what is kept by the names of classes.
    pub fn forget_classes(&mut self) {
        self.nests.clear();
        self.abstract_methods.clear();
    }
}

/// Resolves the constants of one class, each once for every way in which it is used.
pub struct ConstantResolver<'r, 'c> {
    pool: &'c Pool<'c>,
    memory: &'r mut ReferenceMemory,
    /// The rows of the `BootstrapMethods` attribute, once one is needed.
    bootstrap_methods: Option<Vec<BootstrapRow<'c>>>,
}

impl<'r, 'c> ConstantResolver<'r, 'c> {
    pub fn new(pool: &'c Pool<'c>, memory: &'r mut ReferenceMemory) -> Self {
        memory.sound_uses.clear();
        memory.sound_uses.resize(pool.count().into(), 0);
        Self { pool, memory, bootstrap_methods: None }
    }

    /// The broken references of a method, whether or not they can be reached.
    pub fn find_broken_uses(
        &mut self,
        linker: &mut Linker<'_, 'c>,
        method: &AnalyzedMethod,
    ) -> Checked<Vec<BrokenUse>> {
        // The method before may have been given up halfway through a use.
        self.memory.broken.clear();

        let mut uses = Vec::new();
        for index in 0..method.code.instructions.len() {
            if let Some(opcode) = method.opcode_with_constant(index) {
                self.check_use(linker, method, opcode, method.constant(index))?;
                self.move_broken_to(&mut uses, index);
                linker.run.context.check_memory(size_of_val(uses.as_slice()))?;
            }
        }

        // A catch type is resolved as the class of an `instanceof` is.
        for (handler, raw_handler) in method.code.handlers.iter().zip(method.body.handlers()) {
            self.check_use(linker, method, INSTANCEOF, raw_handler.catch_type)?;
            self.move_broken_to(&mut uses, handler.target as usize);
        }
        Ok(uses)
    }

    #[inline]
    fn move_broken_to(&mut self, uses: &mut Vec<BrokenUse>, instruction: usize) {
        for reference in self.memory.broken.drain(..) {
            uses.push(BrokenUse { instruction, reference });
        }
    }

    #[inline]
    fn is_sound(&self, constant: u16, use_bit: UseBit) -> bool {
        self.memory.sound_uses[usize::from(constant)] & use_bit.0 != 0
    }

    fn mark_sound(&mut self, constant: u16, use_bit: UseBit) {
        self.memory.sound_uses[usize::from(constant)] |= use_bit.0;
    }

    fn refuse_class(&mut self, class: Name, violation: Violation) {
        self.memory.broken.push(BrokenReference::to_class(class, violation));
    }

    /// Adds whatever is wrong with one use of a constant to [`ReferenceMemory::broken`].
    #[inline]
    fn check_use(
        &mut self,
        linker: &mut Linker<'_, 'c>,
        method: &AnalyzedMethod,
        opcode: u8,
        constant: u16,
    ) -> Checked {
        let use_bit = UseBit::of(opcode);
        if self.is_sound(constant, use_bit) {
            return Ok(());
        }

        let mut holds_in_every_method = true;
        match opcode {
            GETSTATIC..=INVOKEINTERFACE => {
                let name = linker.run.input.class.methods[method.code.method.member].name;
                let referrer = Referrer::of_instruction(opcode, self.pool.text(name));
                let link = self.check_member(linker, opcode, constant, referrer);
                holds_in_every_method = !matches!(link, Some(MemberLink::SoundInThisMethod(_)));
            }
            NEW => self.check_new(linker, constant),
            _ => self.check_loadable(linker, constant)?,
        }
        if holds_in_every_method && self.memory.broken.is_empty() {
            self.mark_sound(constant, use_bit);
        }
        linker.check_limits()
    }

    /// Checks a field or method and its class. Gives `None` if it cannot get as far as an answer.
    fn check_member(
        &mut self,
        linker: &mut Linker,
        opcode: u8,
        constant: u16,
        referrer: Referrer,
    ) -> Option<MemberLink> {
        let parts = self.pool.reference(constant);
        let owner = self.pool.class_name(parts.owner).unwrap_or_default();
        let class = self.check_class(linker, owner)?;

        let name = self.pool.text(parts.name);
        let descriptor = self.pool.text(parts.descriptor);
        linker.run.context.work += (name.len() + descriptor.len()) as u64 / BYTES_PER_WORK;
        let reference = MemberReference {
            opcode,
            tag: self.pool.tag(constant),
            class,
            is_on_array: owner.starts_with(b"["),
            name,
            key: member_key(name, descriptor),
            referrer,
        };

        let own = linker.run.input.class;
        let this = linker.this;
        let known_nest = |hierarchy: &mut Hierarchy, class| {
            (class == this).then(|| NestNames::of(own).intern(hierarchy))
        };
        let mut referring = ReferringClass {
            context: linker.run.context,
            members: linker.members,
            major: own.major,
            known_nest: &known_nest,
        };
        let link = members::link(&mut referring, &mut self.memory.nests, &reference).ok()?;
        if let MemberLink::Broken { violation, declarer } = link {
            let to_class = BrokenReference::to_class(class, violation);
            let part = BrokenPart::Member(constant);
            self.memory.broken.push(BrokenReference { part, declarer, ..to_class });
        }
        Some(link)
    }

    fn check_new(&mut self, linker: &mut Linker, constant: u16) {
        let name = self.pool.class_name(constant).unwrap_or_default();
        if let Some(class) = self.check_class(linker, name)
            && let Some(violation) = classes::check_instantiation(linker.run.context, class)
        {
            self.refuse_class(class, violation);
        }
    }

    /// Checks a class or array that is named as in a `Class` constant (JVMS 5.4.3.1). Gives the
    /// class that has its members, which for an array is `Object`, unless it is missing or
    /// inaccessible.
    fn check_class(&mut self, linker: &mut Linker, name: &[u8]) -> Option<Name> {
        if name.starts_with(b"[") {
            if let Some(element) = class_in_type(name) {
                self.check_class(linker, element)?;
            }
            return Some(Name::OBJECT);
        }

        let context = &mut *linker.run.context;
        context.work += name.len() as u64 / BYTES_PER_WORK;
        let class = context.hierarchy.intern(name);
        if context.hierarchy.class(class).is_none() {
            linker.note_absent(class);
            return None;
        }

        let exports = &linker.run.input.settings.exports;
        let Some(violation) = classes::check_access(context, class, exports) else {
            return Some(class);
        };
        self.refuse_class(class, violation);
        // A flag of the JVM can export the package, so the class's members are still checked.
        (violation.code == Code::LinkNotExported).then_some(class)
    }

    /// Checks the classes in a descriptor. The JVM resolves them only where the descriptor becomes
    /// a `MethodType` or a `Class` (JVMS 5.4.3.5).
    fn check_descriptor(&mut self, linker: &mut Linker, utf8: u16) {
        for class in classes_in_descriptor(self.pool.text(utf8)) {
            self.check_class(linker, class);
        }
    }

    /// Checks a loadable constant or a call site, with all that its bootstrap method is given.
    fn check_loadable(&mut self, linker: &mut Linker<'_, 'c>, first: u16) -> Checked {
        // Most constants lead to no others, and then neither collection allocates.
        let mut pending = Vec::new();
        let mut seen_dynamic = HashSet::default();
        let mut next = Some(first);
        while let Some(constant) = next {
            if self.is_sound(constant, UseBit::PLAIN) {
                linker.check_limits()?;
            } else if matches!(self.pool.tag(constant), tag::DYNAMIC | tag::INVOKE_DYNAMIC) {
                self.check_dynamic(linker, constant, &mut pending, &mut seen_dynamic)?;
            } else {
                self.check_static(linker, constant);
                linker.check_limits()?;
            }
            next = pending.pop();
        }
        Ok(())
    }

    /// Checks a loadable constant that has no bootstrap method.
    fn check_static(&mut self, linker: &mut Linker, constant: u16) {
        let pool = self.pool;
        let broken_before = self.memory.broken.len();
        match pool.tag(constant) {
            tag::CLASS => {
                self.check_class(linker, pool.class_name(constant).unwrap_or_default());
            }
            tag::METHOD_TYPE => self.check_descriptor(linker, pool.first(constant)),
            tag::METHOD_HANDLE => {
                let HandleTarget { opcode, member } = HandleTarget::of(pool, constant);
                self.check_member(linker, opcode, member, Referrer::MethodHandle);
                self.check_descriptor(linker, pool.reference(member).descriptor);
            }
            _ => {}
        }
        if self.memory.broken.len() == broken_before {
            self.mark_sound(constant, UseBit::PLAIN);
        }
    }

    /// Checks the type of a dynamic constant or a call site, and adds its bootstrap method and the
    /// arguments of that to `pending` (JVMS 5.4.3.6).
    fn check_dynamic(
        &mut self,
        linker: &mut Linker<'_, 'c>,
        constant: u16,
        pending: &mut Vec<u16>,
        seen_dynamic: &mut HashSet<u16>,
    ) -> Checked {
        let parts = self.pool.reference(constant);
        self.check_descriptor(linker, parts.descriptor);

        // In place of a class, such a constant has the number of its bootstrap method.
        let class = linker.run.input.class;
        let rows = self.bootstrap_methods.get_or_insert_with(|| read_bootstrap_methods(class));
        let row = rows.get(usize::from(parts.owner)).copied();
        linker.run.context.spend(row.map_or(0, BootstrapRow::byte_length))?;
        if let Some(lambda) = row.and_then(|row| LambdaSite::read(self.pool, constant, row)) {
            self.check_lambda(linker, &lambda);
        }

        for part in row.into_iter().flat_map(BootstrapRow::constants) {
            // Dynamic constants can be each other's arguments.
            if self.pool.tag(part) == tag::DYNAMIC && !seen_dynamic.insert(part) {
                continue;
            }
            pending.push(part);
        }
        let bytes = size_of_val(pending.as_slice()) + size_of_val(self.memory.broken.as_slice());
        linker.run.context.check_memory(bytes)
    }

    /// Checks that a lambda still fits its interface.
    fn check_lambda(&mut self, linker: &mut Linker, lambda: &LambdaSite) {
        let interface = linker.run.context.hierarchy.intern(lambda.interfaces[0]);
        if let Some(violation) = lambdas::check_interface(&mut linker.lookup(), interface) {
            return self.refuse_class(interface, violation);
        }

        let methods = self.memory.abstract_methods.entry(interface).or_insert_with(|| {
            let methods = lambdas::abstract_methods(&mut linker.lookup(), interface);
            let methods = methods.unwrap_or_default();
            linker.members.count_entry(size_of_val(methods.as_slice()));
            methods
        });
        linker.run.context.count_work(methods.len() * lambda.keys.len());
        let lacking = methods.iter().find(|method| !lambda.keys.contains(&method.member.key()));
        if let Some(method) = lacking {
            self.memory.broken.push(BrokenReference {
                part: BrokenPart::Unimplemented(method.member.key()),
                declarer: method.class,
                ..BrokenReference::to_class(interface, lambdas::NOT_IMPLEMENTED)
            });
        }
    }
}
