//! Scope `maven`. The rules of resolution are held against Maven itself in `src/maven/tests`.

use crate::repository::{SUB_EXTENDS_BASE, SUB_STANDS_ALONE, broken, dependency, file, pom};
use crate::support::{Output, Sandbox, class, converter, jar, zip};

/// Returns the verdict on a class in the report `out`.
fn verdict(sandbox: &Sandbox, class: &str) -> String {
    let rows = sandbox.rows("out/classes");
    let Some(row) = rows.iter().find(|row| row["class"] == class) else { panic!("no {class}") };
    row["verdict"].clone()
}

#[test]
fn a_class_sees_what_its_pom_resolves_to() {
    let sandbox = Sandbox::with_repository();
    for (flags, expected) in
        [("m", "valid"), ("m --scope maven", "valid"), ("m --scope jar", "undecided")]
    {
        sandbox.jarvet(&format!("scan {flags} -o out")).expect(0);
        assert_eq!(verdict(&sandbox, "App"), expected, "{flags}");
    }

    sandbox.jarvet(&format!("scan {}.jar -o out", file("app", "1"))).expect(0);
    assert_eq!(
        sandbox.select("out/archives", "group_id artifact_id version classifier valid"),
        ["org.demo app 1 NULL 1"]
    );
    assert_eq!(
        sandbox.select("out/dependencies", "position artifact_id scope depth via path missing"),
        [
            "0 middle compile 1 NULL org/demo/middle/1/middle-1.jar NULL",
            "1 lib compile 2 org.demo:middle:1 org/demo/lib/1/lib-1.jar NULL"
        ]
    );
}

#[test]
fn explain_sees_the_version_that_won() {
    let sandbox = Sandbox::with_repository();
    sandbox.publish("lib", "2", "", SUB_STANDS_ALONE);
    let dependencies = dependency("middle", "1", "") + &dependency("lib", "2", "");
    sandbox.publish("app", "1", &dependencies, &converter("App", "Sub", "Base"));
    let scan = sandbox.jarvet("scan m -o out").expect(1);

    // The summary suggests a command that explains the fault.
    let command = scan.stdout.lines().find_map(|line| line.trim().strip_prefix("jarvet ")).unwrap();
    let explained = sandbox.jarvet(&command.replace('\'', "")).expect(1).stdout;
    assert!(explained.contains("lib/2/lib-2.jar"), "{explained}");
}

#[test]
fn a_missing_or_corrupt_dependency_leaves_its_users_undecided() {
    let sandbox = Sandbox::with_repository();
    let lib = file("lib", "1") + ".jar";
    let scan_app = |missing: &str| {
        sandbox.jarvet("scan m -o out --include *:app").expect(0);
        assert_eq!(verdict(&sandbox, "App"), "undecided");
        assert_eq!(
            sandbox.select("out/dependencies", "artifact_id missing"),
            [&format!("lib {missing}"), "middle NULL"]
        );
    };

    sandbox.write(&lib, "<html>404</html>");
    scan_app("unreadable-jar");
    std::fs::remove_file(sandbox.path(&lib)).unwrap();
    scan_app("no-jar");
}

#[test]
fn tests_wars_and_aars_get_their_class_paths() {
    let sandbox = Sandbox::with_repository();
    sandbox.publish(
        "tool",
        "1",
        &dependency("lib", "1", "<scope>test</scope>"),
        ".class public Tool\n",
    );
    let tests = converter("ToolTest", "Sub", "Base") + ".class public Fake\n.super Tool\n";
    sandbox.write(file("tool", "1") + "-tests.jar", jar(&tests));

    sandbox.write(
        file("web", "1") + ".pom",
        pom("web", "1", &dependency("lib", "1", "<scope>provided</scope>")),
    );
    let library = jar(&converter("Library", "Sub", "Base"));
    let resource = jar(&converter("Resource", "Sub", "Base"));
    sandbox.write(
        file("web", "1") + ".war",
        zip(&[("WEB-INF/lib/a.jar", &library), ("files/b.jar", &resource)]),
    );

    sandbox.write(file("droid", "1") + ".pom", pom("droid", "1", ""));
    sandbox.write(file("droid", "1") + ".aar", zip(&[("classes.jar", &jar(SUB_EXTENDS_BASE))]));
    sandbox.publish(
        "phone",
        "1",
        &dependency("droid", "1", "<type>aar</type>"),
        &converter("Phone", "Sub", "Base"),
    );

    sandbox.jarvet("scan m -o out").expect(0);
    for class in ["ToolTest", "Fake", "Library", "Phone"] {
        assert_eq!(verdict(&sandbox, class), "valid", "{class}");
    }
    // A jar outside `WEB-INF/lib` is not on the war's class path.
    assert_eq!(verdict(&sandbox, "Resource"), "undecided");
}

