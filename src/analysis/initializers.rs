//! `--check initializers`: which instructions may run a static initialiser (Freund and Mitchell 8.3; JVMS 5.5).
//!
//! An instruction cannot if the initialisation of its class has begun on every path to it. That is not to say that it
//! has ended: it may be under way, or have failed.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::state::{Fact, State};
use super::walk::{self, Domain, Facts, Frames, Meeting, Step};
use super::{Job, Method};
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{CLASS_INITIALIZER, Pool, access, member_key};
use crate::fault::Checked;
use crate::flow::types::Type;
use crate::hierarchy::members::{Known, Members, Resolver, Unknown};
use crate::hierarchy::{Member, Name};
use crate::verify::class::analysis::Sites;
use crate::verify::semantics::context::Context;

/// What an instruction asks to be initialised.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    Class(Name),
    /// Whichever class declares the member in this constant.
    Declarer(u16),
    /// Whatever a bootstrap method needs.
    Bootstrap,
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    MayTrigger,
    AlreadyInitialized,
    NoInitializer,
}

#[derive(Clone, Copy)]
struct Site {
    index: usize,
    target: Target,
    outcome: Outcome,
}

#[derive(Default)]
pub struct Scratch {
    /// By constant of the current class: its target, and whether that may run code.
    targets: Vec<Option<(Target, bool)>>,
    sites: Vec<Site>,
    bits: HashMap<Target, usize>,
    facts: Facts<Slot>,
}

pub fn check(job: &mut Job, frames: &mut Frames, members: &mut Members, scratch: &mut Scratch) {
    scratch.targets.clear();
    scratch.targets.resize(job.subject.class.pool.count().into(), None);
    for method in job.methods() {
        let start = job.audited.trigger_offsets.len();
        scratch.sites.clear();
        scratch.sites.extend(
            (0..method.code.instructions.len())
                .filter(|&index| is_site(&job.subject.class.pool, &method, index))
                .map(|index| Site {
                    index,
                    target: Target::Bootstrap,
                    outcome: Outcome::MayTrigger,
                }),
        );
        if scratch.sites.is_empty() {
            continue;
        }
        job.attempt(Some(&method), |job| {
            find_targets(job, &method, members, scratch)?;
            follow_paths(job, &method, frames, scratch)
        });
        let mut sites = Sites {
            method: method.code.number,
            already_initialized: 0,
            no_initializer: 0,
            triggers: 0..0,
        };
        for site in &scratch.sites {
            match site.outcome {
                Outcome::MayTrigger => job.audited.trigger_offsets.push(method.offset(site.index)),
                Outcome::AlreadyInitialized => sites.already_initialized += 1,
                Outcome::NoInitializer => sites.no_initializer += 1,
            }
            if job.is_traced() {
                job.remark(&method, site.index, describe(job.context, site));
            }
        }
        job.audited
            .sites
            .push(Sites { triggers: start..job.audited.trigger_offsets.len(), ..sites });
    }
}

fn describe(context: &Context, site: &Site) -> String {
    let class = match site.target {
        Target::Class(name) => context.describe_name(name),
        Target::Declarer(_) => "the member's class".to_owned(),
        Target::Bootstrap => "what its bootstrap method uses".to_owned(),
    };
    match site.outcome {
        Outcome::MayTrigger => format!("may initialise {class}"),
        Outcome::AlreadyInitialized => format!("already initialised: {class}"),
        Outcome::NoInitializer => format!("no initialiser to run: {class}"),
    }
}

#[inline]
fn is_site(pool: &Pool, method: &Method, index: usize) -> bool {
    let opcode = method.code.instructions[index].opcode;
    matches!(opcode, NEW | GETSTATIC | PUTSTATIC | INVOKESTATIC | INVOKEDYNAMIC)
        || opcode == LDC && pool.tag(method.constant(index)) == tag::DYNAMIC
}

