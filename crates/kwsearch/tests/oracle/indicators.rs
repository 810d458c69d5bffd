//! Checks IP addresses in every spelling, and ranges that overlap, against plain comparisons.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use fastrand::Rng;
use kwsearch::Boundary;

use crate::cases::pick;
use crate::records::{Record, blank_case, check};

/// A random address. Most are close to a few fixed values, so that addresses and ranges often
/// overlap.
fn address(rng: &mut Rng, is_v4: bool) -> IpAddr {
    let low = rng.u32(..) >> pick(rng, &[0, 20, 27, 30]);
    if is_v4 {
        return Ipv4Addr::from(pick(rng, &[0, 0xC000_0200, u32::MAX]) ^ low).into();
    }
    Ipv6Addr::from(
        pick(rng, &[0, 0x2001_0DB8 << 96, 0xAAAA_BBBB_CCCC_0000_0001 << 48, u128::MAX])
            ^ u128::from(low),
    )
    .into()
}

fn spelling(rng: &mut Rng, address: IpAddr) -> String {
    match (address, rng.u8(..4)) {
        (IpAddr::V4(address), 0) => address.octets().map(|number| format!("{number:03}")).join("."),
        (IpAddr::V4(address), 1) => {
            format!("::FFFF:{:x}:{:x}", address.to_bits() >> 16, address.to_bits() as u16)
        }
        (IpAddr::V6(address), 0) => {
            address.segments().map(|group| format!("{group:04X}")).join(":")
        }
        (IpAddr::V6(address), 1) => address.segments().map(|group| format!("{group:x}")).join(":"),
        _ => address.to_string(),
    }
}

fn entry(rng: &mut Rng) -> (String, IpAddr, IpAddr) {
    let is_v4 = rng.bool();
    let (one, other) = (address(rng, is_v4), address(rng, is_v4));
    let (first, last, free) = (one.min(other), one.max(other), pick(rng, &[0, 1, 3, 8, 13, 32]));
    let mask = (1u128 << free) - 1;
    match (rng.u8(..3), one) {
        (0, _) => (spelling(rng, one), one, one),
        // IPv6 ranges start above the IPv4-mapped addresses. A range that held those would match an
        // IPv4 address in its mapped spelling only.
        (1, IpAddr::V4(_)) => (format!("{first}-{last}").replace('.', "[.]"), first, last),
        (1, _) if first > Ipv6Addr::from(1 << 64) => (format!("{first} - {last}"), first, last),
        (_, IpAddr::V4(address)) => {
            let [first, last] = [address.to_bits() & !mask as u32, address.to_bits() | mask as u32]
                .map(Ipv4Addr::from);
            (format!("{address}/{}", 32 - free), first.into(), last.into())
        }
        (_, IpAddr::V6(address)) => {
            let [first, last] =
                [address.to_bits() & !mask, address.to_bits() | mask].map(Ipv6Addr::from);
            (format!("{address}/{}", 128 - free), first.into(), last.into())
        }
    }
}

#[test]
fn an_address_is_an_occurrence_of_each_range_that_holds_it() {
    let mut total = 0;
    for seed in 0..300 {
        let mut case = blank_case(seed);
        case.rules.boundary = Boundary::None;
        let rng = &mut case.rng;
        let entries = Vec::from_iter((0..pick(rng, &[1, 3, 30])).map(|_| entry(rng)));
        let (mut text, mut records) = (String::new(), Vec::<Record>::new());
        for _ in 0..pick(rng, &[1, 5, 120]) {
            let (start, mut found) = (text.len(), Vec::new());
            for _ in 0..rng.usize(..3) {
                let is_v4 = rng.bool();
                let address = address(rng, is_v4);
                let (before, after) = pick(
                    rng,
                    &[("", " "), ("[", "]:443,"), ("src:", ". "), ("to=", ": "), ("(", ":54321)")],
                );
                text += before;
                let place = text.len()..text.len() + 1;
                text += &(spelling(rng, address)
                    + after
                    + pick(rng, &["", "1.2.3.4.5 ", "12:30:45 ", "std::fs ", "1.2.3.256 "]));
                let holders = (0..entries.len())
                    .filter(|&index| (entries[index].1..=entries[index].2).contains(&address));
                found.extend(holders.map(|index| (place.start, place.end, index)));
            }
            text.push('\n');
            total += found.len();
            records.push((start..text.len(), vec![found]));
        }
        (case.text, case.keywords) =
            (text.into(), entries.into_iter().map(|entry| entry.0.into()).collect());
        let searcher = case.builder().indicators(true).build(&case.keywords).unwrap();
        check(&case, &searcher, None, &records);
    }
    assert!(total > 3000, "{total}");
}
