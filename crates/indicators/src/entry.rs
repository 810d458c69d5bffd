//! Tells the kind of an entry.

use crate::address::{Span, v4_prefix};
use crate::edges::Edges;

/// The hex digits of MD5, SHA-1 and the four sizes of SHA-2.
const DIGEST_LENGTHS: [usize; 6] = [32, 40, 56, 64, 96, 128];

/// What an entry stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Indicator<'a> {
    /// An address, a block or a range.
    Addresses(Span),
    /// A domain, a digest or a URL.
    Word {
        /// Without the marks that some block lists put around a domain.
        text: &'a [u8],
        /// The length of its start that matches in any case.
        caseless: usize,
        /// What may lie around it.
        edges: Edges,
    },
    /// A keyword like any other.
    Plain,
    /// One that looks like addresses, and why it is none.
    Invalid(&'static str),
}

impl<'a> Indicator<'a> {
    /// The kind of an entry that was [refanged](crate::refang).
    pub fn of(entry: &'a [u8]) -> Self {
        let word = |text: &'a [u8], edges: Edges| Self::Word { text, caseless: text.len(), edges };
        let is_hex = || entry.iter().fold(true, |all, byte| all & byte.is_ascii_hexdigit());
        if DIGEST_LENGTHS.contains(&entry.len()) && is_hex() {
            word(entry, Edges::Digest)
        } else if let Some(span) = Span::parse(entry) {
            span.map_or_else(Self::Invalid, Self::Addresses)
        } else if let Some(domain) = Some(unwrapped(entry)).filter(|name| is_domain(name)) {
            word(domain, Edges::Domain)
        } else {
            Self::url(entry).unwrap_or(Self::Plain)
        }
    }

    /// It may lack its scheme.
    fn url(entry: &'a [u8]) -> Option<Self> {
        let in_scheme = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-".contains(byte);
        let scheme = entry.iter().take_while(in_scheme).count();
        let has_scheme = scheme > 0 && entry[scheme..].starts_with(b"://");
        let start = if has_scheme { scheme + 3 } else { 0 };
        let caseless =
            start + entry[start..].iter().take_while(|byte| !b"/?#".contains(byte)).count();
        let has_host = || {
            let mut parts = entry[..caseless].splitn(2, |&byte| byte == b':');
            let (host, port) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
            (is_domain(host) || v4_prefix(host).is_some_and(|found| found.1 == host.len()))
                && port.iter().all(u8::is_ascii_digit)
        };
        let edges = Edges::Url { starts_host: !has_scheme, ends_host: caseless == entry.len() };
        (!entry.contains(&b' ') && (has_scheme || has_host())).then_some(Self::Word {
            text: entry,
            caseless,
            edges,
        })
    }
}

/// A name without the marks of a wildcard, of an ad blocker's rule or of dnsmasq's.
fn unwrapped(entry: &[u8]) -> &[u8] {
    let name = match entry {
        [b'|', b'|', rule @ ..] => rule.split(|&byte| byte == b'^').next(),
        [b'*', b'.', name @ ..] | [b'.', name @ ..] => Some(name),
        _ if [&b"address=/"[..], b"server=/", b"local=/"]
            .iter()
            .any(|key| entry.starts_with(key)) =>
        {
            entry.split(|&byte| byte == b'/').nth(1)
        }
        _ => None,
    };
    let name = name.unwrap_or(entry);
    name.strip_suffix(b".").unwrap_or(name)
}

fn is_domain(name: &[u8]) -> bool {
    let is_part = |byte: u8| {
        byte.is_ascii_alphanumeric()
            | (byte == b'-')
            | (byte == b'_')
            | (byte == b'.')
            | !byte.is_ascii()
    };
    let Some(dot) = name.iter().rposition(|&byte| byte == b'.') else { return false };
    matches!(name[dot + 1..], [first, _, ..] if first.is_ascii_alphabetic() || !first.is_ascii())
        && name[0] != b'.'
        && name.iter().fold(true, |all, &byte| all & is_part(byte))
}

#[test]
fn entries_are_told_apart() {
    let kind = |entry: &str| match Indicator::of(&crate::refang(entry.as_bytes())) {
        Indicator::Addresses(Span::V4(first, last)) => format!("{first:x}-{last:x}"),
        Indicator::Addresses(Span::V6(first, last)) => format!("v6 {first:x}-{last:x}"),
        Indicator::Word { text, caseless, .. } => format!("{caseless} {}", text.escape_ascii()),
        Indicator::Plain => "plain".into(),
        Indicator::Invalid(_) => "invalid".into(),
    };
    for (entries, expected) in [
        (
            &[
                "1.2.3.0/24",
                "1.2.3.9/255.255.255.0",
                "1.2.3.*",
                "1.2.3.0-255",
                "1.2.3.0 - 1[.]2(.)3{.}255",
            ][..],
            "1020300-10203ff",
        ),
        (
            &["001.002.003.004", "::ffff:1.2.3.4", "[::ffff:102:304]", "1.2.3.4/32"],
            "1020304-1020304",
        ),
        (&["::10/124", "::10-::1f"], "v6 10-1f"),
        (&["a.bc", "a[DOT]bc.", "*.a.bc", "||a.bc^$all", "address=/a.bc/0.0.0.0"], "4 a.bc"),
        (&["hXXps[://]a[.]bc/D"], "12 https://a.bc/D"),
        (&["1.2.3.4:80/x"], "10 1.2.3.4:80/x"),
        (
            &[
                "1.2.3.4/33",
                "1.2.3.256",
                "1.2.3.9-1.2.3.1",
                "1::2::3",
                "::1/129",
                "1.2.3.4/",
                "1.*.3.*",
            ],
            "invalid",
        ),
        (
            &["", "v1.2", "a b.com", "me[@]a.bc", "00:11:22:33:44:55", "std::vec", "12:30", "f(x)"],
            "plain",
        ),
    ] {
        entries.iter().for_each(|entry| assert_eq!(kind(entry), expected, "{entry}"));
    }
}
