//! From a PSS peak to cell identities, with frame structure, timing and frequency.

use std::array;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use goshawk_lte::{Bandwidth, Cell, CyclicPrefix, Duplex, Pci, Ports, SubframeTime, sync};
use num_complex::Complex32;

use super::pss::Peak;
use super::view::{View, sync_bins};
use crate::estimate::CellModel;
use crate::signal::{Clock, Fft, FftBuffers, Ofdm, place_in_symbol, vector, wrapped};

/// The score that noise reaches in one of about fifty tries of all identities and structures.
const LEAST_SCORE: f32 = 11.0;
/// Cells with one PSS and one timing that are told apart.
const MOST_IDENTITIES: usize = 4;
/// Timing is refined in steps of a symbol over this: 0.26 us.
const DELAY_BINS: usize = 256;
const SUBCARRIERS: usize = Bandwidth::Prb6.subcarriers();

type SyncValues = [Complex32; sync::LEN];

static PSS: LazyLock<[SyncValues; 3]> = LazyLock::new(|| [0, 1, 2].map(sync::pss));
/// By PCI, then by half frame; padded to whole vectors.
static SSS: LazyLock<Vec<[[Complex32; 64]; 2]>> = LazyLock::new(|| {
    let padded = |values: [f32; sync::LEN]| {
        array::from_fn(|index| values.get(index).map_or(Complex32::ZERO, Complex32::from))
    };
    (0..)
        .map_while(Pci::new)
        .map(|pci| [false, true].map(|half| padded(sync::sss(pci, half))))
        .collect()
});

/// What the synchronisation signals say. The frame number is not known yet, and the cell is
/// described as 6 PRBs with one port.
#[derive(Clone, Copy, Debug)]
pub(super) struct Identity {
    pub(super) cell: Cell,
    pub(super) clock: Clock,
    score: f32,
}

/// A PSS that repeats every half frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Beacon {
    pub(super) peak: Peak,
    /// Samples in a subframe.
    pub(super) period: f64,
}

impl Beacon {
    /// The clock on which this is the PSS of the half frame that starts at count 0.
    fn clock(self, duplex: Duplex, cp: CyclicPrefix) -> Clock {
        let frequency_hz = self.peak.frequency_hz;
        let clock = Clock {
            origin: 0.0,
            period: self.period,
            frequency_hz,
            epoch: SubframeTime::default(),
        };
        Clock {
            origin: self.peak.sample - clock.symbol_start(cp, 0, pss_symbol(duplex, cp)),
            ..clock
        }
    }
}

