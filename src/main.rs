//! The `kwsearch` binary. The command itself is the library in `crates/cli`.

fn main() -> std::process::ExitCode {
    kwsearch_command::main()
}
