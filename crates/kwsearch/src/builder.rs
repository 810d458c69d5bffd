//! Builds a [`Searcher`].

use kwsearch_records::{FIELD_END, Wanted};
use kwsearch_scan::{Config, CpuLevel};

use crate::error::{Error, ErrorKind};
use crate::kinds::{Encoded, Loose};
use crate::layers;
use crate::matcher::{Matcher, gather, has_capital};
use crate::options::{Boundary, CaseFolding, Engine, MAX_EDITS, MatchKind, Options, VectorLevel};
use crate::records::Records;
use crate::searcher::Searcher;

/// Builds a [`Searcher`] with options.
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
#[derive(Clone, Debug)]
pub struct SearcherBuilder {
    pub(crate) options: Options,
    /// Which of the options that a saved list keeps were set.
    pub(crate) given: Given,
    pub(crate) records: Option<Records>,
    pub(crate) exceptions: Vec<Vec<u8>>,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(not(feature = "lists"), allow(dead_code))]
pub(crate) struct Given {
    pub case_folding: bool,
    pub boundary: bool,
    pub patterns: bool,
    pub indicators: bool,
    pub dna: bool,
    pub loose: bool,
    pub encoded: bool,
    pub fuzzy: bool,
    pub kind: bool,
    pub normal_forms: bool,
}

impl Searcher {
    /// A searcher for the leftmost-longest matches of `keywords`, byte for byte.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::new(["net", "network"])?;
    /// assert_eq!(searcher.find("a network").map(|m| m.keyword()), Some(1));
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn new<K: AsRef<[u8]>>(keywords: impl IntoIterator<Item = K>) -> Result<Self, Error> {
        Self::builder().build(keywords)
    }

    /// A builder, for other options.
    pub fn builder() -> SearcherBuilder {
        SearcherBuilder::new()
    }
}

impl Default for SearcherBuilder {
    fn default() -> Self {
        let options = Options {
            kind: MatchKind::default(),
            case_folding: CaseFolding::default(),
            boundary: Boundary::default(),
            terminator: b'\n',
            crlf: false,
            hides_cr: false,
            normal_forms: false,
            allow_empty: false,
            patterns: false,
            indicators: false,
            dna: false,
            loose: Loose::NONE,
            encoded: Encoded::NONE,
            fuzzy: 0,
            threads: 0,
            chunk_size: 1 << 20,
            engine: Engine::default(),
            scan: Config::default(),
        };
        Self { options, given: Given::default(), records: None, exceptions: Vec::new() }
    }
}

impl SearcherBuilder {
    /// A builder with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the match rule. The default is [`MatchKind::LeftmostLongest`].
    pub fn match_kind(&mut self, kind: MatchKind) -> &mut Self {
        (self.options.kind, self.given.kind) = (kind, true);
        self
    }

    /// Sets case folding. The default is none.
    pub fn case_folding(&mut self, folding: CaseFolding) -> &mut Self {
        (self.options.case_folding, self.given.case_folding) = (folding, true);
        self
    }

    /// Turns on Unicode case folding, unless one of `keywords` has a capital. Set
    /// [`patterns`](Self::patterns) first, so that the `W` of `\W` does not count.
    pub fn smart_case<K: AsRef<[u8]>>(
        &mut self,
        keywords: impl IntoIterator<Item = K>,
    ) -> &mut Self {
        if !keywords.into_iter().any(|keyword| has_capital(keyword.as_ref(), self.options.patterns))
        {
            self.case_folding(CaseFolding::Unicode);
        }
        self
    }

    /// Matches only whole words or whole lines. A keyword that fails the test hides no other.
    pub fn boundary(&mut self, boundary: Boundary) -> &mut Self {
        (self.options.boundary, self.given.boundary) = (boundary, true);
        self
    }

    /// Sets the byte that ends a line. The default is `\n`.
    pub fn line_terminator(&mut self, terminator: u8) -> &mut Self {
        self.options.terminator = terminator;
        self
    }

