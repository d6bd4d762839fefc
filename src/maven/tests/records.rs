//! What a resolution says that it rested on.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::mirror::{JAVA_RELEASE, TestMirror};
use super::rules::write_cases;
use crate::maven::{
    DependencyResolver, LocalFiles, RecordedFiles, RepositoryFiles, expected_sha1, locate,
};

/// The disk, with a list of every path that it was asked about.
#[derive(Default)]
struct WatchedFiles {
    asked: RefCell<Vec<PathBuf>>,
}

impl RepositoryFiles for WatchedFiles {
    fn is_file(&self, path: &Path) -> bool {
        self.asked.borrow_mut().push(path.to_owned());
        LocalFiles.is_file(path)
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.asked.borrow_mut().push(folder.to_owned());
        LocalFiles.list(folder)
    }

    fn read(&self, path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
        self.asked.borrow_mut().push(path.to_owned());
        LocalFiles.read(path, max_bytes)
    }
}

/// Asks all that a scan asks about a jar, but for `--latest`.
fn consulted(
    jar: &Path,
    resolver: &DependencyResolver,
    files: &dyn RepositoryFiles,
) -> Vec<Arc<Path>> {
    let files = &RecordedFiles::new(files);
    expected_sha1(jar, files);
    if let Some(location) = locate(jar, files) {
        resolver.class_path(&location, files);
    }
    assert!(files.is_repeatable());
    sorted_paths(files)
}

fn sorted_paths(files: &RecordedFiles) -> Vec<Arc<Path>> {
    let mut paths: Vec<_> = files.consulted_paths().into_iter().map(|each| each.path).collect();
    paths.sort();
    paths
}

fn names(paths: &[Arc<Path>], folder: &Path) -> String {
    let name = |path: &Arc<Path>| path.strip_prefix(folder).unwrap().display().to_string();
    paths.iter().map(name).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_record_covers_every_question_whatever_is_cached() {
    let mut mirror = TestMirror::new();
    let new_resolver = || DependencyResolver::new(JAVA_RELEASE).listing_conflicts();
    let warm = new_resolver();
    let evicting = DependencyResolver::with_cache_bytes(JAVA_RELEASE, 20_000).listing_conflicts();
    for case in write_cases(&mut mirror) {
        let watched = WatchedFiles::default();
        let record = consulted(&case.jar, &new_resolver(), &watched);
        for asked in watched.asked.take() {
            assert!(record.iter().any(|path| asked.starts_with(path)), "{asked:?}");
        }
        for resolver in [&warm, &warm, &evicting, &evicting] {
            assert_eq!(consulted(&case.jar, resolver, &LocalFiles), record, "{}", case.title);
        }
    }
}

#[test]
fn the_record_has_one_path_for_a_version_and_one_for_a_list_of_versions() {
    let mirror = TestMirror::with(
        "app:1 a:1 r:[1,) t:1/test\na:1 ^p:1 +bom:1/import\na:2\np:1 pom\nbom:1 pom ^absent:1\n\
         r:1\nr:2\nr:3",
    );
    let resolver = DependencyResolver::new(JAVA_RELEASE);
    let group = mirror.root().join("org/example");
    let record = consulted(&mirror.path("app:1", ".jar"), &resolver, &LocalFiles);
    assert_eq!(names(&record, &group), "a/1 absent/1 app/1 bom/1 p/1 r r/3 t/1");

    let files = &RecordedFiles::new(&LocalFiles);
    assert!(!resolver.is_latest(&mirror.locate("r:1"), files));
    assert_eq!(names(&sorted_paths(files), &group), "r");

    let record = consulted(&mirror.root().join("plain.jar"), &resolver, &LocalFiles);
    assert_eq!(names(&record, mirror.root()), "plain.jar.sha1 plain.pom");
}

#[test]
fn a_mirror_in_a_folder_called_cached_does_not_rest_on_that_folder() {
    let mirror = TestMirror::with("app:1");
    let root = mirror.root().join("cached/m");
    std::fs::create_dir_all(&root).unwrap();
    std::fs::rename(mirror.root().join("org"), root.join("org")).unwrap();

    let jar = root.join("org/example/app/1/app-1.jar");
    let record = consulted(&jar, &DependencyResolver::new(JAVA_RELEASE), &LocalFiles);
    assert_eq!(names(&record, mirror.root()), "cached/m/org/example/app/1 installed");
}
