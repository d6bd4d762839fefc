//! The transport for a repository on a web server.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use reqwest::blocking::{Client, Response};
use reqwest::header::{
    CONTENT_LENGTH, CONTENT_TYPE, ETAG, HeaderMap, LAST_MODIFIED, LOCATION, TRANSFER_ENCODING,
};
use reqwest::{Method, Proxy, StatusCode, redirect};
use url::Url;

use super::credentials::{Credentials, Login};
use super::http::{
    USER_AGENT, header_date, header_text, install_cryptography, network_error, note_retry_after,
    server_time, status_error,
};
use super::listing::parse_listing;
use super::redirects::check_redirect;
use crate::limits::remote::{
    HTML_SEARCH_BYTES, MAX_LISTING_BYTES, MAX_REDIRECTS, MIN_BYTES_PER_SECOND, SLOW_START_TIMEOUTS,
};
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::retry::RetryPolicy;
use crate::remote::transport::{
    BodySink, FileInfo, ListedKey, Transport, append_within, check_not_html,
    version_from_validators,
};

const READ_BUFFER_BYTES: usize = 64 << 10;

/// The answers that send a request on to another URL.
const REDIRECTS: [StatusCode; 5] = [
    StatusCode::MOVED_PERMANENTLY,
    StatusCode::FOUND,
    StatusCode::SEE_OTHER,
    StatusCode::TEMPORARY_REDIRECT,
    StatusCode::PERMANENT_REDIRECT,
];

/// The answers to a HEAD after which a GET may still work. Some servers take no HEAD, and the
/// signature in a redirect may hold for GET alone.
const REFUSALS_OF_HEAD: [StatusCode; 4] = [
    StatusCode::BAD_REQUEST,
    StatusCode::FORBIDDEN,
    StatusCode::METHOD_NOT_ALLOWED,
    StatusCode::NOT_IMPLEMENTED,
];

/// The answers that call for another login.
const REFUSALS_OF_LOGIN: [StatusCode; 2] =
    [StatusCode::UNAUTHORIZED, StatusCode::PROXY_AUTHENTICATION_REQUIRED];

type ListingResult = RequestResult<Option<Vec<ListedKey>>>;

/// One web server, and what has been learnt about its ways.
pub struct WebServer {
    origin: Url,
    client: Client,
    logins: Vec<Login>,
    retry_policy: Arc<RetryPolicy>,
    timeout: Duration,
    /// Whether a GET has worked where a HEAD did not.
    refuses_head: AtomicBool,
    /// Whether a listing has been found where Nexus keeps them.
    is_nexus: AtomicBool,
}

