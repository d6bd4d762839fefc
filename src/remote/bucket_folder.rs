//! A folder in a bucket, whose files are copied to and from a local folder.

use std::fs::{self, File};
use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, ensure};
use rayon::ThreadPool;

use super::address::{S3_SCHEME, UrlParts, child_key, is_safe_name};
use super::failure::{RequestError, RequestResult};
use super::network::{normalised, open_bucket};
use super::options::RemoteOptions;
use super::pool::connection_pool;
use super::retry::RetryPolicy;
use super::transport::WritableTransport;
use crate::limits::remote::REPORT_BUCKET_TIMEOUTS;
use crate::parallel::for_each_in_parallel;

/// The keys that share a prefix in a bucket. Its methods name files relative to that prefix.
pub struct BucketFolder {
    bucket: Box<dyn WritableTransport>,
    key: String,
    retry_policy: Arc<RetryPolicy>,
    pool: ThreadPool,
}

impl BucketFolder {
    pub fn open(url: &Path, options: &RemoteOptions) -> Result<Self> {
        let url = normalised(url)?;
        let UrlParts { origin, key } = UrlParts::of(&url).context("it is no URL")?;
        ensure!(origin.starts_with(S3_SCHEME), "a report is a folder, or a prefix in S3");

        // A scan that is told to stop still has its rows to store.
        let never_stop = Arc::default();
        let retry_policy = Arc::new(RetryPolicy::new(options.retries, never_stop));
        let timeout = REPORT_BUCKET_TIMEOUTS * options.timeout;
        let bucket = open_bucket(origin, timeout, retry_policy.clone())?;
        Ok(Self { bucket, key: key.to_owned(), retry_policy, pool: connection_pool(options)? })
    }

    /// Lists the files at any depth, except those whose names would lead out of a local folder.
    pub fn list(&self) -> Result<Vec<String>> {
        let keys = self.retry_policy.retry(&mut |_| self.bucket.keys_under(&self.key))?;
        let prefix = self.key_of("");
        let mut names = Vec::new();
        for key in &keys {
            if let Some(name) = key.strip_prefix(&prefix)
                && name.split('/').all(is_safe_name)
            {
                names.push(name.to_owned());
            }
        }
        Ok(names)
    }

    /// Copies files into `folder`. One that has gone since it was listed is left out.
    pub fn download(&self, names: &[&str], folder: &Path) -> Result<()> {
        self.for_each("download", names, &|name| self.download_one(name, folder))
    }

    pub fn upload(&self, names: &[&str], folder: &Path) -> Result<()> {
        let upload_one = |name: &str| self.bucket.put(&self.key_of(name), &folder.join(name));
        self.for_each("upload", names, &upload_one)
    }

    pub fn remove(&self, names: &[&str]) -> Result<()> {
        self.for_each("remove", names, &|name| self.bucket.delete(&self.key_of(name)))
    }

    fn key_of(&self, name: &str) -> String {
        child_key(&self.key, name)
    }

    fn download_one(&self, name: &str, folder: &Path) -> RequestResult<()> {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder)).map_err(RequestError::permanent)?;
        let mut file = File::create(&path).map_err(RequestError::permanent)?;

        let mut write = |piece: &[u8]| file.write_all(piece).map_err(RequestError::permanent);
        let found = self.bucket.get(&self.key_of(name), &mut write);
        // An empty or partial file would be read as a part of the report.
        if !matches!(found, Ok(Some(_))) {
            fs::remove_file(&path).map_err(RequestError::permanent)?;
        }
        found?;
        Ok(())
    }

    /// Makes a request for each name, with retries and on all connections, until one fails.
    fn for_each(
        &self,
        verb: &str,
        names: &[&str],
        request: &(dyn Fn(&str) -> RequestResult<()> + Sync),
    ) -> Result<()> {
        let first_error = OnceLock::new();
        let run_one = |index: usize| {
            let name = names[index];
            let result = self.retry_policy.retry(&mut |_| request(name));
            let Err(error) = result.with_context(|| format!("cannot {verb} {name}")) else {
                return ControlFlow::Continue(());
            };
            first_error.get_or_init(|| error);
            ControlFlow::Break(())
        };
        let _ = self.pool.install(|| for_each_in_parallel(names.len(), &run_one));

        match first_error.into_inner() {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }
}
