//! `--baseline`, and running again into one folder. Every report is compared with a clean scan of
//! the same input.

use std::fs;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use zip::CompressionMethod::Stored;
use zip::write::SimpleFileOptions;

use crate::assertions::{assert_contains, assert_has_row};
use crate::repository::{SUB_STANDS_ALONE, broken, dependency, file};
use crate::support::{JARVET, Sandbox, class, converter, jar, java_home, zip, zip_with};

const NONE: [&str; 0] = [];

/// How the lines of a summary start that tell of the run and not of its results.
const LINES_ABOUT_THE_RUN: [&str; 5] =
    ["Scanned", "Reused", "Tables", "For a page", "The times include"];

/// The lines of a summary that reuse must not change, without their times.
fn lasting_lines(summary: &str) -> Vec<&str> {
    let mut lines = Vec::new();
    for line in summary.lines() {
        if LINES_ABOUT_THE_RUN.iter().any(|start| line.starts_with(start)) {
            continue;
        }
        let without_time = match line.strip_suffix(" ms") {
            Some(row) => row.rsplit_once(' ').unwrap().0,
            None => line,
        };
        lines.push(without_time.trim());
    }
    lines
}

/// Scans into `out`, asserts that this gives what a clean scan does, and returns the archives that
/// were verified and not reused.
#[track_caller]
pub fn update(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    fs::remove_dir_all(sandbox.path("clean")).ok();
    let clean = sandbox.jarvet(&format!("scan {arguments} -o clean"));
    let updated = sandbox.jarvet(&format!("scan {arguments} -o out")).expect(clean.status);

    assert_eq!(lasting_lines(&updated.stdout), lasting_lines(&clean.stdout));
    assert_eq!(sandbox.lasting_rows("out"), sandbox.lasting_rows("clean"));
    assert_eq!(sandbox.select("out/runs", "complete"), ["true"]);
    sandbox.verified("out")
}

/// The files of a table of the report `out`.
fn parts(sandbox: &Sandbox, table: &str) -> Vec<PathBuf> {
    let entries = sandbox.path("out").join(table).read_dir().unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn an_update_verifies_what_changed_and_what_depends_on_it() {
    let sandbox = Sandbox::with_repository();
    let classes = [broken("Z", 0), broken("A", 0), converter("Open", "X", "Y")];
    sandbox.publish("bad", "1", "", &classes.concat());
    assert_eq!(update(&sandbox, "m").len(), 4);
    assert_eq!(update(&sandbox, "m"), NONE);
    assert_eq!(
        sandbox.select("out/earlier_runs", "run_id")[..],
        sandbox.select("out/archives", "run_id")[..1]
    );

    sandbox.write(file("lib", "1") + ".jar", jar(SUB_STANDS_ALONE));
    assert_eq!(update(&sandbox, "m"), ["app-1.jar", "lib-1.jar", "middle-1.jar"]);
    assert_has_row(&sandbox.select("out/classes", "class verdict"), "App invalid");

    sandbox.publish("middle", "1", &dependency("lib", "2", ""), ".class public Middle\n");
    assert_eq!(update(&sandbox, "m"), ["app-1.jar", "middle-1.jar"]);

    // A dependency that was absent appears.
    sandbox.publish("lib", "2", "", SUB_STANDS_ALONE);
    assert_eq!(update(&sandbox, "m"), ["app-1.jar", "lib-2.jar", "middle-1.jar"]);

    // A checksum concerns its own jar, and not those that depend on it.
    sandbox.write(file("lib", "2") + ".jar.sha1", "0".repeat(40));
    assert_eq!(update(&sandbox, "m"), ["lib-2.jar"]);

    fs::remove_dir_all(sandbox.path("m/org/demo/bad")).unwrap();
    assert_eq!(update(&sandbox, "m"), NONE);

    fs::rename(sandbox.path("m"), sandbox.path("moved")).unwrap();
    assert_eq!(update(&sandbox, "moved"), NONE);
    assert_eq!(update(&sandbox, "moved moved/org/demo/app").len(), 1);
    update(&sandbox, "moved moved/org/demo/app");
}

/// Holds `app.jar`, whose verdict depends on the classes of `lib.jar`.
fn with_app_and_library() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("app.jar", jar(&converter("App", "Sub", "Base")));
    sandbox.write("lib.jar", jar(SUB_STANDS_ALONE));
    sandbox
}

#[test]
fn nothing_is_reused_from_a_scan_with_other_options() {
    let sandbox = with_app_and_library();
    for flags in [
        "--release 11",
        "--strategy jvm",
        "--detail method",
        "--max-method-work 1",
        "--classpath lib.jar",
        "--fresh",
    ] {
        update(&sandbox, "app.jar");
        assert_eq!(update(&sandbox, &format!("app.jar {flags}")), ["app.jar"], "{flags}");
    }

    let with_jdk = format!("app.jar --jdk {}", java_home().display());
    assert_eq!(update(&sandbox, &with_jdk), ["app.jar"]);
    assert_eq!(update(&sandbox, &with_jdk), NONE);
}

