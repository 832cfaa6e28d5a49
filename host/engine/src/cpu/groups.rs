//! Sorts candidates into groups that can share a vector.

use std::{iter, mem};

use bytemuck::Zeroable;

use super::judge::UNREPORTED;
use super::vector::{Member, Vector};
use crate::arithmetic::{MAX_PAYLOAD_BITS, MAX_WRAP};
use crate::{Candidate, Verdict};

/// The classes of one payload size. The first two are groups of their own, the two-stream codes
/// of each wrap. The rest are one group in order of length, since a vector reads as many soft bits
/// as its longest candidate has.
const CLASSES: usize = 8;

#[derive(Default)]
pub(super) struct Groups {
    /// Where each class of each size ends among the members.
    ends: Vec<u32>,
    /// For each candidate, its place among the members.
    places: Vec<u32>,
    members: Vec<Member>,
    verdicts: Vec<Verdict>,
}

impl Groups {
    /// Sorts `candidates`, the first of which has index `first` in its batch, by counting.
    pub(super) fn sort(&mut self, candidates: &[Candidate], first: usize) {
        self.places.clear();
        self.places.extend(candidates.iter().map(|&candidate| class(candidate)));
        let largest = self.places.iter().max().map_or(0, |&class| class as usize + 1);
        self.ends.clear();
        self.ends.reserve(MAX_PAYLOAD_BITS * CLASSES);
        self.ends.resize(largest.next_multiple_of(CLASSES), 0);
        let ends = &mut self.ends[..];
        for &class in &self.places {
            ends[class as usize] += 1;
        }
        let mut start = 0;
        for count in ends.iter_mut() {
            start += mem::replace(count, start);
        }

        if self.members.len() < candidates.len() {
            self.members.resize(candidates.len(), Member::zeroed());
            self.verdicts.resize(candidates.len(), Verdict::default());
        }
        let members = &mut self.members[..];
        for ((index, &candidate), place) in (first as u32..).zip(candidates).zip(&mut self.places) {
            let end = &mut ends[*place as usize];
            members[*end as usize] = Member { candidate, index };
            *place = *end;
            *end += 1;
        }
    }

    /// Cuts the groups into vectors of at most `lanes` candidates. The largest sizes come first,
    /// so that threads finish together.
    pub(super) fn vectors<'a>(
        &'a mut self,
        lanes: usize,
        soft_bits: &'a [i8],
    ) -> impl Iterator<Item = Vector<'a>> + Send {
        let count = self.places.len();
        let (mut members, mut verdicts) = (&self.members[..count], &mut self.verdicts[..count]);
        let sizes = self.ends.as_chunks::<CLASSES>().0.iter().rev();
        let bounds = sizes.flat_map(|ends| [ends[CLASSES - 1], ends[1], ends[0]]).chain([0]);
        let mut starts = bounds.map(|start| start as usize).peekable();
        iter::from_fn(move || {
            while starts.next_if_eq(&members.len()).is_some() {}
            let rest = members.len().saturating_sub(lanes).max(*starts.peek()?);
            let members = members.split_off(rest..)?;
            Some(Vector { members, soft_bits, verdicts: verdicts.split_off_mut(rest..)? })
        })
    }

    /// Appends the verdicts that are reported, in the order of the candidates.
    pub(super) fn report(&self, reported: &mut Vec<Verdict>) {
        let in_order = self.places.iter().map(|&place| &self.verdicts[place as usize]);
        reported.extend(in_order.filter(|verdict| verdict.candidate != UNREPORTED));
    }
}

#[inline]
fn class(candidate: Candidate) -> u32 {
    let code = candidate.code();
    let longer_than = |len| u32::from(candidate.len > len);
    let class = if code.has_two_streams() {
        u32::from(code.wrap() < MAX_WRAP)
    } else {
        2 + longer_than(72) + longer_than(144) + longer_than(288) + longer_than(576)
    };
    (u32::from(candidate.payload_bits) - 1) * CLASSES as u32 + class
}
