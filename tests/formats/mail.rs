//! Searching mail messages and mailboxes, with and without `--mail`.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::support::harness::{compress, search};
use crate::support::packing::zip;

const HEADERS: &str = "From: a@example.org\nMIME-Version: 1.0\n";

fn wrapped(bytes: impl AsRef<[u8]>) -> String {
    let code = BASE64_STANDARD.encode(bytes);
    code.as_bytes().chunks(30).map(|line| format!("{}\n", str::from_utf8(line).unwrap())).collect()
}

#[test]
fn headers_and_bodies_are_decoded_and_attachments_are_members() {
    let message = format!(
        "{HEADERS}Subject: =?utf-8?B?Y2Fmw6k=?=\n =?iso-8859-1?Q?_cr=E8me?=\nTo: b,\n\tc\nContent-Type: Multipart/Mixed; boundary=x\n\npreamble\n\
        --x\nContent-Type: text/plain; charset=iso-8859-1\nContent-Transfer-Encoding: Quoted-Printable\n\nthe kick=\nback =A35 a==b\n\
        --x\nContent-Type: text/plain; charset=iso-2022-jp\nContent-Transfer-Encoding: base64\n\n{}-- a footer\n\
        --x\nContent-Type: text/plain; format=flowed\n\njoined \nlines\n--xx\n\
        --x\nContent-Disposition: attachment; filename*=utf-8''r%C3%A9.zip\nContent-Transfer-Encoding: base64\n\n{}\
        --x\nContent-Type: text/csv; name=wide.csv\nContent-Transfer-Encoding: base64\n\n{}\
        --x\nContent-Type: message/rfc822\n\nSubject: inner\n\nbody\n--x--\nepilogue\n",
        wrapped(b"\x1B$BF|K\\\x1B(B\n"),
        wrapped(zip(&[("a", b"zipped")])),
        wrapped(b"\xFF\xFEw\0"),
    );
    let expected = format!(
        "{HEADERS}Subject: café crème\nTo: b, c\nContent-Type: Multipart/Mixed; boundary=x\n\npreamble\nthe kickback £5 a==b\n日本\n-- a footer\njoined lines\n--xx\nré.zip\nwide.csv\nepilogue\n\
        text{{ré.zip}}{{a}}:zipped\ntext{{wide.csv}}:w\ntext{{attachment 3}}:Subject: inner\ntext{{attachment 3}}:\ntext{{attachment 3}}:body\n"
    );
    search("--mail -e ''", &message).prints(&expected);
    search("--mail -e ''", message.replace('\n', "\r\n")).prints(&expected);
    search("kickback", &message).gives(1, "", &["add --mail"]);
    search("--mail --redact kickback", &message).refuses(&["cannot be rewritten"]);
}

#[test]
fn each_message_of_a_mailbox_is_a_member() {
    let separator = "From a@example.org Sat Jan  3 01:05:34 2026\n";
    let mailbox = format!(
        "{separator}{HEADERS}\n>From the web\nFrom web to web\n\n{separator}{HEADERS}Content-Transfer-Encoding: base64\n\n{}",
        wrapped("second web")
    );
    let expected = "text{message 1}:From the web\ntext{message 1}:From web to web\ntext{message 2}:second web\n";
    search("--mail web", &mailbox).prints(expected);
    search("--mail web", compress("gzip", &mailbox)).prints(expected);
    search("--mail -c 01:05", &mailbox).prints("2\n");
}

#[test]
fn what_is_not_encoded_mail_is_left_as_it_is() {
    search("web", format!("{HEADERS}\nweb\n")).prints("web\n");
    search("--mail web", "From here on\nweb=\n").prints("web=\n");
    search("--mail web", "to: do\nweb=\n").prints("web=\n");
    let patch = "From 0abc Mon Sep 17 00:00:00 2001\nFrom: =?UTF-8?q?A?= <a@example.org>\nSubject: [PATCH] web\n\n";
    search("-c web", patch).prints("1\n");
}

