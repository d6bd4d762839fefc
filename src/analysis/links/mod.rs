//! `--check links`: the assertions that verification leaves to linking (Freund and Mitchell 4.1 and 7; JVMS 5.4.3).
//!
//! Only what a reachable instruction or handler uses is resolved, as in the JVM. Nothing that depends on a missing
//! class is an error.

mod copies;
mod excuses;
mod inherited;
mod nests;
mod references;

use foldhash::{HashMap, HashSet};

use super::{Job, Method};
use crate::classfile::opcode::{self, Operands};
use crate::classfile::{Pool, member_key, mutf8};
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::Name;
use crate::hierarchy::members::{Members, Resolver};
use crate::verify::{Finding, Severity};

/// A reference that the JVM refuses.
#[derive(Clone, Copy)]
struct Broken {
    code: Code,
    /// In `java.lang`.
    error: &'static str,
    /// The class that the reference names, and the constant of its member if the fault lies there.
    class: Name,
    member: Option<u16>,
    /// The class that declares the member, or else `class`.
    declarer: Name,
    /// Follows the name of the class or member.
    reason: &'static str,
}

#[derive(Default)]
pub struct Scratch {
    /// By constant, a bit for each kind of use that has been found sound.
    sound: Vec<u16>,
    absent: HashSet<Name>,
    broken: Vec<Broken>,
    nests: nests::Nests,
    gaps: inherited::Gaps,
}

struct Linker<'l, 'j> {
    job: &'l mut Job<'j>,
    members: &'l mut Members,
    scratch: &'l mut Scratch,
    pool: &'j Pool<'j>,
    this: Name,
    /// The rows of `BootstrapMethods`, once needed.
    bootstraps: Option<Vec<&'j [u8]>>,
    /// The hidden copies of each class that a finding has named.
    copies: HashMap<Name, Vec<copies::Copy>>,
    /// The JDK's internal classes that a finding has named, and whether a handler guarded that use.
    internal: HashSet<(Name, bool)>,
}

pub fn check(job: &mut Job, members: &mut Members, scratch: &mut Scratch) {
    if members.is_fresh() {
        scratch.nests.clear();
        scratch.gaps.clear();
    }
    let (pool, this) = (&job.subject.class.pool, job.context.this.name());
    scratch.sound.clear();
    scratch.sound.resize(pool.count().into(), 0);
    scratch.absent.clear();
    let first_finding = job.audited.findings.len();
    let mut linker = Linker {
        job,
        members,
        scratch,
        pool,
        this,
        bootstraps: None,
        copies: HashMap::default(),
        internal: HashSet::default(),
    };
    for method in linker.job.methods() {
        linker.attempt(Some(&method), |linker| linker.check_method(&method));
    }
    linker.attempt(None, Linker::check_inherited);
    excuses::excuse_class(linker.job, first_finding);
    linker.attempt(None, Linker::check_copies);
}

impl<'j> Linker<'_, 'j> {
    fn attempt(&mut self, method: Option<&Method>, work: impl FnOnce(&mut Self) -> Checked) {
        self.job.context.start_method();
        work(self).unwrap_or_else(|fault| self.job.give_up(method, &fault));
    }

    fn resolver(&mut self) -> Resolver<'_> {
        Resolver { members: self.members, context: self.job.context }
    }

    fn check_limits(&mut self) -> Checked {
        self.job.context.spend_on_walks()?;
        self.job.context.check_memory(self.members.bytes)
    }

    fn name(&self, class: Name) -> String {
        self.job.context.describe_name(class)
    }

    fn check_method(&mut self, method: &Method) -> Checked {
        let mut found = Vec::new();
        self.scratch.broken.clear();
        for (index, instruction) in method.code.instructions.iter().enumerate() {
            if instruction.opcode != opcode::LDC && instruction.opcode < opcode::GETSTATIC {
                continue;
            }
            let opcode = method.bytes(index)[0];
            use Operands::*;
            if let NarrowConstant | Constant | Field | Method | InterfaceMethod | CallSite | Class
            | Dimensions = opcode::OPERANDS[usize::from(opcode)]
            {
                self.check_use(method, opcode, method.constant(index))?;
                found.extend(self.scratch.broken.drain(..).map(|broken| (index, broken)));
                self.job.context.check_memory(size_of_val(&found[..]))?;
            }
        }
        for (handler, raw) in method.code.handlers.iter().zip(method.body.handlers()) {
            self.check_use(method, opcode::INSTANCEOF, raw.catch_type)?;
            found.extend(
                self.scratch.broken.drain(..).map(|broken| (handler.target as usize, broken)),
            );
        }
        if found.is_empty() { Ok(()) } else { self.report(method, &found) }
    }

    /// Each reference once, where it matters most.
    #[cold]
    fn report(&mut self, method: &Method, found: &[(usize, Broken)]) -> Checked {
        let code = &method.code;
        self.job
            .context
            .spend((found.len() + code.instructions.len()) * (1 + code.handlers.len()))?;
        let (reachable, mut guards) = (code.reachable(), excuses::Guards::of(*method, self.pool));
        let mut uses = Vec::new();
        for &(index, broken) in found.iter().filter(|(index, _)| reachable[*index]) {
            uses.push((guards.catch(self.job.context, index, broken.error)?, index, broken));
        }
        uses.sort_by_key(|&(is_guarded, ..)| is_guarded);
        let mut seen = HashSet::default();
        uses.retain(|(.., broken)| seen.insert((broken.code, broken.class, broken.member)));
        // One flag mends all uses of an internal class, so each class tells of it once.
        uses.retain(|&(is_guarded, _, broken)| {
            broken.code != Code::LinkNotExported || self.internal.insert((broken.class, is_guarded))
        });
        for (is_guarded, index, broken) in uses {
            let mut finding = self.describe(broken)?;
            if is_guarded {
                excuses::excuse(&mut finding, "a handler catches that");
            } else if broken.code == Code::LinkAbstractMethod
                && excuses::is_abstract_bridge(self.job.subject, method)
            {
                excuses::excuse(
                    &mut finding,
                    "compilers give each subclass its own copy of this bridge",
                );
            }
            self.job.report_at(method, index, finding)?;
        }
        Ok(())
    }

    fn describe(&mut self, broken: Broken) -> Checked<Finding> {
        let (mut target, mut key) = (self.name(broken.class), None);
        if let Some(constant) = broken.member {
            let reference = self.pool.reference(constant);
            let [name, descriptor] =
                [reference.name, reference.descriptor].map(|text| self.pool.text(text));
            let colon = if descriptor.starts_with(b"(") { "" } else { ":" };
            target =
                format!("{target}.{}{colon}{}", mutf8::decode(name), mutf8::decode(descriptor));
            key = Some(member_key(name, descriptor));
        }
        let mut message = format!(
            "{target} {}: {}. {}",
            broken.reason,
            broken.error,
            self.origins(broken.class, key)?
        );
        if broken.declarer != broken.class {
            message += &format!(
                "; it inherits the member from {} in {}",
                self.name(broken.declarer),
                self.supplier(broken.declarer)
            );
        }
        let actual = Some(self.supplier(broken.class));
        let severity =
            if broken.code == Code::LinkNotExported { Severity::Warning } else { Severity::Error };
        Ok(Finding {
            expected: Some(target),
            actual,
            ..Finding::remark(broken.code, severity, message)
        })
    }
}
