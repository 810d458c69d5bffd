//! Seeded properties: every way of searching against a naive matcher and aho-corasick.

mod answers;
mod cases;
mod forms;
mod lines;
mod naive;
mod patterns;
mod slices;
mod streams;
