//! Deciding for each input whether it is passed over, has rows already, or must be verified.
//!
//! Rows are reused under a key: a digest of the input's content and of its context, which is everything else that
//! the rows depend on. Whatever cannot be read has no digest, and so is tried again by the next scan.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use rayon::prelude::*;

use super::digests::{Digest, Digests, State, digest_from_hex, digest_of};
use super::prior_runs::Earlier;
use crate::archive::discover::Found;
use crate::archive::{Archive, Extractor, label_of};
use crate::remote::is_url;
use crate::scan::ScanOptions;
use crate::scan::input::inputs::Inputs;
use crate::scan::input::mirror::{Artifact, Mirror};
use crate::scan::input::unit::Unit;
use crate::scan::output::run::BUILD;
use crate::scan::work::progress::Progress;
use crate::tables::Root;
use crate::verifier::environment::Environment;
use crate::verify::strategies;

/// An input that is to be verified.
pub struct Admitted {
    /// Its place among the inputs.
    pub number: usize,
    pub unit: Unit,
    pub artifact: Artifact,
    context: Option<Digest>,
    /// Of a folder, as found.
    files: Vec<PathBuf>,
    opened: SystemTime,
}

impl Admitted {
    /// For classes that are made on the spot, whose rows no later scan can reuse.
    pub fn without_file(unit: Unit) -> Self {
        Self {
            number: 0,
            unit,
            artifact: Artifact::default(),
            context: None,
            files: Vec::new(),
            opened: SystemTime::now(),
        }
    }
}

pub struct Intake<'i> {
    environment: &'i Environment,
    pub inputs: &'i Inputs,
    mirror: &'i Mirror,
    pub digests: &'i Digests,
    earlier: &'i Earlier,
    progress: &'i Progress,
    /// The part of the context that all inputs share.
    settings: Option<Digest>,
    pub passed_over: AtomicU64,
}

/// The bytes behind a digest. No two lists of fields give the same.
#[derive(Default)]
struct Fields(Vec<u8>);

impl Fields {
    fn add(&mut self, field: impl AsRef<[u8]>) -> &mut Self {
        self.0.extend((field.as_ref().len() as u32).to_le_bytes());
        self.0.extend(field.as_ref());
        self
    }

    fn digest(&self) -> Digest {
        digest_of(&self.0)
    }
}

fn key(context: Digest, content: Digest) -> Digest {
    digest_of([context, content].as_flattened())
}

/// An archive's name decides its kind. A folder's means nothing.
fn file_name(found: &Found) -> &[u8] {
    let Found::Archive(path) = found else { return b"" };
    path.file_name().unwrap_or_default().as_encoded_bytes()
}

fn files_of(found: &Found) -> Vec<PathBuf> {
    if let Found::Classes { files, .. } = found { files.clone() } else { Vec::new() }
}

fn settings_digest(
    options: &ScanOptions,
    environment: &Environment,
    digests: &Digests,
) -> Option<Digest> {
    let (settings, mut fields) = (&environment.settings, Fields::default());
    fields
        .add(env!("CARGO_PKG_VERSION"))
        .add(BUILD)
        .add(options.scope.as_str())
        .add(options.detail.as_str());
    for strategy in &options.verify.strategies {
        // A strategy that gives only its name does not say when it has changed.
        let (name, identity) = (strategy.name(), strategy.identity());
        fields.add((identity != name || strategies::NAMES.contains(&name)).then_some(identity)?);
    }
    fields
        .add(format!("{:?}", (&settings.limits, &settings.exports, settings.platform_is_binding)));
    fields.add(format!("{:?}", (&options.verify.checks, options.repeat)));
    fields.add(&environment.platform.description);
    for source in environment.platform.sources() {
        fields.add(State::of(source.file()?.1).bytes().as_flattened());
    }
    let content = |archive: &Archive| match archive.source() {
        Some(source) => digests.of_source(source),
        None => digests.of_folder(
            Path::new(&archive.label),
            archive.files(),
            settings.limits.class_bytes,
            None,
        ),
    };
    for path in &environment.bare_view.paths {
        let contents: Option<Vec<_>> =
            path.libraries.par_iter().map(|library| content(&library.archive)).collect();
        fields.add(contents?.as_flattened());
        fields.add(
            path.libraries.iter().map(|library| library.archive.kind.as_str()).collect::<String>(),
        );
    }
    Some(fields.digest())
}

