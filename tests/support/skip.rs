//! Reports the checks that this machine cannot run.

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Mutex;

/// Says that the current test skips `what`, which should also give the reason.
///
/// This writes to the real standard error, since the test harness hides what a passing test prints
/// with `eprintln!`. A test that reports the same thing twice, as in a loop, is heard only once.
pub fn report_skipped(what: &str) {
    static REPORTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let line =
        format!("skipped in {}: {what}\n", std::thread::current().name().unwrap_or("a test"));
    if REPORTED.lock().unwrap().insert(line.clone()) {
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
}

/// Reports that `what` goes unchecked if the step that sets it up has failed.
pub fn report_if_failed(what: &str, setup: Result<(), impl std::fmt::Display>) {
    if let Err(error) = setup {
        report_skipped(&format!("{what}, which cannot be set up here: {error}"));
    }
}

/// The tests that need Linux are not compiled elsewhere, so they cannot speak for themselves.
#[test]
#[cfg(not(target_os = "linux"))]
fn tests_that_need_linux() {
    report_skipped("memory limits, bombs, permissions and other checks that need Linux");
}
