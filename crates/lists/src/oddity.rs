//! What may be wrong with a list.

/// What may be wrong with a line. Each is warned of once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Oddity {
    Padding,
    NotUtf8,
    Nul,
    OtherEncoding,
    Cells,
    Title,
    Separator,
    Comment,
    Indicator,
    /// The same, but only if the list's other keywords bear that out.
    PossibleIndicator,
    LaterIndicator,
    IndicatorLabel,
    Ragged,
    BackslashQuote,
    Fasta,
    Sheets,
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
                "use --key-column or --map to read a table",
            ),
            Self::Title => ("is the only row with no value", "if it is a title, remove it"),
            Self::Separator => (
                "is split at its comma, but every row has semicolons too",
                "choose with --map-separator",
            ),
            Self::Comment => {
                ("looks like a comment, but is searched for as it is", "add --comments")
            }
            Self::Indicator | Self::PossibleIndicator => (
                "looks like an entry of a block list, but is searched for as it is",
                "add --indicators",
            ),
            Self::LaterIndicator => (
                "has an indicator within other text, and is searched for as a whole",
                "pick its column with --key-column, or put it first on a line of its own",
            ),
            Self::IndicatorLabel => (
                "has a second address or digest, which is only a label",
                "write a range as FIRST-LAST, and give each entry a line or pick it with --key-column",
            ),
            Self::Ragged => {
                ("has more cells than the header", "quote a cell that holds the separator")
            }
            Self::BackslashQuote => (
                "escapes a quote with a backslash, so its cells may be misread",
                "double each quote within a quoted cell instead",
            ),
            Self::Fasta => (
                "starts a FASTA record, but each line is a keyword",
                "to search for its sequences, use --dna without --field",
            ),
            Self::Sheets => (
                "and the rest of the first sheet were read, but no other sheet",
                "give --key-column a heading to read each sheet that has it",
            ),
        }
    }
}