    /// Lets a `\r` come between a whole-line match, or a `$`, and the end of its line. Off by default.
    pub fn crlf(&mut self, yes: bool) -> &mut Self {
        self.options.crlf = yes;
        self
    }

    /// Keeps patterns from matching a `\r` at the end of a line, so that `\s+$` finds only real
    /// trailing blanks. Off by default.
    pub fn hide_cr(&mut self, yes: bool) -> &mut Self {
        self.options.hides_cr = yes;
        self
    }

    /// Also matches each keyword's composed and decomposed spellings (NFC and NFD). Off by default.
    pub fn normal_forms(&mut self, yes: bool) -> &mut Self {
        (self.options.normal_forms, self.given.normal_forms) = (yes, true);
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
        (self.options.patterns, self.given.patterns) = (yes, true);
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
        (self.options.indicators, self.given.indicators) = (yes, true);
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
        (self.options.dna, self.given.dna) = (yes, true);
        self
    }

    /// Overlooks some differences, as a reader does. The default is none.
    ///
    /// Offsets are still those of the text, and a match takes in its accents. One that goes on past a
    /// line's end selects both lines. [`Boundary::Word`] then asks for no boundary in scripts that have
    /// no spaces. With this and the next three options, a line must fit in memory.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::builder().loose(kwsearch::Loose::ALL).build(["ana lopez"])?;
    /// assert_eq!(searcher.redact("by ＡＮＡ\n  LÓPEZ.", "***"), b"by ***.");
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn loose(&mut self, kinds: Loose) -> &mut Self {
        (self.options.loose, self.given.loose) = (kinds, true);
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
        (self.options.encoded, self.given.encoded) = (kinds, true);
        self
    }

