//! Files that must be opened before they can be searched: archives, documents and mail.

mod archives;
mod documents;
mod mail;
mod members;
mod pdf;
