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
        io::ErrorKind::OutOfMemory => out_of_memory(format),
        // The crates around liblzma, zstd and PPMd give these causes only as words.
        _ if error.to_string().to_lowercase().contains("allocat") => out_of_memory(format),
        _ if error.to_string().contains("memory") => {
            refused(format!("the {format} data needs a window of over 2 GiB"))
        }
        _ => damaged(format, error),
    }
}

/// Says that the data may well be sound, and that there was no memory to read or write it.
pub fn out_of_memory(format: &str) -> io::Error {
    let cause = format!("memory ran out while working on the {format} data");
    error(Severity::Refused, cause, "allow more memory, or use fewer threads")
}

/// Runs another crate's constructor, which panics if it cannot get its memory.
pub fn allocating<T>(format: &str, make: impl FnOnce() -> T) -> io::Result<T> {
    shield(format, || Ok(make())).map_err(|_| out_of_memory(format))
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
    #[cfg(feature = "testing")]
    expose_own_panics();
    let before = IS_SHIELDED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(parse));
    IS_SHIELDED.set(before);
    outcome.unwrap_or_else(|_| Err(damaged(format, "its parser failed")))
}

/// A shield also covers the code of ours that calls a parser, or that the parser calls. Users are
/// best served by a warning either way, but a test or a fuzzer must see our own panics. So there,
/// any shielded panic that does not come from a dependency's source ends the process.
#[cfg(feature = "testing")]
fn expose_own_panics() {
    static HOOK: std::sync::Once = std::sync::Once::new();
    HOOK.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let is_own =
                is_shielded() && !panic.location().is_some_and(|at| is_dependency(at.file()));
            if is_own {
                eprintln!("a shield would have hidden this: {panic}");
                IS_SHIELDED.set(false);
            }
            report(panic);
            if is_own {
                std::process::abort();
            }
        }));
    });
}

/// Whether a source file is one that Cargo fetched. A panic within the standard library may be
/// ours, so that does not count.
#[cfg(feature = "testing")]
fn is_dependency(file: &str) -> bool {
    let file = file.replace('\\', "/");
    file.contains("/registry/src/") || file.contains("/vendor/") && !file.starts_with("/rustc/")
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

#[cfg(all(test, feature = "testing"))]
mod tests {
    use super::*;

    /// The panic ends the process, so this test runs a second one.
    #[test]
    fn a_shield_hides_another_crates_panic_but_not_ours() {
        const IS_CHILD: &str = "KWSEARCH_TEST_SHIELD";
        let theirs = shield("gzip", || Ok(flate2::Decompress::new_gzip(1)));
        assert!(theirs.unwrap_err().to_string().contains("its parser failed"));
        if std::env::var_os(IS_CHILD).is_some() {
            let _ = shield("test", || -> io::Result<()> { panic!("our own fault") });
            return;
        }
        let child = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["a_shield_hides_another_crates_panic_but_not_ours", "--nocapture"])
            .env(IS_CHILD, "")
            .output()
            .unwrap();
        assert!(!child.status.success());
        assert!(String::from_utf8_lossy(&child.stderr).contains("our own fault"));
    }
}
