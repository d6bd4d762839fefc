//! Resolving one constant for one use (JVMS 5.4.3, 5.4.4, and the linking exceptions of 6.5), in HotSpot's order.

use foldhash::HashSet;

use super::{Broken, Linker};
use crate::analysis::Method;
use crate::classfile::descriptor::Arguments;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{
    CLASS_INITIALIZER, CONSTRUCTOR, Reader, access, member_key, package_of, u16_at, u16s, version,
};
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::members::{self, Known, MethodSelection as Selection, Unknown};
type Declaration = members::Declaration<Name>;
use crate::hierarchy::{Answer, Name};

pub const ILLEGAL_ACCESS: &str = "IllegalAccessError";
pub const INCOMPATIBLE: &str = "IncompatibleClassChangeError";
pub const ABSTRACT_METHOD: &str = "AbstractMethodError";

/// The instruction that each kind of method handle behaves as (JVMS table 5.4.3.5-A).
const HANDLE_KINDS: [u8; 9] = [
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

/// The bit of every use but the instructions from `getstatic` to `new`, which have one each.
const OTHER_USE: u16 = 1 << 15;

/// A field or method, as an instruction or a handle names it.
#[derive(Clone, Copy)]
struct MemberUse<'u> {
    opcode: u8,
    constant: u16,
    /// `Object` for an array.
    class: Name,
    is_array: bool,
    name: &'u [u8],
    key: u64,
    /// The name of the method that has the instruction; `None` for a handle.
    user: Option<&'u [u8]>,
}

impl MemberUse<'_> {
    fn is_field(&self) -> bool {
        self.opcode <= PUTFIELD
    }
}

