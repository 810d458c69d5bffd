//! The name of a text, as it is printed.

use kwsearch::files::Name;
use kwsearch_input::visible;

/// A path as it is, then its members in braces. It is kept from text to text, for its memory.
#[derive(Default)]
pub struct Label {
    bytes: Vec<u8>,
    is_member: bool,
}

impl Label {
    pub fn set(&mut self, name: Name<'_>) {
        self.bytes.clear();
        self.bytes.extend(name.path().as_os_str().as_encoded_bytes());
        self.bytes.extend(visible::members(name.members()).as_bytes());
        self.is_member = name.members().len() > 0;
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn is_member(&self) -> bool {
        self.is_member
    }
}
