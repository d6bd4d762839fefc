//! Comparisons with `mvn`, run offline on a `file:` repository.

use std::fs;
use std::path::Path;

use super::installed_maven::{InstalledMaven, MavenExtension};
use super::mirror::{TestMirror, write};
use super::rules::write_cases;
use super::scale::jars_under;
use super::versions::ASCENDING;
use crate::maven::artifact::folder_version;
use crate::maven::{
    ArtifactLocation, Coordinates, Dependency, DependencyResolver, LocalFiles, RecordedFiles,
    locate,
};

const CLASS_PATHS: MavenExtension = MavenExtension {
    name: "ClassPaths",
    source: include_str!("ClassPaths.java"),
    service: "org.apache.maven.project.ProjectBuilder",
};

const EMPTY_PROJECT: &str = "<project><modelVersion>4.0.0</modelVersion>
    <groupId>g</groupId><artifactId>a</artifactId><version>1</version>
    <packaging>pom</packaging></project>";

impl InstalledMaven {
    /// Returns Maven's class path for each artifact, or `None` where it refuses to resolve one.
    fn class_paths(&self, repository: &Path, artifacts: &[TitledArtifact]) -> Vec<Option<String>> {
        let folder = tempfile::tempdir().unwrap();
        let file = |name| folder.path().join(name);
        write(&file("pom.xml"), EMPTY_PROJECT);
        write(&file("settings.xml"), settings_for(repository));
        let mut poms = String::new();
        for artifact in artifacts {
            poms += &format!("{}\n", artifact.location.pom.as_ref().unwrap().display());
        }
        write(&file("poms.txt"), poms);

        let arguments = [
            "-Daether.offline.protocols=file".to_owned(),
            format!("-Dmaven.repo.local={}", file("local").display()),
        ];
        self.run_with(&CLASS_PATHS, folder.path(), &arguments);

        let mut class_paths = Vec::new();
        for line in fs::read_to_string(file("class-paths.txt")).unwrap().lines() {
            class_paths.push(if line == "refused" { None } else { Some(line.to_owned()) });
        }
        assert_eq!(class_paths.len(), artifacts.len());
        class_paths
    }
}

/// Returns settings in which a folder is the only repository.
fn settings_for(repository: &Path) -> String {
    let url = format!("<url>file://{}</url>", repository.display());
    let policy = "<checksumPolicy>ignore</checksumPolicy>";
    format!(
        "<settings><mirrors><mirror><id>only</id><mirrorOf>*</mirrorOf>{url}</mirror></mirrors>
        <profiles><profile><id>p</id><repositories><repository><id>central</id>{url}
        <releases>{policy}</releases><snapshots>{policy}</snapshots>
        </repository></repositories></profile></profiles>
        <activeProfiles><activeProfile>p</activeProfile></activeProfiles></settings>"
    )
}

/// Describes a dependency as `ClassPaths.java` does.
fn describe(dependency: &Dependency) -> String {
    let mut crc = flate2::Crc::new();
    if let Ok(jar) = &dependency.jar {
        crc.update(&fs::read(jar).unwrap());
    }
    let Dependency { coordinates, optional, depth, .. } = dependency;
    let Coordinates { group, artifact, classifier, .. } = coordinates;
    let version = folder_version(&coordinates.version);
    let scope = dependency.scope.as_str();
    format!("{group}:{artifact}:{version}:{classifier}/{scope}/{optional}/{depth}/{:x} ", crc.sum())
}

/// An artifact to compare, with what to call it if the results differ.
pub struct TitledArtifact {
    title: String,
    location: ArtifactLocation,
}

impl TitledArtifact {
    fn new(title: String, jar: &Path) -> Self {
        Self { title, location: locate(jar, &LocalFiles).unwrap() }
    }
}

/// How our class paths compare with Maven's.
#[derive(Default)]
struct MavenAgreement {
    equal: usize,
    /// The dependencies in the equal class paths.
    entries: usize,
    refused: Vec<String>,
    different: Vec<String>,
}

fn compare(repository: &Path, artifacts: &[TitledArtifact]) -> MavenAgreement {
    let maven = InstalledMaven::find();
    let answers = maven.class_paths(repository, artifacts);
    let resolver = DependencyResolver::new(maven.java_release);

    let mut agreement = MavenAgreement::default();
    for (TitledArtifact { title, location }, answer) in artifacts.iter().zip(answers) {
        let class_path = resolver.class_path(location, &RecordedFiles::new(&LocalFiles));
        let ours: String = class_path.dependencies.iter().map(describe).collect();
        match answer {
            None => {
                let our_problem = class_path.problems.first().map(|problem| &problem.message);
                agreement.refused.push(format!("{title}: {our_problem:?}"));
            }
            Some(theirs) if theirs == ours => {
                agreement.equal += 1;
                agreement.entries += class_path.dependencies.len();
            }
            Some(theirs) => {
                agreement.different.push(format!("{title}\n  maven  {theirs}\n  jarvet {ours}"));
            }
        }
    }

    let MavenAgreement { equal, entries, refused, different } = &agreement;
    println!(
        "{equal} equal, with {entries} entries; {} different; {} refused by Maven",
        different.len(),
        refused.len()
    );
    agreement
}