impl<'j> Linker<'_, 'j> {
    /// Adds what is wrong with it to the scratch's `broken`.
    #[inline]
    pub(super) fn check_use(&mut self, method: &Method, opcode: u8, constant: u16) -> Checked {
        let bit =
            if matches!(opcode, GETSTATIC..=NEW) { 1 << (opcode - GETSTATIC) } else { OTHER_USE };
        if self.scratch.sound[usize::from(constant)] & bit != 0 {
            return Ok(());
        }
        let mut holds_everywhere = true;
        match opcode {
            GETSTATIC..=INVOKEINTERFACE => {
                let user =
                    self.pool.text(self.job.subject.class.methods[method.code.method.member].name);
                let is_final = self.check_member(opcode, constant, Some(user));
                holds_everywhere = !(is_final && matches!(opcode, PUTSTATIC | PUTFIELD));
            }
            NEW => self.check_new(constant),
            _ => self.check_constant(constant)?,
        }
        if holds_everywhere && self.scratch.broken.is_empty() {
            self.scratch.sound[usize::from(constant)] |= bit;
        }
        self.check_limits()
    }

    fn refuse_class(&mut self, code: Code, error: &'static str, class: Name, reason: &'static str) {
        self.scratch.broken.push(Broken {
            code,
            error,
            class,
            member: None,
            declarer: class,
            reason,
        });
    }

    pub(super) fn note_absent(&mut self, class: Name) {
        if self.scratch.absent.insert(class) {
            self.job.audited.absent_classes.push(self.name(class));
        }
    }

    /// A class or array, named as in a Class constant. `None` if it is absent or cannot be used; `Object` for an array.
    fn check_class(&mut self, name: &[u8]) -> Option<Name> {
        if name.starts_with(b"[") {
            return self.check_type(name).map(|()| Name::OBJECT);
        }
        let context = &mut *self.job.context;
        context.work += name.len() as u64 / 8;
        let class = context.hierarchy.intern(name);
        let Some(found) = context.hierarchy.class(class) else {
            self.note_absent(class);
            return None;
        };
        if found.flags & access::PUBLIC == 0
            && class != self.this
            && !context.shares_package_with(class)
        {
            let reason = "is not public, and is in another run-time package";
            self.refuse_class(Code::LinkInaccessibleClass, ILLEGAL_ACCESS, class, reason);
            return None;
        }
        if found.from_platform && !context.exports(class, &self.job.subject.settings.exports) {
            let reason = "is in a package that the JDK does not export (see --add-exports)";
            self.refuse_class(Code::LinkNotExported, ILLEGAL_ACCESS, class, reason);
        }
        Some(class)
    }

    /// The class, if any, in a field descriptor.
    fn check_type(&mut self, descriptor: &[u8]) -> Option<()> {
        match descriptor[descriptor.iter().take_while(|&&byte| byte == b'[').count()..] {
            [b'L', ref name @ .., b';'] => self.check_class(name).map(drop),
            _ => Some(()),
        }
    }

    /// Only where a descriptor becomes a `MethodType` are its classes resolved.
    fn check_descriptor(&mut self, utf8: u16) {
        let mut result = self.pool.text(utf8);
        if result.starts_with(b"(") {
            let mut arguments = Arguments::of(result);
            arguments.by_ref().for_each(|argument| self.check_type(argument).unwrap_or_default());
            result = arguments.result();
        }
        self.check_type(result);
    }

    fn check_new(&mut self, constant: u16) {
        let Some(class) = self.check_class(self.pool.class_name(constant).unwrap_or_default())
        else {
            return;
        };
        let flags = self.job.context.hierarchy.class(class).map_or(0, |class| class.flags);
        if flags & (access::ABSTRACT | access::INTERFACE) != 0 {
            let reason = "is abstract or an interface, but is instantiated";
            self.refuse_class(Code::LinkAbstractClass, "InstantiationError", class, reason);
        }
    }

    /// A loadable constant or a call site, with all that its bootstrap method is given. Those may form a cycle.
    fn check_constant(&mut self, first: u16) -> Checked {
        let (mut next, mut pending, mut seen) = (Some(first), Vec::new(), HashSet::default());
        while let Some(constant) = next.take().or_else(|| pending.pop()) {
            let (pool, already_broken) = (self.pool, self.scratch.broken.len());
            match pool.tag(constant) {
                _ if self.scratch.sound[usize::from(constant)] & OTHER_USE != 0 => {}
                tag::CLASS => drop(self.check_class(pool.class_name(constant).unwrap_or_default())),
                tag::METHOD_TYPE => self.check_descriptor(pool.first(constant)),
                tag::METHOD_HANDLE => {
                    let handle = pool.contents(constant);
                    self.check_member(
                        HANDLE_KINDS[usize::from(handle[0] - 1)],
                        u16_at(handle, 1),
                        None,
                    );
                    self.check_descriptor(pool.reference(u16_at(handle, 1)).descriptor);
                }
                tag::DYNAMIC | tag::INVOKE_DYNAMIC => {
                    self.check_descriptor(pool.reference(constant).descriptor);
                    let row = self.bootstrap(pool.reference(constant).owner);
                    self.job.context.spend(row.len())?;
                    // The second word of a row counts its arguments.
                    let parts = u16s(row).enumerate().filter(|part| part.0 != 1).map(|part| part.1);
                    pending.extend(
                        parts.filter(|&part| pool.tag(part) != tag::DYNAMIC || seen.insert(part)),
                    );
                    self.job.context.check_memory(
                        size_of_val(&pending[..]) + size_of_val(&self.scratch.broken[..]),
                    )?;
                    continue;
                }
                _ => {}
            }
            if self.scratch.broken.len() == already_broken {
                self.scratch.sound[usize::from(constant)] |= OTHER_USE;
            }
            self.check_limits()?;
        }
        Ok(())
    }

    fn bootstrap(&mut self, number: u16) -> &'j [u8] {
        let class = self.job.subject.class;
        let rows = self.bootstraps.get_or_insert_with(|| {
            let table = class
                .attributes
                .find(&class.pool, b"BootstrapMethods")
                .and_then(|table| table.get(2..));
            let mut reader = Reader::new(table.unwrap_or_default());
            let row = || {
                let start = reader.rest();
                reader
                    .u16()
                    .and_then(|_| reader.table(2))
                    .ok()
                    .map(|arguments| &start[..4 + arguments.len()])
            };
            std::iter::from_fn(row).collect()
        });
        rows.get(usize::from(number)).copied().unwrap_or_default()
    }

    /// Says whether the member is final.
    fn check_member(&mut self, opcode: u8, constant: u16, user: Option<&'j [u8]>) -> bool {
        let (pool, reference) = (self.pool, self.pool.reference(constant));
        let owner = pool.class_name(reference.owner).unwrap_or_default();
        let Some(class) = self.check_class(owner) else { return false };
        let (name, descriptor) = (pool.text(reference.name), pool.text(reference.descriptor));
        self.job.context.work += (name.len() + descriptor.len()) as u64 / 8;
        let key = member_key(name, descriptor);
        let used = MemberUse {
            opcode,
            constant,
            class,
            is_array: owner.starts_with(b"["),
            name,
            key,
            user,
        };
        self.resolve(used).ok().flatten().is_some_and(|found| found.member.has(access::FINAL))
    }

    fn resolve(&mut self, used: MemberUse) -> Known<Option<Declaration>> {
        let (class, member) = (used.class, Some(used.constant));
        let broken =
            |code, error, declarer, reason| Broken { code, error, class, member, declarer, reason };
        if let Some(reason) = self.wrong_class_kind(used) {
            self.scratch.broken.push(broken(Code::LinkClassKind, INCOMPATIBLE, class, reason));
            return Ok(None);
        }
        let Some(found) = self.look_up(used)? else {
            let (code, error) = match used.is_field() {
                true => (Code::LinkMissingField, "NoSuchFieldError"),
                false => (Code::LinkMissingMethod, "NoSuchMethodError"),
            };
            self.scratch.broken.push(broken(code, error, class, "does not exist"));
            return Ok(None);
        };
        let wants_static = matches!(used.opcode, GETSTATIC | PUTSTATIC | INVOKESTATIC);
        let refusal = if let Some(reason) = self.denied_access(used, found)? {
            Some(broken(Code::LinkInaccessibleMember, ILLEGAL_ACCESS, found.class, reason))
        } else if wants_static != found.member.has(access::STATIC) {
            let reason = if wants_static {
                "is used as static, but is not"
            } else {
                "is static, but is used on an object"
            };
            Some(broken(Code::LinkStaticMismatch, INCOMPATIBLE, found.class, reason))
        } else if let Some(reason) = self.forbidden_write(used, found) {
            Some(broken(Code::LinkFinalField, ILLEGAL_ACCESS, found.class, reason))
        } else if used.opcode == INVOKESPECIAL && found.member.may_override() && used.user.is_some()
        {
            let called = |declarer| {
                broken(
                    Code::LinkAbstractMethod,
                    ABSTRACT_METHOD,
                    declarer,
                    "is abstract, but is called with invokespecial",
                )
            };
            match self.select_special(used)? {
                Selection::InClass(selected) => {
                    selected.member.is_abstract().then(|| called(selected.class))
                }
                Selection::Abstract(interface) => Some(called(interface.class)),
                Selection::Conflict { one: interface, .. } => Some(broken(
                    Code::LinkConflictingDefaults,
                    INCOMPATIBLE,
                    interface,
                    "has conflicting default methods",
                )),
                Selection::Default(_) | Selection::Nothing => None,
            }
        } else {
            None
        };
        self.scratch.broken.extend(refusal);
        Ok(Some(found))
    }

    fn wrong_class_kind(&mut self, used: MemberUse) -> Option<&'static str> {
        let is_interface = self.resolver().is_interface(used.class);
        // Java 8 lets a Methodref name an interface's static and private methods.
        let is_lenient = self.job.context.hierarchy.view().platform.release.0 < 9
            && used.opcode != INVOKEVIRTUAL;
        match self.pool.tag(used.constant) {
            tag::METHOD if is_interface && !is_lenient => {
                Some("is used as a class's method, but that is an interface")
            }
            tag::INTERFACE_METHOD if !is_interface => {
                Some("is used as an interface's method, but that is a class")
            }
            _ => None,
        }
    }

    fn look_up(&mut self, used: MemberUse) -> Known<Option<Declaration>> {
        let mut resolver = self.resolver();
        if used.is_field() {
            return resolver.field(used.class, used.key);
        }
        members::resolve_call(&mut resolver.lookup(), &used.class, used.name, used.key)
    }

    /// JVMS 5.4.4.
    fn denied_access(
        &mut self,
        used: MemberUse,
        Declaration { class, member }: Declaration,
    ) -> Known<Option<&'static str>> {
        if member.has(access::PUBLIC)
            || class == self.this
            || used.is_array && used.name == b"clone"
        {
            return Ok(None);
        }
        let shares_package = self.job.context.shares_package_with(class);
        if member.has(access::PRIVATE) {
            return Ok((!shares_package || !self.is_nestmate(class)?).then_some("is private"));
        }
        if shares_package {
            return Ok(None);
        }
        if !member.has(access::PROTECTED) {
            return Ok(Some("is package-private, and is in another run-time package"));
        }
        let (this, hierarchy) = (self.this, &mut self.job.context.hierarchy);
        let mut extends = |class, superclass| match hierarchy.extends(class, superclass) {
            Answer::Unknown(_) => Err(Unknown),
            answer => Ok(answer == Answer::Yes),
        };
        if !extends(this, class)? {
            return Ok(Some(
                "is protected, and this class is neither a subclass nor in its package",
            ));
        }
        let is_related =
            member.has(access::STATIC) || extends(this, used.class)? || extends(used.class, this)?;
        Ok((!is_related)
            .then_some("is protected, and is named through a class that is unrelated to this one"))
    }

    fn forbidden_write(&self, used: MemberUse, found: Declaration) -> Option<&'static str> {
        let initializer = match used.opcode {
            _ if !found.member.has(access::FINAL) => return None,
            PUTFIELD => CONSTRUCTOR,
            PUTSTATIC => CLASS_INITIALIZER,
            _ => return None,
        };
        match used.user {
            None => Some("is final, but a method handle sets it"),
            Some(_) if found.class != self.this => Some("is final, but is set from another class"),
            Some(user) => (user != initializer && self.job.subject.class.major >= version::JAVA_9)
                .then_some(
                    "is final, but is set outside its initialiser, which version 53 forbids",
                ),
        }
    }

    /// A call of a superclass's method starts at the direct superclass, whichever it names.
    fn select_special(&mut self, used: MemberUse) -> Known<Selection<Name>> {
        let superclasses = &self.job.context.superclasses;
        let start = if superclasses.contains(&used.class) { superclasses[0] } else { used.class };
        members::select_public_method(&mut self.resolver().lookup(), &start, used.key)
    }

    pub(super) fn same_package(&mut self, one: Name, other: Name) -> bool {
        let hierarchy = &mut self.job.context.hierarchy;
        let [own, others] =
            [one, other].map(|class| hierarchy.class(class).map(|class| class.from_platform));
        (own == others || self.job.context.part_of_platform)
            && package_of(self.job.context.hierarchy.text(one))
                == package_of(self.job.context.hierarchy.text(other))
    }
}
