//! Verifying and outlining classes, and keeping the results for all threads and walks.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::outline::{ClassOutline, outline_of};
use crate::archive::Extractor;
use crate::cache::Cache;
use crate::classfile::mutf8;
use crate::classfile::version::{self, ClassVersion};
use crate::code::Code;
use crate::fault::Fault;
use crate::hierarchy::{Library, LibraryEntry, Supplier, View};
use crate::limits::Limits;
use crate::limits::app::{BYTES_OF_AN_OUTLINE, CLASSES_OF_A_BATCH};
use crate::parallel::for_each_in_parallel;
use crate::verify::class::panic::catch_panic;
use crate::verify::{
    Assumption, ClassOutcome, Cost, Finding, Placement, Settings, Severity, Verdict, Worker,
};

/// What verifying a class has found.
pub struct ReadClass {
    pub verdict: Verdict,
    pub version: Option<ClassVersion>,
    /// The size of its file, unless that could not be read.
    pub size: Option<u64>,
    pub methods: u32,
    pub instructions: u64,
    pub decode_nanos: u64,
    pub verify_nanos: u64,
    pub cost: Cost,
    pub has_subroutines: bool,
    pub assumptions: Vec<Assumption>,
    /// Whether it declares another name than the one that it is stored under.
    pub is_misplaced: bool,
    pub refusal: Option<Box<ClassRefusal>>,
    /// It is empty for a class that is refused.
    pub(super) outline: ClassOutline,
}

/// Why a class is invalid or unchecked.
pub struct ClassRefusal {
    pub finding: Finding,
    /// The simple name of what the JVM throws, unless jarvet gave up.
    pub error: Option<&'static str>,
    /// Whether the class can be loaded, and fails only when it is linked.
    pub is_loadable: bool,
    /// A class whose place in the hierarchy decided the matter.
    pub involved: Option<Vec<u8>>,
}

/// The classes of one library, by entry.
pub struct LibraryCode(Box<[OnceLock<Arc<ReadClass>>]>);

impl LibraryCode {
    /// The class of an entry, if it has been read.
    pub fn get(&self, index: usize) -> Option<&Arc<ReadClass>> {
        self.0[index].get()
    }

    /// The classes that have been read, each after the index of its entry.
    pub fn classes(&self) -> impl Iterator<Item = (usize, &ReadClass)> {
        self.0.iter().enumerate().filter_map(|(index, slot)| Some((index, &**slot.get()?)))
    }
}

/// The classes that have been read, by the label of their library.
pub struct CodeCache {
    pub(super) settings: Arc<Settings>,
    libraries: Cache<Arc<LibraryCode>>,
}

impl CodeCache {
    /// Classes are verified with the limits and exports of `settings`, but by `jvm` alone.
    pub fn new(settings: &Settings, capacity_bytes: usize) -> Self {
        let settings = Settings {
            exports: settings.exports.clone(),
            platform_is_binding: settings.platform_is_binding,
            lists_loads: true,
            ..Settings::new(Vec::new(), settings.limits.clone())
        };
        let weigh = |code: &Arc<LibraryCode>| code.0.len() * BYTES_OF_AN_OUTLINE;
        Self { settings: Arc::new(settings), libraries: Cache::new(capacity_bytes, weigh) }
    }

    /// The limits within which it reads classes.
    pub fn limits(&self) -> &Limits {
        &self.settings.limits
    }

    pub fn code_of(&self, library: &Library) -> Arc<LibraryCode> {
        let count = library.archive.classes.len();
        let key = [&count.to_le_bytes(), library.archive.label.as_bytes()].concat();
        let empty = || Arc::new(LibraryCode((0..count).map(|_| OnceLock::new()).collect()));
        self.libraries.get_or_compute(&key, empty)
    }

    /// Announces that all classes of the view will be read.
    pub fn expect_all(&self, view: &View) {
        for library in view.paths.iter().flat_map(|path| &path.libraries) {
            library.expect_scan();
            // Two threads that came to a library at once would each make a table for it.
            self.code_of(library);
        }
    }

    /// Reads those classes, on the threads of the current pool. A walk may go on meanwhile.
    pub fn read_all(&self, view: &Arc<View>) {
        Batches::of(view).share_out(&|batches| {
            let mut reader = ClassReader::new(self, view);
            while let Some(batch) = batches.take() {
                batch.library.archive.prefetch(batch.indices.clone(), &mut reader.extractor);
                for entry in batch.supplied_entries(view) {
                    reader.read(entry);
                }
            }
        });
    }
}

/// Some neighbouring entries of a library.
pub struct ClassBatch<'v> {
    pub library: &'v Arc<Library>,
    pub indices: Range<usize>,
}

impl<'v> ClassBatch<'v> {
    /// Those of its entries that a class loader would take for their names.
    pub fn supplied_entries(&self, view: &'v View) -> impl Iterator<Item = LibraryEntry<'v>> {
        let entries =
            self.indices.clone().map(|index| LibraryEntry { library: self.library, index });
        entries.filter(|&entry| is_supplied(view, entry))
    }
}

/// Whether a class loader would take this entry for its name.
pub fn is_supplied(view: &View, entry: LibraryEntry) -> bool {
    let name = entry.library.archive.name(entry.index);
    let supplier = view.supplier(&mutf8::encode(name));
    !name.ends_with("module-info")
        && matches!(supplier, Some(Supplier::Entry(found))
            if found.is_in(entry.library) && found.index == entry.index)
}

/// All entries of a view, for threads to take in turn.
pub struct Batches<'v> {
    all: Vec<ClassBatch<'v>>,
    next: AtomicUsize,
}

