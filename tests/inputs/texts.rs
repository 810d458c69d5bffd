//! Texts in various encodings and compressions, binary data, and pipes that stay open.

use crate::support::harness::{FORMATS, Folder, compress, search, wide_forms};

#[test]
fn wide_texts_are_decoded_and_offsets_count_utf8() {
    for text in wide_forms("é one\r\nthe web 𐐀\r\n") {
        search("-nbo web é 𐐀", &text).prints("1:0:é\n2:12:web\n2:16:𐐀\n");
    }
    for (text, keyword) in
        [("первая строка\nвторая\n", "вторая"), ("今天天气很好\n我们去公园散步\n", "公园")]
    {
        wide_forms(text)
            .iter()
            .for_each(|text| search(&format!("-c {keyword}"), text).prints("1\n"));
    }
    wide_forms(&"the web\n".repeat(100_000))
        .iter()
        .for_each(|text| search("-xc 'the web'", text).prints("100000\n"));
}

#[test]
fn a_bom_is_not_part_of_line_one() {
    search("-xb web", "\u{FEFF}web\n").prints("0:web\n");
    search("--raw -x web", "\u{FEFF}web\n").finds_nothing();
    search("--raw -c web", &wide_forms("web\n")[0]).gives(1, "0\n", &[]);
}

#[test]
fn text_with_a_few_nuls_is_not_taken_for_utf16() {
    for text in ["web\0", "a\0web\n", "web\0ebay\0one\0", "x\0y\0z\0the web\n", "\0\0\0\0web\n"] {
        search("-c web", text).prints("1\n");
    }
}

#[test]
fn code_pages_need_naming_and_get_one_warning() {
    let late = [&b"plain\n".repeat(100_000)[..], b"caf\xE9 au lait\n"].concat();
    search("café", &late).gives(1, "", &["--encoding"]);
    search("--encoding windows-1252 café", &late).prints("café au lait\n");
    search("--encoding shift_jis 日本", b"\x93\xFA\x96\x7B\n").prints("日本\n");
    search("-E 'caf. au'", &late).gives(1, "", &["--encoding"]);
    search("-cE 'caf(?-u:.) au'", &late).prints("1\n");
    search("-cE 'au[ .]lait'", &late).prints("1\n");
    search("-c lait", &late).prints("1\n");
    Folder::new().file("a", b"\xE9\n").file("b", b"\xE8\n").run("kwsearch é").gives(
        1,
        "",
        &["a: it is not UTF-8"],
    );
}

#[test]
fn a_thorough_search_reports_a_second_encoding_wherever_it_is() {
    let (utf8, latin) = ("café café\n".as_bytes(), &b"Jos\xE9\n"[..]);
    for repeats in [4, 500_000] {
        let mostly_utf8 = [&utf8.repeat(repeats), latin, utf8].concat();
        let mostly_latin = [&latin.repeat(repeats), utf8, latin].concat();
        search("--thorough --strict José", &mostly_utf8).gives(2, "", &["some of it is not UTF-8"]);
        search("--thorough --strict --encoding latin1 café", &mostly_latin).gives(
            2,
            "",
            &["some of it seems to be UTF-8"],
        );
        // Both encodings write ASCII alike, so such a keyword is never missed.
        search("--thorough --strict -c Jos", &mostly_utf8).prints("1\n");
        search("--thorough --strict José", utf8.repeat(repeats)).gives(1, "", &[]);
        search("--thorough --strict --encoding latin1 café", latin.repeat(repeats)).gives(
            1,
            "",
            &[],
        );
    }
    search("--thorough --strict José", b"caf\xC3\xA9 caf\xC3\xA9 Jos\xE9").gives(
        2,
        "",
        &["not UTF-8"],
    );
    // A BOM wins over the name of an encoding, so naming one must not silence the warning.
    search("--thorough --strict --encoding latin1 José", [b"\xEF\xBB\xBF", latin].concat()).gives(
        2,
        "",
        &["not UTF-8"],
    );
    let folder = Folder::new().file("a", latin).file("b", latin);
    folder.run("kwsearch --thorough José").gives(1, "", &["a: it is not", "b: it is not"]);
    // In windows-1251, the first of these two Russian words is also valid UTF-8.
    search("--thorough --strict --encoding windows-1251 дом", b"\xC5\xB8 \xE4\xEE\xEC\n")
        .prints("Её дом\n");
}

