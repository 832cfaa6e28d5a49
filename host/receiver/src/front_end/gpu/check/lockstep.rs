//! Gives a GPU and the twin the same plans for a signal whose truth is known.

use std::ops::Range;

use goshawk_engine::EngineError;
use goshawk_lte::{BITS_PER_CCE, Bandwidth, Payload, SubframeKind, coding, pbch};
use goshawk_synth::{Scenario, SentSubframe};
use num_complex::Complex32;

use super::deviation::{Deviations, Quantity};
use crate::device::SharedDevice;
use crate::estimate::{CellModel, LoopGains};
use crate::front_end::{
    CarrierStep, CellId, CellStep, CpuFrontEnd, Demodulated, FrontEnd, GpuFrontEnd, Keep,
    KnownBits, Rebuild, Round, StepPlan, SubframeStep,
};
use crate::plan::{CellPlan, Settings};
use crate::search::{SearchDevice, pss_contrasts};
use crate::signal::{
    Channeliser, Clock, Intake, Route, Spectra, Surveys, Wideband, Window, phasor,
};
use crate::{Config, InputOptions, Source};

/// The cells of one carrier, strongest first.
pub(super) struct Lockstep {
    pub(super) window: Window,
    pub(super) surveys: Surveys,
    pub(super) is_mirrored: bool,
    sent: Vec<SentSubframe>,
    cells: Vec<(CellModel, CellPlan)>,
    pub(super) route: Route,
    /// What every cell keeps, unless it is alone.
    pub(super) keep: Keep,
    pub(super) measures_power: bool,
    pub(super) looks_for_mbsfn: bool,
    pub(super) gpu: GpuFrontEnd,
    twin: CpuFrontEnd,
    pub(super) deviations: Deviations,
}

/// A spur of so many `turns` a sample, with a quarter of the signal's power.
pub(super) fn add_tone(samples: &mut [Complex32], turns: f64) {
    let level =
        (samples.iter().map(Complex32::norm_sqr).sum::<f32>() / samples.len() as f32).sqrt();
    (0..)
        .zip(samples)
        .for_each(|(n, it): (u32, _)| *it += phasor(turns * f64::from(n)) * level / 2.0);
}

/// All of `source`, and its surveys.
pub(super) fn read(mut source: Source) -> Option<(Window, Surveys)> {
    let (info, format) = (source.info().clone(), source.format());
    let (mut intake, mut window) = Intake::new(&mut source, (&info, format), 0).ok()?;
    intake.read_to(i64::MAX);
    intake.deliver(&mut window);
    window.adjust_gain(&(0..window.end()), 0.0);
    let mut surveys = Surveys::new(info.rate_hz);
    surveys.update(&window);
    Some((window, surveys))
}

impl Lockstep {
    /// `None` if `scene` is not valid.
    pub(super) fn new(
        device: &SharedDevice,
        scene: &Scenario,
        config: Config,
        impair: impl FnOnce(&mut [Complex32]),
    ) -> Option<Self> {
        let (mut recording, rate_hz) = (scene.record().ok()?, scene.radio.rate_hz);
        impair(&mut recording.samples);
        let channels = Some(scene.radio.antennas);
        let options = InputOptions { rate_hz: Some(rate_hz), channels, ..InputOptions::default() };
        let (window, surveys) = read(Source::from_samples(recording.samples, &options).ok()?)?;
        let cells = scene.stations.iter().map(|station| {
            let (origin, frequency_hz) = (-station.elapsed_s * rate_hz, station.offset_hz);
            let clock =
                Clock { origin, period: rate_hz * 1e-3, frequency_hz, epoch: station.start };
            let (mut model, tdd) = (CellModel::new(station.cell, clock), station.config.tdd_config);
            model.tdd = tdd;
            // Whether or not it is the MIB that was sent, both must say the same of it.
            let mib = Payload::from_left_aligned(0, pbch::MIB_BITS);
            (model, CellPlan::new(Settings::new(station.cell, tdd, &config).0, Some(mib)))
        });
        let first = scene.stations.first()?;
        device.lock().forget();
        Some(Self {
            window,
            surveys,
            is_mirrored: false,
            sent: recording.subframes,
            cells: cells.collect(),
            route: Route::Filtered { centre_hz: first.offset_hz, bandwidth: first.cell.bandwidth },
            keep: Keep::AllCrs,
            measures_power: true,
            looks_for_mbsfn: true,
            gpu: GpuFrontEnd::new(device.clone(), true),
            twin: CpuFrontEnd::default(),
            deviations: Deviations::default(),
        })
    }