impl<'v> Batches<'v> {
    pub fn of(view: &'v View) -> Self {
        let mut all = Vec::new();
        for library in view.paths.iter().flat_map(|path| &path.libraries) {
            let count = library.archive.classes.len();
            for start in (0..count).step_by(CLASSES_OF_A_BATCH) {
                let indices = start..count.min(start + CLASSES_OF_A_BATCH);
                all.push(ClassBatch { library, indices });
            }
        }
        Self { all, next: AtomicUsize::new(0) }
    }

    pub fn take(&self) -> Option<&ClassBatch<'v>> {
        self.all.get(self.next.fetch_add(1, Relaxed))
    }

    /// Runs `work` once for each thread of the current pool.
    pub fn share_out(&self, work: &(dyn Fn(&Self) + Sync)) {
        let _never_breaks = for_each_in_parallel(rayon::current_num_threads(), &|_| {
            work(self);
            ControlFlow::Continue(())
        });
    }
}

/// One thread's way into the cache.
pub struct ClassReader<'r> {
    cache: &'r CodeCache,
    view: &'r Arc<View>,
    /// By the address of the library. A walk keeps its libraries, whatever the cache evicts.
    libraries: HashMap<usize, Arc<LibraryCode>>,
    /// It is made when the first class has to be verified.
    worker: Option<Box<Worker>>,
    extractor: Extractor,
}

impl<'r> ClassReader<'r> {
    pub fn new(cache: &'r CodeCache, view: &'r Arc<View>) -> Self {
        let extractor = Extractor::default();
        Self { cache, view, libraries: HashMap::default(), worker: None, extractor }
    }

    /// The class of an entry, if it has been read and this reader has met its library.
    pub fn peek(&self, entry: LibraryEntry) -> Option<&Arc<ReadClass>> {
        self.libraries.get(&Arc::as_ptr(entry.library).addr())?.get(entry.index)
    }

    pub fn read(&mut self, entry: LibraryEntry) -> Arc<ReadClass> {
        if let Some(class) = self.peek(entry) {
            return class.clone();
        }
        let code = self.libraries.entry(Arc::as_ptr(entry.library).addr());
        let code = code.or_insert_with(|| self.cache.code_of(entry.library)).clone();
        code.0[entry.index].get_or_init(|| self.verify(entry)).clone()
    }

    /// Verifies a class against this reader's view, without the cache.
    pub fn verify(&mut self, entry: LibraryEntry) -> Arc<ReadClass> {
        let settings = &self.cache.settings;
        let new_worker = || Box::new(Worker::new(settings.clone(), self.view.clone()));
        let worker = self.worker.get_or_insert_with(new_worker);

        let bytes = entry.library.read(entry.index, &settings.limits, &mut self.extractor);
        let size = bytes.as_ref().ok().map(|bytes| bytes.len() as u64);
        let placement = Placement { view: self.view, entry: Some(entry) };
        let outcome = worker.check(bytes.map_err(Fault::from), placement);
        Arc::new(ReadClass::of(&outcome, size))
    }
}

impl ReadClass {
    /// The release that it needs, if it is refused for being too new.
    pub fn needs_later_java(&self, view: &View) -> Option<u16> {
        let needed = version::release_of(self.version?.major);
        let is_refused = self.refusal.as_ref()?.finding.code == Code::Version.as_str();
        (is_refused && needed > view.platform.release.0).then_some(needed)
    }

    fn of(outcome: &ClassOutcome, size: Option<u64>) -> Self {
        let by_jvm = &outcome.outcomes[outcome.settings.jvm];
        let methods = &outcome.program.methods[..outcome.method_count()];
        let mut read = Self {
            verdict: outcome.verdict(),
            version: outcome.header.version,
            size,
            methods: outcome.method_count() as u32,
            instructions: outcome.instruction_count() as u64,
            decode_nanos: outcome.header.decode_nanos,
            verify_nanos: by_jvm.nanos,
            cost: by_jvm.cost,
            has_subroutines: methods.iter().any(|method| method.has_subroutines),
            assumptions: outcome.assumptions(outcome.settings.jvm).cloned().collect(),
            is_misplaced: outcome.header.is_misplaced,
            refusal: ClassRefusal::of(outcome),
            outline: ClassOutline::default(),
        };

        if let Some(class) = outcome.class().filter(|_| read.refusal.is_none()) {
            let loads = outcome.loaded_classes();
            match catch_panic(|| outline_of(class, outcome.program, &loads)).flatten() {
                Ok(outline) => read.outline = outline,
                Err(fault) => read.give_up(&fault),
            }
        }
        read
    }

    fn give_up(&mut self, fault: &Fault) {
        let finding = Finding::remark(fault.code, Severity::Error, fault.message.clone());
        let refusal = ClassRefusal { finding, error: None, is_loadable: true, involved: None };
        self.verdict = Verdict::Unchecked;
        self.refusal = Some(Box::new(refusal));
    }
}

impl ClassRefusal {
    fn of(outcome: &ClassOutcome) -> Option<Box<Self>> {
        let first = outcome.faults_of(outcome.settings.jvm).next()?;
        let finding = outcome.findings().into_iter().find(|it| it.strategy.is_some())?;
        Some(Box::new(Self {
            finding,
            error: outcome.error().map(|error| error.as_str()),
            is_loadable: first.method.is_some(),
            involved: first.fault.involved.first().cloned(),
        }))
    }
}
