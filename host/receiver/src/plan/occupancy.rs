//! The CCEs that are too weak for a DCI.

use goshawk_lte::AggregationLevel;

use super::place::Place;
use crate::front_end::CcePower;

/// Each as bits.
#[derive(Clone, Copy)]
pub(crate) struct Occupancy {
    /// Within 3 dB of the noise and 6 dB under the nominal power: too weak for levels 1 and 2.
    quiet: u128,
    /// Within 3 dB of the noise and 12 dB under the nominal power: empty.
    silent: u128,
}

impl Occupancy {
    pub(crate) fn of(powers: &[CcePower]) -> Self {
        let under = |divisor: u32| {
            let is_under =
                |it: &CcePower| it.received < (2 * CcePower::NOISE).min(it.nominal / divisor);
            powers.iter().rev().fold(0, |cces, power| cces << 1 | u128::from(is_under(power)))
        };
        Self { quiet: under(4), silent: under(16) }
    }

    /// Whether one of the CCEs of `place` is too weak for a DCI of its level.
    pub(super) fn is_too_weak(&self, place: &Place) -> bool {
        let too_weak = if place.level <= AggregationLevel::L2 { self.quiet } else { self.silent };
        place.footprint.cces() & too_weak != 0
    }

    /// Whether one of the CCEs of `place` is too weak for a DCI at level 1.
    pub(super) fn is_quiet(&self, place: &Place) -> bool {
        place.footprint.cces() & self.quiet != 0
    }
}
