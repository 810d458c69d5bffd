//! What the command asks of the operating system about its own streams, signals and memory.

#[cfg(not(unix))]
pub use portable::*;
#[cfg(unix)]
pub use unix::*;

/// The most memory that has been resident, mapped files included. Only Linux tells.
pub fn peak_kibibytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.trim().strip_suffix(" kB")?.parse().ok()
}

#[cfg(unix)]
mod unix {
    use std::io;
    use std::os::fd::AsFd;

    use rustix::fs::FileType;

    fn kind(stream: impl AsFd) -> Option<FileType> {
        rustix::fs::fstat(stream).ok().map(|stat| FileType::from_raw_mode(stat.st_mode))
    }

    /// Whether standard input is a pipe, socket or file, and not a terminal or other device.
    pub fn stdin_has_data() -> bool {
        matches!(kind(io::stdin()), Some(FileType::RegularFile | FileType::Fifo | FileType::Socket))
    }

    /// Whether standard output goes to another program.
    pub fn stdout_has_reader() -> bool {
        matches!(kind(io::stdout()), Some(FileType::Fifo | FileType::Socket))
    }

    /// Runs `clean_up` when a signal asks the process to end, then lets the signal take effect.
    pub fn before_termination(clean_up: impl Fn() + Send + 'static) -> io::Result<()> {
        use signal_hook::consts::{SIGINT, SIGQUIT, SIGTERM};
        let mut signals = signal_hook::iterator::Signals::new([0; 0])?;
        let handle = signals.handle();
        std::thread::Builder::new().spawn(move || {
            for signal in signals.forever() {
                clean_up();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        })?;
        // Only now that a thread is there to answer them.
        [SIGINT, SIGTERM, SIGQUIT].into_iter().try_for_each(|signal| handle.add_signal(signal))
    }
}

#[cfg(not(unix))]
mod portable {
    use std::io::{self, IsTerminal};

    pub fn stdin_has_data() -> bool {
        !io::stdin().is_terminal()
    }

    pub fn stdout_has_reader() -> bool {
        !io::stdout().is_terminal()
    }

    pub fn before_termination(_: impl Fn() + Send + 'static) -> io::Result<()> {
        Ok(())
    }
}
