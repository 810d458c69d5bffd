//! Matching options, combined in pairs and triples, must give the results that the manual implies.
//! They are tried with every output mode, with packed inputs, and from a saved list.

use rayon::prelude::*;

use crate::support::harness::{Folder, compress, wide_forms};

const FLAGS: [&str; 12] = [
    "-i",
    "-S",
    "--loose",
    "--encoded",
    "--fuzzy",
    "-w",
    "-x",
    "-E",
    "--indicators",
    "--overlapping",
    "--except=secretary",
    "--field=note",
];

/// The flags that cannot combine.
const CLASHES: [(&str, &str); 5] = [
    ("-E", "--loose"),
    ("-E", "--encoded"),
    ("-E", "--fuzzy"),
    ("-E", "--indicators"),
    ("--indicators", "--fuzzy"),
];

/// Spellings of `secret`. The four flags say whether each differs from it in case, by an accent, by
/// an escape, and by a typo.
const SPELLINGS: [(&str, [bool; 4]); 8] = [
    ("secret", [false, false, false, false]),
    ("SECRET", [true, false, false, false]),
    ("seçret", [false, true, false, false]),
    ("se%63ret", [false, false, true, false]),
    ("sexret", [false, false, false, true]),
    ("SEXRET", [true, false, false, true]),
    ("SE%43RET", [true, false, true, false]),
    ("se%63xet", [false, false, true, true]),
];

/// The text that is put before and after a spelling, to make a line.
const SETTINGS: [(&str, &str); 4] = [("", ""), ("my ", " here"), ("topp", "ish"), ("", "ary")];

/// A line, and where in it the keyword is found under some flags.
struct Row {
    line: String,
    found: Option<std::ops::Range<usize>>,
}

fn rows(flags: &[&str]) -> Vec<Row> {
    let has =
        |names: &str| names.split(' ').any(|name| flags.iter().any(|flag| flag.starts_with(name)));
    let row = |((word, [case, accent, escape, slip]), (before, after)): (
        (&str, [bool; 4]),
        (&str, &str),
    )| {
        let edits = usize::from(slip) + usize::from(accent && !has("--loose"));
        let is_spelled = (!case || has("-i -S --loose")) && (!escape || has("--encoded"));
        let is_bounded = (!has("-x") || before.is_empty() && after.is_empty())
            && (!has("-w") || !after.starts_with(char::is_alphabetic));
        let is_excused = has("--except") && after == "ary" && edits == 0;
        let is_found =
            is_spelled && is_bounded && !is_excused && edits <= usize::from(has("--fuzzy"));
        let start = if has("--field") { "secret," } else { "" }.to_owned() + before;
        Row {
            found: is_found.then_some(start.len()..start.len() + word.len()),
            line: format!("{start}{word}{after}\n"),
        }
    };
    SPELLINGS
        .into_iter()
        .flat_map(|word| SETTINGS.map(|setting| (word, setting)))
        .map(row)
        .collect()
}

fn archive(text: &str) -> Vec<u8> {
    let (mut archive, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
    header.set_size(text.len() as u64);
    archive.append_data(&mut header, "inner", text.as_bytes()).unwrap();
    compress("zstd", archive.into_inner().unwrap())
}

fn check(flags: &[&str]) {
    let (rows, is_table) = (rows(flags), flags.contains(&"--field=note"));
    let header = if is_table { "id,note\n" } else { "" };
    let joined =
        |each: &dyn Fn(&Row) -> Option<String>| String::from_iter(rows.iter().filter_map(each));
    let text = header.to_owned() + &joined(&|row| Some(row.line.clone()));
    let lines = |is_wanted: bool| {
        joined(&|row| (row.found.is_some() == is_wanted).then(|| row.line.clone()))
    };
    let matches = joined(&|row| Some(format!("{}\n", &row.line[row.found.clone()?])));
    let redacted = header.to_owned()
        + &joined(&|row| {
            let mut line = row.line.clone();
            row.found.iter().for_each(|found| line.replace_range(found.clone(), "***"));
            Some(line)
        });
    let count = matches.lines().count();

    let folder = Folder::new().file("plain", &text).file("packed", compress("gzip", &text));
    let folder = folder.file("wide", &wide_forms(&text)[0]).file("archive", archive(&text));
    let (matching, field) = (flags.join(" "), if is_table { "--field=note" } else { "" });
    let run = |rest: &str| folder.run(&format!("kwsearch {matching} secret {rest}"));
    run("-- plain").prints(header.to_owned() + &lines(true));
    run("-v -- packed").prints(header.to_owned() + &lines(false));
    run("-oh -- archive").prints(&matches);
    run("-c -- plain packed wide archive").prints(String::from_iter(
        ["plain", "packed", "wide", "archive"].map(|name| format!("{name}:{count}\n")),
    ));
    run("--tally -- plain packed wide archive").prints(format!("{}\tsecret\n", 4 * count));
    run("--redact -- wide").prints(&redacted);
    let save = format!("kwsearch {} --save list secret", matching.replace("--field=note", ""));
    folder
        .run(&format!(
            "{save} && kwsearch -f list {field} --redact --in-place packed && gzip -dc < packed"
        ))
        .prints(&redacted);
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn ways_of_matching_combine() {
    let pairs = (0..FLAGS.len()).flat_map(|b| (0..b).map(move |a| vec![FLAGS[a], FLAGS[b]]));
    let mut rng = fastrand::Rng::with_seed(20);
    let triples = (0..60).map(|_| rng.choose_multiple(FLAGS, 3));
    let is_allowed =
        |flags: &Vec<&str>| !CLASHES.iter().any(|(a, b)| flags.contains(a) && flags.contains(b));
    Vec::from_iter(pairs.chain(triples).filter(is_allowed))
        .par_iter()
        .for_each(|flags| check(flags));
}
