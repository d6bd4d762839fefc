//! The instructions that ask for a class to be initialised (JVMS 5.5).

use crate::analysis::method::AnalyzedMethod;
use crate::classfile::Pool;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::hierarchy::Name;
use crate::verify::semantics::context::Context;

/// What an instruction asks to be initialised.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum InitializationTarget {
    Class(Name),
    /// Whichever class declares the member in this constant, which could not be resolved.
    DeclarerOf(u16),
    /// Whatever a bootstrap method needs. That is never known.
    Unknown,
}

/// What is known of whether a site runs an initialiser.
#[derive(Clone, Copy, PartialEq)]
pub enum SiteOutcome {
    MayTrigger,
    /// The initialisation of its target has begun, on every path.
    AlreadyInitialized,
    /// Initialising its target runs no code.
    NoInitializer,
}

/// One instruction that asks for a class to be initialised.
#[derive(Clone, Copy)]
pub struct InitializationSite {
    pub index: usize,
    pub target: InitializationTarget,
    pub outcome: SiteOutcome,
}

impl InitializationSite {
    /// Whether it may trigger, but would not after another site with the same target.
    pub fn depends_on_path(&self) -> bool {
        self.outcome == SiteOutcome::MayTrigger && self.target != InitializationTarget::Unknown
    }

    /// The site's remark in `explain`.
    pub fn describe(&self, context: &Context) -> String {
        let class = match self.target {
            InitializationTarget::Class(name) => context.describe_name(name),
            InitializationTarget::DeclarerOf(_) => "the member's class".to_owned(),
            InitializationTarget::Unknown => "what its bootstrap method uses".to_owned(),
        };
        match self.outcome {
            SiteOutcome::MayTrigger => format!("may initialise {class}"),
            SiteOutcome::AlreadyInitialized => format!("already initialised: {class}"),
            SiteOutcome::NoInitializer => format!("no initialiser to run: {class}"),
        }
    }
}

/// Replaces `sites` with those of a method, in order. Nothing is known of them yet.
#[inline]
pub fn find_sites(method: &AnalyzedMethod, pool: &Pool, sites: &mut Vec<InitializationSite>) {
    sites.clear();
    for (index, instruction) in method.code.instructions.iter().enumerate() {
        let is_site = match instruction.opcode {
            NEW | GETSTATIC | PUTSTATIC | INVOKESTATIC | INVOKEDYNAMIC => true,
            LDC => pool.tag(method.constant(index)) == tag::DYNAMIC,
            _ => false,
        };
        if is_site {
            let target = InitializationTarget::Unknown;
            sites.push(InitializationSite { index, target, outcome: SiteOutcome::MayTrigger });
        }
    }
}
