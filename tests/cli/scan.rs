//! `jarvet scan`: scopes, platforms, tables and exit statuses.

use std::fs;

use crate::assertions::{assert_contains_all, assert_has_row};
use crate::support::{JARVET, Output, Row, Sandbox, class, converter, jar, java_home, zip};

const TABLES: [&str; 7] =
    ["runs", "archives", "classes", "findings", "assumptions", "disagreements", "timings"];

/// Holds `sample.jar`, assembled from `corpora/sample`.
fn with_sample() -> Sandbox {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/corpora/sample");
    let sources = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let sandbox = Sandbox::new();
    Output::of(sandbox.command(JARVET).arg("asm").args(sources).args(["-o", "sample.jar"]))
        .expect(0);
    sandbox
}

/// The class `Part`, which extends a class of `java.lang`.
fn part(superclass: &str) -> String {
    format!(
        ".class public Part
        .super java/lang/{superclass}
        .end class
        "
    )
}

/// A class that is valid only if `Part` is a number.
fn user(name: &str) -> String {
    converter(name, "Part", "java/lang/Number")
}

#[test]
fn the_sample_fills_every_table_without_a_jdk() {
    let sandbox = with_sample();

    let mut scan = sandbox.command(JARVET);
    scan.env_clear().args(["scan", "sample.jar"]);
    let summary = Output::of(&mut scan).expect(1).stdout;

    let said = [
        "2 valid, 1 invalid, 1 undecided, 0 unchecked",
        "the stack holds java/lang/Integer",
        "optional/Money",
        "--classpath",
        "reports/latest",
    ];
    assert_contains_all(&summary, &said);

    let select = |table: &str, columns| sandbox.select(&format!("reports/latest/{table}"), columns);
    let classes = [
        "sample/Disputed 52 valid NULL",
        "sample/Invalid 52 invalid VerifyError",
        "sample/Undecided 52 undecided NULL",
        "sample/Valid 52 valid NULL",
    ];
    assert_eq!(select("classes", "class major verdict error"), classes);

    let findings = select("findings", "strategy code severity offset line expected actual");
    let error = "jvm verify.return-type error 4 3 java/lang/String java/lang/Integer";
    let warning = "qian verify.interface-type warning 1 3 java/lang/Runnable java/lang/Object";
    assert_has_row(&findings, error);
    assert_has_row(&findings, warning);

    // Each of the four strategies has its own row.
    let assumptions = select("assumptions", "entry missing_class");
    assert_eq!(assumptions, ["sample/Undecided.class optional/Money"; 4]);
    assert_eq!(select("timings", "method").len(), 16);

    let disagreements = select("disagreements", "class jvm kildall freund_mitchell qian kind");
    assert_eq!(disagreements, ["sample/Disputed valid valid invalid invalid unchecked-interface"]);

    let hash = blake3::hash(&fs::read(sandbox.path("sample.jar")).unwrap());
    let archives = select("archives", "archive status classes content_hash");
    assert_eq!(archives, [format!("sample.jar ok 4 {hash}")]);
    assert_eq!(select("runs", "complete arguments classes"), ["true scan sample.jar 4"]);
}

/// Prints how many rows DuckDB and PyArrow find in each table.
const COUNT_ROWS: &str = r#"
import duckdb, glob, sys, pyarrow.parquet as pq
for table in sys.argv[1:]:
    parts = glob.glob(f"{table}/*.parquet")
    assert all(pq.read_metadata(part).metadata[b"jarvet.format_version"] == b"1" for part in parts)
    print(duckdb.read_parquet(parts).to_arrow_table().num_rows, pq.read_table(table).num_rows)
"#;

#[test]
fn duckdb_and_pyarrow_read_full_and_empty_tables() {
    let sandbox = with_sample();
    sandbox.write("nothing/readme", "");
    sandbox.jarvet("scan sample.jar -o full").expect(1);
    sandbox.jarvet("scan nothing -o empty").expect(0);

    let mut python = sandbox.command("python3");
    python.args(["-c", COUNT_ROWS]);
    let mut expected = String::new();
    for report in ["full", "empty"] {
        for table in TABLES {
            let path = format!("{report}/{table}");
            let rows = sandbox.rows(&path).len();
            expected += &format!("{rows} {rows}\n");
            python.arg(path);
        }
    }

    assert_eq!(Output::of(&mut python).expect(0).stdout, expected);
}