impl<'i> Intake<'i> {
    pub fn new(
        options: &ScanOptions,
        environment: &'i Environment,
        (inputs, mirror): (&'i Inputs, &'i Mirror),
        digests: &'i Digests,
        earlier: &'i Earlier,
        progress: &'i Progress,
    ) -> Self {
        let settings = settings_digest(options, environment, digests);
        Self {
            environment,
            inputs,
            mirror,
            digests,
            earlier,
            progress,
            settings,
            passed_over: AtomicU64::new(0),
        }
    }

    fn describe(&self, found: &Found, is_own: bool) -> Option<Artifact> {
        let artifact = self.mirror.describe(found);
        if artifact.is_none() && (is_own || self.inputs.is_own(found)) {
            self.passed_over.fetch_add(1, Relaxed);
            self.progress.skip(found);
        }
        artifact
    }

    fn content(&self, found: &Found) -> Option<Digest> {
        match found {
            Found::Archive(path) => self.digests.of_file(path),
            Found::Classes { root, files } => self.digests.of_folder(
                root,
                files,
                self.environment.settings.limits.class_bytes,
                None,
            ),
            Found::Fetched(..) | Found::UnreadableFolder(..) => None,
        }
    }

    fn fetch(&self, found: Found) -> Found {
        match (found, &self.inputs.remote) {
            (Found::Archive(url), Some(remote)) if is_url(&url) => {
                let source = self.digests.download(remote, &url);
                Found::Fetched(url, source)
            }
            (found, _) => found,
        }
    }

    /// Also gives the state in which each dependency's jar was digested.
    fn context(
        &self,
        shared: Option<Digest>,
        name: &[u8],
        artifact: &Artifact,
    ) -> Option<(Digest, Vec<State>)> {
        let (mut fields, mut states) = (Fields::default(), Vec::new());
        fields
            .add(shared.filter(|_| !artifact.lacks_a_download())?)
            .add(name)
            .add(artifact.published_sha1.as_ref().map_or(&[][..], |sha1| sha1));
        for finding in &artifact.findings {
            fields.add(finding.code).add(&finding.message);
        }
        let Some(located) = &artifact.located else { return Some((fields.digest(), states)) };
        located.coordinates.parts().into_iter().fold(&mut fields, Fields::add);
        for dependency in &artifact.dependencies {
            dependency.coordinates.parts().into_iter().fold(&mut fields, Fields::add);
            dependency
                .via
                .as_ref()
                .map(|via| via.parts())
                .unwrap_or_default()
                .into_iter()
                .fold(&mut fields, Fields::add);
            fields
                .add([dependency.scope as u8, dependency.optional.into()])
                .add(dependency.depth.to_le_bytes());
            match &dependency.jar {
                Ok(jar) => {
                    let (state, digest) = self.digests.of_dependency(jar)?;
                    states.push(state);
                    fields.add(located.relative(jar)).add(digest)
                }
                Err(missing) => fields.add(missing.as_str()).add(""),
            };
        }
        Some((fields.digest(), states))
    }

    /// `None` if there is nothing to verify.
    pub fn admit(
        &self,
        number: usize,
        found: Found,
        extractor: &mut Extractor,
    ) -> Option<Admitted> {
        let mut artifact = self.describe(&found, true)?;
        let context = self.context(self.settings, file_name(&found), &artifact);
        let wanted = || Some(key(context.as_ref()?.0, self.content(&found)?));
        if self.earlier.find(&label_of(found.path()), wanted).is_some_and(|rows| rows.claim(number))
        {
            self.progress.skip(&found);
            return None;
        }
        let (files, opened) = (files_of(&found), SystemTime::now());
        let unit = self.mirror.open(self.fetch(found), &mut artifact, self.environment, extractor);
        let opened_states = unit
            .dependencies
            .iter()
            .filter_map(|path| State::of_source(path.libraries.first()?.archive.source()?));
        let context = context
            .filter(|(_, states)| opened_states.eq(states.iter().copied()))
            .map(|(context, _)| context);
        Some(Admitted { number, unit, artifact, context, files, opened })
    }

