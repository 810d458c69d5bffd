//! From bytes to named texts.

mod encodings;
#[cfg(feature = "all-formats")]
mod formats;
#[cfg(feature = "all-formats")]
mod interruptions;
#[cfg(not(feature = "all-formats"))]
mod left_out;
#[cfg(feature = "all-formats")]
mod mutations;
#[cfg(feature = "all-formats")]
mod threads;

use std::io::{self, Read};
use std::ops::ControlFlow;

use kwsearch_input::{Bytes, InputSource, Settings, Text, Visitor, Warning, unpack};

#[derive(Default)]
struct Collected {
    texts: Vec<(String, Vec<u8>)>,
    warnings: Vec<String>,
}

impl Visitor for Collected {
    fn text(&mut self, text: Text<'_>) -> io::Result<ControlFlow<()>> {
        let mut bytes = Vec::new();
        text.bytes.into_stream().read_to_end(&mut bytes)?;
        let flow =
            if bytes == b"stop" { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        self.texts.push((text.name.to_string(), bytes));
        Ok(flow)
    }

    fn warning(&mut self, warning: Warning) {
        self.warnings.push(warning.to_string());
    }
}

fn texts_of(bytes: impl Read, settings: &Settings) -> Collected {
    let mut all = Collected::default();
    unpack(settings, "file".as_ref(), Bytes::stream(bytes), InputSource::default(), 1, &mut all)
        .unwrap();
    all
}
