//! What a DCI schedules: PRBs and transport blocks (36.213 7.1.7, 8.6).

use super::Format::*;
use super::{Field, Layout, McsTable, Message, Modulation, PrbSet, RntiKind};
use crate::mcs::{self, Entry};
use crate::tbs::{self, TbsIndex};
use crate::{CyclicPrefix, Payload, Rnti, SubframeKind, pusch, sps};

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
    /// The PRBs in each slot. They differ only with distributed virtual blocks.
    pub prbs: [PrbSet; 2],
    /// The number of PRBs.
    pub n_prb: usize,
    /// The data hops in frequency by rules that RRC sets; `prbs` is where it is before that.
    pub hopping: bool,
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

/// What the size of a transport block depends on, beside its MCS.
#[derive(Clone, Copy)]
struct Extent {
    n_prb: usize,
    layers: u8,
    subframe: SubframeKind,
    stti: Option<usize>,
}

impl Layout {
    /// What the DCI schedules in an ordinary subframe; `None` if it schedules nothing.
    ///
    /// The size of a subslot PUSCH needs [`Self::grant_in`].
    pub fn grant(&self, payload: Payload, rnti: Rnti) -> Option<Grant> {
        self.grant_in(payload, rnti, SubframeKind::Downlink, None)
    }

    /// What the DCI schedules, given the kind of subframe and the slot or subslot that carried it.
    pub fn grant_in(
        &self,
        payload: Payload,
        rnti: Rnti,
        subframe: SubframeKind,
        stti: Option<usize>,
    ) -> Option<Grant> {
        let message = self.message(payload, rnti)?;
        message.get(Field::Mcs)?;
        let released = message.rnti != RntiKind::Ue && sps::looks_like_release(self, message);
        if released || self.has_unresolved_allocation(message) {
            return None;
        }
        let prbs = self.prbs(message)?;
        let n_prb = prbs[0].len();
        let layers = self.layers_by_block(message, n_prb)?;
        let block = |index: usize| {
            let extent = Extent { n_prb, layers: layers[index], subframe, stti };
            (extent.layers > 0).then(|| self.block(message, BLOCK_FIELDS[index], extent))
        };
        let uplink = self.format().is_uplink();
        Some(Grant {
            direction: if uplink { Direction::Uplink } else { Direction::Downlink },
            prbs,
            n_prb,
            hopping: message.is_set(Field::Hopping) && !message.is_set(Field::AllocationType),
            harq_process: message.get(Field::HarqProcess).map(|process| process as u8),
            blocks: [block(0), block(1)],
        })
    }

    /// The table by which the downlink MCS of this DCI is read.
    pub fn mcs_table(&self, rnti: Rnti) -> McsTable {
        self.mcs_table_for(self.setting.rnti_kind(rnti))
    }

