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
    /// Whether it is a PUSCH in the uplink part of a special subframe.
    pub(super) is_in_up_pts: bool,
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
                let table = options.stti_mcs_table.unwrap_or_default();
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
    ///
    /// Unconfirmed: the text makes no exception for a slot, which is so scaled twice in DwPTS.
    fn dw_pts_eighths(&self, extent: Extent) -> usize {
        if extent.subframe != SubframeKind::Special {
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
        let format = self.format();
        let [alt, alt2, alt3] = if format.is_short_tti() {
            [options.stti_tbs_index_alt, options.stti_tbs_index_alt2, options.stti_tbs_index_alt3]
        } else {
            [options.tbs_index_alt, options.tbs_index_alt2, options.tbs_index_alt3]
        };
        match (row, format) {
            (TbsIndex::I26, F2C | F2D) if alt => TbsIndex::I26A,
            (TbsIndex::I33, F2C | F2D) if alt && options.alt_mcs_table.is_none() => TbsIndex::I33A,
            (TbsIndex::I33, F7_1F | F7_1G) if alt => TbsIndex::I33A,
            (TbsIndex::I33, F1 | F1B | F2 | F2A | F7_1B | F7_1C | F7_1D) if alt2 => TbsIndex::I33B,
            (TbsIndex::I37, F7_1A | F7_1B | F7_1C | F7_1D | F7_1E) => row,
            (TbsIndex::I37, _) if alt3 => TbsIndex::I37A,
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
        let enabled =
            if format.is_short_tti() { options.stti_enable_256qam } else { options.enable_256qam };
        let qam256 = enabled && dedicated && format != F6_0A;
        let Entry { modulation, row } = mcs::uplink(qam256, mcs);
        let overridden = message.is_set(Field::ModulationOverride);
        let modulation = modulation.map(|usual| if overridden { usual.lower() } else { usual });
        (modulation, row.and_then(|row| self.uplink_bits(message, row, extent)))
    }

    fn uplink_bits(&self, message: Message<'_>, row: TbsIndex, extent: Extent) -> Option<u32> {
        let Extent { n_prb, layers, stti, is_in_up_pts, .. } = extent;
        let eighths = match is_in_up_pts {
            true if self.options().up_pts_data_symbols? <= 3 => 1,
            true => 3,
            false => Schedule::of(message).map_or(8, Schedule::first_subframe_eighths),
        };
        if !self.format().is_short_tti() {
            return tbs::size(row, (n_prb * eighths / 8).max(1), layers);
        }
        let divisor = if is_in_up_pts { 1 } else { pusch::tbs_divisor(self, message, stti)? };
        let bits = tbs::size(row, n_prb, layers)? * eighths as u32;
        // Unlike the downlink, the uplink rounds within the whole table.
        Some(tbs::nearest(bits, 8 * divisor, McsTable::Qam1024, &[layers]))
    }
}
