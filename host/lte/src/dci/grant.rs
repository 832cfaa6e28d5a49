//! What a DCI schedules: PRBs and transport blocks (36.213 7.1.7, 8.6).

use super::Format::*;
use super::block_size::Extent;
use super::{Field, Layout, Message, Modulation, PrbSet, Precoding, RntiKind};
use crate::{Payload, Rnti, SubframeKind, SubframeTime, sps};

/// Which way the data goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// PDSCH.
    Downlink,
    /// PUSCH.
    Uplink,
}

/// A downlink assignment or an uplink grant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grant {
    /// Which way the data goes.
    pub direction: Direction,
    /// The PRBs in each slot. They differ only with distributed virtual blocks or hopping.
    pub prbs: [PrbSet; 2],
    /// The number of PRBs.
    pub n_prb: usize,
    /// The data hops in frequency by rules that RRC sets; `prbs` is where it is before that,
    /// unless it `is_hopped`.
    pub hopping: bool,
    /// Whether [`PuschHopping::apply`](super::PuschHopping::apply) has moved it to its real PRBs.
    pub is_hopped: bool,
    /// How the layers reach the antennas.
    pub precoding: Precoding,
    /// The HARQ process, if the DCI names it.
    pub harq_process: Option<u8>,
    /// The first and second transport block; `None` if absent or disabled.
    pub blocks: [Option<TransportBlock>; 2],
}

impl Grant {
    /// The bits of all transport blocks whose size is known.
    pub fn tbs(&self) -> u32 {
        self.blocks.iter().flatten().filter_map(|block| block.tbs).sum()
    }
}

/// One transport block of a grant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TransportBlock {
    /// The MCS index.
    pub mcs: u8,
    /// `None` for an uplink retransmission, which keeps that of the first transmission.
    pub modulation: Option<Modulation>,
    /// The size in bits; `None` for the reserved MCS values, which keep the earlier size.
    pub tbs: Option<u32>,
    /// Spatial layers; transmit diversity counts as one.
    pub layers: u8,
    /// The new data indicator, if the DCI has one.
    pub ndi: Option<bool>,
    /// The redundancy version, if the DCI gives it.
    pub rv: Option<u8>,
}

const BLOCK_FIELDS: [[Field; 3]; 2] =
    [[Field::Mcs, Field::Ndi, Field::Rv], [Field::Mcs2, Field::Ndi2, Field::Rv2]];

impl Layout {
    /// What the DCI schedules in an ordinary subframe; `None` if it schedules nothing.
    ///
    /// The size of a subslot PUSCH needs [`Self::grant_in`].
    pub fn grant(&self, payload: Payload, rnti: Rnti) -> Option<Grant> {
        self.grant_in(payload, rnti, SubframeKind::Downlink, None)
    }

    /// What the DCI schedules, given the kind of subframe and the slot or subslot that carried it.
    ///
    /// The size of a PUSCH in UpPTS needs [`Self::grant_at`].
    pub fn grant_in(
        &self,
        payload: Payload,
        rnti: Rnti,
        subframe: SubframeKind,
        stti: Option<usize>,
    ) -> Option<Grant> {
        self.grant_of(self.message(payload, rnti)?, subframe, stti, false)
    }

    /// What the DCI schedules, given also the `time` of the subframe that carried it.
    pub fn grant_at(
        &self,
        payload: Payload,
        rnti: Rnti,
        (time, subframe): (SubframeTime, SubframeKind),
        stti: Option<usize>,
    ) -> Option<Grant> {
        let is_in_up_pts = self.is_for_up_pts(payload, time, stti);
        self.grant_of(self.message(payload, rnti)?, subframe, stti, is_in_up_pts)
    }

    fn grant_of(
        &self,
        message: Message<'_>,
        subframe: SubframeKind,
        stti: Option<usize>,
        is_in_up_pts: bool,
    ) -> Option<Grant> {
        message.get(Field::Mcs)?;
        let released = message.rnti != RntiKind::Ue && sps::looks_like_release(self, message);
        if released || self.has_unresolved_allocation(message) {
            return None;
        }
        let prbs = self.prbs(message)?;
        let n_prb = prbs[0].len();
        let (layers, precoding) = self.layers_by_block(message, n_prb)?;
        let block = |index: usize| {
            let extent = Extent { n_prb, layers: layers[index], subframe, stti, is_in_up_pts };
            (extent.layers > 0).then(|| self.block(message, BLOCK_FIELDS[index], extent))
        };
        let uplink = self.format().is_uplink();
        Some(Grant {
            direction: if uplink { Direction::Uplink } else { Direction::Downlink },
            prbs,
            n_prb,
            hopping: message.is_set(Field::Hopping) && !message.is_set(Field::AllocationType),
            is_hopped: false,
            precoding,
            harq_process: message.get(Field::HarqProcess).map(|process| process as u8),
            blocks: [block(0), block(1)],
        })
    }

