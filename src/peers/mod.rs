//! Outside verifiers: a real JVM, the JDK's class-file API, ASM and BCEL. Each runs in JVMs of its own.
//!
//! A [`Peer`] is one that was found to work. A [`Bridge`] is one worker thread's JVM for it.

mod bridge;
mod launch;
mod outline;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

pub use bridge::{Bridge, Opinion, Question, Ruling};
use launch::Launcher;
pub use outline::outline_in;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    HotSpot,
    ClassFileApi,
    Asm,
    Bcel,
}

impl Tool {
    pub const ALL: [Self; 4] = [Self::HotSpot, Self::ClassFileApi, Self::Asm, Self::Bcel];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::HotSpot => "hotspot",
            Self::ClassFileApi => "classfile-api",
            Self::Asm => "asm",
            Self::Bcel => "bcel",
        }
    }

    /// Reads `TOOL` or `TOOL@JAVA_HOME`.
    pub fn parse(name: &str) -> Option<(Self, Option<&Path>)> {
        let (tool, home) =
            name.split_once('@').map_or((name, None), |(tool, home)| (tool, Some(Path::new(home))));
        let tool = Self::ALL.into_iter().find(|each| each.as_str() == tool)?;
        (home != Some(Path::new(""))).then_some((tool, home))
    }

    /// The others give one verdict for a whole class.
    pub fn judges_methods(self) -> bool {
        matches!(self, Self::Asm | Self::Bcel)
    }

    /// The Debian package that has the tool, and its jar.
    fn debian_package(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Asm => Some(("libasm-java", "/usr/share/java/asm-all.jar")),
            Self::Bcel => Some(("libbcel-java", "/usr/share/java/bcel.jar")),
            Self::HotSpot | Self::ClassFileApi => None,
        }
    }
}

/// How peers are run.
#[derive(Clone)]
pub struct Setup {
    /// The jars of ASM and of BCEL. Where there are none, Debian's are used.
    pub asm_jars: Vec<PathBuf>,
    pub bcel_jars: Vec<PathBuf>,
    /// For one class.
    pub timeout: Duration,
    /// As for `java`.
    pub add_exports: Vec<String>,
    /// Tried for `classfile-api` if the `java` on PATH is too old.
    pub jdk: Option<PathBuf>,
}

pub struct Peer {
    /// As the user wrote it.
    pub name: String,
    pub tool: Tool,
    /// Vendor and exact build of the JVM, and the tool's jars with their hash.
    pub build: String,
    /// Of its JVM.
    pub release: u16,
    pub home: PathBuf,
    launcher: Launcher,
}

impl Peer {
    /// Starts the peer once, so that whatever is absent shows before any work.
    pub fn open(name: &str, setup: &Setup) -> Result<Self> {
        let (tool, home) =
            Tool::parse(name).with_context(|| format!("there is no strategy {name}"))?;
        let mut opened = Self::open_on(name, tool, home, setup);
        if tool == Tool::ClassFileApi && home.is_none() {
            for home in
                setup.jdk.iter().cloned().chain(std::env::var_os("JAVA_HOME").map(PathBuf::from))
            {
                opened = opened.or_else(|error| {
                    Self::open_on(name, tool, Some(&home), setup).map_err(|_| error)
                });
            }
        }
        opened.with_context(|| format!("the strategy {name} cannot run"))
    }

    fn open_on(name: &str, tool: Tool, home: Option<&Path>, setup: &Setup) -> Result<Self> {
        const CLASS_FILE_API: u16 = 24;
        let jars = jars_of(tool, setup)?;
        let mut launcher = Launcher::new(home, &jars, setup.timeout)?;
        // The class-file API of JDK 22 and 23 is a preview, and differs.
        let probed = if tool == Tool::ClassFileApi { Tool::HotSpot } else { tool };
        let (_, greeting) = launcher.start(probed)?;
        ensure!(
            tool != Tool::ClassFileApi || greeting.release >= CLASS_FILE_API,
            "it needs JDK {CLASS_FILE_API} or later, but {} is Java {}; name another, as in classfile-api@/opt/jdk-25",
            greeting.home.display(),
            greeting.release
        );
        launcher.adapt_to(greeting.release, &setup.add_exports);
        let build = if jars.is_empty() {
            greeting.build
        } else {
            format!("{} on {}", identify(&jars)?, greeting.build)
        };
        Ok(Self {
            name: name.to_owned(),
            tool,
            build,
            release: greeting.release,
            home: greeting.home,
            launcher,
        })
    }
}

fn jars_of(tool: Tool, setup: &Setup) -> Result<Vec<PathBuf>> {
    let Some((package, debian_jar)) = tool.debian_package() else { return Ok(Vec::new()) };
    let named = if tool == Tool::Asm { &setup.asm_jars } else { &setup.bcel_jars };
    if named.is_empty() {
        let advice = || {
            format!("{debian_jar} is absent; install {package}, or use --{}-jars", tool.as_str())
        };
        return Ok(vec![Path::new(debian_jar).canonicalize().with_context(advice)?]);
    }
    named
        .iter()
        .map(|jar| jar.canonicalize().with_context(|| format!("cannot read {}", jar.display())))
        .collect()
}

/// A jar's name need not tell its version, so its contents count too.
fn identify(jars: &[PathBuf]) -> Result<String> {
    let mut hasher = blake3::Hasher::new();
    for jar in jars {
        hasher
            .update(&std::fs::read(jar).with_context(|| format!("cannot read {}", jar.display()))?);
    }
    let names: Vec<_> =
        jars.iter().filter_map(|jar| Some(jar.file_name()?.to_string_lossy())).collect();
    Ok(format!("{} (BLAKE3 {})", names.join(" "), &hasher.finalize().to_hex()[..16]))
}
