//! What the power on its CCEs says that a place can hold.

use goshawk_lte::AggregationLevel;
use goshawk_lte::region::RES_PER_CCE;

use super::catalogue::Sizes;
use super::place::CceRun;
use crate::front_end::CcePower;

/// A place is given credit for this much more SNR than it shows, since its power is a mean of few
/// REs. The code stays far enough from capacity to allow for uneven interference.
const SNR_CREDIT: f32 = 0.15;
/// The quietest of many empty CCEs is below their mean by up to this factor.
const QUIETEST_OF_MANY: f32 = 1.3;
/// Not even a busy RNTI's DCI is accepted with less evidence than its payload and this.
const LEAST_SURPLUS_BITS: f32 = 10.0;

#[derive(Clone)]
pub(crate) struct Occupancy {
    /// As bits, the CCEs within 3 dB of the noise and 6 dB under the nominal power: too weak for
    /// levels 1 and 2.
    quiet: u128,
    /// Those within 3 dB of the noise and 12 dB under the nominal power: empty.
    silent: u128,
    /// Those on which something was sent.
    loaded: u128,
    /// Those whose load differs from that of the next, so that the two are hardly of one DCI.
    edges: u128,
    /// By CCE, how far its power exceeds the noise, over the noise.
    snrs: Vec<f32>,
}

impl Occupancy {
    pub(crate) fn of(powers: &[CcePower]) -> Self {
        // A neighbour's CRS on the same comb make the noise seem greater than it is on the CCEs.
        let quietest = powers.iter().map(|it| it.received).min().unwrap_or(0);
        let beyond_nominal = powers.iter().map(|it| it.received.saturating_sub(it.nominal)).max();
        let noise = (QUIETEST_OF_MANY * quietest as f32)
            .min(beyond_nominal.unwrap_or(0) as f32)
            .clamp(1.0, CcePower::NOISE as f32);
        let snrs = powers.iter().map(|it| it.received as f32 / noise - 1.0).collect();
        let under = |divisor: u32| {
            those(powers, |it| it.received < (2 * CcePower::NOISE).min(it.nominal / divisor))
        };
        let loaded = those(powers, |it| it.load().is_some());
        let loads: Vec<_> = powers.iter().map(load_of).collect();
        let steps: Vec<_> = loads.windows(2).map(|pair| differ(pair[0], pair[1])).collect();
        let edges = those(&steps, |&differs| differs) | 1 << steps.len();
        Self { quiet: under(4), silent: under(16), loaded, edges, snrs }
    }

    /// The set of places at which the powers suggest a DCI of this very `level`: they are even within
    /// them, or at level 1 unlike the other half of level 2. This only sets the order of the search.
    pub(super) fn suggested(&self, level: AggregationLevel) -> u128 {
        const EVEN_CCES: u128 = u128::MAX / 3;
        match level.cces() {
            1 => (self.edges & EVEN_CCES) * 3,
            cces => !(0..cces - 1).fold(0, |edges, cce| edges | self.edges >> cce),
        }
    }

    /// The set of places at `level` that have no CCE which is too weak for it.
    pub(super) fn powered(&self, level: AggregationLevel) -> u128 {
        !CceRun::meeting(level, self.too_weak(level))
    }

    /// The share of all CCEs that have power and are not among the `explained`.
    pub(crate) fn unexplained_share(&self, explained: u128) -> f32 {
        (self.loaded & !explained).count_ones() as f32 / self.snrs.len().max(1) as f32
    }

    /// Those of `sizes` that `place` can carry.
    pub(super) fn fitting(&self, place: CceRun, sizes: Sizes) -> Sizes {
        if sizes == Sizes::default() { sizes } else { sizes.up_to(self.most_bits(place)) }
    }

    /// The largest payload that `place` can carry, by the capacity of its REs.
    pub(super) fn most_bits(&self, place: CceRun) -> usize {
        if place.meets(self.too_weak(place.level)) {
            return 0;
        }
        let cces = place.level.cces();
        let snr = self.snrs[place.first()..][..cces].iter().sum::<f32>() / cces as f32;
        let bits_per_re = match snr.max(0.0) + SNR_CREDIT {
            3.0.. => 2.0,
            snr => (1.0 + snr).log2(),
        };
        (bits_per_re * (RES_PER_CCE * cces) as f32 - LEAST_SURPLUS_BITS) as usize
    }

    /// As bits, the CCEs that are too weak for a DCI at `level`.
    pub(super) fn too_weak(&self, level: AggregationLevel) -> u128 {
        if level <= AggregationLevel::L2 { self.quiet } else { self.silent }
    }
}

/// As bits. Narrow words are quicker to gather them in.
fn those<T>(items: &[T], is_one: impl Fn(&T) -> bool) -> u128 {
    let word =
        |items: &[T]| items.iter().rev().fold(0, |bits, it| bits << 1 | u64::from(is_one(it)));
    items.chunks(64).rev().fold(0, |bits, items| bits << 64 | u128::from(word(items)))
}

/// The load of a CCE, and its variance.
fn load_of(power: &CcePower) -> (f32, f32) {
    let (noise, per_nominal) = (CcePower::NOISE as f32, (power.nominal as f32 + 1.0).recip());
    let signal = power.received.saturating_sub(CcePower::NOISE) as f32;
    let variance = noise * (noise + 2.0 * signal) / RES_PER_CCE as f32;
    (signal * per_nominal, variance * per_nominal * per_nominal)
}

/// Whether two loads differ by more than the channel estimate errs, and than chance.
fn differ((a, a_variance): (f32, f32), (b, b_variance): (f32, f32)) -> bool {
    const TOLERANCE: f32 = 0.06;
    const DEVIATIONS: f32 = 2.5;
    (a - b).powi(2)
        > (TOLERANCE * a.max(b)).powi(2) + DEVIATIONS.powi(2) * (a_variance + b_variance)
}
