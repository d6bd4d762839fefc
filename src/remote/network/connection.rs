//! Requests to one web server: with the right login, and through its redirects.

use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};
use reqwest::blocking::{Client, ClientBuilder, Response};
use reqwest::header::{CONTENT_LENGTH, CONTENT_TYPE, HeaderMap, LOCATION, TRANSFER_ENCODING};
use reqwest::{Method, Proxy, StatusCode, redirect};
use url::Url;

use super::credentials::{Credentials, Login, login_advice};
use super::http::{
    USER_AGENT, header_text, install_cryptography, network_error, note_retry_after, server_time,
    status_error,
};
use super::redirects::{GuardedResolver, check_redirect};
use crate::limits::remote::{MAX_REDIRECTS, MIN_BYTES_PER_SECOND, SLOW_START_TIMEOUTS};
use crate::remote::failure::{
    FailureKind, GONE, NOT_FOUND, PROXY_UNAUTHORIZED, RequestError, RequestResult, UNAUTHORIZED,
};
use crate::remote::listing::ListingAnswer;
use crate::remote::retry::RetryPolicy;

/// The answers that send a request on to another URL.
const REDIRECTS: [StatusCode; 5] = [
    StatusCode::MOVED_PERMANENTLY,
    StatusCode::FOUND,
    StatusCode::SEE_OTHER,
    StatusCode::TEMPORARY_REDIRECT,
    StatusCode::PERMANENT_REDIRECT,
];

/// Where a request may be redirected to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RedirectRange {
    Anywhere,
    /// A request for an API that the server may not have should not lead to another site.
    Server,
}

/// What all the requests to one web server share.
pub struct WebConnection {
    origin: Url,
    client: Client,
    /// The client for the hosts that the server redirects to. Few servers need it.
    guarded_client: OnceLock<RequestResult<Client>>,
    proxy: Option<Proxy>,
    logins: Vec<Login>,
    retry_policy: Arc<RetryPolicy>,
    timeout: Duration,
}

impl WebConnection {
    /// Prepares to read the folders `bounds` on a server. It makes no request.
    pub fn new(
        origin: &str,
        bounds: &[&Path],
        credentials: &Credentials,
        timeout: Duration,
        retry_policy: Arc<RetryPolicy>,
    ) -> Result<Self> {
        let logins = credentials.logins(origin, bounds)?;
        let origin = Url::parse(origin)?;
        let proxy = credentials.settings.proxy_for(&origin)?;
        let client = build_client(&|| client_builder(timeout, proxy.as_ref()));
        let client = client.context("cannot set up HTTP")?;
        let guarded_client = OnceLock::new();
        Ok(Self { origin, client, guarded_client, proxy, logins, retry_policy, timeout })
    }

    pub fn file_url(&self, key: &str) -> Url {
        let mut url = self.origin.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.clear().extend(key.split('/').filter(|name| !name.is_empty()));
        }
        url
    }

    pub fn folder_url(&self, key: &str) -> Url {
        let mut url = self.file_url(key);
        if let Ok(mut segments) = url.path_segments_mut() {
            // An empty last segment ends the URL with a slash.
            segments.push("");
        }
        url
    }

    /// Makes a request with the login for `key`. Returns `None` if there is nothing at the URL.
    pub fn request(
        &self,
        method: Method,
        url: Url,
        key: &str,
    ) -> RequestResult<Option<WebReply<'_>>> {
        match self.send(&method, url, key, RedirectRange::Anywhere) {
            Ok(reply) => Ok(Some(reply)),
            Err(error) if error.has_status(NOT_FOUND) || error.has_status(GONE) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Asks for a page, or for the reply of an API, with the login for `key`.
    pub fn get_listing(
        &self,
        url: Url,
        key: &str,
        range: RedirectRange,
    ) -> RequestResult<ListingAnswer<WebReply<'_>>> {
        let error = match self.send(&Method::GET, url, key, range) {
            Ok(reply) => return Ok(ListingAnswer::Listed(reply)),
            Err(error) => error,
        };
        if error.kind != FailureKind::Permanent {
            return Err(error);
        }
        match error.status {
            None | Some(PROXY_UNAUTHORIZED) => Err(error),
            // A login that has expired fails for every folder, and should end the scan.
            Some(UNAUTHORIZED) => Ok(ListingAnswer::Refused(error)),
            Some(_) => Ok(ListingAnswer::Refused(error.into_refusal())),
        }
    }

    /// It follows redirects itself, so that no header with a secret reaches another host.
    fn send(
        &self,
        method: &Method,
        mut url: Url,
        key: &str,
        range: RedirectRange,
    ) -> RequestResult<WebReply<'_>> {
        let mut login = self.login_for(key);
        for _ in 0..=MAX_REDIRECTS {
            // The login stays dropped, so that another host cannot steer a request that carries it.
            if !self.is_on_server(&url) {
                login = None;
            }
            let request = self.client_for(&url)?.request(method.clone(), url.clone());
            let headers = login.map_or_else(HeaderMap::new, |login| login.headers.clone());
            let response = request.headers(headers).send();
            let response = response.map_err(|error| network_error(&error.without_url()))?;

            let next = redirect_target(&response, &url);
            let may_follow =
                |next: &Url| range == RedirectRange::Anywhere || self.is_on_server(next);
            let Some(next) = next.filter(may_follow) else {
                return self.interpret(response, login);
            };
            check_redirect(&url, &next)?;
            url = next;
        }
        let message = format!("the server redirects more than {MAX_REDIRECTS} times");
        Err(RequestError::permanent(message))
    }

    fn interpret(&self, response: Response, login: Option<&Login>) -> RequestResult<WebReply<'_>> {
        let status = response.status();
        if matches!(status, StatusCode::OK | StatusCode::NON_AUTHORITATIVE_INFORMATION) {
            return Ok(WebReply { response, connection: self, started: Instant::now(), bytes: 0 });
        }
        note_retry_after(response.headers(), &self.retry_policy);
        let mut error = status_error(status);
        if status == StatusCode::UNAUTHORIZED && self.is_on_server(response.url()) {
            error.message += &login_advice(login);
        } else if status == StatusCode::UNAUTHORIZED {
            error.message += " after a redirect to another server, which gets no login";
        }
        Err(error)
    }

    /// Returns the login with the longest URL above a key.
    fn login_for(&self, key: &str) -> Option<&Login> {
        let url = Path::new(self.origin.as_str()).join(key);
        let fitting = self.logins.iter().filter(|login| url.starts_with(&login.url));
        fitting.max_by_key(|login| login.url.as_os_str().len())
    }

    /// Whether a URL is on this server, or on the same host with HTTPS and the default ports.
    fn is_on_server(&self, url: &Url) -> bool {
        let is_upgrade_to_https = url.scheme() == "https"
            && url.host() == self.origin.host()
            && url.port().is_none()
            && self.origin.port().is_none();
        url.origin() == self.origin.origin() || is_upgrade_to_https
    }

    fn client_for(&self, url: &Url) -> RequestResult<&Client> {
        if url.host() == self.origin.host() {
            return Ok(&self.client);
        }
        let builder = || {
            let resolver = Arc::new(GuardedResolver::against_metadata());
            client_builder(self.timeout, self.proxy.as_ref()).dns_resolver(resolver)
        };
        let build = || build_client(&builder).map_err(|error| network_error(&error));
        self.guarded_client.get_or_init(build).as_ref().map_err(Clone::clone)
    }
}

