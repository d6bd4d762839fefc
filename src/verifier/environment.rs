//! The options of verification, resolved: the settings, the platform and the consulted class path.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use dashmap::DashMap;

use super::class_path::{OpenedClassPath, open_class_path};
use super::options::VerifyOptions;
use crate::analysis::{Analyses, Check};
use crate::archive::manifest::Manifest;
use crate::archive::signing::JarSignatures;
use crate::classfile::mutf8;
use crate::error::{ErrorKind, Tag};
use crate::hierarchy::{ClassPath, Platform, View};
use crate::verify::class::analysis::AnalyzerFactory;
use crate::verify::{Settings, Worker};

/// What all the workers of one job share.
pub struct Environment {
    pub settings: Arc<Settings>,
    pub platform: Arc<Platform>,
    /// What a class sees that belongs to no archive: the platform, then the class path.
    pub bare_view: Arc<View>,
    analyzer_factory: Option<AnalyzerFactory>,
    /// The built-in platforms of other releases that have been needed so far.
    other_platforms: DashMap<u16, Arc<Platform>>,
    class_path_warnings: Vec<String>,
}

impl Environment {
    /// Checks the options, and opens the platform and the class path. `adjust` can change the
    /// settings that no option covers.
    pub fn new(options: &VerifyOptions, adjust: impl FnOnce(&mut Settings)) -> Result<Self> {
        let mut settings = settings_of(options).tag(ErrorKind::InvalidOptions)?;
        adjust(&mut settings);
        Self::open(options, settings)
    }

    fn open(options: &VerifyOptions, settings: Settings) -> Result<Self> {
        let platform =
            Platform::open(options.jdk.as_deref(), options.release).tag(ErrorKind::Platform)?;

        let OpenedClassPath { libraries, warnings } =
            open_class_path(&options.classpath, platform.release);
        let paths = if libraries.is_empty() { Vec::new() } else { vec![ClassPath::new(libraries)] };
        let bare_view = Arc::new(View {
            before_platform: None,
            platform: platform.clone(),
            paths,
            release: platform.release.0,
            exports: Vec::new(),
        });

        Ok(Self {
            settings: Arc::new(settings),
            platform,
            bare_view,
            analyzer_factory: analyzer_factory(&options.checks),
            other_platforms: DashMap::new(),
            class_path_warnings: warnings,
        })
    }

    /// Makes a worker, for one thread.
    pub fn worker(&self) -> Worker {
        let analyzer_factory = self.analyzer_factory.clone();
        Worker::with_analyses(self.settings.clone(), self.bare_view.clone(), analyzer_factory)
    }

    /// The platform for classes that are meant for `release`, which need not be the job's own.
    pub fn platform_of(&self, release: u16) -> Arc<Platform> {
        if release == self.platform.release.0 {
            return self.platform.clone();
        }
        self.other_platforms.entry(release).or_insert_with(|| Platform::built_in(release)).clone()
    }

    /// The JDK's packages that `java -jar` exports to the class path for a jar with this manifest.
    pub fn exports_added_by(&self, manifest: &Manifest) -> Vec<Vec<u8>> {
        if manifest.main_class.is_none() {
            return Vec::new();
        }
        let mut packages = Vec::new();
        for export in &manifest.added_exports {
            // The launcher passes over a package that is not in the module named.
            let module = self.platform.modules().module_of(&export.package);
            if module.is_none_or(|module| module.name == export.module) {
                packages.push(mutf8::encode(&export.package).into_owned());
            }
        }
        packages
    }

    /// Warnings about the parts of the class path that could not be opened, or have failed since.
    /// The JVM passes over those in silence.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.class_path_warnings.clone();
        for library in self.bare_view.paths.iter().flat_map(|path| &path.libraries) {
            let label = &library.archive.label;
            for refusal in &library.archive.refusals {
                warnings.push(format!("{label} is on the class path, but {}", refusal.message));
            }
            if let Some(fault) =
                library.archive.signatures.as_ref().and_then(JarSignatures::refusal)
            {
                warnings.push(format!("{label} is on the class path, but {}", fault.message));
            }
            if let Some(failure) = library.failure.get() {
                warnings.push(format!("{label} on the class path failed: {failure}"));
            }
        }
        warnings
    }
}

fn settings_of(options: &VerifyOptions) -> Result<Settings> {
    // Reports tell strategies apart by name alone.
    let mut names = Vec::new();
    for strategy in &options.strategies {
        let name = strategy.name();
        ensure!(!names.contains(&name), "the strategy {name} is named twice");
        names.push(name);
    }

    let mut settings = Settings::new(options.strategies.clone(), options.limits.clone());
    for export in &options.add_exports {
        settings.exports.push(exported_package(export)?);
    }
    settings.platform_is_binding = options.jdk.is_some() || options.release.is_some();
    Ok(settings)
}

/// The package in a value of `--add-exports`, as class files spell it.
///
/// The value is as for `java`, as in `java.base/sun.nio.ch=ALL-UNNAMED`. Its module and its targets
/// may be left out, since jarvet takes every scanned class to be in an unnamed module.
fn exported_package(export: &str) -> Result<Vec<u8>> {
    let (source, targets) = export.split_once('=').unwrap_or((export, "ALL-UNNAMED"));
    let package = source.split_once('/').map_or(source, |(_module, package)| package).trim();
    if package.is_empty() || package.contains('/') || targets.is_empty() {
        bail!(
            "cannot read --add-exports {export}: write it as in java.base/sun.nio.ch=ALL-UNNAMED"
        );
    }
    Ok(mutf8::encode(&package.replace('.', "/")).into_owned())
}

fn analyzer_factory(checks: &[Check]) -> Option<AnalyzerFactory> {
    let checks: Vec<Check> =
        checks.iter().copied().filter(|check| check.is_for_each_class()).collect();
    if checks.is_empty() {
        return None;
    }
    Some(Arc::new(move || Box::new(Analyses::new(&checks))))
}
