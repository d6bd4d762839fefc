//! A Maven repository in the folder `m` that changes at random.
//!
//! Each version of `lib` and of `snap` either makes `Sub` a `Base` or does not. The class of each
//! `user` is valid only in the first case, and its POM reaches those in one of several ways. So
//! nearly every change reaches a verdict.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use fastrand::Rng;
use zip::CompressionMethod::Stored;
use zip::write::SimpleFileOptions;

use crate::repository::{broken, dependency, file};
use crate::support::{Sandbox, class, converter, jar, zip_with};

const USERS: u32 = 8;
const LIBRARY_VERSIONS: u32 = 6;

/// A kind of change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// A version of the library is released, or released again.
    Release,
    /// The parent, which may have been missing, is published.
    Parent,
    Bom,
    /// A user gets another POM, or a second version.
    User,
    SnapshotBuild,
    RemovedFile,
    RemovedVersion,
    ReplacedJar,
    Checksum,
    /// A jar of sources, or of tests, joins a user.
    AttachedJar,
    TouchedFile,
    /// The BOM changes, and keeps its size and its time.
    DisguisedPom,
    /// A library changes, and keeps its size and its time. Only `--rehash` notices that.
    DisguisedJar,
}

impl Change {
    pub const ALL: [Self; 13] = [
        Self::Release,
        Self::Parent,
        Self::Bom,
        Self::User,
        Self::SnapshotBuild,
        Self::RemovedFile,
        Self::RemovedVersion,
        Self::ReplacedJar,
        Self::Checksum,
        Self::AttachedJar,
        Self::TouchedFile,
        Self::DisguisedPom,
        Self::DisguisedJar,
    ];
}

pub struct ChangingMirror<'s> {
    sandbox: &'s Sandbox,
    random: Rng,
    snapshot_builds: u32,
}

impl<'s> ChangingMirror<'s> {
    /// Publishes the first artifacts. The parent is missing.
    pub fn new(sandbox: &'s Sandbox, seed: u64) -> Self {
        let mut mirror = Self { sandbox, random: Rng::with_seed(seed), snapshot_builds: 0 };
        sandbox.publish("bad", "1", "", &broken("Bad", 0));
        for version in ["1", "2"] {
            mirror.publish_library(version);
        }
        mirror.apply(Change::Bom);
        mirror.apply(Change::SnapshotBuild);
        mirror
    }

    pub fn apply(&mut self, change: Change) {
        self.make(change);
        // A scan refuses an input folder that has lost all its jars.
        for user in 0..USERS {
            let name = format!("user{user}");
            if !self.sandbox.path(file(&name, "1") + ".jar").exists() {
                self.publish_user(user, "1", user);
            }
        }
    }

    fn make(&mut self, change: Change) {
        let sandbox = self.sandbox;
        let version = self.random.u32(1..=LIBRARY_VERSIONS).to_string();
        let user = self.random.u32(..USERS);
        match change {
            Change::Release => self.publish_library(&version),
            Change::Parent => self.write_pom("parent", "1", &managing(&version)),
            Change::Bom => self.write_pom("bom", "1", &managing(&version)),
            Change::User => {
                let own_version = self.random.u32(1..=2).to_string();
                let way = self.random.u32(..USERS);
                self.publish_user(user, &own_version, way);
            }
            Change::SnapshotBuild => self.publish_snapshot(),
            Change::RemovedFile => fs::remove_file(self.any_file("")).unwrap(),
            Change::RemovedVersion => {
                fs::remove_dir_all(self.any_file("").parent().unwrap()).unwrap();
            }
            Change::ReplacedJar => fs::write(self.any_file(".jar"), self.library()).unwrap(),
            Change::Checksum => {
                let checksum = self.any_file(".jar").with_added_extension("sha1");
                fs::write(checksum, version.repeat(40)).unwrap();
            }
            Change::AttachedJar => {
                let ending = if self.random.bool() { "-sources.jar" } else { "-tests.jar" };
                let classes = jar(&converter("Attached", "Sub", "Base"));
                sandbox.write(file(&format!("user{user}"), "1") + ending, classes);
            }
            Change::TouchedFile => {
                let file = self.any_file("");
                fs::write(&file, fs::read(&file).unwrap()).unwrap();
            }
            Change::DisguisedPom => {
                let bom = sandbox.path(file("bom", "1") + ".pom");
                keeping_time(&bom, &mut || self.write_pom("bom", "1", &managing(&version)));
            }
            Change::DisguisedJar => {
                let library = sandbox.path(file("lib", "2") + ".jar");
                keeping_time(&library, &mut || sandbox.write(&library, self.library()));
            }
        }
    }

