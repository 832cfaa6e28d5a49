//! The candidates that are decoded side by side.

use crate::arithmetic::Code;
use crate::{Candidate, Verdict};

/// A candidate in a lane.
#[derive(Clone, Copy, Debug, bytemuck::Zeroable)]
pub(super) struct Member {
    pub(super) candidate: Candidate,
    pub(super) index: u32,
}

/// Candidates of one payload size and one wrap, at least one and at most one for each lane.
pub(super) struct Vector<'a> {
    pub(super) members: &'a [Member],
    /// The soft bits of the whole batch, and zeros as far as any lane may read.
    pub(super) soft_bits: &'a [i8],
    /// A place for each member's verdict.
    pub(super) verdicts: &'a mut [Verdict],
}

impl Vector<'_> {
    /// The first member's code. The others differ from it in their length alone.
    #[inline(always)]
    pub(super) fn code(&self) -> Code {
        self.members[0].candidate.code()
    }
}
