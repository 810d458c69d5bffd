//! What may be wrong with a list.

/// What may be wrong with a line. Each is warned of once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Oddity {
    Padding,
    NotUtf8,
    Nul,
    OtherEncoding,
    Cells,
    Title,
    Separator,
}

impl Oddity {
    pub fn cause_and_advice(self) -> (&'static str, &'static str) {
        const NAME_ENCODING: &str = "name its encoding with --list-encoding";
        match self {
            Self::Padding => (
                "starts or ends with a space or tab, which is kept",
                "use --trim to strip such padding",
            ),
            Self::NotUtf8 => ("is not UTF-8, so it is used as bytes", NAME_ENCODING),
            Self::Nul => ("has a NUL byte, so it is used as bytes", NAME_ENCODING),
            Self::OtherEncoding => {
                ("starts a list in another encoding", "give each list its own -f")
            }
            Self::Cells => (
                "has quotes or separators, and -f takes each whole line as a keyword",
                "use --map to read a table",
            ),
            Self::Title => ("is the only row with no value", "if it is a title, remove it"),
            Self::Separator => (
                "is split at its comma, but every row has semicolons too",
                "choose with --map-separator",
            ),
        }
    }
}
