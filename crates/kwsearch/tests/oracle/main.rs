//! Seeded properties: every way of searching against a naive matcher and aho-corasick.

mod answers;
mod cases;
mod encoded;
mod fields;
mod forms;
mod fuzzy;
mod indicators;
mod lines;
mod loose;
mod naive;
mod patterns;
mod records;
mod rules;
mod sequences;
mod slices;
mod streams;
