//! OFDM demodulation at any fractional timing, and its inverse.
//!
//! A symbol is stored by comb offset: first subcarriers 0, 6, 12, ..., then 1, 7, 13, ... The CRS
//! of a port are then one row, and all later stages work element by element along rows. The RE
//! maps absorb this order, so nothing is ever interleaved again.

use std::ops::Range;

use goshawk_lte::{Bandwidth, CyclicPrefix, crs};
use num_complex::Complex32;

use super::{Clock, Fft, FftBuffers, Tuning, phasor, vector, wrapped};

/// Rows in a stored symbol.
pub(crate) const COMB_OFFSETS: usize = crs::SPACING;
/// The length of the longest row.
pub(crate) const MOST_GROUPS: usize = Bandwidth::Prb100.subcarriers() / COMB_OFFSETS;

/// Within 1.5 us and 150 Hz, treating two cells as synchronous errs by less than -35 dB.
const SYNCHRONOUS_TS: usize = 46;
const SYNCHRONOUS_HZ: f64 = 150.0;

/// Where `subcarrier` is stored in a symbol of `subcarriers`.
#[inline]
pub(crate) const fn place_in_symbol(subcarrier: usize, subcarriers: usize) -> usize {
    subcarrier % COMB_OFFSETS * (subcarriers / COMB_OFFSETS) + subcarrier / COMB_OFFSETS
}

/// The rows of two symbols on one carrier, as far as both have subcarriers.
pub(crate) fn common_rows<'a, T>(
    own: &'a mut [T],
    other: &'a [T],
) -> impl Iterator<Item = (&'a mut [T], &'a [T])> {
    let (own_groups, other_groups) = (own.len() / COMB_OFFSETS, other.len() / COMB_OFFSETS);
    let groups = own_groups.min(other_groups);
    own.chunks_exact_mut(own_groups).zip(other.chunks_exact(other_groups)).map(
        move |(own, other)| {
            (
                &mut own[(own_groups - groups) / 2..][..groups],
                &other[(other_groups - groups) / 2..][..groups],
            )
        },
    )
}

/// Transforms the symbols of one cell.
#[derive(Clone)]
pub(crate) struct Ofdm {
    tuning: Tuning,
    cp: CyclicPrefix,
    clock: Clock,
    forward: Fft,
    /// Removes what the baseband has left of the carrier's offset.
    mixer: Vec<Complex32>,
}

/// Where a symbol's FFT window lies, and the phases that follow from that.
pub(crate) struct Placement {
    /// The baseband index of the window's first sample.
    pub(crate) first: i64,
    /// Baseband samples from there to the end of the prefix.
    pub(crate) lead: f64,
    /// The carrier's phase at the first sample, in turns since the start of the subframe.
    pub(crate) carrier_turns: f64,
}

/// The phases by which a symbol differs between the grids of two synchronous cells.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shift {
    pub(crate) turns: f64,
    pub(crate) turns_per_subcarrier: f64,
}

impl Shift {
    /// Adds `gain` times the other cell's symbol `res` to `out`, where both have subcarriers.
    pub(crate) fn add(self, out: &mut [Complex32], res: &[Complex32], gain: f32) {
        let (groups, step) = (out.len().min(res.len()) / COMB_OFFSETS, self.turns_per_subcarrier);
        let mut ramp = [Complex32::ONE; MOST_GROUPS];
        let lowest = self.turns - step * (COMB_OFFSETS * groups / 2) as f64;
        vector::rotate(&mut ramp[..groups], phasor(lowest), step * COMB_OFFSETS as f64);
        // The subcarrier at the centre is not stored.
        let (next, mut factor) = (phasor(step), Complex32::from(gain));
        ramp[groups / 2..groups].iter_mut().for_each(|value| *value *= next);
        for (out, row) in common_rows(out, res) {
            vector::add_product(out, row, &ramp[..groups], factor);
            factor *= next;
        }
    }
}

impl Ofdm {
    pub(crate) fn new(tuning: Tuning, cp: CyclicPrefix, clock: Clock) -> Self {
        let turns = (tuning.centre_hz - clock.frequency_hz) / (tuning.rate_hz * tuning.ratio);
        let mixer = vector::tone(turns, tuning.fft_size);
        Self { tuning, cp, clock, forward: Fft::forward(tuning.fft_size), mixer }
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.clock
    }

    pub(crate) fn tuning(&self) -> Tuning {
        self.tuning
    }

    /// The central `out.len()` subcarriers of `symbol` of subframe `count`, by comb offset.
    /// Phases are continuous among the symbols of one `count`. `fill` gives the samples from a
    /// baseband index on.
    pub(crate) fn demodulate(
        &self,
        (count, symbol): (i64, i32),
        fill: impl FnOnce(i64, &mut [Complex32]),
        buffers: &mut FftBuffers,
        out: &mut [Complex32],
    ) {
        let placement = self.place(count, symbol);
        let bins = self.forward.run(buffers, |samples| {
            fill(placement.first, samples);
            vector::multiply(samples, &self.mixer);
        });
        let (size, half) = (bins.len(), out.len() / 2);
        let (row, ramp) = (out.len() / COMB_OFFSETS, placement.lead / size as f64);
        for (first_bin, first_group) in [(-(half as i64), 0), (1, row / 2)] {
            let bins = &mut bins[wrapped(first_bin, size)..][..half];
            let start = phasor(ramp * first_bin as f64 - placement.carrier_turns) / size as f32;
            vector::rotate(bins, start, ramp);
            let groups = bins.as_chunks::<COMB_OFFSETS>().0;
            for (offset, out) in out.chunks_exact_mut(row).enumerate() {
                out[first_group..]
                    .iter_mut()
                    .zip(groups)
                    .for_each(|(out, group)| *out = group[offset]);
            }
        }
    }

