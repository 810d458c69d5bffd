//! Opens one message, from an eml file, a mailbox or an attachment. It reads the message into
//! memory, separates it from any envelope around it, and hands it to `mime.rs`.

use std::io::Read;

use super::mime;
use crate::budget::{MAX_FILE_MEMORY, check_size};
use crate::bytes::Bytes;
use crate::decode::UTF8_BOM;
use crate::formats::format::{Content, Context, Family, FileFormat, Flow, Parts, try_flow};
use crate::formats::signatures::mail::{is_single_message, past_envelope, stated_length};

pub struct MailMessage;

impl FileFormat for MailMessage {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        is_single_message(head)
    }

    fn open(&self, bytes: Bytes<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
        let mut raw = Vec::new();
        let mut stream = bytes.into_stream();
        let read = stream.by_ref().take(MAX_FILE_MEMORY as u64 + 1).read_to_end(&mut raw);
        if let Err(error) = check_size("the message", raw.len() as u64, MAX_FILE_MEMORY) {
            try_flow!(parts.fail(None, error));
            return parts.part(None, Content::Unopened, Bytes::stream(raw.chain(stream)));
        }
        let raw = raw.strip_prefix(UTF8_BOM).unwrap_or(&raw);
        let (before, rest) = raw.split_at(raw.len() - past_envelope(raw).len());
        // Apple Mail puts a property list after the message.
        let stated = stated_length(raw).and_then(|(len, _)| rest.split_at_checked(len));
        let (message, after) =
            stated.filter(|(_, after)| after.starts_with(b"<?xml")).unwrap_or((rest, &[]));
        read.and(mime::give([before, message, after], &Self, context, parts))
    }

    fn family(&self) -> Family {
        Family::Mail
    }
}
