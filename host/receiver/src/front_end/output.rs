//! What a front end gives for one step.

use goshawk_engine::{Batch, BatchError, DeviceGrid, EngineError, GridId, Iq};
use goshawk_lte::pcfich::Cfi;

use super::pdsch::PdschRequest;
use super::plan::StepPlan;
use crate::Offload;
use crate::estimate::{Measurement, Packed, Power, snr_db};
use crate::signal::Wideband;

pub(crate) trait FrontEnd: Send {
    /// Begins a step. A front end on another device returns at once.
    fn start(&mut self, input: Wideband<'_>, plan: &StepPlan) -> Result<(), EngineError>;

    /// Ends that step: the subframes of each of [`StepPlan::cells`], less those in a gap of the input.
    fn finish(
        &mut self,
        input: Wideband<'_>,
        plan: &StepPlan,
    ) -> Result<Vec<Vec<Demodulated>>, EngineError>;

    /// `None` on the host.
    fn offload(&self) -> Option<Offload> {
        None
    }

    /// The descrambled soft bits of each request; none if its carrier was not in the last step.
    fn demodulate_pdsch(&mut self, input: Wideband<'_>, requests: &[PdschRequest])
    -> Vec<Vec<f32>>;
}

pub(crate) struct Demodulated {
    pub(crate) observation: Observation,
    /// `None` if it was only measured, or has no control region.
    pub(crate) control: Option<Control>,
}

/// What one subframe says about the lock on its cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Observation {
    /// Where it begins in the recording.
    pub(crate) sample: i64,
    /// Whether the samples of its first symbol are all the same.
    pub(crate) is_blank: bool,
    pub(crate) measurement: Measurement,
    pub(crate) power: Power,
    /// What a typical RE of its first symbol has, in the units of the measurement.
    pub(crate) typical_noise: f32,
    /// How well the PCFICH agrees with its best code word, up to 1, if it was read.
    pub(crate) pcfich: Option<f32>,
    /// Whether the PBCH is clear and yet not the MIB of this frame.
    pub(crate) contradicts_mib: bool,
}

impl Observation {
    /// What the decoder meets in its control region.
    pub(crate) fn snr_db(&self) -> f32 {
        snr_db(self.measurement.signal, self.typical_noise)
    }
}

pub(crate) struct Control {
    /// With `signalled`, this picks one of the plan's regions.
    pub(crate) crs_end_early: bool,
    pub(crate) signalled: Cfi,
    pub(crate) cce_powers: Vec<CcePower>,
    pub(crate) grids: Grids,
}

/// The control region's grid, then those that its plan asks for.
#[derive(Default)]
pub(crate) struct Grids {
    pub(crate) packed: Vec<Packed>,
    pub(crate) elements: Elements,
}

#[derive(Default)]
pub(crate) enum Elements {
    #[default]
    Dropped,
    Host(Vec<Iq>),
    /// On the engine's GPU.
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    Device(DeviceGrid),
}

impl Grids {
    pub(crate) fn has_elements(&self) -> bool {
        !matches!(self.elements, Elements::Dropped)
    }

    /// Adds the `index`-th to `batch`.
    pub(crate) fn push(&self, index: usize, batch: &mut Batch) -> Result<GridId, BatchError> {
        let Packed { shape, ref elements, .. } = self.packed[index];
        match &self.elements {
            Elements::Dropped => Err(BatchError::Missing("such grid")),
            Elements::Host(all) => batch.push_grid(shape, &all[elements.clone()]),
            Elements::Device(all) => batch.push_device_grid(shape, all.after(elements.start)),
        }
    }
}

/// The power on a CCE, in 256ths of the noise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CcePower {
    pub(crate) received: u32,
    /// What a transmission at the power of the CRS would add to the noise.
    pub(crate) nominal: u32,
}

impl CcePower {
    pub(crate) const NOISE: u32 = 256;

    /// What was sent, over the nominal power. `None` if that may be nothing.
    pub(crate) fn load(&self) -> Option<f32> {
        const LOADS: (f32, f32) = (0.3, 4.0);
        let load = self.received.saturating_sub(Self::NOISE) as f32 / (self.nominal as f32 + 1.0);
        (load > LOADS.0).then_some(load.min(LOADS.1))
    }
}
