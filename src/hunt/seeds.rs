//! The real classes that a hunt starts from: a seeded sample of the inputs.

use std::sync::Arc;

use anyhow::Result;
use fastrand::Rng;
use rayon::prelude::*;

use super::random::random_stream;
use super::specimen::{Specimen, SpecimenForm};
use crate::archive::Extractor;
use crate::archive::discover::discover;
use crate::classfile::opcode::{JSR, JSR_W};
use crate::classfile::symbolic::SymbolicClass;
use crate::classfile::{ClassFile, Member, module};
use crate::hierarchy::View;
use crate::limits::hunt::{
    SEED_CLASS_BYTES, SEED_CLASSES, SEED_CODE_BYTES, SEED_CODE_BYTES_WITH_SUBROUTINES, SEED_FILES,
    SEED_LEAST_CODE_BYTES, SEED_METHODS_OF_A_CLASS, SEED_METHODS_WITH_SUBROUTINES_OF_A_CLASS,
};
use crate::parallel;
use crate::scan::input::open::OpenInput;
use crate::scan::input::opener::InputOpener;
use crate::scan::{ScanOptions, Scope};
use crate::verifier::environment::Environment;
use crate::verify::{Verdict, Worker};

/// The specimens that were taken from the inputs.
#[derive(Default)]
pub struct Seeds {
    /// Classes of one method each, which has no subroutines.
    pub methods: Vec<Specimen>,
    /// Classes of one method each, which has subroutines. Those are rare, so they are drawn apart.
    pub methods_with_subroutines: Vec<Specimen>,
    pub whole_classes: Vec<Specimen>,
    /// A sentence for each archive that could not be read.
    pub warnings: Vec<String>,
}

/// Where one class of the inputs is.
struct SeedClass<'u> {
    input: &'u OpenInput,
    /// The position of its archive among those of the input.
    position: usize,
    /// Its number among the archive's classes.
    entry: usize,
}

impl Seeds {
    /// Samples the inputs. The workers that `make_worker` gives should run no peers, for speed.
    pub fn gather(
        options: &ScanOptions,
        environment: &Environment,
        seed: u64,
        make_worker: &(dyn Fn() -> Worker + Sync),
    ) -> Result<Self> {
        let mut random = Rng::with_seed(seed);
        let inputs = open_sample(options, environment, &mut random)?;
        let mut seeds = Self::default();

        let mut classes = list_classes(&inputs, &mut seeds.warnings);
        random.shuffle(&mut classes);
        classes.truncate(SEED_CLASSES);
        // Neighbours share what the hierarchy has loaded.
        classes.sort_by_key(|class| (&class.input.archives[class.position].label, class.entry));

        let new_sampler =
            || ClassSampler { environment, worker: make_worker(), extractor: Extractor::default() };
        let of_each_class: Vec<_> = classes
            .par_iter()
            .enumerate()
            .map_init(new_sampler, |sampler, (number, class)| {
                // The complement keeps these streams apart from those of the search.
                sampler.sample(class, &mut random_stream(!seed, number as u64))
            })
            .collect();
        for of_class in of_each_class.into_iter().flatten() {
            seeds.methods.extend(of_class.methods);
            seeds.methods_with_subroutines.extend(of_class.methods_with_subroutines);
            seeds.whole_classes.extend(of_class.whole_classes);
        }
        Ok(seeds)
    }

    pub fn len(&self) -> usize {
        self.methods.len() + self.methods_with_subroutines.len() + self.whole_classes.len()
    }
}

/// Opens a random sample of the input files.
fn open_sample(
    options: &ScanOptions,
    environment: &Environment,
    random: &mut Rng,
) -> Result<Vec<OpenInput>> {
    let opener = InputOpener::new(&options.inputs, options.scope, &options.selection, environment)?;
    // On one class path, every class may need every file.
    if options.scope == Scope::Classpath {
        return Ok(opener.open_all(&options.inputs, environment).collect());
    }

    // This is reservoir sampling, since the number of files is not known beforehand.
    let mut sample = Vec::new();
    for (seen, found) in discover(&options.inputs).filter(|found| opener.takes(found)).enumerate() {
        let place = random.usize(..=seen);
        if seen < SEED_FILES {
            sample.push(found);
        } else if place < SEED_FILES {
            sample[place] = found;
        }
    }

    let opened = parallel::map(sample, |found| {
        let mut artifact = opener.describe(&found)?;
        Some(opener.open(found, &mut artifact, environment, &mut Extractor::default()))
    });
    Ok(opened.into_iter().flatten().collect())
}

