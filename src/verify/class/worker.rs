//! Taking one class from its bytes to every strategy's verdict.

use std::sync::Arc;
use std::time::Instant;

use super::analysis::{AnalysisInput, AnalysisResults, Analyzer, AnalyzerFactory};
use super::header::{ClassRemarks, HeaderOutcome};
use super::outcome::ClassOutcome;
use super::panic::catch_panic;
use super::peer::ConnectedPeers;
use super::runner::{StrategyRunner, has_used_much_memory, take_assumptions};
use super::stale_frames::blame_stale_frames;
use super::supertypes::SupertypeChecker;
use crate::classfile::{ClassFile, format};
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::flow::decode::constants::ConstantTypes;
use crate::flow::decode::{Decoder, DecoderMemory};
use crate::flow::program::Program;
use crate::flow::types::Type;
use crate::hierarchy::{ClassSummary, Hierarchy, OwnClass, Platform, View};
use crate::limits::verification::KEPT_MEMORY_BYTES;
use crate::verify::disagreement::{Comparer, Comparison};
use crate::verify::finding::{Finding, Severity};
use crate::verify::outcome::StrategyOutcome;
use crate::verify::peer::PeerRequest;
use crate::verify::placement::Placement;
use crate::verify::semantics::context::Context;
use crate::verify::session::MethodMemory;
use crate::verify::settings::Settings;
use crate::verify::verdict::Verdict;

/// Verifies one class after another on one thread.
///
/// It keeps its memory, and the classes that it has looked up, from one class to the next.
pub struct Worker {
    settings: Arc<Settings>,
    peers: ConnectedPeers,
    analyzer_factory: Option<AnalyzerFactory>,
    /// Decides which strategy goes first. They take turns, since the first pays for loading
    /// classes into the hierarchy.
    turn: usize,
    /// Whether a panic or a huge class has left the memory below unfit for reuse.
    needs_fresh_memory: bool,

    pub context: Context,
    format_memory: format::FormatMemory,
    decoder_memory: DecoderMemory,
    method_memory: MethodMemory,
    analyzer: Option<Box<dyn Analyzer>>,
    constants: ConstantTypes,

    // The results for the current class, which a `ClassOutcome` borrows.
    program: Program,
    outcomes: Vec<StrategyOutcome>,
    analysis: AnalysisResults,
    comparison: Comparison,
}

impl Worker {
    /// Makes a worker that runs no analyses. `view` is only the first that it looks through.
    pub fn new(settings: Arc<Settings>, view: Arc<View>) -> Self {
        Self::with_analyses(settings, view, None)
    }

    /// Makes a worker that also runs the analyses of the factory's analyzers, if there is one.
    pub fn with_analyses(
        settings: Arc<Settings>,
        view: Arc<View>,
        analyzer_factory: Option<AnalyzerFactory>,
    ) -> Self {
        let hierarchy = Hierarchy::new(view, settings.limits.clone());
        Self {
            peers: ConnectedPeers::new(&settings),
            turn: 0,
            needs_fresh_memory: false,
            context: Context::new(hierarchy, settings.limits.clone()),
            format_memory: format::FormatMemory::default(),
            decoder_memory: DecoderMemory::default(),
            method_memory: MethodMemory::default(),
            analyzer: analyzer_factory.as_ref().map(|make_analyzer| make_analyzer()),
            constants: ConstantTypes::default(),
            program: Program::default(),
            outcomes: settings.strategies.iter().map(|_| StrategyOutcome::default()).collect(),
            analysis: AnalysisResults::default(),
            comparison: Comparison::default(),
            analyzer_factory,
            settings,
        }
    }

    #[inline]
    pub fn has_peers(&self) -> bool {
        !self.peers.is_empty()
    }

    /// Asks the peers about the next classes in one batch. This only saves time: [`Self::check`]
    /// asks about any class that is not next in the batch.
    pub fn ask_peers_ahead(&mut self, requests: &[PeerRequest]) {
        if self.has_peers() {
            self.peers.ask_ahead(requests);
        }
    }

