//! The HTTP client that `object_store` is given, in place of its own.
//!
//! It differs in three ways. It follows no redirect, which would carry the session token along. It
//! leaves retries to the [`RetryPolicy`], which obeys `Retry-After`. And it refuses an answer that
//! does not come from S3, since a proxy's page would pass for an object or for an empty listing.
//!
//! A [`RequestError`] made here travels through `object_store` as the source of its error.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
};
use reqwest::header::ETAG;
use reqwest::{Client, StatusCode, redirect};

use super::http::{USER_AGENT, install_cryptography, note_retry_after, status_error};
use crate::remote::failure::RequestError;
use crate::remote::options::environment_variable;
use crate::remote::retry::RetryPolicy;

/// The environment variable that lets a machine, container or pod without keys ask its surroundings
/// for some.
const INSTANCE_CREDENTIALS_VARIABLE: &str = "JARVET_INSTANCE_CREDENTIALS";

/// Sends the requests of one bucket.
#[derive(Clone, Debug)]
pub struct S3Connector {
    client: Client,
    /// Whether requests go unsigned, because the user gave no keys and allowed no search for any.
    pub is_anonymous: bool,
    retry_policy: Arc<RetryPolicy>,
}

impl S3Connector {
    pub fn new(timeout: Duration, retry_policy: Arc<RetryPolicy>) -> reqwest::Result<Self> {
        install_cryptography();
        let builder = || {
            Client::builder()
                .user_agent(USER_AGENT)
                .redirect(redirect::Policy::none())
                .connect_timeout(timeout)
                .read_timeout(timeout)
        };
        // A machine without root certificates can still speak plain HTTP.
        let client = builder().build().or_else(|_| builder().tls_certs_only([]).build())?;

        let has_keys = environment_variable("AWS_ACCESS_KEY_ID").is_some()
            || environment_variable("AWS_SECRET_ACCESS_KEY").is_some();
        let instance_flag = environment_variable(INSTANCE_CREDENTIALS_VARIABLE);
        let may_ask_for_keys = matches!(instance_flag.as_deref(), Some("1" | "true"));
        Ok(Self { client, is_anonymous: !has_keys && !may_ask_for_keys, retry_policy })
    }

    async fn send(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let is_listing = request.uri().query().is_some_and(|query| query.contains("list-type"));
        let is_read = request.method().is_safe();
        let response = self.client.call(request).await?;

        let status = response.status();
        if status == StatusCode::NOT_FOUND {
            // `object_store` reads from its body whether the object or the bucket is absent.
            return Ok(response);
        }
        if !status.is_success() {
            note_retry_after(response.headers(), &self.retry_policy);
            return Err(wrap(self.error_with_advice(&response)));
        }

        if !is_read {
            Ok(response)
        } else if is_listing {
            checked_listing(response).await
        } else {
            checked_object(response)
        }
    }

    /// Makes the error for a refusal, and says what to set where the cause is a usual one.
    fn error_with_advice(&self, response: &HttpResponse) -> RequestError {
        let status = response.status();
        let mut error = status_error(status);
        if status.is_redirection()
            && let Some(region) = response.headers().get("x-amz-bucket-region")
        {
            error.message += &format!("; set AWS_REGION to {region:?}");
        }
        if self.is_anonymous && status == StatusCode::FORBIDDEN {
            error.message += &format!(
                "; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or \
                 {INSTANCE_CREDENTIALS_VARIABLE}=1"
            );
        }
        error
    }
}

impl HttpConnector for S3Connector {
    fn connect(&self, _options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

impl HttpService for S3Connector {
    // This is the signature that `async_trait` gives the trait's method.
    fn call<'s: 'f, 'f>(
        &'s self,
        request: HttpRequest,
    ) -> Pin<Box<dyn Future<Output = Result<HttpResponse, HttpError>> + Send + 'f>> {
        Box::pin(self.send(request))
    }
}

/// S3 gives every object an ETag.
fn checked_object(response: HttpResponse) -> Result<HttpResponse, HttpError> {
    if response.headers().contains_key(ETAG) { Ok(response) } else { Err(not_from_s3()) }
}

/// S3 gives every listing the same root element.
async fn checked_listing(response: HttpResponse) -> Result<HttpResponse, HttpError> {
    let (head, body) = response.into_parts();
    let body = body.bytes().await?;
    if memchr::memmem::find(&body, b"ListBucketResult").is_none() {
        return Err(not_from_s3());
    }
    Ok(HttpResponse::from_parts(head, body.into()))
}

fn not_from_s3() -> HttpError {
    wrap(RequestError::transient("the answer is not one of S3's"))
}

fn wrap(error: RequestError) -> HttpError {
    HttpError::new(HttpErrorKind::Unknown, error)
}
