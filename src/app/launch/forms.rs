//! Recognising what the launched archive is, and adding what it brings with it.

use std::path::Path;

use anyhow::{Result, ensure};

use super::jar::{JarOrigin, LaunchedJar};
use super::plan::{LaunchForm, LaunchPlan, MainCaller, NamedMain};
use super::problem::first_few;
use super::request::{LaunchRequest, internal_name};
use crate::archive::manifest::Manifest;
use crate::archive::unpacked::{ClassPathIndex, UnpackedApplication};
use crate::archive::{self, Archive, ArchiveKind, ByteSource, Extractor, ReadError, label_of};
use crate::code::Code;
use crate::parallel;
use crate::verifier::environment::Environment;
use crate::verify::Severity;

/// The position of the launched archive among the jars, and among the archives in its file.
const LAUNCHED: usize = 0;

/// What the names of Spring Boot's launchers start with.
const BOOT_LOADER_PACKAGE: &str = "org.springframework.boot.loader.";

/// The first release whose launcher reads `Enable-Native-Access`.
const FIRST_WITH_NATIVE_ACCESS: u16 = 22;

/// The archive that is the application itself.
struct LaunchedArchive<'a> {
    label: String,
    manifest: Manifest,
    /// It is present if the archive is a folder.
    unpacked: Option<UnpackedApplication>,
    request: &'a LaunchRequest,
    environment: &'a Environment,
}

/// A library that an application carries.
struct CarriedLibrary {
    label: String,
    archive: Result<Archive, ReadError>,
}

/// Looks at the first jar of the plan, if that is the application itself.
pub fn recognize(
    request: &LaunchRequest,
    environment: &Environment,
    plan: &mut LaunchPlan,
) -> Result<()> {
    if !plan.launches_first_path || plan.cannot_start {
        return Ok(());
    }
    let archive = &plan.jars[LAUNCHED].library.archive;
    let label = archive.label.clone();
    ensure!(
        archive.kind != ArchiveKind::Ear,
        "{label} is an ear, which holds several applications; give one of its wars"
    );

    let path = &plan.given[LAUNCHED].path;
    let unpacked = (archive.kind == ArchiveKind::Folder).then(|| UnpackedApplication::read(path));
    let manifest = unpacked.as_ref().map_or(&archive.manifest, |folder| &folder.manifest).clone();
    let launched = LaunchedArchive { label, manifest, unpacked, request, environment };

    match launched.form(archive, path) {
        LaunchForm::SpringBoot => launched.start_spring_boot(plan),
        LaunchForm::War => {
            plan.form = LaunchForm::War;
            launched.add_libraries(plan);
        }
        LaunchForm::ExecutableJar => launched.start_main_class(plan),
        _ => launched.start_library(plan),
    }
    Ok(())
}