impl WebServer {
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
        let proxy = credentials.settings.proxy_for(origin.host_str().unwrap_or_default())?;
        Ok(Self {
            origin,
            client: build_client(timeout, proxy).context("cannot set up HTTP")?,
            logins,
            retry_policy,
            timeout,
            refuses_head: AtomicBool::new(false),
            is_nexus: AtomicBool::new(false),
        })
    }

    fn file_url(&self, key: &str) -> Url {
        let mut url = self.origin.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.clear().extend(key.split('/').filter(|name| !name.is_empty()));
        }
        url
    }

    fn folder_url(&self, key: &str) -> Url {
        let mut url = self.file_url(key);
        if let Ok(mut segments) = url.path_segments_mut() {
            // An empty last segment ends the URL with a slash.
            segments.push("");
        }
        url
    }

    /// Returns the headers of the login with the longest URL above a key.
    fn login_for(&self, key: &str) -> Option<&HeaderMap> {
        let url = Path::new(self.origin.as_str()).join(key);
        let fitting = self.logins.iter().filter(|login| url.starts_with(&login.url));
        let nearest = fitting.max_by_key(|login| login.url.as_os_str().len())?;
        Some(&nearest.headers)
    }

    /// Whether a URL is on this server, or on the same host with HTTPS and the default ports.
    fn may_get_login(&self, url: &Url) -> bool {
        let is_upgrade_to_https = url.scheme() == "https"
            && url.host() == self.origin.host()
            && url.port().is_none()
            && self.origin.port().is_none();
        url.origin() == self.origin.origin() || is_upgrade_to_https
    }

    /// Makes a request with the login for `key`. Returns `None` if there is nothing at the URL.
    ///
    /// It follows redirects itself, so that no header with a secret reaches another host.
    fn request(&self, method: Method, mut url: Url, key: &str) -> RequestResult<Option<Response>> {
        let mut login = self.login_for(key);
        for _ in 0..=MAX_REDIRECTS {
            // The login stays dropped, so that another host cannot steer a request that carries it.
            if !self.may_get_login(&url) {
                login = None;
            }
            let request = self.client.request(method.clone(), url.clone());
            let request = request.headers(login.cloned().unwrap_or_default());
            let response = request.send().map_err(|error| network_error(&error.without_url()))?;

            let Some(next) = redirect_target(&response, &url) else {
                return self.interpret(response);
            };
            check_redirect(&url, &next)?;
            url = next;
        }
        let message = format!("the server redirects more than {MAX_REDIRECTS} times");
        Err(RequestError::permanent(message))
    }

    /// Tells a success from an absence and from a failure.
    fn interpret(&self, response: Response) -> RequestResult<Option<Response>> {
        match response.status() {
            StatusCode::OK | StatusCode::NON_AUTHORITATIVE_INFORMATION => Ok(Some(response)),
            StatusCode::NOT_FOUND | StatusCode::GONE => Ok(None),
            status => {
                note_retry_after(response.headers(), &self.retry_policy);
                Err(status_error(status))
            }
        }
    }

    fn read_body(&self, mut response: Response, sink: BodySink) -> RequestResult<()> {
        let started = Instant::now();
        let mut buffer = vec![0; READ_BUFFER_BYTES];
        let mut total_bytes = 0;
        loop {
            self.retry_policy.check_may_go_on()?;
            let count = response.read(&mut buffer).map_err(|error| network_error(&error))?;
            if count == 0 {
                return Ok(());
            }

            let time_for_bytes = Duration::from_secs(total_bytes / MIN_BYTES_PER_SECOND);
            if started.elapsed() > SLOW_START_TIMEOUTS * self.timeout + time_for_bytes {
                return Err(RequestError::transient("the server sends too slowly"));
            }
            total_bytes += count as u64;
            sink(&buffer[..count])?;
        }
    }

    /// Does the work of a HEAD with a GET, of whose body only the start is read.
    fn head_by_get(&self, key: &str) -> RequestResult<Option<FileInfo>> {
        let Some(response) = self.request(Method::GET, self.file_url(key), key)? else {
            return Ok(None);
        };
        let info = file_info(response.headers());

        let mut start = Vec::new();
        let mut limited = response.take(HTML_SEARCH_BYTES);
        limited.read_to_end(&mut start).map_err(|error| network_error(&error))?;
        if info.is_called_html {
            check_not_html(&start)?;
        }
        Ok(Some(info))
    }

    /// Lists the folder `key` from the page at `page_key`.
    fn read_listing(&self, page_key: &str, key: &str) -> ListingResult {
        let Some(response) = self.request(Method::GET, self.folder_url(page_key), key)? else {
            return Ok(None);
        };
        let page_url = response.url().clone();
        let has_known_end = response.headers().contains_key(CONTENT_LENGTH)
            || response.headers().contains_key(TRANSFER_ENCODING);

        let mut page = Vec::new();
        self.read_body(response, &mut |piece| append_within(&mut page, piece, MAX_LISTING_BYTES))?;
        let page = String::from_utf8_lossy(&page);
        // Where closing the connection ends a body, only the page itself shows that it is whole.
        if !has_known_end && page.contains("<html") && !page.contains("</html") {
            return Err(RequestError::transient("the listing is cut off"));
        }

        match parse_listing(&page, &page_url, key) {
            Some(children) => Ok(Some(children)),
            None => {
                Err(RequestError::transient("the server sent a page that is no directory listing"))
            }
        }
    }
}

