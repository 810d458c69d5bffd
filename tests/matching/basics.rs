//! The basic match rules: leftmost-longest matches, whole words, case folding and Unicode forms.

use crate::support::harness::{Folder, search};

#[test]
fn the_leftmost_and_then_longest_match_wins_in_any_order() {
    search("-o net network", "network\n").prints("network\n");
    search("-o network net", "network\n").prints("network\n");
}

#[test]
fn keywords_are_never_patterns() {
    search(r"-o 'C:\Env' a.b", "C:\\Env axb\n").prints("C:\\Env\n");
}

#[test]
fn whole_words() {
    search("-wob -e C++ -e -5", "C++ at -5, not -50 or C++x\n").prints("0:C++\n7:-5\n");
    search("-wo new 'new york'", "new yorker\n").prints("new\n");
    search("-w caf ber", "café über\n").finds_nothing();
    search("-w cafe", "cafe\u{301} cafe٣\n").finds_nothing();
}

#[test]
fn any_case() {
    search("-iob école ΟΔΟΣ", "ÉCOLE οδος\n").prints("0:ÉCOLE\n7:οδος\n");
    search("-iob oslo", "İİ OSLO\n").prints("5:OSLO\n");
    search("-iob kelvin", "\u{212A}ELVIN kelvin\n").prints("0:\u{212A}ELVIN\n9:kelvin\n");
    search("-So web", "Web web\n").prints("Web\nweb\n");
    search("-So web Ebay", "Web web\n").prints("web\n");
    search("-i --no-ignore-case -o web", "Web web\n").prints("web\n");
    search("-SEo '(?P<Name>w)e[a-b]'", "Web\n").prints("Web\n");
    search("-SEo 'we[A-B]'", "Web weB\n").prints("weB\n");
    search(r"-SEo 'w\S\p{Ll}'", "Web\n").prints("Web\n");
}

#[test]
fn an_empty_argument_matches_every_line() {
    search("''", "a\n\nb\n").prints("a\n\nb\n");
    search("-xn ''", "a\n\nb\n").prints("2:\n");
    search("-o '' b", "a\nb\n").prints("b\n");
}

#[test]
fn composed_and_decomposed_spellings_match_each_other() {
    let text = "café\ncafe\u{301}\n";
    search("café", text).prints(text);
    search("-x cafe\u{301}", text).prints(text);
    search("-Ei 'CAFÉ+'", text).prints(text);
    search("--raw café", text).prints("café\n");
}

#[test]
fn a_pattern_matches_its_own_text_in_any_form() {
    search("-Ec '[0-9] \u{2126}'", "5 \u{2126}\n5 \u{3A9}\n").prints("2\n");
    search("-E --redact '\u{9DF}[0-9]'", "id \u{9DF}7\n").prints("id ***\n");
}

#[test]
fn whole_lines_may_end_in_crlf() {
    search("-x web", "web\r\nweb \r\nweb").prints("web\r\nweb\n");
    search("-E 'b$'", "web\r\n").prints("web\r\n");
    search("--raw -x web", "web\r\n").finds_nothing();
}

#[test]
fn patterns_mix_with_words() {
    search("-Eo 'colou?r' 'INV-[0-9]{6}' 'a|ab' web", "colour INV-123456 INV-12 ab web\n")
        .prints("colour\nINV-123456\nab\nweb\n");
    search("-Ewo 'a+'", "aab aa\n").prints("aa\n");
    search("-Ex 'a|ab'", "ab\nabc\n").prints("ab\n");
    search("-Ec '^$'", "a\n\n\nb\n").prints("2\n");
    search("-Eo 'x*'", "a\n").prints("");
    search("-E --tally '[0-9]+' 'colou?r' z+ '[0-9]+'", "12 345 color colour\n")
        .prints("2\t[0-9]+\n2\tcolou?r\n0\tz+\n");
    search("-E --redact '[0-9]{3}'", "a1234b\n").prints("a***b\n");
    search("-E --show-keyword 'b+' a", "abb\n").prints("a\ta\nb+\tbb\n");
}

#[test]
fn a_bad_pattern_is_named_with_its_line() {
    for (pattern, cause) in
        [(r"(a)\1", "back-references"), ("a(?=b)", "look-around"), ("(a{1000}){1000}", "too large")]
    {
        let folder = Folder::new().file("list", format!("fine\r\n\r\n{pattern}\r\n"));
        folder.search("-E -f list", "a\n").refuses(&["list: line 3", pattern, cause]);
    }
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn results_do_not_depend_on_threads_maps_or_the_budget() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text =
        String::from_iter((0..2_500_000).map(|_| rng.choice(['a', 'a', 'b', ' ']).unwrap()));
    text += &"\nab aab\nb\n".repeat(100_000);
    let folder = Folder::new().file("text", text);
    for args in
        ["-ob", "-nC1", "-vc", "--count-matches -w", "--tally", "--redact", "-ob --overlapping"]
    {
        let run = |setting: &str| {
            folder.run(&format!("kwsearch {setting} {args} aa aab 'b a' -- text | cksum")).stdout
        };
        let expected = run("-j1");
        for setting in ["-j5", "--no-mmap --table-budget 0"] {
            assert_eq!(run(setting), expected, "{setting} {args}");
        }
    }
}
