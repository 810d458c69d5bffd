//! What `--in-place`, `--output-dir`, `--diff` and `--keep-case` write.

use std::io::{Read, Write};

use crate::support::harness::{FORMATS, Folder, compress, search, wide_forms};

const REPLACE: &str = "kwsearch --replace --map m.csv";

fn with_pairs(pairs: &str) -> Folder {
    Folder::new().file("m.csv", pairs)
}

/// Checks that each way of writing turns `old` into `new`.
#[track_caller]
fn check(flags: &str, pairs: &str, old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) {
    let folder = with_pairs(pairs).file("a", &old).file("b", &old);
    let run = |script: String| folder.run(&script).prints(&new);
    run(format!("kwsearch {flags} --map m.csv --output-dir out a && cat out/a"));
    run(format!("kwsearch {flags} --map m.csv --diff b | patch -sp0 --fuzz=0 && cat b"));
    run(format!("kwsearch {flags} --map m.csv --in-place a && cat a"));
    folder.run("ls -A").prints("a\nb\nm.csv\nout\n");
}

#[test]
fn every_way_of_matching_rewrites_files() {
    check("--replace -w", "a,b\nb,a", "a ab b\r\n\nb", "b ab a\r\n\na");
    check("--replace -i", "é,e", b"\xEF\xBB\xBF\xC3\x89 \xC3\xA9\xFF", b"\xEF\xBB\xBFe e\xFF");
    check("--replace -E", "id[0-9]+,id", "id12 x\nid3\n", "id x\nid\n");
    check("--replace --loose", "Jose Diaz,N", "to José\n Díaz.\n", "to N.\n");
    check(
        "--replace --field b",
        "1,\"x,y\"",
        "a,b\n1,1\n1,0\"1\n",
        "a,b\n1,\"x,y\"\n1,\"0\"\"x,y\"\n",
    );
    check("--replace --indicators", "10.0.0.0/8,LAN", "10.1.2.3 110.1.2.3\n", "LAN 110.1.2.3\n");
    check("--redact", "abc,\ncde,", "xabcdex\n", "x***x\n");
    check("--redact --dna", "ACGT,", ">r\nGAC\nGTG\n", ">r\nGNN\nNNG\n");
    check("--replace -x --cr-lines", "a,\"b\nc\"", "a\rx\r\na\r\naa\r", "b\rc\rx\r\nb\rc\r\naa\r");
    check("--replace", "all,", "all", "");
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn a_file_keeps_its_encoding_and_its_invalid_bytes() {
    let filler = "Déjà vu 😀, line after line.\r\n".repeat(40_000);
    for padding in ["", &filler] {
        let text = |word: &str| format!("{padding}The {word} is here.\r\nAnd the {word}");
        for (old, new) in wide_forms(&text("old")).into_iter().zip(wide_forms(&text("né😀"))) {
            check("--replace", "old,né😀", old, new);
        }
    }
    check(
        "--replace",
        "a,b",
        b"\xFF\xFE\x00\xD8a\x00\x00\xDC\x01",
        b"\xFF\xFE\x00\xD8b\x00\x00\xDC\x01",
    );
    check("--replace --encoding cp1252", "é,€", b"\x81\xE9\xE8\n", b"\x81\x80\xE8\n");
    check("--replace --encoding cp850", "é,ü", b"\x82\xB0\n", b"\x81\xB0\n");
    // Shift JIS bytes that decoding and encoding again would change: two different codes for the
    // same character, a lead byte on its own, and a trail byte that equals an ASCII backslash.
    let [old, new] = [b"\\", b"/"].map(|it| [&b"\x87\x90\x81\xE0\x81 \x95\\"[..], it].concat());
    check("--replace --encoding shift_jis", "\\,/", old, new);
    check(
        "--replace --encoding shift_jis --field b",
        "1,\"2,\"",
        b"a,b\n1,\x81 1\n",
        b"a,b\n1,\"\x81 2,\"\n",
    );
}

#[test]
fn a_value_that_the_encoding_lacks_is_an_error() {
    let folder = with_pairs("a,日\n").file("t", b"a \xE9t\xE9\n").file("u", "a");
    let run = |flags: &str| folder.run(&format!("{REPLACE} --in-place {flags}"));
    run("--encoding cp1252 t").refuses(&["t: not rewritten", "cannot hold '日'"]);
    run("--encoding iso-2022-jp u").refuses(&["u: not rewritten", "ISO-2022-JP"]);
    run("t").refuses(&["t: not rewritten", "--encoding"]);
    let folder = folder.file("m.csv", "a,ë\né,e\n").file("u", "aé");
    let messages = ["u: it seems to be UTF-8", "u: not rewritten: a value is not ASCII"];
    folder.run(&format!("{REPLACE} --in-place --encoding cp1252 u")).gives(2, "", &messages);
    folder.run("cat t u; ls -A").prints(b"a \xE9t\xE9\na\xC3\xA9m.csv\nt\nu\n");
}

#[test]
fn a_file_keeps_its_compression() {
    let text = |word: &str| String::from_iter((0..30_000).map(|line| format!("{line} {word}\n")));
    let decompress = |format: &str, packed: &[u8]| {
        let mut decoder: Box<dyn Read> = match format {
            "gzip" => Box::new(flate2::read::GzDecoder::new(packed)),
            "zstd" => Box::new(zstd::Decoder::new(packed).unwrap()),
            "xz" => Box::new(liblzma::read::XzDecoder::new(packed)),
            _ => Box::new(bzip2::read::BzDecoder::new(packed)),
        };
        let mut text = Vec::new();
        decoder.read_to_end(&mut text).unwrap();
        text
    };
    let [old, new] = ["old", "new"].map(|word| wide_forms(&text(word)).remove(0));
    for format in FORMATS {
        let folder = with_pairs("old,new").file("t", compress(format, compress("gzip", &old)));
        let message = "t: it would change, but no diff can patch it";
        folder.run(&format!("{REPLACE} --diff t")).gives(0, "", &[message]);
        let packed = folder.run(&format!("{REPLACE} --in-place t && cat t")).stdout;
        assert!(decompress("gzip", &decompress(format, &packed)) == new, "{format}");
    }
    let folder = with_pairs("old,new").file("t", text("old"));
    folder
        .run(&format!(
            "gzip t && {REPLACE} --in-place t.gz && mv t.gz u.gz && gunzip -N u.gz && cat t"
        ))
        .prints(text("new"));
}

#[test]
fn a_diff_patches_to_what_a_rewrite_gives() {
    let mut rng = fastrand::Rng::with_seed(18);
    let folder = with_pairs("a,A\n\"b\nc\",joined\nd,\"one\ntwo\"\n\"e\n\",\nf,\"\n\"\n");
    let names =
        ["with blank", "\"quoted\"", "it's", "tab\there", "line\nend", "back\\slash", "é", "end "];
    for number in 0..120 {
        let (end, rarity) = (["\n", "\r\n"][number % 2], [1, 4, 12][number % 3]);
        let line = |_| {
            let lines: &[&str] = match rng.usize(..rarity) {
                0 => &["a", "b", "c", "d", "e", "f", "a a", "b\nc"],
                _ => &["", "x", "--- y", "@@ -1 +1 @@", "\\ z"],
            };
            lines[rng.usize(..lines.len())]
        };
        let text =
            Vec::from_iter((0..number / 2 + 1).map(line)).join(end) + ["", end][number / 2 % 2];
        let name = format!("{number}/{}", names[number % names.len()]);
        ["one", "two"].iter().for_each(|tree| folder.write(format!("{tree}/{name}"), &text));
    }
    let long = "a line that is long enough\n".repeat(200_000);
    ["one/long", "two/long"].iter().for_each(|name| folder.write(name, &long));
    folder.run(&format!("{REPLACE} --diff one > d; diff -r one two")).prints("");
    let script = format!("patch -sp0 --fuzz=0 < d && {REPLACE} --in-place two && diff -r one two");
    folder.run(&script).prints("");
}

#[test]
fn a_diff_has_three_lines_of_context_and_names_that_patch_takes() {
    let folder = with_pairs("x,y").file("t", "1\n2\n3\n4\nx\n6\n7\n8\n9\n10\n11\n12\nx");
    let end = "\n\\ No newline at end of file\n";
    let diff = format!(
        "--- t\n+++ t\n@@ -2,7 +2,7 @@\n 2\n 3\n 4\n-x\n+y\n 6\n 7\n 8\n\
         @@ -10,4 +10,4 @@\n 10\n 11\n 12\n-x{end}+y{end}"
    );
    for path in ["t", "\"$PWD/t\"", "link"] {
        folder.run(&format!("ln -sf t link; {REPLACE} --diff {path}")).prints(&diff);
    }
    let folder = Folder::new().file("t", "x\n");
    folder
        .run("kwsearch --redact --diff x > d; cat d")
        .prints("--- t\n+++ t\n@@ -1,1 +1,1 @@\n-x\n+***\n");
}

#[test]
fn an_output_folder_gets_every_file_by_its_relative_path() {
    let folder =
        Folder::new().file("logs/1", "a tok\n").file("logs/x/2", "clean\n").file("far/3", "tok");
    folder.write("logs/z.gz", compress("gzip", "clean"));
    folder.run("chmod 700 logs/x; chmod 440 logs/1").prints("");
    folder.run("kwsearch --redact --output-dir new/out tok -- logs/ far/3 logs/1").prints("");
    folder
        .run("cd new/out; cat 1 x/2 3; cmp z.gz ../../logs/z.gz; stat -c %a 1 x; ls -A")
        .prints("a ***\nclean\n***440\n700\n1\n3\nx\nz.gz\n");
    folder.run("cat logs/1").prints("a tok\n");
}

#[test]
fn an_output_folder_is_refused_where_it_could_do_harm() {
    let folder =
        Folder::new().file("a/t", "tok").file("b/t", "tok").file("c/t/u", "tok").file("a/a/v", "");
    let copy = |rest: &str| folder.run(&format!("kwsearch --redact tok --output-dir {rest}"));
    copy("out -- a b").refuses(&["a/t and b/t", "the name t"]);
    copy("out -- c a/t").refuses(&["a/t and c/t/u", "the name t"]);
    folder.run("ln -s a link").prints("");
    for inside in ["a", "a/new/out", "link/out", "new/../a/out", "."] {
        copy(&format!("{inside} -- a")).refuses(&["inside the input a"]);
    }
    copy("b -- a/t").refuses(&["b/t: not written: it exists"]);
    folder.run("mkdir out; ln -s ../b out/t").prints("");
    copy("out -- c").refuses(&["out/t: a link or a file is in the way"]);
    folder.run("cat b/t; ls -A . a b").prints("tok.:\na\nb\nc\nlink\nout\n\na:\na\nt\n\nb:\nt\n");
}

#[test]
fn values_take_the_case_of_their_matches() {
    let folder = with_pairs("colour,color\n");
    let flags = "-i --replace --keep-case --map m.csv";
    folder.search(flags, "Colour COLOUR colour coLour").prints("Color COLOR color color");
    search("-i --redact=name --keep-case ada", "Ada, ADA").prints("Name, NAME");
    check("-i --replace --keep-case --field b", "x,yz", "a,b\nX,X\n", "a,b\nX,Yz\n");
}

#[test]
fn flags_that_would_mislead_are_refused() {
    let folder = Folder::new().file("t", "tok");
    let run = |flags: &str| folder.run(&format!("echo tok | kwsearch {flags}"));
    run("--in-place tok -- t").refuses(&["--in-place", "--replace or --redact"]);
    run("--keep-case tok -- t").refuses(&["--keep-case", "--replace or --redact"]);
    run("--redact --in-place --diff tok -- t").refuses(&["--in-place", "--diff"]);
    run("--redact --in-place tok").refuses(&["(standard input)", "only files"]);
    run("--redact --in-place tok -- /dev/null").refuses(&["/dev/null", "only files"]);
    folder.run("kwsearch --redact --in-place tok t").refuses(&["needs a path"]);
    folder.run("cat t").prints("tok");
}

#[test]
fn rarer_compressions_are_kept_or_refused() {
    let mut bgzf = flate2::GzBuilder::new()
        .extra(*b"BC\x02\0\0\0")
        .write(Vec::new(), flate2::Compression::fast());
    bgzf.write_all(b"old\n").unwrap();
    let mut bgzf = bgzf.finish().unwrap();
    bgzf[16] = bgzf.len() as u8 - 1;
    let options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
    let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    let mut lzma = Vec::new();
    liblzma::read::XzEncoder::new_stream(&b"old\n"[..], stream).read_to_end(&mut lzma).unwrap();
    let lz4 = b"\x04\x22\x4D\x18\x60\x40\x82\x04\0\0\x80old\n\0\0\0\0".to_vec();
    // The replacement is longer than one BGZF block.
    let value = "new ".repeat(40_000);
    for packed in [bgzf, lzma, lz4] {
        let folder = with_pairs(&format!("old,{value}")).file("t", &packed);
        folder
            .run(&format!("{REPLACE} --in-place t && kwsearch new -- t"))
            .prints(format!("{value}\n"));
        assert_eq!(std::fs::read(folder.path("t")).unwrap()[..3], packed[..3]);
        folder.run("head -c 14 t | tail -c 2 | grep -c BC; :").prints(if packed[0] == 0x1F {
            "1\n"
        } else {
            "0\n"
        });
    }
    let old_in_lzw = b"\x1F\x9D\x90\x6F\xD8\x90\x51\x00";
    let folder = with_pairs("old,new").file("t", old_in_lzw);
    folder
        .run(&format!("{REPLACE} --in-place t"))
        .refuses(&["t: not rewritten", "decompress it first"]);
    folder.run("cat t").prints(old_in_lzw);
}

#[test]
fn a_diff_names_its_files_as_git_wants_them() {
    let folder = Folder::new().file("d/a", "Roe\n");
    for path in [".", "./d", "d/.", "d//a", "./d/./a"] {
        let diff = folder.run(&format!("kwsearch --redact --diff Roe -- {path}"));
        diff.prints("--- d/a\n+++ d/a\n@@ -1,1 +1,1 @@\n-Roe\n+***\n");
    }
}