    /// Verifies one class with every strategy. `bytes` is a fault if the class could not be read.
    pub fn check<'w>(
        &'w mut self,
        bytes: Checked<&'w [u8]>,
        placement: Placement,
    ) -> ClassOutcome<'w> {
        self.start_class(placement.view);
        let readable = bytes.as_ref().ok().copied();

        let mut header = HeaderOutcome::default();
        let mut fault = match bytes {
            Ok(bytes) => self.guard(|worker| worker.verify(bytes, placement, &mut header)).err(),
            Err(unreadable) => Some(unreadable),
        };
        // A fault that comes after the strategies have run voids what they found.
        if fault.is_some() {
            for outcome in &mut self.outcomes {
                outcome.methods.clear();
            }
        }

        if self.needs_comparison() {
            let compared = self.guard(|worker| {
                let before_methods = Verdict::of(fault.as_ref(), !header.assumptions.is_empty());
                // A peer is given bare bytes, and so knows nothing of a signature.
                let error = fault.as_ref().and_then(Fault::jvm_error);
                if let Some(bytes) = readable.filter(|_| error != Some(JvmError::Security)) {
                    worker.ask_peers(bytes, placement, before_methods);
                }
                worker.compare(&header, fault.as_ref(), before_methods);
                Ok(())
            });
            if let Err(panic) = compared {
                fault = Some(panic);
            }
        }

        ClassOutcome {
            header,
            fault,
            settings: &self.settings,
            program: &self.program,
            outcomes: &self.outcomes,
            comparison: &self.comparison,
            analysis: &self.analysis,
            context: &self.context,
        }
    }

    /// Forgets the last class.
    fn start_class(&mut self, view: &Arc<View>) {
        if self.needs_fresh_memory {
            // The connections stay, since a peer is slow to start and may have answered ahead.
            let peers = std::mem::take(&mut self.peers);
            let analyzer_factory = self.analyzer_factory.take();
            *self = Self::with_analyses(self.settings.clone(), view.clone(), analyzer_factory);
            self.peers = peers;
        }
        self.program.methods.clear();
        for outcome in &mut self.outcomes {
            outcome.clear();
        }
        self.analysis.clear();
        self.comparison.clear();
    }

    /// Runs a step, and turns a panic in it into a fault.
    fn guard(&mut self, step: impl FnOnce(&mut Self) -> Checked) -> Checked {
        match catch_panic(|| step(self)) {
            Ok(result) => result,
            Err(panic) => {
                self.needs_fresh_memory = true;
                Err(panic)
            }
        }
    }

    /// Returns the fault of the class as a whole. Those of its methods go into the outcomes.
    fn verify<'b>(
        &mut self,
        bytes: &'b [u8],
        placement: Placement,
        header: &mut HeaderOutcome<'b>,
    ) -> Checked {
        let started = Instant::now();
        // The JVM checks the signature first, but the class's row needs its header either way.
        let header_result = header.read(bytes, placement, &self.settings);
        placement.check_signature(bytes)?;
        header_result?;
        let class = match &header.class {
            Some(class) if !header.is_module => class,
            _ => return Ok(()),
        };
        let release = placement.view.platform.release.judging(class.major);
        self.context.release = release;
        let formats = format::check(class, release, &mut self.format_memory)?;

        let summary = summarize(class, placement)?;
        let is_in_place = placement.entry.is_some() && !header.is_misplaced;
        let relation = if is_in_place { OwnClass::InView } else { OwnClass::MaybeHidden };
        self.enter_class(&summary, placement.view, relation, &mut header.remarks);
        self.check_supertypes(class, &summary)?;
        if !self.context.assumptions.is_empty() {
            header.assumptions = take_assumptions(&mut self.context);
        }

        self.decode(class, &formats)?;
        let decoded = Instant::now();
        header.decode_nanos = (decoded - started).as_nanos() as u64;

        self.run_strategies(class, &formats, decoded);
        if self.outcomes[self.settings.jvm].order_decides {
            let message = "HotSpot accepts or refuses it by chance: one method's frames need the \
                           old verifier, another's cannot be decoded, and which it meets first \
                           depends on what it loaded before";
            header.remarks.add(Code::OrderDependent, Severity::Warning, message.to_owned());
        }
        // With more names than a type can tell apart, the strategies may have confused two classes.
        if self.context.hierarchy.names_in_use() > Type::PAYLOADS {
            let message = "its hierarchy has more than a million classes";
            return Err(Fault::unchecked(Code::MemoryLimit, message));
        }

        if self.analyzer.is_some() {
            self.run_analyses(class, &formats, placement, header.is_misplaced);
        }
        Ok(())
    }

    /// Makes a class the context's current one.
    fn enter_class(
        &mut self,
        summary: &Arc<ClassSummary>,
        view: &Arc<View>,
        relation: OwnClass,
        remarks: &mut ClassRemarks,
    ) {
        let context = &mut self.context;
        context.hierarchy.look_through(view);
        context.this = Type::class(context.hierarchy.start_class(summary, relation));
        context.sets.clear();
        context.assumptions.clear();
        context.loads = self.settings.lists_loads.then(Default::default);

        // A stray class with the name of one of the JDK's is taken for a copy of it.
        let is_in_jdk = view.before_platform.is_some()
            || (relation == OwnClass::MaybeHidden && view.platform.find(summary.name()).is_some());
        let is_in_reserved_package = summary.name().starts_with(b"java/");
        context.part_of_platform = is_in_jdk || is_in_reserved_package;
        if is_in_reserved_package && !is_in_jdk {
            let message = "only the boot class path may hold classes in java.*; elsewhere the JVM \
                           throws SecurityException";
            remarks.add(Code::ProhibitedPackage, Severity::Warning, message.to_owned());
        }
    }

    fn check_supertypes(&mut self, class: &ClassFile, summary: &ClassSummary) -> Checked {
        let exports = &self.settings.exports;
        SupertypeChecker { context: &mut self.context, class, summary, exports }.check()
    }

    /// Decodes all methods into the program.
    fn decode(&mut self, class: &ClassFile, formats: &[format::CheckedMethod]) -> Checked {
        let all_superclasses = match self.context.missing_superclass {
            None => Some(&self.context.superclasses[..]),
            Some(_) => None,
        };
        self.constants.reset(&class.pool, all_superclasses);

        let mut decoder = Decoder {
            class,
            program: &mut self.program,
            constants: &mut self.constants,
            hierarchy: &mut self.context.hierarchy,
            memory: &mut self.decoder_memory,
        };
        let result = decoder.decode(formats, self.settings.limits.method_memory);
        self.needs_fresh_memory |= size_of_val(&self.program.instructions[..]) > KEPT_MEMORY_BYTES;
        result
    }

    fn run_strategies(
        &mut self,
        class: &ClassFile,
        formats: &[format::CheckedMethod],
        clock: Instant,
    ) {
        // Repeated rounds do not count as turns. With as many rounds as strategies, the same
        // strategy would otherwise meet every class first.
        self.turn += 1;
        let mut runner = StrategyRunner {
            settings: &self.settings,
            class,
            formats,
            program: &self.program,
            constants: &mut self.constants,
            context: &mut self.context,
            memory: &mut self.method_memory,
            needs_fresh_memory: &mut self.needs_fresh_memory,
            clock,
        };
        runner.run(self.turn, &mut self.outcomes);

        let of_jvm = &mut self.outcomes[self.settings.jvm];
        if of_jvm.has_method_fault() {
            blame_stale_frames(&mut runner, of_jvm);
        }
    }

    /// Runs the analyses. Whatever happens in them, the verdicts stay as they are.
    #[inline(never)]
    fn run_analyses(
        &mut self,
        class: &ClassFile,
        formats: &[format::CheckedMethod],
        placement: Placement,
        is_misplaced: bool,
    ) {
        let Some(analyzer) = &mut self.analyzer else { return };
        // The analyses rely on what verification proves, such as the height of the stack.
        if self.outcomes[self.settings.jvm].has_method_fault() {
            return;
        }

        let input = AnalysisInput {
            class,
            formats,
            program: &self.program,
            placement,
            is_misplaced,
            settings: &self.settings,
        };
        let result = catch_panic(|| analyzer.run(&input, &mut self.context, &mut self.analysis));
        if let Err(panic) = result {
            let finding = Finding::remark(panic.code, Severity::Warning, panic.message.clone());
            self.analysis.findings.push(finding);
            self.needs_fresh_memory = true;
        }
        self.needs_fresh_memory |= has_used_much_memory(&self.context);
    }

    /// Whether there may be a disagreement or a witness to find. For most classes there is none.
    fn needs_comparison(&self) -> bool {
        self.has_peers()
            || self.settings.witness_all
            || self.outcomes.iter().any(StrategyOutcome::has_method_fault)
    }

    /// Fills in the peers' outcomes, and finds which differ from `jvm` only by their release.
    #[cold]
    fn ask_peers(&mut self, bytes: &[u8], placement: Placement, before_methods: Verdict) {
        if !self.has_peers() {
            return;
        }
        self.peers.fill_in(PeerRequest::new(bytes, placement), &self.program, &mut self.outcomes);

        let of_jvm = self.outcomes[self.settings.jvm].verdict(before_methods);
        for (strategy, outcome) in self.settings.strategies.iter().zip(&mut self.outcomes) {
            let Some(peer) = strategy.peer() else { continue };
            let Some(of_class) = &mut outcome.of_peer else { continue };
            let of_peer = of_class.whole.verdict();
            let peer_refuses = of_peer == Verdict::Invalid;
            let differs = of_peer.is_definite() && peer_refuses != (of_jvm == Verdict::Invalid);
            if differs && peer.kind.is_part_of_jdk() {
                let again = verdict_on_release(peer.release, bytes, placement.view, &self.settings);
                of_class.follows_its_release = peer_refuses == (again == Verdict::Invalid);
            }
        }
    }

    /// Finds what the strategies disagree on, and why.
    #[cold]
    fn compare(&mut self, header: &HeaderOutcome, fault: Option<&Fault>, before_methods: Verdict) {
        let comparer = Comparer {
            settings: &self.settings,
            class: header.class.as_ref(),
            class_fault: fault,
            before_methods,
            program: &self.program,
            outcomes: &self.outcomes,
            context: &mut self.context,
            comparison: Comparison::default(),
        };
        self.comparison = comparer.compare();
    }
}

/// The class's summary. If it is in a library, other workers share that summary.
fn summarize(class: &ClassFile, placement: Placement) -> Checked<Arc<ClassSummary>> {
    let summary = match placement.entry {
        Some(entry) => entry.library.summarize(entry.index, class),
        None => ClassSummary::of(class).map(Arc::new),
    };
    summary.ok_or_else(|| {
        let message = "its supertypes and permitted subclasses repeat one name without end";
        Fault::format(Code::Supertypes, message)
    })
}

/// The verdict of `jvm` on a class, when it judges as another Java release.
fn verdict_on_release(release: u16, bytes: &[u8], view: &View, settings: &Settings) -> Verdict {
    let only_jvm = Settings {
        platform_is_binding: true,
        exports: settings.exports.clone(),
        ..Settings::new(Vec::new(), settings.limits.clone())
    };
    let view = Arc::new(View {
        platform: Platform::built_in(release),
        release: view.release.min(release),
        ..view.clone()
    });
    let mut worker = Worker::new(Arc::new(only_jvm), view.clone());
    worker.check(Ok(bytes), Placement::outside_archives(&view)).verdict()
}
