//! Recognising what the launched archive is, and adding what it brings with it.

use std::path::Path;

use anyhow::{Result, ensure};

use super::jar::{JarOrigin, LaunchedJar};
use super::names::internal_name;
use super::plan::{LaunchForm, LaunchPlan, MainCaller, NamedMain};
use super::problem::{PackagingProblem, first_few};
use super::request::LaunchRequest;
use crate::archive::inner_path::ClassFolder;
use crate::archive::manifest::{MANIFEST_PATH, Manifest};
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

/// What starts the code of the launched archive.
enum ArchiveStart {
    SpringBoot,
    Container,
    MainClass,
    Library,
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

    match launched.start(archive, path) {
        ArchiveStart::SpringBoot => launched.start_spring_boot(plan),
        ArchiveStart::Container => launched.start_war(plan),
        ArchiveStart::MainClass => launched.start_main_class(plan),
        ArchiveStart::Library => launched.start_library(plan),
    }
    Ok(())
}

impl LaunchedArchive<'_> {
    fn start(&self, archive: &Archive, path: &Path) -> ArchiveStart {
        let has = |folder: &str| {
            let mut libraries = self.unpacked.iter().flat_map(|unpacked| &unpacked.libraries);
            archive.inner_path.has_anything_in(folder)
                || libraries.any(|jar| jar.starts_with(path.join(folder)))
        };
        let Manifest { main_class, start_class, .. } = &self.manifest;
        let is_spring_boot = match start_class {
            Some(_) => has("BOOT-INF/") || has("WEB-INF/") || has("lib/"),
            // With a main class of its own, `java -jar` knows nothing of `BOOT-INF`.
            None => has("BOOT-INF/") && (main_class.is_none() || self.names_boot_launcher()),
        };
        if is_spring_boot {
            ArchiveStart::SpringBoot
        } else if archive.kind == ArchiveKind::War || (has("WEB-INF/") && main_class.is_none()) {
            ArchiveStart::Container
        } else if main_class.is_some() {
            ArchiveStart::MainClass
        } else {
            ArchiveStart::Library
        }
    }

    fn names_boot_launcher(&self) -> bool {
        self.manifest
            .main_class
            .as_ref()
            .is_some_and(|class| class.starts_with(BOOT_LOADER_PACKAGE))
    }

    fn start_war(&self, plan: &mut LaunchPlan) {
        plan.form = LaunchForm::War;
        self.add_libraries(plan);
        if let (Some(class), None) = (&self.manifest.main_class, &self.request.main) {
            let message = format!(
                "it was checked as a container runs it, and not as `java -jar` would from its \
                 Main-Class {class}"
            );
            plan.add_problem(&self.label, Code::LaunchMainClass, Severity::Warning, message);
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
            if self.manifest.misplaced_attributes.contains(&"Main-Class") {
                plan.refuse_start(&self.label, Code::LaunchMainClass, misplaced("Main-Class"));
            }
        }
        self.add_libraries(plan);
    }

    fn start_spring_boot(&self, plan: &mut LaunchPlan) {
        plan.form = LaunchForm::SpringBoot;
        self.add_libraries(plan);
        self.use_manifest(plan);

        let class = self.request.main.as_ref().or(self.manifest.start_class.as_ref());
        plan.main =
            class.map(|class| self.named_main(internal_name(class), MainCaller::SpringBoot));

        if plan.main.is_none() && self.names_boot_launcher() {
            let message = "its manifest has no Start-Class for Spring Boot's launcher".to_owned();
            plan.refuse_start(&self.label, Code::LaunchMainClass, message);
        }

        match &self.unpacked {
            Some(UnpackedApplication { index: ClassPathIndex::Malformed(line), .. }) => {
                let message =
                    format!("Spring Boot's launcher refuses this line of classpath.idx: {line}");
                plan.refuse_start(&self.label, Code::LaunchClassPath, message);
            }
            None if self.request.main.is_none() => {
                let problem = self.fault_of_boot_launcher(&plan.jars[LAUNCHED]);
                plan.problems.extend(problem);
            }
            _ => {}
        }
    }

    /// Why `java -jar` does not get as far as the `Start-Class`, if it does not.
    fn fault_of_boot_launcher(&self, jar: &LaunchedJar) -> Option<PackagingProblem> {
        let Some(launcher) = self.manifest.main_class.as_deref().map(internal_name) else {
            let message = "it has no Main-Class, so it starts only once it is unpacked".to_owned();
            let code = Code::LaunchMainClass;
            return Some(PackagingProblem::new(&self.label, code, Severity::Warning, message));
        };

        let archive = &jar.library.archive;
        let is_launcher = |class: usize| {
            archive.classes[class].folder == ClassFolder::TOP && archive.name(class) == launcher
        };
        if !(0..archive.classes.len()).any(is_launcher) {
            let message = format!("its Main-Class {launcher} is not at the top of the jar");
            return Some(PackagingProblem::error(&self.label, Code::LaunchMainClass, message));
        }

        let mut compressed = archive.inner_path.libraries().to_vec();
        compressed.retain(|path| jar.resources.location(path).is_some_and(|it| it.is_deflated));
        (self.names_boot_launcher() && !compressed.is_empty()).then(|| {
            let jars = first_few(&compressed);
            let message = format!("Spring Boot's launcher refuses the compressed {jars}");
            PackagingProblem::error(&self.label, Code::LaunchClassPath, message)
        })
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
        if self.manifest.has_unusual_path {
            let message =
                format!("`java -jar` finds a manifest only as {MANIFEST_PATH}, in capitals");
            plan.refuse_start(&self.label, Code::Manifest, message);
        }
        if self.manifest.misplaced_attributes.contains(&"Class-Path") {
            plan.add_problem(
                &self.label,
                Code::Manifest,
                Severity::Warning,
                misplaced("Class-Path"),
            );
        }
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
            match archive.and_then(with_usable_manifest) {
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

fn with_usable_manifest(library: Archive) -> Result<Archive, ReadError> {
    match library.manifest_refusal_as_library() {
        Some(message) => Err(ReadError { code: Code::Manifest, message }),
        None => Ok(library),
    }
}

fn misplaced(attribute: &str) -> String {
    format!(
        "the JVM does not read the {attribute} of its manifest, which must come before the first \
         empty line, and end with a line break"
    )
}
