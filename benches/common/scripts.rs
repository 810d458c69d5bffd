//! Times the command against a shell script that gives the same output.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::common::{Contestant, Table, figure, input, race, ratio};

fn output(script: &str, list: &Path, file: &Path) -> Vec<u8> {
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_kwsearch")]).args([list, file]);
    command.env("LC_ALL", "C").stdin(Stdio::null()).output().expect("the shell runs").stdout
}

/// Times both and adds a row to `table`, unless an input or the rival program is missing. The
/// rival's script gets the list as `$1` and the file as `$2`.
pub fn against_script(
    table: &mut Table,
    name: &str,
    (list, file): (&str, &str),
    flags: &str,
    (rival, theirs): (&str, &str),
) {
    let (Some(list), Some(file)) = (input(&format!("{list}.kw")), input(file)) else { return };
    let scripts = [theirs, &format!(r#""$0" {flags} -f "$1" "$2""#)];
    let [expected, found] = scripts.map(|script| output(script, &list, &file));
    if expected.is_empty() {
        return eprintln!("skipped: {name} needs {rival}");
    }
    assert!(found == expected, "{name}: the answers differ");
    let (list, file) = (&list, &file);
    let seconds = race(
        &mut scripts
            .map(|script| Box::new(move || drop(output(script, list, file))) as Contestant<'_>),
    );
    table.row(
        name,
        [
            format!("`{rival}`"),
            figure(seconds[0]),
            figure(seconds[1]),
            ratio(seconds[0] / seconds[1]),
        ],
    );
}