#[test]
fn faulty_and_unusual_mail_is_decoded_or_warned_about() {
    let message =
        |headers: &str, body: &[u8]| [format!("{HEADERS}{headers}\n\n").as_bytes(), body].concat();
    let (base64, code) =
        ("Content-Transfer-Encoding: base64", &b"dGhlIHdlYiBpcyBpbiB0aGUgY2Fmw6k=\n"[..]);
    for found in [
        message(&format!("{base64} (a comment)"), code),
        message(&format!("X-Old : form\nnot a header\n{base64}"), code),
        message(base64, b"dGhlIHdlYiBpcyBp!biB0aGUgY2Fmw6k=\n"),
        message("Content-Type: text/plain; charset=us-ascii", "café".as_bytes()),
        message("Content-Type: text/plain; charset=ibm437", b"caf\x82"),
        message("Content-Type: text/plain; charset=unicode-1-1-utf-7", b"caf+AOk-"),
        message("Subject: =?utf-8?Q?caf=C3?= =?utf-8?Q?=A9?=", b""),
        [b"99    \n", &message(base64, code)[..]].concat(),
        ["X-Mark: a server was here\n".repeat(400).as_bytes(), &message(base64, code)].concat(),
    ] {
        search("--mail -c café", found).prints("1\n");
    }
    for (headers, body, cause) in [
        (
            "Content-Type: application/pkcs7-mime; smime-type=enveloped-data",
            &b"web"[..],
            "encrypted",
        ),
        ("Content-Type: application/pkcs7-mime; smime-type=signed-data", b"web", "signature"),
        ("Subject: web", b"Hi,\n-----BEGIN PGP MESSAGE-----", "encrypted"),
        ("Subject: web", b"Hi,\nbegin 644 a.txt\n#=V5B\n`\nend\n", "uuencode"),
        ("Content-Transfer-Encoding: x-uuencode", b"web", "x-uuencode"),
        ("Content-Type: text/plain; charset=iso-2022-kr", b"\x1B$)C web", "iso-2022-kr"),
        (
            "Content-Type: text/plain; name=a; charset=iso-2022-kr",
            b"\x1B$)C\x0E web",
            "iso-2022-kr",
        ),
        ("Subject: =?x-odd?Q?=E9?=", b"web", "x-odd"),
    ] {
        search("--mail -c web", message(headers, body)).gives(0, "1\n", &[cause]);
    }
    search("-c web", format!("from: a\nto: b\n{}", "key: web\n".repeat(1000))).prints("1000\n");
}

#[test]
fn utf7_keeps_its_plus_signs_and_line_ends() {
    let message = format!(
        "{HEADERS}Content-Type: text/plain; charset=utf-7\n\nC+-+- +ZeVnLIqe caf+AOk\n+AOkA6Q-s\n"
    );
    search("--mail C++ éés", message).prints("C++ 日本語 café\néés\n");
}

#[test]
fn mail_that_may_hide_a_word_is_warned_about() {
    for message in [
        format!("{HEADERS}Content-Transfer-Encoding:base64\n\nd2Vi\n"),
        format!("{HEADERS}Content-Type: text/plain; charset=\"ISO-2022-JP\"\n\n"),
        format!(
            "From a Sat Jan  3 01:05:34 2026\n{HEADERS}Subject: [PATCH] a\n\n{}",
            "+ a\n".repeat(3000)
        ),
    ] {
        search("web", message).gives(1, "", &["add --mail"]);
    }
}

#[test]
fn an_attachments_name_is_decoded_however_it_is_cut() {
    for parameters in [
        "filename*0*=utf-8''caf%C3;\n filename*1*=%A9; filename*2=\" 1;.txt\"",
        "filename=cafe.txt; FILENAME*=cp437'fr'caf%82%201%3B.txt",
        "filename = \"=?iso-8859-1?Q?caf=E9_1;.txt?=\" ; size=3",
    ] {
        let message = format!("{HEADERS}Content-Disposition: attachment; {parameters}\n\nweb\n");
        search("--mail web", message).prints("text{café 1;.txt}:web\n");
    }
}

const SEPARATOR: &str = "From a@example.org Sat Jan  3 01:05:34 2026\n";

