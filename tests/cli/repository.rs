//! A small Maven repository in the folder `m`, and ways to compare whole reports.

use std::fs::File;
use std::time::{Duration, SystemTime};

use crate::support::{Sandbox, converter, jar};

/// Two versions of a library, which decide whether a `Sub` may be used as a `Base`.
pub const SUB_EXTENDS_BASE: &str = ".class public Base\n.class public Sub\n.super Base\n";
pub const SUB_STANDS_ALONE: &str = ".class public Base\n.class public Sub\n";

/// Returns the source of a class whose method pops an empty stack, after some `nop`s.
pub fn broken(name: &str, nops: usize) -> String {
    format!(
        ".class public {name}\n.method static m()V\n{}pop\nreturn\n.end method\n",
        "nop\n".repeat(nops)
    )
}

/// Returns a `<dependency>` in the group `org.demo`, with `rest` as its further elements.
pub fn dependency(artifact: &str, version: &str, rest: &str) -> String {
    let names = format!("<groupId>org.demo</groupId><artifactId>{artifact}</artifactId>");
    format!("<dependency>{names}<version>{version}</version>{rest}</dependency>")
}

/// Returns the POM of an artifact in the group `org.demo`.
pub fn pom(artifact: &str, version: &str, dependencies: &str) -> String {
    format!(
        "<project><modelVersion>4.0.0</modelVersion><groupId>org.demo</groupId>\
         <artifactId>{artifact}</artifactId><version>{version}</version>\
         <dependencies>{dependencies}</dependencies></project>"
    )
}

/// Returns the path of an artifact's files, without the extension.
pub fn file(artifact: &str, version: &str) -> String {
    format!("m/org/demo/{artifact}/{version}/{artifact}-{version}")
}

impl Sandbox {
    /// Writes an artifact's POM, and its jar with the classes of an assembly text.
    pub fn publish(&self, artifact: &str, version: &str, dependencies: &str, classes: &str) {
        self.write(file(artifact, version) + ".pom", pom(artifact, version, dependencies));
        self.write(file(artifact, version) + ".jar", jar(classes));
    }

    /// Publishes `app`, which is valid only with the `lib` that it gets through `middle`.
    pub fn with_repository() -> Self {
        let sandbox = Self::new();
        sandbox.publish("lib", "1", "", SUB_EXTENDS_BASE);
        sandbox.publish("middle", "1", &dependency("lib", "1", ""), ".class public Middle\n");
        sandbox.publish(
            "app",
            "1",
            &dependency("middle", "1", ""),
            &converter("App", "Sub", "Base"),
        );
        sandbox
    }

    /// Sets a file's time of modification, in seconds since 1970.
    pub fn set_time(&self, file: &str, seconds: u64) {
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);
        File::options().write(true).open(self.path(file)).unwrap().set_modified(time).unwrap();
    }

    /// Returns every row of a report, without times and run identity.
    pub fn lasting_rows(&self, report: &str) -> Vec<String> {
        let mut lines = Vec::new();
        for entry in self.path(report).read_dir().unwrap() {
            let table = entry.unwrap().file_name().into_string().unwrap();
            if table.starts_with('.') || table.ends_with("runs") {
                continue;
            }
            for mut row in self.rows(&format!("{report}/{table}")) {
                row.retain(|column, _| {
                    !column.ends_with("nanos") && column != "run_id" && column != "reused"
                });
                lines.push(format!("{table} {row:?}"));
            }
        }
        lines.sort();
        lines
    }

    /// Returns the file names of the archives that the report's last run verified itself.
    pub fn verified(&self, report: &str) -> Vec<String> {
        let archives = self.select(&format!("{report}/archives"), "reused archive");
        let fresh = archives.iter().filter_map(|row| row.strip_prefix("false "));
        fresh.map(|archive| archive.rsplit('/').next().unwrap().to_owned()).collect()
    }
}
