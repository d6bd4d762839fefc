//! Comparisons with `mvn`, run offline on a `file:` repository.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::mirror::{Mirror, write};
use super::rules::write_cases;
use super::scale::jars_under;
use super::versions::ASCENDING;
use crate::maven::coordinates::folder_version;
use crate::maven::{Dependency, Disk, Resolver, locate};

const COMPONENTS: &str = "<component-set><components><component>
    <role>org.apache.maven.AbstractMavenLifecycleParticipant</role><role-hint>class-paths</role-hint>
    <implementation>ClassPaths</implementation>
    <requirements><requirement>
        <role>org.apache.maven.project.ProjectBuilder</role><field-name>builder</field-name>
    </requirement></requirements>
</component></components></component-set>";

const EMPTY_PROJECT: &str = "<project><modelVersion>4.0.0</modelVersion>
    <groupId>g</groupId><artifactId>a</artifactId><version>1</version><packaging>pom</packaging></project>";

fn run(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}; install maven and a JDK"));
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}\n{stdout}{stderr}");
    stdout
}

/// Maven's class path for each POM, `None` where it fails, and the Java release that it ran on.
fn ask_maven(repository: &Path, poms: &[PathBuf]) -> (Vec<Option<String>>, u16) {
    let about = run(Command::new("mvn").args(["-B", "-v"]));
    let after = |label| about.split_once(label).unwrap().1.lines().next().unwrap();
    let release = after("Java version: ").split(['.', ',']).next().unwrap().parse().unwrap();

    let folder = tempfile::tempdir().unwrap();
    let file = |name| folder.path().join(name);
    write(&file("ClassPaths.java"), include_str!("ClassPaths.java"));
    write(&file("extension/META-INF/plexus/components.xml"), COMPONENTS);
    write(&file("pom.xml"), EMPTY_PROJECT);
    write(
        &file("poms.txt"),
        poms.iter().map(|pom| format!("{}\n", pom.display())).collect::<String>(),
    );
    let url = format!("<url>file://{}</url>", repository.display());
    let policy = "<checksumPolicy>ignore</checksumPolicy>";
    write(
        &file("settings.xml"),
        format!(
            "<settings><mirrors><mirror><id>only</id><mirrorOf>*</mirrorOf>{url}</mirror></mirrors>
            <profiles><profile><id>p</id><repositories><repository><id>central</id>{url}
            <releases>{policy}</releases><snapshots>{policy}</snapshots></repository></repositories></profile></profiles>
            <activeProfiles><activeProfile>p</activeProfile></activeProfiles></settings>"
        ),
    );
    let libraries = format!("{}/lib/*", after("Maven home: "));
    let javac_arguments =
        ["-proc:none", "--release", "11", "-cp", &libraries, "-d", "extension", "ClassPaths.java"];
    run(Command::new("javac").current_dir(&folder).args(javac_arguments));
    run(Command::new("mvn")
        .current_dir(&folder)
        .args([
            "-B",
            "-q",
            "-o",
            "-Daether.offline.protocols=file",
            "-s",
            "settings.xml",
            "-gs",
            "settings.xml",
        ])
        .arg(format!("-Dmaven.repo.local={}", file("local").display()))
        .arg(format!("-Dmaven.ext.class.path={}", file("extension").display()))
        .arg("validate"));
    let answers = fs::read_to_string(file("class-paths.txt")).unwrap();
    let answers: Vec<_> =
        answers.lines().map(|line| (line != "refused").then(|| line.to_owned())).collect();
    assert_eq!(answers.len(), poms.len());
    (answers, release)
}

/// As `ClassPaths.java` prints it.
fn describe(dependency: &Dependency) -> String {
    let mut content = flate2::Crc::new();
    content.update(&dependency.jar.as_ref().map(|jar| fs::read(jar).unwrap()).unwrap_or_default());
    let [group, artifact, version, classifier, _] = dependency.coordinates.parts();
    let (version, scope) = (folder_version(version), dependency.scope.as_str());
    let Dependency { optional, depth, .. } = dependency;
    format!(
        "{group}:{artifact}:{version}:{classifier}/{scope}/{optional}/{depth}/{:x} ",
        content.sum()
    )
}

#[derive(Default)]
struct Agreement {
    equal: usize,
    entries: usize,
    refused: Vec<String>,
    different: Vec<String>,
}

fn compare(repository: &Path, titled_jars: Vec<(String, PathBuf)>) -> Agreement {
    let artifacts: Vec<_> =
        titled_jars.iter().map(|(_, jar)| locate(jar, &Disk).unwrap()).collect();
    let poms: Vec<_> = artifacts.iter().map(|artifact| artifact.pom.clone().unwrap()).collect();
    let (answers, release) = ask_maven(repository, &poms);
    let resolver = Resolver::new(release);
    let mut agreement = Agreement::default();
    for (((title, _), artifact), answer) in titled_jars.iter().zip(&artifacts).zip(answers) {
        let resolution = resolver.resolve(artifact, &Disk);
        let ours: String = resolution.dependencies.iter().map(describe).collect();
        match answer {
            None => agreement
                .refused
                .push(format!("{title}: {:?}", resolution.problems.first().map(|p| &p.message))),
            Some(theirs) if theirs == ours => {
                agreement.equal += 1;
                agreement.entries += resolution.dependencies.len();
            }
            Some(theirs) => {
                agreement.different.push(format!("{title}\n  maven  {theirs}\n  jarvet {ours}"))
            }
        }
    }
    let Agreement { equal, entries, refused, different } = &agreement;
    println!(
        "{equal} equal, with {entries} entries; {} different; {} refused by Maven",
        different.len(),
        refused.len()
    );
    agreement
}

