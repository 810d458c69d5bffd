//! Why part of an input cannot be read, in the user's terms.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Travels inside an [`io::Error`]. Any other error ends its input.
#[derive(Debug)]
pub struct Trouble {
    pub severity: Severity,
    pub cause: String,
    pub advice: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// In a container, this costs one part and a warning.
    Unread,
    /// One part passes a limit. The others are read, and then the input fails.
    Refused,
    /// The fault lies further out, so no part is blamed.
    Outer,
}

impl Trouble {
    pub fn of(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }
}

impl Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.cause, self.advice)
    }
}

impl std::error::Error for Trouble {}

fn error(severity: Severity, cause: impl Display, advice: &'static str) -> io::Error {
    io::Error::other(Trouble { severity, cause: cause.to_string(), advice })
}

/// Says that a part holds text which is not read.
pub fn unread(cause: impl Display, advice: &'static str) -> io::Error {
    error(Severity::Unread, cause, advice)
}

pub fn refused(cause: impl Display) -> io::Error {
    error(Severity::Refused, cause, "unpack or split it first")
}

pub fn is_refusal(error: &io::Error) -> bool {
    Trouble::of(error).is_some_and(|trouble| trouble.severity == Severity::Refused)
}

pub fn outer(cause: impl Display) -> io::Error {
    error(Severity::Outer, cause, "unpack or split it first")
}

pub fn encrypted() -> io::Error {
    unread("it is encrypted, so its text was not searched", "decrypt it first")
}

pub fn damaged(format: &str, detail: impl Display) -> io::Error {
    let advice = "get a sound copy, or search its raw bytes (--raw)";
    unread(format!("the {format} data is damaged ({detail})"), advice)
}

pub fn cut_off(format: &str) -> io::Error {
    let cause = format!("the {format} data is cut off, or has stray bytes after it");
    let trouble = Trouble { severity: Severity::Unread, cause, advice: "get a sound copy" };
    io::Error::new(io::ErrorKind::UnexpectedEof, trouble)
}

/// Puts the error of a decoder of `format` in the user's terms, unless it only passed through.
pub fn explain(format: &str, error: io::Error) -> io::Error {
    match error.kind() {
        _ if error.raw_os_error().is_some() || Trouble::of(&error).is_some() => error,
        io::ErrorKind::Interrupted => error,
        io::ErrorKind::UnexpectedEof => cut_off(format),
        _ if error.to_string().contains("memory") => refused(format!(
            "the {format} data needs a window of over 2 GiB, or more memory than there is"
        )),
        _ => damaged(format, error),
    }
}

thread_local! {
    static IS_SHIELDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would be caught, and reported as damage to an input.
pub fn is_shielded() -> bool {
    IS_SHIELDED.get()
}

/// Runs another crate's parser, whose panic is taken for damage.
pub fn shield<T>(format: &str, parse: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let before = IS_SHIELDED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(parse));
    IS_SHIELDED.set(before);
    outcome.unwrap_or_else(|_| Err(damaged(format, "its parser failed")))
}

/// Runs our own code from within a [`shield`]. The caller must pass its panic on.
pub fn unshield<T>(work: impl FnOnce() -> T) -> std::thread::Result<T> {
    let before = IS_SHIELDED.replace(false);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_SHIELDED.set(before);
    outcome
}

/// A decoder of the named format, [shielded](shield) and with its errors [explained](explain).
pub struct Explained<R>(pub &'static str, pub R);

impl<R: Read> Read for Explained<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        shield(self.0, || self.1.read(buffer)).map_err(|error| explain(self.0, error))
    }
}