    /// How often the PDSCH of a format 7 is sent; `None` without blind repetition.
    pub fn pdsch_transmissions(&self, payload: Payload) -> Option<usize> {
        match self.get(payload, Field::Repetition).filter(|_| self.format().is_short_tti())? {
            3 => Some(self.options().max_slot_subslot_pdsch_repetitions as usize),
            value => Some(value as usize + 1),
        }
    }

    /// Whether a base station may send this payload to this RNTI.
    ///
    /// It checks the size, the RNTI's class, flags, padding, the allocation and reserved values.
    /// Reserved bits may hold anything. Formats 3 to 3B have next to nothing to check.
    pub fn is_legal(&self, payload: Payload, rnti: Rnti) -> bool {
        self.message(payload, rnti)
            .is_some_and(|message| message.has_zero_padding() && self.has_legal_values(message))
    }

    fn has_legal_values(&self, message: Message<'_>) -> bool {
        let at_most = |field, limit| message.get(field).is_none_or(|value| value <= limit);
        let Some(mcs) = message.get(Field::Mcs) else {
            return at_most(Field::LaaSubframeConfiguration, 13)
                && at_most(Field::UlDurationAndOffset, 30);
        };
        let repeated = self.format().is_short_tti() && message.is_set(Field::Repetition);
        let restricted = repeated && self.options().mcs_restriction_slot_subslot_pdsch_repetitions;
        let highest_mcs = match message.get(Field::TbsColumn) {
            Some(_) => 26,
            None if restricted => 15,
            None => u64::MAX,
        };
        if mcs > highest_mcs || repeated && message.is_set(Field::DmrsPosition) {
            return false;
        }
        let Some([prbs, _]) = self.prbs(message) else {
            // A blind receiver cannot tell an SPS C-RNTI from a C-RNTI.
            return sps::looks_like_release(self, message)
                || self.has_unresolved_allocation(message);
        };
        self.layers_by_block(message, prbs.len()).is_some()
    }

    /// The layers of each block, 0 if it is absent or disabled; `None` for a reserved value.
    fn layers_by_block(&self, message: Message<'_>, n_prb: usize) -> Option<([u8; 2], Precoding)> {
        let enabled = [0, 1].map(|block| self.is_enabled(message, block, n_prb));
        if enabled == [false, false] {
            // On an LAA cell this asks for a CSI report alone.
            return self.format().is_laa().then_some(([0, 0], Precoding::Unstated));
        }
        let (layers, precoding) = self.layers(message, enabled == [true, true])?;
        let by_block = match enabled {
            [true, false] => [layers, 0],
            [false, _] => [0, layers],
            _ if message.is_set(Field::Swap) => [layers.div_ceil(2), layers / 2],
            _ => [layers / 2, layers.div_ceil(2)],
        };
        Some((by_block, precoding))
    }

    /// Whether the first (0) or second (1) block is there and enabled (7.1.7.2, 8.6.2).
    pub(crate) fn is_enabled(&self, message: Message<'_>, block: usize, n_prb: usize) -> bool {
        let [mcs, _, rv] = BLOCK_FIELDS[block];
        message.get(mcs).is_some_and(|mcs| match self.format() {
            F2 | F2A | F2B | F2C | F2D => (mcs, message.get(rv)) != (0, Some(1)),
            F4 => mcs != if n_prb > 1 { 0 } else { 28 },
            F4A | F4B => mcs != 29,
            _ => true,
        })
    }

    fn block(&self, message: Message<'_>, fields: [Field; 3], extent: Extent) -> TransportBlock {
        let [mcs, ndi, rv] = fields;
        // Grants for several subframes have one bit for each; the first is reported.
        let first_bit = |field| Some(message.get(field)? >> (message.width(field) - 1));
        let mcs = message.get(mcs).unwrap_or(0) | message.get(Field::McsMsb).unwrap_or(0) << 4;
        let rv = match self.format() {
            F0B | F4B => first_bit(Field::Rv).map(|bit| 2 * bit),
            format if format.is_uplink() => message.get(Field::Rv).or(Some(mcs.saturating_sub(28))),
            _ => message.get(rv),
        };
        let mcs = mcs as u8;
        let (modulation, tbs) = if self.format().is_uplink() {
            self.uplink_size(message, mcs, extent)
        } else {
            self.downlink_size(message, mcs, extent)
        };
        let ndi = first_bit(ndi).map(|bit| bit == 1);
        TransportBlock { mcs, modulation, tbs, layers: extent.layers, ndi, rv: rv.map(|v| v as u8) }
    }
}
