//! From each candidate's soft bits to Viterbi inputs with a candidate in each lane.

use std::sync::OnceLock;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut, pod_read_unaligned};
use goshawk_lte::coding::circular_buffer_order;

use super::lanes::{BLOCK, Lanes, MAX_LANES, Totals, transpose, unroll};
use super::vector::Vector;
use crate::arithmetic::{Code, MAX_BLOCK_BITS, MAX_CANDIDATE_LEN};

/// The soft bits that a lane may read, whatever its own length.
pub(super) const WINDOW: usize = MAX_CANDIDATE_LEN;

/// How many sums can be added up in 16 bits: each holds at most 23 repeats of 128.
pub(super) const SUMS_PER_WORD: usize = 11;

pub(super) struct Dematcher<L: Lanes> {
    /// The circular buffer, as far as the longest candidate fills it.
    sums: Vec<L::Words>,
    filled: usize,
    energies: Totals,
    /// Stream `i` of step `t` is at `3 * t + i`.
    inputs: Vec<L::Bytes>,
}

impl<L: Lanes> Dematcher<L> {
    pub(super) fn new() -> Self {
        Self {
            sums: vec![Zeroable::zeroed(); 3 * MAX_BLOCK_BITS],
            filled: 0,
            energies: Totals::zeroed(),
            inputs: vec![Zeroable::zeroed(); 3 * MAX_BLOCK_BITS],
        }
    }

    #[inline(always)]
    pub(super) fn sums(&self) -> &[L::Words] {
        &self.sums[..self.filled]
    }

    #[inline(always)]
    pub(super) fn energies(&self) -> &Totals {
        &self.energies
    }

    #[inline(always)]
    pub(super) fn inputs(&self, code: Code) -> &[[L::Bytes; 3]] {
        &self.inputs.as_chunks().0[..code.block_bits]
    }

    #[inline(always)]
    pub(super) fn dematch(&mut self, lanes: L, vector: &Vector) {
        let code = vector.code();
        let spans = Spans::of(vector);
        self.fold(lanes, &spans, 3 * code.block_bits);
        let totals = if spans.longest > self.filled { self.totals(lanes) } else { self.energies };

        let mut gains = [L::Words::zeroed()];
        let each_lane = cast_slice_mut::<_, i16>(&mut gains).iter_mut().zip(&totals.0);
        for ((gain, &total), member) in each_lane.zip(vector.members) {
            *gain = Code { len: member.candidate.len.into(), ..code }.gain(total as u32);
        }
        self.quantise(lanes, code, gains[0]);
    }

    /// Adds the soft bits up round the circular buffer, and their magnitudes into the energies.
    #[inline(always)]
    fn fold(&mut self, lanes: L, spans: &Spans<L>, buffer_len: usize) {
        self.filled = spans.longest.min(buffer_len);
        let sums = &mut self.sums[..buffer_len];
        let mut energies = Totals::zeroed();
        let mut place = 0;
        for first in (0..spans.longest).step_by(BLOCK) {
            let columns = spans.columns(lanes, first);
            let columns = &columns[..BLOCK.min(spans.longest - first)];
            let (to_end, from_start) = columns.split_at(columns.len().min(buffer_len - place));
            let mut energy = L::Words::zeroed();
            if first < buffer_len {
                Self::combine::<false>(lanes, to_end, &mut sums[place..], &mut energy);
            } else {
                Self::combine::<true>(lanes, to_end, &mut sums[place..], &mut energy);
            }
            Self::combine::<true>(lanes, from_start, sums, &mut energy);
            energies.add::<L>(energy);
            place += BLOCK;
            if place >= buffer_len {
                place -= buffer_len;
            }
        }
        self.energies = energies;
    }

    /// Starts the `sums` with `columns`, or adds these if they are repeats.
    #[inline(always)]
    fn combine<const REPEATS: bool>(
        lanes: L,
        columns: &[L::Bytes],
        sums: &mut [L::Words],
        energy: &mut L::Words,
    ) {
        for (sum, &column) in sums.iter_mut().zip(columns) {
            let soft = lanes.widen(column);
            *energy = lanes.add_words(*energy, lanes.abs_words(soft));
            *sum = if REPEATS { lanes.add_words(*sum, soft) } else { soft };
        }
    }

