//! A web server.

use std::io::Read;
use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};
use reqwest::blocking::{Client, Response};
use reqwest::header::{
    CONTENT_LENGTH, CONTENT_TYPE, DATE, ETAG, LAST_MODIFIED, LOCATION, TRANSFER_ENCODING,
};
use reqwest::{Method, StatusCode};
use url::{Host, Url};

use super::credentials::{Credentials, Login};
use super::listing;
use super::patience::{Attempt, Failure, Patience, date_in};
use super::site::{
    Child, Label, PAGE_START_BYTES, Receive, Site, USER_AGENT, Version, append_within,
};

const MOST_REDIRECTS: usize = 8;
const LISTING_BYTES: u64 = 64 << 20;
/// A body that trickles in would never meet the time-out.
const LEAST_BYTES_PER_SECOND: u64 = 1024;

pub struct Server {
    origin: Url,
    client: Client,
    logins: Vec<Login>,
    patience: Arc<Patience>,
    timeout: Duration,
    refuses_head: AtomicBool,
    is_nexus: AtomicBool,
}

/// Where cloud machines get their credentials.
fn is_metadata_address(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => address.is_link_local() || address.octets() == [100, 100, 100, 200],
        IpAddr::V6(address) => {
            address.is_unicast_link_local() || address.segments()[..2] == [0xfd00, 0xec2]
        }
    }
}

/// Whether a request may go on from one URL to another.
fn check_redirect(from: &Url, to: &Url) -> Attempt<()> {
    if to.scheme() != "https" && to.scheme() != from.scheme() {
        return Err(Failure::lasting(format!(
            "the server redirects from {} to {:.20}",
            from.scheme(),
            to.scheme()
        )));
    }
    let is_metadata = to.host() != from.host()
        && (matches!(to.host(), Some(Host::Domain(name)) if name.trim_end_matches('.') == "metadata.google.internal")
            || to
                .socket_addrs(|| None)
                .unwrap_or_default()
                .iter()
                .any(|address| is_metadata_address(address.ip())));
    if is_metadata {
        Err(Failure::lasting("the server redirects to a cloud's metadata address"))
    } else {
        Ok(())
    }
}

fn label_of(response: &Response) -> Label {
    let headers = response.headers();
    let text = |name| headers.get(name).and_then(|value| value.to_str().ok());
    let (size, now) =
        (text(CONTENT_LENGTH).and_then(|size| size.parse().ok()), date_in(headers, DATE));
    Label {
        version: Version::of(
            text(ETAG),
            date_in(headers, LAST_MODIFIED),
            size,
            now.unwrap_or_else(SystemTime::now),
        ),
        is_page: text(CONTENT_TYPE).is_some_and(|kind| kind.to_ascii_lowercase().contains("html")),
    }
}

impl Server {
    pub fn new(
        origin: &str,
        bounds: &[&Path],
        credentials: &Credentials,
        timeout: Duration,
        patience: Arc<Patience>,
    ) -> Result<Self> {
        let (logins, origin) = (credentials.logins(origin, bounds)?, Url::parse(origin)?);
        let proxy = credentials.proxy(origin.host_str().unwrap_or_default())?;
        super::install_cryptography();
        let builder = || {
            let builder =
                Client::builder().user_agent(USER_AGENT).timeout(timeout).connect_timeout(timeout);
            proxy
                .iter()
                .cloned()
                .fold(builder.redirect(reqwest::redirect::Policy::none()), |b, proxy| {
                    b.proxy(proxy)
                })
        };
        // A machine without root certificates can still speak plain HTTP.
        let client = builder().build().or_else(|_| builder().tls_certs_only([]).build());
        let client = client.context("cannot set up HTTP")?;
        Ok(Self {
            origin,
            client,
            logins,
            patience,
            timeout,
            refuses_head: false.into(),
            is_nexus: false.into(),
        })
    }

