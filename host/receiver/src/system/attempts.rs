//! The attempts at one kind of block: its soft bits so far, and when to try again.

use goshawk_lte::dl_sch::SoftBuffer;
use goshawk_lte::pdsch::Assignment;

/// After so many failures in a row there is a pause, and then after every so many more.
const FAILURES_BEFORE_PAUSE: (u32, u32) = (8, 4);
/// A pause doubles from the first of these to the second.
const PAUSE_MS: (i64, i64) = (1000, 8000);
/// Soft bits are dropped after so many transmissions, since the block may have changed.
const MOST_COMBINED: usize = 16;
/// A block is seldom sent in more than one size, but a ghost DCI must not displace the real one.
const MOST_SIZES: usize = 3;

#[derive(Default)]
pub(super) struct Attempts {
    /// No transmission is wanted before this millisecond.
    pub(super) due_ms: i64,
    /// The block as it was last read.
    pub(super) block: Option<Vec<u8>>,
    failures: u32,
    /// Each with its size and its number of transmissions, the latest last.
    buffers: Vec<(usize, usize, SoftBuffer)>,
}

impl Attempts {
    /// Decodes a transmission by itself, and else with the earlier ones if it `may_repeat` them.
    pub(super) fn decode(
        &mut self,
        (assignment, soft_bits): (&Assignment, &[f32]),
        may_repeat: bool,
        now_ms: i64,
    ) -> Option<Vec<u8>> {
        let mut alone = SoftBuffer::new(assignment.tbs)?;
        alone.add(soft_bits, assignment.rv);
        let combined = |alone| self.combine(alone, assignment, soft_bits);
        let block = alone.decode().or_else(|| may_repeat.then_some(alone).and_then(combined));
        if block.is_some() {
            *self = Self { block: block.clone(), ..Self::default() };
        } else {
            self.note_failure(now_ms);
        }
        block
    }

    fn combine(
        &mut self,
        alone: SoftBuffer,
        assignment: &Assignment,
        soft_bits: &[f32],
    ) -> Option<Vec<u8>> {
        let Some(index) = self.buffers.iter().position(|&(tbs, ..)| tbs == assignment.tbs) else {
            self.buffers.drain(..self.buffers.len().saturating_sub(MOST_SIZES - 1));
            self.buffers.push((assignment.tbs, 1, alone));
            return None;
        };
        let (tbs, earlier, mut buffer) = self.buffers.remove(index);
        buffer.add(soft_bits, assignment.rv);
        let block = buffer.decode();
        self.buffers.extend((earlier + 1 < MOST_COMBINED).then_some((tbs, earlier + 1, buffer)));
        block
    }

    fn note_failure(&mut self, now_ms: i64) {
        let (first, further) = FAILURES_BEFORE_PAUSE;
        self.failures = self.failures.saturating_add(1);
        if let Some(beyond) = self.failures.checked_sub(first).filter(|it| it % further == 0) {
            self.due_ms = now_ms + (PAUSE_MS.0 << (beyond / further).min(16)).min(PAUSE_MS.1);
        }
    }
}
