//! `--explain` and `--trace`, which show the automata as tables, drawings and traces.

use crate::support::harness::Folder;

fn explain(args: &str) -> String {
    let outcome = Folder::new().run(&format!("kwsearch {args}"));
    outcome.gives(0, &outcome.stdout, &[]);
    outcome.text().into()
}

#[test]
fn the_dfa_of_web_and_ebay_has_the_eight_sets() {
    let table = explain("--explain web ebay");
    let mut rows: Vec<_> = table
        .lines()
        .filter(|line| line.contains('{'))
        .map(|line| (line[3..].split(' ').next().unwrap(), &line[..2]))
        .collect();
    rows.sort();
    let expected = [
        ("{1,2}", "  "),
        ("{1,3,5}", "  "),
        ("{1,4,6}", " *"),
        ("{1,5}", "  "),
        ("{1,6}", "  "),
        ("{1,7}", "  "),
        ("{1,8}", " *"),
        ("{1}", "> "),
    ];
    assert_eq!(rows, expected);
}

#[test]
fn stages_differ_where_they_should() {
    for (args, title) in [
        ("--stage nfa net network", "NFA for net, network: 11 states"),
        ("--stage dfa net network", "DFA for net, network: 8 states"),
        ("--stage min ab cb", "Minimal DFA for ab, cb: 5 states"),
        ("--stage min -E '[ac]b'", "Minimal DFA for [ac]b: 3 states"),
        ("--stage min -E '(0|1)*01'", "Minimal DFA for (0|1)*01: 3 states"),
    ] {
        assert_eq!(explain(&format!("--explain {args}")).lines().next(), Some(title));
    }
}

#[test]
fn drawings_merge_edges_leave_out_the_start_and_escape() {
    let dot = explain("--explain=dot -E 'x[a-d]+'");
    assert!(dot.contains("[label=\"a-d\"]") && dot.contains("lead back to the start"));
    assert_eq!(dot.matches("-> s0").count(), 1, "only the start arrow");
    assert!(explain(r#"--explain=dot '"\&'"#).contains(r#"\n\"\\&amp;" shape=doublecircle"#));
    assert!(explain(r#"--explain=mermaid '"<`'"#).contains("<br>#34;#60;#96;\")))"));
}

#[test]
fn a_large_automaton_is_summed_up() {
    let folder =
        Folder::new().file("list", String::from_iter((0..50_000).map(|n| format!("id{n:05}\n"))));
    for format in ["table", "dot", "mermaid"] {
        let outcome = folder.run(&format!("kwsearch --explain={format} -f list"));
        assert!(
            outcome.stdout.len() < 1000
                && ["55558 states", "Filter: ", "Table: "]
                    .iter()
                    .all(|fact| outcome.text().contains(fact)),
            "{outcome:?}"
        );
    }
    assert!(explain("--explain -E '1[01]{29}$'").contains("over 5000 states"));
}

#[test]
fn a_trace_shows_each_state_and_hit() {
    let rows = |args: &str| {
        explain(args)
            .lines()
            .skip(4)
            .map(|line| Vec::from_iter(line.split_whitespace()).join(" "))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        rows("--trace webay web ebay"),
        [
            "0 w {1,2}",
            "1 e {1,3,5}",
            "2 b {1,4,6} web at 0..3",
            "3 a {1,7}",
            "4 y {1,8} ebay at 1..5"
        ]
    );
    assert_eq!(rows("--trace Éa -i é"), ["0 É {1,3} é at 0..2", "2 a {1}"]);
    assert!(rows("--trace baa -E 'a+$'")[2].ends_with("a+$ at 1..3"));
}
