//! Which conflict is behind each failure.
//!
//! A library's failures are first held against the versions that it asked for itself. It may also
//! use what it never declared, so the rest are held against the versions that anyone asked for.
//! That needs the wanted jar, to show that it would have helped.

use std::sync::Arc;

use super::placement::PlacedConflict;
use crate::analysis::reach::{self, Failure, ReachQuery};
use crate::archive::Extractor;
use crate::code::Code;
use crate::hierarchy::{Library, LibraryEntry, View};
use crate::limits::Limits;
use crate::limits::maven::MAX_TRIED_VERSIONS;

/// The failures that one pair of versions causes.
pub struct HarmfulConflict<'c> {
    /// The request that is behind the first failure.
    pub conflict: &'c PlacedConflict<'c>,
    pub failures: Vec<Failure>,
}

/// A failure that no conflict has been blamed for yet.
struct OpenFailure {
    failure: Failure,
    /// The libraries whose version can have caused it. An absent class has none.
    suppliers: Vec<Arc<Library>>,
}

/// Whose failures a conflict is held against.
#[derive(Clone, Copy, PartialEq)]
enum BlamedUsers {
    Requester,
    Others,
}

/// Shares out the failures of one walk among the conflicts.
pub struct ConflictBlame<'c> {
    query: ReachQuery<'c>,
    limits: &'c Limits,
    open: Vec<OpenFailure>,
    harmful: Vec<HarmfulConflict<'c>>,
    /// How many walks with a wanted jar there have been.
    walks: usize,
}

impl<'c> ConflictBlame<'c> {
    /// `failures` are those of a walk with `query`.
    pub fn new(failures: Vec<Failure>, query: ReachQuery<'c>, limits: &'c Limits) -> Self {
        let mut open = Vec::new();
        for failure in failures.into_iter().filter(|failure| !failure.exposure.is_guarded()) {
            let suppliers = if is_missing_member(&failure) {
                query.view.libraries_of_lineage(&failure.class, limits)
            } else {
                Vec::from_iter(failure.supplier.clone())
            };
            open.push(OpenFailure { failure, suppliers });
        }
        Self { query, limits, open, harmful: Vec::new(), walks: 0 }
    }

    pub fn share_among(mut self, conflicts: &'c [PlacedConflict<'c>]) -> Vec<HarmfulConflict<'c>> {
        // What a wanted jar can show comes before what has to be believed.
        let (with_jar, without_jar): (Vec<_>, Vec<_>) =
            conflicts.iter().partition(|conflict| conflict.wanted.is_some());
        for &conflict in with_jar.iter().chain(&without_jar) {
            self.blame(conflict, BlamedUsers::Requester);
        }
        for (position, &conflict) in with_jar.iter().enumerate() {
            if !with_jar[..position].iter().any(|earlier| earlier.has_versions_of(conflict)) {
                self.blame(conflict, BlamedUsers::Others);
            }
        }
        self.harmful
    }

    fn blame(&mut self, conflict: &'c PlacedConflict<'c>, users: BlamedUsers) {
        let is_suspected = |open: &OpenFailure| may_be_behind(conflict, open, users);
        let suspected = self.open.iter().filter(|open| is_suspected(open));
        let suspected: Vec<Failure> = suspected.map(|open| open.failure.clone()).collect();
        let lasting = self.not_mended_by(conflict, suspected, users);

        let is_blamed = |open: &mut OpenFailure| {
            is_suspected(open) && !lasting.iter().any(|other| is_same(&open.failure, other))
        };
        let mut failures: Vec<_> =
            self.open.extract_if(.., is_blamed).map(|it| it.failure).collect();
        match self.harmful.iter_mut().find(|known| known.conflict.has_versions_of(conflict)) {
            Some(known) => known.failures.append(&mut failures),
            None if failures.is_empty() => {}
            None => self.harmful.push(HarmfulConflict { conflict, failures }),
        }
    }

    /// Returns those of the failures that the wanted version may have too.
    fn not_mended_by(
        &mut self,
        conflict: &PlacedConflict,
        mut failures: Vec<Failure>,
        users: BlamedUsers,
    ) -> Vec<Failure> {
        failures.retain(|failure| !self.is_plainly_mended(failure, conflict));
        match conflict.wanted {
            _ if failures.is_empty() => failures,
            Some(_) if self.walks < MAX_TRIED_VERSIONS => self.walk_with(conflict, &failures),
            // The requester was compiled with the wanted version, and so is believed.
            _ if users == BlamedUsers::Requester => Vec::new(),
            _ => failures,
        }
    }

    /// Whether the failure is for want of a class or a member that the wanted jar declares.
    fn is_plainly_mended(&self, failure: &Failure, conflict: &PlacedConflict) -> bool {
        let Some(entry) = conflict.wanted_entry(&failure.class) else { return false };
        let Some(member) = failure.member.filter(|_| is_missing_member(failure)) else {
            return failure.supplier.is_none();
        };
        let class = entry.library.summary(entry.index, self.limits, &mut Extractor::default());
        class.is_some_and(|class| class.member(member).is_some())
    }

    /// Walks again with the wanted jar before all else, and returns what fails in the same classes.
    fn walk_with(&mut self, conflict: &PlacedConflict, failures: &[Failure]) -> Vec<Failure> {
        self.walks += 1;
        let mut view = View::clone(self.query.view);
        let mut changed = self.query.changed.to_vec();
        if let Some(wanted) = conflict.wanted {
            view.paths.insert(0, wanted.clone());
            changed.extend_from_slice(&wanted.libraries);
        }
        view.paths.extend_from_slice(conflict.lost);

        reach::walk(ReachQuery { view: &Arc::new(view), changed: &changed, ..self.query })
            .failures(&|class, _| failures.iter().any(|failure| failure.class == class))
    }
}

fn may_be_behind(conflict: &PlacedConflict, open: &OpenFailure, users: BlamedUsers) -> bool {
    let failure = &open.failure;
    // No choice of a version explains what fails in the winner's own code.
    let is_inside_winner = failure.user.as_ref().is_none_or(|user| conflict.is_winner(user));
    if is_inside_winner || (users == BlamedUsers::Requester && !conflict.is_requester_of(failure)) {
        return false;
    }
    if failure.supplier.is_some() {
        return open.suppliers.iter().any(|supplier| conflict.is_winner(supplier));
    }

    // A dependency of the loser may well be an optional library to anyone but the requester.
    let is_in_wanted_jar = |wanted_entry: LibraryEntry| {
        conflict.wanted.is_some_and(|wanted| wanted.holds(wanted_entry.library))
    };
    match users {
        BlamedUsers::Requester => conflict.has_lost(&failure.class),
        BlamedUsers::Others => conflict.wanted_entry(&failure.class).is_some_and(is_in_wanted_jar),
    }
}

/// A reference names the class of its receiver, which may only have inherited the member.
fn is_missing_member(failure: &Failure) -> bool {
    let code = Code::from_name(failure.finding.code);
    matches!(code, Some(Code::LinkMissingField | Code::LinkMissingMethod))
}

fn is_same(one: &Failure, other: &Failure) -> bool {
    one.class == other.class && one.member == other.member && one.finding.code == other.finding.code
}
