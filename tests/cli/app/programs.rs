//! Small programs that were compiled against one version of a library and ship with another. Each
//! is run by a real JVM, and checked by `jarvet app`.
//!
//! They are in `tests/checks/programs`. A program starts with `== its title`, and has these lines.
//! An indented line continues the one before.
//!
//! | Line | Means |
//! |---|---|
//! | `old:` | A class of the package `dep` at compile time. By default `Tool` has a method `go` |
//! | `new:` | One at run time, `same`, or `none`. By default `Tool` has no method |
//! | `main:`, `member:` | The body of `app.Main.main(String[] a)`, and other members of that class |
//! | `app:` | Another class of the package `app` |
//! | `provider:` | A service, and the class that its file in `META-INF/services` names |
//! | `hidden: old` | The old library comes last on the class path |
//! | `flags:` | Further flags of `app` |
//! | `jvm:` | `runs`, `exits N`, or the simple name of what `main` throws |
//! | `finds:` | Each finding's severity and code, separated by commas. By default there is none |
//! | `says:` | A part of the summary |
//! | `links:` | The findings of `scan --check links`, if they are to be compared |

use std::fs;

use crate::support::{Output, Sandbox, zip};

const OLD_TOOL: &str = "public class Tool { public static void go() {} }";
const NEW_TOOL: &str = "public class Tool {}";

/// One program. Its packages have its number in their names, so that all are compiled together.
struct Program {
    title: String,
    number: usize,
    lines: Vec<(String, String)>,
}

