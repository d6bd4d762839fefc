//! `jarvet hunt`, starting from a real jar.

use std::fs;

use crate::assertions::{assert_contains, assert_contains_all};
use crate::support::{Row, Sandbox, class, jar};

const REAL_JAR: &str = "/usr/share/java/bcel.jar";

/// The rows of `out/groups.tsv`.
fn groups(sandbox: &Sandbox) -> Vec<Row> {
    let text = fs::read_to_string(sandbox.path("out/groups.tsv")).unwrap();
    let mut lines = text.lines().map(|line| line.split('\t').map(str::to_owned));
    let names = lines.next().unwrap();
    lines.map(|cells| names.clone().zip(cells).collect()).collect()
}

/// The reproducer of a group, as a class file (`class`) or as assembly (`j`).
fn reproducer(sandbox: &Sandbox, group: &Row, extension: &str) -> Vec<u8> {
    fs::read(sandbox.path(format!("out/reproducers/{}.{extension}", group["group"]))).unwrap()
}

/// Asserts that a group's command shows its disagreement, and that its assembly gives its class.
fn assert_replays(sandbox: &Sandbox, group: &Row) {
    let page = sandbox.bash(&group["replay"].replacen("jarvet", "\"$0\"", 1)).stdout;
    let claim = format!(
        "Disagreement: {} ({}); the witness is {}",
        group["kind"], group["rule"], group["witness"]
    );
    assert!(page.contains(&claim), "{group:?}\n{page}");

    let assembly = String::from_utf8(reproducer(sandbox, group, "j")).unwrap();
    assert_eq!(class(&assembly), reproducer(sandbox, group, "class"));
}

/// All that a hunt's seed must decide. It is too large to be printed when a test fails.
#[derive(PartialEq)]
struct HuntResults {
    /// The flags that the hunt gives for repeating it.
    repeat_flags: String,
    classes: Vec<String>,
    groups: Vec<Row>,
    reproducers: Vec<Vec<u8>>,
}

fn hunt(sandbox: &Sandbox, flags: &str) -> HuntResults {
    let stdout = sandbox.jarvet(&format!("hunt {REAL_JAR} -o out {flags}")).expect(0).stdout;
    let groups = groups(sandbox);

    // No reproducer of an earlier hunt may be left in the folder.
    let files = fs::read_dir(sandbox.path("out/reproducers")).unwrap();
    let paths = files.map(|file| file.unwrap().path());
    assert_eq!(paths.filter(|path| path.extension().unwrap() == "j").count(), groups.len());

    let repeat_flags = stdout.lines().find_map(|line| line.strip_prefix("For the same results: "));
    HuntResults {
        repeat_flags: repeat_flags.unwrap().to_owned(),
        classes: sandbox.select("out/classes", "entry size verdict"),
        reproducers: groups.iter().map(|group| reproducer(sandbox, group, "class")).collect(),
        groups,
    }
}

#[test]
fn the_seed_decides_everything() {
    let sandbox = Sandbox::new();

    let first = hunt(&sandbox, "--count 3000 --seed 5 --jobs 1");
    assert_eq!(first.classes.len(), 3000);
    assert_eq!(sandbox.select("out/runs", "complete classes"), ["true 3000"]);
    for group in &first.groups {
        assert_replays(&sandbox, group);
    }

    let same_seed = hunt(&sandbox, "--count 3k --seed 5 --jobs 3");
    assert!(first == same_seed);

    let other_seed = hunt(&sandbox, "--count 3000 --seed 6");
    assert!(first.classes != other_seed.classes);

    let timed = hunt(&sandbox, "--time 0.3s --jobs 2");
    let repeated = hunt(&sandbox, &timed.repeat_flags);
    assert!(timed == repeated);
}

/// Asserts that a hunt mutates a real class into one that only `valid_for` accepts, and shrinks it.
fn assert_finds_and_shrinks(strategies: &str, valid_for: &str, witness: &str) {
    let sandbox = Sandbox::new();

    sandbox.jarvet(&format!("hunt {REAL_JAR} --count 3000 --strategy {strategies} -o out"));

    let groups = groups(&sandbox);
    let wanted = groups.iter().filter(|group| {
        group["valid_for"] == valid_for
            && group["witness"] == witness
            && group["origin"] != "generated"
    });
    let instructions = |group: &Row| group["instructions"].parse::<u32>().unwrap();
    let Some(smallest) = wanted.min_by_key(|group| instructions(group)) else {
        panic!("{groups:#?}");
    };
    assert!(instructions(smallest) <= 15, "{smallest:?}");
    assert_replays(&sandbox, smallest);
}

#[test]
fn it_finds_safe_code_that_kildall_accepts_and_hotspot_refuses() {
    assert_finds_and_shrinks("kildall,hotspot", "kildall", "safe");
}

#[test]
fn it_finds_safe_code_that_qian_accepts_and_freund_mitchell_refuses() {
    assert_finds_and_shrinks("qian,freund-mitchell", "qian", "safe");
}

#[test]
fn it_finds_unsafe_code_that_asm_accepts() {
    assert_finds_and_shrinks("jvm,asm", "asm", "unsafe");
}

#[test]
fn jvm_agrees_with_hotspot() {
    let sandbox = Sandbox::new();

    let command = format!("hunt {REAL_JAR} --count 15k --strategy jvm,hotspot -o out");
    let stdout = sandbox.jarvet(&command).expect(0).stdout;

    assert_contains(&stdout, "No disagreement.");
    // Agreement means something only if HotSpot gave both verdicts often.
    let verdicts = sandbox.select("out/timings", "strategy verdict");
    let count = |verdict: &str| verdicts.iter().filter(|row| *row == verdict).count();
    assert!(count("hotspot valid") > 2000, "{stdout}");
    assert!(count("hotspot invalid") > 6000, "{stdout}");
}

#[test]
fn a_reproducer_takes_along_the_classes_that_it_needs() {
    let source = "
        .class public p/Base
        .field protected f I

        .class public q/Heir
        .super p/Base
        .method static m(Lp/Base;)I
            aload_0
            getfield p/Base/f I
            ireturn
        .end method";
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(source));

    sandbox.jarvet("hunt a.jar --count 1000 --strategy jvm,asm -o out");
    fs::remove_file(sandbox.path("a.jar")).unwrap();

    let groups = groups(&sandbox);
    let needs_classes = groups.iter().find(|group| group["replay"].contains("--classpath"));
    assert_replays(&sandbox, needs_classes.unwrap());
}

#[test]
fn an_unreadable_jar_is_passed_over() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.jar", "not a zip");

    let stderr = sandbox.jarvet("hunt bad.jar --count 100 -o out").expect(0).stderr;

    assert_contains_all(&stderr, &["bad.jar was passed over", "all classes were generated"]);
}

#[test]
fn a_bad_argument_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.jar", "not a zip");

    sandbox.assert_error("hunt absent.jar", "absent.jar");
    sandbox.assert_error("hunt bad.jar --strategy qian", "two strategies");
    sandbox.assert_error("hunt bad.jar --time soon", "90s");
    sandbox.assert_error("hunt bad.jar -o .", "something other than a report");
}
