//! The inventory against plain models: a sorted map, and the walk of `archive::discover`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, SystemTime};

use fastrand::Rng;

use super::*;
use crate::archive::discover::{FoundInput, discover};

const ROOT: &str = "/mirror";

/// They differ just before and just after the slash, where the order of paths is easy to get wrong.
const NAMES: [&str; 6] = ["a", "a.jar", "a0", "a-1", "B.class", "c.pom"];

type Model = BTreeMap<String, FileFacts>;

fn facts(version: u64) -> FileFacts {
    let facts = FileFacts::new(Some(version << 20), Some(FileVersion(version)));
    FileFacts { is_by_sha1: version == 1, ..facts }
}

fn random_path(random: &mut Rng, most_names: usize) -> String {
    let names = (0..random.usize(1..=most_names)).map(|_| NAMES[random.usize(..NAMES.len())]);
    names.collect::<Vec<_>>().join("/")
}

fn random_model(random: &mut Rng) -> Model {
    (0..3000).map(|_| (random_path(random, 6), facts(random.u64(..2)))).collect()
}

/// Adds each file twice, in a random order.
fn inventory_of(model: &Model, spool: Spool, random: &mut Rng) -> Inventory {
    let mut files: Vec<_> = model.iter().chain(model).collect();
    random.shuffle(&mut files);
    spool.add_root(Path::new(ROOT), "model");
    for (path, facts) in files {
        let mut batch = FileBatch::default();
        batch.push(Path::new(ROOT), path.as_bytes(), *facts);
        spool.add_files(&batch).unwrap();
    }
    spool.finish().unwrap()
}

fn list_folder(root: &Path) -> Inventory {
    let spool = Spool::default();
    FolderSource { root, stop: &AtomicBool::new(false) }.list_into(&spool).unwrap();
    spool.finish().unwrap()
}

#[test]
fn answers_are_the_same_from_memory_from_merged_runs_and_from_a_file() {
    let random = &mut Rng::with_seed(1);
    let model = random_model(random);
    let in_memory = inventory_of(&model, Spool::default(), random);
    let merged = inventory_of(&model, Spool::with_buffer_of(20_000), random);
    let file = tempfile::NamedTempFile::new().unwrap();
    merged.save(file.path()).unwrap();
    let loaded = Inventory::load(file.path()).unwrap();

    for inventory in [&in_memory, &merged, &loaded] {
        let mut files = inventory.files_under(Path::new(ROOT));
        for (path, facts) in &model {
            let file = files.next_file().unwrap().unwrap();
            assert_eq!((file.path, file.facts), (&*Path::new(ROOT).join(path), *facts));
        }
        assert!(files.next_file().unwrap().is_none());

        for _ in 0..200 {
            let asked = random_path(random, 5);
            let path = Path::new(ROOT).join(&asked);
            let presence = model.get(&asked).copied().map_or(Presence::Absent, Presence::Present);
            assert_eq!(inventory.look_up(&path).unwrap(), presence);

            let prefix = format!("{asked}/");
            let below = model.keys().filter_map(|file| file.strip_prefix(&prefix));
            let names: BTreeSet<_> = below.filter_map(|rest| rest.split('/').next()).collect();
            let children = names.iter().map(|name| path.join(name)).collect();
            assert_eq!(inventory.children(&path).unwrap(), Some(children));
        }
    }
}

#[test]
fn nothing_in_a_gap_is_absent() {
    let random = &mut Rng::with_seed(3);
    let spool = Spool::default();
    spool.add_gap(Path::new("/mirror/a"), GapCause::Failed("no access".into())).unwrap();
    let inventory = inventory_of(&Model::new(), spool, random);

    assert_eq!(inventory.look_up(Path::new("/mirror/a/b")).unwrap(), Presence::Unknown);
    assert_eq!(inventory.look_up(Path::new("/mirror2/b")).unwrap(), Presence::Unknown);
    assert_eq!(inventory.look_up(Path::new("/mirror/ab")).unwrap(), Presence::Absent);
    assert_eq!(inventory.children(Path::new(ROOT)).unwrap(), Some(vec!["/mirror/a".into()]));
    let found: Vec<_> = inventory.discover(Path::new(ROOT), Path::new("m")).map(describe).collect();
    assert_eq!(found, ["unreadable m/a"]);
}

#[test]
fn a_file_that_is_cut_short_or_altered_does_not_load() {
    let random = &mut Rng::with_seed(4);
    let inventory = inventory_of(&random_model(random), Spool::default(), random);
    let file = tempfile::NamedTempFile::new().unwrap();
    inventory.save(file.path()).unwrap();
    let whole = fs::read(file.path()).unwrap();

    for position in (0..80).chain((80..whole.len()).step_by(499)) {
        let mut altered = whole.clone();
        altered[position] ^= 0x40;
        for bytes in [&altered, &whole[..position]] {
            fs::write(file.path(), bytes).unwrap();
            assert!(Inventory::load(file.path()).is_err(), "at {position}");
        }
    }
}

fn describe(found: FoundInput) -> String {
    match found {
        FoundInput::Classes { root, files } => format!("{files:?} in {}", root.display()),
        FoundInput::UnreadableFolder(path, _) => format!("unreadable {}", path.display()),
        other => other.path().display().to_string(),
    }
}

#[test]
fn a_folder_with_links_and_circles_yields_what_the_walk_yields() {
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let outer = tempfile::tempdir().unwrap();
        let root = outer.path().join("a");
        fs::create_dir(&root).unwrap();
        for _ in 0..120 {
            let path = outer.path().join(random_path(random, 4));
            let target = outer.path().join(random_path(random, 2));
            let _name_may_be_taken = match random.u8(..8) {
                0 => symlink(outer.path(), path),
                1 | 2 => symlink(target, path),
                3..6 => fs::create_dir_all(path),
                _ => fs::write(path, ""),
            };
        }

        let listed: Vec<_> = list_folder(&root).discover(&root, &root).map(describe).collect();
        let walked: Vec<_> = discover(&[root]).map(describe).collect();
        assert_eq!(listed, walked, "seed {seed}");
    }
}

#[test]
fn a_file_has_no_version_while_it_could_change_unnoticed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.pom");
    let file = File::create(&path).unwrap();
    // With a second link, the time that the test sets is the only one that counts.
    fs::hard_link(&path, folder.path().join("b.pom")).unwrap();
    let version_at = |time| {
        file.set_modified(time).unwrap();
        let presence = list_folder(folder.path()).look_up(&path).unwrap();
        assert_eq!(presence, look_up_on_disk(&path));
        let Presence::Present(facts) = presence else { panic!("it is not listed") };
        facts.version
    };

    let minute = Duration::from_secs(60);
    let now = SystemTime::now();
    assert_eq!(version_at(now + minute), None);
    assert!(version_at(now - minute).is_some());
    assert_ne!(version_at(now - minute), version_at(now - 2 * minute));
}

#[test]
fn a_path_that_is_listed_with_two_contents_changes_with_either() {
    let joined = |versions: [u64; 2]| {
        let spool = Spool::default();
        let mut batch = FileBatch::default();
        for version in versions {
            batch.push(Path::new(ROOT), b"a.jar", facts(version));
        }
        spool.add_files(&batch).unwrap();
        spool.finish().unwrap().look_up(Path::new("/mirror/a.jar")).unwrap()
    };
    assert_eq!(joined([1, 2]), joined([2, 1]));
    assert_ne!(joined([1, 2]), joined([1, 3]));
    assert_ne!(joined([1, 2]), joined([0, 2]));
}
