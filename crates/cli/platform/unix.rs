//! Unix.

use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{CWD, FileType, Mode, OFlags};

pub fn stdin() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

/// Whether standard input is a pipe, socket or file, and not a terminal or other device.
pub fn stdin_has_data() -> bool {
    let kind = stdin().and_then(|file| file.metadata()).map(|metadata| metadata.file_type());
    kind.is_ok_and(|kind| kind.is_file() || kind.is_fifo() || kind.is_socket())
}

/// Standard output's metadata, if it is a regular file.
pub fn stdout_file() -> Option<Metadata> {
    let file = File::from(io::stdout().as_fd().try_clone_to_owned().ok()?);
    file.metadata().ok().filter(Metadata::is_file)
}

/// Whether standard output goes to another program.
pub fn stdout_has_reader() -> bool {
    let kind = rustix::fs::fstat(io::stdout()).map(|stat| FileType::from_raw_mode(stat.st_mode));
    matches!(kind, Ok(FileType::Fifo | FileType::Socket))
}

pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Opens files that were regular a moment ago, without hanging if one has since become a FIFO.
#[derive(Default)]
pub struct Opener {
    /// The last file's folder. It is opened once a second file shares it, to shorten the look-ups.
    folder: Vec<u8>,
    handle: Option<OwnedFd>,
}

impl Opener {
    pub fn open(&mut self, path: &Path) -> io::Result<File> {
        let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
        let path = path.as_os_str().as_encoded_bytes();
        let (folder, name) = path.split_at(memchr::memrchr(b'/', path).map_or(0, |at| at + 1));
        if folder != self.folder {
            folder.clone_into(&mut self.folder);
            self.handle = None;
        } else if self.handle.is_none() && !folder.is_empty() {
            self.handle = rustix::fs::open(folder, flags | OFlags::DIRECTORY, Mode::empty()).ok();
        }
        let (base, name) =
            self.handle.as_ref().map_or((CWD, path), |handle| (handle.as_fd(), name));
        Ok(rustix::fs::openat(base, name, flags, Mode::empty())?.into())
    }
}

/// Waits up to `patience` for a read to be sure not to block.
pub fn is_readable(file: &File, patience: Duration) -> bool {
    let timeout = Timespec::try_from(patience).unwrap_or_default();
    poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&timeout)).is_ok_and(|ready| ready > 0)
}

/// Lets a pipe's writer run further ahead, where the system allows.
pub fn widen_pipe(file: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
    #[cfg(not(target_os = "linux"))]
    let _ = file;
}

pub fn open_file_limit() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::Nofile).current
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
