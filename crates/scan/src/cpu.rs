//! Run-time choice of instruction set.

/// An instruction set that the running CPU is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CpuLevel(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Portable,
    #[cfg(target_arch = "aarch64")]
    Neon,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl CpuLevel {
    /// Every level that this CPU runs, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "aarch64")]
        use std::arch::is_aarch64_feature_detected as has;
        #[cfg(target_arch = "x86_64")]
        use std::arch::is_x86_feature_detected as has;
        #[cfg(target_arch = "x86_64")]
        let avx2 = has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt");
        let levels = [
            (Level::Portable, true),
            #[cfg(target_arch = "aarch64")]
            (Level::Neon, cfg!(target_endian = "little") && has!("neon")),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, avx2),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, avx2 && has!("avx512bw") && has!("avx512vbmi") && has!("avx512vbmi2")),
        ];
        levels.into_iter().filter(|&(_, present)| present).map(|(level, _)| Self(level))
    }

    /// The fastest level that this CPU runs.
    pub fn best() -> Self {
        Self::best_within(usize::MAX)
    }

    /// The fastest level that this CPU runs whose vectors have at most this many bytes.
    pub fn best_within(bytes: usize) -> Self {
        let fitting = Self::available().filter(|cpu| cpu.facts().1 <= bytes);
        fitting.last().unwrap_or(Self(Level::Portable))
    }

    /// The level's usual name.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// Whether one shuffle looks up 128 entries, and a load can leave out single bytes.
    #[inline]
    pub(crate) fn is_wide(self) -> bool {
        self.facts().1 == 64
    }

    pub(crate) fn level(self) -> Level {
        self.0
    }

    /// The name, and the bytes in a vector.
    #[inline]
    fn facts(self) -> (&'static str, usize) {
        match self.0 {
            Level::Portable => ("portable", 1),
            #[cfg(target_arch = "aarch64")]
            Level::Neon => ("NEON", 16),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => ("AVX2", 32),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => ("AVX-512", 64),
        }
    }
}
