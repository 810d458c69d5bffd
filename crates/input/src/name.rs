//! The name of a text, which results and warnings show: its path, and the members that lead to it.

use std::fmt;
use std::path::Path;

use crate::visible;

/// Where a text came from: a file, and the members within it that lead to the text.
///
/// It displays as `case.zip{logs.tar}{dns.log}`, safe to print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name<'a> {
    path: &'a Path,
    members: &'a [Vec<u8>],
}

impl<'a> Name<'a> {
    /// The name of a text that `members` lead to, outermost first.
    pub fn new(path: &'a Path, members: &'a [Vec<u8>]) -> Self {
        Self { path, members }
    }

    /// The file, or the label of standard input.
    pub fn path(&self) -> &'a Path {
        self.path
    }

    /// The members, outermost first. A plain or compressed file has none.
    pub fn members(&self) -> impl ExactSizeIterator<Item = &'a [u8]> + use<'a> {
        self.members.iter().map(Vec::as_slice)
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", visible::name(self.path), visible::members(self.members()))
    }
}

/// How messages name a file, where `-` is standard input.
pub fn shown_path(path: &Path) -> &Path {
    if path.as_os_str() == "-" { Path::new("(standard input)") } else { path }
}
