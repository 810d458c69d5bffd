//! What each kind of `--thorough` adds to a search, and to a rewrite.

use std::collections::BTreeSet;

use crate::support::harness::{Folder, search, wide_forms};
use crate::support::packing::{docx, pdf, pdf_of, pdf_stream, sample, tar, xlsx, zip};

const PROPERTIES: &str = "title subject author keyword description propertyname propertyvalue";

/// Each planted sample, the places that a reader sees in it, and its other places. LibreOffice does
/// not write every place to every format.
const PLANTED: &[(&str, &str, &str)] = &[
    (
        "odt docx rtf",
        "around box cell comment deleted endnote footer footnote header",
        "alt bookmark commenter reviser",
    ),
    (
        "doc",
        "around box cell comment deleted endnote footer footnote header",
        "bookmark commenter reviser",
    ),
    ("ods xlsx", "box comment footer header hidden", "alt commenter formula range sheet"),
    ("xls", "box comment footer header hidden", "commenter formula range sheet"),
    ("odp pptx", "comment master notes", "alt commenter"),
    ("ppt", "comment master notes", "commenter"),
];

/// The places whose words a search finds as whole words.
fn places_found(flags: &str, kind: &str) -> BTreeSet<String> {
    let outcome =
        search(&format!("{flags} -ohw -E 'zq[a-z]+'"), sample(&format!("planted/{kind}.xz")));
    assert_eq!(outcome.stderr, "", "{kind}");
    outcome.text().lines().map(|word| word["zq".len()..].to_owned()).collect()
}

fn places(lists: &[&str]) -> BTreeSet<String> {
    lists.iter().flat_map(|list| list.split(' ')).map(String::from).collect()
}

#[test]
fn a_word_is_found_in_every_place_of_every_format() {
    for (kinds, shown, unshown) in PLANTED {
        for kind in kinds.split(' ') {
            let all = places(&["body linktext link", shown, unshown, PROPERTIES]);
            let visible = places_found("--member-glob '!metadata'", kind);
            assert_eq!(visible, places(&["body linktext", shown]), "{kind}");
            let found = places_found("--thorough=metadata,html", kind);
            assert!(found.is_superset(&all), "{kind}: {:?}", all.difference(&found));
            let by_default =
                if ["rtf", "doc", "xls", "ppt"].contains(&kind) { found } else { visible };
            assert_eq!(places_found("", kind), by_default, "{kind}");
        }
    }
    assert!(
        places_found("--thorough=metadata", "pdf")
            .is_superset(&places(&["body title subject author keyword link"]))
    );
    assert!(
        places_found("--thorough=html", "html")
            .is_superset(&places(&["body comment link bookmark", PROPERTIES]))
    );
}

#[test]
fn every_format_keeps_its_scripts_and_reports_its_picture() {
    for kind in "odt docx rtf doc pdf ods xlsx xls odp pptx ppt".split(' ') {
        let document = sample(&format!("planted/{kind}.xz"));
        let all = "-F -ho 'Renée Łódź Ελένη Дмитрий 日本語の文書 한국어' 'zqtitle Дмитриев' 'zqauthor 王伟'";
        let outcome = search(&format!("--thorough -s --unread /dev/stderr {all}"), document);
        assert_eq!(BTreeSet::from_iter(outcome.text().lines()).len(), 3, "{kind}: {outcome:?}");
        let rows = Vec::from_iter(outcome.stderr.lines());
        assert!(
            rows.len() == 1 && rows[0].starts_with("text{") && rows[0].contains("}\tnot-read"),
            "{kind}: {rows:?}"
        );
    }
}

