//! What tests and benchmarks need to force a scan path.

pub use kwsearch_scan::{CpuLevel, Engine};
