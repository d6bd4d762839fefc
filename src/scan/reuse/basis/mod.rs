//! What each input's result rested on, by which an unchanged input is recognised without reading
//! or asking for any file.
//!
//! To work out an input's key takes its POMs and the digests of its jars. So a run notes the
//! outcome, together with the input's *basis*: the paths that were consulted, whether or not they
//! exist, each with a *stamp* of all that lay at or below it (`stamps`). Such a note says: "as long
//! as these paths have these stamps, this input has this key, or is passed over". That stays
//! true, provided that the files were read as they were listed (`checked_disk`). So notes need no
//! care when a run is killed, and a lost one costs only time.
//!
//! Notes are kept in journals of a few thousand each, which name each path once (`chunk`). The next
//! run stamps those paths again from its own inventory. It keeps a journal as it is while that is
//! mostly of use, and otherwise moves the useful notes to a new one.

mod chunk;
mod notes;
mod stamps;

pub use chunk::Outcome;
pub use notes::{BasisNotes, InputBasis};
pub use stamps::PathStamps;
