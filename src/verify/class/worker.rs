//! Taking one class from its bytes to every strategy's verdict.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use super::analysis::{AnalysisResults, Analyzer, Subject};
use super::loading::Loader;
use super::peer::{self, Panel};
use super::repeat;
use super::report::{Finding, Report, Severity};
use crate::classfile::{self, ClassFile, format, module, mutf8, version};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::decode::constants::Constants;
use crate::flow::decode::{self, Decoder};
use crate::flow::program::Program;
use crate::flow::types::Type;
use crate::hierarchy::{Hierarchy, Library, Summary, View};
use crate::limits::Limits;
use crate::verify::Verdict;
use crate::verify::disagreement::{Disputes, Hearing};
use crate::verify::semantics::context::Context;
use crate::verify::session::{Assumed, Cost, Outcome, Scratch, Session, Strategy};
use crate::verify::strategies::{self, JVM};

/// After a class that needed more than this, its scratch memory is given back.
const KEPT_SCRATCH_BYTES: usize = 8 << 20;

pub struct Settings {
    /// The selected ones, then `jvm` if it was not among them, because it gives the class's own verdict.
    pub strategies: Vec<Arc<dyn Strategy>>,
    pub selected: usize,
    pub jvm: usize,
    pub limits: Limits,
    /// Packages of the JDK that classes may extend although they are not exported, with slashes.
    pub exports: Vec<Vec<u8>>,
    /// Whether the user named the platform. Only then is a class too new for it invalid.
    pub platform_is_binding: bool,
    pub time_methods: bool,
    /// How often each strategy verifies each class.
    pub rounds: usize,
    /// Keep every frame, for `explain`.
    pub trace: bool,
    /// Look for a witness of every method, not only where strategies disagree.
    pub witness_all: bool,
    /// Makes each worker's further checks, if any are asked for.
    pub audit: Option<Box<dyn Fn() -> Box<dyn Analyzer> + Send + Sync>>,
}

impl Settings {
    pub fn new(mut strategies: Vec<Arc<dyn Strategy>>, limits: Limits) -> Self {
        let selected = strategies.len();
        let jvm = strategies.iter().position(|strategy| strategy.name() == JVM).unwrap_or(selected);
        strategies.extend(strategies::strategy(JVM).filter(|_| jvm == selected));
        Self {
            strategies,
            selected,
            jvm,
            limits,
            exports: Vec::new(),
            platform_is_binding: false,
            time_methods: false,
            rounds: 1,
            trace: false,
            witness_all: false,
            audit: None,
        }
    }

    /// The selected strategies on one side of a disagreement, separated by commas.
    pub fn names_on(&self, side: Verdict, verdicts: &[Option<Verdict>]) -> String {
        let on_side =
            self.strategies.iter().zip(verdicts).filter(|(_, verdict)| **verdict == Some(side));
        on_side.map(|(strategy, _)| strategy.name()).collect::<Vec<_>>().join(",")
    }
}

/// Where a class was found, and what it sees from there.
#[derive(Clone, Copy)]
pub struct Placement<'p> {
    pub view: &'p Arc<View>,
    pub entry: Option<(&'p Library, usize)>,
}

impl Placement<'_> {
    /// The name under which a loader would find the class.
    pub(crate) fn stored_name(&self) -> Option<&str> {
        self.entry.map(|(library, entry)| library.archive.name(entry))
    }
}

pub struct Worker {
    settings: Arc<Settings>,
    pub(crate) context: Context,
    format: format::Scratch,
    decoding: decode::Scratch,
    constants: Constants,
    program: Program,
    scratch: Scratch,
    outcomes: Vec<Outcome>,
    panel: Panel,
    audit: Option<Box<dyn Analyzer>>,
    audited: AnalysisResults,
    /// Strategies take turns to go first, since the first pays for loading classes into the hierarchy.
    turn: usize,
    /// A panic or a huge class has left the scratch memory unfit for reuse.
    spoiled: bool,
}

/// What is known of a class before its methods are verified.
#[derive(Default)]
pub struct Header<'b> {
    pub class: Option<ClassFile<'b>>,
    pub version: Option<(u16, u16)>,
    pub is_module: bool,
    pub remarks: Vec<(Code, Severity, String)>,
    pub assumptions: Vec<Assumed>,
    pub decode_nanos: u64,
}

