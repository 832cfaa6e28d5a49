//! The modulation and the size of a transport block (36.213 7.1.7, 8.6).

use super::Format::*;
use super::{Field, Layout, McsTable, Message, Modulation, RntiKind, Space};
use crate::laa::Schedule;
use crate::mcs::{self, Entry};
use crate::tbs::{self, TbsIndex};
use crate::{CyclicPrefix, Rnti, SubframeKind, pusch};

/// What the size of a transport block depends on, beside its MCS.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) n_prb: usize,
    pub(super) layers: u8,
    pub(super) subframe: SubframeKind,
    pub(super) stti: Option<usize>,
}

impl Layout {
    /// The table by which the downlink MCS of this DCI is read.
    pub fn mcs_table(&self, rnti: Rnti) -> McsTable {
        self.mcs_table_for(self.setting.rnti_kind(rnti))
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

    pub(super) fn downlink_size(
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
        let enhanced = self.space() == Space::Mpdcch && options.ce.pdsch_pusch_enhancement;
        let forced_to_qpsk = enhanced && message.is_set(Field::Repetition);
        (if forced_to_qpsk { Some(Modulation::Qpsk) } else { modulation }, tbs)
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

    pub(super) fn uplink_size(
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
        let eighths = Schedule::of(message).map_or(8, Schedule::first_subframe_eighths);
        let column = (extent.n_prb * eighths / 8).max(1);
        let tbs = row.and_then(|row| tbs::size(row, column, extent.layers));
        if !format.is_short_tti() {
            return (modulation, tbs);
        }
        // Unlike the downlink, the uplink rounds within the whole table.
        let scaled = |(tbs, share)| tbs::nearest(tbs, share, McsTable::Qam1024, &[extent.layers]);
        (modulation, tbs.zip(pusch::tbs_divisor(self, message, extent.stti)).map(scaled))
    }
}
