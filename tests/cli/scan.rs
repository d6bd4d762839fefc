//! `jarvet scan`: scopes, platforms, tables and exit statuses.

use crate::support::*;

const TABLES: [&str; 7] =
    ["runs", "archives", "classes", "findings", "assumptions", "disagreements", "timings"];

fn with_sample() -> Sandbox {
    let sandbox = Sandbox::new();
    let sources = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/corpora/sample"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    Output::of(sandbox.command(JARVET).arg("asm").args(sources).args(["-o", "sample.jar"]))
        .expect(0);
    sandbox
}

fn part(superclass: &str) -> String {
    format!(".class public Part\n.super java/lang/{superclass}\n.end class\n")
}

#[test]
fn the_sample_fills_every_table_without_a_jdk() {
    let sandbox = with_sample();
    let summary = Output::of(sandbox.command(JARVET).env_clear().args(["scan", "sample.jar"]))
        .expect(1)
        .stdout;
    for line in [
        "2 valid, 1 invalid, 1 undecided, 0 unchecked",
        "the stack holds java/lang/Integer",
        "optional/Money",
        "--classpath",
        "reports/latest",
    ] {
        assert!(summary.contains(line), "{summary}");
    }
    let select = |table: &str, columns| sandbox.select(&format!("reports/latest/{table}"), columns);
    let classes = [
        "sample/Disputed 52 valid NULL",
        "sample/Invalid 52 invalid VerifyError",
        "sample/Undecided 52 undecided NULL",
        "sample/Valid 52 valid NULL",
    ];
    assert_eq!(select("classes", "class major verdict error"), classes);
    let findings = select("findings", "strategy code severity offset line expected actual");
    assert!(
        findings.contains(
            &"jvm verify.return-type error 4 3 java/lang/String java/lang/Integer".into()
        ),
        "{findings:?}"
    );
    assert!(
        findings.contains(
            &"qian verify.interface-type warning 1 3 java/lang/Runnable java/lang/Object".into()
        ),
        "{findings:?}"
    );
    assert_eq!(
        select("assumptions", "entry missing_class"),
        ["sample/Undecided.class optional/Money"; 4]
    );
    assert_eq!(
        select("disagreements", "class jvm kildall freund_mitchell qian kind"),
        ["sample/Disputed valid valid invalid invalid unchecked-interface"]
    );
    assert_eq!(select("timings", "method").len(), 16);
    let hash = blake3::hash(&std::fs::read(sandbox.path("sample.jar")).unwrap());
    assert_eq!(
        select("archives", "archive status classes content_hash"),
        [format!("sample.jar ok 4 {hash}")]
    );
    assert_eq!(select("runs", "complete arguments classes"), ["true scan sample.jar 4"]);
}

#[test]
fn duckdb_and_pyarrow_read_full_and_empty_tables() {
    const SCRIPT: &str = r#"
import duckdb, glob, sys, pyarrow.parquet as pq
for table in sys.argv[1:]:
    parts = glob.glob(f"{table}/*.parquet")
    assert all(pq.read_metadata(part).metadata[b"jarvet.format_version"] == b"1" for part in parts)
    print(duckdb.read_parquet(parts).to_arrow_table().num_rows, pq.read_table(table).num_rows)
"#;
    let sandbox = with_sample();
    sandbox.write("nothing/readme", "");
    sandbox.jarvet("scan sample.jar -o full").expect(1);
    sandbox.jarvet("scan nothing -o empty").expect(0);
    let tables: Vec<_> = ["full", "empty"]
        .iter()
        .flat_map(|report| TABLES.map(|table| format!("{report}/{table}")))
        .collect();
    let counts: Vec<_> =
        tables.iter().map(|table| format!("{0} {0}", sandbox.rows(table).len())).collect();
    let read =
        Output::of(sandbox.command("python3").args(["-c", SCRIPT]).args(&tables)).expect(0).stdout;
    assert_eq!(read.lines().collect::<Vec<_>>(), counts);
}

#[test]
fn the_scope_decides_which_class_a_name_means() {
    let (sandbox, user) = (Sandbox::new(), |name| converter(name, "Part", "java/lang/Number"));
    // In byte order of path a.jar comes before a/.
    sandbox.write("in/a.jar", jar(&part("Thread")));
    sandbox.write("in/a/b.jar", jar(&(part("Number") + &user("Beside") + &user("Copy"))));
    sandbox.write("in/a-first.jar", jar(&user("Copy")));
    sandbox.write("lib/part.jar", jar(&part("Number")));
    let users = |flags: &str, status| {
        let report = format!("out{}", flags.len());
        sandbox.jarvet(&format!("scan in -o {report}{flags}")).expect(status);
        sandbox
            .select(&format!("{report}/classes"), "class archive verdict")
            .into_iter()
            .filter(|row| !row.starts_with("Part"))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        users("", 0),
        ["Beside in/a/b.jar valid", "Copy in/a-first.jar undecided", "Copy in/a/b.jar valid"]
    );
    assert_eq!(
        users(" --classpath none.jar:lib/*", 0),
        ["Beside in/a/b.jar valid", "Copy in/a-first.jar valid", "Copy in/a/b.jar valid"]
    );
    // The shadowed copy has its own archive first.
    assert_eq!(
        users(" --scope classpath", 1),
        ["Beside in/a/b.jar invalid", "Copy in/a-first.jar invalid", "Copy in/a/b.jar valid"]
    );
}

