//! Detects the CPU's instruction sets at run time. `vector::dispatch` uses the result to choose
//! which compiled form of a loop to run.

/// An instruction set that the running CPU is known to have. Only detection can make one, which is
/// what makes it safe to run vector code for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CpuLevel(InstructionSet);

/// The instruction sets that the vector loops are compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    Portable,
    #[cfg(target_arch = "aarch64")]
    Neon,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
impl InstructionSet {
    /// Whether the running CPU has this instruction set.
    pub(crate) fn is_detected(self) -> bool {
        CpuLevel::available().any(|cpu| cpu.0 == self)
    }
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
            (InstructionSet::Portable, true),
            #[cfg(target_arch = "aarch64")]
            (InstructionSet::Neon, cfg!(target_endian = "little") && has!("neon")),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx2, avx2),
            #[cfg(target_arch = "x86_64")]
            (
                InstructionSet::Avx512,
                avx2 && has!("avx512bw") && has!("avx512vbmi") && has!("avx512vbmi2"),
            ),
        ];
        levels.into_iter().filter(|&(_, present)| present).map(|(level, _)| Self(level))
    }

    /// The fastest level that this CPU runs.
    pub fn best() -> Self {
        Self::best_within(usize::MAX)
    }

    /// The fastest level that this CPU runs whose vectors have at most this many bytes.
    pub fn best_within(bytes: usize) -> Self {
        let fitting = Self::available().filter(|cpu| cpu.name_and_vector_bytes().1 <= bytes);
        fitting.last().unwrap_or(Self(InstructionSet::Portable))
    }

    /// The level's usual name.
    pub fn name(self) -> &'static str {
        self.name_and_vector_bytes().0
    }

    /// Whether this is AVX-512, where one shuffle can look up 128 entries, and a masked load can
    /// stop at any byte.
    #[inline]
    pub(crate) fn has_wide_vectors(self) -> bool {
        self.name_and_vector_bytes().1 == 64
    }

    pub(crate) fn instruction_set(self) -> InstructionSet {
        self.0
    }

    #[inline]
    fn name_and_vector_bytes(self) -> (&'static str, usize) {
        match self.0 {
            InstructionSet::Portable => ("portable", 1),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon => ("NEON", 16),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => ("AVX2", 32),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => ("AVX-512", 64),
        }
    }
}
