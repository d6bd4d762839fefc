//! The run-time class paths of projects and artifacts.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::installed_maven::{InstalledMaven, MavenExtension};
use super::mirror::{JAVA_RELEASE, TestMirror, write};
use super::notation::{PomLine, tag};
use super::real_maven::{GraphShape, random_declarations, write_random_graph};
use crate::maven::conflict::MediationCause::Nearest;
use crate::maven::{Coordinates, MissingReason, ProjectOptions, RuntimeClassPath};

const PROJECT_PATHS: MavenExtension = MavenExtension {
    name: "ProjectPaths",
    source: include_str!("ProjectPaths.java"),
    service: "org.apache.maven.project.ProjectDependenciesResolver",
};

/// A folder of modules, with settings that name a mirror as the local repository.
struct TestProject {
    _folder: TempDir,
    root: PathBuf,
    mirror: TestMirror,
}

impl TestProject {
    fn new(mirror: TestMirror) -> Self {
        let folder = TempDir::new().unwrap();
        let project = Self { root: folder.path().canonicalize().unwrap(), _folder: folder, mirror };
        project.write_settings("");
        project
    }

    fn write_settings(&self, more: &str) {
        let repository = tag("localRepository", self.mirror.root().to_str().unwrap());
        write(&self.root.join("settings.xml"), tag("settings", &(repository + more)));
    }

    /// Writes a POM, in the notation of `rules.txt`, and a folder of classes.
    fn add(&self, folder: &str, line: &str) {
        let folder = self.root.join(folder);
        write(&folder.join("pom.xml"), PomLine::parse(line, &self.mirror.group).xml);
        fs::create_dir_all(folder.join("target/classes")).unwrap();
    }

    fn resolve(
        &self,
        pom: impl AsRef<Path>,
        java_release: u16,
    ) -> anyhow::Result<RuntimeClassPath> {
        let settings = Some(self.root.join("settings.xml"));
        let options = ProjectOptions { java_release, local_repository: None, settings };
        RuntimeClassPath::of_project(&self.root.join(pom), &options)
    }
}

fn modules(folders: &[impl AsRef<str>]) -> String {
    let elements: String = folders.iter().map(|folder| tag("module", folder.as_ref())).collect();
    tag("modules", &elements)
}

/// A build that uses every way in which Maven finds a parent, a module or a property.
fn write_modules(project: &TestProject) {
    for line in ["x:1", "x:2", "y:1 x:2", "z:1", "z:2", "p:1", "q:1", "r:1", "s:1", "core:7"] {
        project.mirror.add(line);
    }
    project.mirror.add("corporate:1 pom $z=1 $s=0 +z:${z}");
    project.write_settings(
        "<profiles><profile><id>mine</id><properties><s>1</s></properties></profile></profiles>
        <activeProfiles><activeProfile>mine</activeProfile></activeProfiles>",
    );
    write(&project.root.join(".mvn/maven.config"), "-Drevision=7\n-Pchosen,!usual -D z=2\n");

    let parent = "<parent><groupId>@</groupId><artifactId>base</artifactId>\
                  <version>${revision}</version><relativePath>../base</relativePath></parent>";
    let profiles = "<profiles>\
        <profile><id>chosen</id>|p:1|</profile>\
        <profile><id>usual</id><activation><jdk>[1,)</jdk></activation>|q:1|</profile>\
        <profile><id>file</id><activation><file><exists>${basedir}/flag</exists></file>\
        </activation>|r:1|</profile></profiles>";
    let moved_classes = "<build><directory>out</directory>\
        <outputDirectory>${project.build.directory}/main</outputDirectory></build>";
    project.add("base", &format!("base:${{revision}} pom ^corporate:1 $revision=0 {profiles}"));
    project.add("bom", "bom:1 pom +x:1");
    project.add("core", &format!("core:${{revision}} y:1 z s:${{s}}/runtime {parent}"));
    project.add("nested", &format!("nested:1 pom {}", modules(&["tool/pom.xml"])));
    project.add("nested/tool", &format!("tool:1 ^nested:1 q:1/provided {moved_classes}"));
    fs::create_dir_all(project.root.join("nested/tool/out/main")).unwrap();
    let uses = "+bom:1/import core:${project.version} tool:1/optional q:1/test";
    project.add("app", &format!("app:${{revision}} {uses} {parent}"));
    write(&project.root.join("app/flag"), "");
}