/// A successful answer, whose body can be read. A read fails if the server sends too slowly or the
/// scan is stopped, and [`body_error`] then gives the cause.
pub struct WebReply<'c> {
    response: Response,
    connection: &'c WebConnection,
    started: Instant,
    /// How much of the body has been read.
    bytes: u64,
}

impl WebReply<'_> {
    pub fn headers(&self) -> &HeaderMap {
        self.response.headers()
    }

    pub fn url(&self) -> &Url {
        self.response.url()
    }

    /// Returns the content type in lower case. It is empty if the server gives none.
    pub fn content_type(&self) -> String {
        header_text(self.headers(), CONTENT_TYPE).unwrap_or_default().to_ascii_lowercase()
    }

    pub fn server_time(&self) -> SystemTime {
        server_time(self.headers())
    }

    /// Whether a body that is cut off would fail to be read.
    pub fn has_known_end(&self) -> bool {
        self.headers().contains_key(CONTENT_LENGTH)
            || self.headers().contains_key(TRANSFER_ENCODING)
    }

    pub fn is_from_artifactory(&self) -> bool {
        self.headers().contains_key("x-artifactory-id")
    }
}

impl Read for WebReply<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.connection.retry_policy.check_may_go_on().map_err(io::Error::other)?;
        let count = self.response.read(buffer)?;

        let time_for_bytes = Duration::from_secs(self.bytes / MIN_BYTES_PER_SECOND);
        let allowed_time = SLOW_START_TIMEOUTS * self.connection.timeout + time_for_bytes;
        if count > 0 && self.started.elapsed() > allowed_time {
            return Err(io::Error::other(RequestError::transient("the server sends too slowly")));
        }
        self.bytes += count as u64;
        Ok(count)
    }
}

/// Makes the error for a body that could not be read.
pub fn body_error(error: io::Error) -> RequestError {
    error.downcast().unwrap_or_else(|other: io::Error| network_error(&other))
}

fn client_builder(timeout: Duration, proxy: Option<&Proxy>) -> ClientBuilder {
    let builder = Client::builder()
        .user_agent(USER_AGENT)
        .timeout(timeout)
        .connect_timeout(timeout)
        .redirect(redirect::Policy::none());
    match proxy {
        Some(proxy) => builder.proxy(proxy.clone()),
        None => builder,
    }
}

fn build_client(builder: &dyn Fn() -> ClientBuilder) -> reqwest::Result<Client> {
    install_cryptography();
    // A machine without root certificates can still speak plain HTTP.
    builder().build().or_else(|_| builder().tls_certs_only([]).build())
}

/// Returns where the answer to a request for `url` redirects to, if it does.
fn redirect_target(response: &Response, url: &Url) -> Option<Url> {
    if !REDIRECTS.contains(&response.status()) {
        return None;
    }
    url.join(header_text(response.headers(), LOCATION)?).ok()
}