#[test]
fn metadata_has_what_the_readers_pass_over_and_not_what_they_show() {
    let body = r#"<w:document xmlns:w="http://schemas.openxmlformats.org/w"><!-- a remark --><w:p><w:pPr><w:jc w:val="center"/></w:pPr>
        <w:r><w:t>shown</w:t></w:r><w:r><w:instrText>HYPER</w:instrText></w:r><w:r><w:rPr><w:b/></w:rPr><w:instrText>LINK a&amp;b</w:instrText></w:r>
        <w:novel w:size="12" w:note="new"/></w:p></w:document>"#;
    let others = [
        ("customXml/item1.xml", &br#"<c id="1234"><d>custom</d></c>"#[..]),
        ("word/media/a.txt", b"tucked away"),
    ];
    let document = docx(body, &others);
    let metadata = "a remark\nHYPERLINK a&b\nnew\n1234\ncustom\n";
    search("--thorough=metadata -h -e ''", &document)
        .prints(format!("shown\ntucked away\n{metadata}"));
    search("--thorough=metadata -h --member-glob metadata -e ''", document)
        .prints(format!("shown\n{metadata}"));
    let cell = xlsx("<row><c><f>SECRET(1)</f><v>2</v></c></row>");
    search("--thorough=metadata SECRET", cell).prints("text{metadata}:SECRET(1)\n");
    let broken = docx("<document/>", &[("docProps/core.xml", b"<a><b>Jane Roe</c>")]);
    search("--thorough=metadata -l Roe", broken).gives(
        0,
        "text\n",
        &["text{metadata}: the XML data is damaged"],
    );
}

#[test]
fn a_pdfs_metadata_has_its_bookmarks_scripts_and_xmp() {
    let document = pdf_of(&[
        "<</Type/Catalog/Pages 2 0 R/Metadata 4 0 R/OpenAction<</JS 5 0 R>>/Outlines<</First<</Title(a web mark)>>>>>>".into(),
        "<</Type/Pages/Kids[3 0 R]/Count 1>>".into(),
        "<</Type/Page/Parent 2 0 R>>".into(),
        pdf_stream("/Type/Metadata/Subtype/XML", "<x:a b='web &amp; one'><c>web two</c></x:a>"),
        pdf_stream("", "go('web')"),
    ]);
    search("web", &document).finds_nothing();
    search("--thorough=metadata -h web", document)
        .prints("go('web')\nweb & one\nweb two\na web mark\n");
}

#[test]
fn a_pdfs_metadata_has_what_no_page_shows() {
    let document = pdf_of(&[
        "<</Type/Catalog/Pages 2 0 R/AcroForm<</Fields[5 0 R 6 0 R]>>/PieceInfo<</Private 7 0 R/ID(web0)>>>>".into(),
        "<</Type/Pages/Kids[3 0 R]/Count 1>>".into(),
        "<</Type/Page/Parent 2 0 R/Contents 4 0 R/Annots[6 0 R]>>".into(),
        pdf_stream("", "/Figure<</Alt(web1)>>BDC EMC"),
        "<</Rect[0 0 1 1]/V(web2)>>".into(),
        "<</Rect[0 0 1 1]/V/web3/Contents(web4)>>".into(),
        pdf_stream("", "\0web5\0"),
    ]);
    search("--thorough --tally web0 web1 web2 web3 web4 web5", document)
        .prints("1\tweb0\n1\tweb1\n1\tweb2\n1\tweb3\n1\tweb4\n1\tweb5\n");
}

#[test]
fn archives_give_their_comments_link_targets_and_stored_names() {
    let folder = Folder::new().file("roe.txt", "x\n");
    folder
        .run("ln -s /home/roe/key link; tar cf a.tar link; gzip roe.txt; mv roe.txt.gz a.gz")
        .prints("");
    let comment = "z = zipfile.ZipFile('a.zip', 'w'); z.writestr('a', ''); z.getinfo('a').comment = b'for roe'; z.close()";
    folder.run(&format!("python3 -c \"import zipfile; {comment}\"")).prints("");
    folder.run("kwsearch roe -- a.*").finds_nothing();
    folder
        .run("kwsearch --thorough=metadata roe -- a.*")
        .prints("a.gz{metadata}:roe.txt\na.tar{metadata}:/home/roe/key\na.zip{metadata}:for roe\n");
}

#[test]
fn html_is_the_text_that_a_browser_shows_and_then_its_markup() {
    let page = "<!DOCTYPE html><title>a &lt;b</title><style>p{}</style><p class='x y'>Jane\n  <i>R</i>o&shy;e&nbsp;&amp; co<br>next\
        <table><tr><td>1<td>2</table><pre>a  b\nc</pre><script>if (a<b) go('<p>')</script><!-- note -->";
    search("--thorough=html --member-glob '!markup' -e ''", page)
        .prints("a <b\nJane Roe & co\nnext\n1\t2\na  b\nc\n");
    search("--thorough=html 'x y' go note 'p{}' DOCTYPE", page).prints(
        "text{markup}:<!DOCTYPE html>\ntext{markup}:p{}\ntext{markup}:<p class=\"x y\">\n\
         text{markup}:if (a<b) go('<p>')\ntext{markup}:<!-- note -->\n",
    );
    search("--thorough=html -o web", "<html><a href=\"x>the web").prints("text{markup}:web\n");
    search("--thorough=html web", format!("<html>{}w<b>eb", "<div>".repeat(1_000_000)))
        .prints("web\n");
}

#[test]
fn html_is_known_by_its_name_start_or_type_and_read_in_its_charset() {
    let folder = Folder::new()
        .file("a.HTM", b"<!-- <meta charset=koi8-r> --><meta charset=windows-1251>\xC8<b>\xE2\xE0\xED")
        .file("b", b"<!-- x -->\n<HTML><meta http-equiv=Content-Type content='text/html; charset=koi8-r'>\xE9<b>\xD7\xC1\xCE")
        .file("c", wide_forms("<html>И<b>ван").remove(0))
        .file("d", "From: a@b.example\nDate: Fri, 1 Mar 2024 12:30:00 +0000\nMIME-Version: 1.0\n\
            Content-Type: text/html; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n=D0=98<b>ван\n")
        .file("e.txt", "И<b>ван\n");
    folder.run("kwsearch --thorough=html,mail Иван").prints("a.HTM:Иван\nb:Иван\nc:Иван\nd:Иван\n");
}

#[test]
fn only_a_declaration_gives_the_charset_and_that_of_html_wins() {
    for start in
        ["<?xml encoding='iso-8859-1'?><html>", "<html><meta name=about content='charset=koi8-r'>"]
    {
        let page = [start.as_bytes(), b"<meta charset=windows-1251>\xC8\xE2\xE0\xED"].concat();
        Folder::new()
            .file("a.html", page)
            .run("kwsearch --thorough=html Иван -- a.html")
            .prints("Иван\n");
    }
}

#[test]
fn a_pronunciation_above_the_line_does_not_split_its_word() {
    let page = "<html><ruby>東<rt>とう</rt><rb>京<rp>(<rt>きょう</ruby>都";
    search("--thorough=html -o 東京都 きょう", page).prints("東京都\ntext{markup}:きょう\n");
}

#[test]
fn each_name_is_searched_once() {
    let archive =
        tar(&[("roe/a", b""), ("roe/roe.txt", b""), ("page", &pdf(pdf_stream("", ""), &[]))]);
    let folder =
        Folder::new().file("roe/roe/a.tar", archive).file("roe/roe/b", "roe\n").file("roe/c", "");
    folder.run("kwsearch --thorough=names roe 'page 1' -- roe").prints(
        "roe/roe{name}:roe\nroe/roe/a.tar{roe}{name}:roe\nroe/roe/a.tar{roe/roe.txt}{name}:roe.txt\nroe/roe/b:roe\n",
    );
    folder
        .run("kwsearch --thorough=names -l roe -- roe")
        .prints("roe/roe\nroe/roe/a.tar\nroe/roe/b\n");
    folder.run("kwsearch --thorough=names -L zebra -- roe").gives(
        1,
        "roe/c\nroe/roe/a.tar\nroe/roe/b\n",
        &[],
    );
    folder.run("kwsearch --thorough=names --tally roe -- roe").prints("4\troe\n");
    folder
        .run("kwsearch --thorough=names --member-glob '*.txt' -x c -- roe")
        .prints("roe/c{name}:c\n");
    folder.run("echo x | kwsearch --thorough=names --label roe roe").finds_nothing();
    search("--thorough=names -x S", xlsx("")).prints("text{S}{name}:S\n");
}

#[test]
fn copies_get_rewritten_names_unless_those_are_not_safe() {
    let folder = Folder::new().file("d/roe/roe.txt", "x\n").file("d/doe/b", "x\n");
    let rewrite = |pairs: &str| {
        folder.write("pairs", pairs);
        folder.run("kwsearch --replace --map pairs --thorough --output-dir out d")
    };
    for (pairs, message) in [
        ("roe,x\ndoe,x\n", "both become x"),
        ("roe,\n", "no name"),
        ("roe,..\n", "no name"),
        ("roe,a/b\n", "no name"),
    ] {
        rewrite(pairs).refuses(&[message]);
        assert!(!folder.path("out").exists());
    }
    rewrite("roe,doe\ndoe,roe\n").prints("");
    folder.run("find out -type f | sort").prints("out/doe/doe.txt\nout/roe/b\n");
}

#[test]
fn a_name_that_a_rewrite_must_keep_gets_a_warning() {
    let folder = Folder::new().file("d/roe/a", "x\n").file("e/roe.log", "roe\n");
    folder.run("kwsearch --redact --thorough=names --in-place roe -- d").gives(
        1,
        "",
        &["d/roe: its name has a match"],
    );
    let copied = folder.run(
        "gzip e/roe.log; kwsearch --redact=x --thorough=names --output-dir out roe -- e; ls out",
    );
    copied.gives(0, "x.log.gz\n", &["gzip header"]);

    // Python's gzip writes the name in Latin-1.
    let packer = flate2::GzBuilder::new().filename(&b"Zo\xEB.log"[..]);
    let packed = packer.write(Vec::new(), flate2::Compression::fast()).finish().unwrap();
    let folder = Folder::new().file("a.gz", packed);
    folder.run("kwsearch --redact --thorough=names --output-dir out Zoë -- a.gz").gives(
        1,
        "",
        &["gzip header"],
    );
}

#[test]
fn data_that_nothing_understands_is_reported_wherever_it_lies() {
    let noise = [0x93, 0, 0, 1, 0, 0xFE].repeat(9);
    let folder = Folder::new()
        .file("a.bin", &noise)
        .file("b.zip", zip(&[("in.bin", &noise), ("in.txt", b"caf\xE9\n")]))
        .file("c.log", [&b"line\n".repeat(500_000)[..], &noise].concat())
        .file("d.txt", wide_forms("some wide text\n").remove(0))
        .file(".git/objects/ab/cd", &noise);
    let rows = folder.run("kwsearch --thorough -s --unread /dev/stdout web | cut -f1,2");
    rows.prints("a.bin\tnot-read\nb.zip{in.bin}\tnot-read\nc.log\tpartly-read\n");
    folder.run("kwsearch --strict web").finds_nothing();
}

#[test]
fn what_a_thorough_search_cannot_promise_is_refused() {
    let folder = Folder::new().file("a.csv", "id\nroe\n");
    for flags in [
        "--thorough -I",
        "--thorough --raw",
        "--thorough --no-unpack",
        "--thorough --no-hidden",
        "--thorough=metadata --no-unpack",
        "--thorough=html --redact",
        "--thorough=names --field=id",
        "--thorough --redact --field=id",
    ] {
        let other = flags.split([' ', '=']).rfind(|word| word.starts_with('-')).unwrap();
        folder.run(&format!("kwsearch {flags} roe -- a.csv")).refuses(&["--thorough", other]);
    }
    folder.run("kwsearch --thorough --strict --field id roe -- a.csv").prints("id\nroe\n");
    folder.run("kwsearch --thorough=names -I roe -- a.csv").prints("roe\n");
}
