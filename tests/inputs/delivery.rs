//! The result must not depend on how a text is delivered: from a file, a pipe or a gzip, and on any
//! number of threads. The texts here are long enough to be searched in many chunks.
//!
//! The library's own tests try the same rule on small texts with tiny chunks.

use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD, Engine};
use fastrand::Rng;
use rayon::prelude::*;

use crate::support::harness::{Folder, compress};

const ANSWERS: [&str; 8] =
    ["-n", "-vc", "-nbo", "--tally", "--tally=lines", "--redact", "-c --not 'red herring'", "-nC1"];

/// Lines of prose and of base64, with the keywords in many spellings.
fn text(rng: &mut Rng, len: usize) -> String {
    const WORDS: &[&str] = &[
        "secret",
        "SECRET",
        "seçret",
        "se%63ret",
        "se\\u0063ret",
        "sexret",
        "121212",
        "red herring",
        "red\nherring",
        "192.0.2.1",
        "\n",
        "\n",
        "\n",
    ];
    let prose = |rng: &mut Rng, count: usize| {
        let word = |_| if rng.u8(..4) == 0 { rng.choice(WORDS).unwrap() } else { "plain" };
        Vec::from_iter((0..count).map(word)).join(" ")
    };
    let mut text = String::new();
    while text.len() < len {
        match rng.u8(..8) {
            0 => {
                (0..9).for_each(|_| text += &(BASE64_STANDARD_NO_PAD.encode(prose(rng, 5)) + "\n"))
            }
            1 => {
                let code = format!("key={}", BASE64_STANDARD.encode(prose(rng, 99)));
                code.as_bytes()
                    .chunks(76)
                    .for_each(|line| text += &format!("{}\n", line.escape_ascii()));
            }
            _ => text += &(prose(rng, 50) + "\n"),
        }
    }
    text
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn a_file_a_pipe_a_gzip_and_any_threads_give_the_same_result() {
    let mut rng = Rng::with_seed(26);
    let plain = text(&mut rng, 2_300_000);
    let mut log = String::from("#Fields: id note\n");
    for line in plain.lines().take(4000) {
        let header =
            rng.choice(["#Fields: note id\n", "#Fields: id note\n"]).filter(|_| rng.u8(..40) == 0);
        log += &format!("{}secret {}\n", header.unwrap_or_default(), line.replace(' ', "+"));
    }
    let folder = Folder::new().file("plain", &plain).file("plain.gz", compress("gzip", &plain));
    let folder = folder.file("log", &log).file("log.gz", compress("gzip", &log));
    let ways = [
        "",
        "-iw",
        "-E",
        "--indicators",
        "--loose",
        "--encoded",
        "--encoded -w --loose",
        "--fuzzy",
        "--field=note",
    ];
    // To save time, each way of matching is tried with every other output mode, and the next way
    // with the remaining ones.
    let trials = ways.iter().enumerate().flat_map(|(at, way)| {
        ANSWERS.iter().skip(at % 2).step_by(2).map(move |answer| (way, answer))
    });
    Vec::from_iter(trials).par_iter().for_each(|(way, answer)| {
        let name = if way.contains("field") { "log" } else { "plain" };
        let search = format!("kwsearch {way} {answer} secret 1212 'red herring'");
        let expected = folder.run(&format!("{search} -j1 -- {name}"));
        assert!(expected.status < Some(2) && !expected.stdout.is_empty(), "{expected:?}");
        for other in [
            format!("{search} -j3 -- {name}"),
            format!("{search} -j2 -- {name}.gz"),
            format!("dd if={name} bs=5000 status=none | {search} -j2"),
        ] {
            folder.run(&other).gives(expected.status.unwrap(), &expected.stdout, &[]);
        }
    });
}
