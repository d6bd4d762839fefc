//! What all parts of the analysis need while they work on one class.

use foldhash::HashSet;

use crate::analysis::linkage::{labels, lookup_in};
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::run::AnalysisRun;
use crate::classfile::Pool;
use crate::fault::Checked;
use crate::hierarchy::members::{CachedLookup, MemberCache};
use crate::hierarchy::{Name, Supplier};

/// The work of inflating and parsing one byte of a class, and of hashing its members' names.
const WORK_OF_A_CLASS_BYTE: u64 = 8;

/// The class being linked, and the means to look at other classes.
pub struct Linker<'l, 'c> {
    pub run: &'l mut AnalysisRun<'c>,
    pub members: &'l mut MemberCache,
    /// The constant pool and the name of the class being linked.
    pub pool: &'c Pool<'c>,
    pub this: Name,
    /// The missing classes that this class is known to need.
    absent_classes: &'l mut HashSet<Name>,
}

impl<'l, 'c> Linker<'l, 'c> {
    /// `absent_classes` is only passed in so that its memory is reused.
    pub fn new(
        run: &'l mut AnalysisRun<'c>,
        members: &'l mut MemberCache,
        absent_classes: &'l mut HashSet<Name>,
    ) -> Self {
        absent_classes.clear();
        let pool = &run.input.class.pool;
        let this = run.context.this.name();
        Self { run, members, pool, this, absent_classes }
    }

    /// Does the work for one method, or for the class as a whole, within a method's budget. If a
    /// limit is passed, that becomes a finding and the rest of the class is still checked.
    pub fn attempt(
        &mut self,
        method: Option<&AnalyzedMethod>,
        work: impl FnOnce(&mut Self) -> Checked,
    ) {
        self.run.context.start_method();
        if let Err(fault) = work(self) {
            self.run.give_up(method, &fault);
        }
    }

    /// The classes in which members are resolved and selected.
    #[inline]
    pub fn lookup(&mut self) -> CachedLookup<'_> {
        lookup_in(self.run.context, self.members)
    }

    /// Fails if a limit has been passed. Lookups only count their work, so this must follow them.
    #[inline]
    pub fn check_limits(&mut self) -> Checked {
        self.run.context.spend_on_walks()?;
        self.run.context.check_memory(self.members.bytes)
    }

    /// Records that the class needs one that is missing.
    pub fn note_absent(&mut self, class: Name) {
        if self.absent_classes.insert(class) {
            let name = self.name_of(class);
            self.run.results.absent_classes.push(name);
        }
    }

    /// The name of a class, as a finding shows it.
    pub fn name_of(&self, class: Name) -> String {
        self.run.context.describe_name(class)
    }

    /// The name and descriptor of the methods of `class` with these keys, sorted. A summary has
    /// only the keys, so the class is read again.
    pub fn method_labels(&mut self, class: Name, keys: &[u64]) -> Vec<String> {
        let context = &mut *self.run.context;
        let bytes = context.hierarchy.class_file(class).unwrap_or_default();
        context.work += WORK_OF_A_CLASS_BYTE * bytes.len() as u64;
        labels::method_labels(&bytes, keys)
    }

    /// The archive or the platform that a class comes from, as a finding shows it.
    pub fn supplier_of(&self, class: Name) -> String {
        let placement = &self.run.input.placement;
        // The class being linked may be a hidden copy, which the view would not find.
        if class == self.this
            && let Some(entry) = placement.entry
        {
            return entry.archive_label().to_owned();
        }
        match placement.view.supplier(self.run.context.hierarchy.text(class)) {
            Some(Supplier::Entry(entry)) => entry.archive_label().to_owned(),
            Some(Supplier::Platform(_)) => format!("Java {}", placement.view.platform.release.0),
            None => "no archive".to_owned(),
        }
    }
}
