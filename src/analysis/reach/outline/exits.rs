//! The calls of a class that do not come back, because they end the process or always throw.

use foldhash::{HashMap, HashSet};

use crate::analysis::method::AnalyzedMethod;
use crate::classfile::opcode::*;
use crate::classfile::pool::{TagGroup, tag};
use crate::classfile::{ClassFile, Member, access};
use crate::flow::instruction::Flow;
use crate::flow::program::Program;

/// Why a call does not come back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CallEnding {
    /// The process ends with status 0, with a constant other status, or with one that is computed.
    Success,
    Failure,
    ComputedStatus,
    Throws,
}

/// A method of the class, by the constants of its name and descriptor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct OwnMethod {
    name: u16,
    descriptor: u16,
}

impl OwnMethod {
    fn of(member: &Member) -> Self {
        Self { name: member.name, descriptor: member.descriptor }
    }

    fn named_by(class: &ClassFile, constant: u16) -> Option<Self> {
        let parts = class.pool.reference(constant);
        let method = Self { name: parts.name, descriptor: parts.descriptor };
        (parts.owner == class.this_class).then_some(method)
    }
}

/// What is known of one class. For nearly all classes it is empty.
#[derive(Default)]
pub struct ClassExits {
    /// The constants of `System.exit` and its kin.
    exits: HashSet<u16>,
    /// The constants of the class's own helpers that never return.
    helpers: HashMap<u16, CallEnding>,
    /// Its methods whose result becomes the status, as in `System.exit(run())`.
    status_methods: HashSet<OwnMethod>,
}

impl ClassExits {
    pub fn of(class: &ClassFile, program: &Program) -> Self {
        let mut found = Self::default();
        let is_method = |&constant: &u16| class.pool.tag(constant) == tag::METHOD;
        let methods = || class.pool.group(TagGroup::Member).filter(is_method);
        found.exits.extend(methods().filter(|&constant| is_exit(class, constant)));

        let mut endings = HashMap::default();
        for code in (0..program.methods.len()).map(|number| program.code(number)) {
            let member = &class.methods[code.method.member];
            let only_throws = code.method.is_one_run
                && code.instructions.last().is_some_and(|last| last.opcode == ATHROW);
            let mut ending = only_throws.then_some(CallEnding::Throws);
            if !found.exits.is_empty()
                && let Some(body) = &class.body(member)
            {
                ending = found.study(class, &AnalyzedMethod { code, body }).or(ending);
            }
            // Any other method may be overridden.
            if member.flags & (access::STATIC | access::PRIVATE) != 0 {
                endings.extend(ending.map(|ending| (OwnMethod::of(member), ending)));
            }
        }

        if !endings.is_empty() {
            let ending_of = |constant| endings.get(&OwnMethod::named_by(class, constant)?).copied();
            found.helpers.extend(methods().filter_map(|it| Some((it, ending_of(it)?))));
        }
        found
    }

    /// Notes whose results a method exits with. Gives the exit that it comes to before any branch.
    fn study(&mut self, class: &ClassFile, method: &AnalyzedMethod) -> Option<CallEnding> {
        let mut first = None;
        let mut is_straight = true;
        for (index, instruction) in method.code.instructions.iter().enumerate() {
            is_straight &= instruction.flow() == Flow::Next;
            let Some(ending) = self.ending_at(method, index) else { continue };
            if is_straight {
                first.get_or_insert(ending);
            }
            if matches!(method.opcode(index - 1), INVOKEVIRTUAL..=INVOKESTATIC) {
                self.status_methods.extend(OwnMethod::named_by(class, method.constant(index - 1)));
            }
        }
        first
    }

    /// Why the instruction at `index` does not come back, if it is such a call.
    #[inline]
    pub fn ending_at(&self, method: &AnalyzedMethod, index: usize) -> Option<CallEnding> {
        if self.exits.is_empty() && self.helpers.is_empty()
            || !matches!(method.opcode(index), INVOKEVIRTUAL..=INVOKESTATIC)
        {
            return None;
        }
        let constant = method.constant(index);
        if self.exits.contains(&constant) && index > 0 {
            return Some(status_before(method, index));
        }
        self.helpers.get(&constant).copied()
    }

    pub fn returns_status(&self, method: &Member) -> bool {
        self.status_methods.contains(&OwnMethod::of(method))
    }
}

/// The status that the instruction before `index` pushes.
pub fn status_before(method: &AnalyzedMethod, index: usize) -> CallEnding {
    match method.bytes(index - 1)[0] {
        ICONST_0 => CallEnding::Success,
        ICONST_M1..=ICONST_5 | BIPUSH | SIPUSH => CallEnding::Failure,
        _ => CallEnding::ComputedStatus,
    }
}

fn is_exit(class: &ClassFile, constant: u16) -> bool {
    let called = class.pool.reference(constant);
    matches!(class.pool.text(called.name), b"exit" | b"halt")
        && matches!(
            class.pool.class_name(called.owner),
            Some(b"java/lang/System" | b"java/lang/Runtime")
        )
}
