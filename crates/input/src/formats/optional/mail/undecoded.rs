//! Recognises the parts of a message whose text cannot be read, such as encrypted or uuencoded
//! ones. Each function returns the error that `mime.rs` reports as a warning.

use std::io;

use memchr::memmem;

use crate::errors;
use crate::formats::signatures::mail::header_name;

const SAVE: &str = "save its attachments first";

/// Checks a part's MIME subtype, its `smime-type` and its file name.
pub fn by_type(subtype: &str, smime_type: Option<&str>, name: Option<&str>) -> Option<io::Error> {
    let is_p7m = name.is_some_and(|name| name.to_ascii_lowercase().ends_with(".p7m"));
    match (subtype, smime_type) {
        (_, Some("certs-only")) => None,
        (_, Some(kind)) if kind.contains("signed") => Some(errors::unread(
            "a part is wrapped in its signature, so it was not decoded",
            "unwrap it with openssl cms -verify",
        )),
        _ if subtype == "encrypted" || subtype.ends_with("pkcs7-mime") || is_p7m => {
            Some(errors::encrypted())
        }
        ("partial", _) => Some(errors::unread(
            "it is one piece of a message that was split, so it was not decoded",
            "join the pieces first",
        )),
        _ => None,
    }
}

/// Checks for an empty part whose content Apple Mail keeps in another folder.
pub fn stored_elsewhere(head: &[u8], body: &[u8]) -> Option<io::Error> {
    let mut names = head.split(|&byte| byte == b'\n').filter_map(header_name);
    let is_stub = body.trim_ascii().is_empty()
        && names.any(|name| name.eq_ignore_ascii_case(b"x-apple-content-length"));
    is_stub.then(|| {
        errors::unread("an attachment is kept in another file", "search the folder Attachments too")
    })
}

/// Whether the name of a transfer encoding that is not known is likely to stand for a real one.
pub fn may_be_encoding(name: &str) -> bool {
    name.starts_with("x-")
        || ["uu", "base", "quot", "hex", "yenc", "zip"].iter().any(|part| name.contains(part))
}

pub fn in_encoding(encoding: &str) -> io::Error {
    errors::unread(format!("a part is in {encoding}, which is not read"), SAVE)
}

/// Checks the first bytes of an attachment.
pub fn at_start(bytes: &[u8]) -> Option<io::Error> {
    if bytes.starts_with(b"\x78\x9F\x3E\x22") {
        return Some(in_encoding("Outlook's TNEF (winmail.dat)"));
    }
    let start = bytes.trim_ascii_start();
    starts_code(&start[..start.len().min(1024)])
}

/// Checks a body, where an encrypted or encoded block may start on any line.
pub fn within_text(text: &[u8]) -> Option<io::Error> {
    // In HTML, a tag may come before the mark on its line.
    let has_ciphertext = memmem::find_iter(text, PGP_MARK).any(|at| {
        let before = text[..at].iter().rfind(|byte| !b" \t".contains(byte));
        matches!(before, None | Some(b'\n' | b'>'))
    });
    if has_ciphertext {
        return Some(errors::encrypted());
    }
    let mut line_starts =
        [0].into_iter().chain(memchr::memchr_iter(b'\n', text).map(|end| end + 1));
    line_starts.find_map(|start| starts_code(&text[start..]))
}

const PGP_MARK: &[u8] = b"-----BEGIN PGP MESSAGE";

/// Checks whether `text` starts a block of PGP, BinHex, yEnc or uuencode.
fn starts_code(text: &[u8]) -> Option<io::Error> {
    let indent = text.iter().take_while(|byte| b" \t".contains(byte)).count();
    match &text[indent..] {
        text if text.starts_with(PGP_MARK) => Some(errors::encrypted()),
        text if text.starts_with(b"(This file must be converted with BinHex") => {
            Some(in_encoding("BinHex"))
        }
        text if text.starts_with(b"=ybegin ") => Some(in_encoding("yEnc")),
        text => starts_uuencode(text).then(|| in_encoding("uuencode")),
    }
}

/// Whether a text starts with `begin`, a mode and a name, and then a line of code.
fn starts_uuencode(text: &[u8]) -> bool {
    let is_base64 = text.starts_with(b"begin-base64 ");
    let Some(rest) = text.strip_prefix(if is_base64 { &b"begin-base64 "[..] } else { b"begin " })
    else {
        return false;
    };
    let digits = rest.iter().take_while(|byte| (b'0'..=b'7').contains(byte)).count();
    let code = rest.split(|&byte| byte == b'\n').nth(1).unwrap_or_default().trim_ascii();
    (3..=4).contains(&digits)
        && rest.get(digits) == Some(&b' ')
        && !code.is_empty()
        && (is_base64 || code.iter().all(|byte| (b' '..=b'`').contains(byte)))
}
