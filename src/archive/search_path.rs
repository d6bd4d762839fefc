//! Opening a class path as `URLClassPath` does.
//!
//! What a jar's manifest names in `Class-Path` comes right after that jar, with all that it names
//! in turn. A file counts once, where it is first met, so cycles end. The launcher resolves
//! symbolic links in the paths that it is given, so the URLs in such a jar are relative to its real
//! folder. Those in a jar that a manifest names are relative to the path by which it was named.

use std::path::{self, Path, PathBuf};

use foldhash::{HashMap, HashSet};

use super::contents::{Archive, label_of};
use super::distribution::{DistributedArchive, Distribution};
use super::error::ReadError;
use super::extract::Extractor;
use super::folder::{is_class_file_name, list_files};
use super::manifest::class_path::{self, ClassPathTarget};
use crate::classfile::version::Release;
use crate::code::Code;
use crate::limits::launch::{CLASS_PATH_URLS, FOLDER_ENTRIES};
use crate::parallel;

/// A jar or a folder of a class path.
pub struct OpenedElement {
    /// Where it was looked for, or else the URL that leads nowhere.
    pub path: PathBuf,
    pub origin: ElementOrigin,
    pub archive: Result<Archive, ReadError>,
}

/// Why an element is on the class path.
#[derive(Clone)]
pub enum ElementOrigin {
    /// It is the path at this position among those that were given.
    Given(usize),
    /// The manifest of the jar with this label names it.
    NamedBy(String),
}

/// Opens the given paths and all that their manifests name, in the order in which they are
/// searched. A path may lead into one of the distributions.
pub fn open_search_path(
    given: &[PathBuf],
    distributions: &[Distribution],
    release: Release,
) -> Vec<OpenedElement> {
    let mut opener = SearchPathOpener {
        distributions,
        release,
        met: HashSet::default(),
        waiting: HashMap::default(),
        pending: Vec::new(),
        placed: Vec::new(),
        url_count: 0,
    };

    let mut requests = Vec::new();
    for (position, path) in given.iter().enumerate() {
        let kind = if path.is_dir() { ClassPathTarget::Folder } else { ClassPathTarget::Jar };
        let target = kind(path.clone());
        requests.push(ElementRequest { target, origin: ElementOrigin::Given(position) });
    }
    opener.open_ahead(requests);

    while let Some(visit) = opener.pending.pop() {
        opener.place(&visit);
    }
    opener.placed
}

/// The absolute path of a file, with all links resolved if it exists.
pub fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| path::absolute(path)).unwrap_or_else(|_| path.to_owned())
}

/// An element that has yet to be opened.
struct ElementRequest {
    target: ClassPathTarget,
    origin: ElementOrigin,
}

/// A place in the search order, which an element takes unless it has an earlier one.
struct ElementVisit {
    /// The element by its real path.
    identity: ClassPathTarget,
    /// The path that the URLs in its manifest are relative to.
    base: PathBuf,
}

struct SearchPathOpener<'d> {
    distributions: &'d [Distribution],
    release: Release,
    /// All elements that have been opened, by their real paths.
    met: HashSet<ClassPathTarget>,
    /// Those of them that have no place yet.
    waiting: HashMap<ClassPathTarget, OpenedElement>,
    /// The last is visited next.
    pending: Vec<ElementVisit>,
    placed: Vec<OpenedElement>,
    url_count: usize,
}