impl Program {
    fn parse_all() -> Vec<Self> {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/checks/programs");
        let mut files: Vec<_> =
            fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
        files.sort();

        let mut programs: Vec<Self> = Vec::new();
        for file in files {
            let text = fs::read_to_string(file).unwrap().replace("\n    ", " ");
            for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
                if let Some(title) = line.strip_prefix("== ") {
                    let number = programs.len();
                    programs.push(Self { title: title.to_owned(), number, lines: Vec::new() });
                } else {
                    programs.last_mut().unwrap().add_line(line);
                }
            }
        }
        programs
    }

    fn add_line(&mut self, line: &str) {
        let (key, value) = line.split_once(':').unwrap();
        let mut value = value.trim().to_owned();
        for (package, separator) in [("dep", '.'), ("dep", '/'), ("app", '.'), ("app", '/')] {
            let numbered = format!("{package}{}{separator}", self.number);
            value = value.replace(&format!("{package}{separator}"), &numbered);
        }
        self.lines.push((key.to_owned(), value));
    }

    fn all(&self, key: &str) -> Vec<&str> {
        self.lines.iter().filter(|(own, _)| own == key).map(|(_, value)| value.as_str()).collect()
    }

    fn text(&self, key: &str) -> String {
        self.all(key).join(" ")
    }

    fn folder(&self) -> String {
        format!("programs/{}", self.number)
    }

    fn main_class(&self) -> String {
        format!("app{}.Main", self.number)
    }

    /// Writes the sources under `sources/old`, `sources/new` and `sources/app`.
    fn write_sources(&self, sandbox: &Sandbox) {
        let old = Some(self.all("old")).filter(|it| !it.is_empty()).unwrap_or(vec![OLD_TOOL]);
        let new = match self.all("new")[..] {
            [] => vec![NEW_TOOL],
            ["none"] => Vec::new(),
            ["same"] => old.clone(),
            ref classes => classes.to_vec(),
        };
        let main = format!(
            "public class Main {{ public static void main(String[] a) throws Throwable {{ {} }} {} }}",
            self.text("main"),
            self.text("member")
        );
        let app = [vec![main.as_str()], self.all("app")].concat();

        for (version, package, classes) in
            [("old", "dep", old), ("new", "dep", new), ("app", "app", app)]
        {
            for class in classes {
                let package = format!("{package}{}", self.number);
                let mut words = class.split(' ');
                words.find(|word| ["class", "interface", "@interface", "enum"].contains(word));
                let path = format!("sources/{version}/{package}/{}.java", words.next().unwrap());
                sandbox.write(path, format!("package {package}; {class}"));
            }
        }
    }

    fn pack(&self, sandbox: &Sandbox) {
        let mut providers = Vec::new();
        for line in self.all("provider") {
            let (service, class) = line.split_once(' ').unwrap();
            providers.push((format!("META-INF/services/{service}"), class.into()));
        }
        self.write_jar(sandbox, "app", "app", providers);
        self.write_jar(sandbox, "new", "dep", Vec::new());
        if self.text("hidden") == "old" {
            self.write_jar(sandbox, "old", "dep", Vec::new());
        }
    }

    fn write_jar(
        &self,
        sandbox: &Sandbox,
        version: &str,
        package: &str,
        mut files: Vec<(String, Vec<u8>)>,
    ) {
        let package = format!("{package}{}", self.number);
        let Ok(classes) = fs::read_dir(sandbox.path(format!("{version}/{package}"))) else {
            return;
        };
        for class in classes.map(Result::unwrap) {
            let path = format!("{package}/{}", class.file_name().display());
            files.push((path, fs::read(class.path()).unwrap()));
        }
        let entries: Vec<_> =
            files.iter().map(|(path, bytes)| (path.as_str(), &bytes[..])).collect();
        sandbox.write(format!("{}/{version}.jar", self.folder()), zip(&entries));
    }

    fn exits(&self) -> bool {
        self.text("jvm").starts_with("exits")
    }

    /// What the JVM does with it. `launched` is the output of `Launch`.
    fn outcome(&self, sandbox: &Sandbox, launched: &str) -> String {
        if self.exits() {
            let class_path = format!("{}/*", self.folder());
            let mut java = sandbox.command("java");
            return format!(
                "exits {}",
                Output::of(java.args(["-cp", &class_path, &self.main_class()])).status
            );
        }
        let start = format!("{} ", self.folder());
        launched.lines().find_map(|line| line.strip_prefix(&start)).unwrap().to_owned()
    }

    /// How `app` differs from what is expected of it, and from what the JVM does.
    fn check_app(&self, sandbox: &Sandbox, outcome: &str) -> Result<(), String> {
        let command = format!(
            "app {} --main {} --release 17 --all {}",
            self.folder(),
            self.main_class(),
            self.text("flags")
        );
        let output = sandbox.jarvet(command.trim_end());
        let headlines = output.stdout.lines().filter(|line| line.starts_with(&self.folder()));
        let found: Vec<_> = headlines
            .map(|line| line.split(": ").skip(1).take(2).collect::<Vec<_>>().join(" "))
            .collect();

        let is_right = self.text("jvm").split(" or ").any(|expected| expected == outcome)
            && output.status == i32::from(!matches!(outcome, "runs" | "exits 0"))
            && found.join(", ") == self.text("finds")
            && output.stdout.contains(&self.text("says"));
        if is_right {
            Ok(())
        } else {
            Err(format!("the JVM: {outcome}\n{}{}", output.stdout, output.stderr))
        }
    }

    fn check_links(&self, sandbox: &Sandbox) -> Result<(), String> {
        let [expected] = self.all("links")[..] else { return Ok(()) };
        let scan =
            format!("scan {} --scope classpath --strategy jvm --check links -o out", self.folder());
        sandbox.jarvet(&scan);
        let found = sandbox.select("out/findings", "severity code").join(", ");
        if found == expected { Ok(()) } else { Err(format!("--check links finds: {found}")) }
    }
}

fn compile(sandbox: &Sandbox, version: &str) {
    let javac = format!(
        "javac -J-XX:TieredStopAtLevel=1 -nowarn -proc:none -cp old -d {version} sources/{version}/*/*.java"
    );
    sandbox.bash(&javac).expect(0);
}

#[test]
fn the_status_is_1_exactly_where_the_jvm_fails() {
    let sandbox = Sandbox::new();
    let programs = Program::parse_all();
    for program in &programs {
        program.write_sources(&sandbox);
    }
    sandbox.write("sources/app/launcher/Launch.java", include_str!("../../checks/Launch.java"));
    for version in ["old", "new", "app"] {
        compile(&sandbox, version);
    }

    let mut java = sandbox.command("java");
    java.args(["-XX:TieredStopAtLevel=1", "-cp", "app", "Launch"]);
    for program in &programs {
        program.pack(&sandbox);
        if !program.exits() {
            java.args([program.folder(), program.main_class()]);
        }
    }
    let launched = Output::of(&mut java).expect(0).stdout;

    let mut differences = Vec::new();
    for program in &programs {
        let outcome = program.outcome(&sandbox, &launched);
        if let Err(difference) =
            program.check_app(&sandbox, &outcome).and(program.check_links(&sandbox))
        {
            differences.push(format!("== {}\n{difference}", program.title));
        }
    }
    assert!(programs.len() > 100, "the programs were not found");
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