impl View<'_> {
    /// Refines the frequency of a peak on an unknown carrier.
    pub(super) fn tune(self, mut beacon: Beacon) -> Beacon {
        const STEP_HZ: f64 = 4000.0;
        let [below, at, above] = [-STEP_HZ, 0.0, STEP_HZ].map(|offset_hz| {
            let peak = Peak { frequency_hz: beacon.peak.frequency_hz + offset_hz, ..beacon.peak };
            f64::from(self.align(Beacon { peak, ..beacon }, &[0.0]).1.ln())
        });
        let vertex = 0.5 * (above - below) / (2.0 * at - below - above).max(1e-3);
        if vertex.is_finite() {
            beacon.peak.frequency_hz += STEP_HZ * vertex.clamp(-1.5, 1.5);
        }
        beacon
    }

    /// The timing and clock drift that collect the most PSS power, and that power.
    pub(super) fn align(self, beacon: Beacon, drifts_ppm: &[f64]) -> (Beacon, f32) {
        const REACH_BINS: i64 = 5;
        let (duplex, cp) = (Duplex::Fdd, CyclicPrefix::Normal);
        let ofdm = Ofdm::new(self.tuning, cp, beacon.clock(duplex, cp));
        let (inverse, mut buffers) = (Fft::inverse(DELAY_BINS), FftBuffers::default());
        let mut profile = |count: i64| {
            let channel = self.pss_channel(
                &ofdm,
                beacon.peak.sector,
                (count, pss_symbol(duplex, cp)),
                &mut buffers,
            );
            let delays = inverse.run(&mut buffers, |bins| {
                bins.fill(Complex32::ZERO);
                sync_bins()
                    .zip(channel)
                    .for_each(|(bin, value)| bins[wrapped(bin, DELAY_BINS)] = value);
            });
            (count, delays.iter().map(Complex32::norm_sqr).collect::<Vec<f32>>())
        };
        let profiles: Vec<_> = self.half_frames(ofdm.clock()).map(&mut profile).collect();

        let bin = ofdm.clock().samples(CyclicPrefix::SYMBOL_TS) / DELAY_BINS as f64;
        let tries = drifts_ppm.iter().flat_map(|&ppm| {
            // Under drift, a peak belongs to any one of the half frames that were summed for it.
            let reach = REACH_BINS + (10.0 * beacon.period * ppm.abs() * 1e-6 / bin) as i64;
            (-reach..=reach).map(move |delay| (ppm * 1e-6, delay))
        });
        let scored = tries.map(|(drift, delay)| {
            let at = |count: i64| {
                wrapped(
                    delay + (count as f64 * beacon.period * drift / bin).round() as i64,
                    DELAY_BINS,
                )
            };
            let power: f32 = profiles.iter().map(|(count, powers)| powers[at(*count)]).sum();
            let peak = Peak { sample: beacon.peak.sample + delay as f64 * bin, ..beacon.peak };
            // Among drifts that a short span cannot tell apart, the least wins.
            (
                Beacon { peak, period: beacon.period * (1.0 + drift) },
                power * (1.0 - 300.0 * drift.abs() as f32),
            )
        });
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((beacon, 0.0))
    }

    /// The identities whose SSS goes with `beacon`, likeliest first.
    pub(super) fn identify(self, beacon: Beacon) -> Vec<Identity> {
        let structures = [Duplex::Fdd, Duplex::Tdd]
            .map(|duplex| [CyclicPrefix::Normal, CyclicPrefix::Extended].map(|cp| (duplex, cp)));
        let mut identities: Vec<Identity> = structures
            .as_flattened()
            .iter()
            .flat_map(|&(duplex, cp)| self.identify_as(beacon, duplex, cp))
            .collect();
        identities.sort_by(|a, b| b.score.total_cmp(&a.score));
        identities.truncate(MOST_IDENTITIES);
        identities
    }

    fn identify_as(self, beacon: Beacon, duplex: Duplex, cp: CyclicPrefix) -> Vec<Identity> {
        let ofdm = Ofdm::new(self.tuning, cp, beacon.clock(duplex, cp));
        let (clock, mut buffers) = (*ofdm.clock(), FftBuffers::default());
        let (pss, sss) = (pss_symbol(duplex, cp), sync::sss_symbol(duplex, cp) as i32);

        // The SSS times the conjugate of the PSS's channel, summed over the even and the odd half frames.
        let mut sums = [[Complex32::ZERO; 64]; 2];
        for count in self.half_frames(&clock) {
            let channel =
                smoothed(self.pss_channel(&ofdm, beacon.peak.sector, (count, pss), &mut buffers));
            let received = self.receive(&ofdm, (count, sss), &mut buffers);
            for (index, sum) in sums[wrapped(count / 5, 2)][..sync::LEN].iter_mut().enumerate() {
                *sum += received[index] * channel[index].conj();
            }
        }
        let energy = vector::energy(sums.as_flattened());
        let spacing_s =
            (clock.symbol_start(cp, 0, pss) - clock.symbol_start(cp, 0, sss)) / self.tuning.rate_hz;

        let mut identities = Vec::new();
        for pci in (beacon.peak.sector as u16..).step_by(3).map_while(Pci::new) {
            let halves = &SSS[usize::from(pci.get())];
            for first_half in 0..2 {
                let total = vector::correlate(&sums[first_half], &halves[0])
                    + vector::correlate(&sums[1 - first_half], &halves[1]);
                let score = total.norm_sqr() / energy;
                if score > LEAST_SCORE {
                    let frequency_hz =
                        clock.frequency_hz - f64::from(total.arg()) / (TAU * spacing_s);
                    identities.push(Identity {
                        cell: Cell { duplex, cp, ..Cell::fdd(pci, Bandwidth::Prb6, Ports::One) },
                        clock: Clock {
                            frequency_hz,
                            epoch: clock.epoch.after(5 * first_half as i64),
                            ..clock
                        },
                        score,
                    });
                }
            }
        }
        identities
    }

    /// The counts of the subframes 0 and 5 whose synchronisation signals may lie in the span.
    fn half_frames(self, clock: &Clock) -> impl Iterator<Item = i64> + use<> {
        clock.touched_subframes(self.span).filter(|count| count % 5 == 0)
    }

    fn receive(self, ofdm: &Ofdm, symbol: (i64, i32), buffers: &mut FftBuffers) -> SyncValues {
        let mut res = [Complex32::ZERO; SUBCARRIERS];
        ofdm.demodulate(symbol, |first, out| self.baseband.fill(first, 0, out), buffers, &mut res);
        array::from_fn(|index| {
            res[place_in_symbol(sync::first_subcarrier(Bandwidth::Prb6) + index, SUBCARRIERS)]
        })
    }

    fn pss_channel(
        self,
        ofdm: &Ofdm,
        sector: usize,
        symbol: (i64, i32),
        buffers: &mut FftBuffers,
    ) -> SyncValues {
        let received = self.receive(ofdm, symbol, buffers);
        array::from_fn(|index| received[index] * PSS[sector][index].conj())
    }
}

/// Where the PSS of a synchronous neighbour would be from `sample` on. It can drown in `known`'s.
pub(super) fn synchronous_peaks(known: &CellModel, sample: i64) -> [Peak; 3] {
    let (cell, clock) = (known.cell, &known.clock);
    let first = clock.first_from(sample as f64);
    let half_frame = first + (5 - clock.time(first).subframe() as i64 % 5) % 5;
    let sample = clock.symbol_start(cell.cp, half_frame, pss_symbol(cell.duplex, cell.cp));
    [0, 1, 2].map(|sector| Peak { frequency_hz: clock.frequency_hz, sector, sample, contrast: 0.0 })
}

/// The PSS's symbol, counted from the start of its half frame.
fn pss_symbol(duplex: Duplex, cp: CyclicPrefix) -> i32 {
    let (subframe, symbol) = sync::pss_place(duplex, cp);
    (subframe * cp.symbols_per_subframe() + symbol) as i32
}

fn smoothed(values: SyncValues) -> SyncValues {
    const REACH: usize = 6;
    array::from_fn(|index| {
        values[index.saturating_sub(REACH)..sync::LEN.min(index + REACH + 1)].iter().sum()
    })
}
