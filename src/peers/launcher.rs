//! Starting a JVM that runs the bridge.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};

use super::protocol::{self, BridgeMessage, FirstMessage, Greeting};
use crate::limits::verification::{
    PEER_HEAP_GIB, PEER_QUOTED_ERROR_BYTES, PEER_STACK_MIB, PEER_START_TIMEOUT,
};
use crate::verify::peer::PeerKind;

/// The bridge, which `make bridge` builds from `java/`.
const BRIDGE_JAR: &[u8] = include_bytes!("bridge.jar");

const JAVA_ON_PATH: &str = "java";

/// The first release that knows `--add-exports`.
const MODULES_RELEASE: u16 = 9;
/// The first release that knows `--enable-preview`.
const PREVIEW_RELEASE: u16 = 11;

const JVM_FLAGS: &[&str] = &[
    // Each release and vendor knows only some of the rest.
    "-XX:+IgnoreUnrecognizedVMOptions",
    // Stdout is for the protocol, and a crash should leave nothing behind.
    "-Xlog:disable",
    "-XX:+DisplayVMOutputToStderr",
    "-XX:+SuppressFatalErrorMessage",
    "-XX:-CreateCoredumpOnCrash",
    "-XX:-UsePerfData",
    // There is one JVM for each core, so each should start quickly and keep to one thread.
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-XX:-StackTraceInThrowable",
    "-XX:MetaspaceSize=64m",
    "-Xms48m",
];

/// Knows how to start JVMs for one peer.
pub struct Launcher {
    java: PathBuf,
    class_path: OsString,
    /// The flags that depend on the JVM's release.
    release_flags: Vec<String>,
    /// How long a peer may take on one class.
    pub timeout: Duration,
    /// Holds the bridge's jar, and is removed with the launcher.
    _folder: tempfile::TempDir,
}

/// A JVM that runs the bridge. Dropping it ends the JVM.
pub struct RunningBridge {
    pub greeting: Greeting,
    process: KillOnDrop,
    /// The JVM's stdin and stdout. They are a socket and not pipes, since a socket can time out.
    socket: BufReader<UnixStream>,
}

impl RunningBridge {
    pub fn is_alive(&mut self) -> bool {
        matches!(self.process.0.try_wait(), Ok(None))
    }

    pub fn send(&mut self, message: &[u8]) -> io::Result<()> {
        self.socket.get_mut().write_all(message)
    }

    pub fn receive(&mut self) -> io::Result<BridgeMessage> {
        protocol::read_message(&mut self.socket)
    }
}

struct KillOnDrop(Child);

