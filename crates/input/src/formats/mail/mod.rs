//! Mail: one message (eml), or many in a row (mbox).

mod charset;
mod headers;
mod mailbox;
mod message;
mod mime;
mod name;
mod transfer;
mod undecoded;

pub use self::mailbox::Mailbox;
pub use self::message::{Message, is_encoded_mail};
