//! The order in which the inputs are searched in scope `classpath`.
//!
//! As in the JVM, the jars that a manifest's `Class-Path` names come right after its own, and the
//! libraries of an unpacked Spring Boot jar follow `classpath.idx`. Only files that are inputs
//! themselves are followed.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::{self, Path, PathBuf};

use foldhash::HashMap;

use crate::archive::manifest::class_path::{self, ClassPathTarget};
use crate::archive::search_path::real_path;
use crate::archive::unpacked::{ClassPathIndex, UnpackedApplication};
use crate::archive::{Archive, ArchiveKind};
use crate::limits::launch::CLASS_PATH_URLS;
use crate::remote::is_url;

/// An input on the class path.
pub struct ClassPathElement<'e> {
    pub path: &'e Path,
    /// It is absent if the file does not open.
    pub archive: Option<&'e Archive>,
}

impl ClassPathElement<'_> {
    fn has_class_path(&self) -> bool {
        self.archive.is_some_and(|archive| archive.manifest.class_path().next().is_some())
    }

    /// The element as a manifest's URL would mean it.
    fn target(&self) -> ClassPathTarget {
        let path = absolute(self.path);
        match self.archive {
            Some(archive) if archive.kind == ArchiveKind::Folder => ClassPathTarget::Folder(path),
            _ => ClassPathTarget::Jar(path),
        }
    }
}

/// The inputs that make up one unpacked war or Spring Boot jar, by their positions.
pub struct UnpackedInputs {
    /// Its loose classes.
    pub folder: Option<usize>,
    /// Its libraries, in the order in which it searches them.
    pub libraries: Vec<usize>,
    is_indexed: bool,
}

/// The inputs of one class path, which go by their positions.
pub struct InputGraph<'e> {
    elements: &'e [ClassPathElement<'e>],
    by_path: HashMap<ClassPathTarget, usize>,
    /// The same with symbolic links resolved, which few class paths need.
    by_real_path: OnceCell<HashMap<ClassPathTarget, usize>>,
    pub unpacked: Vec<UnpackedInputs>,
}

/// An input that is due to be placed.
struct InputVisit {
    position: usize,
    /// The path by which a manifest has named it, if one has.
    named_as: Option<PathBuf>,
}

impl<'e> InputGraph<'e> {
    pub fn new(elements: &'e [ClassPathElement<'e>]) -> Self {
        let by_path = first_positions(elements, &ClassPathElement::target);
        let mut graph =
            Self { elements, by_path, by_real_path: OnceCell::new(), unpacked: Vec::new() };

        let paths = elements.iter().map(|element| element.path).filter(|path| !is_url(path));
        let roots: BTreeSet<_> = paths.filter_map(UnpackedApplication::root_of_library).collect();
        graph.unpacked = roots.into_iter().map(|root| graph.unpacked_at(root)).collect();
        graph
    }

    fn unpacked_at(&self, root: &Path) -> UnpackedInputs {
        let root = absolute(root);
        let application = UnpackedApplication::read(&root);
        let position_of = |target| self.by_path.get(&target).copied();
        let jars = application.libraries.into_iter().map(ClassPathTarget::Jar);
        UnpackedInputs {
            folder: position_of(ClassPathTarget::Folder(root)),
            libraries: jars.filter_map(position_of).collect(),
            is_indexed: application.index == ClassPathIndex::Followed,
        }
    }

    /// Whether anything but the inputs' names and contents can change the order: symbolic links,
    /// the folder that they lie in, or an index.
    pub fn rests_on_other_files(&self) -> bool {
        let is_local_with_class_path =
            |element: &ClassPathElement| !is_url(element.path) && element.has_class_path();
        !self.unpacked.is_empty() || self.elements.iter().any(is_local_with_class_path)
    }

    /// All inputs, in the order in which they are searched.
    pub fn search_order(&self) -> Vec<usize> {
        let mut given: Vec<usize> = (0..self.elements.len()).collect();
        for unpacked in self.unpacked.iter().filter(|unpacked| unpacked.is_indexed) {
            // The libraries trade places among themselves.
            let places: BTreeSet<usize> = unpacked.libraries.iter().copied().collect();
            let reordered: Vec<usize> = unpacked.libraries.iter().map(|&at| given[at]).collect();
            for (place, position) in places.into_iter().zip(reordered) {
                given[place] = position;
            }
        }
        self.follow_manifests(&given)
    }

    /// The class path that the JVM makes of the given inputs, as far as it consists of inputs.
    pub fn follow_manifests(&self, given: &[usize]) -> Vec<usize> {
        let mut order = Vec::new();
        let mut is_placed = vec![false; self.elements.len()];
        let unnamed = |&position| InputVisit { position, named_as: None };
        let mut pending: Vec<_> = given.iter().rev().map(unnamed).collect();
        while let Some(visit) = pending.pop() {
            if !is_placed[visit.position] {
                is_placed[visit.position] = true;
                order.push(visit.position);
                pending.extend(self.named_by(visit).into_iter().rev());
            }
        }
        order
    }

    fn named_by(&self, visit: InputVisit) -> Vec<InputVisit> {
        let element = &self.elements[visit.position];
        let Some(archive) = element.archive.filter(|_| element.has_class_path()) else {
            return Vec::new();
        };
        // The launcher resolves the links in the paths that it is given, and in no others.
        let base = visit.named_as.unwrap_or_else(|| real_path(&absolute(element.path)));

        let mut named = Vec::new();
        for url in archive.manifest.class_path().take(CLASS_PATH_URLS) {
            if let Ok(target) = class_path::resolve(url, &base)
                && let Some(position) = self.position_of(&target)
            {
                named.push(InputVisit { position, named_as: Some(target.path().to_owned()) });
            }
        }
        named
    }

    fn position_of(&self, target: &ClassPathTarget) -> Option<usize> {
        if let Some(&position) = self.by_path.get(target) {
            return Some(position);
        }
        let real = target.with_path(target.path().canonicalize().ok()?);
        let by_real_path = self.by_real_path.get_or_init(|| {
            first_positions(self.elements, &|element| {
                element.target().with_path(real_path(element.path))
            })
        });
        by_real_path.get(&real).copied()
    }
}

fn first_positions<'e>(
    elements: &[ClassPathElement<'e>],
    key_of: &dyn Fn(&ClassPathElement<'e>) -> ClassPathTarget,
) -> HashMap<ClassPathTarget, usize> {
    let mut positions = HashMap::default();
    for (position, element) in elements.iter().enumerate() {
        positions.entry(key_of(element)).or_insert(position);
    }
    positions
}

/// A path from the root. A URL is spelled as such a path too, without its escapes.
fn absolute(path: &Path) -> PathBuf {
    let decoded = path.to_str().filter(|_| is_url(path)).and_then(class_path::decode_escapes);
    let path = Path::new(".").join(decoded.as_deref().map_or(path, Path::new));
    path::absolute(&path).unwrap_or(path)
}