impl Transport for WebServer {
    fn check_reachable(&self, key: &str) -> RequestResult<()> {
        let Err(error) = self.request(Method::HEAD, self.folder_url(key), key) else {
            return Ok(());
        };
        // Any other answer will do, since a server without listings refuses all its folders.
        if error.status.is_none() || has_status(&error, &REFUSALS_OF_LOGIN) {
            return Err(error);
        }
        Ok(())
    }

    fn head(&self, key: &str) -> RequestResult<Option<FileInfo>> {
        if self.refuses_head.load(Relaxed) {
            return self.head_by_get(key);
        }
        let response = match self.request(Method::HEAD, self.file_url(key), key) {
            Ok(Some(response)) => response,
            Ok(None) => return Ok(None),
            Err(error) if has_status(&error, &REFUSALS_OF_HEAD) => {
                let info = self.head_by_get(key)?;
                self.refuses_head.store(true, Relaxed);
                return Ok(info);
            }
            Err(error) => return Err(error),
        };

        let info = file_info(response.headers());
        drop(response);
        // Only the body tells a portal's page from a file with the wrong content type.
        if info.is_called_html { self.head_by_get(key) } else { Ok(Some(info)) }
    }

    fn get(&self, key: &str, sink: BodySink) -> RequestResult<Option<FileInfo>> {
        let Some(response) = self.request(Method::GET, self.file_url(key), key)? else {
            return Ok(None);
        };
        let info = file_info(response.headers());
        self.read_body(response, sink)?;
        Ok(Some(info))
    }

    fn list(&self, key: &str) -> ListingResult {
        let Some(nexus_key) = nexus_listing_key(key) else { return self.read_listing(key, key) };
        if self.is_nexus.load(Relaxed) {
            return self.read_listing(&nexus_key, key);
        }

        let plain = self.read_listing(key, key);
        if has_names(&plain) || plain.as_ref().is_err_and(is_trouble_with_server) {
            return plain;
        }
        let from_nexus = self.read_listing(&nexus_key, key);
        if !has_names(&from_nexus) {
            return plain;
        }
        self.is_nexus.store(true, Relaxed);
        from_nexus
    }
}

fn build_client(timeout: Duration, proxy: Option<Proxy>) -> reqwest::Result<Client> {
    install_cryptography();
    let builder = || {
        let builder = Client::builder()
            .user_agent(USER_AGENT)
            .timeout(timeout)
            .connect_timeout(timeout)
            .redirect(redirect::Policy::none());
        match &proxy {
            Some(proxy) => builder.proxy(proxy.clone()),
            None => builder,
        }
    };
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

fn file_info(headers: &HeaderMap) -> FileInfo {
    let etag = header_text(headers, ETAG);
    let modified = header_date(headers, LAST_MODIFIED);
    let size = header_text(headers, CONTENT_LENGTH).and_then(|size| size.parse().ok());
    let content_type = header_text(headers, CONTENT_TYPE).unwrap_or_default();
    FileInfo {
        version: version_from_validators(etag, modified, size, server_time(headers)),
        is_called_html: content_type.to_ascii_lowercase().contains("html"),
    }
}

fn has_status(error: &RequestError, statuses: &[StatusCode]) -> bool {
    statuses.iter().any(|status| error.status == Some(status.as_u16()))
}

/// Whether an error says more than that a folder has no listing. The statuses up to 405 are the
/// ways in which servers say that.
fn is_trouble_with_server(error: &RequestError) -> bool {
    error.status.is_some_and(|status| status > StatusCode::METHOD_NOT_ALLOWED.as_u16())
}

/// Returns where Nexus 3 would have the listing of a folder, which is apart from its files.
fn nexus_listing_key(key: &str) -> Option<String> {
    let path = format!("/{key}");
    let (context, in_repository) = path.split_once("/repository/")?;
    Some(format!("{context}/service/rest/repository/browse/{in_repository}"))
}

fn has_names(listing: &ListingResult) -> bool {
    matches!(listing, Ok(Some(children)) if !children.is_empty())
}
