//! The text that is extracted from Office and OpenDocument files.

use crate::support::harness::{Outcome, search, wide_forms};
use crate::support::packing::{docx, ods, sample, xlsx, zip};

/// Runs a search that prints every line of the document's text, with its number.
pub fn lines(document: impl AsRef<[u8]>) -> Outcome {
    search("-n -e ''", document)
}

#[test]
fn documents_of_other_programs_give_their_text() {
    let costs = "text{Costs}:1:\ntext{Costs}:2:\ntext{Costs}:3:kickback\t\t4100000000000000\t1234.56\n\
        text{Costs}:4:2024-02-29\t2024-03-01T12:30:00\ttwo lines\t00501\n";
    let hidden = "text{Hidden}:1:\ntext{Hidden}:2:\tout of sight\n";
    let workbook =
        format!("{costs}text{{Costs}}:5:in a header\ntext{{Costs}}:6:in a comment\n{hidden}");
    let slides = "text{slide 1}:1:a title\ntext{slide 2}:1:the kickback\ntext{slide 2}:2:in a table\ntext{slide 2}:3:in the notes\n";
    let (memo, letter) = (
        "1:the kickback at R&D\n2:in a box\n3:in a table\n",
        "1:the kickback at R&D\n2:an efficient office in Łódź, 日本語の文書\n",
    );
    for (name, expected) in [
        ("python-docx.docx", format!("{memo}4:in a header\n5:in a footer\n6:in a comment\n")),
        ("libreoffice.odt", format!("{memo}4:in a comment\n5:in a header\n6:in a footer\n")),
        ("odfpy.odt", format!("{letter}3:in a footnote\n")),
        ("libreoffice.docx", format!("{letter}3:\tin a footnote\n")),
        ("openpyxl.xlsx", workbook.clone()),
        ("libreoffice.xlsx", workbook),
        ("libreoffice.ods", format!("{costs}text{{Costs}}:5:in a comment\n{hidden}text{{headers and footers}}:1:in a header\n")),
        ("xlsxwriter.xlsx", "text{Costs}:1:kickback\t2024-02-29\ntext{Costs}:2:in a box\n".into()),
        ("odfpy.ods", "text{Costs}:1:\ntext{Costs}:2:\ntext{Costs}:3:kickback\t4100000000000000\t4100000000000000\ntext{Costs}:4:in a comment\n".into()),
        ("python-pptx.pptx", slides.into()),
        ("libreoffice.pptx", slides.into()),
        ("libreoffice.odp", slides.into()),
        ("odfpy.odp", "text{slide 1}:1:the kickback\n".into()),
    ] {
        lines(sample(&format!("documents/{name}"))).prints(expected);
    }
}

#[test]
fn a_paragraph_is_one_line_and_what_was_deleted_comes_last() {
    let xml = "<w:document><w:p><w:pPr><w:tabs><w:tab/></w:tabs></w:pPr><w:t>kick</w:t><w:del><w:delText>gone</w:delText></w:del>\
        <w:instrText>PAGE</w:instrText><w:t>b&#x61;ck</w:t><w:tab/><w:t>a</w:t><w:noBreakHyphen/><w:softHyphen/><w:t>b</w:t><w:br/><w:t><![CDATA[<c>]]></w:t></w:p>\
        <w:p/><mc:Choice><w:p><w:t>once</w:t></w:p></mc:Choice><mc:Fallback><w:p><w:t>once</w:t></w:p></mc:Fallback></w:document>";
    for xml in [xml.into(), wide_forms(xml).remove(0)] {
        lines(docx(xml, &[])).prints("1:kickback\ta-b <c>\n2:\n3:once\n4:gone\n");
    }
}

#[test]
fn text_in_attributes_is_found() {
    let xml = r#"<document><p><t>5 </t><w:sym w:font="Symbol" w:char="F06D"/><t>g</t><v:textpath string="DRAFT"/></p></document>"#;
    lines(docx(xml, &[])).prints("1:5 μg\n2:DRAFT\n");
}

#[test]
fn a_documents_text_is_not_decoded_again() {
    let document = docx("<document><p><t>%PDF-1.4 café</t></p></document>", &[]);
    search("--encoding cp1251 café", document).prints("%PDF-1.4 café\n");
}