impl SearchPathOpener<'_> {
    /// Opens the elements in parallel, and makes them the next to be visited.
    fn open_ahead(&mut self, requests: Vec<ElementRequest>) {
        let mut visits = Vec::new();
        let mut identities = Vec::new();
        let mut unopened = Vec::new();
        for request in requests {
            let visit = self.visit_for(&request);
            if self.met.insert(visit.identity.clone()) {
                identities.push(visit.identity.clone());
                unopened.push(request);
            }
            visits.push(visit);
        }

        let opened = parallel::map(unopened, |request| self.open(request));
        self.waiting.extend(identities.into_iter().zip(opened));
        self.pending.extend(visits.into_iter().rev());
    }

    fn visit_for(&self, request: &ElementRequest) -> ElementVisit {
        let path = request.target.path();
        let real = self.distributed(path).map_or_else(|| real_path(path), |jar| jar.absolute_path);
        let base = match request.origin {
            ElementOrigin::Given(_) => real.clone(),
            ElementOrigin::NamedBy(_) => path.to_owned(),
        };
        ElementVisit { identity: request.target.with_path(real), base }
    }

    fn distributed(&self, path: &Path) -> Option<DistributedArchive<'_>> {
        let find = |distribution| Distribution::find(distribution, &path::absolute(path).ok()?);
        self.distributions.iter().find_map(find)
    }

    fn open(&self, request: ElementRequest) -> OpenedElement {
        let ElementRequest { target, origin } = request;
        let (path, most_entries) = match origin {
            ElementOrigin::Given(_) => (target.path().to_owned(), usize::MAX),
            ElementOrigin::NamedBy(_) => {
                (relative_to_working_folder(target.path()), FOLDER_ENTRIES)
            }
        };
        let archive = match target {
            ClassPathTarget::Jar(_) => self.open_jar(&path),
            ClassPathTarget::Folder(_) => list_files(&path, most_entries, &is_class_file_name)
                .map(|files| Archive::folder(&path, files)),
        };
        OpenedElement { path, origin, archive }
    }

    fn open_jar(&self, path: &Path) -> Result<Archive, ReadError> {
        let extractor = &mut Extractor::default();
        let archive = match self.distributed(path) {
            Some(jar) => {
                Archive::of_source(label_of(path), jar.source.clone()?, self.release, extractor)?
            }
            None => Archive::open(path, self.release, extractor)?,
        };
        match archive.manifest_refusal() {
            Some(message) => Err(ReadError { code: Code::Manifest, message }),
            None => Ok(archive),
        }
    }

    /// Gives an element its place, and puts what its manifest names next in line.
    fn place(&mut self, visit: &ElementVisit) {
        let Some(element) = self.waiting.remove(&visit.identity) else { return };
        let origin = ElementOrigin::NamedBy(label_of(&element.path));
        let mut urls = Vec::new();
        if let Ok(archive) = &element.archive {
            // One more than the limit allows is taken, so that passing it is noticed.
            let room = (CLASS_PATH_URLS + 1).saturating_sub(self.url_count);
            urls.extend(archive.manifest.class_path().take(room).map(str::to_owned));
        }
        self.placed.push(element);

        let mut requests = Vec::new();
        for url in urls {
            let origin = origin.clone();
            match self.resolve(&url, &visit.base) {
                Ok(target) => requests.push(ElementRequest { target, origin }),
                Err(error) => self.placed.push(OpenedElement {
                    path: url.into(),
                    origin,
                    archive: Err(error),
                }),
            }
        }
        self.open_ahead(requests);
    }

    fn resolve(&mut self, url: &str, base: &Path) -> Result<ClassPathTarget, ReadError> {
        self.url_count += 1;
        if self.url_count > CLASS_PATH_URLS {
            let message = format!("manifests name more than {CLASS_PATH_URLS} files in all");
            return Err(ReadError { code: Code::ClassPathLimit, message });
        }
        class_path::resolve(url, base).map_err(ReadError::unreadable)
    }
}

/// Shortens a path below the working folder, so that its label is like those of the inputs.
fn relative_to_working_folder(path: &Path) -> PathBuf {
    let Ok(working_folder) = std::env::current_dir() else { return path.to_owned() };
    match path.strip_prefix(working_folder) {
        Ok(relative) if relative.as_os_str().is_empty() => PathBuf::from("."),
        Ok(relative) => relative.to_owned(),
        Err(_) => path.to_owned(),
    }
}
