//! What the command asks of the operating system about its own streams, signals and memory.

#[cfg(not(unix))]
pub use portable::*;
#[cfg(unix)]
pub use unix::*;

/// The most memory that has been resident, mapped files included. Only Linux tells.
pub fn peak_kibibytes() -> Option<u64> {
    own_status("VmHWM:")?.strip_suffix(" kB")?.parse().ok()
}

fn own_status(field: &str) -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| Some(line.strip_prefix(field)?.trim().into()))
}

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::io::{self, Write};
    use std::os::fd::{AsFd, IntoRawFd};
    use std::sync::{Mutex, PoisonError};

    use rustix::fs::FileType;
    use signal_hook::consts::{
        SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
    };

    ctor::declarative::ctor! {
        // Before `main`, Rust puts /dev/null in the place of a closed standard stream, so results
        // would vanish and input would seem empty. This runs earlier still, and fills the place
        // with a file that is open the wrong way round, so that using the stream is an error.
        // SAFETY: it only makes system calls, which need nothing of Rust's runtime.
        #[ctor(unsafe)]
        fn keep_closed_streams_unusable() {
            for (stream, is_input) in [(rustix::stdio::stdin(), true), (rustix::stdio::stdout(), false)] {
                if rustix::io::fcntl_getfd(stream).is_err() {
                    // A new file takes the lowest free descriptor, which is this stream's.
                    let stand_in = File::options().read(!is_input).write(is_input).open("/dev/null");
                    let _ = stand_in.map(IntoRawFd::into_raw_fd);
                }
            }
        }
    }

    /// Writes to standard output. `io::stdout` would report success if that is not open for writing.
    pub fn write_stdout(bytes: &[u8]) -> io::Result<()> {
        struct Stdout;

        impl Write for Stdout {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                // macOS refuses a write of 2 GiB or more.
                Ok(rustix::io::write(rustix::stdio::stdout(), &bytes[..bytes.len().min(1 << 30)])?)
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }

        Stdout.write_all(bytes)
    }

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
    pub fn before_termination(clean_up: fn()) -> io::Result<()> {
        static CLEAN_UPS: Mutex<Vec<fn()>> = Mutex::new(Vec::new());
        let lock = || CLEAN_UPS.lock().unwrap_or_else(PoisonError::into_inner);
        let mut clean_ups = lock();
        if clean_ups.is_empty() {
            let mut signals = signal_hook::iterator::Signals::new([0; 0])?;
            let handle = signals.handle();
            std::thread::Builder::new().spawn(move || {
                for signal in signals.forever() {
                    lock().iter().for_each(|clean_up| clean_up());
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
            })?;
            // Only now that a thread is there to answer them.
            let ignored = ignored_signals();
            let signals =
                [SIGINT, SIGTERM, SIGQUIT, SIGHUP, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2].into_iter();
            let mut heeded = signals.filter(|signal| ignored >> (signal - 1) & 1 == 0);
            heeded.try_for_each(|signal| handle.add_signal(signal))?;
        }
        clean_ups.push(clean_up);
        Ok(())
    }

    /// A bit for each. Where the system does not tell, `nohup` is presumed.
    fn ignored_signals() -> u64 {
        let mask =
            super::own_status("SigIgn:").and_then(|mask| u64::from_str_radix(&mask, 16).ok());
        mask.unwrap_or(1 << (SIGHUP - 1))
    }

    /// Makes a write past `ulimit -f` fail, where it would end the process.
    pub fn survive_file_size_limit() {
        let _ = signal_hook::flag::register(SIGXFSZ, Default::default());
    }
}

#[cfg(not(unix))]
mod portable {
    use std::io::{self, IsTerminal, Write};

    pub fn write_stdout(bytes: &[u8]) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        stdout.write_all(bytes).and_then(|()| stdout.flush())
    }

    pub fn stdin_has_data() -> bool {
        !io::stdin().is_terminal()
    }

    pub fn stdout_has_reader() -> bool {
        !io::stdout().is_terminal()
    }

    pub fn before_termination(_: fn()) -> io::Result<()> {
        Ok(())
    }

    pub fn survive_file_size_limit() {}
}