    /// Allows so many characters to be inserted, dropped or changed: at most 3, and at most one for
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
        (self.options.fuzzy, self.given.fuzzy) = (edits, true);
        self
    }

    /// Adds words that excuse a match within them. They match as the keywords do, but anywhere and
    /// with no edits.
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
        self.records = Some(records);
        self
    }

    /// Accepts empty keywords, which are an error by default.
    ///
    /// An empty keyword selects lines in a [`LineSearch`](crate::LineSearch), as it does in grep.
    /// It never gives a [`Match`](crate::Match).
    pub fn allow_empty(&mut self, yes: bool) -> &mut Self {
        self.options.allow_empty = yes;
        self
    }

    /// Sets the most bytes for the DFA's transition table. The default is 64 MiB.
    ///
    /// By default a table is built only for text that defeats the filters. States that do not fit are kept
    /// in a compact, slower form, so every budget gives the same matches. The DFA states of
    /// patterns are cached in at most a quarter of the budget per thread, plus 4 KiB a pattern.
    pub fn table_budget(&mut self, bytes: usize) -> &mut Self {
        self.options.scan.table_budget = bytes;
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
        self.options.engine = engine;
        self.options.scan.engine = match engine {
            Engine::Auto => kwsearch_scan::Engine::Auto,
            Engine::Table => kwsearch_scan::Engine::Table,
        };
        self
    }

    /// Scans with no wider vectors than these. The default is the widest that the CPU has.
    pub fn max_vector_level(&mut self, level: VectorLevel) -> &mut Self {
        self.options.scan.cpu = CpuLevel::best_within(match level {
            VectorLevel::Portable => 1,
            VectorLevel::Neon => 16,
            VectorLevel::Avx2 => 32,
            VectorLevel::Avx512 => 64,
        });
        self
    }

    /// Sets the most threads for building and for one parallel search, the caller's included. The
    /// default, 0, is one per core.
    ///
    /// A search that is called from a rayon pool uses that pool; others share one of this crate's.
    pub fn threads(&mut self, count: usize) -> &mut Self {
        self.options.threads = count;
        self
    }

    /// Builds a searcher. A keyword's index is its position in `keywords`.
    ///
    /// Keywords that are equal after folding share each match, which reports the first of them. A
    /// [`Tally`](crate::Tally) counts it for all of them.
    pub fn build<K: AsRef<[u8]>>(
        &self,
        keywords: impl IntoIterator<Item = K>,
    ) -> Result<Searcher, Error> {
        let (options, exceptions) = (self.resolved()?, gather(&self.exceptions)?);
        self.finish(match layers::are_needed(&options, &exceptions) {
            true => layers::build(&gather(keywords)?, &exceptions, options)?,
            false => Matcher::new(keywords, options)?,
        })
    }

    fn wanted(&self) -> Option<Wanted> {
        self.records
            .clone()
            .map(|records| records.0)
            .or(self.options.dna.then_some(Wanted::Sequences))
    }

    /// The options as a matcher takes them.
    pub(crate) fn resolved(&self) -> Result<Options, Error> {
        let Options { patterns, indicators, dna, terminator, .. } = self.options;
        let is_folded = self.options.loose != Loose::NONE || self.options.encoded != Encoded::NONE;
        let clash = match self.wanted() {
            _ if self.options.fuzzy > MAX_EDITS => "at most 3 edits can be allowed (--fuzzy)",
            _ if self.options.encoded.contains(Encoded::WIDE) && terminator == 0 => {
                "UTF-16 (--encoded) cannot be found where NUL ends lines (-z)"
            }
            _ if is_folded && (patterns || dna) => {
                "patterns (-E) and DNA (--dna) cannot be loose (--loose) or encoded (--encoded)"
            }
            _ if self.options.fuzzy > 0 && (patterns || indicators) => {
                "patterns (-E) and indicators (--indicators) cannot be fuzzy (--fuzzy)"
            }
            _ if u8::from(patterns) + u8::from(indicators) + u8::from(dna) > 1 => {
                "keywords can be only one of patterns (-E), indicators (--indicators) and DNA (--dna)"
            }
            None => return Ok(self.options),
            Some(_) if terminator != b'\n' => {
                "records (--field, --dna) end in a newline, and not in NUL (-z)"
            }
            Some(Wanted::Fields { separator: Some(b'"' | b'\r' | b'\n'), .. }) => {
                "a quote or a line end cannot separate fields"
            }
            Some(Wanted::Fields { columns, .. }) if columns.is_empty() => "no field is named",
            Some(Wanted::Fields { .. } | Wanted::Names) if dna => {
                "DNA is searched for in sequences, not in fields"
            }
            Some(_) => {
                return Ok(Options {
                    terminator: FIELD_END,
                    crlf: false,
                    hides_cr: false,
                    ..self.options
                });
            }
        };
        Err(Error::new(ErrorKind::Options, None, clash.into()))
    }

    pub(crate) fn finish(&self, mut matcher: Matcher) -> Result<Searcher, Error> {
        matcher.records = self.wanted();
        if matcher.records.is_some() && (matcher.spans_lines() || matcher.wraps() > 0) {
            let message = "a keyword has a NUL byte, which cannot be searched for in fields";
            return Err(Error::new(ErrorKind::Keyword, None, message.into()));
        }
        if self.options.engine == Engine::Table {
            matcher.scanners().try_for_each(|scanner| match scanner.table_bytes() {
                (bytes, limit) if bytes > limit => Err(Error::table_too_large(bytes, limit)),
                _ => Ok(()),
            })?;
        }
        Ok(Searcher::from_matcher(matcher))
    }
}

#[cfg(feature = "internals")]
#[doc(hidden)]
impl SearcherBuilder {
    pub fn force_engine(&mut self, engine: kwsearch_scan::Engine) -> &mut Self {
        self.options.scan.engine = engine;
        self
    }

    pub fn force_cpu(&mut self, cpu: CpuLevel) -> &mut Self {
        self.options.scan.cpu = cpu;
        self
    }

    pub fn force_chunk_size(&mut self, bytes: usize) -> &mut Self {
        self.options.chunk_size = bytes.max(1);
        self
    }
}
