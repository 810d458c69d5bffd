//! The options of `Files` that say how inputs are opened and decoded.

use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use kwsearch::files::{
    Begin, Binary, Decoding, Encoding, Event, Files, Guard, Name, Question, Walk, WarningKind,
};
use kwsearch::{Error, ErrorKind, Searcher};

use super::support::{Collected, collect, folder_with};

/// Searches one file for the lines with `web` or `café`, once `change` has set the options.
fn search(contents: &[u8], change: impl FnOnce(&mut Files) -> &mut Files) -> Collected {
    let folder = folder_with(&[("input", contents)]);
    let searcher = Searcher::new(["web", "café"]).unwrap();
    let mut files = Files::new(Walk::new([folder.path().join("input")]));
    collect(change(&mut files), Question::Lines(searcher.lines()))
}

/// A tar archive of these members, each given by its name and its text.
fn tar(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = Vec::new();
    for (name, text) in members {
        let mut header = [0; 512];
        let size = format!("{:011o}", text.len());
        // The checksum, at 148, counts its own field as blanks. After it comes the type: a file.
        for (at, field) in [(0, *name), (124, &size), (148, "        0"), (257, "ustar\x0000")] {
            header[at..][..field.len()].copy_from_slice(field.as_bytes());
        }
        let checksum: u32 = header.iter().copied().map(u32::from).sum();
        header[148..155].copy_from_slice(format!("{checksum:06o}\0").as_bytes());
        archive.extend(header.into_iter().chain(text.bytes()));
        archive.resize(archive.len().next_multiple_of(512), 0);
    }
    archive.extend([0; 1024]);
    archive
}

#[test]
fn encodings() {
    const AUTO: Encoding = Encoding::AUTO;
    let _: fn(&str) -> Option<Encoding> = Encoding::named;
    assert_eq!(Decoding::default(), Decoding::Detect(AUTO));
    assert_eq!([Encoding::named("auto"), Encoding::named("no such thing")], [Some(AUTO), None]);

    let western = Decoding::Detect(Encoding::named("windows-1252").unwrap());
    assert_eq!(search(b"caf\xE9\n", |files| files.decoding(western)).found, ["café"]);
    let utf16 = b"\xFF\xFEw\0e\0b\0\n\0";
    assert_eq!(search(utf16, |files| files).found, ["web"]);
    assert!(search(utf16, |files| files.decoding(Decoding::Raw)).found.is_empty());
    assert_eq!(search(b"no\rweb\r", |files| files.cr_lines(true)).found, ["web"]);
}

#[test]
fn binary_files() {
    assert_eq!([Binary::Withhold, Binary::Skip, Binary::Text].map(|it| it as u8), [0, 1, 2]);
    assert_eq!(Binary::default(), Binary::Withhold);
    let as_binary = |binary| search(b"the web\0 here\n", |files| files.binary(binary));
    let withheld = as_binary(Binary::Withhold);
    assert_eq!((withheld.found.len(), withheld.ends[0].binary_offset()), (0, Some(7)));
    assert!(as_binary(Binary::Skip).ends.iter().all(|report| !report.is_selected()));
    assert_eq!(as_binary(Binary::Text).found, ["the web\0 here"]);
}

#[test]
fn archives() {
    let archive = tar(&[("a.txt", "web a\n"), ("b.log", "web b\n")]);
    let all = search(&archive, |files| files.by_member(true));
    assert_eq!(all.found, ["web a", "web b"]);
    assert!(all.ends[0].has_members() && all.members[1].name().members().eq([b"b.log"]));
    assert!(search(&archive, |files| files.unpack(false)).members.is_empty());
    let logs = search(&archive, |files| files.member_globs(["*.log"]).unwrap());
    assert_eq!(logs.found, ["web b"]);

    let mut files = Files::new(Walk::default());
    let refused: Result<&mut Files, Error> = files.member_globs([String::from("{a")]);
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Pattern);
}

#[test]
fn mail() {
    let message = b"From: ada@example.org\nTo: grace@example.org\nSubject: hello\n\
        MIME-Version: 1.0\nContent-Type: text/plain\nContent-Transfer-Encoding: base64\n\n\
        dGhlIHdlYgo=\n";
    assert_eq!(search(message, |files| files.mail(true)).found, ["the web"]);
    assert_eq!(search(message, |files| files.mail(false)).warnings[0].kind(), WarningKind::Mail);
}

#[test]
fn progress_and_standard_output() {
    let read = Arc::new(AtomicU64::new(0));
    let all = search(b"web\n", |files| files.progress(Arc::clone(&read)).refuse_stdout(true));
    assert_eq!((all.found.len(), read.load(Ordering::Relaxed)), (1, 4));
}

#[test]
fn parts_and_mapped_files() -> Result<(), Error> {
    /// The name and the guard outlive the `Begin` that lends them.
    fn lent<'a>(begin: Begin<'a>) -> (Name<'a>, Option<&'a Guard>) {
        (begin.name(), begin.guard())
    }
    assert_eq!(search(b"web 1\nweb 2\n", |files| files.part(1..u64::MAX)).found, ["web 2"]);

    // Only a large file is mapped.
    let text = "0123456\n".repeat(1 << 20);
    let folder = folder_with(&[("large", text.as_bytes())]);
    let path = folder.path().join("large");
    let searcher = Searcher::new(["web"])?;
    let mut begun = 0;
    let mut files = Files::new(Walk::new([&path]));
    files.map(true).part(1..u64::MAX).search(Question::Lines(searcher.lines()), |event| {
        if let Event::Begin(begin) = event {
            let (name, guard) = lent(*begin);
            let place: (Option<u64>, u64) = (begin.file_size(), begin.offset());
            assert_eq!((name.path(), place), (&*path, (Some(8 << 20), 8)));
            let checked: Option<io::Result<()>> = guard.map(Guard::check);
            assert!(checked.map_or(cfg!(not(unix)), |checked| checked.is_ok()));
            begun += 1;
        }
        ControlFlow::Continue(())
    });
    assert_eq!(begun, 1);
    Ok(())
}
