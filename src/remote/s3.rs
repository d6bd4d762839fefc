//! A bucket of S3, or of a server that speaks its protocol.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use futures_util::{StreamExt, TryStreamExt};
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey as Key, AwsCredential};
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
};
use object_store::path::Path as Location;
use object_store::{
    ClientOptions, ObjectMeta, ObjectStore, ObjectStoreExt, RetryConfig, StaticCredentialProvider,
};
use reqwest::header::ETAG;

use super::address::{S3, is_plain};
use super::patience::{Attempt, Failure, Patience};
use super::site::{Child, Label, Receive, Site, USER_AGENT, Version};
use super::variable;

/// Lets a machine, container or pod without keys ask its surroundings for some.
const INSTANCE_CREDENTIALS: &str = "JARVET_INSTANCE_CREDENTIALS";
const UPLOAD_PART_BYTES: u64 = 8 << 20;

pub struct Bucket {
    store: AmazonS3,
    runtime: tokio::runtime::Runtime,
    patience: Arc<Patience>,
}

/// Stands between `object_store` and the network. It follows no redirect, which would carry the session token along,
/// and it leaves retries to [`Patience`], which heeds `Retry-After`.
#[derive(Clone, Debug)]
struct Line {
    client: reqwest::Client,
    is_anonymous: bool,
    patience: Arc<Patience>,
}

impl HttpConnector for Line {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

impl HttpService for Line {
    fn call<'s: 'f, 'f>(
        &'s self,
        request: HttpRequest,
    ) -> Pin<Box<dyn Future<Output = Result<HttpResponse, HttpError>> + Send + 'f>> {
        Box::pin(async move {
            let is_listing = request.uri().query().is_some_and(|query| query.contains("list-type"));
            let reads = request.method().is_safe();
            let response = self.client.call(request).await?;
            let status = response.status();
            if status.is_success() && reads {
                return if_from_s3(response, is_listing).await;
            } else if status.is_success() || status.as_u16() == 404 {
                return Ok(response);
            }
            self.patience.heed(response.headers());
            let mut failure = Failure::of_status(status);
            if let Some(region) =
                response.headers().get("x-amz-bucket-region").filter(|_| status.is_redirection())
            {
                failure.cause += &format!("; set AWS_REGION to {region:?}");
            }
            if self.is_anonymous && status.as_u16() == 403 {
                failure.cause += &format!(
                    "; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or {INSTANCE_CREDENTIALS}=1"
                );
            }
            Err(HttpError::new(HttpErrorKind::Unknown, failure))
        })
    }
}

/// A proxy's page would pass for an object, or for an empty listing.
async fn if_from_s3(response: HttpResponse, is_listing: bool) -> Result<HttpResponse, HttpError> {
    let foreign = || {
        HttpError::new(HttpErrorKind::Unknown, Failure::passing("the answer is not one of S3's"))
    };
    if !is_listing {
        return if response.headers().contains_key(ETAG) { Ok(response) } else { Err(foreign()) };
    }
    let (head, body) = response.into_parts();
    let body = body.bytes().await?;
    memchr::memmem::find(&body, b"ListBucketResult").ok_or_else(foreign)?;
    Ok(HttpResponse::from_parts(head, body.into()))
}

