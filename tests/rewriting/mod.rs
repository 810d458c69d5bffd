//! Writing replaced or redacted text back to files.

mod compressed;
mod permissions;
mod results;
mod safety;
