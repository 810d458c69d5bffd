//! [`Records`], the option that makes a search take records in place of lines.

use kwsearch_records::{Column, SearchedFields};

/// Makes *records* take the place of lines, and says what to search of each.
///
/// Every search of an [`Input`](crate::Input) or of files then selects, counts and rewrites whole
/// records. [`Boundary::Line`](crate::Boundary::Line) means a whole field. A record that cannot be
/// parsed is passed over, and reported at the end by an error of [`ErrorKind::Record`](crate::ErrorKind::Record).
/// A method that takes a slice takes it as one field.
///
/// ```
/// use kwsearch::{Boundary, Input, Records, Searcher};
///
/// let ids = Searcher::builder().records(Records::fields(["id"])).boundary(Boundary::Line).build(["17"])?;
/// assert_eq!(ids.lines().count(Input::bytes("id,qty\n17,5\n20,17\n170,1\n"))?, 1);
/// assert_eq!(ids.lines().count(Input::bytes(r#"{"qty": 5, "id": 17}"#))?, 1);
/// # Ok::<(), kwsearch::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Records(pub(crate) SearchedFields);

impl Records {
    /// Some fields of CSV, TSV or JSON Lines, as each text's start shows it to be.
    ///
    /// A field is a column's heading in any letter case, its number from 1, or a dotted path in JSON.
    pub fn fields<F: Into<String>>(fields: impl IntoIterator<Item = F>) -> Self {
        let columns = fields.into_iter().map(Column::new).collect();
        Self(SearchedFields::Fields { columns, has_header: false, separator: None, trims: false })
    }

    /// The names of the records of FASTA or FASTQ, up to their first blank. For their sequences,
    /// see [`SearcherBuilder::dna`](crate::SearcherBuilder::dna).
    pub fn sequence_names() -> Self {
        Self(SearchedFields::Names)
    }

    /// Says that a table has a header, which is not searched. A field given by its heading implies this.
    #[must_use]
    pub fn header(mut self, yes: bool) -> Self {
        if let SearchedFields::Fields { has_header, .. } = &mut self.0 {
            *has_header = yes;
        }
        self
    }

    /// Leaves out the blanks at the ends of a table's cells. Off by default.
    #[must_use]
    pub fn trim(mut self, yes: bool) -> Self {
        if let SearchedFields::Fields { trims, .. } = &mut self.0 {
            *trims = yes;
        }
        self
    }

    /// Sets a table's separator, which is otherwise told from its start. A space means any run of blanks.
    #[must_use]
    pub fn separator(mut self, byte: u8) -> Self {
        if let SearchedFields::Fields { separator, .. } = &mut self.0 {
            *separator = Some(byte);
        }
        self
    }
}
