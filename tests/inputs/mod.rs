//! Which files are searched, and how their text is decoded and split into records.

mod delivery;
mod fields;
mod folders;
mod sequences;
mod texts;
