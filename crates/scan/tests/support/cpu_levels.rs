//! The vector levels that a test can try on this CPU. Each test binary that needs them includes
//! this file by its path, and imports `CpuLevel` at its root.

use std::io::Write;
use std::sync::Once;

use crate::CpuLevel;

/// Every level that this CPU runs. The first call reports those of its architecture that it lacks.
///
/// The report goes to the real standard error, since the test harness hides what a passing test
/// prints with `eprintln!`.
pub fn cpu_levels() -> Vec<CpuLevel> {
    static REPORT: Once = Once::new();
    let levels = Vec::from_iter(CpuLevel::available());
    REPORT.call_once(|| {
        let possible: &[&str] = match std::env::consts::ARCH {
            "x86_64" => &["AVX2", "AVX-512"],
            "aarch64" => &["NEON"],
            _ => &[],
        };
        for name in possible {
            if !levels.iter().any(|level| level.name() == *name) {
                let tests = env!("CARGO_CRATE_NAME");
                let line =
                    format!("skipped in {tests}: the {name} code, which this CPU cannot run\n");
                std::io::stderr().write_all(line.as_bytes()).unwrap();
            }
        }
    });
    levels
}