    /// The inverse of [`Self::demodulate`]: takes the symbol with its prefix out of `samples`, as
    /// far as they hold it. Their first has the baseband index `first_sample`.
    pub(crate) fn subtract_in_time(
        &self,
        res: &[Complex32],
        (count, symbol): (i64, i32),
        buffers: &mut FftBuffers,
        first_sample: i64,
        samples: &mut [Complex32],
    ) {
        let size = self.tuning.fft_size;
        let (window, extent) = (self.place(count, symbol), self.extent(count, symbol));
        let held =
            extent.start.max(first_sample)..extent.end.min(first_sample + samples.len() as i64);
        if held.is_empty() {
            return;
        }
        let begin = (held.start - window.first) as f64;

        // The forward transform of the conjugate is the conjugate of the inverse transform.
        let (half, ramp) = (res.len() / 2, (window.lead - begin) / size as f64);
        let conjugate = self.forward.run(buffers, |bins| {
            bins.fill(Complex32::ZERO);
            for (first_bin, first_subcarrier) in [(-(half as i64), 0), (1, half)] {
                let bins = &mut bins[wrapped(first_bin, size)..][..half];
                for (subcarrier, bin) in (first_subcarrier..).zip(bins.iter_mut()) {
                    *bin = res[place_in_symbol(subcarrier, res.len())].conj();
                }
                vector::rotate(bins, phasor(ramp * first_bin as f64), ramp);
            }
        });
        let out =
            &mut samples[(held.start - first_sample) as usize..(held.end - first_sample) as usize];
        conjugate
            .iter_mut()
            .zip(&self.mixer)
            .for_each(|(value, mixer)| *value = (*value * mixer).conj());
        for (turn, out) in out.chunks_mut(size).enumerate() {
            let elapsed = begin + (turn * size) as f64;
            vector::subtract(
                out,
                conjugate,
                phasor(window.carrier_turns + elapsed * self.turns_per_sample()),
            );
        }
    }

    /// The baseband indices of a symbol with its prefix.
    pub(crate) fn extent(&self, count: i64, symbol: i32) -> Range<i64> {
        let start = self.symbol_start(count, symbol);
        let prefix = self.baseband_samples(self.cp.prefix_ts(Clock::locate(self.cp, symbol).1));
        (start - prefix).ceil() as i64..(start + self.tuning.fft_size as f64).ceil() as i64
    }

    /// The baseband indices that [`Self::demodulate`] reads for a symbol.
    pub(crate) fn fft_window(&self, count: i64, symbol: i32) -> Range<i64> {
        let first = self.place(count, symbol).first;
        first..first + self.tuning.fft_size as i64
    }

    /// How a symbol of `other`, which has the same tuning, looks in one of this cell's. `None`
    /// unless they are so close in time and frequency that its subcarriers stay apart.
    pub(crate) fn shift_from(
        &self,
        own: (i64, i32),
        other: &Self,
        others: (i64, i32),
    ) -> Option<Shift> {
        let start = self.symbol_start(own.0, own.1);
        let delay = start - other.symbol_start(others.0, others.1);
        let middle = start + self.tuning.fft_size as f64 / 2.0;
        let is_near = self.cp == other.cp
            && delay.abs() < self.baseband_samples(SYNCHRONOUS_TS)
            && (self.clock.frequency_hz - other.clock.frequency_hz).abs() < SYNCHRONOUS_HZ;
        is_near.then(|| Shift {
            turns: other.carrier_turns(others.0, middle) - self.carrier_turns(own.0, middle),
            turns_per_subcarrier: delay / self.tuning.fft_size as f64,
        })
    }

    /// Whether the subframes of `other` lie side by side with this cell's, around `count`.
    pub(crate) fn is_synchronous_with(&self, other: &Self, count: i64) -> bool {
        let nearest = other.clock.first_from(self.clock.start(count) - other.clock.period / 2.0);
        self.shift_from((count, 0), other, (nearest, 0)).is_some()
    }

    /// The clock follows the centroid of the echoes, so the window starts in mid-prefix.
    pub(crate) fn place(&self, count: i64, symbol: i32) -> Placement {
        let start = self.symbol_start(count, symbol);
        let first = (start - self.baseband_samples(self.cp.prefix_ts(1) / 2)).round();
        Placement {
            first: first as i64,
            lead: start - first,
            carrier_turns: self.carrier_turns(count, first),
        }
    }

    fn symbol_start(&self, count: i64, symbol: i32) -> f64 {
        self.clock.symbol_start(self.cp, count, symbol) * self.tuning.ratio
    }

    /// The carrier's phase at a baseband `index`, since the start of subframe `count`.
    fn carrier_turns(&self, count: i64, index: f64) -> f64 {
        (index - self.clock.start(count) * self.tuning.ratio) * self.turns_per_sample()
    }

    fn baseband_samples(&self, ts: usize) -> f64 {
        self.clock.samples(ts) * self.tuning.ratio
    }

    /// Of what the baseband has left of the carrier's offset.
    pub(crate) fn turns_per_sample(&self) -> f64 {
        (self.clock.frequency_hz - self.tuning.centre_hz)
            / (self.tuning.rate_hz * self.tuning.ratio)
    }
}