fn panic_fault(payload: Box<dyn std::any::Any + Send>) -> Fault {
    let cause = payload
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(payload.downcast_ref::<&str>().copied());
    Fault::unchecked(
        Code::Internal,
        format!("jarvet failed on this class: {}", cause.unwrap_or("a panic")),
    )
}

impl Worker {
    pub fn new(settings: Arc<Settings>, view: Arc<View>) -> Self {
        let limits = settings.limits.clone();
        Self {
            context: Context::new(Hierarchy::new(view, limits.clone()), limits),
            format: format::Scratch::default(),
            decoding: decode::Scratch::default(),
            constants: Constants::default(),
            program: Program::default(),
            scratch: Scratch::default(),
            outcomes: settings.strategies.iter().map(|_| Outcome::default()).collect(),
            panel: Panel::new(&settings),
            audit: settings.audit.as_ref().map(|make| make()),
            audited: AnalysisResults::default(),
            turn: 0,
            spoiled: false,
            settings,
        }
    }

    /// Puts the next classes before the peers in one batch. Without it, [`Self::check`] asks them about each in turn.
    pub fn consult_ahead<'c>(&mut self, classes: impl Iterator<Item = (&'c [u8], Placement<'c>)>) {
        if self.has_peers() {
            self.panel.consult_ahead(classes);
        }
    }

    pub fn has_peers(&self) -> bool {
        !self.panel.is_empty()
    }

    /// `bytes` is an error for a class that could not be read.
    pub fn check<'w>(&'w mut self, bytes: Checked<&'w [u8]>, placement: Placement) -> Report<'w> {
        if self.spoiled {
            *self = Self {
                panel: std::mem::take(&mut self.panel),
                ..Self::new(self.settings.clone(), placement.view.clone())
            };
        }
        self.program.methods.clear();
        self.audited.clear();
        self.outcomes.iter_mut().for_each(Outcome::clear);
        let (mut header, readable) = (Header::default(), bytes.as_ref().ok().copied());
        let result = bytes.and_then(|bytes| {
            catch_unwind(AssertUnwindSafe(|| self.check_bytes(bytes, placement, &mut header)))
                .unwrap_or_else(|payload| {
                    self.spoiled = true;
                    Err(panic_fault(payload))
                })
        });
        if result.is_err() {
            self.outcomes.iter_mut().for_each(|outcome| outcome.methods.clear());
        }
        let (mut fault, mut disputes) = (result.err(), Disputes::default());
        let is_refused =
            |outcome: &Outcome| outcome.methods.iter().any(|method| method.fault.is_some());
        if self.has_peers() || self.settings.witness_all || self.outcomes.iter().any(is_refused) {
            match catch_unwind(AssertUnwindSafe(|| {
                self.compare(readable, placement, &header, fault.as_ref())
            })) {
                Ok(found) => disputes = found,
                Err(payload) => (self.spoiled, fault) = (true, Some(panic_fault(payload))),
            }
        }
        let Self { settings, program, outcomes, context, audited, .. } = self;
        Report { header, fault, settings, program, outcomes, disputes, audited, context }
    }

    /// Hears the peers, then looks into whatever the strategies disagree on.
    #[cold]
    fn compare(
        &mut self,
        bytes: Option<&[u8]>,
        placement: Placement,
        header: &Header,
        fault: Option<&Fault>,
    ) -> Disputes {
        let Self { settings, program, outcomes, context, panel, .. } = self;
        let of_class = Verdict::of(fault, !header.assumptions.is_empty());
        if let Some(bytes) = bytes.filter(|_| !panel.is_empty()) {
            panel.consult(bytes, placement, program, outcomes);
            peer::compare_releases(
                settings,
                bytes,
                placement.view,
                outcomes[settings.jvm].verdict(of_class),
                outcomes,
            );
        }
        let class = header.class.as_ref();
        Hearing {
            settings,
            class,
            fault,
            of_class,
            program,
            outcomes,
            context,
            found: Disputes::default(),
        }
        .hold()
    }

    fn check_bytes<'b>(
        &mut self,
        bytes: &'b [u8],
        placement: Placement,
        header: &mut Header<'b>,
    ) -> Checked {
        let started = Instant::now();
        let (major, minor) = *header.version.insert(classfile::header(bytes)?);
        let release = placement.view.platform.release;
        let parsed =
            ClassFile::parse(bytes).map(|class| &*header.class.insert(class.read_by(release)));
        let name = parsed.as_ref().ok().and_then(|class| class.name());
        let misplaced = placement
            .stored_name()
            .zip(name)
            .filter(|&(stored, name)| stored.as_bytes() != name && stored != mutf8::decode(name));

        let stored_as = placement
            .stored_name()
            .map(|path| path.rsplit('/').next().unwrap_or(path).as_bytes())
            .or(name);
        header.is_module = stored_as == Some(module::MODULE_INFO);
        // No JVM of this release would try to load a module's descriptor, or a class that is meant for a later one.
        let meant_for_later = placement
            .entry
            .and_then(|(library, entry)| library.archive.intended_release(entry))
            .is_some_and(|later| later > release.0);
        let binding = self.settings.platform_is_binding && !meant_for_later && !header.is_module;
        format::check_version(
            major,
            minor,
            binding.then_some(placement.view.release.max(release.0)),
        )?;
        if header.is_module {
            return module::check(
                bytes,
                version::Release(release.0.max(version::release_of(major))),
            );
        }
        let class = parsed?;
        if let Some((stored, name)) = misplaced {
            let message = format!(
                "it declares the name {}, so no class loader finds it as {stored}",
                mutf8::decode(name)
            );
            header.remarks.push((Code::MisplacedClass, Severity::Note, message));
        }
        if format::uses_preview(major, minor, release) {
            let message = format!(
                "it loads only on Java {} with --enable-preview",
                version::release_of(major)
            );
            header.remarks.push((Code::Preview, Severity::Warning, message));
        }
        let formats = format::check(class, release, &mut self.format)?;

        let summary = match placement.entry {
            Some((library, entry)) => library.summarize(entry, class),
            None => Summary::of(class).map(Arc::new),
        };
        let summary = summary.ok_or_else(|| {
            Fault::format(
                Code::Supertypes,
                "its supertypes and permitted subclasses repeat one name without end",
            )
        })?;
        let context = &mut self.context;
        context.hierarchy.look_through(placement.view);
        context.this = Type::class(
            context.hierarchy.enter(&summary, placement.entry.is_some() && misplaced.is_none()),
        );
        context.sets.clear();
        context.assumptions.clear();
        let in_jdk = placement.view.before_platform.is_some()
            || (misplaced.is_some() || placement.entry.is_none())
                && placement.view.platform.find(summary.name()).is_some();
        context.part_of_platform = in_jdk || summary.name().starts_with(b"java/");
        if context.part_of_platform && !in_jdk {
            let message =
                "only the boot class path may hold classes in java.*; elsewhere the JVM throws SecurityException"
                    .to_owned();
            header.remarks.push((Code::ProhibitedPackage, Severity::Warning, message));
        }
        Loader { context, class, summary: &summary, exports: &self.settings.exports }.check()?;
        take_assumptions(context, &mut header.assumptions);

        self.constants.reset(
            &class.pool,
            context.missing_superclass.is_none().then_some(&context.superclasses),
        );
        let mut decoder = Decoder {
            class,
            program: &mut self.program,
            constants: &mut self.constants,
            hierarchy: &mut context.hierarchy,
            scratch: &mut self.decoding,
        };
        let decoded = decoder.decode(&formats, self.settings.limits.method_memory);
        self.spoiled = size_of_val(&self.program.instructions[..]) > KEPT_SCRATCH_BYTES;
        decoded?;
        let clock = Instant::now();
        header.decode_nanos = (clock - started).as_nanos() as u64;
        self.run_strategies(class, &formats, clock);
        if self.outcomes[self.settings.jvm].order_decides {
            let message = "HotSpot accepts or refuses it by chance: one method's frames need the old verifier, another's \
                           cannot be decoded, and which it meets first depends on what it loaded before";
            header.remarks.push((Code::OrderDependent, Severity::Warning, message.to_owned()));
        }
        if self.settings.rounds > 1 {
            self.repeat_strategies(class, &formats);
        }
        if self.context.hierarchy.names_in_use() > Type::PAYLOADS {
            return Err(Fault::unchecked(
                Code::MemoryLimit,
                "its hierarchy has more than a million classes",
            ));
        }
        if self.audit.is_some() {
            self.run_audit(class, &formats, placement, misplaced.is_some());
        }
        Ok(())
    }

    /// Whatever happens in it, the verdicts stay as they are.
    #[inline(never)]
    fn run_audit(
        &mut self,
        class: &ClassFile,
        formats: &[format::Method],
        placement: Placement,
        is_misplaced: bool,
    ) {
        let Self { settings, context, program, outcomes, audit, audited, spoiled, .. } = self;
        let is_verified =
            outcomes[settings.jvm].methods.iter().all(|method| method.fault.is_none());
        let Some(audit) = audit.as_mut().filter(|_| is_verified) else { return };
        let subject = Subject { class, formats, program, placement, is_misplaced, settings };
        if let Err(payload) =
            catch_unwind(AssertUnwindSafe(|| audit.run(&subject, context, audited)))
        {
            let fault = panic_fault(payload);
            audited.findings.push(Finding::remark(
                fault.code,
                Severity::Warning,
                fault.message.clone(),
            ));
            *spoiled = true;
        }
        *spoiled |= context.work > KEPT_SCRATCH_BYTES as u64;
    }

    /// Only the times of the later rounds are kept. Peers are asked once.
    #[cold]
    fn repeat_strategies(&mut self, class: &ClassFile, formats: &[format::Method]) {
        let (mut first, turn) = (std::mem::take(&mut self.outcomes), self.turn);
        let mut rounds: Vec<Vec<Outcome>> = first.iter().map(|_| Vec::new()).collect();
        for _ in 1..self.settings.rounds {
            self.outcomes.resize_with(first.len(), Outcome::default);
            self.run_strategies(class, formats, Instant::now());
            for (rounds, Outcome { nanos, cost, method_costs, .. }) in
                rounds.iter_mut().zip(self.outcomes.drain(..))
            {
                rounds.push(Outcome { nanos, cost, method_costs, ..Outcome::default() });
            }
        }
        for ((outcome, rounds), strategy) in
            first.iter_mut().zip(&rounds).zip(&self.settings.strategies)
        {
            if strategy.peer().is_none() {
                repeat::take_medians(outcome, rounds);
            }
        }
        // Else with as many rounds as strategies, the same one would meet every class first.
        (self.outcomes, self.turn) = (first, turn);
    }

    fn run_strategies(
        &mut self,
        class: &ClassFile,
        formats: &[format::Method],
        mut clock: Instant,
    ) {
        let Self {
            settings, context, constants, program, scratch, outcomes, turn, spoiled, ..
        } = self;
        *turn += 1;
        for position in
            (0..outcomes.len()).map(|position| (position + *turn) % settings.strategies.len())
        {
            let outcome = &mut outcomes[position];
            outcome.methods.resize_with(program.methods.len(), Default::default);
            outcome.method_costs.resize(
                if settings.time_methods { program.methods.len() } else { 0 },
                Cost::default(),
            );
            context.trace = settings.trace.then(Vec::new);
            context.hierarchy.take_steps();
            (context.work, context.steps, context.merges) = (0, 0, 0);

            let mut session =
                Session { class, formats, program, constants, context, scratch, outcome, clock };
            let result = catch_unwind(AssertUnwindSafe(|| {
                settings.strategies[position].verify(&mut session)
            }));
            let finished = if session.clock == clock { Instant::now() } else { session.clock };
            outcome.nanos = (finished - std::mem::replace(&mut clock, finished)).as_nanos() as u64;

            if let Err(payload) = result {
                *spoiled = true;
                let fault = panic_fault(payload);
                outcome.methods.iter_mut().for_each(|method| method.fault = Some(fault.clone()));
            }
            outcome.trace = context.trace.take().unwrap_or_default();
            if !context.assumptions.is_empty() {
                take_assumptions(context, &mut outcome.assumptions);
                clock = Instant::now();
            }
            // Memory grows only as work is spent.
            *spoiled |= context.work > KEPT_SCRATCH_BYTES as u64;
        }
    }
}

fn take_assumptions(context: &mut Context, described: &mut Vec<Assumed>) {
    if context.assumptions.is_empty() {
        return;
    }
    let describe = |(&relation, &missing)| Assumed {
        relation: context.describe_relation(relation),
        missing: context.describe_name(missing),
    };
    described.extend(context.assumptions.iter().map(describe));
    described.sort_unstable();
    context.assumptions.clear();
}
