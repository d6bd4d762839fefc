//! The transport for a bucket of S3, or of a server that speaks its protocol.
//!
//! `object_store` is asynchronous and its callers here are not, so each call blocks on a small
//! runtime that belongs to the bucket.

use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use futures_util::StreamExt;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey, AwsCredential};
use object_store::list::{PaginatedListOptions, PaginatedListStore};
use object_store::path::Path as ObjectPath;
use object_store::{
    MultipartUpload, ObjectMeta, ObjectStoreExt, RetryConfig, StaticCredentialProvider,
};
use tokio::runtime::{self, Runtime};
use url::Url;

use super::http::network_error;
use super::s3_connector::S3Connector;
use super::s3_lister::{BucketLister, KeyDepth, KeyPage, KeyPages};
use super::s3_replies::unescaped_key;
use crate::inventory::FileFacts;
use crate::limits::remote::UPLOAD_PART_BYTES;
use crate::remote::address::{S3_SCHEME, child_key};
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::listing::{FolderListing, ListedKey, ServerLister};
use crate::remote::retry::RetryPolicy;
use crate::remote::transport::{
    BodySink, FileInfo, ListingNeed, Transport, WritableTransport, version_from_validators,
};

/// The runtime's threads only drive sockets. The callers' threads do the rest.
const RUNTIME_THREADS: usize = 2;

/// One bucket, reached with the keys and the endpoint that the environment gives.
pub struct Bucket {
    store: AmazonS3,
    runtime: Runtime,
    retry_policy: Arc<RetryPolicy>,
}

impl Bucket {
    /// Prepares to reach the bucket `s3://name`. It makes no request.
    pub fn new(origin: &str, timeout: Duration, retry_policy: Arc<RetryPolicy>) -> Result<Self> {
        let connector =
            S3Connector::new(timeout, retry_policy.clone()).context("cannot set up HTTP")?;
        let is_anonymous = connector.is_anonymous;
        let mut builder = AmazonS3Builder::from_env()
            .with_bucket_name(origin.trim_start_matches(S3_SCHEME))
            .with_retry(RetryConfig { max_retries: 0, ..RetryConfig::default() })
            .with_disable_bulk_delete(true)
            .with_http_connector(connector);
        check_endpoints(&builder)?;

        if is_anonymous {
            // Given any credentials, even empty ones, `object_store` asks no metadata service.
            let empty =
                AwsCredential { key_id: String::new(), secret_key: String::new(), token: None };
            builder = builder
                .with_credentials(Arc::new(StaticCredentialProvider::new(empty)))
                .with_skip_signature(true);
        }

        let runtime = runtime::Builder::new_multi_thread()
            .worker_threads(RUNTIME_THREADS)
            .enable_all()
            .build()?;
        let store = builder.build().with_context(|| format!("cannot set up {origin}"))?;
        Ok(Self { store, runtime, retry_policy })
    }

    /// Waits for a future.
    fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        let mut output = None;
        self.run_to_end(pin!(async { output = Some(future.await) }));
        output.expect("the future has ended")
    }

    /// Tokio's `block_on` is large and is compiled for each type of future, so it gets only one.
    fn run_to_end(&self, future: Pin<&mut dyn Future<Output = ()>>) {
        self.runtime.block_on(future);
    }

    /// Uploads `first_part` and the rest of `file` as the parts of one object.
    fn upload_parts(
        &self,
        upload: &mut dyn MultipartUpload,
        first_part: Vec<u8>,
        file: &File,
    ) -> RequestResult<()> {
        let mut part = first_part;
        while !part.is_empty() {
            self.block_on(upload.put_part(part.into())).map_err(request_error)?;
            part = read_part(file)?;
        }
        self.block_on(upload.complete()).map_err(request_error)?;
        Ok(())
    }
}

impl Transport for Bucket {
    fn check_reachable(&self, key: &str) -> RequestResult<()> {
        self.key_page(key, KeyDepth::Children, None)?;
        Ok(())
    }

    fn head(&self, key: &str) -> RequestResult<Option<FileInfo>> {
        let path = object_path(key)?;
        let object = if_present(self.block_on(self.store.head(&path)))?;
        Ok(object.as_ref().map(file_info))
    }

    fn get(&self, key: &str, sink: BodySink) -> RequestResult<Option<FileInfo>> {
        let path = object_path(key)?;
        let Some(object) = if_present(self.block_on(self.store.get(&path)))? else {
            return Ok(None);
        };
        let info = file_info(&object.meta);

        let mut body = object.into_stream();
        while let Some(piece) = self.block_on(body.next()) {
            self.retry_policy.check_may_go_on()?;
            sink(&piece.map_err(request_error)?)?;
        }
        Ok(Some(info))
    }

    fn listers(self: Arc<Self>, _key: &str, _need: ListingNeed) -> Vec<Box<dyn ServerLister>> {
        vec![Box::new(BucketLister { bucket: self })]
    }
}

