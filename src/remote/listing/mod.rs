//! Listing the files on a server, whatever its kind.
//!
//! Each way of listing is a [`ServerLister`], and `network::listers` has one file for each. A
//! transport offers those that may work for a URL, best first, and the first that the server does
//! not refuse fills the inventory. So a server is recognised by what it answers.
//!
//! | The server | Then |
//! |---|---|
//! | Refuses a lister's first request | The next lister is tried. |
//! | Fails for one folder, or cuts its listing short | That folder is a gap in the inventory. |
//! | Sends a listing that is unreadable or endless | The scan ends before it touches the report. |

mod lister;
mod paging;
mod sink;

pub use lister::{FolderListing, ListingAnswer, ServerLister, crawl, first_listing};
pub use paging::PageCounter;
pub use sink::{KeySink, ListedKey};
