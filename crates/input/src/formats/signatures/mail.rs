//! Tells mail from other text. Mail has no magic number, so this weighs the headers that it starts
//! with. The readers in `optional/mail` use the same functions to find headers and separators.

use crate::decode::UTF8_BOM;
use crate::head::HEAD_LEN;

/// Headers that are typical of mail. A message must have two of them, or a `MIME-Version`.
const TYPICAL_HEADERS: &[&str] = &[
    "from",
    "to",
    "cc",
    "subject",
    "received",
    "return-path",
    "delivered-to",
    "message-id",
    "content-transfer-encoding",
];

/// The fixed date in the separator of a patch that git wrote. git does not escape lines that start
/// with `From `, so such a message must not be unescaped.
pub const GIT_DATE: &str = " Mon Sep 17 00:00:00 2001";

/// Starts each message in a mailbox.
pub const SEPARATOR: &[u8] = b"From ";

/// Whether a head is that of one message, as in an eml file.
pub fn is_single_message(head: &[u8]) -> bool {
    is_message(past_envelope(head))
}

/// Whether a head is that of a mailbox in the mbox format.
pub fn is_mailbox(head: &[u8]) -> bool {
    let head = past_blank_lines(head);
    if !head.starts_with(SEPARATOR) {
        return false;
    }
    let rest = past_envelope(head);
    let first = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
    header_name(rest).is_some() && has_date(first) || is_message(rest)
}

/// Whether a head is that of mail whose text may be hidden by an encoding.
#[inline]
pub fn is_encoded_mail(head: &[u8]) -> bool {
    if !is_message(past_envelope(head)) {
        return false;
    }
    let lower = head.to_ascii_lowercase();
    let has = |text: &&str| memchr::memmem::find(&lower, text.as_bytes()).is_some();
    // Patches are mail too, but are meant to be read as they are.
    let is_patch = has(&&*GIT_DATE.to_ascii_lowercase())
        || has(&"subject: [patch") && !head.starts_with(SEPARATOR);
    let follows = |label: &str, values: &[&str]| {
        memchr::memmem::find_iter(&lower, label).any(|at| {
            let rest = lower[at + label.len()..].trim_ascii_start();
            let rest = rest.strip_prefix(b"\"").unwrap_or(rest);
            values.iter().any(|value| rest.starts_with(value.as_bytes()))
        })
    };
    let encodes_body = follows("encoding:", &["base64", "quoted-printable", "x-uu", "uu"])
        || follows("charset=", &["iso-2022", "utf-7", "unicode-1-1-utf-7", "hz-"]);
    let may_encode = ["?b?", "?q?", "multipart/"].iter().any(has)
        || head.len() == HEAD_LEN
            && (head.starts_with(SEPARATOR)
                || ["mime-version:", "received:", "message-id:", "dkim-signature:", "arc-seal:"]
                    .iter()
                    .any(has));
    encodes_body || may_encode && !is_patch
}

/// Whether `head` starts with the headers of a message, with nothing before them.
pub fn is_message(head: &[u8]) -> bool {
    if !head.first().is_some_and(u8::is_ascii_alphabetic) || header_name(head).is_none() {
        return false;
    }
    let (headers, _) = split_headers(head);
    // Signatures, headers that servers add, or a list of recipients can fill the whole head, before
    // the typical headers come. Then they count as evidence too.
    let is_all_headers = headers.len() > HEAD_LEN - 1000;
    let weight = |line: &[u8]| {
        let name = header_name(line)?.to_ascii_lowercase();
        let starts_with =
            |starts: &[&str]| starts.iter().any(|start| name.starts_with(start.as_bytes()));
        let is_mime = name == b"mime-version";
        let is_typical = TYPICAL_HEADERS.iter().any(|known| name == known.as_bytes())
            || name == b"content-type"
                && line.to_ascii_lowercase().windows(10).any(|it| it == b"multipart/")
            || is_all_headers && starts_with(&["arc-", "dkim-", "x-"]);
        let fills_head =
            is_all_headers && matches!(&name[..], b"to" | b"cc") && line.contains(&b'@');
        Some(if is_mime || fills_head { 2 } else { usize::from(is_typical) })
    };
    headers.split_inclusive(|&byte| byte == b'\n').filter_map(weight).sum::<usize>() >= 2
}