#[test]
fn the_scope_decides_which_class_a_name_means() {
    let sandbox = Sandbox::new();
    // In the byte order of paths, `a.jar` comes before `a/`.
    sandbox.write("in/a.jar", jar(&part("Thread")));
    sandbox.write("in/a/b.jar", jar(&[part("Number"), user("Beside"), user("Copy")].concat()));
    sandbox.write("in/a-first.jar", jar(&user("Copy")));
    sandbox.write("lib/part.jar", jar(&part("Number")));
    let users = |report: &str| {
        let mut rows = sandbox.select(&format!("{report}/classes"), "class archive verdict");
        rows.retain(|row| !row.starts_with("Part"));
        rows
    };

    sandbox.jarvet("scan in -o alone").expect(0);
    assert_eq!(
        users("alone"),
        ["Beside in/a/b.jar valid", "Copy in/a-first.jar undecided", "Copy in/a/b.jar valid"]
    );

    sandbox.jarvet("scan in -o with-library --classpath none.jar:lib/*").expect(0);
    assert_eq!(
        users("with-library"),
        ["Beside in/a/b.jar valid", "Copy in/a-first.jar valid", "Copy in/a/b.jar valid"]
    );

    // The shadowed copy has its own archive first.
    sandbox.jarvet("scan in -o together --scope classpath").expect(1);
    assert_eq!(
        users("together"),
        ["Beside in/a/b.jar invalid", "Copy in/a-first.jar invalid", "Copy in/a/b.jar valid"]
    );
}

#[test]
fn a_manifest_brings_the_inputs_that_it_names_forward() {
    // The last name goes on in a continuation line.
    let manifest = b"Class-Path: absent.jar a.jar sub/c.j\r\n ar\r\n";
    let user = class(&user("User"));
    let sandbox = Sandbox::new();
    sandbox.write("in/a.jar", zip(&[("META-INF/MANIFEST.MF", manifest), ("User.class", &user)]));
    sandbox.write("in/b.jar", jar(&part("Thread")));
    sandbox.write("in/sub/c.jar", jar(&part("Number")));

    sandbox.jarvet("scan in --scope classpath -o out").expect(0);

    assert_eq!(sandbox.select("out/classes", "verdict"), ["valid"; 3]);
}

/// `A` needs Java 21, `B` a class that Java 11 dropped, `C` Java 11, and `D` an internal package.
const PLATFORM_USERS: &str = "
    .class A
    .implements java/util/SequencedCollection
    .end class

    .class B
    .super javax/xml/bind/JAXBException
    .end class

    .version 55
    .class C
    .end class

    .class D
    .super sun/net/www/URLConnection
";

/// The verdicts on [`PLATFORM_USERS`], each with its error if it has one.
fn platform_verdicts(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    sandbox.write("a.jar", jar(PLATFORM_USERS));
    sandbox.jarvet(&format!("scan a.jar -o out {flags}"));

    let rows = sandbox.select("out/classes", "class verdict error");
    rows.iter().map(|row| row.split_once(' ').unwrap().1.replace(" NULL", "")).collect()
}

#[test]
fn the_platform_is_the_release_that_is_named() {
    let sandbox = Sandbox::new();
    let verdicts = |flags| platform_verdicts(&sandbox, flags);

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
}

#[test]
fn the_platform_is_the_jdk_that_is_named_unless_a_release_is_too() {
    let sandbox = Sandbox::new();
    let jdk = format!("--jdk {}", java_home().display());

    // The verdict on `A` depends on the release of this JDK.
    let verdicts = platform_verdicts(&sandbox, &jdk);
    assert_eq!(verdicts[1..], ["undecided", "valid", "invalid IllegalAccessError"]);

    assert_eq!(
        platform_verdicts(&sandbox, &format!("{jdk} --release 8")),
        platform_verdicts(&sandbox, "--release 8")
    );
}

