//! Survives a mapped file that shrinks.
//!
//! Reading a page past the new end raises SIGBUS. The handler puts zeros in the map's place and
//! sets a flag, which is checked before anything found in the map is printed. Zeros cannot stand
//! in for a saved list's tables, so there it ends the process with a message.

use std::ffi::{CString, c_char, c_int, c_void};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::SeqCst};

/// So many files are mapped at a time. More are read instead.
const MAX_MAPS: usize = 16;

static SLOTS: [Slot; MAX_MAPS] = [const { Slot::free() }; MAX_MAPS];
static PREVIOUS: OnceLock<libc::sigaction> = OnceLock::new();

/// The pages of one map. `start` is zero while the slot is free.
struct Slot {
    start: AtomicUsize,
    end: AtomicUsize,
    has_faulted: AtomicBool,
    last_words: AtomicPtr<c_char>,
}

impl Slot {
    const fn free() -> Self {
        Self {
            start: AtomicUsize::new(0),
            end: AtomicUsize::new(0),
            has_faulted: AtomicBool::new(false),
            last_words: AtomicPtr::new(std::ptr::null_mut()),
        }
    }

    fn pages(&self) -> Range<usize> {
        self.start.load(SeqCst)..self.end.load(SeqCst)
    }
}

/// Guards one map. It must be dropped before the map is.
pub struct MapGuard {
    slot: &'static Slot,
    last_words: OnceLock<CString>,
}

impl MapGuard {
    /// `map` must be a whole shared map of a file, from its first page. `None` if it cannot be guarded.
    pub fn new(map: &[u8]) -> Option<Self> {
        static IS_INSTALLED: OnceLock<bool> = OnceLock::new();
        IS_INSTALLED.get_or_init(install).then_some(())?;
        let range = map.as_ptr_range();
        let take = |slot: &&Slot| {
            slot.start.compare_exchange(0, range.start.addr(), SeqCst, SeqCst).is_ok()
        };
        let slot = SLOTS.iter().find(take)?;
        slot.end.store(range.end.addr(), SeqCst);
        slot.has_faulted.store(false, SeqCst);
        Some(Self { slot, last_words: OnceLock::new() })
    }

    /// From now on, a fault prints `message` and ends the process with status 2.
    pub fn make_vital(&self, message: String) {
        let message = self.last_words.get_or_init(|| CString::new(message).unwrap_or_default());
        self.slot.last_words.store(message.as_ptr().cast_mut(), SeqCst);
    }

    /// Unmaps whole pages of the map until they are next read. Only Linux promises that.
    pub fn release(&self, range: Range<usize>) {
        let Range { start, end } = self.slot.pages();
        if cfg!(target_os = "linux") && range.end <= end - start {
            // SAFETY: the pages are the guarded map's. By madvise(2), those of a shared file map are
            // read from the file again, so borrowers see no change.
            unsafe {
                libc::madvise(
                    (start + range.start) as *mut c_void,
                    range.len(),
                    libc::MADV_DONTNEED,
                )
            };
        }
    }

    pub fn has_faulted(&self) -> bool {
        self.slot.has_faulted.load(SeqCst)
    }
}

impl Drop for MapGuard {
    fn drop(&mut self) {
        self.slot.end.store(0, SeqCst);
        self.slot.last_words.store(std::ptr::null_mut(), SeqCst);
        self.slot.start.store(0, SeqCst);
    }
}

fn install() -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the type that SA_SIGINFO asks for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        let mut previous: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handle as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, &mut previous) == 0 && PREVIOUS.set(previous).is_ok()
    }
}

extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`. A map that is being read has a live guard, which
    // owns the message. MAP_FIXED replaces only that map, which stays readable throughout. These
    // calls take no lock in the process.
    unsafe {
        let address = (*info).si_addr().addr();
        if let Some(slot) = SLOTS.iter().find(|slot| slot.pages().contains(&address)) {
            let (Range { start, end }, message) = (slot.pages(), slot.last_words.load(SeqCst));
            let is_first = !slot.has_faulted.swap(true, SeqCst);
            if !message.is_null() {
                if is_first {
                    libc::write(libc::STDERR_FILENO, message.cast(), libc::strlen(message));
                    libc::_exit(2);
                }
                // Another thread is ending the process. Until it has, this one faults again.
                return;
            }
            let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
            if libc::mmap(start as *mut c_void, end - start, libc::PROT_READ, flags, -1, 0)
                != libc::MAP_FAILED
            {
                return;
            }
        }
        // Not ours. The fault happens again on return, and goes to whoever handled it before.
        match PREVIOUS.get() {
            Some(previous) => drop(libc::sigaction(signal, previous, std::ptr::null_mut())),
            None => drop(libc::signal(signal, libc::SIG_DFL)),
        }
    }
}
