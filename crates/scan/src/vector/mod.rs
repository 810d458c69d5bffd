//! The few vector operations that the filters need, once per instruction set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod scalar;
mod traits;

pub(crate) use traits::{ByteTable, Kernel, MAX_VECTOR, Vector};

use crate::cpu::{CpuLevel, Level};

/// Runs a kernel with the vectors of one CPU level.
#[inline]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused_unsafe))]
pub(crate) fn dispatch<K: Kernel>(cpu: CpuLevel, kernel: K) -> K::Output {
    // SAFETY: a `CpuLevel` exists only for instruction sets that were detected.
    unsafe {
        match cpu.level() {
            Level::Portable => scalar::run(kernel),
            #[cfg(target_arch = "aarch64")]
            Level::Neon => neon::run(kernel),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => avx2::run(kernel),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => avx512::run(kernel),
        }
    }
}
