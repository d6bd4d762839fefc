//! Input past a limit costs only itself. What these inputs cost in time and memory is in
//! `benches/scale.py`.

use std::fs::File;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use jarvet::{ScanOptions, Session, Strategy};

use crate::assertions::{assert_contains_all, assert_has_row};
use crate::support::{Sandbox, class, jar, zip};

/// A jar with 20 jars inside one another, each with one valid class.
fn deep_jar() -> Vec<u8> {
    let good = class(".class Good");
    let mut jar = zip(&[("Good.class", &good)]);
    for _ in 0..20 {
        jar = zip(&[("Good.class", &good), ("in.jar", &jar)]);
    }
    jar
}

#[test]
fn a_large_class_and_deep_nesting_lose_nothing_else() {
    let good = class(".class Good");
    let large = vec![0; 2 << 20];
    let sandbox = Sandbox::new();
    sandbox.write("in/deep.jar", deep_jar());
    sandbox.write("in/large.jar", zip(&[("Good.class", &good), ("Large.class", &large)]));

    sandbox.jarvet("scan in -o out --max-class-bytes 1M --max-nesting 2").expect(1);

    let findings = [
        "in/deep.jar!/in.jar!/in.jar!/in.jar NULL limit.nesting",
        "in/large.jar Large.class limit.class-size",
    ];
    assert_eq!(sandbox.select("out/findings", "archive entry code"), findings);
    let verdicts = ["unchecked", "valid", "valid", "valid", "valid"];
    assert_eq!(sandbox.select("out/classes", "verdict"), verdicts);
}

#[test]
fn flags_decide_how_many_nested_jars_are_read() {
    let sandbox = Sandbox::new();
    sandbox.write("in/deep.jar", deep_jar());

    sandbox.jarvet("scan in/deep.jar -o deeper --max-nesting 20").expect(0);
    assert_eq!(sandbox.rows("deeper/classes").len(), 21);

    sandbox.jarvet("scan in/deep.jar -o smaller --max-nested-bytes 600k").expect(1);
    assert_eq!(sandbox.rows("smaller/classes").len(), 3);
}

/// A jar with one method, which has as many locals as a method can have.
fn jar_with_method(version: u16, body: &str) -> Vec<u8> {
    jar(&format!(
        ".version {version}
        .class A
        .method static m()V
            .limit stack 2
            .limit locals 65535
            {body}
        .end method"
    ))
}

/// Code that keeps a value in the last local through 20,000 blocks.
fn many_blocks(first_frame: &str, block_frame: &str) -> String {
    let mut blocks = String::new();
    for block in 0..20_000 {
        blocks += &format!(
            "goto b{block}
            b{block}:
            {block_frame}
            "
        );
    }
    format!(
        "iconst_0
        istore 65534
        {first_frame}
        {blocks}
        iload 65534
        return"
    )
}

/// Code with 301 subroutines, each of which calls the next.
fn nested_subroutines() -> String {
    let mut callers = String::new();
    for depth in 0..300 {
        let next = depth + 1;
        callers += &format!(
            "s{depth}: astore {depth}
            jsr s{next}
            ret {depth}
            "
        );
    }
    format!(
        "jsr s0
        return
        {callers}
        s300: astore 300
        ret 300"
    )
}

#[test]
fn huge_methods_stay_within_small_limits() {
    let all_locals = format!(".stack full locals {}Integer stack", "Top ".repeat(65_534));
    let sandbox = Sandbox::new();
    sandbox.write("in/0.jar", jar_with_method(49, &many_blocks("", "")));
    sandbox.write("in/1.jar", jar_with_method(52, &many_blocks(&all_locals, ".stack same")));
    sandbox.write("in/2.jar", jar_with_method(49, &nested_subroutines()));

    sandbox.jarvet("scan in -o out --max-method-work 20M --max-method-memory 8M").expect(0);

    assert_eq!(sandbox.select("out/timings", "verdict"), ["valid"; 12]);
}

#[test]
fn a_method_past_the_work_limit_is_unchecked() {
    let sandbox = Sandbox::new();
    sandbox.write("in/0.jar", jar_with_method(49, &many_blocks("", "")));

    sandbox.jarvet("scan in/0.jar -o work --max-method-work 1k").expect(1);

    assert_eq!(sandbox.select("work/classes", "verdict"), ["unchecked"]);
    let findings = sandbox.select("work/findings", "strategy code severity");
    assert_has_row(&findings, "jvm limit.work error");
}

#[test]
fn a_method_past_the_memory_limit_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("in/2.jar", jar_with_method(49, &nested_subroutines()));

    sandbox.jarvet("scan in/2.jar -o memory --strategy jvm --max-method-memory 64k").expect(1);

    assert_eq!(sandbox.select("memory/findings", "method code"), ["m()V limit.memory"]);
}

#[test]
fn a_disk_that_fills_up_leaves_no_complete_report() {
    let mut source = String::new();
    for number in 0..3000_u64 {
        // Scrambled names do not compress, so the tables outgrow the limit on a file's size.
        let scrambled = number.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        source += &format!(".class C{scrambled:x}\n.end class\n");
    }
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(&source));

    let stderr = sandbox.bash(r#"ulimit -f 16; exec "$0" scan a.jar -o out"#).expect(2).stderr;

    assert_contains_all(&stderr, &["cannot write", "out/"]);
    assert_eq!(sandbox.select("out/runs", "complete"), ["false"]);
    assert_eq!(sandbox.rows("out/archives"), []);
}

/// A strategy that cuts a file short, which makes sure that this happens in the middle of a scan.
struct Shrink {
    file: PathBuf,
}

impl Strategy for Shrink {
    fn name(&self) -> &str {
        "shrink"
    }

    fn verify(&self, _: &mut Session) {
        let file = File::options().write(true).open(&self.file).unwrap();
        file.set_len(100).unwrap();
    }
}

#[test]
fn a_file_that_shrinks_during_the_scan_is_unreadable() {
    let source: String =
        (0..3000).map(|number| format!(".class C{number}\n.end class\n")).collect();
    let sandbox = Sandbox::new();
    sandbox.write("in/a.jar", jar(&source));
    sandbox.write("in/b.jar", jar(".class Good"));
    let mut options = ScanOptions::new([sandbox.path("in")], sandbox.path("out"));
    options.verify.strategies.push(Arc::new(Shrink { file: sandbox.path("in/a.jar") }));
    options.jobs = Some(NonZeroUsize::MIN);

    let summary = jarvet::scan(&options).unwrap();

    assert_eq!(summary.classes.total(), 3001);
    assert_eq!(summary.classes.invalid, 0);
    assert_eq!(
        sandbox.select("out/archives", "status message"),
        ["ok NULL", "unreadable the file shrank while it was being read"]
    );
}

#[test]
fn a_class_path_may_have_more_jars_than_open_files() {
    let sandbox = Sandbox::new();
    // Each class extends the one in the next jar, so the first one needs all the jars.
    for number in 0..200 {
        let superclass =
            if number == 199 { "java/lang/Object".to_owned() } else { format!("C{}", number + 1) };
        let source = format!(".class public C{number}\n.super {superclass}");
        sandbox.write(format!("in/{number}.jar"), jar(&source));
    }

    sandbox.bash(r#"ulimit -n 64; exec "$0" scan in --scope classpath -j2 -o out"#).expect(0);

    assert_eq!(sandbox.select("out/classes", "verdict"), ["valid"; 200]);
}
