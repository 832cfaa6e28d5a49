//! The propagation conditions of 36.101 Annex B.2, and the Rayleigh processes behind them.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};
use rand::Rng;
use rand::rngs::SmallRng;

use super::ofdm::narrow;

/// A multipath channel with the classical Doppler spectrum.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fading {
    /// Delays and powers of the taps.
    pub profile: Profile,
    /// The maximum Doppler frequency, up to 1000 Hz.
    pub doppler_hz: f64,
    /// How alike the antennas fade.
    pub correlation: Correlation,
    /// Draws an independent channel after every so many subframes.
    pub redraw_subframes: Option<usize>,
}

impl Fading {
    /// A channel with low correlation that is never redrawn.
    pub const fn new(profile: Profile, doppler_hz: f64) -> Self {
        Self { profile, doppler_hz, correlation: Correlation::Low, redraw_subframes: None }
    }
}

/// A delay profile (36.101 B.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// Extended Pedestrian A.
    Epa,
    /// Extended Vehicular A.
    Eva,
    /// Extended Typical Urban.
    Etu,
}

/// One echo.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tap {
    pub(super) delay_s: f64,
    pub(super) power: f64,
}

impl Profile {
    /// "EPA", "EVA" or "ETU".
    pub const fn name(self) -> &'static str {
        ["EPA", "EVA", "ETU"][self as usize]
    }

    /// The taps, earliest first, with a total power of 1.
    pub(super) fn taps(self) -> Vec<Tap> {
        let (delays_ns, powers_db): (&[u16], &[f64]) = match self {
            Self::Epa => {
                (&[0, 30, 70, 90, 110, 190, 410], &[0.0, -1.0, -2.0, -3.0, -8.0, -17.2, -20.8])
            }
            Self::Eva => (
                &[0, 30, 150, 310, 370, 710, 1090, 1730, 2510],
                &[0.0, -1.5, -1.4, -3.6, -0.6, -9.1, -7.0, -12.0, -16.9],
            ),
            Self::Etu => (
                &[0, 50, 120, 200, 230, 500, 1600, 2300, 5000],
                &[-1.0, -1.0, -1.0, 0.0, 0.0, 0.0, -3.0, -5.0, -7.0],
            ),
        };
        let powers = powers_db.iter().map(|db| 10_f64.powf(db / 10.0));
        let total: f64 = powers.clone().sum();
        let tap =
            |(&ns, power): (&u16, f64)| Tap { delay_s: f64::from(ns) * 1e-9, power: power / total };
        delays_ns.iter().zip(powers).map(tap).collect()
    }
}

/// Antenna correlation of linear arrays (36.101 B.2.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Correlation {
    /// Independent antennas.
    Low,
    /// 0.3 at the station, 0.9 at the radio.
    Medium,
    /// 0.3 at the station, 0.3874 at the radio.
    MediumA,
    /// 0.9 at both ends.
    High,
}

