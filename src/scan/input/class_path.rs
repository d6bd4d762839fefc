//! The order in which the inputs are searched in scope `classpath`.

use std::path::{self, Path, PathBuf};

use foldhash::HashMap;

use crate::archive::{Archive, Extractor};
use crate::parallel;

/// An input on the class path.
pub struct ClassPathElement<'e> {
    pub path: &'e Path,
    /// It is absent if the file does not open.
    pub archive: Option<&'e Archive>,
}

/// Returns the positions of the elements, in the order in which they are searched.
///
/// As in the JVM, the jars that a manifest's `Class-Path` names come right after its own. Only
/// those that are inputs themselves are followed.
pub fn search_order(elements: &[ClassPathElement]) -> Vec<usize> {
    let mut positions: HashMap<PathBuf, usize> = HashMap::default();
    for (position, element) in elements.iter().enumerate() {
        if let Ok(path) = path::absolute(element.path) {
            positions.entry(path).or_insert(position);
        }
    }
    let named = parallel::map(elements, |element| named_by_manifest(element, &positions));

    let mut order = Vec::new();
    let mut is_placed = vec![false; elements.len()];
    let mut pending: Vec<_> = (0..elements.len()).rev().collect();
    while let Some(position) = pending.pop() {
        if !is_placed[position] {
            is_placed[position] = true;
            order.push(position);
            pending.extend(named[position].iter().rev());
        }
    }
    order
}

fn named_by_manifest(
    element: &ClassPathElement,
    positions: &HashMap<PathBuf, usize>,
) -> Vec<usize> {
    let mut named = Vec::new();
    let Some(archive) = element.archive else { return named };
    let Some(folder) = element.path.parent() else { return named };
    for relative in archive.class_path(&mut Extractor::default()) {
        if let Ok(path) = path::absolute(folder.join(relative)) {
            named.extend(positions.get(&path));
        }
    }
    named
}
