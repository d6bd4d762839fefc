//! `--shard` and `--files-from`. Every report is compared with one scan of the same input.

use std::fs;
use std::process::Stdio;

use crate::repository::{broken, dependency, file};
use crate::support::{JARVET, Output, Sandbox, class, converter, jar};

impl Sandbox {
    /// Artifacts that need each other, enough for every one of a few shards to get some.
    pub fn with_mirror() -> Self {
        let sandbox = Self::with_repository();
        for number in 0..12 {
            let user = converter(&format!("User{number}"), "Sub", "Base");
            sandbox.publish(&format!("user{number}"), "1", &dependency("lib", "1", ""), &user);
        }
        sandbox.publish("bad", "1", "", &broken("Bad", 0));
        sandbox
    }

    /// Starts them all at once, and returns their exit statuses, sorted.
    fn all_at_once(&self, commands: impl Iterator<Item = String>) -> Vec<i32> {
        let mut children = Vec::new();
        for arguments in commands {
            let mut command = self.command(JARVET);
            command.args(arguments.split(' ')).stdout(Stdio::null());
            children.push(command.spawn().unwrap());
        }

        let mut statuses = Vec::new();
        for mut child in children {
            statuses.push(child.wait().unwrap().code().unwrap());
        }
        statuses.sort_unstable();
        statuses
    }

    /// Runs all `count` shards of a scan at once, and returns their exit statuses, sorted.
    fn shards(&self, count: u32, arguments: &str) -> Vec<i32> {
        self.all_at_once(
            (0..count).map(|index| format!("scan {arguments} --shard {index}/{count}")),
        )
    }