#[test]
fn embedded_files_are_members() {
    let book = xlsx(r#"<row><c t="inlineStr"><is><t>web</t></is></c></row>"#);
    let others = [
        ("word/embeddings/b.xlsx", &book[..]),
        ("word/media/a.png", b"web"),
        ("hidden.txt", b"web"),
    ];
    search("web", docx("<document><p><t>web</t></p></document>", &others))
        .prints("web\ntext{word/embeddings/b.xlsx}{S}:web\ntext{hidden.txt}:web\n");
}

#[test]
fn cells_of_every_kind_keep_their_places() {
    let row = r#"<row r="2"><c r="B2" t="b"><v>1</v></c><c t="e"><v>#N/A</v></c><c><f>A1&amp;"x"</f><v/></c><c t="str"><f>1</f><v>a_x000A_b</v></c>
        <c t="inlineStr"><is><t>東京</t><rPh><t>トウキョウ</t></rPh></is></c></row><row><c><v>12345678901234567890</v></c></row>"#;
    search("-hn -e ''", xlsx(row))
        .prints("1:\n2:\tTRUE\t#N/A\t=A1&\"x\"\ta b\t東京\n3:12345678901234567890\n");
    let rows = r#"<t:table-row t:number-rows-repeated="2"><t:table-cell t:number-columns-repeated="2"/><t:table-cell o:time-value="PT09H05M00S"/>
        <t:table-cell><p>a<s c="2"/>b</p><p>c</p></t:table-cell></t:table-row>"#;
    search("-hn -e ''", ods(rows)).prints("1:\t\t09:05:00\ta  b c\n2:\t\t09:05:00\ta  b c\n");
    let cells = r#"<t:table-row><t:table-cell o:value="12345678"><p>012-34-5678</p></t:table-cell><t:table-cell o:value="1234"><p>1,234</p></t:table-cell>
        <t:table-cell o:value="1"><p>Approved</p></t:table-cell><t:table-cell t:formula="of:=1+1"/><t:table-cell o:time-value="PT12H29M59.99999712S"/></t:table-row>"#;
    search("-h -e ''", ods(cells)).prints("012-34-5678\t1234\tApproved\t=1+1\t12:30:00\n");
}

#[test]
fn text_beside_the_body_keeps_its_words_whole() {
    let gone = |text: &str| format!("<del><r><delText>{text}</delText></r></del>");
    let body =
        [gone("top"), gone(" "), gone("se"), gone("cret"), "<t>a</t>".into(), gone("b")].concat();
    let xml = format!(
        r#"<document><p>{body}</p><p><t>c</t>{}<listItem displayText="e"/></p></document>"#,
        gone("d")
    );
    let comments =
        [("word/comments.xml", &b"<comment><text><t>f_x000D_g</t></text></comment>"[..])];
    search("-e ''", docx(xml, &comments)).prints("a\nc\ntop secret\nb\nd\ne\nf g\n");
    let content = br#"<c><form:checkbox form:label="a"/><p><hidden-text is-hidden="true" string-value="b"/>c</p></c>"#;
    let odt =
        zip(&[("mimetype", b"application/vnd.oasis.opendocument.text"), ("content.xml", content)]);
    search("-e ''", odt).prints("c\na\nb\n");
}

#[test]
fn a_damaged_document_gives_what_it_can_and_says_so() {
    let header = [("word/header1.xml", &b"<hdr><p><t>top</t></p></hdr>"[..])];
    lines(docx("<document><p><t>one</t></p><p><t>two</t></q>", &header)).gives(
        0,
        "1:one\n2:two\n3:top\n",
        &["XML data is damaged"],
    );
    lines(docx("<document><p><t>one</t>", &[])).gives(0, "1:one\n", &["cut off"]);
    search("web", docx("no XML, but web", &[])).gives(
        0,
        "text{word/document.xml}:no XML, but web\n",
        &["main part cannot be read"],
    );
    let locked = [
        ("mimetype", &b"application/vnd.oasis.opendocument.text"[..]),
        ("META-INF/manifest.xml", b"<m><m:encryption-data/></m>"),
    ];
    search("web", zip(&locked)).gives(1, "", &["encrypted"]);
    search("-h web", zip(&[("mimetype", b"application/epub+zip"), ("a.xml", b"<p>web</p>")]))
        .prints("<p>web</p>\n");
}

#[test]
fn xml_that_word_imports_is_a_member() {
    let relations =
        br#"<Relationships><Relationship Type="x/aFChunk" Target="c.xml"/></Relationships>"#;
    let parts = [("word/_rels/document.xml.rels", &relations[..]), ("word/c.xml", b"<t>web</t>")];
    search("-o web", docx("<document/>", &parts)).prints("text{word/c.xml}:web\n");
}

#[test]
fn a_boolean_may_be_a_word() {
    let cells = ["0", "false", " False ", "1", "true"]
        .map(|value| format!(r#"<c t="b"><v>{value}</v></c>"#));
    search("-h -e ''", xlsx(&format!("<row>{}</row>", cells.concat())))
        .prints("FALSE\tFALSE\tFALSE\tTRUE\tTRUE\n");
}
