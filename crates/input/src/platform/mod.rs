//! What differs between operating systems.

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
