//! Artifactory with one repository, `m`, which is remote if its store has an upstream.

use serde_json::{Value, json};

use super::store::{FileStore, StoredFile, decoded_path, encoded};
use crate::remote::relay::{RelayAnswer, SeenRequest};

#[derive(Clone)]
pub struct Artifactory {
    pub store: FileStore,
    /// Only the Pro edition has the file list.
    pub has_api: bool,
    /// Whether the file list gives numbers and booleans as strings.
    pub quotes_values: bool,
    /// The files of which it can make a list before a gateway's time runs out.
    pub most_files: usize,
    /// Whether it answers 409 for a snapshot.
    pub takes_only_releases: bool,
    /// Where it sends the GET of a jar, as the cloud plans do.
    pub bucket_url: Option<String>,
}

impl Artifactory {
    pub const REPOSITORIES: &str = "/artifactory";

    pub fn new(store: FileStore) -> Self {
        Self {
            store,
            has_api: true,
            quotes_values: false,
            most_files: usize::MAX,
            takes_only_releases: false,
            bucket_url: None,
        }
    }

    pub fn answer(&self, request: &SeenRequest) -> RelayAnswer {
        let path = decoded_path(request);
        if let Some(rest) = path.strip_prefix("/artifactory/api/storage/") {
            let (repository, folder) = rest.split_once('/').unwrap_or((rest, ""));
            return self.file_list(repository, folder, request.path.split_once('?').unwrap().1);
        }
        let Some(file) = path.strip_prefix("/artifactory/m/") else {
            return RelayAnswer::status(404);
        };
        match &self.bucket_url {
            _ if self.takes_only_releases && file.contains("SNAPSHOT") => RelayAnswer::status(409),
            _ if path.ends_with('/') => self.page(file),
            Some(bucket) if request.method == "GET" && file.ends_with(".jar") => {
                RelayAnswer::with_headers(302, &format!("Location: {bucket}/{}", encoded(file)))
            }
            _ => self.store.serve(file),
        }
    }

    fn file_list(&self, repository: &str, folder: &str, query: &str) -> RelayAnswer {
        let store = match (repository, self.store.upstream()) {
            _ if !self.has_api => return RelayAnswer::status(400),
            ("m", Some(upstream)) => upstream,
            ("m", None) | ("m-cache", Some(_)) => self.store.clone(),
            _ => return RelayAnswer::status(404),
        };
        let mut files = match query {
            _ if !store.has_folder(folder) => return RelayAnswer::status(404),
            "list&deep=1" => store.files_below(folder),
            "list&deep=0&listFolders=1" => store.children(folder),
            _ => return RelayAnswer::status(400),
        };
        if query == "list&deep=1" && files.len() > self.most_files {
            return RelayAnswer::status(504);
        }
        files.retain(|file| !file.path.ends_with(".sha1"));
        let files: Vec<Value> = files.iter().map(|file| self.item(file)).collect();
        RelayAnswer::json(&json!({ "uri": "https://127.0.0.1:1/", "files": files }).to_string())
    }

    fn item(&self, file: &StoredFile) -> Value {
        let written =
            |value: Value| if self.quotes_values { value.to_string().into() } else { value };
        json!({
            "uri": format!("/{}", file.path),
            "size": written(file.size.into()),
            "lastModified": file.modified.to_rfc3339(),
            "folder": written(file.is_folder.into()),
            "sha1": file.sha1,
        })
    }

    fn page(&self, folder: &str) -> RelayAnswer {
        let held = self.store.children(folder);
        let mut elsewhere = self.store.upstream().map(|it| it.children(folder)).unwrap_or_default();
        elsewhere.retain(|child| held.iter().all(|own| own.path != child.path));
        if held.is_empty() && elsewhere.is_empty() {
            return RelayAnswer::status(404);
        }

        let link = |child: &StoredFile| {
            format!("<a href=\"{}\">{}</a>", encoded(&child.label()), child.label())
        };
        let mut rows = String::new();
        for child in held.iter().filter(|child| !child.path.ends_with(".sha1")) {
            let time = child.modified.format("%d-%b-%Y %H:%M");
            rows += &format!("{}    {time}  {:.2} KB\n", link(child), child.size as f64 / 1024.0);
        }
        for child in &elsewhere {
            rows += &format!("{}->        -    -\n", link(child));
        }
        RelayAnswer::page(&format!("<html><h1>Index of m/{folder}</h1><pre>{rows}</pre></html>"))
    }
}
