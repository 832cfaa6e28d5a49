//! Shares a step's carriers between the GPU and the twin on the host.

use std::mem;

use bytemuck::{pod_collect_to_vec, pod_read_unaligned};
use goshawk_engine::compute::Gpu;
use goshawk_engine::{Engine, EngineError, EngineOptions, Iq};

use super::check::check;
use super::report::{Pending, Report};
use super::step::DeviceState;
use crate::Offload;
use crate::device::{SharedDevice, Transform, is_channelised};
use crate::front_end::filterbank::Filterbank;
use crate::front_end::{
    CarrierStep, CpuFrontEnd, Demodulated, Elements, FrontEnd, PdschRequest, StepPlan,
};
use crate::signal::{Route, Wideband, is_same_carrier};

const ODD_RATE: &str = "at this sample rate its transforms have a prime factor above 5";
const NO_ROOM: &str = "a step of all carriers would need a buffer of over 128 MiB";

pub(crate) struct GpuFrontEnd {
    pub(crate) device: SharedDevice,
    /// Whether the engine is elsewhere.
    reads_grids: bool,
    state: DeviceState,
    /// It takes the carriers that the GPU cannot, and all broadcast PDSCHs.
    twin: CpuFrontEnd,
    /// The routes that did not fit beside the others.
    crowded_out: Vec<Route>,
    /// Each carrier that the twin has had, by its frequency, with the reason.
    on_cpu: Vec<(f64, &'static str)>,
    /// Of the step that has been started.
    started: Started,
}

#[derive(Default)]
struct Started {
    /// By carrier.
    is_on_gpu: Vec<bool>,
    /// By cell.
    pending: Vec<Vec<Pending>>,
    from_twin: Vec<Vec<Demodulated>>,
}

impl GpuFrontEnd {
    /// On the GPU of `engine`, or else on `adapter`. It is checked against the twin first.
    pub(crate) fn open(engine: &dyn Engine, adapter: Option<String>) -> Result<Self, EngineError> {
        let mut options = EngineOptions::default();
        options.adapter = adapter;
        let device = SharedDevice::new(engine.gpu().map_or_else(|| Gpu::open(&options), Ok)?);
        check(&device)?;
        let mut locked = device.lock();
        locked.forget();
        locked.workspace.traffic = Default::default();
        drop(locked);
        Ok(Self::new(device, engine.gpu().is_none()))
    }

    pub(super) fn new(device: SharedDevice, reads_grids: bool) -> Self {
        Self {
            device,
            reads_grids,
            state: DeviceState::default(),
            twin: CpuFrontEnd::default(),
            crowded_out: Vec::new(),
            on_cpu: Vec::new(),
            started: Started::default(),
        }
    }

    /// Starts as many carriers as fit, and returns for each why it is left to the twin.
    fn launch(
        &mut self,
        input: Wideband<'_>,
        plan: &StepPlan,
    ) -> Result<Vec<Option<&'static str>>, EngineError> {
        let bank = Filterbank::tune(&mut self.twin.filterbank, input.window.rate_hz(), plan);
        let has_transforms = |route: Route| match bank.band_of(route) {
            Some(band) => is_channelised(&bank.channeliser, &bank.bands[band]),
            None => Transform::new(input.tuning().fft_size).is_some(),
        };
        let (mut device, bands_hz) = (self.device.lock(), bank.bands_hz());
        self.crowded_out.retain(|&route| plan.carriers.iter().any(|it| it.route == route));
        loop {
            let reason = |carrier: &CarrierStep| match has_transforms(carrier.route) {
                true => self.crowded_out.contains(&carrier.route).then_some(NO_ROOM),
                false => Some(ODD_RATE),
            };
            let carriers: Vec<_> = plan.carriers.iter().filter(|it| reason(it).is_none()).collect();
            let Some(last) = carriers.last() else {
                (self.state, self.started.pending) = Default::default();
                return device
                    .workspace
                    .check()
                    .map(|()| plan.carriers.iter().map(reason).collect());
            };
            let pending = device
                .launch(Wideband { bands_hz: Some(&bands_hz), ..input }, |recording| {
                    self.state.record(recording, (plan, &carriers, bank), self.reads_grids)
                })?;
            if let Some(pending) = pending {
                self.started.pending = pending;
                return Ok(plan.carriers.iter().map(reason).collect());
            }
            // The weakest carrier comes last. The others lose their replicas, once.
            self.crowded_out.push(last.route);
            self.state = DeviceState::default();
        }
    }

