//! Lets the process survive when a mapped file shrinks. `source/mapping.rs` guards each map with
//! this.
//!
//! Reading a page past the file's new end raises SIGBUS. The handler puts zeros in the map's place
//! and sets a flag, which is checked before anything found in the map is printed. Zeros cannot
//! stand in for a saved list's tables, so for such a map the handler prints a message and ends the
//! process.

use std::ffi::{CString, c_char, c_int, c_void};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::SeqCst};

/// The most files that are mapped at one time. Any more are read instead.
const MAX_MAPS: usize = 16;

/// The guarded maps. It is a fixed table of atomics, since a signal handler cannot lock or
/// allocate.
static SLOTS: [MapSlot; MAX_MAPS] = [const { MapSlot::free() }; MAX_MAPS];
/// The action that SIGBUS had before our handler was installed.
static PREVIOUS: OnceLock<libc::sigaction> = OnceLock::new();

/// The address range and the state of one map. `start` is zero while the slot is free.
struct MapSlot {
    start: AtomicUsize,
    end: AtomicUsize,
    has_faulted: AtomicBool,
    /// If not null, a fault prints this C string and ends the process.
    exit_message: AtomicPtr<c_char>,
}

impl MapSlot {
    const fn free() -> Self {
        Self {
            start: AtomicUsize::new(0),
            end: AtomicUsize::new(0),
            has_faulted: AtomicBool::new(false),
            exit_message: AtomicPtr::new(std::ptr::null_mut()),
        }
    }

    fn pages(&self) -> Range<usize> {
        self.start.load(SeqCst)..self.end.load(SeqCst)
    }
}

/// Guards one map. It must be dropped before the map is.
pub struct MapGuard {
    slot: &'static MapSlot,
    /// Owns the string that the slot points to.
    exit_message: OnceLock<CString>,
}

impl MapGuard {
    /// `map` must be a whole shared map of a file, from its first page. `None` if it cannot be guarded.
    pub fn new(map: &[u8]) -> Option<Self> {
        static IS_INSTALLED: OnceLock<bool> = OnceLock::new();
        if !*IS_INSTALLED.get_or_init(install) {
            return None;
        }
        let range = map.as_ptr_range();
        let take = |slot: &&MapSlot| {
            slot.start.compare_exchange(0, range.start.addr(), SeqCst, SeqCst).is_ok()
        };
        let slot = SLOTS.iter().find(take)?;
        slot.end.store(range.end.addr(), SeqCst);
        slot.has_faulted.store(false, SeqCst);
        Some(Self { slot, exit_message: OnceLock::new() })
    }

    /// From now on, a fault prints `message` and ends the process with status 2.
    pub fn exit_on_fault(&self, message: String) {
        let message = self.exit_message.get_or_init(|| CString::new(message).unwrap_or_default());
        self.slot.exit_message.store(message.as_ptr().cast_mut(), SeqCst);
    }

    /// Gives the pages at `range` back to the system until they are next read. Only Linux promises
    /// that they will read the same, so elsewhere this does nothing.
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
        self.slot.exit_message.store(std::ptr::null_mut(), SeqCst);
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
            let (Range { start, end }, message) = (slot.pages(), slot.exit_message.load(SeqCst));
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
        // The fault is not in one of our maps, or the map could not be replaced. Restore the
        // earlier action, which gets the signal when the access is retried on return.
        match PREVIOUS.get() {
            Some(previous) => drop(libc::sigaction(signal, previous, std::ptr::null_mut())),
            None => drop(libc::signal(signal, libc::SIG_DFL)),
        }
    }
}