#[test]
fn gradles_cache_is_a_repository() {
    let sandbox = Sandbox::new();
    let artifacts = [
        ("lib", String::new(), SUB_EXTENDS_BASE.to_owned()),
        ("app", dependency("lib", "1", ""), converter("App", "Sub", "Base")),
    ];
    for (name, dependencies, classes) in artifacts {
        let folder = format!("files-2.1/org.demo/{name}/1");
        sandbox.write(
            format!("{folder}/{}/{name}-1.pom", "a".repeat(40)),
            pom(name, "1", &dependencies),
        );
        sandbox.write(format!("{folder}/{}/{name}-1.jar", "b".repeat(40)), jar(&classes));
    }
    sandbox.jarvet("scan files-2.1 -o out").expect(0);
    assert_eq!(verdict(&sandbox, "App"), "valid");
}

#[test]
fn selection_leaves_out_jars_but_not_dependencies() {
    let sandbox = Sandbox::with_repository();
    sandbox.publish("lib", "1.10", "", SUB_STANDS_ALONE);
    sandbox.publish("lib", "1.9", "", SUB_STANDS_ALONE);
    sandbox.write(file("lib", "1") + "-sources.jar", "never opened");
    sandbox.write(file("lib", "1") + "-javadoc.jar", "never opened");

    for (flags, expected) in [
        ("--latest", "app 1,lib 1.10,middle 1"),
        ("--exclude org.demo:lib:1.*", "app 1,lib 1,middle 1"),
        ("--include org.*:app,*:lib --exclude *:*:1.9", "app 1,lib 1,lib 1.10"),
    ] {
        sandbox.jarvet(&format!("scan m -o out {flags}")).expect(0);
        assert_eq!(sandbox.select("out/archives", "artifact_id version").join(","), expected);
        assert_eq!(verdict(&sandbox, "App"), "valid");
    }

    let message = sandbox.jarvet("scan m -o out --include a::b").expect(2).stderr;
    assert!(message.contains("group[:artifact"));
}

#[test]
fn faults_of_poms_and_checksums_are_findings_beside_the_verdicts() {
    let sandbox = Sandbox::with_repository();
    sandbox.write(
        file("middle", "1") + ".pom",
        "<project><groupId>org.demo</groupId><oops></project>",
    );
    sandbox.write(file("bare", "1") + ".jar", zip(&[("Bare.class", &class(".class Bare"))]));
    sandbox.write(file("app", "1") + ".jar.sha1", "0".repeat(40));
    let sum =
        Output::of(sandbox.command("sha1sum").arg(file("lib", "1") + ".jar")).expect(0).stdout;
    sandbox.write(file("lib", "1") + ".jar.sha1", sum);

    sandbox.jarvet("scan m -o out --scope maven").expect(0);
    let findings = sandbox.select("out/findings", "archive code severity");
    let findings: Vec<_> = findings.iter().map(|row| row.rsplit('/').next().unwrap()).collect();
    let expected = [
        "app-1.jar archive.checksum warning",
        "app-1.jar pom.incomplete note",
        "bare-1.jar pom.missing note",
        "middle-1.jar pom.unreadable warning",
    ];
    assert_eq!(findings, expected);
    assert_eq!(verdict(&sandbox, "Middle"), "valid");
    sandbox.jarvet("scan m -o out --scope maven --fail-on warning").expect(1);
}

#[test]
fn a_hunt_starts_from_the_selected_artifacts() {
    let sandbox = Sandbox::with_repository();
    let hunt = |pattern| {
        sandbox.jarvet(&format!("hunt m -o out --count 20 --jobs 2 --include {pattern}")).stdout
    };
    assert!(hunt("*:none").contains("started from 0 classes"));
    // Without its dependencies the class would be undecided, and so no seed.
    assert!(!hunt("*:app").contains("started from 0 classes"));
    assert_eq!(sandbox.rows("out/totals").len(), 4);
}

