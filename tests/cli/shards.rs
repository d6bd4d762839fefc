//! `--shard` and `--files-from`. The measure of every report is one scan of the same input.

use std::fs;
use std::process::Stdio;

use crate::repository::{broken, dependency, file};
use crate::support::{JARVET, Output, Sandbox, class, converter, jar};

impl Sandbox {
    /// Artifacts that need each other, enough for every one of a few shards to get some.
    pub fn with_mirror() -> Self {
        let sandbox = Self::with_repository();
        for number in 0..12 {
            let name = format!("User{number}");
            sandbox.publish(
                &format!("user{number}"),
                "1",
                &dependency("lib", "1", ""),
                &converter(&name, "Sub", "Base"),
            );
        }
        sandbox.publish("bad", "1", "", &broken("Bad", 0));
        sandbox
    }

    /// Starts them all at once, and returns their exit statuses, sorted.
    fn all_at_once(&self, commands: impl Iterator<Item = String>) -> Vec<i32> {
        let start = |command: String| {
            self.command(JARVET).args(command.split(' ')).stdout(Stdio::null()).spawn().unwrap()
        };
        let children: Vec<_> = commands.map(start).collect();
        let mut statuses: Vec<_> =
            children.into_iter().map(|mut child| child.wait().unwrap().code().unwrap()).collect();
        statuses.sort_unstable();
        statuses
    }

    fn shards(&self, count: u32, arguments: &str) -> Vec<i32> {
        self.all_at_once(
            (0..count).map(|index| format!("scan {arguments} --shard {index}/{count}")),
        )
    }

