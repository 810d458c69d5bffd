//! Seeded properties: every way of searching against a naive matcher and aho-corasick.

mod answers;
mod cases;
mod fields;
mod forms;
mod indicators;
mod lines;
mod naive;
mod patterns;
mod records;
mod sequences;
mod slices;
mod streams;
