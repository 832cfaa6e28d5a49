//! How far a GPU's results lie from the twin's, and how far they may.

use goshawk_engine::Iq;
use num_complex::Complex32;

use crate::estimate::Measurement;
use crate::front_end::{Control, Demodulated, Elements, Grids};

/// Something that both give, with the shaders that it holds to their twins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    /// `convert`, `notch`, `transform`, `select_bins` and `gather`.
    Baseband,
    /// `whiten` and `pss_peaks`.
    PssPeaks,
    /// `ofdm` and `filter_crs`; under other cells also `rebuild_crs`, `rebuild_control`, `cancel`
    /// and `subtract_in_time`.
    Pilots,
    /// `delay_profile`.
    Delays,
    /// `compare_crs`.
    Progress,
    /// `estimate_noise`.
    Noise,
    /// `recall`.
    MemoryGain,
    /// `control`.
    Powers,
    /// `measure_power`.
    Rssi,
    /// `interpolate`, `weigh`, `quantise` and `dmrs`.
    Grids,
    /// The CFI, MBSFN, the check of the MIB, and the PRBs with data.
    Decisions,
}

/// The r.m.s. of the difference over that of the twin's values; for decisions, the share that differ.
/// They are far above what llvmpipe shows, since WGSL allows a sine that is off by up to 2^-11.
const TOLERANCES: [(Quantity, f64); 11] = [
    (Quantity::Baseband, 0.003),
    (Quantity::PssPeaks, 0.01),
    (Quantity::Pilots, 0.01),
    (Quantity::Delays, 0.01),
    (Quantity::Progress, 0.01),
    (Quantity::Noise, 0.01),
    (Quantity::MemoryGain, 0.02),
    (Quantity::Powers, 0.02),
    (Quantity::Rssi, 0.01),
    (Quantity::Grids, 0.02),
    (Quantity::Decisions, 0.01),
];

/// By quantity, the energy of the differences and that of the twin's values.
#[derive(Debug, Default)]
pub(super) struct Deviations([(f64, f64); TOLERANCES.len()]);

impl Deviations {
    pub(super) fn of(&self, quantity: Quantity) -> Option<f64> {
        let (error, energy) = self.0[quantity as usize];
        let ratio = (energy != 0.0 || error != 0.0).then_some(error / energy)?;
        Some(if quantity == Quantity::Decisions { ratio } else { ratio.sqrt() })
    }

    /// All that were compared, for a test to print.
    #[cfg(test)]
    pub(super) fn summary(&self) -> String {
        let line = |&(quantity, _): &(Quantity, f64)| {
            Some(format!("{quantity:?} {:.1e}", self.of(quantity)?))
        };
        TOLERANCES.iter().filter_map(line).collect::<Vec<_>>().join(", ")
    }

    /// The first that is beyond its tolerance.
    pub(super) fn excess(&self) -> Option<String> {
        TOLERANCES.into_iter().find_map(|(quantity, most)| {
            let deviation = self.of(quantity).filter(|it| it.is_nan() || *it > most)?;
            Some(format!("{quantity:?} is off by {deviation:.4}, and may be by {most}"))
        })
    }

    /// Counts one set of values, each with the same weight whatever its scale.
    pub(super) fn add<T: Into<Complex32>>(&mut self, quantity: Quantity, [gpu, twin]: [Vec<T>; 2]) {
        self.decide(gpu.len() == twin.len());
        let pairs = gpu.into_iter().map(T::into).zip(twin.into_iter().map(T::into));
        let (error, energy) = pairs.fold((0.0, 0.0), |(error, energy), (gpu, twin)| {
            (
                error + f64::from((gpu - twin).norm()).powi(2),
                energy + f64::from(twin.norm()).powi(2),
            )
        });
        if energy != 0.0 || error != 0.0 {
            let sums = &mut self.0[quantity as usize];
            *sums = (sums.0 + error / energy.max(error), sums.1 + 1.0);
        }
    }

    pub(super) fn decide(&mut self, is_same: bool) {
        let sums = &mut self.0[Quantity::Decisions as usize];
        *sums = (sums.0 + f64::from(!is_same), sums.1 + 1.0);
    }

    /// Compares the GPU's subframe with the twin's.
    pub(super) fn add_subframe(&mut self, both: [&Demodulated; 2]) {
        let seen = both.map(|it| &it.observation);
        let mut measure = |quantity, values: &dyn Fn(&Measurement) -> Vec<Complex32>| {
            self.add(quantity, seen.map(|it| values(&it.measurement)));
        };
        measure(Quantity::Pilots, &|it| vec![it.coherence.lag, it.coherence.energy.into()]);
        measure(Quantity::Pilots, &|it| {
            vec![Complex32::new(it.leakage.imbalance, it.leakage.energy)]
        });
        measure(Quantity::Pilots, &|it| vec![it.leakage.variance.into()]);
        measure(Quantity::Pilots, &|it| vec![it.signal.into()]);
        measure(Quantity::Delays, &|it| it.delays.map(Complex32::from).to_vec());
        measure(Quantity::Progress, &|it| {
            vec![it.progress.rotation, Complex32::new(it.progress.energy, it.progress.noise)]
        });
        measure(Quantity::Noise, &|it| vec![Complex32::new(it.noise, it.overall_noise)]);
        measure(Quantity::MemoryGain, &|it| vec![it.memory_gain.into()]);
        self.add(Quantity::Noise, seen.map(|it| vec![it.typical_noise]));
        self.add(Quantity::Powers, seen.map(|it| Vec::from_iter(it.pcfich)));
        self.add(
            Quantity::Rssi,
            seen.map(|it| Vec::from_iter(it.power.rssi_per_prb.map(|it| it as f32))),
        );
        let [gpu, twin] =
            seen.map(|it| (it.sample, it.is_blank, it.contradicts_mib, it.power.prbs));
        self.decide(gpu == twin);
        let [gpu, twin] =
            both.map(|it| it.control.as_ref().map(|it| (it.signalled, it.crs_end_early)));
        self.decide(gpu == twin);
        if let (true, [Some(gpu), Some(twin)]) = (gpu == twin, both.map(|it| it.control.as_ref())) {
            self.add_control([gpu, twin]);
        }
    }

    fn add_control(&mut self, both: [&Control; 2]) {
        let powers = |control: &Control| {
            control
                .cce_powers
                .iter()
                .map(|it| Complex32::new(it.received as f32, it.nominal as f32))
                .collect()
        };
        self.add::<Complex32>(Quantity::Powers, both.map(powers));
        let [gpu, twin] = both.map(|it| &it.grids);
        self.decide(gpu.packed.len() == twin.packed.len());
        for (index, packed) in twin.packed.iter().enumerate().take(gpu.packed.len()) {
            self.add(Quantity::Noise, [gpu, twin].map(|it| vec![it.packed[index].nats_per_unit]));
            self.add(Quantity::Grids, [gpu, twin].map(|it| elements(it, index, packed.shape.res)));
        }
    }
}

/// The first `res` of each plane of a grid. The GPU's control region is always the longest.
fn elements(grids: &Grids, index: usize, res: usize) -> Vec<Complex32> {
    let (Elements::Host(all), packed) = (&grids.elements, &grids.packed[index]) else {
        return Vec::new();
    };
    let planes = all[packed.elements.clone()].chunks(packed.shape.res);
    planes
        .flat_map(|plane| plane.iter().take(res))
        .map(|&Iq { re, im }| Complex32::new(re.into(), im.into()))
        .collect()
}
