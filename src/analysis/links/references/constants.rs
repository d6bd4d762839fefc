//! Resolving the constants that a method's instructions and handlers use.

use foldhash::HashSet;

use super::bootstrap::{BootstrapRow, read_bootstrap_methods};
use super::broken::{BrokenReference, BrokenUse, Violation};
use super::members::{self, MemberLink, MemberReference, Referrer};
use super::nests::NestCache;
use crate::analysis::links::errors::{ILLEGAL_ACCESS, INSTANTIATION};
use crate::analysis::links::linker::Linker;
use crate::analysis::method::AnalyzedMethod;
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{Pool, access, member_key, u16_at};
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::Name;
use crate::hierarchy::members::Unknown;

/// The instruction that each kind of method handle behaves as, from kind 1 (JVMS table 5.4.3.5-A).
const HANDLE_INSTRUCTIONS: [u8; 9] = [
    GETFIELD,
    GETSTATIC,
    PUTFIELD,
    PUTSTATIC,
    INVOKEVIRTUAL,
    INVOKESTATIC,
    INVOKESPECIAL,
    INVOKESPECIAL,
    INVOKEINTERFACE,
];

/// Hashing this many bytes of a name is one unit of work.
const BYTES_PER_WORK: u64 = 8;

const INACCESSIBLE_CLASS: Violation = Violation {
    code: Code::LinkInaccessibleClass,
    error: ILLEGAL_ACCESS,
    reason: "is not public, and is in another run-time package",
};
const NOT_EXPORTED: Violation = Violation {
    code: Code::LinkNotExported,
    error: ILLEGAL_ACCESS,
    reason: "is in a package that the JDK does not export (see --add-exports)",
};
const ABSTRACT_INSTANCE: Violation = Violation {
    code: Code::LinkAbstractClass,
    error: INSTANTIATION,
    reason: "is abstract or an interface, but is instantiated",
};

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
    pub nests: NestCache,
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
        for (index, instruction) in method.code.instructions.iter().enumerate() {
            // This cheap test passes over most instructions without a look at their bytes.
            if instruction.opcode != LDC && instruction.opcode < GETSTATIC {
                continue;
            }
            let opcode = method.bytes(index)[0];
            if has_constant(opcode) {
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
                let referrer = Referrer::Instruction { method_name: self.pool.text(name) };
                let link = self.check_member(linker, opcode, constant, referrer);
                holds_in_every_method = !matches!(link, Some(MemberLink::SoundInThisMethod));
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
            constant,
            class,
            is_on_array: owner.starts_with(b"["),
            name,
            key: member_key(name, descriptor),
            referrer,
        };

        match members::link(linker, &mut self.memory.nests, &reference) {
            Ok(link) => {
                if let MemberLink::Broken(broken) = link {
                    self.memory.broken.push(broken);
                }
                Some(link)
            }
            Err(Unknown) => None,
        }
    }

    fn check_new(&mut self, linker: &mut Linker, constant: u16) {
        let name = self.pool.class_name(constant).unwrap_or_default();
        if let Some(class) = self.check_class(linker, name)
            && let Some(header) = linker.run.context.hierarchy.class(class)
            && header.flags & (access::ABSTRACT | access::INTERFACE) != 0
        {
            self.refuse_class(class, ABSTRACT_INSTANCE);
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
        let Some(header) = context.hierarchy.class(class) else {
            linker.note_absent(class);
            return None;
        };

        let is_public = header.flags & access::PUBLIC != 0;
        if !is_public && class != linker.this && !context.shares_package_with(class) {
            self.refuse_class(class, INACCESSIBLE_CLASS);
            return None;
        }
        // A flag of the JVM can export the package, so the class's members are still checked.
        if header.from_platform && !context.exports(class, &linker.run.input.settings.exports) {
            self.refuse_class(class, NOT_EXPORTED);
        }
        Some(class)
    }

    /// Checks the classes in a descriptor. The JVM resolves them only where the descriptor becomes
    /// a `MethodType` or a `Class` (JVMS 5.4.3.5).
    fn check_descriptor(&mut self, linker: &mut Linker, utf8: u16) {
        let descriptor = self.pool.text(utf8);
        if !descriptor.starts_with(b"(") {
            return self.check_type(linker, descriptor);
        }
        let mut arguments = ArgumentTypes::of(descriptor);
        for argument in arguments.by_ref() {
            self.check_type(linker, argument);
        }
        self.check_type(linker, arguments.result());
    }

    fn check_type(&mut self, linker: &mut Linker, field_type: &[u8]) {
        if let Some(class) = class_in_type(field_type) {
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
                let handle = pool.contents(constant);
                let opcode = HANDLE_INSTRUCTIONS[usize::from(handle[0] - 1)];
                let member = u16_at(handle, 1);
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
}

/// Whether an instruction has an index into the constant pool.
#[inline]
fn has_constant(opcode: u8) -> bool {
    use OperandFormat::*;
    matches!(
        OPERANDS[usize::from(opcode)],
        NarrowConstant
            | Constant
            | Field
            | Method
            | InterfaceMethod
            | CallSite
            | Class
            | Dimensions
    )
}

/// The class that a field descriptor names, itself or as the element of an array.
fn class_in_type(field_type: &[u8]) -> Option<&[u8]> {
    let dimensions = field_type.iter().take_while(|&&byte| byte == b'[').count();
    field_type[dimensions..].strip_prefix(b"L")?.strip_suffix(b";")
}
