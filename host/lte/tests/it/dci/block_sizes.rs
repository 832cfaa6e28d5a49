//! Block sizes that depend on the subframe, or on a setting of short TTI (36.213 7.1.7, 8.6.2).

use goshawk_lte::dci::Field::*;
use goshawk_lte::dci::Format::{self, *};
use goshawk_lte::dci::{Layout, McsTable, Modulation, Options, Space, TransportBlock};
use goshawk_lte::{Bandwidth, CellConfig, SubframeKind, SubframeTime, TddConfig, TtiLength};

use super::{C_RNTI, fdd, layout, options, short_tti, tdd};

/// The block for the first `units` units of allocation, granted in `slot` of `subframe`.
fn block_at(
    layout: &Layout,
    (units, mcs): (usize, u64),
    (subframe, slot): (usize, usize),
    kind: SubframeKind,
) -> TransportBlock {
    let allocation = layout.contiguous_allocation(0, units).unwrap();
    let payload = layout.pack(&[(Allocation, allocation), (Mcs, mcs)]).unwrap();
    let time = SubframeTime::new(0, subframe).unwrap();
    layout.grant_at(payload, C_RNTI, (time, kind), Some(slot)).unwrap().blocks[0].unwrap()
}

/// On one group of six PRBs.
fn slot_block(format: Format, ue: &Options, mcs: u64) -> TransportBlock {
    block_at(&layout(format, fdd(50, 2), ue), (1, mcs), (0, 0), SubframeKind::Downlink)
}

#[test]
fn blind_layouts_follow_the_special_subframe_of_the_cell() {
    let tbs = |special| {
        let mut config = CellConfig::default();
        config.special_subframe_config = special;
        let layouts = config.blind_layouts(&tdd(100, 2), TddConfig::new(2));
        let layout = layouts.iter().find(|layout| layout.format() == F1A).unwrap();
        block_at(layout, (100, 20), (1, 0), SubframeKind::Special).tbs.unwrap()
    };
    assert_eq!([None, Some(9)].map(tbs), [29_296, 14_688]);
}

#[test]
fn blind_layouts_follow_the_uplink_of_the_cell() {
    let mut config = CellConfig::default();
    config.ul_bandwidth = Some(Bandwidth::Prb25);
    let layouts = config.blind_layouts(&fdd(100, 2), None);
    let format_0 = layouts.iter().find(|layout| layout.format() == F0).unwrap();
    assert_eq!((format_0.width(Allocation), format_0.size()), (9, 28));
}

#[test]
fn format_7_has_its_own_mcs_table() {
    let mut ue = short_tti(TtiLength::Slot, 2);
    ue.mcs_table = McsTable::Qam256;
    let read = |ue: &Options| {
        let block = slot_block(F7_1A, ue, 8);
        (block.modulation.unwrap(), block.tbs.unwrap())
    };
    assert_eq!(read(&ue), (Modulation::Qpsk, 408));
    ue.stti_mcs_table = Some(McsTable::Qam256);
    assert_eq!(read(&ue), (Modulation::Qam16, 776));
}

#[test]
fn format_7_has_its_own_alternative_rows() {
    let tbs = |format, table, mcs, set: fn(&mut Options)| {
        let mut ue = short_tti(TtiLength::Slot, if format == F7_1F { 9 } else { 4 });
        ue.stti_mcs_table = Some(table);
        set(&mut ue);
        slot_block(format, &ue, mcs).tbs.unwrap()
    };
    let none = |_: &mut Options| {};
    let long =
        |it: &mut Options| [it.tbs_index_alt, it.tbs_index_alt2, it.tbs_index_alt3] = [true; 3];
    let short = |it: &mut Options| {
        [it.stti_tbs_index_alt, it.stti_tbs_index_alt2, it.stti_tbs_index_alt3] = [true; 3];
    };
    // Row 26A never applies.
    assert_eq!([none, long, short].map(|set| tbs(F7_1F, McsTable::Qam64, 28, set)), [2216; 3]);
    // Half of 5992 in row 33, and of 5160 in row 33A.
    let sizes = [none, long, short].map(|set| tbs(F7_1F, McsTable::Qam256, 27, set));
    assert_eq!(sizes, [2984, 2984, 2600]);
    let has_row_37a = |format, set| {
        tbs(format, McsTable::Qam1024, 26, set) < tbs(format, McsTable::Qam1024, 26, none)
    };
    assert!(has_row_37a(F7_1F, short) && !has_row_37a(F7_1F, long) && !has_row_37a(F7_1C, short));
}

#[test]
fn short_pusch_has_its_own_256qam_flag() {
    let mut ue = short_tti(TtiLength::Slot, 2);
    ue.enable_256qam = true;
    assert_eq!(slot_block(F7_0A, &ue, 28).modulation, Some(Modulation::Qam64));
    ue.stti_enable_256qam = true;
    assert_eq!(slot_block(F7_0A, &ue, 28).modulation, Some(Modulation::Qam256));
}

#[test]
fn a_slot_in_dwpts_is_scaled_for_both() {
    let mut ue = short_tti(TtiLength::Slot, 2);
    ue.special_subframe_pattern = Some(4);
    let layout = layout(F7_1A, tdd(50, 2), &ue);
    let tbs = |kind| block_at(&layout, (1, 10), (1, 0), kind).tbs.unwrap();
    assert_eq!([SubframeKind::Downlink, SubframeKind::Special].map(tbs), [472, 296]);
}

#[test]
fn a_pusch_in_uppts_is_scaled_by_its_data_symbols() {
    let tbs = |format: Format, symbols, place| {
        let ue = options(|it| {
            it.dl_stti_length = format.is_short_tti().then_some(TtiLength::Slot);
            (it.sym_pusch_up_pts, it.up_pts_data_symbols) = (true, symbols);
        });
        let layout = Layout::new(format, &tdd(50, 2), TddConfig::new(2), &ue, Space::UeSpecific);
        let layout = layout.unwrap();
        let units = 24 / layout.allocation_units().1;
        block_at(&layout, (units, 10), place, SubframeKind::Downlink).tbs
    };
    // In configuration 2, slot 9 schedules UpPTS and slot 10 an uplink subframe (Table 8-2p).
    let sizes = [Some(3), Some(4), None].map(|symbols| tbs(F7_0A, symbols, (4, 1)));
    assert_eq!(sizes, [Some(536), Some(1608), None]);
    assert_eq!(tbs(F7_0A, Some(3), (5, 0)), Some(2152));
    // Columns 3, 9 and 24 of row 10.
    let sizes = [(3, 1), (4, 1), (4, 3)].map(|(symbols, n)| tbs(F0, Some(symbols), (n, 0)));
    assert_eq!(sizes, [504, 1544, 4264].map(Some));
}