impl KeyPages for Bucket {
    fn key_page(&self, key: &str, depth: KeyDepth, token: Option<&str>) -> RequestResult<KeyPage> {
        let prefix = child_key(key, "");
        let options = PaginatedListOptions {
            delimiter: (depth == KeyDepth::Children).then_some("/".into()),
            page_token: token.map(str::to_owned),
            ..PaginatedListOptions::default()
        };
        let asked_prefix = Some(prefix.as_str()).filter(|prefix| !prefix.is_empty());
        let page = self.block_on(self.store.list_paginated(asked_prefix, options));
        let page = page.map_err(request_error)?;

        // A server may list any key, but a scan must stay inside its folder.
        let mut listing = FolderListing::default();
        for subfolder in &page.result.common_prefixes {
            let subfolder = unescaped_key(subfolder.as_ref())?;
            let name = subfolder.strip_prefix(&prefix).and_then(|name| name.strip_suffix('/'));
            listing.subfolders.extend(name.map(str::to_owned));
        }
        for object in &page.result.objects {
            if let Some(key) = unescaped_key(object.location.as_ref())?.strip_prefix(&prefix) {
                let facts = FileFacts::new(Some(object.size), file_info(object).version);
                listing.files.push(ListedKey { key: key.to_owned(), facts });
            }
        }
        Ok(KeyPage { listing, next_token: page.page_token.filter(|token| !token.is_empty()) })
    }
}

impl WritableTransport for Bucket {
    fn keys_under(&self, key: &str) -> RequestResult<Vec<String>> {
        let files = self.all_pages(key, KeyDepth::AllKeys)?.files;
        Ok(files.iter().map(|file| child_key(key, &file.key)).collect())
    }

    fn put(&self, key: &str, file: &Path) -> RequestResult<()> {
        let path = object_path(key)?;
        let file = File::open(file).map_err(RequestError::permanent)?;
        let first_part = read_part(&file)?;
        if (first_part.len() as u64) < UPLOAD_PART_BYTES {
            self.block_on(self.store.put(&path, first_part.into())).map_err(request_error)?;
            return Ok(());
        }

        let mut upload = self.block_on(self.store.put_multipart(&path)).map_err(request_error)?;
        let result = self.upload_parts(&mut *upload, first_part, &file);
        if result.is_err() {
            // The parts of an unfinished upload would stay in the bucket, unseen but paid for.
            self.block_on(upload.abort()).ok();
        }
        result
    }

    fn delete(&self, key: &str) -> RequestResult<()> {
        let path = object_path(key)?;
        if_present(self.block_on(self.store.delete(&path)))?;
        Ok(())
    }
}

/// Refuses an endpoint that is no URL or holds a login, before any error can quote it.
fn check_endpoints(builder: &AmazonS3Builder) -> Result<()> {
    for key in [AmazonS3ConfigKey::Endpoint, AmazonS3ConfigKey::S3Endpoint] {
        let Some(endpoint) = builder.get_config_value(&key) else { continue };
        ensure!(
            Url::parse(&endpoint).is_ok_and(|url| url.has_host() && url.username().is_empty()),
            "AWS_ENDPOINT_URL must be a URL without credentials, such as https://host:9000"
        );
    }
    Ok(())
}

fn object_path(key: &str) -> RequestResult<ObjectPath> {
    ObjectPath::parse(key).map_err(RequestError::permanent)
}

/// Reads the next part of an upload, which is empty at the end of the file.
fn read_part(file: &File) -> RequestResult<Vec<u8>> {
    let mut part = Vec::new();
    file.take(UPLOAD_PART_BYTES).read_to_end(&mut part).map_err(RequestError::permanent)?;
    Ok(part)
}

fn file_info(object: &ObjectMeta) -> FileInfo {
    // An object's ETag follows its content, so its time is not needed.
    let etag = object.e_tag.as_deref();
    let version = version_from_validators(etag, None, Some(object.size), SystemTime::now());
    FileInfo { version, is_called_html: false }
}

/// Turns the absence of an object, but not that of its bucket, into `None`.
fn if_present<T>(result: object_store::Result<T>) -> RequestResult<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error @ object_store::Error::NotFound { .. }) if !is_missing_bucket(&error) => Ok(None),
        Err(error) => Err(request_error(error)),
    }
}

fn is_missing_bucket(error: &object_store::Error) -> bool {
    error.to_string().contains("NoSuchBucket")
}

fn request_error(error: object_store::Error) -> RequestError {
    // An error from the connector is somewhere among the sources.
    let mut source = error.source();
    while let Some(cause) = source {
        if let Some(own) = cause.downcast_ref::<RequestError>() {
            return own.clone();
        }
        source = cause.source();
    }

    if is_missing_bucket(&error) {
        RequestError::permanent("there is no such bucket")
    } else {
        network_error(&error)
    }
}