    /// Scope `classpath`, where each input is in the context of all, also of those in other shards.
    pub fn admit_as_class_path(&self) -> Vec<Admitted> {
        let found = self.inputs.in_class_path_order().into_par_iter();
        let (found, artifacts): (Vec<_>, Vec<_>) = found
            .filter_map(|found| self.describe(&found, false).map(|artifact| (found, artifact)))
            .unzip();
        // A lone input is in no other's context, so unless it may have rows, it is hashed while it is verified.
        let is_alone = found.len() == 1;
        let content =
            |found| (!is_alone || self.earlier.has_rows()).then(|| self.content(found)).flatten();
        let contents: Vec<_> = found.par_iter().with_max_len(1).map(content).collect();
        let is_own: Vec<_> = found
            .iter()
            .map(|found| self.inputs.is_own(found) || matches!(found, Found::Fetched(..)))
            .collect();
        let mut fields = Fields::default();
        let labels: Vec<_> = found.iter().map(|found| label_of(found.path())).collect();
        for (label, content) in labels.iter().zip(&contents) {
            // Manifests order the class path, by relative paths.
            let relative = self.earlier.root.relocate(label, &Root::default());
            fields
                .add(relative.as_ref().unwrap_or(label))
                .add(content.filter(|_| !is_alone).unwrap_or_default());
        }
        let contexts = |fields: &Fields| -> Vec<_> {
            let shared = self.settings.map(|settings| key(settings, fields.digest()));
            let context = |(number, artifact)| {
                Some(self.context(shared, &usize::to_le_bytes(number), artifact)?.0)
            };
            artifacts.iter().enumerate().map(context).collect()
        };
        let earlier_rows = |number: usize, context: Option<Digest>| {
            self.earlier.find(&labels[number], || Some(key(context?, contents[number]?)))
        };

        let own = contexts(&fields).into_iter().enumerate().filter(|&(number, _)| is_own[number]);
        let unchanged: Option<Vec<_>> =
            own.map(|(number, context)| Some((number, earlier_rows(number, context)?))).collect();
        let distinct =
            labels.iter().collect::<std::collections::HashSet<_>>().len() == labels.len();
        if let Some(rows) = unchanged.filter(|_| distinct) {
            if rows.into_iter().all(|(number, rows)| rows.claim(number)) {
                return Vec::new();
            }
            self.earlier.release_claims();
        }

        let (files, opened): (Vec<_>, _) =
            (found.iter().map(files_of).collect(), SystemTime::now());
        let found: Vec<_> =
            found.into_par_iter().with_max_len(1).map(|found| self.fetch(found)).collect();
        let units = Unit::open_as_class_path(found, self.environment);
        // An archive that does not open today may tomorrow, with the same content.
        for (number, _) in units
            .iter()
            .flat_map(|unit| &unit.targets)
            .enumerate()
            .filter(|each| each.1.library.is_err())
        {
            fields.add(number.to_le_bytes());
        }
        let contexts = contexts(&fields);
        let all = units
            .into_iter()
            .zip(artifacts)
            .zip(files)
            .zip(contexts)
            .enumerate()
            .filter(|each| is_own[each.0]);
        all.filter(|&(number, (_, context))| {
            !earlier_rows(number, context).is_some_and(|rows| rows.claim(number))
        })
        .map(|(number, (((unit, artifact), files), context))| Admitted {
            number,
            unit,
            artifact,
            context,
            files,
            opened,
        })
        .collect()
    }

    /// `content_hash` is that of the input file; a folder has none.
    pub fn key_of(&self, admitted: &Admitted, content_hash: Option<&str>) -> Option<Digest> {
        let (context, class_bytes) =
            (admitted.context?, self.environment.settings.limits.class_bytes);
        let content = match content_hash {
            Some(hash) => digest_from_hex(hash)?,
            None if admitted.files.is_empty() => return None,
            None => self.digests.of_folder(
                &admitted.unit.path,
                &admitted.files,
                class_bytes,
                Some(admitted.opened),
            )?,
        };
        Some(key(context, content))
    }
}
