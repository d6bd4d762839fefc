//! Reposilite, and a bucket that is served over HTTP. Both have their files under `/m`.

use serde_json::{Value, json};

use super::store::{FileStore, StoredFile, decoded_path, encoded};
use crate::remote::relay::{RelayAnswer, SeenRequest};

pub fn reposilite(store: &FileStore, request: &SeenRequest) -> RelayAnswer {
    let path = decoded_path(request);
    if let Some(folder) = path.strip_prefix("/api/maven/details/m") {
        let folder = folder.trim_start_matches('/');
        let files: Vec<Value> = store.children(folder).iter().map(details).collect();
        let reply = json!({ "name": folder, "files": files, "type": "DIRECTORY" });
        return RelayAnswer::json(&reply.to_string());
    }
    match path.strip_prefix("/m/") {
        None | Some("") => RelayAnswer::status(404),
        Some(folder) if store.has_folder(folder) => {
            let item =
                |child: &StoredFile| format!("<li><a href=\"./{0}\">{0}</a></li>", child.label());
            let items: String = store.children(folder).iter().map(item).collect();
            RelayAnswer::page(&format!(
                "<h1>Index of {path}</h1><ul><li class='back'></li>{items}</ul>"
            ))
        }
        Some(file) => store.serve(file),
    }
}

fn details(file: &StoredFile) -> Value {
    if file.is_folder {
        return json!({ "name": file.path, "type": "DIRECTORY" });
    }
    let time = file.modified.timestamp_micros() as f64 / 1e6;
    let StoredFile { path, size, .. } = file;
    json!({ "name": path, "type": "FILE", "contentLength": size, "lastModifiedTime": time })
}

/// It answers 403 for whatever it lacks. With `has_indexes`, each folder has an `index.html`.
pub fn bucket_over_http(
    store: &FileStore,
    has_indexes: bool,
    request: &SeenRequest,
) -> RelayAnswer {
    let path = decoded_path(request);
    let Some(key) = path.strip_prefix("/m/") else { return RelayAnswer::status(403) };
    if let Some(folder) = key.strip_suffix("index.html")
        && has_indexes
        && store.has_folder(folder)
    {
        let link = |child: &StoredFile| {
            let page = if child.is_folder { "index.html" } else { "" };
            format!("<a href=\"{}{page}\">{}</a>\n", encoded(&child.label()), child.path)
        };
        let links: String = store.children(folder).iter().map(link).collect();
        return RelayAnswer::page(&format!(
            "<html><a href=\"../index.html\">..</a>\n{links}</html>"
        ));
    }
    match store.serve(key) {
        RelayAnswer::Own { status: 404, .. } => RelayAnswer::status(403),
        file => file,
    }
}
