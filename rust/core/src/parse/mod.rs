//! Fast scanning of text files.
//!
//! A scanner splits text into rows of cells and knows nothing of what they mean. The readers then
//! pick cells by index, and ask for them as numbers or as labels.

mod cells;
mod split;

pub use cells::Cells;
pub use split::{ScanError, Table, split_delimited, split_words};
