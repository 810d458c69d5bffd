//! When JSON is searched as plain text, an escape such as `\u00eb` can hide a keyword. The command
//! must warn when that happens, and only then.

use crate::support::harness::{Folder, search};

const HIDDEN: &[&str] = &["escapes hide a keyword, which was missed; pick its values with --field"];
const CUT: &[&str] = &["cuts an escape in two"];

#[test]
fn a_keyword_that_escapes_hide_is_warned_of() {
    for (args, text) in [
        ("Zoë", r#"{"name": "Zo\u00eb"}"#),
        ("-i ZOË", r#"{"name": "Zo\u00EB"}"#),
        ("-i OK", r#"{"name": "o\u212a"}"#),
        ("-i r\\&d", r#"{"name": "\u0052&D"}"#),
        ("-wi WEB", r#"{"text": "the\u00a0web"}"#),
        ("😀", r#"[{"a": "\ud83d\ude00"}]"#),
        ("'R&D'", "{\n  \"a\": \"R\\u0026D\"\n}"),
        ("a.example/b", r#"{"url": "a.example\/b"}"#),
        (r"'C:\Users'", r#"["C:\\Users"]"#),
        ("Zoë", r#"[-1.5, "Zo\u00eb"]"#),
        ("-w web", r#"{"text": "the\nweb"}"#),
        ("-E 'Zo[ëe]'", r#"{"name": "Zo\u00eb"}"#),
        ("--loose zoe", r#"{"name": "Zo\u00eb"}"#),
    ] {
        search(&format!("-c {args}"), text).gives(1, "0\n", HIDDEN);
    }
    let line = "{\"name\": \"Zo\\u00eb\"}\n";
    search("--strict --redact Zoë", line).gives(2, line, HIDDEN);
    search(r"--redact -E 'Z\w+'", line).gives(0, line.replace("Zo", "***"), HIDDEN);
    search(r"-cE 'Z\w+'", line).prints("1\n");
    search("name --not Zoë", line).gives(0, line, HIDDEN);
    // The escaped keyword must also be noticed deep in a long text, and within one very long line.
    let filler = "{\"name\": \"No\\u00ebl\"}".repeat(120_000);
    search("-c Zoë", filler.replace('}', "}\n") + line).gives(1, "0\n", HIDDEN);
    for shift in 0..8 {
        let start = &filler[..(1 << 20) - 16 + shift];
        search("-c Zoë", format!("{start}{line}{filler}")).gives(1, "0\n", HIDDEN);
    }
}

#[test]
fn escapes_that_hide_nothing_get_no_warning() {
    let text = r#"{"name": "No\u00ebl\n", "code": "Zo\\u00eb", "site": "web"}"#;
    for args in ["Zoë", "-w Zoë", "-x '\"'", "-E '^\"'", "'l \"'"] {
        search(&format!("--strict {args}"), text).finds_nothing();
    }
    search("--strict -cw web", text).prints("1\n");
    search("--strict -c --encoded Noël", text).prints("1\n");
    search("--strict -c --field name Noël", text).prints("1\n");
    search("--strict --raw Noël", text).finds_nothing();
    search("--strict Noël", r#"let name = "No\u00ebl";"#).finds_nothing();
}

#[test]
fn a_rewrite_that_cuts_an_escape_is_warned_of() {
    let text = r#"{"a": "Zo\u00eb 007\name"}"#;
    search("--redact 00", text).gives(0, text.replace("00", "***"), CUT);
    search("--redact name", text).gives(0, text.replace("name", "***"), CUT);
    search("--redact --encoded 00", text).gives(0, text.replace("00", "***"), CUT);
    search("--redact 007", text).prints(text.replace("007", "***"));
    search("--redact --encoded Zoë eb", text).prints(text.replace("Zo\\u00eb", "***"));
    search("-c 00", text).prints("1\n");
    Folder::new().file("t", text).run("kwsearch --redact --in-place 00 -- t").gives(0, "", CUT);
}
