//! The `kwsearch` command.

mod answers;
mod args;
mod explain;
mod list;
mod messages;
mod output;
mod platform;
mod print;
mod progress;
mod query;
mod run;
mod search;
mod source;
mod stats;
mod walk;

use std::io::{self, Write};
use std::process::ExitCode;

use args::Request;

/// grep's exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Selected = 0,
    NothingSelected = 1,
    Trouble = 2,
}

fn main() -> ExitCode {
    let outcome = args::parse(std::env::args_os()).and_then(|request| match request {
        Request::Print(text) => print_text(&text),
        Request::Search(config) => match &config.explain {
            Some(explain) => {
                print_text(explain::render(explain, &query::Query::new(&config)?).as_bytes())
            }
            None => run::run(&config),
        },
    });
    let status = outcome.unwrap_or_else(|error| {
        messages::say(format_args!("{error:#}"));
        Status::Trouble
    });
    ExitCode::from(status as u8)
}

fn print_text(text: &[u8]) -> anyhow::Result<Status> {
    let mut stdout = io::stdout().lock();
    output::check_written(stdout.write_all(text).and_then(|()| stdout.flush()))?;
    Ok(Status::Selected)
}