#[test]
fn a_thorough_search_reports_narrow_text_that_was_appended_to_utf16() {
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let start = wide("\u{FEFF}PowerShell wrote this\r\n");
    for appended in ["and cmd added the secret here\r\n", "2027-01-02 10:15:31 a secret\n"] {
        let log = [&start, appended.as_bytes()].concat();
        search("--thorough --strict secret", &log).gives(2, "", &["--encoding none"]);
        search("-a --encoding none -o secret", &log).prints("secret\n");
    }
    for text in [
        "あしたはあさからあついので、ぼうしとすいとうをかばんにいれておいてくださいね。",
        "我们今天下午在会议室讨论了新的项目计划，大家都提出了自己的意见和建议。",
        "अंतर्राष्ट्रीयकरणसमितिकाकहनाहै ══════════════════ ……………………………………",
    ] {
        search("--thorough --strict secret", [start.clone(), wide(text)].concat()).gives(
            1,
            "",
            &[],
        );
    }
}

#[test]
fn archives_are_recognised_by_content_and_read_to_the_last_member() {
    for format in FORMATS {
        let members =
            [compress(format, "web 1\nwe"), compress(format, ""), compress(format, "b 2\n")]
                .concat();
        search("-nb web", &members).prints("1:0:web 1\n2:6:web 2\n");
        search("-c web", compress(format, &wide_forms("the web\n")[0])).prints("1\n");
        search("web", compress(format, "")).finds_nothing();
        search("--raw -c wwwwwwwwwwwwwwww", compress(format, "w".repeat(9999))).gives(
            1,
            "0\n",
            &[],
        );
    }
    search("web", compress("xz", compress("gzip", "web\n"))).prints("web\n");
    search("web", [b"\x50\x2A\x4D\x18\x01\0\0\0x", &compress("zstd", "web\n")[..]].concat())
        .prints("web\n");
}

#[test]
fn zeros_after_or_between_members_are_padding() {
    for format in FORMATS {
        let member = compress(format, "web\n");
        for zeros in [1, 3, 512, 100_000] {
            let padded = [member.clone(), vec![0; zeros]].concat();
            search("web", padded.repeat(2)).prints("web\nweb\n");
            search("web", [&padded[..], b"stray bytes"].concat()).gives(2, "web\n", &[format]);
        }
    }
}

