//! A [`Document`](super::document::Document) as text in some markup.

mod chart;
pub mod html;
pub mod markdown;
mod markup;
mod scale;