#[test]
fn a_downloaded_snapshot_is_scanned_under_one_of_its_two_names() {
    let sandbox = Sandbox::new();
    sandbox.publish("lib", "1-SNAPSHOT", "", &broken("Lib", 0));
    let build = |number| format!("m/org/demo/lib/1-SNAPSHOT/lib-1-20240101.120000-{number}.jar");
    sandbox.write(build(1), jar(&broken("Old", 0)));
    sandbox.write(build(2), jar(&broken("Lib", 0)));
    sandbox.write("list.txt", build(2));
    let versions = |arguments: &str| {
        sandbox.jarvet(&format!("scan {arguments} -o out")).expect(1);
        sandbox.select("out/archives", "version")
    };
    assert_eq!(versions("m"), ["1-20240101.120000-1", "1-SNAPSHOT"]);

    sandbox.write(build(2) + ".sha1", "0".repeat(40));
    versions("m");
    let checksum = "archive.checksum m/org/demo/lib/1-SNAPSHOT/lib-1-SNAPSHOT.jar".to_owned();
    assert!(sandbox.select("out/findings", "code archive").contains(&checksum));

    // Where the copy is not scanned, the build is.
    for arguments in [&build(2), "--files-from list.txt", "m --include *:*:*-2"] {
        assert_eq!(versions(arguments), ["1-20240101.120000-2"], "{arguments}");
    }
}

#[test]
fn plugins_and_zips_in_a_repository_are_scanned() {
    let sandbox = Sandbox::new();
    let user = jar(&converter("App", "Sub", "Base"));
    let types = jar(SUB_EXTENDS_BASE);
    for (extension, folder) in [
        ("hpi", "WEB-INF/lib/"),
        ("jpi", "WEB-INF/lib/"),
        ("rar", ""),
        ("nbm", "netbeans/modules/"),
        ("kar", "repository/"),
        ("zip", "lib/"),
    ] {
        let [user_path, types_path] = ["user", "types"].map(|name| format!("{folder}{name}.jar"));
        let package = zip(&[(&user_path, &user), (&types_path, &types), ("data.zip", b"no zip")]);
        sandbox.write(format!("{}.{extension}", file(extension, "1")), package);
        sandbox.write(file(extension, "1") + ".pom", pom(extension, "1", ""));
    }
    // Java refuses a name that is not UTF-8.
    let mut assets = zip(&[("index~.html", b"")]);
    let name = assets.windows(6).rposition(|bytes| bytes == b"~.html").unwrap();
    assets[name] = 0xE9;
    sandbox.write(file("zip", "1") + "-assets.zip", assets);
    sandbox.write(file("zip", "1") + "-source-release.zip", zip(&[("test.jar", b"broken")]));
    sandbox.write("m/photos.rar", "Rar!");
    sandbox.write("m/backup.zip", "cut short");

    sandbox.jarvet("scan m -o out").expect(0);
    let mut kinds = sandbox.select("out/archives", "kind artifact_id");
    kinds.retain(|row| !row.starts_with("jar"));
    assert_eq!(
        kinds,
        ["hpi hpi", "jpi jpi", "kar kar", "nbm nbm", "rar rar", "zip zip", "zip zip"]
    );
    assert_eq!(sandbox.rows("out/findings").len(), 0);
    let mut undecided = sandbox.select("out/classes", "verdict archive");
    undecided.retain(|row| row.starts_with("undecided"));
    assert_eq!(
        undecided,
        [
            "undecided m/org/demo/kar/1/kar-1.kar!/repository/user.jar",
            "undecided m/org/demo/zip/1/zip-1.zip!/lib/user.jar"
        ]
    );

    sandbox.write(file("zip", "1") + ".zip", jar(&broken("Broken", 0)));
    for coordinates in ["org.demo:zip:1", "org.demo:zip:zip:1", "org.demo:zip:1@zip"] {
        sandbox.jarvet(&format!("scan {coordinates} --repository m -o out")).expect(1);
        assert_eq!(sandbox.select("out/archives", "kind invalid"), ["zip 1"], "{coordinates}");
    }
}