impl Correlation {
    /// The lower Cholesky factor of the correlation between paths `port * antennas + antenna`.
    fn mixer(self, ports: usize, antennas: usize) -> Vec<Vec<f64>> {
        let (alpha, beta) = [(0.0, 0.0), (0.3, 0.9), (0.3, 0.3874), (0.9, 0.9)][self as usize];
        let along = |ends: f64, count: usize, a: usize, b: usize| {
            ends.powf((a.abs_diff(b) as f64 / (count - 1).max(1) as f64).powi(2))
        };
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for i in 0..ports * antennas {
            let mut row = Vec::new();
            for (j, earlier) in rows.iter().enumerate() {
                let wanted = along(alpha, ports, i / antennas, j / antennas)
                    * along(beta, antennas, i % antennas, j % antennas);
                row.push((wanted - dot(&row, earlier)) / earlier[j]);
            }
            row.push((1.0 - dot(&row, &row)).max(1e-12).sqrt());
            rows.push(row);
        }
        rows
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The gains of one tap on every path, at evenly spaced times.
pub(super) struct TapGains {
    mixer: Vec<Vec<f64>>,
    processes: Vec<Rayleigh>,
}

impl TapGains {
    pub(super) fn new(
        fading: &Fading,
        tap: Tap,
        (ports, antennas): (usize, usize),
        step_s: f64,
        rng: &mut SmallRng,
    ) -> Self {
        let process = |_| Rayleigh::new(tap.power, fading.doppler_hz * step_s, rng);
        Self {
            mixer: fading.correlation.mixer(ports, antennas),
            processes: (0..ports * antennas).map(process).collect(),
        }
    }

    /// The gain of each path at the next time.
    pub(super) fn step(&mut self) -> Vec<Complex32> {
        let independent: Vec<_> = self.processes.iter_mut().map(Rayleigh::step).collect();
        let mix = |row: &Vec<f64>| narrow(independent.iter().zip(row).map(|(g, w)| g * w).sum());
        self.mixer.iter().map(mix).collect()
    }
}

/// Clarke's model: a sum of rays that arrive from all round, each with its own Doppler shift.
struct Rayleigh {
    /// Each ray's present value, and the factor that takes it to the next.
    rays: [(Complex64, Complex64); Self::RAYS],
}

impl Rayleigh {
    const RAYS: usize = 32;

    /// `doppler` is in turns a step.
    fn new(power: f64, doppler: f64, rng: &mut SmallRng) -> Self {
        let amplitude = (power / Self::RAYS as f64).sqrt();
        let rays = std::array::from_fn(|ray| {
            // Half of the circle has every shift once, so that no two rays keep in step.
            let angle = 0.5 * TAU * (ray as f64 + rng.random::<f64>()) / Self::RAYS as f64;
            let value = Complex64::from_polar(amplitude, TAU * rng.random::<f64>());
            (value, Complex64::cis(TAU * doppler * angle.cos()))
        });
        Self { rays }
    }

    fn step(&mut self) -> Complex64 {
        self.rays.iter_mut().for_each(|(value, turn)| *value *= *turn);
        self.rays.iter().map(|(value, _)| value).sum()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn delay_spreads_match_table_b_2_1_1() {
        for (profile, ns) in [(Profile::Epa, 43.0), (Profile::Eva, 357.0), (Profile::Etu, 991.0)] {
            let taps = profile.taps();
            let moment = |n| taps.iter().map(|tap| tap.power * tap.delay_s.powi(n)).sum::<f64>();
            assert!(((moment(2) - moment(1).powi(2)).sqrt() * 1e9 - ns).abs() < 0.5);
        }
    }

    #[test]
    fn medium_correlation_of_4_by_2_matches_table_b_2_3_2_3() {
        let mixer = Correlation::Medium.mixer(4, 2);
        let expected = [1.0, 0.9, 0.8748, 0.7873, 0.5856, 0.5271, 0.3, 0.27];
        for (row, expected) in mixer.iter().zip(expected) {
            assert!((dot(row, &mixer[0]) - expected).abs() < 1e-4);
            assert!((dot(row, row) - 1.0).abs() < 1e-9);
        }
    }

    #[test]
    fn a_tap_is_rayleigh_with_the_autocorrelation_j0() {
        let mut process = Rayleigh::new(1.0, 0.05, &mut SmallRng::seed_from_u64(1));
        let gains: Vec<_> = (0..200_000).map(|_| process.step()).collect();
        for (lag, j0) in [(0, 1.0), (4, 0.6425), (8, -0.0550), (12, -0.4020)] {
            let sum: Complex64 = gains.iter().zip(&gains[lag..]).map(|(a, b)| b * a.conj()).sum();
            assert!((sum / gains.len() as f64 - j0).norm() < 0.05, "lag {lag}");
        }
        let deep = gains.iter().filter(|gain| gain.norm_sqr() < 0.1).count();
        assert!((deep as f64 / gains.len() as f64 - 0.095).abs() < 0.005);
    }
}
