//! The ways of listing a web server: one file for each kind, and the readers that they share.
//!
//! A lister takes only names from a server. Every request goes to a URL that is made from the
//! user's own, whatever a link or a `downloadUrl` says.

mod artifactory;
mod html;
mod json;
mod nexus;
mod page;
mod plain;
mod reposilite;
mod row_time;

use std::sync::Arc;

use super::connection::WebConnection;
use crate::remote::address::{ARTIFACTORY_FOLDER, ManagedKey, NEXUS_FOLDER};
use crate::remote::listing::ServerLister;
use crate::remote::transport::ListingNeed;
use artifactory::ArtifactoryFileList;
use nexus::{NexusAssets, NexusPages};
use plain::{PageLocation, PlainPages};
use reposilite::ReposiliteDetails;

/// Returns the listers that may work for a folder, best first. It makes no request.
pub fn listers_for(
    connection: &Arc<WebConnection>,
    key: &str,
    need: ListingNeed,
) -> Vec<Box<dyn ServerLister>> {
    let mut listers: Vec<Box<dyn ServerLister>> = Vec::new();
    let needs_tree = need == ListingNeed::Inventory;
    let pages = |location| Box::new(PlainPages { connection: connection.clone(), location });

    if ManagedKey::of(key, NEXUS_FOLDER).is_some() {
        if needs_tree {
            listers.push(Box::new(NexusAssets { connection: connection.clone() }));
        }
        listers.push(Box::new(NexusPages { connection: connection.clone() }));
    }
    if needs_tree && ManagedKey::of(key, ARTIFACTORY_FOLDER).is_some() {
        listers.extend(ArtifactoryFileList::candidates(connection));
    }

    listers.push(pages(PageLocation::Folder));
    if needs_tree {
        listers.push(pages(PageLocation::IndexFile));
        listers.extend(ReposiliteDetails::candidates(connection, key));
    }
    listers
}
