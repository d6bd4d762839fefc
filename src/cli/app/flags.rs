//! The flags of `jarvet app`, and the options that they make.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::app::AppOptions;
use crate::app::launch::LaunchRequest;
use crate::cli::config::{Config, ConfigFlags};
use crate::cli::flags::values::parse_release;
use crate::cli::flags::{FailOn, LimitFlags, OutputFormat};
use crate::scan::{ScanOptions, Scope};
use crate::verify::strategies;

const LAUNCH: &str = "Launch";

/// Say whether an application, as it is launched, will start and link
#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 nothing that it reaches is known to fail, 1 the program \
    will fail if it gets to a reported error, 2 the command could not do its job.")]
pub struct AppFlags {
    /// An executable jar, a folder of jars, a Spring Boot jar, a war, a zip or tar.gz
    /// distribution, an artifact in a Maven repository, or a project's pom.xml. Further inputs
    /// follow it on the class path
    #[arg(value_name = "INPUT", required_unless_present_any = ["module_path", "classpath"])]
    inputs: Vec<PathBuf>,

    /// The class that is launched, or MODULE/CLASS [default: the manifest's; without one, all of
    /// the application's own classes are entry points]
    #[arg(long, value_name = "CLASS", help_heading = LAUNCH)]
    main: Option<String>,

    /// An entry point that reflection hides: CLASS or CLASS#METHOD. In CLASS, * stands for anything
    #[arg(long, value_name = "CLASS[#METHOD]", value_delimiter = ',', help_heading = LAUNCH)]
    root: Vec<String>,

    /// Jars and folders that come last on the class path, in Java's syntax: a.jar:classes:'lib/*'
    #[arg(long, visible_alias = "class-path", value_name = "PATH", help_heading = LAUNCH)]
    classpath: Vec<OsString>,

    /// Modules and folders of modules, as for java
    #[arg(short = 'p', long, value_name = "PATH", help_heading = LAUNCH)]
    module_path: Vec<OsString>,

    /// Modules to resolve besides the main one, as for java
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = LAUNCH)]
    add_modules: Vec<String>,

    /// Let classes use those of a package that the JDK does not export, as for java
    #[arg(long, value_name = "MODULE/PACKAGE[=ALL-UNNAMED]", help_heading = LAUNCH)]
    #[arg(visible_alias = "add-opens")]
    add_exports: Vec<String>,

    /// Read the platform's classes from this JDK instead of the built-in snapshot
    #[arg(long, value_name = "HOME", help_heading = LAUNCH)]
    jdk: Option<PathBuf>,

    /// The Java release that runs it [default: the JDK's, or the newest built in]
    #[arg(long, value_name = "N", value_parser = parse_release, help_heading = LAUNCH)]
    release: Option<u16>,

    /// The Maven repository that has a project's dependencies [default: that of Maven's settings]
    #[arg(long, value_name = "DIR", help_heading = LAUNCH)]
    local_repository: Option<PathBuf>,

    /// Maven's settings [default: ~/.m2/settings.xml]
    #[arg(long, value_name = "FILE", help_heading = LAUNCH)]
    maven_settings: Option<PathBuf>,

    /// Also write the tables to this folder: a new one, an empty one, or an earlier report
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,

    /// An earlier report of the application, or the output itself: only findings that it lacks
    /// fail the run
    #[arg(long, value_name = "DIR")]
    baseline: Option<PathBuf>,

    /// The least severity of a new finding that gives exit status 1
    #[arg(long, value_name = "SEVERITY", default_value = "error")]
    fail_on: FailOn,

    /// Describe every finding in full, the guarded ones too
    #[arg(long, conflicts_with = "quiet")]
    pub all: bool,

    /// Print the summary in this format
    #[arg(long, default_value = "text")]
    pub format: OutputFormat,

    /// As text, print only the findings that fail the run
    #[arg(short, long)]
    pub quiet: bool,

    /// Worker threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    config: ConfigFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

impl AppFlags {
    pub fn options(&self, config: &Config) -> AppOptions {
        let split = |paths: &[OsString]| paths.iter().flat_map(std::env::split_paths).collect();
        let launch = LaunchRequest {
            inputs: self.inputs.clone(),
            main: self.main.clone(),
            classpath: split(&self.classpath),
            module_path: split(&self.module_path),
            add_modules: self.add_modules.clone(),
            local_repository: self.local_repository.clone(),
            maven_settings: self.maven_settings.clone(),
        };

        let inputs = launch.inputs.iter().chain(&launch.module_path);
        let mut scan = ScanOptions::new(inputs, self.output.clone().unwrap_or_default());
        let arguments = config.words.iter().skip(1);
        scan.arguments = arguments.map(|word| word.to_string_lossy().into_owned()).collect();
        scan.scope = Scope::Classpath;
        scan.jobs = self.jobs;
        scan.baseline = self.baseline.clone();
        scan.fail_on = self.fail_on.severity();
        scan.suppressions = config.suppressions.in_force.clone();

        scan.verify.strategies = Vec::from_iter(strategies::strategy(strategies::JVM));
        scan.verify.jdk = self.jdk.clone();
        scan.verify.release = self.release;
        scan.verify.add_exports = self.add_exports.clone();
        scan.verify.limits = self.limits.limits();
        AppOptions { launch, roots: self.root.clone(), scan, writes_tables: self.output.is_some() }
    }
}
