//! An RNTI's latest DCIs, with which the next is compared.

use goshawk_lte::{Payload, SubframeTime};

const CAPACITY: usize = 16;

/// A ring. It is laid out to take few cache lines, since most are cold when the next DCI comes.
#[derive(Clone, Default)]
pub(super) struct Recent {
    /// The time and the size of each.
    labels: [(SubframeTime, u8); CAPACITY],
    bits: [u128; CAPACITY],
    pushed: usize,
}

impl Recent {
    pub(super) fn push(&mut self, time: SubframeTime, payload: Payload) {
        let slot = self.pushed % CAPACITY;
        (self.labels[slot], self.bits[slot]) =
            ((time, payload.len() as u8), payload.left_aligned());
        self.pushed += 1;
    }

    /// The newest first.
    pub(super) fn iter(&self) -> impl Iterator<Item = (SubframeTime, Payload)> {
        (self.pushed.saturating_sub(CAPACITY)..self.pushed).rev().map(|index| {
            let (time, len) = self.labels[index % CAPACITY];
            (time, Payload::from_left_aligned(self.bits[index % CAPACITY], len.into()))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_come_first_and_the_oldest_go() {
        let dci = |n: usize| {
            (SubframeTime::default().after(n as i64), Payload::from_left_aligned(u128::MAX, n))
        };
        let mut recent = Recent::default();
        for count in 1..40 {
            recent.push(dci(count).0, dci(count).1);
            assert!(recent.iter().eq((1..=count).rev().take(CAPACITY).map(dci)));
        }
    }
}
