//! Each form in which an application is shipped gives the class path that it runs with.

use std::fs;
use std::os::unix::fs::symlink;

use zip::CompressionMethod;

use super::programs::Ending::{Fails, Runs};
use super::programs::{CALL_TOOL, LACKS_METHOD, MAIN_MANIFEST, bad_tool, good_tool, main_class};
use crate::assertions::assert_contains;
use crate::loaders::jars::JarContents;
use crate::support::Sandbox;

fn app() -> JarContents {
    JarContents::of(&main_class(CALL_TOOL))
}

fn executable(class_path: &str) -> JarContents {
    app().manifest(&format!("{MAIN_MANIFEST}Class-Path: {class_path}\n"))
}

#[test]
fn an_executable_jar_has_what_its_class_path_leads_to() {
    let sandbox = Sandbox::new();
    good_tool().write(&sandbox, "lib/good one.jar");
    good_tool().unpack(&sandbox, "classes");
    bad_tool().write(&sandbox, "lib/bad.jar");
    JarContents::default()
        .manifest("Class-Path: ../bin/app.jar bad.jar\n")
        .write(&sandbox, "lib/middle.jar");
    bad_tool().manifest("Class-Path: C:\\lib.jar\n").write(&sandbox, "lib/dropped.jar");
    sandbox.write("lib/empty.jar", "");
    symlink("bin/app.jar", sandbox.path("link.jar")).unwrap();

    let cases = [
        ("../lib/good%20one.jar ../lib/bad.jar", Runs),
        ("../lib/middle.jar ../lib/good%20one.jar", LACKS_METHOD),
        ("../lib/dropped.jar ../lib/empty.jar absent.jar ../classes/ ../lib/bad.jar", Runs),
        ("../classes ../lib/bad.jar", LACKS_METHOD),
    ];
    for (class_path, ending) in cases {
        executable(class_path).write(&sandbox, "bin/app.jar");
        sandbox.assert_launch("-jar link.jar", "link.jar", ending);
    }
}

#[test]
fn a_folder_means_its_jars_and_further_paths_come_last() {
    let sandbox = Sandbox::new();
    app().write(&sandbox, "lib/app.jar");
    bad_tool().write(&sandbox, "lib/tool.jar");
    good_tool().write(&sandbox, "lib/old/tool.jar");
    app().unpack(&sandbox, "classes");

    sandbox.assert_launch("-cp lib/* app.Main", "lib --main app.Main", LACKS_METHOD);
    sandbox.assert_judged("lib --classpath lib/old/* --main app.Main", LACKS_METHOD);
    sandbox.assert_judged("lib/old lib --main app.Main", Runs);
    sandbox.assert_judged("--classpath lib/old/*:lib/* --main app.Main", Runs);
    sandbox.assert_launch(
        "-cp classes:lib/old/* app.Main",
        "classes lib/old --main app.Main",
        Runs,
    );
}

#[test]
fn the_jar_that_names_the_others_is_the_one_that_is_launched() {
    let sandbox = Sandbox::new();
    bad_tool().manifest("Main-Class: dep.Tool\n").write(&sandbox, "lib/a.jar");
    good_tool().write(&sandbox, "lib/b.jar");
    executable("b.jar a.jar").write(&sandbox, "lib/z.jar");
    assert_contains(&sandbox.assert_launch("-jar lib/z.jar", "lib", Runs), "from app.Main");

    // A library's tool that names only some of the jars is not taken for the application.
    app().manifest(MAIN_MANIFEST).write(&sandbox, "lib/z.jar");
    bad_tool().manifest("Main-Class: dep.Tool\nClass-Path: b.jar\n").write(&sandbox, "lib/a.jar");
    sandbox.assert_judged("lib", LACKS_METHOD);
}

