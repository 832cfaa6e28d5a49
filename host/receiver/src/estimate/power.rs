//! Received power: a subframe's RSRP and RSSI (36.214 5.1.1, 5.1.3), and the PRBs that carry data.

use goshawk_lte::SubframeKind;
use goshawk_lte::dci::PrbSet;
use num_complex::Complex32;

use super::demodulator::Demodulator;
use super::model::{CellModel, second_crs_symbol};
use super::subframe::Estimator;
use crate::signal::vector;

/// A PRB carries data if it has this share of the CRS power beyond the noise. That is half of the
/// least that `p-a` allows.
const LEAST_SHARE: f32 = 0.125;
/// The excess must also be this many times the noise, which twelve REs of noise seldom reach.
const LEAST_OVER_NOISE: f32 = 1.0;

/// Under a stronger cell, more than this many times the CRS power is that cell's data.
const MOST_SHARE: f32 = 4.0;

/// Powers are shares of that of a complex tone at full scale.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Power {
    /// Of one CRS.
    pub(crate) rsrp: f64,
    /// Of all that a PRB holds in a symbol with CRS, before any cancellation. It is measured only
    /// on request, as is `prbs`.
    pub(crate) rssi_per_prb: Option<f64>,
    /// Those that carry data in the first slot.
    pub(crate) prbs: Option<PrbSet>,
}

impl Power {
    pub(crate) fn rsrp_dbfs(&self) -> f32 {
        decibels(self.rsrp)
    }

    pub(crate) fn rsrq_db(&self) -> Option<f32> {
        self.rssi_per_prb.map(|rssi| decibels(self.rsrp / rssi.max(f64::MIN_POSITIVE)))
    }
}

/// Kept finite, so that silence can be printed.
fn decibels(ratio: f64) -> f32 {
    (10.0 * ratio.max(f64::MIN_POSITIVE).log10()) as f32
}

impl CellModel {
    /// The symbol that shows which PRBs carry data: the one before the second with CRS.
    pub(crate) fn power_symbol(&self) -> i32 {
        second_crs_symbol(&self.cell) - 1
    }
}

impl Estimator<'_> {
    /// The noise and interference on a typical RE of the first symbol: their geometric mean over
    /// its CRS. What is left of a neighbour's control channels hits few REs but hard, which rules
    /// the plain mean and yet costs the decoder little.
    pub(crate) fn typical_noise(&self) -> f32 {
        /// The geometric mean of Gaussian noise over its power, for one pilot and for two together.
        const SHORTFALL: [f64; 2] = [0.5615, 0.7631];
        let residuals = &self.symbol(0).residuals;
        let product = |few: &[f32]| {
            few.iter().map(|it| f64::from(it.max(f32::MIN_POSITIVE))).product::<f64>()
        };
        let logarithm: f64 = residuals.chunks(8).map(|few| product(few).ln()).sum();
        ((logarithm / residuals.len() as f64).exp() / SHORTFALL[self.model.ports_in(0).count() - 1])
            as f32
    }

    /// The power on a PRB in the first slot's symbols with CRS; `None` in an uplink subframe.
    pub(crate) fn rssi_per_prb(&mut self) -> Option<f32> {
        (self.kind != SubframeKind::Uplink).then_some(())?;
        let second = second_crs_symbol(&self.model.cell);
        let symbols = &[0, second][..1 + usize::from(self.symbol(second).has_crs)];
        let mut whole = Vec::new();
        let energy = |&symbol: &i32| {
            let received = &self.scratch.symbols.get(symbol).received;
            if self.input.cancelled.is_empty() {
                return vector::energy(received);
            }
            whole.resize(received.len(), Complex32::ZERO);
            let uncancelled = Demodulator { cancelled: &[], ..self.input };
            let out = (&mut whole[..], &mut Vec::new());
            uncancelled.receive((self.count, symbol), &mut self.scratch.buffers, out);
            vector::energy(&whole)
        };
        let energy: f32 = symbols.iter().map(energy).sum();
        Some(energy / (symbols.len() * self.antennas() * self.model.cell.bandwidth.prbs()) as f32)
    }

    /// The PRBs with more power than noise and interference explain, in the model's power symbol.
    /// `None` if the next one lacks its CRS, or the `control_symbols` reach so far.
    pub(crate) fn prbs_with_data(&mut self, control_symbols: usize) -> Option<PrbSet> {
        let (second, groups) = (second_crs_symbol(&self.model.cell), self.groups());
        (self.symbol(second).has_crs && control_symbols < second as usize).then_some(())?;
        self.receive(self.model.power_symbol());
        let (data, crs) = (self.symbol(self.model.power_symbol()), self.symbol(second));
        let power = by_prb(&data.received, groups, Complex32::norm_sqr);
        let nominal = by_prb(&crs.crs_estimate, groups, Complex32::norm_sqr);
        let residuals = by_prb(&crs.residuals, groups, |&residual| residual);
        let has_data = |&prb: &usize| {
            // A neighbour's allocation can begin or end with any PRB.
            let beside = [prb.saturating_sub(1), (prb + 1).min(residuals.len() - 1)];
            let local = beside.map(|other| (residuals[prb] + residuals[other]) / 2.0);
            let noise = local.into_iter().fold(crs.noise.max(residuals[prb]), f32::max);
            let excess = power[prb] - noise;
            let is_foreign = !self.input.cancelled.is_empty() && excess > MOST_SHARE * nominal[prb];
            !is_foreign && excess > (LEAST_SHARE * nominal[prb]).max(LEAST_OVER_NOISE * noise)
        };
        Some((0..power.len()).filter(has_data).collect())
    }
}

/// The mean `power` on each PRB, over rows that have a value for each of `groups` half PRBs.
fn by_prb<T>(rows: &[T], groups: usize, power: impl Fn(&T) -> f32) -> Vec<f32> {
    let (mut means, share) = (vec![0.0; groups / 2], groups as f32 / (2 * rows.len()) as f32);
    for row in rows.chunks_exact(groups) {
        for (mean, [lower, upper]) in means.iter_mut().zip(row.as_chunks().0) {
            *mean += share * (power(lower) + power(upper));
        }
    }
    means
}
