//! The messages that format 1C carries in place of an assignment (36.212 5.3.3.1.4).

use crate::dci::{Field, Layout, RntiKind};
use crate::{Payload, Rnti, TddConfig};

/// A format 1C for the M-RNTI, SC-N-RNTI, eIMTA-RNTI or CC-RNTI.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notification {
    /// M-RNTI (36.213 11.2; 36.331 5.8.1.3, 6.6a).
    McchChange {
        /// The `notificationIndicator` of each MBSFN area whose MCCH is about to change.
        areas: Vec<usize>,
        /// System information is about to change; on FeMBMS cells only.
        system_information: bool,
        /// An ETWS or CMAS warning is on its way; on FeMBMS cells only.
        public_warning: bool,
    },
    /// SC-N-RNTI (36.331 5.8a.1.3).
    ScMcchChange {
        /// Whether the single-cell MCCH changes, which the last of the eight bits says.
        changes: bool,
    },
    /// eIMTA-RNTI: the configurations by `eimta-UL-DL-ConfigIndex`, from 1 (36.213 13.1).
    TddReconfiguration(Vec<Option<TddConfig>>),
    /// CC-RNTI (36.213 13A).
    Laa {
        /// The occupied symbols; `None` for a reserved value.
        occupancy: Option<Occupancy>,
        /// The coming uplink burst, if there is one.
        uplink: Option<UplinkBurst>,
        /// Grants that were sent with trigger A are now due.
        trigger_b: bool,
        /// Autonomous uplink may share the base station's channel occupancy.
        cot_sharing: bool,
    },
}

/// How many symbols at the start of an LAA subframe are occupied (36.213 Table 13A-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occupancy {
    /// In this subframe. With 14, at least the first symbol of the next is empty.
    Current(u8),
    /// In the next subframe.
    Next(u8),
}

/// The uplink subframes that an LAA cell announces (36.213 Table 13A-2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UplinkBurst {
    /// Subframes from this one to the first.
    pub offset: u8,
    /// Their number.
    pub duration: u8,
}

impl Notification {
    /// Reads a payload; `None` unless it is a format 1C for one of the four RNTIs.
    pub fn new(layout: &Layout, payload: Payload, rnti: Rnti) -> Option<Self> {
        let message = layout.message(payload, rnti)?;
        Some(match message.rnti {
            RntiKind::McchChange => {
                let bitmap = message.get(Field::McchChange)?;
                let indication = message.get(Field::DirectIndication).unwrap_or(0);
                Self::McchChange {
                    areas: (0..8).filter(|area| bitmap >> area & 1 == 1).collect(),
                    system_information: indication & 0b01 != 0,
                    public_warning: indication & 0b10 != 0,
                }
            }
            RntiKind::ScMcchChange => {
                Self::ScMcchChange { changes: message.get(Field::ScMcchChange)? & 1 == 1 }
            }
            RntiKind::Eimta => {
                let fields = layout.values(payload, rnti);
                Self::TddReconfiguration(fields.map(|(_, it)| TddConfig::new(it as u8)).collect())
            }
            RntiKind::LaaCommon => Self::Laa {
                occupancy: occupancy(message.get(Field::LaaSubframeConfiguration)?),
                uplink: uplink_burst(message.get(Field::UlDurationAndOffset)?),
                trigger_b: message.is_set(Field::PuschTriggerB),
                cot_sharing: message.is_set(Field::CotSharing),
            },
            _ => return None,
        })
    }
}

fn occupancy(value: u64) -> Option<Occupancy> {
    let symbols = [14, 12, 11, 10, 9, 6, 3][value as usize % 7];
    [Occupancy::Next(symbols), Occupancy::Current(symbols)].get(value as usize / 7).copied()
}

fn uplink_burst(value: u64) -> Option<UplinkBurst> {
    let index = (value as usize).checked_sub(1)?;
    let offset = *[1, 2, 3, 4, 6].get(index / 6)?;
    Some(UplinkBurst { offset, duration: index as u8 % 6 + 1 })
}
