//! The progress bar. It appears on a terminal once a run has taken a second, and leaves no trace.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{
    HumanBytes, HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle, TermLike,
};

use crate::platform;

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// Zero until the inputs have been sized, and if they cannot be.
static TOTAL: AtomicU64 = AtomicU64::new(0);
static SCREEN: Mutex<Screen> =
    Mutex::new(Screen { bar: None, is_over: false, is_mid_line: false, shows_results: false });

/// Whoever writes to the terminal holds this.
struct Screen {
    bar: Option<ProgressBar>,
    is_over: bool,
    /// Drawing now would overwrite an unfinished line of results.
    is_mid_line: bool,
    shows_results: bool,
}

impl Screen {
    fn lock() -> MutexGuard<'static, Self> {
        SCREEN.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

/// Arms the bar, and returns the count of bytes that it will show.
/// `total_size` runs on another thread, and only if the bar appears.
pub fn start(total_size: impl FnOnce() -> Option<u64> + Send + 'static) -> Option<Arc<AtomicU64>> {
    let can_draw =
        io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    // A program that reads our output, such as a pager or fzf, may own the screen from its start.
    if !can_draw || platform::stdout_has_reader() {
        return None;
    }
    Screen::lock().shows_results = io::stdout().is_terminal();
    let done = Arc::new(AtomicU64::new(0));
    let shown = done.clone();
    let started = Instant::now();
    // Without threads the search goes on, with no bar.
    let _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(DELAY);
        if Screen::lock().is_over || platform::before_termination(stop_unless_blocked).is_err() {
            return;
        }
        let _ =
            std::thread::Builder::new().spawn(|| TOTAL.store(total_size().unwrap_or(0), Relaxed));
        while draw(started, shown.load(Relaxed)) {
            std::thread::sleep(TICK);
        }
    });
    Some(done)
}

fn draw(started: Instant, done: u64) -> bool {
    let mut screen = Screen::lock();
    if screen.is_over || screen.is_mid_line {
        return !screen.is_over;
    }
    let total = TOTAL.load(Relaxed);
    let rate = done as f64 / started.elapsed().as_secs_f64();
    let (template, message) = if total > 0 && done > 0 {
        let left = Duration::try_from_secs_f64(total.saturating_sub(done) as f64 / rate)
            .unwrap_or_default();
        let (done, total, rate) =
            (HumanBytes(done.min(total)), HumanBytes(total), HumanBytes(rate as u64));
        (
            "{bar:20} {wide_msg}",
            format!("{done} of {total}, {rate}/s, {} left", HumanDuration(left)),
        )
    } else {
        (
            "{spinner} {wide_msg}",
            format!("{} searched, {}/s", HumanBytes(done), HumanBytes(rate as u64)),
        )
    };
    let bar = screen.bar.get_or_insert_with(|| {
        ProgressBar::with_draw_target(None, ProgressDrawTarget::term_like(Box::new(BarLine)))
    });
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style);
    }
    bar.update(|state| {
        state.set_len(total);
        state.set_pos(done);
    });
    bar.set_message(message);
    true
}

pub fn stop() {
    let mut screen = Screen::lock();
    screen.clear();
    screen.is_over = true;
}

/// A write that is stuck holds the screen, but it cleared the bar first.
fn lock_unless_blocked() -> Option<MutexGuard<'static, Screen>> {
    for _ in 0..20 {
        if let Ok(screen) = SCREEN.try_lock() {
            return Some(screen);
        }
        std::thread::sleep(TICK / 20);
    }
    None
}

fn stop_unless_blocked() {
    if let Some(mut screen) = lock_unless_blocked() {
        screen.is_over = true;
        screen.clear();
    }
}

/// For a process that a signal is about to end: writes `text` to standard error, and keeps the
/// screen locked so that no result follows it.
pub fn write_last(text: &str) {
    let mut screen = lock_unless_blocked();
    screen.iter_mut().for_each(|screen| screen.clear());
    let _ = io::stderr().write_all(text.as_bytes());
    std::mem::forget(screen);
}

/// Runs `write` with the bar off the screen.
pub fn hide_while<T>(write: impl FnOnce() -> T) -> T {
    let mut screen = Screen::lock();
    screen.clear();
    write()
}

/// Runs a write to standard output so that it cannot mix with the bar.
pub fn around_results<T>(ends_mid_line: bool, write: impl FnOnce() -> T) -> T {
    let mut screen = Screen::lock();
    if screen.shows_results {
        screen.clear();
        screen.is_mid_line = ends_mid_line;
    }
    write()
}

/// The cursor's line on standard error, less a margin. indicatif fills the whole width that it is
/// given; the `^C` that a terminal echoes would then wrap, and the wrong line would be cleared.
#[derive(Debug)]
struct BarLine;

impl TermLike for BarLine {
    fn width(&self) -> u16 {
        const MARGIN: u16 = 8;
        let columns = terminal_size::terminal_size_of(io::stderr()).map_or(80, |size| size.0.0);
        columns.saturating_sub(MARGIN).max(1)
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        io::stderr().write_all(text.as_bytes())
    }

    fn write_line(&self, text: &str) -> io::Result<()> {
        self.write_str(text)
    }

    fn clear_line(&self) -> io::Result<()> {
        self.write_str("\r\x1B[2K")
    }

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }

    // The bar has one line, so the cursor never needs to move.
    fn move_cursor_up(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_down(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_right(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_left(&self, _: usize) -> io::Result<()> {
        Ok(())
    }
}
