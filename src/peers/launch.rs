//! Starting a JVM that runs the bridge.

use std::ffi::OsString;
use std::io::{BufReader, Read, Seek};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};

use super::Tool;
use super::bridge::Fields;

/// Built from `java/` by `java/build`.
const BRIDGE_JAR: &[u8] = include_bytes!("bridge.jar");

/// A busy machine may be slow to start a JVM, however little time a class is given.
const START_TIMEOUT: Duration = Duration::from_secs(60);

const JVM_FLAGS: &[&str] = &[
    // Each release and vendor knows some of the rest.
    "-XX:+IgnoreUnrecognizedVMOptions",
    // Stdout is for the protocol, and a crash should leave nothing behind.
    "-Xlog:disable",
    "-XX:+DisplayVMOutputToStderr",
    "-XX:+SuppressFatalErrorMessage",
    "-XX:-CreateCoredumpOnCrash",
    "-XX:-UsePerfData",
    // There is one JVM for each core.
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-XX:-StackTraceInThrowable",
    "-XX:MetaspaceSize=64m",
    "-Xms48m",
    "-Xmx1g",
    "-Xss16m",
];

pub struct Launcher {
    java: PathBuf,
    class_path: OsString,
    flags: Vec<String>,
    pub timeout: Duration,
    /// Holds the bridge's jar.
    _folder: tempfile::TempDir,
}

pub struct Greeting {
    pub release: u16,
    pub build: String,
    pub home: PathBuf,
}

/// A running bridge. Its stdin and stdout are one socket, since reads and writes of those can time out.
pub struct Process {
    pub child: Child,
    pub channel: BufReader<UnixStream>,
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

impl Launcher {
    pub fn new(home: Option<&Path>, jars: &[PathBuf], timeout: Duration) -> Result<Self> {
        let java = match home {
            None => PathBuf::from("java"),
            Some(home) => {
                (["bin/java", "Contents/Home/bin/java"].iter().map(|java| home.join(java)))
                    .find(|java| java.is_file())
                    .with_context(|| {
                        format!(
                            "{} has no bin/java; give the folder that JAVA_HOME would name",
                            home.display()
                        )
                    })?
            }
        };
        let folder = tempfile::Builder::new()
            .prefix("jarvet-")
            .tempdir()
            .context("cannot create a temporary folder")?;
        let bridge = folder.path().join("bridge.jar");
        std::fs::write(&bridge, BRIDGE_JAR)
            .with_context(|| format!("cannot write {}", bridge.display()))?;
        let class_path = std::env::join_paths(std::iter::once(&bridge).chain(jars))?;
        Ok(Self { java, class_path, flags: Vec::new(), timeout, _folder: folder })
    }

    /// Lets the JVM load what jarvet counts as valid: preview classes, and subclasses in packages that the user opened.
    pub fn adapt_to(&mut self, release: u16, add_exports: &[String]) {
        self.flags.extend((release >= 11).then(|| "--enable-preview".to_owned()));
        for export in add_exports.iter().filter(|_| release >= 9) {
            let source = export.split_once('=').map_or(export.as_str(), |(source, _)| source);
            let module = if source.contains('/') { "" } else { "java.base/" };
            self.flags.push(format!("--add-exports={module}{source}=ALL-UNNAMED"));
        }
    }

    pub fn start(&self, tool: Tool) -> Result<(Process, Greeting)> {
        let (ours, theirs) = UnixStream::pair()?;
        let mut errors = tempfile::tempfile()?;
        let child = Command::new(&self.java)
            .args(JVM_FLAGS)
            .args(&self.flags)
            .arg("-cp")
            .arg(&self.class_path)
            .args(["jarvet.Bridge", tool.as_str(), &self.timeout.as_millis().to_string()])
            // Options meant for other programs could add agents, or clash with ours.
            .env_remove("JAVA_TOOL_OPTIONS")
            .env_remove("JDK_JAVA_OPTIONS")
            .env_remove("_JAVA_OPTIONS")
            // An interrupt at the terminal is for jarvet. The bridge ends when its stdin does.
            .process_group(0)
            .stdin(OwnedFd::from(theirs.try_clone()?))
            .stdout(OwnedFd::from(theirs))
            .stderr(errors.try_clone()?)
            .spawn()
            .map_err(|error| match error.kind() {
                std::io::ErrorKind::NotFound if self.java == Path::new("java") => {
                    anyhow!(
                        "there is no java on PATH; install one, or write {}@JAVA_HOME",
                        tool.as_str()
                    )
                }
                _ => anyhow!("cannot run {}: {error}", self.java.display()),
            })?;
        let mut process = Process { child, channel: BufReader::new(ours) };
        process.channel.get_ref().set_read_timeout(Some(START_TIMEOUT))?;
        let channel = &mut process.channel;
        let greeting = match channel.array() {
            Ok([b'H']) => Greeting {
                release: u16::from_be_bytes(channel.array()?),
                build: channel.text()?,
                home: channel.text()?.into(),
            },
            Ok([b'E']) => bail!("its jars or its JVM lack a part: {}", channel.text()?),
            _ => {
                let mut said = Vec::new();
                errors.rewind().and_then(|()| errors.take(400).read_to_end(&mut said))?;
                let said =
                    String::from_utf8_lossy(&said).split_whitespace().collect::<Vec<_>>().join(" ");
                bail!(
                    "{} did not start as a JVM of Java 8 or later does; it said: {said}",
                    self.java.display()
                )
            }
        };
        channel.get_ref().set_read_timeout(Some(self.timeout))?;
        channel.get_ref().set_write_timeout(Some(START_TIMEOUT))?;
        Ok((process, greeting))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_jar_was_built_from_these_sources() {
        let mut jar = zip::ZipArchive::new(std::io::Cursor::new(BRIDGE_JAR)).unwrap();
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/peers/java");
        let names = folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let sources: Vec<_> = names.filter(|name| name.ends_with(".java")).collect();
        assert!(!sources.is_empty());
        for name in sources {
            let packed = std::io::read_to_string(jar.by_name(&name).unwrap()).unwrap();
            assert!(
                packed == std::fs::read_to_string(folder.join(&name)).unwrap(),
                "{name} changed: run `make bridge`"
            );
        }
    }
}
