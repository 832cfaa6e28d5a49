//! The choice of vector instructions.

use super::decoder::{Decoder, Kernel};
use super::lanes::Portable;
#[cfg(target_arch = "x86_64")]
use super::lanes::{Avx2, Avx512};

/// The vector instructions that [`Backend::Cpu`](crate::Backend::Cpu) uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// 64 candidates at once, on x86-64-v4.
    Avx512,
    /// 32 candidates at once, on x86-64-v3.
    Avx2,
    /// 16 candidates at once, on any processor: NEON on 64-bit Arm, SSE2 on x86.
    Portable,
}

impl InstructionSet {
    /// Every instruction set, the fastest first.
    pub const ALL: &[Self] = &[Self::Avx512, Self::Avx2, Self::Portable];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
        }
    }

    /// Those that this processor has, the fastest first. The portable one is always among them.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|set| set.kernel().is_some())
    }

    /// A decoder with working memory of its own, if this processor has the instructions.
    pub(super) fn kernel(self) -> Option<Box<dyn Kernel>> {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Avx512::detect().map(Decoder::boxed),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Avx2::detect().map(Decoder::boxed),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx512 | Self::Avx2 => None,
            Self::Portable => Some(Decoder::boxed(Portable)),
        }
    }
}