#[test]
fn a_manifest_brings_the_inputs_that_it_names_forward() {
    let (sandbox, user) = (Sandbox::new(), class(&converter("User", "Part", "java/lang/Number")));
    let manifest = b"Class-Path: absent.jar a.jar sub/c.j\r\n ar\r\n";
    sandbox.write("in/a.jar", zip(&[("META-INF/MANIFEST.MF", manifest), ("User.class", &user)]));
    sandbox.write("in/b.jar", jar(&part("Thread")));
    sandbox.write("in/sub/c.jar", jar(&part("Number")));
    sandbox.jarvet("scan in --scope classpath -o out").expect(0);
    assert_eq!(sandbox.select("out/classes", "verdict"), ["valid"; 3]);
}

#[test]
fn the_platform_is_the_release_or_jdk_that_is_named() {
    let sandbox = Sandbox::new();
    let source = ".class A\n.implements java/util/SequencedCollection\n.end class\n.class B\n.super javax/xml/bind/JAXBException\n.end class\n\
        .version 55\n.class C\n.end class\n.class D\n.super sun/net/www/URLConnection\n";
    sandbox.write("a.jar", jar(source));
    let verdicts = |flags: &str| {
        sandbox.jarvet(&format!("scan a.jar -o out {flags}"));
        sandbox
            .select("out/classes", "class verdict error")
            .iter()
            .map(|row| row[2..].replace(" NULL", ""))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        verdicts("--release 25"),
        ["valid", "undecided", "valid", "invalid IllegalAccessError"]
    );
    assert_eq!(
        verdicts("--release 17 --add-exports java.base/sun.net.www=ALL-UNNAMED"),
        ["undecided", "undecided", "valid", "valid"]
    );
    assert_eq!(
        verdicts("--release 8"),
        ["undecided", "valid", "invalid UnsupportedClassVersionError", "undecided"]
    );
    assert_eq!(
        verdicts(&format!("--jdk {}", java_home().display()))[1..],
        ["undecided", "valid", "invalid IllegalAccessError"]
    );
    assert_eq!(
        verdicts(&format!("--jdk {} --release 8", java_home().display())),
        verdicts("--release 8")
    );

    sandbox.write("jdk8/jre/lib/rt.jar", jar(".version 52\n.class public java/lang/Object\n.super #0\n.end class\n.class public sun/net/www/URLConnection"));
    assert_eq!(
        verdicts("--jdk jdk8"),
        ["undecided", "undecided", "invalid UnsupportedClassVersionError", "valid"]
    );
}

#[test]
fn rows_do_not_depend_on_the_number_of_threads() {
    let sandbox = Sandbox::new();
    let targets = ["java/lang/Number", "java/lang/Runnable", "absent/A", "java/lang/Object", "C7"];
    for number in 0..3 {
        let classes = (0..400).map(|class| {
            converter(
                &format!("C{}", class + 300 * number),
                &format!("C{}", class * 7 % 1100),
                targets[class % 5],
            )
        });
        sandbox.write(format!("in/{number}.jar"), jar(&classes.collect::<String>()));
    }
    let rows = |jobs: u8| {
        sandbox
            .jarvet(&format!("scan in --scope classpath --detail method -j {jobs} -o out{jobs}"))
            .expect(1);
        let mut rows: Vec<_> = TABLES[1..]
            .iter()
            .flat_map(|table| sandbox.rows(&format!("out{jobs}/{table}")))
            .collect();
        rows.iter_mut().for_each(|row| {
            row.retain(|column, _| !column.ends_with("nanos") && column != "run_id")
        });
        rows.sort();
        rows
    };
    let alone = rows(1);
    assert!(alone.len() > 8000 && alone == rows(5));
}

#[test]
fn timings_cover_the_selected_strategies() {
    let sandbox = with_sample();
    sandbox.jarvet("scan sample.jar --strategy freund-mitchell --detail method -o out").expect(1);
    let rows = sandbox.select(
        "out/timings",
        "method strategy verdict instructions transfer_steps frame_check_nanos",
    );
    assert_eq!((rows.len(), rows[2].as_str()), (4, "larger(II)I freund-mitchell valid 7 7 NULL"));
    for row in sandbox.rows("out/timings") {
        let [whole, phases @ ..] =
            ["nanos", "translation_nanos", "structure_nanos", "dataflow_nanos"]
                .map(|column| row[column].parse::<u64>().unwrap());
        assert_eq!(whole, phases.iter().sum::<u64>());
    }
    assert_eq!(
        sandbox.select("out/classes", "verdict"),
        ["invalid", "undecided", "valid", "valid"]
    );
}

#[test]
fn what_cannot_be_done_is_status_2_and_overwrites_nothing() {
    let sandbox = with_sample();
    sandbox.write("precious/classes/notes.txt", "mine");
    for (arguments, cause) in [
        ("absent.jar -o out", "absent.jar: No such file"),
        ("sample.jar -o precious", "something other than a report"),
        ("sample.jar -o sample.jar/out", "cannot write the report to sample.jar/out"),
        ("sample.jar -o out --jdk precious", "neither lib/modules nor rt.jar"),
        ("sample.jar -o out --release 99", "Java 99"),
        ("sample.jar -o out --strategy best", "best"),
    ] {
        let stderr = sandbox.jarvet(&format!("scan {arguments}")).expect(2).stderr;
        assert!(stderr.contains(cause), "{stderr}");
    }
    assert_eq!(std::fs::read_dir(sandbox.path("precious")).unwrap().count(), 1);
    assert!(!sandbox.path("out").exists());

    sandbox.write("other.jar", jar(".class Other"));
    sandbox.jarvet("scan sample.jar -o out").expect(1);
    sandbox.jarvet("scan other.jar -o out").expect(0);
    assert_eq!(sandbox.select("out/classes", "class"), ["Other"]);
}