impl Drop for KillOnDrop {
    fn drop(&mut self) {
        // These fail only if the process is gone already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Launcher {
    /// Prepares to run the JVM at `java_home`, or else the one on `PATH`, with the peer's `jars`.
    pub fn new(java_home: Option<&Path>, jars: &[PathBuf], timeout: Duration) -> Result<Self> {
        let java = match java_home {
            Some(home) => find_java_in(home)?,
            None => PathBuf::from(JAVA_ON_PATH),
        };

        let folder = tempfile::Builder::new()
            .prefix("jarvet-")
            .tempdir()
            .context("cannot create a temporary folder")?;
        let bridge_jar = folder.path().join("bridge.jar");
        std::fs::write(&bridge_jar, BRIDGE_JAR)
            .with_context(|| format!("cannot write {}", bridge_jar.display()))?;

        let class_path = std::env::join_paths(std::iter::once(&bridge_jar).chain(jars))?;
        Ok(Self { java, class_path, release_flags: Vec::new(), timeout, _folder: folder })
    }

    /// Lets a JVM of this release load what jarvet counts as valid: preview classes, and subclasses
    /// of classes in the packages that the user opened.
    pub fn adapt_to(&mut self, release: u16, add_exports: &[String]) {
        if release >= PREVIEW_RELEASE {
            self.release_flags.push("--enable-preview".to_owned());
        }
        if release >= MODULES_RELEASE {
            self.release_flags.extend(add_exports.iter().map(|export| export_flag(export)));
        }
    }

    /// Starts a JVM, and waits until its bridge is ready.
    pub fn start(&self, kind: PeerKind) -> Result<RunningBridge> {
        let (our_end, their_end) = UnixStream::pair()?;
        // A pipe that nobody reads would block the JVM once it is full.
        let stderr = tempfile::tempfile()?;
        let process = self.spawn(kind, their_end, stderr.try_clone()?)?;

        our_end.set_read_timeout(Some(PEER_START_TIMEOUT))?;
        let mut socket = BufReader::new(our_end);
        let greeting = match protocol::read_first_message(&mut socket)? {
            FirstMessage::Ready(greeting) => greeting,
            FirstMessage::LacksPart(part) => bail!("its jars or its JVM lack a part: {part}"),
            FirstMessage::Unrecognized => bail!(
                "{} did not start as a JVM of Java 8 or later does; it said: {}",
                self.java.display(),
                quote_start_of(stderr)?
            ),
        };

        socket.get_ref().set_read_timeout(Some(self.timeout))?;
        socket.get_ref().set_write_timeout(Some(PEER_START_TIMEOUT))?;
        Ok(RunningBridge { greeting, process, socket })
    }

    fn spawn(&self, kind: PeerKind, socket: UnixStream, stderr: File) -> Result<KillOnDrop> {
        let spawned = Command::new(&self.java)
            .args(JVM_FLAGS)
            .arg(format!("-Xmx{PEER_HEAP_GIB}g"))
            .arg(format!("-Xss{PEER_STACK_MIB}m"))
            .args(&self.release_flags)
            .arg("-cp")
            .arg(&self.class_path)
            .args(["jarvet.Bridge", kind.as_str(), &self.timeout.as_millis().to_string()])
            // Options meant for other programs could add agents, or clash with ours.
            .env_remove("JAVA_TOOL_OPTIONS")
            .env_remove("JDK_JAVA_OPTIONS")
            .env_remove("_JAVA_OPTIONS")
            // An interrupt at the terminal is for jarvet. The bridge ends when its stdin does.
            .process_group(0)
            .stdin(OwnedFd::from(socket.try_clone()?))
            .stdout(OwnedFd::from(socket))
            .stderr(stderr)
            .spawn();

        let is_on_path = self.java == Path::new(JAVA_ON_PATH);
        match spawned {
            Ok(child) => Ok(KillOnDrop(child)),
            Err(error) if is_on_path && error.kind() == io::ErrorKind::NotFound => Err(anyhow!(
                "there is no java on PATH; install one, or write {}@JAVA_HOME",
                kind.as_str()
            )),
            Err(error) => Err(anyhow!("cannot run {}: {error}", self.java.display())),
        }
    }
}

fn find_java_in(home: &Path) -> Result<PathBuf> {
    // The second is the layout of macOS.
    for relative in ["bin/java", "Contents/Home/bin/java"] {
        let java = home.join(relative);
        if java.is_file() {
            return Ok(java);
        }
    }
    bail!("{} has no bin/java; give the folder that JAVA_HOME would name", home.display())
}

/// The JVM's flag for a value of jarvet's `--add-exports`, which may lack a module and targets.
fn export_flag(export: &str) -> String {
    let source = export.split_once('=').map_or(export, |(source, _targets)| source);
    let default_module = if source.contains('/') { "" } else { "java.base/" };
    format!("--add-exports={default_module}{source}=ALL-UNNAMED")
}

/// The start of what a process wrote to a file, on one line.
fn quote_start_of(mut output: File) -> io::Result<String> {
    let mut start = Vec::new();
    output.rewind()?;
    output.take(PEER_QUOTED_ERROR_BYTES).read_to_end(&mut start)?;

    let text = String::from_utf8_lossy(&start);
    let words: Vec<_> = text.split_whitespace().collect();
    Ok(words.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_jar_was_built_from_these_sources() {
        let mut jar = zip::ZipArchive::new(io::Cursor::new(BRIDGE_JAR)).unwrap();
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/peers/java");

        let mut compared = 0;
        for entry in folder.read_dir().unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            if name.ends_with(".java") {
                let packed = io::read_to_string(jar.by_name(&name).unwrap()).unwrap();
                let source = std::fs::read_to_string(folder.join(&name)).unwrap();
                assert!(packed == source, "{name} changed: run `make bridge`");
                compared += 1;
            }
        }
        assert!(compared > 0);
    }

    #[test]
    fn an_export_gets_a_module_and_goes_to_all_unnamed_modules() {
        for export in ["sun.nio.ch", "java.base/sun.nio.ch", "java.base/sun.nio.ch=app"] {
            assert_eq!(export_flag(export), "--add-exports=java.base/sun.nio.ch=ALL-UNNAMED");
        }
    }
}
