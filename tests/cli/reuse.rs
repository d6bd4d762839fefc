//! `--baseline`, and running again into one folder. The measure of every report is a clean scan of the same input.

use std::fs;
use std::process::Stdio;
use std::time::Instant;

use rustix::process::{Pid, Signal, kill_process};
use zip::CompressionMethod::Stored;
use zip::write::SimpleFileOptions;

use crate::repository::{SUB_STANDS_ALONE, broken, dependency, file};
use crate::support::{JARVET, Sandbox, class, converter, jar, java_home, zip, zip_with};

const NONE: [&str; 0] = [];

/// Scans into `out`, and returns the archives that were verified for it.
#[track_caller]
fn update(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    fs::remove_dir_all(sandbox.path("clean")).ok();
    let [clean, updated] =
        ["clean", "out"].map(|report| sandbox.jarvet(&format!("scan {arguments} -o {report}")));
    let summary = |text: &str| -> Vec<String> {
        let lasting = text.lines().filter(|line| {
            !["Scanned", "Reused", "Tables", "For a page", "The times include"]
                .iter()
                .any(|word| line.starts_with(word))
        });
        lasting
            .map(|line| {
                line.strip_suffix(" ms")
                    .map_or(line, |row| row.rsplit_once(' ').unwrap().0)
                    .trim()
                    .to_owned()
            })
            .collect()
    };
    assert_eq!(summary(&updated.expect(clean.status).stdout), summary(&clean.stdout));
    assert_eq!(sandbox.lasting_rows("out"), sandbox.lasting_rows("clean"));
    assert_eq!(sandbox.select("out/runs", "complete"), ["true"]);
    sandbox.verified("out")
}

#[test]
fn an_update_verifies_what_changed_and_what_depends_on_it() {
    let sandbox = Sandbox::with_repository();
    sandbox.publish(
        "bad",
        "1",
        "",
        &(broken("Z", 0) + &broken("A", 0) + &converter("Open", "X", "Y")),
    );
    assert_eq!(update(&sandbox, "m").len(), 4);
    assert_eq!(update(&sandbox, "m"), NONE);
    assert_eq!(
        sandbox.select("out/earlier_runs", "run_id")[..],
        sandbox.select("out/archives", "run_id")[..1]
    );

    sandbox.write(file("lib", "1") + ".jar", jar(SUB_STANDS_ALONE));
    assert_eq!(update(&sandbox, "m"), ["app-1.jar", "lib-1.jar", "middle-1.jar"]);
    assert!(sandbox.select("out/classes", "class verdict").contains(&"App invalid".to_owned()));

    sandbox.publish("middle", "1", &dependency("lib", "2", ""), ".class public Middle\n");
    assert_eq!(update(&sandbox, "m"), ["app-1.jar", "middle-1.jar"]);
    sandbox.publish("lib", "2", "", SUB_STANDS_ALONE);
    assert_eq!(update(&sandbox, "m"), ["app-1.jar", "lib-2.jar", "middle-1.jar"]);
    sandbox.write(file("lib", "2") + ".jar.sha1", "0".repeat(40));
    assert_eq!(update(&sandbox, "m"), ["lib-2.jar"]);
    fs::remove_dir_all(sandbox.path("m/org/demo/bad")).unwrap();
    assert_eq!(update(&sandbox, "m"), NONE);

    fs::rename(sandbox.path("m"), sandbox.path("moved")).unwrap();
    assert_eq!(update(&sandbox, "moved"), NONE);
    assert_eq!(update(&sandbox, "moved moved/org/demo/app").len(), 1);
    update(&sandbox, "moved moved/org/demo/app");
}