/// Settles the sites that need no flow analysis.
fn find_targets(
    job: &mut Job,
    method: &Method,
    members: &mut Members,
    scratch: &mut Scratch,
) -> Checked {
    let (class, this) = (job.subject.class, job.context.this.name());
    // A superclass's initialiser can call a default method before the interface's own has begun.
    let own_has_begun = method.code.method.is_static || !class.is_interface();
    let mut resolver = Resolver { members, context: job.context };
    for site in &mut scratch.sites {
        let constant = method.constant(site.index);
        let (target, may_run_code) = *scratch.targets[usize::from(constant)].get_or_insert_with(|| {
            let target = target_of(&mut resolver, &class.pool, method, site.index);
            (target, !matches!(target, Target::Class(name) if matches!(runs_code(&mut resolver, name), Ok(false))))
        });
        resolver.context.spend(resolver.context.superclasses.len())?;
        resolver.context.spend_on_walks()?;
        site.target = target;
        site.outcome = match target {
            Target::Class(name)
                if name == this && own_has_begun
                    || resolver.context.superclasses.contains(&name) =>
            {
                Outcome::AlreadyInitialized
            }
            _ if may_run_code => Outcome::MayTrigger,
            _ => Outcome::NoInitializer,
        };
    }
    Ok(())
}

/// A static member initialises the class that declares it, not the one that the instruction names.
fn target_of(resolver: &mut Resolver, pool: &Pool, method: &Method, index: usize) -> Target {
    let (instruction, constant) = (method.code.instructions[index], method.constant(index));
    match instruction.opcode {
        NEW => Target::Class(
            resolver.context.hierarchy.intern(pool.class_name(constant).unwrap_or_default()),
        ),
        LDC | INVOKEDYNAMIC => Target::Bootstrap,
        opcode => {
            let (owner, reference) =
                (method.code.member(instruction.operand).owner, pool.reference(constant));
            let key = member_key(pool.text(reference.name), pool.text(reference.descriptor));
            let found = match opcode {
                _ if owner.dimensions() > 0 => Err(Unknown),
                INVOKESTATIC => resolver.method(owner.name(), key),
                _ => resolver.field(owner.name(), key),
            };
            found
                .ok()
                .flatten()
                .map_or(Target::Declarer(constant), |found| Target::Class(found.class))
        }
    }
}

/// A class brings its superclasses, and those of its interfaces that have a default method. An interface comes alone.
fn runs_code(resolver: &mut Resolver, class: Name) -> Known<bool> {
    static KEY: LazyLock<u64> = LazyLock::new(|| member_key(CLASS_INITIALIZER, b"()V"));
    let has_initializer = |resolver: &mut Resolver, name| {
        let hierarchy = &mut resolver.context.hierarchy;
        if hierarchy.class(name).is_some_and(|class| class.from_platform)
            && hierarchy.view().platform.is_api_only()
        {
            return Err(Unknown);
        }
        Ok(resolver.declared(name, *KEY)?.is_some())
    };
    if resolver.is_interface(class) {
        return has_initializer(resolver, class);
    }
    let found = resolver.find_upwards(class, |resolver, name| {
        resolver.context.work += resolver.context.superclasses.len() as u64;
        if resolver.context.superclasses.contains(&name) {
            return Ok(Some(false));
        }
        Ok(has_initializer(resolver, name)?.then_some(true))
    })?;
    if found == Some(true) {
        return Ok(true);
    }
    let interfaces = resolver.interfaces(class);
    // A private instance method counts too. An interface's fields are all static.
    let has_body = |member: &Member| !member.is_abstract() && !member.has(access::STATIC);
    for &interface in &interfaces.names {
        if has_initializer(resolver, interface)?
            && resolver.summary(interface)?.members().iter().any(has_body)
        {
            return Ok(true);
        }
    }
    Ok(!interfaces.are_all_known)
}

/// The extras are a set of the method's targets: those whose initialisation has begun.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Slot {
    begun: u64,
    address: Option<u32>,
}

impl Fact for Slot {
    fn address(jsr: u32) -> Self {
        Self { begun: 0, address: Some(jsr) }
    }

    fn as_address(self) -> Option<u32> {
        self.address
    }
}