/// A message that has `the web` only in base64.
fn encoded() -> String {
    format!("{HEADERS}Content-Transfer-Encoding: base64\n\ndGhlIHdlYg==\n\n")
}

#[test]
fn a_separator_has_a_date_or_is_followed_by_headers() {
    let both = "text{message 1}:the web\ntext{message 2}:the web\n";
    for separator in [
        "From \n",
        "From -\n",
        "From a@example.org\r\n",
        "From - Sat Jan 3 1:05:34 +0100 2026\n",
        "From a@example.org 2026-01-03 01:05:34\n",
        "From a@example.org 2026-01-03\n",
        "From a Sat Jan  3 01:05:34 2026\n>From - Sat Apr 12 2025 15:59:28\n",
        "\nFrom a Sat Jan  3 01:05:34 2026\nFrom b Sat Jan  3 01:05:34 2026\n",
    ] {
        search("--mail 'the web'", format!("{separator}{}", encoded()).repeat(2)).prints(both);
    }
    for line in
        ["From about 10:00 on", "From about 10:00\nTo: all", "From ", "From Mon 9:00 to Fri"]
    {
        let message = format!(
            "{SEPARATOR}{HEADERS}Content-Transfer-Encoding: quoted-printable\n\nHi.\n\n{line}\nthe w=65b\n"
        );
        search("--mail 'the web'", message).prints("text{message 1}:the web\n");
    }
    let patch = format!("From 0abc Mon Sep 17 00:00:00 2001\n{HEADERS}\n>From here\n");
    search("--mail -c '>From here'", patch).prints("1\n");

    let bare =
        "From a 2026-01-03 01:05\nX-A: 1\nContent-Transfer-Encoding: base64\n\ndGhlIHdlYg==\n";
    search("--mail 'the web'", format!("{SEPARATOR}{}{bare}", encoded())).prints(both);
    let quoting = format!(
        "{SEPARATOR}{HEADERS}Content-Type: multipart/mixed; boundary=q\n\n--q\n\nFrom Bo\nTo: Al\nSubject: hi\n\n--q\n{}--q--\n",
        encoded()
    );
    search("--mail 'the web'", format!("{quoting}From \n{}", encoded())).prints(both);
}

#[test]
fn text_with_no_charset_takes_the_named_encoding_or_gets_a_warning() {
    let ivan = b"\xC8\xE2\xE0\xED";
    for before in [
        "\n",
        "Subject: ",
        "Content-Type: text/plain; charset=utf-8\n\n",
        "Content-Type: text/plain; charset=unknown-8bit\n\n",
        "Content-Type: text/csv; name=a.csv; charset=utf-8\n\n",
        "Content-Type: multipart/mixed; boundary=x\n\n--x\n\n",
    ] {
        let message = [HEADERS.as_bytes(), before.as_bytes(), ivan, b"\n"].concat();
        search("--mail -c --encoding cp1251 Иван", &message).prints("1\n");
        search("--mail -c Иван", &message).gives(1, "0\n", &["--encoding"]);
        search("--mail -c MIME", &message).prints("1\n");
    }
    for kind in ["text/plain", "text/csv; name=a.csv"] {
        let declared = format!("{HEADERS}Content-Type: {kind}; charset=koi8-r\n\n");
        search(
            "--mail -c --encoding cp1251 Иван",
            [declared.as_bytes(), b"\xE9\xD7\xC1\xCE"].concat(),
        )
        .prints("1\n");
    }
}

