//! Digests of the options that decide a scan's rows.
//!
//! **An option that can change a row must be added here.** One that is left out makes scans return
//! stale rows in silence, and lets unlike shards pass for one report.

use std::path::{Path, PathBuf};

use super::digests::{Digest, Digests, FileState};
use super::key::{ContextDigests, DigestFields, combine};
use crate::archive::Archive;
use crate::parallel;
use crate::scan::options::{ROW_CODE, ScanOptions, Scope};
use crate::verifier::VerifyOptions;
use crate::verifier::environment::Environment;
use crate::verify::strategies;

/// What a scan's options come to.
pub struct SettingsDigests {
    /// The part of the context that all inputs share. Without it no rows are reused.
    pub shared_context: Option<ContextDigests>,
    /// All options on which the outcome for an input depends: that context, and the selection.
    pub of_outcomes: Option<Digest>,
    /// All that the shards of one scan must agree on, whatever machine each runs on.
    pub of_scan: Digest,
}

impl SettingsDigests {
    pub fn new(options: &ScanOptions, environment: &Environment, digests: &Digests) -> Self {
        // A new option does not compile until it is named here, and given its digest if it has one.
        let ScanOptions {
            // These are in `judging_digest`.
            scope: _,
            detail: _,
            repeat: _,
            verify:
                VerifyOptions {
                    strategies: _,
                    classpath: _,
                    jdk: _,
                    release: _,
                    add_exports: _,
                    limits: _,
                    checks: _,
                },
            // These are in `selection_digest`.
            inputs: _,
            listed: _,
            repository: _,
            selection: _,
            // These are in `reporting_digest`.
            baseline: _,
            known_across_versions: _,
            suppressions: _,
            // These change no row.
            output: _,
            jobs: _,
            progress: _,
            arguments: _,
            reuse: _,
            fail_on: _,
            shard: _,
            batch: _,
            remote: _,
            stop: _,
            lists: _,
            inventory_folder: _,
        } = options;

        let class_path = ClassPathDigests::new(environment, digests);
        let judging = combine(judging_digest(options, environment), class_path.contents);
        let selection = selection_digest(options);

        let mut of_scan = DigestFields::default();
        for digest in [judging, class_path.names, selection, reporting_digest(options)] {
            of_scan.add(digest);
        }

        let is_certain = class_path.is_readable && !has_unversioned_strategy(options);
        let shared_context = platform_digest(environment).filter(|_| is_certain).map(|platform| {
            ContextDigests { contents: combine(judging, platform), names: class_path.names }
        });
        let of_outcomes = shared_context
            .map(|context| combine(combine(context.contents, context.names), selection));
        Self { shared_context, of_outcomes, of_scan: of_scan.digest() }
    }
}

/// How classes are judged.
fn judging_digest(options: &ScanOptions, environment: &Environment) -> Digest {
    let settings = &environment.settings;
    let mut fields = DigestFields::default();
    fields.add(ROW_CODE);
    fields.add(options.scope.as_str());
    fields.add(options.detail.as_str());
    fields.add(options.repeat.get().to_le_bytes());
    for strategy in &options.verify.strategies {
        fields.add(strategy.identity());
    }

    // The debug form will do, since only the same code ever compares it.
    fields.add(format!("{:?}", settings.limits));
    fields.add(format!("{:?}", settings.exports));
    fields.add(format!("{:?}", settings.platform_is_binding));
    fields.add(format!("{:?}", options.verify.checks));

    // Two copies of one JDK differ in their place and their times, but not in their sizes.
    fields.add(environment.platform.release.0.to_le_bytes());
    for source in environment.platform.sources() {
        fields.add(source.len().to_le_bytes());
    }
    fields.digest()
}

/// A caller's own strategy that gives only its name does not say when it has changed.
fn has_unversioned_strategy(options: &ScanOptions) -> bool {
    options.verify.strategies.iter().any(|strategy| {
        strategy.identity() == strategy.name() && !strategies::NAMES.contains(&strategy.name())
    })
}

/// The platform as this machine has it. A JDK's files are too large to hash for every scan.
fn platform_digest(environment: &Environment) -> Option<Digest> {
    let mut fields = DigestFields::default();
    fields.add(&environment.platform.description);
    for source in environment.platform.sources() {
        fields.add(FileState::of(source.file()?.metadata).to_bytes());
    }
    Some(fields.digest())
}

/// Each shard may be given its own part of a list, so lists count only where they are a class path.
fn selection_digest(options: &ScanOptions) -> Digest {
    let mut fields = DigestFields::default();
    fields.add(format!("{:?}", options.selection));
    let class_path = options.listed.iter().filter(|_| options.scope == Scope::Classpath).flatten();
    for input in options.inputs.iter().chain(&options.repository).chain(class_path) {
        fields.add(tidied(input).as_os_str().as_encoded_bytes());
    }
    fields.digest()
}

/// What decides the columns `known` and `suppression`.
fn reporting_digest(options: &ScanOptions) -> Digest {
    let mut fields = DigestFields::default();
    fields.add(format!("{:?}", options.baseline.as_deref().map(tidied)));
    fields.add([options.known_across_versions.into()]);
    for suppression in &options.suppressions {
        fields.add(suppression.identity());
    }
    fields.digest()
}

/// Drops doubled and final slashes.
fn tidied(path: &Path) -> PathBuf {
    path.components().collect()
}

/// The digests of what `--classpath` names.
struct ClassPathDigests {
    contents: Digest,
    names: Digest,
    is_readable: bool,
}

impl ClassPathDigests {
    fn new(environment: &Environment, digests: &Digests) -> Self {
        let libraries = environment.bare_view.paths.iter().flat_map(|path| &path.libraries);
        let archives: Vec<_> = libraries.map(|library| &library.archive).collect();
        let all = parallel::map(&archives, |archive| content_of(archive, environment, digests));

        let mut contents = DigestFields::default();
        let mut names = DigestFields::default();
        for (archive, content) in archives.iter().zip(&all) {
            contents.add(content.unwrap_or_default());
            contents.add(archive.kind.as_str());
            names.add(&archive.label);
        }
        let is_readable = all.iter().all(Option::is_some);
        Self { contents: contents.digest(), names: names.digest(), is_readable }
    }
}

fn content_of(archive: &Archive, environment: &Environment, digests: &Digests) -> Option<Digest> {
    if let Some(source) = archive.source() {
        return digests.of_source(source);
    }
    let class_bytes = environment.settings.limits.class_bytes;
    digests.of_folder(Path::new(&archive.label), archive.files(), class_bytes, None)
}
