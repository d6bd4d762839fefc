//! `jarvet hunt`, starting from a real jar.

use std::fs;

use crate::support::{JARVET, Output, Row, Sandbox, class, jar};

const REAL_JAR: &str = "/usr/share/java/bcel.jar";

fn groups(sandbox: &Sandbox, report: &str) -> Vec<Row> {
    let text = fs::read_to_string(sandbox.path(report).join("groups.tsv")).unwrap();
    let cells = |line: &str| line.split('\t').map(str::to_owned).collect::<Vec<_>>();
    let names = cells(text.lines().next().unwrap());
    text.lines().skip(1).map(|line| names.iter().cloned().zip(cells(line)).collect()).collect()
}

/// The command must show the group's disagreement, and the text must be the class.
fn replay(sandbox: &Sandbox, report: &str, group: &Row) {
    let command = group["replay"].replacen("jarvet", "\"$0\"", 1);
    let page = Output::of(sandbox.command("bash").args(["-c", &command, JARVET])).stdout;
    let claim = format!(
        "Disagreement: {} ({}); the witness is {}",
        group["kind"], group["rule"], group["witness"]
    );
    assert!(page.contains(&claim), "{group:?}\n{page}");
    let file =
        |extension| sandbox.path(format!("{report}/reproducers/{}.{extension}", group["group"]));
    assert_eq!(class(&fs::read_to_string(file("j")).unwrap()), fs::read(file("class")).unwrap());
}

#[test]
fn the_seed_decides_everything() {
    let sandbox = Sandbox::new();
    let results = |flags: &str| {
        let stdout = sandbox.jarvet(&format!("hunt {REAL_JAR} -o out {flags}")).expect(0).stdout;
        let reproducer = |group: &Row| {
            fs::read(sandbox.path(format!("out/reproducers/{}.class", group["group"]))).unwrap()
        };
        let found: Vec<_> =
            groups(&sandbox, "out").into_iter().map(|group| (reproducer(&group), group)).collect();
        let files = fs::read_dir(sandbox.path("out/reproducers"))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        assert_eq!(files.filter(|path| path.extension().unwrap() == "j").count(), found.len());
        let repeat = stdout
            .lines()
            .find_map(|line| line.strip_prefix("For the same results: "))
            .unwrap()
            .to_owned();
        (repeat, sandbox.select("out/classes", "entry size verdict"), found)
    };
    let first = results("--count 3000 --seed 5 --jobs 1");
    assert_eq!(
        (first.1.len(), sandbox.select("out/runs", "complete classes")),
        (3000, vec!["true 3000".to_owned()])
    );
    first.2.iter().for_each(|(_, group)| replay(&sandbox, "out", group));
    assert!(first == results("--count 3k --seed 5 --jobs 3"));
    assert!(first.1 != results("--count 3000 --seed 6").1);
    let timed = results("--time 0.3s --jobs 2");
    assert!(timed == results(&timed.0));
}

#[test]
fn it_finds_and_shrinks_what_the_papers_and_peers_differ_on() {
    let sandbox = Sandbox::new();
    let finds = |strategies: &str, valid_for: &str, witness: &str| {
        sandbox.jarvet(&format!("hunt {REAL_JAR} --count 3000 --strategy {strategies} -o out"));
        let groups = groups(&sandbox, "out");
        let is_wanted = |group: &&Row| {
            group["valid_for"] == valid_for
                && group["witness"] == witness
                && group["origin"] != "generated"
        };
        let smallest = groups
            .iter()
            .filter(is_wanted)
            .min_by_key(|group| group["instructions"].parse::<u32>().unwrap());
        let smallest = smallest.unwrap_or_else(|| panic!("{groups:#?}"));
        assert!(smallest["instructions"].parse::<u32>().unwrap() <= 15, "{smallest:?}");
        replay(&sandbox, "out", smallest);
    };
    finds("kildall,hotspot", "kildall", "safe");
    finds("qian,freund-mitchell", "qian", "safe");
    finds("jvm,asm", "asm", "unsafe");
}

#[test]
fn jvm_agrees_with_hotspot() {
    let sandbox = Sandbox::new();
    let stdout = sandbox
        .jarvet(&format!("hunt {REAL_JAR} --count 15k --strategy jvm,hotspot -o out"))
        .expect(0)
        .stdout;
    assert!(stdout.contains("No disagreement."), "{stdout}");
    let verdicts = sandbox.select("out/timings", "strategy verdict");
    for (verdict, least) in [("hotspot valid", 2000), ("hotspot invalid", 6000)] {
        assert!(verdicts.iter().filter(|row| *row == verdict).count() > least, "{stdout}");
    }
}

#[test]
fn a_reproducer_takes_along_the_classes_that_it_needs() {
    let sandbox = Sandbox::new();
    let source = ".class public p/Base\n.field protected f I\n\
        .class public q/Heir\n.super p/Base\n.method static m(Lp/Base;)I\naload_0\ngetfield p/Base/f I\nireturn\n.end method";
    sandbox.write("a.jar", jar(source));
    sandbox.jarvet("hunt a.jar --count 1000 --strategy jvm,asm -o out");
    fs::remove_file(sandbox.path("a.jar")).unwrap();
    let needing: Vec<_> = groups(&sandbox, "out")
        .into_iter()
        .filter(|group| group["replay"].contains("--classpath"))
        .collect();
    assert!(!needing.is_empty());
    replay(&sandbox, "out", &needing[0]);
}

#[test]
fn bad_input_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.jar", "not a zip");
    let stderr = sandbox.jarvet("hunt bad.jar --count 100 -o out").expect(0).stderr;
    assert!(
        stderr.contains("bad.jar was passed over") && stderr.contains("all classes were generated"),
        "{stderr}"
    );
    for (arguments, cause) in [
        ("absent.jar", "absent.jar"),
        ("bad.jar --strategy qian", "two strategies"),
        ("bad.jar --time soon", "90s"),
        ("bad.jar -o .", "something other than a report"),
    ] {
        assert!(sandbox.jarvet(&format!("hunt {arguments}")).expect(2).stderr.contains(cause));
    }
}
