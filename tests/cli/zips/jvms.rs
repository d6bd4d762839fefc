//! The real JVMs whose ways with archives jarvet follows.

use std::path::{Path, PathBuf};

use crate::support::{Sandbox, java_home};

/// The update of Java 17 that the rules follow. Unlike the others, that JVM is not pinned.
const FOLLOWED_UPDATE_OF_17: u32 = 15;

pub struct InstalledJvm {
    pub release: u16,
    home: PathBuf,
}

impl InstalledJvm {
    /// One JVM of each of Java 11, 17, 21 and 25.
    pub fn all() -> [Self; 4] {
        let runtimes = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/runtimes");
        let pinned = |release: u16| Self { release, home: runtimes.join(release.to_string()) };
        [pinned(11), Self { release: 17, home: java_home() }, pinned(21), pinned(25)]
    }

    /// Whether it is an update of Java 17 that may have taken over more checks from Java 21.
    pub fn is_later_update_of_17(&self) -> bool {
        let facts = std::fs::read_to_string(self.home.join("release")).unwrap();
        let Some((_, version)) = facts.split_once("JAVA_VERSION=\"17.0.") else { return false };
        let update = version.split(['.', '"']).next().unwrap();
        update.parse::<u32>().unwrap() > FOLLOWED_UPDATE_OF_17
    }

    /// Runs a class that [`compile`] has compiled, and gives the lines that it prints.
    pub fn run(&self, sandbox: &Sandbox, class: &str, argument: &str) -> Vec<String> {
        let java = self.home.join("bin/java");
        let options = ["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8"];
        let mut arguments = options.to_vec();
        arguments.extend(["-Dstdout.encoding=UTF-8", "-Xmx256m", "-cp", ".", class, argument]);
        sandbox.stdout_of(java.to_str().unwrap(), &arguments).lines().map(str::to_owned).collect()
    }
}

/// Compiles a class for all the JVMs, since the pinned ones have no compiler.
pub fn compile(sandbox: &Sandbox, class: &str, source: &str) {
    let file = format!("{class}.java");
    sandbox.write(&file, source);
    sandbox.stdout_of("javac", &["-J-XX:TieredStopAtLevel=1", "--release", "11", &file]);
}
