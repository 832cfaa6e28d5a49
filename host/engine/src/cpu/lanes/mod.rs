//! The few vector operations that the decoder needs, once for each instruction set.
//!
//! Code that is generic over [`Lanes`] must be inlined into [`Lanes::vectorize`], or it is
//! compiled without the instruction set. So it is `#[inline(always)]`, and loops where it could
//! pass a closure.

/// Defines operations on bytes that are one x86 instruction each.
#[cfg(target_arch = "x86_64")]
macro_rules! bytewise {
    ($extension:ident; $($name:ident: $instruction:ident),*) => {$(
        #[inline(always)]
        fn $name(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
            self.0.$extension.$instruction(a, b)
        }
    )*};
}

/// Defines operations on words that are one x86 instruction for each half.
#[cfg(target_arch = "x86_64")]
macro_rules! wordwise {
    ($extension:ident; $($name:ident: $instruction:ident),*) => {$(
        #[inline(always)]
        fn $name(self, a: Self::Words, b: Self::Words) -> Self::Words {
            [self.0.$extension.$instruction(a[0], b[0]), self.0.$extension.$instruction(a[1], b[1])]
        }
    )*};
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod operations;
mod portable;

#[cfg(target_arch = "x86_64")]
pub(super) use self::{avx2::Avx2, avx512::Avx512};
pub(super) use operations::{BLOCK, Lanes, MAX_LANES, Totals, transpose, unroll};
pub(super) use portable::Portable;
