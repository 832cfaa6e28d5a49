//! Whether an RNTI is an SPS C-RNTI (36.213 9.2).
//!
//! Only a release shows that it is, since any UE's DCI may happen to look like an activation. A
//! DCI that validation would drop shows that it is not.

use goshawk_lte::dci::Field;
use goshawk_lte::sps::{self, Validation};
use goshawk_lte::{Payload, Rnti};

use super::hypotheses::ScopedLayout;
use super::likely_dci::SearchSpaces;

/// What an RNTI's DCIs have shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Scheduling {
    #[default]
    Unknown,
    Dynamic,
    SemiPersistent,
}

impl Scheduling {
    pub(super) fn observe(&mut self, scoped: &ScopedLayout, payload: Payload, rnti: Rnti) {
        if is_release(scoped, payload) {
            if !is_order(scoped, payload, rnti) {
                *self = Self::SemiPersistent;
            }
        } else if *self != Self::Dynamic && is_dropped(scoped, payload, rnti) {
            *self = Self::Dynamic;
        }
    }

    /// Whether a DCI is to be read as one for the SPS C-RNTI, and the probability that that is right.
    pub(super) fn decide(
        self,
        scoped: &ScopedLayout,
        payload: Payload,
        rnti: Rnti,
        spaces: SearchSpaces,
    ) -> (bool, f32) {
        match self {
            Self::SemiPersistent => (!is_dropped(scoped, payload, rnti), 1.0),
            _ if !is_release(scoped, payload) => (false, 1.0),
            // The candidates of an SPS C-RNTI are those of another RNTI, the UE's C-RNTI.
            _ if !is_order(scoped, payload, rnti) || !scoped.applies(spaces, payload) => {
                (true, 1.0)
            }
            Self::Dynamic => (false, 1.0),
            Self::Unknown => (spaces.carrier != Some(0), 0.5),
        }
    }
}

fn is_release(scoped: &ScopedLayout, payload: Payload) -> bool {
    scoped.layout.mcs(payload) == Some(31) && sps::fits_release(&scoped.layout, payload)
}

/// One downlink release in four has the bits of a PDCCH order for preamble 62.
fn is_order(scoped: &ScopedLayout, payload: Payload, rnti: Rnti) -> bool {
    scoped.layout.values(payload, rnti).any(|(field, _)| field == Field::PreambleIndex)
}

fn is_dropped(scoped: &ScopedLayout, payload: Payload, rnti: Rnti) -> bool {
    sps::validate(scoped.for_sps(), payload, rnti) == Some(Validation::Dropped)
}