    /// Returns a jar of either kind. Both have the same size.
    fn library(&mut self) -> Vec<u8> {
        let superclass = if self.random.bool() { "Base" } else { "Else" };
        let sub = class(&format!(".class public Sub\n.super {superclass}"));
        let entries: [(&str, &[u8]); 3] = [
            ("Base.class", &class(".class public Base")),
            ("Else.class", &class(".class public Else")),
            ("Sub.class", &sub),
        ];
        zip_with(&entries, SimpleFileOptions::DEFAULT.compression_method(Stored))
    }

    fn publish_library(&mut self, version: &str) {
        self.write_pom("lib", version, "");
        self.sandbox.write(file("lib", version) + ".jar", self.library());
    }

    fn publish_snapshot(&mut self) {
        self.snapshot_builds += 1;
        let build = format!("1-20260101.000000-{}", self.snapshot_builds);
        let file = format!("m/org/demo/snap/1-SNAPSHOT/snap-{build}");
        self.sandbox.write(format!("{file}.pom"), project("snap", "1-SNAPSHOT", ""));
        self.sandbox.write(format!("{file}.jar"), self.library());
    }

    /// `way` says how it reaches a library.
    fn publish_user(&self, user: u32, version: &str, way: u32) {
        let managed = "<dependency><groupId>org.demo</groupId><artifactId>lib</artifactId>\
                       </dependency>";
        let parent = "<parent><groupId>org.demo</groupId><artifactId>parent</artifactId>\
                      <version>1</version></parent>";
        let import = dependency("bom", "1", "<type>pom</type><scope>import</scope>");
        let neighbour = format!("user{}", (user + 1) % USERS);
        let body = match way {
            0 => dependencies(&dependency("lib", "1", "")),
            1 => dependencies(&dependency("lib", "[2,6)", "")),
            2 => dependencies(&dependency("lib", "4", "")),
            3 => parent.to_owned() + &dependencies(managed),
            4 => management(&import) + &dependencies(managed),
            5 => dependencies(&dependency("snap", "1-SNAPSHOT", "")),
            6 => dependencies(&dependency(&neighbour, "[1,)", "")),
            _ => dependencies(&dependency("user3", "1", "")),
        };
        let name = format!("user{user}");
        self.write_pom(&name, version, &body);
        let classes = jar(&converter(&format!("User{user}"), "Sub", "Base"));
        self.sandbox.write(file(&name, version) + ".jar", classes);
    }

    fn write_pom(&self, artifact: &str, version: &str, body: &str) {
        self.sandbox.write(file(artifact, version) + ".pom", project(artifact, version, body));
    }

    /// Chooses one of the files whose names have this ending, but none of `bad`, which must stay.
    fn any_file(&mut self, ending: &str) -> PathBuf {
        let mut files = vec![self.sandbox.path("m/org/demo")];
        for _artifact_version_file in 0..3 {
            let entries = files.iter().flat_map(|folder| folder.read_dir().unwrap());
            files = entries.map(|entry| entry.unwrap().path()).collect();
            files.retain(|path| !path.ends_with("bad"));
        }
        files.retain(|file| file.to_str().unwrap().ends_with(ending));
        files.sort();
        self.random.choice(files).unwrap()
    }
}

/// Changes a file, and then gives it the time that it had, if it was there.
fn keeping_time(file: &Path, change: &mut dyn FnMut()) {
    let modified = file.metadata().and_then(|metadata| metadata.modified());
    change();
    if let Ok(modified) = modified {
        File::open(file).unwrap().set_modified(modified).unwrap();
    }
}

fn project(artifact: &str, version: &str, body: &str) -> String {
    format!(
        "<project><modelVersion>4.0.0</modelVersion><groupId>org.demo</groupId>\
         <artifactId>{artifact}</artifactId><version>{version}</version>{body}</project>"
    )
}

fn dependencies(entries: &str) -> String {
    format!("<dependencies>{entries}</dependencies>")
}

fn management(entries: &str) -> String {
    format!("<dependencyManagement>{}</dependencyManagement>", dependencies(entries))
}

/// Returns the body of a POM that chooses this version of the library.
fn managing(version: &str) -> String {
    "<packaging>pom</packaging>".to_owned() + &management(&dependency("lib", version, ""))
}
