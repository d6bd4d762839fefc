//! Nexus 3 with one repository, `m`, under the context path `/nexus`.

use serde_json::json;

use super::store::{FileStore, StoredFile, decoded_path, encoded};
use crate::remote::relay::{RelayAnswer, SeenRequest};

/// The length of a build's version after its release, as in `20240131.120000-7`.
const BUILD_STAMP_LENGTH: usize = 17;

#[derive(Clone)]
pub struct Nexus {
    pub store: FileStore,
    /// Where it believes itself to be. Its links and its `downloadUrl`s start with this.
    pub base_url: String,
    pub has_api: bool,
    /// Without this privilege the pages are 404, and the API lists nothing.
    pub may_browse: bool,
    /// An old release has 10 assets on a page, no sizes or times, and no slash before a path.
    pub is_old: bool,
    /// The entries at which a page for browsing stops.
    pub most_entries: usize,
}

impl Nexus {
    pub const REPOSITORIES: &str = "/nexus/repository";

    pub fn new(store: FileStore) -> Self {
        let base_url = "https://127.0.0.1:1/elsewhere".to_owned();
        Self {
            store,
            base_url,
            has_api: true,
            may_browse: true,
            is_old: false,
            most_entries: 10_000,
        }
    }

    pub fn answer(&self, request: &SeenRequest) -> RelayAnswer {
        let path = decoded_path(request);
        if let Some(query) = request.path.strip_prefix("/nexus/service/rest/v1/assets?repository=m")
        {
            self.assets(query.strip_prefix("&continuationToken=at"))
        } else if let Some(folder) = path.strip_prefix("/nexus/service/rest/repository/browse/m/") {
            self.page(folder.trim_end_matches('/'))
        } else if let Some(file) = path.strip_prefix("/nexus/repository/m/") {
            if path.ends_with('/') || path.ends_with("/index.html") {
                return RelayAnswer::page(
                    "<html><a href='../'>Home</a> This maven2 repository is not directly \
                     browseable at this URL.</html>",
                );
            }
            self.store.serve(file)
        } else {
            RelayAnswer::status(404)
        }
    }

    fn assets(&self, token: Option<&str>) -> RelayAnswer {
        if !self.has_api {
            return RelayAnswer::status(403);
        }
        let mut files = if self.may_browse { self.store.files_below("") } else { Vec::new() };
        files.sort_by(|one, other| one.sha1.cmp(&other.sha1));

        let page_size = if self.is_old { 10 } else { 100 };
        let start: usize = token.map_or(0, |token| token.parse().unwrap());
        let mut items: Vec<_> =
            files.iter().skip(start).take(page_size).map(|it| self.asset(it)).collect();
        // A full page always has a token, so the last may be empty.
        let token = (items.len() == page_size).then(|| format!("at{}", start + page_size));
        if start == 0 && self.may_browse {
            items.push(json!({ "path": "/without/content.jar", "checksum": {}, "fileSize": 0 }));
        }
        RelayAnswer::json(&json!({ "items": items, "continuationToken": token }).to_string())
    }

    fn asset(&self, file: &StoredFile) -> serde_json::Value {
        let url = format!("{}/repository/m/{}", self.base_url, file.path);
        let mut asset =
            json!({ "path": file.path, "downloadUrl": url, "checksum": { "sha1": file.sha1 } });
        if !self.is_old {
            asset["path"] = format!("/{}", file.path).into();
            asset["fileSize"] = file.size.into();
            asset["lastModified"] = file.modified.to_rfc3339().into();
        }
        asset
    }

    fn page(&self, folder: &str) -> RelayAnswer {
        let mut rows = self.rows(folder);
        if !self.may_browse || (rows.is_empty() && !folder.is_empty()) {
            return RelayAnswer::status(404);
        }
        rows.truncate(self.most_entries);
        let is_full = rows.len() == self.most_entries;
        let warning =
            if is_full { "<h3>There may be additional items to display.</h3>" } else { "" };
        let parent =
            if folder.is_empty() { "" } else { "<tr><td><a href=\"../\">Up</a></td></tr>" };
        let table = format!("<table>{parent}{}</table>", rows.concat());
        RelayAnswer::page(&format!("<html><h1>Index of /{folder}</h1>{warning}{table}</html>"))
    }

    /// The files of a snapshot's build are shown in a subfolder that has the build's version.
    fn rows(&self, shown_folder: &str) -> Vec<String> {
        let (parent, name) = shown_folder.rsplit_once('/').unwrap_or_default();
        let is_build = parent.ends_with("-SNAPSHOT");
        let folder = if is_build { parent } else { shown_folder };

        let mut rows = Vec::new();
        for child in self.store.children(folder) {
            match build_of(folder, &child.path) {
                Some(build) if !is_build => rows.push(folder_row(build)),
                build if is_build && build != Some(name) => {}
                _ if child.is_folder => rows.push(folder_row(&child.path)),
                _ => rows.push(self.file_row(folder, &child)),
            }
        }
        rows.dedup();
        rows
    }

    fn file_row(&self, folder: &str, file: &StoredFile) -> String {
        let path = encoded(format!("{folder}/{}", file.path).trim_start_matches('/'));
        let link = format!("<a href=\"{}/repository/m/{path}\">{}</a>", self.base_url, file.path);
        let time = file.modified.format("%a %b %d %H:%M:%S UTC %Y");
        format!("<tr>\n<td>{link}</td>\n<td>\n{time}\n</td>\n<td>\n{}\n</td>\n</tr>", file.size)
    }
}

fn folder_row(name: &str) -> String {
    format!("<tr><td><a href=\"{}/\">{name}</a></td><td>&nbsp;</td></tr>", encoded(name))
}

/// Returns the version in a file's name, if it is that of a snapshot's build.
fn build_of<'n>(folder: &str, name: &'n str) -> Option<&'n str> {
    let mut names = folder.strip_suffix("SNAPSHOT")?.rsplit('/');
    let release = names.next()?;
    let version = name.strip_prefix(names.next()?)?.strip_prefix('-')?;
    version.get(..release.len() + BUILD_STAMP_LENGTH).filter(|build| !build.contains("SNAPSHOT"))
}