    /// The summed magnitudes of the circular buffer.
    #[inline(always)]
    fn totals(&self, lanes: L) -> Totals {
        let mut totals = Totals::zeroed();
        for sums in self.sums().chunks(SUMS_PER_WORD) {
            let mut total = L::Words::zeroed();
            for &sum in sums {
                total = lanes.add_words(total, lanes.abs_words(sum));
            }
            totals.add::<L>(total);
        }
        totals
    }

    #[inline(always)]
    fn quantise(&mut self, lanes: L, code: Code, gains: L::Words) {
        let limit = code.limit() as i8;
        let (lowest, highest) = (lanes.splat(-limit), lanes.splat(limit));
        // The trellis of a two-stream code does not read the third.
        let streams = if code.has_two_streams() { 2 } else { 3 };
        let order = &buffer_order(code.block_bits)[..streams * code.block_bits];
        let (sent, punctured) = order.split_at(self.filled);
        let inputs = &mut self.inputs[..];
        for (&place, &sum) in sent.iter().zip(&self.sums) {
            let scaled = lanes.scale(sum, gains);
            inputs[usize::from(place)] = lanes.max(lowest, lanes.min(scaled, highest));
        }
        for &place in punctured {
            inputs[usize::from(place)] = Zeroable::zeroed();
        }
    }
}

/// Where each lane's soft bits are. Idle lanes read the first candidate's.
struct Spans<'a, L: Lanes> {
    windows: [&'a [[i8; BLOCK]; WINDOW / BLOCK]; MAX_LANES],
    lens: L::Words,
    shortest: usize,
    longest: usize,
}

impl<'a, L: Lanes> Spans<'a, L> {
    #[inline(always)]
    fn of(vector: &Vector<'a>) -> Self {
        let window = |start: u32| {
            let blocks = vector.soft_bits[start as usize..].as_chunks().0;
            blocks.first_chunk().expect("the soft bits are padded")
        };
        let first = vector.members[0].candidate;
        let mut windows = [window(first.start); MAX_LANES];
        let mut lens = [first.len; MAX_LANES];
        for ((place, len), member) in windows.iter_mut().zip(&mut lens).zip(vector.members) {
            (*place, *len) = (window(member.candidate.start), member.candidate.len);
        }
        let (mut shortest, mut longest) = (u16::MAX, 0);
        for &len in &lens[..L::COUNT] {
            (shortest, longest) = (shortest.min(len), longest.max(len));
        }
        let lens = pod_read_unaligned(cast_slice(&lens[..L::COUNT]));
        Self { windows, lens, shortest: shortest.into(), longest: longest.into() }
    }

    /// Soft bits `first` to `first + 15` of every lane. Before the end of the longest candidate,
    /// those past a lane's own end are zero.
    #[inline(always)]
    fn columns(&self, lanes: L, first: usize) -> [L::Bytes; BLOCK] {
        let mut rows = [L::Bytes::zeroed(); BLOCK];
        unroll!(ROW in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] {
            rows[ROW] = lanes.join(|block| self.windows[BLOCK * block + ROW][first / BLOCK]);
        });
        let mut columns = transpose(lanes, rows);
        if self.shortest < self.longest.min(first + BLOCK) {
            // The largest gain changes nothing, so this only saturates.
            let left = lanes.scale(
                lanes.add_words(self.lens, words::<L>(-(first as i16))),
                words::<L>(i16::MAX),
            );
            for (offset, column) in (0..).zip(&mut columns) {
                *column = lanes.keep(lanes.less(lanes.splat(offset), left), *column);
            }
        }
        columns
    }
}

/// `value` in every lane.
#[inline(always)]
fn words<L: Lanes>(value: i16) -> L::Words {
    pod_read_unaligned(cast_slice(&[value; MAX_LANES][..L::COUNT]))
}

/// [`circular_buffer_order`], worked out once for each size.
pub(super) fn buffer_order(block_bits: usize) -> &'static [u16] {
    static ORDERS: [OnceLock<Vec<u16>>; MAX_BLOCK_BITS + 1] =
        [const { OnceLock::new() }; MAX_BLOCK_BITS + 1];
    ORDERS[block_bits].get_or_init(|| circular_buffer_order(block_bits))
}