impl LaunchedArchive<'_> {
    fn form(&self, archive: &Archive, path: &Path) -> LaunchForm {
        let has = |folder: &str| {
            let mut libraries = self.unpacked.iter().flat_map(|unpacked| &unpacked.libraries);
            archive.inner_path.has_anything_in(folder)
                || libraries.any(|jar| jar.starts_with(path.join(folder)))
        };
        let Manifest { main_class, start_class, .. } = &self.manifest;
        if has("BOOT-INF/") || (start_class.is_some() && (has("WEB-INF/") || has("lib/"))) {
            LaunchForm::SpringBoot
        } else if archive.kind == ArchiveKind::War || (has("WEB-INF/") && main_class.is_none()) {
            LaunchForm::War
        } else if main_class.is_some() {
            LaunchForm::ExecutableJar
        } else {
            LaunchForm::Library
        }
    }

    /// With another main class than its own, the jar is merely on a class path.
    fn start_main_class(&self, plan: &mut LaunchPlan) {
        let own_main = self.manifest.main_class.as_deref().map(internal_name);
        if self.request.main.is_some() && self.request.main_class() != own_main {
            return;
        }
        plan.main = own_main.map(|class| self.named_main(class, MainCaller::Java));
        if plan.form == LaunchForm::ClassPath && self.unpacked.is_none() {
            plan.form = LaunchForm::ExecutableJar;
        }
        self.use_manifest(plan);
    }

    /// An aar or an OSGi bundle has libraries of its own. `java -cp` would not see those.
    fn start_library(&self, plan: &mut LaunchPlan) {
        if self.request.main.is_some() {
            return;
        }
        if let Some(fault) = &self.manifest.fault {
            let message = format!("`java -jar` cannot read its manifest: {}", fault.cause);
            plan.refuse_start(&self.label, Code::Manifest, message);
        }
        if plan.form == LaunchForm::ClassPath {
            plan.form = LaunchForm::Library;
        }
        self.add_libraries(plan);
    }

    fn start_spring_boot(&self, plan: &mut LaunchPlan) {
        plan.form = LaunchForm::SpringBoot;
        self.add_libraries(plan);
        self.use_manifest(plan);

        let Manifest { main_class, start_class, .. } = &self.manifest;
        let class = self.request.main.as_ref().or(start_class.as_ref());
        plan.main =
            class.map(|class| self.named_main(internal_name(class), MainCaller::SpringBoot));

        let is_run_by_boot_loader =
            main_class.as_ref().is_some_and(|class| class.starts_with(BOOT_LOADER_PACKAGE));
        if plan.main.is_none() && is_run_by_boot_loader {
            let message = "its manifest has no Start-Class for Spring Boot's launcher".to_owned();
            plan.refuse_start(&self.label, Code::LaunchMainClass, message);
        }

        match &self.unpacked {
            Some(UnpackedApplication { index: ClassPathIndex::Malformed(line), .. }) => {
                let message =
                    format!("Spring Boot's launcher refuses this line of classpath.idx: {line}");
                plan.refuse_start(&self.label, Code::LaunchClassPath, message);
            }
            Some(_) => {}
            None => self.check_boot_launcher(plan),
        }
    }

    /// These are warnings, because such a jar still runs once it is unpacked.
    fn check_boot_launcher(&self, plan: &mut LaunchPlan) {
        let jar = &plan.jars[LAUNCHED];
        let archive = &jar.library.archive;
        let launcher = self.manifest.main_class.as_deref().map(internal_name);
        let has_launcher = (0..archive.classes.len())
            .any(|class| Some(archive.name(class)) == launcher.as_deref());

        let is_compressed = |path: &&String| {
            jar.resources.location(path).is_some_and(|location| location.is_deflated)
        };
        let compressed: Vec<_> =
            archive.inner_path.libraries().iter().filter(is_compressed).cloned().collect();

        let obstacle = if !has_launcher {
            "it lacks a Main-Class that is in it".to_owned()
        } else if !compressed.is_empty() {
            format!("Spring Boot's launcher refuses the compressed {}", first_few(&compressed))
        } else {
            return;
        };
        let message = format!("it starts only once it is unpacked, because {obstacle}");
        plan.add_problem(&self.label, Code::LaunchClassPath, Severity::Warning, message);
    }

    fn named_main(&self, class: String, caller: MainCaller) -> NamedMain {
        NamedMain { class, archive: self.label.clone(), caller }
    }

    /// Applies what only `java -jar` reads, which a folder cannot be given to.
    fn use_manifest(&self, plan: &mut LaunchPlan) {
        if self.unpacked.is_some() {
            return;
        }
        plan.launched_manifest = self.manifest.clone();
        if let Some(value) = &self.manifest.native_access
            && value != "ALL-UNNAMED"
            && self.environment.platform.release.0 >= FIRST_WITH_NATIVE_ACCESS
        {
            let message = format!("Enable-Native-Access must be ALL-UNNAMED, and not {value}");
            plan.refuse_start(&self.label, Code::Manifest, message);
        }
    }

    /// Gives the archive its own loader, and puts the libraries that it carries after it.
    fn add_libraries(&self, plan: &mut LaunchPlan) {
        let launched = &mut plan.jars[LAUNCHED];
        launched.has_own_loader = true;
        let archive = &launched.library.archive;
        // An aar or a Jenkins plugin has all its own classes in the jars inside it.
        let is_own = archive.classes.is_empty();
        let libraries = match (&self.unpacked, archive.source()) {
            (Some(unpacked), _) => self.open_unpacked(unpacked),
            (None, Some(source)) if !archive.inner_path.libraries().is_empty() => {
                self.open_packed(source)
            }
            (None, _) => Vec::new(),
        };

        let mut jars = Vec::new();
        for CarriedLibrary { label, archive } in libraries {
            match archive {
                Ok(archive) => {
                    let jar = LaunchedJar::new(archive, Path::new(&label), JarOrigin::Packed);
                    jars.push(LaunchedJar { is_own, ..jar });
                }
                Err(error) => plan.pass_over(&label, error),
            }
        }
        plan.jars.splice(LAUNCHED + 1..LAUNCHED + 1, jars);
    }

    fn open_unpacked(&self, application: &UnpackedApplication) -> Vec<CarriedLibrary> {
        let release = self.environment.platform.release;
        parallel::map(&application.libraries, |path| CarriedLibrary {
            label: label_of(path),
            archive: Archive::open(path, release, &mut Extractor::default()),
        })
    }

    fn open_packed(&self, source: &ByteSource) -> Vec<CarriedLibrary> {
        let Environment { settings, platform, .. } = self.environment;
        let opened = archive::open_with_nested(
            self.label.clone(),
            Ok(source.clone()),
            &settings.limits,
            platform.release,
            &mut Extractor::default(),
        );

        let mut libraries = Vec::new();
        for nested in opened.into_iter().skip(1) {
            // Whichever archive has met the limit, the libraries after it are missing.
            let has_met_limit =
                nested.archive.as_ref().is_err_and(|error| error.code == Code::NestingLimit);
            if nested.application == LAUNCHED || has_met_limit {
                libraries.push(CarriedLibrary { label: nested.label, archive: nested.archive });
            }
        }
        libraries
    }
}