    #[track_caller]
    fn assert_equals_one_scan(&self, report: &str, arguments: &str) {
        fs::remove_dir_all(self.path("one")).ok();
        self.jarvet(&format!("scan {arguments} -o one"));

        // The one scan has no baseline, so it knows no finding.
        let rows = |report| {
            let rows = self.lasting_rows(report).join("\n");
            rows.replace(r#""known": "true""#, r#""known": "false""#)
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
        let arguments = format!("m --scope {scope} -o {scope}");
        let mut statuses = sandbox.shards(5, &arguments);

        // Only the shards that have a fault fail.
        statuses.dedup();
        assert_eq!(statuses, [0, 1]);
        sandbox.assert_equals_one_scan(scope, &format!("m --scope {scope}"));
        let runs = format!("{scope}/runs");
        assert_eq!(sandbox.select(&runs, "shard shards"), ["0 5", "1 5", "2 5", "3 5", "4 5"]);
        assert!(!sandbox.select(&runs, "archives").contains(&"0".to_owned()));

        sandbox.shards(5, &arguments);
        assert_eq!(sandbox.verified(scope), ["cut.jar"]);
    }
}

#[test]
fn a_report_knows_which_shards_it_lacks() {
    let sandbox = Sandbox::with_mirror();
    let scan =
        |flags: &str| sandbox.jarvet(&format!("scan m -o out --fail-on never {flags}")).expect(0);
    let assert_complete = || sandbox.jarvet("diff out out").expect(0);
    let assert_lacks = |shards: &str| {
        let message = sandbox.jarvet("diff out out").expect(2).stderr;
        assert!(message.ends_with(&format!(": {shards}\n")), "{message}");
    };

    scan("--shard 1/3");
    assert_lacks("0, 2");

    scan("--shard 0/3");
    scan("--shard 2/3");
    assert_complete();

    // Shards with other options, or of another batch, belong to another scan.
    scan("--shard 2/3 --strategy jvm");
    assert_lacks("0, 1");

    sandbox.shards(3, "m -o out --batch monday");
    assert_complete();

    scan("--shard 0/3 --batch tuesday");
    assert_lacks("1, 2");
}

#[test]
fn a_shard_that_cannot_exist_is_refused() {
    let sandbox = Sandbox::with_mirror();
    for shard in ["3/3", "1", "0/0", "a/b"] {
        sandbox.assert_error(&format!("scan m --shard {shard}"), "from 0 to N-1");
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
    assert_eq!(sandbox.verified("next").len(), 0);
    assert_eq!(sandbox.select("next/runs", "shard"), ["NULL"]);
    sandbox.assert_equals_one_scan("next", "moved");
}

#[test]
fn a_shard_that_runs_twice_in_a_batch_is_done_once_and_fails_both_times() {
    let sandbox = Sandbox::with_mirror();
    let attempts = (0..9)
        .map(|attempt| format!("scan m -o out --baseline out --batch b --shard {}/3", attempt % 3));

    let statuses = sandbox.all_at_once(attempts);

    // One of the three shards has the broken jar.
    assert_eq!(statuses, [0, 0, 0, 0, 0, 0, 1, 1, 1]);
    assert_eq!(sandbox.verified("out").len(), 16);
    sandbox.assert_equals_one_scan("out", "m");
}

#[test]
fn a_shard_at_work_admits_its_siblings_and_no_one_else() {
    let sandbox = Sandbox::with_mirror();
    sandbox.shards(3, "m -o out");
    // Holding these two files stands in for a running shard 0 of 3.
    let locks =
        ["3", "0of3"].map(|name| fs::File::open(sandbox.path("out/.locks").join(name)).unwrap());
    for lock in &locks {
        lock.lock_shared().unwrap();
    }

    sandbox.assert_error("scan m -o out", "is writing");
    sandbox.assert_error("scan m -o out --shard 0/3", "is writing");
    sandbox.assert_error("scan m -o out --shard 1/2", "is writing");
    sandbox.assert_error("diff out out", "is writing");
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
    sandbox.assert_error("scan m other -o out", "--fresh");
    sandbox.assert_error("scan m -o out --shard 0/2", "--fresh");
    sandbox.assert_error("scan --files-from none -o out", "--fresh");
    sandbox.assert_error("scan m -o new --baseline out", "--fresh");
    sandbox.jarvet("diff out out").expect(0);
    assert_eq!(sandbox.lasting_rows("out"), before);

    // The user has to say only once that the mirror is meant to be empty.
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
        "# tonight\r\n\
         \r\n\
         \x20{app} \r\n\
         \"a b.jar\"\r\n\
         org.demo:lib:1\r\n\
         m/org/demo/middle\r\n\
         {app}\r\n"
    );
    let with_byte_order_mark = format!("\u{feff}{text}");
    let utf16: Vec<_> = with_byte_order_mark.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let print0 = format!("{app}\0a b.jar\0org.demo:lib:jar:1:compile\0m/org/demo/middle\0");

    for list in [text.as_bytes(), with_byte_order_mark.as_bytes(), &utf16, print0.as_bytes()] {
        sandbox.write("list", list);
        let mut command = sandbox.command(JARVET);
        command.args("scan --files-from - --repository m -o out".split(' '));
        command.stdin(fs::File::open(sandbox.path("list")).unwrap());

        Output::of(&mut command).expect(0);

        let classes = ["A valid", "App valid", "Base valid", "Middle valid", "Sub valid"];
        assert_eq!(sandbox.select("out/classes", "class verdict"), classes);
    }
}

#[test]
fn what_a_list_names_and_is_absent_is_unreadable() {
    let sandbox = Sandbox::with_repository();
    sandbox.write("list", "gone.jar\norg.demo:gone:1\n");

    sandbox.jarvet("scan m --files-from list -o out").expect(1);

    let expected = ["gone.jar unreadable".to_owned(), file("gone", "1") + ".jar unreadable"];
    assert_eq!(sandbox.select("out/archives", "archive status"), expected);
}

#[test]
fn a_coordinate_needs_a_repository() {
    Sandbox::with_repository().assert_error("scan org.demo:lib:1", "--repository");
}

#[test]
fn a_list_that_cannot_be_read_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("a b.jar", jar(".class A"));
    sandbox.write("list", b"a b.jar\ncaf\xe9.jar\n");

    sandbox.assert_error("scan --files-from list", "line 2: it is not UTF-8");
    sandbox.assert_error("scan --files-from absent", "the list absent");
}
