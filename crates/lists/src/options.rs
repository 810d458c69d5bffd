//! How lists and tables are read.

use kwsearch_input::Decoding;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub decoding: Decoding,
    pub trim: bool,
    pub has_header: bool,
    pub separator: Option<u8>,
    /// An empty value deletes when it replaces; as a label it means nothing.
    pub replaces: bool,
    pub may_map: bool,
    pub threads: usize,
}
