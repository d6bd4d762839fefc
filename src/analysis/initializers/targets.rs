//! Which class each site initialises, and whether that can run any code.

use std::sync::LazyLock;

use super::sites::{InitializationSite, InitializationTarget, SiteOutcome};
use crate::analysis::method::AnalyzedMethod;
use crate::classfile::opcode::*;
use crate::classfile::{CLASS_INITIALIZER, ClassFile, Pool, access, member_key};
use crate::fault::Checked;
use crate::hierarchy::members::{
    CachedLookup, ClassLookup, Known, MemberCache, Unknown, find_in_superclasses, resolve_method,
};
use crate::hierarchy::{MemberSummary, Name};
use crate::verify::semantics::context::Context;

/// The targets of one class's constants, each resolved once.
#[derive(Default)]
pub struct TargetCache {
    /// By pool index.
    resolved: Vec<Option<ResolvedTarget>>,
}

/// What one constant asks to be initialised, and whether that may run an initialiser.
#[derive(Clone, Copy)]
struct ResolvedTarget {
    target: InitializationTarget,
    may_run_code: bool,
}

impl TargetCache {
    /// Starts on another class.
    pub fn reset(&mut self, pool: &Pool) {
        self.resolved.clear();
        self.resolved.resize(pool.count().into(), None);
    }

    /// Gives each site its target, and the outcome that holds on any path.
    pub fn settle(
        &mut self,
        context: &mut Context,
        class: &ClassFile,
        method: &AnalyzedMethod,
        members: &mut MemberCache,
        sites: &mut [InitializationSite],
    ) -> Checked {
        // A superclass's initialiser can call a default method before the interface's own has
        // begun.
        let own_has_begun = method.code.method.is_static || !class.is_interface();

        for site in sites {
            let cached = &mut self.resolved[usize::from(method.constant(site.index))];
            let resolved = *cached.get_or_insert_with(|| {
                TargetResolver::new(context, members).resolve(&class.pool, method, site.index)
            });
            context.spend(context.superclasses.len())?;
            context.spend_on_walks()?;

            let has_begun = match resolved.target {
                InitializationTarget::Class(name) => {
                    (own_has_begun && name == context.this.name())
                        || context.superclasses.contains(&name)
                }
                _ => false,
            };
            site.target = resolved.target;
            site.outcome = if has_begun {
                SiteOutcome::AlreadyInitialized
            } else if resolved.may_run_code {
                SiteOutcome::MayTrigger
            } else {
                SiteOutcome::NoInitializer
            };
        }
        Ok(())
    }
}

/// Looks up members and initialisers, as the class being analysed sees them.
struct TargetResolver<'r> {
    classes: CachedLookup<'r>,
    /// The superclasses of the class being analysed, whose initialisation has begun.
    own_superclasses: &'r [Name],
}

impl<'r> TargetResolver<'r> {
    fn new(context: &'r mut Context, members: &'r mut MemberCache) -> Self {
        let classes = CachedLookup {
            cache: members,
            hierarchy: &mut context.hierarchy,
            work: &mut context.work,
            part_of_platform: context.part_of_platform,
        };
        Self { classes, own_superclasses: &context.superclasses }
    }

    fn resolve(&mut self, pool: &Pool, method: &AnalyzedMethod, index: usize) -> ResolvedTarget {
        let constant = method.constant(index);
        let target = match method.opcode(index) {
            NEW => {
                let name = pool.class_name(constant).unwrap_or_default();
                InitializationTarget::Class(self.classes.hierarchy.intern(name))
            }
            LDC | INVOKEDYNAMIC => InitializationTarget::Unknown,
            _ => match self.declaring_class(pool, method, index) {
                Some(class) => InitializationTarget::Class(class),
                None => InitializationTarget::DeclarerOf(constant),
            },
        };
        let may_run_code = match target {
            InitializationTarget::Class(class) => self.runs_code(class).unwrap_or(true),
            _ => true,
        };
        ResolvedTarget { target, may_run_code }
    }

    /// A static member initialises the class that declares it, not the one that the instruction
    /// names.
    fn declaring_class(
        &mut self,
        pool: &Pool,
        method: &AnalyzedMethod,
        index: usize,
    ) -> Option<Name> {
        let instruction = method.code.instructions[index];
        let owner = method.code.member(instruction.operand).owner;
        if owner.dimensions() > 0 {
            return None;
        }

        let reference = pool.reference(method.constant(index));
        let key = member_key(pool.text(reference.name), pool.text(reference.descriptor));
        let found = if instruction.opcode == INVOKESTATIC {
            resolve_method(&mut self.classes, &owner.name(), key)
        } else {
            self.classes.resolve_field(owner.name(), key)
        };
        match found {
            Ok(Some(declaration)) => Some(declaration.class),
            Ok(None) | Err(Unknown) => None,
        }
    }

    /// Whether initialising a class may run an initialiser. A class brings its superclasses, and
    /// those of its interfaces that have a default method. An interface comes alone.
    fn runs_code(&mut self, class: Name) -> Known<bool> {
        if self.classes.is_interface(&class) {
            return has_initializer(&mut self.classes, class);
        }
        Ok(self.superclass_runs_code(class)? || self.interface_runs_code(class)?)
    }

    /// Looks at the class itself too, and stops at one whose initialisation has begun.
    fn superclass_runs_code(&mut self, class: Name) -> Known<bool> {
        let begun = self.own_superclasses;
        let answer = find_in_superclasses(&mut self.classes, &class, |classes, &name| {
            classes.count_work(begun.len() as u64);
            if begun.contains(&name) {
                Ok(Some(false))
            } else if has_initializer(classes, name)? {
                Ok(Some(true))
            } else {
                Ok(None)
            }
        })?;
        Ok(answer.unwrap_or(false))
    }

    fn interface_runs_code(&mut self, class: Name) -> Known<bool> {
        // A private instance method counts too. An interface's fields are all static.
        let is_instance_code =
            |member: &MemberSummary| !member.is_abstract() && !member.has(access::STATIC);

        let interfaces = self.classes.superinterfaces(&class);
        for &interface in &interfaces.names {
            if has_initializer(&mut self.classes, interface)?
                && self.classes.summary(interface)?.members().iter().any(is_instance_code)
            {
                return Ok(true);
            }
        }
        Ok(!interfaces.is_complete)
    }
}

/// Whether a class or interface declares `<clinit>`.
fn has_initializer(classes: &mut CachedLookup, class: Name) -> Known<bool> {
    static KEY: LazyLock<u64> = LazyLock::new(|| member_key(CLASS_INITIALIZER, b"()V"));

    // A platform that is known only by its public interface does not list its initialisers.
    let is_of_platform = classes.hierarchy.class(class).is_some_and(|class| class.from_platform);
    if is_of_platform && classes.hierarchy.view().platform.is_api_only() {
        return Err(Unknown);
    }
    Ok(classes.declaration(&class, *KEY)?.is_some())
}
