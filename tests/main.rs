//! End-to-end tests: the real binary, in a scratch folder. They rely on a Unix shell.

#![cfg(unix)]

mod access;
mod answers;
mod archives;
mod arguments;
mod arrivals;
mod bombs;
mod combined;
mod docs;
mod documents;
mod engines;
mod escapes;
mod explain;
mod exports;
mod faults;
mod feeds;
mod fields;
mod flags;
mod folders;
mod grep;
mod harness;
mod hints;
mod limits;
mod lists;
mod loose;
mod mail;
mod matching;
mod members;
mod packing;
mod pairs;
mod pdf;
mod rewriting;
mod rewriting_compressed;
mod rewriting_safely;
mod ripgrep;
mod saved;
mod sequences;
mod terminal;
mod texts;
mod warnings;
