//! Runs the `mvn` on the PATH, offline, with an extension that prints what it resolves.

use std::path::Path;
use std::process::Command;

use super::mirror::write;

/// A class that takes part in Maven's life cycle.
pub struct MavenExtension {
    pub name: &'static str,
    pub source: &'static str,
    /// The type of the component that Maven puts into its field `service`.
    pub service: &'static str,
}

impl MavenExtension {
    fn components(&self) -> String {
        let Self { name, service, .. } = self;
        format!(
            "<component-set><components><component>
            <role>org.apache.maven.AbstractMavenLifecycleParticipant</role>
            <role-hint>{name}</role-hint>
            <implementation>{name}</implementation>
            <requirements><requirement>
                <role>{service}</role><field-name>service</field-name>
            </requirement></requirements>
            </component></components></component-set>"
        )
    }
}

pub struct InstalledMaven {
    home: String,
    pub java_release: u16,
}

impl InstalledMaven {
    pub fn find() -> Self {
        let about = run(Command::new("mvn").args(["-B", "-v"]));
        let after = |label| about.split_once(label).unwrap().1.lines().next().unwrap();
        let release = after("Java version: ").split(['.', ',']).next().unwrap();
        Self { home: after("Maven home: ").to_owned(), java_release: release.parse().unwrap() }
    }

    /// Runs Maven on the `pom.xml` and the `settings.xml` in `folder`.
    pub fn run_with(&self, extension: &MavenExtension, folder: &Path, arguments: &[String]) {
        let source_file = format!("{}.java", extension.name);
        write(&folder.join(&source_file), extension.source);
        write(&folder.join("extension/META-INF/plexus/components.xml"), extension.components());
        run(Command::new("javac")
            .current_dir(folder)
            .args(["-proc:none", "--release", "11"])
            .args(["-cp", &format!("{}/lib/*", self.home)])
            .args(["-d", "extension", &source_file]));

        run(Command::new("mvn")
            .current_dir(folder)
            .args(["-B", "-q", "-o", "-s", "settings.xml", "-gs", "settings.xml"])
            .arg(format!("-Dmaven.ext.class.path={}", folder.join("extension").display()))
            .args(arguments)
            .arg("validate"));
    }
}

/// Runs a command that must succeed, and returns its output.
fn run(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}; install maven and a JDK"));
    let stdout = String::from_utf8_lossy(&output.stdout);
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}\n{stdout}{stderr}");
    stdout.into_owned()
}
