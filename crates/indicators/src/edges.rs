//! What may lie on each side of a domain, a digest or a URL.

/// No host's name is longer.
const MAX_HOST: usize = 255;

/// The rule for one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edges {
    /// It starts a label, and ends the name.
    Domain,
    /// It is a whole run of hex digits.
    Digest,
    /// Where it starts or ends with its host, as for a domain.
    Url {
        /// It has no scheme.
        starts_host: bool,
        /// It has no path.
        ends_host: bool,
    },
}

impl Edges {
    /// Whether a match may lie between two texts.
    #[inline]
    pub fn allow(self, before: &[u8], after: &[u8]) -> bool {
        let before = if ends_in_escape(before) { &[] } else { before };
        match self {
            Self::Domain => starts_label(before) && ends_name(after),
            Self::Digest => {
                !before.last().into_iter().chain(after.first()).any(u8::is_ascii_hexdigit)
            }
            Self::Url { starts_host, ends_host } => {
                (!starts_host || starts_label(before)) && (!ends_host || ends_name(after))
            }
        }
    }
}

/// Where the labels that `before` ends with start, each with its dot.
pub fn host_start(before: &[u8]) -> usize {
    let in_host = |byte: &&u8| byte.is_ascii_alphanumeric() || b"-_.".contains(byte);
    before.len() - before.iter().rev().take(MAX_HOST).take_while(in_host).count()
}

/// Whether a text ends in an escape of JSON or of a URL, for something that parts words.
#[inline]
fn ends_in_escape(text: &[u8]) -> bool {
    match *text {
        [.., b'\\', b'n' | b'r' | b't'] => true,
        [.., b'%', b'2', b'D' | b'd'] => false,
        [.., b'%', b'0' | b'2', last] => last.is_ascii_hexdigit(),
        [.., b'%', b'3', b'A'..=b'F' | b'a'..=b'f'] | [.., b'%', b'4', b'0'] => true,
        _ => false,
    }
}

fn starts_label(before: &[u8]) -> bool {
    let joiners =
        before.iter().rev().take(MAX_HOST).take_while(|byte| b"-_".contains(byte)).count();
    match &before[..before.len() - joiners] {
        [.., last] if last.is_ascii() => !last.is_ascii_alphanumeric(),
        [.., lead, last] => !starts_with_letter(&[*lead, *last]),
        _ => true,
    }
}

fn ends_name(after: &[u8]) -> bool {
    let joiners = match after {
        [b'.', b'_', ..] => 2,
        [b'.', ..] => 1,
        _ => after.iter().take(MAX_HOST).take_while(|&&byte| byte == b'-').count(),
    };
    !starts_with_letter(&after[joiners..])
}

/// Letters of more than two bytes are of scripts that set no blank before a name.
fn starts_with_letter(text: &[u8]) -> bool {
    match text {
        [first, ..] if first.is_ascii() => first.is_ascii_alphanumeric(),
        [lead, last, ..] => {
            str::from_utf8(&[*lead, *last]).is_ok_and(|c| c.starts_with(char::is_alphabetic))
        }
        _ => false,
    }
}