/// What follows a BOM and any lines of white space.
#[inline]
pub fn past_blank_lines(head: &[u8]) -> &[u8] {
    let head = head.strip_prefix(UTF8_BOM).unwrap_or(head);
    let blanks = &head[..head.len() - head.trim_ascii_start().len()];
    &head[blanks.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)..]
}

/// What follows the lines before a message's headers: the length that Apple Mail writes, or the
/// separators of mailboxes, which pile up as a message is exported from one to another.
pub fn past_envelope(head: &[u8]) -> &[u8] {
    let mut rest = past_blank_lines(head);
    if let Some((_, message)) = stated_length(rest) {
        return message;
    }
    while rest.strip_prefix(b">").unwrap_or(rest).starts_with(SEPARATOR)
        && let Some(end) = memchr::memchr(b'\n', rest)
        && header_name(rest).is_none()
    {
        rest = &rest[end + 1..];
    }
    rest
}

/// The length of the message in a file of Apple Mail, and what follows that line.
pub fn stated_length(head: &[u8]) -> Option<(usize, &[u8])> {
    let digits = head.iter().take(12).take_while(|byte| byte.is_ascii_digit()).count();
    let len = str::from_utf8(&head[..digits]).ok()?.parse().ok()?;
    let blanks = head[digits..].iter().take(12).take_while(|&&byte| byte == b' ').count();
    Some((len, head[digits + blanks..].strip_prefix(b"\n")?))
}

/// The name of the header that starts `line`, if one does.
pub fn header_name(line: &[u8]) -> Option<&[u8]> {
    let len = line.iter().position(|&byte| !byte.is_ascii_graphic() || byte == b':')?;
    // Blanks were once allowed before the colon.
    let is_name = line[len..].iter().find(|byte| !b" \t".contains(byte)) == Some(&b':');
    (len > 0 && is_name).then(|| &line[..len])
}

/// Splits a message or a part into its headers and its body, at the first empty line.
///
/// One line that is not a header is tolerated among the headers. More are tolerated only if one of
/// the [content headers](is_content_header) follows them. Otherwise the body starts after the last
/// good header.
pub fn split_headers(raw: &[u8]) -> (&[u8], &[u8]) {
    let mut len = 0;
    // The length up to the last line that surely belongs to the headers.
    let mut good_len = 0;
    let mut is_broken = false;
    for line in raw.split_inclusive(|&byte| byte == b'\n') {
        if without_end(line).is_empty() {
            if is_broken {
                break;
            }
            return (&raw[..len], &raw[len + line.len()..]);
        }
        let name = header_name(line);
        let is_folded = len > 0 && matches!(line[0], b' ' | b'\t');
        is_broken &= !name.is_some_and(is_content_header);
        if !is_broken && (is_folded || name.is_some()) {
            good_len = len + line.len();
        } else if len == 0 {
            break;
        } else if good_len < len {
            is_broken = true;
        }
        len += line.len();
    }
    raw.split_at(good_len)
}

/// Whether a header says what its part's body is, and how that is encoded.
pub fn is_content_header(name: &[u8]) -> bool {
    let all = ["content-type", "content-disposition", "content-transfer-encoding"];
    all.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
}

/// A line without its LF or CRLF.
pub fn without_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}

pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| byte.is_ascii_whitespace() || *byte == b',').filter(|word| !word.is_empty())
}

pub fn has_time(line: &[u8]) -> bool {
    let is_time = |part: &[u8]| matches!(part, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9']);
    line.windows(4).any(is_time)
}

/// Whether a line has a date as separators give it, such as `Sat Jan  3 01:05:34 2026`: a weekday,
/// and then a month, a day, a time and a year in any order.
pub fn has_date(line: &[u8]) -> bool {
    const WEEKDAYS: &str = "Mon Tue Wed Thu Fri Sat Sun";
    const MONTHS: &str = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec";
    let is_one_of = |names: &str, word: &[u8]| {
        names.split(' ').any(|name| word.eq_ignore_ascii_case(name.as_bytes()))
    };
    let date = Vec::from_iter(words(line).skip_while(|word| !is_one_of(WEEKDAYS, word)).take(7));
    let is_number = |word: &&&[u8]| word.iter().all(u8::is_ascii_digit);
    date.iter().any(|word| is_one_of(MONTHS, word))
        && date.iter().any(|word| has_time(word))
        && date.iter().filter(is_number).count() >= 2
}
