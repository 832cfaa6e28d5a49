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
        let pairs = powers.windows(2).rev();
        let edges = pairs.fold(1, |cces, pair| cces << 1 | u128::from(differ(&pair[0], &pair[1])));
        Self { quiet: under(4), silent: under(16), loaded, edges, snrs }
    }

    /// Whether the powers suggest a DCI of this very level: they are even within `place`, or at
    /// level 1 unlike the other half of level 2. This only sets the order of the search.
    pub(super) fn suggests(&self, place: CceRun) -> bool {
        match place.level.cces() {
            1 => self.edges >> (place.first() & !1) & 1 == 1,
            cces => (self.edges >> place.first()) as u32 & ((1 << (cces - 1)) - 1) == 0,
        }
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
        let too_weak = if place.level <= AggregationLevel::L2 { self.quiet } else { self.silent };
        if place.meets(too_weak) {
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

    /// Whether one of the CCEs of `place` is too weak for a DCI at level 1.
    pub(super) fn is_quiet(&self, place: CceRun) -> bool {
        place.meets(self.quiet)
    }
}

/// As bits.
fn those(powers: &[CcePower], is_one: impl Fn(&CcePower) -> bool) -> u128 {
    powers.iter().rev().fold(0, |cces, power| cces << 1 | u128::from(is_one(power)))
}

/// Whether two loads differ by more than the channel estimate errs, and than chance.
fn differ(a: &CcePower, b: &CcePower) -> bool {
    const TOLERANCE: f32 = 0.06;
    const DEVIATIONS: f32 = 2.5;
    let [(a, a_variance), (b, b_variance)] = [a, b].map(|it| {
        let (noise, per_nominal) = (CcePower::NOISE as f32, (it.nominal as f32 + 1.0).recip());
        let signal = it.received.saturating_sub(CcePower::NOISE) as f32;
        let variance = noise * (noise + 2.0 * signal) / RES_PER_CCE as f32;
        (signal * per_nominal, variance * per_nominal * per_nominal)
    });
    (a - b).powi(2)
        > (TOLERANCE * a.max(b)).powi(2) + DEVIATIONS.powi(2) * (a_variance + b_variance)
}
