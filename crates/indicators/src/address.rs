//! Parses IP addresses, CIDR blocks and ranges.
//!
//! `entry.rs` calls this for the entries of a feed, and `find.rs` for the candidates in a text.

use std::net::Ipv6Addr;

/// The top 96 bits of an IPv4-mapped IPv6 address, as in `::ffff:192.0.2.1`.
const V4_MAPPED_PREFIX: u128 = 0xFFFF;

/// An IP address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    /// An IPv4 address.
    V4(u32),
    /// An IPv6 address.
    V6(u128),
}

impl Address {
    /// Parses all of `text` as an address. Leading zeros in IPv4 are ignored, and do not mean
    /// octal.
    pub fn parse(text: &[u8]) -> Option<Self> {
        match parse_v4_prefix(text) {
            Some((address, len)) if len == text.len() => Some(Self::V4(address)),
            _ => parse_v6(text).map(Self::V6),
        }
    }

    /// Turns an IPv4-mapped IPv6 address into its IPv4 address, and leaves any other as it is.
    pub fn unmapped(self) -> Self {
        match self {
            Self::V6(address) if address >> 32 == V4_MAPPED_PREFIX => Self::V4(address as u32),
            _ => self,
        }
    }
}

/// Parses the IPv4 address that `text` starts with, and returns it with its length in bytes.
///
/// At most three digits of the last number are read, so the caller must check what follows.
#[inline(always)]
pub(crate) fn parse_v4_prefix(text: &[u8]) -> Option<(u32, usize)> {
    let mut padded = [0; 16];
    let window = text.first_chunk::<16>().unwrap_or_else(|| {
        padded[..text.len()].copy_from_slice(text);
        &padded
    });
    // The lengths of the four numbers are unpredictable, so each is parsed without a branch, from
    // four bytes in one `u32`.
    let (mut address, mut at, mut is_valid) = (0, 0, true);
    for index in 0..4 {
        let word = u32::from_le_bytes(*window[at..].first_chunk()?);
        // Each ASCII digit becomes its value, and any other byte something above 9.
        let digits = word ^ 0x3030_3030;
        // The top bit of each byte that is not a digit.
        let non_digits = (digits | (digits & 0x7F7F_7F7F).wrapping_add(0x7676_7676)) & 0x8080_8080;
        let len = (non_digits | 1 << 31).trailing_zeros() / 8;
        // The shift aligns the last digit with `ones`, and fills the missing digits with zeros.
        let [hundreds, tens, ones, _] = (digits << (24 - 8 * len)).to_le_bytes().map(u32::from);
        let number = 100 * hundreds + 10 * tens + ones;
        is_valid &= (len > 0) & (number < 256) & (index == 3 || (word >> (8 * len)) as u8 == b'.');
        (address, at) = (address << 8 | number, at + len as usize + 1);
    }
    is_valid.then_some((address, at - 1))
}

pub(crate) fn parse_v6(text: &[u8]) -> Option<u128> {
    str::from_utf8(text).ok()?.parse::<Ipv6Addr>().ok().map(Ipv6Addr::to_bits)
}

/// A range of addresses, given by its first and its last. A single address is both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AddressRange {
    /// A range of IPv4.
    V4(u32, u32),
    /// A range of IPv6.
    V6(u128, u128),
}

