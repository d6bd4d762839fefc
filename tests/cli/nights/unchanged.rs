//! What a night reads of a mirror on disk, as the kernel reports it.

use std::collections::BTreeSet;
use std::fs::{self, File, FileTimes};

use super::let_files_settle;
use crate::repository::{SUB_EXTENDS_BASE, dependency, file, pom};
use crate::support::{JARVET, Output, Sandbox, converter, zip};

/// Runs the command in its arguments, and prints the name of each file under `m` that it opens.
const PRINT_OPENED_FILES: &str = "
import ctypes, os, struct, subprocess, sys
IN_OPEN, IN_ISDIR = 0x20, 0x40000000
libc = ctypes.CDLL(None)
events = libc.inotify_init1(os.O_NONBLOCK)
for folder, _, _ in os.walk('m'):
    assert libc.inotify_add_watch(events, folder.encode(), IN_OPEN) >= 0
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
os.listdir('m')
rest = os.read(events, 1 << 20)
while rest:
    _, mask, _, length = struct.unpack_from('iIII', rest)
    if not mask & IN_ISDIR:
        print(rest[16:16 + length].rstrip(bytes(1)).decode())
    rest = rest[16 + length:]
";

/// Scans, and returns the names of the mirror's files that were opened, sorted.
fn opened_by(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let_files_settle();
    let mut python = sandbox.command("python3");
    python.args(["-c", PRINT_OPENED_FILES, JARVET, "scan"]).args(arguments.split(' '));
    let names = Output::of(&mut python).expect(0).stdout;
    BTreeSet::from_iter(names.lines()).into_iter().map(str::to_owned).collect()
}

const NOTHING: [&str; 0] = [];

/// Adds `ranged`, which takes the newest `lib`, and a jar that is passed over.
fn with_range() -> Sandbox {
    let sandbox = Sandbox::with_repository();
    let user = converter("Ranged", "Sub", "Base");
    sandbox.publish("ranged", "1", &dependency("lib", "[1,)", ""), &user);
    sandbox.write(file("app", "1") + "-sources.jar", zip(&[("App.java", b"")]));
    sandbox
}

#[test]
fn an_unchanged_night_opens_no_file_however_the_inputs_are_named() {
    let sandbox = with_range();
    sandbox.write("list", format!("{}.jar\norg.demo:ranged:1\n", file("app", "1")));
    for inputs in [
        "m",
        "m --latest",
        "m --shard 0/2",
        "m/org/demo/app m/org/demo/ranged",
        "--files-from list --repository m",
    ] {
        fs::remove_dir_all(sandbox.path("out")).ok();
        assert_ne!(opened_by(&sandbox, &format!("{inputs} -o out")), NOTHING);
        for _ in 0..2 {
            assert_eq!(opened_by(&sandbox, &format!("{inputs} -o out")), NOTHING, "{inputs}");
        }
    }
}

#[test]
fn a_release_costs_only_itself_and_those_whose_range_sees_it() {
    let sandbox = with_range();
    opened_by(&sandbox, "m -o 0");
    assert_eq!(opened_by(&sandbox, "m -o 1 --baseline 0"), NOTHING);

    sandbox.publish("lib", "2", "", SUB_EXTENDS_BASE);
    let opened = opened_by(&sandbox, "m -o 2 --baseline 1");
    assert_eq!(opened, ["lib-2.jar", "lib-2.pom", "ranged-1.jar", "ranged-1.pom"]);
    assert_eq!(opened_by(&sandbox, "m -o 3 --baseline 2"), NOTHING);

    // After nights without reading, a touched POM still costs no reading of a jar.
    sandbox.set_time(&(file("middle", "1") + ".pom"), 1000);
    assert_eq!(
        opened_by(&sandbox, "m -o 4 --baseline 3"),
        ["app-1.pom", "lib-1.pom", "middle-1.pom"]
    );
    assert_eq!(opened_by(&sandbox, "m -o 5 --baseline 4"), NOTHING);
}

#[test]
fn a_change_outside_the_inputs_reaches_them() {
    let sandbox = Sandbox::with_repository();
    let_files_settle();
    let scan = "scan m/org/demo/app -o out";
    sandbox.jarvet(scan).expect(0);

    // The POM keeps its size and its time.
    let middle = sandbox.path(file("middle", "1") + ".pom");
    let modified = middle.metadata().unwrap().modified().unwrap();
    fs::write(&middle, pom("middle", "1", &dependency("lib", "2", ""))).unwrap();
    File::open(middle).unwrap().set_times(FileTimes::new().set_modified(modified)).unwrap();
    let_files_settle();
    sandbox.jarvet(scan).expect(0);
    assert_eq!(sandbox.select("out/classes", "verdict"), ["undecided"]);

    sandbox.publish("lib", "2", "", ".class public Base\n.class public Sub\n");
    sandbox.jarvet(scan).expect(1);
}

#[test]
fn damaged_notes_cost_only_reading() {
    let sandbox = with_range();
    opened_by(&sandbox, "m -o out");
    for entry in sandbox.path("out").read_dir().unwrap().map(Result::unwrap) {
        if entry.file_name().as_encoded_bytes().starts_with(b".basis-") {
            let mut bytes = fs::read(entry.path()).unwrap();
            *bytes.last_mut().unwrap() ^= 1;
            fs::write(entry.path(), bytes).unwrap();
        }
    }
    assert_ne!(opened_by(&sandbox, "m -o out"), NOTHING);
    assert_eq!(sandbox.verified("out"), NOTHING);
}
