//! A folder in a bucket, to be copied from and to.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use super::address::{S3, is_plain, joined, normalised, split};
use super::patience::{Attempt, Failure, Patience};
use super::s3::Bucket;
use super::site::Site;
use super::{Access, connection_pool};

/// Files are named relative to it.
pub struct Prefix {
    bucket: Bucket,
    key: String,
    patience: Arc<Patience>,
    pool: rayon::ThreadPool,
}

impl Prefix {
    pub fn open(url: &Path, access: &Access) -> Result<Self> {
        let url = normalised(url)?;
        let (origin, key) = split(&url).context("it is no URL")?;
        ensure!(origin.starts_with(S3), "a report is a folder, or a prefix in S3");
        // No signal stops it: a scan that is told to stop still has its rows to store.
        let patience = Arc::new(Patience::new(access.retries, Arc::default()));
        // A server is silent for as long as an upload takes.
        let bucket = Bucket::new(origin, 4 * access.timeout, patience.clone())?;
        Ok(Self { bucket, key: key.to_owned(), patience, pool: connection_pool(access)? })
    }

    /// Only names that are safe to put below a local folder.
    pub fn list(&self) -> Result<Vec<String>> {
        let (keys, start) =
            (self.patience.persist(|_| self.bucket.keys_under(&self.key))?, joined(&self.key, ""));
        let names = keys.iter().filter_map(|key| key.strip_prefix(&start));
        Ok(names.filter(|name| name.split('/').all(is_plain)).map(str::to_owned).collect())
    }

    fn for_each(
        &self,
        verb: &str,
        names: &[&str],
        act: impl Fn(&str, &str) -> Attempt<()> + Sync,
    ) -> Result<()> {
        let persist = |name: &&str| {
            let done = self.patience.persist(|_| act(&joined(&self.key, name), name));
            done.with_context(|| format!("cannot {verb} {name}"))
        };
        self.pool.install(|| names.par_iter().with_max_len(1).try_for_each(persist))
    }

    /// A file that has gone since it was listed is left out.
    pub fn download(&self, names: &[&str], folder: &Path) -> Result<()> {
        self.for_each("download", names, |key, name| {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap_or(folder)).map_err(Failure::lasting)?;
            let mut file = File::create(&path).map_err(Failure::lasting)?;
            let found =
                self.bucket.get(key, &mut |piece| file.write_all(piece).map_err(Failure::lasting));
            if !matches!(found, Ok(Some(_))) {
                fs::remove_file(&path).map_err(Failure::lasting)?;
            }
            found.map(drop)
        })
    }

    pub fn upload(&self, names: &[&str], folder: &Path) -> Result<()> {
        self.for_each("upload", names, |key, name| self.bucket.put(key, &folder.join(name)))
    }

    pub fn remove(&self, names: &[&str]) -> Result<()> {
        self.for_each("remove", names, |key, _| self.bucket.delete(key))
    }
}
