//! Validation of semi-persistent scheduling (SPS) and autonomous uplink (36.213 9.2, 9.2A).

use crate::dci::Field::{self, *};
use crate::dci::Format::{self, *};
use crate::dci::{Layout, Message, RntiKind};
use crate::{Payload, Rnti};

/// What a UE makes of a DCI for its SPS C-RNTI, UL-SPS-V-RNTI or AUL C-RNTI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Validation {
    /// The grant or assignment now recurs.
    Activation {
        /// RRC's index of the uplink configuration, if the DCI names one.
        configuration: Option<u8>,
        /// Downlink: which of the four configured PUCCH resources, 0 to 3 (Table 9.2-2).
        pucch_resource: Option<u8>,
    },
    /// It stops recurring.
    Release {
        /// RRC's index of the uplink configuration, if the DCI names one.
        configuration: Option<u8>,
    },
    /// The new data indicator is 1: an ordinary retransmission (36.321 5.3.1, 5.4.1).
    Retransmission,
    /// HARQ feedback on autonomous uplink.
    Feedback,
    /// Validation failed, and the UE treats the DCI as one with a bad CRC.
    Dropped,
}

impl Validation {
    /// "activation", "release", "retransmission", "feedback" or "dropped".
    pub const fn name(self) -> &'static str {
        match self {
            Self::Activation { .. } => "activation",
            Self::Release { .. } => "release",
            Self::Retransmission => "retransmission",
            Self::Feedback => "feedback",
            Self::Dropped => "dropped",
        }
    }
}

/// Validates a DCI; `None` unless `rnti` is one of the three in the layout's options.
pub fn validate(layout: &Layout, payload: Payload, rnti: Rnti) -> Option<Validation> {
    let validation = match (layout.rnti_kind(rnti)?, layout.message(payload, rnti)) {
        (RntiKind::Sps | RntiKind::UlSpsV, Some(message)) => semi_persistent(layout, message),
        (RntiKind::Aul, Some(message)) => autonomous(message),
        (RntiKind::Sps | RntiKind::UlSpsV | RntiKind::Aul, None) => Validation::Dropped,
        _ => return None,
    };
    Some(validation)
}

/// Whether `payload` would be a release if its RNTI were an SPS C-RNTI.
///
/// In format 1A with a TPC command and DAI of 0, the same bits are a PDCCH order for a C-RNTI.
pub fn fits_release(layout: &Layout, payload: Payload) -> bool {
    let message = layout.message_for(payload, RntiKind::Sps);
    message.is_some_and(|message| message.has_zero_padding() && looks_like_release(layout, message))
}

/// A column of a validation table. A field that the DCI lacks is not checked.
struct Column {
    zeros: &'static [Field],
    ones: &'static [Field],
}

impl Column {
    /// Tables 9.2-1 and 9.2-1B, without the rows on the MCS.
    fn activation(format: Format) -> Option<Self> {
        let zeros: &[Field] = match format {
            F0 => &[Tpc, CyclicShift],
            F1 | F1A => &[HarqProcess, Rv],
            F2 | F2A | F2B | F2C | F2D => &[HarqProcess],
            F6_0A | F6_1A => &[HarqProcess, Rv, Tpc],
            F7_0A | F7_0B => &[HarqProcess, Rv, Tpc, CyclicShift, CyclicShiftMapping],
            _ if format.is_short_tti() => &[HarqProcess, Rv, Tpc, DmrsPosition],
            _ => return None,
        };
        Some(Self { zeros, ones: &[] })
    }

    /// Tables 9.2-1A and 9.2-1C.
    fn release(format: Format) -> Option<Self> {
        let zeros = match format {
            F6_0A => &[HarqProcess, Rv, Tpc, Repetition],
            F6_1A => &[HarqProcess, Rv, Repetition][..],
            F0 | F1A => Self::activation(format)?.zeros,
            _ if format.is_short_tti() => Self::activation(format)?.zeros,
            _ => return None,
        };
        Some(Self { zeros, ones: &[Mcs, Allocation, DmrsPattern] })
    }

    /// Unconfirmed: "000 for FDD" is read as all zeros where FDD has four HARQ bits.
    fn holds(&self, message: Message<'_>, harq_names_configuration: bool) -> bool {
        let is_zero = |&field| match message.get(field) {
            Some(process) if field == HarqProcess && harq_names_configuration => process >> 3 == 0,
            value => value.unwrap_or(0) == 0,
        };
        let is_ones = |&field| message.width(field) == 0 || message.is_all_ones(field);
        self.zeros.iter().all(is_zero) && self.ones.iter().all(is_ones)
    }
}

