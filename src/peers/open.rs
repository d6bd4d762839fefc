//! From a strategy's name to a peer that is known to work.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::connection::JvmConnector;
use super::launcher::Launcher;
use crate::verify::peer::{Peer, PeerKind};

/// The first release whose class-file API is final. JDK 22 and 23 have a preview that differs.
const CLASS_FILE_API_RELEASE: u16 = 24;

/// How many hexadecimal digits of the hash of a peer's jars are part of its identity.
const HASH_DIGITS: usize = 16;

/// How peers are run.
#[derive(Clone)]
pub struct PeerOptions {
    /// The jars of ASM. If there are none, Debian's is used.
    pub asm_jars: Vec<PathBuf>,
    /// The jars of BCEL. If there are none, Debian's is used.
    pub bcel_jars: Vec<PathBuf>,
    /// How long a peer may take on one class.
    pub timeout: Duration,
    /// The values of `--add-exports`.
    pub add_exports: Vec<String>,
    /// A JDK to try for `classfile-api` if the `java` on `PATH` is too old.
    pub jdk: Option<PathBuf>,
}

/// The parts of a peer's name as a strategy: `KIND`, or `KIND@JAVA_HOME`.
pub struct PeerName<'n> {
    pub kind: PeerKind,
    /// The JVM to run it on, or `None` for the one on `PATH`.
    pub java_home: Option<&'n Path>,
}

impl<'n> PeerName<'n> {
    /// Returns `None` if `name` is not that of a peer.
    pub fn parse(name: &'n str) -> Option<Self> {
        let (kind, java_home) = match name.split_once('@') {
            Some((_, "")) => return None,
            Some((kind, java_home)) => (kind, Some(Path::new(java_home))),
            None => (name, None),
        };
        let kind = PeerKind::ALL.into_iter().find(|known| known.as_str() == kind)?;
        Some(Self { kind, java_home })
    }
}

/// Finds the peer of this name and starts it once, so that what is absent shows before any work.
pub fn open(name: &str, options: &PeerOptions) -> Result<Peer> {
    let PeerName { kind, java_home } =
        PeerName::parse(name).with_context(|| format!("there is no strategy {name}"))?;
    let first_error = match open_on(java_home, name, kind, options) {
        Ok(peer) => return Ok(peer),
        Err(error) => error,
    };

    // The `java` on PATH is often too old for the class-file API, so other JDKs are tried.
    if kind == PeerKind::ClassFileApi && java_home.is_none() {
        let from_environment = std::env::var_os("JAVA_HOME").map(PathBuf::from);
        for other_home in options.jdk.iter().chain(&from_environment) {
            if let Ok(peer) = open_on(Some(other_home), name, kind, options) {
                return Ok(peer);
            }
        }
    }
    Err(first_error.context(format!("the strategy {name} cannot run")))
}

fn open_on(
    java_home: Option<&Path>,
    name: &str,
    kind: PeerKind,
    options: &PeerOptions,
) -> Result<Peer> {
    let jars = find_jars(kind, options)?;
    let mut launcher = Launcher::new(java_home, &jars, options.timeout)?;

    // Any JVM can start as `hotspot`, and so tell us whether it is too old for the class-file API.
    let trial_kind = if kind == PeerKind::ClassFileApi { PeerKind::HotSpot } else { kind };
    let jvm = launcher.start(trial_kind)?.greeting.clone();
    ensure!(
        kind != PeerKind::ClassFileApi || jvm.release >= CLASS_FILE_API_RELEASE,
        "it needs JDK {CLASS_FILE_API_RELEASE} or later, but {} is Java {}; name another, as in \
         classfile-api@/opt/jdk-25",
        jvm.home.display(),
        jvm.release
    );
    launcher.adapt_to(jvm.release, &options.add_exports);

    let build = if jars.is_empty() {
        jvm.build
    } else {
        format!("{} on {}", identify_jars(&jars)?, jvm.build)
    };
    Ok(Peer {
        name: name.to_owned(),
        kind,
        build,
        release: jvm.release,
        home: jvm.home,
        connector: Box::new(JvmConnector { kind, launcher: Arc::new(launcher) }),
    })
}

/// The jars that a peer needs besides the JDK.
fn find_jars(kind: PeerKind, options: &PeerOptions) -> Result<Vec<PathBuf>> {
    match kind {
        PeerKind::HotSpot | PeerKind::ClassFileApi => Ok(Vec::new()),
        PeerKind::Asm if options.asm_jars.is_empty() => {
            find_debian_jar(kind, "libasm-java", "/usr/share/java/asm-all.jar")
        }
        PeerKind::Bcel if options.bcel_jars.is_empty() => {
            find_debian_jar(kind, "libbcel-java", "/usr/share/java/bcel.jar")
        }
        PeerKind::Asm => canonicalize_all(&options.asm_jars),
        PeerKind::Bcel => canonicalize_all(&options.bcel_jars),
    }
}

fn find_debian_jar(kind: PeerKind, package: &str, path: &str) -> Result<Vec<PathBuf>> {
    // Debian's path is a link to a name with the version in it, which belongs in the identity.
    let jar = Path::new(path).canonicalize().with_context(|| {
        format!("{path} is absent; install {package}, or use --{}-jars", kind.as_str())
    })?;
    Ok(vec![jar])
}

fn canonicalize_all(jars: &[PathBuf]) -> Result<Vec<PathBuf>> {
    jars.iter()
        .map(|jar| jar.canonicalize().with_context(|| format!("cannot read {}", jar.display())))
        .collect()
}

/// The names of the jars, with a hash of their contents, since a name need not tell the version.
fn identify_jars(jars: &[PathBuf]) -> Result<String> {
    let mut names = Vec::new();
    let mut hasher = blake3::Hasher::new();
    for jar in jars {
        let bytes = std::fs::read(jar).with_context(|| format!("cannot read {}", jar.display()))?;
        hasher.update(&bytes);
        if let Some(name) = jar.file_name() {
            names.push(name.to_string_lossy());
        }
    }
    let hash = hasher.finalize().to_hex();
    Ok(format!("{} (BLAKE3 {})", names.join(" "), &hash[..HASH_DIGITS]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_a_known_kind_and_perhaps_a_java_home() {
        let on_path = PeerName::parse("asm").unwrap();
        assert_eq!(on_path.kind, PeerKind::Asm);
        assert_eq!(on_path.java_home, None);

        let elsewhere = PeerName::parse("hotspot@/opt/jdk@25").unwrap();
        assert_eq!(elsewhere.kind, PeerKind::HotSpot);
        assert_eq!(elsewhere.java_home, Some(Path::new("/opt/jdk@25")));

        for name in ["jvm", "hotspot@", "@/opt/jdk"] {
            assert!(PeerName::parse(name).is_none(), "{name}");
        }
    }
}
