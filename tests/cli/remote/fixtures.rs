//! A mirror to serve, a way for servers to fail, and the comparison with a local scan.

use std::path::{Path, PathBuf};
use std::process::Command;

use sha1::{Digest, Sha1};

use super::relay::{RelayAnswer, SeenRequest};
use crate::repository::{SUB_EXTENDS_BASE, dependency, file, pom};
use crate::support::{JARVET, Output, Sandbox, converter, jar, zip};

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.append(&mut files_under(&path));
        } else {
            files.push(path);
        }
    }
    files
}

pub fn sha1_hex(bytes: &[u8]) -> String {
    Sha1::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Fails the first attempt at most requests, each in one of the ways in which servers fail.
pub fn fail_first_attempts(request: &SeenRequest) -> RelayAnswer {
    if request.repeats > 0 {
        return RelayAnswer::Forward;
    }
    // The path chooses the way, so that it does not depend on the order of requests.
    let path_sum: usize = request.path.bytes().map(usize::from).sum();
    let is_read = request.method == "GET" || request.method == "HEAD";
    match path_sum % 5 {
        0 => RelayAnswer::Forward,
        1 => RelayAnswer::status(429),
        2 => RelayAnswer::CutOff,
        3 if is_read => RelayAnswer::page("<!DOCTYPE html><html>Down for maintenance</html>"),
        _ => RelayAnswer::status(500),
    }
}

impl Sandbox {
    /// Adds to the usual mirror a range, a snapshot, a parent, a war, a checksum and an odd name.
    pub fn with_varied_mirror() -> Self {
        let sandbox = Self::with_mirror();
        let user = converter("User", "Sub", "Base");
        let with_range = dependency("lib", "[1,2)", "") + &dependency("absent", "1", "");
        sandbox.publish("ranged", "1", &with_range, &user);

        let build = "m/org/demo/snap/1-SNAPSHOT/snap-1-20240131.120000-7";
        sandbox.write(format!("{build}.jar"), jar(SUB_EXTENDS_BASE));
        sandbox.write(format!("{build}.pom"), pom("snap", "1-SNAPSHOT", ""));

        let parent_pom = pom("parent", "1", &dependency("snap", "1-SNAPSHOT", ""));
        let parent_pom = with_element(&parent_pom, "<packaging>pom</packaging>");
        sandbox.write(file("parent", "1") + ".pom", parent_pom);

        let parent = dependency("parent", "1", "").replace("dependency>", "parent>");
        sandbox.write(file("child", "1") + ".pom", with_element(&pom("child", "1", ""), &parent));
        sandbox.write(file("child", "1") + ".war", zip(&[("WEB-INF/lib/a.jar", &jar(&user))]));

        sandbox.write(file("lib", "1") + "-sources.jar", zip(&[]));
        sandbox.write("m/a b%é+#.jar", jar(".class Odd"));
        sandbox.write_sha1(&(file("lib", "1") + ".jar"));
        sandbox.age_mirror();
        sandbox
    }

    fn write_sha1(&self, jar: &str) {
        self.write(format!("{jar}.sha1"), sha1_hex(&std::fs::read(self.path(jar)).unwrap()));
    }

    /// Writes the metadata that tells the versions of `lib`, and the newest build of `snap` in the
    /// old form, without `<snapshotVersions>`.
    pub fn write_metadata(&self, time: &str, build: u32) {
        self.write_versions("lib", &["1"]);
        let stamp = format!("<timestamp>{time}</timestamp><buildNumber>{build}</buildNumber>");
        self.write_versioning("snap/1-SNAPSHOT", &format!("<snapshot>{stamp}</snapshot>"));
    }

    pub fn write_versions(&self, artifact: &str, versions: &[&str]) {
        let versions: String =
            versions.iter().map(|it| format!("<version>{it}</version>")).collect();
        self.write_versioning(artifact, &format!("<versions>{versions}</versions>"));
    }

    pub fn write_versioning(&self, folder: &str, versioning: &str) {
        let metadata = format!("<metadata><versioning>{versioning}</versioning></metadata>");
        self.write(format!("m/org/demo/{folder}/maven-metadata.xml"), metadata);
    }

    /// Makes the mirror's files old. A server's time says nothing about a file that is younger than
    /// a second.
    pub fn age_mirror(&self) {
        for file in files_under(&self.path("m")) {
            self.set_time(file.to_str().unwrap(), 1000);
        }
    }

    /// Prepares jarvet without the credentials, proxies and caches of whoever runs the tests.
    pub fn isolated_command(&self, arguments: &str) -> Command {
        let mut command = self.command(JARVET);
        command.env_clear().env("HOME", self.path("home")).args(arguments.split(' '));
        command
    }

    pub fn run_isolated(&self, arguments: &str) -> Output {
        Output::of(&mut self.isolated_command(arguments))
    }

    /// Checks that a report has the rows of a local scan with these arguments.
    ///
    /// `origin` is what stands before the sandbox's own paths in the report's names.
    #[track_caller]
    pub fn assert_equals_local(&self, report: &str, origin: &str, arguments: &str) {
        std::fs::remove_dir_all(self.path("local")).ok();
        self.jarvet(&format!("scan {arguments} -o local"));
        let remote = self.comparable_rows(report, origin);
        let local = self.comparable_rows("local", origin);

        // Only the rows that differ are shown.
        assert_eq!(rows_only_in(&remote, &local), rows_only_in(&local, &remote));
        assert_eq!(remote.len(), local.len());
    }

    /// Returns a report's rows without the origin, and as if it had no baseline.
    fn comparable_rows(&self, report: &str, origin: &str) -> Vec<String> {
        let mut rows = Vec::new();
        for row in self.lasting_rows(report) {
            let row = row.replace(&format!("{origin}/"), "");
            rows.push(row.replace(r#""known": "true""#, r#""known": "false""#));
        }
        rows.sort();
        rows
    }
}

/// Adds an element to the `<project>` of a POM.
pub fn with_element(pom: &str, element: &str) -> String {
    pom.replace("<dependencies>", &format!("{element}<dependencies>"))
}

fn rows_only_in<'a>(rows: &'a [String], other: &[String]) -> Vec<&'a String> {
    rows.iter().filter(|row| !other.contains(row)).collect()
}
