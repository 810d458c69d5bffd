//! The methods of [`SearcherBuilder`] that describe the text and the machine.
//!
//! Those that say what matches come from the table in `options`, and `list` does the building.

use kwsearch_scan::CpuLevel;

use crate::matcher::has_capital;
use crate::options::{CaseFolding, Engine, Records, SearcherBuilder, VectorLevel};

impl SearcherBuilder {
    /// A builder with the default options.
    pub fn new() -> Self {
        Self::default()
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
