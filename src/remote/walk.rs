//! Finding the archives under a URL, on all connections at once.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::ControlFlow;
use std::path::Path;

use rayon::prelude::*;

use super::patience::Failure;
use super::{Entry, Remote, cannot_download};
use crate::archive::discover::{Found, is_archive_name};

const MOST_DEPTH: usize = 40;
/// A link on the server may lead in a circle. `a/a/a/1` is a proper path, though.
const MOST_EQUAL_LISTINGS: usize = 4;

pub type Meet<'m> = &'m (dyn Fn(Found) -> ControlFlow<()> + Sync);

impl Remote {
    /// In no fixed order. A folder that cannot be listed is met as a failed download. Call it in [`Self::pool`].
    pub fn walk(&self, url: &Path, meet: Meet) -> ControlFlow<()> {
        if is_archive_name(url) {
            meet(Found::Archive(url.to_owned()))
        } else {
            self.enter(url, &[], meet)
        }
    }

    /// `above` has a hash of the names in each folder on the way here.
    fn enter(&self, folder: &Path, above: &[u64], meet: Meet) -> ControlFlow<()> {
        let fail = |failure| {
            meet(Found::Fetched(folder.to_owned(), Err(cannot_download(folder, &failure))))
        };
        let children = match self.list(folder) {
            Ok(Some(children)) => children,
            Ok(None) => return fail(Failure::lasting("the server has no listing of this folder")),
            Err(failure) => return fail(failure),
        };
        let names: Vec<_> = children.iter().map(|child| child.path.file_name()).collect();
        let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(names);
        if above.len() >= MOST_DEPTH
            || above.iter().filter(|&&each| each == hash).count() >= MOST_EQUAL_LISTINGS
        {
            return fail(Failure::lasting("its folders go on without end"));
        }
        let above = [above, &[hash]].concat();
        children.par_iter().with_max_len(1).try_for_each(
            |Entry { path, is_folder }| match is_folder {
                true => self.enter(path, &above, meet),
                false if is_archive_name(path) => meet(Found::Archive(path.clone())),
                false => ControlFlow::Continue(()),
            },
        )
    }
}