fn list_classes<'u>(inputs: &'u [OpenInput], warnings: &mut Vec<String>) -> Vec<SeedClass<'u>> {
    let mut classes = Vec::new();
    for input in inputs {
        for (position, archive) in input.archives.iter().enumerate() {
            match &archive.library {
                Ok(library) => {
                    let entries = 0..library.archive.classes.len();
                    classes.extend(entries.map(|entry| SeedClass { input, position, entry }));
                }
                Err(error) => warnings.push(format!("{} was passed over: {error}", archive.label)),
            }
        }
    }
    classes
}

/// Takes seeds from one class after another, on one thread.
struct ClassSampler<'e> {
    environment: &'e Environment,
    worker: Worker,
    extractor: Extractor,
}

impl ClassSampler<'_> {
    /// The seeds of one class, unless it is unreadable or of no use.
    fn sample(&mut self, class: &SeedClass, random: &mut Rng) -> Option<Seeds> {
        let SeedClass { input, position, entry } = *class;
        let environment = self.environment;
        let library = input.archives[position].library.as_ref().ok()?;
        let view = input.view(
            position,
            input.view_key(position, library, entry, environment),
            environment,
        );
        // A multi-release jar's class for a later release is judged as that release would judge it,
        // and no selected JVM need be of that release.
        if view.platform.release != environment.platform.release {
            return None;
        }

        let bytes = library.read(entry, &environment.settings.limits, &mut self.extractor).ok()?;
        let file = ClassFile::parse(bytes).ok()?;
        if file.name() == Some(module::MODULE_INFO) {
            return None;
        }

        let origin = format!("{}!/{}", library.archive.label, library.archive.path(entry)).into();
        let source = SeedSource { file, view, origin };
        Some(source.seeds(&mut self.worker, random))
    }
}

/// A real class that seeds are taken from.
struct SeedSource<'a> {
    file: ClassFile<'a>,
    view: Arc<View>,
    origin: Arc<str>,
}

impl<'a> SeedSource<'a> {
    fn seeds(&self, worker: &mut Worker, random: &mut Rng) -> Seeds {
        let file = &self.file;
        let mut seeds = Seeds::default();
        if file.bytes.len() <= SEED_CLASS_BYTES {
            let form = SpecimenForm::Bytes(file.bytes.to_vec());
            seeds.whole_classes.extend(self.useful_specimen(form, worker));
        }

        let mut methods: Vec<_> =
            file.methods.iter().filter(|method| file.body(method).is_some()).collect();
        random.shuffle(&mut methods);
        for method in methods {
            self.add_method(method, worker, &mut seeds);
        }
        seeds
    }

    /// Adds a method to the seeds of this class, if it is short enough and they have room for it.
    fn add_method(&self, method: &Member<'a>, worker: &mut Worker, seeds: &mut Seeds) {
        let code = self.file.body(method).map(|body| body.code).unwrap_or_default();
        let is_wanted_plain = seeds.methods.len() < SEED_METHODS_OF_A_CLASS
            && (SEED_LEAST_CODE_BYTES..=SEED_CODE_BYTES).contains(&code.len());
        // The byte may be part of an operand, but looking for it spares decoding most methods.
        let may_have_wanted_subroutine = code.contains(&JSR)
            && code.len() <= SEED_CODE_BYTES_WITH_SUBROUTINES
            && seeds.methods_with_subroutines.len() < SEED_METHODS_WITH_SUBROUTINES_OF_A_CLASS;
        if !is_wanted_plain && !may_have_wanted_subroutine {
            return;
        }

        let Some(class) = SymbolicClass::with_one_method(&self.file, method) else { return };
        let has_subroutines = class.methods[0]
            .code
            .iter()
            .any(|element| matches!(element.opcode(), Some(JSR | JSR_W)));
        let form = SpecimenForm::Symbolic(class);
        if has_subroutines {
            seeds.methods_with_subroutines.extend(self.useful_specimen(form, worker));
        } else if is_wanted_plain {
            seeds.methods.extend(self.useful_specimen(form, worker));
        }
    }

    /// Makes a specimen, unless verifiers would seldom have anything to disagree on in its mutants.
    fn useful_specimen(&self, form: SpecimenForm, worker: &mut Worker) -> Option<Specimen> {
        let specimen =
            Specimen { form, view: self.view.clone(), origin: Some(self.origin.clone()) };
        let is_useful = match worker.check(Ok(&specimen.bytes()), specimen.placement()).verdict() {
            Verdict::Valid => true,
            // A class that is too new is refused before anything in it is looked at.
            Verdict::Invalid => self.file.major <= specimen.newest_major(),
            // It depends on a missing class, or passes a limit.
            _ => false,
        };
        is_useful.then_some(specimen)
    }
}
