//! The transport for a repository on a web server.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use reqwest::header::{CONTENT_LENGTH, ETAG, LAST_MODIFIED};
use reqwest::{Method, StatusCode};

use super::connection::{WebConnection, WebReply, body_error};
use super::http::{header_date, header_text};
use super::listers::listers_for;
use crate::limits::remote::HTML_SEARCH_BYTES;
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::listing::ServerLister;
use crate::remote::transport::{
    BodySink, FileInfo, ListingNeed, Transport, check_not_html, version_from_validators,
};

const READ_BUFFER_BYTES: usize = 64 << 10;

/// The answers to a HEAD after which a GET may still work. Some servers take no HEAD, and the
/// signature in a redirect may hold for GET alone.
const REFUSALS_OF_HEAD: [StatusCode; 4] = [
    StatusCode::BAD_REQUEST,
    StatusCode::FORBIDDEN,
    StatusCode::METHOD_NOT_ALLOWED,
    StatusCode::NOT_IMPLEMENTED,
];

/// One web server, and what has been learnt about its ways.
pub struct WebServer {
    connection: Arc<WebConnection>,
    /// Whether a GET has worked where a HEAD did not.
    refuses_head: AtomicBool,
}

impl WebServer {
    pub fn new(connection: WebConnection) -> Self {
        Self { connection: Arc::new(connection), refuses_head: AtomicBool::new(false) }
    }

    fn request_file(&self, method: Method, key: &str) -> RequestResult<Option<WebReply<'_>>> {
        self.connection.request(method, self.connection.file_url(key), key)
    }

    /// Does the work of a HEAD with a GET, of whose body only the start is read.
    fn head_by_get(&self, key: &str) -> RequestResult<Option<FileInfo>> {
        let Some(reply) = self.request_file(Method::GET, key)? else { return Ok(None) };
        let info = file_info(&reply);

        let mut start = Vec::new();
        reply.take(HTML_SEARCH_BYTES).read_to_end(&mut start).map_err(body_error)?;
        if info.is_called_html {
            check_not_html(&start)?;
        }
        Ok(Some(info))
    }
}

impl Transport for WebServer {
    fn check_reachable(&self, key: &str) -> RequestResult<()> {
        let url = self.connection.folder_url(key);
        let Err(error) = self.connection.request(Method::HEAD, url, key) else { return Ok(()) };
        // Any other answer will do, since a server without listings refuses all its folders.
        if error.status.is_none() || error.is_about_login() {
            return Err(error);
        }
        Ok(())
    }

    fn head(&self, key: &str) -> RequestResult<Option<FileInfo>> {
        if self.refuses_head.load(Relaxed) {
            return self.head_by_get(key);
        }
        let info = match self.request_file(Method::HEAD, key) {
            Ok(Some(reply)) => file_info(&reply),
            Ok(None) => return Ok(None),
            Err(error) if refuses_head(&error) => {
                let info = self.head_by_get(key)?;
                self.refuses_head.store(true, Relaxed);
                return Ok(info);
            }
            Err(error) => return Err(error),
        };
        // Only the body tells a portal's page from a file with the wrong content type.
        if info.is_called_html { self.head_by_get(key) } else { Ok(Some(info)) }
    }

    fn get(&self, key: &str, sink: BodySink) -> RequestResult<Option<FileInfo>> {
        let Some(mut reply) = self.request_file(Method::GET, key)? else { return Ok(None) };
        let mut buffer = vec![0; READ_BUFFER_BYTES];
        loop {
            match reply.read(&mut buffer).map_err(body_error)? {
                0 => return Ok(Some(file_info(&reply))),
                count => sink(&buffer[..count])?,
            }
        }
    }

    fn listers(self: Arc<Self>, key: &str, need: ListingNeed) -> Vec<Box<dyn ServerLister>> {
        listers_for(&self.connection, key, need)
    }
}

fn file_info(reply: &WebReply) -> FileInfo {
    let headers = reply.headers();
    let etag = header_text(headers, ETAG);
    let modified = header_date(headers, LAST_MODIFIED);
    let size = header_text(headers, CONTENT_LENGTH).and_then(|size| size.parse().ok());
    FileInfo {
        version: version_from_validators(etag, modified, size, reply.server_time()),
        is_called_html: reply.content_type().contains("html"),
    }
}

fn refuses_head(error: &RequestError) -> bool {
    REFUSALS_OF_HEAD.iter().any(|status| error.has_status(status.as_u16()))
}
