//! The tasks of one step. Each struct has a twin in `kernels/src/front_end`, which documents its fields.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use goshawk_engine::compute::{Program, Store};
use goshawk_kernels::front_end as shaders;

use crate::device::{NONE, Ramp, Stretch, Wanted};
use crate::estimate::{SYMBOLS, TRIPLES};
use crate::front_end::filterbank::Filterbank;
use crate::signal::{COMB_OFFSETS, Cover};

pub(super) const SLOTS: usize = (SYMBOLS.end - SYMBOLS.start) as usize;

/// Its index in [`Subframe::symbols`].
pub(super) fn slot(symbol: i32) -> usize {
    (symbol - SYMBOLS.start) as usize
}

macro_rules! shader_structs {
    ($($name:ident { $($($field:ident),+: $type:ty),* $(,)? })*) => {$(
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C)]
        pub(super) struct $name {
            $($(pub(super) $field: $type,)+)*
        }
    )*};
}

shader_structs! {
    Shape { groups, antennas, ports: u32 }
    Symbol {
        received, interference, references, comb_offset: u32,
        crs_estimate, residuals, channel, weights: u32,
    }
    Subframe {
        shape: Shape,
        taps, tap_count, in_time, in_frequency: u32,
        residual_share, noise_gain, usual_noise: f32,
        is_fast: u32,
        lead: f32,
        second_crs, half, end, foreign_data: u32,
        filtered, certain, estimated, upper_ports: u32,
        noise, average: u32,
        elapsed, delay: f32,
        symbols: [Symbol; SLOTS],
    }
    RebuildCrs { shape: Shape, channel, known, unknown, references, first_port, comb_offset: u32 }
    RebuildControl { shape: Shape, symbols, res, pairs, bits: u32, load: f32 }
    SubtractInTime { window, size, terms, term_count: u32 }
    Ofdm { window, size: u32, mixer: Ramp, received, groups: u32, ramp: Ramp }
    Cancel { received, interference: u32, shape: Shape, is_transformed, terms, term_count: u32 }
    OfSymbol { subframe, slot: u32 }
    DelayProfile { subframe, row: u32 }
    Recall { first_subframe, subframe_count, channel: u32 }
    Control {
        subframe, pcfich: u32,
        pcfich_bits: [u32; 3],
        cfis, pbch: u32,
        pbch_bits: [u32; 3],
        regions: [u32; 6],
    }
    MeasurePower { subframe: u32, whole: [u32; 2], data, is_under_others: u32 }
    Quantise { subframe, slot, destination, plane: u32 }
    Dmrs {
        subframe, first_slot, symbol_count, destination: u32,
        precoding_groups, precoding_group_count: u32,
    }
}

impl Shape {
    pub(super) fn subcarriers(self) -> usize {
        COMB_OFFSETS * self.groups as usize
    }

    /// The elements of a symbol at all antennas.
    pub(super) fn symbol_len(self) -> usize {
        self.antennas as usize * self.subcarriers()
    }

    /// Those of a channel from so many `ports`.
    pub(super) fn channel_len(self, ports: u32) -> usize {
        (self.antennas * ports * self.groups) as usize * TRIPLES
    }
}

impl Symbol {
    pub(super) const UNUSED: Self = Self {
        received: NONE,
        interference: NONE,
        references: NONE,
        comb_offset: NONE,
        crs_estimate: NONE,
        residuals: NONE,
        channel: NONE,
        weights: NONE,
    };
}

/// By shader, in the order in which they run.
#[derive(Default)]
pub(super) struct Tasks {
    /// The FFT windows that come straight from the recording, and those from the channeliser.
    pub(super) direct: Vec<Stretch>,
    pub(super) filtered: Vec<Wanted>,
    /// The samples of the recording that the twin would read of each band.
    pub(super) read: Vec<(usize, Range<i64>)>,
    pub(super) subframes: Vec<Subframe>,
    pub(super) rebuild_crs: Vec<RebuildCrs>,
    pub(super) rebuild_control: Vec<RebuildControl>,
    pub(super) subtract_in_time: Vec<SubtractInTime>,
    pub(super) ofdm: Vec<Ofdm>,
    pub(super) cancel: Vec<Cancel>,
    pub(super) filter_crs: Vec<OfSymbol>,
    pub(super) delay_profile: Vec<DelayProfile>,
    pub(super) recall: Vec<Recall>,
    pub(super) interpolate: Vec<OfSymbol>,
    pub(super) weigh: Vec<OfSymbol>,
    pub(super) control: Vec<Control>,
    pub(super) measure_power: Vec<MeasurePower>,
    pub(super) quantise: Vec<Quantise>,
    pub(super) dmrs: Vec<Dmrs>,
    /// Those of all grids.
    pub(super) elements: usize,
}

impl Tasks {
    /// The channeliser's blocks. They are the twin's, since what the notch of a tone takes out
    /// depends on where a block begins.
    pub(super) fn cover(&self, Filterbank { bands, .. }: &Filterbank) -> Cover {
        let read = self.read.iter().map(|(band, it)| (&bands[*band], bands[*band].samples_of(it)));
        let windows = self.filtered.iter().map(|(band, it)| (&bands[*band], it.samples.clone()));
        Cover::of(read.chain(windows))
    }

    /// Records all that follows the FFT windows.
    pub(super) fn dispatch(&self, program: &mut Program) {
        let subframes: Vec<u32> = (0..self.subframes.len() as u32).collect();
        let groups = self.dmrs.iter().map(|it| it.precoding_group_count as usize).max();
        program.set_subframes(&self.subframes);
        program.reserve(Store::Grids, self.elements * size_of::<goshawk_engine::Iq>());
        program.dispatch(shaders::REBUILD_CRS, &self.rebuild_crs, 1);
        program.dispatch(shaders::REBUILD_CONTROL, &self.rebuild_control, 1);
        program.dispatch(shaders::SUBTRACT_IN_TIME, &self.subtract_in_time, 1);
        program.dispatch(shaders::OFDM, &self.ofdm, 1);
        program.dispatch(shaders::CANCEL, &self.cancel, 1);
        program.dispatch(shaders::FILTER_CRS, &self.filter_crs, 1);
        program.dispatch(shaders::DELAY_PROFILE, &self.delay_profile, 1);
        program.dispatch(shaders::COMPARE_CRS, &subframes, 1);
        program.dispatch(shaders::ESTIMATE_NOISE, &subframes, 1);
        program.dispatch(shaders::RECALL, &self.recall, 1);
        program.dispatch(shaders::INTERPOLATE, &self.interpolate, 1);
        program.dispatch(shaders::WEIGH, &self.weigh, 1);
        program.dispatch(shaders::CONTROL, &self.control, 1);
        program.dispatch(shaders::MEASURE_POWER, &self.measure_power, 1);
        program.dispatch(shaders::QUANTISE, &self.quantise, 1);
        program.dispatch(shaders::DMRS, &self.dmrs, groups.unwrap_or(0));
    }
}