    /// Compares the central PRBs of the whole recording, and the PSS there.
    pub(super) fn search(&mut self) {
        let Self { ref window, ref surveys, is_mirrored, .. } = *self;
        let input = Wideband { window, surveys, is_mirrored, bands_hz: None };
        let (channeliser, hz) =
            (Channeliser::new(window.rate_hz(), 0.0), self.cells[0].0.clock.frequency_hz);
        let (band, samples) = (channeliser.band(hz, Bandwidth::Prb6), 0..window.end());
        let gpu = self.gpu.device.extract(input, (&channeliser, &band), &samples);
        let twin = Spectra::new(&channeliser, &input, &samples).extract(&band);
        let excerpts = [gpu.map(|it| it.samples).unwrap_or_default(), twin.samples];
        self.deviations.add(Quantity::Baseband, excerpts);
        let devices = [Some(&self.gpu.device as &dyn SearchDevice), None];
        let peaks = devices.map(|device| pss_contrasts(input, device, &samples, &[hz, hz + 5e3]));
        self.deviations.add(Quantity::PssPeaks, peaks);
    }

    /// Takes the cells through subframes `counts` one after another, and the strongest once more.
    pub(super) fn step(&mut self, counts: Range<i64>) -> Result<(), EngineError> {
        let (cells, mut rebuilds) = (self.cells.len(), Vec::new());
        let rounds = (0..cells).map(|index| (index, Round::First));
        for (index, round) in rounds.chain((cells > 1).then_some((0, Round::Second))) {
            let cell = self.cell_step(index, round, counts.clone());
            let carriers = vec![CarrierStep { route: self.route, cells: vec![cell] }];
            let oldest_sample = self.cells[0].0.clock.start(counts.start - 2) as i64;
            let subframes =
                self.run(&StepPlan { rebuilds, carriers, oldest_sample, ..StepPlan::default() })?;
            rebuilds = subframes.iter().filter_map(|it| self.rebuild(index, it)).collect();
            if round == Round::First {
                let measurements: Vec<_> =
                    subframes.iter().map(|it| &it.observation.measurement).collect();
                self.cells[index].0.adapt(&measurements, LoopGains::TRACKING);
            }
        }
        Ok(())
    }

    /// Returns the twin's subframes.
    fn run(&mut self, plan: &StepPlan) -> Result<Vec<Demodulated>, EngineError> {
        let Self { ref window, ref surveys, is_mirrored, .. } = *self;
        let input = Wideband { window, surveys, is_mirrored, bands_hz: None };
        self.gpu.start(input, plan)?;
        let twin: Vec<_> = self.twin.run(input, plan).into_iter().flatten().collect();
        let gpu: Vec<_> = self.gpu.finish(input, plan)?.into_iter().flatten().collect();
        self.deviations.decide(gpu.len() == twin.len());
        gpu.iter().zip(&twin).for_each(|(gpu, twin)| self.deviations.add_subframe([gpu, twin]));
        Ok(twin)
    }

    fn cell_step(&self, index: usize, round: Round, counts: Range<i64>) -> CellStep {
        let ((model, plan), is_first) = (&self.cells[index], round == Round::First);
        let subframe = |count: i64| {
            let is_downlink = model.kind(count) != SubframeKind::Uplink;
            SubframeStep {
                count,
                control: is_downlink.then(|| plan.control(model.clock.time(count))),
            }
        };
        let cancelled = if is_first { 0..index } else { 1..self.cells.len() };
        CellStep {
            id: CellId(index as u64),
            round,
            model: model.clone(),
            subframes: counts.map(subframe).collect(),
            cancel: cancelled.map(|it| CellId(it as u64)).collect(),
            keep: if is_first && self.cells.len() > 1 { self.keep } else { Keep::Nothing },
            measures_power: is_first && self.measures_power,
            looks_for_mbsfn: self.looks_for_mbsfn,
        }
    }

    /// With all of its DCIs but the first, so that some power is unknown.
    fn rebuild(&self, index: usize, subframe: &Demodulated) -> Option<Rebuild> {
        let (observation, control) = (&subframe.observation, subframe.control.as_ref()?);
        let time = self.cells[index].0.clock.time(observation.measurement.count);
        let sent = self.sent.iter().find(|it| (it.station, it.time) == (index, time))?;
        let on_pdcch = sent
            .dcis
            .iter()
            .filter(|it| it.spdcch_set.is_none() && sent.cces == control.cce_powers.len());
        let known = on_pdcch.skip(1).map(|dci| KnownBits {
            first_cce: dci.cce,
            bits: coding::encode(dci.payload, dci.rnti.get(), dci.level.cces() * BITS_PER_CCE),
        });
        Some(Rebuild {
            cell: CellId(index as u64),
            sample: observation.sample,
            known: known.collect(),
        })
    }
}