    fn url(&self, key: &str, is_folder: bool) -> Url {
        let mut url = self.origin.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments
                .clear()
                .extend(key.split('/').filter(|name| !name.is_empty()))
                .extend(is_folder.then_some(""));
        }
        url
    }

    /// The same server, or its HTTPS twin.
    fn is_own(&self, url: &Url) -> bool {
        url.origin() == self.origin.origin()
            || url.scheme() == "https"
                && url.host() == self.origin.host()
                && url.port().or(self.origin.port()).is_none()
    }

    /// Follows redirects itself, so that no header with a secret reaches another host.
    fn request(&self, method: &Method, mut url: Url, key: &str) -> Attempt<Option<Response>> {
        let place = Path::new(self.origin.as_str()).join(key);
        let logins = self.logins.iter().filter(|(below, _)| place.starts_with(below));
        let mut login =
            logins.max_by_key(|(below, _)| below.as_os_str().len()).map(|(_, headers)| headers);
        for _ in 0..=MOST_REDIRECTS {
            login = login.filter(|_| self.is_own(&url));
            let request = self
                .client
                .request(method.clone(), url.clone())
                .headers(login.cloned().unwrap_or_default());
            let response =
                request.send().map_err(|error| Failure::of_transport(&error.without_url()))?;
            let location =
                response.headers().get(LOCATION).and_then(|to| url.join(to.to_str().ok()?).ok());
            match (response.status().as_u16(), location) {
                (200 | 203, _) => return Ok(Some(response)),
                (404 | 410, _) => return Ok(None),
                (301..=303 | 307 | 308, Some(next)) => {
                    check_redirect(&url, &next)?;
                    url = next;
                }
                _ => {
                    self.patience.heed(response.headers());
                    return Err(Failure::of_status(response.status()));
                }
            }
        }
        Err(Failure::lasting(format!("the server redirects more than {MOST_REDIRECTS} times")))
    }

    fn read_body(&self, mut response: Response, receive: Receive) -> Attempt<()> {
        let (started, mut total, mut buffer) = (Instant::now(), 0, vec![0; 64 << 10]);
        loop {
            self.patience.check_stop()?;
            match response.read(&mut buffer).map_err(|error| Failure::of_transport(&error))? {
                0 => return Ok(()),
                _ if started.elapsed()
                    > 2 * self.timeout + Duration::from_secs(total / LEAST_BYTES_PER_SECOND) =>
                {
                    return Err(Failure::passing("the server sends too slowly"));
                }
                count => {
                    total += count as u64;
                    receive(&buffer[..count])?;
                }
            }
        }
    }

    /// A GET of which only the start is read.
    fn peek(&self, key: &str) -> Attempt<Option<Label>> {
        let Some(response) = self.request(&Method::GET, self.url(key, false), key)? else {
            return Ok(None);
        };
        let (label, mut start) = (label_of(&response), Vec::new());
        response
            .take(PAGE_START_BYTES)
            .read_to_end(&mut start)
            .map_err(|error| Failure::of_transport(&error))?;
        label.check_not_a_page(&start).map(|()| Some(label))
    }

    fn read_listing(&self, page_key: &str, key: &str) -> Attempt<Option<Vec<Child>>> {
        let Some(response) = self.request(&Method::GET, self.url(page_key, true), key)? else {
            return Ok(None);
        };
        let (address, mut page) = (response.url().clone(), Vec::new());
        let is_delimited = [CONTENT_LENGTH, TRANSFER_ENCODING]
            .iter()
            .any(|name| response.headers().contains_key(name));
        self.read_body(response, &mut |piece| append_within(&mut page, piece, LISTING_BYTES))?;
        let page = String::from_utf8_lossy(&page);
        if !is_delimited && page.contains("<html") && !page.contains("</html") {
            return Err(Failure::passing("the listing is cut off"));
        }
        let children = listing::children(&page, &address, key);
        children
            .map(Some)
            .ok_or_else(|| Failure::passing("the server sent a page that is no directory listing"))
    }
}

impl Site for Server {
    /// Some servers take no HEAD, and a redirect's signature may hold for GET alone.
    fn head(&self, key: &str) -> Attempt<Option<Label>> {
        if self.refuses_head.load(Relaxed) {
            return self.peek(key);
        }
        match self
            .request(&Method::HEAD, self.url(key, false), key)
            .map(|found| found.as_ref().map(label_of))
        {
            Ok(Some(Label { is_page: true, .. })) => self.peek(key),
            Err(Failure { status: Some(status), .. })
                if matches!(status.as_u16(), 400 | 403 | 405 | 501) =>
            {
                self.peek(key).inspect(|_| self.refuses_head.store(true, Relaxed))
            }
            answer => answer,
        }
    }

    fn get(&self, key: &str, receive: Receive) -> Attempt<Option<Label>> {
        let Some(response) = self.request(&Method::GET, self.url(key, false), key)? else {
            return Ok(None);
        };
        let label = label_of(&response);
        self.read_body(response, receive).map(|()| Some(label))
    }

    /// Nexus 3 has its listings at another address than its files.
    fn list(&self, key: &str) -> Attempt<Option<Vec<Child>>> {
        let in_nexus = format!("/{key}")
            .split_once("/repository/")
            .map(|(context, rest)| format!("{context}/service/rest/repository/browse/{rest}"));
        let Some(in_nexus) = in_nexus else { return self.read_listing(key, key) };
        if self.is_nexus.load(Relaxed) {
            return self.read_listing(&in_nexus, key);
        }
        let has_names = |listing: &Attempt<Option<Vec<Child>>>| matches!(listing, Ok(Some(names)) if !names.is_empty());
        let plain = self.read_listing(key, key);
        if has_names(&plain)
            || plain.as_ref().is_err_and(|failure| failure.status.is_some_and(|s| s.as_u16() > 405))
        {
            return plain;
        }
        match self.read_listing(&in_nexus, key) {
            browsed if has_names(&browsed) => {
                browsed.inspect(|_| self.is_nexus.store(true, Relaxed))
            }
            _ => plain,
        }
    }

    fn greet(&self, key: &str) -> Attempt<()> {
        let is_refusal = |status| {
            matches!(status, StatusCode::UNAUTHORIZED | StatusCode::PROXY_AUTHENTICATION_REQUIRED)
        };
        match self.request(&Method::HEAD, self.url(key, true), key) {
            Err(failure) if failure.status.is_none_or(is_refusal) => Err(failure),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// These addresses are only parsed.
    #[test]
    fn redirects_keep_encryption_and_avoid_metadata_addresses() {
        let allows = |to: &str| {
            check_redirect(&"https://127.0.0.1/".parse().unwrap(), &to.parse().unwrap()).is_ok()
        };
        assert!(allows("https://127.0.0.2:8443/a"));
        for to in [
            "http://127.0.0.1/",
            "file:///a",
            "https://169.254.0.7/",
            "https://[::ffff:169.254.0.7]/",
        ] {
            assert!(!allows(to), "{to}");
        }
    }
}
