//! What a search gives.

use std::ops::Range;

use goshawk_lte::{Cell, Payload};

use crate::estimate::CellModel;
use crate::signal::{half_width_hz, is_same_carrier};

/// A confirmed cell.
#[derive(Clone)]
pub(crate) struct Detection {
    pub(crate) cell: Cell,
    /// Trained on as much of the cell's width as the recording holds.
    pub(crate) model: CellModel,
    pub(crate) mib: Option<Payload>,
    /// Whether the model's TDD configuration is more than the likeliest.
    pub(crate) is_tdd_shown: bool,
    /// The mean CRS coherence of a subframe.
    pub(crate) coherence: f32,
    /// Where it was seen.
    pub(crate) samples: Range<i64>,
}

impl Detection {
    pub(crate) fn frequency_hz(&self) -> f64 {
        self.model.clock.frequency_hz
    }

    /// The frequencies of its subcarriers.
    pub(crate) fn band_hz(&self) -> Range<f64> {
        let half_hz = half_width_hz(self.cell.bandwidth);
        self.frequency_hz() - half_hz..self.frequency_hz() + half_hz
    }

    pub(crate) fn is_decodable(&self) -> bool {
        self.model.cell.bandwidth == self.cell.bandwidth
    }

    /// Whether `frequency_hz` is this cell's carrier.
    pub(crate) fn is_at(&self, frequency_hz: f64) -> bool {
        is_same_carrier(self.frequency_hz(), frequency_hz)
    }

    /// Whether `other` has the same settings, as far as both show them.
    pub(crate) fn has_settings_of(&self, other: &Self) -> bool {
        self.cell == other.cell && (self.model.tdd == other.model.tdd || !self.is_tdd_shown)
    }
}