#[test]
fn a_folder_of_classes_may_have_jars_as_resources() {
    let sandbox = Sandbox::new();
    app().write(&sandbox, "app.jar");
    good_tool().jar("data/old.jar", &bad_tool()).unpack(&sandbox, "classes");

    let of_jarvet = "app.jar classes --main app.Main";
    let summary = sandbox.assert_launch("-cp app.jar:classes app.Main", of_jarvet, Runs);
    assert_contains(&summary, "Reached 2 of 2 classes");
}

#[test]
fn what_is_left_off_the_class_path_is_named() {
    let sandbox = Sandbox::new();
    let contents = JarContents::default()
        .jar("tool.jar", &good_tool())
        .jar("webapps/a.war", &app())
        .jar("webapps/b/WEB-INF/lib/c.jar", &app())
        .classes_in("classes/", &main_class(""));
    contents.write(&sandbox, "d.zip");
    contents.unpack(&sandbox, "d");

    for (input, root) in [("d.zip", "d.zip!"), ("d", "d")] {
        let summary = sandbox.assert_judged(input, Runs);
        assert_contains(&summary, &format!("{root}/webapps/a.war, {root}/webapps/b;"));
        sandbox.assert_error(&format!("app {input} --main app.Main"), "not its 1 class file");
    }
}

#[test]
fn up_to_java_17_an_index_takes_the_place_of_the_class_path() {
    let sandbox = Sandbox::new();
    good_tool().write(&sandbox, "good.jar");
    bad_tool().write(&sandbox, "bad.jar");
    let index = "JarIndex-Version: 1.0\n\napp.jar\napp\n\nbad.jar\ndep\n";
    executable("good.jar").file("META-INF/INDEX.LIST", index).write(&sandbox, "app.jar");

    sandbox.assert_launch_on(17, "-jar app.jar", "app.jar", LACKS_METHOD);
    sandbox.assert_launch_on(21, "-jar app.jar", "app.jar", Runs);
}

#[test]
fn a_distribution_is_read_in_every_packing() {
    let deep = format!("app-1.0/{}/{}", "d".repeat(70), "e".repeat(70));
    let sandbox = Sandbox::new();
    executable("../lib/link.jar ../../../a.jar ../lib/tool.jar")
        .write(&sandbox, format!("{deep}/bin/app.jar"));
    good_tool().write(&sandbox, "app-1.0/a.jar");
    good_tool().write(&sandbox, "app-1.0/webapps/ROOT/WEB-INF/lib/tool.jar");
    bad_tool().write(&sandbox, format!("{deep}/lib/tool.jar"));
    symlink("tool.jar", sandbox.path(format!("{deep}/lib/link.jar"))).unwrap();
    sandbox.bash("tar czf gnu.tar.gz --format=gnu app-1.0").expect(0);
    sandbox.bash("tar czf pax.tgz --format=pax ./app-1.0").expect(0);
    sandbox.bash("tar cf ustar.tar --format=ustar app-1.0").expect(0);
    sandbox.bash("jar -J-XX:TieredStopAtLevel=1 cMf app.zip app-1.0").expect(0);

    for packed in ["gnu.tar.gz", "pax.tgz", "ustar.tar", "app.zip"] {
        let summary =
            sandbox.assert_launch(&format!("-jar {deep}/bin/app.jar"), packed, LACKS_METHOD);
        assert_contains(&summary, &format!("{packed}!/app-1.0/"));
        sandbox.assert_judged(&format!("{packed} --main app.Main"), Runs);
    }
    sandbox.assert_judged(&format!("{deep}/"), LACKS_METHOD);
}