    pub(super) fn has_legal_values(&self, message: Message<'_>) -> bool {
        let at_most = |field, limit| message.get(field).is_none_or(|value| value <= limit);
        let Some(mcs) = message.get(Field::Mcs) else {
            return at_most(Field::LaaSubframeConfiguration, 13)
                && at_most(Field::UlDurationAndOffset, 30);
        };
        if message.get(Field::TbsColumn).is_some() && mcs > 26 {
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
    fn layers_by_block(&self, message: Message<'_>, n_prb: usize) -> Option<[u8; 2]> {
        match [0, 1].map(|block| self.is_enabled(message, block, n_prb)) {
            [true, true] => {
                let layers = self.layers(message, true)?;
                let (fewer, more) = (layers / 2, layers.div_ceil(2));
                Some(if message.is_set(Field::Swap) { [more, fewer] } else { [fewer, more] })
            }
            [true, false] => Some([self.layers(message, false)?, 0]),
            [false, true] => Some([0, self.layers(message, false)?]),
            // On an LAA cell this asks for a CSI report alone.
            [false, false] => self.format().is_laa().then_some([0, 0]),
        }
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

    fn mcs_table_for(&self, rnti: RntiKind) -> McsTable {
        let options = self.options();
        match (self.format(), rnti) {
            (F1A | F1C | F6_1A, _) => McsTable::Qam64,
            (format, _) if format.is_short_tti() => {
                let table = options.stti_mcs_table.unwrap_or(options.mcs_table);
                let applies = rnti == RntiKind::Ue || table == McsTable::Qam1024;
                if applies { table } else { McsTable::Qam64 }
            }
            (_, RntiKind::Ue) => options.mcs_table,
            _ => McsTable::Qam64,
        }
    }

    fn downlink_size(
        &self,
        message: Message<'_>,
        mcs: u8,
        extent: Extent,
    ) -> (Option<Modulation>, Option<u32>) {
        let (format, options) = (self.format(), self.options());
        if format == F1C || message.rnti == RntiKind::ScMcch {
            return (Some(Modulation::Qpsk), tbs::format_1c(mcs));
        }
        if let Some(column) = message.get(Field::TbsColumn) {
            let row = (mcs <= 26).then(|| TbsIndex::from_code(mcs));
            let tbs = row.and_then(|row| tbs::size(row, 2 + column as usize, 1));
            return (Some(Modulation::Qpsk), tbs);
        }
        let table = self.mcs_table_for(message.rnti);
        let six_bit = message.width(Field::Mcs) == 6 && message.rnti == RntiKind::Ue;
        let Entry { modulation, row } =
            if six_bit { mcs::downlink_six_bit(mcs) } else { mcs::downlink(table, mcs) };
        let scaling = options.alt_mcs_table.filter(|_| six_bit && mcs >= 44);
        let eighths = scaling.map_or(8, |scaling| scaling as usize) * self.dw_pts_eighths(extent);
        let column = (extent.n_prb * eighths / 64).max(1);
        let row = row.map(|row| if six_bit && mcs != 38 { row } else { self.alternative(row) });
        let tbs = row.and_then(|row| tbs::size(row, column, extent.layers));
        let tbs = match options.dl_stti_length.filter(|_| format.is_short_tti()) {
            // The limit of 1000 or 1736 bits depends on the UE's category.
            None => tbs.filter(|_| message.get(Field::McsMsb).is_none()),
            Some(length) => {
                tbs.map(|tbs| tbs::nearest(tbs, length.per_subframe(), table, &[extent.layers]))
            }
        };
        (modulation, tbs)
    }

    /// The share of a subframe that counts for the size (7.1.7).
    fn dw_pts_eighths(&self, extent: Extent) -> usize {
        if extent.subframe != SubframeKind::Special || self.format().is_short_tti() {
            return 8;
        }
        match (self.setting.cell.cp, self.options().special_subframe_pattern) {
            (CyclicPrefix::Normal, Some(9 | 10)) | (CyclicPrefix::Extended, Some(7)) => 3,
            _ => 6,
        }
    }

    /// The row that the `tbsIndexAlt` settings put in the place of `row` (7.1.7.2).
    fn alternative(&self, row: TbsIndex) -> TbsIndex {
        let options = self.options();
        let with_dmrs = matches!(self.format(), F2C | F2D | F7_1F | F7_1G);
        let with_crs = matches!(self.format(), F1 | F1B | F2 | F2A | F7_1B | F7_1C | F7_1D);
        let alt = options.tbs_index_alt && with_dmrs;
        match row {
            TbsIndex::I26 if alt => TbsIndex::I26A,
            TbsIndex::I33 if alt && options.alt_mcs_table.is_none() => TbsIndex::I33A,
            TbsIndex::I33 if options.tbs_index_alt2 && with_crs => TbsIndex::I33B,
            TbsIndex::I37 if options.tbs_index_alt3 => TbsIndex::I37A,
            _ => row,
        }
    }

    fn uplink_size(
        &self,
        message: Message<'_>,
        mcs: u8,
        extent: Extent,
    ) -> (Option<Modulation>, Option<u32>) {
        let (format, options) = (self.format(), self.options());
        let dedicated = message.rnti == RntiKind::Ue && self.setting.ue_specific();
        let qam256 = options.enable_256qam && dedicated && format != F6_0A;
        let Entry { modulation, row } = mcs::uplink(qam256, mcs);
        let overridden = message.is_set(Field::ModulationOverride);
        let modulation = modulation.map(|usual| if overridden { usual.lower() } else { usual });
        let tbs = row.and_then(|row| tbs::size(row, extent.n_prb, extent.layers));
        if !format.is_short_tti() {
            return (modulation, tbs);
        }
        // Unlike the downlink, the uplink rounds within the whole table.
        let scaled = |(tbs, share)| tbs::nearest(tbs, share, McsTable::Qam1024, &[extent.layers]);
        (modulation, tbs.zip(pusch::tbs_divisor(self, message, extent.stti)).map(scaled))
    }
}