    #[track_caller]
    fn assert_equals_one_scan(&self, report: &str, arguments: &str) {
        fs::remove_dir_all(self.path("one")).ok();
        self.jarvet(&format!("scan {arguments} -o one"));
        let rows = |report| {
            self.lasting_rows(report)
                .join("\n")
                .replace(r#""known": "true""#, r#""known": "false""#)
        };
        assert_eq!(rows(report), rows("one"));
        self.jarvet(&format!("diff one {report}")).expect(0);
    }
}

#[test]
fn shards_in_one_folder_give_the_rows_of_one_scan() {
    let sandbox = Sandbox::with_mirror();
    sandbox.write("m/Loose.class", class(".class Loose"));
    sandbox.write("m/cut.jar", "PK");
    for scope in ["auto", "classpath"] {
        let statuses = sandbox.shards(5, &format!("m --scope {scope} -o {scope}"));
        assert!(
            statuses.contains(&0) && statuses.contains(&1) && !statuses.contains(&2),
            "{statuses:?}"
        );
        sandbox.assert_equals_one_scan(scope, &format!("m --scope {scope}"));
        assert_eq!(
            sandbox.select(&format!("{scope}/runs"), "shard shards"),
            ["0 5", "1 5", "2 5", "3 5", "4 5"]
        );
        assert!(!sandbox.select(&format!("{scope}/runs"), "archives").contains(&"0".to_owned()));
        sandbox.shards(5, &format!("m --scope {scope} -o {scope}"));
        assert_eq!(sandbox.verified(scope), ["cut.jar"]);
    }
}

#[test]
fn a_report_knows_which_shards_it_lacks() {
    let sandbox = Sandbox::with_mirror();
    let scan =
        |flags: &str| sandbox.jarvet(&format!("scan m -o out --fail-on never {flags}")).expect(0);
    let lacks = |shards: &str| {
        let message = sandbox.jarvet("diff out out").expect(2).stderr;
        assert!(message.ends_with(&format!(": {shards}\n")), "{message}");
    };
    scan("--shard 1/3");
    lacks("0, 2");
    scan("--shard 0/3");
    scan("--shard 2/3");
    sandbox.jarvet("diff out out").expect(0);
    scan("--shard 2/3 --strategy jvm");
    lacks("0, 1");
    sandbox.shards(3, "m -o out --batch monday");
    sandbox.jarvet("diff out out").expect(0);
    scan("--shard 0/3 --batch tuesday");
    lacks("1, 2");
    for wrong in ["3/3", "1", "0/0", "a/b"] {
        assert!(
            sandbox
                .jarvet(&format!("scan m --shard {wrong}"))
                .expect(2)
                .stderr
                .contains("from 0 to N-1")
        );
    }
}

#[test]
fn nights_and_other_numbers_of_shards_keep_rows_and_known_findings() {
    let sandbox = Sandbox::with_mirror();
    let nightly = "m -o out --baseline out";
    sandbox.jarvet(&format!("scan {nightly}")).expect(1);
    assert_eq!(sandbox.shards(3, nightly), [0; 3]);
    assert_eq!(sandbox.verified("out").len(), 0);
    sandbox.assert_equals_one_scan("out", "m");

    sandbox.publish("worse", "1", "", &broken("Worse", 0));
    fs::remove_dir_all(sandbox.path("m/org/demo/user3")).unwrap();
    fs::rename(sandbox.path("m"), sandbox.path("moved")).unwrap();
    assert_eq!(sandbox.shards(3, "moved -o out --baseline out"), [0, 0, 1]);
    assert_eq!(sandbox.verified("out"), ["worse-1.jar"]);
    sandbox.assert_equals_one_scan("out", "moved");

    sandbox.jarvet("scan moved -o out --baseline out --shard 0/2").expect(0);
    sandbox.jarvet("diff out out").expect(2);
    sandbox.jarvet("scan moved -o out --baseline out --shard 1/2").expect(0);
    sandbox.assert_equals_one_scan("out", "moved");
    assert_eq!(sandbox.shards(2, "moved -o next --baseline out"), [0; 2]);
    sandbox.jarvet("scan moved -o next --baseline next").expect(0);
    assert_eq!(
        (sandbox.verified("next").len(), sandbox.select("next/runs", "shard")),
        (0, vec!["NULL".to_owned()])
    );
    sandbox.assert_equals_one_scan("next", "moved");
}

#[test]
fn a_shard_that_runs_twice_in_a_batch_is_done_once_and_fails_both_times() {
    let sandbox = Sandbox::with_mirror();
    let attempts = (0..9)
        .map(|attempt| format!("scan m -o out --baseline out --batch b --shard {}/3", attempt % 3));
    assert_eq!(sandbox.all_at_once(attempts), [0, 0, 0, 0, 0, 0, 1, 1, 1]);
    assert_eq!(sandbox.verified("out").len(), 16);
    sandbox.assert_equals_one_scan("out", "m");
}

#[test]
fn a_shard_at_work_admits_its_siblings_and_no_one_else() {
    let sandbox = Sandbox::with_mirror();
    sandbox.shards(3, "m -o out");
    let held =
        ["3", "0of3"].map(|name| fs::File::open(sandbox.path("out/.locks").join(name)).unwrap());
    held.iter().for_each(|lock| lock.lock_shared().unwrap());
    for rival in
        ["scan m -o out", "scan m -o out --shard 0/3", "scan m -o out --shard 1/2", "diff out out"]
    {
        assert!(sandbox.jarvet(rival).expect(2).stderr.contains("is writing"), "{rival}");
    }
    sandbox.jarvet("scan m -o out --shard 1/3 --fail-on never").expect(0);
}

#[test]
fn a_mirror_that_has_become_empty_does_not_empty_the_report() {
    let sandbox = Sandbox::with_repository();
    sandbox.write("other/a.jar", jar(".class A"));
    sandbox.write("none", "");
    sandbox.jarvet("scan m other -o out").expect(0);
    let before = sandbox.lasting_rows("out");
    fs::remove_dir_all(sandbox.path("m/org")).unwrap();
    for arguments in [
        "m other -o out",
        "m -o out --shard 0/2",
        "--files-from none -o out",
        "m -o new --baseline out",
    ] {
        assert!(
            sandbox.jarvet(&format!("scan {arguments}")).expect(2).stderr.contains("--fresh"),
            "{arguments}"
        );
    }
    sandbox.jarvet("diff out out").expect(0);
    assert_eq!(sandbox.lasting_rows("out"), before);
    sandbox.jarvet("scan m other -o out --fresh").expect(0);
    sandbox.jarvet("scan m other -o out").expect(0);
    assert_eq!(sandbox.rows("out/archives").len(), 1);
}

#[test]
fn lists_name_files_folders_and_coordinates() {
    let sandbox = Sandbox::with_repository();
    sandbox.write("a b.jar", jar(".class A"));
    let app = file("app", "1") + ".jar";
    let text = format!(
        "# tonight\r\n\r\n {app} \r\n\"a b.jar\"\r\norg.demo:lib:1\r\nm/org/demo/middle\r\n{app}\r\n"
    );
    let utf16: Vec<_> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let print0 = format!("{app}\0a b.jar\0org.demo:lib:jar:1:compile\0m/org/demo/middle\0");
    for list in [
        text.clone().into_bytes(),
        format!("\u{feff}{text}").into_bytes(),
        utf16,
        print0.into_bytes(),
    ] {
        sandbox.write("list", list);
        let mut command = sandbox.command(JARVET);
        command.args("scan --files-from - --repository m -o out".split(' '));
        Output::of(command.stdin(fs::File::open(sandbox.path("list")).unwrap())).expect(0);
        assert_eq!(
            sandbox.select("out/classes", "class verdict").join(","),
            "A valid,App valid,Base valid,Middle valid,Sub valid"
        );
    }
    sandbox.write("list", "gone.jar\norg.demo:gone:1\n");
    sandbox.jarvet("scan m --files-from list -o out").expect(1);
    assert_eq!(
        sandbox.select("out/archives", "archive status"),
        ["gone.jar unreadable".to_owned(), file("gone", "1") + ".jar unreadable"]
    );
    assert!(sandbox.jarvet("scan org.demo:lib:1").expect(2).stderr.contains("--repository"));
    sandbox.write("list", b"a b.jar\ncaf\xe9.jar\n");
    assert!(
        sandbox
            .jarvet("scan --files-from list")
            .expect(2)
            .stderr
            .contains("line 2: it is not UTF-8")
    );
    assert!(
        sandbox.jarvet("scan --files-from absent").expect(2).stderr.contains("the list absent")
    );
}
