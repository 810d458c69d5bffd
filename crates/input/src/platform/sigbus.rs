//! Survives a mapped file that shrinks.
//!
//! Reading a page past the new end raises SIGBUS. The handler puts zeros in the map's place and
//! sets a flag, which is checked before anything found in the map is printed.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

/// The guarded pages. One file is mapped at a time; `START` is zero while none is.
static START: AtomicUsize = AtomicUsize::new(0);
static END: AtomicUsize = AtomicUsize::new(0);
static FAULTED: AtomicBool = AtomicBool::new(false);
static PREVIOUS: OnceLock<libc::sigaction> = OnceLock::new();

/// Guards one map. It must be dropped before the map is.
pub struct MapGuard(());

impl MapGuard {
    /// `map` must be a whole shared map of a file, from its first page. `None` if it cannot be guarded.
    pub fn new(map: &[u8]) -> Option<Self> {
        static IS_INSTALLED: OnceLock<bool> = OnceLock::new();
        IS_INSTALLED.get_or_init(install).then_some(())?;
        let range = map.as_ptr_range();
        START.compare_exchange(0, range.start.addr(), SeqCst, SeqCst).ok()?;
        END.store(range.end.addr(), SeqCst);
        FAULTED.store(false, SeqCst);
        Some(Self(()))
    }

    /// Unmaps whole pages of the map until they are next read. Only Linux promises that.
    pub fn release(&self, range: Range<usize>) {
        let start = START.load(SeqCst);
        if cfg!(target_os = "linux") && range.end <= END.load(SeqCst) - start {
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
        FAULTED.load(SeqCst)
    }
}

impl Drop for MapGuard {
    fn drop(&mut self) {
        END.store(0, SeqCst);
        START.store(0, SeqCst);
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
    let (start, end) = (START.load(SeqCst), END.load(SeqCst));
    // SAFETY: the kernel passes a valid `info`. MAP_FIXED replaces only the guarded map, which stays
    // readable throughout. These calls go straight to the kernel, and take no lock in the process.
    unsafe {
        if (start..end).contains(&(*info).si_addr().addr()) {
            FAULTED.store(true, SeqCst);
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