#[test]
fn a_jar_is_reused_until_its_class_path_changes() {
    let sandbox = with_app_and_library();
    for arguments in ["app.jar --classpath lib.jar", "app.jar lib.jar --scope classpath"] {
        sandbox.write("lib.jar", jar(SUB_STANDS_ALONE));
        update(&sandbox, arguments);
        // These flags cannot change a row.
        assert_eq!(update(&sandbox, &format!("{arguments} --jobs 1 --fail-on never")), NONE);

        sandbox.write("lib.jar", jar(".class public Sub\n"));
        assert_eq!(update(&sandbox, arguments)[0], "app.jar");
    }
}

#[test]
fn folders_and_nested_archives_are_reused_whole_and_unreadable_files_never() {
    let sandbox = Sandbox::new();
    sandbox.write("in/A.class", class(".class A"));
    sandbox.write("in/app.war", zip(&[("WEB-INF/lib/a.jar", &jar(&broken("B", 0)))]));
    sandbox.write("in/cut.jar", "PK");

    for arguments in ["in", "in --scope classpath"] {
        update(&sandbox, arguments);
        assert_eq!(update(&sandbox, arguments), ["cut.jar"]);
    }

    update(&sandbox, "in");
    sandbox.write("in/A.class", class(&broken("A", 0)));
    assert_eq!(update(&sandbox, "in"), ["in", "cut.jar"]);

    fs::rename(sandbox.path("in"), sandbox.path("moved")).unwrap();
    assert_eq!(update(&sandbox, "moved"), ["cut.jar"]);
}

#[test]
fn size_and_time_spare_reading_unless_asked() {
    let sandbox = Sandbox::new();
    // The class is stored, so the jar has the same size with either instruction.
    let stored = SimpleFileOptions::DEFAULT.compression_method(Stored);
    let write_jar = |instruction: &str, modified_seconds| {
        let class = class(&broken("A", 0).replace("pop", instruction));
        sandbox.write("a.jar", zip_with(&[("A.class", &class)], stored));
        sandbox.set_time("a.jar", modified_seconds);
    };
    write_jar("nop", 1000);
    sandbox.jarvet("scan a.jar -o out").expect(0);

    // The same content with another time is recognised by its hash.
    write_jar("nop", 2000);
    assert_eq!(update(&sandbox, "a.jar"), NONE);

    // Other content with the same size and time is noticed only with `--rehash`.
    write_jar("pop", 2000);
    sandbox.jarvet("scan a.jar -o out").expect(0);
    sandbox.jarvet("scan a.jar -o out --rehash").expect(1);
    assert_eq!(update(&sandbox, "a.jar"), NONE);
}

