//! Taking the inventory of a folder on a server.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::answers::Remote;
use crate::error::{ErrorKind, Tag};
use crate::inventory::{InventorySource, Spool};
use crate::remote::failure::{FailureKind, NOT_FOUND, RequestError};
use crate::remote::listing::{KeySink, ListingAnswer, ServerLister};
use crate::remote::transport::ListingNeed;

/// A folder on a server that is to be listed. Use it inside [`Remote::pool`].
pub struct ServerSource<'a> {
    pub remote: &'a Remote,
    pub url: &'a Path,
}

impl InventorySource for ServerSource<'_> {
    /// If the server refuses every lister, the folder is a gap.
    fn list_into(&self, spool: &Spool) -> Result<()> {
        let (server, key) = self.remote.servers.route(self.url)?;
        let sink = KeySink { origin: &server.origin, spool, retry_policy: &server.retry_policy };
        let listers = server.transport.clone().listers(key, ListingNeed::Inventory);

        // A page in place of a listing may pass, so then all the listers get another turn. Their
        // other failures have had their retries.
        let mut failure = None;
        let outcome = server.retry_policy.retry(&mut |_| match try_each(&listers, key, &sink) {
            Ok(answer) => answer.or_refusal(),
            Err(error) => {
                failure = Some(error);
                Ok(())
            }
        });
        self.remote.check_servers().tag(ErrorKind::Server)?;
        let reason = match (failure, outcome) {
            (None, Ok(())) => return Ok(()),
            (None, Err(refusal)) if refusal.is_about_login() => {
                return Err(anyhow!(refusal)).tag(ErrorKind::Server);
            }
            (None, Err(refusal)) => explain_refusal(&refusal),
            // A server error for this one folder is a row, if the folder is one of many in a list.
            (Some(error), _) if is_server_error(&error) && !spool.has_listed(self.url) => {
                error.to_string()
            }
            (Some(error), _) => return Err(error).tag(ErrorKind::Server),
        };
        sink.add_root(key, "");
        sink.add_gap(key, &reason)
    }
}

fn is_server_error(error: &anyhow::Error) -> bool {
    let error = error.downcast_ref::<RequestError>();
    error.is_some_and(|error| error.status.is_some() && error.kind.may_pass())
}

/// Lists a tree with the first lister that is not refused. If all are, this returns the refusal
/// that says most.
fn try_each(
    listers: &[Box<dyn ServerLister>],
    key: &str,
    sink: &KeySink,
) -> Result<ListingAnswer<()>> {
    let mut refusals = Vec::new();
    for lister in listers {
        match lister.list_tree(key, sink)? {
            ListingAnswer::Listed(()) => return Ok(ListingAnswer::Listed(())),
            ListingAnswer::Refused(refusal) => refusals.push(refusal),
        }
        // The server is known, and the other listers would ask a proxy for files that it lacks.
        if refusals.last().map(RefusalRank::of) == Some(RefusalRank::Explained) {
            break;
        }
    }
    let best = refusals.into_iter().min_by_key(RefusalRank::of);
    Ok(ListingAnswer::Refused(best.expect("every transport has a lister")))
}

/// The kinds of refusal, with those first that help a user most.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum RefusalRank {
    WrongLogin,
    /// The lister has recognised the server, and says what is wrong.
    Explained,
    /// The server sent a page in place of the listing.
    WrongPage,
    Forbidden,
    Absent,
}

impl RefusalRank {
    fn of(refusal: &RequestError) -> Self {
        match refusal.status {
            _ if refusal.is_about_login() => Self::WrongLogin,
            None if refusal.kind == FailureKind::Refused => Self::Explained,
            None => Self::WrongPage,
            Some(NOT_FOUND) => Self::Absent,
            Some(_) => Self::Forbidden,
        }
    }
}

fn explain_refusal(refusal: &RequestError) -> String {
    match refusal.status {
        Some(_) => format!(
            "the server has no listing of it ({refusal}); without listings, name coordinates"
        ),
        None => refusal.to_string(),
    }
}