#[test]
fn options_and_the_class_path_are_part_of_the_key() {
    let sandbox = Sandbox::new();
    sandbox.write("app.jar", jar(&converter("App", "Sub", "Base")));
    sandbox.write("lib.jar", jar(SUB_STANDS_ALONE));
    let flags = [
        "--release 11",
        "--strategy jvm",
        "--detail method",
        "--max-method-work 1",
        "--classpath lib.jar",
        "--fresh",
    ];
    for flags in flags {
        update(&sandbox, "app.jar");
        assert_eq!(update(&sandbox, &format!("app.jar {flags}")), ["app.jar"], "{flags}");
    }
    let with_jdk = format!("app.jar --jdk {}", java_home().display());
    assert_eq!(update(&sandbox, &with_jdk), ["app.jar"]);
    assert_eq!(update(&sandbox, &with_jdk), NONE);
    for arguments in ["app.jar --classpath lib.jar", "app.jar lib.jar --scope classpath"] {
        sandbox.write("lib.jar", jar(SUB_STANDS_ALONE));
        update(&sandbox, arguments);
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
    let write = |instruction: &str, seconds| {
        let class = class(&broken("A", 0).replace("pop", instruction));
        sandbox.write(
            "a.jar",
            zip_with(&[("A.class", &class)], SimpleFileOptions::DEFAULT.compression_method(Stored)),
        );
        sandbox.set_time("a.jar", seconds);
    };
    write("nop", 1000);
    sandbox.jarvet("scan a.jar -o out").expect(0);
    write("nop", 2000);
    assert_eq!(update(&sandbox, "a.jar"), NONE);
    write("pop", 2000);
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
    let second = sandbox.jarvet("scan m -o two --baseline one --strategy jvm").expect(0);
    assert!(second.stdout.contains("0 new, 1 known"), "{}", second.stdout);
    assert_eq!(sandbox.lasting_rows("one"), before);
    fs::remove_dir_all(sandbox.path("one")).unwrap();
    let known: Vec<_> =
        before.iter().map(|row| row.replace(r#""known": "false""#, r#""known": "true""#)).collect();
    assert_eq!((sandbox.lasting_rows("two"), sandbox.verified("two").len()), (known, 0));

    sandbox.publish("bad", "1", "", &(broken("Old", 3) + &broken("Young", 0)));
    fs::rename(sandbox.path("m"), sandbox.path("moved")).unwrap();
    for _ in 0..2 {
        let third =
            sandbox.jarvet("scan moved -o three --baseline two --strategy jvm").expect(1).stdout;
        assert!(third.contains("Young.class") && !third.contains("Old.class"), "{third}");
        assert_eq!(
            sandbox.select("three/findings", "class offset known"),
            ["Old 3 true", "Young 0 false"]
        );
    }
    sandbox.jarvet("scan moved -o two --baseline two").expect(1);
    sandbox.jarvet("scan moved -o two --baseline ./two/").expect(0);
    sandbox.jarvet("scan moved -o first --baseline first").expect(1);
    assert!(
        sandbox
            .jarvet("scan moved -o four --baseline moved")
            .expect(2)
            .stderr
            .contains("no runs table")
    );
    assert!(!sandbox.path("four").exists());
}

#[test]
fn leftovers_and_damaged_parts_are_replaced() {
    let sandbox = Sandbox::with_repository();
    let parts = |table: &str| {
        sandbox.path("out").join(table).read_dir().unwrap().map(|entry| entry.unwrap().path())
    };
    update(&sandbox, "m");
    parts("archives").for_each(|part| fs::remove_file(part).unwrap());
    sandbox.write("out/classes/.part-0-00000.tmp", "half");
    assert_eq!(update(&sandbox, "m").len(), 3);
    assert_eq!(parts("classes").count(), 1);
    parts("timings").for_each(|part| fs::write(part, "").unwrap());
    assert_eq!(update(&sandbox, "m").len(), 3);
}

#[test]
fn nights_do_not_pile_up_parts() {
    let sandbox = Sandbox::new();
    for night in 0..12 {
        sandbox.write(format!("in/{night}.jar"), jar(&broken("A", night)));
        sandbox.jarvet("scan in -o out").expect(1);
    }
    assert!(sandbox.path("out/classes").read_dir().unwrap().count() < 9);
    assert_eq!(update(&sandbox, "in"), NONE);
}

/// Each night publishes a broken jar and replaces a dependency, and its first attempts are killed.
#[test]
fn kills_lose_no_rows_double_none_and_hide_no_new_finding() {
    let (sandbox, mut random) = (Sandbox::with_repository(), fastrand::Rng::with_seed(5));
    let nightly = "scan m -o out --baseline out --strategy jvm";
    sandbox.jarvet(nightly).expect(0);
    let started = Instant::now();
    sandbox.jarvet(nightly).expect(0);
    let duration = started.elapsed();
    for night in 0..20 {
        let last_run = sandbox.select("out/runs", "run_id");
        sandbox.publish("bad", &night.to_string(), "", &broken("Bad", night));
        sandbox.publish(
            "middle",
            "1",
            &dependency("lib", "1", ""),
            &format!(".class Middle{night}"),
        );
        let mut child =
            sandbox.command(JARVET).args(nightly.split(' ')).stdout(Stdio::null()).spawn().unwrap();
        std::thread::sleep(duration.mul_f64(1.5 * random.f64()));
        child.kill().unwrap();
        child.wait().unwrap();

        let runs = sandbox.rows("out/runs");
        let finished =
            runs.iter().all(|run| run["complete"] == "true") && runs[0]["run_id"] != last_run[0];
        let after_kill = finished.then(|| sandbox.select("out/classes", "archive entry verdict"));
        sandbox.jarvet(nightly).expect(if finished { 0 } else { 1 });
        assert!(
            after_kill
                .is_none_or(|rows| rows == sandbox.select("out/classes", "archive entry verdict"))
        );
        assert_eq!(update(&sandbox, "m --strategy jvm"), NONE);
    }
}

#[test]
fn a_signal_stops_a_scan_that_holds_its_folder_and_the_next_goes_on() {
    let sandbox = Sandbox::new();
    let classes: String =
        (0..200).map(|number| converter(&format!("C{number}"), "A", "A")).collect();
    sandbox.write("one.jar", jar(&classes));
    fs::create_dir(sandbox.path("in")).unwrap();
    (0..1000).for_each(|number| {
        fs::hard_link(sandbox.path("one.jar"), sandbox.path(format!("in/{number}.jar"))).unwrap()
    });
    for (signal, out) in [(Signal::INT, "a"), (Signal::TERM, "b")] {
        let scan = format!("scan in --strategy jvm --jobs 1 -o {out}");
        let child =
            sandbox.command(JARVET).args(scan.split(' ')).stderr(Stdio::piped()).spawn().unwrap();
        while sandbox.path(out).join("classes").read_dir().map_or(0, Iterator::count) == 0 {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        let send = |signal| kill_process(Pid::from_child(&child), signal).unwrap();
        send(Signal::STOP);
        let rivals =
            [scan.clone(), format!("diff {out} {out}")].map(|command| sandbox.jarvet(&command));
        send(signal);
        send(Signal::CONT);
        assert!(
            rivals.into_iter().all(|rival| rival.expect(2).stderr.contains("is writing to it"))
        );

        let stopped = child.wait_with_output().unwrap();
        assert_eq!(stopped.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&stopped.stderr).contains("run it again"));
        assert!(
            sandbox.jarvet(&format!("diff {out} {out}")).expect(2).stderr.contains("unfinished")
        );
        let kept = sandbox.rows(&format!("{out}/archives")).len();
        assert!(kept > 0 && sandbox.rows(&format!("{out}/classes")).len() == 200 * kept);
        sandbox.jarvet(&scan).expect(0);
        assert_eq!(sandbox.verified(out).len(), 1000 - kept);
    }
}