#[test]
fn only_new_findings_fail_a_run_with_a_baseline() {
    let sandbox = Sandbox::with_repository();
    sandbox.publish("bad", "1", "", &broken("Old", 0));
    sandbox.jarvet("scan m -o one --strategy jvm").expect(1);
    let before = sandbox.lasting_rows("one");

    let second = sandbox.jarvet("scan m -o two --baseline one --strategy jvm").expect(0).stdout;
    assert_contains(&second, "0 new, 1 known");
    assert_eq!(sandbox.lasting_rows("one"), before);

    // The new report has its own copy of every reused row.
    fs::remove_dir_all(sandbox.path("one")).unwrap();
    let known: Vec<_> =
        before.iter().map(|row| row.replace(r#""known": "false""#, r#""known": "true""#)).collect();
    assert_eq!(sandbox.lasting_rows("two"), known);
    assert_eq!(sandbox.verified("two"), NONE);

    // A finding stays known when its offset changes and the mirror moves.
    sandbox.publish("bad", "1", "", &(broken("Old", 3) + &broken("Young", 0)));
    fs::rename(sandbox.path("m"), sandbox.path("moved")).unwrap();
    for _ in 0..2 {
        let third = sandbox.jarvet("scan moved -o three --baseline two --strategy jvm").expect(1);
        assert_contains(&third.stdout, "Young.class");
        assert!(!third.stdout.contains("Old.class"), "{}", third.stdout);
        let findings = sandbox.select("three/findings", "class offset known");
        assert_eq!(findings, ["Old 3 true", "Young 0 false"]);
    }

    // A report may be its own baseline, however it is spelled, and even before it exists.
    sandbox.jarvet("scan moved -o two --baseline two").expect(1);
    sandbox.jarvet("scan moved -o two --baseline ./two/").expect(0);
    sandbox.jarvet("scan moved -o first --baseline first").expect(1);

    sandbox.assert_error("scan moved -o four --baseline moved", "no runs table");
    assert!(!sandbox.path("four").exists());
}

#[test]
fn leftovers_and_damaged_parts_are_replaced() {
    let sandbox = Sandbox::with_repository();
    update(&sandbox, "m");

    for part in parts(&sandbox, "archives") {
        fs::remove_file(part).unwrap();
    }
    sandbox.write("out/classes/.part-0-00000.tmp", "half");
    assert_eq!(update(&sandbox, "m").len(), 3);
    assert_eq!(parts(&sandbox, "classes").len(), 1);

    for part in parts(&sandbox, "timings") {
        fs::write(part, "").unwrap();
    }
    assert_eq!(update(&sandbox, "m").len(), 3);
}

#[test]
fn nights_do_not_pile_up_parts() {
    let sandbox = Sandbox::new();
    for night in 0..12 {
        sandbox.write(format!("in/{night}.jar"), jar(&broken("A", night)));
        sandbox.jarvet("scan in -o out").expect(1);
    }

    assert!(parts(&sandbox, "classes").len() < 9);
    assert_eq!(update(&sandbox, "in"), NONE);
}

/// Each night publishes a broken jar and replaces a dependency, and its first attempt is killed.
#[test]
fn kills_lose_no_rows_double_none_and_hide_no_new_finding() {
    let sandbox = Sandbox::with_repository();
    let mut random = fastrand::Rng::with_seed(5);
    let nightly = "scan m -o out --baseline out --strategy jvm";
    let classes = || sandbox.select("out/classes", "archive entry verdict");

    // The kills are spread over the time that a scan takes on this machine.
    sandbox.jarvet(nightly).expect(0);
    let started = Instant::now();
    sandbox.jarvet(nightly).expect(0);
    let duration = started.elapsed();

    for night in 0..20 {
        let last_run = sandbox.select("out/runs", "run_id").remove(0);
        let middle = format!(".class Middle{night}");
        sandbox.publish("bad", &night.to_string(), "", &broken("Bad", night));
        sandbox.publish("middle", "1", &dependency("lib", "1", ""), &middle);

        let mut child =
            sandbox.command(JARVET).args(nightly.split(' ')).stdout(Stdio::null()).spawn().unwrap();
        std::thread::sleep(duration.mul_f64(1.5 * random.f64()));
        child.kill().unwrap();
        child.wait().unwrap();

        // The night's finding is known only if the killed scan had finished.
        let runs = sandbox.rows("out/runs");
        let is_complete = runs.iter().all(|run| run["complete"] == "true");
        if is_complete && runs[0]["run_id"] != last_run {
            let after_kill = classes();
            sandbox.jarvet(nightly).expect(0);
            assert_eq!(classes(), after_kill);
        } else {
            sandbox.jarvet(nightly).expect(1);
        }
        assert_eq!(update(&sandbox, "m --strategy jvm"), NONE);
    }
}

const JARS: usize = 1000;
const CLASSES_PER_JAR: usize = 200;

/// Holds in `in` so many classes that a test can stop their scan halfway.
fn with_many_jars() -> Sandbox {
    let classes: String =
        (0..CLASSES_PER_JAR).map(|number| converter(&format!("C{number}"), "A", "A")).collect();
    let sandbox = Sandbox::new();
    sandbox.write("one.jar", jar(&classes));
    fs::create_dir(sandbox.path("in")).unwrap();
    for number in 0..JARS {
        fs::hard_link(sandbox.path("one.jar"), sandbox.path(format!("in/{number}.jar"))).unwrap();
    }
    sandbox
}

#[test]
fn a_signal_stops_a_scan_that_holds_its_folder_and_the_next_goes_on() {
    let sandbox = with_many_jars();
    for (signal, out) in [(Signal::INT, "a"), (Signal::TERM, "b")] {
        let scan = format!("scan in --strategy jvm --jobs 1 -o {out}");
        let diff = format!("diff {out} {out}");
        let child =
            sandbox.command(JARVET).args(scan.split(' ')).stderr(Stdio::piped()).spawn().unwrap();
        while sandbox.path(out).join("classes").read_dir().map_or(0, Iterator::count) == 0 {
            std::thread::sleep(Duration::from_millis(1));
        }

        // Nothing is asserted while the scan is paused, because a failure would leave it so.
        let send = |signal| kill_process(Pid::from_child(&child), signal).unwrap();
        send(Signal::STOP);
        let second_scan = sandbox.jarvet(&scan);
        let early_diff = sandbox.jarvet(&diff);
        send(signal);
        send(Signal::CONT);
        assert_contains(&second_scan.expect(2).stderr, "is writing to it");
        assert_contains(&early_diff.expect(2).stderr, "is writing to it");

        let stopped = child.wait_with_output().unwrap();
        assert_eq!(stopped.status.code(), Some(2));
        assert_contains(&String::from_utf8_lossy(&stopped.stderr), "run it again");
        sandbox.assert_error(&diff, "unfinished");

        let kept = sandbox.rows(&format!("{out}/archives")).len();
        assert!(kept > 0);
        assert_eq!(sandbox.rows(&format!("{out}/classes")).len(), CLASSES_PER_JAR * kept);

        sandbox.jarvet(&scan).expect(0);
        assert_eq!(sandbox.verified(out).len(), JARS - kept);
    }
}
