//! Mail, with `--mail` and without.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::harness::{compress, search};
use crate::packing::zip;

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
