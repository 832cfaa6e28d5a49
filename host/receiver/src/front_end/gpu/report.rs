//! From what the shaders have found out about a subframe to what a front end gives.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use goshawk_kernels::front_end::{DELAY_BINS, MOST_POWERS};
use goshawk_lte::SubframeKind;
use goshawk_lte::pcfich::Cfi;
use num_complex::Complex32;

use super::control::{PlannedGrid, may_be_mbsfn};
use super::heap::Block;
use super::rebuild::Kept;
use super::tasks::{SLOTS, Shape, slot};
use crate::estimate::{
    Coherence, Leakage, Measurement, Packed, Power, Progress, SymbolSet, second_crs_symbol,
};
use crate::front_end::canceller::PHICH_UNIT;
use crate::front_end::{
    CcePower, CellStep, Control, Demodulated, Elements, Grids, Keep, Observation, Region, Round,
    SubframeStep,
};
use crate::signal::{Ofdm, Window};

/// `Report` of `subframe.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Report {
    noises: [f32; SLOTS],
    energies: [f32; SLOTS],
    has_crs: u32,
    is_mbsfn: u32,
    coherence: [f32; 3],
    leakage: [f32; 3],
    progress: [f32; 4],
    overall_noise: f32,
    residual_noise: f32,
    typical_noise: f32,
    memory_gain: f32,
    is_steady: u32,
    signals: [f32; 4],
    mean_noises: [f32; 4],
    later_noise: f32,
    worst_noise: f32,
    variance: f32,
    cfi: u32,
    pcfich_agreement: f32,
    contradicts_mib: u32,
    whole_energies: [f32; 2],
    prbs_with_data: [u32; 4],
    delays: [f32; DELAY_BINS],
    powers: [[u32; 2]; MOST_POWERS],
}

/// A subframe that is on the device.
pub(super) struct Pending {
    /// Its index among the subframes of its cell's step.
    pub(super) step: usize,
    pub(super) sample: i64,
    pub(super) ofdm: Arc<Ofdm>,
    pub(super) shape: Shape,
    pub(super) grids: Vec<PlannedGrid>,
    /// By symbol, if it is kept.
    pub(super) received: [Block; 14],
    pub(super) channels: [Block; 14],
}

/// What the canceller keeps of a subframe.
pub(super) type ForCanceller = (Kept, Option<SymbolSet<Block>>);

impl Pending {
    /// `elements` gives the grids from one element up to another.
    pub(super) fn complete(
        self,
        (window, cell, report): (&Window, &CellStep, &Report),
        elements: impl FnOnce(usize, usize) -> Elements,
    ) -> (Demodulated, Option<ForCanceller>) {
        let step = &cell.subframes[self.step];
        let signalled = Cfi::ALL[(report.cfi as usize).min(2)];
        let is_checked = may_be_mbsfn(cell, step, signalled);
        let crs_end_early = is_checked && report.is_mbsfn != 0;
        let region = step.control.as_ref().and_then(|plan| {
            plan.regions[usize::from(crs_end_early)][usize::from(signalled.get()) - 1].as_ref()
        });
        let mut measurement = report.measurement(cell, step, self.shape);
        if cell.is_brief(step) && !is_checked {
            measurement.progress = Progress::default();
        }
        let observation = Observation {
            sample: self.sample,
            is_blank: cell.is_blank(window, &measurement),
            power: report.power(window, (cell, &measurement), region),
            measurement,
            typical_noise: report.typical_noise,
            pcfich: step.control.as_ref().map(|_| report.pcfich_agreement),
            contradicts_mib: report.contradicts_mib != 0,
        };
        let Some((region, plan)) = region.zip(step.control.as_ref()) else {
            return (Demodulated { observation, control: None }, None);
        };
        let powers = report.powers.map(|[received, nominal]| CcePower { received, nominal });
        let (map, cces) = (&region.control, region.control.region.cces());
        let grids = self.grids(cell, region, report, elements);
        let control =
            Control { crs_end_early, signalled, cce_powers: powers[..cces].to_vec(), grids };
        let kept = (cell.keep != Keep::Nothing).then(|| {
            let units = cces + map.region.phich().len() / PHICH_UNIT;
            let crs_end = if cell.keep == Keep::AllCrs { 14 } else { map.symbols.max(2) };
            let set =
                |symbols| SymbolSet { ofdm: Arc::clone(&self.ofdm), count: step.count, symbols };
            let kept = Kept {
                cell: cell.model.cell,
                references: cell.model.references.clone(),
                shape: self.shape,
                has_crs: report.has_crs >> slot(0) & ((1 << crs_end) - 1),
                received: set(self.received.clone()),
                channels: self.channels,
                control: Arc::clone(map),
                power: cell.model.power(),
                pcfich: (Arc::clone(&plan.pcfich), signalled),
                loads: powers[..units].iter().map(CcePower::load).collect(),
            };
            (kept, cell.cancel.is_empty().then(|| set(self.received)))
        });
        (Demodulated { observation, control: Some(control) }, kept)
    }