#[test]
fn the_platform_of_a_jdk_8_is_its_rt_jar() {
    let runtime = "
        .version 52
        .class public java/lang/Object
        .super #0
        .end class

        .class public sun/net/www/URLConnection";
    let sandbox = Sandbox::new();
    sandbox.write("jdk8/jre/lib/rt.jar", jar(runtime));

    assert_eq!(
        platform_verdicts(&sandbox, "--jdk jdk8"),
        ["undecided", "undecided", "invalid UnsupportedClassVersionError", "valid"]
    );
}

/// Scans `in` on this many threads, and returns all rows, sorted, without times and the run's id.
fn rows_with_jobs(sandbox: &Sandbox, jobs: u8) -> Vec<Row> {
    let scan = format!("scan in --scope classpath --detail method -j {jobs} -o out{jobs}");
    sandbox.jarvet(&scan).expect(1);

    let mut rows = Vec::new();
    for table in TABLES.into_iter().filter(|&table| table != "runs") {
        for mut row in sandbox.rows(&format!("out{jobs}/{table}")) {
            row.retain(|column, _| !column.ends_with("nanos") && column != "run_id");
            rows.push(row);
        }
    }
    rows.sort();
    rows
}

#[test]
fn rows_do_not_depend_on_the_number_of_threads() {
    // The jars overlap in their names, and their classes need each other and absent ones.
    let targets = ["java/lang/Number", "java/lang/Runnable", "absent/A", "java/lang/Object", "C7"];
    let sandbox = Sandbox::new();
    for jar_number in 0..3 {
        let mut source = String::new();
        for index in 0..400 {
            let name = format!("C{}", index + 300 * jar_number);
            let from = format!("C{}", index * 7 % 1100);
            source += &converter(&name, &from, targets[index % targets.len()]);
        }
        sandbox.write(format!("in/{jar_number}.jar"), jar(&source));
    }

    let on_one_thread = rows_with_jobs(&sandbox, 1);
    let on_five_threads = rows_with_jobs(&sandbox, 5);

    assert!(on_one_thread.len() > 8000);
    assert!(on_one_thread == on_five_threads);
}

#[test]
fn timings_cover_the_selected_strategies() {
    let sandbox = with_sample();

    sandbox.jarvet("scan sample.jar --strategy freund-mitchell --detail method -o out").expect(1);

    let columns = "method strategy verdict instructions transfer_steps frame_check_nanos";
    let rows = sandbox.select("out/timings", columns);
    assert_eq!(rows.len(), 4);
    assert_eq!(rows[2], "larger(II)I freund-mitchell valid 7 7 NULL");

    for row in sandbox.rows("out/timings") {
        let time = |column: &str| row[column].parse::<u64>().unwrap();
        let phases = time("translation_nanos") + time("structure_nanos") + time("dataflow_nanos");
        assert_eq!(time("nanos"), phases);
    }

    let verdicts = sandbox.select("out/classes", "verdict");
    assert_eq!(verdicts, ["invalid", "undecided", "valid", "valid"]);
}

#[test]
fn what_cannot_be_done_is_status_2_and_overwrites_nothing() {
    let sandbox = with_sample();
    sandbox.write("precious/classes/notes.txt", "mine");

    sandbox.assert_error("scan absent.jar -o out", "absent.jar: No such file");
    sandbox.assert_error("scan sample.jar -o precious", "something other than a report");
    sandbox.assert_error(
        "scan sample.jar -o sample.jar/out",
        "cannot write the report to sample.jar/out",
    );
    sandbox.assert_error("scan sample.jar -o out --jdk precious", "neither lib/modules nor rt.jar");
    sandbox.assert_error("scan sample.jar -o out --release 99", "Java 99");
    sandbox.assert_error("scan sample.jar -o out --strategy best", "best");

    assert_eq!(fs::read_dir(sandbox.path("precious")).unwrap().count(), 1);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_scan_replaces_the_report_of_other_inputs() {
    let sandbox = with_sample();
    sandbox.write("other.jar", jar(".class Other"));

    sandbox.jarvet("scan sample.jar -o out").expect(1);
    sandbox.jarvet("scan other.jar -o out").expect(0);

    assert_eq!(sandbox.select("out/classes", "class"), ["Other"]);
}
