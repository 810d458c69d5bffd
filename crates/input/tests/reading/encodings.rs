//! Encodings by their names, and UTF-16 without a BOM.

use kwsearch_input::{Decoding, Encoding, Settings};

use crate::texts_of;

fn decoded(bytes: &[u8], encoding: Encoding) -> Vec<u8> {
    let settings = Settings { decoding: Decoding::Detect(encoding), ..Settings::default() };
    texts_of(bytes, &settings).texts.remove(0).1
}

#[test]
fn names_as_iconv_python_and_windows_spell_them() {
    for (names, bytes, text) in [
        ("euc_jp EUC-JP eucjp ujis", &b"\xC7\xAD"[..], "猫"),
        ("shift_jis SHIFT-JIS shiftjis sjis cp932 932 windows-31j", b"\x94\x4C", "猫"),
        ("iso2022_jp ISO-2022-JP", b"\x1B$BG-\x1B(B", "猫"),
        ("euc_kr cp949 UHC", b"\xC7\xD1", "한"),
        ("gbk EUC-CN gb_2312 cp936 GB18030", b"\xC3\xA8", "猫"),
        ("big5 BIG-5 big5hkscs cp950", b"\xBF\xDF", "貓"),
        (
            "latin_1 latin-1 L1 iso8859_1 ISO-8859-1//IGNORE 8859_1 cp1252 1252 windows_1252",
            b"\xE9",
            "é",
        ),
        ("iso8859_15 LATIN-9 latin9", b"\xA4", "€"),
        ("koi8_r KOI8R", b"\xD6", "ж"),
        ("mac_roman macintosh MAC", b"\x8E", "é"),
        ("mac_cyrillic", b"\xE6", "ж"),
        ("cp850 IBM850 850 cp437 IBM437 cp852 cp858 cp860 cp865", b"\x82", "é"),
        ("cp866 866 IBM866", b"\xA6", "ж"),
        ("cp737", b"\x98", "α"),
        ("tis_620 cp874 iso8859_11", b"\xA1", "ก"),
        ("utf_16_le UTF-16LE UCS-2LE utf16", b"\xE9\0", "é"),
        ("utf_16_be UCS-2BE", b"\0\xE9", "é"),
        ("utf_32_be UCS-4", b"\0\0\0\xE9", "é"),
        ("utf_8 utf8 utf-8-sig cp65001", b"\xC3\xA9", "é"),
    ] {
        for name in names.split(' ') {
            let encoding = Encoding::named(name).unwrap_or_else(|| panic!("{name}"));
            assert_eq!(decoded(bytes, encoding), text.as_bytes(), "{name}");
        }
    }
    for name in ["", "cp037", "utf-7", "cp", "99999", "iso-2022-kr"] {
        assert_eq!(Encoding::named(name), None, "{name}");
    }
}

const SENTENCES: &[&str] = &[
    "नमस्ते दुनिया भारत",
    "আমার সোনার বাংলা",
    "ਸਤ ਸ੍ਰੀ ਅਕਾਲ",
    "வணக்கம் உலகம்",
    "ආයුබෝවන් ලෝකය",
    "สวัสดีชาวโลก",
    "བཀྲ་ཤིས་བདེ་ལེགས",
    "မင်္ဂလာပါ ကမ္ဘာ",
    "გამარჯობა მსოფლიო",
    "ሰላም ለዓለም",
    "ᎣᏏᏲ ᎡᎶᎯ",
    "សួស្តីពិភពលោក",
    "ἐν ἀρχῇ ἦν ὁ λόγος",
    "ⴰⵣⵓⵍ ⴼⵍⵍⴰⵡⵏ",
    "مرحبا بالعالم",
    "привет",
    "├───src═════",
    "こんにちは せかい",
    "안녕하세요 세계",
    "今天天气很好，我们去公园散步",
    "𞤀𞤣𞤤𞤢𞤥 𞤆𞤵𞤤𞤢𞤪",
];

#[test]
fn utf16_without_a_bom_is_recognised_in_any_script() {
    let unbroken =
        ["привет", "ሰላምለዓለም", "今天天气很好我们去公园散步然后一起回家吃晚饭"].map(String::from);
    let repeated =
        ["今天天气很好，我们去公园散步吧。", "မင်္ဂလာပါကမ္ဘာ", "😀🎉🚀"].map(|text| text.repeat(30));
    let lines = SENTENCES.iter().flat_map(|line| {
        [format!("{line}\n"), format!("{line}\r\n").repeat(3), format!("{line}\n").repeat(900)]
    });
    for text in lines.chain(unbroken).chain(repeated) {
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(unit).collect();
            assert!(decoded(&bytes, Encoding::AUTO) == text.as_bytes(), "{text:.30} {:?}", unit(1));
        }
    }
}

#[test]
fn other_text_is_not_taken_for_utf16() {
    let korean =
        encoding_rs::EUC_KR.encode("동해물과백두산이마르고닳도록하느님이보우하사우리나라만세").0;
    let others = [
        &b"a\nb\nc\nd\n"[..],
        b"1\t2\t3\t4\0",
        b"caf\xE9 au lait",
        b"a\xFFb\n",
        b"web\n\0\nweb\n",
        b"a\x01b\x01c\x01d\x01",
        &korean,
    ];
    let utf8 = SENTENCES
        .iter()
        .flat_map(|line| ["", "\0", "\n\0", "\x01"].map(|end| format!("{line}{end}")));
    for bytes in utf8.map(String::into_bytes).chain(others.map(Vec::from)) {
        assert!(decoded(&bytes, Encoding::AUTO) == bytes, "{}", bytes.escape_ascii());
    }
}
