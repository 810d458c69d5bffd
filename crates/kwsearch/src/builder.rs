//! [`SearcherBuilder`], which collects options and does not check them. `list` builds with them.

use kwsearch_scan::CpuLevel;

use crate::matcher::has_capital;
use crate::options::{
    Boundary, CaseFolding, Choices, Encoded, Engine, Loose, MatchKind, Records, Setup, VectorLevel,
};

/// Builds a [`Searcher`](crate::Searcher) with options.
///
/// ```
/// use kwsearch::{Boundary, CaseFolding, Searcher};
///
/// let searcher = Searcher::builder()
///     .case_folding(CaseFolding::Unicode)
///     .boundary(Boundary::Word)
///     .build(["école", "new", "new york"])?;
/// let text = "ÉCOLE of a New Yorker";
/// let found: Vec<_> = searcher.find_iter(text).map(|m| &text[m.range()]).collect();
/// assert_eq!(found, ["ÉCOLE", "New"]);
/// # Ok::<(), kwsearch::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct SearcherBuilder {
    pub(crate) choices: Choices,
    pub(crate) setup: Setup,
    pub(crate) exceptions: Vec<Vec<u8>>,
}

impl SearcherBuilder {
    /// A builder with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the match rule. The default is [`MatchKind::LeftmostLongest`].
    pub fn match_kind(&mut self, kind: MatchKind) -> &mut Self {
        self.choices.match_kind = Some(kind);
        self
    }

    /// Sets case folding. The default is none.
    pub fn case_folding(&mut self, folding: CaseFolding) -> &mut Self {
        self.choices.case_folding = Some(folding);
        self
    }

    /// Turns on Unicode case folding, unless one of `keywords` has a capital. Set
    /// [`patterns`](Self::patterns) first, so that the `W` of `\W` does not count.
    pub fn smart_case<K: AsRef<[u8]>>(
        &mut self,
        keywords: impl IntoIterator<Item = K>,
    ) -> &mut Self {
        let are_patterns = self.choices.patterns == Some(true);
        if !keywords.into_iter().any(|keyword| has_capital(keyword.as_ref(), are_patterns)) {
            self.case_folding(CaseFolding::Unicode);
        }
        self
    }

    /// Matches only whole words or whole lines. A keyword that fails the test hides no other.
    pub fn boundary(&mut self, boundary: Boundary) -> &mut Self {
        self.choices.boundary = Some(boundary);
        self
    }

    /// Sets the byte that ends a line. The default is `\n`.
    pub fn line_terminator(&mut self, terminator: u8) -> &mut Self {
        self.setup.terminator = terminator;
        self
    }

    /// Lets a `\r` come between a whole-line match, or a `$`, and the end of its line. Off by default.
    pub fn crlf(&mut self, yes: bool) -> &mut Self {
        self.setup.crlf = yes;
        self
    }

    /// Keeps patterns from matching a `\r` at the end of a line, so that `\s+$` finds only real
    /// trailing blanks. Off by default.
    pub fn hide_cr(&mut self, yes: bool) -> &mut Self {
        self.setup.hides_cr = yes;
        self
    }

    /// Also matches each keyword's composed and decomposed spellings (NFC and NFD). Off by default.
    pub fn normal_forms(&mut self, yes: bool) -> &mut Self {
        self.choices.normal_forms = Some(yes);
        self
    }

    /// Reads the keywords as regular expressions in the syntax of the `regex` crate. Off by default.
    ///
    /// A pattern matches within one line, which must fit in memory, and takes its longest match
    /// from each start. For overlapping matches and tallies, an *occurrence* is a match that no
    /// other match of the same pattern contains. An empty match selects a line, but gives no
    /// [`Match`](crate::Match). Any case folding is Unicode folding.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::builder().patterns(true).build(["colou?r", "INV-[0-9]+"])?;
    /// let found: Vec<_> = searcher.find_iter("color of INV-42").map(|m| (m.keyword(), m.range())).collect();
    /// assert_eq!(found, [(0, 0..5), (1, 9..15)]);
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn patterns(&mut self, yes: bool) -> &mut Self {
        self.choices.patterns = Some(yes);
        self
    }

    /// Reads the keywords as the entries of a threat feed, defanged or not. Off by default.
    ///
    /// An address, a block or a range matches whole addresses, however they are spelled. A domain
    /// matches in its subdomains too, a hex digest matches a whole run of hex, and a URL matches
    /// with its scheme and host in any case. Any other entry is a plain keyword. A line must fit in memory.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::builder().indicators(true).build(["192.0.2.0/25", "bad[.]example"])?;
    /// assert_eq!(searcher.count("192.0.2.77 www.BAD.example"), 2);
    /// assert_eq!(searcher.count("192.0.2.128 not-bad.example"), 0);
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn indicators(&mut self, yes: bool) -> &mut Self {
        self.choices.indicators = Some(yes);
        self
    }

    /// Reads the keywords as DNA with IUPAC codes, to match on both strands, in either case and
    /// with U as T. Off by default.
    ///
    /// The [records](Records) are then those of FASTA or FASTQ, and only their sequences are searched.
    ///
    /// ```
    /// use kwsearch::{Input, Searcher};
    ///
    /// let searcher = Searcher::builder().dna(true).build(["GATNACA"])?;
    /// assert_eq!(searcher.lines().count(Input::bytes(">a\nGATT\naca\n>b\nUGUAAUC\n>c\nTT\n"))?, 2);
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn dna(&mut self, yes: bool) -> &mut Self {
        self.choices.dna = Some(yes);
        self
    }