#[test]
fn rules_and_version_order_agree_with_maven() {
    let mut mirror = Mirror::new();
    let mut jars: Vec<_> = write_cases(&mut mirror)
        .into_iter()
        .map(|case| (case.title.to_owned(), case.jar))
        .collect();
    mirror.group = "ordering".to_owned();
    let versions: Vec<_> = ASCENDING.split_whitespace().collect();
    versions.iter().for_each(|version| mirror.add(&format!("x:{version}")));
    for (number, version) in versions.iter().enumerate().skip(1) {
        mirror.add(&format!("app:{number} x:(,{version})"));
        jars.push((
            format!("the version before {version}"),
            mirror.path(&format!("app:{number}"), ".jar"),
        ));
    }
    mirror.write_metadata();
    let agreement = compare(mirror.root(), jars);
    assert_eq!([agreement.different, agreement.refused].concat().join("\n"), "");
}

#[derive(Clone, Copy, Debug)]
struct Shape {
    /// Otherwise each artifact depends only on later ones.
    cycles: bool,
    ranges: bool,
}

/// Ten artifacts of three versions each.
fn write_random_graph(mirror: &mut Mirror, seed: u64, shape: Shape) -> Vec<(String, PathBuf)> {
    const ARTIFACTS: usize = 10;
    let mut random = fastrand::Rng::with_seed(seed);
    mirror.group = format!("random.n{seed}");
    let mut jars = Vec::new();
    for (artifact, version) in
        (0..ARTIFACTS).flat_map(|artifact| (1..=3).map(move |version| (artifact, version)))
    {
        let name = format!("a{artifact}:{version}");
        let mut line = name.clone();
        for target in (0..ARTIFACTS).filter(|&target| target != artifact) {
            for (mark, percent) in
                [("", if target > artifact { 40 } else { 4 * u8::from(shape.cycles) }), ("+", 8)]
            {
                if random.u8(..100) < percent {
                    let is_range = shape.ranges && random.u8(..100) < 20;
                    let version = random
                        .choice(if is_range { &["[2,)", "[1,2]"][..] } else { &["1", "2", "3"] })
                        .unwrap();
                    let exclusion = format!("/-a{}", random.usize(..ARTIFACTS));
                    let notes = [
                        "",
                        "",
                        "",
                        "",
                        "/compile",
                        "/runtime",
                        "/provided",
                        "/test",
                        "/optional",
                        &exclusion,
                    ];
                    line += &format!(" {mark}a{target}:{version}{}", random.choice(notes).unwrap());
                }
            }
        }
        mirror.add(&line);
        if artifact < 4 {
            jars.push((format!("seed {seed}, {line}"), mirror.path(&name, ".jar")));
        }
    }
    mirror.write_metadata();
    jars
}

fn compare_random_graphs(seeds: u64, shape: Shape) -> Agreement {
    let mut mirror = Mirror::new();
    let jars = (0..seeds).flat_map(|seed| write_random_graph(&mut mirror, seed, shape)).collect();
    compare(mirror.root(), jars)
}

#[test]
fn random_graphs_agree_with_maven() {
    let agreement = compare_random_graphs(20, Shape { cycles: false, ranges: true });
    assert_eq!(agreement.different.join("\n"), "");
    assert!(agreement.equal > 200, "{}", agreement.refused.join("\n"));
}

#[test]
#[ignore = "measures a known difference"]
fn many_random_graphs_mostly_agree_with_maven() {
    for (cycles, ranges, tolerated_percent) in [(false, true, 0), (true, false, 1), (true, true, 8)]
    {
        let shape = Shape { cycles, ranges };
        print!("{shape:?}: ");
        let Agreement { equal, different, .. } = compare_random_graphs(200, shape);
        assert!(
            different.len() * 100 <= tolerated_percent * equal,
            "{}",
            different[..different.len().min(5)].join("\n")
        );
    }
}

#[test]
#[ignore = "needs the packages that docs/maven.md lists"]
fn debian_repository_agrees_with_maven() {
    let repository = Path::new("/usr/share/maven-repo");
    let has_pom = |jar: &PathBuf| jar.with_extension("pom").is_file();
    let jars = jars_under(repository)
        .into_iter()
        .filter(has_pom)
        .map(|jar| (jar.display().to_string(), jar));
    let agreement = compare(repository, jars.collect());
    println!("{}", agreement.refused.join("\n"));
    assert!(agreement.different.is_empty(), "{}", agreement.different.join("\n"));
    assert!(agreement.equal >= 200, "too few artifacts are installed");
}