#[test]
fn a_short_text_that_may_be_utf16_gets_a_warning() {
    let text = &wide_forms("你好\n")[4];
    search("-c 你好", text).gives(1, "0\n", &["--encoding utf-16le"]);
    search("-c --encoding utf_16_le 你好", text).prints("1\n");
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn a_cut_off_archive_gives_the_matches_so_far_and_an_error() {
    let text: String = (0..150_000).map(|line| format!("web {}\n", line * 7919)).collect();
    for format in FORMATS {
        let packed = compress(format, &text);
        let outcome = search("web", &packed[..packed.len() * 3 / 4]);
        assert!(
            outcome.stdout.len() > text.len() / 4 && text.starts_with(outcome.text().trim_end()),
            "{format}"
        );
        outcome.gives(2, &outcome.stdout, &[&format!("text: the {format} data is cut off")]);

        let lines = outcome.text().lines().count();
        search("-c web", &packed[..packed.len() * 3 / 4]).gives(
            2,
            format!("{lines}\n"),
            &["cut off"],
        );

        search("-c -m2 web", &packed[..packed.len() * 3 / 4]).prints("2\n");

        let small = compress(format, "the web\n");
        for len in 10..small.len() {
            assert_eq!(search("-c emu", &small[..len]).status, Some(2), "{format} cut at {len}");
        }
        let mut damaged = packed.clone();
        damaged[10..40].fill(0xEE);
        assert_eq!(search("emu", damaged).status, Some(2), "{format}");
    }
}

#[test]
fn a_text_that_starts_like_an_archive_is_text() {
    for start in [
        &b"BZh"[..],
        b"BZh91AY&SY",
        b"\x1F\x8B",
        b"\x1F\x8B\x08",
        b"\x28\xB5\x2F\xFD",
        b"\xFD7zXZ\0",
        b"P*M\x18",
    ] {
        search("-a web", [start, b" is how they start\nthe web\n"].concat()).prints("the web\n");
    }
}

#[test]
fn a_nul_ends_printing_and_changes_nothing_else() {
    let early = "web\n\0\nweb\n";
    let late = format!("web 1\n{}\0\nweb 2\nweb \0 3\nweb 4\n", "x\n".repeat(5000));
    search("web", early).gives(0, "", &["text: binary file matches"]);
    search("emu", early).finds_nothing();
    search("web", &late).gives(0, "web 1\nweb 2\n", &["binary file matches"]);
    search("-o web", &late).gives(0, "web\nweb\n", &["binary file matches"]);
    search("-a web", early).prints("web\nweb\n");
    search("-c web", early).prints("2\n");
    search("-c web", &late).prints("4\n");
    search("-l web", early).prints("text\n");
    search("-I web", early).finds_nothing();
    search("-Ic web", &late).prints("4\n");
    search("-I -a web", early).prints("web\nweb\n");
    search("--binary-files without-match -c web", early).gives(1, "0\n", &[]);
    search("web", b"\xFF\xC0 web\n").prints(b"\xFF\xC0 web\n");
}

#[test]
fn a_live_pipe_is_answered_line_by_line() {
    for (args, answer) in [
        ("error", "an error"),
        ("-o error", "error"),
        ("--redact error", "an ***"),
        ("-E 'err+'", "an error"),
    ] {
        let folder = Folder::new();
        let mut live = folder.live(&format!("kwsearch {args}"));
        for _ in 0..3 {
            live.send("an er");
            live.send("ror\n");
            live.expect(answer);
        }
    }
}

#[test]
fn a_live_compressed_pipe_is_answered_member_by_member() {
    let folder = Folder::new();
    let mut live = folder.live("kwsearch error");
    for round in 0..3 {
        live.send(compress("gzip", format!("{}error {round}\n", "fine\n".repeat(round * 100_000))));
        live.expect(&format!("error {round}"));
    }
}

#[test]
fn a_settled_search_does_not_wait_for_its_input_to_end() {
    for (args, status) in [("-q", 0), ("-m1", 0), ("--missing", 1)] {
        let folder = Folder::new();
        let mut live = folder.live(&format!("kwsearch {args} error"));
        live.send("fine\nan error\n");
        if args == "-m1" {
            live.expect("an error");
        }
        assert_eq!(live.ends(), Some(status));
    }
}

#[test]
fn neighbouring_lines_are_printed_up_to_the_one_with_a_nul() {
    let before = "web\n".repeat(5000);
    search("web", format!("{before}web\0\nweb\n")).gives(0, before, &["binary file matches"]);
}

#[test]
fn json_holds_every_byte_at_every_place() {
    let line =
        |n: usize| [&b"web"[..], &b" ".repeat(n / 256), &[n as u8], b"\"padding\\\n"].concat();
    let lines = Vec::from_iter((0..9 * 256).filter(|n| n % 256 != 10).map(line));
    let outcome =
        Folder::new().file("text", lines.concat()).run("kwsearch -a --raw --json web -- text");
    assert_eq!(outcome.text().lines().count(), lines.len() + 3);
    for (printed, line) in outcome.text().lines().skip(1).zip(&lines) {
        let message: serde_json::Value = serde_json::from_str(printed).unwrap();
        assert_eq!(message["data"]["lines"]["text"].as_str(), str::from_utf8(line).ok());
        assert_eq!(message["data"]["lines"]["bytes"].is_string(), !line.is_ascii());
    }
}

#[test]
fn short_cells_in_a_code_page_are_not_taken_for_utf16() {
    for end in ["\n", "\r\n", "\t", ",", ";", "|", " "] {
        for count in [4, 9, 40, 3000] {
            let letters =
                (0..count).map(|at| if at == 2 { 0x96 } else { b'a' + (at * 7 % 26) as u8 });
            let text =
                Vec::from_iter(letters.flat_map(|letter| [letter].into_iter().chain(end.bytes())));
            search("-m1 -c a", &text).prints("1\n");
        }
    }
}