/// Describes a class path as `ProjectPaths.java` does.
fn describe(pom: &str, class_path: &RuntimeClassPath) -> String {
    let mut files = vec![class_path.classes.to_str().unwrap()];
    for dependency in &class_path.dependencies {
        files.push(
            dependency.jar.as_ref().map_or_else(|why| why.as_str(), |jar| jar.to_str().unwrap()),
        );
    }
    let chain = |chain: &[Coordinates]| -> String {
        chain.iter().map(|link| format!(">{}:{}", link.artifact, link.version)).collect()
    };
    let mut conflicts = BTreeSet::new();
    // Maven shows no version that a dependency's own management would have set.
    for conflict in class_path.conflicts.iter().filter(|each| each.wanted_cause == Nearest) {
        conflicts.insert(chain(&conflict.winning_chain) + "/" + &chain(&conflict.wanted_chain));
    }
    format!("{pom}\t{}\t{}", files.join(" "), Vec::from_iter(conflicts).join(" "))
}

#[test]
fn projects_and_their_conflicts_agree_with_maven() {
    const RANDOM_MODULES: u64 = 25;

    let mut project = TestProject::new(TestMirror::new());
    write_modules(&project);
    let mut folders = ["base", "bom", "core", "nested", "app"].map(str::to_owned).to_vec();
    let shape = GraphShape { cycles: false, ranges: false };
    for seed in 0..RANDOM_MODULES {
        write_random_graph(&mut project.mirror, seed, shape);
        let declarations = random_declarations(&mut fastrand::Rng::with_seed(!seed), 0, shape);
        project.add(&format!("random{seed}"), &format!("app:1{declarations}"));
        folders.push(format!("random{seed}"));
    }
    project.add("", &format!("all:1 pom {}", modules(&folders)));

    let maven = InstalledMaven::find();
    maven.run_with(&PROJECT_PATHS, &project.root, &[]);
    let answers = fs::read_to_string(project.root.join("project-paths.txt")).unwrap();
    assert_eq!(answers.lines().count() as u64, RANDOM_MODULES + 3);
    assert!(answers.matches("/>").count() > 30, "too few conflicts:\n{answers}");
    for answer in answers.lines() {
        let pom = answer.split('\t').next().unwrap();
        let class_path = project.resolve(pom, maven.java_release).unwrap();
        assert_eq!(describe(pom, &class_path), answer);
        assert_eq!(class_path.problems, []);
    }
}

#[test]
fn a_conflict_names_both_versions_and_both_chains() {
    let mirror = TestMirror::with(
        "app:1 +m:1 a:1 b:1 d:1 p:1/provided t:1/test\na:1 x:1 m:2 d:[1,2)\nb:1 c:1/type=pom\n\
         c:1 pom x:2 d:2 p:2\nd:1\nm:1\nx:1\nx:2\np:1\nt:1 x:2",
    );
    let class_path = RuntimeClassPath::of_artifact(&mirror.path("app:1", ".jar"), JAVA_RELEASE);
    let class_path = class_path.unwrap();
    let texts: Vec<_> = class_path.conflicts.iter().map(ToString::to_string).collect();
    assert_eq!(
        texts.join("\n").replace("org.example:", ""),
        "m:1 (set by dependencyManagement, through a:1) won over m:2 (through a:1)\n\
         x:1 (through a:1) won over x:2 (through b:1 > c:1)\n\
         d:1 (a direct dependency) won over d:2 (through b:1 > c:1)"
    );

    let name = |position: usize| &*class_path.dependencies[position].coordinates.artifact;
    let conflict = &class_path.conflicts[1];
    assert_eq!([name(conflict.winner), name(conflict.requester.unwrap())], ["x", "b"]);
    assert_eq!(conflict.wanted_jar.as_deref(), Some(&*mirror.path("x:2", ".jar")));
    assert_eq!(class_path.chain_to(conflict.winner), conflict.winning_chain);
    assert_eq!(&*class_path.provided[0].coordinates.artifact, "p");
}

