//! Reads the command line as getopt would, and respells it so that clap agrees.
//!
//! clap alone would drop the `=` of `-e=x`, refuse `-e -5` and `-3`, and not tell whether a `--`
//! with nothing after it was there.

use std::ffi::{OsStr, OsString};

use bstr::ByteSlice;
use clap::{Arg, Command};
use kwsearch::files::{Warning, WarningKind};

/// `--pretty` and what it stands for, so that a later flag can undo any part of it.
const PRETTY: [&str; 4] = ["--pretty", "--color=always", "--heading", "--line-number"];

pub struct Argv {
    pub args: Vec<OsString>,
    pub has_separator: bool,
    pub hints: Vec<Warning>,
    /// The arguments before any `--`, as they were typed.
    pub typed: Vec<Typed>,
}

pub struct Typed {
    pub text: OsString,
    /// Whether it is neither the program, nor a flag, nor a flag's value.
    pub is_word: bool,
}

pub fn respell(command: &Command, args: impl IntoIterator<Item = OsString>) -> Argv {
    let all = Vec::from_iter(args);
    let mut typed =
        Vec::from_iter(all.iter().map(|arg| Typed { text: arg.clone(), is_word: false }));
    let mut rest = all.into_iter().peekable();
    let mut args: Vec<OsString> = rest.next().into_iter().collect();
    let mut hints = Vec::new();
    while let Some(arg) = rest.next() {
        let place = typed.len() - rest.len() - 1;
        match arg.as_encoded_bytes() {
            b"--" => {
                typed.truncate(place);
                args.extend([arg].into_iter().chain(rest));
                return Argv { args, has_separator: true, hints, typed };
            }
            b"--pretty" => args.extend(PRETTY.map(OsString::from)),
            [b'-', b'-', name @ ..] => {
                let flag = command
                    .get_arguments()
                    .find(|flag| flag.get_long().is_some_and(|long| long.as_bytes() == name));
                if let Some((flag, next)) = flag.zip(rest.peek()) {
                    hints.extend(hint_at_equals(flag, next));
                }
                args.push(match flag.filter(|flag| needs_value(flag)) {
                    Some(flag) => with_value(flag, rest.next()),
                    None => arg,
                });
            }
            [b'-', letters @ ..] if !letters.is_empty() => {
                respell_cluster(command, letters, &mut rest, &mut args)
            }
            _ => {
                typed[place].is_word = true;
                args.push(arg);
            }
        }
    }
    Argv { args, has_separator: false, hints, typed }
}

fn respell_cluster(
    command: &Command,
    mut letters: &[u8],
    rest: &mut impl Iterator<Item = OsString>,
    args: &mut Vec<OsString>,
) {
    while let Some((_, len, letter)) = letters.char_indices().next() {
        if letter.is_ascii_digit() {
            let digits = letters.iter().take_while(|byte| byte.is_ascii_digit()).count();
            args.push(format!("--context={}", letters[..digits].as_bstr()).into());
            letters = &letters[digits..];
            continue;
        }
        letters = &letters[len..];
        match command.get_arguments().find(|flag| flag.get_short() == Some(letter)) {
            Some(flag) if needs_value(flag) => {
                let value = if letters.is_empty() {
                    rest.next()
                } else {
                    Some(letters.to_os_str_lossy().into_owned())
                };
                return args.push(with_value(flag, value));
            }
            _ if letter == 'p' => args.extend(PRETTY.map(OsString::from)),
            // A lone `--` would end the flags, so a dash in a cluster is spelled as an unknown one.
            _ if letter == '-' => args.push("---".into()),
            _ => args.push(format!("-{letter}").into()),
        }
    }
}

/// In `--color never`, as in grep, `never` is not the flag's value.
fn hint_at_equals(flag: &Arg, next: &OsStr) -> Option<Warning> {
    let is_setting = flag.get_possible_values().iter().any(|value| value.get_name() == next);
    (flag.is_require_equals_set() && is_setting).then(|| {
        let (flag, value) = (flag.get_long().unwrap_or_default(), next.display());
        let cause = format!("'{value}' is not taken as a setting");
        Warning::new(WarningKind::Usage, cause, format!("for that, write --{flag}={value}"))
    })
}

fn needs_value(flag: &Arg) -> bool {
    flag.get_action().takes_values() && !flag.is_require_equals_set()
}

fn with_value(flag: &Arg, value: Option<OsString>) -> OsString {
    let mut arg = OsString::from(format!("--{}", flag.get_long().unwrap_or_default()));
    if let Some(value) = value {
        arg.extend([OsStr::new("="), &value]);
    }
    arg
}