#[test]
fn rules_and_version_order_agree_with_maven() {
    let mut mirror = TestMirror::new();
    let mut artifacts = Vec::new();
    for case in write_cases(&mut mirror) {
        artifacts.push(TitledArtifact::new(case.title.to_owned(), &case.jar));
    }

    // Maven shows its order of versions by choosing the newest below each one.
    mirror.group = "ordering".to_owned();
    for (number, version) in ASCENDING.split_whitespace().enumerate() {
        mirror.add(&format!("x:{version}"));
        if number > 0 {
            mirror.add(&format!("app:{number} x:(,{version})"));
            let jar = mirror.path(&format!("app:{number}"), ".jar");
            artifacts.push(TitledArtifact::new(format!("the version before {version}"), &jar));
        }
    }
    mirror.write_metadata();

    let agreement = compare(mirror.root(), &artifacts);
    assert_eq!(agreement.different.join("\n"), "");
    assert_eq!(agreement.refused.join("\n"), "");
}

/// What a random graph may have in it.
#[derive(Clone, Copy, Debug)]
pub struct GraphShape {
    /// Without cycles, each artifact depends only on later ones.
    pub cycles: bool,
    pub ranges: bool,
}

/// The artifacts of a random graph, which have three versions each.
const RANDOM_ARTIFACTS: usize = 10;
/// Only the first few are compared, since later ones have little below them.
const COMPARED_ARTIFACTS: usize = 4;

pub fn write_random_graph(
    mirror: &mut TestMirror,
    seed: u64,
    shape: GraphShape,
) -> Vec<TitledArtifact> {
    let mut random = fastrand::Rng::with_seed(seed);
    mirror.group = format!("random.n{seed}");
    let mut artifacts = Vec::new();
    for artifact in 0..RANDOM_ARTIFACTS {
        for version in 1..=3 {
            let name = format!("a{artifact}:{version}");
            let line = name.clone() + &random_declarations(&mut random, artifact, shape);
            mirror.add(&line);
            if artifact < COMPARED_ARTIFACTS {
                let jar = mirror.path(&name, ".jar");
                artifacts.push(TitledArtifact::new(format!("seed {seed}, {line}"), &jar));
            }
        }
    }
    mirror.write_metadata();
    artifacts
}

/// Returns the dependencies and the management of one POM, each after a space.
pub fn random_declarations(
    random: &mut fastrand::Rng,
    artifact: usize,
    shape: GraphShape,
) -> String {
    const FORWARD_PERCENT: u8 = 40;
    const BACKWARD_PERCENT: u8 = 4;
    const MANAGED_PERCENT: u8 = 8;

    let mut words = String::new();
    for target in (0..RANDOM_ARTIFACTS).filter(|&target| target != artifact) {
        let dependency_percent = if target > artifact {
            FORWARD_PERCENT
        } else if shape.cycles {
            BACKWARD_PERCENT
        } else {
            0
        };
        if random.u8(..100) < dependency_percent {
            words += &format!(" {}", random_dependency(random, target, shape));
        }
        if random.u8(..100) < MANAGED_PERCENT {
            words += &format!(" +{}", random_dependency(random, target, shape));
        }
    }
    words
}

fn random_dependency(random: &mut fastrand::Rng, target: usize, shape: GraphShape) -> String {
    const RANGE_PERCENT: u8 = 20;

    let is_range = shape.ranges && random.u8(..100) < RANGE_PERCENT;
    let versions: &[&str] = if is_range { &["[2,)", "[1,2]"] } else { &["1", "2", "3"] };
    let version = random.choice(versions).unwrap();

    let exclusion = format!("/-a{}", random.usize(..RANDOM_ARTIFACTS));
    let notes =
        ["", "", "", "", "/compile", "/runtime", "/provided", "/test", "/optional", &exclusion];
    format!("a{target}:{version}{}", random.choice(notes).unwrap())
}

fn compare_random_graphs(seeds: u64, shape: GraphShape) -> MavenAgreement {
    let mut mirror = TestMirror::new();
    let mut artifacts = Vec::new();
    for seed in 0..seeds {
        artifacts.append(&mut write_random_graph(&mut mirror, seed, shape));
    }
    compare(mirror.root(), &artifacts)
}

#[test]
fn random_graphs_agree_with_maven() {
    let agreement = compare_random_graphs(20, GraphShape { cycles: false, ranges: true });
    assert_eq!(agreement.different.join("\n"), "");
    assert!(agreement.equal > 200, "{}", agreement.refused.join("\n"));
}

#[test]
#[ignore = "measures a known difference"]
fn many_random_graphs_mostly_agree_with_maven() {
    for (shape, tolerated_percent) in [
        (GraphShape { cycles: false, ranges: true }, 0),
        (GraphShape { cycles: true, ranges: false }, 1),
        (GraphShape { cycles: true, ranges: true }, 8),
    ] {
        print!("{shape:?}: ");
        let MavenAgreement { equal, different, .. } = compare_random_graphs(200, shape);
        let examples = different[..different.len().min(5)].join("\n");
        assert!(different.len() * 100 <= tolerated_percent * equal, "{examples}");
    }
}

#[test]
#[ignore = "needs the packages that docs/maven.md lists"]
fn debian_repository_agrees_with_maven() {
    let repository = Path::new("/usr/share/maven-repo");
    let mut artifacts = Vec::new();
    for jar in jars_under(repository) {
        if jar.with_extension("pom").is_file() {
            artifacts.push(TitledArtifact::new(jar.display().to_string(), &jar));
        }
    }
    let agreement = compare(repository, &artifacts);
    println!("{}", agreement.refused.join("\n"));
    assert!(agreement.different.is_empty(), "{}", agreement.different.join("\n"));
    assert!(agreement.equal >= 200, "too few artifacts are installed");
}
