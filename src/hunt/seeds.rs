//! The real classes that a hunt starts from: a seeded sample of the inputs.

use std::sync::Arc;

use anyhow::Result;
use fastrand::Rng;
use rayon::prelude::*;

use crate::archive::Extractor;
use crate::archive::discover::discover;
use crate::classfile::model::Class;
use crate::classfile::opcode::{JSR, JSR_W};
use crate::classfile::{ClassFile, module};
use crate::hierarchy::View;
use crate::scan::input::mirror::Mirror;
use crate::scan::input::unit::Unit;
use crate::scan::{ScanOptions, Scope};
use crate::verifier::environment::Environment;
use crate::verify::{Placement, Verdict, Worker};

/// These bound the time and memory of starting on a whole mirror.
const MOST_FILES: usize = 500;
const MOST_CLASSES: usize = 10_000;
/// Small classes are quick to judge, and what they show is quick to shrink.
const WHOLE_CLASS_BYTES: usize = 2500;
const CODE_BYTES: std::ops::RangeInclusive<usize> = 4..=300;
const CODE_BYTES_WITH_SUBROUTINES: usize = 800;
const METHODS_OF_A_CLASS: usize = 2;

#[derive(Clone)]
pub enum Form {
    Model(Class),
    Bytes(Vec<u8>),
}

/// A class to be mutated or judged.
#[derive(Clone)]
pub struct Specimen {
    pub form: Form,
    /// What it sees: the same as the class that it came from.
    pub view: Arc<View>,
    /// That class, as `archive!/entry`; `None` for a generated one.
    pub origin: Option<Arc<str>>,
}

impl Specimen {
    pub fn bytes(&self) -> Vec<u8> {
        match &self.form {
            Form::Model(class) => class.write(),
            Form::Bytes(bytes) => bytes.clone(),
        }
    }
}

#[derive(Default)]
pub struct Seeds {
    /// Classes of one method each. Those with subroutines are rare, so they are drawn apart.
    pub methods: Vec<Specimen>,
    pub with_subroutines: Vec<Specimen>,
    pub whole_classes: Vec<Specimen>,
    pub warnings: Vec<String>,
}

impl Seeds {
    /// `worker` makes one that runs no peers.
    pub fn gather(
        options: &ScanOptions,
        environment: &Environment,
        seed: u64,
        worker: impl Fn() -> Worker + Sync + Send,
    ) -> Result<Self> {
        let mut random = Rng::with_seed(seed);
        let units = open(options, environment, &mut random)?;
        let (mut seeds, mut entries) = (Self::default(), Vec::new());
        for unit in &units {
            for (number, target) in unit.targets.iter().enumerate() {
                match &target.library {
                    Ok(library) => entries.extend(
                        (0..library.archive.classes.len()).map(|entry| (unit, number, entry)),
                    ),
                    Err(error) => {
                        seeds.warnings.push(format!("{} was passed over: {error}", target.label))
                    }
                }
            }
        }
        random.shuffle(&mut entries);
        entries.truncate(MOST_CLASSES);
        // Neighbours share what the hierarchy has loaded.
        entries.sort_by_key(|&(unit, target, entry)| (&unit.targets[target].label, entry));
        let take =
            |(worker, extractor): &mut (Worker, Extractor),
             (number, &(unit, target, entry)): (usize, &(&Unit, usize, usize))| {
                let library = unit.targets[target].library.as_ref().ok()?;
                let view =
                    unit.view(target, unit.sight(target, library, entry, environment), environment);
                // A multi-release jar's classes for later releases are judged as those, which no selected JVM need be.
                if view.platform.release != environment.platform.release {
                    return None;
                }
                let origin =
                    format!("{}!/{}", library.archive.label, library.archive.path(entry)).into();
                let bytes = library.read(entry, &environment.settings.limits, extractor).ok()?;
                Some(Self::of_class(
                    bytes,
                    view,
                    origin,
                    worker,
                    &mut super::random_for(!seed, number as u64),
                ))
            };
        let parts: Vec<_> = entries
            .par_iter()
            .enumerate()
            .map_init(|| (worker(), Extractor::default()), take)
            .collect();
        for part in parts.into_iter().flatten() {
            seeds.methods.extend(part.methods);
            seeds.with_subroutines.extend(part.with_subroutines);
            seeds.whole_classes.extend(part.whole_classes);
        }
        Ok(seeds)
    }

    fn of_class(
        bytes: &[u8],
        view: Arc<View>,
        origin: Arc<str>,
        worker: &mut Worker,
        random: &mut Rng,
    ) -> Self {
        let mut seeds = Self::default();
        let Some(file) =
            ClassFile::parse(bytes).ok().filter(|file| file.name() != Some(module::MODULE_INFO))
        else {
            return seeds;
        };
        // On a class that depends on a missing one, verifiers seldom have a verdict to disagree with.
        let mut specimen = |form| {
            let specimen = Specimen { form, view: view.clone(), origin: Some(origin.clone()) };
            let verdict = worker
                .check(Ok(&specimen.bytes()), Placement { view: &view, entry: None })
                .verdict();
            (verdict == Verdict::Valid
                || verdict == Verdict::Invalid && file.major <= super::newest_version(&view))
            .then_some(specimen)
        };
        if bytes.len() <= WHOLE_CLASS_BYTES {
            seeds.whole_classes.extend(specimen(Form::Bytes(bytes.to_vec())));
        }
        let mut methods: Vec<_> = file
            .methods
            .iter()
            .filter_map(|method| Some((method, file.body(method)?.code)))
            .collect();
        random.shuffle(&mut methods);
        for (method, code) in methods {
            let is_wanted =
                seeds.methods.len() < METHODS_OF_A_CLASS && CODE_BYTES.contains(&code.len());
            let may_call = seeds.with_subroutines.len() < 4 * METHODS_OF_A_CLASS
                && code.len() <= CODE_BYTES_WITH_SUBROUTINES
                && code.contains(&JSR);
            let Some(class) =
                (is_wanted || may_call).then(|| Class::slice(&file, method)).flatten()
            else {
                continue;
            };
            if class.methods[0].code.iter().any(|node| matches!(node.opcode(), Some(JSR | JSR_W))) {
                seeds.with_subroutines.extend(specimen(Form::Model(class)));
            } else if is_wanted {
                seeds.methods.extend(specimen(Form::Model(class)));
            }
        }
        seeds
    }

    pub fn len(&self) -> usize {
        self.methods.len() + self.with_subroutines.len() + self.whole_classes.len()
    }
}

fn open(options: &ScanOptions, environment: &Environment, random: &mut Rng) -> Result<Vec<Unit>> {
    let mirror = Mirror::new(&options.inputs, options.scope, &options.selection, environment)?;
    if options.scope == Scope::Classpath {
        return Ok(mirror.units(&options.inputs, environment).collect());
    }
    let mut sample = Vec::new();
    for (seen, found) in discover(&options.inputs).filter(|found| mirror.takes(found)).enumerate() {
        match random.usize(..=seen) {
            _ if seen < MOST_FILES => sample.push(found),
            place @ ..MOST_FILES => sample[place] = found,
            _ => {}
        }
    }
    let open = |extractor: &mut Extractor, found| {
        let mut artifact = mirror.describe(&found)?;
        Some(mirror.open(found, &mut artifact, environment, extractor))
    };
    Ok(sample.into_par_iter().map_init(Extractor::default, open).flatten_iter().collect())
}