#[test]
fn what_mail_readers_forgive_is_decoded() {
    let base64 = "Content-Transfer-Encoding: base64\n";
    let part = format!("\n--x\n{base64}\nY2Fmw6k=\n--x--\n");
    for rest in [
        "Content-Type: text/plain; charset=ANSI_X3.4-1968\n\ncafé".into(),
        "Content-Type: text/plain; charset='iso-8859-1'\n\ncafé".into(),
        format!("Content-Type: text/plain; charset=utf-16\n{base64}\nAGMAYQBmAOk=\n"),
        format!("{base64}\n//5jAGEAZgDpAA==\n"),
        format!("{base64}\nY2Fm w6kg aXMg\n"),
        format!("{base64}\nY2Fm!\n w6k=\n"),
        "Content-Transfer-Encoding: (c) base64\n\nY2Fmw6k=\n".into(),
        format!("Subject: a\nbad one\nbad two\n{base64}\nY2Fmw6k=\n"),
        format!("Content-Type: multipart/mixed; boundary=\"x \"\n{part}"),
        format!("Content-Type: multipart/mixed; boundary=x\nContent-Type: text/plain\n{part}"),
        format!("Content-Type: multipart/mixed; boundary=x\n{}", part.replacen("x\n", "x junk\n", 1)),
        format!("Content-Type: message/news\n\n{base64}\nY2Fmw6k=\n"),
        "Content-Type: text/rfc822-headers\n\nSubject: =?utf-8?Q?caf=C3=A9?=\n".into(),
        "Content-Type: multipart/mixed; boundary=x\n\n--x\nContent-Type: image/png; name=café\nContent-Disposition: inline; filename=a\n\n".into(),
        "Subject: =?UTF-8?Q?caf=C3?= =?utf-8?Q?=A9?=\n".into(),
        "Subject: =?utf-8?Q?caf=C3=A9?_yes?=\n".into(),
        "Subject: =?utf-8?B?Y2Fmw6k?=\n".into(),
        format!("Subject: =?utf-8?Q?{}caf=C3=A9?=\n", "a".repeat(3000)),
    ] {
        search("--mail -c café", format!("{HEADERS}{rest}")).prints("1\n");
    }
    for start in ["\n", "\u{FEFF}"] {
        search("--mail -c 'the web'", format!("{start}{SEPARATOR}{}", encoded())).prints("1\n");
    }
    let message = encoded().trim_end().to_owned();
    search("--mail -c 'the web' plist", format!("{}  \n{message}<?xml?>\n<plist>", message.len()))
        .prints("2\n");
    search("--mail -c secret Bye1", format!("{}-- \nsecret\nBye1\n", encoded())).prints("2\n");
    search(
        "--mail -c 日本",
        format!("{HEADERS}Subject: =?iso-2022-jp?B?GyRCRnw=?= =?iso-2022-jp?B?S1wbKEI=?=\n"),
    )
    .prints("1\n");
}

#[test]
fn a_part_that_cannot_be_decoded_gets_a_warning_and_no_other_does() {
    for (rest, cause) in [
        ("Content-Type: multipart/mixed; boundary=y\n\n--x\n\nd2Vi\n", "cannot be told apart"),
        ("Content-Type: multipart/mixed\n\n--x\n\nd2Vi\n", "cannot be told apart"),
        ("Content-Type: message/partial; number=1\n\nd2Vi\n", "was split"),
        ("Content-Transfer-Encoding: base-64\n\nd2Vi\n", "base-64"),
        (
            "Content-Type: application/ms-tnef\nContent-Transfer-Encoding: base64\n\neJ8+IgEA\n",
            "TNEF",
        ),
        (
            "Content-Type: message/rfc822\nContent-Transfer-Encoding: base64\n\n0M8R4KGxGuEAAA==\n",
            "Office",
        ),
        ("Content-Type: application/octet-stream; name=smime.p7m\n\nx\n", "encrypted"),
        ("Content-Type: text/plain; name=a.asc\n\n-----BEGIN PGP MESSAGE-----\n", "encrypted"),
        ("\n<div>-----BEGIN PGP MESSAGE-----\n", "encrypted"),
        ("\nbegin-base64 0644 a\nd2Vi\n", "uuencode"),
        ("X-Apple-Content-Length: 5000\n\n", "another file"),
    ] {
        search("--mail web", format!("{HEADERS}{rest}")).gives(1, "", &[cause]);
    }
    for rest in [
        "\nWe will\nbegin 100 days of work\nsoon\n",
        "Content-Type: application/pkcs7-mime; smime-type=certs-only\n\nx\n",
        "Content-Transfer-Encoding: 8-bit\n\nx\n",
    ] {
        search("--mail web", format!("{HEADERS}{rest}")).finds_nothing();
    }
}