    /// Overlooks some differences in spelling, as a human reader does. The default is none.
    ///
    /// Offsets are still those of the text, and a match includes its accents. A match that crosses a
    /// line's end selects both lines. [`Boundary::Word`] then asks for no boundary in scripts that have
    /// no spaces. With this and the next three options, a line must fit in memory.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::builder().loose(kwsearch::Loose::ALL).build(["ana lopez"])?;
    /// assert_eq!(searcher.redact("by ＡＮＡ\n  LÓPEZ.", "***"), b"by ***.");
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn loose(&mut self, kinds: Loose) -> &mut Self {
        self.choices.loose = Some(kinds);
        self
    }

    /// Also finds keywords in some of the ways that programs write them. The default is none.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::builder().encoded(kwsearch::Encoded::ALL).build(["p@ss"])?;
    /// assert_eq!(searcher.count("p@ss p%40ss p&#64;ss cEBzcw== p\0@\0s\0s\0"), 5);
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn encoded(&mut self, kinds: Encoded) -> &mut Self {
        self.choices.encoded = Some(kinds);
        self
    }

    /// Allows this many characters to be inserted, dropped or changed: at most 3, and at most one for
    /// every four in a keyword. In [DNA](Self::dna) they may only be changed. The default is 0.
    ///
    /// Of matches that overlap, the one with the fewest [edits](crate::Match::edits) is reported.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::builder().fuzzy(1).build(["Petrov"])?;
    /// assert_eq!(searcher.find("to Petrv").map(|m| (m.range(), m.edits())), Some((3..8, Some(1))));
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn fuzzy(&mut self, edits: u8) -> &mut Self {
        self.choices.fuzzy = Some(edits);
        self
    }

    /// Adds exceptions: a match that lies within one of these words is not reported. They match as
    /// the keywords do, but with no boundary and no edits.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::builder().except(["classic"]).build(["ass"])?;
    /// assert_eq!(searcher.find("a classic ass").map(|m| m.start()), Some(10));
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn except<K: AsRef<[u8]>>(&mut self, words: impl IntoIterator<Item = K>) -> &mut Self {
        self.exceptions.extend(words.into_iter().map(|word| word.as_ref().to_vec()));
        self
    }

    /// Searches some fields of records in place of lines.
    pub fn records(&mut self, records: Records) -> &mut Self {
        self.setup.records = Some(records);
        self
    }

    /// Accepts empty keywords, which are an error by default.
    ///
    /// An empty keyword selects lines in a [`LineSearch`](crate::LineSearch), as it does in grep.
    /// It never gives a [`Match`](crate::Match).
    pub fn allow_empty(&mut self, yes: bool) -> &mut Self {
        self.setup.allow_empty = yes;
        self
    }

    /// Sets the most bytes for the DFA's transition table. The default is 64 MiB.
    ///
    /// By default a table is built only for text that defeats the filters. States that do not fit are kept
    /// in a compact, slower form, so every budget gives the same matches. The DFA states of
    /// patterns are cached in at most a quarter of the budget per thread, plus 4 KiB a pattern.
    pub fn table_budget(&mut self, bytes: usize) -> &mut Self {
        self.setup.scan.table_budget = bytes;
        self
    }

    /// Sets the engine. With [`Engine::Table`], building fails unless the whole table fits the
    /// [budget](Self::table_budget). Patterns are still decided by their own DFAs.
    ///
    /// ```
    /// use kwsearch::{Engine, Searcher};
    ///
    /// let searcher = Searcher::builder().engine(Engine::Table).build(["web", "ebay"])?;
    /// assert_eq!(searcher.count("the web and ebay"), 2);
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn engine(&mut self, engine: Engine) -> &mut Self {
        self.setup.engine = engine;
        self.setup.scan.engine = match engine {
            Engine::Auto => kwsearch_scan::ScanEngine::Auto,
            Engine::Table => kwsearch_scan::ScanEngine::Table,
        };
        self
    }

    /// Scans with no wider vectors than these. The default is the widest that the CPU has.
    pub fn max_vector_level(&mut self, level: VectorLevel) -> &mut Self {
        let vector_bytes = match level {
            VectorLevel::Portable => 1,
            VectorLevel::Neon => 16,
            VectorLevel::Avx2 => 32,
            VectorLevel::Avx512 => 64,
        };
        self.setup.scan.cpu = CpuLevel::best_within(vector_bytes);
        self
    }

    /// Sets the most threads for building and for one parallel search, the caller's included. The
    /// default, 0, is one per core.
    ///
    /// A search that is called from a rayon pool uses that pool; others share one of this crate's.
    pub fn threads(&mut self, count: usize) -> &mut Self {
        self.setup.threads = count;
        self
    }
}

/// For tests and benchmarks, which must be able to force each way of scanning.
#[cfg(feature = "internals")]
#[doc(hidden)]
impl SearcherBuilder {
    pub fn force_engine(&mut self, engine: kwsearch_scan::ScanEngine) -> &mut Self {
        self.setup.scan.engine = engine;
        self
    }

    pub fn force_cpu(&mut self, cpu: CpuLevel) -> &mut Self {
        self.setup.scan.cpu = cpu;
        self
    }

    pub fn force_chunk_size(&mut self, bytes: usize) -> &mut Self {
        self.setup.chunk_size = bytes.max(1);
        self
    }
}