#[test]
fn a_distribution_writes_nothing_and_stays_within_its_limits() {
    let sandbox = Sandbox::new();
    let outside = sandbox.path("absolute.jar");
    let climbing = JarContents::default()
        .jar("../climbed.jar", &app())
        .jar(outside.to_str().unwrap(), &good_tool());
    climbing.write(&sandbox, "in/app.zip");
    sandbox.assert_judged("in/app.zip --main app.Main", Runs);
    assert_eq!(sandbox.bash("find . -type f").stdout, "./in/app.zip\n");

    good_tool().write(&sandbox, "big/tool.jar");
    sandbox.write("big/zeros", vec![0; 3 << 20]);
    sandbox.bash("tar czf big.tgz big && tar cf - big | head -c 2000 | gzip > cut.tgz").expect(0);
    sandbox.assert_error("app big.tgz --max-nested-bytes 1M", "--max-nested-bytes");
    sandbox.assert_error("app in/app.zip --max-nested-bytes 1K", "--max-nested-bytes");
    sandbox.bash("tar cf - -b1 big | head -c -1024 > open.tar");
    sandbox.assert_judged("open.tar", Runs);
    sandbox.assert_error("app cut.tgz", "cut.tgz: it is not a sound tar archive: it is cut off");
}

/// A Spring Boot application that searches the good copy of the tool first while it is packed.
fn spring_boot(folder: &str) -> JarContents {
    let launcher = "org/springframework/boot/loader/JarLauncher";
    JarContents::of(&format!(".class {launcher}"))
        .manifest(&format!("Main-Class: {}\nStart-Class: app.Main\n", launcher.replace('/', ".")))
        .classes_in(&format!("{folder}/classes/"), &main_class(CALL_TOOL))
        .jar(&format!("{folder}/lib/z.jar"), &good_tool())
        .jar(&format!("{folder}/lib/b.jar"), &bad_tool())
}

#[test]
fn spring_boot_searches_its_libraries_by_entry_or_by_index() {
    for (folder, packed) in [("BOOT-INF", "app.jar"), ("WEB-INF", "app.war")] {
        let sandbox = Sandbox::new();
        let index_path = format!("{folder}/classpath.idx");
        let index =
            |first, second| format!("- \"{folder}/lib/{first}\"\n- \"{folder}/lib/{second}\"\n");
        let application = spring_boot(folder).file(&index_path, index("b.jar", "z.jar"));

        application.write(&sandbox, packed);
        assert_contains(&sandbox.assert_judged(packed, Runs), "Spring Boot");
        application.unpack(&sandbox, "unpacked");
        sandbox.assert_judged("unpacked", LACKS_METHOD);

        sandbox.write(format!("unpacked/{index_path}"), index("z.jar", "b.jar"));
        sandbox.assert_judged("unpacked", Runs);
        sandbox.write(format!("unpacked/{index_path}"), "z.jar\n");
        sandbox.assert_judged("unpacked", Fails("launch.class-path"));
    }
}

#[test]
fn spring_boot_needs_a_start_class_and_stored_libraries() {
    let sandbox = Sandbox::new();
    sandbox.write("deflated.jar", spring_boot("BOOT-INF").packed_with(CompressionMethod::Deflated));
    sandbox.assert_judged("deflated.jar", Fails("refuses the compressed"));
    sandbox.assert_error("app deflated.jar --max-nested-bytes 1K", "--max-nested-bytes");

    JarContents::default()
        .manifest("Main-Class: org.springframework.boot.loader.JarLauncher\n")
        .classes_in("BOOT-INF/classes/", &main_class(""))
        .write(&sandbox, "nameless.jar");
    sandbox.assert_judged("nameless.jar", Fails("launch.main-class"));
}

#[test]
fn java_sees_nothing_of_boot_inf_by_itself() {
    let in_boot_inf = JarContents::default().classes_in("BOOT-INF/classes/", &main_class(""));
    let with_absent_launcher = "Main-Class: app.Main\nStart-Class: app.Main\n";
    let cases = [
        (in_boot_inf.clone().manifest(MAIN_MANIFEST), "launch.main-class"),
        (in_boot_inf.manifest(with_absent_launcher), "launch.main-class"),
        (
            app().manifest(MAIN_MANIFEST).jar("BOOT-INF/lib/a.jar", &good_tool()),
            "link.absent-class",
        ),
    ];
    let sandbox = Sandbox::new();
    for (jar, code) in cases {
        jar.write(&sandbox, "app.jar");
        sandbox.assert_launch("-jar app.jar", "app.jar", Fails(code));
    }
}