fn failure(error: object_store::Error) -> Failure {
    let error: &(dyn std::error::Error + 'static) = &error;
    let own = std::iter::successors(Some(error), |error| error.source())
        .find_map(|error| error.downcast_ref());
    own.cloned().unwrap_or_else(|| match error.to_string() {
        text if text.contains("NoSuchBucket") => Failure::lasting("there is no such bucket"),
        _ => Failure::of_transport(error),
    })
}

fn if_present<T>(result: object_store::Result<T>) -> Attempt<Option<T>> {
    match result {
        Err(error @ object_store::Error::NotFound { .. })
            if !error.to_string().contains("NoSuchBucket") =>
        {
            Ok(None)
        }
        result => result.map(Some).map_err(failure),
    }
}

fn location(key: &str) -> Attempt<Location> {
    Location::parse(key).map_err(Failure::lasting)
}

/// An object's tag follows its content, so its time is not needed.
fn label_of(object: &ObjectMeta) -> Label {
    Label {
        version: Version::of(object.e_tag.as_deref(), None, Some(object.size), SystemTime::now()),
        is_page: false,
    }
}

impl Bucket {
    pub fn new(origin: &str, timeout: Duration, patience: Arc<Patience>) -> Result<Self> {
        super::install_cryptography();
        let client = || {
            let client = reqwest::Client::builder()
                .user_agent(USER_AGENT)
                .redirect(reqwest::redirect::Policy::none());
            client.connect_timeout(timeout).read_timeout(timeout)
        };
        let client = client()
            .build()
            .or_else(|_| client().tls_certs_only([]).build())
            .context("cannot set up HTTP")?;
        let has_keys =
            variable("AWS_ACCESS_KEY_ID").or(variable("AWS_SECRET_ACCESS_KEY")).is_some();
        let is_anonymous =
            !has_keys && !matches!(variable(INSTANCE_CREDENTIALS).as_deref(), Some("1" | "true"));
        let mut builder = AmazonS3Builder::from_env()
            .with_bucket_name(origin.trim_start_matches(S3))
            .with_retry(RetryConfig { max_retries: 0, ..RetryConfig::default() })
            .with_disable_bulk_delete(true)
            .with_http_connector(Line { client, is_anonymous, patience: patience.clone() });
        for endpoint in
            [Key::Endpoint, Key::S3Endpoint].iter().filter_map(|key| builder.get_config_value(key))
        {
            let is_valid = url::Url::parse(&endpoint)
                .is_ok_and(|url| url.has_host() && url.username().is_empty());
            anyhow::ensure!(
                is_valid,
                "AWS_ENDPOINT_URL must be a URL without credentials, such as https://host:9000"
            );
        }
        if is_anonymous {
            // Given any credentials, `object_store` builds none of the providers that ask a metadata service.
            let none =
                AwsCredential { key_id: String::new(), secret_key: String::new(), token: None };
            builder = builder
                .with_credentials(Arc::new(StaticCredentialProvider::new(none)))
                .with_skip_signature(true);
        }
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
        Ok(Self {
            store: builder.build().with_context(|| format!("cannot set up {origin}"))?,
            runtime,
            patience,
        })
    }

    /// The keys at any depth.
    pub fn keys_under(&self, key: &str) -> Attempt<Vec<String>> {
        let keys =
            self.store.list(Some(&location(key)?)).map_ok(|object| object.location.to_string());
        self.runtime.block_on(keys.try_collect()).map_err(failure)
    }

    pub fn put(&self, key: &str, file: &Path) -> Attempt<()> {
        let (location, file) = (location(key)?, File::open(file).map_err(Failure::lasting)?);
        let next_part = || {
            let mut bytes = Vec::new();
            (&file)
                .take(UPLOAD_PART_BYTES)
                .read_to_end(&mut bytes)
                .map(|_| bytes)
                .map_err(Failure::lasting)
        };
        let mut part = next_part()?;
        self.runtime.block_on(async {
            if (part.len() as u64) < UPLOAD_PART_BYTES {
                return self.store.put(&location, part.into()).await.map(drop).map_err(failure);
            }
            let mut upload = self.store.put_multipart(&location).await.map_err(failure)?;
            let sent = async {
                while !part.is_empty() {
                    upload
                        .put_part(std::mem::replace(&mut part, next_part()?).into())
                        .await
                        .map_err(failure)?;
                }
                upload.complete().await.map(drop).map_err(failure)
            };
            let sent = sent.await;
            if sent.is_err() {
                upload.abort().await.ok();
            }
            sent
        })
    }

    pub fn delete(&self, key: &str) -> Attempt<()> {
        if_present(self.runtime.block_on(self.store.delete(&location(key)?))).map(drop)
    }
}

impl Site for Bucket {
    fn head(&self, key: &str) -> Attempt<Option<Label>> {
        Ok(if_present(self.runtime.block_on(self.store.head(&location(key)?)))?
            .as_ref()
            .map(label_of))
    }

    fn get(&self, key: &str, receive: Receive) -> Attempt<Option<Label>> {
        let Some(object) = if_present(self.runtime.block_on(self.store.get(&location(key)?)))?
        else {
            return Ok(None);
        };
        let (label, mut body) = (label_of(&object.meta), object.into_stream());
        while let Some(piece) = self.runtime.block_on(body.next()) {
            self.patience.check_stop()?;
            receive(&piece.map_err(failure)?)?;
        }
        Ok(Some(label))
    }

    fn list(&self, key: &str) -> Attempt<Option<Vec<Child>>> {
        let folder = location(key)?;
        let listed = self
            .runtime
            .block_on(self.store.list_with_delimiter(Some(&folder)))
            .map_err(failure)?;
        let folders = listed.common_prefixes.iter().map(|place| (place, None));
        let files = listed.objects.iter().map(|object| (&object.location, Some(label_of(object))));
        let is_child = |place: &Location| {
            place.parent().as_ref() == Some(&folder) && place.filename().is_some_and(is_plain)
        };
        let children = folders.chain(files).filter(|(place, _)| is_child(place));
        Ok(Some(
            children
                .map(|(place, label)| Child {
                    key: place.to_string(),
                    is_folder: label.is_none(),
                    label,
                })
                .collect(),
        ))
    }

    fn greet(&self, key: &str) -> Attempt<()> {
        self.list(key).map(drop)
    }
}
