//! What differs between operating systems. The rest of the crate calls these functions, which have
//! the same names on every system.

#[cfg(not(unix))]
mod portable;
#[cfg(unix)]
mod sigbus;
#[cfg(unix)]
mod unix;

#[cfg(not(unix))]
pub use portable::*;
#[cfg(unix)]
pub use {sigbus::MapGuard, unix::*};
