//! The truth list.

use goshawk_lte::dci::{Format, Grant};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{AggregationLevel, Payload, Rnti, SubframeKind, SubframeTime};

/// A subframe with a control region.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SentSubframe {
    /// The index in the scenario of the station that sent it.
    pub station: usize,
    /// Frame and subframe number.
    pub time: SubframeTime,
    /// The index of its first sample in the recording; negative if it began earlier.
    pub sample: i64,
    /// Whether the start or end of the recording, or a dropout, takes a part of it.
    pub is_cut: bool,
    /// Ordinary, MBSFN or special.
    pub kind: SubframeKind,
    /// The control format indicator.
    pub cfi: Cfi,
    /// CCEs in the control region.
    pub cces: usize,
    /// PDCCH first, by CCE; then SPDCCH, by short TTI.
    pub dcis: Vec<SentDci>,
    /// Its system information and random-access responses.
    pub blocks: Vec<SentBlock>,
}

/// A transport block that is coded and sent, where other data is random symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SentBlock {
    /// The SI-RNTI or an RA-RNTI.
    pub rnti: Rnti,
    /// The whole block, with its padding.
    pub bytes: Vec<u8>,
}

/// A control message.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SentDci {
    /// The mask on its CRC.
    pub rnti: Rnti,
    /// The place of its SPDCCH set in the UE's configuration; `None` on PDCCH.
    pub spdcch_set: Option<u8>,
    /// The subslot or slot of a format 7 DCI.
    pub stti: Option<u8>,
    /// The first CCE; on SPDCCH, the candidate's SCCE `i = 0`.
    pub cce: usize,
    /// How many CCEs or SCCEs it takes.
    pub level: AggregationLevel,
    /// The bits without their CRC.
    pub payload: Payload,
    /// The format that it was built in.
    pub format: Format,
    /// Whether it is also legal in a layout that a blind receiver takes to be likelier.
    pub is_ambiguous: bool,
    /// The PRBs that it grants.
    pub n_prb: Option<usize>,
    /// Its first MCS field.
    pub mcs: Option<u8>,
    /// What it schedules. A repeated block has the size of its first transmission.
    pub grant: Option<Grant>,
    /// The bits that are sent for the first time; `None` unless a HARQ process of a UE sends them.
    pub new_bits: Option<u32>,
    /// Its energy in a resource element, relative to the station's nominal one.
    pub power_db: f32,
}
