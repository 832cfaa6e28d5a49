//! OFDM demodulation at any fractional timing, and its inverse.
//!
//! A symbol is stored by phase: first subcarriers 0, 6, 12, ..., then 1, 7, 13, ... The CRS of a
//! port are then one row, and all later stages work element by element along rows. The RE maps
//! absorb this order, so nothing is ever interleaved again.

use goshawk_lte::{CyclicPrefix, crs};
use num_complex::Complex32;

use super::{Baseband, Clock, Fft, FftBuffers, Tuning, phasor, vector, wrapped};

/// Rows in a stored symbol.
pub(crate) const PHASES: usize = crs::SPACING;

/// Where `subcarrier` is stored in a symbol of `subcarriers`.
#[inline]
pub(crate) const fn place_in_symbol(subcarrier: usize, subcarriers: usize) -> usize {
    subcarrier % PHASES * (subcarriers / PHASES) + subcarrier / PHASES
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
struct Placement {
    /// The baseband index of the window's first sample.
    first: i64,
    /// Baseband samples from there to the end of the prefix.
    lead: f64,
    /// The carrier's phase at the first sample, in turns since the start of the subframe.
    carrier_turns: f64,
}

impl Ofdm {
    pub(crate) fn new(tuning: Tuning, cp: CyclicPrefix, clock: Clock) -> Self {
        let mut ofdm =
            Self { tuning, cp, clock, forward: Fft::forward(tuning.fft_size), mixer: Vec::new() };
        ofdm.set_clock(clock);
        ofdm
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.clock
    }

    pub(crate) fn tuning(&self) -> Tuning {
        self.tuning
    }

    pub(crate) fn set_clock(&mut self, clock: Clock) {
        self.clock = clock;
        self.mixer = vector::tone(-self.turns_per_sample(), self.tuning.fft_size);
    }

    /// The central `out.len()` subcarriers of `symbol` of subframe `count`, stored by phase.
    /// Phases are continuous among the symbols of one `count`.
    pub(crate) fn demodulate(
        &self,
        baseband: &dyn Baseband,
        (count, symbol): (i64, i32),
        antenna: usize,
        buffers: &mut FftBuffers,
        out: &mut [Complex32],
    ) {
        let placement = self.place(count, symbol);
        let bins = self.forward.run(buffers, |samples| {
            baseband.fill(placement.first, antenna, samples);
            vector::multiply(samples, &self.mixer);
        });
        let (size, half) = (bins.len(), out.len() / 2);
        let (row, ramp) = (out.len() / PHASES, placement.lead / size as f64);
        for (first_bin, first_group) in [(-(half as i64), 0), (1, row / 2)] {
            let bins = &mut bins[wrapped(first_bin, size)..][..half];
            let start = phasor(ramp * first_bin as f64 - placement.carrier_turns) / size as f32;
            vector::rotate(bins, start, ramp);
            let groups = bins.as_chunks::<PHASES>().0;
            for (phase, out) in out.chunks_exact_mut(row).enumerate() {
                out[first_group..]
                    .iter_mut()
                    .zip(groups)
                    .for_each(|(out, group)| *out = group[phase]);
            }
        }
    }

    /// The inverse of [`Self::demodulate`]: adds the symbol with its prefix to `samples`, whose
    /// first has the baseband index `first_sample`.
    pub(crate) fn modulate(
        &self,
        res: &[Complex32],
        (count, symbol): (i64, i32),
        buffers: &mut FftBuffers,
        first_sample: i64,
        samples: &mut [Complex32],
    ) {
        let size = self.tuning.fft_size;
        let prefix = self.baseband_samples(self.cp.prefix_ts(Clock::locate(self.cp, symbol).1));
        let window = self.place(count, symbol);
        let begin = (window.lead - prefix).ceil();
        let len = ((window.lead + size as f64).ceil() - begin) as usize;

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
        let mut carrier = phasor(window.carrier_turns + begin * self.turns_per_sample());
        let step = phasor(self.turns_per_sample());
        let offset = (window.first + begin as i64 - first_sample) as usize;
        for (sample, value) in samples[offset..][..len].iter_mut().zip(conjugate.iter().cycle()) {
            *sample += value.conj() * carrier;
            carrier *= step;
        }
    }

    /// The clock follows the centroid of the echoes, so the window starts in mid-prefix.
    fn place(&self, count: i64, symbol: i32) -> Placement {
        let start = self.clock.symbol_start(self.cp, count, symbol) * self.tuning.ratio;
        let first = (start - self.baseband_samples(self.cp.prefix_ts(1) / 2)).round();
        let elapsed = first - self.clock.start(count) * self.tuning.ratio;
        Placement {
            first: first as i64,
            lead: start - first,
            carrier_turns: elapsed * self.turns_per_sample(),
        }
    }

    fn baseband_samples(&self, ts: usize) -> f64 {
        self.clock.samples(ts) * self.tuning.ratio
    }

    fn turns_per_sample(&self) -> f64 {
        (self.clock.frequency_hz - self.tuning.centre_hz)
            / (self.tuning.rate_hz * self.tuning.ratio)
    }
}