impl AddressRange {
    /// Parses an address, a CIDR block, a range with a dash, or a wildcard such as `192.0.2.*`.
    ///
    /// Returns `None` if `entry` does not look like any of those, and an error with the reason if
    /// it looks like one but is invalid.
    pub(crate) fn parse(entry: &[u8]) -> Option<Result<Self, &'static str>> {
        // The last byte alone rules out many other entries.
        if !entry.last()?.is_ascii_hexdigit() && !b":]*/-.".contains(entry.last()?) {
            return None;
        }
        let len = entry.iter().position(|byte| b"/- ".contains(byte)).unwrap_or(entry.len());
        let first = &entry[..len];
        let rest = entry[len..].trim_ascii_start();
        let first =
            first.strip_prefix(b"[").and_then(|rest| rest.strip_suffix(b"]")).unwrap_or(first);
        let is_v4 = count(first, b'.') == 3
            && first[0].is_ascii_digit()
            && is_made_of(first, |byte| byte.is_ascii_digit() || b".*".contains(&byte));
        let is_v6 = || {
            (count(first, b':') == 7 || first.windows(2).any(|pair| pair == b"::"))
                && is_made_of(first, is_v6_byte)
        };
        if !is_v4 && !is_v6() {
            return None;
        }
        let is_part =
            |byte: u8| if is_v4 { byte.is_ascii_digit() || byte == b'.' } else { is_v6_byte(byte) };
        let range = match rest.split_first().map(|(&mark, rest)| (mark, rest.trim_ascii_start())) {
            None if first.ends_with(b"*") => Self::with_stars(first).ok_or(NO_ADDRESS),
            None => address(first).and_then(|first| Self::between(first, first)),
            Some((b'/', size)) if is_made_of(size, is_part) => {
                address(first).and_then(|first| Self::block(first, size))
            }
            Some((b'-', last)) if is_made_of(last, is_part) => {
                address(first).and_then(|first| Self::range(first, last))
            }
            _ => return None,
        };
        Some(range)
    }

    /// Whether it is more than one address.
    pub fn is_range(self) -> bool {
        match self {
            Self::V4(first, last) => first != last,
            Self::V6(first, last) => first != last,
        }
    }

    /// The range from `first` to `last`. It is one of IPv4 if both are IPv4 or IPv4-mapped.
    fn between(first: Address, last: Address) -> Result<Self, &'static str> {
        if let (Address::V4(first), Address::V4(last)) = (first.unmapped(), last.unmapped())
            && first <= last
        {
            return Ok(Self::V4(first, last));
        }
        if let (Address::V6(first), Address::V6(last)) = (first, last)
            && first <= last
        {
            return Ok(Self::V6(first, last));
        }
        Err("its last address does not follow its first")
    }

    /// The range `first-last`. In IPv4, `last` may be only the final number, as in `192.0.2.1-9`.
    fn range(first: Address, last: &[u8]) -> Result<Self, &'static str> {
        match (first, number(last).and_then(|last| u8::try_from(last).ok())) {
            (Address::V4(start), Some(last)) => {
                Self::between(first, Address::V4(start & !0xFF | u32::from(last)))
            }
            _ => Self::between(first, address(last)?),
        }
    }

    /// The CIDR block `first/size`, where `size` is a prefix length or, in IPv4, a netmask.
    fn block(first: Address, size: &[u8]) -> Result<Self, &'static str> {
        match first {
            Address::V4(first) => {
                let host_mask = match (Address::parse(size), number(size)) {
                    (Some(Address::V4(mask)), _) if mask.leading_ones() == mask.count_ones() => {
                        !mask
                    }
                    (_, Some(bits @ ..=32)) => u32::MAX.checked_shr(bits).unwrap_or(0),
                    _ => return Err("a block of IPv4 is /0 to /32"),
                };
                Ok(Self::V4(first & !host_mask, first | host_mask))
            }
            Address::V6(first) => {
                let bits = number(size)
                    .filter(|&bits| bits <= 128)
                    .ok_or("a block of IPv6 is /0 to /128")?;
                let host_mask = u128::MAX.checked_shr(bits).unwrap_or(0);
                Self::between(Address::V6(first & !host_mask), Address::V6(first | host_mask))
            }
        }
    }

    /// Parses an IPv4 address whose last numbers are wildcards, as in `192.0.2.*`.
    fn with_stars(entry: &[u8]) -> Option<Self> {
        let stars = count(entry, b'*');
        let known = entry.strip_suffix(&b".*".repeat(stars)[..])?;
        let first = Address::parse(&[known, &b".0".repeat(stars)].concat())?;
        Self::block(first, (32 - 8 * stars).to_string().as_bytes()).ok()
    }
}

const NO_ADDRESS: &str = "there is no such address";

fn address(text: &[u8]) -> Result<Address, &'static str> {
    Address::parse(text).ok_or(NO_ADDRESS)
}

fn number(digits: &[u8]) -> Option<u32> {
    str::from_utf8(digits).ok()?.parse().ok()
}

fn count(text: &[u8], wanted: u8) -> usize {
    text.iter().filter(|&&byte| byte == wanted).count()
}

fn is_made_of(text: &[u8], is_part: impl Fn(u8) -> bool) -> bool {
    text.iter().all(|&byte| is_part(byte))
}

/// Whether a byte can be part of an IPv6 address, which may end in dotted IPv4.
pub(crate) fn is_v6_byte(byte: u8) -> bool {
    byte.is_ascii_hexdigit() || byte == b':' || byte == b'.'
}
