//! Inputs, timing and tables for the benchmarks.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use kwsearch::internals::CpuLevel;

/// Every contestant runs at least this often, unless that takes too long, and more if time allows.
const MIN_ROUNDS: usize = 5;
const ENOUGH: Duration = Duration::from_millis(1500);
const TOO_LONG: Duration = Duration::from_secs(5);

/// The repository's top folder. Two packages include this file, and each runs in its own folder.
fn top_folder() -> &'static Path {
    let mut folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    folders.find(|folder| folder.join("corpora/make.py").exists()).expect("the repository")
}

/// Finds an input in `$KWSEARCH_CORPORA` or `corpora/large`, making the latter if need be.
pub fn input(name: &str) -> Option<PathBuf> {
    let corpora = top_folder().join("corpora");
    let chosen = std::env::var_os("KWSEARCH_CORPORA").map(|it| top_folder().join(it).join(name));
    if let Some(path) = chosen.filter(|path| path.exists()) {
        return Some(path);
    }
    if !corpora.join("large").exists() {
        let made = std::process::Command::new("python3").arg(corpora.join("make.py")).status();
        assert!(made.is_ok_and(|status| status.success()), "python3 corpora/make.py failed");
    }
    let path = Some(corpora.join("large").join(name)).filter(|path| path.exists());
    path.or_else(|| {
        eprintln!("skipped: {name} is missing; run corpora/make.py to see what it needs");
        None
    })
}

/// Whether the command line selects a case with these `names`. Every word after `cargo bench --`
/// must be one of them, and a word such as `a,b` stands for `a` or `b`.
pub fn is_wanted(names: &[&str]) -> bool {
    let mut words = std::env::args().skip(1).filter(|word| !word.starts_with('-'));
    words.all(|word| word.split(',').any(|choice| names.contains(&choice)))
}

pub type Contestant<'a> = Box<dyn FnMut() + 'a>;

/// The median seconds of each contestant. They take turns, so that drift hits all alike.
pub fn race(contestants: &mut [Contestant<'_>]) -> Vec<f64> {
    let mut times = vec![Vec::new(); contestants.len()];
    let started = Instant::now();
    for round in 0.. {
        if round >= MIN_ROUNDS && started.elapsed() > ENOUGH {
            break;
        }
        for (run, times) in contestants.iter_mut().zip(&mut times) {
            if times.iter().sum::<f64>() < TOO_LONG.as_secs_f64() {
                times.push(timed(run).1);
            }
        }
    }
    times.into_iter().map(median).collect()
}

pub fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

/// A Markdown table that prints its heading with its first row.
pub struct Table {
    heading: Option<String>,
    /// Whether each column is printed. A column for AVX2 is left out unless the CPU has wider
    /// vectors, since it would repeat another column.
    is_shown: Vec<bool>,
}

impl Table {
    pub fn new(title: &str, columns: &[&str]) -> Self {
        let is_wide = CpuLevel::available().any(|cpu| cpu.name() == "AVX-512");
        let is_shown = |column: &&str| is_wide || !column.ends_with("with AVX2");
        let shown = Vec::from_iter(columns.iter().copied().filter(is_shown));
        let rule = "--:|".repeat(shown.len() - 1);
        let heading = format!("\n### {title}\n\n| {} |\n|---|{rule}", shown.join(" | "));
        Self { heading: Some(heading), is_shown: columns.iter().map(is_shown).collect() }
    }

    pub fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        if let Some(heading) = self.heading.take() {
            println!("{heading}");
        }
        let cells = cells.into_iter().zip(&self.is_shown[1..]).filter(|cell| *cell.1);
        println!("| {name} | {} |", Vec::from_iter(cells.map(|cell| cell.0)).join(" | "));
    }
}

/// Three significant digits.
pub fn figure(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 4.0);
    format!("{value:.*}", decimals as usize)
}

pub fn ratio(value: f64) -> String {
    format!("{value:.*}×", if value < 2.0 { 2 } else { 1 })
}
