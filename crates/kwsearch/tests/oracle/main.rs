//! Property tests with fixed seeds, which compare every way of searching with a simple reference,
//! such as a naive matcher or the aho-corasick crate.

mod answers;
mod cases;
#[path = "../../../scan/tests/support/cpu_levels.rs"]
mod cpu_levels;
mod encoded;
mod fields;
mod forms;
mod fuzzy;
mod indicators;
mod json_arrays;
mod lines;
mod loose;
mod moving;
mod naive;
mod patterns;
mod records;
mod rules;
mod selection;
mod separators;
mod sequences;
mod slices;
mod streams;
mod terms;
mod trials;

use kwsearch::internals::CpuLevel;
