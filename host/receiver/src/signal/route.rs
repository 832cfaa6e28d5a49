//! How a carrier's samples are had from the recording.

use goshawk_lte::{Bandwidth, SUBCARRIER_HZ};

use super::Tuning;

/// How much of a cell may lie beyond the recording's edge, as after a frequency error.
const OVERHANG: f64 = 0.02;
/// The share of the spacing by which a clock error may move the outermost subcarriers. They then
/// meet interference at -22 dB.
const MOST_SUBCARRIER_ERROR: f64 = 0.045;
/// A carrier is filtered once others leak this share of its power into its outermost subcarriers,
/// and until they leak less than the second.
const LEAKAGE: (f32, f32) = (0.01, 0.005);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Route {
    /// Symbols are transformed straight from the recording.
    Direct,
    /// The channeliser cuts out this band.
    Filtered { centre_hz: f64, bandwidth: Bandwidth },
}

impl Route {
    /// The route for a carrier that took `self` until now. `direct` is the recording's own tuning,
    /// unless its clock is too far off.
    pub(crate) fn updated(
        self,
        (frequency_hz, bandwidth): (f64, Bandwidth),
        direct: Option<Tuning>,
        leakage: f32,
    ) -> Self {
        let fits = |tuning: Tuning| {
            (bandwidth.subcarriers() + 1..=bandwidth.fft_size()).contains(&tuning.fft_size)
        };
        let most_leakage = if self == Self::Direct { LEAKAGE.0 } else { LEAKAGE.1 };
        match self {
            _ if direct.is_some_and(fits) && leakage < most_leakage => Self::Direct,
            Self::Filtered { centre_hz, bandwidth: old }
                if old == bandwidth && is_same_carrier(centre_hz, frequency_hz) =>
            {
                self
            }
            _ => Self::Filtered { centre_hz: frequency_hz, bandwidth },
        }
    }
}

/// Whether cells at these frequencies differ only by their oscillators and their Doppler shifts.
pub(crate) fn is_same_carrier(a_hz: f64, b_hz: f64) -> bool {
    (a_hz - b_hz).abs() < 12e3
}

/// Half the width of the subcarriers in use.
pub(crate) fn half_width_hz(bandwidth: Bandwidth) -> f64 {
    (bandwidth.subcarriers() + 1) as f64 * SUBCARRIER_HZ / 2.0
}

/// The widest bandwidth up to `most` that a recording holds at `frequency_hz`; 6 PRBs at least.
pub(crate) fn widest_held(most: Bandwidth, frequency_hz: f64, rate_hz: f64) -> Bandwidth {
    let is_held = |&bandwidth: &Bandwidth| {
        let (half_width, nyquist) = (half_width_hz(bandwidth), rate_hz / 2.0);
        bandwidth <= most
            && half_width < nyquist
            && frequency_hz.abs() + half_width * (1.0 - 2.0 * OVERHANG) < nyquist
    };
    Bandwidth::ALL.into_iter().rfind(is_held).unwrap_or(Bandwidth::Prb6)
}

/// Whether a clock that is off by `error_ppm` takes a cell's subcarriers too far from the FFT's bins.
pub(crate) fn needs_resampling(error_ppm: f64, bandwidth: Bandwidth) -> bool {
    error_ppm.abs() * 1e-6 * bandwidth.subcarriers() as f64 / 2.0 > MOST_SUBCARRIER_ERROR
}

#[cfg(test)]
mod tests {
    use super::*;

    const NATIVE: Tuning = Tuning { rate_hz: 7.68e6, ratio: 1.0, centre_hz: 0.0, fft_size: 512 };

    #[test]
    fn a_carrier_at_its_native_rate_is_filtered_only_while_others_leak_into_it() {
        let filtered = Route::Filtered { centre_hz: 0.0, bandwidth: Bandwidth::Prb25 };
        let mut route = Route::Direct;
        for (leakage, expected) in
            [(0.008, Route::Direct), (0.02, filtered), (0.008, filtered), (0.001, Route::Direct)]
        {
            route = route.updated((0.0, Bandwidth::Prb25), Some(NATIVE), leakage);
            assert_eq!(route, expected, "{leakage}");
        }
    }

    #[test]
    fn a_band_follows_its_carrier_only_after_a_long_drift() {
        let band = |centre_hz| Route::Filtered { centre_hz, bandwidth: Bandwidth::Prb6 };
        let after = |hz| band(1e6).updated((hz, Bandwidth::Prb6), Some(NATIVE), 0.0);
        assert_eq!([after(1.005e6), after(1.02e6)], [band(1e6), band(1.02e6)]);
    }
}
