//! Remote inputs and outputs. The measure of every report is a scan of the same files on disk.

mod access;
mod http;
mod s3;
mod servers;

use std::path::{Path, PathBuf};
use std::process::Command;

use sha1::{Digest, Sha1};

use crate::repository::{SUB_EXTENDS_BASE, dependency, file, pom};
use crate::support::{JARVET, Output, Sandbox, converter, jar, zip};
use servers::{Answer, Request};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// Spoils the first attempt at most requests, each in one of the ways in which servers fail.
fn spoil(request: &Request) -> Answer {
    match (request.repeats, request.path.bytes().map(usize::from).sum::<usize>() % 5) {
        (1.., _) | (_, 0) => Answer::Relay,
        (_, 1) => Answer::status(429),
        (_, 2) => Answer::CutOff,
        (_, 3) if ["GET", "HEAD"].contains(&&*request.method) => {
            Answer::page("<!DOCTYPE html><html>Down for maintenance</html>")
        }
        _ => Answer::status(500),
    }
}

impl Sandbox {
    /// With a range, a snapshot, a parent, a war, checksums, and files that are really broken.
    fn with_varied_mirror() -> Self {
        let sandbox = Self::with_mirror();
        let user = converter("User", "Sub", "Base");
        sandbox.publish(
            "ranged",
            "1",
            &(dependency("lib", "[1,2)", "") + &dependency("absent", "1", "")),
            &user,
        );
        sandbox.write(
            "m/org/demo/snap/1-SNAPSHOT/snap-1-20240131.120000-7.jar",
            jar(SUB_EXTENDS_BASE),
        );
        sandbox.write(
            "m/org/demo/snap/1-SNAPSHOT/snap-1-20240131.120000-7.pom",
            pom("snap", "1-SNAPSHOT", ""),
        );
        let parent = pom("parent", "1", &dependency("snap", "1-SNAPSHOT", ""));
        sandbox.write(
            file("parent", "1") + ".pom",
            parent.replace("<dependencies>", "<packaging>pom</packaging><dependencies>"),
        );
        let parent =
            dependency("parent", "1", "").replace("dependency>", "parent>") + "<dependencies>";
        sandbox.write(
            file("child", "1") + ".pom",
            pom("child", "1", "").replace("<dependencies>", &parent),
        );
        sandbox.write(file("child", "1") + ".war", zip(&[("WEB-INF/lib/a.jar", &jar(&user))]));
        sandbox.write(file("lib", "1") + "-sources.jar", zip(&[]));
        sandbox.write("m/a b%é+#.jar", jar(".class Odd"));
        let sha1 = Sha1::digest(std::fs::read(sandbox.path(file("lib", "1") + ".jar")).unwrap());
        sandbox.write(
            file("lib", "1") + ".jar.sha1",
            sha1.iter().map(|byte| format!("{byte:02x}")).collect::<String>(),
        );
        sandbox.age_mirror(1000);
        sandbox
    }

    /// A server's time stamp says nothing about a file that is younger than a second.
    fn age_mirror(&self, seconds: u64) {
        files_under(&self.path("m"))
            .iter()
            .for_each(|file| self.set_time(file.to_str().unwrap(), seconds));
    }

    /// Without the credentials, proxies and caches of whoever runs the tests.
    fn isolated(&self, arguments: &str) -> Command {
        let mut command = self.command(JARVET);
        command.env_clear().env("HOME", self.path("home")).args(arguments.split(' '));
        command
    }

    fn remotely(&self, arguments: &str) -> Output {
        Output::of(&mut self.isolated(arguments))
    }

    /// `origin` is what stands before the sandbox's own paths in the report's names.
    #[track_caller]
    fn assert_equals_local(&self, report: &str, origin: &str, arguments: &str) {
        std::fs::remove_dir_all(self.path("local")).ok();
        self.jarvet(&format!("scan {arguments} -o local"));
        let rows = |report| {
            let plain = |row: &String| {
                row.replace(&format!("{origin}/"), "")
                    .replace(r#""known": "true""#, r#""known": "false""#)
            };
            let mut rows: Vec<_> = self.lasting_rows(report).iter().map(plain).collect();
            rows.sort();
            rows
        };
        let (remote, local) = (rows(report), rows("local"));
        let only = |rows: &[String], other: &[String]| {
            Vec::from_iter(rows.iter().filter(|row| !other.contains(row)).cloned())
        };
        assert_eq!(only(&remote, &local), only(&local, &remote));
        assert_eq!(remote.len(), local.len());
    }
}
