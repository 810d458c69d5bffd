//! `Name`, `Warning` and `WarningKind`, which callers can make as well as read.

use std::path::{Path, PathBuf};

use kwsearch::files::{Name, Warning, WarningKind};

use crate::trait_checks::{AutoTraits, returns};

#[test]
fn names() {
    /// The parts of a name outlive the name itself.
    fn parts<'a>(name: Name<'a>) -> (&'a Path, Vec<&'a [u8]>) {
        let members = returns!(name.members() => AutoTraits + ExactSizeIterator);
        (name.path(), members.collect())
    }
    let _: fn(&'static Path, &'static [Vec<u8>]) -> Name<'static> = Name::new;
    let members = [b"logs.tar".to_vec(), b"dns.log".to_vec()];
    let name = Name::new(Path::new("case.zip"), &members);
    assert_eq!(parts(name), (Path::new("case.zip"), vec![&b"logs.tar"[..], b"dns.log"]));
    assert_eq!(name.to_string(), "case.zip{logs.tar}{dns.log}");
}

#[test]
fn warning_kinds() {
    use WarningKind::{
        Encoding, Field, LineEnds, List, Mail, NotRewritten, PassedOver, Unread, Usage, Walk,
    };
    let kinds =
        [List, Encoding, LineEnds, PassedOver, Walk, Usage, Unread, Mail, Field, NotRewritten];
    assert_eq!(kinds.map(|kind| kind as u8), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
}

#[test]
fn warnings() {
    let warning: Warning = Warning::new(WarningKind::Encoding, "not UTF-8", "try --encoding");
    let parts: (WarningKind, Option<Name<'_>>, &str, Option<&str>) =
        (warning.kind(), warning.name(), warning.cause(), warning.flag());
    assert_eq!(parts, (WarningKind::Encoding, None, "not UTF-8", Some("--encoding")));
    assert_eq!(warning.to_string(), "not UTF-8; try --encoding");

    let in_file: Warning = warning.clone().in_file("a.zip");
    assert_eq!(in_file.to_string(), "a.zip: not UTF-8; try --encoding");
    assert_eq!(in_file, warning.clone().in_file(PathBuf::from("a.zip")));
    assert_ne!(in_file, warning);

    let members = [b"b.txt".to_vec()];
    let name = Name::new(Path::new("a.zip"), &members);
    let in_text: Warning = warning.in_text(name);
    assert_eq!(in_text.name(), Some(name));

    let flagless = Warning::new(WarningKind::Usage, String::from("odd"), String::from("check it"));
    assert_eq!(flagless.flag(), None);
}
