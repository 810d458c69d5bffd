//! Where keywords come from: plain lists, tables, threat feeds and saved lists.

mod feeds;
mod plain;
mod saved;
mod tables;