    /// The subframes of the cells on the GPU.
    fn collect(
        &mut self,
        input: Wideband<'_>,
        plan: &StepPlan,
    ) -> Result<Vec<Vec<Demodulated>>, EngineError> {
        let Started { is_on_gpu, pending, .. } = &mut self.started;
        if !is_on_gpu.contains(&true) {
            return Ok(Vec::new());
        }
        let mut device = self.device.lock();
        let (on_device, canceller) = (device.workspace.grids(), &mut self.state.canceller);
        canceller.forget_before(plan.oldest_sample);
        let carriers = plan.carriers.iter().zip(&*is_on_gpu).filter(|it| *it.1);
        let cells = carriers.flat_map(|(carrier, _)| &carrier.cells);
        device.workspace.finish(|results| {
            let subframes: usize = pending.iter().map(Vec::len).sum();
            let (reports, grids) = results.split_at(subframes * size_of::<Report>());
            let mut reports = reports.chunks(size_of::<Report>()).map(pod_read_unaligned::<Report>);
            let elements = |first: usize, end: usize| match self.reads_grids {
                true => Elements::Host(pod_collect_to_vec(
                    &grids[first * size_of::<Iq>()..end * size_of::<Iq>()],
                )),
                false => Elements::Device(on_device.after(first)),
            };
            let mut output = Vec::new();
            for (cell, pending) in cells.zip(mem::take(pending)) {
                let complete = |(pending, report): (Pending, Report)| {
                    let (demodulated, kept) =
                        pending.complete((input.window, cell, &report), elements);
                    kept.into_iter().for_each(|kept| {
                        canceller.keep(cell, demodulated.observation.sample, kept)
                    });
                    demodulated
                };
                output.push(pending.into_iter().zip(&mut reports).map(complete).collect());
            }
            output
        })
    }
}

impl FrontEnd for GpuFrontEnd {
    fn start(&mut self, input: Wideband<'_>, plan: &StepPlan) -> Result<(), EngineError> {
        let (reasons, mut left) = (self.launch(input, plan)?, Vec::new());
        for (carrier, reason) in plan.carriers.iter().zip(&reasons) {
            let Some((reason, cell)) = reason.zip(carrier.cells.first()) else { continue };
            let hz = cell.model.clock.frequency_hz;
            if !self.on_cpu.iter().any(|it| is_same_carrier(it.0, hz) && it.1 == reason) {
                self.on_cpu.push((hz, reason));
            }
            left.push(carrier);
        }
        self.started.is_on_gpu = reasons.iter().map(Option::is_none).collect();
        self.started.from_twin = self.twin.run_on(input, plan, &left);
        Ok(())
    }

    fn finish(
        &mut self,
        input: Wideband<'_>,
        plan: &StepPlan,
    ) -> Result<Vec<Vec<Demodulated>>, EngineError> {
        let mut from_gpu = self.collect(input, plan)?.into_iter();
        let Started { is_on_gpu, from_twin, .. } = mem::take(&mut self.started);
        let (mut from_twin, mut output) = (from_twin.into_iter(), Vec::new());
        for (carrier, is_on_gpu) in plan.carriers.iter().zip(is_on_gpu) {
            let source = if is_on_gpu { &mut from_gpu } else { &mut from_twin };
            output.extend(source.take(carrier.cells.len()));
        }
        Ok(output)
    }

    fn offload(&self) -> Option<Offload> {
        let device = self.device.lock();
        let line = |(hz, reason): &(f64, &str)| {
            // Adding zero takes the sign off a negative one.
            format!(
                "the carrier at {:+.3} MHz ran on the CPU: {reason}",
                (hz / 1e3).round() / 1e3 + 0.0
            )
        };
        Some(Offload {
            adapter: device.gpu.description(),
            bytes_up: device.workspace.traffic.bytes_up,
            bytes_down: device.workspace.traffic.bytes_down,
            on_cpu: self.on_cpu.iter().map(line).collect(),
        })
    }

    fn demodulate_pdsch(
        &mut self,
        input: Wideband<'_>,
        requests: &[PdschRequest],
    ) -> Vec<Vec<f32>> {
        self.twin.demodulate_pdsch(input, requests)
    }
}