#[test]
fn a_module_that_is_not_compiled_comes_from_its_jar_or_the_repository() {
    let project = TestProject::new(TestMirror::with("b:1"));
    project.add("", &format!("all:1 pom {}", modules(&["app", "a", "b", "c", ".", "absent"])));
    let plugin = "<build><plugins><plugin><artifactId>maven-jar-plugin</artifactId><configuration>\
        <archive><manifest><mainClass>${main}</mainClass></manifest></archive>\
        </configuration></plugin></plugins></build>";
    project.add("app", &format!("app:1 $main=p.Main a:1 b:1 c:[1,) {plugin}"));
    for name in ["a", "b", "c"] {
        project.add(name, &format!("{name}:1"));
        fs::remove_dir(project.root.join(name).join("target/classes")).unwrap();
    }
    let packaged = project.root.join("a/target/a-1.jar");
    write(&packaged, "");

    let class_path = project.resolve("app/pom.xml", JAVA_RELEASE).unwrap();
    let jars: Vec<_> = class_path.dependencies.iter().map(|entry| entry.jar.clone()).collect();
    let installed = project.mirror.path("b:1", ".jar");
    assert_eq!(jars, [Ok(packaged.into()), Ok(installed.into()), Err(MissingReason::NoJar)]);
    assert_eq!(class_path.main_class.as_deref(), Some("p.Main"));

    write(&project.root.join("broken/pom.xml"), "<project>\n<name>");
    for (pom, message) in [
        ("pom.xml", "name one of its modules: "),
        ("c/pom.xml", "run `mvn compile` first"),
        ("broken/pom.xml", "broken/pom.xml: line 2"),
        ("absent/pom.xml", "cannot read"),
    ] {
        let error = format!("{:#}", project.resolve(pom, JAVA_RELEASE).unwrap_err());
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_parents_main_class_shading_and_system_paths_count_as_in_a_build() {
    let project = TestProject::new(TestMirror::new());
    let listed = modules(&["app", "core"]);
    project.add("", &format!("all:1 pom $exec.mainClass=p.Main {listed}"));
    let shade = "<build><plugins><plugin><artifactId>maven-shade-plugin</artifactId>\
        <configuration><relocations><relocation><shadedPattern>x</shadedPattern></relocation>\
        </relocations></configuration></plugin></plugins></build>";
    project.add("core", &format!("core:1 ^all:1 {shade}"));
    let system = "t:1/scope=system/systemPath=${jar} $jar=${basedir}/t.jar";
    project.add("app", &format!("app:1 ^all:1 core:1 {system}"));
    for file in ["app/target/classes/p/Main.class", "app/t.jar"] {
        write(&project.root.join(file), "");
    }
    let resolve = |pom| project.resolve(pom, JAVA_RELEASE).unwrap();

    assert_eq!(resolve("core/pom.xml").main_class, None);
    let app = resolve("app/pom.xml");
    assert_eq!(app.main_class.as_deref(), Some("p.Main"));
    assert_eq!(app.provided[0].jar, Ok(project.root.join("app/t.jar").into()));
    assert_eq!(app.dependencies[0].jar, Err(MissingReason::NoJar));

    let shaded = project.root.join("core/target/core-1.jar");
    write(&shaded, "");
    assert_eq!(resolve("app/pom.xml").dependencies[0].jar, Ok(shaded.into()));
}