/// Whether the fields are those of a release, whatever the RNTI.
pub(crate) fn looks_like_release(layout: &Layout, message: Message<'_>) -> bool {
    if layout.format().is_laa() {
        return message.rnti == RntiKind::Aul
            && matches!(autonomous(message), Validation::Release { .. });
    }
    message.get(Ndi) == Some(0)
        && Column::release(layout.format())
            .is_some_and(|column| column.holds(message, harq_names_configuration(layout)))
}

fn harq_names_configuration(layout: &Layout) -> bool {
    layout.options().several_ul_sps_configs && matches!(layout.format(), F0 | F7_0A | F7_0B)
}

fn semi_persistent(layout: &Layout, message: Message<'_>) -> Validation {
    let blocks = [[Mcs, Ndi, Rv], [Mcs2, Ndi2, Rv2]].into_iter().enumerate();
    let mut enabled = blocks.filter(|&(block, _)| layout.is_enabled(message, block, 1));
    if enabled.clone().any(|(_, [_, ndi, _])| message.is_set(ndi)) {
        return Validation::Retransmission;
    }
    let configuration = configuration(layout, message);
    // Unconfirmed: a format 7 release also fits the activation column, so release is tried first.
    if looks_like_release(layout, message) {
        return Validation::Release { configuration };
    }
    let format = layout.format();
    let activates = Column::activation(format)
        .is_some_and(|column| column.holds(message, harq_names_configuration(layout)))
        && allows_dmrs_pattern(layout, message)
        && enabled.clone().next().is_some()
        && enabled.all(|(_, fields)| block_activates(format, message, fields));
    if !activates {
        return Validation::Dropped;
    }
    // Formats 6-1A and 7-1x must have TPC 00, so they always pick the first resource.
    let pucch_resource = message.get(Tpc).filter(|_| !format.is_uplink()).map(|tpc| tpc as u8);
    Validation::Activation { configuration, pucch_resource }
}

/// The rows of Table 9.2-1 that concern an enabled transport block.
fn block_activates(format: Format, message: Message<'_>, [mcs, ndi, rv]: [Field; 3]) -> bool {
    let low_mcs = format.is_short_tti() || message.get(mcs).is_some_and(|mcs| mcs < 16);
    message.get(ndi) == Some(0)
        && low_mcs
        && !(format.is_two_block_downlink() && message.is_set(rv))
}

fn allows_dmrs_pattern(layout: &Layout, message: Message<'_>) -> bool {
    let options = layout.options();
    match message.get(DmrsPattern) {
        None | Some(0b00) => true,
        Some(0b10) => options.sps_ul_interval_one_subslot || options.sps_stti_ul_repetitions,
        Some(_) => false,
    }
}

/// Unconfirmed: RRC counts configurations from 1, and the field is taken to count from 0. A format
/// 0 without `shortProcessingTime` has no HARQ field, and so names none with the SPS C-RNTI.
fn configuration(layout: &Layout, message: Message<'_>) -> Option<u8> {
    let in_harq = message.get(HarqProcess).filter(|_| harq_names_configuration(layout));
    message.get(SpsIndex).or(in_harq).map(|field| field as u8 % 8 + 1)
}

/// 36.213 9.2A.
fn autonomous(message: Message<'_>) -> Validation {
    const ALWAYS_ZERO: &[Field] = &[
        PuschTriggerA,
        HarqProcess,
        Ndi,
        Ndi2,
        Rv,
        Tpc,
        CsiRequest,
        SrsRequest,
        StartingPosition,
        EndingSymbol,
        ChannelAccessType,
        ChannelAccessPriority,
    ];
    const RELEASE: Column =
        Column { zeros: &[CyclicShift], ones: &[TimingOffset, Allocation, Mcs, Mcs2] };
    if message.is_set(AulFlag) {
        Validation::Feedback
    } else if ALWAYS_ZERO.iter().any(|&field| message.is_set(field)) {
        Validation::Dropped
    } else if RELEASE.holds(message, false) {
        Validation::Release { configuration: None }
    } else if message.is_set(TimingOffset) {
        Validation::Dropped
    } else {
        Validation::Activation { configuration: None, pucch_resource: None }
    }
}