#[test]
fn a_container_does_not_supply_what_the_jdk_has_dropped() {
    let uses_jaxb = main_class("invokestatic javax/xml/bind/JAXB/go()V");
    let war = JarContents::default().manifest("Main-Class: Gone\n");
    let sandbox = Sandbox::new();
    war.classes_in("WEB-INF/classes/", &uses_jaxb).write(&sandbox, "app.war");

    let summary = sandbox.assert_judged("app.war", Fails("javax/xml/bind"));
    assert_contains(&summary, "Main-Class Gone");
}

#[test]
fn a_war_or_a_bundle_starts_from_its_own_classes() {
    let servlet = ".class public web/Page\n.super jakarta/servlet/http/HttpServlet\n";
    let sandbox = Sandbox::new();
    for (tool, ending) in [(good_tool(), Runs), (bad_tool(), LACKS_METHOD)] {
        let war = JarContents::default()
            .classes_in("WEB-INF/classes/", &format!("{servlet}{}", main_class(CALL_TOOL)))
            .jar("WEB-INF/lib/tool.jar", &tool);
        war.write(&sandbox, "app.war");
        war.unpack(&sandbox, "webapp");
        let bundle = app().manifest("Bundle-ClassPath: .,tool.jar\n").jar("tool.jar", &tool);
        bundle.write(&sandbox, "bundle.jar");

        for input in ["app.war", "webapp", "bundle.jar"] {
            sandbox.assert_judged(input, ending);
        }
    }
}

fn pom(artifact: &str, version: u32, tool_version: Option<u32>) -> String {
    let coordinates = |artifact: &str, version: u32| {
        format!(
            "<groupId>g</groupId><artifactId>{artifact}</artifactId><version>{version}</version>"
        )
    };
    let dependency = |version| format!("<dependency>{}</dependency>", coordinates("tool", version));
    format!(
        "<project><modelVersion>4.0.0</modelVersion>{}<dependencies>{}</dependencies></project>",
        coordinates(artifact, version),
        tool_version.map(dependency).unwrap_or_default()
    )
}

#[test]
fn an_artifact_and_a_project_run_with_their_dependencies() {
    let sandbox = Sandbox::new();
    app().manifest(MAIN_MANIFEST).write(&sandbox, "repo/g/app/1/app-1.jar");
    app().unpack(&sandbox, "project/target/classes");

    for (version, tool, ending) in [(1, good_tool(), Runs), (2, bad_tool(), LACKS_METHOD)] {
        let stem = format!("repo/g/tool/{version}/tool-{version}");
        tool.write(&sandbox, format!("{stem}.jar"));
        sandbox.write(format!("{stem}.pom"), pom("tool", version, None));
        sandbox.write("repo/g/app/1/app-1.pom", pom("app", 1, Some(version)));
        sandbox.write("project/pom.xml", pom("app", 1, Some(version)));

        for input in ["repo/g/app/1/app-1.jar", "g:app:1", "project/pom.xml", "project"] {
            sandbox.assert_judged(&format!("{input} --local-repository repo"), ending);
        }
    }

    fs::remove_file(sandbox.path("repo/g/tool/2/tool-2.jar")).unwrap();
    sandbox.assert_error("app repo/g/app/1/app-1.pom", "the repository lacks g:tool:2");
}

#[test]
fn what_is_no_application_is_refused_with_its_name() {
    let sandbox = Sandbox::new();
    sandbox.write("empty/README", "");
    sandbox.write("page.jar", "<html></html>");
    JarContents::default().jar("a.war", &app()).write(&sandbox, "a.ear");

    sandbox.assert_error("app absent.jar", "absent.jar");
    sandbox.assert_error("app empty", "empty holds no class");
    sandbox.assert_error("app empty/README", "it is not a jar");
    sandbox.assert_error("app a.ear", "give one of its wars");
    sandbox.assert_launch("-jar page.jar", "page.jar", Fails("archive.unreadable"));
}