    fn grids(
        &self,
        cell: &CellStep,
        region: &Region,
        report: &Report,
        elements: impl FnOnce(usize, usize) -> Elements,
    ) -> Grids {
        let (first, last) = (&self.grids[0], &self.grids[self.grids.len() - 1]);
        let short_tti = region.short_tti.iter().filter(|_| cell.round == Round::First);
        let asked = short_tti.filter_map(|request| self.grids.iter().find(|it| it.serves(request)));
        let packed = |grid: &PlannedGrid| {
            let within = grid.first_element - first.first_element;
            Packed::new(grid.shape, within, report.signals, report.mean_noises).0
        };
        Grids {
            packed: [first].into_iter().chain(asked).map(packed).collect(),
            elements: elements(first.first_element, last.first_element + last.shape.elements()),
        }
    }
}

impl Report {
    fn measurement(&self, cell: &CellStep, step: &SubframeStep, shape: Shape) -> Measurement {
        let ([lag_re, lag_im, energy], [imbalance, variance, net]) = (self.coherence, self.leakage);
        let [re, im, progress, noise] = self.progress;
        let rows = shape.antennas as usize * cell.model.ports_in(0).count();
        Measurement {
            count: step.count,
            coherence: Coherence {
                lag: Complex32::new(lag_re, lag_im),
                energy,
                pilots: (rows * shape.groups as usize) as f32,
            },
            leakage: Leakage { imbalance, variance, energy: net },
            progress: Progress { rotation: Complex32::new(re, im), energy: progress, noise },
            delays: self.delays,
            signal: self.signals.iter().sum::<f32>() / shape.antennas as f32,
            noise: self.residual_noise,
            overall_noise: self.overall_noise,
            memory_gain: self.memory_gain,
            is_steady: self.is_steady != 0,
        }
    }

    fn power(
        &self,
        window: &Window,
        (cell, measurement): (&CellStep, &Measurement),
        region: Option<&Region>,
    ) -> Power {
        let (second, prbs) =
            (second_crs_symbol(&cell.model.cell), cell.model.cell.bandwidth.prbs());
        let has_second = self.has_crs >> slot(second) & 1 == 1;
        let energies = &self.whole_energies[..1 + usize::from(has_second)];
        let rssi =
            energies.iter().sum::<f32>() / (energies.len() * window.antennas() * prbs) as f32;
        let is_measured =
            cell.measures_power && cell.model.kind(measurement.count) != SubframeKind::Uplink;
        let has_data = |prb: &usize| self.prbs_with_data[prb / 32] >> (prb % 32) & 1 == 1;
        let shows_data =
            has_second && region.is_some_and(|it| it.control.symbols < second as usize);
        Power {
            rsrp: window.share_of_full_scale(measurement.signal),
            rssi_per_prb: is_measured.then(|| window.share_of_full_scale(rssi)),
            prbs: (is_measured && shows_data).then(|| (0..prbs).filter(has_data).collect()),
        }
    }
}
