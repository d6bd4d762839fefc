//! The options of verification, resolved: the platform and the consulted class path.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use dashmap::DashMap;
use rayon::prelude::*;

use super::VerifyOptions;
use crate::analysis::Analyses;
use crate::archive::discover::{Found, discover};
use crate::archive::{Archive, Extractor};
use crate::classfile::mutf8;
use crate::hierarchy::{ClassPath, Library, Platform, View};
use crate::verify::{Settings, Worker};

pub struct Environment {
    pub settings: Arc<Settings>,
    pub platform: Arc<Platform>,
    /// What a class sees that belongs to no archive.
    pub bare_view: Arc<View>,
    other_platforms: DashMap<u16, Arc<Platform>>,
    skipped: Vec<String>,
}

impl Environment {
    pub fn new(options: &VerifyOptions, adjust: impl FnOnce(&mut Settings)) -> Result<Self> {
        for (position, strategy) in options.strategies.iter().enumerate() {
            let repeated = options.strategies[..position]
                .iter()
                .any(|earlier| earlier.name() == strategy.name());
            ensure!(!repeated, "the strategy {} is named twice", strategy.name());
        }
        let mut settings = Settings::new(options.strategies.clone(), options.limits.clone());
        settings.exports = options
            .add_exports
            .iter()
            .map(|export| exported_package(export))
            .collect::<Result<_>>()?;
        settings.platform_is_binding = options.jdk.is_some() || options.release.is_some();
        if !options.checks.is_empty() {
            let checks = options.checks.clone();
            settings.audit = Some(Box::new(move || Box::new(Analyses::new(&checks))));
        }
        adjust(&mut settings);

        let platform = Platform::open(options.jdk.as_deref(), options.release)?;
        let (libraries, skipped) = open_class_path(&options.classpath);
        let paths = if libraries.is_empty() { Vec::new() } else { vec![ClassPath::new(libraries)] };
        let bare_view = Arc::new(View {
            before_platform: None,
            platform: platform.clone(),
            paths,
            release: platform.release.0,
        });
        Ok(Self {
            settings: Arc::new(settings),
            platform,
            bare_view,
            other_platforms: DashMap::new(),
            skipped,
        })
    }

    pub fn worker(&self) -> Worker {
        Worker::new(self.settings.clone(), self.bare_view.clone())
    }

    /// For classes that belong to another release than the platform's.
    pub fn platform_of(&self, release: u16) -> Arc<Platform> {
        if release == self.platform.release.0 {
            return self.platform.clone();
        }
        self.other_platforms.entry(release).or_insert_with(|| Platform::built_in(release)).clone()
    }

    /// The parts of `--classpath` that could not be used. The JVM passes over those in silence.
    pub fn warnings(&self) -> Vec<String> {
        let libraries = self.bare_view.paths.iter().flat_map(|path| &path.libraries);
        let failed = libraries.filter_map(|library| {
            Some(format!(
                "{} on the class path failed: {}",
                library.archive.label,
                library.failure.get()?
            ))
        });
        self.skipped.iter().cloned().chain(failed).collect()
    }
}

/// `java.base/sun.nio.ch=ALL-UNNAMED`, as for `java`, or less.
fn exported_package(export: &str) -> Result<Vec<u8>> {
    let (source, targets) = export.split_once('=').unwrap_or((export, "ALL-UNNAMED"));
    let package = source.split_once('/').map_or(source, |(_, package)| package).trim();
    if package.is_empty() || package.contains('/') || targets.is_empty() {
        bail!(
            "cannot read --add-exports {export}: write it as in java.base/sun.nio.ch=ALL-UNNAMED"
        );
    }
    Ok(mutf8::encode(&package.replace('.', "/")).into_owned())
}

/// Java's wildcard means the jars directly in a folder. Here they are in byte order.
pub fn expand_wildcard(element: &Path) -> std::io::Result<Vec<PathBuf>> {
    let or_current = |path: &Path| {
        if path.as_os_str().is_empty() { PathBuf::from(".") } else { path.to_owned() }
    };
    if element.file_name().is_none_or(|name| name != "*") {
        return Ok(vec![or_current(element)]);
    }
    let entries = or_current(element.parent().unwrap_or(element)).read_dir()?;
    let mut jars = entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    jars.retain(|path| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("jar"))
    });
    jars.sort_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
    Ok(jars)
}

fn open_class_path(elements: &[PathBuf]) -> (Vec<Arc<Library>>, Vec<String>) {
    let passed_over = |path: &Path, cause: &dyn std::fmt::Display| {
        format!("{} on the class path was passed over: {cause}", path.display())
    };
    let (mut paths, mut skipped) = (Vec::new(), Vec::new());
    for element in elements {
        match expand_wildcard(element) {
            Ok(expanded) => paths.extend(expanded),
            Err(error) => skipped.push(passed_over(element, &error)),
        }
    }
    let open = |extractor: &mut Extractor, path: &PathBuf| {
        if !path.is_dir() {
            return Archive::open(path, extractor)
                .map(Library::new)
                .map_err(|error| passed_over(path, &error));
        }
        match discover(std::slice::from_ref(path)).last() {
            Some(Found::Classes { root, files }) => Ok(Library::new(Archive::folder(&root, files))),
            Some(Found::UnreadableFolder(path, error)) => Err(passed_over(&path, &error)),
            _ => Err(passed_over(
                path,
                &format_args!("it holds no class files; for its jars write '{}/*'", path.display()),
            )),
        }
    };
    let opened: Vec<_> = paths.par_iter().map_init(Extractor::default, open).collect();
    let libraries = opened
        .into_iter()
        .filter_map(|library| library.map_err(|warning| skipped.push(warning)).ok())
        .collect();
    (libraries, skipped)
}