struct Begun<'b> {
    method: &'b Method<'b>,
    sites: &'b [Site],
    bits: &'b HashMap<Target, usize>,
    /// By site, once it is reached: whether its target had begun every time.
    always_begun: Vec<Option<bool>>,
}

fn follow_paths(
    job: &mut Job,
    method: &Method,
    frames: &mut Frames,
    scratch: &mut Scratch,
) -> Checked {
    let Scratch { sites, bits, facts, .. } = scratch;
    let is_open =
        |site: &&Site| site.outcome == Outcome::MayTrigger && site.target != Target::Bootstrap;
    let open = sites.iter().filter(is_open).count();
    if open < 2 {
        return Ok(());
    }
    bits.clear();
    bits.shrink_to(64);
    for site in sites.iter().filter(is_open) {
        let next = bits.len();
        bits.entry(site.target).or_insert(next);
    }
    // A site can be settled only by another with its own class or a subclass.
    let mut has_open_superclass = |target: &Target| {
        let Target::Class(class) = *target else { return false };
        let is_open = |_: &mut _, name| {
            (name != class && bits.contains_key(&Target::Class(name))).then_some(())
        };
        job.context.hierarchy.find_superclass(class, is_open) == Ok(Some(()))
    };
    if bits.len() == open && !bits.keys().any(&mut has_open_superclass) {
        return job.context.spend_on_walks();
    }
    let mut begun = Begun { method, sites, bits, always_begun: vec![None; sites.len()] };
    walk::solve(job, method, frames, facts, &mut begun)?;
    for (always_begun, site) in begun.always_begun.into_iter().zip(sites) {
        if always_begun == Some(true) {
            site.outcome = Outcome::AlreadyInitialized;
        }
    }
    Ok(())
}

impl Begun<'_> {
    /// Adds the target to the set, and says whether it was there.
    fn begin(&self, state: &mut State<Slot>, target: Target) -> bool {
        let Some(bit) = self.bits.get(&target) else { return false };
        let (word, mask) = (&mut state.extras[bit / 64].begun, 1 << (bit % 64));
        std::mem::replace(word, *word | mask) & mask != 0
    }
}

impl Domain for Begun<'_> {
    type Fact = Slot;

    fn fresh(&mut self, _: Type) -> Slot {
        Slot::default()
    }

    fn start(&mut self, state: &mut State<Slot>) {
        state.extras.resize(self.bits.len().div_ceil(64), Slot::default());
        if !self.method.code.method.has_subroutines {
            state.locals.clear();
        }
    }

    fn leave(&mut self, _: &mut Context, state: &mut State<Slot>) {
        if !self.method.code.method.has_subroutines {
            state.stack.clear();
        }
    }

    #[inline]
    fn step(
        &mut self,
        context: &mut Context,
        state: &mut State<Slot>,
        Step { index, .. }: Step,
    ) -> Checked<bool> {
        let code = &self.method.code;
        if matches!(code.instructions[index].opcode, NEW | GETSTATIC | PUTSTATIC | INVOKESTATIC)
            && let Ok(site) = self.sites.binary_search_by_key(&index, |site| site.index)
            && let Site { target, outcome: Outcome::MayTrigger, .. } = self.sites[site]
        {
            let had_begun = self.begin(state, target);
            *self.always_begun[site].get_or_insert(true) &= had_begun;
            if let (Target::Class(class), false) = (target, had_begun) {
                let mark = |_: &mut _, name| {
                    self.begin(state, Target::Class(name));
                    None::<()>
                };
                context.hierarchy.find_superclass(class, mark).ok();
                context.spend_on_walks()?;
            }
        }
        // Of the frame only return addresses matter, so without subroutines it stays empty.
        if code.method.has_subroutines {
            state.apply(code, index, |_| Slot::default())?;
        }
        Ok(true)
    }

    fn join(&mut self, _: &mut Context, kept: Slot, incoming: Slot, _: Meeting) -> Slot {
        Slot { begun: kept.begun & incoming.begun, address: None }
    }
}
