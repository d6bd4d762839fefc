//! Input past a limit costs only itself. What these inputs cost in time and memory is in `benches/scale.py`.

use crate::support::*;

fn method(version: u16, body: &str) -> String {
    format!(
        ".version {version}\n.class A\n.method static m()V\n.limit stack 2\n.limit locals 65535\n{body}.end method\n"
    )
}

#[test]
fn a_large_class_and_deep_nesting_lose_nothing_else() {
    let (sandbox, good) = (Sandbox::new(), class(".class Good"));
    let deep = (0..20).fold(zip(&[("Good.class", &good)]), |inner, _| {
        zip(&[("Good.class", &good), ("in.jar", &inner)])
    });
    sandbox.write("in/deep.jar", deep);
    sandbox
        .write("in/large.jar", zip(&[("Good.class", &good), ("Large.class", &vec![0; 2 << 20])]));
    sandbox.jarvet("scan in -o out --max-class-bytes 1M --max-nesting 2").expect(1);
    assert_eq!(
        sandbox.select("out/findings", "archive entry code"),
        [
            "in/deep.jar!/in.jar!/in.jar!/in.jar NULL limit.nesting",
            "in/large.jar Large.class limit.class-size"
        ]
    );
    assert_eq!(
        sandbox.select("out/classes", "verdict"),
        ["unchecked", "valid", "valid", "valid", "valid"]
    );

    sandbox.jarvet("scan in/deep.jar -o deeper --max-nesting 20").expect(0);
    sandbox.jarvet("scan in/deep.jar -o smaller --max-nested-bytes 600k").expect(1);
    assert_eq!(
        (sandbox.rows("deeper/classes").len(), sandbox.rows("smaller/classes").len()),
        (21, 3)
    );
}

#[test]
fn huge_methods_stay_within_small_limits() {
    let sandbox = Sandbox::new();
    let blocks = |frame: &str| {
        (0..20_000).map(|block| format!("goto b{block}\nb{block}:\n{frame}")).collect::<String>()
    };
    let all_locals = format!(".stack full locals {}Integer stack\n", "Top ".repeat(65_534));
    let nested: String = (0..300)
        .map(|depth| format!("s{depth}: astore {depth}\njsr s{}\nret {depth}\n", depth + 1))
        .collect();
    let sources = [
        method(49, &format!("iconst_0\nistore 65534\n{}iload 65534\nreturn\n", blocks(""))),
        method(
            52,
            &format!(
                "iconst_0\nistore 65534\n{all_locals}{}iload 65534\nreturn\n",
                blocks(".stack same\n")
            ),
        ),
        method(49, &format!("jsr s0\nreturn\n{nested}s300: astore 300\nret 300\n")),
    ];
    sources
        .iter()
        .enumerate()
        .for_each(|(number, source)| sandbox.write(format!("in/{number}.jar"), jar(source)));
    sandbox.jarvet("scan in -o out --max-method-work 20M --max-method-memory 8M").expect(0);
    assert_eq!(sandbox.select("out/timings", "verdict"), ["valid"; 12]);

    sandbox.jarvet("scan in/0.jar -o work --max-method-work 1k").expect(1);
    sandbox.jarvet("scan in/2.jar -o memory --strategy jvm --max-method-memory 64k").expect(1);
    assert_eq!(sandbox.select("work/classes", "verdict"), ["unchecked"]);
    assert!(
        sandbox
            .select("work/findings", "strategy code severity")
            .contains(&"jvm limit.work error".into())
    );
    assert_eq!(sandbox.select("memory/findings", "method code"), ["m()V limit.memory"]);
}

#[test]
fn a_disk_that_fills_up_leaves_no_complete_report() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.jar",
        jar(&(0..3000_u64)
            .map(|number| {
                format!(".class C{:x}\n.end class\n", number.wrapping_mul(0x9E37_79B9_7F4A_7C15))
            })
            .collect::<String>()),
    );
    let output = Output::of(sandbox.command("bash").args([
        "-c",
        "ulimit -f 16; exec \"$0\" scan a.jar -o out",
        JARVET,
    ]))
    .expect(2);
    assert!(
        output.stderr.contains("cannot write") && output.stderr.contains("out/"),
        "{}",
        output.stderr
    );
    assert_eq!(sandbox.select("out/runs", "complete"), ["false"]);
    assert_eq!(sandbox.rows("out/archives"), []);
}

#[test]
fn a_file_that_shrinks_during_the_scan_is_unreadable() {
    struct Shrink(std::path::PathBuf);

    impl jarvet::Strategy for Shrink {
        fn name(&self) -> &str {
            "shrink"
        }

        fn verify(&self, _: &mut jarvet::Session) {
            std::fs::File::options().write(true).open(&self.0).unwrap().set_len(100).unwrap();
        }
    }

    let sandbox = Sandbox::new();
    sandbox.write(
        "in/a.jar",
        jar(&(0..3000).map(|number| format!(".class C{number}\n.end class\n")).collect::<String>()),
    );
    sandbox.write("in/b.jar", jar(".class Good"));
    let mut options = jarvet::ScanOptions::new([sandbox.path("in")], sandbox.path("out"));
    options.verify.strategies.push(std::sync::Arc::new(Shrink(sandbox.path("in/a.jar"))));
    options.jobs = Some(std::num::NonZeroUsize::MIN);
    let summary = jarvet::scan(&options).unwrap();
    assert_eq!((summary.classes.total(), summary.classes.invalid), (3001, 0));
    assert_eq!(
        sandbox.select("out/archives", "status message"),
        ["ok NULL", "unreadable the file shrank while it was being read"]
    );
}

#[test]
fn a_class_path_may_have_more_jars_than_open_files() {
    let sandbox = Sandbox::new();
    for number in 0..200 {
        let superclass =
            if number == 199 { "java/lang/Object".to_owned() } else { format!("C{}", number + 1) };
        sandbox.write(
            format!("in/{number}.jar"),
            jar(&format!(".class public C{number}\n.super {superclass}")),
        );
    }
    Output::of(sandbox.command("bash").args([
        "-c",
        "ulimit -n 64; exec \"$0\" scan in --scope classpath -j2 -o out",
        JARVET,
    ]))
    .expect(0);
    assert_eq!(sandbox.select("out/classes", "verdict"), ["valid"; 200]);
}
