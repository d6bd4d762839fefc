//! The HTTP client that `object_store` is given, in place of its own.
//!
//! It follows no redirect, which would carry the session token along. It leaves retries to the
//! [`RetryPolicy`], which obeys `Retry-After`. It refuses an answer that does not come from S3,
//! since a proxy's page would pass for an object or for an empty listing. And it keeps the code of
//! an error, and the odd keys of a listing, both of which `object_store` would lose.
//!
//! A [`RequestError`] made here travels through `object_store` as the source of its error.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse,
    HttpResponseBody, HttpService,
};
use reqwest::header::ETAG;
use reqwest::{Client, StatusCode, redirect};

use super::http::{USER_AGENT, install_cryptography, note_retry_after, status_error};
use super::s3_replies::{error_code, not_from_s3, with_escaped_keys};
use crate::limits::remote::{MAX_ERROR_BODY_BYTES, MAX_LISTING_BYTES};
use crate::remote::failure::{FailureKind, RequestError};
use crate::remote::options::environment_variable;
use crate::remote::retry::RetryPolicy;

/// The environment variable that lets a machine, container or pod without keys ask its surroundings
/// for some.
const INSTANCE_CREDENTIALS_VARIABLE: &str = "JARVET_INSTANCE_CREDENTIALS";

/// The errors for a bucket that is in another region.
const WRONG_REGION_CODES: [&str; 3] =
    ["PermanentRedirect", "TemporaryRedirect", "AuthorizationHeaderMalformed"];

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
            return Err(wrap(self.error_with_advice(response).await));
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
    async fn error_with_advice(&self, response: HttpResponse) -> RequestError {
        let (head, body) = response.into_parts();
        let status = head.status;
        let mut error = status_error(status);
        let body = read_text(body, MAX_ERROR_BODY_BYTES).await.unwrap_or_default();
        if let Some(code) = error_code(&body) {
            error.message += &format!(" ({code})");
            match code {
                "SlowDown" => error.kind = FailureKind::Throttled,
                // S3 gives this the status 400.
                "RequestTimeout" => error.kind = FailureKind::Transient,
                "ExpiredToken" => error.message += "; renew AWS_SESSION_TOKEN and its keys",
                _ => {}
            }
        }
        if (status.is_redirection() || status == StatusCode::BAD_REQUEST)
            && error_code(&body).is_none_or(|code| WRONG_REGION_CODES.contains(&code))
            && let Some(region) = head.headers.get("x-amz-bucket-region")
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
    if response.headers().contains_key(ETAG) { Ok(response) } else { Err(wrap(not_from_s3())) }
}

async fn checked_listing(response: HttpResponse) -> Result<HttpResponse, HttpError> {
    let (head, body) = response.into_parts();
    let page = with_escaped_keys(&read_text(body, MAX_LISTING_BYTES).await?).map_err(wrap)?;
    Ok(HttpResponse::from_parts(head, page.into()))
}

async fn read_text(body: HttpResponseBody, max_bytes: u64) -> Result<String, HttpError> {
    let mut bytes = Vec::new();
    let mut pieces = body.bytes_stream();
    while let Some(piece) = pieces.next().await {
        bytes.extend_from_slice(&piece?);
        if bytes.len() as u64 > max_bytes {
            return Err(wrap(RequestError::too_long()));
        }
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn wrap(error: RequestError) -> HttpError {
    HttpError::new(HttpErrorKind::Unknown, error)
}
