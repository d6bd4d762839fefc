//! Finding the real JVMs on this machine, and asking them about classes through `tests/Judge.java`.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, LazyLock};

use super::specimen::Specimen;
use crate::hierarchy::Platform;

/// The tests fail without a JVM of each of these, so that no release's rules go untested.
const REQUIRED_RELEASES: [u16; 4] = [11, 17, 21, 25];
/// The judge is compiled for this release, so older JVMs are not asked.
const OLDEST_RELEASE: u16 = 11;

const PROJECT_ROOT: &str = env!("CARGO_MANIFEST_DIR");

static JVMS: LazyLock<Vec<RealJvm>> = LazyLock::new(find_jvms);
static JUDGE: LazyLock<Vec<CompiledFile>> = LazyLock::new(compile_judge);

/// One JVM of each release on this machine, from the oldest to the newest.
pub fn real_jvms() -> &'static [RealJvm] {
    &JVMS
}

pub struct RealJvm {
    pub home: PathBuf,
    /// Its classes, as `--jdk` reads them.
    pub platform: Arc<Platform>,
}

/// What a real JVM says when it defines and links a class.
pub enum JvmAnswer {
    Accepted,
    /// It needed another class and could not load it.
    LacksClass,
    /// It threw an error, whose class has this simple name.
    Threw {
        error: String,
        message: String,
    },
}

impl JvmAnswer {
    /// Returns `None` for a line that is not the judge's, such as a JVM's report of a crash.
    fn parse(line: &str) -> Option<Self> {
        let (word, message) = line.split_once('\t')?;
        Some(match word {
            "ok" => Self::Accepted,
            "missing" => Self::LacksClass,
            error => Self::Threw { error: error.to_owned(), message: message.to_owned() },
        })
    }
}

impl fmt::Display for JvmAnswer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Accepted => write!(formatter, "accepted"),
            Self::LacksClass => write!(formatter, "a class is missing"),
            Self::Threw { error, message } => write!(formatter, "{error}: {message}"),
        }
    }
}

impl RealJvm {
    /// Returns one answer for each specimen.
    pub fn ask(&self, specimens: &[Specimen]) -> Vec<JvmAnswer> {
        let folder = tempfile::tempdir().unwrap();
        for file in JUDGE.iter() {
            std::fs::write(folder.path().join(&file.name), &file.bytes).unwrap();
        }
        std::fs::write(folder.path().join("specimens"), encode(specimens)).unwrap();

        let output = Command::new(self.home.join("bin/java"))
            .args(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"])
            .args(["-cp", ".", "Judge", "specimens"])
            .current_dir(&folder)
            .output()
            .unwrap_or_else(|error| panic!("cannot run {}: {error}", self.home.display()));

        let stdout = String::from_utf8_lossy(&output.stdout);
        let answers: Vec<_> = stdout.lines().map_while(JvmAnswer::parse).collect();
        if let Some(unanswered) = specimens.get(answers.len()) {
            let stderr = String::from_utf8_lossy(&output.stderr);
            panic!("{} stopped at {}: {stderr}", self.home.display(), unanswered.label);
        }
        answers
    }
}

/// Writes the judge's input, whose format `tests/Judge.java` describes.
fn encode(specimens: &[Specimen]) -> Vec<u8> {
    let mut input = Vec::new();
    for specimen in specimens {
        let neighbours = &specimen.neighbours.classes;
        let class_count = neighbours.len() as u32 + 1;
        input.extend(class_count.to_be_bytes());
        for class in neighbours.iter().chain([&specimen.class]) {
            for part in [class.name.as_bytes(), &class.bytes] {
                input.extend((part.len() as u32).to_be_bytes());
                input.extend(part);
            }
        }
    }
    input
}

fn find_jvms() -> Vec<RealJvm> {
    let mut homes = vec![home_of_java_on_path()];
    homes.extend(homes_in(&Path::new(PROJECT_ROOT).join("target/runtimes")));
    homes.extend(homes_in(Path::new("/usr/lib/jvm")));

    let mut by_release = BTreeMap::new();
    for home in homes {
        // Passing over a JVM that jarvet cannot read would hide a bug, and test less.
        let platform =
            Platform::open(Some(&home), None).unwrap_or_else(|error| panic!("{error:#}"));
        let release = platform.release.0;
        if release >= OLDEST_RELEASE {
            by_release.entry(release).or_insert(RealJvm { home, platform });
        }
    }

    for release in REQUIRED_RELEASES {
        assert!(
            by_release.contains_key(&release),
            "the tests need a JVM of Java {release}, but there is none on PATH, in target/runtimes \
             or in /usr/lib/jvm; run `make setup`"
        );
    }
    by_release.into_values().collect()
}

fn home_of_java_on_path() -> PathBuf {
    let output = Command::new("java").args(["-XshowSettings:properties", "-version"]).output();
    let output = output.expect("there is no java on PATH; run `make setup`");
    let settings = String::from_utf8_lossy(&output.stderr);
    let home = settings.lines().find_map(|line| line.trim().strip_prefix("java.home = "));
    PathBuf::from(home.unwrap_or_else(|| panic!("the java on PATH names no home: {settings}")))
}

/// The Java homes directly in a folder, which need not exist.
fn homes_in(folder: &Path) -> Vec<PathBuf> {
    if !folder.exists() {
        return Vec::new();
    }
    let mut homes: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    homes.retain(|home| home.join("bin/java").exists());
    homes.sort();
    homes
}

/// A class file of the judge. It is kept in memory, since a static's folder would never be removed.
struct CompiledFile {
    name: OsString,
    bytes: Vec<u8>,
}

/// Compiles the judge for all JVMs at once, since the trimmed runtimes have no compiler.
fn compile_judge() -> Vec<CompiledFile> {
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new("javac")
        .args(["--release", &OLDEST_RELEASE.to_string(), "-d"])
        .arg(folder.path())
        .arg(Path::new(PROJECT_ROOT).join("tests/Judge.java"))
        .output()
        .expect("there is no javac on PATH; run `make setup`");
    assert!(output.status.success(), "javac failed: {}", String::from_utf8_lossy(&output.stderr));

    let mut files = Vec::new();
    for entry in folder.path().read_dir().unwrap() {
        let entry = entry.unwrap();
        let bytes = std::fs::read(entry.path()).unwrap();
        files.push(CompiledFile { name: entry.file_name(), bytes });
    }
    files
}
